//! Outputs that an online change leaves on. A coil that is deleted does not turn its device off.

use std::collections::BTreeSet;

use softfx_ladder::{Access, Area, Cpu, Device, DeviceNames, Instruction, Program, Use};

use crate::cpu::memory::{Memory, layout};

const MAX_NAMED: usize = 64;

/// Of the bits that are on: every Y that the new program does not write, and every M that only the old one wrote,
/// since it may feed an output too. So are those that the old program wrote now, and the new one only in idle steps.
pub(super) fn left_on(old: &Program, new: &Program, memory: &Memory) -> Vec<Device> {
    let is_on = |device: &Device| memory.bit(layout::bit(*device));
    let runs_now = |it: &Instruction| it.scope().step.iter().all(|step| step.states.iter().all(is_on));
    let mut wanted = driven(old, |_| true);
    wanted.extend((0..).map_while(|position| Area::Y.first().offset(position)));
    let never_driven = &wanted - &driven(new, |_| true);
    let no_longer_driven = &driven(old, runs_now) - &driven(new, runs_now);
    never_driven.union(&no_longer_driven).copied().filter(is_on).collect()
}

/// IST may clear every Y, and that does not make it their driver.
fn driven(program: &Program, counts: impl Fn(&Instruction) -> bool) -> BTreeSet<Device> {
    let drives = |it: &Use| it.access == Access::Write || it.access == Access::Clear && it.operand.is_some();
    let uses = program.running_instructions().iter().filter(|it| counts(it)).flat_map(|it| it.uses(Cpu::default()));
    let ranges: BTreeSet<_> = uses.filter(drives).map(|it| it.devices.into_inner()).collect();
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
