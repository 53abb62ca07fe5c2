//! Program Macro files.

use std::path::Path;

use softfx_io::gu3900b::program_macro::{self, Problem};
use softfx_ladder::{Code, Diagnostic, Report, Source};

use crate::settings::read_file;

/// The bytes of a source file, and its warnings.
pub(crate) fn load(path: &Path) -> Result<(Vec<u8>, Report), Report> {
    let source = Source::decode(&path.to_string_lossy(), &read_file(path)?, None)?;
    let report = |problems: Vec<Problem>, severity: fn(Code, String, String) -> Diagnostic| {
        let mut report = Report::default();
        for it in problems {
            report.add(&source, severity(Code::Macro, it.message, it.hint).at(it.span));
        }
        report
    };
    let assembly = program_macro::assemble(source.text()).map_err(|problems| report(problems, Diagnostic::error))?;
    Ok((assembly.bytes, report(assembly.warnings, Diagnostic::warning)))
}
