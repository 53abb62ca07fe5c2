//! An AP-Macro file, and the folder that it may reach.

use std::{
    fs::{self, OpenOptions},
    io::{self, Write},
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use softfx_io::iebus::ap_macro::{Files, Machine, Macro, Problem};
use softfx_ladder::{Code, Diagnostic, Report, Source};

use crate::settings::read_file;

#[derive(Clone, Debug)]
pub(super) struct Script {
    program: Arc<Macro>,
    folder: PathBuf,
    /// The macro, and each file that it includes.
    sources: Vec<Arc<Source>>,
}

struct Folder {
    path: PathBuf,
    /// The files that have been read. They are kept only while the macro is compiled, so that a problem can quote its
    /// line.
    sources: Option<Vec<Arc<Source>>>,
}

/// The adapter's software is Japanese, so a file that is valid Shift-JIS is taken as that, unless it is Unicode.
fn decode(path: &Path) -> Result<Arc<Source>, Report> {
    let name = path.to_string_lossy();
    let bytes = read_file(path)?;
    let source = Source::decode(&name, &bytes, None)?;
    let japanese = source.guessed_encoding().and_then(|_| Source::decode(&name, &bytes, "shift-jis".parse().ok()).ok());
    Ok(japanese.filter(|it| !it.text().contains('\u{FFFD}')).unwrap_or(source))
}

impl Folder {
    fn resolve(&self, name: &str) -> Result<PathBuf, String> {
        let outside = || format!("{name} is outside the macro's folder, and only files under it can be reached");
        let relative = PathBuf::from(name.replace(['\\', '¥'], "/"));
        if name.contains(':')
            || !relative.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
        {
            return Err(outside());
        }
        // The nearest part that exists shows where symbolic links lead. A dangling one leads nowhere that can be checked.
        let path = self.path.join(relative);
        let existing = path.ancestors().find(|part| fs::symlink_metadata(part).is_ok()).unwrap_or(&path);
        let is_inside = fs::canonicalize(existing).and_then(|real| Ok(real.starts_with(fs::canonicalize(&self.path)?)));
        if is_inside.unwrap_or(false) { Ok(path) } else { Err(outside()) }
    }
}

impl Files for Folder {
    fn read(&mut self, name: &str) -> Result<Option<String>, String> {
        let path = self.resolve(name)?;
        if !path.is_file() {
            return Ok(None);
        }
        let first_problem =
            |report: Report| report.iter().next().map(|(_, it)| format!("{name}: {}", it.message)).unwrap_or_default();
        let source = decode(&path).map_err(first_problem)?;
        if let Some(sources) = &mut self.sources {
            sources.push(Arc::clone(&source));
        }
        Ok(Some(source.text().to_owned()))
    }

    fn write(&mut self, name: &str, text: &str, replace: bool) -> Result<(), String> {
        let path = self.resolve(name)?;
        let write = || {
            if fs::metadata(&path).is_ok_and(|it| !it.is_file() || !replace && it.len() >= Source::MAX_BYTES as u64) {
                return Err(io::Error::other("it is not a plain file, or has reached the limit of 16 MiB"));
            }
            OpenOptions::new()
                .create(true)
                .write(true)
                .truncate(replace)
                .append(!replace)
                .open(&path)?
                .write_all(text.as_bytes())
        };
        write().map_err(|error| format!("cannot write {name}: {error}"))
    }
}

fn report(sources: &[Arc<Source>], problems: impl IntoIterator<Item = Problem>) -> Report {
    let mut report = Report::default();
    for problem in problems {
        let diagnostic = Diagnostic::error(Code::Macro, problem.message, "").at(problem.span);
        if let Some(source) = sources.get(problem.file) {
            report.add(source, diagnostic.clone());
        }
    }
    report
}

impl Script {
    pub(super) fn load(path: &Path) -> Result<Self, Report> {
        let source = decode(path)?;
        let path = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned();
        let mut folder = Folder { path, sources: Some(vec![Arc::clone(&source)]) };
        let compiled = Macro::compile(source.text(), &mut folder);
        let sources = folder.sources.unwrap_or_default();
        let program = Arc::new(compiled.map_err(|problems| report(&sources, problems))?);
        Ok(Self { program, folder: folder.path, sources })
    }

    pub(super) fn start(&self) -> Machine {
        Machine::new(Arc::clone(&self.program), Box::new(Folder { path: self.folder.clone(), sources: None }))
    }

    /// An error of the running macro, with its file and line.
    pub(super) fn explain(&self, problem: Problem) -> Report {
        report(&self.sources, [problem])
    }
}
