//! The 3E frame, and the 4E frame, which adds a serial number. The limits are those of an FX5U.

use super::{
    Command, Device, Kind, Refusal, Reply,
    fields::{Coding, Reader, Stop, bit},
};

/// The sizes of a route's parts: network, station, module and multidrop station.
const ROUTE_SIZES: [usize; 4] = [1, 1, 2, 1];
const OWN_ROUTE: [u32; 4] = [0, 0xFF, 0x03FF, 0];
/// More than any request needs in ASCII.
const LONGEST: usize = 8192;
const MODEL: (&[u8; 16], u32) = (b"softfx          ", 0x4A21);
const KINDS: [(&str, u32, Kind); 15] = [
    ("X", 0x9C, Kind::X),
    ("Y", 0x9D, Kind::Y),
    ("M", 0x90, Kind::M),
    ("S", 0x98, Kind::S),
    ("SM", 0x91, Kind::Sm),
    ("D", 0xA8, Kind::D),
    ("R", 0xAF, Kind::R),
    ("SD", 0xA9, Kind::Sd),
    ("Z", 0xCC, Kind::Z),
    ("TN", 0xC2, Kind::Tn),
    ("TS", 0xC1, Kind::Ts),
    ("TC", 0xC0, Kind::Tc),
    ("CN", 0xC5, Kind::Cn),
    ("CS", 0xC4, Kind::Cs),
    ("CC", 0xC3, Kind::Cc),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Header {
    /// Only the 4E frame has a serial number.
    serial: Option<u16>,
    route: Vec<u32>,
    /// The command comes first, and then its subcommand.
    command: [u16; 2],
}

/// `is_long` is the form of the iQ-R series.
fn device(reader: &mut Reader<'_>, is_long: bool) -> Result<Device, Stop> {
    let (number_size, code_size) = if is_long { (4, 2) } else { (3, 1) };
    if reader.coding == Coding::Binary {
        let number = reader.number(number_size)?;
        let code = reader.number(code_size)?;
        return Ok(Device(KINDS.iter().find(|it| it.1 == code).ok_or(Refusal::DeviceCode)?.2, number));
    }
    let name = String::from_utf8_lossy(reader.take(2 * code_size)?);
    let kind = KINDS.iter().find(|it| it.0.eq_ignore_ascii_case(name.trim_end_matches(['*', ' '])));
    let kind = kind.ok_or(Refusal::DeviceCode)?.2;
    Ok(Device(kind, reader.digits(2 * number_size, if matches!(kind, Kind::X | Kind::Y) { 16 } else { 10 })?))
}

/// The counts of words and of double words, as the words of each point.
fn point_sizes(reader: &mut Reader<'_>) -> Result<Vec<usize>, Stop> {
    Ok([vec![1; reader.number(1)? as usize], vec![2; reader.number(1)? as usize]].concat())
}

fn access(reader: &mut Reader<'_>, code: u16, is_bits: bool, is_long: bool) -> Result<Command, Stop> {
    Ok(match (code, is_bits) {
        (0x0401 | 0x1401, _) => {
            let first = device(reader, is_long)?;
            let count = usize::from(reader.word()?);
            if is_bits {
                Refusal::BitCount.unless_within(count, 3584)
            } else {
                Refusal::WordCount.unless_within(count, 960)
            }?;
            match (code == 0x0401, is_bits) {
                (true, true) => Command::ReadBits(first, count),
                (true, false) => Command::ReadWords(first, count),
                (false, true) => Command::WriteBits(
                    first,
                    reader.nibbles(count, false)?.into_iter().map(bit).collect::<Result<_, _>>()?,
                ),
                (false, false) => Command::WriteWords(first, reader.each(count, Reader::word)?),
            }
        }
        (0x0403, false) => {
            let sizes = point_sizes(reader)?;
            Refusal::ScatteredWordCount.unless_within(sizes.len(), 192)?;
            let devices = reader.each(sizes.len(), |reader| device(reader, is_long))?;
            Command::ReadScattered(devices.into_iter().zip(sizes).collect())
        }
        (0x1402, false) => {
            let sizes = point_sizes(reader)?;
            Refusal::ScatteredWordCount.unless_within(sizes.iter().map(|size| 10 + 2 * size).sum(), 1920)?;
            let point = |size: usize| {
                let device = device(reader, is_long)?;
                let value = reader.number(2 * size)?;
                Ok((device, [value as u16, (value >> 16) as u16].into_iter().take(size).collect()))
            };
            Command::WriteScattered(sizes.into_iter().map(point).collect::<Result<_, Stop>>()?)
        }
        (0x1402, true) => {
            let count = Refusal::ScatteredBitCount.unless_within(reader.number(1)? as usize, 188)?;
            let point = |reader: &mut Reader<'_>| {
                Ok((device(reader, is_long)?, bit(reader.number(1 + usize::from(is_long))?)?))
            };
            Command::WriteScatteredBits(reader.each(count, point)?)
        }
        _ => return Err(Refusal::Command.into()),
    })
}

fn command(reader: &mut Reader<'_>, header: &mut Header) -> Result<Command, Stop> {
    let _timer = reader.word()?;
    header.command = [reader.word()?, reader.word()?];
    if header.route != OWN_ROUTE {
        return Err(Refusal::Route.into());
    }
    let command = match header.command {
        [0x0101, 0] => Command::Model,
        [0x0619, 0] => {
            let length = Refusal::Length.unless_within(reader.word()?.into(), 960)?;
            Command::Echo(reader.take(length)?.to_vec())
        }
        [0x1001, 0] => {
            let _is_forced = reader.word()?;
            let clears_devices = reader.number(1)? != 0;
            reader.number(1)?;
            (!clears_devices).then_some(Command::Run).ok_or(Refusal::Command)?
        }
        [0x1002, 0] => reader.word().map(|_| Command::Stop)?,
        [code, subcommand @ 0..=3] => access(reader, code, subcommand & 1 == 1, subcommand >= 2)?,
        _ => return Err(Refusal::Command.into()),
    };
    if reader.left() == 0 { Ok(command) } else { Err(Refusal::Length.into()) }
}

pub(super) fn parse(reader: &mut Reader<'_>) -> Result<(super::Header, Result<Command, Refusal>), Stop> {
    let serial = match (reader.number(1)?, reader.number(1)?) {
        (0x50, 0) => None,
        (0x54, 0) => Some([reader.word()?, reader.word()?][0]),
        _ => return Err(Refusal::Command.into()),
    };
    let route = ROUTE_SIZES.iter().map(|size| reader.number(*size)).collect::<Result<_, _>>()?;
    let length = Refusal::Length.unless_within(reader.word()?.into(), LONGEST)?;
    let mut header = Header { serial, route, command: [0; 2] };
    let command = command(&mut Reader::new(reader.take(length)?, reader.coding), &mut header);
    let refusal = |stop| if let Stop::Refused(refusal) = stop { refusal } else { Refusal::Length };
    Ok((super::Header::ThreeE(header), command.map_err(refusal)))
}

pub(super) fn emit_reply(coding: Coding, header: &Header, outcome: &Result<Reply, Refusal>) -> Vec<u8> {
    let word = |word: u16| coding.emit(word.into(), 2);
    let route = Vec::from_iter(header.route.iter().zip(ROUTE_SIZES).flat_map(|(part, size)| coding.emit(*part, size)));
    let body = match outcome {
        Ok(Reply::Model) => [word(0), MODEL.0.to_vec(), coding.emit(MODEL.1, 2)].concat(),
        Ok(Reply::Echo(data)) => [word(0), word(data.len() as u16), data.clone()].concat(),
        Ok(reply) => [word(0), coding.emit_values(reply, false)].concat(),
        Err(refusal) => [word(refusal.end_codes().1), route.clone(), header.command.map(word).concat()].concat(),
    };
    let start = [coding.emit(if header.serial.is_some() { 0xD4 } else { 0xD0 }, 1), coding.emit(0, 1)].concat();
    let serial = header.serial.map(|serial| [word(serial), word(0)].concat()).unwrap_or_default();
    [start, serial, route, word(body.len() as u16), body].concat()
}
