//! Real numbers in decimal: ESTR, EVAL, EBCD and EBIN.

use std::io::Write;

use softfx_ladder::table::Opcode;

use super::text::Operands;
use super::{Functions, strings::format_number};
use crate::cpu::machine::{Call, Fault, Outcome};

const WIDEST: usize = 24;

pub(super) const ACTIONS: Functions =
    &[(Opcode::Estr, estr), (Opcode::Eval, eval), (Opcode::Ebcd, ebcd), (Opcode::Ebin, ebin)];

/// The size of a real number as `digits` x 10^`power`, with the fewest digits that tell it from its neighbours.
/// So 1.005 is 1005 x 10^-3, as its user typed it, and not the binary fraction just below.
#[derive(Clone, Copy)]
struct Decimal {
    digits: u128,
    power: i32,
}

impl Decimal {
    fn of(value: f32) -> Self {
        let mut buffer = [b' '; 32];
        // The longest is 9 digits, a point and `e-45`.
        let _ = write!(&mut buffer[..], "{:e}", value.abs());
        let text = str::from_utf8(&buffer).unwrap_or_default().trim_end();
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        let digits =
            mantissa.bytes().filter(u8::is_ascii_digit).fold(0, |all, digit| all * 10 + u128::from(digit - b'0'));
        Self { digits, power: exponent.parse().unwrap_or(0) - mantissa.len().saturating_sub(2) as i32 }
    }

    /// The power of ten of its first digit.
    fn magnitude(self) -> i32 {
        self.digits.checked_ilog10().map_or(0, |log| self.power + log as i32)
    }

    /// How many whole units of 10^`power` it has.
    fn in_units(self, power: i32) -> Option<u128> {
        match self.power - power {
            up @ 0.. => self.digits.checked_mul(10_u128.checked_pow(up as u32)?),
            down => Some(10_u128.checked_pow(down.unsigned_abs()).map_or(0, |unit| self.digits / unit)),
        }
    }

    fn rounded(self, power: i32) -> Option<u128> {
        Some(self.in_units(power - 1)?.checked_add(5)? / 10)
    }
}

fn estr(call: &mut Call<'_>) -> Outcome {
    let value = call.float(0)? as f32;
    let [form, width, decimals] = call.numbers(1)?;
    if !(0..=1).contains(&form) || !(2..=WIDEST as i32).contains(&width) || !(0..=7).contains(&decimals) {
        return Err(Fault::value(1, "the form, the width or the number of decimals is not allowed"));
    }
    let field = &mut [0; WIDEST][..width as usize];
    lay_out(field, value, form == 1, decimals).ok_or(Fault::value(0, "the value does not fit in the width"))?;
    call.store_bytes(2, field)
}

fn lay_out(field: &mut [u8], value: f32, with_exponent: bool, decimals: i32) -> Option<()> {
    let decimal = Decimal::of(value);
    let mut exponent = if with_exponent { decimal.magnitude() } else { 0 };
    let mut digits = decimal.rounded(exponent - decimals)?;
    // 9.99 may round to 10.0.
    if with_exponent && digits == 10_u128.pow(decimals as u32 + 1) {
        digits /= 10;
        exponent += 1;
    }
    let (number, mut suffix) = field.split_at_mut(field.len().checked_sub(if with_exponent { 4 } else { 0 })?);
    if with_exponent {
        write!(suffix, "E{exponent:+03}").ok()?;
    }
    format_number(number, value < 0.0 && digits > 0, digits, decimals as usize)
}

/// EVAL passes over blanks, and reads the digits after the sixth significant one as zeros (FX3 manual, 18.5).
fn counted_characters<'a>(text: &[u8], buffer: &'a mut [u8]) -> &'a [u8] {
    let mut significant = 0;
    let mut in_exponent = false;
    let counted = text.iter().filter(|&&byte| byte != b' ').map(|&byte| {
        in_exponent |= byte.eq_ignore_ascii_case(&b'E');
        let is_digit = byte.is_ascii_digit() && !in_exponent;
        significant += usize::from(is_digit && (significant > 0 || byte != b'0'));
        if is_digit && significant > 6 { b'0' } else { byte }
    });
    let length = buffer.iter_mut().zip(counted).map(|(place, byte)| *place = byte).count();
    &buffer[..length]
}

fn eval(call: &mut Call<'_>) -> Outcome {
    let text = call.text(0).map(|text| call.bytes(text))?;
    let parse = || {
        let mut buffer = [0; WIDEST];
        let text = str::from_utf8(counted_characters(text, buffer.get_mut(..text.len())?)).ok()?;
        let size = text.strip_prefix(['-', '+']).unwrap_or(text);
        // This keeps out a second sign, and the words that Rust takes for infinity and NaN.
        if !size.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return None;
        }
        let is_zero = !size.split(['E', 'e']).next()?.contains(|c| matches!(c, '1'..='9'));
        let size = size.parse::<f64>().ok().map(|size| if is_zero { 0.0 } else { size.max(f64::MIN_POSITIVE) })?;
        Some(if text.starts_with('-') { -size } else { size })
    };
    call.store_with_flags(1, parse().ok_or(Fault::value(0, "the text is not a real number of up to 24 bytes"))?)
}

fn ebcd(call: &mut Call<'_>) -> Outcome {
    let value = call.float(0)? as f32;
    let decimal = Decimal::of(value);
    let power = if value == 0.0 { 0 } else { decimal.magnitude() - 3 };
    let digits = decimal.in_units(power).unwrap_or(0) as i32;
    call.store_all(1, [if value < 0.0 { -digits } else { digits }, power])
}

fn ebin(call: &mut Call<'_>) -> Outcome {
    let [digits, power] = call.numbers(0)?;
    let value = (f64::from(digits) * 10_f64.powi(power.clamp(-99, 99))) as f32;
    if digits.abs() > 9999 || digits != 0 && !value.is_normal() {
        return Err(Fault::value(0, "the mantissa has more than four digits, or the result is out of range"));
    }
    call.store_float(1, value)
}
