//! Operands: their grammar and their spelling.

use std::{fmt, str::FromStr};

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, tag_no_case},
    character::complete::{alpha1, char, digit1, hex_digit1, one_of},
    combinator::{all_consuming, opt, recognize},
    sequence::{delimited, preceded},
};

use crate::{Area, Device, Invalid, look_alike};

const LAST_POINTER: u16 = 4095;

/// What an instruction works on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Operand {
    /// The operand before index modification.
    pub base: Base,
    /// The V, Z or D register whose value is added to it.
    pub index: Option<Device>,
}

/// An operand without its index.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Base {
    /// `D10`, `X0`.
    Device(Device),
    /// `K4M0`: a number of digits, four bits each, from a relay on.
    Group(u8, Device),
    /// `D5.F`: one bit of a register.
    WordBit(Device, u8),
    /// `K-5`.
    Decimal(i32),
    /// `H1F`.
    Hex(u32),
    /// `E1.5`.
    Float(f32),
    /// `"abc"`, as it was written and as it is stored.
    Text(Box<str>, Box<[u8]>),
    /// `P0`.
    Pointer(u16),
    /// `I001`.
    Interrupt(Interrupt),
    /// `N0`: a master-control level.
    Nesting(u8),
    /// `U0\G5`: a unit number and an address in that unit's buffer memory.
    Buffer(u8, u16),
}

/// What starts an interrupt routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interrupt {
    /// I001-I501: X0-X5 turns on.
    Rising(u8),
    /// I000-I500: X0-X5 turns off.
    Falling(u8),
    /// I6nn-I8nn: timer 6, 7 or 8, and its period in milliseconds.
    Timer(u8, u8),
    /// I010-I060: a high-speed comparison.
    Counter(u8),
}

impl From<Base> for Operand {
    fn from(base: Base) -> Self {
        Self { base, index: None }
    }
}

impl Operand {
    /// The device that it names or starts at, before index modification.
    pub fn device(&self) -> Option<Device> {
        match self.base {
            Base::Device(device) | Base::Group(_, device) | Base::WordBit(device, _) => Some(device),
            _ => None,
        }
    }

    /// The value of a K or H constant that has no index. In 16 bits, HFFFF is -1.
    pub(crate) fn constant(&self, wide: bool) -> Option<i32> {
        match (&self.base, self.index) {
            (Base::Decimal(value), None) => Some(*value),
            (Base::Hex(value), None) if wide => Some(*value as i32),
            (Base::Hex(value), None) => Some(i32::from(*value as i16)),
            _ => None,
        }
    }
}

/// The shape of an operand, before its numbers are checked.
enum Spelled<'a> {
    Group(&'a str, &'a str, &'a str),
    Decimal(&'a str),
    Hex(&'a str),
    Float(&'a str, Option<&'a str>),
    Buffer(&'a str, &'a str),
    Named(&'a str, &'a str, Option<&'a str>),
}

fn signed(input: &str) -> IResult<&str, &str> {
    recognize((opt(one_of("+-")), digit1)).parse(input)
}

fn spelled(input: &str) -> IResult<&str, Spelled<'_>> {
    let relay = alt((tag_no_case("X"), tag_no_case("Y"), tag_no_case("M"), tag_no_case("S")));
    // Not `digit0`: in nom 8.0, `recognize` loses what that takes at the end of the input.
    let mantissa = recognize((signed, opt((char('.'), opt(digit1)))));
    alt((
        (one_of("Kk"), digit1, relay, digit1).map(|(_, digits, letter, number)| Spelled::Group(digits, letter, number)),
        preceded(one_of("Kk"), signed).map(Spelled::Decimal),
        preceded(one_of("Hh"), hex_digit1).map(Spelled::Hex),
        // GX writes 1500.0 as E1.5+3.
        (one_of("Ee"), mantissa, opt(preceded(opt(one_of("Ee")), signed))).map(|(_, m, e)| Spelled::Float(m, e)),
        (one_of("Uu"), digit1, alt((tag("\\"), tag("¥"))), one_of("Gg"), digit1)
            .map(|(_, unit, _, _, address)| Spelled::Buffer(unit, address)),
        (alpha1, digit1, opt(preceded(char('.'), hex_digit1))).map(|(l, number, bit)| Spelled::Named(l, number, bit)),
        index_register.map(|(letter, number)| Spelled::Named(letter, number, None)),
    ))
    .parse(input)
}

/// A bare V or Z means number 0.
fn index_register(input: &str) -> IResult<&str, (&str, &str)> {
    (recognize(one_of("VZvz")), opt(digit1).map(|number| number.unwrap_or("0"))).parse(input)
}

fn index(input: &str) -> IResult<&str, (&str, &str)> {
    alt((index_register, delimited(char('['), (alpha1, digit1), char(']')))).parse(input)
}

fn number_up_to(last: u16, digits: &str, radix: u32) -> Option<u16> {
    u16::from_str_radix(digits, radix).ok().filter(|&number| number <= last)
}

impl Interrupt {
    /// From the digits after its I, read as a decimal number.
    pub(crate) fn numbered(number: u16) -> Option<Self> {
        match (u8::try_from(number / 100).ok()?, (number % 100) as u8) {
            (input @ 0..=5, 0) => Some(Self::Falling(input)),
            (input @ 0..=5, 1) => Some(Self::Rising(input)),
            (0, tens @ (10 | 20 | 30 | 40 | 50 | 60)) => Some(Self::Counter(tens / 10)),
            (timer @ 6..=8, period @ 10..) => Some(Self::Timer(timer, period)),
            _ => None,
        }
    }

    pub(crate) fn number(self) -> u16 {
        let (hundreds, rest) = match self {
            Self::Falling(input) => (input, 0),
            Self::Rising(input) => (input, 1),
            Self::Counter(number) => (0, 10 * u16::from(number)),
            Self::Timer(timer, period) => (timer, period.into()),
        };
        100 * u16::from(hundreds) + rest
    }
}

impl Spelled<'_> {
    fn checked(self, text: &str) -> Result<Base, Invalid> {
        let outside = |hint: &str| Invalid::new(format!("`{text}` is out of range"), hint);
        match self {
            Self::Group(digits, letter, number) => match number_up_to(8, digits, 10) {
                Some(digits @ 1..) => Ok(Base::Group(digits as u8, Device::from_parts(letter, number)?)),
                _ => Err(outside("a bit group has 1 to 8 digits, K1 to K8")),
            },
            Self::Decimal(digits) => {
                digits.parse().map(Base::Decimal).map_err(|_| outside("constants are K-2147483648 to K2147483647"))
            }
            Self::Hex(digits) => {
                u32::from_str_radix(digits, 16).map(Base::Hex).map_err(|_| outside("constants are H0 to HFFFFFFFF"))
            }
            Self::Float(mantissa, exponent) => match format!("{mantissa}e{}", exponent.unwrap_or("0")).parse::<f32>() {
                Ok(value) if value.is_normal() || !mantissa.contains(|c| matches!(c, '1'..='9')) => {
                    Ok(Base::Float(value))
                }
                _ => Err(outside("a real number is 0, or between 1.18e-38 and 3.4e38 in size")),
            },
            Self::Buffer(unit, address) => number_up_to(7, unit, 10)
                .zip(number_up_to(32767, address, 10))
                .map(|(unit, address)| Base::Buffer(unit as u8, address))
                .ok_or_else(|| outside("buffer memory is U0\\G0 to U7\\G32767")),
            Self::Named("P" | "p", number, None) => number_up_to(LAST_POINTER, number, 10)
                .map(Base::Pointer)
                .ok_or_else(|| outside("pointers are P0-P4095")),
            Self::Named("N" | "n", number, None) => number_up_to(7, number, 10)
                .map(|level| Base::Nesting(level as u8))
                .ok_or_else(|| outside("nesting levels are N0-N7")),
            Self::Named("I" | "i", number, None) => number
                .parse()
                .ok()
                .and_then(Interrupt::numbered)
                .map(Base::Interrupt)
                .ok_or_else(|| outside("interrupts are I000-I501 for inputs and I610-I899 for timers")),
            Self::Named(letters, number, None) => Device::from_parts(letters, number).map(Base::Device),
            Self::Named(letters, number, Some(bit)) => {
                let device = Device::from_parts(letters, number)?;
                if !matches!(device.area(), Area::D | Area::SpecialD | Area::R | Area::Sd) {
                    return Err(Invalid::new(format!("{device} has no numbered bits"), "use a D, R or SD register"));
                }
                let bit = if bit.len() == 1 { number_up_to(15, bit, 16) } else { None };
                bit.map(|bit| Base::WordBit(device, bit as u8))
                    .ok_or_else(|| outside("the bit is one hexadecimal digit: bit 10 is .A, bit 15 is .F"))
            }
        }
    }
}

/// Parses every operand but a string constant, whose bytes depend on the text encoding.
impl FromStr for Operand {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let Ok((_, (base, index))) = all_consuming((spelled, opt(index))).parse(text) else {
            let hint = match text.parse::<f64>() {
                Ok(_) if text.contains('.') => format!("a real constant starts with E: E{text}"),
                Ok(_) => format!("a decimal constant starts with K: K{text}"),
                Err(_) => look_alike::cause_in_device(text).unwrap_or_else(|| {
                    "operands look like X0, D100, K4M0, D5.F, D0Z1, K-5, H1F, E1.5 or \"text\"".to_owned()
                }),
            };
            return Err(Invalid::new(format!("`{text}` is not an operand"), hint));
        };
        let base = base.checked(text)?;
        let index = index.map(|(letters, number)| Device::from_parts(letters, number)).transpose()?;
        if let Some(index) = index {
            if !matches!(index.area(), Area::V | Area::Z | Area::D) {
                return Err(Invalid::new(format!("{index} cannot be an index"), "use V0-V7, Z0-Z7 or [D0]-[D7999]"));
            }
            let indexable = match base {
                Base::Device(device) => !matches!(device.area(), Area::V | Area::Z),
                Base::Group(..) | Base::Decimal(_) | Base::Hex(_) | Base::Pointer(_) | Base::Buffer(..) => true,
                _ => false,
            };
            if !indexable {
                return Err(Invalid::new(format!("{base} cannot take an index"), format!("remove {index}")));
            }
        }
        Ok(Self { base, index })
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Device(device) => device.fmt(f),
            Self::Group(digits, first) => write!(f, "K{digits}").and_then(|()| first.fmt(f)),
            Self::WordBit(device, bit) => write!(f, "{device}.{bit:X}"),
            Self::Decimal(value) => write!(f, "K{value}"),
            Self::Hex(value) => write!(f, "H{value:X}"),
            Self::Float(value) if *value == 0.0 || (1e-4..1e7).contains(&value.abs()) => write!(f, "E{value}"),
            Self::Float(value) => write!(f, "E{}", format!("{value:e}").replace("e-", "-").replace('e', "+")),
            Self::Text(text, _) => write!(f, "\"{}\"", text.replace('"', "\"\"")),
            Self::Pointer(number) => write!(f, "P{number}"),
            Self::Interrupt(interrupt) => write!(f, "I{:03}", interrupt.number()),
            Self::Nesting(level) => write!(f, "N{level}"),
            Self::Buffer(unit, address) => write!(f, "U{unit}\\G{address}"),
        }
    }
}

/// The alternate form, `{:#}`, pads X and Y to three digits as GX does.
impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.base.fmt(f)?;
        match self.index {
            Some(index) if index.area() == Area::D => write!(f, "[{index}]"),
            Some(index) => write!(f, "{index}"),
            None => Ok(()),
        }
    }
}
