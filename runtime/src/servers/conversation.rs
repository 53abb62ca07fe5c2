//! One client of a listener, as a server sees it.

use std::{
    fmt, io,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use softfx_io::link::{Connection, Link};
use tracing::{debug, warn};

use super::{access::Access, protocol::Protocol};
use crate::error::Throttle;
use crate::scan::Handle;

/// What the conversations of one listener share.
pub(super) struct Service {
    pub(super) link: Link,
    pub(super) protocol: Protocol,
    pub(super) access: Access,
    pub(super) plc: Handle,
    pub(super) log_throttle: Throttle,
}

impl Service {
    pub(super) fn warn(&self, what: fmt::Arguments<'_>) {
        if self.log_throttle.allows() { warn!("{}: {what}", self.link) } else { debug!("{}: {what}", self.link) }
    }
}

/// When a client sent its last request, if it has sent one.
pub(super) type LastRequest = Arc<Mutex<Option<Instant>>>;

pub(crate) struct Conversation<'a> {
    service: &'a Service,
    pub(super) connection: Connection,
    pub(super) last_request: LastRequest,
    began: Instant,
    /// It has sent a request, or the log has said why it will not.
    is_understood: bool,
}

impl<'a> Conversation<'a> {
    pub(super) fn new(service: &'a Service, connection: Connection) -> Self {
        Self { service, connection, last_request: Arc::default(), began: Instant::now(), is_understood: false }
    }

    fn client(&self) -> String {
        self.connection.peer().map_or("the client".to_owned(), |peer| format!("the client at {peer}"))
    }

    /// The client's way to the PLC.
    pub(super) fn plc(&self) -> Handle {
        let Service { link, protocol, plc, .. } = self.service;
        plc.named(&format!("{}, with {protocol} on {link}", self.client()))
    }

    pub(super) fn goes_on(&self) -> bool {
        !self.service.plc.clock().is_closed()
    }

    /// Waits for bytes. It fails if a TCP client has gone, or has been silent for too long.
    pub(super) fn receive<'b>(&mut self, buffer: &'b mut [u8], timeout: Duration) -> io::Result<&'b [u8]> {
        if self.service.link.is_tcp() && self.silence() > self.service.access.idle_timeout {
            return Err(io::Error::new(io::ErrorKind::TimedOut, "it has sent no request within `idle_timeout`"));
        }
        let length = self.connection.receive(buffer, timeout)?;
        // Datagrams have no connection that could have been refused.
        if let Some(peer) = self.connection.peer().filter(|peer| length > 0 && !self.service.access.allows(*peer)) {
            self.warn(format_args!("refused {peer}, which is not in `allow`"));
            return Ok(&[]);
        }
        let bytes = buffer.get(..length).unwrap_or_default();
        if !self.is_understood && !bytes.is_empty() {
            self.explain_opening(bytes);
        }
        Ok(bytes)
    }

    fn explain_opening(&mut self, bytes: &[u8]) {
        let client = self.client();
        let ours = self.service.protocol;
        match Protocol::of(bytes, ours) {
            Some(theirs) if theirs != ours => {
                self.warn(format_args!("{client} seems to speak {theirs}, but this is for {ours}"));
            }
            // A serial line gives a request in pieces, which tell nothing.
            None if self.service.link.is_tcp() && bytes.len() >= 8 && ours == Protocol::ProgrammingPort => {
                let start = bytes.get(..16).unwrap_or(bytes).escape_ascii();
                self.warn(format_args!("{client} opens with `{start}`, which is not {ours}"));
            }
            _ => return,
        }
        self.is_understood = true;
    }

    pub(super) fn note_request(&mut self) {
        *self.last_request.lock() = Some(Instant::now());
        self.is_understood = true;
    }

    /// The time since its last request.
    pub(super) fn silence(&self) -> Duration {
        self.last_request.lock().unwrap_or(self.began).elapsed()
    }

    pub(super) fn warn(&self, what: fmt::Arguments<'_>) {
        self.service.warn(what);
    }
}
