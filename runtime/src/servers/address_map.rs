//! How clients reach device memory. A map is a table of [`Window`]s, each a run of addresses with its devices.

use softfx_ladder::Area;

use crate::cpu::memory::{Address, Place, layout, special::d};

/// A run of addresses, and what the first stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    start: u32,
    length: u32,
    first: Place,
    /// How many words lie from one register to the next.
    stride: u16,
}

impl Window {
    pub(crate) const fn new(start: u32, length: u32, first: Place) -> Self {
        Self { start, length, first, stride: 1 }
    }

    /// An address for each bit of an area.
    pub(crate) const fn bits(start: u32, area: Area) -> Self {
        Self::new(start, area.size() as u32, Place::Bit(layout::bit(area.first())))
    }

    /// An address for each word of an area. A 32-bit device has its low word first.
    pub(crate) const fn words(start: u32, area: Area) -> Self {
        Self::new(start, area.size() as u32 * area.words() as u32, Place::Word(layout::word(area.first())))
    }

    /// V0 or Z0, which lies apart from the others.
    pub(crate) const fn first_index(start: u32, area: Area) -> Self {
        Self { length: 1, ..Self::words(start, area) }
    }

    /// V1-V7 or Z1-Z7, which take turns from D8182 on.
    pub(crate) const fn later_indexes(start: u32, area: Area) -> Self {
        Self { stride: 2, ..Self::new(start, 7, Place::Word(d(8182).plus(matches!(area, Area::V) as u16))) }
    }

    fn place(self, address: u32) -> Option<Place> {
        let n = address.checked_sub(self.start).filter(|&n| n < self.length)? as u16;
        Some(match self.first {
            Place::Bit(bit) => Place::Bit(bit.plus(n)),
            Place::EightBits(bit) => Place::EightBits(bit.plus(n * 8)),
            Place::SixteenBits(bit) => Place::SixteenBits(bit.plus(n * 16)),
            Place::Word(word) => Place::Word(word.plus(n * self.stride)),
            Place::Low(word) | Place::High(word) if n.is_multiple_of(2) => Place::Low(word.plus(n / 2)),
            Place::Low(word) | Place::High(word) => Place::High(word.plus(n / 2)),
        })
    }

    /// In a window of bytes: the address that holds a bit or the low half of a word, and the bit's number in that byte.
    pub(crate) fn locate(self, sought: Address) -> Option<(u16, u8)> {
        let (n, bit) = match (self.first, sought) {
            (Place::EightBits(first), Address::Bit(bit)) => {
                bit.0.checked_sub(first.0).map(|n| (u32::from(n / 8), n % 8))?
            }
            (Place::Bit(first), Address::Bit(bit)) => (bit.0.checked_sub(first.0)?.into(), 0),
            (Place::Low(first), Address::Word(word)) => (u32::from(word.0.checked_sub(first.0)?) * 2, 0),
            _ => return None,
        };
        (n < self.length).then(|| ((self.start + n) as u16, bit as u8))
    }
}

pub(crate) fn place(windows: &[Window], address: u32) -> Option<Place> {
    windows.iter().find_map(|window| window.place(address))
}

/// None unless every one of the addresses is mapped.
pub(crate) fn places(windows: &[Window], first: u32, count: usize) -> Option<Vec<Place>> {
    (0..count as u32).map(|n| place(windows, first.checked_add(n)?)).collect()
}
