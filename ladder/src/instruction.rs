//! One instruction of a program.

use std::{fmt, ops::Range, sync::Arc};

use crate::{
    Area, Base, Device, Lack, Operand, Scope, steps,
    table::{Data, Form, Opcode, Role, Row},
};

/// An instruction whose operands suit its row of the table.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub(crate) form: Form,
    pub(crate) operands: Vec<Operand>,
    pub(crate) step: u32,
    pub(crate) span: Range<usize>,
    /// The comment lines above it, each ended by LF.
    pub(crate) statement: String,
    /// The comment beside it.
    pub(crate) note: String,
    pub(crate) open_block: Option<OpenBlock>,
    pub(crate) lack: Option<Box<Lack>>,
    /// None until the structure of its program has been checked.
    pub(crate) scope: Option<Arc<Scope>>,
}

/// The part that an instruction plays while a block is left open across outputs, to be joined later.
/// GX's ST compiler does that for a rung that prepares an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenBlock {
    /// An output, a label or the like. The open blocks outlast it.
    Passes,
    /// An LD after such an output. Its block takes the place of the result that the output has used.
    Replaces,
}

impl Instruction {
    pub(crate) fn new(form: Form, operands: Vec<Operand>, span: Range<usize>) -> Self {
        Self {
            form,
            operands,
            step: 0,
            span,
            statement: String::new(),
            note: String::new(),
            open_block: None,
            lack: None,
            scope: None,
        }
    }

    /// Its row of the table.
    pub fn row(&self) -> &'static Row {
        self.form.row
    }

    /// Which instruction it is.
    pub fn opcode(&self) -> Opcode {
        self.row().opcode()
    }

    /// Whether it is the 32-bit form.
    pub fn is_wide(&self) -> bool {
        self.form.wide
    }

    /// Whether it is the pulse form.
    pub fn is_pulse(&self) -> bool {
        self.form.pulse
    }

    /// Its operands, in the order of the row's parameters.
    pub fn operands(&self) -> &[Operand] {
        &self.operands
    }

    /// The step at which it starts.
    pub fn step(&self) -> u32 {
        self.step
    }

    /// The comment lines above it.
    pub fn statement(&self) -> &str {
        &self.statement
    }

    /// The comment beside it.
    pub fn note(&self) -> &str {
        &self.note
    }

    /// Its part in a block that is left open across outputs, if it has one.
    pub fn open_block(&self) -> Option<OpenBlock> {
        self.open_block
    }

    /// The step and the zones that it stands in.
    pub fn scope(&self) -> &Scope {
        static MAIN_RAIL: Scope = Scope { step: None, zones: Vec::new() };
        self.scope.as_deref().unwrap_or(&MAIN_RAIL)
    }

    /// Whether it is the SET or OUT of a state inside a step, which turns the step's own states off.
    pub fn is_transfer(&self) -> bool {
        let names_state = |it: &Operand| it.device().is_some_and(|it| it.area() == Area::S);
        matches!(self.opcode(), Opcode::Set | Opcode::Out)
            && self.scope().step.is_some()
            && self.operands.first().is_some_and(names_state)
    }

    /// Where it stands in the program's source.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The words in each element of an operand: 0 for a bit, 1 or 2 for a number.
    pub fn operand_words(&self, position: usize) -> u16 {
        let words_of = |position: usize| {
            let device = self.operands.get(position).and_then(Operand::device);
            device.map_or(1, |device| device.area().words())
        };
        let is_word_bit = matches!(self.operands.get(position), Some(Operand { base: Base::WordBit(..), .. }));
        let is_short_ring_counter =
            || self.operands.get(position).and_then(Operand::device) == Device::new(Area::SpecialD, 8099);
        match self.row().parameters().get(position).map(|parameter| parameter.data()) {
            Some(Data::Bit) => 0,
            Some(Data::Number) if position == 0 && self.opcode() == Opcode::Hcmov && is_short_ring_counter() => 1,
            Some(Data::Number) => 1 + u16::from(self.is_wide()),
            Some(Data::Long | Data::Float) => 2,
            Some(Data::Device) if is_word_bit => 0,
            Some(Data::Device) => words_of(position),
            Some(Data::Preset) => words_of(0),
            Some(Data::Word | Data::Text | Data::Mark) | None => 1,
        }
    }

    /// The hardware that it needs and does not have, with the options that it was loaded with. Then it does nothing.
    pub fn missing_hardware(&self) -> Option<&'static str> {
        self.lack.as_ref().map(|lack| lack.hardware)
    }

    /// What to do about [`Self::missing_hardware`].
    pub fn remedy(&self) -> Option<&'static str> {
        self.lack.as_ref().map(|lack| lack.remedy)
    }

    /// How many steps it takes on an FX3U.
    pub(crate) fn size(&self) -> u32 {
        steps::size(self)
    }
}

/// Instructions are equal if they do the same, wherever they stand.
impl PartialEq for Instruction {
    fn eq(&self, other: &Self) -> bool {
        let identity = |it: &Self| (it.opcode(), it.is_wide(), it.is_pulse());
        identity(self) == identity(other) && self.operands == other.operands
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_label = self.row().role() == Role::Label;
        if !is_label {
            self.form.fmt(f)?;
        }
        self.operands.iter().try_for_each(|operand| write!(f, "{}{operand}", if is_label { "" } else { " " }))
    }
}
