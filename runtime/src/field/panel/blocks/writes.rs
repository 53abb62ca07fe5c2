//! Keeps a run of the panel's words as the PLC has them, and takes the operator's changes to those that go both ways.

use std::ops::Range;

use softfx_io::memory_link::Command;

use super::{span::Span, word_at};
use crate::field::{Output, ProcessImage};

/// One `[[panel.write]]`: a place in the panel, and the devices that it shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct WriteBlock {
    pub(super) span: Span,
    pub(super) output: Output,
}

/// A part of a write block that a read block names too, so that the operator may change it as well as the program.
#[derive(Clone, Copy, Debug)]
pub(super) struct TwoWay {
    pub(super) span: Span,
    pub(super) output: Output,
    /// How many of the output's devices lie before this part.
    pub(super) first_device: usize,
}

impl TwoWay {
    /// Gives the PLC what the operator has changed from `old_words` to `new_words`. Where the program has changed the
    /// same value meanwhile, the program wins.
    fn apply_operator_change(&self, old_words: &[u16], new_words: &[u16], image: &mut ProcessImage) {
        let old = self.span.unpack(old_words);
        let new = self.span.unpack(new_words);
        if old == new {
            return;
        }
        let devices = &image.output(self.output)[self.first_device..][..self.span.devices()];
        // The devices may hold what the panel never sees, such as bytes behind a string's end. A trip to the panel's
        // form and back drops that, so that it is not taken for a change by the program.
        let in_plc = self.span.unpack(&self.span.pack(devices));

        if self.span.is_text() {
            // A string is one value: a mixture of the two sides' characters would be what neither has written.
            if in_plc == old {
                image.change_output(self.output, self.first_device, &new, true);
            }
            return;
        }
        let mut merged = devices.to_vec();
        for (n, value) in merged.iter_mut().enumerate() {
            let operator_changed_it = new[n] != old[n];
            let program_changed_it = in_plc[n] != old[n];
            if operator_changed_it && !program_changed_it {
                *value = new[n];
            }
        }
        image.change_output(self.output, self.first_device, &merged, false);
    }
}

/// Write blocks that lie end to end in the panel, so that one command can span several of them.
///
/// An offset here counts words from `address`.
#[derive(Clone, Debug)]
pub(in crate::field::panel) struct Writes {
    address: u16,
    blocks: Vec<WriteBlock>,
    two_way: Vec<TwoWay>,
    /// The most words that one command takes.
    max_words: usize,
    /// What the panel holds at each offset, or None where that is not known.
    shown: Vec<Option<u16>>,
    /// The offset at which the search for changes goes on, so that busy words do not starve later ones.
    search_from: usize,
}

impl Writes {
    /// `two_way` has the parts of the whole panel, of which this keeps those that lie in `blocks`.
    pub(super) fn new(blocks: Vec<WriteBlock>, two_way: &[TwoWay], max_words: u16) -> Self {
        let is_here = |part: &TwoWay| blocks.iter().any(|block| part.span.place_in(block.span).is_some());
        let two_way = two_way.iter().copied().filter(is_here).collect();
        let words = blocks.iter().map(|block| block.span.addresses().len()).sum();
        Self {
            address: blocks.first().map_or(0, |block| block.span.address),
            blocks,
            two_way,
            max_words: max_words.into(),
            shown: vec![None; words],
            search_from: 0,
        }
    }

    pub(in crate::field::panel) fn goes_both_ways(&self) -> bool {
        !self.two_way.is_empty()
    }

    /// Gives a command that writes the next run of changed words, or None if the panel is up to date.
    pub(in crate::field::panel) fn next_write(&self, image: &ProcessImage) -> Option<Command> {
        let mut wanted = Vec::new();
        for block in &self.blocks {
            wanted.extend(block.span.pack(image.output(block.output)));
        }
        let offsets = self.next_changed_run(&wanted)?;
        Some(Command::Write { address: self.address + offsets.start as u16, words: wanted[offsets].to_vec() })
    }

    /// Finds the next neighbouring words that the panel does not hold as `wanted`, as many as one command takes.
    fn next_changed_run(&self, wanted: &[u16]) -> Option<Range<usize>> {
        let differs = |offset: usize| self.shown[offset] != Some(wanted[offset]);
        let mut search_order = (self.search_from..self.shown.len()).chain(0..self.search_from);
        let found = search_order.find(|&offset| differs(offset))?;

        // The search may have begun in the middle of a run, so the run is extended in both directions.
        let mut run = found..found + 1;
        while run.start > 0 && differs(run.start - 1) {
            run.start -= 1;
        }
        while run.end < self.shown.len() && differs(run.end) {
            run.end += 1;
        }
        // A run that fits in one command is not cut, or half of a 32-bit value would arrive alone.
        if run.len() <= self.max_words { Some(run) } else { Some(found..run.end.min(found + self.max_words)) }
    }

    /// Notes that a command from [`next_write`](Self::next_write) is on its way. It may be lost, so until the panel answers
    /// it is not known what these words hold.
    pub(in crate::field::panel) fn note_sent(&mut self, address: u16, words: &[u16]) {
        for shown in self.move_past(address, words.len()) {
            *shown = None;
        }
    }

    /// Notes that the panel has carried out a command from [`next_write`](Self::next_write).
    pub(in crate::field::panel) fn note_arrived(&mut self, address: u16, words: &[u16]) {
        for (shown, word) in self.move_past(address, words.len()).zip(words) {
            *shown = Some(*word);
        }
    }

    /// Moves the search for changes past the words of a command, and gives their places in `shown`.
    fn move_past(&mut self, address: u16, count: usize) -> impl Iterator<Item = &mut Option<u16>> {
        let start = usize::from(address - self.address);
        self.search_from = (start + count) % self.shown.len();
        self.shown[start..].iter_mut().take(count)
    }

    /// Takes words that were read from the address `first` on. A two-way word that is not as it was left is the
    /// operator's change, and goes to the PLC unless the program has changed it too.
    pub(in crate::field::panel) fn take_read_words(&mut self, first: u16, words: &[u16], image: &mut ProcessImage) {
        for part in &self.two_way {
            let addresses = part.span.addresses();
            let shown = &mut self.shown[usize::from(part.span.address - self.address)..][..addresses.len()];
            let read: Vec<Option<u16>> = addresses.map(|address| word_at(address, first, words)).collect();
            // A string can only be compared as a whole.
            if part.span.is_text() && (shown.contains(&None) || read.contains(&None)) {
                continue;
            }
            // A word that is not known, or was not read, stays zero in both lists and so counts as unchanged.
            let mut old_words = vec![0; shown.len()];
            let mut new_words = vec![0; shown.len()];
            for n in 0..shown.len() {
                if let (Some(old), Some(new)) = (shown[n], read[n]) {
                    old_words[n] = old;
                    new_words[n] = new;
                    shown[n] = Some(new);
                }
            }
            part.apply_operator_change(&old_words, &new_words, image);
        }
    }

    /// Has every word written again.
    pub(in crate::field::panel) fn forget_all(&mut self) {
        self.shown.fill(None);
        self.search_from = 0;
    }

    /// Has every word written again but the two-way ones, where a write could undo what the operator has just entered.
    pub(in crate::field::panel) fn forget_one_way(&mut self) {
        for (offset, shown) in self.shown.iter_mut().enumerate() {
            let address = usize::from(self.address) + offset;
            if !self.two_way.iter().any(|part| part.span.addresses().contains(&address)) {
                *shown = None;
            }
        }
        self.search_from = 0;
    }
}
