//! The batch monitor: a client writes a list of devices once, and then reads all their values with one request.

use std::ops::Range;

use softfx_io::fx::Space;

use super::{Model, map::Map};
use crate::cpu::memory::Place;

/// In every map, an entry in this range is a 32-bit counter.
const LONG_COUNTERS: Range<u16> = 0x0C00..0x0CE0;
/// The number of words, a control byte, and the number of bits.
const HEADER: usize = 4;

/// Where a model has its list and its results.
pub(super) struct Layout {
    pub(super) space: Space,
    list: Range<u16>,
    results: Range<u16>,
    bits: BitResults,
}

/// Where the bits lie in the results.
#[derive(Clone, Copy)]
enum BitResults {
    At(usize),
    /// After the words and a gap of this many bytes.
    After(usize),
}

impl Model {
    pub(super) fn watch_layout(self) -> Layout {
        let later = |bits| Layout { space: Space::DEVICES, list: 0x1400..0x1790, results: 0x1790..0x1C00, bits };
        match self {
            Self::Fx => Layout {
                space: Space::Classic,
                list: 0x1800..0x1958,
                results: 0x1958..0x1A00,
                bits: BitResults::At(0x48),
            },
            Self::Fx2n => later(BitResults::After(0)),
            Self::Fx3u => later(BitResults::After(32)),
        }
    }
}

fn offsets(area: &Range<u16>, address: u16, count: usize) -> Option<Range<usize>> {
    let start = usize::from(address.checked_sub(area.start)?);
    (start + count <= area.len()).then_some(start..start + count)
}

/// One client's list.
pub(super) struct WatchList {
    pub(super) layout: Layout,
    list: Vec<u8>,
}

/// What a list asks for.
pub(super) struct Wanted {
    /// The bytes of the words, then one for each bit.
    pub(super) places: Vec<Place>,
    word_bytes: usize,
}

impl WatchList {
    pub(super) fn new(layout: Layout) -> Self {
        Self { list: vec![0; layout.list.len()], layout }
    }

    /// The part of the list at an address, if it is in the list.
    pub(super) fn list_at(&mut self, address: u16, count: usize) -> Option<&mut [u8]> {
        self.list.get_mut(offsets(&self.layout.list, address, count)?)
    }

    pub(super) fn results_at(&self, address: u16, count: usize) -> Option<Range<usize>> {
        offsets(&self.layout.results, address, count)
    }

    fn bits_at(&self, word_bytes: usize) -> usize {
        match self.layout.bits {
            BitResults::At(offset) => offset,
            BitResults::After(gap) => word_bytes + gap,
        }
    }

    /// None if the list is longer than its area or names an address that is not mapped.
    pub(super) fn wanted(&self, map: &Map) -> Option<Wanted> {
        let (&[words, _, bits_low, bits_high], entries) = self.list.split_first_chunk::<HEADER>()?;
        let (words, entries) = entries.as_chunks().0.split_at_checked(words.into())?;
        let bits = entries.get(..u16::from_le_bytes([bits_low, bits_high]).into())?;
        let mut places = Vec::new();
        for address in words.iter().map(|&entry| u16::from_le_bytes(entry)) {
            places.extend(map.places(address, if LONG_COUNTERS.contains(&address) { 4 } else { 2 })?);
        }
        let word_bytes = Some(places.len()).filter(|&bytes| bytes <= self.bits_at(bytes))?;
        for &entry in bits {
            places.push(Place::Bit(map.bit(u16::from_le_bytes(entry))?));
        }
        Some(Wanted { places, word_bytes })
    }

    /// Part of the result area, given the values of `wanted`. Past the results it reads as zero.
    pub(super) fn results(&self, wanted: &Wanted, mut values: Vec<u8>, part: Range<usize>) -> Vec<u8> {
        let bits = values.split_off(wanted.word_bytes.min(values.len()));
        values.resize(self.bits_at(wanted.word_bytes), 0);
        values.extend(bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)));
        part.map(|offset| values.get(offset).copied().unwrap_or(0)).collect()
    }
}
