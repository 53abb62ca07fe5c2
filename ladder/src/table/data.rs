//! Bits within words, annunciators and index registers.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    basic::timer_unit,
    implied::{Implied, ZERO},
    parameter::{count, read, write},
    size::Elements,
};
use crate::{Access, Area, Instruction};

const SAVED: Parameter = write("d", Word).variable().only(Kinds::DATA_REGISTERS);

const fn index_registers(access: Access) -> [Implied; 2] {
    [Implied::Always(access, Area::Z, 0, 7), Implied::Always(access, Area::V, 0, 7)]
}

/// n relays, or one word.
fn code(instruction: &Instruction, position: usize) -> Elements {
    let is_word = instruction.operand_words(position) > 0;
    if is_word { Elements::exactly(1) } else { Elements::counted(instruction, 2).map(|n| n.min(8)) }
}

/// 2^n relays, or one word.
fn decoded(instruction: &Instruction, position: usize) -> Elements {
    let is_word = instruction.operand_words(position) > 0;
    if is_word { Elements::exactly(1) } else { code(instruction, position).map(|n| 1 << n) }
}

pub(super) static FAMILY: Family = Family {
    title: "Bits and annunciators",
    introduction: "A count of 0 does nothing.",
    rows: &[
        applied(41, Opcode::Deco, "P", &[read("s", Device).with(Kinds::INTEGER).reaching(code), write("d", Device).sized(decoded), count("n", 0, 8)]).gx(&[0x5304])
            .does("The low n bits of s choose one of 2^n bits of d, which is turned on, and the others off. Bits past the end of the range are left out. For a word as d, n is at most 4."),
        applied(42, Opcode::Enco, "P", &[read("s", Device).sized(decoded).with(Kinds::INDEX), write("d", Word), count("n", 0, 8)]).gx(&[0x5305])
            .does("d = the number of the highest of 2^n bits of s that is on. For a word as s, n is at most 4. Error: none is on."),
        applied(43, Opcode::Sum, "DP", &[read("s", Number), write("d", Number)]).gx(&[0x531A, 0x531B]).touching(&[ZERO]).does("d = how many bits of s are on. M8020: none is."),
        applied(44, Opcode::Bon, "DP", &[read("s", Number), write("d", Bit), read("n", Number).within(0, 31)]).gx(&[0x531C, 0x531D]).does("d = bit n of s."),
        applied(73, Opcode::Segd, "P", &[read("s", Word), write("d", Word)]).gx(&[0x5F07]).does(
            "The low byte of d = the seven segments, a in bit 0, of the lowest hexadecimal digit of s. \
             The digit 7 is 27H, and the high byte stays.",
        ),
        applied(
            46,
            Opcode::Ans,
            "",
            &[
                write("timer", Word).only(Kinds::T).within(0, 199).unindexed(),
                count("m", 1, 32767),
                write("d", Bit).only(Kinds::S).within(900, 999).unindexed(),
            ],
        ).gx(&[0x5320]).touching(&[Implied::Varying(timer_unit)])
        .does("Sets the annunciator d when the rung has been on for m x 100 ms."),
        applied(47, Opcode::Anr, "P", &[]).touching(&[Implied::Always(Access::Clear, Area::S, 900, 999)]).does("Resets the lowest of S900-S999 that is on."),
        applied(102, Opcode::Zpush, "P", &[SAVED]).gx(&[0x610A]).touching(&index_registers(Access::Read))
            .does("Saves Z0, V0 ... Z7, V7 in the next 16 words of a stack whose depth is d. Error: d < 0."),
        applied(103, Opcode::Zpop, "P", &[SAVED]).gx(&[0x610B]).touching(&index_registers(Access::Write)).does("Restores the index registers that ZPUSH saved last. Error: d < 1."),
    ],
};
