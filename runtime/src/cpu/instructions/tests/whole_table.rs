//! Holds the table to the truth. With any accepted operands and on any memory, an instruction does not panic, changes
//! only what its row says that it writes, and depends only on what its row says that it uses.

use std::{
    ops::RangeInclusive,
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

use softfx_ladder::{
    Area, Cpu, Device, Instruction, Use,
    table::{self, Opcode, Role},
};

use crate::cpu::engine::{OperationError, Stopwatch, Watchdog, addresses};
use crate::cpu::memory::{
    Address, Bit, Memory, Word,
    layout::{self, CoilImage},
    special::{self, d, m},
};
use crate::cpu::plc::Plc;
use crate::sim::Simulation;
use crate::test_support::{
    random_programs::{Generator, POWER, Sample},
    search_factor, seed,
};

/// For each spelling.
const SAMPLES: u64 = 10;
/// A spelling that has not yet run without an error gets this many.
const MAX_SAMPLES: u64 = 5000;
const RUNG: [bool; 5] = [false, true, true, false, true];
const SCAN_TIME: Duration = Duration::from_millis(150);

type Places = Vec<RangeInclusive<Address>>;

struct Stopped;

impl Stopwatch for Stopped {
    fn scan_time(&mut self, _: u64) -> Duration {
        Duration::ZERO
    }
}

/// What any instruction writes when it fails, and M8411, which a channel writes in every scan.
fn error_places() -> Places {
    let bits = [special::WECON_ERROR..=special::WECON_ERROR, m(8067)..=m(8068), m(8316)..=m(8316), m(8411)..=m(8411)];
    let words = [special::WECON_ERROR_CODE..=special::WECON_ERROR_CODE, d(8067)..=d(8069), d(8312)..=d(8315)];
    let bits = bits.map(|it| Address::Bit(*it.start())..=Address::Bit(*it.end()));
    bits.into_iter().chain(words.map(|it| Address::Word(*it.start())..=Address::Word(*it.end()))).collect()
}

/// Where a use lies after its index, with the coil images of its bits. It has no places if the index leaves the area.
fn places(used: &Use, memory: &Memory) -> Places {
    let named = *used.reach.start();
    let distance = used.index.map_or(0, |register| memory.word(layout::word(register)).into());
    let position = u32::try_from(i32::from(named.position()) + distance).ok();
    let Some(first) = position.and_then(|position| named.area().first().offset(position)) else { return Vec::new() };
    let reach = if used.index.is_some() { used.reach_from(first) } else { used.reach.clone() };
    let mut places = match named.area() {
        // These do not lie in a row.
        Area::V | Area::Z => used.each().flat_map(|register| addresses(register..=register)).collect(),
        _ => Vec::from_iter(addresses(reach.clone())),
    };
    for image in [CoilImage::Out, CoilImage::Reset].into_iter().filter(|_| named.area().has_bit()) {
        let of = |device: &Device| Address::Bit(image.of(layout::bit(*device)));
        places.push(of(reach.start())..=of(reach.end()));
    }
    places
}

fn copy(places: &Places, from: &Memory, to: &mut Memory) {
    for range in places {
        match (*range.start(), *range.end()) {
            (Address::Word(first), Address::Word(last)) => {
                let bytes = &from.all_bytes()[2 * usize::from(first.0)..2 * usize::from(last.0 + 1)];
                to.bytes_mut(first..last.plus(1)).copy_from_slice(bytes);
            }
            (Address::Bit(first), Address::Bit(last)) => {
                (first.0..=last.0).map(Bit).for_each(|at| to.set_bit(at, from.bit(at)));
            }
            _ => unreachable!(),
        }
    }
}

fn first_difference(one: &Memory, other: &Memory) -> Option<String> {
    let mut all = (0..=u16::MAX).flat_map(|at| [Address::Bit(Bit(at)), Address::Word(Word(at))]);
    let address = (one != other).then(|| all.find(|&at| one.get(at) != other.get(at)))??;
    Some(layout::device_at(address).map_or(format!("{address:?}"), |device| device.to_string()))
}

/// Runs the engine and the axes alone, since END changes devices too. Gives the operation errors.
fn scan(plc: &mut Plc) -> Result<Vec<OperationError>, String> {
    let (engine, machine) = plc.parts_mut();
    machine.before = machine.now;
    machine.now += SCAN_TIME;
    machine.advance_peripherals(SCAN_TIME / 100, false);
    let mut stopwatch = Stopped;
    let mut watchdog = Watchdog::start(&mut stopwatch, Duration::from_secs(1), &machine.memory);
    engine.scan(machine, &mut watchdog).map_err(|_| "the watchdog ran out")?;
    Ok(std::iter::from_fn(|| engine.faults.take()).map(|(error, _)| error).collect())
}

fn memory(plc: &mut Plc) -> &mut Memory {
    &mut plc.parts_mut().1.memory
}

/// The sample runs on two PLCs, whose memories agree only in what the rows name. The operands change after the second
/// scan, under an instruction that remembers its last one. Gives whether the rung turned on without an error.
fn play(sample: &Sample, [first, second, unrelated]: [&Memory; 3]) -> Result<bool, String> {
    let instruction = sample.instruction();
    let program = sample.project.program().running_instructions();
    let cpu = sample.project.config.cpu.cpu;
    let [mut plc, mut twin] = [(); 2].map(|()| Simulation::new(&sample.project).plc);
    // A move or a request goes on with the devices that it has started with, so these lists only grow.
    let [mut used, mut written, mut written_by_failure] = [(); 3].map(|()| error_places());
    if program.iter().any(|it| it.opcode() == Opcode::Ei) {
        // Pulse catch is at work from then on.
        let relays = Address::Bit(special::PULSE_CATCH)..=Address::Bit(special::PULSE_CATCH.plus(7));
        written.push(relays);
    }
    let mut has_succeeded = false;
    for (number, power) in RUNG.into_iter().enumerate() {
        if let Some(operands) = [Some(first), None, Some(second)].get(number).copied().flatten() {
            memory(&mut plc).copy_from(operands);
        }
        memory(&mut plc).set_bit(layout::bit(POWER), power);
        let mut expected = Box::new(memory(&mut plc).clone());
        for (user, it) in program.iter().flat_map(|user| user.uses(cpu).into_iter().map(move |it| (user, it))) {
            used.extend(places(&it, &expected));
            if it.access.may_change() && !matches!(user.row().role(), Role::Hardware(_)) {
                written.extend(places(&it, &expected));
                if !std::ptr::eq(user, instruction) || it.operand.is_none() || goes_on_after_error(user) {
                    written_by_failure.extend(places(&it, &expected));
                }
            }
        }
        memory(&mut twin).copy_from(unrelated);
        copy(&used, &expected, memory(&mut twin));

        let (errors, twin_errors) = (scan(&mut plc)?, scan(&mut twin)?);
        let after = memory(&mut plc);
        copy(if errors.is_empty() { &written } else { &written_by_failure }, after, &mut expected);
        if let Some(device) = first_difference(&expected, after) {
            let how = if errors.is_empty() { "" } else { "failed and still " };
            return Err(format!("scan {} {how}changed {device}", number + 1));
        }
        copy(&used, memory(&mut twin), &mut expected);
        if let Some(result) = first_difference(&expected, after).or((errors != twin_errors).then(|| "the error".into()))
        {
            return Err(format!("in scan {}, {result} depends on a device that is not in the row", number + 1));
        }
        // A pulse form does nothing in the second scan of two with the rung on.
        has_succeeded |= power && !RUNG[number - 1] && errors.is_empty();
    }
    Ok(has_succeeded)
}

fn goes_on_after_error(instruction: &Instruction) -> bool {
    instruction.opcode() == Opcode::Pid
}

#[test]
fn every_instruction_keeps_to_its_row() {
    let memories = Generator::new(seed()).memories();
    let samples = SAMPLES * search_factor();
    let check = |row: &'static table::Row, spelling: &str| {
        // Each spelling has its own seed, so that a new row changes no other row's samples.
        let mut generator =
            Generator::new(spelling.bytes().fold(seed(), |seed, it| seed.rotate_left(8) ^ u64::from(it)));
        let mut has_succeeded = false;
        for count in 1..=MAX_SAMPLES.max(samples) {
            let cpu = generator.pick(&[Cpu::Fx3u, Cpu::Fx3u, Cpu::Fx1s]);
            let mut sample = generator.sample(row, spelling);
            sample.project.config.cpu.cpu = cpu;
            let chosen = [(); 3].map(|()| generator.below(memories.len()));
            let played = catch_unwind(AssertUnwindSafe(|| play(&sample, chosen.map(|n| &*memories[n]))));
            has_succeeded |= (played.unwrap_or(Err("it panicked".to_owned())))
                .map_err(|failure| format!("{:?} on an {cpu} with memories {chosen:?}: {failure}", sample.list))?;
            if has_succeeded && count >= samples {
                return Ok(());
            }
        }
        Err(format!("{spelling} never ran without an error"))
    };
    let spellings = table::rows().flat_map(|row| row.spellings().map(move |(spelling, _)| (row, spelling)));
    let failures: Vec<String> = spellings.filter_map(|(row, spelling)| check(row, &spelling).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
