//! The CSV of GX Works2: UTF-16LE with a mark, tabs, CRLF, and every field in quotes.

use crate::{Program, table::Role};

const TITLES: [&str; 7] = ["Step No.", "Line Statement", "Instruction", "I/O(Device)", "Blank", "PI Statement", "Note"];

pub(super) fn write(program: &Program, title: &str) -> Vec<u8> {
    let mut text = String::from('\u{FEFF}');
    let mut row = |cells: &[&str]| {
        let quoted: Vec<String> = cells.iter().copied().map(quoted).collect();
        text.extend([&quoted.join("\t"), "\r\n"]);
    };
    row(&[title]);
    let cpu = program.gx_settings().and_then(|settings| settings.cpu).unwrap_or_default();
    row(&["PLC Information:", &format!("FXCPU {}", cpu.gx_name())]);
    row(&TITLES);
    for instruction in program.instructions() {
        let step = instruction.step.to_string();
        for line in instruction.statement.lines().filter(|line| !line.is_empty()) {
            row(&[&step, line, "", "", "", "", ""]);
        }
        let is_label = instruction.row().role() == Role::Label;
        let mut operands = instruction.operands.iter().map(|operand| format!("{operand:#}"));
        let mnemonic = if is_label { operands.next().unwrap_or_default() } else { instruction.form.to_string() };
        row(&[&step, "", &mnemonic, &operands.next().unwrap_or_default(), "", "", ""]);
        for operand in operands {
            row(&["", "", "", &operand, "", "", ""]);
        }
        match instruction.note.as_str() {
            "" => {}
            note if is_label => row(&["", "", "", "", "", note, ""]),
            note => row(&["", "", "", "", "", "", note]),
        }
    }
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A spreadsheet would run a cell that starts like a formula, even in quotes. A blank before it keeps it text.
pub(crate) fn quoted(cell: &str) -> String {
    let blank = if cell.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) { " " } else { "" };
    format!("\"{blank}{}\"", cell.replace('"', "\"\""))
}
