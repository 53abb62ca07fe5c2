//! A way to wake a thread that waits for a link.

use std::{
    io,
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    time::Duration,
};

use filedescriptor::FileDescriptor;
use rustix::event::{EventfdFlags, eventfd};

use super::{Connection, connection::Stream, readable};

/// One thread waits for it, and any other rings it. A ring while nobody waits ends the next wait.
#[derive(Debug)]
pub struct Bell(OwnedFd);

/// It is readable from a ring until the next [`Bell::wait`].
impl AsFd for Bell {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl Bell {
    /// It takes a file descriptor.
    pub fn new() -> io::Result<Self> {
        Ok(Self(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?))
    }

    /// It never waits, and allocates nothing.
    pub fn ring(&self) {
        // It fails only when the count of rings is full, and then the bell has rung.
        let _ = rustix::io::write(&self.0, &1_u64.to_ne_bytes());
    }

    /// Waits until it rings, the time is up, or the connection has something to [`receive`](Connection::receive).
    pub fn wait(&self, connection: Option<&Connection>, timeout: Duration) -> io::Result<()> {
        let serial;
        let link: Option<&dyn AsFd> = match connection.map(|it| &it.0) {
            Some(Stream::Tcp(tcp)) => Some(&tcp.stream),
            Some(Stream::Udp(udp)) => Some(&udp.socket),
            Some(Stream::Serial(port)) => {
                // The port gives only the number of its descriptor, which safe code cannot wait on.
                serial = FileDescriptor::dup(port).map_err(io::Error::other)?;
                Some(&serial)
            }
            Some(Stream::Pty(_)) => return Err(io::ErrorKind::Unsupported.into()),
            None => None,
        };
        if readable(&Vec::from_iter(link.into_iter().chain([&self.0 as &dyn AsFd])), timeout)? {
            // It fails if the connection has ended the wait.
            let _ = rustix::io::read(&self.0, &mut [0; 8]);
        }
        Ok(())
    }
}
