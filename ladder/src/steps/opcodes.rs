//! The first word of each instruction.

use crate::{
    Area::{self, *},
    table::{Form, Opcode},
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
pub(super) const BASIC: &[(Opcode, u16, Shape)] = &[
    (Opcode::Ld, 0x2000, Shape::Packed(CONTACTS)),
    (Opcode::Ldi, 0x3000, Shape::Packed(CONTACTS)),
    (Opcode::And, 0x4000, Shape::Packed(CONTACTS)),
    (Opcode::Ani, 0x5000, Shape::Packed(CONTACTS)),
    (Opcode::Or, 0x6000, Shape::Packed(CONTACTS)),
    (Opcode::Ori, 0x7000, Shape::Packed(CONTACTS)),
    (Opcode::Out, 0xC000, Shape::Packed(&[Y, M])),
    (Opcode::Set, 0xD000, Shape::Packed(&[Y, M])),
    (Opcode::Rst, 0xE000, Shape::Packed(&[Y, M])),
    (Opcode::Stl, 0xF000, Shape::Packed(&[S])),
    (Opcode::Label, LABEL, Shape::Label),
    (Opcode::Out, 0x0000, Shape::Preset),
    (Opcode::Out, 0x0002, Shape::Bit(&[Y, M, SpecialM])),
    (Opcode::Set, 0x0003, Shape::Bit(&[Y, M, SpecialM])),
    (Opcode::Rst, 0x0004, Shape::Bit(&[Y, M, SpecialM])),
    (Opcode::Out, 0x0005, Shape::Bit(&[S])),
    (Opcode::Set, 0x0006, Shape::Bit(&[S])),
    (Opcode::Rst, 0x0007, Shape::Bit(&[S])),
    (Opcode::Pls, 0x0008, Shape::Bit(&[Y, M, SpecialM])),
    (Opcode::Plf, 0x0009, Shape::Bit(&[Y, M, SpecialM])),
    (Opcode::Mc, 0x000A, Shape::LevelAndBit),
    (Opcode::Mcr, 0x000B, Shape::Level),
    (Opcode::Rst, 0x000C, Shape::Bit(&[T, C, LongC])),
    (Opcode::Rst, 0x000D, Shape::Register),
    (Opcode::Stl, 0x000E, Shape::Bit(&[S])),
    (Opcode::End, END, Shape::Alone),
    (Opcode::Ld, 0x01C2, Shape::Bit(CONTACTS)),
    (Opcode::Ldi, 0x01C3, Shape::Bit(CONTACTS)),
    (Opcode::And, 0x01C4, Shape::Bit(CONTACTS)),
    (Opcode::Ani, 0x01C5, Shape::Bit(CONTACTS)),
    (Opcode::Or, 0x01C6, Shape::Bit(CONTACTS)),
    (Opcode::Ori, 0x01C7, Shape::Bit(CONTACTS)),
    (Opcode::Ldp, 0x01CA, Shape::Bit(CONTACTS)),
    (Opcode::Ldf, 0x01CB, Shape::Bit(CONTACTS)),
    (Opcode::Andp, 0x01CC, Shape::Bit(CONTACTS)),
    (Opcode::Andf, 0x01CD, Shape::Bit(CONTACTS)),
    (Opcode::Orp, 0x01CE, Shape::Bit(CONTACTS)),
    (Opcode::Orf, 0x01CF, Shape::Bit(CONTACTS)),
    (Opcode::Mep, 0x0264, Shape::Alone),
    (Opcode::Mef, 0x0266, Shape::Alone),
    (Opcode::Ret, 0xF7FF, Shape::Alone),
    (Opcode::Anb, 0xFFF8, Shape::Alone),
    (Opcode::Orb, 0xFFF9, Shape::Alone),
    (Opcode::Mps, 0xFFFA, Shape::Alone),
    (Opcode::Mrd, 0xFFFB, Shape::Alone),
    (Opcode::Mpp, 0xFFFC, Shape::Alone),
    (Opcode::Inv, 0xFFFD, Shape::Alone),
    (Opcode::Nop, NOP, Shape::Alone),
];

/// The first word of an applied instruction.
pub(super) fn applied(form: Form) -> Option<u16> {
    Some(2 * (form.row.fnc? + 8) + u16::from(form.wide) + 0x1000 * u16::from(form.pulse))
}

/// Whether a word belongs to the instruction before it.
pub(super) fn continues(word: u16) -> bool {
    matches!(word >> 12, 0x8..=0xA) || word & 0xFF00 == LABEL + LABEL_HIGH
}
