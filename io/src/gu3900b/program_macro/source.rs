//! The words of a source line, and the instruction that they spell.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag_no_case, take_while, take_while1},
    character::complete::{alphanumeric1, char, hex_digit1, i64, none_of, satisfy},
    combinator::{all_consuming, map_opt, opt, recognize, rest},
    multi::{many0, many0_count},
    sequence::{delimited, preceded, terminated},
};

use super::instruction::{FORMS, Form, Instruction, NAMED_VARIABLES, Part};

/// Gives the address of a label.
pub(super) type Labels<'a> = &'a dyn Fn(&str) -> Option<i64>;

fn blanks(input: &str) -> IResult<&str, &str> {
    take_while(|c: char| c.is_whitespace() || c == ',').parse(input)
}

fn name(input: &str) -> IResult<&str, &str> {
    recognize((
        satisfy(|c| c.is_ascii_alphabetic() || c == '_'),
        take_while(|c: char| c.is_ascii_alphanumeric() || c == '_'),
    ))
    .parse(input)
}

fn word(input: &str) -> IResult<&str, &str> {
    let string =
        recognize((char('"'), many0_count(alt((preceded(char('\\'), none_of("")), none_of("\"")))), char('"')));
    let character = recognize((char('\''), none_of(""), char('\'')));
    let number = recognize((opt(char('-')), satisfy(|c| c.is_ascii_digit()), opt(alphanumeric1)));
    let indirect = recognize((char('['), name, char(']')));
    alt((string, character, number, indirect, name, take_while1(|c| "=+-*/%|&^<>!".contains(c)))).parse(input)
}

/// A line's label and its words. What cannot be split is given as the error.
pub(super) fn split(line: &str) -> Result<(Option<&str>, Vec<&str>), &str> {
    let label = opt(terminated(name, char(':')));
    let parsed = (blanks, label, blanks, many0(terminated(word, blanks)), opt(preceded(char(';'), rest))).parse(line);
    match parsed {
        Ok(("", (_, label, _, words, _))) => Ok((label, words)),
        Ok((unread, _)) => Err(unread),
        Err(_) => Err(line),
    }
}

pub(super) fn variable(word: &str) -> Option<i64> {
    let code = match *word.as_bytes() {
        [letter] if letter.is_ascii_alphabetic() => letter.to_ascii_uppercase(),
        [b'[', letter, b']'] if letter.is_ascii_alphabetic() => letter.to_ascii_lowercase(),
        _ => NAMED_VARIABLES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word))?.1,
    };
    Some(code.into())
}

fn number(word: &str, labels: Labels<'_>) -> Option<i64> {
    let hex = map_opt(preceded(tag_no_case("0x"), hex_digit1), |digits| i64::from_str_radix(digits, 16).ok());
    let character = delimited(char('\''), satisfy(|c| c.is_ascii()), char('\'')).map(|c| c as i64);
    let label = map_opt(name, |name| variable(name).is_none().then(|| labels(name))?);
    all_consuming(alt((hex, i64, character, label))).parse(word).ok().map(|(_, value)| value)
}

/// Strings and numbers as bytes. A string is ASCII; in it, a backslash keeps the next character as it is.
pub(super) fn bytes(words: &[&str], labels: Labels<'_>) -> Option<Vec<i64>> {
    let mut bytes = Vec::new();
    for word in words {
        match word.strip_prefix('"').and_then(|string| string.strip_suffix('"')) {
            Some(string) => {
                let mut characters = string.is_ascii().then(|| string.bytes())?;
                while let Some(character) = characters.next() {
                    let escaped = || characters.next().filter(|next| matches!(next, b'"' | b'\\'));
                    bytes.push(Some(character).filter(|&it| it != b'\\').or_else(escaped)?.into());
                }
            }
            None => bytes.push(number(word, labels).filter(|byte| (0..=255).contains(byte))?),
        }
    }
    (!bytes.is_empty()).then_some(bytes)
}

impl Form {
    fn read(&self, mut words: &[&str], wide: bool, labels: Labels<'_>) -> Option<Vec<i64>> {
        let mut values = Vec::new();
        for &part in self.parts {
            let word = *words.first()?;
            let all = words;
            words = words.get(if part.is_list() { words.len() } else { 1 }..)?;
            match part {
                Part::Keyword(keyword) => {
                    if !keyword.eq_ignore_ascii_case(word) {
                        return None;
                    }
                }
                Part::Choice(choices) => {
                    values.push(choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word))?.1.into())
                }
                Part::Variable => values.push(variable(word)?),
                Part::Variables => values = all.iter().map(|word| variable(word)).collect::<Option<_>>()?,
                Part::Bytes => values = bytes(all, labels)?,
                Part::Target => values.push(number(word, labels)?),
                Part::Byte | Part::Word | Part::Number => {
                    values.push(number(word, labels).filter(|value| (0..1 << (8 * part.size(wide))).contains(value))?);
                }
            }
        }
        words.is_empty().then_some(values)
    }

    fn usage(&self) -> String {
        let word = |part: &Part| match part {
            Part::Keyword(keyword) => (*keyword).to_owned(),
            Part::Choice(choices) => {
                format!("({})", choices.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(" "))
            }
            other => format!("{other:?}").to_uppercase(),
        };
        self.parts.iter().map(word).collect::<Vec<_>>().join(" ")
    }
}

/// The instruction that the words spell, or a hint.
pub(super) fn instruction(words: &[&str], wide: bool, labels: Labels<'_>) -> Result<Instruction, String> {
    FORMS.iter().find_map(|form| Some(Instruction { form, values: form.read(words, wide, labels)? })).ok_or_else(|| {
        let starts = |form: &&Form| matches!((form.parts, words), ([Part::Keyword(keyword), ..], [first, ..]) if keyword.eq_ignore_ascii_case(first));
        let usages: Vec<String> = FORMS.iter().filter(starts).map(|form| format!("`{}`", form.usage())).collect();
        if usages.is_empty() {
            "the instructions are print, let, push, pop, if, goto, call, return, events, timer_event, port_event, resume, \
             wait, bits, access, area, poke, peek, end and data"
                .to_owned()
        } else {
            format!("write {}; numbers must fit, and strings are ASCII", usages.join(" or "))
        }
    })
}
