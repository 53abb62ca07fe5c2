//! Instructions that work through a block of registers.

use softfx_ladder::table::Comparison::{self, *};
use softfx_ladder::table::Opcode;

use super::{
    Functions, holds,
    transfer::{ANY_COUNT, at_most},
};
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Bit, special};

const ALL_HOLD: Bit = special::m(8090);
const SORT_FALLING: Bit = special::m(8165);
const MAX_ROWS: usize = 32;

pub(super) const ACTIONS: Functions = &[
    (Opcode::Mean, mean),
    (Opcode::Wsum, wsum),
    (Opcode::Ser, ser),
    (Opcode::BkAdd, |call| combine(call, i32::wrapping_add)),
    (Opcode::BkSub, |call| combine(call, i32::wrapping_sub)),
    (Opcode::BkcmpEqual, |call| compare(call, Equal)),
    (Opcode::BkcmpGreater, |call| compare(call, Greater)),
    (Opcode::BkcmpLess, |call| compare(call, Less)),
    (Opcode::BkcmpUnequal, |call| compare(call, Unequal)),
    (Opcode::BkcmpAtMost, |call| compare(call, AtMost)),
    (Opcode::BkcmpAtLeast, |call| compare(call, AtLeast)),
    (Opcode::Wtob, wtob),
    (Opcode::Btow, btow),
    (Opcode::Uni, uni),
    (Opcode::Dis, dis),
];
pub(super) const COILS: Functions =
    &[(Opcode::Sort, |call| sort(call, false)), (Opcode::Sort2, |call| sort(call, true))];

fn mean(call: &mut Call<'_>) -> Outcome {
    let source = at_most(call.source_onward(0)?, call.count(2, 1, 64)?);
    let total: i64 = source.values(call.memory()).map(i64::from).sum();
    call.store(1, (total / source.len() as i64) as i32)
}

fn wsum(call: &mut Call<'_>) -> Outcome {
    let total: i64 = call.source(0, call.count(2, 1, ANY_COUNT)?)?.values(call.memory()).map(i64::from).sum();
    call.store_all(1, [total as i32, (total >> call.bits()) as i32])
}

fn ser(call: &mut Call<'_>) -> Outcome {
    let sought = call.number(1)?;
    let count = call.count(3, 1, if call.wide { 128 } else { 256 })?;
    let numbered = (0..).zip(call.source(0, count)?.values(&call.machine.memory));
    let equal = numbered.clone().filter(|&(_, value)| value == sought);
    let positions = [
        equal.clone().next(),
        equal.clone().last(),
        numbered.clone().max_by_key(|&(_, value)| std::cmp::Reverse(value)),
        numbered.max_by_key(|&(_, value)| value),
    ];
    let [first, last, smallest, greatest] = positions.map(|found| found.map_or(0, |(position, _)| position));
    let found = [equal.count() as i32, first, last, smallest, greatest];
    call.store_all(2, found)
}

fn sort(call: &mut Call<'_>, row_by_row: bool) -> Outcome {
    if call.edge.rose(call.power) {
        call.state.flags = 0;
        let rows = call.count(1, 1, MAX_ROWS)?;
        let columns = call.count(2, 1, 6)?;
        let key = call.count(4, 1, columns)? - 1;
        let source = call.source(0, rows * columns)?;
        let place = |row: usize, column: usize| if row_by_row { row * columns + column } else { column * rows + row };
        let sign = if row_by_row && call.flag(SORT_FALLING) { -1 } else { 1 };
        let mut order: [usize; MAX_ROWS] = std::array::from_fn(|row| row);
        let memory = &*call.machine.memory;
        order[..rows].sort_unstable_by_key(|&row| (sign * i64::from(source.get(memory, place(row, key))), row));
        call.store_each(3, rows * columns, |memory, n| {
            let (row, column) = if row_by_row { (n / columns, n % columns) } else { (n % rows, n / rows) };
            source.get(memory, place(order[row], column))
        })?;
        call.state.flags = 1;
    }
    call.set_flag(special::FINISHED, call.power && call.state.flags == 1);
    Ok(())
}

fn combine(call: &mut Call<'_>, operation: fn(i32, i32) -> i32) -> Outcome {
    let count = call.count(3, 0, ANY_COUNT)?;
    let left = call.series(0, count)?;
    let right = call.series(1, count)?;
    let results = call.target(2, count)?;
    for n in (0..2).filter(|&n| !call.is_constant(n)) {
        let source = call.source(n, count)?;
        if source != results && source.overlaps(&results) {
            return Err(Fault::value(n, "the block overlaps the results, and starts at another device"));
        }
    }
    call.store_each(2, count, |memory, n| operation(left(memory, n), right(memory, n)))
}

fn compare(call: &mut Call<'_>, comparison: Comparison) -> Outcome {
    let count = call.count(3, 0, ANY_COUNT)?;
    let left = call.series(0, count)?;
    let right = call.series(1, count)?;
    let results = call.target(2, count)?;
    if count > 0 {
        call.store_each(2, count, |memory, n| holds(comparison, left(memory, n), right(memory, n)).into())?;
        let all = results.values(call.memory()).all(|result| result == 1);
        call.set_flag(ALL_HOLD, all);
    }
    Ok(())
}

fn wtob(call: &mut Call<'_>) -> Outcome {
    let count = call.count(2, 0, ANY_COUNT)?;
    let source = call.source(0, count.div_ceil(2))?;
    call.store_each(1, count, |memory, n| source.get(memory, n / 2) >> (n % 2 * 8) & 0xFF)
}

fn btow(call: &mut Call<'_>) -> Outcome {
    let count = call.count(2, 0, ANY_COUNT)?;
    let source = call.source(0, count)?;
    call.store_each(1, count.div_ceil(2), |memory, n| {
        let byte = |n: usize| if n < count { source.get(memory, n) & 0xFF } else { 0 };
        byte(2 * n) | byte(2 * n + 1) << 8
    })
}

fn uni(call: &mut Call<'_>) -> Outcome {
    let count = call.count(2, 0, 4)?;
    let joined = call.source(0, count)?.values(call.memory()).rfold(0, |joined, word| joined << 4 | word & 0xF);
    if count == 0 { Ok(()) } else { call.store(1, joined) }
}

fn dis(call: &mut Call<'_>) -> Outcome {
    let value = call.number(0)?;
    call.store_each(1, call.count(2, 0, 4)?, |_, n| value >> (4 * n) & 0xF)
}
