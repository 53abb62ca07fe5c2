//! Counters.

use softfx_ladder::{
    Area, Device,
    table::{CounterWiring, Phases},
};

use super::coils::unless_off;
use crate::cpu::machine::{Call, Edge, Outcome};
use crate::cpu::memory::{
    Bit, Memory,
    layout::{self, CoilImage},
    special,
};

/// M8198 and M8199 make the A/B counters on X0 and on X3 count every edge.
const COUNT_EVERY_EDGE: [Bit; 2] = [special::m(8198), special::m(8199)];

/// Gives the counter, its preset and whether the coil has just turned on, if there is such a counter.
fn operands(call: &mut Call<'_>) -> Outcome<Option<(Device, i32, bool)>> {
    let rose = call.edge.rose(call.power);
    match call.device(0) {
        Ok(counter) => Ok(Some((counter, if call.power { call.number(1)? } else { 0 }, rose))),
        Err(fault) => unless_off(call, Err(fault)).map(|()| None),
    }
}

/// Records the coil. True while the counter can count.
fn energise(memory: &mut Memory, contact: Bit, power: bool) -> bool {
    memory.set_bit(CoilImage::Out.of(contact), power);
    power & !memory.bit(CoilImage::Reset.of(contact))
}

pub(super) fn out(call: &mut Call<'_>) -> Outcome {
    if let Some((counter, preset, rose)) = operands(call)? {
        drive(&mut call.machine.memory, counter, call.power, rose, preset as i16);
    }
    Ok(())
}

/// C0-C199 count up to the preset and stop there.
#[inline(always)]
pub(crate) fn drive(memory: &mut Memory, counter: Device, power: bool, rose: bool, preset: i16) {
    let contact = const { layout::bit(Area::C.first()) }.plus(counter.position());
    if energise(memory, contact, power) & rose {
        let preset = preset.max(1);
        let value = layout::word(counter);
        let count = memory.word(value).saturating_add(1).min(preset);
        memory.set_word(value, count);
        memory.set_bit(layout::bit(counter), count == preset);
    }
}

/// 32-bit counters count both ways, past the preset, and wrap.
pub(super) fn out_long(call: &mut Call<'_>) -> Outcome {
    let inputs = call.memory().group(layout::bit(Area::X.first()), 8) as u8;
    let inputs_before = std::mem::replace(&mut call.state.flags, inputs);
    let inputs_before = if *call.edge == Edge::UNKNOWN { inputs } else { inputs_before };
    let Some((counter, preset, rose)) = operands(call)? else { return Ok(()) };
    if !energise(&mut call.machine.memory, layout::bit(counter), call.power) {
        return Ok(());
    }
    let direction = special::COUNT_DOWN.plus(counter.position());
    let by_relay = if counter.area() == Area::LongC && call.flag(direction) { -1 } else { 1 };
    let Some(CounterWiring { phases, first, reset, start, .. }) = CounterWiring::of(counter) else {
        count(call.memory(), counter, preset, if rose { by_relay } else { 0 });
        return Ok(());
    };
    let is_on = |input: u8| inputs >> input & 1 != 0;
    if reset.is_some_and(is_on) {
        call.machine.clear_counting(counter);
    } else if start.is_none_or(is_on) && !rose {
        let before = inputs_before >> first & 3;
        let now = inputs >> first & 3;
        let risen = i32::from(now & !before);
        let change = match phases {
            Phases::Single => (risen & 1) * by_relay,
            Phases::UpDown => (risen & 1) - (risen >> 1),
            Phases::Quadrature => quadrature(before, now, call.flag(COUNT_EVERY_EDGE[usize::from(first > 0)])),
        };
        if change != 0 {
            call.set_flag(direction, change < 0);
            count(call.memory(), counter, preset, change);
            let value = call.memory().long(layout::word(counter));
            if let Some(last) = call.machine.peripherals.last_count(counter) {
                last.serial = last.serial.wrapping_add(1);
                last.value = value;
            }
        }
    }
    Ok(())
}

/// The count for a change of the phases, A in bit 0 and B in bit 1. A leads B on the way up.
fn quadrature(before: u8, now: u8, every_edge: bool) -> i32 {
    match (before, now) {
        (0b01, 0b11) => 1,
        (0b11, 0b01) => -1,
        (0b00, 0b01) | (0b11, 0b10) | (0b10, 0b00) if every_edge => 1,
        (0b01, 0b00) | (0b10, 0b11) | (0b00, 0b10) if every_edge => -1,
        _ => 0,
    }
}

/// The contact closes on reaching the preset upward, and opens on leaving it downward.
fn count(memory: &mut Memory, counter: Device, preset: i32, change: i32) {
    let before = memory.long(layout::word(counter));
    let now = before.wrapping_add(change);
    memory.set_long(layout::word(counter), now);
    if change > 0 && now == preset || change < 0 && before == preset {
        memory.set_bit(layout::bit(counter), change > 0);
    }
}
