//! Carries out the orders of a channel's instructions, and passes on what arrives.

use std::time::Duration;

use softfx_io::{
    fx::{self, line_of_format},
    link::LineSettings,
    modbus::frame_gap,
};

use super::{ChannelSlave, transaction::Transaction};
use crate::cpu::machine::peripherals::channel::{Failure, Feedback, Order, Task, TaskProgress};
use crate::field::{Driver, Health, LinkFacts, ProcessImage, SOON, first_after};

/// A long message leaves in pieces of this size, so that the worker goes on receiving.
const PIECE: usize = 256;

pub(super) struct ChannelDriver {
    health: Health,
    order: Order,
    feedback: Feedback,
    /// Zero on a network, and None while the link is down.
    byte_time: Option<Duration>,
    last_byte: Duration,
    /// How much of the message has been given to the link.
    sent: usize,
    /// With the serial number of its order. It is waited out even if that is cancelled, since its reply may still come.
    transaction: Option<(u64, Transaction)>,
    quiet_until: Duration,
    slave: Option<Box<dyn ChannelSlave>>,
}

impl ChannelDriver {
    pub(super) fn new(health: Health) -> Self {
        let (order, feedback, byte_time, last_byte, sent, transaction, quiet_until) = Default::default();
        Self { health, order, feedback, byte_time, last_byte, sent, transaction, quiet_until, slave: None }
    }

    fn silence_ms(&self, now: Duration) -> u32 {
        now.saturating_sub(self.last_byte).as_millis().try_into().unwrap_or(u32::MAX)
    }

    /// Gives the program the news, and takes its latest order.
    fn exchange(&mut self, image: &ProcessImage, now: Duration) {
        let before = (self.order.format, self.order.slave);
        (self.feedback.is_connected, self.feedback.silence_ms) = (self.byte_time.is_some(), self.silence_ms(now));
        image.exchange(&mut self.order, &mut self.feedback);
        let Order { format, slave, serial, task, .. } = self.order;
        if format != before.0 && format != 0 && line_of_format(format).is_none() {
            self.health
                .warn(format_args!("the format word {format:04X}H names no speed or no parity; using 9600 baud, 7E1"));
        }
        if slave != before.1 {
            self.renew_slave(image);
            if slave == Some(0) {
                self.health.warn("as a Modbus slave it needs RTU, and a station from 1 to 247 in D8414 or D8434");
            }
        }
        if serial != self.feedback.progress.serial {
            (self.feedback.progress, self.sent) =
                (TaskProgress { serial, unsent: self.order.data.len() as u16, ..TaskProgress::default() }, 0);
            self.transaction.take_if(|(_, it)| it.deadline.is_none());
        }
        if let (Task::Ask(query), None, None) = (task, &self.transaction, self.feedback.progress.outcome) {
            self.transaction = Some((serial, Transaction::new(query, &self.order.data)));
        }
    }

    fn renew_slave(&mut self, image: &ProcessImage) {
        let station = self.order.slave.filter(|station| *station > 0);
        self.slave = station.and_then(|station| image.new_slave(station, self.byte_time.unwrap_or_default()));
    }

    fn serve_as_slave(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        let Some(slave) = &mut self.slave else { return };
        for (code, text) in slave.serve(bytes, now) {
            self.health.error(image, code, text);
        }
    }

    fn conclude(&mut self, outcome: Result<Vec<u16>, (Failure, String)>, image: &mut ProcessImage, now: Duration) {
        let Some((serial, Transaction { query, .. })) = self.transaction.take() else { return };
        self.quiet_until = now + Duration::from_millis(query.pause_ms.into()).max(self.frame_gap());
        if let Err(((code, _), words)) = &outcome {
            self.health.error(
                image,
                *code,
                format_args!("ADPRW to station {}, function {:X}H: {words}", query.station, query.function),
            );
        }
        if serial == self.order.serial {
            self.feedback.progress.outcome =
                Some(outcome.map(|values| self.feedback.values = values).map_err(|(failure, _)| failure));
        }
    }

    fn frame_gap(&self) -> Duration {
        self.byte_time.filter(|time| !time.is_zero()).map(frame_gap).unwrap_or_default()
    }

    fn watch_deadline(&mut self, image: &mut ProcessImage, now: Duration) {
        let Some((serial, transaction)) = &mut self.transaction else { return };
        match transaction.deadline {
            // With no link, the request times out as it would with no cable.
            None if self.byte_time.is_none() => drop(transaction.begin(Duration::ZERO, now)),
            Some(deadline) if now >= deadline && transaction.query.station == 0 && self.byte_time.is_some() => {
                self.conclude(Ok(Vec::new()), image, now);
            }
            Some(deadline) if now >= deadline => {
                self.health.timeout(image);
                if *serial == self.order.serial && transaction.retries < transaction.query.retries {
                    (transaction.retries, transaction.deadline) = (transaction.retries + 1, None);
                    self.feedback.progress.retries = transaction.retries;
                } else {
                    let failure = transaction.failure();
                    self.conclude(Err(failure), image, now);
                }
            }
            _ => {}
        }
    }
}

impl Driver for ChannelDriver {
    fn connected(&mut self, facts: LinkFacts, image: &mut ProcessImage, _: Duration) {
        self.byte_time = Some(facts.byte_time.unwrap_or_default());
        self.sent = 0;
        self.renew_slave(image);
        self.health.set_online(image, true);
    }

    fn disconnected(&mut self, image: &mut ProcessImage, _: Duration) {
        self.byte_time = None;
        self.health.set_online(image, false);
    }

    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        if self.slave.is_some() {
            self.last_byte = now;
            return self.serve_as_slave(bytes, image, now);
        }
        match self.transaction.as_mut().map(|(_, transaction)| transaction.receive(bytes)) {
            Some(Some(outcome)) => self.conclude(outcome, image, now),
            Some(None) => {}
            None => {
                let silences = std::iter::once(self.silence_ms(now)).chain(std::iter::repeat(0));
                bytes.iter().zip(silences).for_each(|(&byte, silence_ms)| self.feedback.receive(byte, silence_ms));
            }
        }
        self.last_byte = now;
        self.exchange(image, now);
    }

    fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        self.watch_deadline(image, now);
        self.serve_as_slave(&[], image, now);
        self.exchange(image, now);
    }

    fn transmit(&mut self, image: &mut ProcessImage, now: Duration) -> Option<Vec<u8>> {
        if let Some(slave) = &mut self.slave {
            return slave.transmit(now);
        }
        if let Some((_, transaction)) = &mut self.transaction {
            let is_due = transaction.deadline.is_none() && now >= self.quiet_until;
            return is_due.then(|| transaction.begin(self.byte_time.unwrap_or_default(), now));
        }
        (self.order.task == Task::Send && self.feedback.progress.outcome.is_none()).then_some(())?;
        let rest = self.order.data.get(self.sent..).unwrap_or_default();
        let piece = Vec::from_iter(rest.iter().take(PIECE).map(|&byte| byte as u8));
        (self.feedback.progress.unsent, self.sent) = (rest.len() as u16, self.sent + piece.len());
        if piece.is_empty() {
            self.feedback.progress.outcome = Some(Ok(()));
            self.exchange(image, now);
        }
        Some(piece).filter(|piece| !piece.is_empty())
    }

    fn deadline(&self, _: &ProcessImage, now: Duration) -> Option<Duration> {
        if let Some(slave) = &self.slave {
            return slave.deadline(now);
        }
        let silences = [self.frame_gap(), Duration::from_millis(u64::from(self.order.longest_gap_ms) + 1)];
        let transaction =
            self.transaction.as_ref().map(|(_, it)| it.deadline.unwrap_or(self.quiet_until.max(now + SOON)));
        first_after(now, silences.map(|silence| self.last_byte + silence).into_iter().chain(transaction))
    }

    fn line(&self) -> Option<LineSettings> {
        Some(line_of_format(self.order.format).unwrap_or(fx::LINE))
    }

    /// A printer that is out of paper holds the line for as long as it takes, and the program sees M8122 stay on.
    fn bears_hold(&mut self, _: Duration, _: &mut ProcessImage) -> bool {
        true
    }
}
