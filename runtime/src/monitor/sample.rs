//! A copy of the PLC at one END. Every answer is made from it, so a browser costs the scan only this copying.

use std::{
    ops::Range,
    sync::Arc,
    time::{Duration, Instant},
};

use softfx_ladder::Program;

use crate::cpu::engine::PowerFlow;
use crate::cpu::machine::peripherals::axis::AxisView;
use crate::cpu::memory::{Memory, special};
use crate::cpu::plc::{Mode, Plc, Statistics};
use crate::mailbox::{Sender, ShuttingDown};

/// However many clients ask, a copy is made no more often than this.
const FRESH_FOR: Duration = Duration::from_millis(50);

pub(super) struct Sample {
    pub(super) memory: Box<Memory>,
    /// What each instruction saw, among those that were `traced`. It is empty in STOP, where no power flows.
    pub(super) seen: Vec<PowerFlow>,
    traced: Range<usize>,
    pub(super) program: Option<Arc<Program>>,
    /// The program of the sample before, which must not be freed on the scan thread.
    retired: Option<Arc<Program>>,
    pub(super) statistics: Statistics,
    pub(super) mode: Mode,
    pub(super) constant_scan: Option<Duration>,
    /// In the order of the PLC's axes.
    pub(super) axes: [AxisView; 4],
}

impl Sample {
    fn cleared() -> Self {
        let (seen, traced, program, retired, statistics, mode, constant_scan, axes) = Default::default();
        Self { memory: Memory::cleared(), seen, traced, program, retired, statistics, mode, constant_scan, axes }
    }

    fn take(&mut self, plc: &mut Plc) {
        self.memory.copy_from(&plc.machine.memory);
        self.retired = self.program.replace(Arc::clone(plc.engine.program()));
        self.statistics.copy_from(&plc.statistics);
        self.constant_scan = plc.constant_scan();
        let axes = self.axes.iter_mut().zip(&plc.machine.peripherals.axes);
        axes.for_each(|(view, axis)| *view = axis.view(&plc.machine.memory));
        self.mode = plc.mode();
        let seen = plc.engine.trace.seen.get(self.traced.clone()).filter(|_| self.mode != Mode::Stop);
        match seen.zip(self.seen.get_mut(self.traced.clone())) {
            Some((seen, copy)) => copy.copy_from_slice(seen),
            None => self.seen.clear(),
        }
    }

    pub(super) fn is_retaining(&self) -> bool {
        !self.memory.bit(special::NOT_RETAINING)
    }
}

pub(super) struct Sampler {
    pub(super) plc: Sender,
    latest: Option<(Sample, Option<Instant>)>,
}

impl Sampler {
    pub(super) fn new(plc: Sender) -> Self {
        Self { plc, latest: None }
    }

    /// After a change, which the next answer must show.
    pub(super) fn expire(&mut self) {
        self.latest.iter_mut().for_each(|(_, taken)| *taken = None);
    }

    /// A sample in which the instructions at these positions are traced.
    pub(super) fn sample(&mut self, mut traced: Range<usize>) -> Result<&Sample, ShuttingDown> {
        let (mut sample, mut taken) = self.latest.take().unwrap_or_else(|| (Sample::cleared(), None));
        let (is_fresh, had) = (taken.is_some_and(|taken| taken.elapsed() < FRESH_FOR), sample.traced.clone());
        if !is_fresh || !traced.is_empty() && (traced.start < had.start || traced.end > had.end) {
            // It keeps what other pages look at, so that they cannot take turns at making samples.
            if is_fresh && !had.is_empty() {
                traced = traced.start.min(had.start)..traced.end.max(had.end);
            }
            (sample.retired, sample.seen, sample.traced) =
                (None, vec![PowerFlow::default(); traced.end], traced.clone());
            // A whole scan lies between two requests, and that one is traced.
            if !traced.is_empty() {
                self.plc.look(traced, |traced, plc| plc.engine.trace.wanted = traced.clone())?;
            }
            (sample, taken) = (self.plc.look(sample, Sample::take)?, Some(Instant::now()));
        }
        Ok(&self.latest.insert((sample, taken)).0)
    }
}
