//! A program as both tools store it. A token is its length, its content, and its length again.
//! An instruction is a head token, and the operand tokens up to the next head or text.

use super::{damaged, records, sfc};
use crate::{Base, Code, Diagnostic, Program, table};

const COMPARE: u8 = 0x40;
const LABEL: u8 = 0x3C;
const END: u8 = 0x34;
const NOTE: u8 = 0x82;
const STRING: u8 = 0xEE;
/// More than any instruction has.
const MAX_OPERANDS: usize = 16;

pub(crate) enum Argument<'a> {
    /// The operand is spelled as an instruction list has it.
    Spelled(String),
    /// A string's bytes are in the project's code page.
    Text(&'a [u8]),
}

pub(crate) struct Entry<'a> {
    pub(crate) step: u32,
    /// A label has none.
    pub(crate) mnemonic: Option<String>,
    pub(crate) operands: Vec<Argument<'a>>,
    pub(crate) statements: Vec<&'a [u8]>,
    pub(crate) notes: Vec<&'a [u8]>,
}

/// The content of the first token, which is taken off `rest`.
fn next<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    match rest.split_off(..usize::from(*rest.first()?))? {
        [length, content @ .., again] if length == again => Some(content),
        _ => None,
    }
}

/// The instructions through END, and the bytes that they take.
pub(crate) fn decode(tokens: &[u8]) -> Result<(Vec<Entry<'_>>, &[u8]), Diagnostic> {
    let mut rest = tokens;
    let mut entries = Vec::<Entry<'_>>::new();
    let mut next_step = 0;
    let mut statements = Vec::new();
    let mut modifiers = Vec::new();
    loop {
        let step = entries.last().map_or(0, |entry| entry.step);
        let broken = || damaged(format_args!("the program breaks off at step {step}, before END"));
        let token = next(&mut rest).ok_or_else(broken)?;
        match (token, entries.last_mut()) {
            ([0xF0..=0xFF, ..], Some(_)) if modifiers.len() < MAX_OPERANDS => modifiers.push(token),
            ([0x90..=0xEF, ..], Some(entry)) if entry.operands.len() < MAX_OPERANDS => {
                let all = || unknown("operand", step, &[&modifiers[..], &[token]].concat().concat());
                entry.operands.push(operand(token, &modifiers).ok_or_else(all)?);
                modifiers.clear();
            }
            ([0x90..=0xFF, ..], _) => return Err(broken()),
            _ if !modifiers.is_empty() => return Err(broken()),
            ([NOTE, _, text @ ..], Some(entry)) => entry.notes.push(text),
            ([0x80..=0x8F, ..], _) => statements.push(token.get(2..).unwrap_or_default()),
            _ => {
                let (mnemonic, size) = head(token).ok_or_else(|| unknown("instruction", next_step, token))?;
                let statements = std::mem::take(&mut statements);
                entries.push(Entry { step: next_step, mnemonic, operands: Vec::new(), statements, notes: Vec::new() });
                next_step += u32::from(size.max(1));
                // The loader refuses a program that is too long.
                if token.first() == Some(&END) || entries.len() > Program::MAX_STEPS as usize {
                    break;
                }
            }
        }
    }
    let program = tokens.get(..tokens.len() - rest.len()).unwrap_or_default();
    // In a GX Developer file, NOPs fill the capacity.
    while !rest.is_empty() {
        next(&mut rest).ok_or_else(|| damaged("the program breaks off after END"))?;
    }
    Ok((entries, program))
}

fn unknown(what: &str, step: u32, bytes: &[u8]) -> Diagnostic {
    if what == "instruction" && matches!(bytes, [0x42 | 0x62 | 0x6C, ..]) {
        return sfc();
    }
    let shown = Vec::from_iter(bytes.iter().take(24).map(|byte| format!("{byte:02X}"))).join(" ");
    let code = if what == "instruction" { Code::UnknownInstruction } else { Code::BadOperand };
    let hint = "export the program as CSV in GX, and load that";
    Diagnostic::error(code, format!("step {step} has an {what} whose code is not known: {shown}"), hint)
}

/// The mnemonic and the steps of an instruction.
fn head(token: &[u8]) -> Option<(Option<String>, u8)> {
    let named = |code, pulse| table::find_gx_token(code, pulse).map(|form| form.to_string());
    let (mnemonic, size) = match *token {
        [] => ("NOP".to_owned(), 1),
        [LABEL] => return Some((None, 1)),
        [LABEL, size] => return Some((None, size)),
        [code @ 0..COMPARE] => (named(code.into(), false)?, 1),
        [code @ 0..COMPARE, size] => (named(code.into(), false)?, size),
        [COMPARE, size, relation @ 0..12, place] => {
            let join = ["LD", "AND", "OR"].get(usize::from(place.checked_sub(0x10)?))?;
            let sign = ["=", "<>", ">", ">=", "<", "<="].get(usize::from(relation % 6))?;
            (format!("{join}{}{sign}", if relation < 6 { "" } else { "D" }), size)
        }
        [group @ COMPARE..0x80, size, code] => (named(u16::from_be_bytes([group, code]), false)?, size),
        [group @ COMPARE..0x80, size, code, 2] => (named(u16::from_be_bytes([group, code]), true)?, size),
        _ => return None,
    };
    Some((Some(mnemonic), size))
}

/// A value has as few bytes as it needs, and is filled with zeros.
fn value(bytes: &[u8]) -> Option<u32> {
    (bytes.len() <= 4).then(|| bytes.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte)))
}

fn operand<'a>(token: &'a [u8], modifiers: &[&[u8]]) -> Option<Argument<'a>> {
    let (&kind, bytes) = token.split_first()?;
    if kind == STRING {
        return modifiers.is_empty().then_some(Argument::Text(bytes));
    }
    let number = value(bytes)?;
    let mut text = match kind {
        0x9C | 0x9D => format!("{}{number:o}", records::letters(kind.into())?),
        0xAB => format!("G{number}"),
        0xD0 => format!("P{number}"),
        0xD1 => format!("I{number:03}"),
        0xD2 => format!("N{number}"),
        0xE8 => format!("K{}", u16::try_from(number).ok()? as i16),
        0xE9 => format!("K{}", number as i32),
        0xEA | 0xEB => format!("H{number:X}"),
        0xEC | 0xED => Base::Float(f32::from_bits(number)).to_string(),
        _ => format!("{}{number}", records::letters(kind.into())?),
    };
    for modifier in modifiers {
        let (&kind, bytes) = modifier.split_first()?;
        text = match (kind, value(bytes)?) {
            (0xF0, index) => format!("{text}Z{index}"),
            (0xF1, digits) => format!("K{digits}{text}"),
            (0xF2, bit) => format!("{text}.{bit:X}"),
            (0xF4, index) => format!("{text}V{index}"),
            (0xF8, unit) => format!("U{unit}\\{text}"),
            _ => return None,
        };
    }
    Some(Argument::Spelled(text))
}
