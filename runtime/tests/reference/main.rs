//! The engine runs whole programs as the docs say that it does.
//!
//! Random programs run on the engine and on a naive [`interpreter`], which shares no code with it, and their devices
//! are compared after each scan. `SOFTFX_SEED` sets another seed, and `SOFTFX_SEARCH` multiplies the number of programs.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod case;
mod comparison;
mod counting;
mod dice;
mod frame;
mod generator;
mod interpreter;
mod interrupts;
mod list;
mod memory;
mod rungs;
mod structure;

use std::{cell::RefCell, collections::BTreeSet};

use case::Case;
use comparison::Outcome;
use list::{Contact, Instruction, Width};
use quickcheck::{Gen, QuickCheck, TestResult};

const PROGRAMS: u64 = 1500;

/// The rows of the instruction table that the search must reach.
const ROWS: &str = include_str!("rows.txt");

#[derive(Default)]
struct Tally {
    not_loaded: u64,
    last_refusal: String,
    too_long: u64,
    executed: BTreeSet<String>,
    compared_in_32_bits: BTreeSet<String>,
}

thread_local! {
    // A property of quickcheck is a plain function, so it cannot borrow its tally.
    static TALLY: RefCell<Tally> = RefCell::default();
}

fn agrees(case: Case) -> TestResult {
    TALLY.with_borrow_mut(|tally| match comparison::run(&case) {
        Outcome::Same(executed) => {
            for instruction in executed {
                if let Instruction::Contact(_, Contact::Compare(_, Width::Double, ..)) = instruction {
                    tally.compared_in_32_bits.insert(instruction.mnemonic());
                } else {
                    tally.executed.insert(instruction.mnemonic());
                }
            }
            TestResult::passed()
        }
        Outcome::Different(difference) => TestResult::error(difference),
        Outcome::NotLoaded(report) => {
            tally.last_refusal = report;
            tally.not_loaded += 1;
            TestResult::discard()
        }
        Outcome::TooLong => {
            tally.too_long += 1;
            TestResult::discard()
        }
    })
}

fn number_from(variable: &str, default: u64) -> u64 {
    let Ok(text) = std::env::var(variable) else { return default };
    let number = match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    number.unwrap_or_else(|_| panic!("{variable} must be a whole number, not {text:?}"))
}

#[test]
fn the_engine_agrees_with_the_reference() {
    let seed = number_from("SOFTFX_SEED", 0x4084);
    let programs = PROGRAMS * number_from("SOFTFX_SEARCH", 1);
    println!("{programs} programs from seed {seed}");
    // The generator has sizes of its own, so the size that is given here has no effect.
    let source = Gen::from_size_and_seed(100, seed);
    QuickCheck::new().rng(source).tests(programs).max_tests(programs).quickcheck(agrees as fn(Case) -> TestResult);

    let Tally { not_loaded, last_refusal, too_long, executed, compared_in_32_bits } = TALLY.take();
    println!("{not_loaded} did not load, and {too_long} had a scan that was too long");
    assert!(not_loaded * 100 <= programs, "too many programs did not load. The last of them gave:\n{last_refusal}");
    assert!(too_long * 20 <= programs, "too many programs had a scan that was too long");
    let rows: BTreeSet<String> = ROWS.lines().map(str::to_owned).collect();
    let unmatched: Vec<_> = rows.symmetric_difference(&executed).collect();
    assert!(unmatched.is_empty(), "these were never executed, or are missing from rows.txt: {unmatched:?}");
    assert_eq!(compared_in_32_bits.len(), 18, "only these were executed in 32 bits: {compared_in_32_bits:?}");
}
