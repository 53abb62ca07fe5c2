//! High-speed processing, at the rate of the scan.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, Row, applied,
    parameter::{read, write},
};
use crate::hardware::Need;

const VALUE: Parameter = read("value", Number);
const COUNTER: Parameter = read("counter", Number).only(Kinds::C).within(235, 255);
const D: Parameter = write("d", Bit);

const fn slowed(fnc: u16, op: Opcode, forms: &str, parameters: &'static [Parameter]) -> Row {
    applied(fnc, op, forms, parameters).needing(Need::ScanRate)
}

pub(super) static FAMILY: Family = Family {
    title: "High-speed processing",
    introduction: "On an FX these work between scans. Here they work where they stand, once in each scan, and get the \
        `scan-rate` warning. The comparisons act on counts only, and not when the program writes the counter.",
    rows: &[
        slowed(53, Opcode::Hscs, "d", &[VALUE, COUNTER, D.with(Kinds::INTERRUPT)]).gx(&[0x4E04]).does(
            "Sets d when a count makes the counter equal value. If d is I010-I060, that routine runs before the next \
            scan, unless M8059 is on.",
        ),
        slowed(54, Opcode::Hscr, "d", &[VALUE, COUNTER, D.with(Kinds::C)])
            .gx(&[0x4E06])
            .does("Resets d in the same way. d may be the counter itself."),
        slowed(55, Opcode::Hsz, "d", &[read("low", Number), read("high", Number), COUNTER, D.times(3)])
            .gx(&[0x4E08])
            .does("After each count, d, d+1 and d+2 show below, within and above. M8130 and M8132 as d are refused."),
        slowed(
            56,
            Opcode::Spd,
            "D",
            &[read("x", Bit).only(Kinds::X).within(0, 7), read("ms", Number), write("d", Number).times(3)],
        )
        .gx(&[0x6306, 0x632E])
        .does(
            "Counts the pulses of x for ms. d is the last full count; then come the running count and the time left.",
        ),
        slowed(58, Opcode::Pwm, "", &[read("width", Word), read("period", Word), write("y", Bit).only(Kinds::Y)])
            .gx(&[0x6308])
            .does("y is on for width ms in each period ms."),
    ],
};
