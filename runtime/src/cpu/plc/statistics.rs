//! How long scans take, and how late they start.

use std::{fmt, time::Duration};

use hdrhistogram::Histogram;

const LONGEST_NS: u64 = 600_000_000_000;

/// A histogram of times, good to 1 %. It allocates only when it is made.
#[derive(Clone)]
pub(crate) struct Times {
    histogram: Histogram<u64>,
    total: Duration,
}

impl Default for Times {
    #[expect(clippy::expect_used, reason = "the bounds are constants")]
    fn default() -> Self {
        Self { histogram: Histogram::new_with_max(LONGEST_NS, 2).expect("the bounds are valid"), total: Duration::ZERO }
    }
}

impl Times {
    pub(crate) fn record(&mut self, time: Duration) {
        self.histogram.saturating_record(time.as_nanos() as u64);
        self.total += time;
    }

    fn copy_from(&mut self, other: &Self) {
        // Both have the same bounds, so this can neither fail nor allocate.
        let _ = self.histogram.set_to(&other.histogram);
        self.total = other.total;
    }

    pub(crate) fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub(crate) fn count_up_to(&self, time: Duration) -> u64 {
        self.histogram.count_between(0, time.as_nanos() as u64)
    }

    pub(crate) fn total(&self) -> Duration {
        self.total
    }

    pub(crate) fn quantile(&self, quantile: f64) -> Duration {
        Duration::from_nanos(self.histogram.value_at_quantile(quantile))
    }
}

impl fmt::Display for Times {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [median, high, longest] = [0.5, 0.99, 1.0].map(|quantile| self.quantile(quantile).as_secs_f64() * 1e6);
        write!(f, "p50 {median:.1} us, p99 {high:.1} us, max {longest:.1} us")
    }
}

/// Of the scans in RUN since the process started.
#[derive(Clone, Default)]
pub(crate) struct Statistics {
    /// From taking inputs to giving outputs, with the requests served at END.
    pub(crate) scan_time: Times,
    /// From a scan's deadline to its start.
    pub(crate) lateness: Times,
    /// Scans that ended after the next one's deadline, which was then dropped.
    pub(crate) overruns: u64,
    /// Times that the host kept the scan thread from running, in RUN or in STOP.
    pub(crate) stalls: u64,
}

/// How one scan in RUN has kept its time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScanTiming {
    pub(crate) scan_time: Duration,
    pub(crate) lateness: Duration,
    pub(crate) is_overrun: bool,
}

impl Statistics {
    pub(super) fn note(&mut self, timing: ScanTiming) {
        self.scan_time.record(timing.scan_time);
        self.lateness.record(timing.lateness);
        self.overruns += u64::from(timing.is_overrun);
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.scan_time.copy_from(&other.scan_time);
        self.lateness.copy_from(&other.lateness);
        self.overruns = other.overruns;
        self.stalls = other.stalls;
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scan_time, lateness, overruns, stalls } = self;
        write!(f, "{} scans, {overruns} overruns; scan time {scan_time}; lateness {lateness}", scan_time.count())?;
        if *stalls > 0 { write!(f, "; {stalls} stalls") } else { Ok(()) }
    }
}
