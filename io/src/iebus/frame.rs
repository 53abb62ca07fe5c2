//! One frame, on the serial side of the adapter (chapter 7).

use std::{fmt, str::FromStr};

const HEADER: usize = 4;
const MAX_DATA: usize = 32;
const LAST_ADDRESS: u16 = 0xFFF;

/// Which byte of an address comes first. The manual does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AddressOrder {
    /// `01 90` is 190H.
    #[default]
    HighFirst,
    /// `90 01` is 190H.
    LowFirst,
}

impl AddressOrder {
    /// The names that settings use.
    pub const NAMES: [(&str, Self); 2] = [("high-first", Self::HighFirst), ("low-first", Self::LowFirst)];

    /// The opposite order.
    pub fn other(self) -> Self {
        if self == Self::HighFirst { Self::LowFirst } else { Self::HighFirst }
    }

    fn arrange(self, [high, low]: [u8; 2]) -> [u8; 2] {
        if self == Self::HighFirst { [high, low] } else { [low, high] }
    }
}

impl fmt::Display for AddressOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize].0)
    }
}

/// Which way a frame goes on the serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Its address is the slave's.
    ToAdapter,
    /// Its address is the master's, and a status byte follows the data.
    FromAdapter,
}

/// Why there can be no such frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BadFrame {
    /// The length.
    #[error("a frame has 1 to 32 data bytes")]
    Length = 1,
    /// The address.
    #[error("an address is 0 to FFFH")]
    Address = 2,
    /// The broadcast bit.
    #[error("the broadcast bit is 0 for a broadcast and 1 for one slave")]
    Bit = 3,
    /// A data byte.
    #[error("a data byte is 0 to FFH")]
    Data = 4,
}

/// A frame that the bus can carry. As text it is hexadecimal: `1 360: 00 01 12`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    bit: u8,
    address: u16,
    data: Vec<u8>,
    /// The adapter reported a communication error with it.
    pub failed: bool,
}

/// What the bytes at the start of a buffer are.
pub(super) enum Start {
    /// The bytes start with this frame, which takes this many of them.
    Frame(Frame, usize),
    /// Plausible so far.
    Unfinished,
    Implausible,
}

impl Frame {
    /// A frame from its broadcast bit, address, length, and at least that much data.
    pub fn new(bit: i32, address: i32, length: i32, data: &[i32]) -> Result<Self, BadFrame> {
        let data = usize::try_from(length)
            .ok()
            .filter(|length| (1..=MAX_DATA).contains(length))
            .and_then(|length| data.get(..length));
        Ok(Self {
            data: data
                .ok_or(BadFrame::Length)?
                .iter()
                .map(|&byte| byte.try_into().or(Err(BadFrame::Data)))
                .collect::<Result<_, _>>()?,
            address: address.try_into().ok().filter(|&address| address <= LAST_ADDRESS).ok_or(BadFrame::Address)?,
            bit: bit.try_into().ok().filter(|&bit| bit <= 1).ok_or(BadFrame::Bit)?,
            failed: false,
        })
    }

    /// Its broadcast bit: 0 for a broadcast.
    pub fn bit(&self) -> u8 {
        self.bit
    }

    /// The slave's address in a frame to send, the master's in one that was received.
    pub fn address(&self) -> u16 {
        self.address
    }

    /// Its 1 to 32 data bytes.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// The frame as the unit `receiver` gets it when `master` sends it, if it is meant for that unit.
    pub fn carried(&self, master: u16, receiver: u16) -> Option<Self> {
        let is_group = self.address == LAST_ADDRESS || self.address >> 8 == receiver >> 8;
        let is_meant = if self.bit == 0 { is_group } else { self.address == receiver };
        is_meant.then(|| Self { address: master & LAST_ADDRESS, ..self.clone() })
    }

    /// The bytes to send.
    pub fn emit(&self, direction: Direction, order: AddressOrder) -> Vec<u8> {
        let status = (direction == Direction::FromAdapter).then_some(u8::from(self.failed));
        let [first, second] = order.arrange(self.address.to_be_bytes());
        [self.bit, first, second, self.data.len() as u8]
            .into_iter()
            .chain(self.data.iter().copied())
            .chain(status)
            .collect()
    }

    pub(super) fn parse(bytes: &[u8], direction: Direction, order: AddressOrder) -> Start {
        // A byte that has not come yet may be anything plausible.
        let byte = |at: usize| bytes.get(at).copied().unwrap_or(1);
        let address = u16::from_be_bytes(order.arrange([byte(1), byte(2)]));
        let length = usize::from(byte(3));
        let has_status = direction == Direction::FromAdapter;
        let status = if has_status { byte(HEADER + length) } else { 0 };
        if byte(0) > 1 || address > LAST_ADDRESS || !(1..=MAX_DATA).contains(&length) || status > 1 {
            return Start::Implausible;
        }
        let size = HEADER + length + usize::from(has_status);
        match bytes.get(HEADER..HEADER + length) {
            Some(data) if bytes.len() >= size => {
                Start::Frame(Self { bit: byte(0), address, data: data.to_vec(), failed: status == 1 }, size)
            }
            _ => Start::Unfinished,
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:03X}:", self.bit, self.address)?;
        self.data.iter().try_for_each(|byte| write!(f, " {byte:02X}"))?;
        f.write_str(if self.failed { " error" } else { "" })
    }
}

impl FromStr for Frame {
    type Err = BadFrame;

    fn from_str(text: &str) -> Result<Self, BadFrame> {
        let numbers = text.trim().strip_suffix("error");
        let words = numbers.unwrap_or(text).split([' ', ':']).filter(|word| !word.is_empty());
        match words.map(|word| i32::from_str_radix(word, 16).unwrap_or(-1)).collect::<Vec<_>>()[..] {
            [bit, address, ref data @ ..] => {
                Ok(Self { failed: numbers.is_some(), ..Self::new(bit, address, data.len() as i32, data)? })
            }
            _ => Err(BadFrame::Length),
        }
    }
}
