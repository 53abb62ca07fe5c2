//! Integer arithmetic and logic.

use super::{
    Data::{Number, Word},
    Family, Kinds, Opcode, Parameter, Shown, applied,
    implied::{FLAGS, Implied, writes_relay, writes_relays},
    parameter::{read, write},
};
use crate::{Access, Area};

const S: Parameter = read("s", Number);
const CURVE: Parameter = read("table", Number).variable().only(Kinds::DATA_REGISTERS);
const S1: Parameter = read("s1", Number);
const S2: Parameter = read("s2", Number);
const D: Parameter = write("d", Number);

pub(super) static FAMILY: Family = Family {
    title: "Arithmetic and logic",
    introduction: "Numbers are two's complement and wrap on overflow.",
    rows: &[
        applied(20, Opcode::Add, "DP", &[S1, S2, D]).gx(&[0x4928, 0x4929]).touching(&[FLAGS]).does(
            "d = s1 + s2. M8020: the stored result is 0. M8021: the true result is below the signed minimum. \
             M8022: it is above the signed maximum. The result wraps: 32767 + 1 stores -32768. An FX differs, and \
             stores a result with the sign of the limit that was passed.",
        ),
        applied(21, Opcode::Sub, "DP", &[S1, S2, D])
            .gx(&[0x492A, 0x492B])
            .touching(&[FLAGS])
            .does("d = s1 - s2, with the flags and the wrap of ADD."),
        applied(22, Opcode::Mul, "DP", &[S1, S2, D.pair().shown(Shown::Doubled)])
            .gx(&[0x492C, 0x492D])
            .touching(&[writes_relay(8304)])
            .does("d = s1 x s2, twice as wide. A bit group keeps the low bits. M8304: the product is 0."),
        applied(23, Opcode::Div, "DP", &[S1, S2, D.pair()])
            .gx(&[0x492E, 0x492F])
            .touching(&[writes_relay(8304), writes_relay(8306)])
            .does(
                "The quotient of s1 / s2, rounded toward zero, then the remainder, which has the sign of s1. \
             A bit group takes the quotient alone. M8304: the quotient is 0. Errors: s2 = 0, and a quotient \
             that does not fit, which also turns M8306 on.",
            ),
        applied(24, Opcode::Inc, "DP", &[D]).gx(&[0x4A00, 0x4A01]).does("d = d + 1. No flags."),
        applied(25, Opcode::Dec, "DP", &[D]).gx(&[0x4A02, 0x4A03]).does("d = d - 1. No flags."),
        applied(26, Opcode::Wand, "DP", &[S1, S2, D]).gx(&[0x4F01, 0x4F09]).does("d = s1 and s2, bit by bit."),
        applied(27, Opcode::Wor, "DP", &[S1, S2, D]).gx(&[0x4F03, 0x4F0B]).does("d = s1 or s2, bit by bit."),
        applied(28, Opcode::Wxor, "DP", &[S1, S2, D]).gx(&[0x4F05, 0x4F0D]).does("d = s1 exclusive-or s2, bit by bit."),
        applied(29, Opcode::Neg, "DP", &[D]).gx(&[0x4B0E, 0x4B0F]).does("d = -d. The signed minimum stays as it is."),
        applied(48, Opcode::Sqr, "DP", &[S, D])
            .gx(&[0x5A08, 0x5A15])
            .touching(&[writes_relays(8020, 8021)])
            .does("d = the whole part of the root of s. M8020: it is 0. M8021: a fraction was dropped. Error: s < 0."),
        applied(256, Opcode::Limit, "DP", &[read("low", Number), read("high", Number), S, D])
            .gx(&[0x5B00, 0x5B01])
            .does("d = s, held within the limits. Error: low > high."),
        applied(257, Opcode::Band, "DP", &[read("low", Number), read("high", Number), S, D])
            .gx(&[0x5B02, 0x5B03])
            .does("d = s - low below the band, s - high above it, and 0 within. Error: low > high."),
        applied(258, Opcode::Zone, "DP", &[read("negative", Number), read("positive", Number), S, D])
            .gx(&[0x5B04, 0x5B05])
            .does("d = s + negative for s < 0, s + positive for s > 0, and 0 for 0."),
        applied(259, Opcode::Scl, "DP", &[S, CURVE, D]).gx(&[0x6324, 0x6325]).does(
            "d = the value at s of the line through a table's points: their number, then x and y of each. \
             Halves round away from 0; of several points at one x, the second counts; it is an error if x ever falls, \
             if s lies outside the table, or if there are fewer than 2 points.",
        ),
        applied(269, Opcode::Scl2, "DP", &[S, CURVE, D])
            .gx(&[0x632A, 0x632B])
            .does("As SCL. The table is the number of points, every x, then every y."),
        applied(184, Opcode::Rnd, "P", &[write("d", Word)])
            .gx(&[0x5A0B])
            .touching(&[Implied::Always(Access::Write, Area::SpecialD, 8310, 8311)])
            .does("D8310 = D8310 x 1103515245 + 12345 in 32 bits, and d = its bits 16 to 30. D8310 starts as 1."),
    ],
};
