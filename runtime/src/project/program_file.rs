//! What is given as a program: one file of any format, or the files of a GX Developer project.

use std::path::{Path, PathBuf};

use softfx_ladder::{Code, DeviceNames, Diagnostic, GxDeveloperFiles, LoadOptions, Program, Report};

use crate::settings::read_file;

pub(crate) struct ProgramFile {
    /// The file, or a project's folder.
    pub(super) path: PathBuf,
    pub(super) content: Content,
}

pub(super) enum Content {
    Bytes(Vec<u8>),
    GxDeveloper(GxDeveloperFiles),
}

/// The entries of a folder whose names, in lower case, pass a test. Windows does not mind their case.
fn entries(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let all = folder.read_dir().into_iter().flatten().flatten();
    let mut found = Vec::from_iter(
        all.filter(|it| is_wanted(&it.file_name().to_string_lossy().to_lowercase())).map(|it| it.path()),
    );
    found.sort();
    found
}

fn below(folder: &Path, names: &[&str]) -> Option<PathBuf> {
    names.iter().try_fold(folder.to_owned(), |folder, name| entries(&folder, |it| it == *name).into_iter().next())
}

/// The folder that holds `Pou`. Some people publish the content of `Resource` at the top.
fn resources(project: &Path) -> Option<PathBuf> {
    below(project, &["resource"])
        .into_iter()
        .chain([project.to_owned()])
        .find(|it| below(it, &["pou", "body"]).is_some())
}

fn is_project_file(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(bytes.get(..4096).unwrap_or(bytes));
    head.starts_with('[') && head.lines().any(|line| line.split_whitespace().take(2).eq(["CpuType", "TYPE_STRING"]))
}

fn refuse(path: &Path, message: impl Into<String>, hint: &str) -> Report {
    Report::about_file(&path.to_string_lossy(), Diagnostic::error(Code::FileKind, message, hint))
}

impl ProgramFile {
    pub(crate) fn open(path: &Path) -> Result<Self, Report> {
        if path.is_dir() {
            return Self::gx_developer(path);
        }
        let bytes = read_file(path)?;
        if is_project_file(&bytes) {
            return Self::gx_developer(path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new(".")));
        }
        Ok(Self { path: path.to_owned(), content: Content::Bytes(bytes) })
    }

    fn gx_developer(folder: &Path) -> Result<Self, Report> {
        let project = below(folder, &["gppw.gpj"]);
        let resources = resources(folder).ok_or_else(|| match project {
            Some(_) => refuse(folder, "this GX Developer project has no Resource/POU/Body", "copy the whole folder"),
            None => refuse(folder, "this folder has no plc.toml, and is no GX Developer project", "name a file in it"),
        })?;
        let of_kind = |names, end| below(&resources, names).map(|it| entries(&it, |name| name.ends_with(end)));
        let one = |names, usual: &str, end| {
            let mut all = of_kind(names, end).unwrap_or_default();
            let usual = all.iter().position(|it| it.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(usual)));
            usual.or((all.len() == 1).then_some(0)).map(|position| all.swap_remove(position))
        };
        let program = one(&["pou", "body"][..], "main", ".wpg").ok_or_else(|| {
            refuse(folder, "this GX Developer project has no MAIN.wpg in Resource/POU/Body", "name the .wpg to run")
        })?;
        let read = |path: Option<PathBuf>| path.as_deref().map(read_file).transpose();
        let mut files = GxDeveloperFiles::default();
        files.program = read_file(&program)?;
        files.project = read(project)?;
        files.parameters = read(below(&resources, &["param.wpa"]))?;
        files.comments = read(one(&["others"], "comment", ".wcd"))?;
        files.memory = read(one(&["others"], "main", ".wdv"))?;
        Ok(Self { path: folder.to_owned(), content: Content::GxDeveloper(files) })
    }

    /// Programs in one folder must not share their state.
    pub(super) fn state_folder(&self) -> PathBuf {
        match self.content {
            Content::Bytes(_) => self.path.with_added_extension("state"),
            Content::GxDeveloper(_) => self.path.join("Gppw.gpj.state"),
        }
    }

    pub(super) fn load(&self, options: &LoadOptions, names: DeviceNames) -> Result<Program, Report> {
        let name = self.path.to_string_lossy();
        match &self.content {
            Content::Bytes(bytes) => Program::load_with_names(&name, bytes, options, names),
            Content::GxDeveloper(files) => Program::load_gx_developer(&name, files, options, names),
        }
    }
}
