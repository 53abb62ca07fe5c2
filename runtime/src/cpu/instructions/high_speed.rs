//! High-speed processing, done once in each scan.

use std::time::Duration;

use softfx_ladder::Area;
use softfx_ladder::table::Opcode;

use super::{Functions, coils::unless_off};
use crate::cpu::machine::{Call, Edge, Fault, Outcome};

pub(super) const COILS: Functions =
    &[(Opcode::Hscs, set), (Opcode::Hscr, reset), (Opcode::Hsz, zone), (Opcode::Spd, speed), (Opcode::Pwm, modulate)];

/// The value that a count has given the counter at this position since the last scan, if the rung is on.
fn counted(call: &mut Call<'_>, position: usize) -> Outcome<Option<i32>> {
    let is_new = std::mem::take(call.edge) == Edge::UNKNOWN || call.machine.now == call.machine.before;
    let counter = call.device(position).ok().filter(|counter| counter.area() == Area::LongC);
    let Some(last) = counter.and_then(|counter| call.machine.peripherals.last_count(counter)).copied() else {
        return unless_off(call, Err(Fault::value(position, "this is not a high-speed counter"))).map(|()| None);
    };
    let has_counted = std::mem::replace(&mut call.state.flags, last.serial) != last.serial;
    Ok((has_counted && call.power && !is_new).then_some(last.value))
}

fn has_reached(call: &mut Call<'_>) -> Outcome<bool> {
    counted(call, 1)?.map_or(Ok(false), |value| Ok(value == call.number(0)?))
}

fn set(call: &mut Call<'_>) -> Outcome {
    match has_reached(call)? {
        true if call.is_constant(2) => call.machine.peripherals.comparisons_met |= 1 << call.number(2)?,
        true => call.store(2, 1)?,
        false => {}
    }
    Ok(())
}

fn reset(call: &mut Call<'_>) -> Outcome {
    if has_reached(call)? {
        match call.device(2).ok().filter(|device| device.area().counts()) {
            Some(counter) => call.machine.clear_counting(counter),
            None => call.store(2, 0)?,
        }
    }
    Ok(())
}

fn zone(call: &mut Call<'_>) -> Outcome {
    let Some(value) = counted(call, 2)? else { return Ok(()) };
    let below = value < call.number(0)?;
    let above = value > call.number(1)?.max(call.number(0)?);
    call.store_all(3, [below, !below && !above, above].map(i32::from))
}

fn positive_time(call: &Call<'_>, position: usize) -> Outcome<Duration> {
    Ok(Duration::from_millis(call.count(position, 1, i32::MAX as usize)? as u64))
}

/// Adds the time since the last scan to a cycle of this length, and tells whether a new one has begun.
fn turn(call: &mut Call<'_>, time_on: Duration, length: Duration) -> bool {
    let elapsed = call.state.time + time_on;
    call.state.time = Duration::from_nanos((elapsed.as_nanos() % length.as_nanos()) as u64);
    elapsed >= length
}

fn speed(call: &mut Call<'_>) -> Outcome {
    let was_on = *call.edge == Edge::at(true);
    let time_on = call.time_on();
    if !call.power {
        call.state.time = Duration::ZERO;
        return Ok(());
    }
    let input = call.number(0)? as u8;
    let window = positive_time(call, 1)?;
    let [mut last, running, _] = call.numbers(2)?;
    let has_risen = input > std::mem::replace(&mut call.state.flags, input);
    let mut running = if was_on { running.wrapping_add(has_risen.into()) } else { 0 };
    if turn(call, time_on, window) {
        last = std::mem::take(&mut running);
    }
    call.store_all(2, [last, running, (window - call.state.time).as_millis() as i32])
}

fn modulate(call: &mut Call<'_>) -> Outcome {
    let was_on = *call.edge == Edge::at(true);
    let time_on = call.time_on();
    if !call.power {
        call.state.time = Duration::ZERO;
        let stored = if was_on { call.store(2, 0) } else { Ok(()) };
        return unless_off(call, stored);
    }
    let period = positive_time(call, 1)?;
    let width = Duration::from_millis(call.count(0, 0, period.as_millis() as usize)? as u64);
    turn(call, time_on, period);
    call.store(2, (call.state.time < width).into())
}
