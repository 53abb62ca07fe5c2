//! Rotations, shifts, queues and tables.

use softfx_ladder::table::Opcode;

use super::{Functions, transfer::ANY_COUNT};
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Block, special};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Toward {
    Right,
    Left,
}
use Toward::{Left, Right};

pub(super) const ACTIONS: Functions = &[
    (Opcode::Ror, |call| rotate(call, Right, false)),
    (Opcode::Rol, |call| rotate(call, Left, false)),
    (Opcode::Rcr, |call| rotate(call, Right, true)),
    (Opcode::Rcl, |call| rotate(call, Left, true)),
    (Opcode::Sfr, |call| shift_word(call, Right)),
    (Opcode::Sfl, |call| shift_word(call, Left)),
    (Opcode::Sftr, |call| shift_block(call, Right, 1024)),
    (Opcode::Sftl, |call| shift_block(call, Left, 1024)),
    (Opcode::Wsfr, |call| shift_block(call, Right, 512)),
    (Opcode::Wsfl, |call| shift_block(call, Left, 512)),
    (Opcode::Sfwr, sfwr),
    (Opcode::Sfrd, |call| take_entry(call, true)),
    (Opcode::Pop, |call| take_entry(call, false)),
    (Opcode::Fdel, fdel),
    (Opcode::Fins, fins),
];

fn rotate(call: &mut Call<'_>, toward: Toward, through_carry: bool) -> Outcome {
    let bits = call.bits();
    let count = call.count(1, 0, bits as usize)? as u32;
    let target = call.target(0, 1)?;
    if count == 0 {
        return Ok(());
    }
    let value = target.get(call.memory(), 0);
    let size = bits + u32::from(through_carry);
    let ring = u128::from(call.unsigned(value)) | u128::from(through_carry && call.flag(special::CARRY)) << bits;
    let left = if toward == Left { count } else { size - count };
    let ring = ring << left | ring >> (size - left);
    let carry = match toward {
        _ if through_carry => bits,
        Left => 0,
        Right => bits - 1,
    };
    target.set(call.memory(), 0, ring as i32);
    call.set_flag(special::CARRY, ring >> carry & 1 != 0);
    Ok(())
}

fn shift_word(call: &mut Call<'_>, toward: Toward) -> Outcome {
    let count = call.count(1, 0, ANY_COUNT)? % 16;
    let target = call.target(0, 1)?;
    let value = u32::from(target.get(call.memory(), 0) as u16);
    let (shifted, last_out) = match toward {
        Right => (value >> count, value << 1 >> count),
        Left => (value << count, value << count >> 16),
    };
    target.set(call.memory(), 0, shifted as i32);
    call.set_flag(special::CARRY, last_out & 1 != 0);
    Ok(())
}

fn shift_block(call: &mut Call<'_>, toward: Toward, longest: usize) -> Outcome {
    let length = call.count(2, 1, longest)?;
    let shift = call.count(3, 0, length)?;
    let source = call.source(0, shift)?;
    let target = call.target(1, length)?;
    if source.overlaps(&target) {
        return Err(Fault::value(0, "the source lies within what is shifted").with_fx_code(6710));
    }
    let (kept_to, kept_from, new) = match toward {
        Right => (target, target.skip(shift), target.skip(length - shift)),
        Left => (target.skip(shift), target, target),
    };
    kept_to.copy_from(call.memory(), &kept_from);
    new.copy_from(call.memory(), &source);
    Ok(())
}

/// A queue's words, and how many entries it holds.
fn queue(call: &Call<'_>, n: usize) -> Outcome<(Block, usize)> {
    let size = call.count(2, 2, 512)?;
    let queue = call.target(n, size)?;
    let entries = usize::try_from(queue.get(&call.machine.memory, 0)).ok().filter(|&entries| entries < size);
    Ok((queue, entries.ok_or(Fault::value(n, "the number of entries is negative, or more than the queue holds"))?))
}

fn sfwr(call: &mut Call<'_>) -> Outcome {
    let value = call.number(0)?;
    let (queue, entries) = queue(call, 1)?;
    let full = entries + 1 == queue.len();
    if !full {
        queue.set(call.memory(), entries + 1, value);
        queue.set(call.memory(), 0, entries as i32 + 1);
    }
    call.set_flag(special::CARRY, full);
    Ok(())
}

fn take_entry(call: &mut Call<'_>, oldest: bool) -> Outcome {
    let (queue, entries) = queue(call, 0)?;
    let target = call.target(1, 1)?;
    if entries > 0 {
        let value = queue.get(call.memory(), if oldest { 1 } else { entries });
        if oldest {
            queue.skip(1).copy_from(call.memory(), &queue.skip(2));
        }
        queue.set(call.memory(), 0, entries as i32 - 1);
        target.set(call.memory(), 0, value);
    }
    call.set_flag(special::ZERO, entries <= 1);
    Ok(())
}

fn fdel(call: &mut Call<'_>) -> Outcome {
    let entries = call.count(1, 0, ANY_COUNT)?;
    let position = call.count(2, 1, entries)?;
    let table = call.target(1, entries + 1)?;
    let target = call.target(0, 1)?;
    let memory = call.memory();
    let value = table.get(memory, position);
    table.skip(position).copy_from(memory, &table.skip(position + 1));
    table.set(memory, entries, 0);
    table.set(memory, 0, entries as i32 - 1);
    target.set(memory, 0, value);
    Ok(())
}

fn fins(call: &mut Call<'_>) -> Outcome {
    let value = call.number(0)?;
    let entries = call.count(1, 0, ANY_COUNT - 1)?;
    let position = call.count(2, 1, entries + 1)?;
    let table = call.target(1, entries + 2)?;
    let memory = call.memory();
    table.skip(position + 1).copy_from(memory, &table.skip(position));
    table.set(memory, position, value);
    table.set(memory, 0, entries as i32 + 1);
    Ok(())
}
