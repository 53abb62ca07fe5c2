//! The latched devices of one END, as bytes. docs/internals/formats.md gives the format.

use softfx_ladder::{Area, Device};

use crate::cpu::memory::{Latches, Memory, Retention, layout};
use crate::cpu::plc::Snapshot;

/// A stored record names its area by its place here, so this order is fixed for good.
const AREAS: [Area; 7] = [Area::M, Area::S, Area::T, Area::C, Area::LongC, Area::D, Area::R];
/// Records of this many devices are left out when all are zero, which spares a flash disk most of the writing.
const RECORD_DEVICES: u16 = 64;

pub(super) struct Latched {
    pub(super) memory: Box<Memory>,
    pub(super) latches: Latches,
    pub(super) clock_offset: i64,
}

impl Latched {
    /// None if the PLC has not finished its last scan.
    pub(super) fn of(snapshot: &Snapshot) -> Option<Self> {
        Some(Self {
            memory: snapshot.memory_to_save()?,
            latches: snapshot.latches.clone(),
            clock_offset: snapshot.clock_offset,
        })
    }

    /// The devices that are not zero, and that these latches would not keep.
    pub(super) fn dropped_by(&self, latches: &Latches) -> Vec<Device> {
        let is_set = |device: &Device| {
            let mut bytes = Vec::new();
            emit_devices(&self.memory, device.area(), device.position(), 1, &mut bytes);
            bytes.iter().any(|&byte| byte != 0)
        };
        let runs = latches.runs(Retention::Volatile).filter(|(area, _)| AREAS.contains(area));
        runs.flat_map(|(area, run)| run.filter_map(move |position| area.first().offset(position.into())))
            .filter(is_set)
            .collect()
    }

    pub(super) fn emit(&self) -> Vec<u8> {
        let mut bytes = self.clock_offset.to_le_bytes().to_vec();
        let mut values = Vec::new();
        for (code, area) in (0..).zip(AREAS) {
            for (_, run) in self.latches.runs(Retention::Latched).filter(|(latched, _)| *latched == area) {
                for first in run.clone().step_by(RECORD_DEVICES.into()) {
                    let count = RECORD_DEVICES.min(run.end - first);
                    emit_devices(&self.memory, area, first, count, &mut values);
                    if values.iter().any(|&byte| byte != 0) {
                        bytes.push(code);
                        bytes.extend([first, count].map(u16::to_le_bytes).as_flattened());
                        bytes.extend(&values);
                    }
                    values.clear();
                }
            }
        }
        bytes
    }

    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let (offset, mut rest) = bytes.split_first_chunk()?;
        let clock_offset = Some(i64::from_le_bytes(*offset)).filter(|seconds| seconds.unsigned_abs() < 1 << 40)?;
        let mut memory = Memory::cleared();
        while !rest.is_empty() {
            let (&[code, first_low, first_high, count_low, count_high], values) = rest.split_first_chunk()?;
            let area = *AREAS.get(usize::from(code))?;
            let [first, count] = [[first_low, first_high], [count_low, count_high]].map(u16::from_le_bytes);
            first.checked_add(count).filter(|&end| end <= area.size())?;
            rest = parse_devices(&mut memory, area, first, count, values)?;
        }
        Some(Self { memory, latches: Latches::default(), clock_offset })
    }
}

fn emit_devices(memory: &Memory, area: Area, first: u16, count: u16, bytes: &mut Vec<u8>) {
    if area.has_bit() {
        let first = layout::bit(area.first()).plus(first);
        bytes.extend(memory.bits(first..first.plus(count)));
    }
    let first = layout::word(area.first()).plus(first * area.words());
    bytes.extend((0..count * area.words()).flat_map(|n| memory.word(first.plus(n)).to_le_bytes()));
}

/// Gives the bytes that follow the devices.
fn parse_devices<'a>(memory: &mut Memory, area: Area, first: u16, count: u16, bytes: &'a [u8]) -> Option<&'a [u8]> {
    let (bits, rest) = bytes.split_at_checked(if area.has_bit() { count.into() } else { 0 })?;
    let (words, rest) = rest.split_at_checked(usize::from(count * area.words()) * 2)?;
    for (position, &on) in (first..).zip(bits) {
        memory.set_bit(layout::bit(area.first()).plus(position), on != 0);
    }
    let first = layout::word(area.first()).plus(first * area.words());
    memory.bytes_mut(first..first.plus(count * area.words())).copy_from_slice(words);
    Some(rest)
}
