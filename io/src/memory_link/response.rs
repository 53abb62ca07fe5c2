//! Frames from the panel (9.1, 9.2.2, 11.1.1).

use super::{
    ACK, CR, ESC, ETX, Framing, LF, NAK, Nak, Reply, STX,
    fields::{MALFORMED, Reader, Stop, Writer, lan_frame, without_sum},
    framing::LONGEST_FRAME,
};

/// A reply with its sender.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response {
    /// The station, in 1:n modes.
    pub station: Option<u8>,
    /// The body.
    pub reply: Reply,
}

/// Bytes from a panel that are of no use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damaged {
    /// The sum is wrong.
    #[error("a reply has a wrong sum")]
    Sum,
    /// A frame stops halfway.
    #[error("a reply is cut short")]
    Cut,
    /// Noise, or a frame that is too long or misspelled.
    #[error("bytes have come that are not a reply")]
    Malformed,
}

impl From<Stop> for Damaged {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Short => Self::Cut,
            Stop::Bad(Nak::SUM) => Self::Sum,
            Stop::Bad(_) => Self::Malformed,
        }
    }
}

impl Response {
    /// Reads the first frame of some bytes. `words` is as for [`ResponseDeframer::expect`].
    pub fn parse(frame: &[u8], framing: Framing, words: u16) -> Result<Self, Damaged> {
        let mut deframer = ResponseDeframer::new(framing);
        deframer.expect(Some(words));
        deframer.push(frame).into_iter().chain(deframer.give_up()).next().unwrap_or(Err(Damaged::Cut))
    }

    /// The whole frame. It is empty for an ACK or a NAK that the mode does not send.
    pub fn emit(&self, framing: Framing) -> Vec<u8> {
        let mut out = Writer::new(framing);
        let body = self.reply.emit(framing);
        let options = framing.options();
        let station = options.multidrop.then(|| Writer::new(framing).byte(self.station.unwrap_or(0)).bytes.clone());
        let station = station.unwrap_or_default();
        match self.reply {
            _ if framing == Framing::Lan => Writer { bytes: body, ..out }.lan_frame([b'b', 0, 0, 0]),
            Reply::Interrupt { code, .. } if framing == Framing::Convert => vec![code],
            Reply::Ack if !options.ack => Vec::new(),
            Reply::Nak(_) if !options.nak => Vec::new(),
            Reply::Ack | Reply::Nak(_) => [&body[..1], &station, &body[1..], framing.terminator()].concat(),
            _ => {
                out.raw(&station).raw(&body).raw(if options.sum { &[ETX] } else { &[] });
                out.serial_frame(STX, framing.doubled_by_panel(), framing)
            }
        }
    }

    /// Reads a serial frame without its terminator, and in ASCII without its ETX and sum.
    fn read(input: &mut Reader<'_>, framing: Framing, words: u16) -> Result<Self, Stop> {
        if !framing.is_multidrop() {
            return Ok(Self { station: None, reply: Reply::read(input, framing, words)? });
        }
        let doubled = std::mem::take(&mut input.doubled);
        let start = input.raw()?;
        if start == STX {
            input.doubled = doubled;
            input.sum = 0;
        }
        let station = input.byte()?;
        let reply = match start {
            ACK => Reply::Ack,
            NAK => match input.byte()? {
                // The manual leaves open whether this station number is doubled. No code is 02 or 05.
                copy if copy == station && doubled.contains(&copy) => Reply::Nak(Nak(input.byte()?)),
                code => Reply::Nak(Nak(code)),
            },
            STX if input.rest.first().is_none_or(|byte| *byte == ESC) => Reply::read(input, framing, words)?,
            _ => return Err(MALFORMED),
        };
        input.end().map(|()| Self { station: Some(station), reply })
    }

    fn has_sum(&self, framing: Framing) -> bool {
        framing.options().sum && !matches!(self.reply, Reply::Ack | Reply::Nak(_))
    }
}

type Found = Vec<Result<Response, Damaged>>;

/// The host's end of a byte stream. A run of bad bytes is reported once.
#[derive(Clone, Debug)]
pub struct ResponseDeframer {
    framing: Framing,
    held: Vec<u8>,
    words: u16,
    /// The last bytes were bad, so the next ones may be the rest of a damaged frame.
    is_lost: bool,
    /// Bytes between frames in Convert mode: interrupts, unless a CR shows them to be a reply that has lost its ESC.
    loose: Vec<u8>,
    /// A byte that may come next as the copy of the station number after ACK.
    copy: Option<u8>,
}

impl ResponseDeframer {
    /// With nothing received.
    pub fn new(framing: Framing) -> Self {
        Self { framing, held: Vec::new(), words: 0, is_lost: false, loose: Vec::new(), copy: None }
    }

    /// A request is leaving. If it is a read, `words` is its count: a binary serial reply does not tell its length.
    pub fn expect(&mut self, words: Option<u16>) {
        self.words = words.unwrap_or(self.words).min(512);
        self.copy = None;
        // In Convert mode the rest of a damaged reply would pass for interrupts.
        self.is_lost &= self.framing == Framing::Convert;
    }

    /// Takes bytes, and gives the frames that they complete.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Result<Response, Damaged>> {
        let mut found = Vec::new();
        if self.framing.is_ascii() {
            for byte in bytes {
                self.push_ascii(*byte, &mut found);
            }
        } else {
            self.held.extend(bytes);
            self.take_binary(false, &mut found);
        }
        found
    }

    /// The line has been quiet for a moment. Gives the bare interrupts of Convert mode.
    pub fn pause(&mut self) -> Vec<Result<Response, Damaged>> {
        let interrupt = |code| Ok(Response { station: None, reply: Reply::Interrupt { waiting: 1, code } });
        self.loose.drain(..).map(interrupt).collect()
    }

    /// The rest of a frame is no longer waited for, as after a time-out or at the end of a datagram.
    pub fn give_up(&mut self) -> Vec<Result<Response, Damaged>> {
        let mut found = self.pause();
        if !self.framing.is_ascii() {
            self.take_binary(true, &mut found);
        } else if self.framing == Framing::Convert && self.held == [NAK] {
            self.push_ascii(CR, &mut found);
        } else if !std::mem::take(&mut self.held).is_empty() {
            self.lose(Damaged::Cut, &mut found);
        }
        found
    }

    fn lose(&mut self, damage: Damaged, found: &mut Found) {
        if !std::mem::replace(&mut self.is_lost, true) {
            found.push(Err(damage));
        }
    }

    fn push_ascii(&mut self, byte: u8, found: &mut Found) {
        let framing = self.framing;
        let is_start = match byte {
            NAK => true,
            ACK => framing != Framing::Convert,
            _ => byte == if framing.is_multidrop() { STX } else { ESC },
        };
        if is_start {
            found.extend(self.give_up());
            self.held.push(byte);
        } else if self.held.is_empty() {
            if framing == Framing::Convert && !self.is_lost && ![CR, LF].contains(&byte) && self.loose.len() < 256 {
                self.loose.push(byte);
            } else {
                self.loose.clear();
                self.lose(Damaged::Malformed, found);
            }
        } else {
            let is_last = self.held.last() == Some(&CR) || framing.terminator() == [byte];
            self.held.push(byte);
            if is_last || self.held.len() > LONGEST_FRAME {
                let frame = ascii_frame(&std::mem::take(&mut self.held), framing);
                self.is_lost = frame.is_err();
                found.push(frame.map_err(Damaged::from));
            }
        }
    }

    fn take_binary(&mut self, is_final: bool, found: &mut Found) {
        let framing = self.framing;
        let held = std::mem::take(&mut self.held);
        let mut rest = held.as_slice();
        while let [first, others @ ..] = rest {
            if self.copy.take() == Some(*first) {
                rest = others;
                continue;
            }
            match binary_frame(rest, framing, self.words) {
                // Amid damage, only a sum or a header tells a frame from data that looks like one.
                Ok((response, after)) if !self.is_lost || response.has_sum(framing) || framing == Framing::Lan => {
                    let may_be_doubled =
                        |it: &u8| response.reply == Reply::Ack && framing.doubled_by_panel().contains(it);
                    self.copy = response.station.filter(may_be_doubled);
                    self.is_lost = false;
                    rest = after;
                    found.push(Ok(response));
                }
                Err(Stop::Short) if !is_final => break,
                failure => {
                    self.lose(failure.err().map_or(Damaged::Malformed, Damaged::from), found);
                    rest = others;
                }
            }
        }
        self.held = rest.to_vec();
    }
}

fn ascii_frame(frame: &[u8], framing: Framing) -> Result<Response, Stop> {
    let mut frame = frame.strip_suffix(framing.terminator()).ok_or(MALFORMED)?;
    if framing.options().sum && !matches!(frame, [ACK | NAK, ..]) {
        let summed = without_sum(frame.strip_prefix(&[STX]).unwrap_or(frame))?;
        summed.strip_suffix(&[ETX]).ok_or(MALFORMED)?;
        frame = frame.split_last_chunk::<3>().ok_or(MALFORMED)?.0;
    }
    Response::read(&mut Reader::whole(frame, framing), framing, 0)
}

/// The frame at the front, and the bytes after it.
fn binary_frame(bytes: &[u8], framing: Framing, words: u16) -> Result<(Response, &[u8]), Stop> {
    let (response, after, next_frame) = if framing == Framing::Lan {
        let (0, 0, data, length) = lan_frame(bytes, b'b')? else { return Err(MALFORMED) };
        let reply = Reply::read(&mut Reader::whole(data, framing), framing, 0).map_err(|_| MALFORMED)?;
        (Response { station: None, reply }, bytes.get(length..).unwrap_or_default(), &b"b\0\0\0"[..])
    } else {
        let mut input = Reader::stream(bytes, framing.doubled_by_panel());
        let response = Response::read(&mut input, framing, words)?;
        if response.has_sum(framing) {
            return input.literal(ETX).and_then(|()| input.check_sum()).map(|()| (response, input.rest));
        }
        (response, input.rest, &[ESC, b'I'][..])
    };
    // With no sum, bytes left over are the only sign that some have slipped in.
    let has_leftovers = after.iter().zip(next_frame).any(|(byte, wanted)| byte != wanted);
    if has_leftovers && matches!(response.reply, Reply::Words(_)) { Err(MALFORMED) } else { Ok((response, after)) }
}
