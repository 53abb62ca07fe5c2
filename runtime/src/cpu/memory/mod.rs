//! Device memory: one byte for each bit, and words stored low byte first, so that a string is a plain byte slice.
//!
//! Both arrays have an entry for every `u16`, so no access needs a bounds check and none can panic.

mod block;
mod latch;
pub(crate) mod layout;
pub(crate) mod special;
mod transfer;

use std::ops::Range;

pub(crate) use block::{Block, Cell};
pub(crate) use latch::{Latches, Retention, SETTABLE, retentive_timers};
pub(crate) use transfer::{Place, Transfer};

const ENTRIES: usize = 1 << 16;
/// Words after the last entry. They show the compiler that a string at any place lies within the array.
const STRING_MARGIN: usize = 1024;
const PAGE_ENTRIES: usize = Address::COUNT / Pages::BITS as usize;

/// A set of the 64 equal parts of memory, with a bit for each.
pub(crate) type Pages = u64;

/// The place of a bit in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bit(pub(crate) u16);

/// The place of a word in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Word(pub(crate) u16);

impl Bit {
    pub(crate) const fn plus(self, distance: u16) -> Self {
        Self(self.0.wrapping_add(distance))
    }
}

impl Word {
    pub(crate) const fn plus(self, distance: u16) -> Self {
        Self(self.0.wrapping_add(distance))
    }
}

/// The place of either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Address {
    Bit(Bit),
    Word(Word),
}

impl Address {
    /// How many [`number`](Self::number)s there are.
    pub(crate) const COUNT: usize = 2 * ENTRIES;

    /// Its place among all bits and then all words.
    pub(crate) const fn number(self) -> usize {
        match self {
            Self::Bit(bit) => bit.0 as usize,
            Self::Word(word) => ENTRIES + word.0 as usize,
        }
    }

    pub(crate) const fn page(self) -> Pages {
        1 << (self.number() / PAGE_ENTRIES)
    }

    pub(crate) const fn numbered(number: usize) -> Self {
        if number < ENTRIES { Self::Bit(Bit(number as u16)) } else { Self::Word(Word(number as u16)) }
    }
}

#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct Memory {
    bits: [u8; ENTRIES],
    words: [[u8; 2]; ENTRIES + STRING_MARGIN],
}

impl PartialEq for Memory {
    /// The spare places mean nothing between scans.
    fn eq(&self, other: &Self) -> bool {
        let bits = layout::spare::BITS.start.0.into();
        let words = layout::spare::WORDS.start.0.into();
        self.bits[..bits] == other.bits[..bits] && self.words[..words] == other.words[..words]
    }
}

impl Memory {
    pub(crate) fn cleared() -> Box<Self> {
        Box::new(Self { bits: [0; ENTRIES], words: [[0; 2]; _] })
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.bits.copy_from_slice(&other.bits);
        self.words.copy_from_slice(&other.words);
    }

    pub(crate) fn copy_pages_from(&mut self, other: &Self, pages: Pages) {
        for first in (0..ENTRIES).step_by(PAGE_ENTRIES) {
            let page = first..first + PAGE_ENTRIES;
            if pages & Address::Bit(Bit(first as u16)).page() != 0 {
                self.bits[page.clone()].copy_from_slice(&other.bits[page.clone()]);
            }
            if pages & Address::Word(Word(first as u16)).page() != 0 {
                self.words[page.clone()].copy_from_slice(&other.words[page]);
            }
        }
    }

    #[inline]
    pub(crate) fn bit(&self, at: Bit) -> bool {
        self.bits[usize::from(at.0)] != 0
    }

    /// A bit as 0 or 1.
    #[inline]
    pub(crate) fn level(&self, at: Bit) -> u8 {
        self.bits[usize::from(at.0)]
    }

    #[inline]
    pub(crate) fn set_bit(&mut self, at: Bit, on: bool) {
        self.bits[usize::from(at.0)] = on.into();
    }

    #[inline]
    pub(crate) fn word(&self, at: Word) -> i16 {
        i16::from_le_bytes(self.words[usize::from(at.0)])
    }

    #[inline]
    pub(crate) fn set_word(&mut self, at: Word, value: i16) {
        self.words[usize::from(at.0)] = value.to_le_bytes();
    }

    #[inline]
    pub(crate) fn long(&self, at: Word) -> i32 {
        i32::from_le_bytes(self.words[usize::from(at.0)..][..2].as_flattened().as_chunks().0[0])
    }

    #[inline]
    pub(crate) fn set_long(&mut self, at: Word, value: i32) {
        self.words[usize::from(at.0)..][..2].as_flattened_mut().copy_from_slice(&value.to_le_bytes());
    }

    /// A bit is 0 or 1.
    #[inline]
    pub(crate) fn get(&self, at: Address) -> i16 {
        match at {
            Address::Bit(bit) => self.level(bit).into(),
            Address::Word(word) => self.word(word),
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, at: Address, value: i16) {
        match at {
            Address::Bit(bit) => self.set_bit(bit, value != 0),
            Address::Word(word) => self.set_word(word, value),
        }
    }

    /// All bits and all words, a cache line at a time.
    pub(crate) fn chunks(&self) -> [&[[u8; 64]]; 2] {
        [self.bits.as_chunks().0, self.all_bytes().as_chunks().0]
    }

    pub(crate) fn chunks_mut(&mut self) -> [&mut [[u8; 64]]; 2] {
        [self.bits.as_chunks_mut().0, self.words.as_flattened_mut().as_chunks_mut().0]
    }

    /// Up to 32 bits as a number, the first in bit 0. Their count is a multiple of 4, as in every bit group.
    #[inline]
    pub(crate) fn group(&self, first: Bit, bits: u8) -> u32 {
        // The product has bit 0 of each byte in a row, from bit 24 on.
        let digit = |four: &[u8; 4]| u32::from_le_bytes(*four).wrapping_mul(0x0102_0408) >> 24;
        self.bits(first..first.plus(bits.into())).as_chunks().0.iter().rfold(0, |value, four| value << 4 | digit(four))
    }

    #[inline]
    pub(crate) fn set_group(&mut self, first: Bit, bits: u8, value: u32) {
        let digits = self
            .bits
            .get_mut(first.0.into()..usize::from(first.0) + usize::from(bits))
            .unwrap_or_default()
            .as_chunks_mut()
            .0;
        for (n, four) in (0..).zip(digits) {
            *four = (((value >> (4 * n) & 0xF) * 0x0020_4081) & 0x0101_0101).to_le_bytes();
        }
    }

    #[inline]
    pub(crate) fn bits(&self, range: Range<Bit>) -> &[u8] {
        self.bits.get(range.start.0.into()..range.end.0.into()).unwrap_or_default()
    }

    pub(crate) fn clear_bits(&mut self, range: Range<Bit>) {
        self.bits.get_mut(range.start.0.into()..range.end.0.into()).unwrap_or_default().fill(0);
    }

    /// All words, two bytes each.
    #[inline]
    pub(crate) fn all_bytes(&self) -> &[u8] {
        self.words.as_flattened()
    }

    #[inline]
    pub(crate) fn all_bytes_mut(&mut self) -> &mut [u8] {
        self.words.as_flattened_mut()
    }

    #[inline]
    pub(crate) fn bytes_mut(&mut self, range: Range<Word>) -> &mut [u8] {
        self.words.get_mut(range.start.0.into()..range.end.0.into()).unwrap_or_default().as_flattened_mut()
    }
}
