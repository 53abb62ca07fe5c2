//! What the crate's tests drive a PLC with. None of it is part of the product.

pub(crate) mod dialogue;
pub(crate) mod modbus_dialogue;
pub(crate) mod random_ladders;
pub(crate) mod random_programs;

use std::time::Duration;

use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};
use softfx_ladder::Hardware;

use crate::cpu::memory::Memory;
use crate::cpu::plc::{Command, ForceChange, LoadedProgram};
use crate::cpu::value::{Assignment, Notation};
use crate::project::{Options, Project};
use crate::sim::Simulation;

fn parse_assignments(list: &str) -> impl Iterator<Item = Assignment> {
    list.split(", ").filter(|it| !it.is_empty()).map(|it| Notation::default().assignment(it).unwrap())
}

/// A program on the virtual clock. Methods take the value notation, and panic on mistakes.
pub(crate) struct Rig {
    pub(crate) simulation: Simulation,
}

impl Rig {
    /// In `list`, " / " separates lines too.
    pub(crate) fn new(list: &str) -> Self {
        Self::try_new(list).unwrap_or_else(|report| panic!("{report}"))
    }

    pub(crate) fn try_new(list: &str) -> Result<Self, softfx_ladder::Report> {
        let list = list.replace(" / ", "\n");
        let load = |assumed| Project::from_list("test.il", list.as_bytes(), &Options { assumed, ..Options::default() });
        let project = load(Hardware::default()).or_else(|_| load(Hardware::ALL))?;
        Ok(Self { simulation: Simulation::new(&project) })
    }

    /// With these tables in its plc.toml, and emulators for its devices.
    pub(crate) fn with_tables(list: &str, tables: &str) -> Self {
        Self::try_with_tables(list, tables).unwrap_or_else(|report| panic!("{report}"))
    }

    pub(crate) fn try_with_tables(list: &str, tables: &str) -> Result<Self, softfx_ladder::Report> {
        Self::try_with_files(list, tables, &[])
    }

    /// With further files, each as its name and its content.
    pub(crate) fn try_with_files(
        list: &str,
        tables: &str,
        files: &[(&str, &[u8])],
    ) -> Result<Self, softfx_ladder::Report> {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
        std::fs::write(folder.path().join("main.il"), list.replace(" / ", "\n")).unwrap();
        std::fs::write(folder.path().join("plc.toml"), format!("program = 'main.il'\n{tables}")).unwrap();
        let project = Project::load(folder.path(), &Options { simulate: true, ..Options::default() })?;
        Ok(Self { simulation: Simulation::new(&project) })
    }

    /// Acts on an emulator.
    pub(crate) fn set_key(&mut self, path: &str, value: impl ToString) -> &mut Self {
        self.simulation.set_key(path, &value.to_string()).unwrap().unwrap();
        self
    }

    pub(crate) fn key(&self, path: &str) -> String {
        self.simulation.key(path).unwrap().unwrap()
    }

    /// Scans until a bit is on, and gives how many scans that took.
    #[track_caller]
    pub(crate) fn until(&mut self, bit: &str) -> usize {
        let scans = (1..100_000).find(|_| self.scan().get(bit) == "1");
        scans.unwrap_or_else(|| panic!("{bit} stays off; errors: {:?}", self.simulation.operation_errors()))
    }

    /// Applies assignments that are separated by ", ".
    pub(crate) fn set(&mut self, assignments: &str) -> &mut Self {
        self.simulation.set_all(parse_assignments(assignments));
        self
    }

    /// Replaces all forces with these, which are separated by ", ".
    pub(crate) fn force(&mut self, assignments: &str) -> &mut Self {
        for change in [ForceChange::release_all(), ForceChange::force(parse_assignments(assignments)).unwrap()] {
            self.simulation.execute(Command::ChangeForces(change)).unwrap();
        }
        self
    }

    /// An online change.
    pub(crate) fn change_to(&mut self, list: &str) -> &mut Self {
        let plc = &self.simulation.plc;
        let program = Self::new(list).simulation.plc.program().clone();
        let loaded = LoadedProgram::new(program, plc.latches().clone(), 8000).replacing(plc.program());
        self.simulation.execute(Command::Install(Box::new(loaded))).unwrap();
        self
    }

    /// The time from the next scan to the one after it, and so on. It starts as 10 ms.
    pub(crate) fn period(&mut self, period: Duration) -> &mut Self {
        self.simulation.period = period;
        self
    }

    pub(crate) fn scan(&mut self) -> &mut Self {
        self.scans(1)
    }

    pub(crate) fn scans(&mut self, count: usize) -> &mut Self {
        (0..count).for_each(|_| self.simulation.scan().unwrap());
        self
    }

    pub(crate) fn get(&self, value: &str) -> String {
        self.simulation.read(&Notation::default().value(value).unwrap())
    }

    pub(crate) fn number(&self, value: &str) -> i64 {
        self.get(value).parse().unwrap()
    }

    /// Asserts `VALUE=PRINTED` for each of the expectations, which are separated by ", ".
    #[track_caller]
    pub(crate) fn expect(&mut self, expectations: &str) -> &mut Self {
        for (value, printed) in expectations.split(", ").map(|it| it.split_once('=').unwrap()) {
            assert_eq!(self.get(value), printed, "{value}; errors: {:?}", self.simulation.operation_errors());
        }
        self
    }

    pub(crate) fn memory(&mut self) -> &mut Memory {
        &mut self.simulation.plc.parts_mut().1.memory
    }
}

fn number_from(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |text| text.parse().unwrap())
}

/// It is fixed, unless SOFTFX_SEED gives another.
pub(crate) fn seed() -> u64 {
    number_from("SOFTFX_SEED", 0x4084)
}

/// SOFTFX_SEARCH makes every search so many times longer.
pub(crate) fn search_factor() -> u64 {
    number_from("SOFTFX_SEARCH", 1)
}

/// Runs a property on seeded inputs.
pub(crate) fn check(tests: u64, property: impl Testable) {
    let tests = tests * search_factor();
    QuickCheck::new().rng(Gen::from_size_and_seed(100, seed())).tests(tests).max_tests(tests * 20).quickcheck(property);
}

/// For a random program. A smaller seed gives no smaller program, so it does not shrink.
#[derive(Clone, Debug)]
pub(crate) struct Seed(pub(crate) u64);

impl Arbitrary for Seed {
    fn arbitrary(source: &mut Gen) -> Self {
        Self(u64::from_le_bytes(Arbitrary::arbitrary(source)))
    }
}
