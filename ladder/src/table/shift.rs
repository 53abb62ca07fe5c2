//! Rotations, shifts, queues and tables.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    implied::{CARRY, ZERO},
    parameter::{count, read, write},
};

const TURN: &[Parameter] = &[write("d", Number), read("n", Number).within(0, 32)];
const BIT_SHIFT: &[Parameter] =
    &[read("s", Bit).counted_by(3), write("d", Bit).counted_by(2), count("length", 1, 1024), count("shift", 0, 1024)];
const WORD_SHIFT: &[Parameter] =
    &[read("s", Word).counted_by(3), write("d", Word).counted_by(2), count("length", 1, 512), count("shift", 0, 512)];
const QUEUE: Parameter = write("queue", Word).counted_by(2);
const SIZE: Parameter = count("n", 2, 512);
const TABLE: Parameter = write("table", Word).variable().only(Kinds::REGISTERS);
const SHIFT: &[Parameter] = &[write("d", Word), count("n", 0, 32767)];

pub(super) static FAMILY: Family = Family {
    title: "Rotate, shift and queue",
    introduction: "Right is toward bit 0, or toward lower device numbers. A queue is n words: how many entries it \
        holds, then the entries. A table is the same without a limit.",
    rows: &[
        applied(30, Opcode::Ror, "DP", TURN)
            .gx(&[0x5000, 0x5004])
            .touching(&[CARRY])
            .does("Rotates d right by n bits. M8022 is the last bit that went round."),
        applied(31, Opcode::Rol, "DP", TURN)
            .gx(&[0x5002, 0x5006])
            .touching(&[CARRY])
            .does("Rotates d left by n bits. M8022 is the last bit that went round."),
        applied(32, Opcode::Rcr, "DP", TURN)
            .gx(&[0x5001, 0x5005])
            .touching(&[CARRY])
            .does("Rotates d and M8022 together right by n bits."),
        applied(33, Opcode::Rcl, "DP", TURN)
            .gx(&[0x5003, 0x5007])
            .touching(&[CARRY])
            .does("Rotates d and M8022 together left by n bits."),
        applied(213, Opcode::Sfr, "P", SHIFT)
            .gx(&[0x5100])
            .touching(&[CARRY])
            .does("Shifts d right by n modulo 16 bits, filling with 0. M8022 is the last bit out."),
        applied(214, Opcode::Sfl, "P", SHIFT).gx(&[0x5101]).touching(&[CARRY]).does("Shifts d left in the same way."),
        applied(34, Opcode::Sftr, "P", BIT_SHIFT)
            .gx(&[0x5106])
            .does("Shifts the bits of d right, and s comes in at the top. If s overlaps d: error 6710."),
        applied(35, Opcode::Sftl, "P", BIT_SHIFT)
            .gx(&[0x5107])
            .does("Shifts the bits of d left, and s comes in at the bottom. If s overlaps d: error 6710."),
        applied(36, Opcode::Wsfr, "P", WORD_SHIFT).gx(&[0x5108]).does("As SFTR, with words."),
        applied(37, Opcode::Wsfl, "P", WORD_SHIFT).gx(&[0x5109]).does("As SFTL, with words."),
        applied(38, Opcode::Sfwr, "P", &[read("s", Word), QUEUE, SIZE])
            .gx(&[0x510A])
            .touching(&[CARRY])
            .does("Adds s to the queue. M8022: it was full, and s is not added."),
        applied(39, Opcode::Sfrd, "P", &[QUEUE, write("d", Word), SIZE]).gx(&[0x510B]).touching(&[ZERO]).does(
            "Takes the oldest entry into d, if there is one, and moves the rest down. M8020: the queue is empty.",
        ),
        applied(212, Opcode::Pop, "P", &[QUEUE, write("d", Word), SIZE])
            .gx(&[0x6323])
            .touching(&[ZERO])
            .does("Takes the newest entry into d, if there is one. M8020: the queue is empty."),
        applied(210, Opcode::Fdel, "P", &[write("d", Word), TABLE, count("n", 1, 32767)]).gx(&[0x5504]).does(
            "Takes entry n into d, closes the gap and clears the word that falls free. Error: there is no entry n.",
        ),
        applied(211, Opcode::Fins, "P", &[read("s", Word), TABLE, count("n", 1, 32767)])
            .gx(&[0x5503])
            .does("Makes s entry n, and moves the rest up. Error: n is more than one past the last entry."),
    ],
};
