//! What surrounds a PDU: the MBAP header of Modbus TCP, or the unit and CRC of Modbus RTU.

use crc::{CRC_16_MODBUS, Crc};

use super::request::EXCEPTION;

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

/// How frames are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// An MBAP header comes before the PDU.
    Tcp,
    /// The unit's number comes before the PDU, and a CRC after it.
    Rtu,
}

/// A request or a reply, as it is on the wire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The number that pairs a reply with its request. Only Modbus TCP has one.
    pub transaction: Option<u16>,
    /// Who is asked, or who answers.
    pub unit: u8,
    /// The function code and its data.
    pub pdu: Vec<u8>,
}

impl Frame {
    /// Reads exactly one frame, if its length or its CRC is right.
    pub fn parse(bytes: &[u8], framing: Framing) -> Option<Self> {
        let (transaction, body) = match (framing, bytes) {
            (Framing::Tcp, &[high, low, 0, 0, 0, length, ref body @ ..]) if body.len() == length.into() => {
                (Some(u16::from_be_bytes([high, low])), body)
            }
            (Framing::Rtu, &[ref body @ .., low, high]) if CRC.checksum(body).to_le_bytes() == [low, high] => {
                (None, body)
            }
            _ => return None,
        };
        let (&unit, pdu) = body.split_first().filter(|(_, pdu)| !pdu.is_empty())?;
        Some(Self { transaction, unit, pdu: pdu.to_vec() })
    }

    /// Its bytes: as Modbus TCP if it has a transaction, else as RTU.
    pub fn emit(&self) -> Vec<u8> {
        let body = [&[self.unit], &self.pdu[..]].concat();
        match self.transaction {
            Some(number) => [[number, 0, body.len() as u16].map(u16::to_be_bytes).as_flattened(), &body].concat(),
            None => [&body[..], &CRC.checksum(&body).to_le_bytes()].concat(),
        }
    }

    /// The frame that answers this one.
    pub fn reply(&self, pdu: Vec<u8>) -> Self {
        Self { pdu, ..*self }
    }

    /// Finds the reply to this request anywhere in `received`, and gives its PDU and the length of its frame.
    /// `example` is the PDU of any successful reply. Noise and other replies around it do no harm.
    pub fn find_reply(&self, example: Vec<u8>, received: &[u8]) -> Option<(Vec<u8>, usize)> {
        let (framing, header) = if self.transaction.is_some() { (Framing::Tcp, 7) } else { (Framing::Rtu, 1) };
        // The reply to a read begins with its function and length. The whole reply to a write is known.
        let function = *example.first()?;
        let known = if matches!(example[..], [1..=4 | 23, ..]) { 2 } else { example.len() };
        let shapes = [(example, known), (vec![function | EXCEPTION, 0], 1)];
        let shapes = shapes.map(|(pdu, known)| (self.reply(pdu).emit(), header + known));
        for rest in (0..received.len()).filter_map(|at| received.get(at..)) {
            if let Some((shape, _)) = shapes.iter().find(|(shape, known)| rest.get(..*known) == shape.get(..*known))
                && let Some(frame) = Self::parse(rest.get(..shape.len())?, framing)
            {
                return Some((frame.pdu, shape.len()));
            }
        }
        None
    }
}
