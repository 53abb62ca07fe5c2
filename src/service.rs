//! What systemd is told. Without systemd, all of this does nothing.

use std::time::{Duration, Instant};

use sd_notify::NotifyState;
use tracing::warn;

pub(crate) struct Service {
    /// How often to feed the watchdog, if there is one.
    feed_every: Option<Duration>,
    last_news: Instant,
    last_heartbeat: u64,
}

fn notify(state: NotifyState<'_>) {
    sd_notify::notify(&[state]).unwrap_or_else(|error| warn!("cannot notify systemd: {error}"));
}

impl Service {
    pub(crate) fn new() -> Self {
        let feed_every = sd_notify::watchdog_enabled().map(|limit| limit / 4);
        Self { feed_every, last_news: Instant::now(), last_heartbeat: 0 }
    }

    /// The PLC is ready after its first scan, and alive only while its heartbeat rises.
    pub(crate) fn follow(&mut self, heartbeat: u64) {
        if let Some(state) = self.news(heartbeat, Instant::now()) {
            notify(state);
        }
    }

    pub(crate) fn time_to_next_look(&self) -> Duration {
        const SHORTEST: Duration = Duration::from_millis(1);
        const LONGEST: Duration = Duration::from_secs(1);
        match self.feed_every {
            _ if self.last_heartbeat == 0 => SHORTEST,
            Some(time) => (time / 2).clamp(SHORTEST, LONGEST),
            None => LONGEST,
        }
    }

    fn news(&mut self, heartbeat: u64, now: Instant) -> Option<NotifyState<'static>> {
        let state = match self.last_heartbeat {
            last if last == heartbeat => return None,
            0 => NotifyState::Ready,
            _ if now - self.last_news < self.feed_every? => return None,
            _ => NotifyState::Watchdog,
        };
        self.last_news = now;
        self.last_heartbeat = heartbeat;
        Some(state)
    }

    pub(crate) fn stopping(&self) {
        notify(NotifyState::Stopping);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_thread_that_hangs_starves_the_watchdog() {
        let start = Instant::now();
        let mut service = Service { feed_every: Some(Duration::from_secs(2)), last_news: start, last_heartbeat: 0 };
        let timeline =
            [(0, ""), (1, "READY=1"), (2, ""), (3, "WATCHDOG=1"), (3, ""), (3, ""), (3, ""), (4, "WATCHDOG=1")];
        for (second, (heartbeat, told)) in (0..).zip(timeline) {
            let news = service.news(heartbeat, start + Duration::from_secs(second));
            assert_eq!(news.map(|state| state.to_string()).unwrap_or_default(), told, "at {second} s");
        }
    }
}
