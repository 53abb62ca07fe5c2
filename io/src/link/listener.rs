//! A link that waits for others to connect.

use std::{
    io,
    net::{TcpListener, UdpSocket},
    time::Duration,
};

use super::{
    Bell, Connection, LineSettings, Link,
    address::{Address, resolve},
    connection::Stream,
    pty::Pty,
    tcp::Tcp,
    udp::Udp,
};

/// Gives a connection for each TCP client. A serial port, a pty or a UDP port is a single connection: accept again only
/// after it has failed and been dropped, and it is opened anew.
#[derive(Debug)]
pub struct Listener {
    link: Link,
    line: LineSettings,
    waiting: Waiting,
}

#[derive(Debug)]
enum Waiting {
    Tcp(TcpListener),
    Line(Option<Connection>),
}

impl Link {
    /// Starts to listen, and fails at once if the link cannot be had.
    pub fn listen(&self, line: LineSettings) -> io::Result<Listener> {
        if let Address::Udp(host, port) = &self.0 {
            let socket = UdpSocket::bind(&resolve(host, *port)?[..])?;
            let link = Self(Address::Udp(host.clone(), socket.local_addr()?.port()));
            return Ok(Listener {
                link,
                line,
                waiting: Waiting::Line(Some(Connection(Stream::Udp(Udp::listening(socket))))),
            });
        }
        let Address::Tcp(host, port) = &self.0 else {
            return Ok(Listener { link: self.clone(), line, waiting: Waiting::Line(Some(self.open_line(line)?)) });
        };
        let socket = TcpListener::bind(&resolve(host, *port)?[..]).map_err(|error| match error.kind() {
            io::ErrorKind::AddrInUse => {
                io::Error::new(error.kind(), "the port is in use; stop its user or choose another")
            }
            _ => error,
        })?;
        socket.set_nonblocking(true)?;
        let link = Self(Address::Tcp(host.clone(), socket.local_addr()?.port()));
        Ok(Listener { link, line, waiting: Waiting::Tcp(socket) })
    }

    /// The same, except that a serial adapter may be absent. `accept` then fails until it is plugged in.
    pub fn listen_when_present(&self, line: LineSettings) -> io::Result<Listener> {
        match &self.0 {
            Address::Serial(path, _) if !path.exists() => {
                Ok(Listener { link: self.clone(), line, waiting: Waiting::Line(None) })
            }
            _ => self.listen(line),
        }
    }

    fn open_line(&self, line: LineSettings) -> io::Result<Connection> {
        match &self.0 {
            Address::Pty(path) => Pty::create(path).map(|pty| Connection(Stream::Pty(pty))),
            Address::Udp(host, port) => {
                UdpSocket::bind(&resolve(host, *port)?[..]).map(|it| Connection(Stream::Udp(Udp::listening(it))))
            }
            _ => self.connect(line, Duration::ZERO),
        }
    }
}

impl Listener {
    /// Where it listens. For TCP port 0, this has the port that was chosen.
    pub fn link(&self) -> &Link {
        &self.link
    }

    /// Whether several connections can be open at once.
    pub fn takes_many(&self) -> bool {
        matches!(self.waiting, Waiting::Tcp(_))
    }

    /// Whether other machines can reach it over a network.
    pub fn is_exposed(&self) -> bool {
        match (&self.waiting, &self.link.0) {
            (Waiting::Tcp(socket), _) => !socket.local_addr().is_ok_and(|at| at.ip().is_loopback()),
            (_, Address::Udp(host, port)) => {
                !resolve(host, *port).is_ok_and(|all| all.iter().all(|at| at.ip().is_loopback()))
            }
            _ => false,
        }
    }

    /// Waits for a connection.
    pub fn accept(&mut self, timeout: Duration) -> io::Result<Option<Connection>> {
        self.accept_within(timeout, None)
    }

    /// The same, but it gives up once the bell has rung. It leaves the ring, so one bell can end many waits.
    pub fn accept_until(&mut self, bell: &Bell, timeout: Duration) -> io::Result<Option<Connection>> {
        self.accept_within(timeout, Some(bell))
    }

    fn accept_within(&mut self, timeout: Duration, bell: Option<&Bell>) -> io::Result<Option<Connection>> {
        match &mut self.waiting {
            Waiting::Line(opened) => opened.take().map_or_else(|| self.link.open_line(self.line), Ok).map(Some),
            Waiting::Tcp(socket) => {
                match bell {
                    Some(bell) => super::readable(&[socket, bell], timeout)?,
                    None => super::readable(&[socket], timeout)?,
                };
                match socket.accept() {
                    Ok((stream, peer)) => Ok(Tcp::new(stream, peer, true).ok().map(|tcp| Connection(Stream::Tcp(tcp)))),
                    Err(error)
                        if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::ConnectionAborted) =>
                    {
                        Ok(None)
                    }
                    Err(error) => Err(error),
                }
            }
        }
    }
}
