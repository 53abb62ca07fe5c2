//! Which of an FX's hardware an instruction needs, and whether a PLC has something in its place.

use crate::{
    Area, Base, Device, Instruction, Operand,
    table::{Opcode, Role},
};

/// The channels, blocks and axes that a PLC has. In each, bit n stands for number n.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hardware {
    /// Serial channels 1 and 2.
    pub channels: u8,
    /// Special function blocks 0-7.
    pub blocks: u8,
    /// The pulse outputs Y0-Y3.
    pub axes: u8,
}

/// Hardware that is not there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lack {
    /// What an FX would use.
    pub hardware: &'static str,
    /// What to do about it.
    pub remedy: &'static str,
}

/// What a row of the table needs in order to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// The channel that the operand at this position numbers, or else channel 1.
    Channel(Option<usize>),
    AnyChannel,
    /// The block that the first operand numbers.
    Block,
    /// The axis of the output at this position.
    Axis(usize),
    /// Nothing, but it works only at scan rate.
    ScanRate,
}

const CHANNEL: Lack =
    Lack { hardware: "an FX's serial adapter", remedy: "give it a [[channel]] with its number in plc.toml" };
const BLOCK: Lack =
    Lack { hardware: "a special function block", remedy: "give it a [[block]] with its unit in plc.toml" };
const AXIS: Lack = Lack {
    hardware: "an FX's pulse outputs",
    remedy: "give its output an [[axis]] in plc.toml (`--simulate` and `test` work without one)",
};
const TABLE_MODE: Lack =
    Lack { hardware: "an FX's high-speed table", remedy: "compare the counter with each entry, by DHSCS or LDD>=" };
/// For operands that an FX of another make may take.
pub(crate) const OTHER_OPERANDS: Lack =
    Lack { hardware: "hardware with other operands than an FX3U's", remedy: "keep to the operands of the manual" };

impl Instruction {
    /// The Y whose axis it moves, before any index. That Y itself does not change.
    pub fn pulse_output(&self) -> Option<Device> {
        let Some(Need::Axis(position)) = self.row().need else { return None };
        self.operands().get(position)?.device()
    }
}

impl Hardware {
    /// Everything that an FX3U can have.
    pub const ALL: Self = Self { channels: 0b110, blocks: 0xFF, axes: 0b1111 };
    /// Every axis, as a simulation has.
    pub const AXES: Self = Self { channels: 0, blocks: 0, ..Self::ALL };

    /// What either has.
    pub fn or(self, other: Self) -> Self {
        Self {
            channels: self.channels | other.channels,
            blocks: self.blocks | other.blocks,
            axes: self.axes | other.axes,
        }
    }

    /// What an instruction needs and does not find here. For a number that only the run tells, any one will do.
    pub fn lack_for(self, instruction: &Instruction) -> Option<Lack> {
        let row = instruction.row();
        let operand = |position: usize| instruction.operands().get(position);
        let number = |position| operand(position)?.constant(true);
        let lacks = |all: u8, number: Option<i32>| match number.map(u32::try_from) {
            Some(number) => number.ok().and_then(|it| all.checked_shr(it)).is_none_or(|it| it & 1 == 0),
            None => all == 0,
        };
        let lack = match (row.role(), row.need) {
            (Role::Hardware(hardware), _) => Some(Lack { hardware, remedy: row.description }),
            (_, Some(Need::Channel(at))) => lacks(self.channels, at.map_or(Some(1), number)).then_some(CHANNEL),
            (_, Some(Need::AnyChannel)) => lacks(self.channels, None).then_some(CHANNEL),
            (_, Some(Need::Block)) => lacks(self.blocks, number(0)).then_some(BLOCK),
            (_, Some(Need::Axis(at))) => {
                let output = operand(at).filter(|it| it.index.is_none()).and_then(Operand::device);
                // One that no axis can have is left to the operand's check.
                lacks(self.axes, output.map(|it| it.number().into()).filter(|&it| it < 4)).then_some(AXIS)
            }
            _ if row.opcode() == Opcode::Hsz => {
                let result = operand(3).and_then(Operand::device);
                result
                    .filter(|it| it.area() == Area::SpecialM && matches!(it.number(), 8130 | 8132))
                    .map(|_| TABLE_MODE)
            }
            _ => None,
        };
        let lacks_unit =
            |it: &Operand| matches!(it.base, Base::Buffer(unit, _) if lacks(self.blocks, Some(unit.into())));
        lack.or(instruction.operands().iter().any(lacks_unit).then_some(BLOCK))
    }
}
