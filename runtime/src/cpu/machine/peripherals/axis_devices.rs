//! The special devices of a pulse output, on an FX3 and on the CPUs before it.

use softfx_ladder::Cpu;

use super::pulse_train::Ramps;
use crate::cpu::memory::{
    Bit, Memory, Word,
    special::{d, m},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct AxisDevices {
    output: u16,
    /// Its position and ramps lie from D8140 on, as on an FX1S or FX1N.
    is_early: bool,
}

impl AxisDevices {
    pub(super) fn new(output: u8, cpu: Cpu) -> Self {
        Self { output: output.into(), is_early: output < 2 && !matches!(cpu, Cpu::Fx3s | Cpu::Fx3g | Cpu::Fx3u) }
    }

    /// The one that is M8340 + n for Y0.
    fn relay(self, n: u16) -> Bit {
        const { m(8340) }.plus(10 * self.output + n)
    }

    fn register(self, n: u16) -> Word {
        const { d(8340) }.plus(10 * self.output + n)
    }

    /// The one that an FX1N has, counted from M8145 for Y0.
    fn early_relay(self, n: u16) -> Option<Bit> {
        (self.output < 2).then(|| const { m(8145) }.plus(self.output + n))
    }

    /// Bias speed, greatest speed, and the times to speed up and to slow down.
    fn ramp_registers(self) -> [Word; 4] {
        if self.is_early {
            const { [d(8145), d(8146), d(8148), d(8148)] }
        } else {
            [2, 3, 8, 9].map(|n| self.register(n))
        }
    }

    pub(super) fn power_up(self, memory: &mut Memory) {
        let [_, greatest, up, down] = self.ramp_registers();
        memory.set_long(greatest, 100_000);
        for time in [up, down] {
            memory.set_word(time, 100);
        }
        memory.set_word(self.register(5), 1000);
        memory.set_long(self.register(6), 50_000);
    }

    pub(crate) fn position(self) -> Word {
        if self.is_early { const { d(8140) }.plus(2 * self.output) } else { self.register(0) }
    }

    /// Where PLSY and PLSR count their pulses: for this output, and for Y0 and Y1 together.
    pub(super) fn pulse_counters(self) -> impl Iterator<Item = Word> {
        [const { d(8140) }.plus(2 * self.output), const { d(8136) }].into_iter().filter(move |_| self.output < 2)
    }

    /// The least speed, the greatest, and the ramps between them.
    pub(crate) fn ramps(self, memory: &Memory) -> (i32, i32, Ramps) {
        let [bias, greatest, up, down] = self.ramp_registers();
        let greatest = memory.long(greatest).clamp(0, super::motion::GREATEST_HZ);
        let bias = i32::from(memory.word(bias)).clamp(0, greatest);
        (bias, greatest, Ramps::new(bias, greatest, memory.word(up).into(), memory.word(down).into()))
    }

    /// The direction, the speed and the creep speed of DSZR.
    pub(crate) fn homing(self, memory: &Memory) -> (bool, i32, i32) {
        (memory.bit(self.relay(2)), memory.long(self.register(6)), memory.word(self.register(5)).into())
    }

    /// Whether the dog, the zero signal and the interrupt input are inverted.
    pub(crate) fn inversions(self, memory: &Memory) -> [bool; 3] {
        [5, 6, 7].map(|n| memory.bit(self.relay(n)))
    }

    pub(super) fn is_at_limit(self, memory: &Memory, forward: bool) -> bool {
        memory.bit(self.relay(if forward { 3 } else { 4 }))
    }

    pub(super) fn must_stop(self, memory: &Memory) -> bool {
        memory.bit(self.relay(9)) || self.early_relay(0).is_some_and(|relay| memory.bit(relay))
    }

    pub(super) fn show(self, memory: &mut Memory, is_moving: bool, is_driven: bool) {
        memory.set_bit(self.relay(0), is_moving);
        if let Some(relay) = self.early_relay(2) {
            memory.set_bit(relay, is_moving);
        }
        memory.set_bit(self.relay(8), is_driven);
    }
}
