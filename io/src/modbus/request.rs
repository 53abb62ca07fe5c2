//! Requests and their replies, as PDUs: a function code and its data (6 and 7).

use std::fmt;

/// The bit of the function code that marks an exception.
pub(super) const EXCEPTION: u8 = 0x80;
/// Function 5 turns a coil on with this word and off with zero, and takes no other (6.5).
const COIL_ON: u16 = 0xFF00;

/// The four tables of a unit (4.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Table {
    /// Bits that can be written.
    Coil,
    /// Discrete inputs.
    Input,
    /// Words that can be written.
    HoldingRegister,
    /// Words that can only be read.
    InputRegister,
}

impl Table {
    /// What users call each, with those that can be written first.
    pub const NAMES: [(&'static str, Self); 4] = [
        ("coil", Self::Coil),
        ("holding_register", Self::HoldingRegister),
        ("input", Self::Input),
        ("input_register", Self::InputRegister),
    ];

    /// Whether it holds bits, not words.
    pub fn is_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Input)
    }
}

/// Consecutive addresses in one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The table.
    pub table: Table,
    /// The first address, counted from 0.
    pub address: u16,
    /// How many there are.
    pub count: u16,
}

impl Span {
    /// The bytes that its values take on the wire.
    pub fn bytes(self) -> usize {
        if self.table.is_bits() { self.count.div_ceil(8).into() } else { 2 * usize::from(self.count) }
    }

    /// Its addresses, unless they run past 65535.
    pub fn addresses(self) -> Option<std::ops::RangeInclusive<u16>> {
        Some(self.address..=self.address.checked_add(self.count.checked_sub(1)?)?)
    }

    /// Bits are packed from the lowest up (6.1), and registers have the high byte first (6.3).
    fn unpack(self, data: &[u8]) -> Vec<u16> {
        if self.table.is_bits() {
            data.iter().flat_map(|byte| (0..8).map(move |n| u16::from(byte >> n & 1))).take(self.count.into()).collect()
        } else {
            data.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect()
        }
    }

    fn pack(self, values: &[u16]) -> Vec<u8> {
        if self.table.is_bits() {
            values.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | u8::from(*bit != 0))).collect()
        } else {
            register_bytes(values)
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = Table::NAMES.iter().find(|(_, table)| *table == self.table).map_or("", |(name, _)| name);
        write!(f, "{name} {}, count {}", self.address, self.count)
    }
}

/// The code with which a unit refuses a request (7). Displays as its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exception(pub u8);

impl Exception {
    /// The PDU that refuses the request with this PDU.
    pub fn reply_to(self, pdu: &[u8]) -> Vec<u8> {
        vec![pdu.first().unwrap_or(&0) | EXCEPTION, self.0]
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            1 => "the unit does not have this function",
            2 => "the unit does not have these addresses, which count from 0",
            3 => "the unit does not take this count or value",
            4 => "the unit has failed",
            5 | 6 => "the unit is busy",
            10 => "the gateway has no path to the unit",
            11 => "the unit does not answer the gateway",
            _ => "an unknown exception",
        })
    }
}

/// A read or a write. A bit's value is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// What is written, or else what is read.
    pub span: Span,
    /// What a write stores there.
    pub values: Option<Vec<u16>>,
    function: Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function {
    /// Functions 1 to 4 read a span, and 15 and 16 write one.
    Plain,
    /// Functions 5 and 6 write one value.
    Single,
    /// Function 22 changes a register, which keeps these bits.
    Mask(u16),
    /// Function 23 writes, and then reads this span.
    ThenRead(Span),
}

fn registers(address: u16, count: u16) -> Span {
    Span { table: Table::HoldingRegister, address, count }
}

fn register_bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// Joins a function code, its words and, for a write of several values, their bytes behind a count of them.
/// None if that count does not fit in its byte.
fn build_pdu(function: u8, words: &[u16], data: Option<Vec<u8>>) -> Option<Vec<u8>> {
    let mut pdu = [vec![function], register_bytes(words)].concat();
    if let Some(data) = data {
        pdu.push(data.len().try_into().ok()?);
        pdu.extend(data);
    }
    Some(pdu)
}

impl Request {
    /// A write of `values`, or a read if there are none. `single` picks functions 5 and 6 over 15 and 16.
    pub fn new(span: Span, values: Option<Vec<u16>>, single: bool) -> Self {
        let single = single && values.as_ref().is_some_and(|values| values.len() == 1);
        Self { span, function: if single { Function::Single } else { Function::Plain }, values }
    }

    /// Function 22: a register keeps the bits of `and`, and takes the others from `or` (6.16).
    pub fn mask(address: u16, and: u16, or: u16) -> Self {
        Self { span: registers(address, 1), values: Some(vec![or]), function: Function::Mask(and) }
    }

    /// Function 23: writes registers, and then reads `count` of them from `read` (6.17).
    pub fn write_and_read(address: u16, values: Vec<u16>, read: u16, count: u16) -> Self {
        let span = registers(address, values.len() as u16);
        Self { span, values: Some(values), function: Function::ThenRead(registers(read, count)) }
    }

    /// What its reply holds.
    pub fn read_span(&self) -> Option<Span> {
        if let Function::ThenRead(span) = self.function {
            Some(span)
        } else {
            self.values.is_none().then_some(self.span)
        }
    }

    /// The bits of the old values that a write leaves.
    pub fn kept_bits(&self) -> u16 {
        if let Function::Mask(and) = self.function { and } else { 0 }
    }

    /// Whether a PDU has the function code of a write, however sound the rest of it is.
    pub fn is_write(pdu: &[u8]) -> bool {
        matches!(pdu, [5 | 6 | 15 | 16 | 22 | 23, ..])
    }

    /// Reads a PDU, or gives the exception that refuses it.
    pub fn parse(pdu: &[u8]) -> Result<Self, Exception> {
        let [function @ (1..=6 | 15 | 16 | 22 | 23), fields @ ..] = pdu else { return Err(Exception(1)) };
        Self::parse_fields(*function, fields).ok_or(Exception(3))
    }

    /// Every function has an address first, and then a word that is a count or a value.
    fn parse_fields(function: u8, fields: &[u8]) -> Option<Self> {
        let (address, rest) = fields.split_first_chunk()?;
        let (word, rest) = rest.split_first_chunk()?;
        let address = u16::from_be_bytes(*address);
        let word = u16::from_be_bytes(*word);
        // The specification limits each count, so that the request and its reply both fit in a PDU.
        let span = |table, max_count| (1..=max_count).contains(&word).then_some(Span { table, address, count: word });
        let write_one = |table, value| Self::new(Span { table, address, count: 1 }, Some(vec![value]), true);
        match (function, rest) {
            (1, []) => Some(Self::new(span(Table::Coil, 2000)?, None, false)),
            (2, []) => Some(Self::new(span(Table::Input, 2000)?, None, false)),
            (3, []) => Some(Self::new(span(Table::HoldingRegister, 125)?, None, false)),
            (4, []) => Some(Self::new(span(Table::InputRegister, 125)?, None, false)),
            (5, []) if matches!(word, 0 | COIL_ON) => Some(write_one(Table::Coil, u16::from(word == COIL_ON))),
            (6, []) => Some(write_one(Table::HoldingRegister, word)),
            (15, _) => Self::parse_values(span(Table::Coil, 1968)?, rest),
            (16, _) => Self::parse_values(span(Table::HoldingRegister, 123)?, rest),
            (22, &[high, low]) => Some(Self::mask(address, word, u16::from_be_bytes([high, low]))),
            (23, _) => {
                // The span that is read comes first, and then the fields of function 16 (6.17).
                let write = Self::parse_fields(16, rest).filter(|write| write.span.count <= 121)?;
                Some(Self { function: Function::ThenRead(span(Table::HoldingRegister, 125)?), ..write })
            }
            _ => None,
        }
    }

    /// Reads the values of a write. They follow a count of their bytes, which must agree with them and with `span`.
    fn parse_values(span: Span, bytes: &[u8]) -> Option<Self> {
        let (&length, data) = bytes.split_first()?;
        let is_sound = data.len() == usize::from(length) && data.len() == span.bytes();
        is_sound.then(|| Self::new(span, Some(span.unpack(data)), false))
    }

    /// Its PDU, unless it has more values than a frame takes.
    pub fn emit(&self) -> Option<Vec<u8>> {
        let Span { table, address, count } = self.span;
        let values = self.values.as_deref();
        match (self.function, table, values) {
            (Function::Mask(and), ..) => build_pdu(22, &[&[address, and], values.unwrap_or_default()].concat(), None),
            (Function::ThenRead(read), ..) if count > 121 || read.count > 125 => None,
            (Function::ThenRead(read), ..) => {
                build_pdu(23, &[read.address, read.count, address, count], Some(read.pack(values.unwrap_or_default())))
            }
            (_, Table::Coil, None) => build_pdu(1, &[address, count], None),
            (_, Table::Input, None) => build_pdu(2, &[address, count], None),
            (_, Table::HoldingRegister, None) => build_pdu(3, &[address, count], None),
            (_, Table::InputRegister, None) => build_pdu(4, &[address, count], None),
            (Function::Single, Table::Coil, Some([0])) => build_pdu(5, &[address, 0], None),
            (Function::Single, Table::Coil, Some([_])) => build_pdu(5, &[address, COIL_ON], None),
            (Function::Single, _, Some(&[word])) => build_pdu(6, &[address, word], None),
            (_, Table::Coil, Some(bits)) => build_pdu(15, &[address, bits.len() as u16], Some(self.span.pack(bits))),
            (.., Some(words)) if words.len() > 125 => None,
            (.., Some(words)) => build_pdu(16, &[address, words.len() as u16], Some(register_bytes(words))),
        }
    }

    /// The PDU of its reply, given what [`Self::read_span`] holds. The reply to a write repeats the start of the request.
    pub fn emit_reply(&self, values: &[u16]) -> Vec<u8> {
        let start = self.emit().into_iter().flatten();
        match self.read_span() {
            Some(read) => start.take(1).chain([read.bytes() as u8]).chain(read.pack(values)).collect(),
            None => start.take(if matches!(self.function, Function::Mask(_)) { 7 } else { 5 }).collect(),
        }
    }

    /// Reads the PDU that [`Frame::find_reply`](super::Frame::find_reply) has found. A write gives no values.
    pub fn parse_reply(&self, pdu: &[u8]) -> Result<Vec<u16>, Exception> {
        match *pdu {
            [EXCEPTION..=255, code] => Err(Exception(code)),
            [_, _, ref data @ ..] => Ok(self.read_span().map(|read| read.unpack(data)).unwrap_or_default()),
            _ => Ok(Vec::new()),
        }
    }
}
