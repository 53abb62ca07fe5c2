//! Sequencers, special timers and the ten-key input.

use std::time::Duration;

use softfx_ladder::table::Opcode;

use super::{Functions, coils::unless_off, transfer::ANY_COUNT};
use crate::cpu::machine::{Call, Outcome};
use crate::cpu::memory::{Bit, layout, special};

const HOLD_RAMP: Bit = special::m(8026);
const MAX_OUTPUTS: usize = 64;

pub(super) const ACTIONS: Functions = &[(Opcode::Alt, |call| call.update(0, |bit| bit ^ 1)), (Opcode::Absd, absd)];
pub(super) const COILS: Functions = &[
    (Opcode::Incd, |call| quiet_when_off(call, incd)),
    (Opcode::Ttmr, |call| quiet_when_off(call, ttmr)),
    (Opcode::Stmr, |call| quiet_when_off(call, stmr)),
    (Opcode::Ramp, ramp),
    (Opcode::Tky, |call| quiet_when_off(call, tky)),
    (Opcode::Duty, duty),
];

fn quiet_when_off(call: &mut Call<'_>, coil: super::Function) -> Outcome {
    let outcome = coil(call);
    unless_off(call, outcome)
}

fn absd(call: &mut Call<'_>) -> Outcome {
    let position = call.number(1)?;
    let count = call.count(3, 1, MAX_OUTPUTS)?;
    let table = call.source(0, 2 * count)?;
    call.store_each(2, count, |memory, n| {
        let rise = table.get(memory, 2 * n);
        let fall = table.get(memory, 2 * n + 1);
        i32::from(if rise <= fall { (rise..fall).contains(&position) } else { !(fall..rise).contains(&position) })
    })
}

fn incd(call: &mut Call<'_>) -> Outcome {
    let steps = call.count(3, 1, MAX_OUTPUTS)?;
    let table = call.source(0, steps)?;
    let counters = call.target(1, 2)?;
    let outputs = call.target(2, steps)?;
    let counter = call.device(1)?;
    let [count, step] = call.numbers(1)?;
    let step = usize::try_from(step).ok().filter(|&step| step < steps && call.power).unwrap_or(0);
    let advances = call.power && count >= table.get(call.memory(), step);
    if advances || !call.power {
        call.machine.clear_counting(counter);
    }
    let next = (step + usize::from(advances)) % steps;
    let power = call.power;
    counters.set(call.memory(), 1, next as i32);
    outputs.fill(call.memory(), (0..).map(|n| (power && n == next).into()));
    call.set_flag(special::FINISHED, advances && next == 0);
    Ok(())
}

fn ttmr(call: &mut Call<'_>) -> Outcome {
    let elapsed = call.time_on();
    call.state.time = if call.power { call.state.time + elapsed } else { Duration::ZERO };
    if !call.power {
        call.target(0, 2)?.set(call.memory(), 1, 0);
        return Ok(());
    }
    let in_units = |unit_ms: u128| (call.state.time.as_millis() / unit_ms).min(ANY_COUNT as u128) as i32;
    let times = [in_units([1000, 100, 10][call.count(1, 0, 2)?]), in_units(100)];
    call.store_all(0, times)
}

fn stmr(call: &mut Call<'_>) -> Outcome {
    let timer = call.device(0)?;
    let preset = call.count(1, 1, ANY_COUNT)? as i16;
    let outputs = call.target(2, 4)?;
    let power = call.power;
    let [held, _, _, delayed] = call.numbers(2)?.map(|bit| bit != 0);
    // One timer measures both delays, so it starts again at each change of the rung.
    if std::mem::replace(&mut call.state.flags, power.into()) != u8::from(power) {
        call.machine.timers.drive(&mut call.machine.memory, timer, false, preset);
    }
    call.machine.timers.drive(&mut call.machine.memory, timer, power || held, preset);
    let over = call.flag(layout::bit(timer));
    let held = power || held && !over;
    let bits = [held, held && !power, power && !over, held && (delayed || power && over)];
    outputs.fill(call.memory(), bits.map(i32::from));
    Ok(())
}

fn ramp(call: &mut Call<'_>) -> Outcome {
    let rose = call.edge.rose(call.power);
    if !call.power {
        call.set_flag(special::FINISHED, false);
        return Ok(());
    }
    let from = call.number(0)?;
    let to = call.number(1)?;
    let scans = call.count(3, 1, ANY_COUNT)? as i32;
    let done = match call.target(2, 2)?.get(call.memory(), 1) {
        _ if rose => 1,
        done if done < scans => done.max(0) + 1,
        _ if call.flag(HOLD_RAMP) => scans,
        _ => 0,
    };
    call.store_all(2, [from + (to - from) * done / scans, done])?;
    call.set_flag(special::FINISHED, done == scans);
    Ok(())
}

fn tky(call: &mut Call<'_>) -> Outcome {
    let keys = call.numbers::<10>(0)?;
    let number = call.target(1, 1)?;
    let lamps = call.target(2, 11)?;
    let pressed = if call.power { keys.iter().position(|&key| key != 0) } else { None };
    let is_new = call.edge.rose(pressed.is_some());
    if is_new || !call.power {
        lamps.fill(call.memory(), (0..10).map(|key| (pressed == Some(key)).into()));
    }
    lamps.set(call.memory(), 10, pressed.is_some().into());
    if is_new && let Some(key) = pressed {
        let kept = number.get(call.memory(), 0).rem_euclid(10_i32.pow(call.bits() / 4 - 1));
        number.set(call.memory(), 0, kept * 10 + key as i32);
    }
    Ok(())
}

fn duty(call: &mut Call<'_>) -> Outcome {
    let starts = call.edge.rose(call.power);
    call.state.flags |= u8::from(starts);
    if call.state.flags == 0 {
        return Ok(());
    }
    let on = call.count(0, 0, ANY_COUNT)?;
    let off = call.count(1, 0, ANY_COUNT)?;
    let register = special::d(8000).plus(call.device(2)?.position());
    let scan = if starts { 0 } else { (usize::from(call.memory().word(register) as u16) + 1) % (on + off).max(1) };
    call.memory().set_word(register, scan as i16);
    call.store(2, (scan < on).into())
}
