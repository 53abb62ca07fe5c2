//! The files that users name.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use softfx_ladder::{Code, Diagnostic, Invalid, Report, Source};

/// Reads a file, but never more than it takes to know that it is too large.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, Report> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| {
        let problem = Diagnostic::error(Code::Unreadable, format!("cannot be read: {error}"), "");
        Report::about_file(&path.to_string_lossy(), problem)
    })
}

/// A file written on Windows has backslashes in its paths.
pub(crate) fn path_in(folder: &Path, text: &str) -> PathBuf {
    folder.join(text.replace('\\', "/"))
}

pub(crate) fn existing_file(folder: &Path, text: &str) -> Result<PathBuf, Invalid> {
    let path = path_in(folder, text);
    if path.is_file() {
        return Ok(path);
    }
    Err(Invalid::new(
        format!("there is no file {}", path.display()),
        "paths start from this file's folder, and case matters",
    ))
}

/// A program may also be the folder of a project.
pub(crate) fn existing_program(folder: &Path, text: &str) -> Result<PathBuf, Invalid> {
    let path = path_in(folder, text);
    if path.is_dir() { Ok(path) } else { existing_file(folder, text) }
}
