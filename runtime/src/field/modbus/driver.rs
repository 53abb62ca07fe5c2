//! The client's end of a line: one request at a time, with turns shared among the units.

use std::time::Duration;

use softfx_io::modbus::{Exception, Framing, Request};

use super::{
    Line, Master, Miss,
    block::Transfer,
    unit::{LateReply, Unit},
};
use crate::field::{Driver, LinkFacts, ProcessImage, first_after, rhythm::Lead};

/// The status code of bytes that were not the reply. Exceptions have their own codes, below 256.
const GARBLED: u16 = 256;
/// After a probe that got no reply, the line is left to the others for this long.
const BETWEEN_PROBES: Duration = Duration::from_secs(1);
/// The longest that reads wait for a late reply to pass.
const LONGEST_HOLD: Duration = Duration::from_secs(2);
/// Time-outs in a row, with no byte between, after which a socket is opened again.
const MAX_SILENCES: u32 = 5;
/// The least time for which the whole line may be silent, before the blocks that wait for their turn are lost.
const SHORTEST_LINE_TIMEOUT: Duration = Duration::from_secs(1);
const LONGEST_FRAME: usize = 256;
/// How much longer a shutdown waits for the reply to an open request.
const LAST_REPLY: Duration = Duration::from_secs(1);

struct Transaction {
    unit: usize,
    block: usize,
    /// What is written, if anything.
    values: Option<Vec<i32>>,
    sent: Duration,
}

/// An RTU read that went unanswered, and whose reply may yet come.
struct Overdue {
    unit: usize,
    block: usize,
    since: Duration,
    /// How long its lookalikes wait after each sign of it.
    hold: Duration,
    until: Duration,
}

#[derive(Default)]
struct Wire {
    master: Master,
    /// What the master's open request is for.
    transaction: Option<Transaction>,
    /// Time-outs in a row, with no byte between.
    silences: u32,
}

pub(super) struct ModbusDriver {
    line: Line,
    wire: Wire,
    overdue: Vec<Overdue>,
    next_probe: Duration,
    turn: u64,
    /// When the silence before the next request is long enough.
    wake: Option<Duration>,
    lead: Lead,
    is_shutting_down: bool,
}

impl ModbusDriver {
    pub(super) fn new(line: Line) -> Self {
        Self {
            line,
            wire: Wire::default(),
            overdue: Vec::new(),
            next_probe: Duration::ZERO,
            turn: 0,
            wake: None,
            lead: Lead::default(),
            is_shutting_down: false,
        }
    }

    fn choose(&self, image: &ProcessImage, now: Duration) -> Option<(usize, usize)> {
        let may_probe =
            self.is_shutting_down || now >= self.next_probe || self.line.units.iter().all(|unit| unit.is_silent());
        let blocks = self.line.units.iter().enumerate().flat_map(|(n, unit)| {
            let allowed = unit.ready(image, now).filter(move |(block, _)| may_probe || !unit.is_probe(*block));
            allowed.map(move |(block, key)| (key, n, block))
        });
        blocks.min().map(|(_, unit, block)| (unit, block))
    }

    fn can_mislead(&self, transaction: &Transaction) -> bool {
        self.line.framing == Framing::Rtu && self.line.units[transaction.unit].has_lookalikes(transaction.block)
    }

    /// On a cut line each unit would learn of it only in its turn, after the time-outs of all the others.
    fn lose_waiting_blocks(&mut self, image: &mut ProcessImage, now: Duration) {
        let wait = |Unit { timing, .. }: &Unit| (timing.timeout + timing.pause) * (u32::from(timing.retries) + 2);
        let line_timeout = self.line.units.iter().map(wait).fold(SHORTEST_LINE_TIMEOUT, Duration::max);
        let long_ago = now.saturating_sub(line_timeout + self.wire.master.time_of(LONGEST_FRAME));
        if self.wire.master.heard() < long_ago && !self.is_shutting_down {
            for unit in &mut self.line.units {
                unit.lose_overdue(long_ago, image);
            }
        }
    }

    fn expect_late_reply(
        &mut self,
        transaction: &Transaction,
        evidence: LateReply,
        image: &mut ProcessImage,
        now: Duration,
    ) {
        let Transaction { unit, block, sent, .. } = *transaction;
        let known = self.overdue.iter().position(|late| (late.unit, late.block) == (unit, block));
        if !self.can_mislead(transaction) || evidence == LateReply::Answer && known.is_none() {
            return;
        }
        let since = known.map_or(sent, |n| self.overdue.swap_remove(n).since);
        let owner = &mut self.line.units[unit];
        let hold = (now - since).min(LONGEST_HOLD).max(owner.timing.timeout) + owner.timing.timeout;
        owner.hold_lookalikes(block, now + hold, evidence, image);
        self.overdue.push(Overdue { unit, block, since, hold, until: now + hold });
    }

    /// Bytes that nobody asked for may be a late reply, with more behind it.
    fn take_stray_bytes(&mut self, image: &mut ProcessImage, now: Duration) {
        for late in &mut self.overdue {
            late.until = now + late.hold;
            self.line.units[late.unit].hold_lookalikes(late.block, late.until, LateReply::Stray, image);
        }
    }
}

impl Driver for ModbusDriver {
    fn connected(&mut self, facts: LinkFacts, _: &mut ProcessImage, now: Duration) {
        self.wire = Wire { master: Master::new(facts.byte_time, now), ..Wire::default() };
        for unit in &mut self.line.units {
            unit.start_over();
        }
    }

    fn disconnected(&mut self, image: &mut ProcessImage, _: Duration) {
        self.wire = Wire::default();
        for unit in &mut self.line.units {
            unit.lose(image);
        }
    }

    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        self.wire.silences = 0;
        let reply = self.wire.master.receive(bytes, now);
        if self.wire.transaction.is_none() {
            return self.take_stray_bytes(image, now);
        }
        let Some(reply) = reply else { return };
        let Some(transaction) = self.wire.transaction.take() else { return };
        self.expect_late_reply(&transaction, LateReply::Answer, image, now);
        if self.can_mislead(&transaction) {
            self.line.units[transaction.unit].plan_quiet_time(transaction.block, now - transaction.sent, image, now);
        }
        let Transaction { unit, block, values, sent } = transaction;
        let unit = &mut self.line.units[unit];
        let signed = |words: Vec<u16>| words.into_iter().map(|word| word.cast_signed().into()).collect();
        match reply.values {
            Ok(read) => {
                let was_due = unit.blocks[block].due;
                unit.succeeded(block, values.unwrap_or_else(|| signed(read)), image, sent);
                if let (Some(rhythm), Transfer::Read(_)) = (image.rhythm, unit.blocks[block].transfer) {
                    self.lead.learn(now.saturating_sub(was_due), rhythm.period.max(unit.timing.poll));
                    unit.blocks[block].keep_step(sent, unit.timing.poll, rhythm, self.lead.0);
                }
            }
            Err(Exception(code)) => unit.refused(block, code, image, now),
        }
        if unit.is_silent() {
            self.next_probe = now + BETWEEN_PROBES;
        }
        if reply.has_strays {
            self.take_stray_bytes(image, now);
        }
    }

    fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        self.overdue.retain(|late| now < late.until);
        self.lose_waiting_blocks(image, now);
        let Some(miss) = self.wire.master.expire(now) else { return };
        let Some(transaction) = self.wire.transaction.take() else { return };
        let owner = &mut self.line.units[transaction.unit];
        let block = transaction.block;
        if miss == Miss::Silence {
            owner.health.timeout(image);
            self.wire.silences += 1;
        } else {
            let span = owner.blocks[block].span;
            let what = format!("{span}: a garbled or late reply; check the line settings, `framing` and `timeout`");
            owner.health.error(image, GARBLED, what);
        }
        if self.line.framing == Framing::Rtu {
            owner.blocks[block].expect_late_acknowledgement();
        }
        owner.unanswered(block, image, now);
        if owner.is_probe(block) {
            self.next_probe = now + BETWEEN_PROBES;
        }
        self.expect_late_reply(&transaction, LateReply::Miss, image, now);
    }

    fn transmit(&mut self, image: &mut ProcessImage, now: Duration) -> Option<Vec<u8>> {
        self.wake = None;
        if self.wire.transaction.is_some() {
            return None;
        }
        let (unit, block) = self.choose(image, now)?;
        let owner = &mut self.line.units[unit];
        let free_at = self.wire.master.free_at(owner.timing.pause, owner.timing.timeout);
        if now < free_at {
            self.wake = Some(free_at);
            return None;
        }
        self.turn += 1;
        let values = owner.take_turn(block, self.turn, image);
        let single = matches!(owner.blocks[block].transfer, Transfer::Write { single: true, .. });
        let words = values.as_ref().map(|all| all.iter().map(|value| *value as u16).collect());
        let request = Request::new(owner.blocks[block].span, words, single);
        let number = (self.line.framing == Framing::Tcp).then_some(self.turn as u16);
        let bytes = self.wire.master.send(request, owner.number, number, Some(owner.timing.timeout), now)?;
        self.wire.transaction = Some(Transaction { unit, block, values, sent: now });
        Some(bytes)
    }

    fn deadline(&self, _: &ProcessImage, now: Duration) -> Option<Duration> {
        if let Some(deadline) = self.wire.master.deadline() {
            return Some(deadline);
        }
        let blocks =
            self.line.units.iter().flat_map(|unit| &unit.blocks).flat_map(|block| [block.due, block.rests_until]);
        first_after(now, blocks.chain(self.wake).chain([self.next_probe]))
    }

    fn wants_new_link(&self) -> bool {
        self.line.is_socket && self.wire.silences >= MAX_SILENCES && self.line.units.iter().all(|it| it.is_silent())
    }

    fn shut_down(&mut self, now: Duration) {
        self.is_shutting_down = true;
        for unit in &mut self.line.units {
            unit.shut_down();
        }
        self.wire.master.hurry(now + LAST_REPLY);
    }

    fn driven_outputs(&self) -> Vec<String> {
        let driven = self.line.units.iter().flat_map(|unit| {
            unit.blocks
                .iter()
                .filter(|block| block.is_driven)
                .map(|block| format!("{}: {}", unit.health.name(), block.span))
        });
        driven.collect()
    }

    fn is_settled(&self, image: &ProcessImage) -> bool {
        let is_writing = self.wire.transaction.as_ref().is_some_and(|transaction| transaction.values.is_some());
        !is_writing && self.line.units.iter().all(|unit| unit.is_settled(image))
    }
}
