//! The instruction reference of the manual, written from the table.

use std::fmt::Write;

use super::{Data, Extent, FAMILIES, Kinds, Parameter, Role, Row, Widths};

const PREFACE: &str = "\
# Instructions

<!-- Written from ladder/src/table. After a change there, run: UPDATE_DOCS=1 cargo test -p softfx-ladder -->

A form with D works on 32 bits, low word first. A form with P runs once each time its rung turns on.
An operation error skips the instruction and sets the [error devices](devices.md#errors).
[Where softfx may differ from an FX](differences.md#instructions) lists the rules that no manual has confirmed.

| Operands | Stand for |
|---|---|
";

/// Names for the sets of operand kinds that recur, the larger first.
const SETS: [(&str, Kinds); 4] = [
    ("groups", Kinds::GROUPS),
    ("output groups", Kinds::OUTPUT_GROUPS),
    ("registers", Kinds::REGISTERS),
    ("relays", Kinds::RELAYS),
];

fn operand(parameter: &Parameter, row: &Row) -> String {
    let mut rest = parameter.kinds;
    if parameter.data() == Data::Number && row.widths == Widths::Narrow {
        rest -= Kinds::LONG_COUNTERS;
    }
    let mut kinds = Vec::new();
    for (name, set) in SETS {
        if rest.contains(set) {
            rest -= set;
            kinds.push(name.to_owned());
        }
    }
    kinds.extend((!rest.is_empty()).then(|| rest.listed()));
    let extent = match parameter.extent() {
        Extent::Fixed(elements @ 2..) => format!(" x{elements}"),
        Extent::Counted(position) => format!(" x {}", row.parameters[position].name()),
        _ => String::new(),
    };
    let limits = parameter.limits.map_or_else(String::new, |(least, greatest)| format!(" ({least} to {greatest})"));
    format!("`{}`{extent}: {}{limits}", parameter.name(), kinds.join(", "))
}

fn entry(row: &'static Row) -> String {
    let fnc = row.fnc.map_or_else(String::new, |fnc| fnc.to_string());
    let forms: Vec<String> = row.forms().map(|form| format!("`{form}`")).collect();
    let text = match row.role {
        Role::Hardware(hardware) => format!(" | Needs {hardware}. Instead, {}.", row.description),
        _ => {
            let operands: Vec<String> = row.parameters.iter().map(|parameter| operand(parameter, row)).collect();
            format!("{} | {}", operands.join("<br>"), row.description)
        }
    };
    format!("| {} | {fnc} | {text} |", forms.join(" "))
}

fn page() -> Result<String, std::fmt::Error> {
    let mut page = PREFACE.to_owned();
    for (name, set) in SETS {
        writeln!(page, "| {name} | {} |", set.listed())?;
    }
    for family in FAMILIES {
        write!(page, "\n## {}\n\n{}\n\n", family.title, family.introduction)?;
        page.push_str("| Forms | FNC | Operands | What it does |\n|---|---|---|---|\n");
        family.rows.iter().try_for_each(|row| writeln!(page, "{}", entry(row)))?;
    }
    Ok(page)
}

#[test]
fn the_reference_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/instructions.md");
    let page = page().unwrap();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "run: UPDATE_DOCS=1 cargo test -p softfx-ladder");
}

#[test]
fn no_two_rows_share_a_spelling_or_an_fnc_number() {
    let mut spellings: Vec<String> = super::rows().flat_map(Row::forms).map(|form| form.to_string()).collect();
    spellings.extend(super::rows().filter_map(|row| row.fnc).map(|fnc| fnc.to_string()));
    spellings.sort();
    assert_eq!(spellings.windows(2).find(|pair| pair[0] == pair[1]), None);
}
