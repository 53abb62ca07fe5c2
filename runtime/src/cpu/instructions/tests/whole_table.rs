//! Any instruction, with any accepted operands, on any memory, neither panics nor writes outside its destinations.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

use softfx_ladder::{
    Area, Base, Device, Instruction,
    table::{self, Extent, Role},
};

use crate::cpu::engine::{Stopwatch, Watchdog};
use crate::cpu::memory::{
    Address, Bit, Block, Memory, Word,
    layout::{self, CoilImage},
    special,
};
use crate::sim::Simulation;
use crate::test_support::random_programs::{Generator, POWER, Sample};

/// For each spelling. The variable SOFTFX_SAMPLES asks for a longer search.
const SAMPLES: usize = 10;
/// A spelling that has not yet run without an error gets this many.
const MAX_SAMPLES: usize = 5000;
const RUNG: [bool; 5] = [false, true, true, false, true];

struct Stopped;

impl Stopwatch for Stopped {
    fn scan_time(&mut self, _: u64) -> Duration {
        Duration::ZERO
    }
}

fn index(instruction: &Instruction, n: usize, memory: &Memory) -> i32 {
    instruction.operands()[n].index.map_or(0, |register| memory.word(layout::word(register)).into())
}

/// From an operand to the end of its area, unless its index leaves the area.
fn onward(instruction: &Instruction, n: usize, memory: &Memory) -> Option<Block> {
    let operand = instruction.operands().get(n)?;
    let block = Block::new(&operand.base, instruction.operand_words(n))?;
    let scale = if block.words().is_some() { operand.device()?.area().words() } else { 1 };
    block.moved(index(instruction, n, memory) * i32::from(scale))
}

fn number(instruction: &Instruction, n: usize, memory: &Memory) -> i32 {
    let (operand, is_wide) = (&instruction.operands()[n], instruction.operand_words(n) == 2);
    let constant = match operand.base {
        Base::Decimal(value) => value,
        Base::Hex(value) => value as i32,
        _ => return onward(instruction, n, memory).and_then(|it| it.take(1)).map_or(0, |it| it.get(memory, 0)),
    };
    let value = constant.wrapping_add(match operand.index {
        Some(z) if is_wide && z.area() == Area::Z => memory.long(layout::word(z)),
        _ => index(instruction, n, memory),
    });
    if is_wide { value } else { (value as i16).into() }
}

/// The elements that an instruction may write through one operand.
fn destination(instruction: &Instruction, n: usize, memory: &Memory) -> Option<Block> {
    let (row, block) = (instruction.row(), onward(instruction, n, memory)?);
    let parameter = row.parameters()[n];
    let is_written = match row.mnemonic() {
        "BMOV" => n == usize::from(!memory.bit(special::REVERSE_BMOV)),
        _ => parameter.is_written(),
    };
    let count = match (parameter.extent(), row.mnemonic()) {
        (Extent::Fixed(count), _) => count.into(),
        (Extent::Pair, _) if matches!(instruction.operands()[n].base, Base::Group(..)) => 1,
        (Extent::Pair, _) => 2,
        (Extent::Counted(position), _) => number(instruction, position, memory),
        (_, "BMOV" | "FMOV") => number(instruction, 2, memory),
        (_, "BTOW") => (number(instruction, 2, memory) + 1) / 2,
        (_, "ASCI" | "HEX") => number(instruction, 2, memory),
        (_, "HOUR") => 2 + i32::from(instruction.is_wide()),
        (_, "SORT" | "SORT2") => number(instruction, 1, memory).saturating_mul(number(instruction, 2, memory)),
        (_, "DECO") if instruction.operand_words(n) == 0 => 1 << number(instruction, 2, memory).clamp(0, 8),
        (_, "DECO") => 1,
        (_, "ZRST" | "IST") => {
            let last = onward(instruction, n + 1, memory)?;
            (block.len().saturating_sub(last.len()) + 1) as i32
        }
        _ => i32::MAX,
    };
    is_written.then(|| block.take(count.max(0) as usize).unwrap_or(block))
}

/// Copies from `after` all that the instruction is allowed to have changed.
fn excuse_destinations(instruction: &Instruction, before: &Memory, after: &Memory, expected: &mut Memory) {
    for (n, operand) in instruction.operands().iter().enumerate() {
        let Some((block, device)) = destination(instruction, n, before).zip(operand.device()) else { continue };
        (0..block.len()).for_each(|element| block.set(expected, element, block.get(after, element)));
        let area = device.area();
        let mut named: Vec<Device> = Vec::new();
        if area.counts() {
            let each = if block.words().is_some() { area.words() } else { 1 };
            let first = u32::from(block.position() / each);
            let count = block.addresses().count() as u32 / u32::from(each);
            named.extend((first..first + count).filter_map(|position| area.first().offset(position)));
        } else if matches!(instruction.row().mnemonic(), "PLS" | "PLF") {
            named.extend(area.first().offset(block.position().into()));
        }
        for device in named {
            let bit = layout::bit(device);
            let bits = [bit, CoilImage::Out.of(bit), CoilImage::Reset.of(bit)].map(Address::Bit);
            excuse(bits.into_iter().chain(words_of(device)), after, expected);
        }
    }
}

fn words_of(device: Device) -> impl Iterator<Item = Address> {
    (0..device.area().words()).map(move |n| Address::Word(layout::word(device).plus(n)))
}

fn excuse(addresses: impl IntoIterator<Item = Address>, after: &Memory, expected: &mut Memory) {
    for address in addresses {
        match address {
            Address::Bit(at) => expected.set_bit(at, after.bit(at)),
            Address::Word(at) => expected.set_word(at, after.word(at)),
        }
    }
}

fn devices(area: Area) -> impl Iterator<Item = Device> {
    (0..area.size()).filter_map(move |n| area.first().offset(n.into()))
}

/// The special devices, but not the index registers among them, nor the first of each area, where a block
/// that overran the area below would land.
fn special_devices() -> Vec<Address> {
    let indexes: Vec<Address> = devices(Area::V).chain(devices(Area::Z)).flat_map(words_of).collect();
    let bits = devices(Area::SpecialM).skip(1).chain(devices(Area::Sm).skip(1));
    let words = devices(Area::SpecialD).skip(1).chain(devices(Area::Sd).skip(1)).flat_map(words_of);
    bits.map(|it| Address::Bit(layout::bit(it))).chain(words.filter(|it| !indexes.contains(it))).collect()
}

/// What a row's description says that it writes without an operand for it.
fn unnamed_destinations(mnemonic: &str) -> Vec<Address> {
    let states = |range: std::ops::Range<u16>| range.map(|n| Address::Bit(layout::bits(Area::S).start.plus(n)));
    match mnemonic {
        "ANR" => states(900..1000).collect(),
        "IST" => {
            states(0..3).chain(states(10..20)).chain(devices(Area::Y).map(|y| Address::Bit(layout::bit(y)))).collect()
        }
        "ZPOP" => devices(Area::V).chain(devices(Area::Z)).flat_map(words_of).collect(),
        _ => Vec::new(),
    }
}

fn first_difference(expected: &Memory, after: &Memory) -> String {
    let differs = |address: &Address| match *address {
        Address::Bit(at) => expected.bit(at) != after.bit(at),
        Address::Word(at) => expected.word(at) != after.word(at),
    };
    let address = (0..=u16::MAX).flat_map(|at| [Address::Bit(Bit(at)), Address::Word(Word(at))]).find(differs).unwrap();
    let holds = |device: &Device| {
        device.area().has_bit() && address == Address::Bit(layout::bit(*device))
            || words_of(*device).any(|it| it == address)
    };
    let device = Area::ALL.iter().flat_map(|&area| devices(area)).find(holds);
    device.map_or(format!("{address:?}"), |device| device.to_string())
}

/// Whether a scan with the rung on had no operation error. It runs the engine alone, since END changes devices too.
fn play(sample: &Sample, [first, second]: [&Memory; 2], specials: &[Address]) -> Result<bool, String> {
    let (instruction, mut plc) = (sample.instruction(), Simulation::new(&sample.project).plc);
    let mnemonic = instruction.row().mnemonic();
    let (engine, machine) = plc.parts_mut();
    (*machine.memory).clone_from(first);
    let (mut before, mut has_succeeded) = (machine.memory.clone(), false);
    for (scan, power) in RUNG.into_iter().enumerate() {
        // The operands change under an instruction that remembers its last scan.
        if scan == 2 {
            (*machine.memory).clone_from(second);
            (*before).clone_from(second);
        }
        machine.memory.set_bit(layout::bit(POWER), power);
        before.set_bit(layout::bit(POWER), power);
        machine.before = machine.now;
        machine.now += Duration::from_millis(150);
        let mut stopwatch = Stopped;
        let mut watchdog = Watchdog::start(&mut stopwatch, Duration::from_secs(1), &before);
        engine.scan(machine, &mut watchdog).map_err(|_| "the watchdog ran out")?;
        let has_failed = std::iter::from_fn(|| engine.faults.take()).count() > 0;
        // A pulse form does nothing in the second scan of two with the rung on.
        has_succeeded |= power && !RUNG[scan - 1] && !has_failed;

        let after = &machine.memory;
        if *after == before {
            continue;
        }
        let mut expected = before.clone();
        excuse(specials.iter().copied(), after, &mut expected);
        if has_failed {
            excuse(
                [Address::Bit(special::WECON_ERROR), Address::Word(special::WECON_ERROR_CODE)],
                after,
                &mut expected,
            );
        }
        if (!has_failed || mnemonic == "PID") && !matches!(instruction.row().role(), Role::Hardware(_)) {
            excuse_destinations(instruction, &before, after, &mut expected);
            excuse(unnamed_destinations(mnemonic), after, &mut expected);
        }
        if *after != expected {
            let how = if has_failed { "failed and still " } else { "" };
            return Err(format!("scan {} {how}changed {}", scan + 1, first_difference(&expected, after)));
        }
        before = expected;
    }
    Ok(has_succeeded)
}

#[test]
fn no_instruction_panics_or_writes_outside_its_destinations() {
    let (memories, specials) = (Generator::new(0).memories(), special_devices());
    let samples = std::env::var("SOFTFX_SAMPLES").map_or(SAMPLES, |count| count.parse().unwrap());
    let check = |row: &'static table::Row, spelling: &str| {
        // Each spelling has its own seed, so that a new row changes no other row's samples.
        let mut generator =
            Generator::new(spelling.bytes().fold(0, |seed: u64, it| seed.rotate_left(8) ^ u64::from(it)));
        let mut has_succeeded = false;
        for count in 1..=MAX_SAMPLES.max(samples) {
            let (sample, chosen) = (generator.sample(row, spelling), [(); 2].map(|()| generator.below(memories.len())));
            let played = catch_unwind(AssertUnwindSafe(|| play(&sample, chosen.map(|n| &*memories[n]), &specials)));
            has_succeeded |= (played.unwrap_or(Err("it panicked".to_owned())))
                .map_err(|failure| format!("{:?} on memories {chosen:?}: {failure}", sample.list))?;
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
