//! The Program Macros of a display, and what passes between them and the program.

use std::time::Duration;

use softfx_io::gu3900b::{Command, Store};

use super::{Setting, fields::Bounds};
use crate::field::{Inbox, Input, Outbox, Output, ProcessImage};

pub(super) const RAM_SLOT: u8 = 0;
pub(super) const FROM_SLOTS: u8 = 4;
pub(super) const SLOT_BYTES: usize = 0x1000;
pub(super) const MAX_RECEIVED: usize = 1024;

/// The part of the screen that a macro owns, and when.
#[derive(Clone, Debug)]
pub(super) struct Area {
    pub(super) bounds: Bounds,
    pub(super) page: Option<i32>,
    pub(super) show: Setting,
}

/// Bytes from registers, two in each and the low one first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bytes {
    pub(super) from: Output,
    pub(super) count: usize,
    /// The bytes are a string, and so end at the first zero.
    pub(super) is_string: bool,
}

/// Where what a macro sends is stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Receive {
    pub(super) to: Input,
    pub(super) most: usize,
    pub(super) count: Option<Input>,
}

#[derive(Clone, Debug)]
pub(super) struct Macro {
    pub(super) name: String,
    pub(super) body: Vec<u8>,
    pub(super) slot: u8,
    pub(super) auto_start: bool,
    /// Its messages have the registers of `ram` and then those of `send`.
    pub(super) start: Option<Outbox>,
    /// The longest that it runs.
    pub(super) takes: Duration,
    pub(super) area: Option<Area>,
    /// These bytes are written to the module's general RAM, at this address, before each run.
    pub(super) ram: Option<(Bytes, u16)>,
    pub(super) send: Option<Bytes>,
    pub(super) end_byte: Option<u8>,
    pub(super) receive: Option<Receive>,
    pub(super) done: Option<Inbox>,
}

/// What a macro is given for one run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Data {
    ram: Vec<u8>,
    pub(super) serial: Vec<u8>,
}

impl Bytes {
    fn of(self, registers: &[i32]) -> Vec<u8> {
        let bytes = registers.iter().flat_map(|word| (*word as u16).to_le_bytes()).take(self.count);
        bytes.take_while(|byte| !self.is_string || *byte != 0).collect()
    }
}

impl Macro {
    /// Takes the data for a run from a message of `start`, which has the registers as they were at the edge.
    pub(super) fn data_in(&self, message: &[i32]) -> Data {
        let ram_words = self.ram.map_or(0, |(bytes, _)| bytes.count.div_ceil(2));
        self.data(message, message.get(ram_words..).unwrap_or_default())
    }

    pub(super) fn present_data(&self, image: &ProcessImage) -> Data {
        let registers = |bytes: Option<Bytes>| bytes.map_or(&[][..], |bytes| image.output(bytes.from));
        self.data(registers(self.ram.map(|(bytes, _)| bytes)), registers(self.send))
    }

    fn data(&self, for_ram: &[i32], to_send: &[i32]) -> Data {
        let mut ram = self.ram.map(|(bytes, _)| bytes.of(for_ram)).unwrap_or_default();
        // The rest of a string's field is zeros, and there is always one.
        ram.resize(self.ram.map_or(0, |(bytes, _)| bytes.count + usize::from(bytes.is_string)), 0);
        let sent = self.send.into_iter().flat_map(|bytes| bytes.of(to_send));
        // Bytes after an early end would be taken as commands.
        Data { ram, serial: sent.take_while(|byte| Some(*byte) != self.end_byte).chain(self.end_byte).collect() }
    }

    /// What comes before a run: its data, and a cleared window with plain letters if it has an area.
    pub(super) fn preparation(&self, data: &Data) -> Vec<Command> {
        let ram = self.ram.map(|(_, address)| Command::WriteMemory(Store::Ram, address, data.ram.clone()));
        let window = self.area.iter().flat_map(|Area { bounds, .. }| {
            let place = [bounds.x.start, bounds.rows.start, bounds.x.len(), bounds.rows.len()].map(|it| it as u16);
            [
                Command::Window(Some(place)),
                Command::Clear,
                Command::Font(1),
                Command::Magnify(1, 1),
                Command::Invert(false),
            ]
        });
        ram.into_iter().chain(window).collect()
    }

    /// Tells the program that a run has ended, and what it sent.
    pub(super) fn report(&self, sent: &[u8], image: &mut ProcessImage) {
        if let Some(Receive { to, most, count }) = self.receive {
            let kept = sent.get(..most).unwrap_or(sent);
            let word =
                |pair: &[u8]| pair.iter().rfold(0, |word, byte| word << 8 | u16::from(*byte)).cast_signed().into();
            image.set_input(to, kept.chunks(2).map(word).chain(std::iter::repeat(0)));
            if let Some(count) = count {
                image.set_input(count, [kept.len() as i32]);
            }
        }
        if let Some(done) = self.done {
            _ = image.deliver(done, []);
        }
    }
}
