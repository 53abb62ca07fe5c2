//! The fast path against the plain interpreter.

use std::{
    collections::BTreeSet,
    sync::{Arc, LazyLock},
    time::Duration,
};

use parking_lot::Mutex;
use softfx_ladder::{Area, LoadOptions, Program};

use super::{Constants, Fuser, Stretches, ops::Op, rungs};
use crate::cpu::engine::{Engine, OperationError, Stopwatch, Watchdog, WatchdogTimeout};
use crate::cpu::machine::{Force, Machine};
use crate::cpu::memory::{Memory, layout, special};
use crate::cpu::value::{Assignment, Notation};
use crate::test_support::{
    Seed, check,
    random_ladders::{Writer, all_mnemonics},
    random_programs::{Generator, hardware},
};

/// The variable SOFTFX_PROGRAMS asks for a longer search.
const PROGRAMS: u64 = 700;
const SCANS: usize = 12;
/// M8000 would not do, since memory is random here.
const ALWAYS: &str = "LD X0\nORI X0";

static MEMORIES: LazyLock<Vec<Box<Memory>>> = LazyLock::new(|| Generator::new(0).memories());
/// The mnemonics, ops and events that the programs have had.
static REACHED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// A microsecond for each instruction, and an end to any loop that keeps restarting the watchdog.
struct Counting;

impl Stopwatch for Counting {
    fn scan_time(&mut self, instructions_run: u64) -> Duration {
        Duration::from_micros(if instructions_run < 20_000 { instructions_run } else { u64::MAX })
    }
}

fn load(list: &str) -> Arc<Program> {
    let mut options = LoadOptions::default();
    (options.skip_unsupported, options.hardware) = (true, hardware());
    Program::load("random.il", list.as_bytes(), &options).unwrap_or_else(|report| panic!("{report}")).into()
}

fn engine(program: &Arc<Program>, is_fast: bool) -> Engine {
    let engine = Engine::new(Arc::clone(program));
    if is_fast { engine } else { Engine { stretches: Stretches::default(), ..engine } }
}

/// The kind of each op and of each batch, with its width or its rail if it has one.
fn kinds(engine: &Engine) -> Vec<String> {
    let kind = |op: Op| {
        let text = if let Op::Batch(n) = op {
            format!("{:?}", engine.stretches.batches[n as usize])
        } else {
            format!("{op:?}")
        };
        let name = text.split(['(', ' ']).next().unwrap();
        let flag = text[name.len()..].split(',').next().unwrap();
        format!("{name}{}", if flag.ends_with("true") { "+" } else { "" })
    };
    engine.stretches.ops.iter().map(|it| kind(it.op)).filter(|it| it != "HandBack").collect()
}

fn scan(engine: &mut Engine, machine: &mut Machine) -> (Result<(), WatchdogTimeout>, Vec<(OperationError, u64)>) {
    (machine.before, machine.now) = (machine.now, machine.now + Duration::from_millis(35));
    machine.memory.set_word(special::WATCHDOG_MS, 3);
    let mut stopwatch = Counting;
    let outcome = engine.scan(machine, &mut Watchdog::start(&mut stopwatch, Duration::ZERO, &machine.memory));
    (outcome, Vec::from_iter(std::iter::from_fn(|| engine.faults.take())))
}

/// Changes the devices that the programs use most.
fn stir(memory: &mut Memory, random: &mut Generator) {
    for (first, count) in [(Area::X.first(), 2), (Area::M.first(), 6), (Area::S.first().offset(20).unwrap(), 4)] {
        memory.set_bit(layout::bit(first).plus(random.below(count) as u16), random.below(2) == 0);
    }
    // So that groups have bits in their high digits too.
    memory.set_bit(layout::bit(Area::M.first()).plus(random.below(40) as u16), random.below(2) == 0);
    for flag in [
        special::ZERO_PRODUCT,
        special::QUOTIENT_OVERFLOW,
        special::ZERO,
        special::CARRY,
        special::OPERATION_ERROR,
        special::NO_TRANSFERS,
    ] {
        memory.set_bit(flag, memory.bit(flag) && random.below(2) == 0);
    }
    let value = random.pick(&[0, 0, 1, -1, 2, i16::MAX, i16::MIN]);
    memory
        .set_word(layout::word(random.pick(&[Area::D, Area::D, Area::Z]).first()).plus(random.below(4) as u16), value);
}

/// Half of the programs have none. The others have some on the devices that they use most.
fn forces(random: &mut Generator) -> Vec<Assignment> {
    let mut force = |_| {
        let (n, level) = (random.below(6), random.below(2));
        let device = random.pick(&["X", "Y", "M", "M", "S2", "D", "D", "R", "T", "C"]);
        let view = random.pick(match device {
            "D" => &["", ":i32", ".0"][..],
            "T" | "C" => &["", ":bit"],
            _ => &[""],
        });
        Notation::default().assignment(&format!("{device}{n}{view}={level}")).unwrap()
    };
    let all = Vec::from_iter((0..6).map(&mut force));
    if random.below(2) == 0 { all } else { Vec::new() }
}

fn both_paths_agree(Seed(seed): Seed) {
    let mut random = Generator::new(seed);
    let lists = [(); 2].map(|()| Writer::program(&mut random));
    compare_paths(&lists, random);
}

/// The second list may come in an online change.
fn compare_paths(lists: &[String; 2], mut random: Generator) {
    let (mut list, memory) = (lists[0].clone(), &MEMORIES[random.below(MEMORIES.len())]);
    let [mut plain, mut fast] = [false, true].map(|is_fast| (engine(&load(&list), is_fast), Machine::cleared()));
    let forces = forces(&mut random);
    for machine in [&mut plain.1, &mut fast.1] {
        for force in &forces {
            let added = [Force::new(force.clone()).unwrap().into()];
            machine.forces.change(|it| it.is_on(&force.block), &mut Vec::new(), &added, &mut machine.memory);
        }
        machine.fit(hardware(), &Default::default(), true);
        machine.memory.copy_from(memory);
    }
    let mut reached = BTreeSet::from_iter(fast.0.program.instructions().iter().map(|it| it.row().mnemonic().into()));
    reached.extend(kinds(&fast.0));
    for number in 1..=SCANS {
        if number == SCANS - 3 {
            // An online change that keeps some rungs and brings others.
            list = format!("LD M1\nINCP D1\n{}", lists[usize::from(random.below(4) == 0)]);
            let program = load(&list);
            for (old, is_fast) in [(&mut plain.0, false), (&mut fast.0, true)] {
                let mut new = engine(&program, is_fast);
                new.prepare_to_replace(old.program());
                new.take_over(old);
                *old = new;
            }
        }
        stir(&mut plain.1.memory, &mut random);
        plain.1.forces.hold(&mut plain.1.memory, false);
        fast.1.memory.copy_from(&plain.1.memory);
        // The reference puts the forces back after every instruction, and not only where the footprint says.
        for operation in &mut plain.0.code.operations {
            operation.meets_force = super::MeetsForce::Directly;
        }
        fast.0.apply_forces(&fast.1.forces);
        let first = random.below(fast.0.states.len());
        let traced = first..fast.0.states.len().min(first + random.pick(&[0, 0, 0, 9]));
        plain.0.trace.want_all();
        fast.0.trace.want(traced.clone());
        let (expected, found) = (scan(&mut plain.0, &mut plain.1), scan(&mut fast.0, &mut fast.1));
        let agreements = [
            ("the watchdog and the errors", found == expected),
            ("memory", fast.1.memory == plain.1.memory),
            ("timers", fast.1.timers == plain.1.timers),
            ("the calendar", fast.1.calendar == plain.1.calendar),
            ("the instructions' states", fast.0.states == plain.0.states && fast.0.edges == plain.0.edges),
            ("the power flow", fast.0.trace.seen[traced.clone()] == plain.0.trace.seen[traced]),
        ];
        for (what, agree) in agreements {
            assert!(agree, "they differ in {what} after scan {number} of:\n{list}");
        }
        reached.extend(expected.0.is_err().then(|| "an overrun".into()));
        reached.extend(expected.1.first().map(|_| "an error".into()));
    }
    REACHED.lock().append(&mut reached);
}

#[test]
fn random_programs_run_alike_on_both_paths() {
    let programs = std::env::var("SOFTFX_PROGRAMS").map_or(PROGRAMS, |count| count.parse().unwrap());
    check(programs, both_paths_agree as fn(_));
    let ops = "GatesOfTwo GatesOfThree GatesOfFour Compares Moves Adds Strings Gate Edge Edge+ WordBit ShowFlags Timer Counter \
               ResetCounting Transfer String Test Call ZoneEnd StepsEnd Pass JumpIfOn HandBackIfOn";
    let flagged = "Compare Move Add Subtract Increase And Or Xor Multiply Divide Order LoadIndexed StoreIndexed LoadGroup \
                   StoreGroup Zone Step";
    let flagged = Vec::from_iter(flagged.split(' ').flat_map(|kind| [kind.to_owned(), format!("{kind}+")]));
    let wanted = all_mnemonics()
        .into_iter()
        .chain(ops.split(' '))
        .chain(flagged.iter().map(String::as_str))
        .chain(["an overrun", "an error"]);
    assert_eq!(Vec::from_iter(wanted.filter(|name| !REACHED.lock().contains(*name))), [""; 0]);
}

/// Random programs seldom have the very bit that an instruction writes as its own contact.
#[test]
fn a_rung_keeps_its_result_when_an_instruction_writes_its_contact() {
    let works = [
        "MUL K0 D0 D4",
        "MUL K1 K1 D4",
        "DIV K0 K1 D4",
        "DIV K1 K1 D4",
        "DIV K1 K0 D4",
        "CMP D0 K0 M10",
        "MOV D0 K1M10",
        "AND= D7999Z0 K1\nINV",
        "OR= D7999Z0 K1",
    ];
    for (work, seed) in works.into_iter().flat_map(|work| (0..4).map(move |seed| (work, seed))) {
        let rungs = ["M10", "M11", "M12", "M13", "M8304", "M8306", "M8067"].map(|bit| {
            let shapes = [
                format!("LD {bit}\n{work}\nINC D9"),
                format!("LDI {bit}\n{work}\nINC D10"),
                format!("LD {bit}\nMPS\nINV\n{work}\nINC D11\nMPP\nINC D12"),
            ];
            String::from_iter(shapes.map(|rung| format!("LD X0\nOUT {bit}\n{rung}\n")))
        });
        let list = format!("{ALWAYS}\nMOV K1 Z0\n{}", rungs.concat());
        compare_paths(&[list.clone(), list], Generator::new(seed));
    }
}

#[test]
fn steps_that_are_passed_do_not_count_for_the_watchdog() {
    let steps = String::from_iter((30..36).map(|n| format!("STL S{n}\n{}", "INC D8\n".repeat(200))));
    let list = format!("{ALWAYS}\nZRST S30 S35\n{steps}RET\nP0\n{ALWAYS}\nINC D9\nCJ P0");
    compare_paths(&[list.clone(), list], Generator::new(0));
}

#[test]
fn a_long_program_is_cut_only_where_its_result_goes_on() {
    let list = format!("LD X0\n{}", "AND M0\nOUT M1\nLD M2\nORB\nINC D0\nINV\nOUT M0\n".repeat(400));
    for inputs in 0..4 {
        let [plain, fast] = [false, true].map(|is_fast| {
            let (mut engine, mut machine) = (engine(&load(&list), is_fast), Machine::cleared());
            machine.memory.set_bit(layout::bit(Area::X.first()), inputs & 1 == 1);
            machine.memory.set_bit(layout::bit(Area::M.first()), inputs & 2 == 2);
            assert_eq!(engine.stretches.starts.iter().flatten().count(), if is_fast { 2 } else { 0 });
            scan(&mut engine, &mut machine).0.unwrap();
            machine.memory
        });
        assert!(plain == fast);
    }
}

#[test]
fn constants_beyond_the_spare_words_are_still_right() {
    // Each sum has two new constants of two words.
    let sums = 0..(layout::spare::WORDS.end.0 - layout::spare::WORDS.start.0) / 4 + 20;
    let list = String::from_iter(sums.clone().map(|n| format!("DADD K{} K{} R{0}\n", 2 * n, 2 * n + 1)));
    let (mut engine, mut machine) = (engine(&load(&format!("LDI M0\n{list}")), true), Machine::cleared());
    machine.memory.set_word(special::WATCHDOG_MS, 200);
    let mut stopwatch = Counting;
    let mut watchdog = Watchdog::start(&mut stopwatch, Duration::ZERO, &machine.memory);
    engine.scan(&mut machine, &mut watchdog).unwrap();
    assert!(kinds(&engine).contains(&"Call".into()));
    for n in sums {
        assert_eq!(machine.memory.long(layout::word(Area::R.first()).plus(2 * n)), 4 * i32::from(n) + 1);
    }
}

#[test]
fn common_rungs_become_few_ops() {
    let count = |list: &str| {
        let engine = engine(&load(&list.replace(" / ", "\n")), true);
        let instructions = engine.program.running_instructions();
        let parts = rungs::parts(instructions, &engine.code);
        let fuse = |it| Fuser::new(true, &mut Constants::default()).fuse(instructions, &engine.code, &parts, it).len();
        rungs::stretches(&parts).into_iter().map(fuse).sum::<usize>()
    };
    assert_eq!(count("LD X0 / OR Y0 / ANI X1 / AND X2 / OUT Y0"), 1);
    assert_eq!(count("LD X0 / AND X1 / LD X2 / AND X3 / ORB / AND X4 / SET Y0"), 2);
    assert_eq!(count("LD X0 / MPS / AND X1 / OUT Y0 / MPP / AND> D0 K5 / OUT Y1"), 2);
    // Three sums, and their flags once.
    assert_eq!(count("LD X0 / ADD D0 D1 D2 / SUB D2 K1 D3 / DADD D4 K1 D4"), 4);
}

#[test]
fn rungs_that_share_nothing_join_the_same_batches() {
    let batches = |list: &str| kinds(&engine(&load(&list.replace(" / ", "\n")), true)).join(" ");
    let four = |rung: fn(usize) -> String| batches(&Vec::from_iter((0..4).map(rung)).join(" / "));
    assert_eq!(four(|n| format!("LD X0 / OR Y{n} / ANI X1 / AND X2 / OUT Y{n}")), "GatesOfFour");
    assert_eq!(four(|n| format!("LD X{n} / ADD D{n} K1 R{n} / MOV R{n} D1{n}")), "Adds Moves ShowFlags");
    assert_eq!(batches("LD X0 / MOV D0 D1 / INC D1 / MOV D1 D2"), "Move Increase Move");
    assert_eq!(batches("LD M8000 / MOV D0 D1 / DIV D2 D3 D4 / LD X0 / MOV D6 D7"), "Move Divide Move");
}

#[test]
fn the_longest_join_stays_within_its_area() {
    // It takes 401 words, and D7999 is the last.
    for (target, fits) in [(7599, true), (7600, false)] {
        let list = format!("LDI M0\nFMOV H4141 R0 K200\n$+ R0 R0 D{target}");
        let (mut engine, mut machine) = (engine(&load(&list), true), Machine::cleared());
        let (_, errors) = scan(&mut engine, &mut machine);
        let first = machine.memory.word(layout::word(Area::D.first()).plus(target));
        assert_eq!((errors.len(), first), if fits { (0, 0x4141) } else { (1, 0) });
    }
}
