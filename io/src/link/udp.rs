//! Datagrams.

use std::{
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket},
    time::Duration,
};

#[derive(Debug)]
pub(super) struct Udp {
    pub(super) socket: UdpSocket,
    /// Where datagrams go: the link's address, or for a listener whoever spoke last.
    pub(super) peer: Option<SocketAddr>,
    role: Role,
    pub(super) own_address: Option<IpAddr>,
}

#[derive(Debug, PartialEq, Eq)]
enum Role {
    Listener,
    /// A caller takes datagrams from its peer alone.
    Caller,
    /// Its peer is a broadcast address, so it hears everyone.
    Broadcaster,
}

impl Udp {
    pub(super) fn listening(socket: UdpSocket) -> Self {
        Self { socket, peer: None, role: Role::Listener, own_address: None }
    }

    pub(super) fn to(peer: SocketAddr) -> io::Result<Self> {
        let any: IpAddr = if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        // Connecting sends nothing. It finds the interface that leads to the peer, and is refused for a broadcast.
        let probe = UdpSocket::bind((any, 0))?;
        let role = match probe.connect(peer) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                probe.set_broadcast(true).and_then(|()| probe.connect(peer)).map(|()| Role::Broadcaster)?
            }
            connected => connected.map(|()| Role::Caller)?,
        };
        let own_address = probe.local_addr()?.ip();
        let socket = UdpSocket::bind((own_address, 0))?;
        socket.set_broadcast(role == Role::Broadcaster)?;
        Ok(Self { socket, peer: Some(peer), role, own_address: Some(own_address) })
    }

    pub(super) fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if !super::readable(&[&self.socket], timeout)? {
            return Ok(0);
        }
        let (length, sender) = self.socket.recv_from(buffer)?;
        match self.role {
            Role::Listener => self.peer = Some(sender),
            Role::Caller if self.peer.is_some_and(|peer| peer.ip() != sender.ip()) => return Ok(0),
            _ => {}
        }
        Ok(length)
    }

    pub(super) fn send(&self, datagram: &[u8]) -> io::Result<()> {
        self.peer.map_or(Ok(()), |peer| self.socket.send_to(datagram, peer).map(drop))
    }
}
