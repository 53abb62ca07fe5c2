//! String instructions, with the operands of Wecon's "Device used" tables.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    implied::BYTE_MODE,
    parameter::{read, write},
};

const fn text(name: &'static str) -> Parameter {
    read(name, Text).failing_at_run_time()
}

/// A number that an index register cannot hold.
const fn number(parameter: Parameter) -> Parameter {
    parameter.without(Kinds::INDEX).failing_at_run_time()
}

const D: Parameter = write("d", Text).failing_at_run_time();
const REGISTER_D: Parameter = D.only(Kinds::REGISTERS);
const N: Parameter = number(read("n", Word)).without(Kinds::KN_X);
const PLACE: Parameter = number(read("s2", Word)).times(2);

pub(super) static FAMILY: Family = Family {
    title: "Strings",
    introduction: "[Strings](strings.md) gives the rules and the error codes in full.",
    rows: &[
        applied(203, Opcode::Len, "P", &[text("s"), number(write("d", Word))])
            .gx(&[0x590D])
            .does("d = the number of bytes in s."),
        applied(205, Opcode::Left, "P", &[text("s"), D, N]).gx(&[0x5917]).does("d = the first n bytes of s."),
        applied(204, Opcode::Right, "P", &[text("s"), D, N]).gx(&[0x5916]).does("d = the last n bytes of s."),
        applied(206, Opcode::Midr, "P", &[text("s1"), D, PLACE])
            .gx(&[0x5918])
            .does("d = the part of s1 at position s2, s2+1 bytes long."),
        applied(207, Opcode::Midw, "P", &[text("s1"), D, PLACE])
            .gx(&[0x5919])
            .does("Writes s2+1 bytes of s1 into d, from position s2."),
        applied(209, Opcode::StringMov, "P", &[text("s").constant_on_fx3u(), D]).gx(&[0x4C03]).does("d = s."),
        applied(202, Opcode::StringAdd, "P", &[text("s1").constant_on_fx3u(), text("s2").constant_on_fx3u(), D])
            .gx(&[0x4923])
            .does("d = s1 followed by s2."),
        applied(200, Opcode::Str, "DP", &[number(read("s1", Word)).times(2), number(read("s2", Number)), REGISTER_D])
            .gx(&[0x590E, 0x590F])
            .does("d = the number s2 as text, s1 bytes wide with s1+1 decimals."),
        applied(
            208,
            Opcode::Instr,
            "P",
            &[
                text("s1").without(Kinds::GROUPS).constant_on_fx3u(),
                text("s2").without(Kinds::GROUPS),
                number(write("d", Word)).with(Kinds::KN_X),
                number(read("s3", Word)),
            ],
        )
        .gx(&[0x591A])
        .does("d = the position of s1 in s2, looking from position s3, or 0."),
        applied(76, Opcode::Asc, "", &[text("s").only(Kinds::STRING), REGISTER_D])
            .touching(BYTE_MODE)
            .does("Stores 1 to 32 ASCII characters, with no terminator. The quotes around s are optional."),
    ],
};
