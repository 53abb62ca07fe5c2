//! Timers and counters, by docs/devices.md.

use std::collections::BTreeMap;

use crate::list::{Area::*, Device};
use crate::memory::{Memory, is_long_counter};

/// What a timer or counter keeps besides its value and its contact.
#[derive(Default)]
struct Hidden {
    coil: bool,
    driven_in_scan: bool,
    held_by_reset: bool,
    preset: i32,
    /// The time that has been counted, but does not fill a unit yet.
    fraction_us: i64,
    /// The time since the last scan, until the timer has counted it. A second OUT in one scan finds none.
    uncounted_us: i64,
}

#[derive(Default)]
pub(crate) struct Counting {
    hidden: BTreeMap<Device, Hidden>,
}

fn unit_us(timer: Device) -> i64 {
    match timer.number {
        0..=199 | 250..=255 => 100_000,
        200..=245 => 10_000,
        _ => 1000,
    }
}

fn advance(memory: &mut Memory, timer: Device, hidden: &mut Hidden) {
    let time_us = hidden.fraction_us + hidden.uncounted_us;
    hidden.uncounted_us = 0;
    if memory.word(timer) >= hidden.preset {
        return;
    }
    hidden.fraction_us = time_us % unit_us(timer);
    let value = i64::from(memory.word(timer)) + time_us / unit_us(timer);
    memory.set_word(timer, value.min(hidden.preset.into()) as i32);
}

fn clear(memory: &mut Memory, device: Device, hidden: &mut Hidden) {
    memory.set_word(device, 0);
    memory.set_bit(device, false);
    hidden.fraction_us = 0;
}

impl Counting {
    pub(crate) fn start_scan(&mut self, elapsed_us: i64) {
        for hidden in self.hidden.values_mut() {
            hidden.uncounted_us = if hidden.coil { elapsed_us } else { 0 };
            hidden.driven_in_scan = false;
        }
    }

    pub(crate) fn drive_timer(&mut self, memory: &mut Memory, timer: Device, preset: i32, on: bool) {
        let hidden = self.hidden.entry(timer).or_default();
        let was_on = hidden.coil;
        hidden.driven_in_scan = true;
        hidden.coil = on;
        hidden.preset = preset;
        if on && was_on && !hidden.held_by_reset {
            advance(memory, timer, hidden);
            memory.set_bit(timer, memory.word(timer) >= hidden.preset);
        } else if !on && !(246..=255).contains(&timer.number) {
            clear(memory, timer, hidden);
        }
        hidden.uncounted_us = 0;
    }

    pub(crate) fn count(&mut self, memory: &mut Memory, counter: Device, preset: i32) {
        if self.hidden.entry(counter).or_default().held_by_reset {
            return;
        }
        let before = memory.word(counter);
        if !is_long_counter(counter) {
            let preset = preset.max(1);
            memory.set_word(counter, (before + 1).min(preset));
            memory.set_bit(counter, memory.word(counter) >= preset);
        } else if memory.bit(M.at(8000 + counter.number)) {
            memory.set_word(counter, before.wrapping_sub(1));
            if before == preset {
                memory.set_bit(counter, false);
            }
        } else {
            memory.set_word(counter, before.wrapping_add(1));
            if memory.word(counter) == preset {
                memory.set_bit(counter, true);
            }
        }
    }

    pub(crate) fn drive_reset(&mut self, memory: &mut Memory, device: Device, on: bool) {
        let hidden = self.hidden.entry(device).or_default();
        hidden.held_by_reset = on;
        if on {
            clear(memory, device, hidden);
        }
    }

    pub(crate) fn reset_once(&mut self, memory: &mut Memory, device: Device) {
        clear(memory, device, self.hidden.entry(device).or_default());
    }

    /// Advances the timers that go on while their OUT is jumped over.
    pub(crate) fn end_scan(&mut self, memory: &mut Memory) {
        for (&device, hidden) in &mut self.hidden {
            let is_routine_timer = (192..=199).contains(&device.number);
            let goes_on = device.area == T && (is_routine_timer || (246..=249).contains(&device.number));
            if goes_on && hidden.coil && !hidden.driven_in_scan && !hidden.held_by_reset {
                advance(memory, device, hidden);
                if is_routine_timer {
                    memory.set_bit(device, memory.word(device) >= hidden.preset);
                }
            }
        }
    }
}
