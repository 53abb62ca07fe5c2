//! A TCP connection.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, SocketAddr, TcpStream},
    time::Duration,
};

use rustix::net::sockopt;

use super::connection::SEND_TIMEOUT;

/// A peer that has lost power sends no FIN. Probes find that out in 45 s.
const FIRST_PROBE: Duration = Duration::from_secs(30);
const PROBE_EVERY: Duration = Duration::from_secs(5);
const PROBES: u32 = 3;
/// More than any HTTP method has.
const LONGEST_OPENING: usize = 256;

#[derive(Debug)]
pub(super) struct Tcp {
    pub(super) stream: TcpStream,
    /// The socket forgets this when it is reset.
    pub(super) peer: SocketAddr,
    is_accepted: bool,
    /// A client's first bytes, while they may be the start of an HTTP request.
    opening: Option<Vec<u8>>,
}

impl Tcp {
    pub(super) fn new(stream: TcpStream, peer: SocketAddr, is_accepted: bool) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(SEND_TIMEOUT))?;
        sockopt::set_socket_keepalive(&stream, true)?;
        sockopt::set_tcp_keepidle(&stream, FIRST_PROBE)?;
        sockopt::set_tcp_keepintvl(&stream, PROBE_EVERY)?;
        sockopt::set_tcp_keepcnt(&stream, PROBES)?;
        Ok(Self { stream, peer, is_accepted, opening: is_accepted.then(Vec::new) })
    }

    pub(super) fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        if let Some(mut opening) = self.opening.take() {
            opening.extend(buffer.iter().take(length));
            match is_http(&opening) {
                // Any web page can have a browser send a request here, with a body of the page's choice.
                Some(true) => {
                    return Err(io::Error::new(
                        io::ErrorKind::InvalidData,
                        "it sent an HTTP request, as a browser does",
                    ));
                }
                None if opening.len() < LONGEST_OPENING => self.opening = Some(opening),
                _ => {}
            }
        }
        Ok(length)
    }

    pub(super) fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self.stream.write_all(bytes) {
            // What the client sent before it stopped reading still counts. `read` gives that, and then the end.
            Err(_) if self.is_accepted => _ = self.stream.shutdown(Shutdown::Both),
            outcome => outcome?,
        }
        Ok(())
    }
}

/// Whether the bytes start with a method and a target (RFC 9112, 3). None if it is too early to tell.
fn is_http(opening: &[u8]) -> Option<bool> {
    let method =
        opening.iter().position(|byte| !(byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(byte)))?;
    if method == 0 {
        return Some(false);
    }
    let rest = opening.get(method..)?;
    let targets: [&[u8]; 3] = [b" /", b" * HTTP", b" http://"];
    let is_http = targets.iter().any(|target| rest.starts_with(target));
    (is_http || !targets.iter().any(|target| target.starts_with(rest))).then_some(is_http)
}

/// Ends a TCP connection from another thread than the one that serves it.
#[derive(Debug)]
pub struct Disconnector(pub(super) TcpStream);

impl Disconnector {
    /// `receive` then gives what has arrived, and fails after that.
    pub fn disconnect(&self) {
        // It fails only if the connection has ended already.
        let _ = self.0.shutdown(Shutdown::Both);
    }
}
