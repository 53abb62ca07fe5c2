//! The fields of a frame, in ASCII and in binary.

use super::{Framing, Nak};

/// Why a frame cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// More bytes may complete it.
    Short,
    Bad(Nak),
}

pub(super) const MALFORMED: Stop = Stop::Bad(Nak::MALFORMED);

impl Stop {
    /// The code for it once no more bytes can come.
    pub(super) fn nak(self) -> Nak {
        match self {
            Self::Short => Nak::MALFORMED,
            Self::Bad(nak) => nak,
        }
    }
}

/// Takes fields from the front of some bytes. It undoes doubling, and sums what it has taken.
pub(super) struct Reader<'a> {
    pub(super) rest: &'a [u8],
    pub(super) is_ascii: bool,
    /// The bytes end where the body does. Otherwise only its fields tell its length.
    pub(super) is_whole: bool,
    pub(super) doubled: &'static [u8],
    pub(super) sum: u8,
}

impl<'a> Reader<'a> {
    pub(super) fn whole(rest: &'a [u8], framing: Framing) -> Self {
        Self { rest, is_ascii: framing.is_ascii(), is_whole: true, doubled: &[], sum: 0 }
    }

    pub(super) fn stream(rest: &'a [u8], doubled: &'static [u8]) -> Self {
        Self { rest, is_ascii: false, is_whole: false, doubled, sum: 0 }
    }

    pub(super) fn raw(&mut self) -> Result<u8, Stop> {
        let (byte, rest) = match self.rest {
            [byte, rest @ ..] if !self.doubled.contains(byte) => (*byte, rest),
            [byte, copy, rest @ ..] if byte == copy => (*byte, rest),
            [] | [_] => return Err(Stop::Short),
            _ => return Err(MALFORMED),
        };
        self.rest = rest;
        self.sum = self.sum.wrapping_add(byte);
        Ok(byte)
    }

    pub(super) fn literal(&mut self, byte: u8) -> Result<(), Stop> {
        if self.raw()? == byte { Ok(()) } else { Err(MALFORMED) }
    }

    /// Takes the bytes if they come next.
    pub(super) fn skip(&mut self, bytes: &[u8]) -> bool {
        self.rest.strip_prefix(bytes).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn many<T>(&mut self, count: usize, one: fn(&mut Self) -> Result<T, Stop>) -> Result<Vec<T>, Stop> {
        (0..count).map(|_| one(self)).collect()
    }

    fn number(&mut self, bytes: usize, digits: usize, radix: u16) -> Result<u16, Stop> {
        if !self.is_ascii {
            return (0..bytes).try_fold(0, |number, _| Ok(number << 8 | u16::from(self.raw()?)));
        }
        (0..digits).try_fold(0, |number, _| match self.raw()? {
            digit @ b'0'..=b'9' => Ok(number * radix + u16::from(digit - b'0')),
            digit @ b'A'..=b'F' if radix == 16 => Ok(number * radix + u16::from(digit - b'A' + 10)),
            _ => Err(MALFORMED),
        })
    }

    pub(super) fn byte(&mut self) -> Result<u8, Stop> {
        Ok(self.number(1, 2, 16)? as u8)
    }

    pub(super) fn word(&mut self) -> Result<u16, Stop> {
        self.number(2, 4, 16)
    }

    pub(super) fn long(&mut self) -> Result<u32, Stop> {
        Ok(u32::from(self.word()?) << 16 | u32::from(self.word()?))
    }

    /// A byte, or one decimal digit.
    pub(super) fn digit(&mut self) -> Result<u8, Stop> {
        Ok(self.number(1, 1, 10)? as u8)
    }

    /// A byte, or two decimal digits.
    pub(super) fn decimal_byte(&mut self) -> Result<u8, Stop> {
        Ok(self.number(1, 2, 10)? as u8)
    }

    /// A word, or so many decimal digits.
    pub(super) fn decimal_word(&mut self, digits: usize) -> Result<u16, Stop> {
        self.number(2, digits, 10)
    }

    /// Passes reserved fields, and gives the digit after them.
    pub(super) fn digit_after(&mut self, reserved: usize) -> Result<u8, Stop> {
        self.many(reserved, Self::digit)?;
        self.digit()
    }

    pub(super) fn remaining_words(&mut self) -> Result<Vec<u16>, Stop> {
        self.many(self.rest.len().div_ceil(if self.is_ascii { 4 } else { 2 }), Self::word)
    }

    /// Compares the sum so far with the one that comes next.
    pub(super) fn check_sum(&mut self) -> Result<(), Stop> {
        let sum = self.sum;
        Nak::SUM.unless(self.byte()? == sum).map_err(Stop::Bad)
    }

    pub(super) fn end(&self) -> Result<(), Stop> {
        if self.is_whole && !self.rest.is_empty() { Err(MALFORMED) } else { Ok(()) }
    }
}

pub(super) fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// An ASCII frame without the sum at its end, which must be right.
pub(super) fn without_sum(summed: &[u8]) -> Result<&[u8], Stop> {
    let (bytes, digits) = summed.split_last_chunk::<2>().ok_or(MALFORMED)?;
    if format!("{:02X}", sum(bytes)).as_bytes() == digits { Ok(bytes) } else { Err(Stop::Bad(Nak::SUM)) }
}

/// Spells fields as [`Reader`] takes them.
pub(super) struct Writer {
    pub(super) bytes: Vec<u8>,
    pub(super) is_ascii: bool,
}

impl Writer {
    pub(super) fn new(framing: Framing) -> Self {
        Self { bytes: Vec::new(), is_ascii: framing.is_ascii() }
    }

    pub(super) fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend(bytes);
        self
    }

    fn either(&mut self, binary: &[u8], ascii: std::fmt::Arguments<'_>) -> &mut Self {
        if self.is_ascii { self.raw(ascii.to_string().as_bytes()) } else { self.raw(binary) }
    }

    pub(super) fn byte(&mut self, byte: u8) -> &mut Self {
        self.either(&[byte], format_args!("{byte:02X}"))
    }

    pub(super) fn words(&mut self, words: &[u16]) -> &mut Self {
        words.iter().fold(self, |out, word| out.either(&word.to_be_bytes(), format_args!("{word:04X}")))
    }

    pub(super) fn digits(&mut self, digits: &[u8]) -> &mut Self {
        digits.iter().fold(self, |out, digit| out.either(&[*digit], format_args!("{}", digit.min(&9))))
    }

    pub(super) fn decimal_byte(&mut self, byte: u8) -> &mut Self {
        self.either(&[byte], format_args!("{:02}", byte.min(99)))
    }

    pub(super) fn decimal_word(&mut self, word: u16, digits: usize) -> &mut Self {
        self.either(&word.to_be_bytes(), format_args!("{:0digits$}", word.min(10_u16.pow(digits as u32) - 1)))
    }

    /// A serial frame with what has been written as its summed range (9.1.7).
    pub(super) fn serial_frame(mut self, start: u8, doubled: &[u8], framing: Framing) -> Vec<u8> {
        if framing.options().sum {
            self.byte(sum(&self.bytes));
        }
        let copies = |byte: u8| std::iter::repeat_n(byte, 1 + usize::from(doubled.contains(&byte)));
        let start = framing.is_multidrop().then_some(start).into_iter();
        start.chain(self.bytes.into_iter().flat_map(copies)).chain(framing.terminator().iter().copied()).collect()
    }

    /// A LAN frame with what has been written as its data (11.1.1).
    pub(super) fn lan_frame(self, header: [u8; 4]) -> Vec<u8> {
        [&header[..], &(self.bytes.len() as u32).to_be_bytes(), &self.bytes].concat()
    }
}

/// The transaction control, the destination control and the data of the LAN frame at the front, and its length.
pub(super) fn lan_frame(bytes: &[u8], marker: u8) -> Result<(u8, u8, &[u8], usize), Stop> {
    let mut header = Reader::stream(bytes, &[]);
    header.literal(marker)?;
    let transaction = header.raw()?;
    let destination = header.raw()?;
    header.literal(0)?;
    let length = header.long()? as usize;
    if transaction > 3 || destination > 15 || !(1..=super::framing::LONGEST_FRAME).contains(&length) {
        return Err(MALFORMED);
    }
    Ok((transaction, destination, header.rest.get(..length).ok_or(Stop::Short)?, 8 + length))
}
