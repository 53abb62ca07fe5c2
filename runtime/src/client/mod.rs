//! The host's end of a programming port, for softfx or an FX.

mod control;
mod devices;
mod transfer;

use std::{
    io,
    time::{Duration, Instant},
};

use softfx_io::{
    fx::{self, Deframer, Reply, Request, Space},
    link::{Connection, Link},
};
use softfx_ladder::TextEncoding;

pub use self::transfer::Progress;
use crate::error::Error;
use crate::servers::port::Model;

/// The manual's advice: wait 5 s, and try 3 times.
const TIMEOUT: Duration = Duration::from_secs(5);
const TRIES: usize = 3;
/// Every model takes this many bytes in a frame.
const CHUNK: usize = 0x40;

/// A connection to a programming port.
pub struct Client {
    link: Link,
    connection: Connection,
    model: Model,
    /// Whether the PLC is softfx, once that has had to be asked.
    is_softfx: Option<bool>,
    text_encoding: TextEncoding,
}

impl Client {
    /// Connects, and asks the PLC for its model as GX does.
    pub fn connect(link: &Link) -> Result<Self, Error> {
        let connection = link.connect(fx::LINE, TIMEOUT).map_err(|error| match error.kind() {
            io::ErrorKind::ConnectionRefused => Error::Remote(link.clone(), "nothing is listening there".to_owned()),
            _ => Error::Link(link.clone(), error),
        })?;
        let mut client = Self {
            link: link.clone(),
            connection,
            model: Model::Fx,
            is_softfx: None,
            text_encoding: TextEncoding::default(),
        };
        client.command(&Request::Enquiry, "talk")?;
        let mut register = |address| {
            let bytes = client.read_bytes(Space::Classic, address, 2, "read its model")?;
            Ok::<_, Error>(bytes.try_into().map_or(0, i16::from_le_bytes))
        };
        let first = register(0x0E02)?;
        let second = register(0x0ECA)?;
        client.model = Model::identified_by(first, second);
        Ok(client)
    }

    /// Says in which encoding the PLC holds its strings, for an upload.
    pub fn set_text_encoding(&mut self, encoding: TextEncoding) {
        self.text_encoding = encoding;
    }

    fn failure(&self, what: impl Into<String>) -> Error {
        Error::Remote(self.link.clone(), what.into())
    }

    /// NAK is also the answer to a frame that was damaged on its way, so it is believed only when it is repeated.
    fn ask(&mut self, request: &Request) -> Result<Reply, Error> {
        let mut last = None;
        for attempt in 0..TRIES {
            let answer = if attempt == 0 { self.exchange(request) } else { self.drain_and_exchange(request) };
            match answer.map_err(|error| Error::Link(self.link.clone(), error))? {
                Some(reply) if reply != Reply::Nak => return Ok(reply),
                other => last = other,
            }
        }
        last.ok_or_else(|| self.failure("no valid answer in 3 tries; is this an FX programming port, at this speed?"))
    }

    /// A late answer to the last try must not pass for the answer to a later request.
    fn drain_and_exchange(&mut self, request: &Request) -> io::Result<Option<Reply>> {
        const QUIET: Duration = Duration::from_millis(50);
        let deadline = Instant::now() + TIMEOUT;
        while self.connection.receive(&mut [0; 1024], QUIET)? > 0 && Instant::now() < deadline {}
        self.exchange(request)
    }

    fn exchange(&mut self, request: &Request) -> io::Result<Option<Reply>> {
        self.connection.send(&request.emit().emit())?;
        let deadline = Instant::now() + TIMEOUT;
        let mut deframer = Deframer::default();
        let mut buffer = [0; 1024];
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            let length = self.connection.receive(&mut buffer, left)?;
            if let Some(frame) = buffer.iter().take(length).find_map(|&byte| deframer.push(byte)) {
                return Ok(frame.ok().and_then(|frame| Reply::parse(&frame, request)));
            }
        }
        Ok(None)
    }

    fn refused(&self, purpose: &str) -> Error {
        self.failure(format!("the PLC refused to {purpose}; if it is softfx, its log says why"))
    }

    /// Sends a request that ACK answers. `purpose` completes "the PLC refused to".
    fn command(&mut self, request: &Request, purpose: &str) -> Result<(), Error> {
        if self.ask(request)? == Reply::Ack { Ok(()) } else { Err(self.refused(purpose)) }
    }

    fn read_bytes(&mut self, space: Space, address: u16, count: usize, purpose: &str) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::with_capacity(count);
        while bytes.len() < count {
            let at = address.wrapping_add(bytes.len() as u16);
            let length = (count - bytes.len()).min(CHUNK);
            match self.ask(&Request::Read(space, at, length as u8))? {
                Reply::Data(data) => bytes.extend(data),
                _ => return Err(self.refused(purpose)),
            }
        }
        Ok(bytes)
    }

    fn write_bytes(&mut self, space: Space, address: u16, bytes: &[u8], purpose: &str) -> Result<(), Error> {
        for (n, chunk) in bytes.chunks(CHUNK).enumerate() {
            self.command(&Request::Write(space, address.wrapping_add((n * CHUNK) as u16), chunk.to_vec()), purpose)?;
        }
        Ok(())
    }
}
