//! The Modbus slave, for `[[modbus_server]]` and for a channel alike. It takes bytes and time, and never waits.

use std::{collections::VecDeque, task::Waker, time::Duration};

use softfx_io::modbus::{BadHeader, Deframer, Frame, Framing, frame_gap};

use super::map::{Accepted, FX3U, Map, Refusal};
use crate::cpu::plc::Command;
use crate::field::{ChannelSlave, SlaveFactory};
use crate::scan::{Handle, Pending, WHILE_FULL};

/// USB adapters pass on one frame in pieces up to 16 ms apart, so a shorter silence does not end it.
const SHORTEST_GAP: Duration = Duration::from_millis(25);
/// A master need not wait after a broadcast, so on a channel this many may wait for their END.
const MAX_BROADCASTS: usize = 64;

pub(super) struct SlaveSettings {
    pub(super) map: &'static Map,
    pub(super) framing: Framing,
    /// Without one, RTU answers unit 1, and TCP any unit.
    pub(super) unit: Option<u8>,
    pub(super) read_only: bool,
    /// None on a network.
    pub(super) byte_time: Option<Duration>,
}

/// A request that waits for END.
struct Sent {
    /// None once its reply would come too late.
    frame: Option<Frame>,
    accepted: Accepted,
    pending: Pending,
}

pub(super) struct Slave {
    settings: SlaveSettings,
    plc: Handle,
    waker: Waker,
    deframer: Deframer,
    last_byte: Duration,
    /// They go to the PLC one by one, so that the program sees every value that is written.
    requests: VecDeque<Frame>,
    sent: Option<Sent>,
    replies: VecDeque<Frame>,
}

impl Slave {
    /// The waker is for the PLC's answers.
    pub(super) fn new(settings: SlaveSettings, plc: Handle, waker: Waker) -> Self {
        Self {
            deframer: Deframer::new(settings.framing, settings.unit.unwrap_or(1)),
            settings,
            plc,
            waker,
            last_byte: Duration::ZERO,
            requests: VecDeque::new(),
            sent: None,
            replies: VecDeque::new(),
        }
    }

    fn between_frames(&self) -> Duration {
        self.settings.byte_time.map(frame_gap).unwrap_or_default()
    }

    /// When silence ends the frame that has begun, if one has.
    pub(super) fn end_of_frame(&self) -> Option<Duration> {
        self.deframer.awaits_gap().then(|| self.last_byte + self.between_frames().max(SHORTEST_GAP))
    }

    /// The master's line driver needs until then to let go of the bus.
    pub(super) fn line_is_free_at(&self) -> Duration {
        self.last_byte + self.between_frames()
    }

    /// With no bytes, it notes that the line is silent.
    pub(super) fn receive(&mut self, bytes: &[u8], now: Duration) -> Result<(), BadHeader> {
        if bytes.is_empty() {
            if self.end_of_frame().is_some_and(|end| now >= end) {
                self.end_frame();
            }
            return Ok(());
        }
        if now.saturating_sub(self.last_byte) >= self.between_frames().max(frame_gap(Duration::ZERO)) {
            self.deframer.pause();
        }
        self.last_byte = now;
        for &byte in bytes {
            self.requests.extend(self.deframer.push(byte)?);
        }
        Ok(())
    }

    pub(super) fn end_frame(&mut self) {
        self.requests.extend(self.deframer.gap());
    }

    pub(super) fn has_requests(&self) -> bool {
        self.sent.is_some() || !self.requests.is_empty()
    }

    /// Nothing wakes the slave when the PLC's mailbox has room again.
    pub(super) fn waits_for_room(&self) -> bool {
        self.sent.is_none() && !self.requests.is_empty()
    }

    /// Answers all that it can. Gives the exception code and the text of each refusal.
    pub(super) fn advance(&mut self) -> Vec<(u16, String)> {
        let mut refusals = Vec::new();
        while let Some((frame, outcome)) = self.next_answer() {
            let reply = outcome.unwrap_or_else(|refusal| {
                let start = frame.pdu.get(..5).unwrap_or(&frame.pdu);
                let text = format!("refused the Modbus request {start:02X?}: {refusal}");
                refusals.push((refusal.exception().0.into(), text));
                refusal.exception().reply_to(&frame.pdu)
            });
            if !self.is_broadcast(&frame) {
                self.replies.push_back(frame.reply(reply));
            }
        }
        refusals
    }

    pub(super) fn take_reply(&mut self) -> Option<Vec<u8>> {
        self.replies.pop_front().map(|reply| reply.emit())
    }

    fn is_broadcast(&self, frame: &Frame) -> bool {
        self.settings.framing == Framing::Rtu && frame.unit == 0
    }

    /// The oldest request with the PDU of its reply. None if there is none, or it has to wait.
    fn next_answer(&mut self) -> Option<(Frame, Result<Vec<u8>, Refusal>)> {
        if let Some(sent) = &self.sent {
            let outcome = match sent.pending.take()? {
                Ok(Command::Transfer(transfer)) => Ok(sent.accepted.reply(&transfer)),
                _ => Err(Refusal::Stopping),
            };
            if let Some(frame) = self.sent.take()?.frame {
                return Some((frame, outcome));
            }
        }
        let frame = self.requests.pop_front()?;
        // Over TCP, clients send 0 or 255 to mean the device at this IP address.
        if !matches!(frame.unit, 0 | 255) && self.settings.unit.is_some_and(|ours| ours != frame.unit) {
            return Some((frame, Err(Refusal::Unit)));
        }
        let (accepted, mut transfer) = match self.settings.map.accept(&frame.pdu, self.settings.read_only) {
            Ok(both) => both,
            Err(refusal) => return Some((frame, Err(refusal))),
        };
        if self.plc.clock().is_closed() {
            return Some((frame, Err(Refusal::Stopping)));
        } else if self.plc.read_at_once(&mut transfer) {
            return Some((frame, Ok(accepted.reply(&transfer))));
        }
        match self.plc.post(Command::Transfer(transfer), &self.waker) {
            Ok(pending) => self.sent = Some(Sent { frame: Some(frame), accepted, pending }),
            Err(_) => self.requests.push_front(frame),
        }
        None
    }

    /// A master that has gone on to another request would take a late reply for that one's.
    fn forget_all_but_latest(&mut self) {
        let Some(latest) = self.requests.pop_back() else { return };
        if let Some(sent) = &mut self.sent {
            sent.frame = None;
        }
        self.requests.retain(|frame| frame.unit == 0);
        self.requests.truncate(MAX_BROADCASTS);
        self.requests.push_back(latest);
    }
}

/// A channel goes on receiving while a request waits for END, where a server does not.
impl ChannelSlave for Slave {
    fn serve(&mut self, bytes: &[u8], now: Duration) -> Vec<(u16, String)> {
        if !bytes.is_empty() {
            self.replies.clear();
        }
        // Only Modbus TCP has a header that can be bad.
        let _ = self.receive(bytes, now);
        self.forget_all_but_latest();
        self.advance()
    }

    fn transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        if now >= self.line_is_free_at() { self.take_reply() } else { None }
    }

    fn deadline(&self, now: Duration) -> Option<Duration> {
        let retry = self.waits_for_room().then_some(now + WHILE_FULL);
        let times = [self.end_of_frame(), Some(self.line_is_free_at()), retry];
        times.into_iter().flatten().filter(|time| *time > now).min()
    }
}

/// For the channel with this number, which then has the map of an FX3U.
pub(crate) fn channel_slaves(plc: &Handle, channel: u8) -> SlaveFactory {
    let plc = plc.named(&format!("the Modbus master on channel {channel}"));
    Box::new(move |station, byte_time, waker| {
        let settings =
            SlaveSettings { map: &FX3U, framing: Framing::Rtu, unit: Some(station), read_only: false, byte_time };
        Box::new(Slave::new(settings, plc.clone(), waker))
    })
}
