//! Floating point.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    implied::{FLAGS, ZERO},
    parameter::{read, write},
    transfer::THREE_BITS,
};

const S: Parameter = read("s", Float);
const D: Parameter = write("d", Float);
const ONE: &[Parameter] = &[S, D];
const TWO: &[Parameter] = &[read("s1", Float), read("s2", Float), D];

pub(super) static FAMILY: Family = Family {
    title: "Floating point",
    introduction: "A real number is an IEEE single in two words. K and H constants are converted. \
        The four operations and EVAL set M8020 for a result of 0. A result below 2^-126 in size is stored as 2^-126 \
        with M8021, and one that is too large as the greatest number with M8022, both with their sign. \
        An infinity or a NaN as a source is an error, except for EMOV.",
    rows: &[
        applied(49, Opcode::Flt, "DP", &[read("s", Number), D]).gx(&[0x5322, 0x5323]).does("d = the whole number s."),
        applied(129, Opcode::Int, "DP", &[S, write("d", Number)]).gx(&[0x4B04, 0x4B05]).touching(&[FLAGS]).does(
            "d = the whole part of s. M8020: it is 0. M8021: a fraction was dropped. M8022: it does not fit, and d stays.",
        ),
        applied(110, Opcode::Ecmp, "dP", &[read("s1", Float), read("s2", Float), THREE_BITS]).gx(&[0x480A]).does("As CMP."),
        applied(111, Opcode::Ezcp, "dP", &[read("low", Float), read("high", Float), S, THREE_BITS]).gx(&[0x480B]).does("As ZCP."),
        applied(112, Opcode::Emov, "dP", ONE).gx(&[0x4C0F]).does("d = s."),
        applied(116, Opcode::Estr, "dP", &[S, read("format", Word).times(3), write("d", Text)]).gx(&[0x591E]).does(
            "Writes s as a string, laid out as STR does. format: 0 for `-1.23`, 1 for `-1.23E+00`. format+1: the width, \
             2-24. format+2: the decimals, 0-7. Error: it does not fit. Halves round away from 0.",
        ),
        applied(117, Opcode::Eval, "dP", &[read("s", Text), D]).gx(&[0x591F]).touching(&[FLAGS]).does(
            "d = the number in a string of up to 24 bytes, in either form of ESTR. The sign may be + or absent, blanks \
             are passed over, and six significant digits count. Any other text is an error.",
        ),
        applied(118, Opcode::Ebcd, "dP", &[S, write("d", Word).times(2).only(Kinds::DATA_REGISTERS)]).gx(&[0x4B13])
            .does("d = the first four digits of s, with its sign. d+1 = the power of ten that they are multiplied by."),
        applied(119, Opcode::Ebin, "dP", &[read("s", Word).times(2).only(Kinds::DATA_REGISTERS), D]).gx(&[0x4B14])
            .does("d = s x 10^(s+1). Errors: s has more than four digits, or the result is out of range."),
        applied(120, Opcode::Eadd, "dP", TWO).gx(&[0x4930]).touching(&[FLAGS]).does("d = s1 + s2."),
        applied(121, Opcode::Esub, "dP", TWO).gx(&[0x4931]).touching(&[FLAGS]).does("d = s1 - s2."),
        applied(122, Opcode::Emul, "dP", TWO).gx(&[0x4932]).touching(&[FLAGS]).does("d = s1 x s2."),
        applied(123, Opcode::Ediv, "dP", TWO).gx(&[0x4933]).touching(&[FLAGS]).does("d = s1 / s2. Error: s2 = 0."),
        applied(124, Opcode::Exp, "dP", ONE).gx(&[0x5A1A]).does("d = e^s. Error: the result is out of range."),
        applied(125, Opcode::Loge, "dP", ONE).gx(&[0x5A1B]).does("d = the natural logarithm of s. Error: s <= 0."),
        applied(126, Opcode::Log10, "dP", ONE).gx(&[0x5A1C]).does("d = the common logarithm of s. Error: s <= 0."),
        applied(127, Opcode::Esqr, "dP", ONE).gx(&[0x5A16]).touching(&[ZERO]).does("d = the square root of s. M8020: it is 0. Error: s < 0."),
        applied(128, Opcode::Eneg, "dP", &[D]).gx(&[0x4B15]).does("d = -d."),
        applied(130, Opcode::Sin, "dP", ONE).gx(&[0x5A17]).does("d = the sine of s radians."),
        applied(131, Opcode::Cos, "dP", ONE).gx(&[0x5A18]).does("d = the cosine of s radians."),
        applied(132, Opcode::Tan, "dP", ONE).gx(&[0x5A19]).does("d = the tangent of s radians."),
        applied(133, Opcode::Asin, "dP", ONE).gx(&[0x5A1D]).does("d = the arc sine of s, in radians. Error: s outside -1 to 1."),
        applied(134, Opcode::Acos, "dP", ONE).gx(&[0x5A1E]).does("d = the arc cosine of s, in radians. Error: s outside -1 to 1."),
        applied(135, Opcode::Atan, "dP", ONE).gx(&[0x5A1F]).does("d = the arc tangent of s, in radians."),
        applied(136, Opcode::Rad, "dP", ONE).gx(&[0x5A20]).does("d = s degrees in radians."),
        applied(137, Opcode::Deg, "dP", ONE).does("d = s radians in degrees. Error: the result is out of range."),
    ],
};
