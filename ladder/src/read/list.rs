//! Plain instruction lists, as people type them and as manuals print them.

use std::borrow::Cow;

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_while, take_while1},
    character::complete::{char, none_of, one_of, satisfy},
    combinator::{consumed, eof, not, recognize, rest, value},
    multi::{fold_many0, many_m_n, many1_count},
    sequence::{delimited, preceded},
};

use super::{
    Statement, Token,
    builder::{Builder, is_label},
};
use crate::{Area, Code, Diagnostic, Operand, Source, table};

/// More than any instruction has, with its step number and every operand split in two.
pub(super) const MAX_TOKENS: usize = 32;
/// In bytes. It keeps what is copied from a line small.
pub(super) const LONGEST_LINE: usize = 64 * 1024;

pub(super) fn read(source: &Source, builder: &mut Builder<'_>) {
    let mut heading = String::new();
    let mut open: Option<Statement<'_>> = None;
    let mut lines = source.text().lines().filter(|text| !text.trim().is_empty()).peekable();
    let mut is_first = true;
    let mut titles = None;
    while let Some(text) = lines.next() {
        if builder.is_full() {
            return;
        }
        let (mut tokens, comment) = match line(source, text) {
            Ok(split) => split,
            Err(problem) => {
                builder.add_all(open.take());
                builder.add_unreadable(problem);
                continue;
            }
        };
        if !tokens.is_empty() && std::mem::take(&mut is_first) && is_titles(&tokens, lines.peek().unwrap_or(&"")) {
            titles = Some(text);
        }
        // A printout repeats the column titles on each page.
        if titles == Some(text) {
            continue;
        }
        let mut number = take_numbering(&mut tokens);
        // A label may share its line with the instruction that it marks.
        if matches!(&tokens[..], [label, next, ..] if is_label(label) && is_mnemonic(next)) {
            let mnemonic = tokens.remove(0);
            let heading = std::mem::take(&mut heading);
            builder.add_all(open.replace(Statement::new(number.take(), mnemonic, heading)));
        }
        let mut tokens = joined(tokens).into_iter().peekable();
        let Some(first) = tokens.peek() else {
            heading.extend(comment.into_iter().flat_map(|comment| [comment, "\n"]));
            continue;
        };
        if let Some(statement) = open.as_mut().filter(|statement| continues(statement, first)) {
            // A hand-held programmer's SP key stands before a preset.
            tokens.next_if(|token| token.text.eq_ignore_ascii_case("SP"));
            statement.operands.extend(tokens);
            statement.add_note(comment.unwrap_or_default());
        } else if let Some(mnemonic) = tokens.next() {
            let heading = std::mem::take(&mut heading);
            let note = comment.unwrap_or_default().to_owned();
            builder.add_all(open.replace(Statement { number, mnemonic, operands: tokens.collect(), heading, note }));
        }
    }
    builder.add_all(open);
    builder.add_closing_comment(heading);
}

/// Whether the first line is the header row of a table that was pasted.
fn is_titles(tokens: &[Token<'_>], next_line: &str) -> bool {
    let is_word = |it: &Token<'_>| !(it.quoted || is_mnemonic(it) || it.text.contains(char::is_numeric));
    let is_usual = |it: &Token<'_>| ["instruction", "mnemonic"].iter().any(|title| it.text.eq_ignore_ascii_case(title));
    let is_above_steps = tokens.len() > 1 && next_line.trim_start().starts_with(char::is_numeric);
    tokens.iter().all(is_word) && (is_above_steps || tokens.iter().any(is_usual))
}

/// Whether a line that starts with `first` holds operands that the statement above it lacks.
fn continues(statement: &Statement<'_>, first: &Token<'_>) -> bool {
    statement.lacks_operands()
        && (first.quoted || first.text.eq_ignore_ascii_case("SP") || first.text.parse::<Operand>().is_ok())
}

fn is_mnemonic(token: &Token<'_>) -> bool {
    !token.quoted && table::find(&token.text.to_ascii_uppercase()).is_some()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | '，' | '\u{200B}' | '\u{FEFF}')
}

fn comment_mark(input: &str) -> IResult<&str, &str> {
    alt((tag("//"), recognize(one_of(";#；")))).parse(input)
}

/// A string constant. Inside straight quotes, a quote is doubled.
pub(super) fn quoted(input: &str) -> IResult<&str, String> {
    let characters = fold_many0(alt((none_of("\""), value('"', tag("\"\"")))), String::new, |mut text, c| {
        text.push(c);
        text
    });
    let curly = delimited(one_of("“”„"), take_while(|c| !"“”\"".contains(c)), one_of("“”\""));
    alt((delimited(char('"'), characters, char('"')), curly.map(str::to_owned))).parse(input)
}

fn bare(input: &str) -> IResult<&str, &str> {
    let plain = take_while1(|c: char| c.is_ascii_alphanumeric()).map(drop);
    let other = preceded(not(comment_mark), satisfy(|c| !is_separator(c) && !"\"“”„".contains(c))).map(drop);
    recognize(many1_count(alt((plain, other)))).parse(input)
}

/// Undoes what an East Asian input method or a typesetter does to ASCII.
pub(super) fn narrowed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let narrow = |c| match c {
        '！'..='～' => char::from_u32(c as u32 - 0xFEE0).unwrap_or(c),
        '−' | '–' => '-',
        _ => c,
    };
    text.chars().map(narrow).collect()
}

/// Splits a line into its tokens and its comment.
fn line<'a>(source: &Source, text: &'a str) -> Result<(Vec<Token<'a>>, Option<&'a str>), Diagnostic> {
    if text.len() > LONGEST_LINE {
        let hint = "write one instruction on each line";
        return Err(Diagnostic::error(Code::Syntax, "the line is too long", hint).at(source.span_of(text)));
    }
    let token = consumed(alt((bare.map(|text| (narrowed(text), false)), quoted.map(|text| (text.into(), true)))))
        .map(|(written, (text, quoted))| Token { text, quoted, span: source.span_of(written) });
    let tokens = many_m_n(0, MAX_TOKENS, preceded(take_while(is_separator), token));
    let (tail, (tokens, _)) = (tokens, take_while(is_separator)).parse(text).unwrap_or((text, (Vec::new(), "")));
    let comment =
        alt((eof.map(|_| None), preceded(comment_mark, rest).map(|text: &str| Some(text.trim())))).parse(tail);
    let problem = match comment {
        Ok((_, comment)) => return Ok((tokens, comment)),
        Err(_) if tokens.len() == MAX_TOKENS => ("the line is too long", "write one instruction on each line"),
        Err(_) => ("the string has no closing quote", "end it with \", and write a quote inside it as \"\""),
    };
    Err(Diagnostic::error(Code::Syntax, problem.0, problem.1).at(source.span_of(tail)))
}

pub(super) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Removes the step number, which it gives, and the `FNC 12` that manuals print before a mnemonic.
fn take_numbering(tokens: &mut Vec<Token<'_>>) -> Option<u32> {
    let is_numbered = matches!(&tokens[..], [step, _, ..] if is_number(step.text.trim_end_matches([':', '.'])));
    let step = is_numbered.then(|| tokens.remove(0));
    let fnc = |token: &Token<'_>| token.text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("FNC"));
    let numbering = match &tokens[..] {
        [word, number, _, ..] if fnc(word) && is_number(&number.text) => 2,
        [word, _, ..] if fnc(word) && word.text.get(3..).is_some_and(is_number) => 1,
        _ => 0,
    };
    tokens.drain(..numbering);
    step?.text.trim_end_matches([':', '.']).parse().ok()
}

/// Joins what manuals print apart: `LD =`, `X 0` and `K 50`.
fn joined(tokens: Vec<Token<'_>>) -> Vec<Token<'_>> {
    let mut whole: Vec<Token<'_>> = Vec::with_capacity(tokens.len());
    for token in tokens {
        let belongs_to_last = !token.quoted
            && match &whole[..] {
                [mnemonic] if token.text.ends_with(['=', '<', '>']) => {
                    table::find(&format!("{}{}", mnemonic.text, token.text).to_ascii_uppercase()).is_some()
                }
                [.., letters] if !letters.quoted && is_number(token.text.trim_start_matches('-')) => {
                    Area::lettered(&letters.text).next().is_some()
                        || matches!(letters.text.as_bytes(), [letter] if b"KHPNI".contains(&letter.to_ascii_uppercase()))
                }
                _ => false,
            };
        match whole.last_mut() {
            Some(last) if belongs_to_last => {
                last.text.to_mut().push_str(&token.text);
                last.span.end = token.span.end;
            }
            _ => whole.push(token),
        }
    }
    whole
}
