//! Coils.

use super::{
    Data, Family, Kinds, Opcode, Parameter, Role, basic,
    parameter::{read, write},
};

const RELAY: Parameter = write("d", Data::Bit);
const PULSED: Parameter = RELAY.only(Kinds::Y.union(Kinds::M));
const COIL: Parameter = RELAY.with(Kinds::COUNTING).without(Kinds::HSC);

pub(super) static FAMILY: Family = Family {
    title: "Coils",
    introduction: "A write is seen at once by the rungs below it. \
        [Devices](devices.md#timers) gives the rules of timers and counters.",
    rows: &[
        basic(Opcode::Out, Role::Output, 1, &[COIL, read("preset", Data::Preset)])
            .gx(&[0x20, 0x21])
            .does("d follows the rung. A timer or counter takes a preset, and no other device does."),
        basic(Opcode::Set, Role::Output, 1, &[RELAY]).gx(&[0x23]).does("Turns d on."),
        basic(Opcode::Rst, Role::Output, 1, &[write("d", Data::Device).with(Kinds::WORD_BIT.union(Kinds::COUNTING))])
            .gx(&[0x24])
            .does("Turns a bit off, clears a register, or clears the value and contact of a timer or counter."),
        basic(Opcode::Pls, Role::Output, 2, &[PULSED])
            .gx(&[0x25])
            .does("d is on for one scan when the rung has turned on."),
        basic(Opcode::Plf, Role::Output, 2, &[PULSED])
            .gx(&[0x26])
            .does("d is on for one scan when the rung has turned off."),
    ],
};
