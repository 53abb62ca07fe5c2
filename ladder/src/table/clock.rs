//! Times of day and the real-time clock.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, Shown, applied,
    implied::{CARRY, Implied, ZERO, writes_relays},
    parameter::{count, read, write},
    size::Elements,
    transfer::THREE_BITS,
};
use crate::{Access, Area, Instruction};

const fn time(name: &'static str) -> Parameter {
    read(name, Word).times(3).only(Kinds::REGISTERS)
}

const D: Parameter = write("d", Word).times(3).only(Kinds::REGISTERS);

const fn calendar(access: Access) -> Implied {
    Implied::Always(access, Area::SpecialD, 8013, 8019)
}

/// The hours, and the seconds after them.
fn meter(instruction: &Instruction, _: usize) -> Elements {
    Elements::exactly(if instruction.is_wide() { 3 } else { 2 })
}

pub(super) static FAMILY: Family = Family {
    title: "Clock",
    introduction: "A time is three words: hours, minutes, seconds. A date is seven: year, month, day, hours, minutes, \
        seconds, weekday. A time or date that does not exist is an error.",
    rows: &[
        applied(160, Opcode::Tcmp, "P", &[count("hours", 0, 23), count("minutes", 0, 59), count("seconds", 0, 59), time("s"), THREE_BITS]).gx(&[0x5D06])
            .does("d: the given time is later than s. d+1: it is the same. d+2: it is earlier."),
        applied(161, Opcode::Tzcp, "P", &[time("low"), time("high"), time("s"), THREE_BITS]).gx(&[0x5D07]).does("As ZCP, with times."),
        applied(162, Opcode::Tadd, "P", &[time("s1"), time("s2"), D]).gx(&[0x5D08]).touching(&[ZERO, CARRY]).does("d = s1 + s2. M8022: it passed midnight. M8020: it is 0:00:00."),
        applied(163, Opcode::Tsub, "P", &[time("s1"), time("s2"), D]).gx(&[0x5D09]).touching(&[writes_relays(8020, 8021)]).does("d = s1 - s2. M8021: it passed midnight. M8020: it is 0:00:00."),
        applied(164, Opcode::Htos, "DP", &[time("s").with(Kinds::GROUPS), write("d", Number)]).gx(&[0x5D0E, 0x5D0F])
            .does("d = s in seconds. The hours may pass 23. Error: it does not fit."),
        applied(165, Opcode::Stoh, "DP", &[read("s", Number), D.with(Kinds::OUTPUT_GROUPS)]).gx(&[0x5D10, 0x5D11])
            .does("d = s seconds as a time. Errors: s < 0, or more than 32767 hours."),
        applied(166, Opcode::Trd, "P", &[D.times(7)]).gx(&[0x5D0A]).touching(&[calendar(Access::Read)]).does("d = the clock's date."),
        applied(167, Opcode::Twr, "P", &[time("s").times(7)]).gx(&[0x5D0B]).touching(&[calendar(Access::Write), Implied::Always(Access::Read, Area::SpecialM, 8016, 8016)])
            .does("Sets the PLC's clock, not the host's. The year is 0-99 or 1980-2079. The weekday follows from the date."),
        applied(169, Opcode::Hour, "D", &[read("s", Number), write("d1", Word).sized(meter).only(Kinds::DATA_REGISTERS).shown(Shown::As(Number)), write("d2", Bit)]).gx(&[0x5D0C, 0x5D0D]).does(
            "Counts the time for which the rung is on: d1 in hours, as wide as the instruction, and the word after it in \
             seconds. d2: the hours have reached s. It stops at the greatest number of hours and 3599 s.",
        ),
    ],
};
