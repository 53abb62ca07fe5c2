//! The record of a simulation.

use std::{fmt, io, sync::Arc};

use softfx_ladder::Program;

use super::Simulation;
use crate::cpu::plc::Command;
use crate::record::{History, MEGABYTE, Record, TraceFormat};

/// Every change of every device that a program names, scan by scan.
#[derive(Clone)]
pub struct Trace {
    pub(super) history: History,
    program: Arc<Program>,
}

impl Simulation {
    /// Records from the next scan on. A change takes 6 bytes, and the oldest are overwritten once the room is used up.
    pub fn record(&mut self, megabytes: usize) {
        self.record_bytes(megabytes.saturating_mul(MEGABYTE));
    }

    pub(crate) fn record_bytes(&mut self, size: usize) {
        let (record, recorder) = Record::new(size);
        self.plc.execute_quietly(Command::Record(Some(recorder)));
        self.record = Some(record);
    }

    /// What has been recorded so far.
    pub fn trace(&self) -> Trace {
        Trace {
            history: self.record.as_ref().map(Record::history).unwrap_or_default(),
            program: Arc::clone(self.plc.program()),
        }
    }
}

impl Trace {
    /// The oldest scan that it has. Scans count from 1.
    pub fn first_scan(&self) -> Option<u64> {
        self.history.spans().first().map(|[first, _]| first.scan)
    }

    /// Writes it as a file's content.
    pub fn write(&self, format: TraceFormat, mut out: impl io::Write) -> io::Result<()> {
        self.history.clone().export(format, &self.program).try_for_each(|piece| out.write_all(&piece))
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Trace({:?})", self.history.spans())
    }
}
