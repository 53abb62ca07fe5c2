//! Those who call the PLC. The programming port, the Modbus server and the MC server share one [`listener`].

mod access;
mod address_map;
mod conversation;
mod listener;
mod mc;
mod modbus;
pub(crate) mod port;
mod protocol;

pub(crate) use conversation::Conversation;
pub(crate) use listener::{Listener, ServeClient};
pub(crate) use mc::McServer;
pub(crate) use modbus::{ModbusServer, channel_slaves};
pub(crate) use port::{Port, program::ProgramMemory};
