//! `[[mc_server]]`: the MC protocol on TCP or UDP. docs/mc-server.md describes it.

mod map;
#[cfg(test)]
mod tests;

use std::{
    io,
    time::{Duration, Instant},
};

use softfx_io::{
    fx,
    link::Link,
    mc::{Command, NotMc, Refusal, Reply, Request},
};
use softfx_ladder::Invalid;

use super::{
    access::Access,
    conversation::Conversation,
    listener::{Listener, TICK},
    protocol::Protocol,
};
use crate::cpu::plc;
use crate::error::Error;
use crate::scan::Handle;
use crate::settings::{Links, Table};

/// Half a request is not dropped alone, because its rest could then pass for a request.
const LONGEST_GAP: Duration = Duration::from_secs(5);
/// More than the longest request.
const LONGEST_DATAGRAM: usize = 16 * 1024;

#[derive(Clone, Debug)]
pub(crate) struct McServer {
    link: Link,
    access: Access,
}

impl McServer {
    pub(crate) fn read(table: &mut Table<'_>, links: &mut Links) -> Option<Self> {
        let socket = |text: &str| {
            let link = Some(links.claim(text, None)?).filter(|link| link.is_tcp() || link.is_udp());
            link.ok_or_else(|| Invalid::new("the MC protocol does not run on a serial line", "use tcp: or udp:"))
        };
        let link = table.required("link", "\"tcp:127.0.0.1:5551\"").and_then(|entry| entry.text(socket));
        let access = Access::read(table);
        Some(Self { link: link?, access })
    }

    pub(crate) fn listen(&self) -> Result<Listener, Error> {
        Listener::open(&self.link, fx::LINE, Protocol::Mc, &self.access)
    }

    pub(crate) fn serve_client(&self, mut client: Conversation<'_>) -> io::Result<()> {
        let plc = client.plc();
        let mut buffer = vec![0; LONGEST_DATAGRAM];
        let mut waiting = Vec::new();
        let mut last_byte = Instant::now();
        let invalid = |why: &dyn ToString| io::Error::new(io::ErrorKind::InvalidData, why.to_string());
        while client.goes_on() {
            let bytes = client.receive(&mut buffer, TICK)?;
            if bytes.is_empty() {
                if !waiting.is_empty() && last_byte.elapsed() > LONGEST_GAP {
                    return Err(invalid(&"the rest of its request has not come; its length or count may be wrong"));
                }
            } else if self.link.is_udp() {
                match Request::parse_datagram(bytes) {
                    Ok(request) => self.serve(&request, &mut client, &plc)?,
                    Err(NotMc) => client.warn(format_args!("ignored a datagram that is no whole MC request")),
                }
            } else {
                waiting.extend(bytes);
                while let Some((request, length)) = Request::parse(&waiting).map_err(|why| invalid(&why))? {
                    waiting.drain(..length);
                    self.serve(&request, &mut client, &plc)?;
                }
                last_byte = Instant::now();
            }
        }
        Ok(())
    }

    fn serve(&self, request: &Request, client: &mut Conversation<'_>, plc: &Handle) -> io::Result<()> {
        client.note_request();
        let outcome = self.answer(request, plc);
        if let Err(refusal) = &outcome {
            client.warn(format_args!("refused an MC request: {refusal}"));
        }
        client.connection.send(&request.emit_reply(&outcome))
    }

    fn answer(&self, request: &Request, plc: &Handle) -> Result<Reply, Refusal> {
        let command = request.command.as_ref().map_err(|refusal| *refusal)?;
        let not_now = |_| Refusal::NotNow;
        match command {
            Command::Model => return Ok(Reply::Model),
            Command::Echo(data) => return Ok(Reply::Echo(data.clone())),
            Command::ReadBits(..) | Command::ReadWords(..) | Command::ReadScattered(_) => {}
            _ if self.access.read_only => return Err(Refusal::ReadOnly),
            Command::Run => return plc.execute(plc::Command::Run).map(|_| Reply::Done).map_err(not_now),
            Command::Stop => return plc.execute(plc::Command::Stop).map(|_| Reply::Done).map_err(not_now),
            _ => {}
        }
        let transfer = map::transfer(command, request.is_one_e())?;
        let done = plc.transfer(transfer).map_err(not_now)?;
        Ok(map::reply(command, &done))
    }
}
