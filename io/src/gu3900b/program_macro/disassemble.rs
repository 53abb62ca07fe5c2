//! From bytes to a source that assembles to the same bytes.

use std::collections::{BTreeMap, HashSet};

use super::{
    flow,
    instruction::{Instruction, NAMED_VARIABLES, Part},
};

const DATA_IN_LINE: usize = 32;

/// What cannot run, and what the assembler would refuse, is written as `data`.
pub fn disassemble(bytes: &[u8]) -> String {
    let reach = flow::trace(bytes);
    let mut lines: BTreeMap<usize, Result<Instruction, Vec<i64>>> = BTreeMap::new();
    let mut at = 0;
    let mut wide = false;
    while let Some(&byte) = bytes.get(at) {
        let can_run = reach.starts.contains(&(at, wide));
        match Instruction::parse(bytes, at, wide).filter(|(it, _)| can_run && it.mistake().is_none()) {
            Some((instruction, next)) => {
                wide = instruction.leaves_wide(wide);
                lines.insert(std::mem::replace(&mut at, next), Ok(instruction));
            }
            None => {
                match lines.values_mut().next_back() {
                    Some(Err(data)) if data.len() < DATA_IN_LINE => data.push(byte.into()),
                    _ => drop(lines.insert(at, Err(vec![byte.into()]))),
                }
                at += 1;
            }
        }
    }
    let has_line = |target: &i64| usize::try_from(*target).is_ok_and(|target| lines.contains_key(&target));
    let labelled: HashSet<i64> = lines.values().flatten().filter_map(Instruction::target).filter(has_line).collect();
    let line = |(&at, line): (&usize, &Result<Instruction, Vec<i64>>)| {
        let label = if labelled.contains(&(at as i64)) { format!("at_{at:04X}:\n") } else { String::new() };
        let text = match line {
            Ok(instruction) => {
                instruction.parts().map(|(part, values)| spell(part, values, &labelled)).collect::<Vec<_>>().join(" ")
            }
            Err(data) => format!("data {}", spell(Part::Bytes, data, &labelled)),
        };
        format!("{label}    {text}\n")
    };
    lines.iter().map(line).collect()
}

fn spell(part: Part, values: &[i64], labelled: &HashSet<i64>) -> String {
    let named = |names: &[(&str, u8)], value: i64| {
        names.iter().find(|&&(_, code)| value == code.into()).map(|(name, _)| (*name).to_owned())
    };
    let one = |&value: &i64| match (part, char::from(value as u8)) {
        (Part::Choice(choices), _) => named(choices, value).unwrap_or_default(),
        (Part::Variable | Part::Variables, letter @ 'a'..='z') => format!("[{}]", letter.to_ascii_uppercase()),
        (Part::Variable | Part::Variables, letter) => named(&NAMED_VARIABLES, value).unwrap_or_else(|| letter.into()),
        (Part::Target, _) if labelled.contains(&value) => format!("at_{value:04X}"),
        (Part::Target, _) => value.to_string(),
        _ => format!("0x{value:02X}"),
    };
    let is_plain =
        |value: &i64| part == Part::Bytes && matches!(*value as u8, b' '..=b'~') && !b"\"\\".contains(&(*value as u8));
    let run = |run: &[i64]| match run {
        [first, _, ..] if is_plain(first) => {
            format!("\"{}\"", run.iter().map(|&it| char::from(it as u8)).collect::<String>())
        }
        _ => run.iter().map(one).collect(),
    };
    match part {
        Part::Keyword(keyword) => keyword.to_owned(),
        _ => values.chunk_by(|a, b| is_plain(a) && is_plain(b)).map(run).collect::<Vec<_>>().join(", "),
    }
}
