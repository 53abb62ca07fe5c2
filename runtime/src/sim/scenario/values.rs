//! The values and literals of `set`, `force` and `expect`, in each way that TOML lets them be written.

use std::cell::RefCell;

use softfx_ladder::Invalid;

use super::{Action, Emulated, Expected, Located};
use crate::cpu::plc::{Command, ForceChange};
use crate::cpu::value::{Assignment, Notation, Value, View};
use crate::settings::Entry;
use crate::sim::Simulation;

/// What a step may name: values, and the keys of emulators, which are tried on a simulation of the project.
pub(super) struct Vocabulary {
    pub(super) notation: Notation,
    pub(super) trial: Option<RefCell<Simulation>>,
}

impl Vocabulary {
    fn key(&self, path: &str) -> Option<Result<String, Invalid>> {
        self.trial.as_ref()?.borrow().key(path)
    }
}

pub(super) fn actions(entry: Entry<'_>, vocabulary: &Vocabulary) -> Vec<Located<Action>> {
    let emulated = |it: Emulated| {
        vocabulary
            .trial
            .as_ref()
            .and_then(|trial| trial.borrow_mut().set_key(&it.path, &it.text))
            .transpose()
            .map(|_| Action::Emulated(it))
    };
    read(entry, vocabulary, |value, literal| value.assigned(literal).map(Action::Set), emulated)
}

pub(super) fn forces(entry: Entry<'_>, vocabulary: &Vocabulary) -> Vec<Assignment> {
    let emulated =
        |it: Emulated| Err(Invalid::new(format!("{} cannot be forced", it.path), "use `set` for an emulator"));
    let is_allowed = |force: &Assignment| {
        let Some(trial) = &vocabulary.trial else { return Ok(()) };
        let mut trial = trial.borrow_mut();
        trial.execute(Command::ChangeForces(ForceChange::force([force.clone()])?))?;
        trial.execute(Command::ChangeForces(ForceChange::release_all()))
    };
    let allowed = |value: Value, literal: &str| {
        let force = value.assigned(literal)?;
        is_allowed(&force)?;
        Ok(force)
    };
    read(entry, vocabulary, allowed, emulated).into_iter().map(|force| force.it).collect()
}

pub(super) fn releases(entry: Entry<'_>, vocabulary: &Vocabulary) -> Vec<Value> {
    entry.items().into_iter().filter_map(|item| item.text(|text| vocabulary.notation.value(text))).collect()
}

pub(super) fn expectations(entry: Entry<'_>, vocabulary: &Vocabulary) -> Vec<Located<Expected>> {
    let emulated = |it: Emulated| vocabulary.key(&it.path).transpose().map(|_| Expected::Emulated(it));
    read(entry, vocabulary, |value, literal| value.expected(literal).map(Expected::Value), emulated)
}

/// Reads a table of values, a `"VALUE=LITERAL"`, or an array of either. `pair` joins a value to its literal.
fn read<T>(
    entry: Entry<'_>,
    vocabulary @ Vocabulary { notation, .. }: &Vocabulary,
    pair: impl Fn(Value, &str) -> Result<T, Invalid>,
    emulated: impl Fn(Emulated) -> Result<T, Invalid>,
) -> Vec<Located<T>> {
    let mut found = Vec::new();
    let mut keep = |entry: Entry<'_>, it: Option<T>| found.extend(it.map(|it| Located { at: entry.span().start, it }));
    let emulated = |path: &str, text: &str| emulated(Emulated { path: path.trim().to_owned(), text: text.to_owned() });
    for item in entry.items() {
        let Some(pairs) = item.pairs() else {
            let written = item.text(|text| {
                let (value, literal) = text.split_once('=').ok_or_else(|| {
                    Invalid::new(format!("`{text}` has no `=`"), "write a table such as { X0 = 1, D10 = 5 }")
                })?;
                match vocabulary.key(value.trim()) {
                    Some(_) => emulated(value, literal.trim()),
                    None => pair(notation.value(value)?, literal.trim()),
                }
            });
            keep(item, written);
            continue;
        };
        for (key, entry) in pairs.into_iter().flat_map(undotted) {
            let paired = match vocabulary.key(&key) {
                Some(_) => literal(entry, View::Signed).and_then(|text| entry.accept(emulated(&key, &text))),
                None => entry.accept(notation.value(&key)).and_then(|value| {
                    let literal = literal(entry, value.view)?;
                    entry.accept(pair(value, &literal))
                }),
            };
            keep(entry, paired);
        }
    }
    found
}

/// To TOML, `D5.F = 1` is a table D5 with a key F.
fn undotted<'a>((key, entry): (&str, Entry<'a>)) -> Vec<(String, Entry<'a>)> {
    match entry.pairs().filter(|bits| !bits.is_empty()) {
        Some(bits) => bits.into_iter().flat_map(|(bit, entry)| undotted((&format!("{key}.{bit}"), entry))).collect(),
        None => vec![(key.to_owned(), entry)],
    }
}

/// A TOML value as the notation writes it.
fn literal(entry: Entry<'_>, view: View) -> Option<String> {
    if view == View::Text {
        return entry.text(|text| Ok(serde_json::Value::from(text).to_string()));
    }
    let element = |item: Entry<'_>| {
        let (text, radix) = item.scalar()?;
        if radix == 10 {
            return Some(text.to_owned());
        }
        let number: u32 = item.integer(0..=u32::MAX.into())?;
        Some(if view == View::Hex { format!("{number:X}") } else { number.to_string() })
    };
    Some(entry.items().into_iter().map(element).collect::<Option<Vec<_>>>()?.join(" "))
}
