//! What an instruction's function sees: its operands, its own memory, and the machine.

use std::time::Duration;

use softfx_ladder::Device;

use super::{Argument, Fault, Machine, Outcome};
use crate::cpu::memory::{Bit, Block, Memory, special};

/// What a signal was when it was last looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge(u8);

impl Default for Edge {
    fn default() -> Self {
        Self::at(false)
    }
}

impl Edge {
    /// For an instruction that has not run yet: the first level that it sees, on or off, does not count as an edge.
    pub(crate) const UNKNOWN: Self = Self(2);

    pub(crate) fn at(on: bool) -> Self {
        Self(on.into())
    }

    #[inline]
    pub(crate) fn rose(&mut self, on: bool) -> bool {
        (std::mem::replace(self, Self::at(on)) == Self::at(false)) & on
    }

    #[inline]
    pub(crate) fn fell(&mut self, on: bool) -> bool {
        (std::mem::replace(self, Self::at(on)) == Self::at(true)) & !on
    }
}

/// What one instruction remembers between scans, besides its edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct State {
    /// For the instruction's own use.
    pub(crate) flags: u8,
    /// For the instruction's own use.
    pub(crate) time: Duration,
}

/// One execution of an instruction. Operands are named by their position in the instruction table.
pub(crate) struct Call<'a> {
    pub(crate) machine: &'a mut Machine,
    pub(crate) arguments: &'a [Argument],
    pub(crate) edge: &'a mut Edge,
    pub(crate) state: &'a mut State,
    /// This is the 32-bit form.
    pub(crate) wide: bool,
    /// The rung is on. Only coils are called while it is off.
    pub(crate) power: bool,
    /// Where the instruction stands.
    pub(crate) step: u32,
}

impl<'a> Call<'a> {
    #[inline]
    pub(crate) fn memory(&mut self) -> &mut Memory {
        &mut self.machine.memory
    }

    #[inline]
    pub(crate) fn number(&self, n: usize) -> Outcome<i32> {
        self.arguments.get(n).and_then(|argument| argument.number(&self.machine.memory)).ok_or(Fault::unreadable(n))
    }

    /// A number that says how many, which must lie within the limits.
    pub(crate) fn count(&self, n: usize, least: usize, greatest: usize) -> Outcome<usize> {
        let count = usize::try_from(self.number(n)?).ok().filter(|count| (least..=greatest).contains(count));
        count.ok_or(Fault::value(n, "the count is out of range"))
    }

    #[inline]
    fn block(&self, n: usize) -> Option<Block> {
        self.arguments.get(n)?.block(&self.machine.memory)
    }

    /// Exactly `count` elements to read.
    #[inline]
    pub(crate) fn source(&self, n: usize, count: usize) -> Outcome<Block> {
        self.block(n).and_then(|block| block.take(count)).ok_or(Fault::unreadable(n))
    }

    /// Exactly `count` elements to write. Take every target before the first write, so that a failure writes nothing.
    #[inline]
    pub(crate) fn target(&self, n: usize, count: usize) -> Outcome<Block> {
        self.block(n).and_then(|block| block.take(count)).ok_or(Fault::unwritable(n))
    }

    /// The elements to read up to the end of the area, at least one.
    #[inline]
    pub(crate) fn source_onward(&self, n: usize) -> Outcome<Block> {
        self.block(n).filter(|block| block.take(1).is_some()).ok_or(Fault::unreadable(n))
    }

    /// The elements to write up to the end of the area, at least one.
    pub(crate) fn target_onward(&self, n: usize) -> Outcome<Block> {
        self.source_onward(n).map_err(|_| Fault::unwritable(n))
    }

    #[inline]
    pub(crate) fn numbers<const COUNT: usize>(&self, n: usize) -> Outcome<[i32; COUNT]> {
        let block = self.source(n, COUNT)?;
        Ok(std::array::from_fn(|element| block.get(&self.machine.memory, element)))
    }

    #[inline]
    pub(crate) fn store(&mut self, n: usize, value: i32) -> Outcome {
        self.store_all(n, [value])
    }

    #[inline]
    pub(crate) fn store_all<const COUNT: usize>(&mut self, n: usize, values: [i32; COUNT]) -> Outcome {
        let target = self.target(n, COUNT)?;
        for (element, value) in values.into_iter().enumerate() {
            target.set(self.memory(), element, value);
        }
        Ok(())
    }

    /// Stores `count` elements, all of which are worked out before the first is written.
    pub(crate) fn store_each(&mut self, n: usize, count: usize, element: impl Fn(&Memory, usize) -> i32) -> Outcome {
        let target = self.target(n, count)?;
        let Machine { memory, scratch, .. } = &mut *self.machine;
        scratch.extend((0..count).map(|position| element(memory, position)));
        target.fill(memory, scratch.drain(..));
        Ok(())
    }

    /// `count` elements to read, of which a constant gives any number.
    pub(crate) fn series(&self, n: usize, count: usize) -> Outcome<impl Fn(&Memory, usize) -> i32 + use<>> {
        let block = if self.is_constant(n) { None } else { Some(self.source(n, count)?) };
        let constant = self.number(n)?;
        Ok(move |memory: &Memory, position| block.map_or(constant, |block| block.get(memory, position)))
    }

    pub(crate) fn is_constant(&self, n: usize) -> bool {
        !matches!(self.arguments.get(n), Some(Argument::Devices { .. } | Argument::Buffer(_)))
    }

    /// Any bit pattern, as a real number.
    pub(crate) fn raw_float(&self, n: usize) -> Outcome<f32> {
        match self.arguments.get(n) {
            Some(Argument::Float(constant)) => Ok(*constant),
            Some(Argument::Integer { .. }) => Ok(self.number(n)? as f32),
            _ => Ok(f32::from_bits(self.number(n)? as u32)),
        }
    }

    /// Takes the rung's edge. Gives the time since the last scan if the rung was on then and is now.
    pub(crate) fn time_on(&mut self) -> Duration {
        let rose = self.edge.rose(self.power);
        if self.power && !rose { self.machine.now - self.machine.before } else { Duration::ZERO }
    }

    /// Replaces an operand's value with what `change` makes of it.
    #[inline]
    pub(crate) fn update(&mut self, n: usize, change: impl FnOnce(i32) -> i32) -> Outcome {
        let target = self.target(n, 1)?;
        let value = change(target.get(self.memory(), 0));
        target.set(self.memory(), 0, value);
        Ok(())
    }

    /// The device that a written operand names after index modification.
    pub(crate) fn device(&self, n: usize) -> Outcome<Device> {
        self.arguments.get(n).and_then(|argument| argument.device(&self.machine.memory)).ok_or(Fault::unwritable(n))
    }

    /// The bytes of a string constant.
    #[inline]
    pub(crate) fn constant_text(&self, n: usize) -> Option<&'a [u8]> {
        match self.arguments.get(n)? {
            Argument::Text(bytes) => Some(bytes),
            _ => None,
        }
    }

    /// The bits in a number of the instruction's width.
    pub(crate) fn bits(&self) -> u32 {
        if self.wide { 32 } else { 16 }
    }

    /// The bits of a number of the instruction's width, with zeros above them.
    pub(crate) fn unsigned(&self, value: i32) -> u32 {
        value as u32 & u32::MAX >> (32 - self.bits())
    }

    /// `value` cut to the instruction's width.
    #[inline]
    pub(crate) fn wrapped(&self, value: i64) -> i32 {
        if self.wide { value as i32 } else { (value as i16).into() }
    }

    #[inline]
    pub(crate) fn flag(&self, flag: Bit) -> bool {
        self.machine.memory.bit(flag)
    }

    #[inline]
    pub(crate) fn set_flag(&mut self, flag: Bit, on: bool) {
        self.machine.memory.set_bit(flag, on);
    }

    /// Whether each word holds one byte, not two.
    pub(crate) fn in_byte_mode(&self) -> bool {
        self.flag(special::BYTE_MODE) || self.flag(special::WECON_BYTE_MODE)
    }
}
