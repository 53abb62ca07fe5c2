//! The special devices that show the state of the PLC.

use std::time::Duration;

use softfx_ladder::Area;

use crate::cpu::memory::{
    Bit, Memory, Word,
    layout::{self, CoilImage},
    special::{self, d, m, sm},
};

/// What D8001 and D8101 hold: an FX2N, version 3.10. A port may show another model.
const MODEL: i16 = 24310;

/// On in RUN, off in RUN, on in the first scan, off in the first scan: as an FX, an FX5 and a Wecon name them.
const MODE_RELAYS: [Bit; 3] = [m(8000), sm(400), sm(100)];

/// Square waves: the period in milliseconds, and the FX and FX5 relays that show it.
const CLOCKS: [(u64, &[Bit]); 6] = [
    (10, &[m(8011), sm(409)]),
    (100, &[m(8012), sm(410)]),
    (200, &[sm(411)]),
    (1000, &[m(8013), sm(412)]),
    (2000, &[sm(413)]),
    (60_000, &[m(8014)]),
];

/// The flags that M8004 sums up. Each has its code in the register of the same number.
const ERROR_FLAGS: [u16; 6] = [8060, 8061, 8064, 8065, 8066, 8067];

const ANY_STATE_ON: Bit = m(8046);
const WATCH_STATES: Bit = m(8047);
const ANY_ALARM_ON: Bit = m(8048);
const WATCH_ALARMS: Bit = m(8049);
const ACTIVE_STATES: Word = d(8040);
const LOWEST_ALARM: Word = d(8049);
const NO_STATE: i16 = -1;
/// The annunciators, which are not steps.
const ALARMS: std::ops::Range<u16> = 900..1000;

pub(super) fn power_up(memory: &mut Memory, watchdog: Duration) {
    let constants = [
        (special::WATCHDOG_MS, watchdog.as_millis() as i16),
        (special::MODEL, MODEL),
        (special::SECOND_MODEL, MODEL),
        // Built-in RAM, and a 10 ms input filter.
        (d(8003), 0x10),
        (d(8020), 10),
        (LOWEST_ALARM, NO_STATE),
        // The header and the terminator of RS: STX and ETX.
        (d(8124), 2),
        (d(8125), 3),
        // The seed of RND.
        (d(8310), 1),
    ];
    for (register, value) in constants {
        memory.set_word(register, value);
    }
    for n in 0..8 {
        memory.set_word(ACTIVE_STATES.plus(n), NO_STATE);
    }
    show_mode(memory, true, false);
}

pub(super) fn show_mode(memory: &mut Memory, running: bool, first_scan: bool) {
    for relays in MODE_RELAYS {
        for (n, on) in (0..).zip([running, !running, first_scan, !first_scan]) {
            memory.set_bit(relays.plus(n), on);
        }
    }
}

/// Each is off in the first half of its period.
pub(super) fn show_clocks(memory: &mut Memory, uptime: Duration) {
    let ms = uptime.as_secs() * 1000 + u64::from(uptime.subsec_millis());
    for (period, relays) in CLOCKS {
        for &relay in relays {
            memory.set_bit(relay, ms % period >= period / 2);
        }
    }
}

/// As on an FX with a constant scan, the length includes the wait for the next scan.
pub(super) fn show_scan_time(memory: &mut Memory, length: Duration, first_scan: bool) {
    let current = (length.as_secs() * 10_000 + u64::from(length.subsec_micros() + 50) / 100).min(32767) as i16;
    let [shortest, longest] =
        [1, 2].map(|n| if first_scan { current } else { memory.word(special::SCAN_TIMES.plus(n)) });
    for (n, value) in (0..).zip([current, shortest.min(current), longest.max(current)]) {
        memory.set_word(special::SCAN_TIMES.plus(n), value);
    }
}

pub(super) fn advance_ring_counters(memory: &mut Memory, before: Duration, now: Duration) {
    let ticks = |unit_us: u128| (now.as_micros() / unit_us - before.as_micros() / unit_us) as i32;
    if memory.bit(const { m(8099) }) {
        let counter = const { d(8099) };
        memory.set_word(counter, memory.word(counter).wrapping_add(ticks(100) as i16) & i16::MAX);
    }
    if memory.bit(const { m(8398) }) {
        let counter = const { d(8398) };
        memory.set_long(counter, memory.long(counter).wrapping_add(ticks(1000)) & i32::MAX);
    }
}

pub(super) fn show_steps(memory: &mut Memory) {
    let states = layout::bits(Area::S);
    if memory.bit(WATCH_STATES) {
        let mut lowest = [NO_STATE; 8];
        let active = (0..).zip(memory.bits(states.clone())).filter(|(n, on)| **on != 0 && !ALARMS.contains(n));
        for (entry, (number, _)) in lowest.iter_mut().zip(active) {
            *entry = number as i16;
        }
        for (n, state) in (0..).zip(lowest) {
            memory.set_word(ACTIVE_STATES.plus(n), state);
        }
        memory.set_bit(ANY_STATE_ON, lowest[0] != NO_STATE);
    } else {
        memory.set_bit(ANY_STATE_ON, false);
    }
    let alarm = memory.bit(WATCH_ALARMS).then(|| ALARMS.into_iter().find(|&n| memory.bit(states.start.plus(n))));
    memory.set_bit(ANY_ALARM_ON, alarm.flatten().is_some());
    if let Some(alarm) = alarm {
        memory.set_word(LOWEST_ALARM, alarm.map_or(NO_STATE, |number| number as i16));
    }
}

pub(super) fn show_errors(memory: &mut Memory) {
    let lowest = ERROR_FLAGS.into_iter().find(|&flag| memory.bit(m(8000).plus(flag - 8000)));
    memory.set_bit(special::ANY_ERROR, lowest.is_some());
    memory.set_word(special::ANY_ERROR_FLAG, lowest.unwrap_or(0) as i16);
}

pub(super) fn clear_errors(memory: &mut Memory) {
    memory.clear_bits(const { m(8060)..m(8069) });
    memory.bytes_mut(const { d(8060)..d(8070) }).fill(0);
    memory.bytes_mut(const { d(8312)..d(8316) }).fill(0);
    memory.set_bit(special::NO_SUCH_TERMINAL, false);
    memory.set_bit(special::WECON_ERROR, false);
    memory.set_word(special::WECON_ERROR_CODE, 0);
    show_errors(memory);
}

/// Clears the flags, modes and index registers that a program sets for itself.
pub(super) fn clear_modes(memory: &mut Memory) {
    const RELAYS: [(Bit, u16); 10] = [
        (m(8020), 10),
        (m(8040), 20),
        (m(8090), 2),
        (m(8160), 9),
        (special::PULSE_CATCH, 8),
        (m(8198), 58),
        (m(8304), 3),
        (m(8330), 5),
        (m(8034), 1),
        (special::WECON_BYTE_MODE, 1),
    ];
    for (first, count) in RELAYS {
        memory.clear_bits(first..first.plus(count));
    }
    memory.bytes_mut(const { d(8028)..d(8030) }).fill(0);
    memory.bytes_mut(const { d(8182)..d(8196) }).fill(0);
}

/// No coil is driven in STOP, so no timer counts the time spent there and no reset is held.
pub(super) fn release_coils(memory: &mut Memory) {
    for area in Area::ALL.iter().filter(|area| area.has_bit()) {
        let bits = layout::bits(*area);
        for image in [CoilImage::Out, CoilImage::Reset] {
            memory.clear_bits(image.of(bits.start)..image.of(bits.end));
        }
    }
}
