//! What may be written to a value.

use std::fmt;

use softfx_ladder::Invalid;

use super::{Notation, Value, View};
use crate::cpu::memory::{Block, Cell, Memory};

/// A value and what to store in it, known to fit. Displays as its value.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub(crate) value: Value,
    /// The devices that change.
    pub(crate) block: Block,
    /// A single one fills the block.
    pub(super) elements: Vec<i32>,
}

impl Notation {
    /// Parses `VALUE=LITERAL`. A literal is typed as it is printed, and a single one fills a whole range.
    pub fn assignment(&self, written: &str) -> Result<Assignment, Invalid> {
        let (value, literal) = written.split_once('=').ok_or_else(|| {
            Invalid::new(format!("`{written}` does not say what to store"), "write VALUE=LITERAL, as in D10=5")
        })?;
        self.value(value)?.assigned(literal)
    }
}

impl Value {
    pub(crate) fn assigned(self, literal: &str) -> Result<Assignment, Invalid> {
        let members = self.block.len();
        let elements = match (self.view, &literal.split_whitespace().collect::<Vec<_>>()[..]) {
            (View::Text, _) => self.text_words(literal)?,
            (View::Signed64, _) => {
                let refused = |_| {
                    Invalid::new(
                        format!("`{literal}` cannot be stored in {self}"),
                        "give a whole number of up to 64 bits",
                    )
                };
                let number: i64 = literal.trim().trim_start_matches(['K', 'k']).parse().map_err(refused)?;
                vec![number as i32, (number >> 32) as i32]
            }
            (_, [single]) => vec![self.element(single)?],
            (_, each) if each.len() == members => each.iter().map(|one| self.element(one)).collect::<Result<_, _>>()?,
            (_, each) => {
                let hint = if members == 1 { "give one".to_owned() } else { format!("give one for all, or {members}") };
                return Err(Invalid::new(format!("{} values were given for {self}", each.len()), hint));
            }
        };
        let block =
            self.block.take(if self.view == View::Text { elements.len() } else { members }).ok_or_else(|| {
                let hint = format!("with its terminator it takes {} words, and there are {members}", elements.len());
                Invalid::new(format!("the string does not fit in {self}"), hint)
            })?;
        Ok(Assignment { value: self, block, elements })
    }

    /// The words that $MOV would store. A shell removes quotes, so they are optional.
    pub(super) fn text_words(&self, literal: &str) -> Result<Vec<i32>, Invalid> {
        let text = match literal.trim() {
            quoted if quoted.starts_with('"') => serde_json::from_str(quoted).map_err(|error| {
                Invalid::new(format!("{quoted} is not a string: {error}"), "quote and escape it as in JSON")
            })?,
            _ => literal.to_owned(),
        };
        let mut bytes = self.text_encoding.encode(&text).map_err(|lacking| {
            let message = format!("the text encoding {} has no `{lacking}`", self.text_encoding);
            Invalid::new(message, "choose another with --text-encoding, or `text_encoding` in plc.toml")
        })?;
        if bytes.contains(&0) {
            return Err(Invalid::new("the string holds a zero byte, which would end it", "set such words with :hex"));
        }
        bytes.resize(bytes.len() / 2 * 2 + 2, 0);
        Ok(bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair).into()).collect())
    }

    fn element(&self, literal: &str) -> Result<i32, Invalid> {
        let refused = |hint: String| Invalid::new(format!("`{literal}` cannot be stored in {self}"), hint);
        let bits = self.bits();
        let is_signed = self.view == View::Signed
            && matches!(self.block.cell(), Cell::Word | Cell::Long | Cell::Group(16) | Cell::LongGroup(32));
        let range = if is_signed { -(1 << (bits - 1))..=(1 << (bits - 1)) - 1 } else { 0..=(1_i64 << bits) - 1 };
        let lower = literal.to_ascii_lowercase();
        let hex_digits = lower.strip_prefix("0x").or(lower.strip_prefix('h'));
        let (number, hint) = match self.view {
            View::Float => {
                let real =
                    lower.strip_prefix('e').unwrap_or(&lower).parse::<f32>().ok().filter(|real| real.is_finite());
                return real
                    .map(|real| real.to_bits() as i32)
                    .ok_or_else(|| refused("give a number such as 1.5".into()));
            }
            View::Bit if matches!(&*lower, "on" | "true") => return Ok(1),
            View::Bit if matches!(&*lower, "off" | "false") => return Ok(0),
            View::Bit => (lower.parse().ok(), "a bit is 0 or 1".to_owned()),
            // As in a program, H gives the bits, so HFFFF is -1.
            _ if self.view == View::Hex || hex_digits.is_some() => {
                let greatest = self.unsigned(-1);
                let number = u32::from_str_radix(hex_digits.unwrap_or(&lower), 16).ok().filter(|it| *it <= greatest);
                let as_read =
                    |number: u32| if is_signed && bits == 16 { (number as i16).into() } else { number as i32 };
                return number
                    .map(as_read)
                    .ok_or_else(|| refused(format!("give hexadecimal digits from 0 to {greatest:X}")));
            }
            _ => {
                let least = range.start();
                let greatest = range.end();
                let hint =
                    format!("give a whole number from {least} to {greatest}, or use a view such as :u16, :hex or :i32");
                (lower.strip_prefix('k').unwrap_or(&lower).parse().ok(), hint)
            }
        };
        number.filter(|number| range.contains(number)).map(|number| number as i32).ok_or_else(|| refused(hint))
    }
}

impl Assignment {
    pub(crate) fn holds(&self, memory: &Memory) -> bool {
        let mut stored = self.block.values(memory).zip(self.elements.iter().cycle());
        stored.all(|(stored, &element)| self.value.unsigned(stored) == self.value.unsigned(element))
    }

    pub(crate) fn apply(&self, memory: &mut Memory) {
        self.block.fill(memory, self.elements.iter().copied().cycle());
    }
}

impl fmt::Display for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}
