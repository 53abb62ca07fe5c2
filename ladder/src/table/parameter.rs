//! What an instruction takes in one operand position.

use super::size::Size;
use crate::{Access, Area, Base, Instruction, Operand};

/// What an operand holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Data {
    /// A bit. Of a timer or counter, the contact.
    Bit,
    /// 16 bits in every form.
    Word,
    /// 16 bits, or 32 in the D form.
    Number,
    /// 32 bits in every form.
    Long,
    /// An IEEE single in two words. A K or H constant is converted.
    Float,
    /// A string, two bytes to a word.
    Text,
    /// A bit if the device is a relay, else the device's value.
    Device,
    /// The set value of the timer or counter before it, and as wide as that. Other coils have none.
    Preset,
    /// A pointer or a nesting level.
    Mark,
}

/// How many elements, from the operand on, the instruction uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// Always this many.
    Fixed(u16),
    /// Two, or a single bit group of up to 8 digits: a product, or a quotient and its remainder.
    Pair,
    /// As many as the operand at this position says.
    Counted(usize),
    /// It depends on the data.
    Variable,
}

/// How a monitor shows an operand's value, where its [`Data`] alone would mislead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shown {
    /// Its first two elements are one number.
    Doubled,
    /// As it would show this instead.
    As(Data),
}

bitflags::bitflags! {
    /// Kinds of operand, named as in the manuals' "applicable devices" tables.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct Kinds: u32 {
        const X = 1;
        const Y = 1 << 1;
        const M = 1 << 2;
        const S = 1 << 3;
        const SM = 1 << 4;
        const WORD_BIT = 1 << 5;
        const KN_X = 1 << 6;
        const KN_Y = 1 << 7;
        const KN_M = 1 << 8;
        const KN_S = 1 << 9;
        const T = 1 << 10;
        const C = 1 << 11;
        const LC = 1 << 12;
        const HSC = 1 << 13;
        const D = 1 << 14;
        const R = 1 << 15;
        const SD = 1 << 16;
        const INDEX = 1 << 17;
        const INTEGER = 1 << 18;
        const REAL = 1 << 19;
        const STRING = 1 << 20;
        const POINTER = 1 << 21;
        const INTERRUPT = 1 << 22;
        const NESTING = 1 << 23;
        const BUFFER = 1 << 24;
    }
}

impl Kinds {
    const NAMES: [&str; 24] = [
        "X", "Y", "M", "S", "SM", "D.b", "KnX", "KnY", "KnM", "KnS", "T", "C", "LC", "HSC", "D", "R", "SD", "V Z",
        "K H", "E", "\"text\"", "P", "I", "N",
    ];

    pub(crate) const RELAYS: Self = Self::Y.union(Self::M).union(Self::S).union(Self::SM);
    pub(crate) const OUTPUT_GROUPS: Self = Self::KN_Y.union(Self::KN_M).union(Self::KN_S);
    pub(crate) const GROUPS: Self = Self::OUTPUT_GROUPS.union(Self::KN_X);
    pub(crate) const DATA_REGISTERS: Self = Self::D.union(Self::R).union(Self::SD);
    pub(crate) const REGISTERS: Self = Self::DATA_REGISTERS.union(Self::T).union(Self::C);
    pub(crate) const LONG_COUNTERS: Self = Self::LC.union(Self::HSC);
    pub(crate) const COUNTING: Self = Self::T.union(Self::C).union(Self::LONG_COUNTERS);
    const READ_ONLY: Self = Self::X.union(Self::KN_X).union(Self::CONSTANTS);
    const CONSTANTS: Self = Self::INTEGER.union(Self::REAL).union(Self::STRING);

    pub(crate) fn of(operand: &Operand) -> Self {
        match operand.base {
            Base::Device(device) => match device.area() {
                Area::X => Self::X,
                Area::Y => Self::Y,
                Area::M | Area::SpecialM => Self::M,
                Area::S => Self::S,
                Area::Sm => Self::SM,
                Area::T => Self::T,
                Area::C | Area::LongC => Self::C,
                Area::Lc => Self::LC,
                Area::Hsc => Self::HSC,
                Area::D | Area::SpecialD => Self::D,
                Area::R => Self::R,
                Area::Sd => Self::SD,
                Area::V | Area::Z => Self::INDEX,
            },
            Base::Group(_, first) => match first.area() {
                Area::X => Self::KN_X,
                Area::Y => Self::KN_Y,
                Area::S => Self::KN_S,
                _ => Self::KN_M,
            },
            Base::WordBit(..) => Self::WORD_BIT,
            Base::Decimal(_) | Base::Hex(_) => Self::INTEGER,
            Base::Float(_) => Self::REAL,
            Base::Text(..) => Self::STRING,
            Base::Pointer(_) => Self::POINTER,
            Base::Interrupt(_) => Self::INTERRUPT,
            Base::Nesting(_) => Self::NESTING,
            Base::Buffer(..) => Self::BUFFER,
        }
    }

    /// The kinds as a manual lists them: `Y M S`.
    pub(crate) fn listed(self) -> String {
        let named = Self::NAMES.iter().enumerate().filter(|(bit, _)| self.bits() & 1 << bit != 0);
        named.map(|(_, name)| *name).collect::<Vec<_>>().join(" ")
    }
}

/// One operand position of an instruction.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    name: &'static str,
    data: Data,
    access: Access,
    /// Where it is true, an operand that is otherwise written is only read.
    is_only_read: fn(&Instruction) -> bool,
    extent: Extent,
    /// It tells more than `extent` does.
    pub(crate) size: Option<Size>,
    pub(crate) shown: Option<Shown>,
    pub(crate) kinds: Kinds,
    /// The least and greatest value of a constant. Where no constant may stand, the limits of the device number.
    pub(crate) limits: Option<(i32, i32)>,
    pub(crate) indexable: bool,
    /// A block that leaves its area is an operation error with a code of its own, so the load only warns.
    pub(crate) fails_at_run_time: bool,
    /// An FX3U takes a string constant here. softfx takes one wherever a string is read.
    pub(crate) fx3u_takes_string: bool,
}

/// An operand that is read.
pub(super) const fn read(name: &'static str, data: Data) -> Parameter {
    let words = Kinds::GROUPS.union(Kinds::REGISTERS);
    let numbers = words.union(Kinds::INDEX).union(Kinds::INTEGER);
    let kinds = match data {
        Data::Bit => Kinds::RELAYS.union(Kinds::X).union(Kinds::WORD_BIT),
        Data::Word => numbers,
        Data::Number | Data::Long => numbers.union(Kinds::LONG_COUNTERS),
        Data::Float => Kinds::DATA_REGISTERS.union(Kinds::INTEGER).union(Kinds::REAL),
        Data::Text => words.union(Kinds::STRING),
        Data::Device => Kinds::RELAYS.union(Kinds::X).union(Kinds::REGISTERS).union(Kinds::INDEX),
        Data::Preset => Kinds::DATA_REGISTERS.union(Kinds::INTEGER),
        Data::Mark => Kinds::POINTER,
    };
    let extent = if matches!(data, Data::Text) { Extent::Variable } else { Extent::Fixed(1) };
    Parameter {
        name,
        data,
        access: Access::Read,
        is_only_read: |_| false,
        extent,
        size: None,
        shown: None,
        kinds,
        limits: None,
        indexable: true,
        fails_at_run_time: false,
        fx3u_takes_string: false,
    }
}

/// An operand that is written, and perhaps read too.
pub(super) const fn write(name: &'static str, data: Data) -> Parameter {
    read(name, data).accessed(Access::Write).without(Kinds::READ_ONLY)
}

/// A count: 16 bits, with the limits that a constant must keep.
pub(super) const fn count(name: &'static str, least: i32, greatest: i32) -> Parameter {
    read(name, Data::Word).within(least, greatest)
}

impl Parameter {
    pub(super) const fn only(self, kinds: Kinds) -> Self {
        Self { kinds, ..self }
    }

    pub(super) const fn with(self, kinds: Kinds) -> Self {
        self.only(self.kinds.union(kinds))
    }

    pub(super) const fn without(self, kinds: Kinds) -> Self {
        self.only(self.kinds.difference(kinds))
    }

    /// Makes it the start of a block, which a constant or an index register cannot be.
    const fn spanning(self, extent: Extent) -> Self {
        Self { extent, ..self }.without(Kinds::INTEGER.union(Kinds::REAL).union(Kinds::INDEX))
    }

    pub(super) const fn times(self, elements: u16) -> Self {
        self.spanning(Extent::Fixed(elements))
    }

    pub(super) const fn counted_by(self, position: usize) -> Self {
        self.spanning(Extent::Counted(position))
    }

    pub(super) const fn variable(self) -> Self {
        self.spanning(Extent::Variable)
    }

    /// A block whose length takes some working out.
    pub(super) const fn sized(self, size: Size) -> Self {
        self.variable().reaching(size)
    }

    /// It may be a single value, and else it is as long as this says.
    pub(super) const fn reaching(self, size: Size) -> Self {
        Self { size: Some(size), ..self }
    }

    pub(super) const fn accessed(self, access: Access) -> Self {
        Self { access, ..self }
    }

    pub(super) const fn only_read_if(self, is_only_read: fn(&Instruction) -> bool) -> Self {
        Self { is_only_read, ..self }
    }

    pub(super) const fn shown(self, shown: Shown) -> Self {
        Self { shown: Some(shown), ..self }
    }

    pub(super) const fn pair(self) -> Self {
        Self { extent: Extent::Pair, ..self }
    }

    pub(super) const fn within(self, least: i32, greatest: i32) -> Self {
        Self { limits: Some((least, greatest)), ..self }
    }

    pub(super) const fn unindexed(self) -> Self {
        Self { indexable: false, ..self }
    }

    pub(super) const fn failing_at_run_time(self) -> Self {
        Self { fails_at_run_time: true, ..self }
    }

    pub(super) const fn constant_on_fx3u(self) -> Self {
        Self { fx3u_takes_string: true, ..self }
    }

    /// The name that the reference gives it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it holds.
    pub fn data(&self) -> Data {
        self.data
    }

    /// Whether the instruction may change it.
    pub fn is_written(&self) -> bool {
        self.access.is_written()
    }

    pub(crate) fn access_in(&self, instruction: &Instruction) -> Access {
        if (self.is_only_read)(instruction) { Access::Read } else { self.access }
    }

    /// How many elements the instruction uses.
    pub fn extent(&self) -> Extent {
        self.extent
    }
}
