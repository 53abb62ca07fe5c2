//! The buffer memory of special function blocks.

use std::ops::Range;

use crate::cpu::machine::{Argument, Machine};
use crate::cpu::memory::{Block, Memory, Word, layout::spare};

pub(crate) const BUFFER_WORDS: u16 = 32768;

#[derive(Clone, Debug, Default)]
pub(crate) struct BlockSettings {
    pub(crate) name: String,
    pub(crate) unit: u8,
    /// Addresses, each with what it holds at first.
    pub(crate) first_values: Vec<(u16, i16)>,
    /// First addresses, each with the devices that stand in for it and the next ones.
    pub(crate) mapped: Vec<(u16, Block)>,
}

pub(crate) struct Buffer {
    pub(crate) settings: BlockSettings,
    words: Vec<i16>,
    /// For each address, its place in `settings.mapped` counted from 1, or 0 for plain memory.
    mapping: Vec<u16>,
}

impl Buffer {
    pub(super) fn new(settings: BlockSettings) -> Self {
        let mut words = vec![0; BUFFER_WORDS.into()];
        let mut mapping = vec![0; BUFFER_WORDS.into()];
        for &(address, value) in &settings.first_values {
            if let Some(word) = words.get_mut(usize::from(address)) {
                *word = value;
            }
        }
        for (n, (address, devices)) in (1..).zip(&settings.mapped) {
            for entry in mapping.iter_mut().skip((*address).into()).take(devices.len()) {
                *entry = n;
            }
        }
        Self { settings, words, mapping }
    }

    /// The devices that stand in for an address, and its element among them.
    fn mapped(&self, address: u16) -> Option<(Block, usize)> {
        let (first, devices) =
            self.settings.mapped.get(usize::from(self.mapping.get(usize::from(address))?.checked_sub(1)?))?;
        Some((*devices, (address - first).into()))
    }

    pub(crate) fn read(&self, memory: &Memory, address: u16) -> i16 {
        match self.mapped(address) {
            Some((devices, element)) => devices.get(memory, element) as i16,
            None => self.words.get(usize::from(address)).copied().unwrap_or(0),
        }
    }

    pub(crate) fn write(&mut self, memory: &mut Memory, address: u16, value: i16) {
        match self.mapped(address) {
            Some((devices, element)) => devices.set(memory, element, value.into()),
            None => {
                if let Some(word) = self.words.get_mut(usize::from(address)) {
                    *word = value;
                }
            }
        }
    }
}

/// The operands in buffer memory of the instruction that is running.
#[derive(Default)]
pub(super) struct Staging {
    /// The unit, the first address and the spare words of each.
    operands: Vec<(usize, u16, Range<Word>)>,
    /// What those words held, so that only the instruction's own changes are copied back.
    before: Vec<i16>,
}

impl Staging {
    pub(super) fn with_room(is_needed: bool) -> Self {
        let words = if is_needed { usize::from(spare::STAGED.end.0 - spare::STAGED.start.0) } else { 0 };
        Self {
            operands: Vec::with_capacity(words / usize::from(spare::STAGED_EACH)),
            before: Vec::with_capacity(words),
        }
    }
}

fn addresses(first: u16, words: &Range<Word>) -> impl Iterator<Item = (u16, Word)> + use<> {
    (words.start.0..words.end.0).map(Word).zip(first..).map(|(word, address)| (address, word))
}

impl Machine {
    /// Copies the operands that lie in buffer memory to their spare words.
    #[cold]
    pub(crate) fn stage(&mut self, arguments: &[Argument]) {
        let mut staging = std::mem::take(&mut self.peripherals.staging);
        let memory = &mut self.memory;
        staging.operands.clear();
        staging.before.clear();
        for argument in arguments {
            if let Argument::Buffer(operand) = argument
                && let Some((block, (first, words))) = self.peripherals.block(operand.unit).zip(operand.place(memory))
            {
                for (address, word) in addresses(first, &words) {
                    let value = block.read(memory, address);
                    memory.set_word(word, value);
                    staging.before.push(value);
                }
                staging.operands.push((operand.unit, first, words));
            }
        }
        self.peripherals.staging = staging;
    }

    /// Copies back what the instruction has changed there.
    #[cold]
    pub(crate) fn unstage(&mut self) {
        let staging = std::mem::take(&mut self.peripherals.staging);
        let memory = &mut self.memory;
        let mut before = staging.before.iter();
        for (unit, first, words) in &staging.operands {
            let Some(block) = self.peripherals.block(*unit) else { continue };
            for ((address, word), &old) in addresses(*first, words).zip(&mut before) {
                let value = memory.word(word);
                if value != old {
                    block.write(memory, address, value);
                }
            }
        }
        self.peripherals.staging = staging;
    }
}
