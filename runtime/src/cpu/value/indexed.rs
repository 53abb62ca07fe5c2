//! Operands with an index, as a ladder has them. What they stand for depends on memory.

use softfx_ladder::{Area, Base, Invalid, Operand};

use crate::cpu::memory::{Memory, layout};

pub(crate) enum Resolved {
    /// In the notation, with no index.
    Value(String),
    Constant(i32),
}

impl Resolved {
    /// `D10Z0:i32` is `D15:i32` while Z0 is 5. Any other text stays as it is.
    pub(crate) fn new(written: &str, memory: &Memory) -> Result<Self, Invalid> {
        let (operand, view) = written.split_at(written.find(':').unwrap_or(written.len()));
        let Ok(Operand { base, index: Some(index), .. }) = operand.trim().parse() else {
            return Ok(Self::Value(written.to_owned()));
        };
        let register = layout::word(index);
        let is_wide = view == ":i32";
        let distance = i32::from(memory.word(register));
        let constant = |value: i32| match (is_wide, index.area()) {
            (true, Area::Z) => value.wrapping_add(memory.long(register)),
            (true, _) => value.wrapping_add(distance),
            (false, _) => (value.wrapping_add(distance) as i16).into(),
        };
        let moved = |device: softfx_ladder::Device| {
            let position = u32::try_from(i32::from(device.position()) + distance).ok();
            let outside = || Invalid::new(format!("`{operand}` is no device while {index} is {distance}"), "");
            position.and_then(|position| device.area().first().offset(position)).ok_or_else(outside)
        };
        let base = match base {
            Base::Decimal(value) => return Ok(Self::Constant(constant(value))),
            Base::Hex(value) => return Ok(Self::Constant(constant(value as i32))),
            Base::Device(device) => Base::Device(moved(device)?),
            Base::Group(digits, device) => Base::Group(digits, moved(device)?),
            _ => return Ok(Self::Value(written.to_owned())),
        };
        Ok(Self::Value(format!("{base}{view}")))
    }
}
