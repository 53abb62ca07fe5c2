//! Shares a line among its modules, and sends no faster than it carries.
//!
//! A reply has no address, so only one module at a time may be asked anything.

use std::time::Duration;

use super::{Display, module::Module};
use crate::field::{Driver, LinkFacts, ProcessImage, first_after};

/// A link that does not know its speed is taken to run at the module's default of 38400 baud.
const BYTE_TIME: Duration = Duration::from_micros(261);
const BUSY_TOO_LONG: Duration = Duration::from_secs(5);

pub(super) struct VfdDriver {
    modules: Vec<Module>,
    /// The module whose turn is next.
    turn: usize,
    byte_time: Duration,
    /// When the line will have carried all that was sent.
    free_at: Duration,
    /// How long the busy line had held data back when that was last reported.
    reported_hold: Duration,
}

impl VfdDriver {
    pub(super) fn new(displays: &[Display]) -> Self {
        let modules = displays.iter().cloned().map(Module::new).collect();
        Self { modules, turn: 0, byte_time: BYTE_TIME, free_at: Duration::ZERO, reported_hold: Duration::ZERO }
    }
}

impl Driver for VfdDriver {
    fn connected(&mut self, facts: LinkFacts, _: &mut ProcessImage, _: Duration) {
        self.byte_time = facts.byte_time.unwrap_or(BYTE_TIME);
        for module in &mut self.modules {
            module.connected();
        }
    }

    fn disconnected(&mut self, image: &mut ProcessImage, _: Duration) {
        for module in &mut self.modules {
            module.disconnected(image);
        }
    }

    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, _: Duration) {
        for module in self.modules.iter_mut().filter(|it| it.is_listening()) {
            module.receive(bytes, image);
        }
    }

    fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        for module in &mut self.modules {
            module.advance(image, now);
        }
    }

    fn transmit(&mut self, image: &mut ProcessImage, now: Duration) -> Option<Vec<u8>> {
        self.reported_hold = Duration::ZERO;
        if now < self.free_at {
            return None;
        }
        let count = self.modules.len();
        let listener = self.modules.iter().position(Module::is_listening);
        let (n, bytes) = (0..count).map(|step| (self.turn + step) % count).find_map(|n| {
            Some((n, self.modules[n].next_bytes(listener.is_none_or(|listener| listener == n), image, now)?))
        })?;
        // A worker that wakes late may make up a little, or a fast line would stand idle between pieces.
        self.free_at =
            self.free_at.max(now.saturating_sub(Duration::from_millis(10))) + self.byte_time * bytes.len() as u32;
        self.modules[n].extend_deadline(self.free_at.saturating_sub(now));
        self.turn = n + 1;
        Some(bytes)
    }

    fn deadline(&self, image: &ProcessImage, now: Duration) -> Option<Duration> {
        let times = self.modules.iter().flat_map(|module| module.times(image, now.max(self.free_at)));
        first_after(now, times.chain([self.free_at]))
    }

    fn tolerates_flow_stop(&mut self, time: Duration, image: &mut ProcessImage) -> bool {
        if !self.modules.iter().any(Module::is_listening) && time > self.reported_hold + BUSY_TOO_LONG {
            self.reported_hold = time;
            for module in &mut self.modules {
                module.report_held_back(image);
            }
        }
        true
    }

    fn shut_down(&mut self, _: Duration) {
        for module in &mut self.modules {
            module.shut_down();
        }
    }

    fn is_settled(&self, image: &ProcessImage) -> bool {
        self.modules.iter().all(|module| module.is_settled(image))
    }
}
