//! Which device each MC device number stands for, and what a command does with them.

use softfx_io::mc::{Command, Device, Kind, Refusal, Reply};
use softfx_ladder::Area::{self, *};

use crate::cpu::memory::layout::{self, CoilImage};
use crate::cpu::memory::{Place, Transfer};
use crate::servers::address_map::{Window, place, places};

/// C200-C255 take two words each. They are given addresses of their own, so that no range holds both kinds.
const FIRST_LONG_COUNTER: u32 = 200;
const LONG_COUNTERS: u32 = 0x1000;

const fn coils(area: Area, count: u32) -> Window {
    Window::new(0, count, Place::Bit(CoilImage::Out.of(layout::bit(area.first()))))
}

static MAP: [(Kind, &[Window]); 15] = [
    (Kind::X, &[Window::bits(0, X)]),
    (Kind::Y, &[Window::bits(0, Y)]),
    (Kind::M, &[Window::bits(0, M), Window::bits(8000, SpecialM)]),
    (Kind::S, &[Window::bits(0, S)]),
    (Kind::Sm, &[Window::bits(0, Sm), Window::bits(8000, SpecialM)]),
    (Kind::Ts, &[Window::bits(0, T)]),
    (Kind::Tc, &[coils(T, 512)]),
    (Kind::Cs, &[Window::bits(0, C), Window::bits(FIRST_LONG_COUNTER, LongC)]),
    (Kind::Cc, &[coils(C, 256)]),
    (Kind::D, &[Window::words(0, D), Window::words(8000, SpecialD)]),
    (Kind::R, &[Window::words(0, R)]),
    (Kind::Sd, &[Window::words(0, Sd), Window::words(8000, SpecialD)]),
    (Kind::Z, &[Window::first_index(0, Z), Window::later_indexes(1, Z)]),
    (Kind::Tn, &[Window::words(0, T)]),
    (Kind::Cn, &[Window::words(0, C), Window::words(LONG_COUNTERS, LongC)]),
];

fn range(kind: Kind, first: u32, count: usize) -> Result<Vec<Place>, Refusal> {
    let (_, windows) = MAP.iter().find(|(own, _)| *own == kind).ok_or(Refusal::DeviceCode)?;
    place(windows, first).ok_or(Refusal::FirstDevice)?;
    places(windows, first, count).ok_or(Refusal::PastEnd)
}

fn bits(Device(kind, first): Device, count: usize) -> Result<Vec<Place>, Refusal> {
    if kind.is_bits() { range(kind, first, count) } else { Err(Refusal::NotBits) }
}

fn words(Device(kind, first): Device, count: usize, is_one_e: bool) -> Result<Vec<Place>, Refusal> {
    let long_counter = if kind == Kind::Cn { first.checked_sub(FIRST_LONG_COUNTER) } else { None };
    match long_counter {
        Some(counter) => {
            let words = range(kind, counter.saturating_mul(2).saturating_add(LONG_COUNTERS), count)?;
            count.is_multiple_of(2).then_some(words).ok_or(Refusal::PastEnd)
        }
        None if !kind.is_bits() => range(kind, first, count),
        None if is_one_e && !first.is_multiple_of(16) => Err(Refusal::FirstDevice),
        None => {
            let as_word = |place| if let Place::Bit(first) = place { Place::SixteenBits(first) } else { place };
            Ok(range(kind, first, 16 * count)?.into_iter().step_by(16).map(as_word).collect())
        }
    }
}

/// For a command that reads or writes devices.
pub(super) fn transfer(command: &Command, is_one_e: bool) -> Result<Transfer, Refusal> {
    let empty = Transfer::default();
    match command {
        Command::ReadBits(first, count) => Ok(empty.reading(bits(*first, *count)?)),
        Command::ReadWords(first, count) => Ok(empty.reading(words(*first, *count, is_one_e)?)),
        Command::WriteBits(first, values) => {
            Ok(empty.writing(bits(*first, values.len())?, values.iter().map(|bit| (*bit).into())))
        }
        Command::WriteWords(first, values) => Ok(empty.writing(words(*first, values.len(), is_one_e)?, values.clone())),
        Command::ReadScattered(points) => {
            points.iter().try_fold(empty, |all, (at, count)| Ok(all.reading(words(*at, *count, is_one_e)?)))
        }
        Command::WriteScatteredBits(points) => {
            points.iter().try_fold(empty, |all, (at, bit)| Ok(all.writing(bits(*at, 1)?, [(*bit).into()])))
        }
        Command::WriteScattered(points) => points
            .iter()
            .try_fold(empty, |all, (at, values)| Ok(all.writing(words(*at, values.len(), is_one_e)?, values.clone()))),
        _ => Err(Refusal::Command),
    }
}

pub(super) fn reply(command: &Command, done: &Transfer) -> Reply {
    let mut values = done.values();
    match command {
        Command::ReadBits(..) => Reply::Bits(values.map(|value| value != 0).collect()),
        Command::ReadWords(..) => Reply::Words(values.collect()),
        Command::ReadScattered(points) => {
            Reply::Scattered(points.iter().map(|(_, count)| values.by_ref().take(*count).collect()).collect())
        }
        _ => Reply::Done,
    }
}
