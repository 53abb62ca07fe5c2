//! The state of a simulation. It starts as a copy of the machine's, and lies in a folder of its own.
//!
//! Beside each file lies its *origin*: the machine's file as it was when it was copied. While that is still the same,
//! the simulation goes on from its own.

use std::io;

use tracing::info;

use super::{Store, download, latched::files};
use crate::error::Error;

const FOLDER: &str = "simulation";

/// The store that a simulation uses in place of the machine's, which it only reads.
pub(crate) fn store_for_simulation(machine: &Store) -> Result<Store, Error> {
    let own = machine.for_copies(FOLDER);
    let follow_all = || {
        if own.folder().canonicalize().ok() == Some(machine.folder().canonicalize()?) {
            return Err(io::Error::other("it is a link to the machine's own folder"));
        }
        let has_new_latches = follow(machine, &own, files::CURRENT, &[files::PREVIOUS, files::NEXT])?;
        let has_new_download = follow(machine, &own, download::FILE, &[])?;
        Ok(has_new_latches || has_new_download)
    };
    let folder = own.folder().display();
    let has_copied = follow_all().map_err(|error: io::Error| {
        Error::State(format!("cannot copy the state to {folder} for a simulation: {error}; name another with --state"))
    })?;
    if has_copied {
        info!("the simulation starts from the machine's state, and keeps its own in {folder}");
    } else {
        info!("the simulation keeps its state in {folder}; remove that folder to start from the machine's again");
    }
    Ok(own)
}

impl Store {
    /// What to add to the advice about a damaged file, if this is a simulation's store.
    pub(crate) fn copy_advice(&self) -> &'static str {
        if self.is_copy {
            ". This file is a simulation's copy: remove it to copy the machine's again. If that does not help, \
             the machine's own file in the folder above is damaged"
        } else {
            ""
        }
    }
}

/// Copies a file with its companions, if the machine has changed it since the last time or the copy is gone. True if it has.
fn follow(machine: &Store, own: &Store, name: &str, companions: &[&str]) -> io::Result<bool> {
    let origin = format!("{name}.origin");
    let latest = machine.read_bytes(name)?;
    let machine_has_one = latest.is_some() || companions.iter().any(|name| machine.path(name).exists());
    let lacks_copy = machine_has_one && !own.path(name).exists();
    if latest == own.read_bytes(&origin)? && !lacks_copy {
        return Ok(false);
    }
    let put = |name: &str, bytes: Option<&[u8]>| match bytes {
        Some(bytes) => own.write_bytes(name, bytes),
        None => own.remove(name),
    };
    put(name, latest.as_deref())?;
    for companion in companions {
        put(companion, machine.read_bytes(companion)?.as_deref())?;
    }
    // It comes last, so a copy that is cut short is made again.
    put(&origin, latest.as_deref())?;
    Ok(true)
}
