//! Ends a scan that runs too long.

use std::time::Duration;

use crate::cpu::memory::{Memory, special};

/// Instructions between two looks at the time.
const CHECK_EVERY: u64 = 1024;
/// WDT inside an endless loop must not stall the PLC for good.
const MAX_EXTENSIONS: u32 = 10;

/// Tells how long the scan has run, in real or in virtual time.
pub(crate) trait Stopwatch {
    fn scan_time(&mut self, instructions_run: u64) -> Duration;
}

/// The watchdog ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WatchdogTimeout {
    /// The position in the program of the instruction that was running.
    pub(crate) instruction: usize,
    pub(crate) limit: Duration,
    /// The limit is the one for a whole scan, which WDT does not move.
    pub(crate) despite_wdt: bool,
}

/// The watchdog of one scan.
pub(crate) struct Watchdog<'a> {
    stopwatch: &'a mut dyn Stopwatch,
    /// The limit while D8000 is not positive.
    fallback: Duration,
    limit: Duration,
    deadline: Duration,
    instructions_run: u64,
    next_check: u64,
}

impl<'a> Watchdog<'a> {
    pub(crate) fn start(stopwatch: &'a mut dyn Stopwatch, fallback: Duration, memory: &Memory) -> Self {
        let limit = Self::limit(memory, fallback);
        Self { stopwatch, fallback, limit, deadline: limit, instructions_run: 0, next_check: CHECK_EVERY }
    }

    /// Counts instructions that have run, the last of them at `position`.
    #[inline]
    pub(super) fn count(&mut self, instructions: usize, position: usize) -> Result<(), WatchdogTimeout> {
        self.instructions_run += instructions as u64;
        if self.instructions_run < self.next_check { Ok(()) } else { self.check(position).map(drop) }
    }

    /// Gives the time so far, if it is within the limit.
    pub(super) fn check(&mut self, position: usize) -> Result<Duration, WatchdogTimeout> {
        self.next_check = self.instructions_run + CHECK_EVERY;
        let elapsed = self.stopwatch.scan_time(self.instructions_run);
        if elapsed > self.deadline {
            let despite_wdt = self.deadline == self.limit * MAX_EXTENSIONS;
            let limit = if despite_wdt { self.deadline } else { self.limit };
            Err(WatchdogTimeout { instruction: position, limit, despite_wdt })
        } else {
            Ok(elapsed)
        }
    }

    pub(super) fn restart(&mut self, memory: &Memory, position: usize) -> Result<(), WatchdogTimeout> {
        let elapsed = self.check(position)?;
        self.limit = Self::limit(memory, self.fallback);
        self.deadline = (elapsed + self.limit).min(self.limit * MAX_EXTENSIONS);
        Ok(())
    }

    pub(crate) fn limit(memory: &Memory, fallback: Duration) -> Duration {
        match memory.word(special::WATCHDOG_MS) {
            ms @ 1.. => Duration::from_millis(ms as u64),
            _ => fallback,
        }
    }
}
