//! The Modbus server.

mod map;
#[cfg(test)]
mod map_tests;
mod settings;
mod slave;
#[cfg(test)]
mod tests;

use std::{io, thread};

pub(crate) use settings::ModbusServer;
pub(crate) use slave::channel_slaves;
use softfx_io::modbus::{Framing, LINE};

use self::slave::{Slave, SlaveSettings};
use crate::error::Error;
use crate::field::Clock;
use crate::scan::{WHILE_FULL, thread_waker};
use crate::servers::{
    conversation::Conversation,
    listener::{Listener, TICK},
    protocol::Protocol,
};

impl ModbusServer {
    pub(crate) fn listen(&self) -> Result<Listener, Error> {
        let protocol = if self.framing == Framing::Tcp { Protocol::ModbusTcp } else { Protocol::ModbusRtu };
        Listener::open(&self.link, LINE, protocol, &self.access)
    }

    pub(crate) fn serve_client(&self, mut client: Conversation<'_>) -> io::Result<()> {
        let settings = SlaveSettings {
            map: self.map,
            framing: self.framing,
            unit: self.unit,
            read_only: self.access.read_only,
            byte_time: self.link.byte_time(LINE),
        };
        let plc = client.plc();
        let clock = plc.clock();
        let mut slave = Slave::new(settings, plc.clone(), thread_waker());
        let mut buffer = [0; 1024];
        while client.goes_on() {
            let timeout = slave.end_of_frame().map_or(TICK, |end| end.saturating_sub(clock.uptime()));
            let bytes = client.receive(&mut buffer, timeout)?;
            let received = slave.receive(bytes, clock.uptime());
            if bytes.is_empty() && client.connection.take_departure() {
                slave.end_frame();
            }
            answer_all(&mut slave, &mut client, clock)?;
            if received.is_err() {
                let why = "it does not speak Modbus TCP; for RTU frames, set `framing`";
                return Err(io::Error::new(io::ErrorKind::InvalidData, why));
            }
        }
        Ok(())
    }
}

fn answer_all(slave: &mut Slave, client: &mut Conversation<'_>, clock: &Clock) -> io::Result<()> {
    while slave.has_requests() {
        client.note_request();
        for (_, refusal) in slave.advance() {
            client.warn(format_args!("{refusal}"));
        }
        while let Some(reply) = slave.take_reply() {
            thread::sleep(slave.line_is_free_at().saturating_sub(clock.uptime()));
            client.connection.send(&reply)?;
        }
        if slave.has_requests() {
            thread::park_timeout(if slave.waits_for_room() { WHILE_FULL } else { TICK });
        }
    }
    Ok(())
}
