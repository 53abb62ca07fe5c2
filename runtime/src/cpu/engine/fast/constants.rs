//! A program's constants, kept in spare words so that ops read them as they read registers.

use std::collections::HashMap;

use crate::cpu::memory::{Memory, Word, layout::spare};

#[derive(Default)]
pub(super) struct Constants {
    bytes: Vec<u8>,
    places: HashMap<Vec<u8>, Word>,
}

impl Constants {
    /// The first of the words that will hold these bytes. None once the room is used up.
    pub(super) fn place(&mut self, bytes: &[u8]) -> Option<Word> {
        self.places.get(bytes).copied().or_else(|| {
            let start = spare::WORDS.start.plus((self.bytes.len() / 2) as u16);
            let words = bytes.len().div_ceil(2);
            (words <= usize::from(spare::WORDS.end.0 - start.0)).then(|| {
                self.bytes.extend(bytes.iter().chain(&[0]).take(2 * words));
                *self.places.entry(bytes.to_vec()).or_insert(start)
            })
        })
    }

    pub(super) fn number(&mut self, value: i32, wide: bool) -> Option<Word> {
        self.place(&value.to_le_bytes()[..if wide { 4 } else { 2 }])
    }

    /// Before every scan, so that memory and programs can be swapped without a thought for each other.
    pub(super) fn load(&self, memory: &mut Memory) {
        memory.bytes_mut(spare::WORDS)[..self.bytes.len()].copy_from_slice(&self.bytes);
    }
}
