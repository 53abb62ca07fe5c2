//! When an interrupt routine runs, by docs/lists.md.

use crate::list::{Area::*, Interrupt};
use crate::memory::Memory;

const MAX_RUNS: i64 = 100;

pub(crate) struct Source {
    /// The place of its label in the list.
    pub(crate) position: usize,
    interrupt: Interrupt,
    /// There is none before the first scan, so an input that starts on has not turned on.
    last_input: Option<bool>,
    since_firing_us: i64,
    is_waiting: bool,
}

impl Source {
    pub(crate) fn new(position: usize, interrupt: Interrupt) -> Self {
        Self { position, interrupt, last_input: None, since_firing_us: 0, is_waiting: false }
    }

    /// How often the routine runs before the scan that is about to start.
    pub(crate) fn runs(&mut self, memory: &Memory, elapsed_us: i64, enabled: bool) -> i64 {
        let mut firings = self.firings(memory, elapsed_us);
        let (Interrupt::Input { number, .. } | Interrupt::Timer { number, .. }) = self.interrupt;
        if memory.bit(M.at(8050 + number)) {
            firings = 0;
        }
        let due = firings.max(self.is_waiting.into());
        self.is_waiting = !enabled && due > 0;
        if enabled { due.min(MAX_RUNS) } else { 0 }
    }

    fn firings(&mut self, memory: &Memory, elapsed_us: i64) -> i64 {
        match self.interrupt {
            Interrupt::Input { number, rising } => {
                let on = memory.bit(X.at(number));
                let fired = self.last_input == Some(!on) && on == rising;
                self.last_input = Some(on);
                fired.into()
            }
            Interrupt::Timer { period_ms, .. } => {
                let time_us = self.since_firing_us + elapsed_us;
                self.since_firing_us = time_us % (period_ms * 1000);
                time_us / (period_ms * 1000)
            }
        }
    }
}
