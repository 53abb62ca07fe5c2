//! What may be forced, and how the forces change.

use std::sync::Arc;

use softfx_ladder::Area;

use super::{Mode, Plc, Refused};
use crate::cpu::machine::{Force, MAX_FORCED};
use crate::cpu::memory::{Block, special};
use crate::cpu::value::{Assignment, Value};

/// All of it is done, or none.
pub(crate) struct ForceChange {
    /// The forces on these devices end. With None, all do.
    ending: Option<Vec<Block>>,
    added: Vec<Arc<Force>>,
    /// Those that have ended, afterwards.
    released: Vec<Arc<Force>>,
}

impl ForceChange {
    fn new(ending: Option<Vec<Block>>, added: Vec<Arc<Force>>) -> Self {
        Self { ending, added, released: Vec::with_capacity(MAX_FORCED) }
    }

    /// Each takes the place of every force that it overlaps.
    pub(crate) fn force(assignments: impl IntoIterator<Item = Assignment>) -> Result<Self, Refused> {
        let mut ending = Vec::new();
        let mut added: Vec<Arc<Force>> = Vec::new();
        for assignment in assignments {
            ending.push(assignment.block);
            added.retain(|earlier| !earlier.is_on(&assignment.block));
            added.push(Arc::new(Force::new(assignment).ok_or(Refused::TooManyForces)?));
            if added.len() > MAX_FORCED {
                return Err(Refused::TooManyForces);
            }
        }
        Ok(Self::new(Some(ending), added))
    }

    /// It ends the whole of each force that overlaps one of the values.
    pub(crate) fn release<'a>(values: impl IntoIterator<Item = &'a Value>) -> Self {
        Self::new(Some(values.into_iter().map(Value::first_if_text).collect()), Vec::new())
    }

    pub(crate) fn release_all() -> Self {
        Self::new(None, Vec::new())
    }

    /// Afterwards: each difference that it has made, in words.
    pub(crate) fn differences(&self) -> Vec<String> {
        let old = Vec::from_iter(self.released.iter().map(ToString::to_string));
        let new = Vec::from_iter(self.added.iter().map(ToString::to_string));
        let released = old.iter().filter(|force| !new.contains(force));
        let added = new.iter().filter(|force| !old.contains(force));
        let released = released.map(|force| format!("the force {force} is released"));
        released.chain(added.map(|force| format!("{force} is forced"))).collect()
    }
}

impl Plc {
    /// After anything but the program may have written a forced device. True if it has.
    pub(super) fn hold_forces(&mut self) -> bool {
        self.machine.forces.hold(&mut self.machine.memory, self.state.mode() == Mode::Stop)
    }

    pub(super) fn change_forces(&mut self, change: &mut ForceChange) -> Result<(), Refused> {
        let ForceChange { ending, added, released } = change;
        let ends = |force: &Force| ending.as_ref().is_none_or(|blocks| blocks.iter().any(|block| force.is_on(block)));
        let kept = self.forces().list().iter().filter(|force| !ends(force));
        if kept.chain(added.iter()).map(|force| force.size()).sum::<usize>() > MAX_FORCED {
            return Err(Refused::TooManyForces);
        }
        for force in added.iter() {
            self.check_force(force)?;
        }
        self.machine.forces.change(ends, released, added, &mut self.machine.memory);
        self.engine.apply_forces(&self.machine.forces);
        Ok(())
    }

    fn check_force(&self, force: &Arc<Force>) -> Result<(), Refused> {
        for &device in &force.devices {
            let is_special =
                matches!(device.area(), Area::SpecialM | Area::SpecialD | Area::Sm | Area::Sd | Area::V | Area::Z);
            if is_special && !special::lacks_meaning(device, self.machine.cpu, self.hardware) {
                return Err(Refused::UsedByPlc(device));
            }
        }
        let mut positions = self.machine.peripherals.axes.iter().filter_map(|axis| axis.settings.position);
        if positions.any(|position| force.is_on(&position)) {
            return Err(Refused::AxisPosition(Arc::clone(force)));
        }
        if !force.is_zero() && self.held_in_stop.iter().any(|block| force.is_on(block)) {
            return Err(Refused::HeldInStop(Arc::clone(force)));
        }
        Ok(())
    }
}
