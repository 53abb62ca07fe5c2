//! The memory that the models work on, as docs/devices.md and docs/lists.md describe it.

use std::{fmt, ops::Range};

/// What an instruction gives, or the code that it leaves in D8067.
pub(crate) type Outcome<T = ()> = Result<T, i64>;

/// Error 6706 unless the rule holds.
pub(crate) fn require(rule: bool) -> Outcome {
    if rule { Ok(()) } else { Err(6706) }
}

/// The two's complement number that the low bits of a value spell.
pub(crate) fn signed(value: i64, bits: i64) -> i64 {
    value << (64 - bits) >> (64 - bits)
}

pub(crate) fn unsigned(value: i64, bits: i64) -> i64 {
    value.rem_euclid(1 << bits)
}

pub(crate) fn fits(value: i64, bits: i64) -> bool {
    signed(value, bits) == value
}

/// The lowest digits of a value, the units first. A negative value gives those of its complement.
pub(crate) fn digits(value: i64, base: i64, count: i64) -> Vec<i64> {
    (0..count).map(|place| value.div_euclid(base.pow(place as u32)).rem_euclid(base)).collect()
}

pub(crate) fn from_digits(digits: &[i64], base: i64) -> i64 {
    digits.iter().rev().fold(0, |value, digit| value * base + digit)
}

/// No block runs on from one area into the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Area {
    X,
    Y,
    M,
    S,
    SpecialM,
    TimerContact,
    CounterContact,
    T,
    C,
    D,
    R,
    V,
    Z,
    SpecialD,
    LongC,
}

impl Area {
    pub(crate) fn numbers(self) -> Range<i64> {
        match self {
            Self::X | Self::Y | Self::CounterContact => 0..256,
            Self::M => 0..7680,
            Self::S => 0..4096,
            Self::T | Self::TimerContact => 0..512,
            Self::C => 0..200,
            Self::LongC => 200..256,
            Self::D => 0..8000,
            Self::R => 0..32768,
            Self::V | Self::Z => 0..8,
            Self::SpecialM | Self::SpecialD => 8000..8512,
        }
    }

    /// The bits in one device.
    pub(crate) fn bits(self) -> i64 {
        match self {
            Self::X | Self::Y | Self::M | Self::S | Self::SpecialM | Self::TimerContact | Self::CounterContact => 1,
            Self::LongC => 32,
            _ => 16,
        }
    }

    pub(crate) fn name(self, number: i64) -> String {
        match self {
            Self::X | Self::Y => format!("{self:?}{number:o}"),
            Self::SpecialM => format!("M{number}"),
            Self::SpecialD => format!("D{number}"),
            Self::TimerContact => format!("T{number}"),
            Self::CounterContact | Self::LongC => format!("C{number}"),
            _ => format!("{self:?}{number}"),
        }
    }

    /// One device, as an operand of its own width.
    pub(crate) fn device(self, number: i64) -> Operand {
        Operand { place: Place::Device(self, number), bits: self.bits(), index: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    Constant(i64),
    Device(Area, i64),
    /// So many digits of four bits.
    Group(i64, Area, i64),
    /// Counted from bit 0 of D0.
    WordBit(i64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Operand {
    /// Where it is once its index has been added.
    pub(crate) place: Place,
    /// The width at which the instruction reads and writes it.
    pub(crate) bits: i64,
    /// The number of a Z register, and what that holds.
    pub(crate) index: Option<(i64, i64)>,
}

impl Operand {
    pub(crate) fn constant(value: i64, bits: i64) -> Self {
        Self { place: Place::Constant(signed(value, bits)), bits, index: None }
    }

    pub(crate) fn with_bits(self, bits: i64) -> Self {
        Self { bits, ..self }
    }

    /// The devices in one element.
    fn stride(self) -> i64 {
        match self.place {
            Place::Device(area, _) => (self.bits / area.bits()).max(1),
            Place::Group(digits, ..) => 4 * digits,
            Place::Constant(_) | Place::WordBit(_) => 1,
        }
    }

    /// The operand so many devices further on.
    fn moved(self, by: i64) -> Self {
        let place = match self.place {
            Place::Constant(value) => Place::Constant(value),
            Place::Device(area, number) => Place::Device(area, number + by),
            Place::Group(digits, area, number) => Place::Group(digits, area, number + by),
            Place::WordBit(bit) => Place::WordBit(bit + by),
        };
        Self { place, ..self }
    }

    /// An element of the block that starts here.
    pub(crate) fn at(self, element: i64) -> Self {
        self.moved(element * self.stride())
    }

    /// The elements from here to the end of the area, or of the word for one of its bits.
    pub(crate) fn room(self) -> i64 {
        match self.place {
            Place::Constant(_) => i64::MAX,
            Place::WordBit(bit) => 16 - bit % 16,
            Place::Device(Area::Z, _) => 1,
            Place::Device(area, number) | Place::Group(_, area, number) => {
                (area.numbers().end - number).max(0) / self.stride()
            }
        }
    }

    /// The devices of a block of so many elements. None for a constant or a bit of a word.
    pub(crate) fn devices(self, count: i64) -> Option<(Area, Range<i64>)> {
        match self.place {
            Place::Constant(_) | Place::WordBit(_) => None,
            Place::Device(Area::Z, number) => Some((Area::Z, number..number + 1)),
            Place::Device(area, first) | Place::Group(_, area, first) => {
                Some((area, first..first + count * self.stride()))
            }
        }
    }

    /// An index that leaves the area is an error even for a block of no elements.
    pub(crate) fn has_room_for(self, count: i64) -> bool {
        count <= self.room() && self.devices(0).is_none_or(|(area, at)| area.numbers().contains(&at.start))
    }

    /// Whether a block of so many elements here and one of so many there have a device in common.
    pub(crate) fn overlaps(self, count: i64, other: Self, other_count: i64) -> bool {
        let span = |operand: Self, count: i64| match operand.place {
            Place::WordBit(bit) => Some((Area::D, bit..bit + count)),
            _ => operand.devices(count),
        };
        span(self, count).zip(span(other, other_count)).is_some_and(|((area, these), (other_area, those))| {
            area == other_area && these.start.max(those.start) < these.end.min(those.end)
        })
    }

    pub(crate) fn is_group(self) -> bool {
        matches!(self.place, Place::Group(..))
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.moved(-self.index.map_or(0, |(_, offset)| offset)).place {
            Place::Constant(value) if value % 3 == 0 => write!(f, "H{:X}", unsigned(value, self.bits)),
            Place::Constant(value) => write!(f, "K{value}"),
            Place::Device(area, number) => write!(f, "{}", area.name(number)),
            Place::Group(digits, area, number) => write!(f, "K{digits}{}", area.name(number)),
            Place::WordBit(bit) => write!(f, "D{}.{:X}", bit / 16, bit % 16),
        }?;
        self.index.map_or(Ok(()), |(register, _)| write!(f, "Z{register}"))
    }
}

pub(crate) const ZERO: i64 = 8020;
pub(crate) const BORROW: i64 = 8021;
pub(crate) const CARRY: i64 = 8022;
pub(crate) const DONE: i64 = 8029;

#[derive(Default)]
pub(crate) struct Memory {
    /// By area, and grown as they are written. A device that is not here holds 0.
    devices: [Vec<i32>; Area::LongC as usize + 1],
    /// Results that the PLC may miss by so much in this scan.
    pub(crate) tolerances: Vec<(Operand, i64)>,
}

impl Memory {
    pub(crate) fn device(&self, area: Area, number: i64) -> i64 {
        self.devices[area as usize].get((number - area.numbers().start) as usize).map_or(0, |&value| value.into())
    }

    pub(crate) fn set_device(&mut self, area: Area, number: i64, value: i64) {
        let (devices, position) = (&mut self.devices[area as usize], (number - area.numbers().start) as usize);
        if devices.len() <= position {
            devices.resize(position + 1, 0);
        }
        devices[position] = if area.bits() == 1 { value & 1 } else { signed(value, area.bits()) } as i32;
    }

    pub(crate) fn flag(&self, number: i64) -> bool {
        self.device(Area::SpecialM, number) == 1
    }

    pub(crate) fn set_flag(&mut self, number: i64, on: bool) {
        self.set_device(Area::SpecialM, number, on.into());
    }

    /// The devices of an element, the lowest first.
    fn parts(operand: Operand) -> impl DoubleEndedIterator<Item = (Area, i64)> {
        let (area, numbers) = operand.devices(1).unwrap_or((Area::D, 0..0));
        let high_word = (area == Area::Z && operand.bits == 32).then_some((Area::V, numbers.start));
        numbers.map(move |number| (area, number)).chain(high_word)
    }

    /// A signed number, or 0 or 1 for a bit.
    pub(crate) fn get(&self, operand: Operand) -> Outcome<i64> {
        require(operand.room() > 0)?;
        let value = match operand.place {
            Place::Constant(value) => value,
            Place::WordBit(bit) => self.device(Area::D, bit / 16) >> (bit % 16),
            _ => Self::parts(operand)
                .rev()
                .fold(0, |high, (area, number)| high << area.bits() | unsigned(self.device(area, number), area.bits())),
        };
        Ok(if operand.bits == 1 { value & 1 } else { signed(value, operand.bits) })
    }

    /// A number that has to lie within limits.
    pub(crate) fn within(&self, operand: Operand, least: i64, most: i64) -> Outcome<i64> {
        let value = self.get(operand)?;
        require((least..=most).contains(&value)).map(|()| value)
    }

    /// Stores the low bits of a value.
    pub(crate) fn put(&mut self, operand: Operand, mut value: i64) -> Outcome {
        require(operand.room() > 0)?;
        if let Place::WordBit(bit) = operand.place {
            let others = self.device(Area::D, bit / 16) & !(1 << (bit % 16));
            self.set_device(Area::D, bit / 16, others | (value & 1) << (bit % 16));
        }
        for (area, number) in Self::parts(operand) {
            self.set_device(area, number, value);
            value >>= area.bits();
        }
        Ok(())
    }

    pub(crate) fn block(&self, first: Operand, count: i64) -> Outcome<Vec<i64>> {
        require(first.has_room_for(count))?;
        (0..count).map(|element| self.get(first.at(element))).collect()
    }

    /// Stores all the values, or none.
    pub(crate) fn put_block(&mut self, first: Operand, values: &[i64]) -> Outcome {
        require(first.has_room_for(values.len() as i64))?;
        (0..).zip(values).try_for_each(|(element, &value)| self.put(first.at(element), value))
    }

    /// Bytes that are stored two to a word, the low byte first.
    pub(crate) fn bytes(&self, first: Operand, count: i64) -> Outcome<Vec<i64>> {
        let words = self.block(first.with_bits(16), (count + 1) / 2)?;
        Ok(words.iter().flat_map(|&word| digits(word, 256, 2)).take(count as usize).collect())
    }

    /// After an odd number of bytes, the last high byte is 00H.
    pub(crate) fn put_bytes(&mut self, first: Operand, bytes: &[i64]) -> Outcome {
        self.put_block(first.with_bits(16), &Vec::from_iter(bytes.chunks(2).map(|pair| from_digits(pair, 256))))
    }

    /// The string that ends at the first 00H.
    pub(crate) fn text(&self, first: Operand) -> Outcome<String> {
        let mut text = String::new();
        for element in 0.. {
            for byte in self.bytes(first.with_bits(16).at(element), 2)? {
                if byte == 0 {
                    return Ok(text);
                }
                text.push(char::from(byte as u8));
            }
        }
        unreachable!("every area has an end")
    }

    pub(crate) fn put_text(&mut self, first: Operand, text: &str) -> Outcome {
        self.put_bytes(first, &Vec::from_iter(text.chars().map(|letter| letter as i64).chain([0])))
    }

    /// Leaves the marks of an operation error.
    pub(crate) fn report(&mut self, code: i64) {
        self.set_flag(8067, true);
        self.set_device(Area::SpecialD, 8067, code);
    }
}
