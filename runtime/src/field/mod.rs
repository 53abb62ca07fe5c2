//! The devices that the PLC calls. Each [`FieldLink`] has one worker, which serves every device on it.
//!
//! - Reading plc.toml gives each link a [`Wiring`]: which devices it reads and writes, and how.
//! - The scan thread copies those with an [`IoRefresh`]. The worker sees them as a [`ProcessImage`].
//! - A [`Driver`] turns that image into bytes and back. An [`EmulatedDevice`] plays the device when there is none.
//!   Neither reads a clock or touches a descriptor, so they run alike in real and in virtual time.

mod activity;
mod channel;
mod clock;
mod emulator;
mod hand_set;
mod health;
mod iebus;
mod io_device;
mod io_refresh;
mod link_clock;
mod modbus;
mod panel;
mod peripherals;
mod process_image;
mod queue;
mod rhythm;
mod settings;
#[cfg(test)]
mod tests;
mod vfd;
mod wiring;
mod worker;
#[cfg(test)]
mod worker_tests;

use std::{fmt, net::IpAddr, sync::Arc, time::Duration};

pub(crate) use activity::{Activity, DeviceHealth, Direction, Traffic};
pub(crate) use channel::{ChannelSlave, SlaveFactory};
pub(crate) use clock::{Clock, SharedTime};
pub use emulator::Emulator;
pub(crate) use emulator::{EmulatedDevice, EmulatedField, EmulatedLink, PeripheralKeys, parse_reply_delay};
pub(crate) use health::Health;
pub use iebus::{IebusEvent, IebusSession};
pub(crate) use io_device::IoWorker;
pub use io_device::{IoDevice, IoDriver};
pub(crate) use io_refresh::IoRefresh;
pub(crate) use link_clock::LinkClock;
pub(crate) use peripherals::read as read_peripherals;
pub(crate) use process_image::ProcessImage;
pub(crate) use settings::FieldReader;
use softfx_io::link::{LineSettings, Link};
pub(crate) use vfd::macro_file::load as load_vfd_macro;
pub(crate) use wiring::{Inbox, Input, OnLoss, Outbox, Output, ReceiveSignal, SendSignal, Wiring};
pub(crate) use worker::Worker;

/// A serial port that keeps its bytes this much longer than they need is stuck.
const LONGEST_HOLD: Duration = Duration::from_secs(2);

/// What can wait this long needs no deadline.
const LONGEST_SLEEP: Duration = Duration::from_millis(100);
/// For a driver in the middle of something that takes several rounds.
const SOON: Duration = Duration::from_millis(1);

/// A time that has passed is one whose work waits for something else.
fn first_after(now: Duration, times: impl IntoIterator<Item = Duration>) -> Option<Duration> {
    times.into_iter().filter(|time| *time > now).min()
}

/// What a driver may want to know of its link.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LinkFacts {
    /// How long a byte takes, on a serial line.
    pub(crate) byte_time: Option<Duration>,
    /// This end's address, on a network.
    pub(crate) own_address: Option<IpAddr>,
}

/// The host's end of one link. Times count from the start of the PLC.
pub(crate) trait Driver: Send {
    fn connected(&mut self, facts: LinkFacts, image: &mut ProcessImage, now: Duration);

    fn disconnected(&mut self, image: &mut ProcessImage, now: Duration);

    /// Takes some bytes of a stream, or one datagram.
    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration);

    /// Follows the image and the time. It is called whatever the state of the link: when the image has changed, when
    /// bytes have come, at its deadline, and at least every [`LONGEST_SLEEP`].
    fn advance(&mut self, image: &mut ProcessImage, now: Duration);

    /// The next bytes or datagram to send. It is asked only while the link is up and all earlier bytes have left.
    fn transmit(&mut self, image: &mut ProcessImage, now: Duration) -> Option<Vec<u8>>;

    /// When it next has something to do by itself, if it was last advanced and asked for bytes at `now`.
    fn deadline(&self, image: &ProcessImage, now: Duration) -> Option<Duration>;

    /// The line that it wants, if the program decides that. A serial link is opened again when it changes.
    fn line(&self) -> Option<LineSettings> {
        None
    }

    /// Whether the link should be closed and opened again, as when a socket has gone silent.
    fn wants_new_link(&self) -> bool {
        false
    }

    /// Flow control has kept the last bytes back for this long, beyond the time that they need.
    /// False gives the link up. A device that may be busy for long has its own limit, and reports that itself.
    fn tolerates_flow_stop(&mut self, time: Duration, _: &mut ProcessImage) -> bool {
        time <= LONGEST_HOLD
    }

    /// Whether bytes that go out late do harm. None are then given to a port whose CTS is off, and those that it has
    /// held for longer than [`LONGEST_HOLD`] are thrown away.
    fn must_not_be_late(&self) -> bool {
        false
    }

    /// The PLC is ending, so only its last outputs matter. It is told once on each connection.
    fn shut_down(&mut self, _: Duration) {}

    /// The blocks that are not known to have their safe values. A shutdown opens the link once more for them.
    fn driven_outputs(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether the devices have all outputs of the image, as far as they can. A shutdown waits for that.
    fn is_settled(&self, _: &ProcessImage) -> bool {
        true
    }
}

/// The settings of all devices on one link.
pub(crate) trait LinkDevices: fmt::Debug + Send + Sync {
    fn driver(&self) -> Box<dyn Driver>;

    /// An emulator for each device, with the device's name.
    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)>;
}

#[derive(Clone, Debug)]
pub(crate) struct FieldLink {
    pub(crate) link: Link,
    pub(crate) line: LineSettings,
    pub(crate) wiring: Arc<Wiring>,
    pub(crate) devices: Arc<dyn LinkDevices>,
}

/// Reads every field device of a plc.toml.
pub(crate) fn field_links(top: &mut crate::settings::Table<'_>, reader: &mut FieldReader<'_>) -> Vec<FieldLink> {
    let families =
        [panel::field_links, vfd::field_links, iebus::field_links, modbus::field_links, channel::field_links];
    families.into_iter().flat_map(|read| read(top, reader)).collect()
}
