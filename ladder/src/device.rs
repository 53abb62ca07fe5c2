//! The devices of the PLC and how they are spelled.

use std::{fmt, str::FromStr};

use nom::{
    IResult, Parser,
    character::complete::{alpha1, digit1},
    combinator::all_consuming,
};

use crate::{Invalid, look_alike};

/// One unbroken range of devices. Blocks, strings and indexes never cross from one area into the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Area {
    /// Inputs X0-X377, numbered in octal.
    X,
    /// Outputs Y0-Y377, numbered in octal.
    Y,
    /// Relays M0-M7679.
    M,
    /// Special relays M8000-M8511.
    SpecialM,
    /// States S0-S4095.
    S,
    /// Wecon's special relays SM0-SM4095.
    Sm,
    /// Timers T0-T511.
    T,
    /// 16-bit counters C0-C199.
    C,
    /// 32-bit counters C200-C255.
    LongC,
    /// Wecon's 32-bit counters LC0-LC255.
    Lc,
    /// Wecon's high-speed counters HSC0-HSC15.
    Hsc,
    /// Data registers D0-D7999.
    D,
    /// Special registers D8000-D8511.
    SpecialD,
    /// Extension registers R0-R32767.
    R,
    /// Wecon's special registers SD0-SD4095.
    Sd,
    /// Index registers V0-V7.
    V,
    /// Index registers Z0-Z7.
    Z,
}

impl Area {
    /// Every area.
    pub const ALL: &[Self] = {
        use Area::*;
        &[X, Y, M, SpecialM, S, Sm, T, C, LongC, Lc, Hsc, D, SpecialD, R, Sd, V, Z]
    };

    /// Letters, first number and size.
    const fn shape(self) -> (&'static str, u16, u16) {
        match self {
            Self::X => ("X", 0, 256),
            Self::Y => ("Y", 0, 256),
            Self::M => ("M", 0, 7680),
            Self::SpecialM => ("M", 8000, 512),
            Self::S => ("S", 0, 4096),
            Self::Sm => ("SM", 0, 4096),
            Self::T => ("T", 0, 512),
            Self::C => ("C", 0, 200),
            Self::LongC => ("C", 200, 56),
            Self::Lc => ("LC", 0, 256),
            Self::Hsc => ("HSC", 0, 16),
            Self::D => ("D", 0, 8000),
            Self::SpecialD => ("D", 8000, 512),
            Self::R => ("R", 0, 32768),
            Self::Sd => ("SD", 0, 4096),
            Self::V => ("V", 0, 8),
            Self::Z => ("Z", 0, 8),
        }
    }

    /// How many devices the area holds.
    pub const fn size(self) -> u16 {
        self.shape().2
    }

    /// The area's first device.
    pub const fn first(self) -> Device {
        Device { area: self, position: 0 }
    }

    /// The area's last device.
    pub const fn last(self) -> Device {
        Device { area: self, position: self.size() - 1 }
    }

    /// Whether its devices have a bit: a relay, or the contact of a timer or counter.
    pub const fn has_bit(self) -> bool {
        !matches!(self, Self::D | Self::SpecialD | Self::R | Self::Sd | Self::V | Self::Z)
    }

    /// The 16-bit words that each device holds: 0 for relays, 2 for 32-bit counters.
    pub const fn words(self) -> u16 {
        match self {
            Self::X | Self::Y | Self::M | Self::SpecialM | Self::S | Self::Sm => 0,
            Self::LongC | Self::Lc | Self::Hsc => 2,
            _ => 1,
        }
    }

    /// Whether these are timers or counters, which have both a contact and a value.
    pub const fn counts(self) -> bool {
        self.has_bit() && self.words() > 0
    }

    const fn radix(self) -> u32 {
        if matches!(self, Self::X | Self::Y) { 8 } else { 10 }
    }

    pub(crate) fn lettered(letters: &str) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |area| area.shape().0.eq_ignore_ascii_case(letters))
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.first(), self.last())
    }
}

/// A device that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Device {
    area: Area,
    position: u16,
}

impl Device {
    /// The device with this number, if the area has it. X10 has the number 8.
    pub const fn new(area: Area, number: u16) -> Option<Self> {
        match number.checked_sub(area.shape().1) {
            Some(position) if position < area.size() => Some(Self { area, position }),
            _ => None,
        }
    }

    /// The area that holds it.
    pub const fn area(self) -> Area {
        self.area
    }

    /// Its number, such as 8002 for M8002.
    pub const fn number(self) -> u16 {
        self.area.shape().1 + self.position
    }

    /// Its distance from the first device of its area, such as 2 for M8002.
    pub const fn position(self) -> u16 {
        self.position
    }

    /// The device `distance` further on, if the area reaches that far.
    pub fn offset(self, distance: u32) -> Option<Self> {
        Self::new(self.area, self.number().checked_add(distance.try_into().ok()?)?)
    }

    pub(crate) fn from_parts(letters: &str, digits: &str) -> Result<Self, Invalid> {
        let Some(area) = Area::lettered(letters).next() else {
            return Err(Invalid::new(
                format!("an FX has no `{letters}` devices"),
                look_alike::cause_in_device(&[letters, digits].concat())
                    .unwrap_or("the devices are X, Y, M, S, T, C, D, R, V, Z, SM, SD, LC and HSC".into()),
            ));
        };
        if area.radix() == 8 && digits.contains(['8', '9']) {
            let role = if area == Area::X { "inputs" } else { "outputs" };
            let letter = area.shape().0;
            return Err(Invalid::new(
                format!("there is no {letters}{digits}"),
                format!("{role} are octal: {letter}7 is followed by {letter}10"),
            ));
        }
        // An FX5 spells the special devices from 8000 on as SM and SD.
        let fx5_alias = match area {
            Area::Sm => Some(Area::SpecialM),
            Area::Sd => Some(Area::SpecialD),
            _ => None,
        };
        u16::from_str_radix(digits, area.radix())
            .ok()
            .and_then(|number| Area::lettered(letters).chain(fx5_alias).find_map(|area| Self::new(area, number)))
            .ok_or_else(|| {
                let ranges: Vec<String> = Area::lettered(letters).map(|area| area.to_string()).collect();
                Invalid::new(format!("there is no {letters}{digits}"), format!("the range is {}", ranges.join(" and ")))
            })
    }
}

impl FromStr for Device {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let parts: IResult<&str, (&str, &str)> = all_consuming((alpha1, digit1)).parse(text);
        match parts {
            Ok((_, (letters, digits))) => Self::from_parts(letters, digits),
            Err(_) => Err(Invalid::new(
                format!("`{text}` is not a device"),
                look_alike::cause_in_device(text).unwrap_or("write letters and a number, as in D100".into()),
            )),
        }
    }
}

/// The alternate form, `{:#}`, pads X and Y to three digits as GX does.
impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letters = self.area.shape().0;
        let number = self.number();
        match self.area.radix() {
            8 if f.alternate() => write!(f, "{letters}{number:03o}"),
            8 => write!(f, "{letters}{number:o}"),
            _ => write!(f, "{letters}{number}"),
        }
    }
}
