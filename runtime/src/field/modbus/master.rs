//! The Modbus master, for `[[modbus]]` and for ADPRW alike: one request at a time, and what becomes of it.
//! What to ask next, and whether to ask again, is left to its user.

use std::time::Duration;

use softfx_io::modbus::{Exception, Frame, Framing, Request, frame_gap};

/// Room for a few replies of the greatest length, with an echo of the request and some noise.
const MAX_KEPT: usize = 1024;

struct OpenRequest {
    request: Request,
    frame: Frame,
    /// The PDU of any good reply.
    example_reply: Vec<u8>,
    received: Vec<u8>,
    deadline: Duration,
}

pub(in crate::field) struct Reply {
    /// A write has no values.
    pub(in crate::field) values: Result<Vec<u16>, Exception>,
    /// Other bytes came with it.
    pub(in crate::field) has_strays: bool,
}

/// What had come when the time for a reply was up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::field) enum Miss {
    Silence,
    NoFrame,
    OtherUnit(u8),
    OtherFunction(u8),
    WrongLength,
}

#[derive(Default)]
pub(in crate::field) struct Master {
    /// None on a network.
    byte_time: Option<Duration>,
    open: Option<OpenRequest>,
    /// When the last request was answered or given up.
    ended: Duration,
    /// When the last byte came.
    heard: Duration,
}

impl Master {
    pub(in crate::field) fn new(byte_time: Option<Duration>, now: Duration) -> Self {
        Self { byte_time, open: None, ended: now, heard: now }
    }

    pub(in crate::field) fn heard(&self) -> Duration {
        self.heard
    }

    /// When the open request is given up, if there is one.
    pub(in crate::field) fn deadline(&self) -> Option<Duration> {
        self.open.as_ref().map(|open| open.deadline)
    }

    pub(in crate::field) fn time_of(&self, bytes: usize) -> Duration {
        self.byte_time.unwrap_or_default() * bytes as u32
    }

    /// When the line has been silent for `pause`, and for as long as lies between two frames.
    /// A line that never falls silent must not stop the requests, so noise counts only for `timeout`.
    pub(in crate::field) fn free_at(&self, pause: Duration, timeout: Duration) -> Duration {
        let gap = self.byte_time.map(frame_gap).unwrap_or_default();
        self.heard.min(self.ended + timeout) + gap.max(pause)
    }

    /// Opens a request, and gives its bytes. Only Modbus TCP has a `transaction`.
    /// `timeout` leaves out the time that the bytes take. It is None for a broadcast, which gets no reply.
    pub(in crate::field) fn send(
        &mut self,
        request: Request,
        unit: u8,
        transaction: Option<u16>,
        timeout: Option<Duration>,
        now: Duration,
    ) -> Option<Vec<u8>> {
        let frame = Frame { transaction, unit, pdu: request.emit()? };
        let bytes = frame.emit();
        let example_reply = request.emit_reply(&vec![0; request.read_span().map_or(0, |span| span.count.into())]);
        let reply_time = self.time_of(frame.reply(example_reply.clone()).emit().len());
        let deadline = now + self.time_of(bytes.len()) + timeout.map(|time| time + reply_time).unwrap_or_default();
        self.open = Some(OpenRequest { request, frame, example_reply, received: Vec::new(), deadline });
        Some(bytes)
    }

    /// Gives the reply to the open request, once that is whole.
    pub(in crate::field) fn receive(&mut self, bytes: &[u8], now: Duration) -> Option<Reply> {
        self.heard = now;
        let open = self.open.as_mut()?;
        open.received.extend(bytes);
        open.received.drain(..open.received.len().saturating_sub(MAX_KEPT));
        let (pdu, length) = open.frame.find_reply(open.example_reply.clone(), &open.received)?;
        let reply = Reply { values: open.request.parse_reply(&pdu), has_strays: length < open.received.len() };
        self.open = None;
        self.ended = now;
        Some(reply)
    }

    /// Gives the open request up, if its time is over.
    pub(in crate::field) fn expire(&mut self, now: Duration) -> Option<Miss> {
        let OpenRequest { frame, received, .. } = self.open.take_if(|open| now >= open.deadline)?;
        self.ended = now;
        let framing = if frame.transaction.is_some() { Framing::Tcp } else { Framing::Rtu };
        Some(match Frame::parse(&received, framing) {
            None if received.is_empty() => Miss::Silence,
            None => Miss::NoFrame,
            Some(other) if other.unit != frame.unit => Miss::OtherUnit(other.unit),
            Some(other) => match other.pdu.first() {
                Some(function) if Some(function) != frame.pdu.first() => Miss::OtherFunction(*function),
                _ => Miss::WrongLength,
            },
        })
    }

    /// Waits for the open request until this time at the latest.
    pub(in crate::field) fn hurry(&mut self, latest: Duration) {
        if let Some(open) = &mut self.open {
            open.deadline = open.deadline.min(latest);
        }
    }

    /// The link has changed. An open request keeps its time, as it would if a cable were pulled.
    pub(in crate::field) fn set_byte_time(&mut self, byte_time: Option<Duration>) {
        self.byte_time = byte_time;
    }
}
