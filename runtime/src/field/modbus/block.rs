//! One block of a unit: what it should hold, and how its last requests went.

use std::time::Duration;

use softfx_io::modbus::Span;

use crate::field::{Input, Output, ProcessImage, rhythm::Rhythm};

/// As many as a unit is taken to keep back.
const MAX_LATE_REPLIES: u8 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) enum Transfer {
    Read(Input),
    /// `on_stop` is what each value becomes in STOP. With none, nothing is written then.
    Write {
        output: Output,
        on_stop: Option<i32>,
        single: bool,
        refresh: Option<Duration>,
    },
}

/// Distinguishes a block that the unit never answers from a unit that has gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Silence {
    None,
    Missed,
    /// The unit has answered for another block since.
    Suspect,
    /// It was missed again after that.
    Ignored,
}

/// One `[[modbus.read]]` or `[[modbus.write]]`.
#[derive(Clone, Debug)]
pub(super) struct RemoteBlock {
    pub(super) span: Span,
    pub(super) transfer: Transfer,
    /// What the last transaction wrote, which is nothing for a read. None until one succeeds, and when it is lost.
    pub(super) done: Option<Vec<i32>>,
    /// In a row.
    pub(super) failures: u8,
    pub(super) silence: Silence,
    /// A write is repeated until it has had these, since all but one may be late ones, of other values.
    pub(super) acknowledgements_needed: u8,
    /// The unit may hold something other than `on_stop`.
    pub(super) is_driven: bool,
    /// At shutdown, how often it may still fail.
    pub(super) last_chances: Option<u8>,
    pub(super) due: Duration,
    /// When a read would be due if there were no scans to keep step with. It keeps the mean interval at `poll`.
    beat: Duration,
    /// It is not asked before this, due or not.
    pub(super) rests_until: Duration,
    pub(super) turn: u64,
}

impl RemoteBlock {
    pub(super) fn new(span: Span, transfer: Transfer) -> Self {
        Self {
            span,
            transfer,
            done: None,
            failures: 0,
            silence: Silence::None,
            acknowledgements_needed: 0,
            is_driven: false,
            last_chances: None,
            due: Duration::ZERO,
            beat: Duration::ZERO,
            rests_until: Duration::ZERO,
            turn: 0,
        }
    }

    /// What the unit should hold, if this is a write that has something to say.
    pub(super) fn wanted(&self, image: &ProcessImage) -> Option<Vec<i32>> {
        match self.transfer {
            Transfer::Read(_) => None,
            Transfer::Write { output, .. } if image.is_running() => Some(image.output(output).to_vec()),
            Transfer::Write { on_stop, .. } => on_stop.map(|value| vec![value; self.span.count.into()]),
        }
    }

    /// Whether these values differ from those that STOP would write.
    pub(super) fn would_drive(&self, values: &[i32]) -> bool {
        let Transfer::Write { on_stop: Some(safe), .. } = self.transfer else { return false };
        values.iter().any(|value| *value as u16 != safe as u16)
    }

    pub(super) fn has_news(&self, image: &ProcessImage) -> bool {
        let is_unsure = self.failures > 0 || self.acknowledgements_needed > 0;
        self.last_chances != Some(0) && self.wanted(image).is_some_and(|wanted| is_unsure || self.done != Some(wanted))
    }

    pub(super) fn is_idle(&self, image: &ProcessImage) -> bool {
        matches!(self.transfer, Transfer::Write { on_stop: None, .. }) && !image.is_running()
    }

    pub(super) fn is_ready(&self, image: &ProcessImage, now: Duration) -> bool {
        let is_due = now >= self.due && self.last_chances.is_none();
        now >= self.rests_until && !self.is_idle(image) && (is_due || self.has_news(image))
    }

    /// Plans the next read, after one that left at `asked`.
    pub(super) fn keep_step(&mut self, asked: Duration, poll: Duration, rhythm: Rhythm, lead: Duration) {
        self.beat = if asked.abs_diff(self.beat) < poll { self.beat } else { asked } + poll;
        self.due = rhythm.nearest(self.beat, lead, poll);
        // Half-way between two scans, a beat would fall now to one and now to the other.
        if rhythm.fits(poll) {
            self.beat = self.due;
        }
    }

    pub(super) fn lose(&mut self, image: &mut ProcessImage) {
        self.done = None;
        self.due = Duration::ZERO;
        if let Transfer::Read(input) = self.transfer {
            image.lose(input);
        }
    }

    /// An RTU request has timed out. The acknowledgement of a write of several values does not repeat them.
    pub(super) fn expect_late_acknowledgement(&mut self) {
        if matches!(self.transfer, Transfer::Write { single: false, .. }) {
            self.acknowledgements_needed = (self.acknowledgements_needed.max(1) + 1).min(MAX_LATE_REPLIES + 1);
        }
    }

    /// An RTU reply does not say what it answers. Only its function and length tell two reads apart.
    pub(super) fn looks_like(&self, other: &Self) -> bool {
        let shape = |block: &Self| {
            matches!(block.transfer, Transfer::Read(_)).then_some((block.span.table, block.span.bytes()))
        };
        shape(self).is_some() && shape(self) == shape(other)
    }
}
