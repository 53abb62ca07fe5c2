//! Moves and comparisons.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    implied::reads_relay,
    parameter::{count, read, write},
    size::{Elements, by_third, through_next},
};
use crate::{Access, Area, Base, Instruction};

const S: Parameter = read("s", Number);
const D: Parameter = write("d", Number);
pub(super) const THREE_BITS: Parameter = write("d", Bit).times(3);

const fn cleared(name: &'static str) -> Parameter {
    write(name, Device).only(Kinds::RELAYS.union(Kinds::REGISTERS).union(Kinds::LONG_COUNTERS)).accessed(Access::Clear)
}

fn keeps_counter(instruction: &Instruction) -> bool {
    instruction.operands().get(2).and_then(|n| n.constant(false)) == Some(0)
}

/// A group of M takes ten relays for every eight bits, so one of three digits or more goes on into a second group.
fn octal(instruction: &Instruction, position: usize) -> Elements {
    match instruction.operands().get(position).map(|operand| &operand.base) {
        Some(Base::Group(3.., first)) if !matches!(first.area(), Area::X | Area::Y) => Elements { sure: 1, most: 2 },
        _ => Elements::exactly(1),
    }
}

pub(super) static FAMILY: Family = Family {
    title: "Move and compare",
    introduction: "Result bits keep their state while the rung is off. A count of 0 in a register does nothing.",
    rows: &[
        applied(12, Opcode::Mov, "DP", &[S, D]).gx(&[0x4C00, 0x4C01]).does("d = s."),
        applied(
            15,
            Opcode::Bmov,
            "P",
            &[
                read("s", Word).sized(by_third).accessed(Access::ReadUnlessReversed),
                write("d", Word).sized(by_third),
                count("n", 1, 32767),
            ],
        )
        .gx(&[0x4C06])
        .touching(&[reads_relay(8024)])
        .does(
            "Copies n words, as far as both ranges reach. The blocks may overlap. \
             With M8024 on it copies from d to s.",
        ),
        applied(16, Opcode::Fmov, "DP", &[S, D.sized(by_third), count("n", 1, 32767)])
            .gx(&[0x4C07, 0x4C0E])
            .does("Fills n elements with s, as far as the range reaches."),
        applied(40, Opcode::Zrst, "P", &[cleared("first").sized(through_next), cleared("last")])
            .gx(&[0x5319])
            .does("Resets first to last, which are in one range. If first is above last, it resets first alone."),
        applied(10, Opcode::Cmp, "DP", &[read("s1", Number), read("s2", Number), THREE_BITS])
            .gx(&[0x4806, 0x4807])
            .does("d: s1 > s2. d+1: s1 = s2. d+2: s1 < s2."),
        applied(11, Opcode::Zcp, "DP", &[read("low", Number), read("high", Number), S, THREE_BITS])
            .gx(&[0x4808, 0x4809])
            .does("d: s < low. d+1: s is within the limits. d+2: s > high. A high below low counts as low."),
        applied(
            13,
            Opcode::Smov,
            "P",
            &[read("s", Word), count("m1", 1, 4), count("m2", 1, 4), write("d", Word), count("n", 1, 4)],
        )
        .gx(&[0x4C0C])
        .touching(&[reads_relay(8168)])
        .does(
            "m2 decimal digits of s, from digit m1 down, replace those of d from digit n down. Digit 1 is the \
                 units. With M8168 on the digits are hexadecimal. Errors: s or d outside 0-9999, m2 > m1, m2 > n.",
        ),
        applied(14, Opcode::Cml, "DP", &[S, D]).gx(&[0x4C04, 0x4C05]).does("d = s with every bit inverted."),
        applied(17, Opcode::Xch, "DP", &[write("d1", Number), write("d2", Number)])
            .gx(&[0x4C08, 0x4C09])
            .touching(&[reads_relay(8160)])
            .does("Exchanges d1 and d2. With M8160 on it is SWAP, and d1 and d2 must be the same device."),
        applied(18, Opcode::Bcd, "DP", &[S, D])
            .gx(&[0x4B00, 0x4B01])
            .does("d = s in BCD. Error: s outside 0-9999, or 0-99999999."),
        applied(19, Opcode::Bin, "DP", &[S, D])
            .gx(&[0x4B02, 0x4B03])
            .does("d = the value of the BCD number s. Error: a digit above 9."),
        applied(
            81,
            Opcode::Prun,
            "DP",
            &[S.sized(octal).only(Kinds::KN_X.union(Kinds::KN_M)), D.sized(octal).only(Kinds::KN_Y.union(Kinds::KN_M))],
        )
        .does(
            "Moves a bit group as if M were numbered in octal too: of every ten relays, the last two are passed over.",
        ),
        applied(147, Opcode::Swap, "DP", &[D]).gx(&[0x4C0B, 0x4C0D]).does("Exchanges the two bytes of each word of d."),
        applied(
            189,
            Opcode::Hcmov,
            "d",
            &[
                write("s", Number).only(Kinds::C.union(Kinds::D)).unindexed().only_read_if(keeps_counter),
                D.only(Kinds::DATA_REGISTERS),
                count("n", 0, 1),
            ],
        )
        .gx(&[0x4E09])
        .does("d = s, which is then cleared if n is 1. s is one of C235-C255, or the ring counter D8099 or D8398."),
    ],
};
