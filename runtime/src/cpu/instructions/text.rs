//! Strings in device memory: two bytes to a word, the earlier in the low byte, ended by 00H.
//!
//! A string in registers is a plain run of bytes, and is searched and moved where it lies.

use std::ops::Range;

use wide::u8x16;

use crate::cpu::machine::{Call, Fault, Outcome, SEARCHED};
use crate::cpu::memory::{Memory, Word};

const LONGEST: usize = 400;
/// Two of the longest strings, joined and terminated.
pub(crate) const WORDS_FOR_ANY_STRING: u16 = LONGEST as u16 + 1;
const _: () = assert!(SEARCHED == (LONGEST + 1).next_multiple_of(16));

/// Two of these have the position of their operand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Registers,
    Constant(u8),
    Unpacked(u8),
}

/// Where a source string, or a part of one, lies. [`Operands::bytes`] reads it.
#[derive(Clone, Copy)]
pub(super) struct Text {
    origin: Origin,
    start: usize,
    length: usize,
}

impl Text {
    pub(super) fn len(self) -> usize {
        self.length
    }

    /// The first `count` bytes and the rest, if it has that many.
    #[inline]
    pub(super) fn split(self, count: usize) -> Option<(Self, Self)> {
        let rest = self.length.checked_sub(count)?;
        Some((Self { length: count, ..self }, Self { start: self.start + count, length: rest, ..self }))
    }

    #[inline(always)]
    pub(super) fn within(self, origin: &[u8]) -> &[u8] {
        origin.get(self.range()).unwrap_or_default()
    }

    fn range(self) -> Range<usize> {
        self.start..self.start + self.length
    }
}

/// What a string instruction needs of its operands, each named by its position.
pub(super) trait Operands {
    fn text(&mut self, n: usize) -> Outcome<Text>;

    fn bytes(&self, text: Text) -> &[u8];

    fn number(&self, n: usize) -> Outcome<i32>;

    fn pair(&self, n: usize) -> Outcome<[i32; 2]>;

    fn store(&mut self, n: usize, value: i32) -> Outcome;

    /// Stores the parts as one string, as if all were read first.
    fn store_text<const COUNT: usize>(&mut self, n: usize, parts: [Text; COUNT]) -> Outcome;
}

#[inline(always)]
fn position_in_chunks(chunks: &[[u8; 16]], sought: u8) -> Option<usize> {
    chunks.iter().enumerate().find_map(|(n, chunk)| {
        let hits = u8x16::from_array(*chunk).simd_eq(u8x16::splat(sought)).to_bitmask();
        (hits != 0).then(|| 16 * n + hits.trailing_zeros() as usize)
    })
}

/// The first place of a byte, sought 16 at a time. It is inlined, since strings are too short to repay a call.
#[inline(always)]
pub(super) fn position(bytes: &[u8], sought: u8) -> Option<usize> {
    let Some(last) = bytes.last_chunk() else { return bytes.iter().position(|byte| *byte == sought) };
    position_in_chunks(bytes.as_chunks().0, sought)
        .or_else(|| Some(bytes.len() - 16 + position_in_chunks(std::slice::from_ref(last), sought)?))
}

/// The length of the string that operand `n` begins with, whose device range has `room` bytes.
/// The search may look past them, which spares it a check.
#[inline(always)]
fn measure(bytes: Option<&[u8; SEARCHED]>, room: usize, n: usize) -> Outcome<usize> {
    match bytes.and_then(|bytes| position_in_chunks(bytes.as_chunks().0, 0)) {
        Some(length @ ..=LONGEST) if length < room => Ok(length),
        _ if room > LONGEST => Err(Fault::too_long(n)),
        _ => Err(Fault::unterminated(n)),
    }
}

/// Copies `length` bytes, from `N` to `2 * N`, as the first `N` and the last `N`.
#[inline(always)]
fn move_ends<const N: usize>(bytes: &mut [u8], from: usize, to: usize, length: usize) {
    let read = |at: usize| -> [u8; N] { bytes[at..].first_chunk().copied().unwrap_or([0; N]) };
    let first = read(from);
    let last = read(from + length - N);
    bytes[to..][..N].copy_from_slice(&first);
    bytes[to + length - N..][..N].copy_from_slice(&last);
}

/// Most strings are too short to repay a call.
#[inline(always)]
fn move_bytes(bytes: &mut [u8], from: usize, to: usize, length: usize) {
    match length {
        16..=32 => move_ends::<16>(bytes, from, to, length),
        8..16 => move_ends::<8>(bytes, from, to, length),
        4..8 => move_ends::<4>(bytes, from, to, length),
        _ => bytes.copy_within(from..from + length, to),
    }
}

/// The words that a string takes with its terminator: a high byte, or a whole word after an even length.
#[inline(always)]
fn words_for(parts: &[Text]) -> usize {
    parts.iter().map(|part| part.length).sum::<usize>() / 2 + 1
}

impl Memory {
    /// The string that operand `n` has at `first`, whose device range has `room` words from there.
    #[inline(always)]
    pub(super) fn text(&self, first: Word, room: u16, n: usize) -> Outcome<Text> {
        let start = 2 * usize::from(first.0);
        let bytes = self.all_bytes().get(start..).and_then(<[u8]>::first_chunk);
        Ok(Text { origin: Origin::Registers, start, length: measure(bytes, 2 * usize::from(room), n)? })
    }

    /// Moves the parts into one string at `first`, which has room for it, without a copy on the way. None, with
    /// nothing changed, if they are not all in registers, or if one would be overwritten before its turn.
    #[inline(always)]
    pub(super) fn move_text<const COUNT: usize>(&mut self, first: Word, parts: [Text; COUNT]) -> Option<()> {
        let start = 2 * usize::from(first.0);
        let mut at = start;
        for part in parts {
            let is_intact = at == start || part.start >= at || part.range().end <= start;
            at += (part.origin == Origin::Registers && is_intact).then_some(part.length)?;
        }
        let bytes = self.all_bytes_mut();
        let mut at = start;
        for part in parts {
            move_bytes(bytes, part.start, at, part.length);
            at += part.length;
        }
        bytes[at] = 0;
        bytes[at | 1] = 0;
        Some(())
    }
}

impl Operands for Call<'_> {
    fn text(&mut self, n: usize) -> Outcome<Text> {
        if let Some(constant) = self.constant_text(n) {
            return Ok(Text { origin: Origin::Constant(n as u8), start: 0, length: constant.len() });
        }
        let block = self.source_onward(n)?;
        if let Some(registers) = block.registers() {
            return self.machine.memory.text(registers.start, registers.end.0 - registers.start.0, n);
        }
        let room = &mut self.machine.unpacked[n % 2];
        let count = room.iter_mut().zip(block.bytes(&self.machine.memory)).map(|(copy, byte)| *copy = byte).count();
        Ok(Text { origin: Origin::Unpacked(n as u8 % 2), start: 0, length: measure(Some(room), count, n)? })
    }

    fn bytes(&self, text: Text) -> &[u8] {
        text.within(match text.origin {
            Origin::Registers => self.machine.memory.all_bytes(),
            Origin::Constant(n) => self.constant_text(n.into()).unwrap_or_default(),
            Origin::Unpacked(n) => &self.machine.unpacked[usize::from(n)],
        })
    }

    fn number(&self, n: usize) -> Outcome<i32> {
        Call::number(self, n)
    }

    fn pair(&self, n: usize) -> Outcome<[i32; 2]> {
        self.numbers(n)
    }

    fn store(&mut self, n: usize, value: i32) -> Outcome {
        Call::store(self, n, value)
    }

    fn store_text<const COUNT: usize>(&mut self, n: usize, parts: [Text; COUNT]) -> Outcome {
        let registers = self.target(n, words_for(&parts))?.registers();
        if registers.and_then(|registers| self.memory().move_text(registers.start, parts)).is_some() {
            return Ok(());
        }
        let mut copy = [0; 2 * LONGEST];
        let mut length = 0;
        for part in parts {
            copy[length..][..part.length].copy_from_slice(self.bytes(part));
            length += part.length;
        }
        self.store_bytes(n, &copy[..length])
    }
}

impl Call<'_> {
    /// Stores a string with its terminator.
    pub(super) fn store_bytes(&mut self, n: usize, bytes: &[u8]) -> Outcome {
        self.target(n, bytes.len() / 2 + 1)?.fill_bytes(self.memory(), bytes.iter().copied().chain([0]));
        Ok(())
    }
}
