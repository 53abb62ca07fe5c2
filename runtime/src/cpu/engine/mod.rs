//! Runs a program over device memory. [`translate`] resolves all that can be known, and [`plain`] runs the result.
//! [`fast`] runs most of it another way, wherever `plain` hands over.

mod at_rest;
mod context;
mod fast;
mod fault_log;
mod footprint;
mod interrupts;
mod online_change;
mod plain;
mod rail;
mod skipped_counters;
mod trace;
mod translate;
mod watchdog;

use std::sync::Arc;

pub(crate) use at_rest::at_rest;
pub(crate) use fault_log::{FaultLog, OperationError};
pub(crate) use footprint::{Coverage, addresses};
use softfx_ladder::Program;
pub(crate) use trace::PowerFlow;
pub(crate) use watchdog::{Stopwatch, Watchdog, WatchdogTimeout};

use self::{
    context::Context,
    fast::Stretches,
    footprint::Footprint,
    interrupts::Interrupts,
    online_change::Predecessor,
    plain::Run,
    skipped_counters::HighSpeedCoils,
    trace::Trace,
    translate::{Code, MeetsForce},
};
use super::machine::{Edge, Forces, Machine, State, peripherals::axis::Successor};

/// The edge of the instruction at each position. They lie close together and need no bounds check, since most rungs use one.
type Edges = [Edge; 1 << 16];

/// A translated program, with all that its instructions remember between scans.
pub(crate) struct Engine {
    program: Arc<Program>,
    code: Code,
    stretches: Stretches,
    footprint: Footprint,
    edges: Box<Edges>,
    states: Box<[State]>,
    /// For each instruction, its place in the program that ran before.
    predecessors: Vec<Option<Predecessor>>,
    /// The program that ran before has the same instructions.
    is_same_as_replaced: bool,
    interrupts: Interrupts,
    high_speed_coils: HighSpeedCoils,
    pub(crate) faults: FaultLog,
    pub(crate) trace: Trace,
}

impl Engine {
    /// Allocates everything that a scan will need.
    pub(crate) fn new(program: Arc<Program>) -> Self {
        let code = translate::translate(&program);
        let states = vec![State::default(); code.operations.len()].into();
        let interrupts = Interrupts::new(&code.routines);
        let faults = FaultLog::new(code.operations.len());
        Self {
            trace: Trace::new(code.operations.len()),
            stretches: Stretches::new(&program, &code),
            footprint: Footprint::new(&program),
            high_speed_coils: HighSpeedCoils::new(program.running_instructions()),
            program,
            code,
            edges: Box::new([Edge::default(); _]),
            states,
            predecessors: Vec::new(),
            is_same_as_replaced: false,
            interrupts,
            faults,
        }
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub(crate) fn coverage(&self) -> &Arc<Coverage> {
        &self.footprint.coverage
    }

    /// Finds the instructions that may write a forced device. The force is then put back after each.
    pub(crate) fn apply_forces(&mut self, forces: &Forces) {
        for operation in &mut self.code.operations {
            operation.meets_force = MeetsForce::Never;
        }
        for write in self.footprint.writes.iter().filter(|write| forces.touch(&write.addresses)) {
            let meets_force = &mut self.code.operations[write.position as usize].meets_force;
            *meets_force = write.how.max(*meets_force);
        }
        self.stretches.leave_forces_to_plain(&self.code);
    }

    /// Forgets what the instructions remember, as at STOP to RUN.
    pub(crate) fn restart(&mut self) {
        self.edges.fill(Edge::default());
        self.states.fill(State::default());
        self.interrupts.restart();
    }

    /// The slow half of an online change, for another thread than the scan's.
    pub(crate) fn prepare_to_replace(&mut self, old: &Program) {
        self.predecessors = online_change::pair((old, &translate::translate(old)), (&self.program, &self.code));
        let texts = |program: &Program| Vec::from_iter(program.running_instructions().iter().map(ToString::to_string));
        self.is_same_as_replaced = texts(old) == texts(&self.program);
    }

    pub(crate) fn is_same_as_replaced(&self) -> bool {
        self.is_same_as_replaced
    }

    /// What has become of the instruction at a step of the old engine. None if it is gone.
    pub(crate) fn successor(&self, old: &Self, step: u32) -> Option<Successor> {
        let old_position = old.code.operations.partition_point(|operation| operation.step < step);
        let mut pairs = self.predecessors.iter().zip(&self.code.operations);
        pairs.find_map(|(predecessor, operation)| {
            let predecessor = predecessor.filter(|it| it.from == old_position)?;
            Some(Successor {
                step: operation.step,
                is_reached_as_before: predecessor.keeps_edge && predecessor.has_same_way,
            })
        })
    }

    /// The quick half of an online change: copies the instructions' states from the old engine.
    pub(crate) fn take_over(&mut self, old: &Self) {
        for ((edge, state), &predecessor) in self.edges.iter_mut().zip(&mut self.states).zip(&self.predecessors) {
            (*edge, *state) = online_change::inherit(predecessor, &old.edges, &old.states);
        }
        self.interrupts.take_over(&old.interrupts);
    }

    /// Runs the interrupt routines that are due, and then the main program.
    pub(crate) fn scan(&mut self, machine: &mut Machine, watchdog: &mut Watchdog<'_>) -> Result<(), WatchdogTimeout> {
        let Self { code, stretches, edges, states, interrupts, high_speed_coils, faults, trace, .. } = self;
        machine.start_timers();
        stretches.begin_scan(&mut machine.memory);
        let (routines, enable) = interrupts.due(machine);
        let mut run =
            Run::new(Context { code, edges, states, machine, faults }, stretches, enable, watchdog, trace.begin());
        let due =
            routines.iter_mut().flat_map(|it| std::iter::repeat_n(it.entry, std::mem::take(&mut it.runs_now) as usize));
        due.chain([0]).try_for_each(|entry| run.from(entry))?;
        high_speed_coils.count_where_skipped(&mut Context { code, edges, states, machine, faults });
        Ok(())
    }
}
