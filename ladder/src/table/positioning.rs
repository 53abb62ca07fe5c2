//! Pulse outputs and positioning.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, Row, applied,
    implied::{FINISHED, Implied, or_any_of, reads_relay, run, writes_relay},
    parameter::{read, write},
};
use crate::{Access, Area, Cpu, Instruction, Use, hardware::Need};

const Y: Parameter = write("y", Bit).only(Kinds::Y).within(0, 3);
const HZ: Parameter = read("hz", Number);
const COUNT: Parameter = read("count", Number);
const DIRECTION: Parameter = write("direction", Bit);
const DOG: Parameter = read("dog", Bit).with(Kinds::T);

/// `output` is the position of its pulse output.
const fn moves(fnc: u16, op: Opcode, forms: &str, output: usize, parameters: &'static [Parameter]) -> Row {
    applied(fnc, op, forms, parameters)
        .needing(Need::Axis(output))
        .touching(const { &[FINISHED, writes_relay(8329), reads_relay(8034), Implied::Varying(axis_devices)] })
}

/// The special devices of the instruction's axis. With an index, that can be any of the four.
fn axis_devices(uses: &mut Vec<Use>, instruction: &Instruction, cpu: Cpu) {
    let Some(Need::Axis(position)) = instruction.row().need else { return };
    let Some(operand) = instruction.operands().get(position) else { return };
    let is_possible =
        |output: &u16| operand.index.is_some() || operand.device().is_some_and(|it| it.number() == *output);
    for output in (0..4).filter(is_possible) {
        add_axis(uses, instruction.opcode(), output, cpu);
    }
}

fn add_axis(uses: &mut Vec<Use>, opcode: Opcode, output: u16, cpu: Cpu) {
    use Access::{Read, Write};
    let relays = |access, first, last| run(access, Area::SpecialM, first, last);
    let registers = |access, first, last| run(access, Area::SpecialD, first, last);
    // An FX3 has ten relays and ten registers for each output. The CPUs before it have others, for Y0 and Y1 only.
    let own = 8340 + 10 * output;
    let has_early_devices = output < 2;
    let is_early = has_early_devices && !matches!(cpu, Cpu::Fx3s | Cpu::Fx3g | Cpu::Fx3u);
    let early_count = || registers(Write, 8140 + 2 * output, 8141 + 2 * output);

    let mut found = vec![relays(Write, own, own), relays(Write, own + 8, own + 8), relays(Read, own + 9, own + 9)];
    if has_early_devices {
        found.extend([relays(Read, 8145 + output, 8145 + output), relays(Write, 8147 + output, 8147 + output)]);
    }
    match opcode {
        Opcode::Plsy | Opcode::Plsr if has_early_devices => found.extend([early_count(), registers(Write, 8136, 8137)]),
        Opcode::Plsy | Opcode::Plsr => {}
        _ if is_early => found.extend([early_count(), registers(Read, 8145, 8148), relays(Read, own + 3, own + 4)]),
        _ => found.extend([
            registers(Write, own, own + 1),
            registers(Read, own + 2, own + 4),
            registers(Read, own + 8, own + 9),
            relays(Read, own + 3, own + 4),
        ]),
    }
    match opcode {
        Opcode::Plsv => found.push(relays(Read, 8338, 8338)),
        Opcode::Dvit => found.extend([
            // With M8336 on, D8336 chooses another input.
            or_any_of(run(Read, Area::X, output, output), 0, 7),
            relays(Read, 8336, 8336),
            registers(Read, 8336, 8336),
            relays(Read, 8460 + output, 8460 + output),
            relays(Read, own + 7, own + 7),
        ]),
        Opcode::Dszr => found.extend([
            relays(Read, own + 2, own + 2),
            relays(Read, own + 5, own + 6),
            registers(Read, own + 5, own + 7),
        ]),
        _ => {}
    }
    uses.extend(found.into_iter().flatten());
}

pub(super) static FAMILY: Family = Family {
    title: "Positioning",
    introduction: "A PC emits no pulses. These move an [axis](axes.md), which works out a position and a speed. \
        M8029 shows that a move is done, and M8329 that it has ended abnormally.",
    rows: &[
        moves(57, Opcode::Plsy, "D", 2, &[HZ, COUNT, Y])
            .gx(&[0x6307, 0x630A])
            .does("Counts out pulses at hz, which may change, with no ramp. A count of 0 is endless."),
        moves(59, Opcode::Plsr, "D", 3, &[HZ, COUNT, read("ms", Number), Y])
            .gx(&[0x6311, 0x6313])
            .does("The same at a fixed hz, with a ramp of ms at each end."),
        moves(157, Opcode::Plsv, "D", 1, &[HZ, Y, DIRECTION])
            .gx(&[0x6318, 0x6319])
            .does("Runs at hz, which has a sign and may change. It has ramps only while M8338 is on."),
        moves(158, Opcode::Drvi, "D", 2, &[COUNT, HZ, Y, DIRECTION])
            .gx(&[0x631A, 0x631B])
            .does("Moves by count, which has a sign. The direction bit is on for forward."),
        moves(159, Opcode::Drva, "D", 2, &[read("target", Number), HZ, Y, DIRECTION])
            .gx(&[0x631C, 0x631D])
            .does("Moves to the position target."),
        moves(151, Opcode::Dvit, "D", 2, &[COUNT, HZ, Y, DIRECTION])
            .gx(&[0x6321, 0x6322])
            .does("Runs in the direction of count until its interrupt input turns on, and then moves by count."),
        moves(156, Opcode::Zrn, "D", 3, &[HZ, read("creep", Number), DOG, Y])
            .gx(&[0x6316, 0x6317])
            .does("Runs backward, creeps while dog is on, and stops and clears the position when it turns off."),
        moves(150, Opcode::Dszr, "", 2, &[DOG, read("zero", Bit).only(Kinds::X), Y, DIRECTION])
            .gx(&[0x6320])
            .does("Homes to the first zero signal after the dog. It turns round at a limit to look for the dog."),
    ],
};
