//! Parameters, device comments and saved device memory. Both tools lay them out alike.

use std::ops::Range;

use super::{Comment, Contents, cursor::Cursor, damaged, protected};
use crate::{Area, Cpu, Device, Diagnostic};

const PARAMETER_HEAD: usize = 64;
const LATCH_RANGES: u16 = 0x2001;
const KEYWORD: u16 = 0xFFE4;
const LAST_RECORD: u16 = 0xFFFF;
/// More than an FX has devices.
const MAX_DEVICES: u64 = 100_000;

/// The letters of a type of device. A special device has its full number, and sometimes a type of its own.
pub(super) fn letters(kind: u16) -> Option<&'static str> {
    Some(match kind {
        0x90 | 0x91 => "M",
        0x98 => "S",
        0x9C => "X",
        0x9D => "Y",
        0xA8 | 0xA9 => "D",
        0xAF => "R",
        0xC2 => "T",
        0xC5 => "C",
        0xCC => "Z",
        0xCD => "V",
        _ => return None,
    })
}

pub(super) fn device(kind: u16, number: u32) -> Option<Device> {
    Area::lettered(letters(kind)?).find_map(|area| Device::new(area, number.try_into().ok()?))
}

/// Call it when the CPU is known.
pub(super) fn read_parameters(bytes: &[u8], contents: &mut Contents) -> Result<(), Diagnostic> {
    let broken = || damaged("its parameters cannot be read");
    let mut rest = Cursor::at(bytes, PARAMETER_HEAD).ok_or_else(broken)?;
    while let Some(length) = Some(rest.u16().ok_or_else(broken)?).filter(|&length| length != LAST_RECORD) {
        let mut record =
            usize::from(length).checked_sub(2).and_then(|it| rest.take(it)).map(Cursor).ok_or_else(broken)?;
        match record.u16().ok_or_else(broken)? {
            KEYWORD if record.0.iter().any(|byte| !matches!(byte, b' ' | 0)) => return Err(protected("a keyword")),
            // The file of a smaller CPU has this record too, with ranges that are not that CPU's.
            LATCH_RANGES if contents.settings.cpu.is_some_and(Cpu::has_settable_latches) => {
                contents.settings.latched = latch_ranges(record).ok_or_else(broken)?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn latch_ranges(mut record: Cursor<'_>) -> Option<Vec<(Area, Range<u16>)>> {
    let areas = [Area::M, Area::S, Area::C, Area::LongC, Area::D].into_iter().take(record.u16()?.into());
    let range = |area| {
        let kind = record.u16()?;
        let count = record.u16()?;
        let first = record.u16()?;
        if count == 0 {
            return Some((area, 0..0));
        }
        let first = device(kind, first.into()).filter(|first| first.area() == area)?;
        Some((area, first.position()..first.offset(u32::from(count) - 1)?.position() + 1))
    };
    areas.map(range).collect()
}

/// A table of ranges, as each device in turn. None stands for one that softfx lacks, such as a pointer.
fn devices(table: &mut Cursor<'_>, count: fn(&mut Cursor<'_>) -> Option<u32>) -> Option<Vec<Option<Device>>> {
    let mut devices = Vec::new();
    for _ in 0..table.u16()? {
        let kind = table.u16()?;
        let first = table.u32()?;
        let count = count(table)?;
        if devices.len() as u64 + u64::from(count) > MAX_DEVICES {
            return None;
        }
        devices.extend((0..count).map(|n| device(kind, first.checked_add(n)?)));
    }
    Some(devices)
}

/// `table` starts at the number of ranges, and `comment` reads one device's entry.
pub(super) fn comments(
    mut table: Cursor<'_>,
    comment: fn(&mut Cursor<'_>) -> Option<Comment>,
) -> Option<Vec<(Device, Comment)>> {
    let mut comments = Vec::new();
    for device in devices(&mut table, |it| it.u32())? {
        comments.extend(device.zip(Some(comment(&mut table)?)));
    }
    Some(comments)
}

/// `table` starts at the number of ranges. An image that was read from a PLC also has its inputs and special devices.
pub(super) fn values(mut table: Cursor<'_>) -> Option<Vec<(Device, i16)>> {
    let devices = devices(&mut table, |it| it.u16().map(u32::from))?;
    let is_long = |device: &Option<Device>| device.is_some_and(|it| it.area() == Area::LongC);
    // The layout of C200 and up is not known, so they are left out. The length tells if they take two words.
    let has_long_values = table.0.len() == 2 * (devices.len() + devices.iter().filter(|it| is_long(it)).count());
    let mut values = Vec::new();
    for device in devices {
        let value = table.u16()? as i16;
        table.take(if has_long_values && is_long(&device) { 2 } else { 0 })?;
        if value == 0 {
            continue;
        }
        match device.map(|device| (device, device.area())) {
            Some((device, Area::M | Area::S)) => values.push((device, 1)),
            Some((device, Area::T | Area::C | Area::D | Area::R)) => values.push((device, value)),
            _ => {}
        }
    }
    Some(values)
}
