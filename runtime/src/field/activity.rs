//! What a link has been doing, for the monitor. The scan thread never touches it.

use std::{collections::VecDeque, time::Duration};

use indexmap::IndexMap;

const KEPT_FRAMES: usize = 12;
const KEPT_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Sent,
    Received,
}

/// The bytes of one write or read.
#[derive(Clone)]
pub(crate) struct Traffic {
    pub(crate) at: Duration,
    pub(crate) direction: Direction,
    pub(crate) length: usize,
    pub(crate) first_bytes: Vec<u8>,
}

#[derive(Clone, Default)]
pub(crate) struct DeviceHealth {
    pub(crate) online: bool,
    pub(crate) errors: u64,
    pub(crate) timeouts: u64,
    pub(crate) last_error: Option<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Activity {
    /// Why the link is down, while it is.
    pub(crate) failure: Option<String>,
    pub(crate) devices: IndexMap<String, DeviceHealth>,
    pub(crate) traffic: VecDeque<Traffic>,
}

impl Activity {
    pub(super) fn record(&mut self, direction: Direction, bytes: &[u8], at: Duration) {
        if self.traffic.len() == KEPT_FRAMES {
            self.traffic.pop_front();
        }
        let first_bytes = bytes.iter().take(KEPT_BYTES).copied().collect();
        self.traffic.push_back(Traffic { at, direction, length: bytes.len(), first_bytes });
    }

    pub(super) fn device(&mut self, name: &str) -> &mut DeviceHealth {
        self.devices.entry(name.to_owned()).or_default()
    }

    pub(super) fn lose_all(&mut self) {
        for device in self.devices.values_mut() {
            device.online = false;
        }
    }
}
