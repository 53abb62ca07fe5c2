//! Runs one case on the engine and on the reference, and looks for a device in which they differ.

use std::{collections::BTreeMap, sync::LazyLock, time::Duration};

use softfx_runtime::{Options, Project, Simulation, Tag, Value};

use crate::case::{Case, Input};
use crate::dice;
use crate::interpreter::Interpreter;
use crate::list::{Area::*, Device, Instruction};
use crate::memory::{Memory, is_long_counter};

pub(crate) enum Outcome {
    /// The two agree, and the reference has run these instructions.
    Same(Vec<Instruction>),
    Different(String),
    NotLoaded(String),
    /// The two agree up to a scan that may never end.
    TooLong,
}

/// Every device that a program can reach. An index can reach any number of an area.
#[derive(Default)]
struct Tags {
    bits: BTreeMap<Device, Tag<bool>>,
    words: BTreeMap<Device, Tag<i16>>,
    long_counters: BTreeMap<Device, Tag<i32>>,
    spans: Vec<Span>,
}

/// Devices that are read as one number, since reading them one by one would take most of the test's time.
struct Span {
    first: Device,
    length: i32,
    value: Value,
}

static TAGS: LazyLock<Tags> = LazyLock::new(|| {
    let notation = Project::from_list("empty.il", b"END\n", &Options::default()).unwrap().notation();
    let mut tags = Tags::default();
    let ordinary = [(X, 0..=0o377), (Y, 0..=0o377), (M, 0..=7679), (S, 0..=4095), (T, 0..=511), (C, 0..=234)];
    let special = [8000..=8003, 8011..=8013, 8020..=8022, 8039..=8040, 8050..=8058, 8067..=8068, 8200..=8234];
    for (area, numbers) in ordinary.into_iter().chain(special.map(|numbers| (M, numbers))) {
        for device in numbers.map(|number| area.at(number)) {
            tags.bits.insert(device, notation.tag(&device.to_string()).unwrap());
        }
    }
    let ordinary = [(T, 0..=511), (C, 0..=234), (D, 0..=7999), (R, 0..=32767), (V, 0..=7), (Z, 0..=7)];
    for (area, numbers) in ordinary.into_iter().chain([(D, 8039..=8039), (D, 8067..=8067)]) {
        for device in numbers.map(|number| area.at(number)) {
            if is_long_counter(device) {
                tags.long_counters.insert(device, notation.tag(&device.to_string()).unwrap());
            } else {
                tags.words.insert(device, notation.tag(&device.to_string()).unwrap());
            }
        }
    }
    for (area, size, length) in [(M, 7680, 32), (S, 4096, 32), (D, 8000, 4), (R, 32768, 4)] {
        for first in (0..size).step_by(length as usize).map(|number| area.at(number)) {
            let written = if matches!(area, M | S) { format!("K8{first}") } else { format!("{first}:i64") };
            tags.spans.push(Span { first, length, value: notation.value(&written).unwrap() });
        }
    }
    tags
});

fn store(engine: &mut Simulation, memory: &mut Memory, Input { device, value }: Input) {
    if let Some(tag) = TAGS.bits.get(&device) {
        engine.write_tag(tag, value == 1).unwrap();
        memory.set_bit(device, value == 1);
    } else {
        engine.write_tag(&TAGS.words[&device], value as i16).unwrap();
        memory.set_word(device, value);
    }
}

/// Compares every device that the reference has in its maps.
fn compare(engine: &Simulation, memory: &Memory) -> Result<(), String> {
    for (device, &expected) in &memory.bits {
        let actual = engine.read_tag(&TAGS.bits[device]);
        if actual != expected {
            return Err(format!("the bit {device} is {actual} in the engine, and {expected} in the reference"));
        }
    }
    for (device, &expected) in &memory.words {
        let actual = match TAGS.long_counters.get(device) {
            Some(tag) => engine.read_tag(tag),
            None => engine.read_tag(&TAGS.words[device]).into(),
        };
        if actual != expected {
            return Err(format!("the value of {device} is {actual} in the engine, and {expected} in the reference"));
        }
    }
    Ok(())
}

/// Enters into the maps every device but the spans that are zero in the engine, so that a stray write is compared too.
fn watch_all(engine: &Simulation, memory: &mut Memory) {
    for Span { first, length, value } in &TAGS.spans {
        if engine.read(value) != "0" {
            for distance in 0..*length {
                watch(memory, first.area.at(first.number + distance));
            }
        }
    }
    for (area, size) in [(X, 0o400), (Y, 0o400), (T, 512), (C, 235), (V, 8), (Z, 8)] {
        for number in 0..size {
            watch(memory, area.at(number));
        }
    }
}

fn watch(memory: &mut Memory, device: Device) {
    if matches!(device.area, X | Y | M | S | T | C) {
        memory.bits.entry(device).or_default();
    }
    if matches!(device.area, T | C | D | R | V | Z) {
        memory.words.entry(device).or_default();
    }
}

/// Enters into the maps the devices that the generator may name. They are then compared after every scan, even if only the
/// engine writes them.
fn watch_named(memory: &mut Memory) {
    for device in dice::named_devices() {
        watch(memory, device);
    }
}

pub(crate) fn run(case: &Case) -> Outcome {
    let mut options = Options::default();
    options.period = Some(Duration::from_micros(case.period_us as u64));
    let project = match Project::from_list("case.il", case.text().as_bytes(), &options) {
        Ok(project) => project,
        Err(report) => return Outcome::NotLoaded(report.to_string()),
    };
    let list = case.program.list();
    let mut engine = Simulation::new(&project);
    let mut reference = Interpreter::new(&list);
    watch_named(&mut reference.memory);
    let mut now_us = 0;
    for (scan, inputs) in case.scans.iter().enumerate() {
        for &input in inputs {
            store(&mut engine, &mut reference.memory, input);
        }
        if reference.scan(now_us).is_err() {
            return Outcome::TooLong;
        }
        if let Err(error) = engine.scan() {
            return Outcome::Different(format!("in scan {scan}, only the engine stops: {error}"));
        }
        // To read all of memory takes far longer than a scan, so that is done once.
        if scan + 1 == case.scans.len() {
            watch_all(&engine, &mut reference.memory);
        }
        if let Err(difference) = compare(&engine, &reference.memory) {
            return Outcome::Different(format!("after scan {scan}, {difference}"));
        }
        let constant_ms = i64::from(reference.memory.word(D.at(8039)));
        let is_constant = reference.memory.bit(M.at(8039)) && constant_ms > 0;
        now_us += if is_constant { constant_ms * 1000 } else { case.period_us };
    }
    Outcome::Same(
        (0..list.len()).filter(|&position| reference.executed[position]).map(|position| list[position]).collect(),
    )
}
