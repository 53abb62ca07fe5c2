//! What is on disk: the latched devices and the downloaded program.

mod latched;
mod store;

pub(crate) use latched::{LastSave, LatchSaver, RetainSettings};
pub(crate) use store::{Damage, Kind, Lock, Store};
