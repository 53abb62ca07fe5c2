//! Operation errors: what they are, and how the program sees them.

use crate::cpu::memory::{Bit, Memory, special};

/// The FX code for every bad value and every device out of range.
const FX_RANGE_ERROR: u16 = 6706;

/// Every bit that an operation error may write.
pub(crate) const ERROR_FLAGS: [Bit; 4] =
    [special::WECON_ERROR, special::OPERATION_ERROR, special::OPERATION_ERROR_LATCH, special::NO_SUCH_TERMINAL];

/// An operation error. The instruction is skipped and the scan goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fault {
    /// Wecon's code, for SD0.
    pub(crate) code: u16,
    /// Mitsubishi's code, for D8067.
    pub(crate) fx_code: u16,
    pub(crate) operand: u8,
    pub(crate) reason: &'static str,
}

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

impl Fault {
    const fn new(code: u16, operand: usize, reason: &'static str) -> Self {
        Self { code, fx_code: FX_RANGE_ERROR, operand: operand as u8, reason }
    }

    pub(crate) const fn value(operand: usize, reason: &'static str) -> Self {
        Self::new(0x4084, operand, reason)
    }

    pub(crate) const fn unreadable(operand: usize) -> Self {
        Self::new(0x4085, operand, "the source lies outside its device range")
    }

    pub(crate) const fn unwritable(operand: usize) -> Self {
        Self::new(0x4086, operand, "the result does not fit in the destination's device range")
    }

    pub(crate) const fn too_long(operand: usize) -> Self {
        Self::new(0x408A, operand, "the string has more than 400 bytes")
    }

    pub(crate) const fn unterminated(operand: usize) -> Self {
        Self::new(0x408B, operand, "the device range ends before the string does")
    }

    pub(crate) const fn with_fx_code(self, fx_code: u16) -> Self {
        Self { fx_code, ..self }
    }

    /// Sets the error devices.
    pub(crate) fn show(&self, memory: &mut Memory, step: u32) {
        memory.set_bit(special::WECON_ERROR, true);
        memory.set_word(special::WECON_ERROR_CODE, self.code as i16);
        memory.set_bit(special::OPERATION_ERROR, true);
        memory.set_word(special::OPERATION_ERROR_CODE, self.fx_code as i16);
        memory.set_word(special::ERROR_STEP, step as i16);
        memory.set_long(special::LONG_ERROR_STEP, step as i32);
        if !memory.bit(special::OPERATION_ERROR_LATCH) {
            memory.set_bit(special::OPERATION_ERROR_LATCH, true);
            memory.set_word(special::FIRST_ERROR_STEP, step as i16);
            memory.set_long(special::LONG_FIRST_ERROR_STEP, step as i32);
        }
    }
}
