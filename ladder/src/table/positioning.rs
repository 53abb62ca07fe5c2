//! Pulse outputs and positioning.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, Row, applied,
    parameter::{read, write},
};
use crate::hardware::Need;

const Y: Parameter = read("y", Bit).only(Kinds::Y).within(0, 3);
const HZ: Parameter = read("hz", Number);
const COUNT: Parameter = read("count", Number);
const DIRECTION: Parameter = write("direction", Bit);
const DOG: Parameter = read("dog", Bit).with(Kinds::T);

/// `output` is the position of its pulse output.
const fn moves(fnc: u16, op: Opcode, forms: &str, output: usize, parameters: &'static [Parameter]) -> Row {
    applied(fnc, op, forms, parameters).needing(Need::Axis(output))
}

pub(super) static FAMILY: Family = Family {
    title: "Positioning",
    introduction: "A PC emits no pulses. These move an [axis](axes.md), which works out a position and a speed. \
        M8029 shows that a move is done, and M8329 that it has ended abnormally.",
    rows: &[
        moves(57, Opcode::Plsy, "D", 2, &[HZ, COUNT, Y])
            .gx(&[0x6307, 0x630A])
            .does("Counts out pulses at hz, which may change, with no ramp. A count of 0 is endless."),
        moves(59, Opcode::Plsr, "D", 3, &[HZ, COUNT, read("ms", Number), Y])
            .gx(&[0x6311, 0x6313])
            .does("The same at a fixed hz, with a ramp of ms at each end."),
        moves(157, Opcode::Plsv, "D", 1, &[HZ, Y, DIRECTION])
            .gx(&[0x6318, 0x6319])
            .does("Runs at hz, which has a sign and may change. It has ramps only while M8338 is on."),
        moves(158, Opcode::Drvi, "D", 2, &[COUNT, HZ, Y, DIRECTION])
            .gx(&[0x631A, 0x631B])
            .does("Moves by count, which has a sign. The direction bit is on for forward."),
        moves(159, Opcode::Drva, "D", 2, &[read("target", Number), HZ, Y, DIRECTION])
            .gx(&[0x631C, 0x631D])
            .does("Moves to the position target."),
        moves(151, Opcode::Dvit, "D", 2, &[COUNT, HZ, Y, DIRECTION])
            .gx(&[0x6321, 0x6322])
            .does("Runs in the direction of count until its interrupt input turns on, and then moves by count."),
        moves(156, Opcode::Zrn, "D", 3, &[HZ, read("creep", Number), DOG, Y])
            .gx(&[0x6316, 0x6317])
            .does("Runs backward, creeps while dog is on, and stops and clears the position when it turns off."),
        moves(150, Opcode::Dszr, "", 2, &[DOG, read("zero", Bit).only(Kinds::X), Y, DIRECTION])
            .gx(&[0x6320])
            .does("Homes to the first zero signal after the dog. It turns round at a limit to look for the dog."),
    ],
};
