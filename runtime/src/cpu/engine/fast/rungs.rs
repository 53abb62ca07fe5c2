//! Where stretches begin and end, and which results are used again. This relies on the checker's balance of rungs.

use std::ops::Range;

use softfx_ladder::{
    Instruction, OpenBlock,
    table::{Join, Opcode, Role},
};

use crate::cpu::engine::translate::{Action, Code};

/// A stretch ends at the first chance after this many instructions, since the monitor's trace takes whole ones.
const LONGEST: usize = 2048;

/// What an instruction does to the shape of its rung.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Load,
    JoinBlocks,
    Push,
    Read,
    Pop,
    /// Any other work on the result.
    Logic,
    Output,
    /// An output that steers the scan, or something that stands alone.
    Flow {
        is_output: bool,
    },
    /// An output, or flow, that a block outlasts to be joined later.
    InOpenBlock {
        is_flow: bool,
    },
    Nothing,
}

pub(super) fn parts(instructions: &[Instruction], code: &Code) -> Vec<Part> {
    let part = |(instruction, action): (&Instruction, Action)| match (action, instruction.row().role()) {
        _ if instruction.open_block() == Some(OpenBlock::Replaces) => Part::Logic,
        (_, role) if instruction.open_block().is_some() => {
            let is_output =
                matches!((action, role), (Action::Run(_) | Action::Nothing, Role::Output | Role::Hardware(_)));
            Part::InOpenBlock { is_flow: !is_output }
        }
        (Action::Contact(Join::Load, ..), _) => Part::Load,
        (Action::AndBlock | Action::OrBlock, _) => Part::JoinBlocks,
        (Action::Push, _) => Part::Push,
        (Action::Read, _) => Part::Read,
        (Action::Pop, _) => Part::Pop,
        _ if action.is_logic() => Part::Logic,
        _ if instruction.opcode() == Opcode::Nop => Part::Nothing,
        (_, Role::Standalone | Role::Label) => Part::Flow { is_output: false },
        (Action::Run(_) | Action::Nothing, Role::Output | Role::Hardware(_)) => Part::Output,
        _ => Part::Flow { is_output: true },
    };
    instructions.iter().zip(code.operations.iter().map(|operation| operation.action)).map(part).collect()
}

/// A stretch begins and ends only where no branch is open and one result is all that goes on. It may be empty.
pub(super) fn stretches(parts: &[Part]) -> Vec<Range<usize>> {
    let mut stretches = Vec::new();
    let mut open = Some(0..0);
    let mut branches = 0;
    for (position, part) in parts.iter().enumerate() {
        branches += i32::from(*part == Part::Push) - i32::from(*part == Part::Pop);
        let after = (branches == 0).then_some(position + 1..position + 1);
        match (part, &mut open) {
            (Part::Flow { .. }, _) => {
                let ended = std::mem::replace(&mut open, after);
                stretches.extend(ended.map(|it| if branches == 0 { it.start..position } else { it }));
            }
            (Part::InOpenBlock { is_flow: true }, _) => stretches.extend(open.take()),
            (Part::Output, Some(stretch)) if branches == 0 => {
                stretch.end = position + 1;
                if stretch.len() >= LONGEST {
                    stretches.extend(std::mem::replace(&mut open, after));
                }
            }
            (Part::Output, None) => open = after,
            _ => {}
        }
    }
    stretches
}

/// Whether anything in `following` uses the result that stands before it.
pub(super) fn uses_result(following: &[Part]) -> bool {
    let mut blocks = 0;
    for part in following {
        match (part, blocks) {
            (Part::Nothing, _) => {}
            (Part::Load, _) => blocks += 1,
            (Part::Read | Part::Pop, 0) | (Part::Flow { is_output: false }, _) => return false,
            (_, 0) | (Part::JoinBlocks, 1) => return true,
            (Part::JoinBlocks, _) => blocks -= 1,
            (Part::Output | Part::Flow { .. }, _) => return false,
            _ => {}
        }
    }
    false
}
