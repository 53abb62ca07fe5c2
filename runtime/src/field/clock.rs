//! The time that the scan thread and all workers agree on, and the end of their work.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::rhythm::Rhythm;

/// A time since the start, which threads share.
#[derive(Default)]
pub(crate) struct SharedTime(AtomicU64);

impl SharedTime {
    pub(crate) fn get(&self) -> Duration {
        Duration::from_nanos(self.0.load(SeqCst))
    }

    pub(crate) fn set(&self, time: Duration) {
        self.0.store(time.as_nanos() as u64, SeqCst);
    }
}

pub(crate) struct Clock {
    epoch: Instant,
    next_scan: SharedTime,
    /// It is zero in STOP.
    period: SharedTime,
    is_closed: AtomicBool,
    /// Sleepers hold the lock while they look at `is_closed`, so that none misses the close.
    sleepers: (Mutex<()>, Condvar),
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            epoch: Instant::now(),
            next_scan: SharedTime::default(),
            period: SharedTime::default(),
            is_closed: AtomicBool::new(false),
            sleepers: Default::default(),
        }
    }
}

impl Clock {
    pub(crate) fn uptime(&self) -> Duration {
        self.epoch.elapsed()
    }

    pub(crate) fn uptime_at(&self, instant: Instant) -> Duration {
        instant.saturating_duration_since(self.epoch)
    }

    pub(crate) fn set_rhythm(&self, next_scan: Duration, period: Duration) {
        self.next_scan.set(next_scan);
        self.period.set(period);
    }

    /// None in STOP.
    pub(super) fn rhythm(&self) -> Option<Rhythm> {
        let rhythm = Rhythm { scan: self.next_scan.get(), period: self.period.get() };
        (!rhythm.period.is_zero()).then_some(rhythm)
    }

    /// Tells every worker to end.
    pub(crate) fn close(&self) {
        let (lock, woken) = &self.sleepers;
        let _guard = lock.lock();
        self.is_closed.store(true, SeqCst);
        woken.notify_all();
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(SeqCst)
    }

    /// Lets a worker sleep. False, and early, if it is to end.
    pub(crate) fn sleep(&self, time: Duration) -> bool {
        let (lock, woken) = &self.sleepers;
        woken.wait_while_for(&mut lock.lock(), |()| !self.is_closed(), time);
        !self.is_closed()
    }
}
