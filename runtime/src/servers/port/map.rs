//! The FX address maps, as views over device memory. docs/internals/port-protocol.md has them as tables.

use softfx_io::fx::Space;
use softfx_ladder::Area::{self, *};

use crate::cpu::memory::{
    Address, Bit, Place,
    layout::{self, CoilImage},
};
use crate::servers::address_map::{self, Window};

const fn bits(at: u32, area: Area, count: u16) -> Window {
    Window::new(at, count as u32 / 8, Place::EightBits(layout::bit(area.first())))
}

const fn image(at: u32, image: CoilImage, area: Area, count: u16) -> Window {
    Window::new(at, count as u32 / 8, Place::EightBits(image.of(layout::bit(area.first()))))
}

const fn words(at: u32, area: Area, count: u16) -> Window {
    Window::new(at, count as u32 * area.words() as u32 * 2, Place::Low(layout::word(area.first())))
}

/// The contacts of C200-C255 follow those of C0-C199 in memory, as they do in every map.
const COUNTERS: u16 = 256;
const _: () = assert!(layout::bits(C).end.0 == layout::bits(LongC).start.0);

#[derive(Debug)]
pub(crate) struct Map {
    /// The byte address of bit address 0.
    bit_origin: u16,
    windows: &'static [Window],
}

impl Map {
    /// None unless every one of the bytes is mapped.
    pub(crate) fn places(&self, address: u16, count: usize) -> Option<Vec<Place>> {
        address_map::places(self.windows, address.into(), count)
    }

    /// The bit at a bit address.
    pub(crate) fn bit(&self, address: u16) -> Option<Bit> {
        match address_map::place(self.windows, u32::from(self.bit_origin + address / 8))? {
            Place::EightBits(first) => Some(first.plus(address % 8)),
            _ => None,
        }
    }

    /// The byte address of a bit, or of the low half of a word.
    pub(crate) fn byte_address(&self, place: Address) -> Option<u16> {
        self.windows.iter().find_map(|window| window.locate(place)).map(|(address, _)| address)
    }

    pub(crate) fn bit_address(&self, bit: Bit) -> Option<u16> {
        let (address, bit) = self.windows.iter().find_map(|window| window.locate(Address::Bit(bit)))?;
        address.checked_sub(self.bit_origin)?.checked_mul(8).map(|first| first + u16::from(bit))
    }
}

/// FX-232AW manual, tables 1a to 6, for a CPU with this many inputs or outputs, relays and registers.
const fn classic(points: u16, relays: u16, registers: u16) -> [Window; 18] {
    [
        bits(0x0000, S, 1000),
        bits(0x0080, X, points),
        bits(0x00A0, Y, points),
        bits(0x00C0, T, 256),
        bits(0x0100, M, relays),
        bits(0x01C0, C, COUNTERS),
        bits(0x01E0, SpecialM, 256),
        image(0x02A0, CoilImage::Out, Y, points),
        image(0x02C0, CoilImage::Out, T, 256),
        image(0x0300, CoilImage::Out, M, relays),
        image(0x03C0, CoilImage::Out, C, COUNTERS),
        image(0x04C0, CoilImage::Reset, T, 256),
        image(0x05C0, CoilImage::Reset, C, COUNTERS),
        words(0x0800, T, 256),
        words(0x0A00, C, 200),
        words(0x0C00, LongC, 56),
        words(0x0E00, SpecialD, 256),
        words(0x1000, D, registers),
    ]
}

pub(super) static ORIGINAL: Map = Map { bit_origin: 0, windows: &classic(128, 1024, 512) };
pub(super) static CLASSIC: Map = Map { bit_origin: 0, windows: &classic(256, 1536, 8000) };

pub(super) static FX2N: Map = Map {
    bit_origin: 0,
    windows: &[
        bits(0x0000, M, 3072),
        bits(0x0180, Y, 256),
        bits(0x01C0, SpecialM, 256),
        bits(0x01E0, C, COUNTERS),
        bits(0x0200, T, 256),
        bits(0x0240, X, 256),
        bits(0x0280, S, 1024),
        image(0x0300, CoilImage::Out, M, 3072),
        image(0x0480, CoilImage::Out, Y, 256),
        image(0x04E0, CoilImage::Out, C, COUNTERS),
        image(0x0500, CoilImage::Out, T, 256),
        // Sources give two places for the reset coils.
        image(0x04A0, CoilImage::Reset, C, COUNTERS),
        image(0x04C0, CoilImage::Reset, T, 256),
        image(0x06E0, CoilImage::Reset, C, COUNTERS),
        image(0x0700, CoilImage::Reset, T, 256),
        words(0x0A00, C, 200),
        words(0x0C00, LongC, 56),
        words(0x0E00, SpecialD, 256),
        words(0x1000, T, 256),
        words(0x4000, D, 8000),
    ],
};

pub(super) static FX3: Map = Map {
    bit_origin: 0x8000,
    windows: &[
        words(0x0A00, C, 200),
        words(0x0C00, LongC, 56),
        words(0x1000, T, 512),
        words(0x4000, D, 8000),
        words(0x8000, SpecialD, 512),
        bits(0x8800, M, 7680),
        bits(0x8BC0, Y, 256),
        bits(0x8C00, SpecialM, 512),
        bits(0x8C40, C, COUNTERS),
        bits(0x8C60, T, 512),
        bits(0x8CA0, X, 256),
        bits(0x8CE0, S, 4096),
        image(0x92E0, CoilImage::Out, C, COUNTERS),
        image(0x9300, CoilImage::Out, T, 512),
        // HslCommunication reads the contacts here.
        bits(0x9340, C, COUNTERS),
        bits(0x9360, T, 512),
    ],
};

/// No FX2N map reaches R, and no FX map Wecon's devices, so softfx adds two spaces for its own client.
pub(crate) const OWN_R_SPACE: Space = Space::Extended(0xE);
pub(crate) const OWN_SPACE: Space = Space::Extended(0xF);
/// What address 0 of [`OWN_SPACE`] reads as. A client makes sure of it before it writes there.
pub(crate) const SIGNATURE: &[u8] = b"softfx";
/// Four bytes of [`OWN_SPACE`]: 1 if the PLC skips what needs hardware, then its channels, blocks and axes as bits.
pub(crate) const HARDWARE: u16 = 6;

pub(super) static EXTENSION_REGISTERS: Map = Map { bit_origin: 0, windows: &[words(0, R, 32768)] };
pub(super) static OWN: Map = Map {
    bit_origin: 0,
    windows: &[
        words(0x1000, Sd, 4096),
        words(0x3000, SpecialD, 512),
        words(0x3400, T, 512),
        words(0x3800, Lc, 256),
        words(0x3C00, Hsc, 16),
        Window::bits(0x4000, M),
        Window::bits(0x6000, S),
        Window::bits(0x7000, Sm),
        Window::bits(0x8000, SpecialM),
        Window::bits(0x8200, T),
        Window::bits(0x8400, Lc),
        Window::bits(0x8500, Hsc),
    ],
};
