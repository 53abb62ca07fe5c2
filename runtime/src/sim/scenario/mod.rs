//! Scenario files: tests of a program on the virtual clock. docs/testing.md describes each key.

mod play;
mod read;
mod values;

use std::{fmt, path::Path, sync::Arc, time::Duration};

use softfx_ladder::{Report, Source};

use crate::cpu::value::{Assignment, Expectation, Value};
use crate::project::{Options, Project};
use crate::settings::read_file;
use crate::sim::Trace;

/// A scenario file, with the program that it tests.
#[derive(Debug)]
pub struct Scenario {
    source: Arc<Source>,
    project: Project,
    tests: Vec<Test>,
}

/// A part of the file, and the offset at which it is written.
#[derive(Debug)]
struct Located<T> {
    at: usize,
    it: T,
}

#[derive(Debug)]
struct Test {
    name: String,
    errors: Vec<Located<ExpectedError>>,
    steps: Vec<Located<Step>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ExpectedError {
    /// An operation error, by the code in SD0.
    Wecon(u16),
    /// An operation error, by the code in D8067.
    Fx(u16),
    Watchdog,
}

#[derive(Debug)]
struct Step {
    name: Option<String>,
    releases: Vec<Value>,
    actions: Vec<Action>,
    forces: Vec<Assignment>,
    advance: Advance,
    expectations: Vec<Located<Expected>>,
    when: When,
}

/// What the world does to the PLC at the start of a step.
#[derive(Debug)]
enum Action {
    Set(Assignment),
    Emulated(Emulated),
}

/// `NAME.KEY` of an emulated field device, and a value for it.
#[derive(Debug)]
struct Emulated {
    path: String,
    text: String,
}

#[derive(Debug)]
enum Expected {
    Value(Expectation),
    Emulated(Emulated),
}

#[derive(Clone, Copy, Debug)]
enum Advance {
    /// Counted from the first scan that sees the step's actions.
    Time(Duration),
    Scans(u64),
}

/// When a step's expectations must be met.
#[derive(Clone, Copy, Debug)]
enum When {
    Now,
    Within(Duration),
    Throughout(Duration),
}

/// How one test ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestOutcome {
    /// The test's name.
    pub name: String,
    /// Why it failed, if it did.
    pub failure: Option<TestFailure>,
    /// Its record.
    pub trace: Trace,
}

/// Displays with the file, the line, the step, the virtual time and a line for each thing that was wrong.
#[derive(Clone, Debug)]
pub struct TestFailure {
    place: String,
    problems: Vec<String>,
    /// For each value that was not as expected.
    last_changes: Vec<String>,
}

impl Scenario {
    /// Loads a scenario file and its program. A failure reports every problem.
    pub fn load(path: &Path, options: &Options) -> Result<Self, Report> {
        read::scenario(Source::decode(&path.to_string_lossy(), &read_file(path)?, options.encoding)?, path, options)
    }

    /// The program under test.
    pub fn project(&self) -> &Project {
        &self.project
    }

    /// Runs the tests one by one, each from cleared memory.
    pub fn run(&self) -> impl Iterator<Item = TestOutcome> {
        self.tests.iter().map(|test| play::test(self, test))
    }
}

impl TestFailure {
    /// What was wrong, on one line.
    pub fn summary(&self) -> String {
        self.problems.join("; ")
    }
}

impl fmt::Display for TestFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.place)?;
        self.problems.iter().chain(&self.last_changes).try_for_each(|line| write!(f, "\n  {line}"))
    }
}

impl fmt::Display for ExpectedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wecon(code) => write!(f, "operation error {code:04X}H"),
            Self::Fx(code) => write!(f, "operation error {code}"),
            Self::Watchdog => f.write_str("a watchdog error"),
        }
    }
}
