//! Device memory as two maps, and the rules of operands: widths, groups and indexes.

use std::collections::BTreeMap;

use crate::list::{Area, Area::*, Base, Device, Operand, Width};

/// The code that an operation error leaves in D8067.
pub(crate) struct OperationError(pub(crate) i32);

const OUT_OF_RANGE: OperationError = OperationError(6706);

/// The first and last number of each row of the table in docs/devices.md. No index leads from one row into another.
const ROWS: [(Area, i32, i32); 13] = [
    (X, 0, 0o377),
    (Y, 0, 0o377),
    (M, 0, 7679),
    (M, 8000, 8511),
    (S, 0, 4095),
    (T, 0, 511),
    (C, 0, 199),
    (C, 200, 255),
    (D, 0, 7999),
    (D, 8000, 8511),
    (R, 0, 32767),
    (V, 0, 7),
    (Z, 0, 7),
];

/// The device that lies `distance` further on in the same row.
fn offset(device: Device, distance: i32) -> Result<Device, OperationError> {
    let number = device.number + distance;
    for (area, first, last) in ROWS {
        let row = first..=last;
        if area == device.area && row.contains(&device.number) && row.contains(&number) {
            return Ok(area.at(number));
        }
    }
    Err(OUT_OF_RANGE)
}

pub(crate) fn is_long_counter(device: Device) -> bool {
    device.area == C && device.number >= 200
}

fn high_word(low: Device) -> Result<Device, OperationError> {
    if low.area == Z { Ok(V.at(low.number)) } else { offset(low, 1) }
}

/// Cuts a number to a width, as two's complement.
pub(crate) fn wrap(value: i64, width: Width) -> i32 {
    match width {
        Width::Word => i32::from(value as i16),
        Width::Double => value as i32,
    }
}

/// What was never written is off, or 0. A timer or counter has its contact in `bits` and its value in `words`.
#[derive(Default)]
pub(crate) struct Memory {
    pub(crate) bits: BTreeMap<Device, bool>,
    pub(crate) words: BTreeMap<Device, i32>,
}

impl Memory {
    pub(crate) fn bit(&self, device: Device) -> bool {
        self.bits.get(&device) == Some(&true)
    }

    pub(crate) fn set_bit(&mut self, device: Device, on: bool) {
        self.bits.insert(device, on);
    }

    pub(crate) fn word(&self, device: Device) -> i32 {
        self.words.get(&device).copied().unwrap_or(0)
    }

    pub(crate) fn set_word(&mut self, device: Device, value: i32) {
        let width = if is_long_counter(device) { Width::Double } else { Width::Word };
        self.words.insert(device, wrap(value.into(), width));
    }

    pub(crate) fn index(&self, operand: Operand) -> i32 {
        operand.index.map_or(0, |register| self.word(register))
    }

    /// The device that an operand names or starts at, once its index is added.
    pub(crate) fn device(&self, operand: Operand) -> Result<Device, OperationError> {
        match operand.base {
            Base::Device(device) | Base::WordBit(device, _) | Base::Group(_, device) => {
                offset(device, self.index(operand))
            }
            Base::Constant(_) | Base::Pointer(_) => panic!("{operand} is not a device"),
        }
    }

    pub(crate) fn read_bit(&self, operand: Operand) -> Result<bool, OperationError> {
        let device = self.device(operand)?;
        match operand.base {
            Base::WordBit(_, bit) => Ok(self.word(device) >> bit & 1 == 1),
            _ => Ok(self.bit(device)),
        }
    }

    pub(crate) fn write_bit(&mut self, operand: Operand, on: bool) -> Result<(), OperationError> {
        let device = self.device(operand)?;
        match operand.base {
            Base::WordBit(_, bit) => self.set_word(device, self.word(device) & !(1 << bit) | i32::from(on) << bit),
            _ => self.set_bit(device, on),
        }
        Ok(())
    }

    pub(crate) fn read(&self, operand: Operand, width: Width) -> Result<i32, OperationError> {
        let value = match operand.base {
            Base::Constant(value) => {
                let index = match operand.index {
                    Some(register) if register.area == Z => self.read(register.into(), width)?,
                    _ => self.index(operand),
                };
                i64::from(value) + i64::from(index)
            }
            Base::Group(digits, _) => {
                let first = self.device(operand)?;
                let mut value = 0;
                for place in 0..4 * digits {
                    value += i64::from(self.bit(offset(first, place)?)) << place;
                }
                value
            }
            _ => {
                let device = self.device(operand)?;
                let low = i64::from(self.word(device));
                if width == Width::Word || is_long_counter(device) {
                    low
                } else {
                    i64::from(self.word(high_word(device)?)) * 0x1_0000 + (low & 0xFFFF)
                }
            }
        };
        Ok(wrap(value, width))
    }

    pub(crate) fn write(&mut self, operand: Operand, width: Width, value: i32) -> Result<(), OperationError> {
        // An error skips the whole instruction, so the operand is read first to learn that all of it exists.
        self.read(operand, width)?;
        let device = self.device(operand)?;
        if let Base::Group(digits, _) = operand.base {
            for place in 0..4 * digits {
                self.set_bit(offset(device, place)?, value >> place & 1 == 1);
            }
            return Ok(());
        }
        self.set_word(device, value);
        if width == Width::Double && !is_long_counter(device) {
            self.set_word(high_word(device)?, value >> 16);
        }
        Ok(())
    }
}
