//! Timing polls so that their replies arrive just before a scan.

use std::time::Duration;

/// When scans start, by a link's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rhythm {
    /// The start of one scan, past or future. The others lie whole periods from it.
    pub(super) scan: Duration,
    pub(super) period: Duration,
}

impl Rhythm {
    /// Whether one of the period and `poll` is a multiple of the other.
    pub(super) fn fits(self, poll: Duration) -> bool {
        poll.max(self.period).as_nanos().is_multiple_of(poll.min(self.period).as_nanos())
    }

    /// The time nearest to `wanted` that is `lead` before a scan. Polls that are quicker than scans count from there.
    pub(super) fn nearest(self, wanted: Duration, lead: Duration, poll: Duration) -> Duration {
        let [scan, period, wanted_ns, lead, poll] =
            [self.scan, self.period, wanted, lead, poll].map(|it| it.as_nanos() as i64);
        let nearest = |first: i64, step: i64| wanted_ns - (wanted_ns - first + step / 2).rem_euclid(step) + step / 2;
        let before_scan = nearest(scan - lead, period);
        u64::try_from(nearest(before_scan, poll.min(period))).map_or(wanted, Duration::from_nanos)
    }
}

/// How long before a scan a line starts its reads. It settles where about one reply in fifty is late.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lead(pub(super) Duration);

impl Default for Lead {
    fn default() -> Self {
        Self(Duration::from_micros(300))
    }
}

impl Lead {
    /// A reply has come this long after its read was due.
    pub(super) fn learn(&mut self, took: Duration, longest: Duration) {
        const LEAST: Duration = Duration::from_micros(50);
        self.0 = if took > self.0 { self.0 + self.0 / 10 } else { self.0 - self.0 / 500 }.min(longest).max(LEAST);
    }
}
