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

/// Adds the text of each file, which is named from src/cpu/instructions.
macro_rules! unit_tests {
    ($(($rows:literal, $file:literal, $test:literal),)*) => {
        &[$(($rows, $file, include_str!(concat!("../../src/cpu/instructions/", $file)), $test)),*]
    };
}

/// The rows whose property is a unit test: the rows, the file, its text, and the test function.
const ROWS_OF_UNIT_TESTS: &[(&str, &str, &str, &str)] = unit_tests![
    ("OUT", "tests/timers.rs", "a_long_counter_follows_a_walk_around_its_preset"),
    ("RS RS2", "tests/serial.rs", "a_message_leaves_in_the_frame_that_the_format_word_asks_for"),
    ("RS RS2", "tests/serial.rs", "the_same_messages_arrive_however_their_bytes_are_split"),
    ("ADPRW", "tests/modbus.rs", "each_function_does_to_a_station_what_the_specification_says"),
    ("RD3A WR3A", "tests/buffer.rs", "a_block_is_memory_with_first_values_except_where_devices_stand_in"),
    ("DSZR", "tests/positioning.rs", "homing_ends_at_the_same_place_from_any_start_and_at_any_scan_period"),
    ("PWM", "tests/high_speed.rs", "pwm_is_on_for_the_first_part_of_each_period"),
    ("LEN", "string_tests/agreement.rs", "len"),
    ("LEFT", "string_tests/agreement.rs", "left"),
    ("RIGHT", "string_tests/agreement.rs", "right"),
    ("MIDR", "string_tests/agreement.rs", "midr"),
    ("MIDW", "string_tests/agreement.rs", "midw"),
    ("$MOV", "string_tests/agreement.rs", "mov"),
    ("$+", "string_tests/agreement.rs", "join"),
    ("STR", "string_tests/agreement.rs", "str"),
    ("STR", "string_tests/agreement.rs", "dstr"),
    ("INSTR", "string_tests/agreement.rs", "instr"),
    ("ASC", "string_tests/agreement.rs", "asc"),
];

#[test]
fn every_row_has_a_property() {
    for (rows, file, text, test) in ROWS_OF_UNIT_TESTS {
        assert!(text.contains(&format!("\n\n#[test]\nfn {test}() {{")), "{file} has no test {test}, for {rows}");
    }
    let here = REGISTRY.iter().copied().flatten().flat_map(|(rows, _)| rows.iter().map(|row| row.mnemonic()));
    let elsewhere = ROWS_OF_UNIT_TESTS.iter().map(|(rows, ..)| *rows).chain([ROWS_OF_THE_REFERENCE_INTERPRETER]);
    let covered = Vec::from_iter(here.chain(elsewhere.flat_map(str::split_whitespace)));
    let runnable = rows().filter(|row| !matches!(row.role(), Role::Hardware(_)));
    let missing = Vec::from_iter(runnable.map(|row| row.mnemonic()).filter(|row| !covered.contains(row)));
    assert!(missing.is_empty(), "{missing:?} have no property");
}
