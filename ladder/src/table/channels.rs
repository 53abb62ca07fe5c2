//! Serial channels and buffer memory.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    implied::{
        BYTE_MODE, FINISHED,
        Implied::{self, Always, Varying},
        run, writes_relay, writes_relays,
    },
    parameter::{count, read, write},
    size::Elements,
};
use crate::{Access, Area, Cpu, Instruction, Use, hardware::Need};

const SENT: Parameter = read("s", Word).sized(message).only(Kinds::DATA_REGISTERS);
const RECEIVED: Parameter = write("d", Word).sized(message).only(Kinds::DATA_REGISTERS);
const MODBUS_DATA: Kinds = Kinds::DATA_REGISTERS.union(Kinds::INTEGER).union(Kinds::RELAYS).union(Kinds::X);
const UNIT: Parameter = count("unit", 0, 7);
const ADDRESS: Parameter = count("address", 0, 32767);
const N: Parameter = count("n", 1, 32767);

const RS_DEVICES: &[Implied] = &[
    BYTE_MODE[0],
    BYTE_MODE[1],
    writes_relays(8121, 8123),
    writes_relay(8129),
    writes_relay(8063),
    Always(Access::Write, Area::SpecialD, 8063, 8063),
    Always(Access::Read, Area::SpecialD, 8120, 8120),
    Always(Access::Write, Area::SpecialD, 8122, 8123),
    Always(Access::Read, Area::SpecialD, 8124, 8125),
    Always(Access::Read, Area::SpecialD, 8129, 8129),
    Always(Access::Read, Area::SpecialD, 8401, 8401),
];

/// Its length in bytes is the next operand.
fn message(instruction: &Instruction, position: usize) -> Elements {
    Elements::counted(instruction, position + 1).of_bytes()
}

/// The devices of a channel, by the numbers that they have on channel 1, with the two that show its errors.
fn add_channel(uses: &mut Vec<Use>, channel: u16, devices: &[(Access, Area, u16, u16)]) {
    let (distance, error) = if channel == 2 { (20, 8438) } else { (0, 8063) };
    uses.extend(
        devices.iter().filter_map(|&(access, area, first, last)| run(access, area, first + distance, last + distance)),
    );
    uses.extend([Area::SpecialM, Area::SpecialD].into_iter().filter_map(|area| run(Access::Write, area, error, error)));
}

fn rs2_devices(uses: &mut Vec<Use>, instruction: &Instruction, _: Cpu) {
    let devices = [
        (Access::Write, Area::SpecialM, 8401, 8403),
        (Access::Write, Area::SpecialM, 8409, 8409),
        (Access::Read, Area::SpecialD, 8400, 8401),
        (Access::Write, Area::SpecialD, 8402, 8403),
        (Access::Read, Area::SpecialD, 8409, 8409),
        (Access::Write, Area::SpecialD, 8410, 8416),
    ];
    let named = instruction.operands().get(4).and_then(|channel| channel.constant(false));
    for channel in [1, 2].into_iter().filter(|&channel| named.is_none_or(|named| named == i32::from(channel))) {
        add_channel(uses, channel, &devices);
    }
}

/// ADPRW takes whichever channel is set up for Modbus.
fn modbus_devices(uses: &mut Vec<Use>, _: &Instruction, _: Cpu) {
    let devices = [
        (Access::Write, Area::SpecialM, 8401, 8403),
        (Access::Write, Area::SpecialM, 8408, 8409),
        (Access::Read, Area::SpecialD, 8401, 8401),
        (Access::Write, Area::SpecialD, 8402, 8404),
        (Access::Write, Area::SpecialD, 8407, 8408),
        (Access::Read, Area::SpecialD, 8409, 8412),
    ];
    for channel in [1, 2] {
        add_channel(uses, channel, &devices);
    }
}

fn modbus_function(instruction: &Instruction) -> Option<i32> {
    instruction.operands().get(1)?.constant(false)
}

fn only_sends(instruction: &Instruction) -> bool {
    matches!(modbus_function(instruction), Some(5 | 6 | 0x0F | 0x10 | 0x16))
}

/// Function 17H has one for its write and one for its read.
fn one_or_two(instruction: &Instruction, _: usize) -> Elements {
    match modbus_function(instruction) {
        Some(function) => Elements::exactly(if function == 0x17 { 2 } else { 1 }),
        None => Elements { sure: 1, most: 2 },
    }
}

fn modbus_data(instruction: &Instruction, position: usize) -> Elements {
    let count = Elements::counted(instruction, 3);
    match modbus_function(instruction) {
        Some(1 | 2 | 0x0F) if instruction.operand_words(position) > 0 => count.packed(16),
        Some(1..=4 | 0x0F | 0x10) => count,
        Some(5 | 6 | 0x16) => Elements::exactly(1),
        _ => Elements::OPEN,
    }
}

pub(super) static FAMILY: Family = Family {
    title: "Channels and blocks",
    introduction: "They need a [`[[channel]]`](channels.md) or a [`[[block]]`](blocks.md) in plc.toml. With a block, \
        `U0\\G5` can stand for a D register in an applied instruction.",
    rows: &[
        applied(80, Opcode::Rs, "", &[SENT, count("m", 0, 4096), RECEIVED, count("n", 0, 4096)])
            .needing(Need::Channel(None))
            .gx(&[0x5F0A])
            .touching(RS_DEVICES)
            .does("On channel 1, sends m bytes from s when M8122 is set, and receives up to n bytes at d."),
        applied(
            87,
            Opcode::Rs2,
            "",
            &[SENT, count("m", 0, 4096), RECEIVED, count("n", 0, 4096), count("channel", 1, 2)],
        )
        .needing(Need::Channel(Some(4)))
        .gx(&[0x5F1D])
        .touching(&[Varying(rs2_devices)])
        .does("The same on either channel, with longer headers and terminators, and a sum."),
        applied(
            276,
            Opcode::Adprw,
            "",
            &[
                count("station", 0, 247),
                read("function", Word),
                read("address", Word).reaching(one_or_two),
                read("n", Word).reaching(one_or_two),
                write("data", Device).sized(modbus_data).only(MODBUS_DATA).only_read_if(only_sends),
            ],
        )
        .needing(Need::AnyChannel)
        .gx(&[0x5F24])
        .touching(&[FINISHED, Varying(modbus_devices)])
        .does("Makes a Modbus request, and turns M8029 on for one scan when it has ended."),
        applied(78, Opcode::From, "DP", &[UNIT, ADDRESS, write("d", Number).counted_by(3).with(Kinds::INDEX), N])
            .needing(Need::Block)
            .gx(&[0x5600, 0x5608])
            .does("Reads n numbers from a block's buffer memory."),
        applied(
            79,
            Opcode::To,
            "DP",
            &[UNIT, ADDRESS, read("s", Number).counted_by(3).with(Kinds::INDEX.union(Kinds::INTEGER)), N],
        )
        .needing(Need::Block)
        .gx(&[0x5602, 0x5603])
        .does("Writes n numbers to it. A constant is written n times."),
        applied(176, Opcode::Rd3a, "P", &[UNIT, count("channel", 0, 99), write("d", Word)])
            .needing(Need::Block)
            .gx(&[0x5F1B])
            .does("d = the word of buffer memory whose address is the channel's number."),
        applied(177, Opcode::Wr3a, "P", &[UNIT, count("channel", 0, 99), read("s", Word)])
            .needing(Need::Block)
            .gx(&[0x5F1C])
            .does("Writes s to the address 16 + the channel's number."),
    ],
};
