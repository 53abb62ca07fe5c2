//! The notation for values that the command line, configuration and scenario files share: `D10:hex`, `M0..M7`.

mod condition;
mod expectation;
mod indexed;
mod literal;
mod tag;
#[cfg(test)]
mod tests;

use std::{fmt, sync::Arc};

pub(crate) use condition::Condition;
pub(crate) use expectation::Expectation;
pub(crate) use indexed::Resolved;
pub use literal::Assignment;
use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_till1, take_until},
    character::complete::char,
    combinator::{all_consuming, opt, rest},
    sequence::preceded,
};
use softfx_ladder::{Area, Base, Device, DeviceNames, Invalid, Operand, TextEncoding};
pub use tag::{Tag, TagType};

use crate::cpu::memory::{Block, Cell, Memory};

/// How the elements of a value are read and written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    Bit,
    Signed,
    Unsigned,
    Hex,
    Float,
    /// One number in two elements of 32 bits, as DMUL stores it.
    Signed64,
    Text,
}

/// Reads values and assignments.
#[derive(Clone, Debug, Default)]
pub struct Notation {
    text_encoding: TextEncoding,
    names: Arc<DeviceNames>,
}

/// Some devices, and a way to look at them. Displays as it was written.
#[derive(Clone, Debug)]
pub struct Value {
    written: String,
    pub(crate) block: Block,
    pub(crate) view: View,
    text_encoding: TextEncoding,
}

/// The first member, the last member of a range, and the view.
fn parts(input: &str) -> IResult<&str, (&str, Option<&str>, Option<&str>)> {
    let member = || take_till1(|c| c == ':');
    all_consuming((
        alt((take_until(".."), member())),
        opt(preceded(tag(".."), member())),
        opt(preceded(char(':'), rest)),
    ))
    .parse(input)
}

impl Notation {
    /// A notation whose strings are stored in this encoding.
    pub fn new(text_encoding: TextEncoding) -> Self {
        Self { text_encoding, names: Arc::default() }
    }

    /// The same names, with strings in another encoding.
    pub fn with_text_encoding(self, text_encoding: TextEncoding) -> Self {
        Self { text_encoding, ..self }
    }

    pub(crate) fn with_names(self, names: Arc<DeviceNames>) -> Self {
        Self { names, ..self }
    }

    /// Parses `Y0`, `D10:i32`, `D0..D3:hex` and the like.
    pub fn value(&self, written: &str) -> Result<Value, Invalid> {
        let written = written.trim();
        let Some((first, last, view)) = self.split(written) else {
            return Err(Invalid::new(format!("`{written}` is not a value"), LOOKS));
        };
        let (first, device) = self.member(first)?;
        let (view, words) = view_of(&first, device, view)?;
        let outside = || Invalid::new(format!("`{written}` runs past {}", device.area().last()), "start lower");
        let onward = Block::new(&first, words).ok_or_else(outside)?;
        let block = match last {
            None if view == View::Signed64 => onward.take(2),
            Some(_) if view == View::Signed64 => {
                return Err(Invalid::new(format!("`{written}` is a range of 64-bit numbers"), "name them one by one"));
            }
            Some(last) => onward.take(members(&first, &self.member(last)?.0, words, written)?),
            None if view == View::Text => onward.take(1).and(Some(onward)),
            None => onward.take(1),
        };
        Ok(Value {
            written: written.to_owned(),
            block: block.ok_or_else(outside)?,
            view,
            text_encoding: self.text_encoding,
        })
    }

    /// A name may hold `:` or `..`, so it is tried whole, unless it starts as a device does.
    fn split<'a>(&self, written: &'a str) -> Option<(&'a str, Option<&'a str>, Option<&'a str>)> {
        let plain = parts(written).ok().map(|(_, parts)| parts);
        if plain.is_some_and(|(first, ..)| spelled(first).is_ok()) {
            return plain;
        }
        let viewed = written.rsplit_once(':').map(|(name, view)| (name, None, Some(view)));
        let mut whole = [(written, None, None)].into_iter().chain(viewed);
        whole.find(|(name, ..)| self.names.devices(name).next().is_some()).or(plain)
    }

    /// A device's own spelling wins over a name that looks like it.
    fn member(&self, text: &str) -> Result<(Base, Device), Invalid> {
        let text = text.trim();
        spelled(text).or_else(|invalid| match self.names.devices(text).collect::<Vec<_>>()[..] {
            [] => Err(self.advise(text, invalid)),
            [device] => Ok((Base::Device(device), device)),
            [first, second, ..] => Err(Invalid::new(
                format!("the name `{text}` is ambiguous: both {first} and {second} have it"),
                "write the device itself",
            )),
        })
    }

    /// For a text that is neither a device nor a name. What the operand parser says of constants is for programs.
    fn advise(&self, text: &str, invalid: Invalid) -> Invalid {
        let distance = |name: &str| strsim::osa_distance(&text.to_lowercase(), &name.to_lowercase());
        let most = (text.chars().count() / 3).min(2);
        let names = self.names.iter().map(|(_, name)| name).filter(|name| name.len().abs_diff(text.len()) <= 8);
        let is_for_programs = ["operand", "constant"].iter().any(|word| invalid.hint.contains(word));
        let hint = match names.min_by_key(|name| distance(name)).filter(|name| distance(name) <= most) {
            Some(name) => format!("did you mean `{name}`?"),
            None if is_for_programs => format!("{LOOKS}, or are named by a device comment"),
            None if invalid.message.contains("operand") => invalid.hint,
            None => return invalid,
        };
        Invalid::new(format!("`{text}` is neither a device nor a name"), hint)
    }
}

const LOOKS: &str = "values look like Y0, D10:hex, D100:str or M0..M7";

fn spelled(text: &str) -> Result<(Base, Device), Invalid> {
    let operand: Operand = text.trim().parse()?;
    match operand.device() {
        Some(device) if operand.index.is_none() => Ok((operand.base, device)),
        _ => Err(Invalid::new(format!("`{text}` is not a device"), "name one, without an index: D10, K4M0, D5.F")),
    }
}

/// The view, and the words in each element: 0 for a bit.
fn view_of(base: &Base, device: Device, name: Option<&str>) -> Result<(View, u16), Invalid> {
    let (words, has_bit) = match base {
        Base::Group(digits, _) => (if *digits > 4 { 2 } else { 1 }, false),
        Base::WordBit(..) => (0, true),
        _ => (device.area().words(), device.area().has_bit()),
    };
    match (name.map(|name| name.trim().to_ascii_lowercase()).as_deref(), words) {
        (None, 0) => Ok((View::Bit, 0)),
        (Some("bit"), _) if has_bit => Ok((View::Bit, 0)),
        (None, _) => Ok((View::Signed, words)),
        (Some("hex"), 1..) => Ok((View::Hex, words)),
        (Some("i16"), 1) => Ok((View::Signed, 1)),
        (Some("u16"), 1) => Ok((View::Unsigned, 1)),
        (Some("str"), 1) => Ok((View::Text, 1)),
        (Some("i32"), 1..) => Ok((View::Signed, 2)),
        (Some("u32"), 1..) => Ok((View::Unsigned, 2)),
        (Some("i64"), 1..) if matches!(base, Base::Device(_)) => Ok((View::Signed64, 2)),
        (Some("f32"), 1..) => Ok((View::Float, 2)),
        (Some(name), _) => {
            let views = match words {
                0 => "it is a bit; a group such as K4M0 is a number",
                1 => "its views are :u16, :hex, :i32, :u32, :i64, :f32 and :str, and :bit for a timer or counter",
                _ => "it has 32 bits; its views are :u32, :hex and :f32, and :bit for a counter",
            };
            Err(Invalid::new(format!("{base} has no view `:{name}`"), views))
        }
    }
}

/// How many elements start from `first` through `last`.
fn members(first: &Base, last: &Base, words: u16, written: &str) -> Result<usize, Invalid> {
    let distance = |from: &Device, to: &Device| {
        if from.area() == to.area() { to.position().checked_sub(from.position()) } else { None }
    };
    let steps = match (first, last) {
        (Base::Device(from), Base::Device(to)) => {
            distance(from, to).map(|devices| devices / (words / from.area().words().max(1)).max(1))
        }
        (Base::Group(digits, from), Base::Group(same, to)) if digits == same => {
            distance(from, to).map(|bits| bits / (4 * u16::from(*digits)))
        }
        (Base::WordBit(word, from), Base::WordBit(same, to)) if word == same => to.checked_sub(*from).map(u16::from),
        _ => None,
    };
    let is_index = matches!(first, Base::Device(it) if matches!(it.area(), Area::V | Area::Z));
    steps.filter(|&steps| steps == 0 || !is_index).map(|steps| usize::from(steps) + 1).ok_or_else(|| {
        Invalid::new(
            format!("`{written}` is not a range"),
            "go upward within one kind of device, as in D0..D3; not V or Z",
        )
    })
}

fn joined(low: i32, high: i32) -> i64 {
    i64::from(high) << 32 | i64::from(low as u32)
}

impl Value {
    /// The bits in each element.
    fn bits(&self) -> u32 {
        match self.block.cell() {
            Cell::Bit | Cell::WordBit => 1,
            Cell::Word => 16,
            Cell::Long => 32,
            Cell::Group(bits) | Cell::LongGroup(bits) => bits.into(),
        }
    }

    /// Its devices. A string could go on to the end of its area, so it counts by its first.
    pub(crate) fn first_if_text(&self) -> Block {
        if self.view == View::Text { self.block.take(1).unwrap_or(self.block) } else { self.block }
    }

    /// The value as it is printed.
    pub(crate) fn read(&self, memory: &Memory) -> String {
        if self.view == View::Text {
            let bytes: Vec<u8> = self.block.bytes(memory).take_while(|&byte| byte != 0).collect();
            return serde_json::Value::from(self.text_encoding.decode(&bytes)).to_string();
        }
        self.show_all(&Vec::from_iter(self.block.values(memory)))
    }

    /// For a chart or a comparison. None for a string or a range.
    pub(crate) fn number(&self, memory: &Memory) -> Option<f64> {
        let element = |n| self.block.get(memory, n);
        Some(match (self.view, self.block.len()) {
            (View::Signed64, _) => joined(element(0), element(1)) as f64,
            (View::Text, _) | (_, 0 | 2..) => return None,
            (View::Float, _) => f32::from_bits(element(0) as u32).into(),
            (View::Unsigned | View::Hex, _) => self.unsigned(element(0)).into(),
            (View::Bit | View::Signed, _) => element(0).into(),
        })
    }

    fn show_all(&self, elements: &[i32]) -> String {
        match (self.view, elements) {
            (View::Signed64, &[low, high]) => joined(low, high).to_string(),
            _ => Vec::from_iter(elements.iter().map(|&element| self.show(element))).join(" "),
        }
    }

    fn unsigned(&self, element: i32) -> u32 {
        element as u32 & u32::MAX >> (32 - self.bits())
    }

    fn show(&self, element: i32) -> String {
        let unsigned = self.unsigned(element);
        match self.view {
            View::Unsigned => unsigned.to_string(),
            View::Hex if self.bits() > 16 => format!("{unsigned:08X}"),
            View::Hex => format!("{unsigned:04X}"),
            View::Float => match f32::from_bits(unsigned) {
                real if real == 0.0 || (1e-7..1e16).contains(&real.abs()) => real.to_string(),
                real => format!("{real:e}"),
            },
            _ => element.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}
