//! From instructions to words.

use super::{
    opcodes::{self, BASIC, FAR_FORM, INTERRUPT_LABEL, LABEL_HIGH, LABEL_LOW, PACKED_STATES, Shape},
    operand::{self, FOLLOWING},
    refusals,
};
use crate::{
    Area, Base, Instruction, Operand, Program, Report,
    table::{Data, Kinds, Opcode, Parameter},
};

/// The words of an instruction, or only how many there are if they are not all known.
type Encoded = Result<Vec<u16>, usize>;

pub(crate) fn program(program: &Program) -> Result<Vec<u16>, Report> {
    let each = program.running_instructions().iter().map(instruction);
    each.collect::<Result<Vec<_>, _>>().map(|words| words.concat()).map_err(|_| refusals::unknown_as_errors(program))
}

/// How many steps an instruction takes.
pub(crate) fn size(of: &Instruction) -> u32 {
    instruction(of).map_or_else(|steps| steps, |words| words.len()) as u32
}

pub(super) fn instruction(instruction: &Instruction) -> Encoded {
    let Some(opcode) = opcodes::applied(instruction.form) else {
        let mut entries = BASIC.iter().filter(|(op, ..)| *op == instruction.opcode());
        let words = entries.find_map(|&(_, opcode, shape)| basic(opcode, shape, &instruction.operands));
        return words.ok_or_else(|| unknown_basic_size(instruction));
    };
    if let Some(steps) = instruction.row().steps {
        return Err(steps.into());
    }
    let mut words = vec![opcode];
    let mut unknown = 0;
    for (operand, parameter) in instruction.operands.iter().zip(instruction.row().parameters()) {
        match applied_operand(instruction, operand, parameter) {
            Ok(encoded) => words.extend(encoded),
            Err(steps) => unknown += steps,
        }
    }
    if unknown == 0 { Ok(words) } else { Err(words.len() + unknown) }
}

fn applied_operand(instruction: &Instruction, operand: &Operand, parameter: &Parameter) -> Encoded {
    let usual = if instruction.is_wide() { 4 } else { 2 };
    match &operand.base {
        Base::Text(_, bytes) if parameter.kinds == Kinds::STRING => operand::padded(bytes).ok_or(operand::PADDED),
        Base::Text(_, bytes) => match operand::string(bytes) {
            Some(words) if parameter.fx3u_takes_string => Ok(words),
            _ => Err(bytes.len().next_multiple_of(2).max(2)),
        },
        // V and Z lie scattered among the special registers, so a range of them would take in others.
        Base::Device(device) if matches!(device.area(), Area::V | Area::Z) && instruction.opcode() == Opcode::Zrst => {
            Err(usual)
        }
        _ => operand::encode(operand, instruction.is_wide(), parameter.data() == Data::Bit).ok_or(usual),
    }
}

fn unknown_basic_size(instruction: &Instruction) -> usize {
    match instruction.operands() {
        [] => instruction.row().steps.unwrap_or(1).into(),
        [coil, _] if instruction.opcode() == Opcode::Out => {
            1 + 2 * usize::from(instruction.operand_words(1)) + usize::from(coil.index.is_some())
        }
        _ => 3,
    }
}

fn basic(opcode: u16, shape: Shape, operands: &[Operand]) -> Option<Vec<u16>> {
    let device = |operand: &Operand, areas: &[Area]| match operand.base {
        Base::Device(device) if areas.contains(&device.area()) => Some(device),
        _ => None,
    };
    let bit_below = |limit: u16, operand: &Operand, areas: &[Area]| {
        operand::bit_number(device(operand, areas)?).filter(|&number| number < limit && operand.index.is_none())
    };
    let bit_word = |operand: &Operand, areas: &[Area]| Some(FOLLOWING + bit_below(0x3000, operand, areas)?);
    let level = |operand: &Operand| match operand.base {
        Base::Nesting(level) => Some(FOLLOWING + u16::from(level)),
        _ => None,
    };
    Some(match (shape, operands) {
        (Shape::Alone, []) => vec![opcode],
        (Shape::Packed(areas @ [Area::S]), [bit]) => vec![opcode + bit_below(PACKED_STATES, bit, areas)?],
        (Shape::Packed(areas), [bit]) => vec![opcode + bit_below(0x1000, bit, areas)?],
        (Shape::Bit(areas), [bit]) => match bit_word(bit, areas) {
            Some(word) => vec![opcode, word],
            None => {
                [vec![opcode + FAR_FORM], device(bit, areas).and_then(|_| operand::encode(bit, false, true))?].concat()
            }
        },
        (Shape::Preset, [coil, preset]) => {
            let number = bit_below(0x1000, coil, &[Area::T, Area::C, Area::LongC])?;
            [vec![opcode + number], operand::encode(preset, device(coil, &[Area::LongC]).is_some(), false)?].concat()
        }
        (Shape::Register, [register]) if !register.device()?.area().has_bit() => {
            [vec![opcode], operand::encode(register, false, false)?].concat()
        }
        (Shape::Level, [nesting]) => vec![opcode, level(nesting)?],
        (Shape::LevelAndBit, [nesting, bit]) => vec![opcode, level(nesting)?, bit_word(bit, Area::ALL)?],
        (Shape::Label, [label]) => match label.base {
            Base::Pointer(number @ ..256) => vec![opcode + number],
            Base::Pointer(number) => vec![opcode + LABEL_LOW + number % 256, opcode + LABEL_HIGH + number / 256],
            Base::Interrupt(interrupt) => vec![opcode + INTERRUPT_LABEL + interrupt.number()],
            _ => return None,
        },
        _ => return None,
    })
}
