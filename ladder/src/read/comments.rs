//! The device-comment CSV: a title, a row of column titles, and then a device and its comment in each row.

use indexmap::IndexMap;

use super::{
    builder::NAME_THE_ENCODING,
    cells::{Row, Rows},
    csv::Export,
    list::{LONGEST_LINE, narrowed},
};
use crate::{Base, Code, Device, Diagnostic, Operand, Source, diagnostic::Findings};

const MAX_UNREADABLE: usize = 1000;

/// The number of columns and the rows after the header, if this is a comment file.
pub(super) fn recognise(source: &Source) -> Option<(usize, impl Iterator<Item = Row<'_>>)> {
    let names_device = |[device, ..]: &Row<'_>| narrowed(device.written).parse::<Device>().is_ok();
    let is_titles = |[device, comment, ..]: &Row<'_>| device.is_title() && !comment.is_empty();
    Rows::readings(source.text()).into_iter().find_map(|rows| {
        let head = rows.head();
        // The title of the file may itself look like a device.
        let titles = head.windows(2).position(|pair| matches!(pair, [a, b] if is_titles(a) && names_device(b)));
        let headless = head.first().is_some_and(|row| names_device(row) && !row[1].is_empty());
        let only_titles = matches!(&head[..], [title, titles] if title[0].quoted && is_titles(titles));
        let header = titles.map(|at| at + 1).or(headless.then_some(0)).or(only_titles.then_some(2))?;
        let last_title = titles.and_then(|at| head.get(at)?.iter().rposition(|cell| !cell.is_empty()));
        Some((last_title.map_or(2, |last| last + 1), rows.skip(header)))
    })
}

pub(crate) fn read(source: &Source, findings: &mut Findings) -> IndexMap<Device, String> {
    let mut names = IndexMap::new();
    let is_program = Export::recognise(source).is_some();
    let table = if is_program { None } else { recognise(source) };
    let Some((columns, rows)) = table else {
        let hint = "export the device comments as CSV, with a device in the first column and its comment in the second";
        findings.add(Diagnostic::error(Code::FileKind, "this is not a device-comment file", hint));
        return names;
    };
    let mut unreadable = 0;
    let mut guess = source.guessed_encoding();
    for [device, comments @ ..] in rows {
        // GX Works3 has a column for each language.
        let Some(comment) = comments.iter().find(|cell| !cell.is_empty()) else { continue };
        let span = source.span_of(device.written);
        if unreadable == MAX_UNREADABLE || device.written.len().max(comment.written.len()) > LONGEST_LINE {
            findings.error(Code::FileKind, &span, "these rows are not device comments", "is it the right file?");
            break;
        }
        match narrowed(device.written).parse() {
            Ok(Operand { base: Base::Device(device), index: None }) => {
                let name = comment.text().split_whitespace().collect::<Vec<_>>().join(" ");
                if !name.is_ascii()
                    && let Some(guess) = guess.take()
                {
                    let message = format!("this name depends on the file's encoding, which was guessed to be {guess}");
                    findings.warn(Code::GuessedEncoding, &source.span_of(comment.written), message, NAME_THE_ENCODING);
                }
                if let Some(rest) = comments.iter().skip(columns - 1).find(|cell| !cell.is_empty())
                    && !std::ptr::eq(rest, comment)
                {
                    let message = format!("the name of {device} is cut to `{name}`");
                    let hint = "put it in double quotes";
                    findings.warn(Code::CutName, &source.span_of(rest.written), message, hint);
                }
                if *names.entry(device).or_insert_with(|| name.clone()) != name {
                    unreadable += 1;
                    findings.warn(Code::BadOperand, &span, format!("{device} has two comments"), "the first is used");
                }
            }
            // Pointers, buffer memory and bits of registers have comments too.
            Ok(_) => {}
            Err(invalid) => {
                unreadable += 1;
                findings.warn(Code::BadOperand, &span, invalid.message, "its comment is left out");
            }
        }
    }
    names
}
