//! Frames from the host (9.1, 9.2.1, 11.1.1).

use std::net::Ipv4Addr;

use super::{
    CR, Command, ENQ, ESC, Framing, Marker, Nak, WORDS,
    fields::{MALFORMED, Reader, Stop, Writer, lan_frame, without_sum},
    framing::LONGEST_FRAME,
};

/// Which panels on a LAN a command is for. The default is whoever hears it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Destination {
    /// The destination block.
    pub panels: Option<Vec<Ipv4Addr>>,
    /// The command is for all panels but those.
    pub exclude: bool,
    /// Only the first of them replies.
    pub first_replies: bool,
    /// Each waits for as many milliseconds as the low 7 bits of its address before it replies.
    pub stagger: bool,
}

/// A command with its addressing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// The station, in 1:n modes.
    pub station: Option<u8>,
    /// The transaction marker, on a LAN.
    pub marker: Option<Marker>,
    /// The destination, on a LAN.
    pub destination: Destination,
    /// The body.
    pub command: Command,
}

/// A frame that a panel answers with NAK, and as much of its addressing as could be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refused {
    /// The station. In 1:n modes, nobody answers a frame without one.
    pub station: Option<u8>,
    /// The transaction marker.
    pub marker: Option<Marker>,
    /// The destination.
    pub destination: Destination,
    /// What is wrong.
    pub nak: Nak,
}

const MARKED: u8 = 2;

impl From<Command> for Request {
    fn from(command: Command) -> Self {
        Self { station: None, marker: None, destination: Destination::default(), command }
    }
}

impl Request {
    /// Reads the first frame of some bytes, such as a datagram.
    pub fn parse(frame: &[u8], framing: Framing) -> Result<Self, Refused> {
        let first = RequestDeframer::new(framing).push(frame).into_iter().next();
        first.unwrap_or_else(|| Addressing::default().with(Err(Stop::Short), framing))
    }

    /// The whole frame.
    pub fn emit(&self, framing: Framing) -> Vec<u8> {
        let mut out = Writer::new(framing);
        let body = self.command.emit(framing);
        if framing != Framing::Lan {
            if framing.is_multidrop() {
                out.byte(self.station.unwrap_or(0));
            }
            out.raw(&body);
            return out.serial_frame(ENQ, framing.doubled_by_host(), framing);
        }
        let Destination { panels, exclude, first_replies, stagger } = &self.destination;
        if let Some(marker) = self.marker {
            marker.write(&mut out);
        }
        if let Some(panels) = panels {
            panels.iter().fold(out.words(&[0, panels.len() as u16]), |out, panel| out.raw(&panel.octets()));
        }
        out.raw(&body);
        let bits = [*stagger, *first_replies, *exclude, panels.is_some()];
        let control = bits.into_iter().fold(0, |control, bit| control << 1 | u8::from(bit));
        out.lan_frame([b'B', self.marker.map_or(0, |_| MARKED), control, 0])
    }
}

/// What has been read of a frame ahead of its body.
#[derive(Default)]
struct Addressing {
    station: Option<u8>,
    marker: Option<Marker>,
    destination: Destination,
}

impl Addressing {
    fn with(self, command: Result<Command, Stop>, framing: Framing) -> Result<Request, Refused> {
        let Self { station, marker, destination } = self;
        match command.map_err(Stop::nak).and_then(|command| command.check(framing).map(|()| command)) {
            Ok(command) => Ok(Request { station, marker, destination, command }),
            Err(nak) => Err(Refused { station, marker, destination, nak }),
        }
    }

    fn ascii(&mut self, frame: &[u8], framing: Framing) -> Result<Command, Stop> {
        let summed = frame.strip_prefix(&[ENQ]).unwrap_or(frame);
        self.station = framing.is_multidrop().then(|| Reader::whole(summed, framing).byte()).transpose()?;
        let summed = summed.strip_suffix(framing.terminator()).ok_or(MALFORMED)?;
        let mut input = Reader::whole(if framing.options().sum { without_sum(summed)? } else { summed }, framing);
        self.station.map(|_| input.byte()).transpose()?;
        Command::read(&mut input, framing)
    }

    fn binary(&mut self, input: &mut Reader<'_>, framing: Framing) -> Result<Command, Stop> {
        if framing.is_multidrop() {
            input.skip(&[ENQ]);
            let station = input.raw()?;
            // Without ESC this is a piece of something else, which no panel should answer.
            self.station = (input.rest.first() == Some(&ESC)).then_some(station);
        }
        let command = Command::read(input, framing)?;
        framing.options().sum.then(|| input.check_sum()).transpose()?;
        Ok(command)
    }

    fn lan(&mut self, transaction: u8, control: u8, data: &[u8]) -> Result<Command, Stop> {
        let mut input = Reader::whole(data, Framing::Lan);
        let [listed, exclude, first_replies, stagger] = [1, 2, 4, 8].map(|bit| control & bit != 0);
        self.marker = (transaction & MARKED != 0).then(|| Marker::read(&mut input)).transpose()?;
        let panels = listed.then(|| {
            let count = input.long()? as usize;
            input.many(count, |input| input.long().map(Ipv4Addr::from))
        });
        self.destination = Destination { panels: panels.transpose()?, exclude, first_replies, stagger };
        Command::read(&mut input, Framing::Lan)
    }
}

/// The panel's end of a byte stream. Bytes between frames are passed over.
#[derive(Clone, Debug)]
pub struct RequestDeframer {
    framing: Framing,
    held: Vec<u8>,
}

impl RequestDeframer {
    /// With nothing received.
    pub fn new(framing: Framing) -> Self {
        Self { framing, held: Vec::new() }
    }

    /// Takes bytes, and gives the frames that they complete. Each command has passed [`Command::check`].
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Result<Request, Refused>> {
        if self.framing.is_ascii() {
            return bytes.iter().filter_map(|byte| self.push_ascii(*byte)).collect();
        }
        self.held.extend(bytes);
        let mut frames = Vec::new();
        let mut rest = self.held.as_slice();
        while let Some((length, frame)) = self.front(rest) {
            frames.extend(frame);
            rest = rest.get(length.max(1)..).unwrap_or_default();
        }
        self.held = rest.to_vec();
        frames
    }

    /// Whether it holds part of a frame.
    pub fn is_midway(&self) -> bool {
        !self.held.is_empty()
    }

    /// Forgets part of a frame, as after a silence or at the end of a datagram.
    pub fn clear(&mut self) {
        self.held.clear();
    }

    fn start(&self) -> u8 {
        match self.framing {
            Framing::Lan => b'B',
            framing if framing.is_multidrop() => ENQ,
            _ => ESC,
        }
    }

    fn push_ascii(&mut self, byte: u8) -> Option<Result<Request, Refused>> {
        let framing = self.framing;
        if byte == self.start() {
            self.held.clear();
        } else if self.held.is_empty() {
            return None;
        }
        let longest = if framing == Framing::Convert { 4 * usize::from(WORDS) + 7 } else { LONGEST_FRAME };
        let is_last = self.held.last() == Some(&CR) || framing.terminator() == [byte] || self.held.len() >= longest;
        self.held.push(byte);
        is_last.then(|| {
            let mut addressing = Addressing::default();
            let command = addressing.ascii(&std::mem::take(&mut self.held), framing);
            addressing.with(command, framing)
        })
    }

    /// How many binary bytes at the front can be dealt with, and the frame that they are.
    fn front(&self, bytes: &[u8]) -> Option<(usize, Option<Result<Request, Refused>>)> {
        let framing = self.framing;
        let mut addressing = Addressing::default();
        if *bytes.first()? != self.start() {
            return Some((1, None));
        }
        let mut input = Reader::stream(bytes, framing.doubled_by_host());
        let (length, command) = match framing {
            Framing::Lan => match lan_frame(bytes, b'B') {
                Ok((transaction, control, data, length)) => (length, addressing.lan(transaction, control, data)),
                Err(Stop::Short) => return None,
                Err(stop) => (1, Err(stop)),
            },
            _ => match addressing.binary(&mut input, framing) {
                Err(Stop::Short) => return None,
                // A doubled ENQ, in a frame that is not for a panel.
                Err(_) if framing.is_multidrop() && addressing.station.is_none() => {
                    return Some((if bytes.starts_with(&[ENQ, ENQ]) { 2 } else { 1 }, None));
                }
                // Nothing marks the next frame, and the rest of this one must not pass for it.
                Err(stop) if !framing.is_multidrop() && stop != Stop::Bad(Nak::SUM) => (bytes.len(), Err(stop)),
                command => (bytes.len() - input.rest.len(), command),
            },
        };
        Some((length, Some(addressing.with(command, framing))))
    }
}
