//! Operands as words, both ways.

use crate::{Area, Base, Device, Interrupt, Operand, TextEncoding};

/// Marks a word that holds a bit number or a nesting level.
pub(super) const FOLLOWING: u16 = 0x8000;
/// The words of the text in ASC.
pub(super) const PADDED: usize = 8;
const LONGEST_STRING: usize = 32;

/// Ranges of devices: the area, the first number, how many, and the code of the first.
type Ranges = [(Area, u16, u16, u16)];

const BITS: &Ranges = &[
    (Area::S, 0, 1024, 0x0000),
    (Area::X, 0, 256, 0x0400),
    (Area::Y, 0, 256, 0x0500),
    (Area::T, 0, 512, 0x0600),
    (Area::M, 0, 1536, 0x0800),
    (Area::C, 0, 200, 0x0E00),
    (Area::LongC, 200, 56, 0x0EC8),
    (Area::SpecialM, 8000, 512, 0x0F00),
    (Area::S, 1024, 3072, 0x1400),
    (Area::M, 1536, 6144, 0x2800),
];
const COUNTERS: u8 = 0x84;
const LONG_COUNTERS: u16 = 0x100;
/// The second tag of a register, and its ranges. The code counts words, and the value is twice the code.
const REGISTERS: &[(u8, &Ranges)] = &[
    (0x80, &[(Area::SpecialD, 8000, 512, 0)]),
    (0x82, &[(Area::T, 0, 512, 0)]),
    (COUNTERS, &[(Area::C, 0, 200, 0), (Area::LongC, 200, 56, LONG_COUNTERS)]),
    (0x86, &[(Area::D, 0, 1000, 0)]),
    (0x88, &[(Area::D, 1000, 7000, 0)]),
];

/// Second tags.
const PLAIN: u8 = 0x80;
const INTERRUPT: u8 = 0x82;
const FLOAT: u8 = 0x90;
const EXTENSION_REGISTER: u8 = 0x98;
/// First tags.
const DECIMAL: u8 = 0x80;
const HEX: u8 = 0x82;
const BIT: u8 = 0x84;
const REGISTER: u8 = 0x86;
const POINTER: u8 = 0x88;
const TEXT: u8 = 0x8A;
const BUFFER: u8 = 0x8C;
const BY_V: u8 = 0x10;
const BY_Z: u8 = 0x20;

/// `stride` gives the codes that each device of an area takes.
fn code_in(ranges: &Ranges, device: Device, stride: fn(Area) -> u16) -> Option<u16> {
    ranges.iter().find_map(|&(area, first, count, code)| {
        let n = device.number().checked_sub(first).filter(|&n| area == device.area() && n < count)?;
        Some(code + n * stride(area))
    })
}

fn device_in(ranges: &Ranges, wanted: u16, stride: fn(Area) -> u16) -> Option<Device> {
    ranges.iter().find_map(|&(area, first, count, code)| {
        Device::new(area, first + Some(wanted.checked_sub(code)? / stride(area)).filter(|&n| n < count)?)
    })
}

pub(super) fn bit_number(device: Device) -> Option<u16> {
    code_in(BITS, device, |_| 1)
}

pub(super) fn bit_at(number: u16) -> Option<Device> {
    device_in(BITS, number, |_| 1)
}

fn tagged(bytes: impl IntoIterator<Item = u8>, tags: impl IntoIterator<Item = u8>) -> Vec<u16> {
    bytes.into_iter().zip(tags).map(|(byte, tag)| u16::from_le_bytes([byte, tag])).collect()
}

fn tag_of(word: u16) -> u8 {
    (word >> 8) as u8
}

/// The special register that an index register is stored as.
fn special_register(index: Device) -> Option<Device> {
    let z = if index.number() == 0 { 8028 } else { 8180 + 2 * index.position().min(8) };
    match index.area() {
        Area::Z => Device::new(Area::SpecialD, z),
        Area::V => Device::new(Area::SpecialD, z + 1),
        _ => None,
    }
}

/// The operand as V or Z, if it is the special register of one.
pub(super) fn as_index_register(operand: &Operand) -> Option<Operand> {
    let Operand { base: Base::Device(device), index: None } = *operand else { return None };
    let mut all = (0..8).flat_map(|n| [Device::new(Area::Z, n), Device::new(Area::V, n)]).flatten();
    all.find(|&index| special_register(index) == Some(device)).map(|index| Base::Device(index).into())
}

/// Two words, or four if `wide`. Of a timer or counter, `contact` chooses the bit over the value.
pub(super) fn encode(operand: &Operand, wide: bool, contact: bool) -> Option<Vec<u16>> {
    let (by, number) = match operand.index.map(|index| (index.area(), index.number() as u8)) {
        None => (0, 0),
        Some((Area::V, number)) => (BY_V, number),
        Some((Area::Z, number)) => (BY_Z, number),
        Some(_) => return None,
    };
    let of_device =
        |kind, tag: u8, value: u16| (kind, tag + number / 4, u32::from(value) | u32::from(number % 4) << 14);
    let (kind, tag, value) = match operand.base {
        Base::Decimal(value) if wide || i16::try_from(value).is_ok() => (DECIMAL, PLAIN + number, value as u32),
        Base::Hex(value) if wide || value <= 0xFFFF => (HEX, PLAIN + number, value),
        Base::Float(value) if wide => (DECIMAL, FLOAT, value.to_bits()),
        // An index on a pointer is known only as far as an FX2N has it.
        Base::Pointer(pointer) if by == 0 || pointer < 128 && number == 0 => (POINTER, PLAIN, u32::from(pointer) * 2),
        Base::Interrupt(interrupt) => (POINTER, INTERRUPT, u32::from(interrupt.number()) * 2),
        Base::Buffer(unit, address) if by == 0 => (BUFFER, PLAIN + 4 * unit, address.into()),
        Base::Group(digits, first) => of_device(BIT, PLAIN + 2 * digits, bit_number(first)?),
        Base::Device(device) if device.area().words() == 0 || (contact && device.area().counts()) => {
            of_device(BIT, PLAIN, bit_number(device)?)
        }
        Base::Device(device) if device.area() == Area::R && by == 0 => {
            (REGISTER, EXTENSION_REGISTER, u32::from(device.number()) * 2)
        }
        Base::Device(device) => {
            let device = special_register(device).unwrap_or(device);
            let (tag, code) =
                REGISTERS.iter().find_map(|&(tag, ranges)| Some((tag, code_in(ranges, device, Area::words)?)))?;
            of_device(REGISTER, tag, code * 2)
        }
        _ => return None,
    };
    Some(tagged(value.to_le_bytes(), [kind + by, tag, PLAIN, PLAIN].into_iter().take(if wide { 4 } else { 2 })))
}

/// A string constant: a word for each byte, in whole pairs. The second tag counts the pairs.
pub(super) fn string(bytes: &[u8]) -> Option<Vec<u16>> {
    let pairs = Some(bytes.len()).filter(|length| (1..=LONGEST_STRING).contains(length))?.div_ceil(2);
    let tags = [TEXT, PLAIN + 2 * (pairs as u8 - 1)].into_iter().chain([TEXT, PLAIN].repeat(pairs - 1));
    Some(tagged(bytes.iter().copied().chain([0]), tags))
}

/// The text of ASC, filled up with blanks. Blanks of its own at the end could not be told from those.
pub(super) fn padded(bytes: &[u8]) -> Option<Vec<u16>> {
    let full = [bytes, &[b' '; PADDED]].concat();
    (unpadded(full.get(..PADDED)?) == bytes).then(|| tagged(full, [TEXT, PLAIN].repeat(PADDED / 2)))
}

fn unpadded(text: &[u8]) -> &[u8] {
    text.iter().rposition(|&byte| byte != b' ').and_then(|last| text.get(..=last)).unwrap_or(text)
}

/// How many words the string constant at the start of `words` has, if there is one.
pub(super) fn string_length(words: &[u16]) -> Option<usize> {
    let [first, second, ..] = *words else { return None };
    (tag_of(first) == TEXT).then(|| usize::from(tag_of(second) & 0x1E) + 2)
}

/// Reads the words of [`string`], or those of [`padded`].
pub(super) fn decode_text(words: &[u16], is_padded: bool, encoding: TextEncoding) -> Option<Operand> {
    let bytes: Vec<u8> = words.iter().map(|&word| word as u8).collect();
    let text = encoding.decode(if is_padded { unpadded(&bytes) } else { bytes.strip_suffix(&[0]).unwrap_or(&bytes) });
    if text.contains(|c| c == '\0' || crate::source::ends_line(c)) {
        return None;
    }
    let bytes = encoding.encode(&text).ok()?;
    Some(Base::Text(text.into(), bytes.into()).into())
}

/// Format 1 of stored programs and files of steps has C200-C255 in a gap after C199, a word each.
/// This moves such an operand to the place that an FX gives it.
pub(super) fn move_long_counter([first, second]: [u16; 2]) -> [u16; 2] {
    let value = first & 0xFF | (second & 0x3F) << 8;
    let is_counter = tag_of(first) & !(BY_V | BY_Z) == REGISTER && tag_of(second) & !1 == COUNTERS;
    if !is_counter || !(2 * 200..2 * 256).contains(&value) {
        return [first, second];
    }
    let value = 2 * LONG_COUNTERS + 2 * (value - 2 * 200);
    [first & !0xFF | value & 0xFF, second & !0x3F | value >> 8]
}

/// Reads two or four words. Bits that mean nothing are left for the caller to find by encoding again.
pub(super) fn decode(words: &[u16]) -> Option<Operand> {
    let [first, second, ..] = *words else { return None };
    let first_tag = tag_of(first);
    let tag = tag_of(second);
    let value = words.iter().rev().fold(0, |value, word| value << 8 | u32::from(word & 0xFF));
    let code = value as u16 & 0x3FFF;
    let device_index = (value as u16 >> 14) + 4 * u16::from(tag & 1);
    let constant_index = u16::from(tag & 7);
    let (base, number) = match (first_tag & !(BY_V | BY_Z), tag & !1) {
        (DECIMAL, FLOAT) => (Base::Float(f32::from_bits(value)), 0),
        (DECIMAL, _) if words.len() == 2 => (Base::Decimal((value as i16).into()), constant_index),
        (DECIMAL, _) => (Base::Decimal(value as i32), constant_index),
        (HEX, _) => (Base::Hex(value), constant_index),
        (POINTER, INTERRUPT) => (Base::Interrupt(Interrupt::numbered(code / 2)?), 0),
        (POINTER, _) => (Base::Pointer(code / 2), 0),
        (BUFFER, _) => (Base::Buffer(tag >> 2 & 7, value as u16), 0),
        (BIT, PLAIN) => (Base::Device(bit_at(code)?), device_index),
        (BIT, tag @ 0x82..=0x90) => (Base::Group((tag - PLAIN) / 2, bit_at(code)?), device_index),
        (REGISTER, EXTENSION_REGISTER) => (Base::Device(Device::new(Area::R, value as u16 / 2)?), 0),
        (REGISTER, tag) => {
            let (_, ranges) = REGISTERS.iter().find(|(known, _)| *known == tag)?;
            (Base::Device(device_in(ranges, code / 2, Area::words)?), device_index)
        }
        _ => return None,
    };
    let index = match first_tag & (BY_V | BY_Z) {
        0 => None,
        BY_V => Device::new(Area::V, number),
        _ => Device::new(Area::Z, number),
    };
    Some(Operand { base, index })
}
