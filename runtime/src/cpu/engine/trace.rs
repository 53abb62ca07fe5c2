//! What each instruction saw in one scan, for the monitor's power flow.

use std::ops::Range;

/// What one instruction saw when it last ran. The default is that it did not run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PowerFlow {
    pub(crate) has_run: bool,
    /// No master control or step had cut the rail.
    pub(crate) rail: bool,
    /// A contact conducted, or power left a connective, or reached an output.
    pub(crate) on: bool,
}

/// Traced instructions run in the plain interpreter, so only those that somebody looks at are traced.
pub(crate) struct Trace {
    /// The positions that the next scan is to trace.
    wanted: Range<usize>,
    /// For each instruction, from the last scan that traced it.
    pub(crate) seen: Box<[PowerFlow]>,
}

/// The room for one scan's record.
pub(super) struct Tracing<'a> {
    first: usize,
    seen: &'a mut [PowerFlow],
}

impl Trace {
    pub(super) fn new(instructions: usize) -> Self {
        Self { wanted: 0..0, seen: vec![PowerFlow::default(); instructions].into() }
    }

    /// What somebody else has asked for is traced too.
    pub(crate) fn want(&mut self, positions: Range<usize>) {
        let end = positions.end.min(self.seen.len());
        if self.wanted.is_empty() {
            self.wanted = positions.start..end;
        } else {
            self.wanted = self.wanted.start.min(positions.start)..self.wanted.end.max(end);
        }
    }

    pub(crate) fn want_all(&mut self) {
        self.want(0..self.seen.len());
    }

    pub(super) fn begin(&mut self) -> Tracing<'_> {
        let wanted = std::mem::take(&mut self.wanted);
        let first = wanted.start;
        let seen = self.seen.get_mut(wanted).unwrap_or_default();
        seen.fill(PowerFlow::default());
        Tracing { first, seen }
    }
}

impl Tracing<'_> {
    pub(super) fn at(&mut self, position: usize) -> Option<&mut PowerFlow> {
        self.seen.get_mut(position.wrapping_sub(self.first))
    }

    pub(super) fn is_on(&self) -> bool {
        !self.seen.is_empty()
    }

    pub(super) fn reaches(&self, positions: Range<usize>) -> bool {
        self.first.max(positions.start) < positions.end.min(self.first + self.seen.len())
    }
}
