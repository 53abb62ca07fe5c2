//! How one stretch leads to the next.
//!
//! The stretches stand in order, once for a live rail and once for a dead one. Each is followed by an op for the
//! instruction that ends it, which goes straight on unless it changes the rail. A label, MCR and RET do nothing to a
//! live rail, and have no op there.

use std::ops::Range;

use super::{Stretch, forms, ops::Op, rungs::Part};
use crate::cpu::engine::{
    rail::Level,
    translate::{Action, Code},
};
use crate::cpu::instructions::Condition;

pub(super) struct Linker<'a> {
    pub(super) code: &'a Code,
    pub(super) parts: &'a [Part],
    /// The positions of each stretch, in order.
    pub(super) ranges: &'a [Range<usize>],
}

impl Linker<'_> {
    /// The number of the stretch after the flow at this position. There is none where more than one result goes on.
    fn following(&self, position: usize) -> Option<usize> {
        let number = self.ranges.binary_search_by_key(&(position + 1), |it| it.start).ok()?;
        matches!(self.parts[position], Part::Flow { .. }).then_some(number)
    }

    /// Whether a stretch that ends at this position needs an op for that.
    pub(super) fn has_op(&self, end: usize, is_live: bool) -> bool {
        let is_idle =
            |_| matches!(self.code.operations[end].action, Action::Nothing | Action::ZoneEnd(_) | Action::StepsEnd);
        !(is_live && self.following(end).is_some_and(is_idle))
    }

    /// That op. None if the instruction is left to the plain interpreter.
    pub(super) fn op(&self, end: usize, is_live: bool, stretches: &[Stretch]) -> Option<Op> {
        let operation = self.code.operations.get(end)?;
        let position = end as u16;
        let other = stretches[self.following(end)?].ops(!is_live).start;
        Some(match (operation.action, &*operation.arguments) {
            (Action::Zone(level), [_, coil]) => {
                Op::Zone { is_live, level: Level::new(level), coil: forms::bit(coil)?, other }
            }
            (Action::ZoneEnd(level), _) => Op::ZoneEnd { level: Level::new(level), other },
            (Action::Step(step_end), [state]) => {
                let last = self.ranges.binary_search_by_key(&step_end, |it| it.end).ok()?;
                let length = (step_end - end - 1) as u16;
                let next = stretches[last].ops(is_live).end;
                Op::Step { is_live, state: forms::bit(state)?, position, length, next, other }
            }
            (Action::StepsEnd, _) => Op::StepsEnd { other },
            (Action::Nothing, _) => Op::Pass,
            (Action::Jump | Action::Call | Action::RestartWatchdog, _) if operation.condition == Condition::On => {
                if is_live {
                    self.jump_forward(end, stretches).unwrap_or(Op::HandBackIfOn(position))
                } else {
                    Op::Pass
                }
            }
            _ => return None,
        })
    }

    fn jump_forward(&self, position: usize, stretches: &[Stretch]) -> Option<Op> {
        let operation = self.code.operations.get(position).filter(|it| matches!(it.action, Action::Jump))?;
        let label = (*self.code.labels.get(usize::try_from(operation.arguments.first()?.constant()?).ok()?)?)? as usize;
        // P63 stands for END, and has no label.
        let after = self.following(label)?;
        if !matches!(self.code.operations[label].action, Action::Nothing) {
            return None;
        }
        Some(Op::JumpIfOn { length: label.checked_sub(position + 1)? as u16, target: stretches[after].live.start })
    }
}
