//! The first word of each instruction.

use crate::{
    Area::{self, *},
    table::Form,
};

pub(super) const END: u16 = 0x000F;
pub(super) const NOP: u16 = 0xFFFF;
/// Added to the opcode of [`Shape::Bit`] when the bit is an operand of two words.
pub(super) const FAR_FORM: u16 = 0x0200;
/// The states that fit in the word of STL.
pub(super) const PACKED_STATES: u16 = 1022;
const LABEL: u16 = 0xB000;
/// Added to the opcode of a label: for the two bytes of a pointer from P256 on, and for an interrupt.
pub(super) const LABEL_LOW: u16 = 0x0100;
pub(super) const LABEL_HIGH: u16 = 0x0200;
pub(super) const INTERRUPT_LABEL: u16 = 0x0800;

/// How a basic instruction holds its operands.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// The instruction has no operands.
    Alone,
    /// The number of a bit in one of these areas is added to the opcode.
    Packed(&'static [Area]),
    /// A bit in one of these areas has the next word, or the next two if it is indexed or too high for one.
    Bit(&'static [Area]),
    /// The number of a timer or counter is added to the opcode, and its preset follows.
    Preset,
    /// A register follows, as in an applied instruction.
    Register,
    /// A nesting level has the next word.
    Level,
    /// A nesting level and a bit have a word each.
    LevelAndBit,
    /// The number of a pointer or an interrupt is added to the opcode.
    Label,
}

const CONTACTS: &[Area] = &[X, Y, M, SpecialM, S, T, C, LongC];

/// Where several entries can hold an instruction, the first one does.
pub(super) const BASIC: &[(&str, u16, Shape)] = &[
    ("LD", 0x2000, Shape::Packed(CONTACTS)),
    ("LDI", 0x3000, Shape::Packed(CONTACTS)),
    ("AND", 0x4000, Shape::Packed(CONTACTS)),
    ("ANI", 0x5000, Shape::Packed(CONTACTS)),
    ("OR", 0x6000, Shape::Packed(CONTACTS)),
    ("ORI", 0x7000, Shape::Packed(CONTACTS)),
    ("OUT", 0xC000, Shape::Packed(&[Y, M])),
    ("SET", 0xD000, Shape::Packed(&[Y, M])),
    ("RST", 0xE000, Shape::Packed(&[Y, M])),
    ("STL", 0xF000, Shape::Packed(&[S])),
    ("label", LABEL, Shape::Label),
    ("OUT", 0x0000, Shape::Preset),
    ("OUT", 0x0002, Shape::Bit(&[Y, M, SpecialM])),
    ("SET", 0x0003, Shape::Bit(&[Y, M, SpecialM])),
    ("RST", 0x0004, Shape::Bit(&[Y, M, SpecialM])),
    ("OUT", 0x0005, Shape::Bit(&[S])),
    ("SET", 0x0006, Shape::Bit(&[S])),
    ("RST", 0x0007, Shape::Bit(&[S])),
    ("PLS", 0x0008, Shape::Bit(&[Y, M, SpecialM])),
    ("PLF", 0x0009, Shape::Bit(&[Y, M, SpecialM])),
    ("MC", 0x000A, Shape::LevelAndBit),
    ("MCR", 0x000B, Shape::Level),
    ("RST", 0x000C, Shape::Bit(&[T, C, LongC])),
    ("RST", 0x000D, Shape::Register),
    ("STL", 0x000E, Shape::Bit(&[S])),
    ("END", END, Shape::Alone),
    ("LD", 0x01C2, Shape::Bit(CONTACTS)),
    ("LDI", 0x01C3, Shape::Bit(CONTACTS)),
    ("AND", 0x01C4, Shape::Bit(CONTACTS)),
    ("ANI", 0x01C5, Shape::Bit(CONTACTS)),
    ("OR", 0x01C6, Shape::Bit(CONTACTS)),
    ("ORI", 0x01C7, Shape::Bit(CONTACTS)),
    ("LDP", 0x01CA, Shape::Bit(CONTACTS)),
    ("LDF", 0x01CB, Shape::Bit(CONTACTS)),
    ("ANDP", 0x01CC, Shape::Bit(CONTACTS)),
    ("ANDF", 0x01CD, Shape::Bit(CONTACTS)),
    ("ORP", 0x01CE, Shape::Bit(CONTACTS)),
    ("ORF", 0x01CF, Shape::Bit(CONTACTS)),
    ("MEP", 0x0264, Shape::Alone),
    ("MEF", 0x0266, Shape::Alone),
    ("RET", 0xF7FF, Shape::Alone),
    ("ANB", 0xFFF8, Shape::Alone),
    ("ORB", 0xFFF9, Shape::Alone),
    ("MPS", 0xFFFA, Shape::Alone),
    ("MRD", 0xFFFB, Shape::Alone),
    ("MPP", 0xFFFC, Shape::Alone),
    ("INV", 0xFFFD, Shape::Alone),
    ("NOP", NOP, Shape::Alone),
];

/// The first word of an applied instruction.
pub(super) fn applied(form: Form) -> Option<u16> {
    Some(2 * (form.row.fnc? + 8) + u16::from(form.wide) + 0x1000 * u16::from(form.pulse))
}

/// Whether a word belongs to the instruction before it.
pub(super) fn continues(word: u16) -> bool {
    matches!(word >> 12, 0x8..=0xA) || word & 0xFF00 == LABEL + LABEL_HIGH
}
