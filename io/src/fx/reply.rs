//! What the PLC answers (manual, "Response from the PC").

use nom::{Parser, combinator::all_consuming};

use super::{Frame, Item, Request, hex};

/// One answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// Done. To a search: nothing was found.
    Ack,
    /// Refused, for a reason that the protocol cannot carry.
    Nak,
    /// The bytes that were read, in memory order.
    Data(Vec<u8>),
    /// The address at which a search ended.
    Found(u16),
    /// The state of one bit.
    Bit(bool),
    /// The five-digit address at which a search ended, outside [`Space::PROGRAM`](super::Space::PROGRAM).
    FoundFar(u32),
    /// The values of several items.
    Items(Vec<ItemValue>),
}

/// The value of an [`Item`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemValue {
    /// One character on the wire.
    Bit(bool),
    /// Four characters, the low byte first.
    Word(u16),
}

fn item_values(mut text: &[u8], items: &[Item]) -> Option<Vec<ItemValue>> {
    let mut next = |item: &Item| {
        let (rest, value) = match item {
            Item::Bit(_) => {
                hex::digit(text).ok().filter(|(_, it)| *it < 2).map(|(rest, it)| (rest, ItemValue::Bit(it == 1)))?
            }
            Item::Word(..) => hex::word.map(ItemValue::Word).parse(text).ok()?,
        };
        text = rest;
        Some(value)
    };
    let values = items.iter().map(&mut next).collect::<Option<_>>()?;
    if text.is_empty() { Some(values) } else { None }
}

impl Reply {
    /// The answer to a search that ended at this five-digit address.
    pub fn found_at(address: u32) -> Self {
        if address >> 16 == 1 { Self::Found(address as u16) } else { Self::FoundFar(address) }
    }

    /// The reply in a frame. None if it does not have the shape that `request` calls for.
    pub fn parse(frame: &Frame, request: &Request) -> Option<Self> {
        use Request::*;
        let data = |text: &[u8], count: u16| {
            let (_, data) = all_consuming(hex::bytes).parse(text).ok()?;
            (data.len() == usize::from(count)).then_some(Self::Data(data))
        };
        match (frame, request) {
            (Frame::Nak, _) => Some(Self::Nak),
            (Frame::Text(text), Read(.., count)) => data(text, (*count).into()),
            (Frame::Text(text), ReadSpecial(_, count)) => data(text, *count),
            (Frame::Text(text), ReadWord(..)) => data(text, 2),
            (Frame::Text(text), ReadBit(_)) if text == b"0" || text == b"1" => Some(Self::Bit(text == b"1")),
            (Frame::Text(text), ReadItems(items)) => item_values(text, items).map(Self::Items),
            (Frame::Text(text), FindInstruction(..) | FindDevice(..) | FindWord(..) | FindWordFrom(..) | FindEnd) => {
                all_consuming(hex::long_address).parse(text).ok().map(|(_, at)| Self::found_at(at))
            }
            (_, Read(..) | ReadSpecial(..) | ReadWord(..) | ReadBit(_) | ReadItems(_)) => None,
            (frame, _) => (*frame == Frame::Ack).then_some(Self::Ack),
        }
    }

    /// The frame that carries it.
    pub fn emit(&self) -> Frame {
        match self {
            Self::Ack => Frame::Ack,
            Self::Nak => Frame::Nak,
            Self::Data(data) => Frame::Text(hex::spelled(data).into_bytes()),
            Self::Found(at) => Frame::Text(format!("1{at:04X}").into_bytes()),
            Self::Bit(on) => Frame::Text(vec![b'0' + u8::from(*on)]),
            Self::FoundFar(at) => Frame::Text(format!("{at:05X}").into_bytes()),
            Self::Items(values) => {
                let spelled = |value: &ItemValue| match *value {
                    ItemValue::Bit(on) => u8::from(on).to_string(),
                    ItemValue::Word(word) => hex::spelled(&word.to_le_bytes()),
                };
                Frame::Text(values.iter().map(spelled).collect::<String>().into_bytes())
            }
        }
    }
}
