//! Keeps the latched devices through a power cut. The scan thread only copies them; a worker saves them.

pub(super) mod files;
mod format;
#[cfg(test)]
mod tests;
mod writer;

use std::{fmt::Display, io, sync::Arc, time::Duration};

use jiff::Timestamp;
use parking_lot::Mutex;
use tracing::{error, info};

use self::{
    format::Latched,
    writer::{Saved, Writer},
};
use crate::cpu::plc::{Command, Plc, Snapshot};
use crate::settings::{Table, parse_within};
use crate::state::Store;

/// How long a shutdown waits for the disk.
const LAST_SAVE_WITHIN: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug)]
pub(crate) struct RetainSettings {
    pub(crate) enabled: bool,
    /// How late a change may reach the disk.
    pub(crate) within: Duration,
}

impl Default for RetainSettings {
    fn default() -> Self {
        Self { enabled: true, within: Duration::from_secs(1) }
    }
}

impl RetainSettings {
    pub(crate) fn read(table: &mut Table<'_>) -> Self {
        let default = Self::default();
        let within = |text: &str| parse_within(text, Duration::from_millis(10), Duration::from_secs(3600));
        Self {
            enabled: table.flag("enabled").unwrap_or(default.enabled),
            within: table.text("within", within).unwrap_or(default.within),
        }
    }
}

/// When this process last got the latched devices onto the disk.
pub(crate) type LastSave = Arc<Mutex<Option<Timestamp>>>;

pub(crate) struct LatchSaver {
    pub(crate) last_save: LastSave,
    writer: Writer,
}

impl LatchSaver {
    /// Gives a new PLC its latched devices. If they are lost, the PLC is kept in STOP and nothing is saved.
    pub(crate) fn restore(store: Store, plc: &mut Plc) -> Option<Self> {
        let content = |plc: &Plc| Latched::of(&Snapshot::of(plc)).map(|latched| latched.emit()).unwrap_or_default();
        let saved = match files::load(&store) {
            Ok(Some(latched)) => {
                let drops_values = !latched.dropped_by(plc.latches()).is_empty();
                let Latched { memory, clock_offset, .. } = latched;
                plc.execute_quietly(Command::RestoreLatches { memory, clock_offset });
                // If no copy can be kept now, the first save tries again.
                let latches = files::keep_dropped_values(&store, plc.latches()).ok().map(|()| plc.latches().clone());
                Saved { content: if drops_values { Vec::new() } else { content(plc) }, is_on_disk: true, latches }
            }
            Ok(None) => {
                info!(
                    "no latched devices are stored in {} yet, so they start at zero, or at their first values",
                    store.folder().display()
                );
                Saved { content: content(plc), is_on_disk: false, latches: None }
            }
            Err(why) => {
                error!(
                    "the latched devices are lost: {why}. The PLC stays in STOP. To go on, end softfx and put a backup \
                     in place, or move the `latched` files away to start from zero; then start softfx again{}",
                    store.copy_advice()
                );
                plc.execute_quietly(Command::LoseLatches);
                return None;
            }
        };
        let last_save = LastSave::default();
        Some(Self { writer: Writer::new(store, saved, Arc::clone(&last_save)), last_save })
    }

    pub(crate) fn folder(&self) -> impl Display {
        self.writer.folder()
    }

    /// Saves what has changed. It waits for the disk for as long as `patience` and `go_on` allow.
    pub(crate) fn save(&mut self, snapshot: &Snapshot, patience: Duration, go_on: impl Fn() -> bool) -> io::Result<()> {
        match Latched::of(snapshot) {
            Some(latched) => self.writer.save(&latched, patience, go_on),
            None => Err(io::Error::other("a scan was cut short, and only a whole scan is saved")),
        }
    }

    /// Saves what the last scan left, if it was whole.
    pub(crate) fn finish(mut self, plc: &Plc) -> io::Result<()> {
        match Latched::of(&Snapshot::of(plc)) {
            Some(latched) => self.writer.save(&latched, LAST_SAVE_WITHIN, || true),
            None => Ok(()),
        }
    }
}
