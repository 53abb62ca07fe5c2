//! Instructions that are small controllers of their own.

use super::{
    Data::*,
    Family, Kinds, Opcode, Parameter, applied,
    basic::timer_unit,
    implied::{FINISHED, Implied, reads_relay, run, writes_relay, writes_relays},
    parameter::{count, read, write},
    size::{Elements, through_next},
};
use crate::{Access, Area, Cpu, Instruction, Use};

const OUTPUTS: Parameter = write("d", Bit).counted_by(3);
const TWO_REGISTERS: Parameter = write("d", Word).times(2).only(Kinds::DATA_REGISTERS);

/// What IST works with.
const MODE_DEVICES: &[Implied] = &[
    Implied::Always(Access::Write, Area::S, 0, 2),
    Implied::Always(Access::Clear, Area::S, 10, 19),
    Implied::Always(Access::Clear, Area::Y, 0, Area::Y.last().number()),
    writes_relays(8040, 8043),
    Implied::Always(Access::Read, Area::SpecialM, 8044, 8045),
    writes_relay(8047),
];

const fn state(name: &'static str) -> Parameter {
    write(name, Bit).only(Kinds::S).within(20, 4095).unindexed().accessed(Access::Clear)
}

/// Two points for each output.
fn cams(instruction: &Instruction, _: usize) -> Elements {
    Elements::counted(instruction, 3).times(Elements::exactly(2))
}

/// DUTY counts in the register that has the number of its relay.
fn scan_counter(uses: &mut Vec<Use>, instruction: &Instruction, _: Cpu) {
    let number = instruction.operands().get(2).and_then(|relay| relay.device()).map(|relay| relay.number());
    uses.extend(number.and_then(|number| run(Access::Write, Area::SpecialD, number, number)));
}

pub(super) static FAMILY: Family = Family {
    title: "Sequencers and controllers",
    introduction: "Ready-made pieces of sequence and process control.",
    rows: &[
        applied(66, Opcode::Alt, "P", &[write("d", Bit)]).gx(&[0x630F]).does("Inverts d."),
        applied(
            60,
            Opcode::Ist,
            "",
            &[read("s", Bit).times(8), state("first").sized(through_next), state("last")],
        ).gx(&[0x630B]).touching(MODE_DEVICES)
        .does(
            "Runs a machine's modes. s to s+4 select manual, homing, single step, single cycle and continuous; s+5 starts \
             homing, s+6 is start and s+7 is stop. S0 is on in manual. S1 turns on in homing while none of S10-S19 is. \
             S2 turns on in the other three once the program has set M8043 (homed), while no state from first to last is. \
             Changing between these three groups resets all those states, and every Y too unless M8044 (at home) or \
             M8045 is on. M8042 is a pulse for each start. M8041 is on while start is pressed, and in continuous until \
             stop. M8040 blocks transfers in manual, between starts in single step, from stop to start in homing and \
             single cycle, and until the first start. Manual, and the start of homing, reset M8043. M8047 is turned on.",
        ),
        applied(62, Opcode::Absd, "D", &[read("table", Number).sized(cams), read("counter", Number).only(Kinds::C.union(Kinds::LONG_COUNTERS)), OUTPUTS, count("n", 1, 64)]).gx(&[0x630C, 0x630D])
            .does(
                "A cam switch. The table has a rising and a falling point for each of n outputs. An output is on from \
                 its rising point up to, but not at, its falling point, round through 0 if that is the lower one.",
            ),
        applied(63, Opcode::Incd, "", &[read("table", Word).counted_by(3), write("counter", Word).times(2).only(Kinds::C), OUTPUTS, count("n", 1, 64)]).gx(&[0x630E]).touching(&[FINISHED])
            .does(
                "A drum. counter+1 is the current step, whose output is on. When counter reaches that step's entry it \
                 is cleared and the next step begins. After the last step comes the first, with M8029 on for one scan. \
                 A rung that is off clears the counters and the outputs.",
            ),
        applied(64, Opcode::Ttmr, "", &[TWO_REGISTERS, count("n", 0, 2)]).gx(&[0x6302])
            .does("d = the seconds for which the rung has been on, x 10^n. d+1 = the same in 100 ms, and 0 when the rung is off."),
        applied(
            65,
            Opcode::Stmr,
            "",
            &[write("timer", Word).only(Kinds::T).within(0, 199).unindexed(), count("m", 1, 32767), write("d", Bit).times(4)],
        ).gx(&[0x6303]).touching(&[Implied::Varying(timer_unit)])
        .does(
            "With a time of m x 100 ms. d: the rung, with an off delay. d+1: on for that delay. d+2: on for the time \
             after the rung turns on. d+3: on from the end of that time until d turns off.",
        ),
        applied(67, Opcode::Ramp, "", &[read("from", Word), read("to", Word), TWO_REGISTERS, count("n", 1, 32767)]).gx(&[0x6310]).touching(&[FINISHED, reads_relay(8026)]).does(
            "d = from + (to - from) x k / n, rounded toward from, in the kth scan with the rung on. d+1 = k. At k = n, \
             M8029 is on, and the ramp starts again from k = 0 unless M8026 is on. A rung that is off leaves d as it is.",
        ),
        applied(70, Opcode::Tky, "D", &[read("keys", Bit).times(10), write("d1", Number), write("d2", Bit).times(11)]).gx(&[0x5F02, 0x5F03]).does(
            "Each of the keys 0-9, pressed while no other is, becomes the last of the 4 or 8 decimal digits of d1. Its \
             bit in d2 is on until the next key, and d2+10 while any is held. A rung that is off clears d2.",
        ),
        applied(186, Opcode::Duty, "", &[count("on", 0, 32767), count("off", 0, 32767), write("d", Bit).only(Kinds::M).within(8330, 8334).unindexed()]).gx(&[0x6101]).touching(&[Implied::Varying(scan_counter)])
            .does(
                "Once the rung has been on, d is on and off for these numbers of scans, even with the rung off. Each time that it turns on, the cycle starts again. The \
                 register with the number of d counts the scans. d changes where the instruction stands.",
            ),
        applied(
            88,
            Opcode::Pid,
            "",
            &[
                read("target", Word),
                read("measured", Word),
                write("settings", Word).times(25).only(Kinds::DATA_REGISTERS),
                write("d", Word).only(Kinds::DATA_REGISTERS),
            ],
        ).gx(&[0x5E07])
        .does("A [PID controller](pid.md), without auto-tuning. Errors 6740 to 6749 do not stop it."),
    ],
};
