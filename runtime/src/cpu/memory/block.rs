//! A run of equal elements in memory, whatever kind of device holds them.

use std::ops::{Range, RangeInclusive};

use softfx_ladder::{Area, Base};

use super::{Address, Bit, Memory, Word, layout};

/// How one element is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Bit,
    /// One bit of a word.
    WordBit,
    Word,
    Long,
    /// This many bits, read as a 16-bit number.
    Group(u8),
    /// This many bits, read as a 32-bit number.
    LongGroup(u8),
}

impl Cell {
    /// In bits for those made of bits, else in words.
    #[inline]
    fn size(self) -> u32 {
        match self {
            Self::Bit | Self::WordBit | Self::Word => 1,
            Self::Long => 2,
            Self::Group(bits) | Self::LongGroup(bits) => bits.into(),
        }
    }
}

/// The elements from one device up to a limit, which is at most the end of its area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    cell: Cell,
    area_start: u32,
    at: u32,
    end: u32,
}

impl Block {
    /// The block that starts at an operand and has elements of this many words, 0 for bits.
    pub(crate) fn new(base: &Base, words: u16) -> Option<Self> {
        let (cell, at, area) = match *base {
            Base::WordBit(device, bit) => {
                let first = u32::from(layout::word(device).0) * 16;
                return Some(Self {
                    cell: Cell::WordBit,
                    area_start: first,
                    at: first + u32::from(bit),
                    end: first + 16,
                });
            }
            Base::Device(device) if words > 0 => {
                let Range { start, end } = layout::words_around(device);
                (if words == 1 { Cell::Word } else { Cell::Long }, layout::word(device).0, start.0..end.0)
            }
            Base::Device(device) | Base::Group(_, device) => {
                let cell = match *base {
                    Base::Group(digits, _) if words == 1 && digits <= 4 => Cell::Group(digits * 4),
                    Base::Group(digits, _) => Cell::LongGroup(digits * 4),
                    _ => Cell::Bit,
                };
                let Range { start, end } = layout::bits(device.area());
                (cell, layout::bit(device).0, start.0..end.0)
            }
            _ => return None,
        };
        Some(Self { cell, area_start: area.start.into(), at: at.into(), end: area.end.into() })
    }

    /// Words that no device has, in elements of this many.
    pub(crate) fn spare(words: Range<Word>, each: u16) -> Self {
        let at = words.start.0.into();
        let end = words.end.0.into();
        Self { cell: if each == 2 { Cell::Long } else { Cell::Word }, area_start: at, at, end }
    }

    pub(crate) fn cell(&self) -> Cell {
        self.cell
    }

    /// The block that starts this many bits or words away, if that is still in the area.
    #[inline]
    pub(crate) fn moved(self, distance: i32) -> Option<Self> {
        let at = self.at.checked_add_signed(distance).filter(|at| (self.area_start..self.end).contains(at))?;
        Some(Self { at, ..self })
    }

    /// How many bits or words it starts after the start of its area.
    pub(crate) fn position(&self) -> u16 {
        (self.at - self.area_start) as u16
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        let length = self.end - self.at;
        // Most cells need no division.
        (if self.cell.size() == 1 { length } else { length / self.cell.size() }) as usize
    }

    /// The first `count` elements, if there are that many.
    #[inline]
    pub(crate) fn take(self, count: usize) -> Option<Self> {
        let end = u32::try_from(count).ok()?.checked_mul(self.cell.size())?.checked_add(self.at)?;
        (end <= self.end).then_some(Self { end, ..self })
    }

    /// What follows the first `count` elements.
    pub(crate) fn skip(self, count: usize) -> Self {
        Self { at: self.at + count.min(self.len()) as u32 * self.cell.size(), ..self }
    }

    /// Whether it starts above `other` in the same array, so that a copy from `other` must run backwards.
    pub(crate) fn is_above(&self, other: &Self) -> bool {
        self.at > other.at
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        let array = |block: &Self| (block.words().is_some(), block.cell == Cell::WordBit);
        array(self) == array(other) && self.at.max(other.at) < self.end.min(other.end)
    }

    /// Whether the two have a device in common. A register has one with each of its bits, but those have none.
    pub(crate) fn shares_device_with(&self, other: &Self) -> bool {
        if self.cell == Cell::WordBit && other.cell == Cell::WordBit {
            return self.overlaps(other);
        }
        match (self.bounds(), other.bounds()) {
            (Some(own), Some(other)) => own.start() <= other.end() && other.start() <= own.end(),
            _ => false,
        }
    }

    /// Element `n`, which must be below `len`. Bits are 0 or 1.
    #[inline]
    pub(crate) fn get(&self, memory: &Memory, n: usize) -> i32 {
        debug_assert!(n < self.len());
        let at = self.at + n as u32 * self.cell.size();
        match self.cell {
            Cell::Bit => memory.bit(Bit(at as u16)).into(),
            Cell::WordBit => i32::from(memory.word(Word((at / 16) as u16))) >> (at % 16) & 1,
            Cell::Word => memory.word(Word(at as u16)).into(),
            Cell::Long => memory.long(Word(at as u16)),
            Cell::Group(bits) => (memory.group(Bit(at as u16), bits) as i16).into(),
            Cell::LongGroup(bits) => memory.group(Bit(at as u16), bits) as i32,
        }
    }

    /// Stores as much of `value` as fits in element `n`, which must be below `len`.
    #[inline]
    pub(crate) fn set(&self, memory: &mut Memory, n: usize, value: i32) {
        debug_assert!(n < self.len());
        let at = self.at + n as u32 * self.cell.size();
        match self.cell {
            Cell::Bit => memory.set_bit(Bit(at as u16), value & 1 != 0),
            Cell::WordBit => {
                let word = Word((at / 16) as u16);
                let bit = at % 16;
                memory.set_word(word, memory.word(word) & !(1 << bit) | (value as i16 & 1) << bit);
            }
            Cell::Word => memory.set_word(Word(at as u16), value as i16),
            Cell::Long => memory.set_long(Word(at as u16), value),
            Cell::Group(bits) | Cell::LongGroup(bits) => memory.set_group(Bit(at as u16), bits, value as u32),
        }
    }

    pub(crate) fn values<'a>(self, memory: &'a Memory) -> impl DoubleEndedIterator<Item = i32> + Clone + 'a {
        (0..self.len()).map(move |n| self.get(memory, n))
    }

    /// Stores values from the first element on, as far as both last.
    pub(crate) fn fill(&self, memory: &mut Memory, values: impl IntoIterator<Item = i32>) {
        let places = self.at as u16..self.end as u16;
        match self.cell {
            Cell::Bit => {
                for (at, value) in places.zip(values) {
                    memory.set_bit(Bit(at), value & 1 != 0);
                }
            }
            Cell::Word => {
                for (at, value) in places.zip(values) {
                    memory.set_word(Word(at), value as i16);
                }
            }
            _ => {
                for (n, value) in (0..self.len()).zip(values) {
                    self.set(memory, n, value);
                }
            }
        }
    }

    /// Copies as many elements as both blocks have, as if all were read first.
    pub(crate) fn copy_from(&self, memory: &mut Memory, source: &Self) {
        let count = self.len().min(source.len());
        if (self.cell, source.cell) == (Cell::Word, Cell::Word) {
            let [from, to] = [source, self].map(|block| 2 * block.at as usize);
            return memory.all_bytes_mut().copy_within(from..from + 2 * count, to);
        }
        let copy = |n| self.set(memory, n, source.get(memory, n));
        if self.is_above(source) { (0..count).rev().for_each(copy) } else { (0..count).for_each(copy) }
    }

    /// Its place in memory, if it is made of words.
    #[inline]
    pub(crate) fn words(&self) -> Option<Range<Word>> {
        matches!(self.cell, Cell::Word | Cell::Long).then_some(Word(self.at as u16)..Word(self.end as u16))
    }

    /// Whether it is made of Y.
    pub(crate) fn is_outputs(&self) -> bool {
        self.words().is_none()
            && self.cell != Cell::WordBit
            && self.area_start == u32::from(layout::bit(Area::Y.first()).0)
    }

    /// The same devices as single bits, if it is made of bit groups.
    pub(crate) fn ungrouped(self) -> Option<(Self, usize)> {
        match self.cell {
            Cell::Group(bits) | Cell::LongGroup(bits) => Some((Self { cell: Cell::Bit, ..self }, bits.into())),
            _ => None,
        }
    }

    /// Every bit or word that holds a part of it, in order.
    pub(crate) fn addresses(&self) -> impl DoubleEndedIterator<Item = Address> + use<> {
        let cell = self.cell;
        let end = self.at + self.len() as u32 * self.cell.size();
        let range = if cell == Cell::WordBit { self.at / 16..end.div_ceil(16) } else { self.at..end };
        range.map(move |at| match cell {
            Cell::WordBit | Cell::Word | Cell::Long => Address::Word(Word(at as u16)),
            _ => Address::Bit(Bit(at as u16)),
        })
    }

    /// The first and the last of its [`addresses`](Self::addresses).
    pub(crate) fn bounds(&self) -> Option<RangeInclusive<Address>> {
        Some(self.addresses().next()?..=self.addresses().next_back()?)
    }

    #[inline]
    pub(crate) fn registers(&self) -> Option<Range<Word>> {
        if self.cell() == Cell::Word { self.words() } else { None }
    }

    /// Its bytes in order, two from each element.
    pub(crate) fn bytes(self, memory: &Memory) -> impl Iterator<Item = u8> {
        self.values(memory).flat_map(|word| (word as u16).to_le_bytes())
    }

    /// Stores bytes, two to an element. After an odd number, the last high byte is 00H.
    pub(crate) fn fill_bytes(&self, memory: &mut Memory, bytes: impl IntoIterator<Item = u8>) {
        let mut bytes = bytes.into_iter();
        let words = std::iter::from_fn(|| Some(i16::from_le_bytes([bytes.next()?, bytes.next().unwrap_or(0)]).into()));
        self.fill(memory, words);
    }
}
