//! The parameter block at 8000H (FX-232AW manual, "Parameter memory map").

use std::ops::Range;

use softfx_ladder::Area;

use crate::cpu::memory::{Latches, SETTABLE};

pub(crate) const LENGTH: usize = 0x5C;
/// In steps.
pub(crate) const CAPACITIES: [usize; 6] = [2000, 4000, 8000, FX2N_STEPS, 32_000, MAX_STEPS];
pub(crate) const FX2N_STEPS: usize = 16_000;
pub(crate) const MAX_STEPS: usize = 64_000;

/// Offsets in the block.
const CAPACITY: usize = 0x00;
const SUM: usize = 0x02;
const KEYWORD: Range<usize> = 0x08..0x10;
const KEYWORD_AND_TITLE: Range<usize> = 0x08..0x30;
const LATCHES: usize = 0x30;
const FILE_BLOCKS: usize = 0x4A;
const COMMENT_BLOCKS: usize = 0x4E;

const STEPS_IN_BLOCK: usize = 500;
/// How the first and last latched device of each area are written: the number of device 0, and the stride.
/// M, S and C are bit addresses, and D is twice its number.
const LATCH_NUMBERING: [(u16, u16); 5] = [(0x0800, 1), (0, 1), (0x0E00, 1), (0x0EC8, 1), (0, 2)];

/// An FX parameter error, for D8064, and what it means.
#[derive(Clone, Copy, Debug)]
pub(super) struct BadParameter(pub(super) u16, pub(super) &'static str);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parameters(pub(crate) [u8; LENGTH]);

impl Parameters {
    /// The block of a new PLC that has room for this many steps.
    pub(super) fn new(steps: usize) -> Self {
        let mut block = Self([0; LENGTH]);
        block.0[KEYWORD_AND_TITLE].fill(b' ');
        block.set_capacity(8000);
        block.make_room(steps, MAX_STEPS);
        block.set_latches(&Latches::default());
        block
    }

    pub(crate) fn set_capacity(&mut self, steps: usize) {
        self.set_word(CAPACITY, (steps / 1000) as u16);
    }

    /// Raises the capacity, at most to `limit`, until a program of this many steps fits.
    /// File registers and comments lie at the end of the capacity, so with any of those it stays as it is.
    pub(crate) fn make_room(&mut self, steps: usize, limit: usize) {
        if steps > self.capacity() && self.program_steps() == self.capacity() {
            self.set_capacity(CAPACITIES.into_iter().find(|&it| it >= steps.min(limit)).unwrap_or(limit));
        }
    }

    pub(crate) fn has_keyword(&self) -> bool {
        self.0[KEYWORD] != [b' '; 8]
    }

    pub(super) fn set_latches(&mut self, latches: &Latches) {
        for ((area, _), range) in SETTABLE.into_iter().zip(&latches.ranges) {
            self.set_latch_range(area, range);
        }
    }

    /// As far as the block can hold it.
    pub(crate) fn set_latch_range(&mut self, area: Area, range: &Range<u16>) {
        let Some(n) = SETTABLE.iter().position(|(settable, _)| *settable == area) else { return };
        let end = range.end.min(SETTABLE[n].1);
        let (origin, stride) = LATCH_NUMBERING[n];
        let ends = if range.start < end { [range.start, end - 1].map(|it| origin + stride * it) } else { [0; 2] };
        for (at, word) in (LATCHES + 4 * n..).step_by(2).zip(ends) {
            self.set_word(at, word);
        }
    }

    fn word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.0[at], self.0[at + 1]])
    }

    fn set_word(&mut self, at: usize, word: u16) {
        self.0[at..at + 2].copy_from_slice(&word.to_le_bytes());
    }

    pub(super) fn set_sum(&mut self, sum: u16) {
        self.set_word(SUM, sum);
    }

    /// In steps. While the field is wrong, all of the memory can be reached.
    pub(crate) fn capacity(&self) -> usize {
        self.valid_capacity().unwrap_or(MAX_STEPS)
    }

    pub(crate) fn valid_capacity(&self) -> Option<usize> {
        Some(usize::from(self.word(CAPACITY)) * 1000).filter(|steps| CAPACITIES.contains(steps))
    }

    /// The steps that file registers and comments leave for the program.
    pub(crate) fn program_steps(&self) -> usize {
        self.capacity().saturating_sub(self.file_registers() + usize::from(self.word(COMMENT_BLOCKS)) * STEPS_IN_BLOCK)
    }

    pub(super) fn file_registers(&self) -> usize {
        usize::from(self.word(FILE_BLOCKS)) * STEPS_IN_BLOCK
    }

    /// The latch ranges, if the whole block makes sense.
    pub(super) fn check(&self) -> Result<Vec<(Area, Range<u16>)>, BadParameter> {
        if self.valid_capacity().is_none() {
            return Err(BadParameter(6402, "the capacity is not 2, 4, 8, 16, 32 or 64 thousand steps"));
        } else if self.program_steps() == 0 {
            return Err(BadParameter(6405, "file registers and comments leave no room for a program"));
        }
        let each = SETTABLE.into_iter().zip(LATCH_NUMBERING).enumerate();
        each.map(|(n, ((area, size), (origin, stride)))| Ok((area, self.latched(n, origin, stride, size)?))).collect()
    }

    /// The nth range, as positions among `size` devices of which the first is written `origin`.
    fn latched(&self, n: usize, origin: u16, stride: u16, size: u16) -> Result<Range<u16>, BadParameter> {
        let position = |word: u16| word.checked_sub(origin).map(|it| it / stride).filter(|&it| it < size);
        match (self.word(LATCHES + 4 * n), self.word(LATCHES + 4 * n + 2)) {
            // How GX writes "none" is not known, so each likely way is taken.
            (0, 0) | (0xFFFF, 0xFFFF) => Ok(0..0),
            (first, last) if first > last => Ok(0..0),
            (first, last) => (position(first).zip(position(last)).map(|(first, last)| first..last + 1))
                .ok_or(BadParameter(6403, "a latch range lies outside its devices")),
        }
    }
}
