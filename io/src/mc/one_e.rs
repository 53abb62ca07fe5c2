//! The 1E frame (FX3U-ENET-ADP manual). Its command and its count give its length.

use super::{
    Command, Device, Header, Kind, Refusal, Reply,
    fields::{Coding, Reader, Stop, bit},
};

const OWN_STATION: u32 = 0xFF;
const FX3U: u32 = 0xF3;
const KINDS: [(&[u8; 2], Kind); 10] = [
    (b"D ", Kind::D),
    (b"R ", Kind::R),
    (b"TN", Kind::Tn),
    (b"TS", Kind::Ts),
    (b"CN", Kind::Cn),
    (b"CS", Kind::Cs),
    (b"X ", Kind::X),
    (b"Y ", Kind::Y),
    (b"M ", Kind::M),
    (b"S ", Kind::S),
];

/// A request is read to its end even if a part is wrong, so that the next one is found.
type Checked<T> = Result<T, Refusal>;

fn device(reader: &mut Reader<'_>) -> Result<Checked<Device>, Stop> {
    let (code, number) = match reader.coding {
        Coding::Binary => reader.number(4).and_then(|number| Ok((reader.word()?, number)))?,
        Coding::Ascii => (reader.word()?, reader.number(4)?),
    };
    let kind = KINDS.iter().find(|(name, _)| **name == code.to_be_bytes());
    Ok(kind.map(|(_, kind)| Device(*kind, number)).ok_or(Refusal::DeviceCode))
}

/// Reads a count, which has one byte in which 0 stands for 256. A byte of zero follows it.
fn count(reader: &mut Reader<'_>) -> Result<usize, Stop> {
    let count = reader.number(1)? as usize;
    reader.number(1)?;
    Ok(if count == 0 { 256 } else { count })
}

fn range(reader: &mut Reader<'_>, code: u8) -> Result<Checked<Command>, Stop> {
    let first = device(reader)?;
    let count = count(reader)?;
    let nibbles = reader.nibbles(if code == 2 { count } else { 0 }, true)?;
    let words = reader.each(if code == 3 { count } else { 0 }, Reader::word)?;
    Ok(first.and_then(|first| {
        let within = |of_bits, of_words| {
            Refusal::WordCount.unless_within(count, if first.0.is_bits() { of_bits } else { of_words })
        };
        Ok(match code {
            0 => Command::ReadBits(first, count),
            1 => Command::ReadWords(first, within(32, 64)?),
            2 => {
                Refusal::BitCount.unless_within(count, 160)?;
                Command::WriteBits(first, nibbles.into_iter().map(bit).collect::<Checked<_>>()?)
            }
            _ => within(10, 64).map(|_| Command::WriteWords(first, words))?,
        })
    }))
}

fn scattered(reader: &mut Reader<'_>, is_bits: bool) -> Result<Checked<Command>, Stop> {
    let count = count(reader)?;
    let points =
        reader.each(count, |reader| Ok((device(reader)?, reader.number(if is_bits { 1 } else { 2 })?)))?.into_iter();
    Ok(if is_bits {
        let bits = points.map(|(device, value)| Ok((device?, bit(value)?))).collect::<Checked<_>>();
        Refusal::ScatteredBitCount.unless_within(count, 80).and(bits).map(Command::WriteScatteredBits)
    } else {
        let words = points.map(|(device, value)| Ok((device?, vec![value as u16]))).collect::<Checked<_>>();
        Refusal::ScatteredWordCount.unless_within(count, 10).and(words).map(Command::WriteScattered)
    })
}

fn command(reader: &mut Reader<'_>, code: u8) -> Result<Checked<Command>, Stop> {
    let _timer = reader.word()?;
    match code {
        0..=3 => range(reader, code),
        4 | 5 => scattered(reader, code == 4),
        0x13 => Ok(Ok(Command::Run)),
        0x14 => Ok(Ok(Command::Stop)),
        0x15 => Ok(Ok(Command::Model)),
        0x16 => {
            let length = reader.number(1)? as usize;
            let data = reader.take(length)?;
            Ok(Refusal::Length.unless_within(length, 254).map(|_| Command::Echo(data.to_vec())))
        }
        _ => Err(Refusal::Command.into()),
    }
}

pub(super) fn parse(reader: &mut Reader<'_>) -> Result<(Header, Checked<Command>), Stop> {
    let code = reader.number(1)? as u8;
    let is_ours = reader.number(1)? == OWN_STATION;
    let command = match command(reader, code) {
        Ok(command) if is_ours => command,
        Ok(_) => Err(Refusal::Route),
        Err(Stop::Refused(refusal)) if is_ours => reader.take(reader.left()).map(|_| Err(refusal))?,
        Err(stop) => return Err(stop),
    };
    Ok((Header::OneE { command: code }, command))
}

pub(super) fn emit_reply(coding: Coding, command: u8, outcome: &Checked<Reply>) -> Vec<u8> {
    let bytes = |bytes: &[u32]| Vec::from_iter(bytes.iter().flat_map(|byte| coding.emit(*byte, 1)));
    let rest = match outcome {
        Ok(Reply::Model) => bytes(&[0, FX3U, 0]),
        Ok(Reply::Echo(data)) => [bytes(&[0, data.len() as u32]), data.clone()].concat(),
        Ok(reply) => [bytes(&[0]), coding.emit_values(reply, true)].concat(),
        Err(refusal) => match refusal.end_codes().0 {
            (code, None) => bytes(&[code.into()]),
            (code, Some(cause)) => bytes(&[code.into(), cause.into(), 0]),
        },
    };
    [bytes(&[(command | 0x80).into()]), rest].concat()
}
