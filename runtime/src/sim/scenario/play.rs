//! Plays one test on a simulation.

use std::time::Duration;

use super::{
    Action, Advance, Emulated, Expected, ExpectedError, Located, Scenario, Step, Test, TestFailure, TestOutcome, When,
};
use crate::cpu::engine::OperationError;
use crate::cpu::plc::{Command, ForceChange, Refused};
use crate::cpu::value::{Expectation, Value};
use crate::sim::Simulation;

/// A failure is kept until the last test has run, so it must stay small.
const MAX_PROBLEMS: usize = 100;
const LONGEST_SHOWN: usize = 2000;
/// A failure shows this many changes of each of its first values.
const LAST_CHANGES: usize = 5;
const MAX_EXPLAINED: usize = 10;
const RECORD_MEGABYTES: usize = 64;

/// What went wrong, and the offset of the text that it is about.
type Problems = Located<Vec<String>>;

struct Player<'a> {
    test: &'a Test,
    plc: Simulation,
    /// How many of the simulation's operation errors are known to be expected.
    errors_seen: usize,
    watchdog_ran_out: bool,
}

pub(super) fn test(scenario: &Scenario, test: &Test) -> TestOutcome {
    let mut plc = Simulation::new(&scenario.project);
    plc.record(RECORD_MEGABYTES);
    let mut player = Player { test, plc, errors_seen: 0, watchdog_ran_out: false };
    let failure = player.play(scenario).err();
    TestOutcome { name: test.name.clone(), failure, trace: player.plc.trace() }
}

fn apply(step: &Step, plc: &mut Simulation) -> Result<(), Refused> {
    if !step.releases.is_empty() {
        plc.execute(Command::ChangeForces(ForceChange::release(&step.releases)))?;
    }
    let mut assignments = Vec::new();
    for action in &step.actions {
        match action {
            Action::Set(assignment) => assignments.push(assignment.clone()),
            // It was tried on an emulator when the file was read.
            Action::Emulated(Emulated { path, text }) => _ = plc.set_key(path, text),
        }
    }
    plc.set_all(assignments);
    if !step.forces.is_empty() {
        plc.execute(Command::ChangeForces(ForceChange::force(step.forces.clone())?))?;
    }
    Ok(())
}

fn shortened(mut text: String) -> String {
    if text.len() > LONGEST_SHOWN {
        text.replace_range(text.floor_char_boundary(LONGEST_SHOWN).., "...");
    }
    text
}

fn is_named(error: ExpectedError, operation_error: &OperationError) -> bool {
    error == ExpectedError::Wecon(operation_error.fault.code)
        || error == ExpectedError::Fx(operation_error.fault.fx_code)
}

impl Player<'_> {
    fn play(&mut self, scenario: &Scenario) -> Result<(), TestFailure> {
        let failure = |player: &Self, stage: &str, problems: Problems, last_changes| {
            let file = scenario.source.name();
            let line = scenario.source.line_at(problems.at);
            TestFailure {
                place: format!("{file}:{line}: {stage}, {}", player.clock()),
                problems: problems.it,
                last_changes,
            }
        };
        for (number, step) in (1_usize..).zip(&self.test.steps) {
            self.step(step).map_err(|problems| {
                let name = step.it.name.as_ref().map(|name| format!(" \"{name}\"")).unwrap_or_default();
                let values = self.unmet(&step.it).filter_map(|unmet| match &unmet.it {
                    Expected::Value(expectation) => Some(self.last_changes(&expectation.value)),
                    Expected::Emulated(_) => None,
                });
                failure(self, &format!("step {number}{name}"), problems, values.take(MAX_EXPLAINED).collect())
            })?;
        }
        self.all_errors_happened().map_err(|problems| failure(self, "after the last step", problems, Vec::new()))
    }

    fn last_changes(&self, value: &Value) -> String {
        if let Some(force) = self.plc.plc.forces().on(&value.first_if_text()) {
            return format!("the force {force} holds {value}");
        }
        let Some(changes) = self.plc.trace().history.last_changes(value, LAST_CHANGES) else {
            return format!("{value} is not recorded, since the program does not name it");
        };
        let each =
            changes.into_iter().map(|(it, new)| format!("{} at {:?} (scan {})", shortened(new), it.time(), it.scan));
        match Vec::from_iter(each).join(", ") {
            list if list.is_empty() => format!("{value} has not changed"),
            list => format!("{value} last became {list}"),
        }
    }

    fn step(&mut self, Located { at, it: step }: &Located<Step>) -> Result<(), Problems> {
        apply(step, &mut self.plc).map_err(|refused| Located { at: *at, it: vec![refused.to_string()] })?;
        let period = self.plc.period.as_nanos().max(1);
        let scans = match step.advance {
            Advance::Scans(scans) => scans.into(),
            Advance::Time(time) => {
                let is_idle = step.releases.is_empty() && step.actions.is_empty() && step.forces.is_empty();
                let has_news = !is_idle || self.plc.plc.stamp().scan == 0;
                u128::from(has_news) + time.as_nanos().div_ceil(period)
            }
        };
        (0..scans).try_for_each(|_| self.scan(*at))?;

        // A deadline is never stretched to a whole scan, and a time to hold is never cut to one.
        let (more_scans, ends_when_met) = match step.when {
            When::Now => (0, true),
            When::Within(time) => (time.as_nanos() / period, true),
            When::Throughout(time) => (time.as_nanos().div_ceil(period), false),
        };
        for _ in 0..more_scans {
            if self.unmet(step).next().is_none() == ends_when_met {
                break;
            }
            self.scan(*at)?;
        }
        let Some(first) = self.unmet(step).next() else { return Ok(()) };
        let problems = self.unmet(step).take(MAX_PROBLEMS).map(|unmet| self.describe(&unmet.it, step.when)).collect();
        Err(Located { at: first.at, it: problems })
    }

    fn unmet<'a>(&'a self, step: &'a Step) -> impl Iterator<Item = &'a Located<Expected>> {
        step.expectations.iter().filter(|expectation| match &expectation.it {
            Expected::Value(expectation) => !expectation.is_met(self.plc.plc.memory()),
            Expected::Emulated(Emulated { path, text }) => self.look_at(path) != *text,
        })
    }

    fn look_at(&self, path: &str) -> String {
        self.plc.key(path).map(|found| found.unwrap_or_else(|invalid| invalid.to_string())).unwrap_or_default()
    }

    fn describe(&self, expected: &Expected, when: When) -> String {
        let when = match when {
            When::Now => String::new(),
            When::Within(time) => format!(" within {time:?}"),
            When::Throughout(time) => format!(" throughout {time:?}"),
        };
        match expected {
            Expected::Value(expectation @ Expectation { value, .. }) => {
                let [expected, actual] = [expectation.in_full(), self.plc.read(value)].map(shortened);
                format!("{value}: expected {expected}{when}, actual {actual}")
            }
            Expected::Emulated(Emulated { path, text }) => {
                format!("{path}: expected {text:?}{when}, actual {:?}", self.look_at(path))
            }
        }
    }

    /// Runs one scan, which fails on an error that the test does not expect.
    fn scan(&mut self, at: usize) -> Result<(), Problems> {
        let scanned = self.plc.scan();
        let mut expected = self.test.errors.iter().map(|error| error.it);
        let mut problems: Vec<String> = (self.plc.world.faults.keys().skip(self.errors_seen))
            .filter(|operation_error| !expected.clone().any(|error| is_named(error, operation_error)))
            .map(|operation_error| operation_error.describe(self.plc.plc.program()).to_string())
            .collect();
        self.errors_seen = self.plc.world.faults.len();
        if let Err(timeout) = scanned {
            self.watchdog_ran_out = true;
            problems.extend((!expected.any(|error| error == ExpectedError::Watchdog)).then(|| timeout.to_string()));
        }
        if problems.is_empty() { Ok(()) } else { Err(Located { at, it: problems }) }
    }

    fn all_errors_happened(&self) -> Result<(), Problems> {
        let happened = |error: ExpectedError| match error {
            ExpectedError::Watchdog => self.watchdog_ran_out,
            _ => self.plc.world.faults.keys().any(|operation_error| is_named(error, operation_error)),
        };
        match self.test.errors.iter().find(|error| !happened(error.it)) {
            Some(Located { at, it }) => {
                Err(Located { at: *at, it: vec![format!("expected {it}, which never happened")] })
            }
            None => Ok(()),
        }
    }

    /// When the latest scan began.
    fn clock(&self) -> String {
        let time: Duration = self.plc.next_scan.saturating_sub(self.plc.period);
        match self.plc.plc.stamp().scan {
            0 => "before the first scan".to_owned(),
            1 => "at 0s (scan 1)".to_owned(),
            scans => format!("at {time:?} (scan {scans})"),
        }
    }
}
