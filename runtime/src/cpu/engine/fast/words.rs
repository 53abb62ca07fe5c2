//! What the ops do to registers.
//!
//! The short ones do not branch on their power. They store the old value when it is off, which costs less than a wrong guess.

use super::ops::{Comparator, Formula, GroupMove, Indexed, Sum};
use crate::cpu::instructions::{Operator, show_sum};
use crate::cpu::memory::{Bit, Memory, Word, special};

/// In the place of a sum's note, when the flags in memory are current.
pub(super) const NO_NOTE: i64 = 0;

#[inline(always)]
pub(super) fn read(wide: bool, register: Word, memory: &Memory) -> i32 {
    if wide { memory.long(register) } else { memory.word(register).into() }
}

#[inline(always)]
pub(super) fn write(wide: bool, register: Word, value: i32, memory: &mut Memory) {
    if wide { memory.set_long(register, value) } else { memory.set_word(register, value as i16) }
}

#[inline(always)]
fn sources(wide: bool, [left, right]: [Word; 2], memory: &Memory) -> (i32, i32) {
    (read(wide, left, memory), read(wide, right, memory))
}

/// Gives the exact result, and the power as a mask. The compiler would turn a choice between two values into a branch.
#[inline(always)]
pub(super) fn calculate(wide: bool, operator: Operator, formula: &Formula, memory: &mut Memory) -> (i64, i64) {
    let (left, right) = sources(wide, formula.sources, memory);
    let old = read(wide, formula.target, memory);
    let exact = operator.apply(left, right);
    let mask = -i64::from(memory.level(formula.power));
    write(wide, formula.target, old ^ (old ^ exact as i32) & mask as i32, memory);
    (exact, mask)
}

#[inline(always)]
pub(super) fn copy(wide: bool, Formula { power, sources, target }: &Formula, memory: &mut Memory) {
    write(wide, *target, read(wide, sources[usize::from(memory.level(*power) & 1)], memory), memory);
}

/// A note has the exact result, scaled to 32 bits as [`show_sum`] takes it.
#[inline(always)]
pub(super) fn sum(
    wide: bool,
    operator: Operator,
    (formula, rank): (&Formula, i64),
    note: &mut i64,
    memory: &mut Memory,
) {
    let (exact, mask) = calculate(wide, operator, formula, memory);
    *note = ((rank + if wide { exact } else { exact << 16 }) & mask).max(*note);
}

#[inline(always)]
pub(super) fn show_flags(note: i64, memory: &mut Memory) {
    const RANK_BITS: u32 = i64::BITS - Sum::RESULT_BITS;
    if note != NO_NOTE {
        show_sum(memory, note << RANK_BITS >> RANK_BITS);
    }
}

#[inline(always)]
pub(super) fn compare(wide: bool, it: &Comparator, memory: &mut Memory) {
    let (left, right) = sources(wide, it.sources, memory);
    let row = 2 * (u32::from(left >= right) + u32::from(left > right)) + u32::from(memory.level(it.other));
    memory.set_bit(it.output, u32::from(it.verdicts).wrapping_shr(row) & 1 == 1);
}

#[inline(always)]
pub(super) fn order(wide: bool, registers: [Word; 2], relays: Bit, memory: &mut Memory) {
    let (left, right) = sources(wide, registers, memory);
    for (n, on) in (0..).zip([left > right, left == right, left < right]) {
        memory.set_bit(relays.plus(n), on);
    }
}

#[inline(always)]
pub(super) fn multiply(wide: bool, formula: &Formula, memory: &mut Memory) {
    let (left, right) = sources(wide, formula.sources, memory);
    let product = i64::from(left) * i64::from(right);
    memory.set_long(formula.target, product as i32);
    if wide {
        memory.set_long(formula.target.plus(2), (product >> 32) as i32);
    }
    memory.set_bit(special::ZERO_PRODUCT, product == 0);
}

/// None, with nothing changed, if the divisor is 0 or the quotient does not fit.
#[inline(always)]
pub(super) fn divide(wide: bool, formula: &Formula, memory: &mut Memory) -> Option<()> {
    let (dividend, divisor) = sources(wide, formula.sources, memory);
    let quotient = dividend.checked_div(divisor).filter(|&it| wide || it <= i16::MAX.into())?;
    write(wide, formula.target, quotient, memory);
    write(wide, formula.target.plus(1 + u16::from(wide)), dividend - quotient * divisor, memory);
    memory.set_bit(special::ZERO_PRODUCT, quotient == 0);
    memory.set_bit(special::QUOTIENT_OVERFLOW, false);
    Some(())
}

impl Indexed {
    /// None if its index takes it out of its area.
    #[inline(always)]
    pub(super) fn register(self, memory: &Memory) -> Option<Word> {
        let offset = (i32::from(self.offset) + i32::from(memory.word(self.index))) as u32;
        (offset < self.places.into()).then(|| self.area.plus(offset as u16))
    }
}

impl GroupMove {
    #[inline(always)]
    pub(super) fn load(self, wide: bool, memory: &mut Memory) {
        write(wide, self.register, memory.group(self.first, self.bits) as i32, memory);
    }

    #[inline(always)]
    pub(super) fn store(self, wide: bool, memory: &mut Memory) {
        memory.set_group(self.first, self.bits, read(wide, self.register, memory) as u32);
    }
}
