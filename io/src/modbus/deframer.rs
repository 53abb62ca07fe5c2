//! Finds the requests among the bytes that a server receives.

use super::{Frame, Framing, request::EXCEPTION};

/// The most that the byte count of a write can announce.
const LONGEST_RTU: usize = 13 + 255;
/// How many possible starts of an RTU frame are followed at once.
const MAX_STARTS: usize = 16;

/// Nothing marks where the next frame would start, so the connection must end.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the bytes are not Modbus TCP")]
pub struct BadHeader;

/// Finds the requests among the bytes that a server receives.
///
/// RTU frames end in silence, but a PC sees that badly: an adapter delays and joins bytes. So a frame may start
/// after any pause and after any bytes with a right CRC, and each such start is followed until one proves right.
pub struct Deframer {
    framing: Framing,
    rtu_unit: u8,
    /// The bytes since each possible start, the longest first. Modbus TCP has only one.
    starts: Vec<Vec<u8>>,
    may_start: bool,
}

impl Deframer {
    /// With RTU, it gives only the requests for `rtu_unit` and the broadcasts, since other units share the line.
    pub fn new(framing: Framing, rtu_unit: u8) -> Self {
        Self { framing, rtu_unit, starts: Vec::new(), may_start: true }
    }

    /// Takes one byte, and gives the request that it completes.
    pub fn push(&mut self, byte: u8) -> Result<Option<Frame>, BadHeader> {
        if std::mem::take(&mut self.may_start) {
            self.starts.drain(..self.starts.len().saturating_sub(MAX_STARTS - 1));
            self.starts.push(Vec::new());
        }
        self.starts.retain(|bytes| bytes.len() < LONGEST_RTU);
        for bytes in &mut self.starts {
            bytes.push(byte);
        }
        let request = match (self.framing, self.starts.first().map(Vec::as_slice)) {
            (Framing::Rtu, _) => self.rtu_request(),
            (_, Some(bytes @ [_, _, 0, 0, 0, 2..=255, ..])) => Frame::parse(bytes, Framing::Tcp),
            (_, Some([_, _, _, _, _, _, ..]) | None) => return Err(BadHeader),
            _ => None,
        };
        Ok(request.inspect(|_| self.clear()))
    }

    fn rtu_request(&mut self) -> Option<Frame> {
        for bytes in &self.starts {
            let Some(frame) = Frame::parse(bytes, Framing::Rtu) else { continue };
            if self.is_for_us(frame.unit) && request_length(bytes) == Some(bytes.len()) {
                return Some(frame);
            }
            self.may_start = true;
        }
        None
    }

    /// The line has been silent for as long as lies between two RTU frames.
    pub fn pause(&mut self) {
        self.may_start |= self.framing == Framing::Rtu;
    }

    /// Whether it holds bytes that only a long silence can end.
    pub fn awaits_gap(&self) -> bool {
        self.framing == Framing::Rtu && (!self.may_start || !self.starts.is_empty())
    }

    /// The silence is longer than an adapter makes. That ends garbage, a cut frame, or a request of unknown length.
    pub fn gap(&mut self) -> Option<Frame> {
        if !self.awaits_gap() {
            return None;
        }
        let unknown =
            self.starts.iter().filter(|bytes| !matches!(bytes[..], [_, 1..=6 | 15..=17 | 22 | 23 | EXCEPTION.., ..]));
        let request = unknown.filter_map(|bytes| Frame::parse(bytes, Framing::Rtu)).find(|it| self.is_for_us(it.unit));
        self.clear();
        request
    }

    fn clear(&mut self) {
        self.starts.clear();
        self.may_start = true;
    }

    fn is_for_us(&self, unit: u8) -> bool {
        unit == 0 || unit == self.rtu_unit
    }
}

fn request_length(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [_, 1..=6, ..] => Some(8),
        [_, 15 | 16, _, _, _, _, count, ..] => Some(9 + usize::from(count)),
        [_, 17, ..] => Some(4),
        [_, 22, ..] => Some(10),
        [_, 23, _, _, _, _, _, _, _, _, count, ..] => Some(13 + usize::from(count)),
        _ => None,
    }
}
