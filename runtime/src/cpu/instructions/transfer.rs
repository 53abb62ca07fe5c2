//! Moves and comparisons.

use softfx_ladder::Area;
use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Bit, Block, special};

pub(super) const ANY_COUNT: usize = i16::MAX as usize;
const XCH_SWAPS_BYTES: Bit = special::m(8160);
const HEXADECIMAL_SMOV: Bit = special::m(8168);
const NOT_DECIMAL: &str = "the value is negative or has too many digits";

pub(super) const ACTIONS: Functions = &[
    (Opcode::Mov, |call| call.store(1, call.number(0)?)),
    (Opcode::Bmov, bmov),
    (Opcode::Fmov, fmov),
    (Opcode::Zrst, zrst),
    (Opcode::Cmp, |call| call.store_all(2, compared(call.number(0)?, call.number(1)?))),
    (Opcode::Zcp, |call| call.store_all(3, zoned(call.number(0)?, call.number(1)?, call.number(2)?))),
    (Opcode::Smov, smov),
    (Opcode::Cml, |call| call.store(1, !call.number(0)?)),
    (Opcode::Xch, xch),
    (Opcode::Bcd, |call| {
        call.store(1, to_bcd(call.number(0)?, call.bits() / 4).ok_or(Fault::value(0, NOT_DECIMAL))? as i32)
    }),
    (Opcode::Bin, |call| {
        call.store(1, from_bcd(call.unsigned(call.number(0)?)).ok_or(Fault::value(0, "a digit is above 9"))?)
    }),
    (Opcode::Prun, prun),
    (Opcode::Swap, |call| call.update(0, swap_bytes)),
    (Opcode::Hcmov, hcmov),
];

/// The first `count` elements, or as many as there are.
pub(super) fn at_most(block: Block, count: usize) -> Block {
    block.take(count).unwrap_or(block)
}

fn bmov(call: &mut Call<'_>) -> Outcome {
    let (from, to) = if call.flag(special::REVERSE_BMOV) { (1, 0) } else { (0, 1) };
    let source = call.source_onward(from)?;
    let count = call.count(2, 0, ANY_COUNT)?;
    at_most(call.target_onward(to)?, count).copy_from(call.memory(), &source);
    Ok(())
}

fn fmov(call: &mut Call<'_>) -> Outcome {
    let value = call.number(0)?;
    let count = call.count(2, 0, ANY_COUNT)?;
    at_most(call.target_onward(1)?, count).fill(call.memory(), std::iter::repeat(value));
    Ok(())
}

fn zrst(call: &mut Call<'_>) -> Outcome {
    let first = call.device(0)?;
    let last = call.device(1)?;
    let count = last.position().saturating_sub(first.position()) + 1;
    if first.area().counts() {
        for device in (0..count).filter_map(|n| first.offset(n.into())) {
            call.machine.clear_counting(device);
        }
    } else {
        call.target(0, count.into())?.fill(call.memory(), std::iter::repeat(0));
    }
    Ok(())
}

/// Greater, equal, less.
pub(super) fn compared<T: PartialOrd>(left: T, right: T) -> [i32; 3] {
    [left > right, left == right, left < right].map(i32::from)
}

/// Below, within, above.
pub(super) fn zoned<T: PartialOrd>(low: T, high: T, value: T) -> [i32; 3] {
    let below = value < low;
    let above = value > high && value > low;
    [below, !below && !above, above].map(i32::from)
}

fn to_bcd(value: i32, digits: u32) -> Option<u32> {
    let value = u32::try_from(value).ok().filter(|&value| value < 10_u32.pow(digits))?;
    Some((0..digits).map(|n| (value / 10_u32.pow(n) % 10) << (4 * n)).sum())
}

fn from_bcd(bcd: u32) -> Option<i32> {
    (0..8)
        .rev()
        .map(|n| bcd >> (4 * n) & 0xF)
        .try_fold(0, |value, digit| (digit < 10).then_some(value * 10 + digit as i32))
}

fn smov(call: &mut Call<'_>) -> Outcome {
    let hexadecimal = call.flag(HEXADECIMAL_SMOV);
    let digits_of = |n: usize| match call.number(n)? {
        value if hexadecimal => Ok(u32::from(value as u16)),
        value => to_bcd(value, 4).ok_or(Fault::value(n, NOT_DECIMAL)),
    };
    let source = digits_of(0)?;
    let from = call.count(1, 1, 4)?;
    let target = digits_of(3)?;
    let to = call.count(4, 1, 4)?;
    let count = call.count(2, 1, from.min(to))?;
    let mask = (1 << (4 * count)) - 1;
    let moved = source >> (4 * (from - count)) & mask;
    let merged = target & !(mask << (4 * (to - count))) | moved << (4 * (to - count));
    let result = if hexadecimal { merged as i32 } else { from_bcd(merged).unwrap_or(merged as i32) };
    call.store(3, result)
}

fn swap_bytes(value: i32) -> i32 {
    value.swap_bytes().rotate_left(16)
}

fn xch(call: &mut Call<'_>) -> Outcome {
    let first = call.target(0, 1)?;
    let second = call.target(1, 1)?;
    if call.flag(XCH_SWAPS_BYTES) {
        let differ = Err(Fault::value(1, "with M8160 on, both operands must be the same device"));
        return if first == second { call.update(0, swap_bytes) } else { differ };
    }
    let values = (first.get(call.memory(), 0), second.get(call.memory(), 0));
    first.set(call.memory(), 0, values.1);
    second.set(call.memory(), 0, values.0);
    Ok(())
}

fn prun(call: &mut Call<'_>) -> Outcome {
    // The bits of an operand, how many it has, and how far apart its bytes are.
    let octal = |n: usize, outside: Fault| {
        let (bits, count) = call.source_onward(n).ok().and_then(Block::ungrouped).ok_or(outside)?;
        let stride = if matches!(call.device(n)?.area(), Area::X | Area::Y) { 8 } else { 10 };
        let place = move |bit: usize| bit / 8 * stride + bit % 8;
        Ok((bits.take(place(count - 1) + 1).ok_or(outside)?, count, place))
    };
    let (source, available, from) = octal(0, Fault::unreadable(0))?;
    let (target, count, to) = octal(1, Fault::unwritable(1))?;
    let value = (0..available).fold(0, |value, bit| value | source.get(call.memory(), from(bit)) << bit);
    for bit in 0..count {
        target.set(call.memory(), to(bit), value >> bit);
    }
    Ok(())
}

fn hcmov(call: &mut Call<'_>) -> Outcome {
    let value = call.number(0)?;
    let clears = call.count(2, 0, 1)? == 1;
    call.store(1, value)?;
    if clears { call.store(0, 0) } else { Ok(()) }
}
