//! The two copies of the latched devices, and which of them to trust.

use std::io;

use tracing::{error, info, warn};

use super::format::Latched;
use crate::cpu::memory::Latches;
use crate::state::{Damage, Kind, Store};

pub(in crate::state) const CURRENT: &str = "latched";
pub(in crate::state) const PREVIOUS: &str = "latched.previous";
/// Where the store writes the next copy.
pub(in crate::state) const NEXT: &str = "latched.new";

pub(super) fn save(store: &Store, content: &[u8]) -> io::Result<()> {
    let aside = store.write_aside(CURRENT, Kind::Latched, content)?;
    // This way there is a current copy at every moment, for a backup to find.
    if store.exchange(&aside, CURRENT)? {
        return store.rename(&aside, PREVIOUS);
    }
    match store.rename(CURRENT, PREVIOUS) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => store.rename(&aside, CURRENT),
    }
}

/// Before a save with other latch ranges: if that would drop stored values, says so and keeps a copy of the file.
pub(super) fn keep_dropped_values(store: &Store, latches: &Latches) -> io::Result<()> {
    const MAX_NAMED: usize = 20;
    let stored = [CURRENT, PREVIOUS].into_iter().find_map(|name| store.read(name, Kind::Latched).ok()?);
    let dropped = stored.as_deref().and_then(Latched::parse).map(|it| it.dropped_by(latches)).unwrap_or_default();
    let Some(stored) = stored else { return Ok(()) };
    if dropped.is_empty() {
        return Ok(());
    }
    let kept = free_name(store, "before-change");
    let named = Vec::from_iter(dropped.iter().take(MAX_NAMED).map(ToString::to_string)).join(", ");
    let count = dropped.len();
    let more = if dropped.len() > MAX_NAMED { ", ..." } else { "" };
    warn!(
        "the latch ranges have changed, and {count} stored values are no longer latched: {named}{more}. They are kept in {}",
        store.path(&kept).display()
    );
    store.write(&kept, Kind::Latched, &stored)
}

fn free_name(store: &Store, why: &str) -> String {
    (1_u32..).map(|n| format!("{CURRENT}.{why}-{n}")).find(|name| !store.path(name).exists()).unwrap_or_default()
}

fn read(store: &Store, name: &str) -> Result<Option<Latched>, Damage> {
    store.read(name, Kind::Latched)?.map(|content| Latched::parse(&content).ok_or(Damage::Corrupt)).transpose()
}

/// The newest whole copy, or None if nothing was ever saved. An error says why there is none, and leaves every file.
pub(super) fn load(store: &Store) -> Result<Option<Latched>, String> {
    let [current, previous] = [CURRENT, PREVIOUS].map(|name| store.path(name).display().to_string());
    let damage = match read(store, CURRENT) {
        Ok(Some(latched)) => return Ok(Some(latched)),
        Ok(None) => None,
        // The copy before it may be far older than what the newer softfx knew.
        Err(damage @ Damage::Newer(_)) => return Err(format!("{current} {damage}")),
        Err(damage) => Some(damage),
    };
    if damage.is_none()
        && let Ok(Some(latched)) = read(store, NEXT)
    {
        store.rename(NEXT, CURRENT).map_err(|error| format!("{current} cannot be put in place ({error})"))?;
        info!("finished a save of the latched devices that was interrupted");
        return Ok(Some(latched));
    }
    let problem = damage.as_ref().map_or_else(|| "is missing".to_owned(), Damage::to_string);
    let latched = match read(store, PREVIOUS) {
        Ok(Some(latched)) => latched,
        Ok(None) if damage.is_none() => return Ok(None),
        Ok(None) => return Err(format!("{current} {problem}, and there is no {previous}")),
        Err(also) => return Err(format!("{current} {problem}, and {previous} {also}")),
    };
    error!("{current} {problem}; using the older values of {previous}, so the last changes are lost");
    if damage.is_some() {
        let kept = free_name(store, "damaged");
        store.rename(CURRENT, &kept).map_err(|error| format!("{current} {problem}, and cannot be moved ({error})"))?;
        error!("the damaged file is kept as {}", store.path(&kept).display());
    }
    Ok(Some(latched))
}
