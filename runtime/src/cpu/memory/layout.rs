//! Where each device lies in memory. Nothing outside the process depends on it.

use std::ops::Range;

use softfx_ladder::{Area, Device};

use super::{Address, Bit, Word};

/// The room before `area` in the array whose devices each take `size(area)` entries.
macro_rules! room_before {
    ($area:expr, $size:ident) => {{
        let mut room = 0;
        let mut next = 0;
        while Area::ALL[next] as u8 != $area as u8 {
            room += Area::ALL[next].size() * $size(Area::ALL[next]);
            next += 1;
        }
        room
    }};
}

const fn bits_each(area: Area) -> u16 {
    area.has_bit() as u16
}

const fn words_each(area: Area) -> u16 {
    area.words()
}

/// The first bit and the first word of each area.
const STARTS: [(Bit, Word); Area::ALL.len()] = {
    let mut starts = [(Bit(0), Word(0)); Area::ALL.len()];
    let mut next = 0;
    while next < starts.len() {
        let area = Area::ALL[next];
        starts[area as usize] = (Bit(room_before!(area, bits_each)), Word(room_before!(area, words_each)));
        next += 1;
    }
    starts
};

/// A device's bit: a relay, or the contact of a timer or counter.
pub(crate) const fn bit(device: Device) -> Bit {
    STARTS[device.area() as usize].0.plus(device.position())
}

/// A device's first word. V and Z are special registers under another name, with each V above its Z.
pub(crate) const fn word(device: Device) -> Word {
    let area = device.area();
    let position = device.position();
    match area {
        Area::V | Area::Z => {
            let z = if position == 0 { 28 } else { 180 + 2 * position };
            STARTS[Area::SpecialD as usize].1.plus(z + matches!(area, Area::V) as u16)
        }
        _ => STARTS[area as usize].1.plus(position * area.words()),
    }
}

pub(crate) const fn bits(area: Area) -> Range<Bit> {
    bit(area.first())..bit(area.last()).plus(1)
}

/// The words that a block which starts at `device` may not leave.
pub(crate) const fn words_around(device: Device) -> Range<Word> {
    let area = device.area();
    match area {
        Area::V => word(device)..word(device).plus(1),
        Area::Z => word(device)..word(device).plus(2),
        _ => word(area.first())..word(area.last()).plus(area.words()),
    }
}

/// The device that has this place. D8028 and its like are taken for index registers.
pub(crate) fn device_at(address: Address) -> Option<Device> {
    let within = |area: &Area| match (address, *area) {
        (Address::Word(at), Area::V | Area::Z) => {
            (0..8).filter_map(|n| area.first().offset(n)).find(|&register| word(register) == at)
        }
        (Address::Word(at), _) => {
            area.first().offset(at.0.checked_sub(word(area.first()).0)?.checked_div(area.words())?.into())
        }
        (Address::Bit(at), _) => {
            let offset = at.0.checked_sub(bit(area.first()).0)?;
            if area.has_bit() { area.first().offset(offset.into()) } else { None }
        }
    };
    Area::ALL.iter().rev().find_map(within)
}

/// The last area has no bits, so its start is the end of all devices' bits.
const DEVICE_BITS: u16 = STARTS[Area::ALL[Area::ALL.len() - 1] as usize].0.0;

/// What drove a device when its instruction last ran (FX-232AW manual, tables 1b and 1c).
#[derive(Clone, Copy, Debug)]
pub(crate) enum CoilImage {
    /// OUT of a timer or counter, PLS or PLF of a relay.
    Out = 1,
    /// RST of a timer or counter.
    Reset = 2,
}

impl CoilImage {
    pub(crate) const fn of(self, device_bit: Bit) -> Bit {
        const { assert!(DEVICE_BITS as usize * 3 <= super::ENTRIES) };
        device_bit.plus(self as u16 * DEVICE_BITS)
    }
}

/// Places that no device has, for the fast path's own values.
pub(crate) mod spare {
    use super::{Area, Bit, DEVICE_BITS, Range, Word, word};

    /// More than a rung can need at once: 10 blocks and 11 branches of 4 inputs each.
    pub(crate) const TEMPORARIES: Range<u16> = BITS.start.0 + 4..BITS.end.0;
    pub(crate) const BITS: Range<Bit> = Bit(3 * DEVICE_BITS)..Bit(3 * DEVICE_BITS + 512);
    /// Never written.
    pub(crate) const OFF: Bit = BITS.start;
    /// The rung's result, where a stretch begins and ends.
    pub(crate) const RESULT: Bit = BITS.start.plus(1);
    /// On throughout a scan.
    pub(crate) const ON: Bit = BITS.start.plus(2);
    /// The last operand with an index had power, and was within its area.
    pub(crate) const LOADED: Bit = BITS.start.plus(3);
    /// SD is the last area that has words of its own.
    pub(crate) const WORDS: Range<Word> = word(Area::Sd.last()).plus(1)..STAGED.start;
    /// The most words that an instruction reaches through one operand in buffer memory.
    pub(crate) const STAGED_EACH: u16 = 1024;
    /// Where such operands lie while their instruction runs, and the fast path's copies of others.
    /// No instruction has more than five operands.
    pub(crate) const STAGED: Range<Word> = Word(u16::MAX - 5 * STAGED_EACH)..Word(u16::MAX);
}
