//! One case of a property: it draws operands, and runs a PLC and a model side by side.

use std::{
    env,
    fmt::Write,
    fs,
    ops::RangeInclusive,
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

use quickcheck::{Arbitrary, Gen};
use softfx_ladder::table::Opcode;
use softfx_runtime::{Notation, Options, Project, Simulation};

use crate::memory::{Area, Memory, Operand, Outcome, Place, signed};

/// The rows that a property covers, and a function that draws and checks one case of `case.row`.
pub(crate) type Property = (&'static [Opcode], fn(&mut Case));

/// For each row.
const CASES: u64 = 100;

/// Runs each property on each of its rows, and goes on after a failure so that all are reported.
pub(crate) fn search(properties: &[Property]) {
    let setting = |name, default| env::var(name).map_or(default, |it| it.parse().expect("a whole number"));
    let (seed, cases) = (setting("SOFTFX_SEED", 1), CASES * setting("SOFTFX_SEARCH", 1));
    let mut failed = Vec::new();
    for (row, property) in properties.iter().flat_map(|(rows, property)| rows.iter().map(move |&row| (row, property))) {
        let mut seeds = Gen::from_size_and_seed(1, seed.wrapping_mul(1000).wrapping_add(row as u64));
        let search = || {
            let mut errors = 0;
            for _ in 0..cases {
                let mut case = Case::new(row, Gen::from_size_and_seed(1, uniform(&mut seeds)));
                property(&mut case);
                errors += u64::from(case.memory.flag(8067));
            }
            assert!(errors < cases * 4 / 5, "{row:?}: {errors} of {cases} cases end in an error, so few test a result");
        };
        if catch_unwind(AssertUnwindSafe(search)).is_err() {
            failed.push(row.mnemonic());
        }
    }
    assert!(failed.is_empty(), "{failed:?} failed with SOFTFX_SEED={seed}");
}

/// The numbers of quickcheck lean towards 0, 1 and the greatest, which would skew every choice.
fn uniform(random: &mut Gen) -> u64 {
    loop {
        let number = u64::arbitrary(random);
        if (2..u64::MAX).contains(&number) {
            return number;
        }
    }
}

/// What may stand as an operand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Constant,
    /// D or R.
    Data,
    /// The value of a timer or counter.
    Counter,
    /// V or Z.
    Index,
    InputGroup,
    OutputGroup,
    Input,
    Relay,
    WordBit,
}

pub(crate) const DATA: &[Kind] = &[Kind::Data];
pub(crate) const REGISTERS: &[Kind] = &[Kind::Data, Kind::Counter];
pub(crate) const SOURCE_BLOCK: &[Kind] = &[Kind::Data, Kind::Counter, Kind::OutputGroup, Kind::InputGroup];
pub(crate) const DESTINATION_BLOCK: &[Kind] = &[Kind::Data, Kind::Counter, Kind::OutputGroup];
pub(crate) const SOURCE: &[Kind] =
    &[Kind::Data, Kind::Constant, Kind::Counter, Kind::Index, Kind::OutputGroup, Kind::InputGroup];
pub(crate) const DESTINATION: &[Kind] = &[Kind::Data, Kind::Counter, Kind::Index, Kind::OutputGroup];
pub(crate) const RELAYS: &[Kind] = &[Kind::Relay, Kind::WordBit];

/// The contact that drives the instruction.
const RUNG: (Area, i64) = (Area::M, 1000);

/// The first and the last device of each run that every case fills with noise and compares.
const WINDOWS: &[(Area, i64, i64)] = &[
    (Area::D, 0, 79),
    (Area::D, 7980, 7999),
    (Area::R, 0, 47),
    (Area::M, 0, 127),
    (Area::M, 7632, 7679),
    (Area::X, 0, 63),
    (Area::Y, 0, 63),
    (Area::S, 0, 63),
    (Area::T, 0, 31),
    (Area::C, 0, 31),
    (Area::LongC, 200, 223),
    (Area::V, 0, 0),
    (Area::Z, 0, 0),
    // The flags, and the modes, which must not matter to an instruction that does not have them.
    (Area::SpecialM, 8020, 8022),
    (Area::SpecialM, 8024, 8024),
    (Area::SpecialM, 8026, 8026),
    (Area::SpecialM, 8029, 8029),
    (Area::SpecialM, 8090, 8091),
    (Area::SpecialM, 8160, 8161),
    (Area::SpecialM, 8165, 8165),
    (Area::SpecialM, 8168, 8168),
    (Area::SpecialM, 8304, 8306),
];

pub(crate) struct Case {
    pub(crate) row: Opcode,
    /// The width of the form that was drawn: 16 or 32.
    pub(crate) bits: i64,
    /// What the model holds. A change to a watched device reaches the PLC before the next scan.
    pub(crate) memory: Memory,
    mnemonic: String,
    pulse: bool,
    random: Gen,
    windows: Vec<(Area, i64, i64)>,
    /// How many registers have been set aside for counts, and for indices.
    spares: (i64, i64),
    plc: Option<(Simulation, Notation)>,
    /// What the PLC held when it was last read.
    seen: Memory,
    /// The list, and what was stored before each scan.
    history: String,
}

impl Case {
    fn new(row: Opcode, random: Gen) -> Self {
        let mut case = Self {
            row,
            bits: 16,
            memory: Memory::default(),
            mnemonic: String::new(),
            pulse: false,
            random,
            windows: vec![(Area::SpecialM, 8067, 8067), (Area::SpecialD, 8067, 8067), (RUNG.0, RUNG.1, RUNG.1)],
            spares: (0, 0),
            plc: None,
            seen: Memory::default(),
            history: String::new(),
        };
        let spellings = Vec::from_iter(row.row().spellings().map(|(spelling, _)| spelling));
        case.mnemonic = case.pick(&spellings);
        let plain = case.mnemonic.strip_suffix('P').filter(|plain| spellings.iter().any(|it| it == plain));
        case.pulse = plain.is_some();
        case.bits = if plain.unwrap_or(&case.mnemonic) == row.mnemonic() { 16 } else { 32 };
        for &(area, first, last) in WINDOWS {
            case.watch_noise(area, first..=last);
        }
        case
    }

    /// Compares more devices after each scan.
    pub(crate) fn watch(&mut self, area: Area, numbers: RangeInclusive<i64>) {
        self.windows.push((area, *numbers.start(), *numbers.end()));
    }

    /// The same, and fills them with noise.
    pub(crate) fn watch_noise(&mut self, area: Area, numbers: RangeInclusive<i64>) {
        self.watch(area, numbers.clone());
        for number in numbers {
            let noise = uniform(&mut self.random) as i64;
            self.memory.set_device(area, number, noise);
        }
    }

    pub(crate) fn between(&mut self, least: i64, most: i64) -> i64 {
        least + (uniform(&mut self.random) % (most - least + 1) as u64) as i64
    }

    pub(crate) fn one_in(&mut self, chances: i64) -> bool {
        self.between(1, chances) == 1
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.random.choose(choices).unwrap().clone()
    }

    /// A number of the form's width: small, at an edge, or of any size.
    pub(crate) fn number(&mut self) -> i64 {
        let (near, size) = (self.between(-2, 2), self.between(1, self.bits));
        let number = match self.between(0, 5) {
            0 => near,
            1 => (1 << (self.bits - 1)) + near,
            2 => self.pick(&[-1, 1]) * (1 << size) + near,
            3 => self.between(-(1 << size), 1 << size),
            _ => self.between(0, 1 << self.bits),
        };
        signed(number, self.bits)
    }

    /// A number within limits, often at one, and now and then beyond.
    pub(crate) fn around(&mut self, least: i64, most: i64) -> i64 {
        match self.between(0, 29) {
            0 => least - 1,
            1 => most + 1,
            2 => self.pick(&[-1, -32768, 32767]),
            3..=5 => least,
            6..=8 => most,
            9..=17 => self.between(least, most),
            _ => self.between(least, most.min(least + 9)),
        }
    }

    /// An operand of the form's width. Operands are drawn close together, so that they often overlap.
    pub(crate) fn operand(&mut self, kinds: &[Kind]) -> Operand {
        self.operand_of(kinds, self.bits)
    }

    /// The first kind is the most likely. A bit is 1 wide whatever `bits` says.
    pub(crate) fn operand_of(&mut self, kinds: &[Kind], bits: i64) -> Operand {
        let kind = if self.one_in(3) { kinds[0] } else { self.pick(kinds) };
        let (number, digits) = (self.between(0, 15), self.between(1, bits / 4));
        let digits = self.pick(&[digits, bits / 4]);
        let (area, at_end) = (self.pick(&[Area::M, Area::M, Area::Y, Area::S]), self.one_in(8));
        let place = match kind {
            Kind::Constant => return Operand::constant(self.number(), bits),
            Kind::Index if bits == 16 => return self.pick(&[Area::V, Area::Z]).device(0),
            Kind::Index => return Area::Z.device(0).with_bits(bits),
            Kind::WordBit => return Operand { place: Place::WordBit(self.between(0, 47)), bits: 1, index: None },
            Kind::Data if at_end => Place::Device(Area::D, 8000 - number * number / 16),
            Kind::Data => Place::Device(self.pick(&[Area::D, Area::D, Area::D, Area::R]), number * number / 8),
            Kind::Counter if bits == 32 => Place::Device(Area::LongC, 200 + number),
            Kind::Counter => Place::Device(self.pick(&[Area::T, Area::C]), number),
            Kind::InputGroup => Place::Group(digits, Area::X, number),
            Kind::OutputGroup if at_end => Place::Group(digits, Area::M, 7680 - 2 * number),
            Kind::OutputGroup => Place::Group(digits, area, number),
            Kind::Input => Place::Device(Area::X, number),
            Kind::Relay if at_end => Place::Device(Area::M, 7680 - number),
            Kind::Relay => Place::Device(area, number),
        };
        let bits = if matches!(kind, Kind::Input | Kind::Relay) { 1 } else { bits };
        let operand = Operand { place, bits, index: None };
        if at_end || self.one_in(8) { self.indexed(operand) } else { operand }
    }

    /// A block of bits. The loader refuses one that leaves its word, which has no index to hide it.
    pub(crate) fn relays(&mut self, kinds: &[Kind], count: i64) -> Operand {
        loop {
            let operand = self.operand(kinds);
            if operand.index.is_some() || operand.room() >= count {
                return operand;
            }
        }
    }

    /// The same operand, reached through an index, so that the loader cannot tell where it is.
    pub(crate) fn indexed(&mut self, operand: Operand) -> Operand {
        let (Place::Device(area, number) | Place::Group(_, area, number), None) = (operand.place, operand.index) else {
            return operand;
        };
        self.spares.1 += 1;
        let (register, offset) = (self.spares.1, number - area.numbers().start - self.between(0, 15));
        self.watch(Area::Z, register..=register);
        self.memory.set_device(Area::Z, register, offset);
        Operand { index: Some((register, offset)), ..operand }
    }

    /// Stores as many of the values as there is room for, and watches them.
    pub(crate) fn store(&mut self, first: Operand, values: &[i64]) {
        let count = values.len().min(first.room() as usize);
        for (element, &value) in (0..).zip(&values[..count]) {
            self.memory.put(first.at(element), value).unwrap();
        }
        if let Some((area, numbers)) = first.devices(count as i64)
            && !numbers.is_empty()
            && !self.windows.iter().any(|&(it, from, to)| it == area && from <= numbers.start && numbers.end - 1 <= to)
        {
            self.watch(area, numbers.start..=numbers.end - 1);
        }
    }

    /// An operand that holds a value, unless it is too narrow or a later operand overlaps it.
    pub(crate) fn holding(&mut self, kinds: &[Kind], value: i64) -> Operand {
        let operand = self.operand(kinds);
        self.store(operand, &[value]);
        if matches!(operand.place, Place::Constant(_)) { Operand::constant(value, self.bits) } else { operand }
    }

    /// An operand that holds any number.
    pub(crate) fn filled(&mut self, kinds: &[Kind]) -> Operand {
        let value = self.number();
        self.holding(kinds, value)
    }

    /// A register that holds a value, and that no other operand overlaps.
    pub(crate) fn spare(&mut self, value: i64) -> Operand {
        self.spares.0 += 2;
        let number = 2000 + self.spares.0;

        let operand = Area::D.device(number).with_bits(self.bits);
        self.store(operand, &[value]);
        operand
    }

    /// A constant, or a spare register that holds the value.
    pub(crate) fn given(&mut self, value: i64) -> Operand {
        if self.one_in(2) { Operand::constant(value, self.bits) } else { self.spare(value) }
    }

    /// A count from `around`. The loader refuses a constant that is out of range, so that goes in a register.
    pub(crate) fn count(&mut self, least: i64, most: i64) -> Operand {
        let count = self.around(least, most);
        if (least..=most).contains(&count) && self.one_in(2) {
            Operand::constant(count, self.bits)
        } else {
            self.spare(count)
        }
    }

    /// A count from 0 up, in a register. No source says whether 0 excuses an operand that leaves its area, so the two
    /// are not drawn together.
    pub(crate) fn count_for(&mut self, operands: &[Operand], most: i64) -> Operand {
        let count = self.around(0, most);
        self.spare(if count == 0 && operands.iter().any(|it| it.room() == 0) { 1 } else { count })
    }

    /// Checks an instruction that does all its work in each scan in which it runs.
    pub(crate) fn check(&mut self, operands: &[Operand], model: impl Fn(&mut Memory) -> Outcome) {
        self.load(operands);
        self.check_loaded(model);
    }

    /// The same, for a PLC that has been started.
    pub(crate) fn check_loaded(&mut self, model: impl Fn(&mut Memory) -> Outcome) {
        let rungs: &[bool] = if self.one_in(8) { &[false, true, true, false, true] } else { &[true] };
        let mut was_on = false;
        for &on in rungs {
            let runs = on && !(self.pulse && was_on);
            self.scan(on, |memory| if runs { model(memory) } else { Ok(()) });
            was_on = on;
        }
    }

    /// The rung in so many scans. It stays on for `longest` scans at most at a time, and is off for less.
    pub(crate) fn rungs(&mut self, scans: usize, longest: i64) -> Vec<bool> {
        let (mut rungs, mut on) = (Vec::new(), self.one_in(2));
        while rungs.len() < scans {
            rungs.extend(vec![on; self.between(1, if on { longest } else { longest.min(8) }) as usize]);
            on = !on;
        }
        rungs.truncate(scans);
        rungs
    }

    /// The instruction in the form that was drawn, with the contact that `scan` drives.
    pub(crate) fn rung(&self, operands: &[Operand]) -> String {
        let operands = Vec::from_iter(operands.iter().map(Operand::to_string)).join(" ");
        format!("LD {}\n{} {operands}\n", RUNG.0.name(RUNG.1), self.mnemonic)
    }

    /// Starts a PLC with that rung alone. A scan takes 10 ms.
    pub(crate) fn load(&mut self, operands: &[Operand]) {
        self.load_with(operands, &Options::default());
    }

    pub(crate) fn load_with(&mut self, operands: &[Operand], options: &Options) {
        let list = self.rung(operands) + "END\n";
        let project = Project::from_list("main.il", list.as_bytes(), options);
        self.start(&list, &project.unwrap_or_else(|error| panic!("{list}was refused: {error}")));
    }

    /// The same, with tables in plc.toml.
    pub(crate) fn load_with_tables(&mut self, operands: &[Operand], tables: &str, options: &Options) {
        let (list, folder) = (self.rung(operands) + "END\n", tempfile::tempdir().unwrap());
        fs::write(folder.path().join("main.il"), &list).unwrap();
        fs::write(folder.path().join("plc.toml"), format!("program = 'main.il'\n{tables}")).unwrap();
        let (project, text) = (Project::load(folder.path(), options), format!("{tables}{list}"));
        self.start(&text, &project.unwrap_or_else(|error| panic!("{text}was refused: {error}")));
    }

    /// Starts a PLC with any project. The list is for the report of a failure.
    pub(crate) fn start(&mut self, list: &str, project: &Project) {
        self.history = list.to_owned();
        self.plc = Some((Simulation::new(project), project.notation().clone()));
    }

    /// Runs one scan of the PLC and one step of the model, and compares every watched device.
    pub(crate) fn scan(&mut self, rung: bool, model: impl FnOnce(&mut Memory) -> Outcome) {
        let (plc, notation) = self.plc.as_mut().expect("a list is loaded before the first scan");
        self.memory.set_device(RUNG.0, RUNG.1, rung.into());
        for &(area, first, last) in &self.windows {
            if (first..=last).any(|number| self.memory.device(area, number) != self.seen.device(area, number)) {
                let (mut assignment, element, count) = window(area, first, last);
                assignment += "=";
                for value in self.memory.block(element, count).unwrap() {
                    write!(assignment, "{value} ").unwrap();
                }
                plc.set(&notation.assignment(&assignment).unwrap());
                writeln!(self.history, "  {assignment}").unwrap();
            }
        }
        self.history += "scan\n";
        plc.scan().unwrap();
        if let Err(code) = model(&mut self.memory) {
            self.memory.report(code);
        }
        for &(area, first, last) in &self.windows {
            let (name, element, _) = window(area, first, last);
            for (position, value) in (0..).zip(plc.read(&notation.value(&name).unwrap()).split(' ')) {
                self.seen.put(element.at(position), value.parse().unwrap()).unwrap();
            }
        }
        for (operand, tolerance) in std::mem::take(&mut self.memory.tolerances) {
            let (expected, seen) = (self.memory.get(operand).unwrap(), self.seen.get(operand).unwrap());
            if (expected - seen).abs() <= tolerance {
                self.memory.put(operand, seen).unwrap();
            }
        }
        let mut differences = String::new();
        for &(area, first, last) in &self.windows {
            for number in first..=last {
                let (expected, seen) = (self.memory.device(area, number), self.seen.device(area, number));
                if expected != seen {
                    let (name, ..) = window(area, number, number);
                    writeln!(differences, "! {name} is {seen}, and the model has {expected}").unwrap();
                }
            }
        }
        assert!(differences.is_empty(), "{}{differences}errors: {:?}", self.history, plc.operation_errors());
    }
}

pub(crate) fn with_period(milliseconds: i64) -> Options {
    let mut options = Options::default();
    options.period = Some(Duration::from_millis(milliseconds as u64));
    options
}

/// A window's name as a value, its first element and their number. Relays go by sixteens, which is faster.
fn window(area: Area, first: i64, last: i64) -> (String, Operand, i64) {
    let (element, count) = match (area, last - first + 1) {
        (Area::X | Area::Y | Area::M | Area::S, count) if count % 16 == 0 => {
            (Operand { place: Place::Group(4, area, first), bits: 16, index: None }, count / 16)
        }
        (_, count) => (area.device(first), count),
    };
    let range = if count == 1 { element.to_string() } else { format!("{element}..{}", element.at(count - 1)) };
    let view = if matches!(area, Area::TimerContact | Area::CounterContact) { ":bit" } else { "" };
    (range + view, element, count)
}
