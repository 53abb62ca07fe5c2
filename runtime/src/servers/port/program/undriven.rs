//! What an online change leaves on. A coil that is deleted does not turn its device off.

use std::{collections::BTreeSet, ops::RangeInclusive};

use softfx_ladder::{Access, Area, Cpu, Device, Instruction, Program, Use};

use crate::cpu::memory::{Memory, layout};
use crate::cpu::plc::Snapshot;

const MAX_NAMED: usize = 64;

/// The snapshot is taken once the new program has had a scan, in which it may have cleared what it no longer needs.
pub(super) fn warning(old: &Program, new: &Program, after_scan: &Snapshot) -> Option<String> {
    let left_on = left_on(old, new, &after_scan.memory);
    let named = |&it: &Device| new.names().get(it).map_or(it.to_string(), |name| format!("{it} ({name})"));
    let mut listed: Vec<_> = left_on.iter().take(MAX_NAMED).map(named).collect();
    listed.extend(left_on.len().checked_sub(MAX_NAMED + 1).map(|more| format!("and {} more", more + 1)));
    let bits = (!listed.is_empty()).then(|| format!("on, and no longer driven by the program: {}", listed.join(", ")));
    let axes = after_scan.axes.iter().filter(|axis| axis.is_unattended).map(|axis| {
        format!("the axis of Y{} keeps moving, and the scan does not come to its instruction", axis.output)
    });
    let parts = Vec::from_iter(bits.into_iter().chain(axes));
    (!parts.is_empty()).then(|| parts.join("; "))
}

/// Of the bits that are on: every Y that the new program cannot write, and every Y or M that has lost its driver,
/// or has none left but in idle steps. An M may feed an output too.
fn left_on(old: &Program, new: &Program, memory: &Memory) -> Vec<Device> {
    let is_on = |device: &Device| memory.bit(layout::bit(*device));
    let runs_now = |it: &Instruction| it.scope().step.iter().all(|step| step.states.iter().all(is_on));
    let surely = |it: Use| it.index.is_none().then_some(it.devices);
    let outputs = BTreeSet::from_iter((0..).map_while(|position| Area::Y.first().offset(position)));

    let mut found = &outputs - &driven(new, |_| true, |it| Some(it.widest_reach()));
    found.extend(&driven(old, |_| true, surely) - &driven(new, |_| true, surely));
    found.extend(&driven(old, runs_now, surely) - &driven(new, runs_now, surely));
    found.into_iter().filter(is_on).collect()
}

/// Clearing a range does not drive it: that is mostly done once, at the start.
fn driven(
    program: &Program,
    counts: impl Fn(&Instruction) -> bool,
    range_of: impl Fn(Use) -> Option<RangeInclusive<Device>>,
) -> BTreeSet<Device> {
    let writes = program.running_instructions().iter().filter(|it| counts(it)).flat_map(|instruction| {
        let is_driven =
            |it: &Use| it.access == Access::Write && Some(*it.devices.start()) != instruction.pulse_output();
        instruction.uses(Cpu::default()).into_iter().filter(is_driven)
    });
    let ranges: BTreeSet<_> = writes.filter_map(range_of).map(RangeInclusive::into_inner).collect();
    let mut devices = BTreeSet::new();
    for (first, last) in ranges.into_iter().filter(|(first, _)| matches!(first.area(), Area::Y | Area::M)) {
        // The ranges are in order, so all up to the highest so far are in already.
        let start = devices.last().copied().unwrap_or(first).max(first);
        devices.extend((0..).map_while(|distance| start.offset(distance).filter(|&device| device <= last)));
    }
    devices
}
