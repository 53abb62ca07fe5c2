//! Instructions that work through a block of registers.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, Row, Shown, applied,
    implied::{FINISHED, reads_relay, writes_relay},
    parameter::{count, read, write},
    size::{Elements, by_third},
};
use crate::Instruction;

const N: Parameter = read("n", Number).within(0, 32767);

const fn registers(parameter: Parameter) -> Parameter {
    parameter.without(Kinds::GROUPS)
}

const fn numbers(name: &'static str) -> Parameter {
    registers(read(name, Number).counted_by(3))
}

const BLOCK_SUM: &[Parameter] =
    &[numbers("s1"), numbers("s2").with(Kinds::INTEGER), registers(write("d", Number).counted_by(3)), N];
const BLOCK_COMPARISON: &[Parameter] =
    &[numbers("s1").with(Kinds::INTEGER), numbers("s2"), write("d", Bit).counted_by(3), N];
const SORT: &[Parameter] = &[
    read("s", Number).sized(table).only(Kinds::DATA_REGISTERS),
    read("rows", Number).within(1, 32),
    read("columns", Number).within(1, 6),
    write("d", Number).sized(table).only(Kinds::DATA_REGISTERS),
    read("key", Number).within(1, 6),
];

const fn block_comparison(fnc: u16, op: Opcode) -> Row {
    applied(fnc, op, "DP", BLOCK_COMPARISON)
        .touching(const { &[writes_relay(8090)] })
        .does("Bit i of d = this comparison of element i of s1 and s2. M8090: all are on.")
}

fn table(instruction: &Instruction, _: usize) -> Elements {
    Elements::counted(instruction, 1).times(Elements::counted(instruction, 2))
}

/// n bytes, two in each word.
fn packed(instruction: &Instruction, _: usize) -> Elements {
    Elements::counted(instruction, 2).packed(2)
}

pub(super) static FAMILY: Family = Family {
    title: "Blocks",
    introduction: "A constant stands for a block of itself. Where a count may be 0, that does nothing. \
        Except in BK+ and BK-, blocks may overlap, and the result is as if every source were read first.",
    rows: &[
        applied(
            45,
            Opcode::Mean,
            "DP",
            &[read("s", Number).sized(by_third), write("d", Number), read("n", Number).within(1, 64)],
        )
        .gx(&[0x531E, 0x531F])
        .does("d = the mean of n elements, rounded toward 0. If the range ends first, the mean of those in it."),
        applied(
            140,
            Opcode::Wsum,
            "DP",
            &[
                registers(read("s", Number).counted_by(2)),
                registers(write("d", Number).times(2)).shown(Shown::Doubled),
                N.within(1, 32767),
            ],
        )
        .gx(&[0x5313, 0x5314])
        .does("d = the sum of n elements, twice as wide."),
        applied(
            61,
            Opcode::Ser,
            "DP",
            &[read("s1", Number).counted_by(3), read("s2", Number), write("d", Number).times(5), N.within(1, 256)],
        )
        .gx(&[0x5300, 0x5301])
        .does(
            "Looks for s2 among n elements, 128 at most in 32 bits. d: how many are equal. d+1, d+2: the first and the \
             last of them, from 0. d+3, d+4: the last smallest and the last greatest element.",
        ),
        applied(69, Opcode::Sort, "", SORT).gx(&[0x5311]).touching(&[FINISHED]).does(
            "Sorts a table that is stored column by column into d, rising by the key column, when the rung turns on. \
             M8029 is then on until the rung turns off. It takes one scan, and equal keys keep their order.",
        ),
        applied(149, Opcode::Sort2, "D", SORT)
            .gx(&[0x5324, 0x5325])
            .touching(&[FINISHED, reads_relay(8165)])
            .does("As SORT, for a table stored row by row. With M8165 on, the order is falling."),
        applied(192, Opcode::BkAdd, "DP", BLOCK_SUM).gx(&[0x4926, 0x4934]).does(
            "d = s1 + s2, element by element. No flags. Error: a source overlaps d, and starts at another device.",
        ),
        applied(193, Opcode::BkSub, "DP", BLOCK_SUM).gx(&[0x4927, 0x4935]).does("d = s1 - s2, with the rules of BK+."),
        block_comparison(194, Opcode::BkcmpEqual).gx(&[0x4800, 0x480C]),
        block_comparison(195, Opcode::BkcmpGreater).gx(&[0x4802, 0x480E]),
        block_comparison(196, Opcode::BkcmpLess).gx(&[0x4804, 0x4810]),
        block_comparison(197, Opcode::BkcmpUnequal).gx(&[0x4801, 0x480D]),
        block_comparison(198, Opcode::BkcmpAtMost).gx(&[0x4805, 0x4811]),
        block_comparison(199, Opcode::BkcmpAtLeast).gx(&[0x4803, 0x480F]),
        applied(
            141,
            Opcode::Wtob,
            "P",
            &[
                registers(read("s", Word).sized(packed)),
                registers(write("d", Word).counted_by(2)),
                count("n", 0, 32767),
            ],
        )
        .gx(&[0x530B])
        .does("Spreads n bytes of s, low byte first, over n words."),
        applied(
            142,
            Opcode::Btow,
            "P",
            &[
                registers(read("s", Word).counted_by(2)),
                registers(write("d", Word).sized(packed)),
                count("n", 0, 32767),
            ],
        )
        .gx(&[0x530C])
        .does("Packs the low bytes of n words, two to a word. After an odd n, the last high byte is 00H."),
        applied(143, Opcode::Uni, "P", &[registers(read("s", Word).counted_by(2)), write("d", Word), count("n", 0, 4)])
            .gx(&[0x5308])
            .does("Joins the low 4 bits of n words into d, the first lowest. The other bits of d are cleared."),
        applied(144, Opcode::Dis, "P", &[read("s", Word), registers(write("d", Word).counted_by(2)), count("n", 0, 4)])
            .gx(&[0x5307])
            .does("Spreads the low n groups of 4 bits of s over n words."),
    ],
};
