//! Writes the scan thread's events to the log, on another thread.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use indexmap::IndexMap;
use parking_lot::Mutex;
use softfx_ladder::Program;
use tracing::{error, info, warn};

use super::journal::Notice;
use crate::cpu::engine::OperationError;
use crate::cpu::plc::{Event, ModeChange, Stamp};
use crate::error::Throttle;
use crate::record::{Cause, Record};

/// How often a repeating error is counted in the log.
pub(super) const SUMMARY_EVERY: Duration = Duration::from_secs(60);

/// For the monitor.
#[derive(Default)]
pub(crate) struct OperationErrors {
    pub(crate) program: Option<Arc<Program>>,
    /// Those of that program, since it last started.
    pub(crate) counts: IndexMap<OperationError, u64>,
    /// Since the process started.
    pub(crate) total: u64,
}

pub(super) struct EventLog {
    pub(super) errors: Arc<Mutex<OperationErrors>>,
    /// Errors leave their marks in it.
    record: Option<Arc<Mutex<Record>>>,
    /// The program that `repeats` is about.
    program: Option<Arc<Program>>,
    /// Each error that has been logged, with how often it has happened since.
    repeats: IndexMap<OperationError, u64>,
    last_summary: Instant,
    stall_throttle: Throttle,
    force_throttle: Throttle,
}

impl EventLog {
    pub(super) fn new(record: Option<Arc<Mutex<Record>>>) -> Self {
        Self {
            errors: Arc::default(),
            record,
            program: None,
            repeats: IndexMap::new(),
            last_summary: Instant::now(),
            stall_throttle: Throttle::default(),
            force_throttle: Throttle::default(),
        }
    }

    pub(super) fn write(&mut self, Notice { event, who, program, stamp }: Notice) {
        if self.program.as_ref().is_none_or(|known| !Arc::ptr_eq(known, &program)) {
            self.start_afresh();
            self.program = Some(Arc::clone(&program));
            self.errors.lock().program = self.program.clone();
        }
        self.mark(&event, &program, stamp);
        self.log(event, who.as_deref(), &program);
    }

    pub(super) fn summarise_if_due(&mut self) {
        if self.last_summary.elapsed() >= SUMMARY_EVERY {
            self.summarise();
        }
    }

    /// Only the first of its kind since the start, or an error in every scan would keep all of them.
    fn mark(&self, event: &Event, program: &Program, stamp: Stamp) {
        let text = match event {
            Event::Fault(error, _) if !self.repeats.contains_key(error) => error.describe(program).to_string(),
            Event::Mode(ModeChange::TimedOut(timeout)) => timeout.describe(program),
            Event::Mode(ModeChange::Stalled(length)) => format!("stopped by a stall of {length:.1?}"),
            _ => return,
        };
        if let Some(record) = &self.record {
            record.lock().mark(stamp, Cause::Error, text);
        }
    }

    fn log(&mut self, event: Event, who: Option<&str>, program: &Program) {
        if let Event::Fault(operation_error, count) = event {
            let mut errors = self.errors.lock();
            *errors.counts.entry(operation_error).or_default() += count;
            errors.total += count;
        }
        match event {
            Event::Mode(change) => self.log_mode(change, who, program),
            Event::Stall(length) if self.stall_throttle.allows() => {
                warn!("softfx was stalled for {length:.1?}: the host did not let the scan run")
            }
            Event::WriteToForced if self.force_throttle.allows() => {
                warn!("a write has no effect, since its device is forced; it came from {}", who.unwrap_or("softfx"))
            }
            Event::Stall(_) | Event::WriteToForced => {}
            Event::Fault(operation_error, count) => match self.repeats.get_mut(&operation_error) {
                Some(repeats) => *repeats += count,
                None => {
                    warn!("{}", operation_error.describe(program));
                    self.repeats.insert(operation_error, count - 1);
                }
            },
        }
    }

    fn log_mode(&mut self, change: ModeChange, who: Option<&str>, program: &Program) {
        let who = who.unwrap_or("the program or a field device, with M8037");
        match change {
            ModeChange::Started => {
                self.start_afresh();
                info!("the PLC is in RUN, started by {who}");
            }
            ModeChange::Stopped => info!("the PLC is in STOP, stopped by {who}"),
            ModeChange::Paused => info!("the PLC has run a single scan, and is paused with its outputs off"),
            ModeChange::Locked(lock) => warn!("the PLC stays in STOP: {lock}; RUN was asked for by {who}"),
            ModeChange::TimedOut(timeout) => error!("{}", timeout.describe(program)),
            ModeChange::Stalled(length) => error!(
                "a stall of {length:.1?} is longer than the watchdog's time, and `on_stall` is \"stop\", \
                 so the PLC is in STOP with its outputs off"
            ),
        }
    }

    fn start_afresh(&mut self) {
        self.summarise();
        self.repeats.clear();
        self.errors.lock().counts.clear();
    }

    pub(super) fn summarise(&mut self) {
        self.last_summary = Instant::now();
        let Some(program) = &self.program else { return };
        for (operation_error, repeats) in self.repeats.iter_mut().filter(|(_, repeats)| **repeats > 0) {
            warn!("{} (repeated {} more times)", operation_error.describe(program), std::mem::take(repeats));
        }
    }
}
