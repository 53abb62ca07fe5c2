//! The instructions that the reference knows, and their text in a list.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Area {
    X,
    Y,
    M,
    S,
    T,
    C,
    D,
    R,
    V,
    Z,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Device {
    pub(crate) area: Area,
    pub(crate) number: i32,
}

impl Area {
    pub(crate) const fn at(self, number: i32) -> Device {
        Device { area: self, number }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Base {
    Device(Device),
    WordBit(Device, u8),
    /// So many digits of four bits, from a device on.
    Group(i32, Device),
    Constant(i32),
    Pointer(i32),
}

#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub(crate) base: Base,
    pub(crate) index: Option<Device>,
}

impl From<Base> for Operand {
    fn from(base: Base) -> Self {
        Self { base, index: None }
    }
}

impl From<Device> for Operand {
    fn from(device: Device) -> Self {
        Base::Device(device).into()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Width {
    Word,
    Double,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Join {
    Load,
    And,
    Or,
}

#[derive(Clone, Copy)]
pub(crate) enum Contact {
    Open(Operand),
    Closed(Operand),
    Rising(Operand),
    Falling(Operand),
    /// The relation is spelled as in the mnemonic, such as `<=`.
    Compare(&'static str, Width, Operand, Operand),
}

/// The applied instructions that depend on a rung. Each of them has a pulse form.
#[derive(Clone, Copy)]
pub(crate) enum Applied {
    Cj(Operand),
    Call(Operand),
    Wdt,
    Ref(Device),
    Mov(Width, Operand, Operand),
    Inc(Width, Operand),
    Dec(Width, Operand),
    Add(Width, Operand, Operand, Operand),
    Sub(Width, Operand, Operand, Operand),
}

#[derive(Clone, Copy)]
pub(crate) enum Interrupt {
    Input { number: i32, rising: bool },
    Timer { number: i32, period_ms: i64 },
}

#[derive(Clone, Copy)]
pub(crate) enum Instruction {
    Contact(Join, Contact),
    Anb,
    Orb,
    Mps,
    Mrd,
    Mpp,
    Inv,
    Mep,
    Mef,
    Out(Operand),
    /// The coil of a timer or counter, and its preset.
    OutPreset(Operand, Operand),
    Set(Operand),
    Rst(Operand),
    Pls(Operand),
    Plf(Operand),
    Mc(i32, Device),
    Mcr(i32),
    Stl(Device),
    Ret,
    Label(i32),
    InterruptLabel(Interrupt),
    Continuous(Applied),
    Pulse(Applied),
    Sret,
    Iret,
    Ei,
    Di,
    Fend,
    For(Operand),
    Next,
    Nop,
    End,
}

impl Instruction {
    /// The name of its row in the instruction table, which has no D for 32 bits and no P for a pulse.
    pub(crate) fn mnemonic(&self) -> String {
        let name = match self {
            Self::Contact(join, contact) => {
                let stem = match join {
                    Join::Load => "LD",
                    Join::And => "AND",
                    Join::Or => "OR",
                };
                return match contact {
                    Contact::Open(_) => stem.to_owned(),
                    Contact::Closed(_) if *join == Join::And => "ANI".to_owned(),
                    Contact::Closed(_) => format!("{stem}I"),
                    Contact::Rising(_) => format!("{stem}P"),
                    Contact::Falling(_) => format!("{stem}F"),
                    Contact::Compare(relation, ..) => format!("{stem}{relation}"),
                };
            }
            Self::Continuous(applied) | Self::Pulse(applied) => match applied {
                Applied::Cj(_) => "CJ",
                Applied::Call(_) => "CALL",
                Applied::Wdt => "WDT",
                Applied::Ref(_) => "REF",
                Applied::Mov(..) => "MOV",
                Applied::Inc(..) => "INC",
                Applied::Dec(..) => "DEC",
                Applied::Add(..) => "ADD",
                Applied::Sub(..) => "SUB",
            },
            Self::Anb => "ANB",
            Self::Orb => "ORB",
            Self::Mps => "MPS",
            Self::Mrd => "MRD",
            Self::Mpp => "MPP",
            Self::Inv => "INV",
            Self::Mep => "MEP",
            Self::Mef => "MEF",
            Self::Out(_) | Self::OutPreset(..) => "OUT",
            Self::Set(_) => "SET",
            Self::Rst(_) => "RST",
            Self::Pls(_) => "PLS",
            Self::Plf(_) => "PLF",
            Self::Mc(..) => "MC",
            Self::Mcr(_) => "MCR",
            Self::Stl(_) => "STL",
            Self::Ret => "RET",
            Self::Label(_) | Self::InterruptLabel(_) => "label",
            Self::Sret => "SRET",
            Self::Iret => "IRET",
            Self::Ei => "EI",
            Self::Di => "DI",
            Self::Fend => "FEND",
            Self::For(_) => "FOR",
            Self::Next => "NEXT",
            Self::Nop => "NOP",
            Self::End => "END",
        };
        name.to_owned()
    }
}

impl Display for Device {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.area {
            Area::X | Area::Y => write!(f, "{:?}{:o}", self.area, self.number),
            _ => write!(f, "{:?}{}", self.area, self.number),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.base {
            Base::Device(device) => write!(f, "{device}")?,
            Base::WordBit(device, bit) => write!(f, "{device}.{bit:X}")?,
            Base::Group(digits, first) => write!(f, "K{digits}{first}")?,
            Base::Constant(value) => write!(f, "K{value}")?,
            Base::Pointer(number) => write!(f, "P{number}")?,
        }
        match self.index {
            Some(index) if index.area == Area::D => write!(f, "[{index}]"),
            Some(index) => write!(f, "{index}"),
            None => Ok(()),
        }
    }
}

impl Display for Width {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Double { "D" } else { "" })
    }
}

fn write_applied(f: &mut Formatter<'_>, name: &str, applied: &Applied) -> fmt::Result {
    match applied {
        Applied::Cj(pointer) | Applied::Call(pointer) => write!(f, "{name} {pointer}"),
        Applied::Wdt => write!(f, "{name}"),
        Applied::Ref(first) => write!(f, "{name} {first} K8"),
        Applied::Mov(width, source, target) => write!(f, "{width}{name} {source} {target}"),
        Applied::Inc(width, target) | Applied::Dec(width, target) => write!(f, "{width}{name} {target}"),
        Applied::Add(width, left, right, target) | Applied::Sub(width, left, right, target) => {
            write!(f, "{width}{name} {left} {right} {target}")
        }
    }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = self.mnemonic();
        match self {
            Self::Contact(_, Contact::Compare(relation, width, left, right)) => {
                write!(f, "{}{width}{relation} {left} {right}", name.trim_end_matches(relation))
            }
            Self::Contact(
                _,
                Contact::Open(bit) | Contact::Closed(bit) | Contact::Rising(bit) | Contact::Falling(bit),
            ) => {
                write!(f, "{name} {bit}")
            }
            Self::Out(operand)
            | Self::Set(operand)
            | Self::Rst(operand)
            | Self::Pls(operand)
            | Self::Plf(operand)
            | Self::For(operand) => write!(f, "{name} {operand}"),
            Self::OutPreset(coil, preset) => write!(f, "{name} {coil} {preset}"),
            Self::Mc(level, coil) => write!(f, "{name} N{level} {coil}"),
            Self::Mcr(level) => write!(f, "{name} N{level}"),
            Self::Stl(state) => write!(f, "{name} {state}"),
            Self::Label(number) => write!(f, "P{number}"),
            Self::InterruptLabel(Interrupt::Input { number, rising }) => write!(f, "I{number}0{}", u8::from(*rising)),
            Self::InterruptLabel(Interrupt::Timer { number, period_ms }) => write!(f, "I{number}{period_ms}"),
            Self::Continuous(applied) => write_applied(f, &name, applied),
            Self::Pulse(applied) => write_applied(f, &format!("{name}P"), applied),
            _ => f.write_str(&name),
        }
    }
}
