//! A comparison of a value with a constant: `D10 > 100`, `Y3 falls`.

use std::fmt;

use softfx_ladder::Invalid;

use super::{Notation, Value, View};
use crate::cpu::memory::Memory;

type Test = fn(&f64, &f64) -> bool;

/// The longer signs come first, since they hold the shorter ones.
const SIGNS: [(&str, Test); 8] = [
    ("<>", f64::ne),
    ("!=", f64::ne),
    ("==", f64::eq),
    ("<=", f64::le),
    (">=", f64::ge),
    ("<", f64::lt),
    (">", f64::gt),
    ("=", f64::eq),
];

/// Displays as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    written: String,
    pub(crate) value: Value,
    test: Test,
    constant: f64,
}

impl Notation {
    pub(crate) fn condition(&self, written: &str) -> Result<Condition, Invalid> {
        let written = written.trim();
        let refused = |why: &str| {
            Invalid::new(format!("`{written}` {why}"), "write it as in `Y3 falls`, `X0 rises` or `D10 > 100`")
        };
        let edge = [(" rises", "1"), (" falls", "0")]
            .into_iter()
            .find_map(|(word, level)| Some((written.strip_suffix(word)?, f64::eq as Test, level)));
        let comparison = || {
            SIGNS
                .into_iter()
                .find_map(|(sign, test)| written.rsplit_once(sign).map(|(value, literal)| (value, test, literal)))
        };
        let (value, test, literal) = edge.or_else(comparison).ok_or_else(|| refused("is no edge and no comparison"))?;
        let value = self.value(value)?;
        let mut memory = Memory::cleared();
        if edge.is_some() && value.view != View::Bit {
            return Err(refused("is not about a bit"));
        }
        value.number(&memory).ok_or_else(|| refused("is not about a single number"))?;
        value.clone().assigned(literal)?.apply(&mut memory);
        Ok(Condition { written: written.to_owned(), constant: value.number(&memory).unwrap_or_default(), value, test })
    }
}

impl Condition {
    pub(crate) fn holds(&self, memory: &Memory) -> bool {
        self.value.number(memory).is_some_and(|number| (self.test)(&number, &self.constant))
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}
