//! Searches among program words. The manual names commands 4 and 5 but not their formats, so these are inferred.

/// What a search looks for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sought<'a> {
    Word(u16),
    /// An instruction that begins with these words.
    Instruction(&'a [u16]),
    /// An instruction that uses a device, given as its bit address or as the two words of an operand.
    Device(&'a [u16]),
}

/// Every word of an instruction but the first has 8, 9 or A as its top digit, or B2 in a high label.
pub(super) fn instructions(steps: &[u16]) -> impl Iterator<Item = &[u16]> {
    steps.chunk_by(|_, next| matches!(next >> 8, 0x80..=0xAF | 0xB2))
}

/// Whether this is the first word of OUT T or OUT C.
pub(super) fn is_preset_coil(word: u16) -> bool {
    matches!(word >> 8, 0x06 | 0x07 | 0x0E)
}

/// The bit addresses that an instruction names.
fn uses_bit(instruction: &[u16], address: u16) -> bool {
    const MC: u16 = 0x000A;
    match *instruction {
        [only] => {
            matches!(only >> 12, 0x2..=0x7 | 0xC..=0xE) && only & 0xFFF == address
                || only == 0xF000 | address && address < 1000
        }
        [coil, ..] if is_preset_coil(coil) => coil == address,
        [0x0002..=0x0009 | 0x000C | 0x01C2..=0x01CF, device] | [MC, _, device] => device == 0x8000 | address,
        [_, ref operands @ ..] => operands
            .as_chunks()
            .0
            .iter()
            .any(|&[low, high]: &[u16; 2]| low >> 8 & 0x0F == 0x04 && (high & 0x0F) << 8 | low & 0xFF == address),
        [] => false,
    }
}

impl Sought<'_> {
    pub(super) fn position_in(self, steps: &[u16]) -> Option<usize> {
        let is_hit = |instruction: &[u16]| match self {
            Self::Instruction(words) => instruction.starts_with(words),
            Self::Device(&[address]) => address < 0x1000 && uses_bit(instruction, address),
            Self::Device(words) => instruction.get(1..).unwrap_or_default().chunks(2).any(|operand| operand == words),
            Self::Word(_) => false,
        };
        if let Self::Word(word) = self {
            return steps.iter().position(|&step| step == word);
        }
        let before: usize = instructions(steps).take_while(|instruction| !is_hit(instruction)).map(<[u16]>::len).sum();
        (before < steps.len()).then_some(before)
    }
}
