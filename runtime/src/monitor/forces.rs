//! The forces as their users wrote them. The PLC has them device by device.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};
use softfx_ladder::{Area, Invalid};

use super::MonitorContext;
use crate::cpu::machine::Forces;
use crate::cpu::memory::{Block, Cell, Memory, layout, special};
use crate::cpu::value::Assignment;

/// Every instruction that may write a forced device puts all of them back.
const MOST_DEVICES: usize = 256;

/// Each with what it stores, as that is printed.
#[derive(Clone, Default)]
pub(super) struct ForceList(Vec<(Assignment, String)>);

/// A register overlaps each of its bits, but those do not overlap each other.
fn overlap(a: &Block, b: &Block) -> bool {
    match (a.bounds(), b.bounds()) {
        _ if a.cell() == Cell::WordBit && b.cell() == Cell::WordBit => a.overlaps(b),
        (Some(a), Some(b)) => a.start() <= b.end() && b.start() <= a.end(),
        _ => false,
    }
}

fn check(force: &Assignment, context: &MonitorContext) -> Result<(), Invalid> {
    let (cpu, hardware) = (context.surroundings.cpu, context.surroundings.hardware);
    let mut devices = force.block.addresses().filter_map(layout::device_at);
    let is_special = |area| matches!(area, Area::SpecialM | Area::SpecialD | Area::Sm | Area::Sd | Area::V | Area::Z);
    if let Some(device) = devices.find(|&it| is_special(it.area()) && !special::lacks_meaning(it, cpu, hardware)) {
        return Err(Invalid::new(format!("{device} cannot be forced, since the PLC itself uses it"), "set it instead"));
    }
    let is_zero = force.holds(&Memory::cleared());
    if !is_zero && context.held_in_stop.iter().any(|held| overlap(held, &force.block)) {
        let why = format!("{force} would stay forced in STOP, since its module has on_stop = \"hold\"");
        return Err(Invalid::new(why, "give that block another `on_stop`"));
    }
    Ok(())
}

impl ForceList {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn on(&self, block: &Block) -> Option<&Assignment> {
        self.0.iter().map(|(force, _)| force).find(|force| overlap(&force.block, block))
    }

    /// It takes the place of every force that it overlaps.
    pub(super) fn add(&mut self, force: Assignment, context: &MonitorContext) -> Result<(), Invalid> {
        self.release(&force.block);
        let devices: usize =
            self.0.iter().map(|(it, _)| it).chain([&force]).map(|it| it.block.addresses().count()).sum();
        if devices > MOST_DEVICES {
            return Err(Invalid::new(format!("no more than {MOST_DEVICES} devices can be forced"), "release some"));
        }
        check(&force, context)?;
        let literal = force.literal();
        self.0.push((force, literal));
        Ok(())
    }

    pub(super) fn release(&mut self, block: &Block) {
        self.0.retain(|(force, _)| !overlap(&force.block, block));
    }

    pub(super) fn for_plc(&self) -> Forces {
        Forces::new(self.0.iter().map(|(force, _)| force))
    }

    pub(super) fn written(&self) -> Vec<String> {
        self.0.iter().map(|(force, literal)| format!("{force}={literal}")).collect()
    }

    pub(super) fn describe(&self) -> Json {
        let describe = |(force, literal): &(Assignment, String)| {
            let devices = BTreeSet::from_iter(force.block.addresses().filter_map(layout::device_at));
            let devices = Vec::from_iter(devices.iter().map(ToString::to_string));
            json!({ "value": force.to_string(), "literal": literal, "devices": devices })
        };
        self.0.iter().map(describe).collect()
    }
}
