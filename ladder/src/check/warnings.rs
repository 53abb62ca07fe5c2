//! What is allowed, but seldom meant. Each check is one or two passes over the program.

use indexmap::{IndexMap, IndexSet};

use super::through_end;
use crate::{
    Area, Base, Code, Device, DeviceNames, Instruction, OpenBlock, Operand, Scope,
    diagnostic::Findings,
    hardware::Need,
    table::{CounterWiring, Opcode, Role},
};

/// Of the operands of outputs within an open block, only the last ones are looked at.
const MAX_COMPARED: usize = 64;

pub(crate) fn warnings(instructions: &[Instruction], names: &DeviceNames, findings: &mut Findings) {
    let running = through_end(instructions);
    double_coils(running, names, findings);
    unreachable(running, findings);
    string_overruns(running, names, findings);
    high_speed_counters(running, names, findings);
    blocks_left_open(running, findings);
    contacts_without_coils(running, names, findings);
    states_without_steps(running, names, findings);
    if let Some(first) =
        instructions.iter().skip(running.len()).find(|it| !matches!(it.opcode(), Opcode::Nop | Opcode::End))
    {
        let hint = "the program stops at its first END; routines stand between FEND and END";
        findings.warn(Code::Unreachable, &first.span, "the steps after END never run", hint);
    }
}

/// The latest coils of one bit.
#[derive(Default)]
struct Coils<'a> {
    outside_steps: Option<&'a Instruction>,
    /// With the number of its step.
    in_step: Option<(usize, &'a Instruction)>,
}

fn double_coils(instructions: &[Instruction], names: &DeviceNames, findings: &mut Findings) {
    let mut seen: IndexMap<(Device, Option<u8>), Coils<'_>> = IndexMap::new();
    for instruction in instructions.iter().filter(|it| !it.is_transfer()) {
        let step = instruction.scope().step.as_ref().map(|step| step.instructions.start);
        let ((Opcode::Out | Opcode::Pls | Opcode::Plf, [coil, ..]) | (Opcode::Mc, [_, coil])) =
            (instruction.opcode(), instruction.operands())
        else {
            continue;
        };
        let bit = match (&coil.base, coil.index) {
            (&Base::Device(device), None) => (device, None),
            (&Base::WordBit(device, bit), None) => (device, Some(bit)),
            _ => continue,
        };
        let coils = seen.entry(bit).or_default();
        let in_step = coils.in_step.filter(|(other, _)| step.is_none_or(|step| step == *other));
        if let Some(earlier) = coils.outside_steps.or(in_step.map(|(_, earlier)| earlier)) {
            let message = format!("{} has another coil {}", names.describe(coil), findings.place(&earlier.span));
            let hint = "the one that runs last wins; join the rungs with OR, or use SET and RST";
            findings.warn(Code::DoubleCoil, &instruction.span, message, hint);
        }
        match step {
            Some(step) => coils.in_step = Some((step, instruction)),
            None => coils.outside_steps = Some(instruction),
        }
    }
}

fn is_always_on(contact: &Instruction) -> bool {
    let [Operand { base: Base::Device(relay), index: None }] = contact.operands() else { return false };
    matches!(
        (contact.opcode(), relay.area(), relay.number()),
        (Opcode::Ld, Area::SpecialM, 8000)
            | (Opcode::Ldi, Area::SpecialM, 8001)
            | (Opcode::Ld, Area::Sm, 100 | 400)
            | (Opcode::Ldi, Area::Sm, 101 | 401)
    )
}

fn unreachable(instructions: &[Instruction], findings: &mut Findings) {
    let mut dead_end: Option<&Instruction> = None;
    let mut is_reported = false;
    let mut previous: Option<&Instruction> = None;
    for instruction in instructions {
        let first = instruction.operands.first();
        // Under MC or STL the rail may be dead, and then no jump is taken.
        let is_on_main_rail = *instruction.scope() == Scope::default();
        match (instruction.opcode(), dead_end) {
            _ if instruction.row().role() == Role::Label => (dead_end, is_reported) = (None, false),
            (Opcode::Nop, _) => continue,
            (Opcode::Fend | Opcode::Sret | Opcode::Iret, _) => dead_end = dead_end.or(Some(instruction)),
            (Opcode::End | Opcode::Ret | Opcode::Mcr | Opcode::Next, _) => {}
            (_, Some(cause)) if !is_reported => {
                is_reported = true;
                let always = if cause.opcode() == Opcode::Cj { "always jumps" } else { "ends the steps above" };
                let hint = format!("{cause} {} {always}, and no label leads here", findings.place(&cause.span));
                findings.warn(Code::Unreachable, &instruction.span, "these steps never run", hint);
            }
            (Opcode::Cj, None) if is_on_main_rail && previous.is_some_and(is_always_on) => {
                let always = !instruction.is_pulse() && first.is_some_and(|target| target.index.is_none());
                dead_end = always.then_some(instruction);
            }
            _ => {}
        }
        previous = Some(instruction);
    }
}

/// The registers at which its results start.
fn destinations(instruction: &Instruction) -> impl Iterator<Item = Device> {
    let operands = instruction.row().parameters().iter().zip(&instruction.operands).enumerate();
    operands.filter_map(|(position, (parameter, operand))| match (&operand.base, operand.index) {
        (&Base::Device(device), None) if parameter.is_written() && instruction.operand_words(position) > 0 => {
            Some(device)
        }
        _ => None,
    })
}

/// The words that it is sure to fill with a string constant, and with a terminator if it writes one.
fn constant_words(instruction: &Instruction) -> Option<usize> {
    let length = |operand: &Operand| match &operand.base {
        Base::Text(_, bytes) => Some(bytes.len()),
        _ => None,
    };
    let bytes = match (instruction.opcode(), instruction.operands()) {
        (Opcode::Asc, [text, _]) => length(text)?,
        (Opcode::StringMov, [text, _]) => length(text)? + 1,
        (Opcode::StringAdd, [first, second, _]) => {
            length(first).into_iter().chain(length(second)).reduce(|a, b| a + b)? + 1
        }
        (Opcode::Left | Opcode::Right, [text, _, count]) => {
            length(text)?.min(count.constant(false)?.try_into().ok()?) + 1
        }
        _ => return None,
    };
    Some(bytes.div_ceil(2))
}

fn string_overruns(instructions: &[Instruction], names: &DeviceNames, findings: &mut Findings) {
    let mut writers: IndexMap<Device, &Instruction> = IndexMap::new();
    // Clearing a string, or editing it in place, is meant to touch it.
    for writer in instructions.iter().filter(|it| !matches!(it.opcode(), Opcode::Rst | Opcode::Zrst | Opcode::Midw)) {
        for device in destinations(writer) {
            writers.entry(device).or_insert(writer);
        }
    }
    for instruction in instructions {
        let Some(words) = constant_words(instruction) else { continue };
        let Some(start) = destinations(instruction).next() else { continue };
        // A destination that starts at the same register is the same buffer, used again.
        let mut onward = (1..words as u32).map_while(|distance| start.offset(distance));
        if let Some((&device, other)) = onward.find_map(|device| writers.get_key_value(&device)) {
            let shown = names.describe(&Base::Device(device).into());
            let place = findings.place(&other.span);
            let message = format!("the string runs into {shown}, which {} {place} writes", other.form);
            let hint = format!("it takes {words} words from {start}; move one of the two");
            findings.warn(Code::StringOverrun, &instruction.span, message, hint);
        }
    }
}

fn high_speed_counters(instructions: &[Instruction], names: &DeviceNames, findings: &mut Findings) {
    for instruction in instructions {
        if let (Opcode::Out, [coil, ..]) = (instruction.opcode(), instruction.operands())
            && coil.device().and_then(CounterWiring::of).is_some()
        {
            let message = format!("{} counts its inputs at scan rate, not at high speed", names.describe(coil));
            let hint = "a pulse or a gap that is shorter than the scan period may be missed";
            findings.warn(Code::ScanRate, &instruction.span, message, hint);
        } else if instruction.row().need == Some(Need::ScanRate) && instruction.lack.is_none() {
            let message = format!("{} works at scan rate, not at high speed", instruction.form);
            let hint = "it looks at its inputs, and changes its outputs, once in each scan";
            findings.warn(Code::ScanRate, &instruction.span, message, hint);
        }
    }
}

fn contacts_without_coils(instructions: &[Instruction], names: &DeviceNames, findings: &mut Findings) {
    let mut settled = IndexSet::new();
    let mut indexed_areas = IndexSet::new();
    for coil in
        instructions.iter().filter(|it| matches!(it.opcode(), Opcode::Out | Opcode::Stmr | Opcode::Ans | Opcode::Incd))
    {
        for (operand, device) in coil.operands.iter().filter_map(|operand| Some((operand, operand.device()?))) {
            settled.insert(device);
            // INCD also takes the counter after its own.
            if coil.opcode() == Opcode::Incd {
                settled.extend(device.offset(1));
            }
            indexed_areas.extend(operand.index.map(|_| device.area()));
        }
    }
    for contact in instructions.iter().filter(|it| matches!(it.row().role(), Role::Contact(..))) {
        if let [operand @ Operand { base: Base::Device(device), index: None }] = contact.operands()
            && device.area().counts()
            && !indexed_areas.contains(&device.area())
            && settled.insert(*device)
        {
            let message = format!("{} has no coil, so its contact never changes", names.describe(operand));
            findings.warn(Code::NoCoil, &contact.span, message, format!("add `OUT {device}` with its preset"));
        }
    }
}

fn states_without_steps(instructions: &[Instruction], names: &DeviceNames, findings: &mut Findings) {
    let steps = instructions.iter().filter(|it| it.opcode() == Opcode::Stl);
    let mut settled: IndexSet<Device> = steps.filter_map(|step| step.operands.first()?.device()).collect();
    for transfer in instructions.iter().filter(|it| it.is_transfer()) {
        if let [operand @ Operand { base: Base::Device(state), index: None }] = transfer.operands()
            && settled.insert(*state)
        {
            let message = format!("the step transfers to {}, which has no STL", names.describe(operand));
            let hint = format!("the sequence ends there; add `STL {state}`, or correct the number");
            findings.warn(Code::StepLadder, &transfer.span, message, hint);
        }
    }
}

/// A compiler leaves a block open to prepare what the next contacts read. Otherwise an ANB may just be missing.
fn blocks_left_open(instructions: &[Instruction], findings: &mut Findings) {
    let mut first_output = None;
    let mut written = Vec::new();
    let mut read = Vec::new();
    for instruction in instructions {
        let operands = (0..instruction.operands.len()).filter_map(|position| instruction.devices(position));
        match (instruction.open_block, instruction.row().role()) {
            (Some(OpenBlock::Passes), _) => {
                first_output = first_output.or(Some(instruction));
                written = operands.chain(written).take(MAX_COMPARED).collect();
            }
            (_, Role::Contact(..)) => {
                read.extend(instruction.operands.iter().flat_map(|it| it.device().into_iter().chain(it.index)))
            }
            (_, Role::Output | Role::Hardware(_)) => {
                let is_prepared = read.iter().any(|device| written.iter().any(|range| range.contains(device)));
                if let Some(output) = first_output.take()
                    && !is_prepared
                {
                    let message = format!("{} is reached with a block that is joined only later", output.form);
                    findings.warn(
                        Code::Blocks,
                        &output.span,
                        message,
                        "if that is not meant, an ANB or ORB is missing",
                    );
                }
                written.clear();
                read.clear();
            }
            _ => {}
        }
    }
}
