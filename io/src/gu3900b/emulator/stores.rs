//! The module's memories beside the display memory, and its ports.

use std::collections::BTreeMap;

use super::{bitmap::Bitmap, font::Cell};

pub(super) const FROM_BLOCK: usize = 4096;
const MAX_OF_A_KIND: usize = 16;

/// The memory switches that give a setting its first value. Commands set them by the same numbers.
pub(super) mod switch {
    pub(crate) const NATION: u8 = 0;
    pub(crate) const CODE_TABLE: u8 = 1;
    pub(crate) const SCROLL_SPEED: u8 = 2;
    pub(crate) const INVERSION: u8 = 3;
    pub(crate) const MIX: u8 = 4;
    pub(crate) const BRIGHTNESS: u8 = 5;
    pub(crate) const CELL: u8 = 8;
    pub(crate) const TWO_BYTE: u8 = 9;
    pub(crate) const ACROSS: u8 = 10;
    pub(crate) const DOWN: u8 = 11;
    pub(crate) const BOLD: u8 = 12;
    pub(crate) const LANGUAGE: u8 = 13;
    pub(crate) const MACRO_END_MODE: u8 = 52;
    pub(crate) const MACRO_END_BYTE: u8 = 53;
    pub(crate) const MACRO_END_KEEPS: u8 = 54;
}

#[derive(Clone, Copy, Default)]
pub(super) struct Port {
    /// A bit that is 1 makes its pin an output.
    pub(super) direction: u8,
    pub(super) output: u8,
    pub(super) input: u8,
}

impl Port {
    pub(super) fn levels(self) -> u8 {
        self.output & self.direction | self.input & !self.direction
    }
}

pub(super) struct StoredMacro {
    pub(super) bytes: Vec<u8>,
    /// The timing units after each character and after each loop.
    pub(super) pauses: (u8, u8),
}

/// Download glyphs, by kind and code.
#[derive(Default)]
pub(super) struct Glyphs(pub(super) BTreeMap<(u8, [u8; 2]), Bitmap>);

impl Glyphs {
    pub(super) fn insert(&mut self, key: (u8, [u8; 2]), glyph: Bitmap) {
        if self.0.contains_key(&key) || self.0.keys().filter(|other| other.0 == key.0).count() < MAX_OF_A_KIND {
            self.0.insert(key, glyph);
        }
    }

    pub(super) fn copy_kind(&mut self, source: &Self, kind: u8) {
        self.0.retain(|key, _| key.0 != kind);
        self.0.extend(source.0.iter().filter(|(key, _)| key.0 == kind).map(|(key, glyph)| (*key, glyph.clone())));
    }
}

pub(super) struct Stores {
    pub(super) image_ram: Vec<u8>,
    pub(super) image_from: Vec<u8>,
    pub(super) general_ram: Vec<u8>,
    pub(super) general_from: Vec<u8>,
    /// The key is the macro's slot, and slot 0 is the one in RAM.
    macros: BTreeMap<u8, StoredMacro>,
    pub(super) switches: BTreeMap<u8, u8>,
    pub(super) glyphs: Glyphs,
    pub(super) user_tables: BTreeMap<Cell, Vec<u8>>,
    pub(super) from_writes: u64,
}

impl Stores {
    pub(super) fn new() -> Self {
        Self {
            image_ram: vec![0; 4096],
            image_from: vec![0xFF; 0x5_0000],
            general_ram: vec![0; 1024],
            general_from: vec![0xFF; 16 * FROM_BLOCK],
            macros: BTreeMap::new(),
            switches: [(switch::BRIGHTNESS, 4), (switch::CELL, 1), (switch::ACROSS, 1), (switch::DOWN, 1)].into(),
            glyphs: Glyphs::default(),
            user_tables: BTreeMap::new(),
            from_writes: 0,
        }
    }

    pub(super) fn clear_ram(&mut self) {
        self.image_ram.fill(0);
        self.general_ram.fill(0);
        self.macros.remove(&0);
    }

    pub(super) fn switch(&self, number: u8) -> u8 {
        self.switches.get(&number).copied().unwrap_or(0)
    }

    /// 0 is the one in RAM, 1 to 4 are in FROM.
    pub(super) fn stored_macro(&self, slot: u8) -> Option<&StoredMacro> {
        self.macros.get(&slot)
    }

    /// A long FROM macro takes later slots too, and wipes out any macro that it overlaps.
    pub(super) fn define_macro(&mut self, slot: u8, bytes: &[u8], pauses: (u8, u8)) {
        let end = |slot: u8, bytes: &[u8]| match slot {
            0 => 1,
            _ => usize::from(slot) + bytes.len().div_ceil(FROM_BLOCK).max(1),
        };
        self.macros.retain(|&other, old| end(other, &old.bytes) <= slot.into() || end(slot, bytes) <= other.into());
        if !bytes.is_empty() {
            self.macros.insert(slot, StoredMacro { bytes: bytes.to_vec(), pauses });
        }
    }

    pub(super) fn patch_ram_macro(&mut self, address: usize, byte: u8) {
        if let Some(old) = self.macros.get_mut(&0).and_then(|stored| stored.bytes.get_mut(address)) {
            *old = byte;
        }
    }

    pub(super) fn general(&self, is_from: bool) -> &[u8] {
        if is_from { &self.general_from } else { &self.general_ram }
    }

    /// A FROM write erases its block first.
    pub(super) fn write_general(&mut self, is_from: bool, address: i32, data: &[u8]) {
        if is_from {
            write(&mut self.general_from, address - address % FROM_BLOCK as i32, &[0xFF; FROM_BLOCK]);
            self.from_writes += 1;
        }
        write(if is_from { &mut self.general_from } else { &mut self.general_ram }, address, data);
    }
}

/// What lies from an address on.
pub(super) fn tail(store: &[u8], address: i32) -> &[u8] {
    store.get(address as usize..).unwrap_or_default()
}

pub(super) fn write(store: &mut [u8], address: i32, data: &[u8]) {
    for (old, new) in store.iter_mut().skip(address as usize).zip(data) {
        *old = *new;
    }
}
