use std::{
    collections::HashSet,
    fs,
    io::{self},
    path::{Path, PathBuf},
    time::Instant,
};

use clap::Args;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use softfx_ladder::{Code, Diagnostic, Report};
use softfx_runtime::{Error, Scenario, TestOutcome};
use walkdir::{DirEntry, WalkDir};

use crate::{
    arguments::Loading,
    failure::Failure,
    output::{print, printable, say},
    trace_file::TraceFile,
};

#[derive(Args)]
pub(crate) struct Test {
    /// Scenario files, or folders to search for test.toml and *.test.toml
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the record of the first test that fails, or else of the last test
    #[arg(long, value_name = "FILE.csv|FILE.vcd")]
    trace: Option<TraceFile>,
    #[command(flatten)]
    loading: Loading,
}

impl Test {
    pub(super) fn run(self) -> Result<(), Failure> {
        let mut results = quick_junit::Report::new("softfx");
        let mut seen = HashSet::new();
        let mut traced = None;
        for path in &self.paths {
            let files = scenario_files(path).unwrap_or_else(|problems| {
                results.add_test_suite(refused(path, &problems));
                Vec::new()
            });
            for file in files.iter().filter(|&file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone()))) {
                results.add_test_suite(match Scenario::load(file, &self.loading.options()) {
                    Ok(scenario) => play(file, &scenario, &mut traced)?,
                    Err(problems) => refused(file, &problems),
                });
            }
        }
        if let Some(path) = &self.junit {
            write_junit(&results, path).map_err(|it| Error::System(format!("cannot write {}", path.display()), it))?;
        }
        if let Some((file, outcome)) = self.trace.as_ref().zip(traced) {
            file.write(&outcome.trace)?;
            say(format_args!("{} has the record of \"{}\"", file.path.display(), outcome.name));
        }
        let failed = results.failures;
        let refused = results.errors;
        let unloaded = if refused > 0 { format!(", {refused} could not be loaded") } else { String::new() };
        print(format_args!("{} passed, {failed} failed{unloaded}", results.tests - failed - refused))?;
        if failed + refused == 0 { Ok(()) } else { Err(Failure::Told) }
    }
}

/// The file itself, or the scenario files in and below a folder.
fn scenario_files(path: &Path) -> Result<Vec<PathBuf>, Report> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let refuse = |message: String, hint: &str| {
        Report::about_file(&path.to_string_lossy(), Diagnostic::error(Code::Unreadable, message, hint))
    };
    let name = |entry: &DirEntry| entry.file_name().to_string_lossy().to_lowercase();
    let walk = WalkDir::new(path).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !name(entry).starts_with('.')) {
        let entry = entry.map_err(|error| refuse(format!("cannot be searched: {error}"), ""))?;
        if (name(&entry) == "test.toml" || name(&entry).ends_with(".test.toml")) && !entry.file_type().is_dir() {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        return Err(refuse("the folder has no scenario file".to_owned(), "name one test.toml or NAME.test.toml"));
    }
    Ok(files)
}

/// `traced` becomes the first test that fails, or else the last.
fn play(file: &Path, scenario: &Scenario, traced: &mut Option<TestOutcome>) -> io::Result<TestSuite> {
    let warnings = scenario.project().warnings();
    if !warnings.is_empty() {
        say(format_args!("{warnings}\n"));
    }
    let file = file.display().to_string();
    let mut suite = TestSuite::new(&file);
    let mut started = Instant::now();
    for outcome in scenario.run() {
        let status = match &outcome.failure {
            Some(failure) => {
                print(format_args!("FAIL {file}: {}\n{failure}\n", outcome.name))?;
                unsuccessful(NonSuccessKind::Failure, failure.summary(), failure.to_string())
            }
            None => {
                print(format_args!("ok   {file}: {}", outcome.name))?;
                TestCaseStatus::success()
            }
        };
        let mut case = TestCase::new(&outcome.name, status);
        case.set_classname(&file).set_time(started.elapsed());
        suite.add_test_case(case);
        if traced.as_ref().is_none_or(|it| it.failure.is_none()) {
            *traced = Some(outcome);
        }
        started = Instant::now();
    }
    Ok(suite)
}

/// Shows why a path gave no tests. It still counts in the results, so that it cannot pass unseen.
fn refused(path: &Path, problems: &Report) -> TestSuite {
    say(format_args!("{problems}\n"));
    let file = path.display().to_string();
    let status = unsuccessful(NonSuccessKind::Error, "could not be loaded".to_owned(), problems.to_string());
    let mut case = TestCase::new("load", status);
    case.set_classname(&file);
    let mut suite = TestSuite::new(file);
    suite.add_test_case(case);
    suite
}

fn unsuccessful(kind: NonSuccessKind, message: String, description: String) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(message).set_description(description);
    status
}

fn write_junit(results: &quick_junit::Report, path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, printable(results.to_string().map_err(io::Error::other)?).to_string())
}
