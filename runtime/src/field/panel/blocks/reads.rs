//! Reads a run of the panel's words again and again, and stores it.

use std::{collections::BTreeSet, ops::Range};

use softfx_io::memory_link::{Command, WORDS};

use super::span::Span;
use crate::field::{Input, ProcessImage};

/// One `[[panel.read]]`: a place in the panel, and the devices that get its values.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReadBlock {
    pub(super) span: Span,
    pub(super) input: Input,
}

/// One read: `count` words from `address`, of which `wanted` belong to the block.
#[derive(Clone, Debug)]
struct Piece {
    address: u16,
    count: u16,
    wanted: Range<usize>,
}

/// The lengths of one panel's reads.
pub(in crate::field::panel) struct Counts {
    used: BTreeSet<u16>,
    most: u16,
    /// Datagrams may be repeated or overtaken, and then only its length tells what a reply holds.
    must_differ: bool,
}

impl Counts {
    pub(in crate::field::panel) fn new(most: u16, must_differ: bool) -> Self {
        Self { used: BTreeSet::new(), most, must_differ }
    }

    fn claim(&mut self, wanted: usize) -> Option<u16> {
        let wanted = wanted.min(self.most.into()) as u16;
        let mut nearest = (wanted..=self.most).chain((1..wanted).rev());
        nearest.find(|count| self.used.insert(*count) || !self.must_differ)
    }

    /// Gives the two shortest lengths that no read uses, by which the replies to probes are recognised.
    pub(in crate::field::panel) fn for_probes(&self) -> Option<[u16; 2]> {
        let mut free = (1..=self.most).filter(|count| !self.used.contains(count));
        Some([free.next()?, free.next()?])
    }
}

/// Read blocks that touch or overlap.
#[derive(Clone, Debug)]
pub(in crate::field::panel) struct Reads {
    address: usize,
    /// Two-way blocks and the screen number are not here, since they are taken from every reply that has them.
    blocks: Vec<ReadBlock>,
    pieces: Vec<Piece>,
    next: usize,
    words: Vec<u16>,
}

impl Reads {
    pub(super) fn new(addresses: Range<usize>, blocks: Vec<ReadBlock>, counts: &mut Counts) -> Option<Self> {
        let mut pieces = Vec::new();
        let mut left = addresses.clone();
        while !left.is_empty() {
            let count = counts.claim(left.len())?;
            let address = (left.start as u16).min(WORDS - count);
            let length = left.len().min(count.into());
            let skipped = left.start - usize::from(address);
            pieces.push(Piece { address, count, wanted: skipped..skipped + length });
            left.start += length;
        }
        Some(Self { address: addresses.start, blocks, pieces, next: 0, words: Vec::new() })
    }

    pub(in crate::field::panel) fn inputs(&self) -> Vec<Input> {
        self.blocks.iter().map(|block| block.input).collect()
    }

    pub(in crate::field::panel) fn is_under_way(&self) -> bool {
        self.next > 0
    }

    pub(in crate::field::panel) fn command(&self) -> Command {
        let Piece { address, count, .. } = self.pieces[self.next];
        Command::Read { address, count }
    }

    /// Takes the reply to [`command`](Self::command). True if that completes the run, which is then stored.
    pub(in crate::field::panel) fn take(&mut self, words: &[u16], image: &mut ProcessImage) -> bool {
        self.words.extend(words.get(self.pieces[self.next].wanted.clone()).unwrap_or_default());
        self.next += 1;
        if self.next < self.pieces.len() {
            return false;
        }
        for ReadBlock { span, input } in &self.blocks {
            let words = self.words.get(usize::from(span.address) - self.address..).unwrap_or_default();
            image.set_input(*input, span.unpack(words));
        }
        self.restart();
        true
    }

    pub(in crate::field::panel) fn restart(&mut self) {
        self.words.clear();
        self.next = 0;
    }
}
