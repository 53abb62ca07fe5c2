//! `[[channel]]`: the serial port of RS, RS2 and ADPRW. docs/channels.md describes its keys.

mod driver;
mod emulator;
mod transaction;

use std::{sync::Arc, task::Waker, time::Duration};

use softfx_io::fx;
use softfx_ladder::{Invalid, TextEncoding};

use super::{Driver, EmulatedDevice, FieldLink, FieldReader, Health, LinkDevices, Wiring};
use crate::settings::Table;

/// A server that answers on a channel, since the program has set the channel up for that. It never waits.
pub(crate) trait ChannelSlave: Send {
    /// Takes bytes, or with none, notes that the line is silent. Gives the code and the text of each refusal.
    fn serve(&mut self, bytes: &[u8], now: Duration) -> Vec<(u16, String)>;

    fn transmit(&mut self, now: Duration) -> Option<Vec<u8>>;

    /// When it next has something to do by itself.
    fn deadline(&self, now: Duration) -> Option<Duration>;
}

/// Makes the Modbus slave for a station and for the time that a byte takes. The waker is for the PLC's answers.
pub(crate) type SlaveFactory = Box<dyn Fn(u8, Option<Duration>, Waker) -> Box<dyn ChannelSlave> + Send>;

#[derive(Clone, Debug)]
struct SerialChannel {
    health: Health,
    text_encoding: TextEncoding,
}

impl LinkDevices for SerialChannel {
    fn driver(&self) -> Box<dyn Driver> {
        Box::new(driver::ChannelDriver::new(self.health.clone()))
    }

    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)> {
        vec![(self.health.name().to_owned(), Box::new(emulator::Terminal::new(self.text_encoding)))]
    }
}

pub(super) fn field_links(top: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Vec<FieldLink> {
    let mut taken = Vec::new();
    top.tables("channel", |table| {
        let number = table.optional("number").map_or(Some(1), |entry| entry.integer(1..=2));
        let name = reader.unique_name(table.optional("name"), format!("channel{}", number.unwrap_or(1)));
        let link = reader.link(table, None);
        let mut wiring = Wiring::default();
        let channel =
            SerialChannel { health: reader.health(table, &name, &mut wiring), text_encoding: reader.text_encoding };
        if link.as_ref().is_some_and(|link| link.is_udp()) {
            table.refuse(Invalid::new("a channel does not run over UDP", "use serial:, tcp: or pty:"));
        } else if taken.contains(&number?) {
            table.refuse(Invalid::new(format!("two channels have the number {}", number?), "they are 1 and 2"));
        }
        taken.extend(number);
        wiring.channel = number;
        Some(FieldLink { link: link?, line: fx::LINE, wiring: Arc::new(wiring), devices: Arc::new(channel) })
    })
}
