//! The thread of one field link. It owns the link, opens it again when it fails, and outlives a driver that panics.

use std::{
    io,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use softfx_io::link::{Bell, Connection, LineSettings};
use tracing::{debug, error, info, warn};

use super::{
    Clock, Direction, Driver, EmulatedLink, FieldLink, LONGEST_HOLD, LONGEST_SLEEP, LinkClock, LinkFacts, ProcessImage,
    rhythm::Rhythm,
};
use crate::error::Throttle;

/// How often a worker looks at what cannot wake it, such as emulators and a port's backlog, at the least and at the most.
const LONGEST_TICK: Duration = Duration::from_millis(5);
const SHORTEST_TICK: Duration = Duration::from_millis(1);
/// An attempt to connect and the pause after it take at most 2 s together.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(1);
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(900);
/// How long a shutdown waits for the devices to take their last outputs.
const LAST_OUTPUTS: Duration = Duration::from_secs(10);

/// Watches the bytes that a serial port has yet to send.
#[derive(Default)]
pub(super) struct Backlog {
    due_out: Option<Duration>,
}

impl Backlog {
    /// How long ago the bytes should have left, while there are any.
    pub(super) fn held_for(&mut self, bytes: usize, byte_time: Option<Duration>, now: Duration) -> Option<Duration> {
        let needed = byte_time.unwrap_or_default() * bytes as u32;
        self.due_out = (bytes > 0).then(|| self.due_out.unwrap_or(now + needed));
        self.due_out.map(|time| now.saturating_sub(time))
    }
}

/// Whether a link has sent all that it was given. Only a serial port keeps bytes back.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Port {
    Clear,
    /// Its bytes should have left this long ago.
    Holding(Duration),
}

impl Port {
    fn is_stuck(self) -> bool {
        matches!(self, Self::Holding(time) if time > LONGEST_HOLD)
    }
}

pub(crate) struct Worker {
    pub(crate) field_link: FieldLink,
    pub(crate) image: ProcessImage,
    /// Emulators in the place of the link.
    pub(crate) emulated: Option<EmulatedLink>,
    pub(crate) plc_clock: Arc<Clock>,
    pub(crate) scan_period: Duration,
    pub(crate) clock: LinkClock,
}

impl Worker {
    /// A shutdown waits this long for a worker, which may have to connect first.
    pub(crate) const ENDS_WITHIN: Duration = LAST_OUTPUTS.saturating_add(CONNECT_TIMEOUT).saturating_add(LONGEST_HOLD);

    pub(crate) fn run(mut self) {
        let log_throttle = Throttle::default();
        // Without a bell, it looks at the outputs every millisecond.
        if let (None, Ok(bell)) = (&self.emulated, Bell::new()) {
            self.image.shared.bell.get_or_init(|| bell);
        }
        while !self.image.refresh() && !self.plc_clock.is_closed() {
            thread::sleep(SHORTEST_TICK);
        }
        while !self.plc_clock.is_closed() && catch_unwind(AssertUnwindSafe(|| self.drive(&log_throttle))).is_err() {
            error!(
                "{}: the driver has failed, which is a bug; its devices are offline until it restarts",
                self.field_link.link
            );
            self.image.lose_all();
            self.image.activity.lock().lose_all();
            self.image.publish();
            thread::sleep(LONGEST_PAUSE);
        }
    }

    fn tick(&self) -> Duration {
        self.scan_period.clamp(SHORTEST_TICK, LONGEST_TICK)
    }

    fn drive(&mut self, log_throttle: &Throttle) {
        let mut driver = self.field_link.devices.driver();
        match self.emulated.clone() {
            Some(emulated) => self.drive_emulators(driver.as_mut(), &emulated),
            None => {
                self.drive_link(driver.as_mut(), log_throttle);
                for block in driver.driven_outputs() {
                    warn!("{block} has not confirmed its safe values, so its outputs may still be on");
                }
            }
        }
    }

    fn drive_emulators(&mut self, driver: &mut dyn Driver, emulated: &EmulatedLink) {
        driver.connected(LinkFacts::default(), &mut self.image, self.plc_clock.uptime());
        while !self.plc_clock.is_closed() {
            self.image.refresh();
            emulated.pump(driver, &mut self.image, self.plc_clock.uptime());
            self.image.publish();
            thread::sleep(self.tick());
        }
    }

    fn drive_link(&mut self, driver: &mut dyn Driver, log_throttle: &Throttle) {
        let link = self.field_link.link.clone();
        let mut pause = SHORTEST_PAUSE;
        let mut last_failure = String::new();
        // A shutdown opens a lost link once more, if outputs may still be on.
        let mut has_last_chance = true;
        while !self.plc_clock.is_closed() || std::mem::take(&mut has_last_chance) && !driver.driven_outputs().is_empty()
        {
            let began = Instant::now();
            if driver.line().is_some() {
                self.advance(driver);
            }
            let line = driver.line().unwrap_or(self.field_link.line);
            let connected = link.connect(line, CONNECT_TIMEOUT);
            self.clock.after_waiting(CONNECT_TIMEOUT);
            let outcome = connected.and_then(|mut connection| {
                if !std::mem::take(&mut last_failure).is_empty() && log_throttle.allows() {
                    info!("{link}: connected");
                }
                self.exchange(driver, &mut connection, line)
            });
            let failure = match outcome {
                Ok(()) if self.plc_clock.is_closed() => return,
                Ok(()) => continue,
                Err(failure) => failure.to_string(),
            };
            driver.disconnected(&mut self.image, self.clock.now());
            if failure != last_failure && log_throttle.allows() {
                warn!("{link}: {failure}; trying again until it works");
            } else {
                debug!("{link}: {failure}");
            }
            self.image.activity.lock().failure = Some(failure.clone());
            last_failure = failure;
            pause = if began.elapsed() > 2 * CONNECT_TIMEOUT { SHORTEST_PAUSE } else { (pause * 2).min(LONGEST_PAUSE) };
            self.wait_without_link(driver, pause);
        }
    }

    /// The driver goes on meanwhile, so that its devices time out.
    fn wait_without_link(&mut self, driver: &mut dyn Driver, pause: Duration) {
        let began = Instant::now();
        while !self.plc_clock.is_closed()
            && let Some(left) = pause.checked_sub(began.elapsed())
        {
            let now = self.advance(driver);
            let time = self.time_to_sleep(driver, now).clamp(SHORTEST_TICK, left.max(SHORTEST_TICK));
            if self.sleep(None, time).is_err() {
                thread::sleep(self.tick());
            }
        }
    }

    /// Gives the time that the driver was told.
    fn advance(&mut self, driver: &mut dyn Driver) -> Duration {
        let now = self.clock.now();
        let uptime = self.plc_clock.uptime();
        // The link's clock is behind by the stalls that it has left out.
        let rhythm = |rhythm: Rhythm| Rhythm { scan: (rhythm.scan + now).saturating_sub(uptime), ..rhythm };
        self.image.rhythm = self.plc_clock.rhythm().map(rhythm);
        self.image.refresh();
        driver.advance(&mut self.image, now);
        self.image.publish();
        now
    }

    fn time_to_sleep(&mut self, driver: &dyn Driver, advanced_at: Duration) -> Duration {
        let deadline = driver.deadline(&self.image, advanced_at).unwrap_or(Duration::MAX);
        deadline.saturating_sub(self.clock.now()).min(LONGEST_SLEEP)
    }

    /// It ends early when bytes come, or an END has news.
    fn sleep(&mut self, connection: Option<&Connection>, time: Duration) -> io::Result<()> {
        match self.image.shared.bell.get() {
            Some(bell) => bell.wait(connection, time)?,
            None => thread::sleep(time.min(SHORTEST_TICK)),
        }
        self.clock.after_waiting(time);
        Ok(())
    }

    /// Carries bytes both ways. It returns without an error only at shutdown, or when the driver wants another line.
    fn exchange(&mut self, driver: &mut dyn Driver, connection: &mut Connection, line: LineSettings) -> io::Result<()> {
        let byte_time = self.field_link.link.byte_time(line);
        let facts = LinkFacts { byte_time, own_address: connection.own_address() };
        driver.connected(facts, &mut self.image, self.clock.now());
        self.image.activity.lock().failure = None;
        let mut backlog = Backlog::default();
        let mut buffer = vec![0; 4096];
        let mut closed_at = None;
        loop {
            if closed_at.is_none() && self.plc_clock.is_closed() {
                closed_at = Some(Instant::now());
                driver.shut_down(self.clock.now());
            }
            let advanced_at = self.advance(driver);
            let port = self.look_at_port(driver, connection, &mut backlog, byte_time)?;
            let wants_other_line = byte_time.is_some() && driver.line().is_some_and(|wanted| wanted != line);
            if port == Port::Clear && wants_other_line {
                return Ok(());
            }
            let has_sent = port == Port::Clear && self.send(driver, connection, byte_time)?;
            if let Some(closed_at) = closed_at {
                if port == Port::Clear && !has_sent && driver.is_settled(&self.image) {
                    return Ok(());
                } else if port.is_stuck() || closed_at.elapsed() > LAST_OUTPUTS {
                    warn!("{}: not all of the last outputs could be sent", self.field_link.link);
                    return Ok(());
                }
            }
            self.check_link(driver, port)?;
            // Asking for bytes may have changed an input, such as a status.
            self.image.publish();
            if !has_sent {
                let mut time = self.time_to_sleep(driver, advanced_at);
                // Nothing wakes the worker when a port has drained, or when a shutdown has waited long enough.
                if port != Port::Clear || closed_at.is_some() {
                    time = time.clamp(SHORTEST_TICK, self.tick());
                }
                self.sleep(Some(connection), time)?;
            }
            self.receive(driver, connection, &mut buffer)?;
        }
    }

    fn look_at_port(
        &mut self,
        driver: &dyn Driver,
        connection: &mut Connection,
        backlog: &mut Backlog,
        byte_time: Option<Duration>,
    ) -> io::Result<Port> {
        // A driver whose bytes must not be late is given no turn while CTS is off, as if one byte were waiting.
        let is_blocked = driver.must_not_be_late() && !connection.is_clear_to_send();
        let waiting = connection.backlog()?.max(is_blocked.into());
        let port = backlog.held_for(waiting, byte_time, self.clock.now()).map_or(Port::Clear, Port::Holding);
        if port.is_stuck() && driver.must_not_be_late() {
            connection.discard_backlog()?;
        }
        Ok(port)
    }

    /// An error has the link opened again.
    fn check_link(&mut self, driver: &mut dyn Driver, port: Port) -> io::Result<()> {
        if let Port::Holding(time) = port
            && !driver.tolerates_flow_stop(time, &mut self.image)
        {
            Err(io::Error::new(io::ErrorKind::TimedOut, "the port sends nothing; check its flow control"))
        } else if driver.wants_new_link() {
            Err(io::Error::new(io::ErrorKind::TimedOut, "nothing answers"))
        } else {
            Ok(())
        }
    }

    /// True if the driver had something to send.
    fn send(
        &mut self,
        driver: &mut dyn Driver,
        connection: &mut Connection,
        byte_time: Option<Duration>,
    ) -> io::Result<bool> {
        let Some(bytes) = driver.transmit(&mut self.image, self.clock.now()) else { return Ok(false) };
        connection.send(&bytes)?;
        self.clock.after_waiting(byte_time.unwrap_or_default() * bytes.len() as u32);
        self.image.activity.lock().record(Direction::Sent, &bytes, self.plc_clock.uptime());
        Ok(true)
    }

    fn receive(&mut self, driver: &mut dyn Driver, connection: &mut Connection, buffer: &mut [u8]) -> io::Result<()> {
        let length = connection.receive(buffer, Duration::ZERO)?;
        if let Some(bytes @ [_, ..]) = buffer.get(..length) {
            self.image.activity.lock().record(Direction::Received, bytes, self.plc_clock.uptime());
            driver.receive(bytes, &mut self.image, self.clock.now());
        }
        Ok(())
    }
}
