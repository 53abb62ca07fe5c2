//! One unit: what it is asked next, and what its answers and its silence mean.

use std::time::Duration;

use softfx_io::modbus::Exception;

use super::block::{RemoteBlock, Silence, Transfer};
use crate::field::{Health, ProcessImage};

/// How long a block rests once the unit keeps refusing it.
const AFTER_REFUSAL: Duration = Duration::from_millis(500);
const BETWEEN_QUIET_TIMES: Duration = Duration::from_secs(1);

/// In STOP, outputs become safe before anything else, and first where no time-out is likely.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    SafeValues,
    SafeValuesAfterFailure,
    Routine,
}

/// Why a late reply may still be on its way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LateReply {
    /// A request has timed out. It may be repeated, since either reply will do.
    Miss,
    /// One of the repeated requests has been answered, and the others may follow.
    Answer,
    /// Bytes have come that nobody asked for.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) poll: Duration,
    pub(super) timeout: Duration,
    pub(super) retries: u8,
    /// The least silence before a request.
    pub(super) pause: Duration,
}

/// One `[[modbus]]`.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub(super) number: u8,
    pub(super) health: Health,
    pub(super) timing: Timing,
    pub(super) blocks: Vec<RemoteBlock>,
    /// Requests in a row without a reply.
    silences: u8,
    turn: u64,
}

impl Unit {
    pub(super) fn new(number: u8, health: Health, timing: Timing, blocks: Vec<RemoteBlock>) -> Self {
        Self { number, health, timing, blocks, silences: 0, turn: 0 }
    }

    pub(super) fn is_silent(&self) -> bool {
        self.silences > self.timing.retries
    }

    /// Whether asking for this block will likely cost the line a whole time-out.
    pub(super) fn is_probe(&self, block: usize) -> bool {
        self.is_silent() || self.blocks[block].failures > self.timing.retries
    }

    /// The blocks that could be asked now, each with a key that is lowest for the one that should go first.
    pub(super) fn ready(
        &self,
        image: &ProcessImage,
        now: Duration,
    ) -> impl Iterator<Item = (usize, (Urgency, u64, u64))> {
        let ready = self.blocks.iter().enumerate().filter(move |(_, block)| block.is_ready(image, now));
        ready.map(|(n, block)| {
            let urgency = match (image.is_running() || !block.has_news(image) || self.is_probe(n), self.silences) {
                (true, _) => Urgency::Routine,
                (false, 0) if block.failures == 0 => Urgency::SafeValues,
                (false, _) => Urgency::SafeValuesAfterFailure,
            };
            (n, (urgency, self.turn, block.turn))
        })
    }

    /// Gives what the request is to write, if anything.
    pub(super) fn take_turn(&mut self, block: usize, turn: u64, image: &ProcessImage) -> Option<Vec<i32>> {
        let block = &mut self.blocks[block];
        self.turn = turn;
        block.turn = turn;
        block.wanted(image).inspect(|values| block.is_driven |= block.would_drive(values))
    }

    /// From now on only safe values are sent. A block that keeps failing has one more try, if it needs one.
    pub(super) fn shut_down(&mut self) {
        for n in 0..self.blocks.len() {
            let chances = if self.is_probe(n) { self.blocks[n].is_driven.into() } else { self.timing.retries + 1 };
            self.blocks[n].last_chances = Some(chances);
        }
    }

    pub(super) fn is_settled(&self, image: &ProcessImage) -> bool {
        !self.blocks.iter().any(|block| block.has_news(image))
    }

    /// The link is new or the unit is back, so it gets all its chances again.
    pub(super) fn start_over(&mut self) {
        self.silences = 0;
        for block in self.blocks.iter_mut().filter(|block| block.silence != Silence::Ignored) {
            block.failures = 0;
        }
    }

    pub(super) fn lose(&mut self, image: &mut ProcessImage) {
        self.silences = u8::MAX;
        for block in &mut self.blocks {
            block.lose(image);
        }
        self.health.set_online(image, false);
    }

    /// Loses the blocks that were due before this time.
    pub(super) fn lose_overdue(&mut self, time: Duration, image: &mut ProcessImage) {
        for block in &mut self.blocks {
            if block.done.is_some() && block.due < time && !block.is_idle(image) {
                block.lose(image);
                self.health.set_online(image, false);
            }
        }
    }

    fn heard(&mut self, block: usize) {
        self.blocks[block].silence = Silence::None;
        for it in self.blocks.iter_mut().filter(|it| it.silence == Silence::Missed) {
            it.silence = Silence::Suspect;
        }
        if self.is_silent() {
            self.start_over();
        }
        self.silences = 0;
    }

    /// `values` were read or written by a request that left at `asked`.
    pub(super) fn succeeded(&mut self, block: usize, values: Vec<i32>, image: &mut ProcessImage, asked: Duration) {
        self.heard(block);
        let block = &mut self.blocks[block];
        let (done, period) = match block.transfer {
            Transfer::Read(input) => {
                image.set_input(input, values);
                (Vec::new(), Some(self.timing.poll))
            }
            Transfer::Write { refresh, .. } => (values, refresh),
        };
        block.failures = 0;
        block.acknowledgements_needed = block.acknowledgements_needed.saturating_sub(1);
        block.is_driven &= block.acknowledgements_needed > 0 || block.would_drive(&done);
        block.done = Some(done);
        block.due = period.map_or(Duration::MAX, |period| asked + period);
        if self.blocks.iter().all(|block| block.done.is_some() || block.is_idle(image)) {
            self.health.set_online(image, true);
        }
    }

    pub(super) fn refused(&mut self, block: usize, code: u8, image: &mut ProcessImage, now: Duration) {
        let span = self.blocks[block].span;
        self.health.error(image, code.into(), format!("{span}: exception {code}, {}", Exception(code)));
        // A gateway speaks for a unit that is not there.
        if matches!(code, 10 | 11) {
            self.unanswered(block, image, now);
        } else {
            self.heard(block);
            self.failed(block, image);
        }
        if self.is_probe(block) {
            self.blocks[block].rests_until = now + AFTER_REFUSAL;
        }
    }

    pub(super) fn unanswered(&mut self, block: usize, image: &mut ProcessImage, now: Duration) {
        let is_ignored = matches!(self.blocks[block].silence, Silence::Suspect | Silence::Ignored);
        self.blocks[block].silence = if is_ignored { Silence::Ignored } else { Silence::Missed };
        self.failed(block, image);
        if is_ignored {
            return;
        }
        self.silences = self.silences.saturating_add(1);
        // The other reads will show whether the whole unit has gone.
        for block in &mut self.blocks {
            if matches!(block.transfer, Transfer::Read(_)) {
                block.due = block.due.min(now);
            }
        }
        if self.is_silent() {
            self.lose(image);
            for block in &mut self.blocks {
                block.last_chances = block.last_chances.and(Some(0));
            }
        }
    }

    fn failed(&mut self, block: usize, image: &mut ProcessImage) {
        let block = &mut self.blocks[block];
        block.failures = block.failures.saturating_add(1);
        block.last_chances = block.last_chances.map(|chances| chances.saturating_sub(1));
        if block.failures > self.timing.retries {
            block.lose(image);
            self.health.set_online(image, false);
        }
    }

    pub(super) fn has_lookalikes(&self, block: usize) -> bool {
        self.blocks.iter().filter(|other| other.looks_like(&self.blocks[block])).count() > 1
    }

    /// After a reply that came twice, each lookalike would get the reply to the one before, for as long as they
    /// follow closely. So now and then they wait, and the surplus reply passes.
    pub(super) fn plan_quiet_time(&mut self, block: usize, took: Duration, image: &mut ProcessImage, now: Duration) {
        if now >= self.blocks[block].rests_until + BETWEEN_QUIET_TIMES {
            let quiet_time = (3 * (took + self.timing.pause)).min(self.timing.timeout);
            self.hold_lookalikes(block, now + quiet_time, LateReply::Answer, image);
        }
    }

    /// A late RTU reply to `block` may be on its way, so the reads that it would fit wait until `until`.
    pub(super) fn hold_lookalikes(
        &mut self,
        block: usize,
        until: Duration,
        evidence: LateReply,
        image: &mut ProcessImage,
    ) {
        let late = self.blocks[block].clone();
        let is_stale = evidence == LateReply::Stray || evidence == LateReply::Miss && self.is_probe(block);
        for (n, other) in self.blocks.iter_mut().enumerate().filter(|(_, other)| other.looks_like(&late)) {
            if n != block || evidence != LateReply::Miss {
                other.rests_until = other.rests_until.max(until);
            }
            if is_stale {
                other.lose(image);
                self.health.set_online(image, false);
            }
        }
    }
}
