//! Each instruction against a naive model of what the manuals and docs/ say. The models share no code with the PLC.
//!
//! SOFTFX_SEED draws other cases, and SOFTFX_SEARCH multiplies their number.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a test fails by panicking")]

mod arithmetic;
mod blocks;
mod buffer;
mod case;
mod clock;
mod conversion;
mod data;
mod float;
mod handy;
mod high_speed;
mod memory;
mod positioning;
mod shift;
mod transfer;
mod worked_values;

use softfx_ladder::table::{Role, rows};

/// Makes a test of each family's `PROPERTIES`, and lists them all.
macro_rules! registry {
    ($($family:ident),*) => {
        const REGISTRY: &[&[case::Property]] = &[$($family::PROPERTIES),*];
        $(#[test]
        fn $family() {
            case::search($family::PROPERTIES);
        })*
    };
}

registry!(transfer, arithmetic, shift, data, blocks, conversion, float, clock, handy, buffer, high_speed, positioning);

/// Its own test fails if it never runs one of them.
const ROWS_OF_THE_REFERENCE_INTERPRETER: &str = include_str!("../reference/rows.txt");

/// Their model is in src/cpu/instructions/string_tests.
const ROWS_OF_THE_STRING_MODEL: &str = "LEN LEFT RIGHT MIDR MIDW $MOV $+ STR INSTR ASC";

const ROWS_WITHOUT_A_PROPERTY_YET: &str = "RS RS2 ADPRW RD3A WR3A DSZR PWM";

#[test]
fn every_row_has_a_property() {
    let here = REGISTRY.iter().copied().flatten().flat_map(|(rows, _)| rows.iter().map(|row| row.mnemonic()));
    let elsewhere = [ROWS_OF_THE_REFERENCE_INTERPRETER, ROWS_OF_THE_STRING_MODEL, ROWS_WITHOUT_A_PROPERTY_YET];
    let covered = Vec::from_iter(here.chain(elsewhere.into_iter().flat_map(str::split_whitespace)));
    let runnable = rows().filter(|row| !matches!(row.role(), Role::Hardware(_)));
    let missing = Vec::from_iter(runnable.map(|row| row.mnemonic()).filter(|row| !covered.contains(row)));
    assert!(missing.is_empty(), "{missing:?} have no property");
}
