//! Numbers as text and in other codes, and check sums.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, Shown, applied,
    implied::{BYTE_MODE, reads_relay},
    parameter::{count, read, write},
    size::Elements,
};
use crate::Instruction;

const S: Parameter = read("s", Word);
const D: Parameter = write("d", Word);
const N: Parameter = count("n", 1, 256);
const CODE: &[Parameter] = &[read("s", Number), write("d", Number)];

fn bytes(instruction: &Instruction, _: usize) -> Elements {
    Elements::counted(instruction, 2).of_bytes()
}

/// n hexadecimal digits.
fn digits(instruction: &Instruction, _: usize) -> Elements {
    Elements::counted(instruction, 2).packed(4)
}

/// A sign with 5 digits, or with 10.
fn field(instruction: &Instruction, _: usize) -> Elements {
    Elements::exactly(if instruction.is_wide() { 6 } else { 3 })
}

/// The same with a terminator, for which the longer field has room.
fn ended_field(instruction: &Instruction, _: usize) -> Elements {
    Elements::exactly(if instruction.is_wide() { 6 } else { 4 })
}

pub(super) static FAMILY: Family = Family {
    title: "Conversion and checks",
    introduction: "Bytes are stored two to a word, low byte first. For ASCI, HEX, CCD and CRC, M8161 or SM161 makes \
        that one byte in each word.",
    rows: &[
        applied(201, Opcode::Val, "DP", &[read("s", Text), write("format", Word).times(2).only(Kinds::REGISTERS), write("d", Number)]).gx(&[0x5910, 0x5911]).does(
            "The reverse of STR: format = the width of s, format+1 = its decimals, d = its digits as a number. \
             Error: s is not a string that STR could write, but for any mix of blanks and zeros before the first other digit.",
        ),
        applied(260, Opcode::Dabin, "DP", &[S.sized(field).only(Kinds::REGISTERS).shown(Shown::As(Text)), write("d", Number)]).gx(&[0x5906, 0x5907]).does(
            "d = the number in a field of a sign (blank or minus) and 5 digits, or 10. A blank or 00H counts as 0. \
             Errors: any other byte, or a number that does not fit.",
        ),
        applied(261, Opcode::Binda, "DP", &[read("s", Number), D.sized(ended_field).only(Kinds::REGISTERS).shown(Shown::As(Text))]).gx(&[0x5900, 0x5901]).touching(&[reads_relay(8091)]).does(
            "Writes s as a sign and 5 digits, or 10, with blanks for leading zeros, and a terminator. \
             With M8091 on there is no terminator, and the twelfth byte of the 32-bit form is a blank.",
        ),
        applied(82, Opcode::Asci, "P", &[S.sized(digits).with(Kinds::INTEGER.union(Kinds::INDEX)), D.sized(bytes), N]).gx(&[0x591D]).touching(BYTE_MODE).does(
            "Writes the lowest n hexadecimal digits of s, s+1 ... as characters, the highest first. \
             After an odd n, the last high byte stays.",
        ),
        applied(83, Opcode::Hex, "P", &[S.sized(bytes).with(Kinds::INTEGER), D.sized(digits).with(Kinds::INDEX), N]).gx(&[0x5915]).touching(BYTE_MODE)
            .does("The reverse of ASCI. Error: a character other than 0-9 and A-F. Unused digits of the last word are 0."),
        applied(84, Opcode::Ccd, "P", &[S.sized(bytes), write("d", Word).times(2), N]).gx(&[0x5F0D]).touching(BYTE_MODE).does("d = the sum of n bytes. d+1 = their exclusive-or."),
        applied(188, Opcode::Crc, "P", &[S.sized(bytes), D.sized(|_, _| Elements::exactly(2).of_bytes()), N]).gx(&[0x5F1E]).touching(BYTE_MODE)
            .does("d = the CRC-16 of n bytes, as Modbus has it (A001H reflected, from FFFFH)."),
        applied(170, Opcode::Gry, "DP", CODE).gx(&[0x4B0A, 0x4B0B]).does("d = s in Gray code. Error: s < 0."),
        applied(171, Opcode::Gbin, "DP", CODE).gx(&[0x4B0C, 0x4B0D]).does("d = the value of the Gray code s. Error: s < 0."),
    ],
};
