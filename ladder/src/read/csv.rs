//! Programs as GX Works2 and GX Works3 export them. Titles depend on the language, so columns are read by position.

use std::iter::Skip;

use nom::{Parser, combinator::all_consuming};

use super::{
    Statement, Token,
    builder::Builder,
    cells::{Cell, Row, Rows},
    list::{self, LONGEST_LINE, MAX_TOKENS},
};
use crate::{Code, Cpu, Diagnostic, Source, table};

/// A file that has been recognised as an export.
pub(super) struct Export<'a> {
    cpu: Option<Cell<'a>>,
    rows: Skip<Rows<'a>>,
}

impl<'a> Export<'a> {
    pub(super) fn recognise(source: &'a Source) -> Option<Self> {
        Rows::readings(source.text()).into_iter().find_map(|rows| {
            let head = rows.head();
            let header = match head.iter().position(is_titles) {
                Some(titles) => titles + 1,
                None => {
                    let start = head
                        .iter()
                        .position(|row| list::is_number(row[0].written) && !row.iter().skip(1).all(Cell::is_empty))?;
                    let first = head.iter().find(|row| is_instruction(row))?;
                    // Otherwise it is a plain list with step numbers and an empty column.
                    let is_no_list = first[2].quoted || rows.delimiter == ';' && start == 0;
                    (is_no_list || head.iter().take(start).any(|row| cpu(row).is_some())).then_some(start)?
                }
            };
            Some(Self { cpu: head.iter().take(header).find_map(cpu), rows: rows.skip(header) })
        })
    }

    pub(super) fn read(self, source: &Source, builder: &mut Builder<'_>) {
        if let Some(cpu) = self.cpu {
            let name = cpu.written.to_ascii_uppercase();
            if !name.starts_with("FX") {
                let message = format!("this program is for the {}, not for an FX", cpu.written);
                let hint = "its devices and instructions mean other things; change the PLC type in GX and export again";
                return builder
                    .abandon(Diagnostic::error(Code::OtherCpu, message, hint).at(source.span_of(cpu.written)));
            }
            builder.is_fx5 = name.starts_with("FX5");
            builder.set_cpu(Cpu::from_gx_name(&name));
        }
        builder.names_steps = true;
        let mut heading = String::new();
        let mut open: Option<Statement<'_>> = None;
        let mut is_bare = false;
        for row in self.rows {
            if builder.is_full() {
                return;
            }
            if let Some(problem) = unreadable(source, &row, open.as_ref()) {
                builder.add_all(open.take());
                builder.add_unreadable(problem);
                continue;
            }
            let [step, statement, mnemonic, operand, _, label_statement, note] = row;
            heading.extend(statement.text().lines().flat_map(|line| [line.trim(), "\n"]));
            if !mnemonic.is_empty() {
                is_bare = !mnemonic.quoted;
                let mnemonic = token(source, mnemonic);
                let heading = std::mem::take(&mut heading);
                builder.add_all(open.replace(Statement::new(step_number(step), mnemonic, heading)));
            }
            for comment in [label_statement, note].iter().filter(|cell| !cell.is_empty()) {
                match &mut open {
                    Some(open) => open.add_note(&comment.line()),
                    None => heading.extend([&comment.line(), "\n"]),
                }
            }
            if !operand.is_empty()
                && let Some(open) = open.as_mut()
            {
                open.operands.push(operand_token(source, operand, is_bare && open.takes_string()));
            }
        }
        let last = open.as_ref().map(|last| last.mnemonic.span.clone());
        builder.add_all(open);
        builder.add_closing_comment(heading);
        if !builder.has_end()
            && let Some(last) = last
        {
            let hint = "GX always writes it, so the file may be cut short; export it again, or add the row";
            builder.abandon(Diagnostic::error(Code::Syntax, "the export has no END", hint).at(last));
        }
    }
}

fn is_titles(row: &Row<'_>) -> bool {
    row.iter().take(4).all(Cell::is_title) && !row.iter().skip(5).all(Cell::is_empty)
}

fn is_instruction([step, statement, mnemonic, ..]: &Row<'_>) -> bool {
    list::is_number(step.written) && statement.is_empty() && table::find(mnemonic.written).is_some()
}

/// The model in a row such as `PLC Information:`, `FXCPU FX3U/FX3UC`.
fn cpu<'a>([caption, model, ..]: &Row<'a>) -> Option<Cell<'a>> {
    let family = model.written.split(' ').next().unwrap_or_default().to_ascii_uppercase();
    (caption.is_title() && (family.ends_with("CPU") || family.starts_with("FX"))).then_some(*model)
}

/// Why a row cannot be part of a program. Passing over it would change the logic.
fn unreadable(source: &Source, row: &Row<'_>, open: Option<&Statement<'_>>) -> Option<Diagnostic> {
    let [step, statement, mnemonic, operand, blank, ..] = row;
    let at = |cell: &Cell<'_>, code, message: &str, hint: &str| {
        Some(Diagnostic::error(code, message, hint).at(source.span_of(cell.written)))
    };
    let columns = "the columns are step, statement, instruction, operand, a blank one, P/I statement and note";
    if let Some(long) = row.iter().find(|cell| cell.written.len() > LONGEST_LINE) {
        at(long, Code::Syntax, "the cell is too long", "is a closing quote missing?")
    } else if let Some(marker) = [statement, mnemonic].into_iter().find(|cell| marks_block(cell.written)) {
        let message = "inline ST and function blocks cannot run here";
        at(marker, Code::OtherCpu, message, "write their logic as plain ladder")
    } else if !step.is_empty()
        && !step.written.chars().all(|c| c.is_numeric() || c.is_whitespace() || ".,'()".contains(c))
    {
        at(step, Code::Syntax, "this is not a step number", columns)
    } else if !blank.is_empty() {
        at(blank, Code::Syntax, "the fifth column is not blank", "each further operand has a row of its own")
    } else if operand.written.contains('\n') {
        at(operand, Code::Syntax, "the operand has a line break", "each further operand has a row of its own")
    } else if !operand.is_empty() && mnemonic.is_empty() && open.is_none_or(|it| it.operands.len() >= MAX_TOKENS) {
        at(operand, Code::Syntax, "this operand belongs to no instruction", columns)
    } else {
        None
    }
}

/// A spreadsheet may have grouped its digits, or given it decimals.
fn step_number(cell: Cell<'_>) -> Option<u32> {
    let whole = cell.written.rsplit_once(['.', ',']).filter(|(_, decimals)| decimals.len() < 3);
    whole.map_or(cell.written, |(whole, _)| whole).replace(|c: char| !c.is_ascii_digit(), "").parse().ok()
}

fn marks_block(text: &str) -> bool {
    let words = || text.trim_start_matches([';', '*', ' ']).split([' ', '_']);
    matches!(words().next(), Some("FB" | "ST" | "STB")) && words().nth(1) == Some("BLK")
}

fn token<'a>(source: &Source, cell: Cell<'a>) -> Token<'a> {
    Token { text: list::narrowed(cell.written), quoted: false, span: source.span_of(cell.written) }
}

/// Where the instruction's own cell is bare, quotes around an operand belong to a string and not to the cell.
fn operand_token<'a>(source: &Source, cell: Cell<'a>, quotes_are_its_own: bool) -> Token<'a> {
    let plain = token(source, cell);
    let text = cell.text();
    if text.starts_with(['"', '“', '„'])
        && let Ok((_, string)) = all_consuming(list::quoted).parse(&text)
    {
        return Token { text: string.into(), quoted: true, ..plain };
    }
    if cell.quoted && quotes_are_its_own {
        // The blanks that were trimmed from the cell are part of the string.
        let before = source.text().get(..plain.span.start);
        let after = source.text().get(plain.span.end..);
        let before = before.and_then(|it| it.rsplit('"').next()).unwrap_or_default();
        let after = after.and_then(|it| it.split('"').next()).unwrap_or_default();
        return Token { text: format!("{before}{text}{after}").into(), quoted: true, ..plain };
    }
    plain
}
