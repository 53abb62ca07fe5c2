//! What is on disk: the latched devices and the downloaded program.

mod download;
mod latched;
mod simulation;
mod store;

pub(crate) use download::{Download, DownloadFiles};
pub(crate) use latched::{LastSave, LatchSaver, RetainSettings};
pub(crate) use simulation::store_for_simulation;
pub(crate) use store::{Damage, Kind, Lock, Store};
