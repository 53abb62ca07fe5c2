//! Coils.

use super::{
    CounterWiring, Data, Family, Kinds, Opcode, Parameter, Phases, Role, basic,
    implied::{Implied::Varying, or_any_of, run},
    parameter::{read, write},
};
use crate::{Access, Area, Cpu, Instruction, Use};

const RELAY: Parameter = write("d", Data::Bit);
const PULSED: Parameter = RELAY.only(Kinds::Y.union(Kinds::M));
const COIL: Parameter = RELAY.with(Kinds::COUNTING).without(Kinds::HSC);

/// M8040 blocks a transfer.
fn transfer(uses: &mut Vec<Use>, instruction: &Instruction, _: Cpu) {
    if instruction.is_transfer()
        && let Some(step) = &instruction.scope().step
    {
        uses.extend(step.states.iter().map(|&state| Use::implied(Access::Write, state..=state)));
        uses.extend(run(Access::Read, Area::SpecialM, 8040, 8040));
    }
}

/// On the smallest CPUs, M8028 has some timers count 10 ms.
pub(super) fn timer_unit(uses: &mut Vec<Use>, instruction: &Instruction, cpu: Cpu) {
    let Some(timer) = instruction.operands().first() else { return };
    let may_be_fast = |number| timer.index.is_some() || (32..63).contains(&number);
    if matches!(cpu, Cpu::Fx0s | Cpu::Fx1s | Cpu::Fx3s)
        && timer.device().is_some_and(|it| it.area() == Area::T && may_be_fast(it.number()))
    {
        uses.extend(run(Access::Read, Area::SpecialM, 8028, 8028));
    }
}

/// A 32-bit counter has a relay for its direction. A high-speed one has inputs too, and writes that relay if it has two.
fn counter_controls(uses: &mut Vec<Use>, instruction: &Instruction, _: Cpu) {
    let Some(operand) = instruction.operands().first() else { return };
    let Some(counter) = operand.device().filter(|it| it.area() == Area::LongC) else { return };
    let relay = 8000 + counter.number();
    let wiring = CounterWiring::of(counter);
    if operand.index.is_some() {
        uses.extend(or_any_of(run(Access::Write, Area::SpecialM, relay, relay), 8198, 8255));
        let first = wiring.map_or(0, |wiring| wiring.first.into());
        let access = if wiring.is_some() { Access::Read } else { Access::Name };
        uses.extend(or_any_of(run(access, Area::X, first, first), 0, 7));
    }
    let has_own_direction = wiring.is_some_and(|wiring| wiring.phases != Phases::Single);
    uses.extend(run(if has_own_direction { Access::Write } else { Access::Read }, Area::SpecialM, relay, relay));
    let Some(wiring) = wiring else { return };
    uses.extend(wiring.inputs().filter_map(|input| run(Access::Read, Area::X, input.into(), input.into())));
    if wiring.phases == Phases::Quadrature {
        let every_edge = if wiring.first == 0 { 8198 } else { 8199 };
        uses.extend(run(Access::Read, Area::SpecialM, every_edge, every_edge));
    }
}

pub(super) static FAMILY: Family = Family {
    title: "Coils",
    introduction: "A write is seen at once by the rungs below it. \
        [Devices](devices.md#timers) gives the rules of timers and counters.",
    rows: &[
        basic(Opcode::Out, Role::Output, 1, &[COIL, read("preset", Data::Preset)])
            .gx(&[0x20, 0x21])
            .touching(&[Varying(transfer), Varying(timer_unit), Varying(counter_controls)])
            .does("d follows the rung. A timer or counter takes a preset, and no other device does."),
        basic(Opcode::Set, Role::Output, 1, &[RELAY]).gx(&[0x23]).touching(&[Varying(transfer)]).does("Turns d on."),
        basic(Opcode::Rst, Role::Output, 1, &[write("d", Data::Device).with(Kinds::WORD_BIT.union(Kinds::COUNTING))])
            .gx(&[0x24])
            .does("Turns a bit off, clears a register, or clears the value and contact of a timer or counter."),
        basic(Opcode::Pls, Role::Output, 2, &[PULSED])
            .gx(&[0x25])
            .does("d is on for one scan when the rung has turned on."),
        basic(Opcode::Plf, Role::Output, 2, &[PULSED])
            .gx(&[0x26])
            .does("d is on for one scan when the rung has turned off."),
    ],
};
