//! Outputs that an online change leaves on. A coil that is deleted does not turn its device off.

use std::collections::BTreeSet;

use softfx_ladder::{Area, Device, DeviceNames, Program};

const MAX_NAMED: usize = 64;

/// Every Y that the new program does not write, and every M that only the old one wrote: it may feed an output too.
pub(super) fn candidates(old: &Program, new: &Program) -> Vec<Device> {
    let mut undriven = driven(old);
    undriven.extend((0..).map_while(|position| Area::Y.first().offset(position)));
    undriven.difference(&driven(new)).copied().collect()
}

fn driven(program: &Program) -> BTreeSet<Device> {
    let written = program.running_instructions().iter().flat_map(|instruction| {
        let parameters = instruction.row().parameters().iter().enumerate();
        parameters.filter(|(_, it)| it.is_written()).filter_map(|(position, _)| instruction.devices(position))
    });
    let ranges: BTreeSet<_> = written.map(|range| range.into_inner()).collect();
    let mut devices = BTreeSet::new();
    for (first, last) in ranges.into_iter().filter(|(first, _)| matches!(first.area(), Area::Y | Area::M)) {
        // The ranges are in order, so all up to the highest so far are in already.
        let start = devices.last().copied().unwrap_or(first).max(first);
        devices.extend((0..).map_while(|distance| start.offset(distance).filter(|&device| device <= last)));
    }
    devices
}

pub(super) fn describe(left_on: &[Device], names: &DeviceNames) -> Option<String> {
    let named = |&device: &Device| names.get(device).map_or(device.to_string(), |name| format!("{device} ({name})"));
    let mut listed: Vec<_> = left_on.iter().take(MAX_NAMED).map(named).collect();
    listed.extend(left_on.len().checked_sub(MAX_NAMED + 1).map(|more| format!("and {} more", more + 1)));
    (!listed.is_empty()).then(|| format!("on, and no longer driven by the program: {}", listed.join(", ")))
}
