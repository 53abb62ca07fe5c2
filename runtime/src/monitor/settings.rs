//! The `[monitor]` table.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

use softfx_ladder::Invalid;
use tracing::warn;

use crate::cpu::engine::Coverage;
use crate::cpu::plc::Recorder;
use crate::cpu::value::{Condition, Notation};
use crate::record::{MAX_TRIGGERS, MEGABYTE, Record};
use crate::settings::Table;

const USUAL_PORT: u16 = 8080;
const USUAL_MEGABYTES: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct MonitorSettings {
    pub(crate) listen: SocketAddr,
    /// The names, besides localhost, that a browser may know this computer by.
    pub(super) hosts: Vec<String>,
    record_megabytes: usize,
    triggers: Vec<Condition>,
}

/// Reads `HOST:PORT`. A port alone is on loopback.
pub fn parse_listen_address(text: &str) -> Result<SocketAddr, Invalid> {
    let on_loopback = text.trim_start_matches(':').parse().ok().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
    let address = on_loopback.or_else(|| text.to_socket_addrs().ok()?.next());
    address.ok_or_else(|| Invalid::new(format!("`{text}` is not an address"), "write HOST:PORT, as in 127.0.0.1:8080"))
}

impl Default for MonitorSettings {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, USUAL_PORT).into(),
            hosts: Vec::new(),
            record_megabytes: USUAL_MEGABYTES,
            triggers: Vec::new(),
        }
    }
}

impl MonitorSettings {
    pub(crate) fn read(table: &mut Table<'_>) -> Self {
        let listen = table.text("listen", parse_listen_address).unwrap_or(Self::default().listen);
        let hosts = table.optional("hosts").into_iter().flat_map(|hosts| hosts.items());
        let hosts = hosts.filter_map(|host| host.text(|name| Ok(name.to_owned()))).collect();
        let record_megabytes =
            table.optional("record_megabytes").and_then(|it| it.integer(0..=4096)).unwrap_or(USUAL_MEGABYTES);
        let triggers = table.optional("triggers").into_iter().flat_map(|triggers| triggers.items());
        let triggers = Vec::from_iter(triggers.filter_map(|it| it.text(|text| Notation::default().condition(text))));
        if triggers.len() > MAX_TRIGGERS {
            table.refuse(Invalid::new(format!("there are more than {MAX_TRIGGERS} triggers"), "remove some"));
        } else if !triggers.is_empty() && record_megabytes == 0 {
            table.refuse(Invalid::new("triggers need a record", "raise `record_megabytes`"));
        }
        Self { listen, hosts, record_megabytes, triggers }
    }

    /// An empty record for a program with this coverage, unless it is turned off.
    pub(crate) fn record(&self, coverage: &Coverage) -> Option<(Record, Recorder)> {
        if self.record_megabytes == 0 {
            return None;
        }
        for trigger in self.triggers.iter().filter(|it| !it.value.block.addresses().all(|at| coverage.has(at))) {
            warn!("the trigger `{trigger}` cannot fire, since the program does not name its device");
        }
        let (mut record, recorder) = Record::new(self.record_megabytes * MEGABYTE);
        record.set_triggers(self.triggers.clone());
        Some((record, recorder))
    }
}
