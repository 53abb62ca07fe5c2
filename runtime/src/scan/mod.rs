//! The scan thread. It owns the PLC, keeps absolute deadlines, and waits for nobody.

mod event_log;
mod handle;
mod journal;
mod mailbox;
mod read_cache;
mod real_time;
mod stopwatch;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

pub(crate) use event_log::OperationErrors;
pub use handle::Handle;
pub(crate) use handle::{WHILE_FULL, thread_waker};
use jiff::{Timestamp, tz::TimeZone};
pub(crate) use journal::{Journal, Reporter};
pub(crate) use mailbox::{Inbox, Pending};
pub(crate) use real_time::RealTime;

use self::{mailbox::Mailbox, stopwatch::CpuStopwatch};
use crate::cpu::plc::{Command, Event, Mode, Moment, Plc, ScanTiming, Terminals, World};
use crate::field::IoRefresh;

/// In STOP the clocks are kept this current. A request wakes the thread at once.
const STOP_PERIOD: Duration = Duration::from_millis(10);
/// Being kept from running for this long is a stall. So is a shorter time that is beyond the watchdog's.
const SHORTEST_STALL: Duration = Duration::from_millis(100);

/// What the owner of the scan thread shares with it.
pub(crate) struct ScanControl {
    mailbox: Arc<Mailbox>,
    must_end: AtomicBool,
    /// How often the scan thread has got through END, in RUN or in STOP.
    cycles: AtomicU64,
}

impl ScanControl {
    pub(crate) fn cycles(&self) -> u64 {
        self.cycles.load(Ordering::Relaxed)
    }

    /// Tells the scan thread to stop the PLC and end.
    pub(crate) fn end(&self) {
        self.must_end.store(true, Ordering::SeqCst);
        self.mailbox.wake_scan_thread();
    }

    fn goes_on(&self) -> bool {
        !self.must_end.load(Ordering::SeqCst)
    }
}

/// What surrounds a PLC in real time.
struct RealWorld {
    refreshes: Vec<IoRefresh>,
    inbox: Inbox,
    reporter: Reporter,
    /// When the present scan was due, or between scans, when the next is.
    deadline: Instant,
}

impl RealWorld {
    /// Clients may read until the next scan, and workers have their inputs ready by then.
    fn announce_next_scan(&self, plc: &Plc) {
        let mailbox = &self.inbox.mailbox;
        let now = Instant::now();
        let (next_scan, period) = match plc.mode() {
            Mode::Run => (next_deadline(self.deadline, plc.period(), now), plc.period()),
            _ => (now + STOP_PERIOD, Duration::ZERO),
        };
        let next_scan = mailbox.clock.uptime_at(next_scan);
        mailbox.clock.set_rhythm(next_scan, period);
        mailbox.show_mode(plc);
        mailbox.read_cache.take(plc.memory(), mailbox.clock.uptime_at(now), next_scan);
    }
}

impl World for RealWorld {
    fn take_inputs(&mut self, terminals: &mut Terminals<'_>) {
        for refresh in &mut self.refreshes {
            refresh.take_inputs(terminals);
        }
    }

    fn give_outputs(&mut self, terminals: &mut Terminals<'_>) {
        for refresh in &mut self.refreshes {
            refresh.give_outputs(terminals);
        }
    }

    fn serve_requests(&mut self, plc: &mut Plc) {
        for refresh in &mut self.refreshes {
            refresh.note_end(plc);
        }
        self.announce_next_scan(plc);
        self.inbox.serve(plc, |event, who, plc| self.reporter.report(event, Some(who), plc));
    }

    fn report(&mut self, event: Event, plc: &Plc) {
        self.reporter.report(event, None, plc);
    }

    fn room_for_faults(&self) -> usize {
        self.reporter.room_for_faults()
    }
}

pub(crate) struct Scanner {
    plc: Plc,
    world: RealWorld,
    real_time: RealTime,
    time_zone: TimeZone,
    pub(crate) control: Arc<ScanControl>,
}

impl Scanner {
    pub(crate) fn new(
        plc: Plc,
        real_time: RealTime,
        inbox: Inbox,
        reporter: Reporter,
        refreshes: Vec<IoRefresh>,
    ) -> Self {
        let control = ScanControl {
            mailbox: Arc::clone(&inbox.mailbox),
            must_end: AtomicBool::new(false),
            cycles: AtomicU64::new(0),
        };
        Self {
            plc,
            world: RealWorld { refreshes, inbox, reporter, deadline: Instant::now() },
            real_time,
            time_zone: TimeZone::system(),
            control: Arc::new(control),
        }
    }

    /// Scans until it is told to end. Even after a panic, it then gives the field the outputs of STOP,
    /// and tells all workers to end.
    pub(crate) fn run(mut self) -> Plc {
        self.world.inbox.attach_scan_thread();
        self.real_time.apply_to_this_thread();
        self.world.deadline = Instant::now();
        while self.control.goes_on() && catch_unwind(AssertUnwindSafe(|| self.scan_and_wait())).is_ok() {}
        self.plc.shut_down(&mut self.world);
        while self.world.refreshes.iter().any(IoRefresh::owes_outputs) {
            thread::sleep(Duration::from_millis(1));
            self.plc.shut_down(&mut self.world);
        }
        self.control.mailbox.show_mode(&self.plc);
        self.control.mailbox.close();
        for refresh in &self.world.refreshes {
            refresh.wake_worker();
        }
        self.plc
    }

    pub(crate) fn scan_and_wait(&mut self) {
        let mut stopwatch = CpuStopwatch::start();
        let start = stopwatch.started;
        let lateness = start.saturating_duration_since(self.world.deadline);
        self.note_delay(lateness);
        let was_running = self.plc.mode() == Mode::Run;
        self.plc.cycle(self.now(), &mut stopwatch, &mut self.world);
        self.control.cycles.fetch_add(1, Ordering::Relaxed);
        self.note_delay(stopwatch.time_lost());
        self.world.reporter.wake_journal_if_needed(&self.plc);
        let end = Instant::now();
        if self.plc.mode() != Mode::Run {
            self.world.deadline = end + STOP_PERIOD;
            self.world.inbox.wait_for_request(STOP_PERIOD);
        } else if was_running {
            let period = self.plc.period();
            let is_overrun = end > self.world.deadline + period;
            self.execute(Command::NoteTiming(ScanTiming { scan_time: end - start, lateness, is_overrun }));
            self.world.deadline = next_deadline(self.world.deadline, period, end);
            self.sleep_until_deadline();
        } else {
            self.world.deadline = end;
        }
    }

    fn now(&self) -> Moment {
        let wall = Timestamp::now();
        let local_seconds = wall.as_second() + i64::from(self.time_zone.to_offset(wall).seconds());
        Moment { uptime: self.control.mailbox.clock.uptime(), local_seconds }
    }

    fn note_delay(&mut self, delay: Duration) {
        if delay > SHORTEST_STALL.min(self.plc.watchdog_limit()) {
            self.execute(Command::NoteStall(delay));
        }
    }

    /// For the commands that are never refused.
    fn execute(&mut self, mut command: Command) {
        let _ = self.plc.execute(&mut command, |event, plc| self.world.report(event, plc));
    }

    fn sleep_until_deadline(&self) {
        while self.control.goes_on()
            && let Some(left) = self.world.deadline.checked_duration_since(Instant::now())
        {
            thread::park_timeout(left);
        }
    }
}

/// The first deadline of the series that is still ahead. Missed scans are dropped, not made up in a burst.
fn next_deadline(last: Instant, period: Duration, now: Instant) -> Instant {
    let into_period = now.saturating_duration_since(last).as_nanos() % period.as_nanos().max(1);
    now.max(last) + period - Duration::from_nanos(into_period as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deadlines_keep_their_phase_however_late_a_scan_ends() {
        let (start, ms) = (Instant::now(), Duration::from_millis);
        for (ended, next) in [(0, 10), (3, 10), (10, 20), (47, 50)] {
            assert_eq!(next_deadline(start, ms(10), start + ms(ended)), start + ms(next));
        }
    }
}
