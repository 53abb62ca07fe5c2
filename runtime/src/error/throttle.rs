//! Limits the lines in the log, so that a bad client or a broken line cannot fill it.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

const WINDOW: Duration = Duration::from_secs(60);
const MAX_IN_WINDOW: u32 = 10;

#[derive(Debug, Default)]
pub(crate) struct Throttle(Mutex<Option<(Instant, u32)>>);

impl Throttle {
    /// Whether one more line may be logged now.
    pub(crate) fn allows(&self) -> bool {
        let mut window = self.0.lock();
        let (start, count) = window.filter(|(start, _)| start.elapsed() < WINDOW).unwrap_or((Instant::now(), 0));
        *window = Some((start, count.saturating_add(1)));
        count < MAX_IN_WINDOW
    }
}
