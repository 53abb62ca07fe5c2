//! OUT, SET, RST, PLS and PLF.

use softfx_ladder::table::Opcode;
use softfx_ladder::{Area, Instruction};

use super::{Function, Functions, counters};
use crate::cpu::machine::{Argument, Call, Outcome};
use crate::cpu::memory::{
    layout::{self, CoilImage},
    special,
};

pub(super) const ACTIONS: Functions = &[(Opcode::Set, |call| call.store(0, 1)), (Opcode::Rst, |call| call.store(0, 0))];
pub(super) const COILS: Functions = &[
    (Opcode::Out, out),
    (Opcode::Pls, |call| {
        let rose = call.edge.rose(call.power);
        pulse(call, rose)
    }),
    (Opcode::Plf, |call| {
        let fell = call.edge.fell(call.power);
        pulse(call, fell)
    }),
];

/// OUT and RST of a timer or counter are instructions of their own.
pub(super) fn by_device(instruction: &Instruction) -> Option<(Function, bool)> {
    let area = instruction.operands().first()?.device()?.area();
    let function: Function = match (instruction.opcode(), area) {
        (Opcode::Out, Area::T) => out_timer,
        (Opcode::Out, Area::C) => counters::out,
        (Opcode::Out, Area::LongC | Area::Lc) => counters::out_long,
        (Opcode::Rst, _) if area.counts() => reset_counting,
        _ => return None,
    };
    Some((function, true))
}

/// A coil that is off has nothing to turn off at a device that does not exist, so that is no error.
pub(super) fn unless_off(call: &Call<'_>, outcome: Outcome) -> Outcome {
    if call.power { outcome } else { Ok(()) }
}

fn out(call: &mut Call<'_>) -> Outcome {
    let stored = call.store(0, call.power.into());
    unless_off(call, stored)
}

fn out_timer(call: &mut Call<'_>) -> Outcome {
    let timer = match call.device(0) {
        Ok(timer) => timer,
        Err(fault) => return unless_off(call, Err(fault)),
    };
    let preset = if call.power { call.number(1)? } else { 0 };
    call.machine.timers.drive(&mut call.machine.memory, timer, call.power, preset as i16);
    Ok(())
}

fn pulse(call: &mut Call<'_>, on: bool) -> Outcome {
    match call.device(0).map(layout::bit) {
        Ok(relay) => {
            call.set_flag(relay, on);
            call.set_flag(CoilImage::Out.of(relay), call.power);
            Ok(())
        }
        Err(fault) if on => Err(fault),
        Err(_) => Ok(()),
    }
}

/// The device stays in reset until this runs again with the rung off.
fn reset_counting(call: &mut Call<'_>) -> Outcome {
    let device = match call.device(0) {
        Ok(device) => device,
        Err(fault) => return unless_off(call, Err(fault)),
    };
    // With an index, the next run may be about another device, and this one would never be released.
    if !call.arguments.iter().any(Argument::is_indexed) {
        call.machine.timers.drive_reset(&mut call.machine.memory, device, call.power);
    } else if call.power {
        call.machine.clear_counting(device);
    }
    Ok(())
}

/// SET or OUT of a state inside a step. The step's own states follow the target among the arguments.
pub(crate) fn transfer_state(call: &mut Call<'_>) -> Outcome {
    if call.flag(special::NO_TRANSFERS) {
        return Ok(());
    }
    // An index that leads to no state must not end the step, or the sequence would have none that is on.
    call.device(0)?;
    (1..call.arguments.len()).try_for_each(|source| call.store(source, 0))?;
    call.store(0, 1)
}
