//! Contacts, and the instructions that combine their results.

use super::{
    Comparison::{self, *},
    Data, Family,
    Join::{self, *},
    Kinds, Opcode, Parameter, Role, Row, Test, applied, basic,
    parameter::read,
};

const BIT: &[Parameter] = &[read("s", Data::Bit).with(Kinds::COUNTING)];
const TWO_NUMBERS: &[Parameter] = &[read("s1", Data::Number), read("s2", Data::Number)];

const fn contact(op: Opcode, join: Join, test: Test) -> Row {
    let steps = if matches!(test, Test::On | Test::Off) { 1 } else { 2 };
    basic(op, Role::Contact(join, test), steps, BIT)
}

const fn compare(fnc: u16, op: Opcode, join: Join, comparison: Comparison) -> Row {
    applied(fnc, op, "D", TWO_NUMBERS).playing(Role::Contact(join, Test::Compare(comparison)))
}

const fn connective(op: Opcode) -> Row {
    basic(op, Role::Connective, 1, &[])
}

pub(super) static FAMILY: Family = Family {
    title: "Contacts",
    introduction: "Each edge contact remembers what it saw when it last ran, and starts from off. \
        Comparisons are signed. A contact whose indexed device does not exist is open, with an operation error.",
    rows: &[
        contact(Opcode::Ld, Load, Test::On).gx(&[0x00]).does("Starts a block: on while s is on."),
        contact(Opcode::Ldi, Load, Test::Off).gx(&[0x01]).does("Starts a block: on while s is off."),
        contact(Opcode::Ldp, Load, Test::Rising).gx(&[0x02]).does("Starts a block: on once when s has turned on."),
        contact(Opcode::Ldf, Load, Test::Falling).gx(&[0x03]).does("Starts a block: on once when s has turned off."),
        contact(Opcode::And, And, Test::On).gx(&[0x0C, 0x4F09]).does("In series: on while s is on."),
        contact(Opcode::Ani, And, Test::Off).gx(&[0x0D]).does("In series: on while s is off."),
        contact(Opcode::Andp, And, Test::Rising).gx(&[0x0E]).does("In series: on once when s has turned on."),
        contact(Opcode::Andf, And, Test::Falling).gx(&[0x0F]).does("In series: on once when s has turned off."),
        contact(Opcode::Or, Or, Test::On).gx(&[0x06, 0x4F0B]).does("In parallel: on while s is on."),
        contact(Opcode::Ori, Or, Test::Off).gx(&[0x07]).does("In parallel: on while s is off."),
        contact(Opcode::Orp, Or, Test::Rising).gx(&[0x08]).does("In parallel: on once when s has turned on."),
        contact(Opcode::Orf, Or, Test::Falling).gx(&[0x09]).does("In parallel: on once when s has turned off."),
        compare(224, Opcode::LdEqual, Load, Equal).does("Starts a block: s1 = s2."),
        compare(225, Opcode::LdGreater, Load, Greater).does("Starts a block: s1 > s2."),
        compare(226, Opcode::LdLess, Load, Less).does("Starts a block: s1 < s2."),
        compare(228, Opcode::LdUnequal, Load, Unequal).does("Starts a block: s1 differs from s2."),
        compare(229, Opcode::LdAtMost, Load, AtMost).does("Starts a block: s1 <= s2."),
        compare(230, Opcode::LdAtLeast, Load, AtLeast).does("Starts a block: s1 >= s2."),
        compare(232, Opcode::AndEqual, And, Equal).does("In series: s1 = s2."),
        compare(233, Opcode::AndGreater, And, Greater).does("In series: s1 > s2."),
        compare(234, Opcode::AndLess, And, Less).does("In series: s1 < s2."),
        compare(236, Opcode::AndUnequal, And, Unequal).does("In series: s1 differs from s2."),
        compare(237, Opcode::AndAtMost, And, AtMost).does("In series: s1 <= s2."),
        compare(238, Opcode::AndAtLeast, And, AtLeast).does("In series: s1 >= s2."),
        compare(240, Opcode::OrEqual, Or, Equal).does("In parallel: s1 = s2."),
        compare(241, Opcode::OrGreater, Or, Greater).does("In parallel: s1 > s2."),
        compare(242, Opcode::OrLess, Or, Less).does("In parallel: s1 < s2."),
        compare(244, Opcode::OrUnequal, Or, Unequal).does("In parallel: s1 differs from s2."),
        compare(245, Opcode::OrAtMost, Or, AtMost).does("In parallel: s1 <= s2."),
        compare(246, Opcode::OrAtLeast, Or, AtLeast).does("In parallel: s1 >= s2."),
        connective(Opcode::Anb)
            .gx(&[0x19])
            .does("Joins the last two blocks in series. At most 8 blocks are open at once."),
        connective(Opcode::Orb).gx(&[0x18]).does("Joins the last two blocks in parallel."),
        connective(Opcode::Mps).gx(&[0x1A]).does("Stores the result so far. At most 11 results are stored at once."),
        connective(Opcode::Mrd).gx(&[0x1B]).does("Goes on from the stored result."),
        connective(Opcode::Mpp).gx(&[0x1C]).does("Goes on from the stored result, and discards it."),
        connective(Opcode::Inv).gx(&[0x14]).does("Inverts the result of the current block."),
        connective(Opcode::Mep).gx(&[0x12]).does("On once when the result of the current block has turned on."),
        connective(Opcode::Mef).gx(&[0x13]).does("On once when the result of the current block has turned off."),
    ],
};
