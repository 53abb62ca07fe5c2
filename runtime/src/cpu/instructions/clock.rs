//! Times of day and the real-time clock.

use std::time::Duration;

use softfx_ladder::table::Opcode;

use super::{
    Functions,
    transfer::{compared, zoned},
};
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Bit, special};

const HOUR: i32 = 3600;
const DAY: i32 = 24 * HOUR;

pub(super) const ACTIONS: Functions = &[
    (Opcode::Tcmp, tcmp),
    (Opcode::Tzcp, |call| call.store_all(3, zoned(time(call, 0)?, time(call, 1)?, time(call, 2)?))),
    (Opcode::Tadd, |call| store_time(call, time(call, 0)? + time(call, 1)?, special::CARRY)),
    (Opcode::Tsub, |call| store_time(call, time(call, 0)? - time(call, 1)?, special::BORROW)),
    (Opcode::Htos, htos),
    (Opcode::Stoh, stoh),
    (Opcode::Trd, trd),
    (Opcode::Twr, twr),
];
pub(super) const COILS: Functions = &[(Opcode::Hour, hour)];

fn seconds([hours, minutes, seconds]: [i32; 3], most_hours: i32, operand: usize) -> Outcome<i32> {
    let exists = (0..=most_hours).contains(&hours) && (0..60).contains(&minutes) && (0..60).contains(&seconds);
    exists.then_some(hours * HOUR + minutes * 60 + seconds).ok_or(Fault::value(operand, "there is no such time"))
}

fn split(seconds: i32) -> [i32; 3] {
    [seconds / HOUR, seconds / 60 % 60, seconds % 60]
}

/// A time of day, in seconds.
fn time(call: &Call<'_>, n: usize) -> Outcome<i32> {
    seconds(call.numbers(n)?, 23, n)
}

fn tcmp(call: &mut Call<'_>) -> Outcome {
    let given = seconds([call.number(0)?, call.number(1)?, call.number(2)?], 23, 0)?;
    call.store_all(4, compared(given, time(call, 3)?))
}

fn store_time(call: &mut Call<'_>, exact: i32, passed_midnight: Bit) -> Outcome {
    call.store_all(2, split(exact.rem_euclid(DAY)))?;
    call.set_flag(special::ZERO, exact % DAY == 0);
    call.set_flag(passed_midnight, !(0..DAY).contains(&exact));
    Ok(())
}

fn htos(call: &mut Call<'_>) -> Outcome {
    let total = seconds(call.numbers(0)?, i16::MAX.into(), 0)?;
    if call.wrapped(total.into()) == total {
        call.store(1, total)
    } else {
        Err(Fault::value(0, "the seconds do not fit"))
    }
}

fn stoh(call: &mut Call<'_>) -> Outcome {
    match call.number(0)? {
        total if (0..32768 * HOUR).contains(&total) => call.store_all(1, split(total)),
        _ => Err(Fault::value(0, "the seconds are negative, or more than 32767 hours")),
    }
}

fn trd(call: &mut Call<'_>) -> Outcome {
    let [second, minute, hour, day, month, year, weekday] = call.machine.calendar.fields().map(i32::from);
    call.store_all(0, [year, month, day, hour, minute, second, weekday])
}

fn twr(call: &mut Call<'_>) -> Outcome {
    let [year, month, day, hour, minute, second, weekday] = call.numbers(0)?.map(|field| field as i16);
    if !call.machine.calendar.set([second, minute, hour, day, month, year, weekday]) {
        return Err(Fault::value(0, "there is no such date and time"));
    }
    call.machine.calendar.show(&mut call.machine.memory);
    Ok(())
}

fn hour(call: &mut Call<'_>) -> Outcome {
    let elapsed = call.time_on();
    if !call.power {
        return Ok(());
    }
    let hour_words = 1 + usize::from(call.wide);
    let limit = call.number(0)?;
    let meter = call.target(1, hour_words + 1)?;
    let alarm = call.target(2, 1)?;
    let counted = call.state.time + elapsed;
    call.state.time = Duration::new(0, counted.subsec_nanos());
    let word = |n: usize| i64::from(meter.get(&call.machine.memory, n));
    let (hours, most_hours) =
        if call.wide { (word(1) << 16 | word(0) & 0xFFFF, i32::MAX) } else { (word(0), i16::MAX.into()) };
    let total = hours * i64::from(HOUR) + word(hour_words) + counted.as_secs() as i64;
    let total = total.clamp(0, (i64::from(most_hours) + 1) * i64::from(HOUR) - 1);
    let hours = (total / i64::from(HOUR)) as i32;
    let seconds = (total % i64::from(HOUR)) as i32;
    meter.fill(call.memory(), [hours, hours >> 16].into_iter().take(hour_words).chain([seconds]));
    alarm.set(call.memory(), 0, (hours >= limit).into());
    Ok(())
}
