//! From the contents of a GX project to instructions. Its source is a list that is made for it, a line for each.

use std::sync::Arc;

use super::{
    Statement, Token,
    builder::{Builder, NAME_THE_ENCODING},
};
use crate::{
    Code, DeviceNames, Diagnostic, GxSettings, LoadOptions, Source, TextEncoding,
    check::Listing,
    diagnostic::Findings,
    gx::{
        Comment, Contents,
        tokens::{self, Argument, Entry},
    },
};

pub(crate) struct Project {
    pub(crate) listing: Listing,
    pub(crate) findings: Findings,
    pub(crate) names: DeviceNames,
    pub(crate) settings: GxSettings,
}

pub(crate) fn read(name: &str, contents: Contents, options: &LoadOptions) -> Result<Project, Diagnostic> {
    let (entries, bytes) = tokens::decode(&contents.tokens)?;
    let (encoding, guessed) = code_page(&contents, &entries, options);
    let mut text = String::new();
    let statements: Vec<_> = entries.iter().filter_map(|entry| statement(entry, encoding, &mut text)).collect();
    let mut findings = Findings::new(&Arc::new(Source::of_project(name, text, bytes)));
    let hint = format!("if its comments or strings look wrong, {NAME_THE_ENCODING}");
    let guess = guessed.then(|| format!("the project's code page was guessed to be {encoding}"));
    let guess = guess.map(|message| Diagnostic::warning(Code::GuessedEncoding, message, hint));
    for warning in contents.warnings.into_iter().chain(guess) {
        findings.add(warning);
    }

    let text_encoding = if options.keep_code_page { encoding } else { options.text_encoding };
    let options = LoadOptions { text_encoding, ..*options };
    let mut builder = Builder::new(&options, &mut findings);
    builder.names_steps = true;
    builder.trusts_numbers = true;
    builder.add_all(statements);
    let listing = builder.finish();
    let names = contents.comments.into_iter().map(|(device, comment)| match comment {
        Comment::Unicode(text) => (device, on_one_line(&text)),
        // GX Developer cuts a comment at 32 bytes, even within a character.
        Comment::InCodePage(bytes) => (device, on_one_line(encoding.decode(&bytes).trim_end_matches('\u{FFFD}'))),
    });
    Ok(Project {
        listing,
        findings,
        names: DeviceNames::of(names),
        settings: GxSettings { encoding, ..contents.settings },
    })
}

/// The encoding, and whether it is a guess. GX Works2 often says 1252 whatever the language, so that settles nothing.
fn code_page(contents: &Contents, entries: &[Entry<'_>], options: &LoadOptions) -> (TextEncoding, bool) {
    let stated = options.encoding.or(contents.code_page.filter(|page| *page != TextEncoding::default()));
    let strings = entries.iter().flat_map(|entry| &entry.operands).filter_map(|operand| match operand {
        Argument::Text(bytes) => Some(*bytes),
        Argument::Spelled(_) => None,
    });
    let comments = contents.comments.iter().filter_map(|(_, comment)| match comment {
        Comment::InCodePage(bytes) => Some(&bytes[..]),
        Comment::Unicode(_) => None,
    });
    let remarks = entries.iter().flat_map(|entry| entry.statements.iter().chain(&entry.notes).copied());
    let foreign = strings.chain(remarks).chain(comments).filter(|text| !text.is_ascii());
    let sample = Vec::from_iter(foreign).join(&b'\n');
    match stated.filter(|it| it.includes_ascii()) {
        Some(stated) => (stated, false),
        None if sample.is_empty() => (TextEncoding::default(), false),
        None => {
            let guess = TextEncoding::guess(&sample);
            (guess, Some(guess) != contents.code_page)
        }
    }
}

fn on_one_line(text: &str) -> String {
    let is_break = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    text.replace(is_break, " ").trim().to_owned()
}

/// Adds the instruction's line to `list`.
fn statement(entry: &Entry<'_>, encoding: TextEncoding, list: &mut String) -> Option<Statement<'static>> {
    let operands = entry.operands.iter().map(|operand| match operand {
        Argument::Spelled(text) => (text.clone(), false),
        Argument::Text(bytes) => (encoding.decode(bytes).into_owned(), true),
    });
    let mut words =
        entry.mnemonic.clone().map(|mnemonic| (mnemonic, false)).into_iter().chain(operands).map(|(text, quoted)| {
            let start = list.len();
            list.push_str(&if quoted { format!("{text:?}") } else { text.clone() });
            let span = start..list.len();
            list.push(' ');
            Token { text: text.into(), quoted, span }
        });
    let mnemonic = words.next()?;
    let operands = words.collect();
    list.pop();
    list.push('\n');
    let line = |bytes: &&[u8]| on_one_line(&encoding.decode(bytes));
    let heading = entry.statements.iter().map(|it| line(it) + "\n").collect();
    let note = Vec::from_iter(entry.notes.iter().map(line)).join(" ");
    Some(Statement { number: Some(entry.step), mnemonic, operands, heading, note })
}
