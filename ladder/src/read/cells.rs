//! Rows and cells of delimited text, as GX and spreadsheets write them.

use std::borrow::Cow;

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, tag_no_case, take_till, take_till1, take_while},
    character::complete::{anychar, char, satisfy},
    combinator::{peek, recognize},
    multi::many0_count,
    sequence::{delimited, terminated},
};

use crate::table;

/// An export has seven. Its importer ignores the rest, and so do we.
pub(super) const COLUMNS: usize = 7;
/// A header is looked for in this much of a file.
const HEAD_BYTES: usize = 16 * 1024;
const HEAD_ROWS: usize = 12;

#[derive(Clone, Copy, Default)]
pub(super) struct Cell<'a> {
    /// A slice of the source, without the quotes and blanks around it. Quotes in it may be doubled.
    pub(super) written: &'a str,
    pub(super) quoted: bool,
}

impl<'a> Cell<'a> {
    pub(super) fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    pub(super) fn text(&self) -> Cow<'a, str> {
        if self.quoted && self.written.contains('"') {
            self.written.replace("\"\"", "\"").into()
        } else {
            self.written.into()
        }
    }

    /// The text on one line.
    pub(super) fn line(&self) -> String {
        self.text().replace('\n', " ")
    }

    /// Whether it may be a column's title, which no line of a plain list starts with.
    pub(super) fn is_title(&self) -> bool {
        let first_word = self.written.split([' ', '\t', ',', '\u{3000}']).next().unwrap_or_default();
        self.written.starts_with(char::is_alphabetic)
            && !self.written.contains(|c: char| c.is_numeric() || ";；#".contains(c))
            && !self.written.contains("//")
            && table::find(&super::list::narrowed(first_word).to_ascii_uppercase()).is_none()
    }
}

pub(super) type Row<'a> = [Cell<'a>; COLUMNS];

/// The rows that are not empty.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    rest: &'a str,
    pub(super) delimiter: char,
}

impl<'a> Rows<'a> {
    /// The ways to split `text`: the one that its `sep=` line names, or else each usual one.
    pub(super) fn readings(text: &'a str) -> Vec<Self> {
        let named: IResult<&str, char> =
            delimited(tag_no_case("sep="), anychar, take_till(|c| c == '\n')).parse(text.trim_start_matches('"'));
        match named {
            Ok((rest, delimiter)) => vec![Self { rest, delimiter }],
            Err(_) => ['\t', ',', ';'].map(|delimiter| Self { rest: text, delimiter }).into(),
        }
    }

    /// The first rows.
    pub(super) fn head(&self) -> Vec<Row<'a>> {
        let rest = self.rest.get(..self.rest.floor_char_boundary(HEAD_BYTES)).unwrap_or_default();
        Self { rest, ..*self }.take(HEAD_ROWS).collect()
    }

    fn cell(&self, input: &'a str) -> IResult<&'a str, Cell<'a>> {
        let ends = |c| c == self.delimiter || c == '\n';
        let blanks = || take_while(|c| c == ' ' && !ends(c));
        let inside = recognize(many0_count(alt((take_till1(|c| c == '"'), tag("\"\"")))));
        let quoted = terminated(delimited((blanks(), char('"')), inside, (char('"'), blanks())), peek(satisfy(ends)));
        alt((
            quoted.map(|text: &'a str| Cell { written: text.trim(), quoted: true }),
            take_till(ends).map(|text: &'a str| Cell { written: text.trim(), quoted: false }),
        ))
        .parse(input)
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        loop {
            self.rest = self.rest.trim_start_matches('\n');
            if self.rest.is_empty() {
                return None;
            }
            let mut row = Row::default();
            for column in 0.. {
                let (rest, cell) = self.cell(self.rest).ok()?;
                if let Some(place) = row.get_mut(column) {
                    *place = cell;
                }
                let mut after = rest.chars();
                let ending = after.next();
                self.rest = after.as_str();
                if matches!(ending, None | Some('\n')) {
                    break;
                }
            }
            if !row.iter().all(Cell::is_empty) {
                return Some(row);
            }
        }
    }
}
