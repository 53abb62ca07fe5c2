//! What memory alone tells of a program: for a rung that did not run, and for a scan in the record.

use std::ops::Range;

use softfx_ladder::{
    Device, Instruction, Program, Scope,
    table::{Opcode, Role, Test},
};

use crate::cpu::instructions::holds;
use crate::cpu::machine::Argument;
use crate::cpu::memory::{Memory, layout};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AtRest {
    /// The devices of the zones and the step around it are on.
    pub(crate) rail: bool,
    /// None if that depends on the power that reaches it.
    state: Option<bool>,
    inverts: bool,
}

impl AtRest {
    pub(crate) fn is_on(self, has_power: bool) -> bool {
        self.state.unwrap_or(has_power != self.inverts)
    }
}

fn number(instruction: &Instruction, n: usize, memory: &Memory) -> Option<i32> {
    Argument::all(instruction).get(n).filter(|it| !matches!(it, Argument::Buffer(_)))?.number(memory)
}

fn is_set(instruction: &Instruction, n: usize, memory: &Memory) -> bool {
    number(instruction, n, memory).is_some_and(|it| it != 0)
}

fn conducts(instruction: &Instruction, test: Test, memory: &Memory, before: &Memory) -> Option<bool> {
    let first = number(instruction, 0, memory)?;
    Some(match test {
        Test::On => first != 0,
        Test::Off => first == 0,
        Test::Rising => first != 0 && !is_set(instruction, 0, before),
        Test::Falling => first == 0 && is_set(instruction, 0, before),
        Test::Compare(comparison) => holds(comparison, first, number(instruction, 1, memory)?),
    })
}

/// For the instructions at these positions. Edges are those since `before`.
pub(crate) fn at_rest(program: &Program, positions: Range<usize>, memory: &Memory, before: &Memory) -> Vec<AtRest> {
    let is_on = |device: Device| memory.bit(layout::bit(device));
    let judge = |instruction: &Instruction| {
        let Scope { step, zones, .. } = instruction.scope();
        let states = step.iter().flat_map(|step| step.states.iter().copied());
        let rail = zones.iter().map(|zone| zone.coil).chain(states).all(is_on);
        let state = match (instruction.row().role(), instruction.opcode()) {
            (Role::Contact(_, test), _) => Some(conducts(instruction, test, memory, before) == Some(true)),
            (_, Opcode::Out | Opcode::Stl) if instruction.operands().len() == 1 => Some(is_set(instruction, 0, memory)),
            (_, Opcode::Mep | Opcode::Mef) => Some(false),
            _ => None,
        };
        AtRest { rail, state, inverts: instruction.opcode() == Opcode::Inv }
    };
    program.running_instructions().iter().take(positions.end).skip(positions.start).map(judge).collect()
}
