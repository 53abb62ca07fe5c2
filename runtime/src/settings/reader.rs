//! Reads a TOML file key by key, so that every mistake is reported with its line and no unknown key passes.

use std::{
    cell::RefCell,
    ops::{Range, RangeInclusive},
    sync::Arc,
};

use softfx_ladder::{Code, Diagnostic, Invalid, Report, Source};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

/// Gives `read` the file's top table. What it returns is of use only if the report has no errors.
pub(crate) fn read_toml<T>(source: &Arc<Source>, read: impl FnOnce(&mut Table<'_>) -> T) -> (T, Report) {
    let problems = RefCell::new(Vec::new());
    let (top, mistakes) = DeTable::parse_recoverable(source.text());
    let result = Table { entries: top.get_ref(), span: 0..0, known: Vec::new(), problems: &problems }.read_with(read);
    // What was recovered from broken syntax says little about the keys.
    let problems = if mistakes.is_empty() {
        problems.into_inner()
    } else {
        mistakes.iter().map(|it| syntax(source, it)).collect()
    };
    let mut report = Report::default();
    for problem in problems {
        report.add(source, problem);
    }
    report.sort();
    (result, report)
}

fn syntax(source: &Source, error: &toml::de::Error) -> Diagnostic {
    let start = error.span().map_or(0, |span| span.start);
    let (before, after) = source.text().split_at_checked(start).unwrap_or_default();
    let mut nearby = before
        .chars()
        .rev()
        .take(80)
        .take_while(|&c| c != '\n')
        .chain(after.chars().take(80).take_while(|&c| c != '\n'));
    let hint = match error.message() {
        _ if nearby.any(|c| c.is_whitespace() && !c.is_ascii()) => {
            "this line has a no-break or full-width space: type its blanks again"
        }
        message if message.contains("escape") => "write a path with / or between single quotes",
        _ => "this is TOML: one `key = value` on each line, with text in straight double quotes",
    };
    Diagnostic::error(Code::Setting, error.message(), hint).at(error.span().unwrap_or(0..0))
}

pub(crate) struct Table<'a> {
    entries: &'a DeTable<'a>,
    span: Range<usize>,
    known: Vec<&'static str>,
    problems: &'a RefCell<Vec<Diagnostic>>,
}

/// One value in the file.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    problems: &'a RefCell<Vec<Diagnostic>>,
}

impl<'a> Table<'a> {
    fn read_with<T>(mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let result = read(&mut self);
        for key in self.entries.keys().filter(|key| !self.known.contains(&key.get_ref().as_ref())) {
            let name = key.get_ref().to_lowercase();
            let hint = match self.known.iter().min_by_key(|known| strsim::osa_distance(&name, known)) {
                Some(nearest) if strsim::osa_distance(&name, nearest) <= 2 => format!("did you mean `{nearest}`?"),
                _ => format!("the keys here are {}", self.known.join(", ")),
            };
            let unknown = Invalid::new(format!("unknown key `{}`", key.get_ref()), hint);
            self.problems.borrow_mut().push(unknown.at(Code::Setting, key.span()));
        }
        result
    }

    pub(crate) fn optional(&mut self, key: &'static str) -> Option<Entry<'a>> {
        self.known.push(key);
        self.entries.get(key).map(|value| Entry { key, value, problems: self.problems })
    }

    /// `example` is a value that the key might have.
    pub(crate) fn required(&mut self, key: &'static str, example: &str) -> Option<Entry<'a>> {
        let entry = self.optional(key);
        if entry.is_none() {
            self.refuse(Invalid::new(format!("`{key}` is missing"), format!("add a line such as {key} = {example}")));
        }
        entry
    }

    pub(crate) fn text<T>(&mut self, key: &'static str, parse: impl FnOnce(&str) -> Result<T, Invalid>) -> Option<T> {
        self.optional(key)?.text(parse)
    }

    pub(crate) fn flag(&mut self, key: &'static str) -> Option<bool> {
        self.optional(key)?.flag()
    }

    pub(crate) fn table<T>(&mut self, key: &'static str, read: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.optional(key)?.table(read)
    }

    /// Reads each `[[key]]`, and keeps those that could be read.
    pub(crate) fn tables<T>(&mut self, key: &'static str, mut read: impl FnMut(&mut Self) -> Option<T>) -> Vec<T> {
        self.optional(key).into_iter().flat_map(Entry::items).filter_map(|item| item.table(&mut read)?).collect()
    }

    /// Warns of the table as a whole.
    pub(crate) fn warn(&self, message: &str, hint: &str) {
        self.problems.borrow_mut().push(Diagnostic::warning(Code::Setting, message, hint).at(self.span.clone()));
    }

    /// Reports a mistake in the table as a whole.
    pub(crate) fn refuse(&self, invalid: Invalid) {
        self.problems.borrow_mut().push(invalid.at(Code::Setting, self.span.clone()));
    }
}

impl<'a> Entry<'a> {
    pub(crate) fn span(self) -> Range<usize> {
        self.value.span()
    }

    /// Reports an error at this value.
    pub(crate) fn accept<T>(self, result: Result<T, Invalid>) -> Option<T> {
        result.map_err(|invalid| self.problems.borrow_mut().push(invalid.at(Code::Setting, self.span()))).ok()
    }

    fn expect<T>(self, found: Option<T>, wanted: &str) -> Option<T> {
        let key = self.key;
        let actual = self.value.get_ref().type_str();
        self.accept(
            found.ok_or_else(|| Invalid::new(format!("`{key}` cannot be this {actual}"), format!("give {wanted}"))),
        )
    }

    pub(crate) fn text<T>(self, parse: impl FnOnce(&str) -> Result<T, Invalid>) -> Option<T> {
        let wanted = match self.whole_number() {
            Some(number) => format!("text in double quotes; a time needs its unit, as in \"{number}ms\""),
            None => "text in double quotes".to_owned(),
        };
        self.accept(parse(self.expect(self.value.get_ref().as_str(), &wanted)?))
    }

    pub(crate) fn flag(self) -> Option<bool> {
        self.expect(self.value.get_ref().as_bool(), "true or false, without quotes")
    }

    /// The value, if it is one. Nothing is reported if not.
    pub(crate) fn whole_number(self) -> Option<i64> {
        self.value.get_ref().as_integer().and_then(|it| i64::from_str_radix(it.as_str(), it.radix()).ok())
    }

    pub(crate) fn integer<T: TryFrom<i64>>(self, range: RangeInclusive<i64>) -> Option<T> {
        let fitting =
            self.whole_number().filter(|number| range.contains(number)).and_then(|number| number.try_into().ok());
        self.expect(fitting, &format!("a whole number from {} to {}, without quotes", range.start(), range.end()))
    }

    pub(crate) fn table<T>(self, read: impl FnOnce(&mut Table<'a>) -> T) -> Option<T> {
        let entries = self.expect(self.value.get_ref().as_table(), "a table of keys")?;
        Some(Table { entries, span: self.span(), known: Vec::new(), problems: self.problems }.read_with(read))
    }

    /// Text, a number or a flag as the text that it stands for. Only a number can have a radix other than 10.
    pub(crate) fn scalar(self) -> Option<(&'a str, u32)> {
        let found = match self.value.get_ref() {
            DeValue::String(text) => Some((text.as_ref(), 10)),
            DeValue::Integer(integer) => Some((integer.as_str(), integer.radix())),
            DeValue::Float(real) => Some((real.as_str(), 10)),
            DeValue::Boolean(flag) => Some((if *flag { "true" } else { "false" }, 10)),
            _ => None,
        };
        self.expect(found, "a number, true, false or text in double quotes")
    }

    /// The keys and values, if this is a table. It is for tables whose keys the user chooses.
    pub(crate) fn pairs(self) -> Option<Vec<(&'a str, Self)>> {
        let pair = |(key, value): (&'a Spanned<toml::de::DeString<'a>>, _)| {
            let key = key.get_ref().as_ref();
            (key, Self { key, value, ..self })
        };
        Some(self.value.get_ref().as_table()?.iter().map(pair).collect())
    }

    /// The items of an array. Any other value stands for an array of itself.
    pub(crate) fn items(self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(items) => items.iter().map(|value| Self { value, ..self }).collect(),
            None => vec![self],
        }
    }
}

/// The value that a word stands for.
pub(crate) fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T, Invalid> {
    choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim())).map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<String> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
        Invalid::new(format!("`{word}` is not one of the choices"), format!("they are {}", names.join(", ")))
    })
}
