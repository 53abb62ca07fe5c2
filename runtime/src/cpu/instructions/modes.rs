//! IST: the operating modes of a step-ladder machine.

use std::ops::Range;

use softfx_ladder::Area;
use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::{Call, Outcome};
use crate::cpu::memory::{Bit, layout, special};

pub(super) const ACTIONS: Functions = &[(Opcode::Ist, ist)];

const TRANSFER_START: Bit = special::m(8041);
const START_PULSE: Bit = special::m(8042);
const HOMED: Bit = special::m(8043);
const AT_HOME: Bit = special::m(8044);
const KEEP_OUTPUTS: Bit = special::m(8045);
const WATCH_STATES: Bit = special::m(8047);
const HOMING_STATES: Range<u16> = 10..20;

/// The groups of modes. Each starts from the state with its number less one.
const NONE: u8 = 0;
const MANUAL: u8 = 1;
const HOMING: u8 = 2;
const AUTOMATIC: u8 = 3;

fn states(numbers: Range<u16>) -> Range<Bit> {
    let first = layout::bit(Area::S.first());
    first.plus(numbers.start)..first.plus(numbers.end)
}

fn ist(call: &mut Call<'_>) -> Outcome {
    let [manual, homing, single_step, single_cycle, continuous, go_home, start, stop] =
        call.numbers(0)?.map(|it| it != 0);
    let automatic_states = call.device(1)?.number()..call.device(2)?.number() + 1;
    let before = call.state.flags;
    // Between two positions of the selector, nothing is selected and nothing changes.
    let selected = [(manual, MANUAL), (homing, HOMING), (single_step || single_cycle || continuous, AUTOMATIC)];
    let group = selected.into_iter().find(|(on, _)| *on).map_or(before, |(_, group)| group);
    call.state.flags = group;
    let pulse = call.edge.rose(group == HOMING && go_home || group == AUTOMATIC && start);
    let memory = call.memory();

    if group != before && before != NONE {
        for run in [0..3, HOMING_STATES, automatic_states.clone()] {
            memory.clear_bits(states(run));
        }
        if !memory.bit(AT_HOME) && !memory.bit(KEEP_OUTPUTS) {
            memory.clear_bits(layout::bits(Area::Y));
        }
    }
    if group == MANUAL || group == HOMING && pulse {
        memory.set_bit(HOMED, false);
    }
    let is_ready = match group {
        MANUAL => true,
        HOMING => !memory.bits(states(HOMING_STATES)).contains(&1),
        AUTOMATIC => memory.bit(HOMED) && !memory.bits(states(automatic_states)).contains(&1),
        _ => false,
    };
    if is_ready {
        memory.set_bit(states(0..3).start.plus(u16::from(group - 1)), true);
    }

    let blocks = group == MANUAL || single_step || (homing || single_cycle) && stop || before == NONE;
    memory.set_bit(special::NO_TRANSFERS, (blocks || memory.bit(special::NO_TRANSFERS)) && !pulse);
    let goes = start || continuous && memory.bit(TRANSFER_START);
    memory.set_bit(TRANSFER_START, group == AUTOMATIC && goes && !stop);
    memory.set_bit(START_PULSE, pulse);
    memory.set_bit(WATCH_STATES, true);
    Ok(())
}
