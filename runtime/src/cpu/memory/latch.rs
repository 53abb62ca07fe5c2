//! Which devices keep their values through STOP.

use std::ops::Range;

use softfx_ladder::{Area, Cpu, Device};

use super::{Block, Memory, layout, layout::CoilImage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Retention {
    Volatile,
    Latched,
}

/// The areas whose latch range can be set, each with the part of it that an FX's parameters reach.
pub(crate) const SETTABLE: [(Area, u16); 5] =
    [(Area::M, 1024), (Area::S, 1000), (Area::C, 200), (Area::LongC, 56), (Area::D, 512)];

/// The latched devices of a PLC.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Latches {
    cpu: Cpu,
    /// Positions in each area of [`SETTABLE`].
    pub(crate) ranges: [Range<u16>; 5],
}

impl Default for Latches {
    fn default() -> Self {
        Self::of(Cpu::default())
    }
}

impl Latches {
    /// As the CPU comes from the factory.
    pub(crate) fn of(cpu: Cpu) -> Self {
        let ranges = match cpu {
            Cpu::Fx0s => [496..512, 0..10, 14..16, 0..0, 30..32],
            Cpu::Fx1s | Cpu::Fx3s => [384..512, 0..128, 16..32, 35..56, 128..256],
            Cpu::Fx1n => [384..1536, 0..1000, 16..200, 20..56, 128..8000],
            Cpu::Fx3g => [384..1536, 0..1000, 16..200, 20..56, 128..1100],
            _ => [500..1024, 500..1000, 100..200, 20..56, 200..512],
        };
        Self { cpu, ranges }
    }

    /// With these ranges in the place of its own for their areas.
    pub(crate) fn with(mut self, ranges: &[(Area, Range<u16>)]) -> Self {
        for ((area, _), own) in SETTABLE.into_iter().zip(&mut self.ranges) {
            for (_, range) in ranges.iter().filter(|(named, _)| *named == area) {
                own.clone_from(range);
            }
        }
        self
    }

    /// The areas that a program owns, each with its two latched ranges. The first ends before the second begins.
    fn by_area(&self) -> [(Area, Range<u16>, Range<u16>); 10] {
        let [relays, states, counters, long_counters, registers] = std::array::from_fn(|n| {
            let (area, settable) = SETTABLE[n];
            let chosen = self.ranges[n].clone();
            // An FX2N and an FX3U latch all that lies above the settable part.
            let fixed = if self.cpu.has_settable_latches() { settable } else { area.size() };
            (area, chosen.start.min(fixed)..chosen.end.min(fixed), fixed..area.size())
        });
        let none = |area| (area, 0..0, 0..0);
        let timers = (Area::T, 0..0, retentive_timers(self.cpu));
        let extension = (Area::R, 0..0, 0..32768);
        [
            none(Area::Y),
            relays,
            states,
            timers,
            counters,
            long_counters,
            none(Area::Lc),
            none(Area::Hsc),
            registers,
            extension,
        ]
    }

    pub(crate) fn holds(&self, device: Device) -> bool {
        self.runs(Retention::Latched).any(|(area, run)| area == device.area() && run.contains(&device.position()))
    }

    pub(crate) fn holds_any_register_of(&self, block: Block) -> bool {
        let is_latched = |(area, run): (Area, Range<u16>)| {
            let first = layout::word(area.first());
            let words = block.words();
            matches!(area, Area::D | Area::R)
                && words.is_some_and(|it| it.start < first.plus(run.end) && first.plus(run.start) < it.end)
        };
        self.runs(Retention::Latched).any(is_latched)
    }

    /// Each run of devices with this retention, as positions in its area.
    pub(crate) fn runs(&self, retention: Retention) -> impl Iterator<Item = (Area, Range<u16>)> {
        let split = move |(area, chosen, fixed): (Area, Range<u16>, Range<u16>)| {
            let runs = match retention {
                Retention::Latched => [chosen, fixed, 0..0],
                Retention::Volatile => [0..chosen.start, chosen.end..fixed.start, fixed.end..area.size()],
            };
            runs.map(|run| (area, run))
        };
        self.by_area().into_iter().flat_map(split).filter(|(_, run)| !run.is_empty())
    }
}

/// The timers that keep their time while their coil is off. They are latched too.
pub(crate) fn retentive_timers(cpu: Cpu) -> Range<u16> {
    if cpu == Cpu::Fx3s { 128..138 } else { 246..256 }
}

impl Memory {
    /// Copies the values and contacts of devices, given as positions in their area.
    pub(crate) fn copy_devices_from(&mut self, other: &Self, area: Area, run: Range<u16>) {
        if area.has_bit() {
            for bit in run.clone().map(|position| layout::bit(area.first()).plus(position)) {
                self.set_bit(bit, other.bit(bit));
            }
        }
        for word in (run.start * area.words()..run.end * area.words()).map(|n| layout::word(area.first()).plus(n)) {
            self.set_word(word, other.word(word));
        }
    }

    /// Clears the values, contacts and coil images of devices, given as positions in their area.
    pub(crate) fn clear_devices(&mut self, area: Area, run: Range<u16>) {
        if area.has_bit() {
            let first = layout::bit(area.first());
            for first in [first, CoilImage::Out.of(first), CoilImage::Reset.of(first)] {
                self.clear_bits(first.plus(run.start)..first.plus(run.end));
            }
        }
        let first = layout::word(area.first());
        self.bytes_mut(first.plus(run.start * area.words())..first.plus(run.end * area.words())).fill(0);
    }
}
