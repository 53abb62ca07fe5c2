//! The listener that all servers share: one thread that accepts, and one for each TCP client.

use std::{
    io,
    net::SocketAddr,
    sync::Arc,
    thread::{self, Scope, ScopedJoinHandle},
    time::Duration,
};

use softfx_io::link::{self, Bell, Connection, Disconnector, LineSettings, Link};
use tracing::{debug, info, warn};

use super::{
    access::Access,
    conversation::{Conversation, LastRequest, Service},
    protocol::Protocol,
};
use crate::error::{Error, Throttle};
use crate::scan::Handle;

const MAX_CLIENTS: usize = 32;
/// A client that has been silent for this long yields its place when there is no other.
const YIELDS_AFTER: Duration = Duration::from_secs(3);
/// How often a waiting thread looks whether the PLC is stopping.
pub(crate) const TICK: Duration = Duration::from_millis(100);
/// How often a listener that nobody calls lets go of the clients that have left.
const TIDY_EVERY: Duration = Duration::from_secs(10);
const REOPEN_AFTER: Duration = Duration::from_millis(500);

/// Accepts clients on one link, whatever their protocol.
pub(crate) struct Listener {
    listener: link::Listener,
    protocol: Protocol,
    access: Access,
}

/// Serves one client until it leaves or the PLC has ended.
pub(crate) trait ServeClient: Fn(Conversation<'_>) -> io::Result<()> + Send + Sync {}

impl<F: Fn(Conversation<'_>) -> io::Result<()> + Send + Sync> ServeClient for F {}

/// A TCP client that is being served.
struct Connected<'scope> {
    peer: SocketAddr,
    last_request: LastRequest,
    disconnector: Arc<Disconnector>,
    thread: ScopedJoinHandle<'scope, ()>,
}

impl Listener {
    pub(crate) fn open(link: &Link, line: LineSettings, protocol: Protocol, access: &Access) -> Result<Self, Error> {
        let listener = link.listen_when_present(line).map_err(|error| Error::Link(link.clone(), error))?;
        if listener.is_exposed() {
            let reach = if access.read_only { "read" } else { "read and change" };
            let who = if access.allow.is_some() { "every allowed peer" } else { "anyone who reaches it (see `allow`)" };
            warn!("{} is open beyond loopback and has no authentication: {who} can {reach} the PLC", listener.link());
        }
        Ok(Self { listener, protocol, access: access.clone() })
    }

    pub(crate) fn link(&self) -> &Link {
        self.listener.link()
    }

    /// Hands each connection to `serve_client`, until the PLC has ended. `ended` is rung then.
    pub(crate) fn serve(self, plc: Handle, ended: &Bell, serve_client: &impl ServeClient) {
        let Self { mut listener, protocol, access } = self;
        let link = listener.link().clone();
        let service = &Service { link, protocol, access, plc, log_throttle: Throttle::default() };
        thread::scope(|scope| {
            let mut clients = Vec::new();
            let mut last_failure = String::new();
            while !service.plc.clock().is_closed() {
                let accepted = listener.accept_until(ended, TIDY_EVERY);
                clients.retain(|client: &Connected<'_>| !client.thread.is_finished());
                let served = accepted.and_then(|connection| match connection {
                    Some(connection) if listener.takes_many() => {
                        admit(service, &mut clients, connection, serve_client, scope)
                    }
                    Some(connection) => {
                        if !std::mem::take(&mut last_failure).is_empty() && service.log_throttle.allows() {
                            info!("{}: open", service.link);
                        }
                        serve_client(Conversation::new(service, connection))
                    }
                    None => Ok(()),
                });
                if let Err(failure) = served.map_err(|error| error.to_string()) {
                    if failure != last_failure {
                        service.warn(format_args!("{failure}; trying again until it works"));
                    }
                    last_failure = failure;
                    service.plc.clock().sleep(REOPEN_AFTER);
                }
            }
        });
    }
}

fn admit<'scope>(
    service: &'scope Service,
    clients: &mut Vec<Connected<'scope>>,
    connection: Connection,
    serve_client: &'scope impl ServeClient,
    scope: &'scope Scope<'scope, '_>,
) -> io::Result<()> {
    let Some(peer) = connection.peer() else { return Ok(()) };
    if !service.access.allows(peer) {
        service.warn(format_args!("refused {peer}, which is not in `allow`"));
        return Ok(());
    }
    if clients.len() >= MAX_CLIENTS {
        let Some(idle) = take_most_idle(clients) else {
            service.warn(format_args!("refused {peer}: {MAX_CLIENTS} clients are connected, and none is idle"));
            return Ok(());
        };
        idle.disconnector.disconnect();
        service.warn(format_args!("dropped the idle client {} to make room for {peer}", idle.peer));
    }
    let disconnector = Arc::new(connection.disconnector()?);
    let conversation = Conversation::new(service, connection);
    let its_disconnector = Arc::clone(&disconnector);
    let last_request = Arc::clone(&conversation.last_request);
    let thread = thread::Builder::new().name("client".to_owned()).spawn_scoped(scope, move || {
        debug!("{}: {peer} connected", service.link);
        match serve_client(conversation) {
            Err(error) if error.kind() == io::ErrorKind::TimedOut => info!("{}: dropped {peer}: {error}", service.link),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                service.warn(format_args!("dropped {peer}: {error}"));
            }
            _ => debug!("{}: {peer} left", service.link),
        }
        its_disconnector.disconnect();
    })?;
    clients.push(Connected { peer, last_request, disconnector, thread });
    Ok(())
}

/// The oldest client that has never sent a request, or else the one that has been silent longest.
fn take_most_idle<'scope>(clients: &mut Vec<Connected<'scope>>) -> Option<Connected<'scope>> {
    let each = clients.iter().map(|client| *client.last_request.lock()).enumerate();
    let (position, last_request) = each.min_by_key(|&(_, last_request)| last_request)?;
    last_request.is_none_or(|time| time.elapsed() > YIELDS_AFTER).then(|| clients.remove(position))
}
