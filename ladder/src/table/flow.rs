//! Instructions that decide which steps run.

use super::{
    Data, Family, Kinds, Opcode, Parameter,
    Role::{Label, Output, Standalone},
    applied, basic,
    implied::{
        Implied::{Always, Varying},
        run,
    },
    parameter::{count, read, write},
};
use crate::{Access, Area, Base, Cpu, Instruction, Interrupt, Use};

const POINTER: Parameter = read("p", Data::Mark);
const LEVEL: Parameter = read("n", Data::Mark).only(Kinds::NESTING);

/// An interrupt routine has a relay that masks it, and some have an input.
fn interrupt_cause(uses: &mut Vec<Use>, instruction: &Instruction, _: Cpu) {
    let Some(&Base::Interrupt(cause)) = instruction.operands().first().map(|operand| &operand.base) else { return };
    let mask = match cause {
        Interrupt::Rising(input) | Interrupt::Falling(input) => {
            uses.extend(run(Access::Read, Area::X, input.into(), input.into()));
            input
        }
        Interrupt::Timer(number, _) => number,
        Interrupt::Counter(_) => 9,
    };
    uses.extend(run(Access::Read, Area::SpecialM, 8050 + u16::from(mask), 8050 + u16::from(mask)));
}

pub(super) static FAMILY: Family = Family {
    title: "Program flow",
    introduction: "Steps that do not run change nothing: their coils hold, their timers stand still and \
        their edge memories keep what they last saw.",
    rows: &[
        basic(Opcode::Label, Label, 1, &[POINTER.with(Kinds::INTERRUPT).unindexed()])
            .gx(&[0x3C])
            .touching(&[Varying(interrupt_cause)])
            .does(
                "A pointer on a line of its own. `P0` is a place for CJ and CALL. \
             `I001` starts an [interrupt routine](lists.md#interrupts).",
            ),
        basic(Opcode::Nop, Standalone, 1, &[]).does("Nothing. It may stand anywhere."),
        basic(Opcode::End, Standalone, 1, &[]).gx(&[0x34]).does("Ends the program. It is added if it is missing."),
        basic(Opcode::Mc, Output, 3, &[LEVEL, write("d", Data::Bit).only(Kinds::Y.union(Kinds::M)).unindexed()])
            .gx(&[0x2C])
            .does(
                "d follows the rung. While it is off, the rungs up to MCR run with a dead rail: OUT coils drop and \
             ordinary timers clear; SET devices, counters and retentive timers hold.",
            ),
        basic(Opcode::Mcr, Standalone, 2, &[LEVEL]).gx(&[0x30]).does("Ends the zone of level n and those inside it."),
        basic(Opcode::Stl, Standalone, 1, &[read("s", Data::Bit).only(Kinds::S).unindexed()]).gx(&[0x6C23]).does(
            "Starts a step: a rail that is live while s is on. Up to 8 STL in a row need all their states. \
             SET or OUT of a state inside the step turns the step's own states off, unless M8040 blocks the \
             transfer. A step that was left runs once more with a dead rail and is skipped from then on.",
        ),
        basic(Opcode::Ret, Standalone, 1, &[]).gx(&[0x6C24]).does("Ends the last step and returns to the main rail."),
        applied(0, Opcode::Cj, "P", &[POINTER])
            .gx(&[0x4D00])
            .does("Jumps to p. P63 is END. An indexed p with no label is error 6701."),
        applied(1, Opcode::Call, "P", &[POINTER])
            .gx(&[0x5401])
            .does("Runs the subroutine at p. More than 5 deep is error 6702."),
        applied(2, Opcode::Sret, "", &[]).gx(&[0x6A07]).playing(Standalone).does("Returns from a subroutine."),
        applied(3, Opcode::Iret, "", &[]).gx(&[0x6903]).playing(Standalone).does("Returns from an interrupt routine."),
        applied(4, Opcode::Ei, "", &[]).gx(&[0x6901]).playing(Standalone).does("Enables interrupts."),
        applied(5, Opcode::Di, "", &[])
            .gx(&[0x6900])
            .playing(Standalone)
            .does("Disables interrupts, as they are at the start."),
        applied(6, Opcode::Fend, "", &[]).gx(&[0x33]).playing(Standalone).does("Ends the scan. Routines follow it."),
        applied(7, Opcode::Wdt, "P", &[])
            .gx(&[0x6100])
            .touching(&[Always(Access::Read, Area::SpecialD, 8000, 8000)])
            .does(
                "Restarts the watchdog with the time in D8000. No scan may last more than ten times that, WDT or not.",
            ),
        applied(8, Opcode::For, "", &[read("n", Data::Word)])
            .gx(&[0x6A00])
            .playing(Standalone)
            .does("Runs the steps up to NEXT n times, and once if n < 1. Loops nest 5 deep in each routine."),
        applied(9, Opcode::Next, "", &[]).gx(&[0x6A01]).playing(Standalone).does("Ends a FOR loop."),
        applied(
            50,
            Opcode::Ref,
            "P",
            &[
                read("d", Data::Bit).only(Kinds::X.union(Kinds::Y)).counted_by(1).accessed(Access::Name),
                count("n", 8, 256),
            ],
        )
        .gx(&[0x4E01])
        .does("Changes nothing: inputs and outputs are exchanged at END only, so the images are current."),
    ],
};
