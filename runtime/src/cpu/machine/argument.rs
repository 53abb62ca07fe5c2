//! Operands with their addresses resolved.

use std::ops::Range;

use softfx_ladder::{Area, Base, Device, Instruction, Interrupt, Operand, table::Extent};

use super::peripherals::BUFFER_WORDS;
use crate::cpu::memory::{
    Block, Memory, Word,
    layout::{self, spare},
};

/// An index register, and how many bits or words each of its units moves an operand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Index {
    register: Word,
    scale: u8,
    /// Z is read together with its V.
    long: bool,
}

impl Index {
    /// Its register, if each of its units moves an operand by one word.
    pub(crate) fn plain_register(self) -> Option<Word> {
        (self.scale == 1 && !self.long).then_some(self.register)
    }

    #[inline]
    fn value(self, memory: &Memory) -> i32 {
        if self.long {
            memory.long(self.register)
        } else {
            i32::from(memory.word(self.register)) * i32::from(self.scale)
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Argument {
    Devices {
        block: Block,
        area: Area,
        index: Option<Index>,
    },
    /// A K or H constant, a pointer or a nesting level.
    Integer {
        value: i32,
        wide: bool,
        index: Option<Index>,
    },
    Float(f32),
    Text(Box<[u8]>),
    Buffer(Box<BufferOperand>),
}

/// `U0\G5`. Its words are copied to spare ones before its instruction runs, and back afterwards.
#[derive(Clone, Debug)]
pub(crate) struct BufferOperand {
    pub(super) unit: usize,
    address: u16,
    index: Option<Index>,
    staged: Range<Word>,
    words_each: u16,
}

impl BufferOperand {
    /// Its first address, and the words that stand for it. None if its index leaves buffer memory.
    pub(super) fn place(&self, memory: &Memory) -> Option<(u16, Range<Word>)> {
        let address = i32::from(self.address) + self.index.map_or(0, |index| index.value(memory));
        let address = u16::try_from(address).ok().filter(|&it| it < BUFFER_WORDS)?;
        let length = (self.staged.end.0 - self.staged.start.0).min(BUFFER_WORDS - address);
        Some((address, self.staged.start..self.staged.start.plus(length)))
    }
}

#[inline]
fn cut(value: i32, wide: bool) -> i32 {
    if wide { value } else { (value as i16).into() }
}

impl Argument {
    pub(crate) fn all(instruction: &Instruction) -> Vec<Self> {
        let operands = instruction.operands().iter().enumerate();
        operands.map(|(n, operand)| Self::new(instruction, n, operand)).collect()
    }

    fn new(instruction: &Instruction, position: usize, operand: &Operand) -> Self {
        let words = instruction.operand_words(position);
        let wide = words == 2;
        let index = |scale: u16, long: bool| {
            let index = operand.index?;
            Some(Index { register: layout::word(index), scale: scale as u8, long: long && index.area() == Area::Z })
        };
        if let Some((block, device)) = Block::new(&operand.base, words).zip(operand.device()) {
            let scale = if block.words().is_some() { device.area().words() } else { 1 };
            return Self::Devices { block, area: device.area(), index: index(scale, false) };
        }
        let value = match &operand.base {
            Base::Float(value) => return Self::Float(*value),
            Base::Text(_, bytes) => return Self::Text(bytes.clone()),
            &Base::Buffer(unit, address) => {
                let length = match instruction.row().parameters().get(position).map(|it| it.extent()) {
                    // ADPRW reads the word after its address and its count too.
                    Some(Extent::Fixed(elements)) => elements.max(2) * words,
                    _ => spare::STAGED_EACH,
                };
                let start = spare::STAGED.start.plus(position as u16 * spare::STAGED_EACH);
                let unit = unit.into();
                let index = index(1, false);
                let staged = start..start.plus(length);
                return Self::Buffer(Box::new(BufferOperand { unit, address, index, staged, words_each: words }));
            }
            Base::Interrupt(Interrupt::Counter(number)) => (*number).into(),
            Base::Decimal(value) => *value,
            Base::Hex(value) => *value as i32,
            Base::Pointer(number) => (*number).into(),
            Base::Nesting(level) => (*level).into(),
            _ => 0,
        };
        Self::Integer { value, wide, index: index(1, wide) }
    }

    /// The devices from the operand to the end of its area. None if the index leaves the area, or for a constant.
    #[inline]
    pub(crate) fn block(&self, memory: &Memory) -> Option<Block> {
        match self {
            Self::Devices { block, index: None, .. } => Some(*block),
            Self::Devices { block, index: Some(index), .. } => block.moved(index.value(memory)),
            Self::Buffer(operand) => operand.place(memory).map(|(_, words)| Block::spare(words, operand.words_each)),
            _ => None,
        }
    }

    /// The value of a constant or of a device's first element. None if there is no such device.
    #[inline]
    pub(crate) fn number(&self, memory: &Memory) -> Option<i32> {
        match self {
            Self::Integer { value, wide, index } => {
                Some(cut(value.wrapping_add(index.map_or(0, |index| index.value(memory))), *wide))
            }
            _ => Some(self.block(memory)?.take(1)?.get(memory, 0)),
        }
    }

    /// The device that it names, after its index.
    pub(crate) fn device(&self, memory: &Memory) -> Option<Device> {
        let Self::Devices { area, .. } = self else { return None };
        let block = self.block(memory)?.take(1)?;
        let each = if block.words().is_some() { area.words() } else { 1 };
        area.first().offset((block.position() / each).into())
    }

    /// Whether its index leads to an X or a Y that does not exist.
    pub(crate) fn misses_terminal(&self, memory: &Memory) -> bool {
        matches!(self, Self::Devices { area: Area::X | Area::Y, index: Some(_), .. }) && self.device(memory).is_none()
    }

    /// The value of an integer that has no index.
    pub(crate) fn constant(&self) -> Option<i32> {
        match *self {
            Self::Integer { value, wide, index: None } => Some(cut(value, wide)),
            _ => None,
        }
    }

    pub(crate) fn is_indexed(&self) -> bool {
        matches!(self, Self::Devices { index: Some(_), .. } | Self::Integer { index: Some(_), .. })
    }
}
