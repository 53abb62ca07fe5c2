//! Timers. They count the time between the starts of scans, so they are never early and at most a scan late.

use std::ops::Range;

use softfx_ladder::{Area, Cpu, Device};

use super::Machine;
use crate::cpu::memory::{
    Address, Bit, Latches, Memory, Retention, Word,
    layout::{self, CoilImage},
    retentive_timers, special,
};

/// These go on while their coil is not scanned, so that subroutines can use them.
const COUNTED_AT_END: [Range<u16>; 2] = [192..200, 246..250];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Timer {
    /// Time that is counted, but is less than one unit of the value.
    fraction_ns: u32,
    /// The start of the scan in which it last counted.
    counted_at_ns: u64,
    preset: i16,
}

/// What timers hold beyond their devices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Timers {
    each: [Timer; Area::T.size() as usize],
    cpu: Cpu,
    /// The start of this scan, and the time since the last.
    now_ns: u64,
    elapsed_ns: u64,
}

impl Default for Timers {
    fn default() -> Self {
        Self { each: [Timer::default(); _], cpu: Cpu::default(), now_ns: 0, elapsed_ns: 0 }
    }
}

impl Timers {
    #[inline]
    fn of(&mut self, timer: Device) -> &mut Timer {
        &mut self.each[usize::from(timer.position() % Area::T.size())]
    }

    /// None if it depends on the CPU.
    pub(crate) fn fixed_unit_ms(timer: Device) -> Option<u32> {
        match timer.position() {
            32..132 => None,
            0..200 | 250..256 => Some(100),
            200..246 => Some(10),
            _ => Some(1),
        }
    }

    #[inline(always)]
    fn unit_ms(&self, memory: &Memory, timer: Device) -> u32 {
        Self::fixed_unit_ms(timer).unwrap_or_else(|| match (self.cpu, timer.position()) {
            (Cpu::Fx0s, 32..56) | (Cpu::Fx1s | Cpu::Fx3s, 32..63) if memory.bit(special::FAST_TIMERS) => 10,
            (Cpu::Fx1s, 63) | (Cpu::Fx3s, 63..132) => 1,
            _ => 100,
        })
    }

    pub(crate) fn drive(&mut self, memory: &mut Memory, timer: Device, power: bool, preset: i16) {
        self.drive_with_unit(memory, timer, power, preset, None);
    }

    /// A caller that knows the timer's unit spares the look for it, and a division.
    #[inline(always)]
    pub(crate) fn drive_with_unit(
        &mut self,
        memory: &mut Memory,
        timer: Device,
        power: bool,
        preset: i16,
        unit_ms: Option<u32>,
    ) {
        let coil = CoilImage::Out.of(places(timer).0);
        let now_ns = self.now_ns;
        let was_on = memory.bit(coil);
        memory.set_bit(coil, power);
        let cpu = self.cpu;
        let state = self.of(timer);
        state.preset = preset;
        match (power, was_on) {
            (true, true) => self.advance(memory, timer, unit_ms),
            (true, false) => state.counted_at_ns = now_ns,
            (false, _) if retentive_timers(cpu).contains(&timer.position()) => {}
            (false, _) => {
                state.fraction_ns = 0;
                memory.set_bit(places(timer).0, false);
                memory.set_word(places(timer).1, 0);
            }
        }
    }

    /// Adds the time since the last scan, once however often it is called in this one.
    #[inline(always)]
    fn advance(&mut self, memory: &mut Memory, timer: Device, unit_ms: Option<u32>) {
        let (contact, value) = places(timer);
        let now_ns = self.now_ns;
        let elapsed_ns = self.elapsed_ns;
        let state = self.of(timer);
        let has_counted = std::mem::replace(&mut state.counted_at_ns, now_ns) == now_ns;
        let Timer { fraction_ns, preset, .. } = *state;
        if memory.bit(CoilImage::Reset.of(contact)) {
            return;
        }
        let mut count = memory.word(value);
        if count < preset && !has_counted {
            let unit_ns = 1_000_000 * u64::from(unit_ms.unwrap_or_else(|| self.unit_ms(memory, timer)));
            let time_ns = u64::from(fraction_ns) + elapsed_ns;
            let units = time_ns / unit_ns;
            self.of(timer).fraction_ns = (time_ns % unit_ns) as u32;
            count = (i64::from(count) + units as i64).min(preset.into()) as i16;
            memory.set_word(value, count);
        }
        memory.set_bit(contact, count >= preset);
    }

    /// RST of a timer or counter.
    #[inline(always)]
    pub(crate) fn drive_reset(&mut self, memory: &mut Memory, device: Device, power: bool) {
        memory.set_bit(CoilImage::Reset.of(layout::bit(device)), power);
        if power {
            self.clear(memory, device);
        }
    }

    #[inline(always)]
    fn clear(&mut self, memory: &mut Memory, device: Device) {
        let value = layout::word(device);
        memory.set_word(value, 0);
        memory.set_word(value.plus(device.area().words() - 1), 0);
        memory.set_bit(layout::bit(device), false);
        if device.area() == Area::T {
            self.of(device).fraction_ns = 0;
        }
    }
}

/// A timer's contact and its value. It spares the look for the device's area.
#[inline]
fn places(timer: Device) -> (Bit, Word) {
    (
        const { layout::bit(Area::T.first()) }.plus(timer.position()),
        const { layout::word(Area::T.first()) }.plus(timer.position()),
    )
}

impl Machine {
    pub(crate) fn start_timers(&mut self) {
        self.timers.cpu = self.cpu;
        self.timers.now_ns = self.now.as_nanos() as u64;
        self.timers.elapsed_ns = self.now.saturating_sub(self.before).as_nanos() as u64;
    }

    /// Clears the value and the contact of a timer or counter.
    pub(crate) fn clear_counting(&mut self, device: Device) {
        self.timers.clear(&mut self.memory, device);
    }

    /// Clears the volatile or the latched devices.
    pub(crate) fn clear(&mut self, latches: &Latches, retention: Retention) {
        for (area, run) in latches.runs(retention) {
            self.clear_devices(area, run);
        }
    }

    /// Clears devices, given as positions in their area, so that nothing of them is left.
    pub(crate) fn clear_devices(&mut self, area: Area, run: Range<u16>) {
        if area == Area::T {
            self.timers.each.get_mut(run.start.into()..run.end.into()).unwrap_or_default().fill(Timer::default());
        }
        if area.has_bit() && !run.is_empty() {
            let first = layout::bit(area.first());
            self.forces.note_cleared(Address::Bit(first.plus(run.start))..=Address::Bit(first.plus(run.end - 1)));
        }
        self.memory.clear_devices(area, run);
    }

    /// At END: advances the timers that do not depend on their coil being scanned.
    pub(crate) fn advance_routine_timers(&mut self) {
        let coils = CoilImage::Out.of(layout::bit(Area::T.first()));
        for numbers in COUNTED_AT_END {
            if self.memory.bits(coils.plus(numbers.start)..coils.plus(numbers.end)).contains(&1) {
                for timer in numbers.filter_map(|number| Device::new(Area::T, number)) {
                    if self.memory.bit(coils.plus(timer.position()))
                        && self.timers.of(timer).counted_at_ns < self.timers.now_ns
                    {
                        let was_closed = self.memory.bit(layout::bit(timer));
                        self.timers.advance(&mut self.memory, timer, None);
                        // The contact of T246-T249 waits for the coil (FX programming manual, 4.9.4).
                        if retentive_timers(self.cpu).contains(&timer.number()) {
                            self.memory.set_bit(layout::bit(timer), was_closed);
                        }
                    }
                }
            }
        }
    }
}
