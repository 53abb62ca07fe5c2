//! Serial ports.

use std::{io, path::Path};

use serialport::{ClearBuffer, DataBits, FlowControl, SerialPort, StopBits, TTYPort};

/// The parity bit of a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parity {
    /// There is none.
    None,
    /// Even.
    Even,
    /// Odd.
    Odd,
}

/// How the receiver on a serial line holds the sender back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// There is no flow control.
    None,
    /// The RTS and CTS lines control the flow.
    RtsCts,
    /// The XON and XOFF characters control the flow.
    XonXoff,
}

/// The speed and format of a serial line. Each protocol has its own, and a link's options override them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineSettings {
    pub(super) baud: u32,
    pub(super) data_bits: u8,
    pub(super) parity: Parity,
    pub(super) stop_bits: u8,
    pub(super) flow: Flow,
}

impl LineSettings {
    pub(crate) const fn new(baud: u32, data_bits: u8, parity: Parity, stop_bits: u8, flow: Flow) -> Self {
        Self { baud, data_bits, parity, stop_bits, flow }
    }
}

pub(super) fn open(path: &Path, line: LineSettings) -> io::Result<TTYPort> {
    let opened = serialport::new(path.to_string_lossy(), line.baud)
        .data_bits(if line.data_bits == 7 { DataBits::Seven } else { DataBits::Eight })
        .stop_bits(if line.stop_bits == 2 { StopBits::Two } else { StopBits::One })
        .parity(match line.parity {
            Parity::None => serialport::Parity::None,
            Parity::Even => serialport::Parity::Even,
            Parity::Odd => serialport::Parity::Odd,
        })
        .flow_control(match line.flow {
            Flow::None => FlowControl::None,
            Flow::RtsCts => FlowControl::Hardware,
            Flow::XonXoff => FlowControl::Software,
        })
        .open_native();
    let port = opened.map_err(|error| {
        let advice = match error.kind() {
            serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied) => &format!("; {}", super::access::advice(path)),
            serialport::ErrorKind::Io(io::ErrorKind::NotFound) => "; is the adapter plugged in?",
            serialport::ErrorKind::NoDevice => "; another program may have the port open",
            _ => "",
        };
        io::Error::new(io::Error::from(error.clone()).kind(), format!("{error}{advice}"))
    })?;
    // What arrived while nobody listened was meant for somebody else.
    port.clear(ClearBuffer::Input)?;
    Ok(port)
}
