//! The string instructions. docs/strings.md gives their rules.

use softfx_ladder::table::Opcode;

use super::{
    Functions,
    text::{Operands, Text, position},
};
use crate::cpu::machine::{Call, Fault, Outcome};

pub(super) const ACTIONS: Functions = &[
    (Opcode::Len, |call| StringOperation::Len.apply(call)),
    (Opcode::Left, |call| StringOperation::Left.apply(call)),
    (Opcode::Right, |call| StringOperation::Right.apply(call)),
    (Opcode::Midr, |call| StringOperation::Midr.apply(call)),
    (Opcode::Midw, |call| StringOperation::Midw.apply(call)),
    (Opcode::StringMov, |call| StringOperation::Move.apply(call)),
    (Opcode::StringAdd, |call| StringOperation::Join.apply(call)),
    (Opcode::Instr, |call| StringOperation::Instr.apply(call)),
    (Opcode::Str, str),
    (Opcode::Asc, asc),
];

/// The instructions that the fast path runs too. The tags are far apart for the same reason as those of its ops.
#[derive(Clone, Copy, Debug)]
#[repr(u16)]
pub(crate) enum StringOperation {
    Len = 0,
    Left = 101,
    Right = 202,
    Midr = 303,
    Midw = 404,
    Move = 505,
    Join = 606,
    Instr = 707,
}

impl StringOperation {
    pub(crate) fn of(op: Opcode) -> Option<Self> {
        Some(match op {
            Opcode::Len => Self::Len,
            Opcode::Left => Self::Left,
            Opcode::Right => Self::Right,
            Opcode::Midr => Self::Midr,
            Opcode::Midw => Self::Midw,
            Opcode::StringMov => Self::Move,
            Opcode::StringAdd => Self::Join,
            Opcode::Instr => Self::Instr,
            _ => return None,
        })
    }

    #[inline(always)]
    pub(super) fn apply(self, call: &mut impl Operands) -> Outcome {
        match self {
            Self::Len => call.text(0).and_then(|text| call.store(1, text.len() as i32)),
            Self::Left => left(call),
            Self::Right => right(call),
            Self::Midr => midr(call),
            Self::Midw => midw(call),
            Self::Move => call.text(0).and_then(|text| call.store_text(1, [text])),
            Self::Join => join(call),
            Self::Instr => instr(call),
        }
    }
}

/// As a count in MIDR and MIDW.
const ALL: i32 = -1;

const BAD_COUNT: Fault = Fault::value(2, "the count is negative, or more than the string has");
const BAD_POSITION: Fault = Fault::value(2, "the position is not in the string");

#[inline(always)]
fn first_bytes(text: Text, count: i32) -> Outcome<Text> {
    usize::try_from(count).ok().and_then(|count| text.split(count)).map(|(first, _)| first).ok_or(BAD_COUNT)
}

/// What stands before a position, which counts from 1, and what stands from it on.
#[inline(always)]
fn split_at(text: Text, position: i32) -> Outcome<(Text, Text)> {
    let parts = usize::try_from(position - 1).ok().and_then(|offset| text.split(offset));
    parts.filter(|(_, rest)| rest.len() > 0).ok_or(BAD_POSITION)
}

#[inline(always)]
fn join(call: &mut impl Operands) -> Outcome {
    let parts = [call.text(0)?, call.text(1)?];
    call.store_text(2, parts)
}

#[inline(always)]
fn left(call: &mut impl Operands) -> Outcome {
    let text = call.text(0)?;
    let count = call.number(2)?;
    call.store_text(1, [first_bytes(text, count)?])
}

#[inline(always)]
fn right(call: &mut impl Operands) -> Outcome {
    let text = call.text(0)?;
    let count = call.number(2)?;
    let (_, last) = text.split(text.len() - first_bytes(text, count)?.len()).ok_or(BAD_COUNT)?;
    call.store_text(1, [last])
}

#[inline(always)]
fn midr(call: &mut impl Operands) -> Outcome {
    let text = call.text(0)?;
    let [position, count] = call.pair(2)?;
    if count == 0 {
        return Ok(());
    }
    let (_, rest) = split_at(text, position)?;
    call.store_text(1, [if count == ALL { rest } else { first_bytes(rest, count)? }])
}

#[inline(always)]
fn midw(call: &mut impl Operands) -> Outcome {
    let source = call.text(0)?;
    let target = call.text(1)?;
    let [position, count] = call.pair(2)?;
    if count == 0 {
        return Ok(());
    }
    let new = if count == ALL { source } else { first_bytes(source, count)? };
    let (head, rest) = split_at(target, position)?;
    let replaced = new.len().min(rest.len());
    let ((new, _), (_, tail)) = new.split(replaced).zip(rest.split(replaced)).ok_or(BAD_COUNT)?;
    call.store_text(1, [head, new, tail])
}

#[inline(always)]
fn instr(call: &mut impl Operands) -> Outcome {
    let sought = call.text(0)?;
    let text = call.text(1)?;
    let start = call.number(3)?;
    if start == 0 {
        return Ok(());
    }
    if start < 0 || start as usize >= text.len() {
        return Err(Fault::value(3, "the start is negative, or not below the length of the text"));
    }
    let found = search(call.bytes(sought), call.bytes(text), start as usize - 1);
    call.store(2, found.map_or(0, |offset| offset as i32 + 1))
}

/// An empty string is found nowhere.
#[inline(always)]
fn search(sought: &[u8], text: &[u8], mut from: usize) -> Option<usize> {
    let first = *sought.first()?;
    let last = sought.last()?;
    loop {
        from += position(text.get(from..)?, first)?;
        let candidate = text.get(from..from + sought.len())?;
        if candidate.last() == Some(last) && candidate == sought {
            return Some(from);
        }
        from += 1;
    }
}

fn asc(call: &mut Call<'_>) -> Outcome {
    let text = call.constant_text(0).unwrap_or_default();
    if call.in_byte_mode() {
        call.target(1, text.len())?.fill(call.memory(), text.iter().map(|&byte| byte.into()));
    } else {
        call.target(1, text.len().div_ceil(2))?.fill_bytes(call.memory(), text.iter().copied());
    }
    Ok(())
}

/// Whether STR and VAL allow this width and number of decimals.
pub(super) fn is_number_format(width: i32, decimals: i32, wide: bool) -> bool {
    let (widest, most_decimals) = if wide { (13, 10) } else { (8, 5) };
    (2..=widest).contains(&width) && (0..=most_decimals).contains(&decimals) && (decimals == 0 || decimals <= width - 3)
}

/// Fills `field` with a sign, blanks, and digits that have at least one before the point. None if they do not fit.
pub(super) fn format_number(field: &mut [u8], negative: bool, mut digits: u128, decimals: usize) -> Option<()> {
    field.fill(b' ');
    let (sign, rest) = field.split_first_mut()?;
    *sign = if negative { b'-' } else { b' ' };
    let mut places = rest.iter_mut().rev();
    for written in 0.. {
        if digits == 0 && written > decimals {
            break;
        }
        if written == decimals && decimals > 0 {
            *places.next()? = b'.';
        }
        *places.next()? = b'0' + (digits % 10) as u8;
        digits /= 10;
    }
    Some(())
}

fn str(call: &mut Call<'_>) -> Outcome {
    let [width, decimals] = call.numbers(0)?;
    let value = call.number(1)?;
    if !is_number_format(width, decimals, call.wide) {
        return Err(Fault::value(0, "the width or the number of decimals is not allowed"));
    }
    let field = &mut [0; 13][..width as usize];
    format_number(field, value < 0, value.unsigned_abs().into(), decimals as usize)
        .ok_or(Fault::value(1, "the value does not fit in the width"))?;
    call.store_bytes(2, field)
}
