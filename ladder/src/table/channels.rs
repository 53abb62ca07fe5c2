//! Serial channels and buffer memory.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    parameter::{count, read, write},
};
use crate::hardware::Need;

const SENT: Parameter = read("s", Word).variable().only(Kinds::DATA_REGISTERS);
const RECEIVED: Parameter = write("d", Word).variable().only(Kinds::DATA_REGISTERS);
const MODBUS_DATA: Kinds = Kinds::DATA_REGISTERS.union(Kinds::INTEGER).union(Kinds::RELAYS).union(Kinds::X);
const UNIT: Parameter = count("unit", 0, 7);
const ADDRESS: Parameter = count("address", 0, 32767);
const N: Parameter = count("n", 1, 32767);

pub(super) static FAMILY: Family = Family {
    title: "Channels and blocks",
    introduction: "They need a [`[[channel]]`](channels.md) or a [`[[block]]`](blocks.md) in plc.toml. With a block, \
        `U0\\G5` can stand for a D register in an applied instruction.",
    rows: &[
        applied(80, Opcode::Rs, "", &[SENT, count("m", 0, 4096), RECEIVED, count("n", 0, 4096)])
            .needing(Need::Channel(None))
            .gx(&[0x5F0A])
            .does("On channel 1, sends m bytes from s when M8122 is set, and receives up to n bytes at d."),
        applied(
            87,
            Opcode::Rs2,
            "",
            &[SENT, count("m", 0, 4096), RECEIVED, count("n", 0, 4096), count("channel", 1, 2)],
        )
        .needing(Need::Channel(Some(4)))
        .gx(&[0x5F1D])
        .does("The same on either channel, with longer headers and terminators, and a sum."),
        applied(
            276,
            Opcode::Adprw,
            "",
            &[
                count("station", 0, 247),
                read("function", Word),
                read("address", Word),
                read("n", Word),
                write("data", Device).variable().only(MODBUS_DATA),
            ],
        )
        .needing(Need::AnyChannel)
        .gx(&[0x5F24])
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
