//! The monitor: a page with the live ladder, its JSON API, and metrics.
//!
//! `server` speaks HTTP, `guard` admits a request, and `api` finds its route.
//! Answers come from a `sample` of the PLC, from the `listing` of its program, or from the record, in `past`.

mod api;
mod control;
mod forces;
mod guard;
mod listing;
mod live;
mod page;
mod parameters;
mod past;
mod sample;
mod search;
mod server;
mod settings;
mod status;

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener},
    sync::Arc,
    time::Duration,
};

use hyper::StatusCode;
use parking_lot::Mutex;
pub(crate) use settings::MonitorSettings;
pub use settings::parse_listen_address;
use softfx_io::link::Link;
use softfx_ladder::TextEncoding;
use tracing::{error, warn};

use self::{api::Api, guard::Guard};
use crate::cpu::machine::peripherals::axis::AxisSettings;
use crate::cpu::memory::Block;
use crate::cpu::plc::Surroundings;
use crate::error::Error;
use crate::field::{Activity, EmulatedLink};
use crate::mailbox::{Mailbox, Sender};
use crate::record::Recording;
use crate::scan::OperationErrors;
use crate::state::LastSave;

struct Refusal(StatusCode, String);

pub(crate) struct LinkView {
    pub(crate) link: Link,
    pub(crate) activity: Arc<Mutex<Activity>>,
    pub(crate) emulated: Option<EmulatedLink>,
}

/// All that the monitor looks at and acts on.
pub(crate) struct MonitorContext {
    pub(crate) mailbox: Arc<Mailbox>,
    pub(crate) period: Duration,
    pub(crate) text_encoding: TextEncoding,
    pub(crate) field_links: Vec<LinkView>,
    pub(crate) axes: Vec<AxisSettings>,
    pub(crate) is_simulated: bool,
    pub(crate) errors: Arc<Mutex<OperationErrors>>,
    /// None if latched devices are not kept.
    pub(crate) last_save: Option<LastSave>,
    pub(crate) recording: Option<Arc<Recording>>,
    pub(crate) surroundings: Surroundings,
    /// The outputs that their devices keep in STOP.
    pub(crate) held_in_stop: Vec<Block>,
    /// The devices that the inputs of Modbus modules feed.
    pub(crate) terminals: Vec<Block>,
    pub(crate) reload: Box<Reload>,
}

/// Makes an online change to the program file, and gives the outcome in words.
type Reload = dyn Fn(&mut Sender) -> Result<String, String> + Send;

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

    pub(crate) fn serve(self, context: MonitorContext) {
        let mailbox = Arc::clone(&context.mailbox);
        let served = server::serve(self.listener, Api::new(context, self.guard), &mailbox);
        served.unwrap_or_else(|failure| error!("the monitor has ended: {failure}"));
    }
}
