//! Integer arithmetic and logic.

use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Bit, Cell, Memory, Word, special};

const RANDOM_SEED: Word = special::d(8310);

pub(super) const ACTIONS: Functions = &[
    (Opcode::Add, |call| sum(call, Operator::Add)),
    (Opcode::Sub, |call| sum(call, Operator::Subtract)),
    (Opcode::Mul, mul),
    (Opcode::Div, div),
    (Opcode::Inc, |call| call.update(0, |value| Operator::Add.apply(value, 1) as i32)),
    (Opcode::Dec, |call| call.update(0, |value| Operator::Subtract.apply(value, 1) as i32)),
    (Opcode::Wand, |call| calculate(call, Operator::And).map(drop)),
    (Opcode::Wor, |call| calculate(call, Operator::Or).map(drop)),
    (Opcode::Wxor, |call| calculate(call, Operator::Xor).map(drop)),
    (Opcode::Neg, |call| call.update(0, i32::wrapping_neg)),
    (Opcode::Sqr, sqr),
    (Opcode::Limit, |call| call.store(3, limited(call)?.1)),
    (Opcode::Band, |call| limited(call).and_then(|(value, held)| call.store(3, value.wrapping_sub(held)))),
    (Opcode::Zone, zone),
    (Opcode::Scl, |call| scale(call, |point, _| (2 * point, 2 * point + 1))),
    (Opcode::Scl2, |call| scale(call, |point, points| (point, points + point))),
    (Opcode::Rnd, rnd),
];

/// What the instructions with two sources and one result compute.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operator {
    Add,
    Subtract,
    And,
    Or,
    Xor,
}

impl Operator {
    /// The exact result, of which the target keeps the low bits.
    #[inline(always)]
    pub(crate) fn apply(self, left: i32, right: i32) -> i64 {
        let left = i64::from(left);
        let right = i64::from(right);
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
        }
    }
}

fn calculate(call: &mut Call<'_>, operator: Operator) -> Outcome<i64> {
    let exact = operator.apply(call.number(0)?, call.number(1)?);
    call.store(2, call.wrapped(exact)).map(|()| exact)
}

fn sum(call: &mut Call<'_>, operator: Operator) -> Outcome {
    let scaled = calculate(call, operator)? << (32 - call.bits());
    show_sum(call.memory(), scaled);
    Ok(())
}

pub(crate) const SUM_FLAGS: [Bit; 3] = [special::ZERO, special::BORROW, special::CARRY];

/// Sets the flags of a 32-bit sum. A 16-bit sum that is shifted up by 16 has the same ones.
#[inline]
pub(crate) fn show_sum(memory: &mut Memory, exact: i64) {
    let stored = i64::from(exact as i32);
    for (flag, on) in SUM_FLAGS.into_iter().zip([stored == 0, exact < stored, exact > stored]) {
        memory.set_bit(flag, on);
    }
}

/// Two elements go to registers. A bit group takes `for_group` alone.
fn store_pair(call: &mut Call<'_>, pair: [i32; 2], for_group: i32) -> Outcome {
    match call.target(2, 1)?.cell() {
        Cell::Group(_) | Cell::LongGroup(_) => call.store(2, for_group),
        _ => call.store_all(2, pair),
    }
}

fn mul(call: &mut Call<'_>) -> Outcome {
    let product = i64::from(call.number(0)?) * i64::from(call.number(1)?);
    let high = product >> call.bits();
    store_pair(call, [product as i32, high as i32], product as i32)?;
    call.set_flag(special::ZERO_PRODUCT, product == 0);
    Ok(())
}

fn div(call: &mut Call<'_>) -> Outcome {
    let dividend = i64::from(call.number(0)?);
    let divisor = i64::from(call.number(1)?);
    let exact = dividend.checked_div(divisor).ok_or(Fault::value(1, "division by zero"))?;
    let quotient = call.wrapped(exact);
    if exact != i64::from(quotient) {
        call.set_flag(special::QUOTIENT_OVERFLOW, true);
        return Err(Fault::value(0, "the quotient does not fit"));
    }
    store_pair(call, [quotient, (dividend % divisor) as i32], quotient)?;
    call.set_flag(special::ZERO_PRODUCT, quotient == 0);
    call.set_flag(special::QUOTIENT_OVERFLOW, false);
    Ok(())
}

fn sqr(call: &mut Call<'_>) -> Outcome {
    let square = call.number(0)?;
    let root = square.checked_isqrt().ok_or(Fault::value(0, "the value is negative"))?;
    call.store(1, root)?;
    call.set_flag(special::ZERO, root == 0);
    call.set_flag(special::BORROW, root * root != square);
    Ok(())
}

/// The input, and the input held within the limits.
fn limited(call: &Call<'_>) -> Outcome<(i32, i32)> {
    let low = call.number(0)?;
    let high = call.number(1)?;
    let value = call.number(2)?;
    if low > high {
        Err(Fault::value(0, "the lower limit is above the upper"))
    } else {
        Ok((value, value.clamp(low, high)))
    }
}

fn zone(call: &mut Call<'_>) -> Outcome {
    let negative = call.number(0)?;
    let positive = call.number(1)?;
    let value = call.number(2)?;
    let bias = match value {
        ..0 => negative,
        0 => 0,
        1.. => positive,
    };
    call.store(3, value.wrapping_add(bias))
}

/// `places` gives where x and y of one of so many points lie, after the count.
fn scale(call: &mut Call<'_>, places: fn(usize, usize) -> (usize, usize)) -> Outcome {
    let input = i128::from(call.number(0)?);
    let points = call.count(1, 2, super::transfer::ANY_COUNT)?;
    let table = call.source(1, 1 + 2 * points)?.skip(1);
    let memory = &*call.machine.memory;
    let point = |n: usize| {
        let (x, y) = places(n, points);
        (i128::from(table.get(memory, x)), i128::from(table.get(memory, y)))
    };
    if !(0..points).map(|n| point(n).0).is_sorted() {
        return Err(Fault::value(1, "the table's x values do not rise"));
    }
    let output = match (0..points).find(|&n| point(n).0 >= input) {
        Some(n) if point(n).0 == input => point(if n + 1 < points && point(n + 1).0 == input { n + 1 } else { n }).1,
        Some(n @ 1..) => {
            let (x0, y0) = point(n - 1);
            let (x1, y1) = point(n);
            let scaled = y0 * (x1 - x0) + (y1 - y0) * (input - x0);
            (2 * scaled + scaled.signum() * (x1 - x0)) / (2 * (x1 - x0))
        }
        _ => return Err(Fault::value(0, "the value lies outside the table")),
    };
    call.store(2, output as i32)
}

fn rnd(call: &mut Call<'_>) -> Outcome {
    let target = call.target(0, 1)?;
    let seed = call.memory().long(RANDOM_SEED).wrapping_mul(1_103_515_245).wrapping_add(12345);
    call.memory().set_long(RANDOM_SEED, seed);
    target.set(call.memory(), 0, seed >> 16 & 0x7FFF);
    Ok(())
}
