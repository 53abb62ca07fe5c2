//! What each instruction does: one function for each row of the instruction table, one file for each family.
//!
//! A function reads its operands from the left, checks their values, takes its targets, and only then writes.

mod arithmetic;
mod blocks;
mod buffer;
mod clock;
mod coils;
mod conversion;
mod counters;
mod data;
mod float;
mod float_text;
mod handy;
mod high_speed;
mod in_place;
mod modbus;
mod modes;
mod pid;
mod positioning;
mod serial;
mod shift;
#[cfg(test)]
mod string_tests;
mod strings;
#[cfg(test)]
mod tests;
mod text;
mod transfer;

use std::sync::LazyLock;

pub(crate) use arithmetic::{Operator, SUM_FLAGS, show_sum};
pub(crate) use coils::transfer_state;
pub(crate) use counters::drive as drive_counter;
pub(crate) use in_place::{InPlace, Places};
use indexmap::IndexMap;
use softfx_ladder::{
    Instruction,
    table::{Comparison, Opcode},
};
pub(crate) use strings::StringOperation;
pub(crate) use text::WORDS_FOR_ANY_STRING;

use crate::cpu::machine::{Call, Fault, Outcome};

pub(crate) type Function = fn(&mut Call<'_>) -> Outcome;

/// When a function is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    /// While the rung is on.
    On,
    /// When the rung has turned on.
    Rising,
    /// In every scan, because it also acts on a rung that is off.
    Always,
}

type Functions = &'static [(Opcode, Function)];

const ACTIONS: &[Functions] = &[
    coils::ACTIONS,
    transfer::ACTIONS,
    arithmetic::ACTIONS,
    shift::ACTIONS,
    data::ACTIONS,
    blocks::ACTIONS,
    strings::ACTIONS,
    conversion::ACTIONS,
    float::ACTIONS,
    float_text::ACTIONS,
    clock::ACTIONS,
    handy::ACTIONS,
    modes::ACTIONS,
    pid::ACTIONS,
    buffer::ACTIONS,
];
const COILS: &[Functions] = &[
    coils::COILS,
    data::COILS,
    blocks::COILS,
    clock::COILS,
    handy::COILS,
    high_speed::COILS,
    modbus::COILS,
    positioning::COILS,
    serial::COILS,
];

static BY_OP: LazyLock<IndexMap<Opcode, (Function, bool)>> = LazyLock::new(|| {
    let listed = |families: &'static [Functions], is_coil| {
        families.iter().copied().flatten().map(move |&(op, function)| (op, (function, is_coil)))
    };
    listed(ACTIONS, false).chain(listed(COILS, true)).collect()
});

/// An instruction's function, and whether it is a coil, which is called while the rung is off too.
pub(crate) fn function(instruction: &Instruction) -> (Function, bool) {
    // A test keeps the table and these lists in step.
    let missing: Function = |_| Err(Fault::value(usize::MAX, "this build cannot run the instruction"));
    coils::by_device(instruction).or_else(|| BY_OP.get(&instruction.opcode()).copied()).unwrap_or((missing, false))
}

#[inline]
pub(crate) fn holds(comparison: Comparison, left: i32, right: i32) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::Greater => left > right,
        Comparison::Less => left < right,
        Comparison::Unequal => left != right,
        Comparison::AtMost => left <= right,
        Comparison::AtLeast => left >= right,
    }
}
