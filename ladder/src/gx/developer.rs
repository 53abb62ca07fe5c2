//! A GX Developer project: a folder of small binary files.

use super::{Comment, Contents, cursor::Cursor, damaged, other_family, protected, records};
use crate::{Code, Cpu, Diagnostic};

/// Each binary file starts with this, in a head of 64 bytes.
pub(super) const SIGNATURE: &[u8] = &[0x40, 0x00, 0x22, 0x01];
const CPU_CODE: usize = 0x26;
const HEAD: usize = 0x40;
const PROGRAM_MARK: &[u8] = &[0x04, 0x00, 0xFF, 0xFF];
const COMMENT_RANGES: usize = 0x48;

/// The content of the files in a GX Developer project's folder. Only the program must be there.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GxDeveloperFiles {
    /// `Resource/POU/Body/MAIN.wpg`.
    pub program: Vec<u8>,
    /// `Gppw.gpj`.
    pub project: Option<Vec<u8>>,
    /// `Resource/param.wpa`.
    pub parameters: Option<Vec<u8>>,
    /// `Resource/Others/COMMENT.wcd`.
    pub comments: Option<Vec<u8>>,
    /// `Resource/Others/MAIN.wdv`.
    pub memory: Option<Vec<u8>>,
}

pub(crate) fn read(files: &GxDeveloperFiles) -> Result<Contents, Diagnostic> {
    let project = String::from_utf8_lossy(files.project.as_deref().unwrap_or_default());
    let setting = |key| project.lines().find(|line| line.split_whitespace().next() == Some(key))?.rsplit('\t').next();
    if setting("PassFlag").is_some_and(|flag| !flag.contains("FALSE")) {
        return Err(protected("a password"));
    }
    let head = files.program.get(..HEAD).filter(|head| head.starts_with(SIGNATURE));
    let code =
        head.and_then(|head| Cursor::at(head, CPU_CODE)?.u16()).ok_or_else(|| damaged("the program has no head"))?;
    let mut contents = Contents::default();
    let cpu = match code {
        0x0201 => Some(Cpu::Fx0s),
        0x0204 | 0x0205 => Some(Cpu::Fx2n),
        0x0206 => Some(Cpu::Fx1s),
        0x0207 => Some(Cpu::Fx1n),
        0x0208 => Some(Cpu::Fx3u),
        0x0209 => Some(Cpu::Fx3g),
        0x020A => Some(Cpu::Fx3s),
        0x0200..0x0300 => None,
        0x0100..0x0200 => return Err(other_family("an A CPU")),
        _ => return Err(other_family(format_args!("a Q CPU or another family (type {code:04X}H)"))),
    };
    contents.set_cpu(cpu, format_args!("type {code:04X}H"));
    let body = files.program.get(HEAD..).unwrap_or_default();
    contents.tokens = match body.strip_prefix(PROGRAM_MARK) {
        Some(tokens) => tokens.to_vec(),
        None if PROGRAM_MARK.starts_with(body) => return Err(damaged("the program is missing")),
        None => {
            let message = "this is a part of a GX Developer project, but not its program";
            return Err(Diagnostic::error(Code::FileKind, message, "give the project's folder, or its .wpg file"));
        }
    };
    if let Some(parameters) = &files.parameters {
        records::read_parameters(parameters, &mut contents)?;
    }
    if let Some(file) = &files.comments {
        let comments = Cursor::at(file, COMMENT_RANGES).and_then(|table| records::comments(table, comment));
        contents.comments = contents.or_warn(comments, "the device comments");
    }
    if let Some(file) = files.memory.as_ref().filter(|file| file.len() != HEAD) {
        contents.settings.values =
            contents.or_warn(Cursor::at(file, HEAD).and_then(records::values), "the saved values");
    }
    Ok(contents)
}

/// An alias of 8 bytes and a comment of 32. Either may be blank.
fn comment(entry: &mut Cursor<'_>) -> Option<Comment> {
    let alias = entry.take(8)?;
    let comment = entry.take(32)?;
    let is_blank = comment.iter().all(|byte| matches!(byte, b' ' | 0));
    Some(Comment::InCodePage(if is_blank { alias } else { comment }.trim_ascii_end().to_vec()))
}
