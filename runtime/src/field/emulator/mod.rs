//! Emulators: stand-ins for field devices.

mod installed;
mod link;
mod peripherals;
#[cfg(test)]
mod sleeper_tests;
mod standalone;
#[cfg(test)]
mod tests;
mod text_keys;

use std::time::Duration;

pub(super) use installed::flag;
pub(crate) use installed::parse_reply_delay;
pub(crate) use link::{EmulatedField, EmulatedLink};
pub(crate) use peripherals::PeripheralKeys;
use softfx_io::Picture;
use softfx_ladder::Invalid;
pub use standalone::Emulator;

/// An emulated device. Tests and users act on it, and look at it, through named keys.
pub(crate) trait EmulatedDevice: Send {
    /// The name of its table in plc.toml.
    fn kind(&self) -> &'static str;

    /// A host has connected, so half a frame from the last one means nothing.
    fn connected(&mut self, now: Duration);

    /// It loses what a loss of power takes. Gives how long it then needs to start.
    fn restart(&mut self, now: Duration) -> Duration;

    /// Its CTS line, if it has one.
    fn clear_to_send(&self) -> Option<bool> {
        None
    }

    fn receive(&mut self, bytes: &[u8], now: Duration);

    /// Lets time pass, and gives the next bytes or datagram to send.
    fn transmit(&mut self, now: Duration) -> Option<Vec<u8>>;

    /// Does something to the device, such as `touch` with `49`.
    fn set(&mut self, key: &str, value: &str, now: Duration) -> Result<(), Invalid>;

    /// Something of its state, as plain text.
    fn get(&self, key: &str) -> Result<String, Invalid>;

    /// What its screen shows, if it has one.
    fn picture(&self) -> Option<Picture> {
        None
    }
}
