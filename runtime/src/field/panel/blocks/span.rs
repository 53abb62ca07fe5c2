//! Where a block is in the panel, and how its devices lie in the words there.

use std::ops::Range;

use softfx_io::memory_link::WORDS;
use softfx_ladder::Invalid;

use crate::settings::{Table, choose};

/// A string must fit in one request, or half of it could be old.
const MAX_CHARACTERS: i64 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    Words,
    /// A word holds 16 bits, from bit 0 up.
    Bits,
    /// A word holds two characters, and zeros follow the last.
    Text {
        high_first: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) address: u16,
    /// How many words, bits or characters.
    count: usize,
    pub(super) layout: Layout,
}

impl Span {
    pub(super) fn read(table: &mut Table<'_>) -> Option<Self> {
        let address = table.required("address", "100");
        let last = i64::from(WORDS);
        let first = address.and_then(|entry| entry.integer(0..=last - 1));
        let (count, layout) = match ["words", "bits", "characters"].map(|key| table.optional(key)) {
            [Some(words), None, None] => (words.integer(1..=last)?, Layout::Words),
            [None, Some(bits), None] => (bits.integer(1..=16 * last)?, Layout::Bits),
            [None, None, Some(characters)] => {
                let order = table.text("byte_order", |it| choose(it, &[("high-first", true), ("low-first", false)]));
                (characters.integer(1..=MAX_CHARACTERS)?, Layout::Text { high_first: order.unwrap_or(true) })
            }
            _ => {
                let message = "a block needs either `words` or `bits`, or for a string `characters`";
                table.refuse(Invalid::new(message, "add a line such as words = 10"));
                return None;
            }
        };
        let span = Self { address: first?, count, layout };
        let past_end = || Invalid::new("the block runs past address 9999", "a panel has 10,000 words");
        address?.accept((span.addresses().end <= WORDS.into()).then_some(span).ok_or_else(past_end))
    }

    pub(super) fn addresses(self) -> Range<usize> {
        let in_a_word = match self.layout {
            Layout::Words => 1,
            Layout::Bits => 16,
            Layout::Text { .. } => 2,
        };
        self.address.into()..usize::from(self.address) + self.count.div_ceil(in_a_word)
    }

    pub(super) fn is_text(self) -> bool {
        matches!(self.layout, Layout::Text { .. })
    }

    /// How many devices it takes in the PLC. A string has room for its terminator.
    pub(super) fn devices(self) -> usize {
        if self.is_text() { self.count / 2 + 1 } else { self.count }
    }

    /// The words of each of those devices, 0 for bits.
    pub(super) fn device_words(self) -> u16 {
        (self.layout != Layout::Bits).into()
    }

    /// How many of `outer`'s devices lie before it, if it is a part of `outer` with the same layout.
    pub(super) fn place_in(self, outer: Self) -> Option<usize> {
        let words_before = usize::from(self.address.checked_sub(outer.address)?);
        let before = words_before * if self.layout == Layout::Bits { 16 } else { 1 };
        let fits = if self.is_text() { self == outer } else { before + self.count <= outer.count };
        (self.layout == outer.layout && fits).then_some(before)
    }

    /// Cuts the string at the start of `bytes` into pairs for this many words, and pads it with zeros.
    fn pairs(self, bytes: impl Iterator<Item = u8>, words: usize) -> impl Iterator<Item = [u8; 2]> {
        let mut string = bytes.take(self.count).take_while(|byte| *byte != 0).fuse();
        (0..words).map(move |_| [(); 2].map(|()| string.next().unwrap_or(0)))
    }

    /// The panel's words for the values of its devices.
    pub(super) fn pack(self, values: &[i32]) -> Vec<u16> {
        let words = values.iter().map(|value| *value as u16);
        match self.layout {
            Layout::Words => words.collect(),
            Layout::Bits => {
                let word = |bits: &[i32]| bits.iter().rfold(0, |word, bit| word << 1 | u16::from(*bit != 0));
                values.chunks(16).map(word).collect()
            }
            Layout::Text { high_first } => {
                let word = if high_first { u16::from_be_bytes } else { u16::from_le_bytes };
                self.pairs(words.flat_map(u16::to_le_bytes), self.addresses().len()).map(word).collect()
            }
        }
    }

    /// The values of its devices for the panel's words.
    pub(super) fn unpack(self, words: &[u16]) -> Vec<i32> {
        let words = words.iter().copied();
        match self.layout {
            Layout::Words => words.map(|word| word.cast_signed().into()).take(self.count).collect(),
            Layout::Bits => {
                words.flat_map(|word| (0..16).map(move |n| i32::from(word >> n & 1))).take(self.count).collect()
            }
            Layout::Text { high_first } => {
                let bytes = words.flat_map(if high_first { u16::to_be_bytes } else { u16::to_le_bytes });
                self.pairs(bytes, self.devices()).map(|pair| i16::from_le_bytes(pair).into()).collect()
            }
        }
    }
}
