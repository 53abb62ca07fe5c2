//! What the targets in fuzz/ cannot reach quickly through the public items. It may change in any release.

use std::sync::Arc;

use crate::project::Project;
use crate::servers::ProgramMemory;
use crate::state::{LatchSaver, Store};

/// Reads the project's state folder as a start does. Gives whether the PLC could run.
pub fn restore_state(Project { program, config, .. }: &Project) -> bool {
    let store = Store::new(&config.state);
    ProgramMemory::open(Arc::clone(program), config.load, config.cpu.clone(), config.surroundings(), store.clone())
        .is_ok_and(|memory| LatchSaver::restore(store, &mut config.power_up(memory.loaded(), false)).is_some())
}

/// Acts on an emulator, and tells whether it took the key.
pub fn set_emulator_key(simulation: &mut crate::sim::Simulation, path: &str, value: &str) -> bool {
    simulation.set_key(path, value).is_some_and(|outcome| outcome.is_ok())
}
