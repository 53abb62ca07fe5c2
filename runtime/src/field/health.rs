//! How a device is doing, for the program and for the log.

use std::fmt::Display;

use tracing::{debug, info, warn};

use super::{Input, ProcessImage};
use crate::error::Throttle;

/// The words of a status block: the last error's code, the count of errors, and the count of time-outs.
pub(super) const STATUS_WORDS: usize = 3;

/// A device starts offline. Cloning gives a fresh record for the same devices.
#[derive(Debug, Default)]
pub(crate) struct Health {
    name: String,
    online_bit: Option<Input>,
    status_block: Option<Input>,
    /// None until it has answered or failed to.
    online: Option<bool>,
    status: [u16; STATUS_WORDS],
    log_throttle: Throttle,
}

impl Clone for Health {
    fn clone(&self) -> Self {
        Self::new(&self.name, self.online_bit, self.status_block)
    }
}

impl Health {
    pub(super) fn new(name: &str, online_bit: Option<Input>, status_block: Option<Input>) -> Self {
        Self { name: name.to_owned(), online_bit, status_block, ..Self::default() }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn set_online(&mut self, image: &mut ProcessImage, online: bool) {
        if self.online.replace(online) != Some(online) {
            image.activity.lock().device(&self.name).online = online;
            if let Some(bit) = self.online_bit {
                image.set_input(bit, [online.into()]);
            }
            match online {
                _ if !self.log_throttle.allows() => debug!("{}: online is {online}", self.name),
                true => info!("{}: online", self.name),
                false => warn!("{}: offline", self.name),
            }
        }
    }

    /// Counts an error, and logs it unless there have been many.
    pub(crate) fn error(&mut self, image: &mut ProcessImage, code: u16, what: impl Display) {
        self.status[0] = code;
        self.status[1] = self.status[1].wrapping_add(1);
        self.show(image);
        let mut activity = image.activity.lock();
        let device = activity.device(&self.name);
        device.errors += 1;
        device.last_error = Some(what.to_string());
        self.warn(what);
    }

    pub(crate) fn timeout(&mut self, image: &mut ProcessImage) {
        image.activity.lock().device(&self.name).timeouts += 1;
        self.status[2] = self.status[2].wrapping_add(1);
        self.show(image);
    }

    /// Logs a warning, unless there have been many.
    pub(crate) fn warn(&self, what: impl Display) {
        if self.log_throttle.allows() { warn!("{}: {what}", self.name) } else { debug!("{}: {what}", self.name) }
    }

    fn show(&self, image: &mut ProcessImage) {
        if let Some(block) = self.status_block {
            image.set_input(block, self.status.map(i32::from));
        }
    }
}
