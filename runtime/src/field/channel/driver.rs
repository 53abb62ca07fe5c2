//! Carries out the orders of a channel's instructions, and passes on what arrives.

use std::time::Duration;

use softfx_io::{
    fx::{self, line_of_format},
    link::LineSettings,
};

use super::{
    ChannelSlave,
    transaction::{Outcome, Transaction},
};
use crate::cpu::machine::peripherals::channel::{Feedback, Order, Task, TaskProgress};
use crate::field::{Driver, Health, LinkFacts, ProcessImage, SOON, first_after, modbus::Master};

/// A long message leaves in pieces of this size, so that the worker goes on receiving.
const PIECE: usize = 256;

pub(super) struct ChannelDriver {
    health: Health,
    order: Order,
    feedback: Feedback,
    /// None while the link is down.
    link: Option<LinkFacts>,
    last_byte: Duration,
    /// How much of the message has been given to the link.
    sent: usize,
    master: Master,
    /// Once it has left, it is waited out even if its order is cancelled, since its reply may still come.
    transaction: Option<Transaction>,
    /// The end of the pause that the last request has asked for.
    quiet_until: Duration,
    slave: Option<Box<dyn ChannelSlave>>,
}

impl ChannelDriver {
    pub(super) fn new(health: Health) -> Self {
        Self {
            health,
            order: Order::default(),
            feedback: Feedback::default(),
            link: None,
            last_byte: Duration::ZERO,
            sent: 0,
            master: Master::default(),
            transaction: None,
            quiet_until: Duration::ZERO,
            slave: None,
        }
    }

    fn silence_ms(&self, now: Duration) -> u32 {
        now.saturating_sub(self.last_byte).as_millis().try_into().unwrap_or(u32::MAX)
    }

    /// Gives the program the news, and takes its latest order.
    fn exchange(&mut self, image: &ProcessImage, now: Duration) {
        let old_format = self.order.format;
        let old_station = self.order.slave;
        self.feedback.is_connected = self.link.is_some();
        self.feedback.silence_ms = self.silence_ms(now);
        image.exchange(&mut self.order, &mut self.feedback);
        let Order { format, slave, serial, task, .. } = self.order;
        if format != old_format && format != 0 && line_of_format(format).is_none() {
            self.health
                .warn(format_args!("the format word {format:04X}H names no speed or no parity; using 9600 baud, 7E1"));
        }
        if slave != old_station {
            self.renew_slave(image);
            if slave == Some(0) {
                self.health.warn("as a Modbus slave it needs RTU, and a station from 1 to 247 in D8414 or D8434");
            }
        }
        if serial != self.feedback.progress.serial {
            self.feedback.progress =
                TaskProgress { serial, unsent: self.order.data.len() as u16, ..TaskProgress::default() };
            self.sent = 0;
            if self.master.deadline().is_none() {
                self.transaction = None;
            }
        }
        if let (Task::Ask(query), None, None) = (task, &self.transaction, self.feedback.progress.outcome) {
            self.transaction = Some(Transaction::new(serial, query, &self.order.data));
        }
    }

    fn renew_slave(&mut self, image: &ProcessImage) {
        let station = self.order.slave.filter(|station| *station > 0);
        self.slave = station.and_then(|station| image.new_slave(station, self.link?.byte_time));
    }

    fn serve_as_slave(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        let Some(slave) = &mut self.slave else { return };
        for (code, text) in slave.serve(bytes, now) {
            self.health.error(image, code, text);
        }
    }

    fn conclude(&mut self, outcome: Outcome, image: &mut ProcessImage, now: Duration) {
        let Some(Transaction { serial, query, .. }) = self.transaction.take() else { return };
        let frame_gap = self.link.and_then(|link| link.byte_time).map(softfx_io::modbus::frame_gap);
        self.quiet_until = now + Duration::from_millis(query.pause_ms.into()).max(frame_gap.unwrap_or_default());
        if let Err(((code, _), words)) = &outcome {
            let what = format_args!("ADPRW to station {}, function {:X}H: {words}", query.station, query.function);
            self.health.error(image, *code, what);
        }
        if serial == self.order.serial {
            self.feedback.progress.outcome = Some(match outcome {
                Ok(values) => {
                    self.feedback.values = values;
                    Ok(())
                }
                Err((failure, _)) => Err(failure),
            });
        }
    }

    fn watch_deadline(&mut self, image: &mut ProcessImage, now: Duration) {
        let Some(transaction) = &mut self.transaction else { return };
        // With no link, the request times out as it would with no cable.
        if self.link.is_none() && self.master.deadline().is_none() {
            transaction.send(&mut self.master, now);
            return;
        }
        let Some(miss) = self.master.expire(now) else { return };
        if transaction.is_broadcast() && self.link.is_some() {
            return self.conclude(Ok(Vec::new()), image, now);
        }
        self.health.timeout(image);
        if transaction.serial == self.order.serial && transaction.retries < transaction.query.retries {
            transaction.retries += 1;
            self.feedback.progress.retries = transaction.retries;
        } else {
            let outcome = transaction.missed(miss);
            self.conclude(outcome, image, now);
        }
    }

    fn free_at(&self, transaction: &Transaction) -> Duration {
        self.quiet_until.max(self.master.free_at(Duration::ZERO, transaction.timeout()))
    }

    /// The next piece of the message of an RS or RS2.
    fn next_piece(&mut self, image: &ProcessImage, now: Duration) -> Option<Vec<u8>> {
        if self.order.task != Task::Send || self.feedback.progress.outcome.is_some() {
            return None;
        }
        let rest = self.order.data.get(self.sent..).unwrap_or_default();
        let piece = Vec::from_iter(rest.iter().take(PIECE).map(|&byte| byte as u8));
        self.feedback.progress.unsent = rest.len() as u16;
        self.sent += piece.len();
        if piece.is_empty() {
            self.feedback.progress.outcome = Some(Ok(()));
            self.exchange(image, now);
            return None;
        }
        Some(piece)
    }
}

impl Driver for ChannelDriver {
    fn connected(&mut self, facts: LinkFacts, image: &mut ProcessImage, _: Duration) {
        self.link = Some(facts);
        self.sent = 0;
        self.master.set_byte_time(facts.byte_time);
        self.renew_slave(image);
        self.health.set_online(image, true);
    }

    fn disconnected(&mut self, image: &mut ProcessImage, _: Duration) {
        self.link = None;
        self.master.set_byte_time(None);
        self.health.set_online(image, false);
    }

    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        if self.slave.is_some() {
            self.last_byte = now;
            return self.serve_as_slave(bytes, image, now);
        }
        if let Some(transaction) = &self.transaction {
            if let Some(reply) = self.master.receive(bytes, now) {
                self.conclude(transaction.answered(reply.values), image, now);
            }
        } else {
            let mut silence_ms = self.silence_ms(now);
            for &byte in bytes {
                self.feedback.receive(byte, std::mem::take(&mut silence_ms));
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
        match &self.transaction {
            Some(transaction) if self.master.deadline().is_none() && now >= self.free_at(transaction) => {
                transaction.send(&mut self.master, now)
            }
            Some(_) => None,
            None => self.next_piece(image, now),
        }
    }

    fn deadline(&self, _: &ProcessImage, now: Duration) -> Option<Duration> {
        if let Some(slave) = &self.slave {
            return slave.deadline(now);
        }
        let end_of_message = self.last_byte + Duration::from_millis(u64::from(self.order.longest_gap_ms) + 1);
        let next_try = self.transaction.as_ref().map(|transaction| self.free_at(transaction).max(now + SOON));
        first_after(now, self.master.deadline().or(next_try).into_iter().chain([end_of_message]))
    }

    fn line(&self) -> Option<LineSettings> {
        Some(line_of_format(self.order.format).unwrap_or(fx::LINE))
    }

    /// A printer that is out of paper holds the line for as long as it takes, and the program sees M8122 stay on.
    fn tolerates_flow_stop(&mut self, _: Duration, _: &mut ProcessImage) -> bool {
        true
    }
}
