//! Numbers as text and in other codes, and check sums.

use softfx_ladder::table::Opcode;

use super::text::Operands;
use super::{
    Functions,
    strings::{format_number, is_number_format},
};
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Bit, Memory, special};

const NO_TERMINATOR: Bit = special::m(8091);
const MAX_BYTES: usize = 256;
const NOT_A_NUMBER: Fault = Fault::value(0, "the text is not a sign and digits");

pub(super) const ACTIONS: Functions = &[
    (Opcode::Val, val),
    (Opcode::Dabin, dabin),
    (Opcode::Binda, binda),
    (Opcode::Asci, asci),
    (Opcode::Hex, hex),
    (Opcode::Ccd, ccd),
    (Opcode::Crc, crc),
    (Opcode::Gry, |call| natural(call).and_then(|value| call.store(1, value ^ value >> 1))),
    (Opcode::Gbin, |call| natural(call).and_then(|gray| call.store(1, (0..31).fold(0, |value, n| value ^ gray >> n)))),
];

fn natural(call: &Call<'_>) -> Outcome<i32> {
    Some(call.number(0)?).filter(|&value| value >= 0).ok_or(Fault::value(0, "the value is negative"))
}

/// The number that a sign and at most 12 digits make, if it fits the instruction's width.
fn signed_number(call: &Call<'_>, sign: u8, mut digits: impl Iterator<Item = u8>) -> Outcome<i32> {
    let size =
        digits.try_fold(0, |size: i64, digit| digit.is_ascii_digit().then(|| size * 10 + i64::from(digit - b'0')));
    let value = match (sign, size) {
        (b' ', Some(size)) => size,
        (b'-', Some(size)) => -size,
        _ => return Err(NOT_A_NUMBER),
    };
    Some(call.wrapped(value))
        .filter(|&fitting| i64::from(fitting) == value)
        .ok_or(Fault::value(0, "the number does not fit"))
}

fn val(call: &mut Call<'_>) -> Outcome {
    let text = call.text(0).map(|text| call.bytes(text))?;
    let (&sign, rest) = text.split_first().ok_or(NOT_A_NUMBER)?;
    let padding = rest.iter().take_while(|byte| matches!(byte, b' ' | b'0'));
    let after_blanks = (1..).zip(padding).filter(|(_, byte)| **byte == b' ').last().map_or(0, |(after, _)| after);
    let number = rest.get(after_blanks..).unwrap_or_default();
    let mut parts = number.splitn(2, |&byte| byte == b'.');
    let whole = parts.next().unwrap_or_default();
    let fraction = parts.next();
    let width = text.len() as i32;
    let decimals = fraction.map_or(0, <[u8]>::len) as i32;
    if whole.is_empty() || fraction.is_some_and(<[u8]>::is_empty) {
        return Err(NOT_A_NUMBER);
    } else if !is_number_format(width, decimals, call.wide) {
        return Err(Fault::value(0, "the text is too long, or has too many decimals"));
    }
    let value = signed_number(call, sign, whole.iter().chain(fraction.unwrap_or_default()).copied())?;
    let format = call.target(1, 2)?;
    let target = call.target(2, 1)?;
    format.fill(call.memory(), [width, decimals]);
    target.set(call.memory(), 0, value);
    Ok(())
}

/// The sign and the digits of DABIN and BINDA.
fn field_width(call: &Call<'_>) -> usize {
    if call.wide { 11 } else { 6 }
}

fn dabin(call: &mut Call<'_>) -> Outcome {
    let width = field_width(call);
    let mut bytes = call.source(0, width.div_ceil(2))?.bytes(&call.machine.memory).take(width);
    let sign = bytes.next().unwrap_or(0);
    let value = signed_number(call, sign, bytes.map(|byte| if matches!(byte, 0 | b' ') { b'0' } else { byte }))?;
    call.store(1, value)
}

fn binda(call: &mut Call<'_>) -> Outcome {
    let value = call.number(0)?;
    let width = field_width(call);
    let mut field = [b' '; 12];
    format_number(&mut field[..width], value < 0, value.unsigned_abs().into(), 0);
    if !call.flag(NO_TERMINATOR) {
        return call.store_bytes(1, &field[..width]);
    }
    call.target(1, width.div_ceil(2))?.fill_bytes(call.memory(), field);
    Ok(())
}

/// `count` elements of the first operand. A constant has only one.
fn words(call: &Call<'_>, count: usize) -> Outcome<impl Fn(&Memory, usize) -> i32 + use<>> {
    if call.is_constant(0) && count > 1 {
        Err(Fault::value(2, "a constant is only one word"))
    } else {
        call.series(0, count)
    }
}

fn bytes_per_word(call: &Call<'_>) -> usize {
    if call.in_byte_mode() { 1 } else { 2 }
}

/// How many bytes the instruction works on, and the bytes of its first operand.
fn bytes(call: &Call<'_>) -> Outcome<(usize, impl Fn(&Memory, usize) -> u8 + use<>)> {
    let count = call.count(2, 1, MAX_BYTES)?;
    let each = bytes_per_word(call);
    let word = words(call, count.div_ceil(each))?;
    Ok((count, move |memory: &Memory, n: usize| (word(memory, n / each) >> (n % each * 8)) as u8))
}

fn asci(call: &mut Call<'_>) -> Outcome {
    let count = call.count(2, 1, MAX_BYTES)?;
    let each = bytes_per_word(call);
    let word = words(call, count.div_ceil(4))?;
    let target = call.target(1, count.div_ceil(each))?;
    call.store_each(1, target.len(), |memory, n| {
        let character = |n: usize| {
            let digit = count.checked_sub(n + 1)?;
            Some(i32::from(b"0123456789ABCDEF"[(word(memory, digit / 4) >> (digit % 4 * 4)) as usize % 16]))
        };
        let high = if each == 1 { 0 } else { character(2 * n + 1).unwrap_or(target.get(memory, n) >> 8) };
        character(each * n).unwrap_or(0) | high << 8
    })
}

fn hex(call: &mut Call<'_>) -> Outcome {
    let (count, byte) = bytes(call)?;
    let mut result = [0; MAX_BYTES / 4];
    for digit in 0..count {
        let value = match byte(call.memory(), count - 1 - digit) {
            character @ b'0'..=b'9' => character - b'0',
            character @ b'A'..=b'F' => character - b'A' + 10,
            _ => return Err(Fault::value(0, "a character is not 0-9 or A-F")),
        };
        result[digit / 4] |= i32::from(value) << (digit % 4 * 4);
    }
    call.target(1, count.div_ceil(4))?.fill(call.memory(), result);
    Ok(())
}

fn ccd(call: &mut Call<'_>) -> Outcome {
    let (count, byte) = bytes(call)?;
    let each = (0..count).map(|n| i32::from(byte(&call.machine.memory, n)));
    let checks = each.fold([0, 0], |[sum, parity], byte| [sum + byte, parity ^ byte]);
    call.store_all(1, checks)
}

fn crc(call: &mut Call<'_>) -> Outcome {
    static MODBUS: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS);
    let (count, byte) = bytes(call)?;
    let mut digest = MODBUS.digest();
    for n in 0..count {
        digest.update(&[byte(&call.machine.memory, n)]);
    }
    let sum = i32::from(digest.finalize());
    if call.in_byte_mode() { call.store_all(1, [sum & 0xFF, sum >> 8]) } else { call.store(1, sum) }
}
