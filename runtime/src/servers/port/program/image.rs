//! Program memory as a tool sees it: the parameters at 18000H, and the steps from 1805CH.

use std::ops::Range;

use super::{
    parameters::{self, MAX_STEPS, Parameters},
    search,
};

pub(crate) const FIRST_ADDRESS: u32 = 0x1_8000;
pub(crate) const FIRST_STEP: u32 = FIRST_ADDRESS + parameters::LENGTH as u32;
pub(crate) const NOP: u16 = 0xFFFF;
pub(crate) const END: u16 = 0x000F;
/// END and RET follow the memory, for a program that lacks them.
pub(super) const GUARD: [u16; 2] = [END, 0xF7FF];

pub(crate) fn address_of(step: usize) -> u32 {
    FIRST_STEP + 2 * step as u32
}

/// Why an access is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Denied {
    Outside,
    Hidden,
    Full,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ProgramImage {
    pub(super) parameters: Parameters,
    /// Always as many as the largest capacity.
    steps: Vec<u16>,
    /// The program is a list that has no encoding. Its steps are blank here, and may not be read.
    pub(super) hidden: bool,
}

impl ProgramImage {
    /// With default parameters. None stands for a program that has no encoding.
    pub(super) fn new(program: Option<&[u16]>) -> Self {
        let mut image = Self {
            parameters: Parameters::new(program.map_or(0, <[u16]>::len)),
            steps: Vec::new(),
            hidden: program.is_none(),
        };
        image.steps =
            program.unwrap_or_default().iter().copied().chain(std::iter::repeat(NOP)).take(MAX_STEPS).collect();
        image.update_sum();
        image
    }

    /// The parameters and every step of the capacity.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let steps = self.steps.iter().take(self.parameters.capacity());
        self.parameters.0.into_iter().chain(steps.flat_map(|step| step.to_le_bytes())).collect()
    }

    pub(super) fn from_bytes(bytes: &[u8], hidden: bool) -> Option<Self> {
        let (parameters, steps) = bytes.split_first_chunk()?;
        let parameters = Parameters(*parameters);
        let words: Vec<u16> = steps.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        (steps.len() == 2 * parameters.capacity()).then(|| Self { parameters, hidden, ..Self::new(Some(&words)) })
    }

    fn program_area(&self) -> &[u16] {
        self.steps.get(..self.parameters.program_steps()).unwrap_or_default()
    }

    /// The steps through the first END, or all of the program area.
    pub(super) fn program(&self) -> &[u16] {
        self.program_area().split_inclusive(|&step| step == END).next().unwrap_or_default()
    }

    /// The address after END, if there is one.
    pub(super) fn end_address(&self) -> Option<u32> {
        Some(self.program()).filter(|steps| steps.last() == Some(&END)).map(|steps| address_of(steps.len()))
    }

    /// Whether these addresses hold any step of [`Self::program`].
    pub(super) fn has_steps_in(&self, addresses: &Range<u32>) -> bool {
        addresses.end > FIRST_STEP && addresses.start < address_of(self.program().len())
    }

    /// Puts in the steps of a program that is there already, hidden or in an older encoding, if they fit.
    pub(super) fn show(&mut self, program: &[u16]) {
        self.parameters.make_room(program.len(), MAX_STEPS);
        if program.len() <= self.parameters.program_steps() {
            for (step, word) in self.steps.iter_mut().zip(program) {
                *step = *word;
            }
            self.hidden = false;
        }
    }

    /// Whether the program goes on past the room that the parameters leave for it.
    pub(super) fn is_cut_short(&self) -> bool {
        let area = self.program_area();
        !area.contains(&END) && area.iter().any(|&step| step != NOP) && self.steps.contains(&END)
    }

    pub(super) fn update_sum(&mut self) {
        let steps = self.steps.iter().take(self.parameters.capacity());
        self.parameters.set_sum(steps.fold(0, |sum, step| sum.wrapping_add(*step)));
    }

    /// Offsets from the first address, which may reach this many words past the capacity.
    fn offsets(&self, address: u32, count: usize, extra_words: usize) -> Result<Range<usize>, Denied> {
        let start = address.checked_sub(FIRST_ADDRESS).ok_or(Denied::Outside)? as usize;
        let fits = start + count <= parameters::LENGTH + 2 * (self.parameters.capacity() + extra_words);
        if fits { Ok(start..start + count) } else { Err(Denied::Outside) }
    }

    fn reaches_hidden_steps(&self, offsets: &Range<usize>) -> bool {
        self.hidden
            && offsets.end > parameters::LENGTH
            && offsets.start < parameters::LENGTH + 2 * self.program_area().len()
    }

    pub(super) fn read(&self, address: u32, count: usize) -> Result<Vec<u8>, Denied> {
        let offsets = self.offsets(address, count, GUARD.len())?;
        if self.reaches_hidden_steps(&offsets) {
            return Err(Denied::Hidden);
        }
        let byte = |offset: usize| match offset.checked_sub(parameters::LENGTH) {
            None => self.parameters.0.get(offset).copied(),
            Some(n) => {
                let past = (n / 2).checked_sub(self.parameters.capacity());
                past.map_or(self.steps.get(n / 2), |past| GUARD.get(past)).map(|step| step.to_le_bytes()[n % 2])
            }
        };
        offsets.map(byte).collect::<Option<_>>().ok_or(Denied::Outside)
    }

    pub(super) fn write(&mut self, address: u32, data: &[u8]) -> Result<(), Denied> {
        let offsets = self.offsets(address, data.len(), 0)?;
        if self.reaches_hidden_steps(&offsets) {
            // A new program starts at the first step. Anything else would patch steps that are not there.
            if offsets.start > parameters::LENGTH {
                return Err(Denied::Hidden);
            }
            self.hidden = false;
        }
        for (offset, &byte) in offsets.zip(data) {
            match offset.checked_sub(parameters::LENGTH) {
                None => {
                    if let Some(old) = self.parameters.0.get_mut(offset) {
                        *old = byte;
                    }
                }
                Some(n) => {
                    if let Some(step) = self.steps.get_mut(n / 2) {
                        let mut halves = step.to_le_bytes();
                        halves[n % 2] = byte;
                        *step = u16::from_le_bytes(halves);
                    }
                }
            }
        }
        Ok(())
    }

    /// The program area from the step at an address on.
    fn steps_from(&self, address: u32) -> Result<Range<usize>, Denied> {
        let offset =
            address.checked_sub(FIRST_STEP).filter(|offset| offset.is_multiple_of(2)).ok_or(Denied::Outside)?;
        let steps = Some(offset as usize / 2..self.program_area().len()).filter(|steps| !steps.is_empty());
        if self.hidden { Err(Denied::Hidden) } else { steps.ok_or(Denied::Outside) }
    }

    /// Puts `data` in the place of `old` bytes, and moves the rest of the program area to suit.
    pub(super) fn replace(&mut self, address: u32, old: usize, data: &[u8]) -> Result<(), Denied> {
        let onward = self.steps_from(address)?;
        let (new, odd) = data.as_chunks();
        if !odd.is_empty() || !old.is_multiple_of(2) || old / 2 > onward.len() {
            return Err(Denied::Outside);
        }
        let used = self.program().iter().rposition(|&step| step != NOP).map_or(0, |last| last + 1);
        if used.max(onward.start + old / 2) - old / 2 + new.len() > onward.end {
            return Err(Denied::Full);
        }
        let rest = self.steps.get(onward.start + old / 2..onward.end).unwrap_or_default().iter().copied();
        let words = new.iter().copied().map(u16::from_le_bytes).chain(rest).chain(std::iter::repeat(NOP));
        self.steps.splice(onward.clone(), words.take(onward.len()).collect::<Vec<_>>());
        Ok(())
    }

    /// Fills steps with NOP.
    pub(super) fn erase(&mut self, addresses: &Range<u32>) -> Result<(), Denied> {
        let addresses = Some(addresses).filter(|it| it.start >= FIRST_STEP).ok_or(Denied::Outside)?;
        self.offsets(addresses.start, addresses.len(), 0)?;
        self.write(addresses.start, &vec![0xFF; addresses.len()])
    }

    pub(super) fn clear_program(&mut self) {
        for step in self.steps.iter_mut().take(self.parameters.program_steps()) {
            *step = NOP;
        }
        self.hidden = false;
    }

    /// The address of the first hit from an address on.
    pub(super) fn find(&self, from: u32, sought: search::Sought<'_>) -> Result<Option<u32>, Denied> {
        let steps = self.steps_from(from)?;
        let hit = sought.position_in(self.steps.get(steps).unwrap_or_default());
        Ok(hit.map(|distance| from + 2 * distance as u32))
    }

    /// Whether `other` is this image with nothing changed but the constants of OUT T and OUT C, and what follows END.
    pub(super) fn differs_only_in_presets(&self, other: &Self) -> bool {
        let has_constant_preset = |words: &[u16]| matches!(words, [coil, low, ..] if search::is_preset_coil(*coil) && matches!(low >> 8, 0x80 | 0x82));
        let ours = search::instructions(self.program());
        let theirs = search::instructions(other.program());
        let agree = |(ours, theirs): (&[u16], &[u16])| {
            ours == theirs
                || has_constant_preset(ours)
                    && has_constant_preset(theirs)
                    && (ours.first(), ours.len()) == (theirs.first(), theirs.len())
        };
        (&self.parameters, self.hidden, self.program().len())
            == (&other.parameters, other.hidden, other.program().len())
            && ours.zip(theirs).all(agree)
    }

    /// Clears the file registers, which are taken to follow the program area, before the comments.
    pub(super) fn clear_file_registers(&mut self) {
        let registers = self.steps.iter_mut().skip(self.parameters.program_steps());
        for register in registers.take(self.parameters.file_registers()) {
            *register = 0;
        }
    }
}
