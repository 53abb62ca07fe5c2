//! Starts chains of ops, and runs those that no chain can: batches, and the ops that call an instruction's function.

use std::{hint::cold_path, ops::ControlFlow};

use super::{
    Place, Stretch, Stretches,
    handlers::{self, Carried, Chain, LONGEST_CHAIN, Threaded},
    logic::Gate,
    ops::{Batch, IndexedMove, Op, StringOp},
    words::{self, NO_NOTE},
};
use crate::cpu::engine::context::Context;
use crate::cpu::instructions::{InPlace, Operator};
use crate::cpu::machine::Machine;
use crate::cpu::memory::{Memory, layout::spare};

/// Stops at a string that is refused, and gives those after it, and its position.
#[inline(never)]
fn run_in_place<'a>(strings: &'a [StringOp], memory: &mut Memory) -> Option<(&'a [StringOp], u16)> {
    let mut rest = strings.iter();
    for StringOp { power, operation, places, position } in &mut rest {
        if memory.bit(*power) && !(InPlace { memory, places }).run(*operation) {
            cold_path();
            return Some((rest.as_slice(), *position));
        }
    }
    None
}

fn run_strings(mut strings: &[StringOp], context: &mut Context<'_>) {
    // A refusal has changed nothing. The instruction's function copes with the overlap, or reports the error.
    while let Some((rest, refused)) = run_in_place(strings, &mut context.machine.memory) {
        context.fall_back(refused);
        strings = rest;
    }
}

impl Batch {
    /// Takes the note of the sums, and gives it back.
    #[inline(always)]
    fn run(&self, context: &mut Context<'_>, mut note: i64) -> i64 {
        let memory = &mut *context.machine.memory;
        match self {
            Self::GatesOfTwo(gates) => Gate::run_all(gates, memory),
            Self::GatesOfThree(gates) => Gate::run_all(gates, memory),
            Self::GatesOfFour(gates) => Gate::run_all(gates, memory),
            Self::Compares(comparators) => {
                for it in comparators {
                    words::compare(false, it, memory);
                }
            }
            Self::Moves(moves) => {
                for it in moves {
                    words::copy(false, it, memory);
                }
            }
            Self::Adds(sums) => {
                for (it, rank) in sums {
                    words::sum(false, Operator::Add, (it, *rank), &mut note, memory);
                }
            }
            Self::Strings(strings) => run_strings(strings, context),
        }
        note
    }
}

/// How far a run has come.
struct Progress {
    /// The index of the op that runs next.
    next: usize,
    carried: Carried,
}

impl Stretches {
    /// Runs this stretch and those that it leads to. While rungs are traced or devices forced, it runs this one alone.
    ///
    /// Most ops run in chains, where each calls the next. A chain stops at an op that it cannot finish. This loop then
    /// runs that op, and starts another chain behind it.
    #[inline(never)]
    pub(in crate::cpu::engine) fn run(
        &self,
        stretch: &Stretch,
        place: &mut Place,
        context: &mut Context<'_>,
        is_tracing: bool,
    ) {
        let own = stretch.ops(place.rail.is_live());
        let runs_alone = is_tracing || self.has_forces;
        // The list ends in a chain's length of padding, which never runs.
        let end = if runs_alone { own.end as usize } else { self.ops.len() - LONGEST_CHAIN };
        let carried = Carried { rail: place.rail, note: NO_NOTE, skipped: 0 };
        let mut progress = Progress { next: own.start as usize, carried };
        context.machine.memory.set_bit(spare::RESULT, place.result);

        let position = loop {
            if progress.next >= end {
                break stretch.end;
            }
            if let Some(op) = self.run_chain(end, &mut progress, context)
                && let ControlFlow::Break(position) = self.run_outside_chain(op, &mut progress.carried, context)
            {
                break position;
            }
        };

        *place = Place {
            position,
            result: context.machine.memory.bit(spare::RESULT),
            rail: progress.carried.rail,
            skipped: progress.carried.skipped,
        };
    }

    /// Runs one chain of the ops before `end`. If it stops at an op that it cannot finish, this gives that op, and
    /// `progress` is already past it.
    #[inline(always)]
    fn run_chain(&self, end: usize, progress: &mut Progress, context: &mut Context<'_>) -> Option<&Op> {
        // A chain never runs the last op that it is given, so it gets the one at `end` too.
        let ops = &self.ops[progress.next..(end + 1).min(progress.next + LONGEST_CHAIN)];
        let first = &ops.first()?.op;
        if matches!(first, Op::Batch(_) | Op::Call { .. }) {
            // A chain would stop here at once, so setting one up would be wasted work.
            progress.next += 1;
            return Some(first);
        }
        let Machine { memory, timers, forces, .. } = &mut *context.machine;
        let mut chain =
            Chain { all: &self.ops, edges: context.edges, timers, forces, carried: progress.carried, stopped_at: None };
        let not_run = handlers::run(ops, memory, &mut chain);
        progress.next = self.index_of(not_run);
        progress.carried = chain.carried;
        chain.stopped_at
    }

    /// Tells where a part of `self.ops` starts. A chain may jump, so counting the ops that it has run would not do.
    #[inline(always)]
    fn index_of(&self, part: &[Threaded]) -> usize {
        (part.as_ptr().addr() - self.ops.as_ptr().addr()) / size_of::<Threaded>()
    }

    /// Runs an op at which a chain has stopped. An op that hands back breaks with the position of the instruction at
    /// which the plain interpreter goes on.
    #[inline(always)]
    fn run_outside_chain(&self, op: &Op, carried: &mut Carried, context: &mut Context<'_>) -> ControlFlow<usize> {
        match *op {
            Op::Batch(number) => carried.note = self.batches[number as usize].run(context, carried.note),
            Op::Call { power, is_coil, position } => {
                let power = context.machine.memory.bit(power);
                if power | is_coil {
                    context.act(position.into(), power);
                }
            }
            Op::String(string) => run_strings(&[string], context),
            Op::Test { output, position } => {
                let conducts = context.conducts(position.into());
                context.machine.memory.set_bit(output, conducts);
            }
            // These stop a chain only when they fail or meet a force. The instruction's function then sees to that.
            Op::Divide(.., position)
            | Op::LoadIndexed(_, IndexedMove { position, .. })
            | Op::StoreIndexed(_, IndexedMove { position, .. }) => context.fall_back(position),
            Op::HandBack(position) | Op::HandBackIfOn(position) => return ControlFlow::Break(position.into()),
            _ => debug_assert!(false, "a chain runs {op:?}"),
        }
        ControlFlow::Continue(())
    }
}
