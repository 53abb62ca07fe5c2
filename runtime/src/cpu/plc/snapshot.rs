//! A copy of the PLC at one END, for another thread: the monitor draws it, and the latched devices are saved from it.

use std::{ops::Range, sync::Arc, time::Duration};

use softfx_ladder::Program;

use super::{Mode, Plc, Statistics};
use crate::cpu::engine::PowerFlow;
use crate::cpu::machine::Forces;
use crate::cpu::machine::peripherals::axis::AxisView;
use crate::cpu::memory::{Latches, Memory};

pub(crate) struct Snapshot {
    pub(crate) mode: Mode,
    pub(crate) memory: Box<Memory>,
    pub(crate) forces: Forces,
    pub(crate) program: Arc<Program>,
    pub(crate) period: Duration,
    pub(crate) statistics: Statistics,
    /// In the order of the PLC's axes.
    pub(crate) axes: [AxisView; 4],
    /// What each instruction saw, among those that were `traced`. It is empty in STOP, where no power flows.
    pub(crate) seen: Vec<PowerFlow>,
    pub(crate) traced: Range<usize>,
    pub(crate) latches: Latches,
    /// The calendar's time less the host's, in seconds.
    pub(crate) clock_offset: i64,
    has_half_scan: bool,
}

impl Snapshot {
    /// Room for one copy. That replaces `program`, so the caller keeps a share of it until then.
    pub(crate) fn blank(program: &Arc<Program>, traced: Range<usize>) -> Box<Self> {
        Box::new(Self {
            mode: Mode::Stop,
            memory: Memory::cleared(),
            forces: Forces::default(),
            program: Arc::clone(program),
            period: Duration::ZERO,
            statistics: Statistics::default(),
            axes: Default::default(),
            seen: vec![PowerFlow::default(); traced.end],
            traced,
            latches: Latches::default(),
            clock_offset: 0,
            has_half_scan: false,
        })
    }

    pub(crate) fn of(plc: &Plc) -> Box<Self> {
        let mut snapshot = Self::blank(plc.program(), 0..0);
        snapshot.take(plc);
        snapshot
    }

    pub(super) fn take(&mut self, plc: &Plc) {
        self.mode = plc.mode();
        self.memory.copy_from(plc.memory());
        self.forces.copy_from(plc.forces());
        self.program = Arc::clone(plc.program());
        self.period = plc.period();
        self.statistics.copy_from(&plc.statistics);
        for (view, axis) in self.axes.iter_mut().zip(&plc.machine.peripherals.axes) {
            *view = axis.view(plc.memory());
        }
        match plc.engine.trace.seen.get(self.traced.clone()).zip(self.seen.get_mut(self.traced.clone())) {
            Some((seen, copy)) if self.mode != Mode::Stop => copy.copy_from_slice(seen),
            _ => self.seen.clear(),
        }
        self.latches = plc.latches.clone();
        self.clock_offset = plc.machine.calendar.offset_seconds;
        self.has_half_scan = plc.has_half_scan;
    }

    /// Forces end with the process, so this is memory as their release would leave it. None after half a scan.
    pub(crate) fn memory_to_save(&self) -> Option<Box<Memory>> {
        if self.has_half_scan {
            return None;
        }
        let mut memory = self.memory.clone();
        self.forces.undo(&mut memory);
        Some(memory)
    }
}
