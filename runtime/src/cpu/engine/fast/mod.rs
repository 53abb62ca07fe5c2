//! The fast path. It runs *stretches*: whole rungs with no jump, call, loop, zone or step among them.
//!
//! The plain interpreter hands over at the start of a stretch. The fast path goes on from one stretch to the next
//! through zones, steps and jumps forward, and hands back for any other flow. Memory, every instruction's state and
//! the errors are then exactly as if the plain interpreter had run it all.
//!
//! - [`fuse`] turns a stretch into [`ops`], with [`logic`] for contacts and [`forms`] for word instructions.
//! - [`schedule`] gathers ops of one kind into batches, where that pays.
//! - [`flow`] makes the op that ends each stretch.
//! - [`run`] and [`handlers`] execute them all, with [`words`] for the arithmetic.

mod constants;
mod flow;
mod forms;
mod fuse;
mod handlers;
mod logic;
mod ops;
mod run;
mod rungs;
mod schedule;
#[cfg(test)]
mod tests;
mod words;

use std::ops::Range;

use softfx_ladder::Program;

use self::{
    constants::Constants,
    flow::Linker,
    fuse::Fuser,
    handlers::{LONGEST_CHAIN, Threaded},
    ops::{Batch, Op},
    schedule::Scheduler,
};
use super::{
    rail::Rail,
    translate::{Action, Code, MeetsForce, Operation},
};
use crate::cpu::memory::{Memory, layout::spare};

#[derive(Clone)]
pub(super) struct Stretch {
    /// The position after its last instruction.
    pub(super) end: usize,
    /// The numbers of its ops, for each state of the rail. The op that ends it comes after them.
    live: Range<u32>,
    dead: Range<u32>,
    meets_force: bool,
}

impl Stretch {
    fn ops(&self, is_live: bool) -> &Range<u32> {
        if is_live { &self.live } else { &self.dead }
    }
}

/// Where a scan stands when one path hands over to the other.
pub(super) struct Place {
    pub(super) position: usize,
    pub(super) result: bool,
    pub(super) rail: Rail,
    /// How many instructions on the way did not run.
    pub(super) skipped: usize,
}

/// With no stretches, everything is left to the plain interpreter.
#[derive(Default)]
pub(super) struct Stretches {
    /// For each position, the stretch that starts there.
    starts: Vec<Option<Box<Stretch>>>,
    /// All stretches in order for a live rail, and then again for a dead one if the program can cut it.
    ops: Vec<Threaded>,
    batches: Vec<Batch>,
    constants: Constants,
    has_forces: bool,
}

impl Stretches {
    pub(super) fn new(program: &Program, code: &Code) -> Self {
        let instructions = program.running_instructions();
        let parts = rungs::parts(instructions, code);
        let mut scheduler = Scheduler::default();
        let can_be_cut = code.operations.iter().any(|it| matches!(it.action, Action::Zone(_) | Action::Step(_)));
        let ranges = rungs::stretches(&parts);
        let rails = if can_be_cut { &[true, false][..] } else { &[true] };
        let linker = Linker { code, parts: &parts, ranges: &ranges };
        let Self { mut batches, mut constants, .. } = Self::default();
        let mut ops = Vec::new();
        let mut stretches =
            Vec::from_iter(ranges.iter().map(|it| Stretch { end: it.end, live: 0..0, dead: 0..0, meets_force: false }));
        for &is_live in rails {
            for (stretch, positions) in stretches.iter_mut().zip(&ranges) {
                let first = ops.len() as u32;
                let fused = Fuser::new(is_live, &mut constants).fuse(instructions, code, &parts, positions.clone());
                scheduler.schedule(&fused, &mut ops, &mut batches);
                *if is_live { &mut stretch.live } else { &mut stretch.dead } = first..ops.len() as u32;
                ops.extend(linker.has_op(stretch.end, is_live).then_some(Op::HandBack(stretch.end as u16)));
            }
        }
        for &is_live in rails {
            for stretch in stretches.iter().filter(|it| linker.has_op(it.end, is_live)) {
                let place = &mut ops[stretch.ops(is_live).end as usize];
                *place = linker.op(stretch.end, is_live, &stretches).unwrap_or(*place);
            }
        }
        let mut starts = vec![None; parts.len()];
        for (stretch, positions) in stretches.into_iter().zip(&ranges) {
            starts[positions.start] = Some(Box::new(stretch));
        }
        let ops = ops.into_iter().chain([Op::HandBack(u16::MAX); LONGEST_CHAIN]).map(Threaded::new).collect();
        Self { starts, ops, batches, constants, has_forces: false }
    }

    pub(super) fn begin_scan(&self, memory: &mut Memory) {
        self.constants.load(memory);
        memory.set_bit(spare::ON, true);
    }

    /// An op whose index leads to a force has its instruction's function do the work, so it may stay on this path.
    pub(super) fn leave_forces_to_plain(&mut self, code: &Code) {
        let meets_force = |operation: &Operation| operation.meets_force == MeetsForce::Directly;
        for (start, stretch) in self.starts.iter_mut().enumerate().filter_map(|(n, it)| Some((n, it.as_mut()?))) {
            stretch.meets_force = code.operations[start..stretch.end].iter().any(meets_force);
        }
        self.has_forces = code.operations.iter().any(meets_force);
    }

    #[inline]
    pub(super) fn at(&self, position: usize) -> Option<&Stretch> {
        self.starts.get(position)?.as_deref().filter(|stretch| !stretch.meets_force)
    }
}
