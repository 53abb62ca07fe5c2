//! From source to bytes, in two passes: the first finds the labels' addresses.

use std::{cell::Cell, collections::HashMap, ops::Range};

use nom::Offset;

use super::{LONGEST, flow, instruction::Part, source};

const MAX_PROBLEMS: usize = 1000;

/// Something wrong with a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// Its bytes in the source.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// What would be right.
    pub hint: String,
}

/// A macro.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assembly {
    /// What the module stores.
    pub bytes: Vec<u8>,
    /// What a user should know before running it.
    pub warnings: Vec<Problem>,
}

/// An instruction whose length depends on the setting of `bits`.
struct WithNumber<'a> {
    address: usize,
    /// It was assembled for `bits 32`.
    wide: bool,
    words: &'a str,
}

struct Pass<'a> {
    text: &'a str,
    bytes: Vec<u8>,
    wide: bool,
    labels: HashMap<&'a str, i64>,
    numbers: Vec<WithNumber<'a>>,
    /// Each use of a variable from A to Z, as it is written.
    letters: Vec<&'a str>,
    problems: Vec<Problem>,
}

/// Assembles a source, or gives all its problems.
pub fn assemble(text: &str) -> Result<Assembly, Vec<Problem>> {
    let first = Pass::run(text, &|_| Some(1));
    let Pass { bytes, numbers, letters, problems, .. } = Pass::run(text, &|name| first.labels.get(name).copied());
    if !problems.is_empty() {
        return Err(problems);
    }
    let reach = flow::trace(&bytes);
    let warning = |message: &str| Problem {
        span: text.trim_end().rfind('\n').map_or(0, |at| at + 1)..text.trim_end().len(),
        message: message.to_owned(),
        hint: "nothing but `end` (BK) stops a macro, and until then the module obeys no command".to_owned(),
    };
    let warnings = [
        (!reach.ends, "this macro can never reach `end`"),
        (reach.ends && reach.leaves, "this macro can run past its last byte"),
    ];
    let misread = numbers.into_iter().filter(|it| reach.starts.contains(&(it.address, !it.wide)));
    let misread = misread.map(|WithNumber { wide, words, .. }| {
        let (written, run) = if wide { (32, 16) } else { (16, 32) };
        Problem {
            span: text.offset(words)..text.offset(words) + words.len(),
            message: format!("this number has {written} bits, but the line can run after `bits {run}`"),
            hint: "the module would misread it and what follows; set `bits` once, in the first line".to_owned(),
        }
    });
    let of_the_end = warnings.into_iter().filter(|(applies, _)| *applies).map(|(_, it)| warning(it));
    // A source that is all in small letters does not mean them as the specification does.
    let (small, capital): (Vec<&str>, Vec<&str>) = letters.iter().partition(|it| it.contains(char::is_lowercase));
    let doubtful = if capital.is_empty() { Vec::new() } else { small };
    let indirect = doubtful.into_iter().take(MAX_PROBLEMS).map(|letter| Problem {
        span: text.offset(letter)..text.offset(letter) + 1,
        message: format!("`{letter}` is the variable {0} here, not the memory at address {0}", letter.to_uppercase()),
        hint: format!("write [{0}] for what the specification calls `{letter}`, or else {0}", letter.to_uppercase()),
    });
    Ok(Assembly { bytes, warnings: misread.chain(indirect).chain(of_the_end).collect() })
}

impl<'a> Pass<'a> {
    fn run(text: &'a str, labels: source::Labels<'_>) -> Self {
        let mut pass = Self {
            text,
            bytes: Vec::new(),
            wide: false,
            labels: HashMap::new(),
            numbers: Vec::new(),
            letters: Vec::new(),
            problems: Vec::new(),
        };
        for line in text.lines() {
            pass.line(line, labels);
            if pass.bytes.len() > LONGEST {
                pass.refuse(line, "the macro is longer than the limit of 16,384 bytes", "this line passes it");
            }
            if pass.bytes.len() > LONGEST || pass.problems.len() > MAX_PROBLEMS {
                break;
            }
        }
        pass
    }

    fn refuse(&mut self, part: &str, message: impl Into<String>, hint: impl Into<String>) {
        let start = self.text.offset(part);
        self.problems.push(Problem { span: start..start + part.len(), message: message.into(), hint: hint.into() });
    }

    fn line(&mut self, line: &'a str, labels: source::Labels<'_>) {
        let (label, words) = match source::split(line) {
            Ok(split) => split,
            Err(unread) => {
                return self.refuse(
                    unread,
                    "this cannot be read",
                    "strings stand in straight quotes; a comment starts with ;",
                );
            }
        };
        match label {
            Some(label) if source::variable(label).is_some() => {
                self.refuse(label, format!("`{label}` is a variable"), "choose another label")
            }
            Some(label) if self.labels.insert(label, self.bytes.len() as i64).is_some() => {
                self.refuse(label, format!("the label `{label}` is defined twice"), "rename one");
            }
            _ => {}
        }
        let (Some(first), Some(last)) = (words.first(), words.last()) else { return };
        let whole = line.get(line.offset(first)..line.offset(last) + last.len()).unwrap_or(line);
        self.letters.extend(words.iter().filter(|word| word.len() == 1 && source::variable(word).is_some()));
        let unknown = Cell::new(None);
        let labels = |name: &str| labels(name).or_else(|| Some(1).inspect(|_| unknown.set(Some(name.to_owned()))));
        let result = match &words[..] {
            [data, items @ ..] if data.eq_ignore_ascii_case("data") => source::bytes(items, &labels)
                .map(|bytes| self.bytes.extend(bytes.into_iter().map(|byte| byte as u8)))
                .ok_or_else(|| {
                    ("this is not data".to_owned(), "give ASCII strings, and numbers from 0 to 255".to_owned())
                }),
            _ => self.instruction(whole, &words, &labels),
        };
        match (result, unknown.take()) {
            (Err((message, hint)), _) => self.refuse(whole, message, hint),
            (_, Some(name)) => {
                self.refuse(whole, format!("there is no label `{name}`"), format!("write `{name}:` at its place"))
            }
            _ => {}
        }
    }

    fn instruction(
        &mut self,
        whole: &'a str,
        words: &[&str],
        labels: source::Labels<'_>,
    ) -> Result<(), (String, String)> {
        let instruction = source::instruction(words, self.wide, labels)
            .map_err(|hint| ("this is not an instruction".to_owned(), hint))?;
        if instruction.form.parts.contains(&Part::Number) {
            self.numbers.push(WithNumber { address: self.bytes.len(), wide: self.wide, words: whole });
        }
        instruction.emit(&mut self.bytes, self.wide);
        self.wide = instruction.leaves_wide(self.wide);
        let too_far = instruction
            .target()
            .is_some_and(|target| i16::try_from(target.saturating_sub(self.bytes.len() as i64)).is_err());
        let too_far = too_far.then(|| ("the target is more than 32,767 bytes away".to_owned(), "name it by a label"));
        match instruction.mistake().or(too_far) {
            Some((mistake, hint)) => Err((mistake, hint.to_owned())),
            None => Ok(()),
        }
    }
}
