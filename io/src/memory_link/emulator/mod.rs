//! The panel's end of the protocol.

mod brush;
mod lettering;
mod outline;
#[cfg(test)]
mod picture_tests;
mod screen;
mod state;
#[cfg(test)]
mod tests;

use std::{collections::VecDeque, net::Ipv4Addr, time::Duration};

pub use state::PanelState;

use super::{
    BROADCAST, Command, Destination, ESC, Framing, Marker, Notice, Outcome, Refused, Reply, Request, RequestDeframer,
    Response,
};

/// Part of a frame is forgotten after this much silence.
const RECEIVE_TIMEOUT: Duration = Duration::from_secs(1);
/// The shortest cycle of demand polling that a panel can be set to.
const POLLING_CYCLE: Duration = Duration::from_secs(10);
/// A panel remembers the outcomes of its last ten marked commands, and forgets the oldest first (11.1.1).
const KEPT_OUTCOMES: usize = 10;
/// Replies that nobody collects are dropped beyond this many.
const MAX_WAITING: usize = 1024;

#[derive(Debug)]
struct QueuedReply {
    reply: Reply,
    /// It must not leave before this time.
    due: Duration,
}

/// A panel: bytes and time in, bytes out.
#[derive(Debug)]
pub struct Emulator {
    state: PanelState,
    framing: Framing,
    station: u8,
    is_udp: bool,
    address: Option<Ipv4Addr>,
    deframer: RequestDeframer,
    /// The last byte, and the last one that followed an ESC. Only Convert mode needs them.
    last_byte: u8,
    letter: u8,
    last_heard: Duration,
    /// How many polling cycles of this silence have been acted on.
    silent_cycles: u32,
    outcomes: VecDeque<(Marker, Outcome)>,
    replies: VecDeque<QueuedReply>,
}

impl Emulator {
    /// A panel on a serial line or TCP. The station matters in 1:n modes only.
    pub fn new(framing: Framing, station: u8) -> Self {
        Self {
            state: PanelState::new(),
            framing,
            station,
            is_udp: false,
            address: None,
            deframer: RequestDeframer::new(framing),
            last_byte: 0,
            letter: 0,
            last_heard: Duration::ZERO,
            silent_cycles: 0,
            outcomes: VecDeque::new(),
            replies: VecDeque::new(),
        }
    }

    /// A LAN panel on UDP. Without an address, it takes itself for the first panel that a destination block is for.
    pub fn on_udp(address: Option<Ipv4Addr>) -> Self {
        Self { is_udp: true, address, ..Self::new(Framing::Lan, 0) }
    }

    /// Its words and its screen.
    pub fn state(&self) -> &PanelState {
        &self.state
    }

    /// For what an operator does.
    pub fn state_mut(&mut self) -> &mut PanelState {
        &mut self.state
    }

    /// A new host has connected.
    pub fn connected(&mut self, now: Duration) {
        self.deframer.clear();
        self.replies.clear();
        self.last_heard = now;
        self.silent_cycles = 0;
    }

    /// Switches it off and on, which clears its words and its screen.
    pub fn power_cycle(&mut self, now: Duration) {
        *self = Self { is_udp: self.is_udp, address: self.address, ..Self::new(self.framing, self.station) };
        self.connected(now);
    }

    /// Takes some bytes of a stream, or one datagram.
    pub fn receive(&mut self, bytes: &[u8], now: Duration) {
        self.handle_silence(now);
        self.last_heard = now;
        self.silent_cycles = 0;
        if self.is_udp {
            return self.serve(Request::parse(bytes, self.framing), now);
        }
        for piece in bytes.chunks(if self.framing == Framing::Convert { 1 } else { 4096 }) {
            if self.last_byte == ESC {
                self.letter = piece[0];
            }
            self.last_byte = piece[0];
            for frame in self.deframer.push(piece) {
                self.serve(frame, now);
            }
        }
    }

    /// Lets time pass, and gives the next frame to send.
    pub fn transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        self.handle_silence(now);
        let reply = match self.replies.pop_front_if(|it| it.due <= now) {
            Some(queued) => queued.reply,
            None if self.is_udp || !self.framing.pushes_interrupts() => return None,
            None => Reply::Interrupt { waiting: 1, code: self.state.take_interrupt()? },
        };
        Some(self.frame(reply))
    }

    fn frame(&self, reply: Reply) -> Vec<u8> {
        Response { station: Some(self.station), reply }.emit(self.framing)
    }

    fn queue(&mut self, reply: Reply, due: Duration) {
        let is_switched_off = matches!(reply, Reply::Ack | Reply::Nak(_)) && self.frame(reply.clone()).is_empty();
        if !is_switched_off && self.replies.len() < MAX_WAITING {
            self.replies.push_back(QueuedReply { reply, due });
        }
    }

    /// Drops half a frame after a silence. On TCP, a panel also polls a host that has been quiet for a cycle, to learn
    /// whether it is still there (11.2), and complains after a second cycle.
    fn handle_silence(&mut self, now: Duration) {
        let silence = now.saturating_sub(self.last_heard);
        let is_tcp = self.framing == Framing::Lan && !self.is_udp;
        if silence >= RECEIVE_TIMEOUT && self.deframer.is_midway() {
            self.deframer.clear();
            if is_tcp {
                self.queue(Reply::Notice(Notice::ReceiveTimeout), now);
            }
        }
        if is_tcp && self.silent_cycles < 2 && silence >= POLLING_CYCLE * (self.silent_cycles + 1) {
            self.silent_cycles += 1;
            self.queue(
                if self.silent_cycles == 1 { Reply::DemandPolling } else { Reply::Notice(Notice::AliveTimeout) },
                now,
            );
        }
    }

    /// None if a frame is not for this panel; otherwise whether the panel answers it (9.1.5, 11.1.1).
    fn role(&self, station: Option<u8>, destination: &Destination) -> Option<bool> {
        if self.framing.is_multidrop() {
            return station.filter(|it| [self.station, BROADCAST].contains(it)).map(|it| it != BROADCAST);
        }
        let Some((panels, address)) = destination.panels.as_ref().zip(self.address) else { return Some(true) };
        let answers = destination.exclude || !destination.first_replies || panels.first() == Some(&address);
        (panels.contains(&address) != destination.exclude).then_some(answers)
    }

    fn serve(&mut self, frame: Result<Request, Refused>, now: Duration) {
        let (station, marker, destination, command) = match frame {
            Ok(Request { station, marker, destination, command }) => (station, marker, destination, Ok(command)),
            Err(Refused { station, marker, destination, nak }) => (station, marker, destination, Err(nak)),
        };
        let Some(answers) = self.role(station, &destination) else { return };
        let reply = match command {
            // Convert mode never answers these two, even to refuse them (9.3.2, 9.3.19).
            Err(_) if self.framing == Framing::Convert && matches!(self.letter, b'W' | b'#') => return,
            Err(nak) => Reply::Nak(nak),
            Ok(Command::Notice(_)) => return,
            // An interrupt that cannot be told must stay in the queue.
            Ok(Command::PollInterrupt) if !answers => return,
            Ok(Command::KeepAlive) => Reply::Alive,
            Ok(Command::Query(asked)) => {
                let kept = self.outcomes.iter().rfind(|(marker, _)| *marker == asked);
                Reply::Outcome(kept.map_or(Outcome::Unknown, |(_, outcome)| *outcome))
            }
            Ok(command) => self.state.execute(command),
        };
        let outcome = if matches!(reply, Reply::Nak(_)) { Outcome::Failed } else { Outcome::Done };
        self.outcomes.extend(marker.map(|marker| (marker, outcome)));
        self.outcomes.drain(..self.outcomes.len().saturating_sub(KEPT_OUTCOMES));
        if answers {
            let wait = match self.address {
                Some(address) if destination.stagger => address.to_bits() & 0x7F,
                _ => 0,
            };
            self.queue(reply, now + Duration::from_millis(wait.into()));
        }
    }
}
