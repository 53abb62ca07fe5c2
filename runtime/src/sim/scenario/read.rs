//! From a scenario file to its tests.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use softfx_ladder::{Code, Diagnostic, Invalid, Report, Source};

use super::values::Vocabulary;
use super::{Advance, ExpectedError, Located, Scenario, Step, Test, When, values};
use crate::project::{Options, Project};
use crate::settings::{Entry, Table, existing_file, existing_program, parse_duration, parse_period, read_toml};
use crate::sim::Simulation;

pub(super) fn scenario(source: Arc<Source>, path: &Path, options: &Options) -> Result<Scenario, Report> {
    let ((project, tests), mut report) = read_toml(&source, |top| {
        let mut options = options.clone();
        let period = top.text("period", parse_period);
        options.period = options.period.or(period);
        options.simulate = true;
        let project = program(top, path.parent().unwrap_or(Path::new(""))).map(|it| Project::load(&it, &options));
        let notation = project.iter().flatten().map(Project::notation).next().unwrap_or_default();
        let trial = project.iter().flatten().map(|it| Simulation::new(it).into()).next();
        let tests = tests(top, &Vocabulary { notation, trial });
        (project, tests)
    });
    if let Some(encoding) = source.guessed_encoding()
        && !source.text().lines().all(is_safe_to_guess)
    {
        let message = format!("the file is not UTF-8, and its strings may not be in {encoding} as guessed");
        report.add(&source, Diagnostic::error(Code::GuessedEncoding, message, "save it as UTF-8, or give --encoding"));
    }
    match project {
        Some(Ok(project)) if !report.has_errors() => return Ok(Scenario { source, project, tests }),
        Some(Err(problems)) => report.append(problems),
        _ => {}
    }
    Err(report)
}

/// A wrong guess at the code page of a comment or a name changes no result.
fn is_safe_to_guess(line: &str) -> bool {
    let line = line.trim_start();
    line.is_ascii() || line.starts_with('#') || !line.to_ascii_lowercase().contains(":str")
}

fn program(top: &mut Table<'_>, folder: &Path) -> Option<PathBuf> {
    if let Some(entry) = top.optional("program") {
        return entry.text(|text| existing_program(folder, text));
    }
    let usual = ["plc.toml", "main.il"].into_iter().find_map(|name| existing_file(folder, name).ok());
    if usual.is_none() {
        let hint = "name the program in a first line such as program = \"pump.il\"";
        top.refuse(Invalid::new("there is no plc.toml or main.il beside this file", hint));
    }
    usual
}

fn tests(top: &mut Table<'_>, vocabulary: &Vocabulary) -> Vec<Test> {
    let entries = top.optional("test").map(Entry::items).unwrap_or_default();
    if entries.is_empty() {
        let hint = "start each test with a line [[test]], and each of its steps with a line [[test.step]]";
        top.refuse(Invalid::new("the file has no test", hint));
    }
    let mut names = HashSet::new();
    let named = |(number, entry): (usize, Entry<'_>)| {
        let test = entry.table(|table| test(table, number, vocabulary))?;
        let twice = || Invalid::new(format!("two tests are named \"{}\"", test.name), "give each its own name");
        let is_new = names.insert(test.name.clone());
        entry.accept(if is_new { Ok(()) } else { Err(twice()) })?;
        Some(test)
    };
    (1..).zip(entries).filter_map(named).collect()
}

fn test(table: &mut Table<'_>, number: usize, vocabulary: &Vocabulary) -> Test {
    let name = name(table).unwrap_or_else(|| format!("test {number}"));
    let errors = table.optional("expect_errors").map(Entry::items).unwrap_or_default();
    let steps = table.optional("step").map(Entry::items).unwrap_or_default();
    if steps.is_empty() {
        table.refuse(Invalid::new("this test has no step", "start each with a line [[test.step]]"));
    } else if errors.is_empty() && !steps.iter().any(|&step| has_expect(step)) {
        table.refuse(Invalid::new("this test expects nothing", "add a line such as expect = { Y0 = 1 } to a step"));
    }
    let placed_step =
        |entry: Entry<'_>| Some(Located { at: entry.span().start, it: entry.table(|it| step(it, vocabulary))? });
    Test {
        name,
        errors: errors.into_iter().filter_map(expected_error).collect(),
        steps: steps.into_iter().filter_map(placed_step).collect(),
    }
}

fn has_expect(step: Entry<'_>) -> bool {
    step.pairs().is_some_and(|pairs| pairs.iter().any(|(key, _)| *key == "expect"))
}

fn name(table: &mut Table<'_>) -> Option<String> {
    table.text("name", |text| Ok(text.trim().replace(char::is_control, " "))).filter(|name| !name.is_empty())
}

fn expected_error(entry: Entry<'_>) -> Option<Located<ExpectedError>> {
    let (text, radix) = entry.scalar()?;
    let lower = text.trim().to_ascii_lowercase();
    let digits = lower.trim_start_matches("0x").trim_matches(['h', 'k']);
    let error = match (digits.parse(), u16::from_str_radix(digits, 16)) {
        _ if lower == "watchdog" => Some(ExpectedError::Watchdog),
        (Ok(code @ 6000..=6999), _) if radix == 10 => Some(ExpectedError::Fx(code)),
        (_, Ok(code @ 0x4000..=0x4FFF)) => Some(ExpectedError::Wecon(code)),
        _ => None,
    };
    let unknown = || Invalid::new(format!("`{text}` is not an error code"), "give \"6706\", \"4084H\" or \"watchdog\"");
    Some(Located { at: entry.span().start, it: entry.accept(error.ok_or_else(unknown))? })
}

fn step(table: &mut Table<'_>, vocabulary: &Vocabulary) -> Step {
    let name = name(table);
    let sets = table.optional("set").map(|entry| values::actions(entry, vocabulary)).unwrap_or_default();
    let actions = sets.into_iter().map(|set| set.it).collect();

    let releases = table.optional("release").map(|entry| values::releases(entry, vocabulary)).unwrap_or_default();
    let forces = table.optional("force").map(|entry| values::forces(entry, vocabulary)).unwrap_or_default();

    let wait = table.optional("wait");
    let scans = table.optional("scans");
    if wait.is_some() && scans.is_some() {
        table.refuse(Invalid::new("this step has both `wait` and `scans`", "keep one, or make two steps"));
    }
    let wait = Advance::Time(wait.and_then(time).unwrap_or_default());
    let advance = scans.and_then(|it| it.integer(0..=u32::MAX.into())).map_or(wait, Advance::Scans);

    let expect = table.optional("expect");
    let is_empty = |entry: Entry<'_>| entry.items().iter().all(|item| item.pairs().is_some_and(|it| it.is_empty()));
    if let Some(empty) = expect.filter(|&entry| is_empty(entry)) {
        empty.accept::<()>(Err(Invalid::new("this expects nothing", "name a value, as in { Y0 = 1 }")));
    }
    let expectations = expect.map(|entry| values::expectations(entry, vocabulary)).unwrap_or_default();

    let within = table.optional("within");
    let throughout = table.optional("throughout");
    if within.is_some() && throughout.is_some() {
        table.refuse(Invalid::new("this step has both `within` and `throughout`", "keep one, or make two steps"));
    } else if within.or(throughout).is_some() && expect.is_none() {
        table.refuse(Invalid::new("this step has no `expect` to watch", "add one; `wait` just lets time pass"));
    }
    let when = within.and_then(time).map(When::Within).or(throughout.and_then(time).map(When::Throughout));
    Step { name, releases, actions, forces, advance, expectations, when: when.unwrap_or(When::Now) }
}

/// A bare number gets the hint that it lacks a unit.
fn time(entry: Entry<'_>) -> Option<Duration> {
    entry.accept(parse_duration(entry.scalar()?.0))
}
