//! What memory alone tells of a program: for a rung that did not run, and for a scan in the record.

use std::ops::Range;

use softfx_ladder::{
    Base, Instruction, Program,
    table::{Opcode, Role, Test},
};

use crate::cpu::instructions::holds;
use crate::cpu::machine::Argument;
use crate::cpu::memory::Memory;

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
    // A bit for each level of master control that is off.
    let mut dead_zones = 0_u32;
    let mut step_is_on = true;
    let mut follows_stl = false;
    let mut found = Vec::new();
    for (position, instruction) in program.running_instructions().iter().enumerate().take(positions.end) {
        let row = instruction.row();
        let first = instruction.operands().first();
        match (row.opcode(), first.map(|it| &it.base)) {
            (Opcode::Stl, _) => step_is_on = is_set(instruction, 0, memory) && (step_is_on || !follows_stl),
            (Opcode::Ret, _) => step_is_on = true,
            (Opcode::Mc | Opcode::Mcr, Some(Base::Nesting(level))) => dead_zones &= (1 << level) - 1,
            _ => {}
        }
        let rail = dead_zones == 0 && step_is_on;
        if let (Opcode::Mc, Some(Base::Nesting(level))) = (row.opcode(), first.map(|it| &it.base)) {
            dead_zones |= u32::from(!is_set(instruction, 1, memory)) << level;
        }
        follows_stl = row.opcode() == Opcode::Stl;
        if position >= positions.start {
            let state = match (row.role(), row.opcode()) {
                (Role::Contact(_, test), _) => Some(conducts(instruction, test, memory, before) == Some(true)),
                (_, Opcode::Out | Opcode::Stl) if instruction.operands().len() == 1 => {
                    Some(is_set(instruction, 0, memory))
                }
                (_, Opcode::Mep | Opcode::Mef) => Some(false),
                _ => None,
            };
            found.push(AtRest { rail, state, inverts: row.opcode() == Opcode::Inv });
        }
    }
    found
}
