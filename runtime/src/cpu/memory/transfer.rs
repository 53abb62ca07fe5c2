//! The reads and writes of one request from a client, whatever its protocol.

use std::ops::RangeInclusive;

use super::{Address, Bit, Memory, Pages, Word};

/// What one address stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    /// As 0 or 1.
    Bit(Bit),
    /// The first is in bit 0.
    EightBits(Bit),
    SixteenBits(Bit),
    Word(Word),
    Low(Word),
    High(Word),
}

impl Place {
    pub(crate) fn read(self, memory: &Memory) -> u16 {
        match self {
            Self::Bit(bit) => memory.bit(bit).into(),
            Self::EightBits(first) => memory.group(first, 8) as u16,
            Self::SixteenBits(first) => memory.group(first, 16) as u16,
            Self::Word(word) => memory.word(word) as u16,
            Self::Low(word) => memory.word(word) as u16 & 0xFF,
            Self::High(word) => memory.word(word) as u16 >> 8,
        }
    }

    fn addresses(self) -> RangeInclusive<Address> {
        let bits = |first: Bit, count: u16| Address::Bit(first)..=Address::Bit(first.plus(count - 1));
        match self {
            Self::Bit(bit) => bits(bit, 1),
            Self::EightBits(first) => bits(first, 8),
            Self::SixteenBits(first) => bits(first, 16),
            Self::Word(word) | Self::Low(word) | Self::High(word) => Address::Word(word)..=Address::Word(word),
        }
    }

    fn pages(self) -> Pages {
        self.addresses().start().page() | self.addresses().end().page()
    }

    pub(crate) fn write(self, memory: &mut Memory, value: u16) {
        match self {
            Self::Bit(bit) => memory.set_bit(bit, value != 0),
            Self::EightBits(first) => memory.set_group(first, 8, value.into()),
            Self::SixteenBits(first) => memory.set_group(first, 16, value.into()),
            Self::Word(word) => memory.set_word(word, value as i16),
            Self::Low(word) => memory.set_word(word, (Self::High(word).read(memory) << 8 | value & 0xFF) as i16),
            Self::High(word) => memory.set_word(word, (value << 8 | Self::Low(word).read(memory)) as i16),
        }
    }
}

impl From<Address> for Place {
    fn from(address: Address) -> Self {
        match address {
            Address::Bit(bit) => Self::Bit(bit),
            Address::Word(word) => Self::Word(word),
        }
    }
}

/// Its places are looked up beforehand, so it cannot fail half-way.
#[derive(Default)]
pub(crate) struct Transfer {
    /// The bits of the old values that the writes leave.
    pub(crate) kept_bits: u16,
    writes: Vec<(Place, u16)>,
    reads: Vec<(Place, u16)>,
}

impl Transfer {
    pub(crate) fn writing(mut self, places: Vec<Place>, values: impl IntoIterator<Item = u16>) -> Self {
        self.writes.extend(places.into_iter().zip(values));
        self
    }

    /// Reads come after writes.
    pub(crate) fn reading(mut self, places: impl IntoIterator<Item = Place>) -> Self {
        self.reads.extend(places.into_iter().map(|place| (place, 0)));
        self
    }

    pub(crate) fn writes(&self) -> bool {
        !self.writes.is_empty()
    }

    pub(crate) fn writes_to(&self, bit: Bit) -> bool {
        self.writes.iter().any(|(place, _)| place.addresses().contains(&Address::Bit(bit)))
    }

    pub(crate) fn pages_to_read(&self) -> Pages {
        self.reads.iter().fold(0, |pages, (place, _)| pages | place.pages())
    }

    pub(crate) fn write(&self, memory: &mut Memory) {
        for &(place, value) in &self.writes {
            place.write(memory, place.read(memory) & self.kept_bits | value & !self.kept_bits);
        }
    }

    pub(crate) fn read(&mut self, memory: &Memory) {
        for (place, value) in &mut self.reads {
            *value = place.read(memory);
        }
    }

    /// What it has read.
    pub(crate) fn values(&self) -> impl Iterator<Item = u16> {
        self.reads.iter().map(|(_, value)| *value)
    }
}
