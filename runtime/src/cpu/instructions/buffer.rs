//! FROM, TO, RD3A and WR3A.

use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::peripherals::{BUFFER_WORDS, Buffer};
use crate::cpu::machine::{Call, Fault, Machine, Outcome};
use crate::cpu::memory::Memory;

/// An FX0N-3A has its output at this address.
const FIRST_OUTPUT: usize = 16;

pub(super) const ACTIONS: Functions = &[
    (Opcode::From, |call| {
        let (address, count) = span(call)?;
        read(call, address, count)
    }),
    (Opcode::To, |call| {
        let (address, count) = span(call)?;
        write(call, address, count)
    }),
    (Opcode::Rd3a, |call| read(call, call.count(1, 0, 99)?, 1)),
    (Opcode::Wr3a, |call| write(call, FIRST_OUTPUT + call.count(1, 0, 99)?, 1)),
];

fn words_each(call: &Call<'_>) -> usize {
    1 + usize::from(call.wide)
}

/// The first address, and how many numbers.
fn span(call: &Call<'_>) -> Outcome<(usize, usize)> {
    let address = call.count(1, 0, usize::from(BUFFER_WORDS) - 1)?;
    Ok((address, call.count(3, 1, (usize::from(BUFFER_WORDS) - address) / words_each(call))?))
}

fn block<'a>(call: &'a mut Call<'_>) -> Outcome<(&'a mut Buffer, &'a mut Memory)> {
    let missing = Fault::value(0, "plc.toml has no [[block]] with this unit").with_fx_code(6708);
    let unit = usize::try_from(call.number(0)?).map_err(|_| missing)?;
    let Machine { peripherals, memory, .. } = &mut *call.machine;
    Ok((peripherals.block(unit).ok_or(missing)?, memory))
}

fn read(call: &mut Call<'_>, address: usize, count: usize) -> Outcome {
    let each = words_each(call);
    let target = call.target(2, count)?;
    let (block, memory) = block(call)?;
    for element in 0..count {
        let word = |n: usize| i32::from(block.read(memory, (address + element * each + n) as u16));
        target.set(memory, element, if each == 2 { word(1) << 16 | word(0) & 0xFFFF } else { word(0) });
    }
    Ok(())
}

fn write(call: &mut Call<'_>, address: usize, count: usize) -> Outcome {
    let each = words_each(call);
    let source = call.series(2, count)?;
    let (block, memory) = block(call)?;
    for element in 0..count {
        let value = source(memory, element);
        for n in 0..each {
            block.write(memory, (address + element * each + n) as u16, (value >> (16 * n)) as i16);
        }
    }
    Ok(())
}
