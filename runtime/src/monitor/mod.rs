//! The monitor: a page with the live ladder, its JSON API, and metrics.
//!
//! `server` speaks HTTP, and `router` admits a request and has it answered: a GET by `api`, and a POST by `control`.
//! Answers come from a `sample` of the PLC, from the `listing` of its program, or from the record, in `past`.

mod api;
mod control;
mod emulators;
mod guard;
mod listing;
mod live;
mod page;
mod parameters;
mod past;
mod router;
mod sample;
mod search;
mod server;
mod settings;
mod status;

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener},
    sync::{Arc, atomic::AtomicU64},
};

use hyper::StatusCode;
use parking_lot::Mutex;
pub(crate) use settings::MonitorSettings;
pub use settings::parse_listen_address;
use tokio::sync::oneshot;
use tracing::{error, warn};

use self::{guard::Guard, router::Router};
use crate::cpu::machine::peripherals::axis::AxisSettings;
use crate::cpu::memory::Block;
use crate::cpu::plc::Surroundings;
use crate::error::Error;
use crate::field::{Activity, EmulatedLink, PeripheralKeys};
use crate::record::Record;
use crate::scan::{Handle, OperationErrors};
use crate::state::LastSave;

struct Refusal(StatusCode, String);

pub(crate) struct LinkView {
    pub(crate) link: String,
    pub(crate) activity: Arc<Mutex<Activity>>,
    pub(crate) emulated: Option<EmulatedLink>,
}

/// All that the monitor looks at and acts on.
pub(crate) struct MonitorContext {
    pub(crate) plc: Handle,
    pub(crate) field_links: Vec<LinkView>,
    pub(crate) axes: Vec<AxisSettings>,
    pub(crate) peripheral_keys: PeripheralKeys,
    pub(crate) is_simulated: bool,
    pub(crate) errors: Arc<Mutex<OperationErrors>>,
    /// None if latched devices are not kept.
    pub(crate) last_save: Option<LastSave>,
    pub(crate) record: Option<Arc<Mutex<Record>>>,
    pub(crate) surroundings: Surroundings,
    /// The devices that the inputs of Modbus modules feed.
    pub(crate) terminals: Vec<Block>,
    pub(crate) reload: Box<Reload>,
    /// How many POST requests have been carried out. A sample from before one is not shown after it.
    pub(crate) commands: AtomicU64,
}

/// Makes an online change to the program file, and gives the outcome in words.
type Reload = dyn Fn(&Handle) -> Result<String, String> + Send + Sync;

pub(crate) struct Monitor {
    listener: TcpListener,
    address: SocketAddr,
    guard: Guard,
}

impl Monitor {
    pub(crate) fn open(settings: &MonitorSettings) -> Result<Self, Error> {
        let open = || {
            let listener = TcpListener::bind(settings.listen)?;
            listener.set_nonblocking(true)?;
            Ok(Self { address: listener.local_addr()?, listener, guard: Guard::new(settings.hosts.clone())? })
        };
        if !settings.listen.ip().is_loopback() {
            warn!("the monitor on {} lets the network read the program and its devices", settings.listen);
        }
        open().map_err(|error: io::Error| {
            Error::System(
                format!("the monitor cannot listen on {}; choose another address with --monitor", settings.listen),
                error,
            )
        })
    }

    /// The token is in the fragment, which a browser sends nowhere.
    pub(crate) fn url(&self) -> String {
        let ip = Some(self.address.ip()).filter(|ip| !ip.is_unspecified()).unwrap_or(Ipv4Addr::LOCALHOST.into());
        format!("http://{}/#token={}", SocketAddr::new(ip, self.address.port()), self.guard.token)
    }

    /// It serves until the sender of `ended` is dropped.
    pub(crate) fn serve(self, context: MonitorContext, ended: oneshot::Receiver<()>) {
        if let Err(failure) = server::serve(self.listener, Router::new(context, self.guard), ended) {
            error!("the monitor has ended: {failure}");
        }
    }
}
