//! Each instruction leaves the whole of memory as the model does. So a failing one changes only the error devices,
//! and none touches anything outside its destination.

use std::{cell::RefCell, collections::BTreeSet, rc::Rc, sync::LazyLock};

use quickcheck::{Arbitrary, Gen, TestResult, Testable};
use softfx_ladder::{Area, Device};

use super::{
    cases::{device_name, generate, spelled},
    kinds::table,
    model::{BAD_READ, BAD_VALUE, BAD_WRITE, Model, NO_END, Range, TOO_LONG, background, is_bits, size},
};
use crate::cpu::memory::{
    Bit, Memory, Word, layout,
    special::{d, device, m, sm},
};
use crate::test_support::{Rig, check};

fn put(memory: &mut Memory, (range, number): (Range, i32), value: u16) {
    let device: Device = device_name(range, number).parse().unwrap();
    if is_bits(range) {
        memory.set_bit(layout::bit(device), value != 0);
    } else {
        memory.set_word(layout::word(device), value as i16);
    }
}

/// The memory of a running PLC, with the model's background and the rung on.
static BACKGROUND: LazyLock<Box<Memory>> = LazyLock::new(|| {
    let mut memory = Box::new(Rig::new("END").set("M8500=1").scans(2).memory().clone());
    for range in ["X", "Y", "M", "S", "T", "C", "D", "R", "SD", "V", "Z"] {
        (0..size(range)).for_each(|number| put(&mut memory, (range, number), background(range, number)));
    }
    memory
});

fn memory_of(model: &Model) -> Box<Memory> {
    let mut memory = BACKGROUND.clone();
    model.written.iter().for_each(|(&device, &value)| put(&mut memory, device, value));
    memory
}

fn show_error(memory: &mut Memory, code: u16) {
    [sm(0), m(8004), m(8067), m(8068)].into_iter().for_each(|flag| memory.set_bit(flag, true));
    memory.set_word(layout::word(device(Area::Sd, 0)), code as i16);
    memory.set_word(d(8004), 8067);
    memory.set_word(d(8067), 6706);
    // The rung's contact, a special relay, takes steps 0 and 1.
    [8068, 8069, 8312, 8314].into_iter().for_each(|register| memory.set_word(d(register), 2));
}

/// Scans once from `before`, and lists what differs from `expected`, apart from the clocks, and M8316 after an error.
fn differences(rig: &mut Rig, before: &Memory, expected: &mut Memory) -> Vec<String> {
    rig.memory().clone_from(before);
    let found = &*rig.scan().memory();
    for clock in (8011..=8014).map(m).chain((409..=413).map(sm)) {
        expected.set_bit(clock, found.bit(clock));
    }
    (8010..=8019).map(d).for_each(|clock| expected.set_word(clock, found.word(clock)));
    expected.set_bit(m(8316), found.bit(m(8316)) && expected.bit(m(8067)));
    if found == expected {
        return Vec::new();
    }
    let bits = (0..=u16::MAX).map(Bit).filter(|&at| found.bit(at) != expected.bit(at)).map(|at| format!("{at:?}"));
    let words = (0..=u16::MAX).map(Word).filter(|&at| found.word(at) != expected.word(at));
    let words = words.map(|at| format!("{at:?} is {:04X}, not {:04X}", found.word(at), expected.word(at)));
    words.chain(bits).take(12).collect()
}

#[derive(Default)]
struct Reached {
    codes: BTreeSet<u16>,
    /// By instructions that did not fail.
    ends: BTreeSet<(usize, Range, i32)>,
}

struct Agreement(&'static str, Rc<RefCell<Reached>>);

impl Testable for Agreement {
    fn result(&self, g: &mut Gen) -> TestResult {
        let Self(mnemonic, reached) = self;
        let mut model = generate(g, mnemonic);
        let pulse = *mnemonic != "ASC" && bool::arbitrary(g);
        let operands: Vec<_> = model.operands.iter().zip(table(mnemonic)).map(|(it, row)| spelled(it, row.0)).collect();
        let line = format!("{mnemonic}{} {}", if pulse { "P" } else { "" }, operands.join(" "));
        let (before, given) = (memory_of(&model), model.written.clone());
        let outcome = model.run(mnemonic);
        let mut after = memory_of(&model);
        match outcome {
            Ok(()) => reached.borrow_mut().ends.extend(model.ends_used),
            Err(code) => {
                assert_eq!(model.written, given);
                show_error(&mut after, code);
                reached.borrow_mut().codes.insert(code);
            }
        }
        let mut rig = Rig::new(&format!("LD M8500 / {line} / END"));
        rig.scan();
        assert!(rig.simulation.operation_errors().is_empty(), "{line} ran on a rung that is off");
        let mut wrong = differences(&mut rig, &before, &mut after);
        // While the rung stays on, only the plain form acts again.
        let mut again = if pulse { before.clone() } else { after };
        wrong.extend(differences(&mut rig, &before, &mut again));
        if wrong.is_empty() {
            return TestResult::passed();
        }
        let errors = rig.simulation.operation_errors();
        TestResult::error(format!("{line}: model {outcome:X?}, PLC {errors:?}; {wrong:?}; from {given:?}"))
    }
}

fn agrees(mnemonic: &'static str, codes: &[u16]) {
    let reached = Rc::new(RefCell::new(Reached::default()));
    check(2500, Agreement(mnemonic, Rc::clone(&reached)));
    let reached = reached.take();
    assert_eq!(reached.codes, codes.iter().copied().collect());
    for (operand, (_, ranges)) in table(mnemonic).iter().enumerate() {
        for end in ranges.iter().flat_map(|&range| [(operand, range, 0), (operand, range, size(range) - 1)]) {
            assert!(reached.ends.contains(&end), "no case reached {end:?}");
        }
    }
}

const EVERY_CODE: &[u16] = &[BAD_VALUE, BAD_READ, BAD_WRITE, TOO_LONG, NO_END];
const WITHOUT_VALUES: &[u16] = &[BAD_READ, BAD_WRITE, TOO_LONG, NO_END];
const WITHOUT_STRINGS: &[u16] = &[BAD_VALUE, BAD_READ, BAD_WRITE];

#[test]
fn len() {
    agrees("LEN", WITHOUT_VALUES);
}

#[test]
fn left() {
    agrees("LEFT", EVERY_CODE);
}

#[test]
fn right() {
    agrees("RIGHT", EVERY_CODE);
}

#[test]
fn midr() {
    agrees("MIDR", EVERY_CODE);
}

#[test]
fn midw() {
    // A target that could be read has room for the result, so there is no 4086H.
    agrees("MIDW", &[BAD_VALUE, BAD_READ, TOO_LONG, NO_END]);
}

#[test]
fn mov() {
    agrees("$MOV", WITHOUT_VALUES);
}

#[test]
fn str() {
    agrees("STR", WITHOUT_STRINGS);
}

#[test]
fn dstr() {
    agrees("DSTR", WITHOUT_STRINGS);
}

#[test]
fn join() {
    agrees("$+", WITHOUT_VALUES);
}

#[test]
fn instr() {
    agrees("INSTR", EVERY_CODE);
}

#[test]
fn asc() {
    // Its source is a constant, which can always be read.
    agrees("ASC", &[BAD_WRITE]);
}
