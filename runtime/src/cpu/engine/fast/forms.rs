//! Recognises the instructions whose operands allow a form of their own.

use softfx_ladder::{
    Area, Device, Instruction,
    table::{Data, Opcode},
};

use super::{
    constants::Constants,
    ops::{Formula, Indexed, Op, Sum},
};
use crate::cpu::engine::translate::Operation;
use crate::cpu::instructions::{Places, SUM_FLAGS, StringOperation, WORDS_FOR_ANY_STRING};
use crate::cpu::machine::{Argument, ERROR_FLAGS};
use crate::cpu::memory::{Address, Bit, Cell, Word, special};

/// The form of an output.
pub(super) enum Form {
    Out(Bit),
    Set(Bit),
    Reset(Bit),
    Pulse { rising: bool, relay: Bit },
    Timer(Device, Word),
    Counter(Device, Word),
    ResetCounting(Device),
    String(StringOperation, Places),
    Transfer { from: Bit, to: Bit },
    Move { from: Number, to: Number },
    Words { work: Work, sources: [Number; 2] },
    Call,
}

/// Where a number lies.
#[derive(Clone, Copy)]
pub(super) enum Number {
    /// A constant has one too.
    Register(Word),
    Indexed(Indexed),
    /// So many bits.
    Group(Bit, u8),
}

/// What an instruction with two sources does, and where its result goes.
#[derive(Clone, Copy)]
pub(super) enum Work {
    Add(Word),
    Subtract(Word),
    Increase(Word),
    And(Word),
    Or(Word),
    Xor(Word),
    Multiply(Word),
    Divide(Word),
    Order(Bit),
}

impl Work {
    pub(super) fn is_sum(self) -> bool {
        matches!(self, Self::Add(_) | Self::Subtract(_))
    }

    pub(super) fn writes(self, bit: Bit) -> bool {
        match self {
            Self::Add(_) | Self::Subtract(_) => SUM_FLAGS.contains(&bit),
            Self::Multiply(_) => bit == special::ZERO_PRODUCT,
            Self::Divide(_) => {
                [special::ZERO_PRODUCT, special::QUOTIENT_OVERFLOW].contains(&bit) || ERROR_FLAGS.contains(&bit)
            }
            Self::Order(first) => (first..first.plus(3)).contains(&bit),
            Self::Increase(_) | Self::And(_) | Self::Or(_) | Self::Xor(_) => false,
        }
    }

    pub(super) fn op(self, wide: bool, power: Bit, sources: [Word; 2], position: u16) -> Op {
        let formula = |target| Formula { power, sources, target };
        match self {
            Self::Add(target) => Op::Add(wide, Sum { formula: formula(target), position }),
            Self::Subtract(target) => Op::Subtract(wide, Sum { formula: formula(target), position }),
            Self::Increase(target) => Op::Increase(wide, formula(target)),
            Self::And(target) => Op::And(wide, formula(target)),
            Self::Or(target) => Op::Or(wide, formula(target)),
            Self::Xor(target) => Op::Xor(wide, formula(target)),
            Self::Multiply(target) => Op::Multiply(wide, formula(target)),
            Self::Divide(target) => Op::Divide(wide, formula(target), position),
            Self::Order(relays) => Op::Order { wide, power, sources, relays },
        }
    }
}

/// Where an operand without an index lies, if it is stored so and has room for so many elements.
fn place(argument: &Argument, cell: Cell, elements: usize) -> Option<Address> {
    match argument {
        Argument::Devices { block, index: None, .. } if block.cell() == cell => {
            block.take(elements)?.addresses().next()
        }
        _ => None,
    }
}

fn bits(argument: &Argument, count: usize) -> Option<Bit> {
    if let Address::Bit(bit) = place(argument, Cell::Bit, count)? { Some(bit) } else { None }
}

pub(super) fn bit(argument: &Argument) -> Option<Bit> {
    bits(argument, 1)
}

pub(super) fn word_bit(argument: &Argument) -> Option<(Word, u8)> {
    match (place(argument, Cell::WordBit, 1)?, argument) {
        (Address::Word(word), Argument::Devices { block, .. }) => Some((word, block.position() as u8)),
        _ => None,
    }
}

fn cell(wide: bool) -> Cell {
    if wide { Cell::Long } else { Cell::Word }
}

fn registers(argument: &Argument, wide: bool, count: usize) -> Option<Word> {
    if let Address::Word(word) = place(argument, cell(wide), count)? { Some(word) } else { None }
}

fn source(argument: &Argument, wide: bool, constants: &mut Constants) -> Option<Word> {
    argument.constant().map_or_else(|| registers(argument, wide, 1), |value| constants.number(value, wide))
}

pub(super) fn number(argument: &Argument, wide: bool, constants: &mut Constants) -> Option<Number> {
    let &Argument::Devices { block, index, .. } = argument else {
        return source(argument, wide, constants).map(Number::Register);
    };
    match (block.cell(), index, wide) {
        (Cell::Group(bits), None, false) | (Cell::LongGroup(bits), None, true) => {
            let Address::Bit(first) = place(argument, block.cell(), 1)? else { return None };
            Some(Number::Group(first, bits))
        }
        (kind, Some(index), _) if kind == cell(wide) => {
            let offset = block.position();
            let area = block.moved(-i32::from(block.position()))?.words()?;
            let places = (area.end.0 - area.start.0).checked_sub(wide.into())?;
            Some(Number::Indexed(Indexed { area: area.start, places, offset, index: index.plain_register()? }))
        }
        _ => source(argument, wide, constants).map(Number::Register),
    }
}

fn words(op: Opcode, operation: &Operation, constants: &mut Constants) -> Option<Form> {
    let wide = operation.wide;
    let (target, sources) = operation.arguments.split_last()?;
    let [one, two] = [1, 2].map(|count| registers(target, wide, count));
    let work = match (op, sources) {
        (Opcode::Rst, []) => {
            return Some(Form::Move { from: Number::Register(constants.number(0, wide)?), to: Number::Register(one?) });
        }
        (Opcode::Mov, [from]) => {
            return Some(Form::Move { from: number(from, wide, constants)?, to: number(target, wide, constants)? });
        }
        (Opcode::Inc | Opcode::Dec, []) => {
            let sources = [one?, constants.number(if op == Opcode::Inc { 1 } else { -1 }, wide)?];
            return Some(Form::Words { work: Work::Increase(one?), sources: sources.map(Number::Register) });
        }
        (Opcode::Add, _) => Work::Add(one?),
        (Opcode::Sub, _) => Work::Subtract(one?),
        (Opcode::Wand, _) => Work::And(one?),
        (Opcode::Wor, _) => Work::Or(one?),
        (Opcode::Wxor, _) => Work::Xor(one?),
        (Opcode::Mul, _) => Work::Multiply(two?),
        (Opcode::Div, _) => Work::Divide(two?),
        (Opcode::Cmp, _) => Work::Order(bits(target, 3)?),
        _ => return None,
    };
    let [left, right] = sources else { return None };
    Some(Form::Words { work, sources: [number(left, wide, constants)?, number(right, wide, constants)?] })
}

/// Registers must have room for any string, so that none can run past the end of their area.
fn string(instruction: &Instruction, operation: &Operation, constants: &mut Constants) -> Option<Form> {
    let row = instruction.row();
    let mut places = [Word(0); _];
    let string_operation = StringOperation::of(row.opcode())?;
    for ((place, argument), parameter) in places.iter_mut().zip(&operation.arguments).zip(row.parameters()) {
        let is_text = parameter.data() == Data::Text;
        *place = match argument {
            Argument::Devices { block, index: None, .. } => {
                let needed = if is_text { WORDS_FOR_ANY_STRING } else { 2 };
                block.registers().filter(|words| words.end.0 - words.start.0 >= needed)?.start
            }
            Argument::Text(bytes) if !bytes.contains(&0) => constants.place(&[bytes, &[0][..]].concat())?,
            _ if is_text => return None,
            _ => constants.number(argument.constant()?, false)?,
        };
    }
    Some(Form::String(string_operation, places))
}

pub(super) fn form(instruction: &Instruction, operation: &Operation, constants: &mut Constants) -> Form {
    let op = instruction.opcode();
    let first = instruction.operands().first();
    let device = first.filter(|operand| operand.index.is_none()).and_then(|operand| operand.device());
    let found = match (op, &*operation.arguments, device.filter(|device| device.area().counts())) {
        (Opcode::Out, [_, preset], Some(device)) => match device.area() {
            Area::T => source(preset, false, constants).map(|preset| Form::Timer(device, preset)),
            Area::C => source(preset, false, constants).map(|preset| Form::Counter(device, preset)),
            _ => None,
        },
        (Opcode::Rst, _, Some(device)) => Some(Form::ResetCounting(device)),
        (Opcode::Out | Opcode::Set, [to, from], _) => {
            bit(from).zip(bit(to)).map(|(from, to)| Form::Transfer { from, to })
        }
        (Opcode::Out, [coil], _) => bit(coil).map(Form::Out),
        (Opcode::Set, [coil], _) => bit(coil).map(Form::Set),
        (Opcode::Rst, [coil], _) if bit(coil).is_some() => bit(coil).map(Form::Reset),
        (Opcode::Pls | Opcode::Plf, [coil], _) => {
            bit(coil).map(|relay| Form::Pulse { rising: op == Opcode::Pls, relay })
        }
        _ => words(op, operation, constants).or_else(|| string(instruction, operation, constants)),
    };
    found.unwrap_or(Form::Call)
}
