//! An IEBus node behind an AP-ALDM2 adapter. docs/iebus.md describes its keys.

mod driver;
mod emulator;
mod responder;
mod script;
mod session;
mod settings;
#[cfg(test)]
mod tests;

use std::time::Duration;

use script::Script;
pub use session::{IebusEvent, IebusSession};
pub(super) use settings::field_links;
use softfx_io::iebus::{AddressOrder, Frame};

use super::{Driver, EmulatedDevice, Health, Inbox, Input, LinkDevices, Outbox, Output};

/// A frame block: broadcast bit, address, length, status, and one data byte in each word.
const BLOCK_WORDS: usize = 36;
const STATUS_WORD: usize = 3;

/// Takes the received frames that match. With nothing to match, it takes them all.
#[derive(Clone, Debug, Default)]
struct Filter {
    bit: Option<u8>,
    addresses: Vec<u16>,
    /// The frame's data must begin with these.
    data: Vec<MaskedByte>,
}

/// A data byte that a filter asks for. Only the bits of `mask` are compared.
#[derive(Clone, Copy, Debug)]
struct MaskedByte {
    byte: u8,
    mask: u8,
}

impl Filter {
    fn matches(&self, frame: &Frame) -> bool {
        let data_matches = |(n, wanted): (usize, &MaskedByte)| {
            frame.data().get(n).is_some_and(|got| (got ^ wanted.byte) & wanted.mask == 0)
        };
        self.bit.is_none_or(|bit| bit == frame.bit())
            && (self.addresses.is_empty() || self.addresses.contains(&frame.address()))
            && self.data.iter().enumerate().all(data_matches)
    }
}

#[derive(Clone, Debug)]
struct Periodic {
    frame: Output,
    period: Duration,
    enable: Option<Output>,
}

/// The block through which the program sends frames.
#[derive(Clone, Copy, Debug)]
struct SendBlock {
    outbox: Outbox,
    /// The block's status word tells the program what became of its frame.
    status: Input,
}

#[derive(Clone, Debug)]
struct Node {
    health: Health,
    order: AddressOrder,
    send: Option<SendBlock>,
    filters: Vec<(Filter, Inbox)>,
    receive: Option<Inbox>,
    overflow: Option<Input>,
    periodic: Vec<Periodic>,
    responder: Option<responder::Settings>,
    /// For a simulation: the macro that plays the other unit, and the addresses of this node and of that unit.
    far_end: Option<Script>,
    addresses: Option<(u16, u16)>,
}

impl LinkDevices for Node {
    fn driver(&self) -> Box<dyn Driver> {
        Box::new(driver::NodeDriver::new(self.clone()))
    }

    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)> {
        vec![(
            self.health.name().to_owned(),
            Box::new(emulator::Adapter::new(self.far_end.clone(), self.order, self.addresses)),
        )]
    }
}
