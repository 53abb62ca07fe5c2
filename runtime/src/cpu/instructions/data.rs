//! Bits within words, annunciators and index registers.

use softfx_ladder::Area;
use softfx_ladder::table::Opcode;

use super::{Functions, transfer::ANY_COUNT};
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Block, Word, layout, special};

pub(super) const ACTIONS: Functions = &[
    (Opcode::Deco, deco),
    (Opcode::Enco, enco),
    (Opcode::Sum, sum),
    (Opcode::Bon, |call| call.store(1, call.number(0)? >> call.count(2, 0, call.bits() as usize - 1)?)),
    (Opcode::Segd, segd),
    (Opcode::Anr, anr),
    (Opcode::Zpush, zpush),
    (Opcode::Zpop, zpop),
];
pub(super) const COILS: Functions = &[(Opcode::Ans, ans)];

/// Segments a to g of 0 to F.
const SEGMENTS: [u8; 16] =
    [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x27, 0x7F, 0x6F, 0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71];
const INDEX_REGISTERS: usize = 16;

fn is_relays(block: Block) -> bool {
    block.words().is_none()
}

fn deco(call: &mut Call<'_>) -> Outcome {
    let to_relays = is_relays(call.target(1, 1)?);
    let width = call.count(2, 0, if to_relays { 8 } else { 4 })?;
    let code = if call.is_constant(0) || !is_relays(call.source(0, 1)?) {
        call.number(0)?
    } else {
        call.source(0, width)?.values(&call.machine.memory).rfold(0, |code, bit| code << 1 | bit)
    };
    let chosen = code as usize % (1 << width);
    match width {
        0 => Ok(()),
        _ if to_relays => {
            let existing = call.target_onward(1)?.len().min(1 << width);
            call.store_each(1, existing, |_, bit| (bit == chosen).into())
        }
        _ => call.store(1, 1 << chosen),
    }
}

fn enco(call: &mut Call<'_>) -> Outcome {
    let from_relays = is_relays(call.source(0, 1)?);
    let bits = match call.count(2, 0, if from_relays { 8 } else { 4 })? {
        0 => return Ok(()),
        width => 1 << width,
    };
    let source = call.source(0, if from_relays { bits } else { 1 })?;
    let memory = &*call.machine.memory;
    let is_on =
        |&bit: &usize| if from_relays { source.get(memory, bit) } else { source.get(memory, 0) >> bit & 1 } != 0;
    let highest = (0..bits).rfind(is_on).ok_or(Fault::value(0, "no bit is on"))?;
    call.store(1, highest as i32)
}

fn sum(call: &mut Call<'_>) -> Outcome {
    let ones = call.unsigned(call.number(0)?).count_ones();
    call.store(1, ones as i32)?;
    call.set_flag(special::ZERO, ones == 0);
    Ok(())
}

fn segd(call: &mut Call<'_>) -> Outcome {
    let segments = SEGMENTS[call.number(0)? as usize % 16];
    call.update(1, |word| word & !0xFF | i32::from(segments))
}

fn ans(call: &mut Call<'_>) -> Outcome {
    let timer = call.device(0)?;
    let preset = if call.power { call.count(1, 1, ANY_COUNT)? } else { 0 };
    call.machine.timers.drive(&mut call.machine.memory, timer, call.power, preset as i16);
    if call.flag(layout::bit(timer)) { call.store(2, 1) } else { Ok(()) }
}

fn anr(call: &mut Call<'_>) -> Outcome {
    let mut annunciators = (900..1000).map(|n| layout::bit(Area::S.first()).plus(n));
    if let Some(lowest) = annunciators.find(|&state| call.flag(state)) {
        call.set_flag(lowest, false);
    }
    Ok(())
}

/// Z0, V0, Z1, V1 and so on.
fn index_registers() -> impl Iterator<Item = Word> {
    (0..8).filter_map(|n| Area::Z.first().offset(n)).map(layout::word).flat_map(|z| [z, z.plus(1)])
}

fn zpush(call: &mut Call<'_>) -> Outcome {
    let depth = call.count(0, 0, ANY_COUNT)?;
    let top = call.target(0, 1 + (depth + 1) * INDEX_REGISTERS)?.skip(1 + depth * INDEX_REGISTERS);
    call.store(0, depth as i32 + 1)?;
    let memory = call.memory();
    for (n, register) in index_registers().enumerate() {
        top.set(memory, n, memory.word(register).into());
    }
    Ok(())
}

fn zpop(call: &mut Call<'_>) -> Outcome {
    let depth = call.count(0, 1, ANY_COUNT)?;
    let top = call.source(0, 1 + depth * INDEX_REGISTERS)?.skip(1 + (depth - 1) * INDEX_REGISTERS);
    call.store(0, depth as i32 - 1)?;
    let memory = call.memory();
    for (n, register) in index_registers().enumerate() {
        memory.set_word(register, top.get(memory, n) as i16);
    }
    Ok(())
}
