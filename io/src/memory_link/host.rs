//! The host's side of the dialogue: one request at a time, to each panel in turn.
//!
//! A reply does not say which request it answers. So after anything has gone wrong, a panel gets nothing but *probes*:
//! reads of a length that no other read has. Panels answer in order, so once a probe is answered, no late reply is
//! left to be mistaken. Two lengths take turns, so that a late answer to one round of probes cannot end the next.

use std::{collections::VecDeque, net::Ipv4Addr, time::Duration};

use super::{
    BROADCAST, Command, Damaged, Destination, Framing, Marker, Nak, Notice, Outcome, Reply, Request, Response,
    ResponseDeframer,
};

const BROADCAST_PAUSE: Duration = Duration::from_millis(100);
/// A silence this long ends a burst of bytes.
const QUIET: Duration = Duration::from_millis(30);
/// With no request waiting, half a frame is kept for this long.
const LONGEST_GAP: Duration = Duration::from_millis(500);
/// A panel that has not answered anything for this long is probed.
const HEARTBEAT: Duration = Duration::from_secs(1);
/// The pause between probes of an offline panel starts at this, and doubles with each failure up to the longest.
const FIRST_BACK_OFF: Duration = Duration::from_millis(50);
const LONGEST_BACK_OFF: Duration = Duration::from_millis(800);

/// What carries the frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    /// A serial line or TCP.
    Stream,
    /// UDP.
    Datagrams,
}

/// How the host treats one panel.
#[derive(Clone, Debug)]
pub struct Peer {
    /// Its station, in 1:n modes. [`BROADCAST`] stands for all.
    pub station: Option<u8>,
    /// The destination of its commands, on a LAN.
    pub destination: Destination,
    /// Commands without data in their reply are marked, so that a lost ACK leads to a query and not a repetition.
    pub markers: bool,
    /// How long a reply may take, besides its time on the wire.
    pub timeout: Duration,
    /// How long the reply to a probe may take.
    pub probe_timeout: Duration,
    /// It is offline when one more exchange than this has failed in a row.
    pub retries: u8,
    /// Two counts that no read from this panel has.
    pub probe_counts: [u16; 2],
}

/// Something that has gone wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// No reply came.
    #[error("no reply")]
    Timeout,
    /// The panel refused a command.
    #[error("{0}")]
    Nak(Nak),
    /// Bad bytes came.
    #[error("{0}")]
    Damaged(Damaged),
    /// A reply came that was not waited for.
    #[error("a reply is late, or does not fit the request")]
    Stray,
    /// The panel complained.
    #[error("the panel reports \"{0}\"")]
    Notice(Notice),
}

/// News of one panel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// It answers, for the first time or after a time-out, in which it may have restarted.
    Online,
    /// The panel does not answer.
    Offline,
    /// The last command has this reply. A command that nobody confirms has ACK as soon as it is sent.
    /// A command that gets no such event has failed, and may or may not have been carried out.
    Answered(Reply),
    /// A command that nobody confirms may have been lost.
    Doubt,
    /// An interrupt, with its code.
    Interrupt(u8),
    /// Something to be counted.
    Fault(Fault),
}

#[derive(Debug, Default)]
struct PanelStatus {
    is_online: bool,
    /// No reply to an earlier request can still come.
    is_in_step: bool,
    /// Which of the two probe counts is in use.
    round: bool,
    failures: u32,
    next_probe: Duration,
    /// It has been silent for long enough to have restarted.
    was_away: bool,
    has_unconfirmed: bool,
    unanswered_polls: u8,
    /// The marked command whose outcome is to be asked for.
    query: Option<Marker>,
}

/// One panel of the link: how it is to be treated, and how the dialogue with it stands.
#[derive(Debug)]
struct Panel {
    peer: Peer,
    status: PanelStatus,
}

#[derive(Debug)]
struct Exchange {
    peer: usize,
    command: Command,
    marker: Option<Marker>,
    is_probe: bool,
    /// What may have been its reply was damaged, so it ends when the line is quiet.
    is_spoiled: bool,
    sent: Duration,
    deadline: Duration,
}

/// The host of one link. Panels are known by their place in the list given to [`Host::new`].
#[derive(Debug)]
pub struct Host {
    framing: Framing,
    transport: Transport,
    panels: Vec<Panel>,
    deframer: ResponseDeframer,
    byte_time: Duration,
    marker: Marker,
    exchange: Option<Exchange>,
    /// The panel that was last spoken to.
    turn: usize,
    last_byte: Duration,
    silent_until: Duration,
    /// Until then the link belongs to the panels that are online.
    no_search_until: Duration,
    owes_keep_alive: bool,
    events: VecDeque<(usize, Event)>,
}

impl Host {
    /// With every panel offline.
    pub fn new(framing: Framing, transport: Transport, peers: Vec<Peer>) -> Self {
        Self {
            framing,
            transport,
            turn: peers.len().saturating_sub(1),
            panels: peers.into_iter().map(|peer| Panel { peer, status: PanelStatus::default() }).collect(),
            deframer: ResponseDeframer::new(framing),
            byte_time: Duration::ZERO,
            marker: Marker { source: Ipv4Addr::UNSPECIFIED, number: 0 },
            exchange: None,
            last_byte: Duration::ZERO,
            silent_until: Duration::ZERO,
            no_search_until: Duration::ZERO,
            owes_keep_alive: false,
            events: VecDeque::new(),
        }
    }

    /// The link is up. Markers get the address and number of `marker`, counting on from there.
    pub fn connected(&mut self, byte_time: Duration, marker: Marker) {
        self.byte_time = byte_time;
        self.marker = marker;
        for (n, Panel { peer, status }) in self.panels.iter_mut().enumerate() {
            *status = PanelStatus { round: status.round, ..PanelStatus::default() };
            if peer.station == Some(BROADCAST) {
                status.is_online = true;
                status.is_in_step = true;
                status.next_probe = Duration::MAX;
                self.events.push_back((n, Event::Online));
            }
        }
    }

    /// The link is down, and every panel with it.
    pub fn disconnected(&mut self) {
        self.exchange = None;
        self.owes_keep_alive = false;
        self.deframer = ResponseDeframer::new(self.framing);
        for (n, Panel { status, .. }) in self.panels.iter_mut().enumerate() {
            status.is_online = false;
            status.is_in_step = false;
            self.events.push_back((n, Event::Offline));
        }
    }

    /// The oldest news, and the panel that it is about. All of it must be taken after each other call.
    pub fn event(&mut self) -> Option<(usize, Event)> {
        self.events.pop_front()
    }

    /// Whether every panel has failed so often that a new connection is worth trying.
    pub fn is_forsaken(&self) -> bool {
        let mut panels = self.panels.iter().filter(|Panel { peer, .. }| peer.station != Some(BROADCAST)).peekable();
        panels.peek().is_some() && panels.all(|Panel { peer, status }| status.failures > u32::from(peer.retries) + 1)
    }

    /// Takes some bytes of a stream, or one datagram.
    pub fn receive(&mut self, bytes: &[u8], now: Duration) {
        self.last_byte = now;
        let mut found = self.deframer.push(bytes);
        if self.transport == Transport::Datagrams {
            found.extend(self.deframer.give_up());
            self.deframer.expect(None);
        }
        self.take(found, now);
    }

    /// Lets time pass.
    pub fn advance(&mut self, now: Duration) {
        let silence = now.saturating_sub(self.last_byte);
        let is_quiet = silence >= QUIET + 4 * self.byte_time;
        let is_over = self.exchange.as_ref().map(|it| now >= it.deadline || it.is_spoiled && is_quiet);
        let found = match is_over {
            Some(true) => self.deframer.give_up(),
            None if silence >= LONGEST_GAP => self.deframer.give_up(),
            None if is_quiet => self.deframer.pause(),
            _ => Vec::new(),
        };
        self.take(found, now);
        if is_over == Some(true)
            && let Some(exchange) = self.exchange.take()
        {
            if !exchange.is_spoiled {
                self.panels[exchange.peer].status.was_away = true;
                self.events.push_back((exchange.peer, Event::Fault(Fault::Timeout)));
            }
            self.panels[exchange.peer].status.query = exchange.marker;
            self.fail(&exchange, now);
            self.lose_all_if_silent(now - exchange.sent, now);
        }
    }

    /// The first time after `now` at which [`advance`](Self::advance) or [`transmit`](Self::transmit) may do something new.
    pub fn deadline(&self, now: Duration) -> Option<Duration> {
        let silences = [QUIET + 4 * self.byte_time, LONGEST_GAP].map(|silence| self.last_byte + silence);
        let probes = self.panels.iter().map(|Panel { status, .. }| status.next_probe);
        let own = self.exchange.iter().map(|it| it.deadline).chain([self.silent_until, self.no_search_until]);
        own.chain(silences).chain(probes).filter(|time| *time > now).min()
    }

    /// On a cut line each panel would go offline only in its turn, after the time-outs of all the others.
    fn lose_all_if_silent(&mut self, last_wait: Duration, now: Duration) {
        let patience = |Panel { peer, .. }: &Panel| {
            peer.timeout.max(peer.probe_timeout).max(last_wait) * (u32::from(peer.retries) + 1).max(3)
        };
        if now.saturating_sub(self.last_byte) <= HEARTBEAT + self.panels.iter().map(patience).max().unwrap_or_default()
        {
            return;
        }
        for (n, Panel { peer, status }) in self.panels.iter_mut().enumerate() {
            if status.is_online && peer.station != Some(BROADCAST) {
                status.is_online = false;
                status.is_in_step = false;
                status.query = None;
                status.next_probe = now;
                self.events.push_back((n, Event::Offline));
            }
        }
    }

    /// The next frame to send, if the link is free. `work` gives a panel's next command, if it has one.
    pub fn transmit(&mut self, now: Duration, mut work: impl FnMut(usize) -> Option<Command>) -> Option<Vec<u8>> {
        if std::mem::take(&mut self.owes_keep_alive) {
            return Some(Request::from(Command::KeepAlive).emit(self.framing));
        } else if self.exchange.is_some() || now < self.silent_until {
            return None;
        }
        let may_search = now >= self.no_search_until
            || !self.panels.iter().any(|Panel { peer, status }| status.is_online && peer.station != Some(BROADCAST));
        // The panel that has waited longest is looked for first, or some would never get a turn.
        let offline = self
            .panels
            .iter()
            .map(|panel| &panel.status)
            .enumerate()
            .filter(|(_, it)| !it.is_online && now >= it.next_probe);
        let sought = if may_search { offline.min_by_key(|(_, it)| it.next_probe).map(|(n, _)| n) } else { None };
        let count = self.panels.len();
        for step in 1..=count {
            let n = (self.turn + step) % count;
            let status = &mut self.panels[n].status;
            let query = status.query.take();
            if !status.is_online {
                if sought == Some(n) {
                    return Some(self.send(n, None, now));
                }
            } else if let Some(marker) = query {
                return Some(self.send(n, Some(Command::Query(marker)), now));
            } else if !status.is_in_step || now >= status.next_probe {
                return Some(self.send(n, None, now));
            } else if let Some(command) = work(n) {
                return Some(self.send(n, Some(command), now));
            }
        }
        None
    }

    /// Without a command it sends a probe.
    fn send(&mut self, n: usize, command: Option<Command>, now: Duration) -> Vec<u8> {
        let Panel { peer, status } = &mut self.panels[n];
        let is_probe = command.is_none();
        let command =
            command.unwrap_or(Command::Read { address: 0, count: peer.probe_counts[usize::from(status.round)] });
        let count = if let Command::Read { count, .. } = command { Some(count) } else { None };
        let has_data =
            count.is_some() || matches!(command, Command::PollInterrupt | Command::ReadLevels | Command::Query(_));
        self.marker.number = self.marker.number.wrapping_add(1);
        let marker = (peer.markers && !has_data).then_some(self.marker);
        let request = Request { station: peer.station, marker, destination: peer.destination.clone(), command };
        let frame = request.emit(self.framing);
        let sent = now + self.byte_time * frame.len() as u32;
        self.deframer.expect(count);
        self.turn = n;
        if request.command == Command::PollInterrupt {
            status.unanswered_polls = status.unanswered_polls.saturating_add(1);
        }
        if peer.station == Some(BROADCAST) {
            self.silent_until = sent + BROADCAST_PAUSE;
            self.events.push_back((n, Event::Answered(Reply::Ack)));
        } else if has_data || self.framing.acknowledges() {
            let patience = if is_probe && !status.is_in_step { peer.probe_timeout } else { peer.timeout };
            let deadline = sent + patience + self.byte_time * (4 * u32::from(count.unwrap_or(2)) + 12);
            let command = request.command;
            self.exchange =
                Some(Exchange { peer: n, command, marker, is_probe, is_spoiled: false, sent: now, deadline });
        } else {
            // A shared line must be left free for a NAK.
            self.silent_until = if self.framing.pushes_interrupts() { sent } else { sent + QUIET };
            status.has_unconfirmed = true;
            self.events.push_back((n, Event::Answered(Reply::Ack)));
        }
        frame
    }

    fn take(&mut self, found: Vec<Result<Response, Damaged>>, now: Duration) {
        for item in found {
            let sender = |it: &Response| self.panels.iter().position(|Panel { peer, .. }| peer.station == it.station);
            match item.map(|response| (sender(&response), response.reply)) {
                Ok((Some(n), reply)) => self.take_reply(n, reply, now),
                Ok((None, _)) => self.events.push_back((self.turn, Event::Fault(Fault::Stray))),
                Err(damage) => {
                    if let Some(exchange) = &mut self.exchange {
                        exchange.is_spoiled = true;
                    }
                    self.events.push_back((self.turn, Event::Fault(Fault::Damaged(damage))));
                }
            }
        }
    }

    fn take_reply(&mut self, n: usize, reply: Reply, now: Duration) {
        let status = &mut self.panels[n].status;
        match reply {
            Reply::DemandPolling => return self.owes_keep_alive = true,
            Reply::Alive => return,
            Reply::Notice(notice) => return self.events.push_back((n, Event::Fault(Fault::Notice(notice)))),
            Reply::Interrupt { waiting, code } => {
                // Even a late one counts, because the panel has forgotten it. A copy of a datagram does not.
                let is_pushed = self.framing.pushes_interrupts() && self.transport == Transport::Stream;
                if !is_pushed && status.unanswered_polls == 0 {
                    return self.events.push_back((n, Event::Fault(Fault::Stray)));
                }
                status.unanswered_polls = status.unanswered_polls.saturating_sub(1);
                if waiting > 0 {
                    self.events.push_back((n, Event::Interrupt(code)));
                }
            }
            Reply::Nak(nak) => {
                self.events.push_back((n, Event::Fault(Fault::Nak(nak))));
                if std::mem::take(&mut status.has_unconfirmed) {
                    return self.events.push_back((n, Event::Doubt));
                }
            }
            _ => {}
        }
        match self.exchange.take_if(|exchange| exchange.peer == n && answers(&reply, &exchange.command)) {
            Some(exchange) => self.finish(&exchange, reply, now),
            None if matches!(reply, Reply::Interrupt { .. } | Reply::Nak(_)) => {}
            None => self.events.push_back((n, Event::Fault(Fault::Stray))),
        }
    }

    fn finish(&mut self, exchange: &Exchange, reply: Reply, now: Duration) {
        let n = exchange.peer;
        let status = &mut self.panels[exchange.peer].status;
        let reply = match reply {
            Reply::Nak(nak) if exchange.is_probe || nak.is_transient() => return self.fail(exchange, now),
            Reply::Nak(_) | Reply::Outcome(Outcome::Unknown) if matches!(exchange.command, Command::Query(_)) => return,
            // A panel that remembers the command has not restarted.
            Reply::Outcome(Outcome::Done) => {
                status.was_away = false;
                Reply::Ack
            }
            Reply::Outcome(_) => {
                self.events.push_back((n, Event::Fault(Fault::Nak(Nak::UNSTATED))));
                Reply::Nak(Nak::UNSTATED)
            }
            reply => reply,
        };
        status.next_probe = now + HEARTBEAT;
        status.has_unconfirmed = false;
        // A panel that answers probes and nothing else must still go offline.
        if !exchange.is_probe || status.is_in_step || !status.is_online {
            status.failures = 0;
        }
        if !exchange.is_probe {
            // Noise can look like a NAK, and the true reply is then still to come.
            status.is_in_step &= !matches!(reply, Reply::Nak(_));
            return self.events.push_back((n, Event::Answered(reply)));
        }
        status.is_in_step = true;
        status.round = !status.round;
        status.unanswered_polls = 0;
        let may_have_restarted = !status.is_online || status.was_away;
        status.is_online = true;
        status.was_away = false;
        if may_have_restarted {
            self.events.push_back((n, Event::Online));
        }
    }

    fn fail(&mut self, exchange: &Exchange, now: Duration) {
        let Panel { peer, status } = &mut self.panels[exchange.peer];
        status.is_in_step = false;
        status.failures = status.failures.saturating_add(1);
        if std::mem::take(&mut status.has_unconfirmed) {
            self.events.push_back((exchange.peer, Event::Doubt));
        }
        if !status.is_online {
            self.no_search_until = now + now.saturating_sub(exchange.sent);
        }
        if !status.is_online || status.failures > peer.retries.into() {
            let pause = (FIRST_BACK_OFF * (1 << (status.failures - 1).min(8))).min(LONGEST_BACK_OFF);
            status.is_online = false;
            status.query = None;
            status.next_probe = now + pause;
            self.events.push_back((exchange.peer, Event::Offline));
        }
    }
}

fn answers(reply: &Reply, command: &Command) -> bool {
    match (command, reply) {
        (_, Reply::Nak(_)) => true,
        (Command::Read { count, .. }, reply) => {
            matches!(reply, Reply::Words(words) if words.len() == usize::from(*count))
        }
        (Command::PollInterrupt, reply) => matches!(reply, Reply::Interrupt { .. }),
        (Command::ReadLevels, reply) => matches!(reply, Reply::Levels { .. }),
        (Command::Query(_), reply) => matches!(reply, Reply::Outcome(_)),
        (_, reply) => *reply == Reply::Ack,
    }
}
