//! Finds frames in a stream that has no start marker and no sum.

use std::time::Duration;

use super::{AddressOrder, Direction, Frame, frame::Start};

/// A whole frame waits this long for the bytes after it, which may show that it is not what it seems.
const SETTLED: Duration = Duration::from_millis(1);
/// Longer than a USB adapter holds bytes back.
const IDLE_GAP: Duration = Duration::from_millis(40);

/// What a stream has brought.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrival {
    /// A frame.
    Frame(Frame),
    /// This many bytes that were not part of one.
    Dropped(usize),
    /// A frame that makes sense only in this other order. It is dropped.
    OtherOrder(AddressOrder),
}

/// Reads one direction of the serial line.
#[derive(Debug)]
pub struct Deframer {
    direction: Direction,
    order: AddressOrder,
    buffer: Vec<u8>,
    last_byte: Duration,
    last_look: Duration,
    /// Bytes dropped since the last frame or gap. While there are some, any plausible start may be chance.
    dropped: usize,
}

impl Deframer {
    /// A deframer that is in step.
    pub fn new(direction: Direction, order: AddressOrder) -> Self {
        Self { direction, order, buffer: Vec::new(), last_byte: Duration::ZERO, last_look: Duration::ZERO, dropped: 0 }
    }

    /// Takes bytes.
    pub fn receive(&mut self, bytes: &[u8], now: Duration) -> Vec<Arrival> {
        self.buffer.extend(bytes);
        self.last_byte = now;
        self.scan(Duration::ZERO)
    }

    /// Lets time pass. Between two calls, the caller must have looked for bytes: silence counts only up to the earlier
    /// call, since a caller that was held up may have bytes waiting.
    pub fn advance(&mut self, now: Duration) -> Vec<Arrival> {
        let silence = std::mem::replace(&mut self.last_look, now).saturating_sub(self.last_byte);
        self.scan(silence)
    }

    /// Whether it holds bytes that time may settle.
    pub fn is_waiting(&self) -> bool {
        !self.buffer.is_empty()
    }

    fn scan(&mut self, silence: Duration) -> Vec<Arrival> {
        let buffer = std::mem::take(&mut self.buffer);
        let mut arrivals = Vec::new();
        let mut rest = &buffer[..];
        while !rest.is_empty() {
            let Some((arrival, size)) = self.judge(rest, silence) else { break };
            if arrival.is_some() && self.dropped > 0 {
                arrivals.push(Arrival::Dropped(std::mem::take(&mut self.dropped)));
            }
            self.dropped += usize::from(arrival.is_none());
            arrivals.extend(arrival);
            rest = rest.get(size..).unwrap_or_default();
        }
        self.buffer = rest.to_vec();
        if self.dropped > 0 && silence >= IDLE_GAP {
            arrivals.push(Arrival::Dropped(std::mem::take(&mut self.dropped)));
        }
        arrivals
    }

    /// What the first bytes are and how many they are, or None while that is open. A lone byte to drop is no arrival.
    fn judge(&self, bytes: &[u8], silence: Duration) -> Option<(Option<Arrival>, usize)> {
        let start = |at: usize, order| Frame::parse(bytes.get(at..).unwrap_or_default(), self.direction, order);
        let in_step = self.dropped == 0;
        let is_idle = silence >= IDLE_GAP;
        let drop_one = Some((None, 1));
        match start(0, self.order) {
            Start::Unfinished if is_idle => drop_one,
            Start::Unfinished => None,
            Start::Implausible => match start(0, self.order.other()) {
                Start::Frame(_, size) if in_step => Some((Some(Arrival::OtherOrder(self.order.other())), size)),
                Start::Unfinished if in_step && !is_idle => None,
                _ => drop_one,
            },
            Start::Frame(frame, size) => {
                let good = Some((Some(Arrival::Frame(frame)), size));
                // A frame that has lost a byte ends with the first byte of the next, and its successor starts a byte early.
                match (start(size, self.order), start(size - 1, self.order)) {
                    (Start::Frame(..), _) => good,
                    (Start::Unfinished, _) if bytes.len() == size => {
                        if silence >= SETTLED {
                            good
                        } else {
                            None
                        }
                    }
                    (Start::Unfinished, Start::Implausible) => good,
                    (Start::Unfinished, _) | (_, Start::Unfinished) if !is_idle => None,
                    (_, Start::Frame(..)) => Some((Some(Arrival::Dropped(size - 1)), size - 1)),
                    (Start::Implausible, _) if !in_step => drop_one,
                    _ => good,
                }
            }
        }
    }
}
