//! How many elements an operand has, where a number or a count alone does not say it.

use crate::{Base, Instruction};

/// Works out the elements of the operand at a position.
pub(crate) type Size = fn(&Instruction, usize) -> Elements;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Elements {
    /// As many as the list alone tells.
    pub(crate) sure: u32,
    /// As many as there can be.
    pub(crate) most: u32,
}

impl Elements {
    /// They may go on to the end of their area.
    pub(crate) const OPEN: Self = Self { sure: 1, most: u32::MAX };

    pub(crate) const fn exactly(elements: u32) -> Self {
        Self { sure: elements, most: elements }
    }

    /// As many as the operand at this position says.
    pub(crate) fn counted(instruction: &Instruction, position: usize) -> Self {
        let is_wide = instruction.operand_words(position) == 2;
        let count = instruction.operands().get(position).and_then(|operand| operand.constant(is_wide));
        count.map_or(Self::OPEN, |count| Self::exactly(count.max(0).unsigned_abs()))
    }

    pub(super) fn map(self, change: impl Fn(u32) -> u32) -> Self {
        Self { sure: change(self.sure), most: change(self.most) }
    }

    /// The elements that these take, with `each` in one.
    pub(super) fn packed(self, each: u32) -> Self {
        self.map(|count| count.div_ceil(each))
    }

    /// The words that so many bytes take: two are in each, or one with M8161 on.
    pub(super) fn of_bytes(self) -> Self {
        Self { sure: self.sure.div_ceil(2), most: self.most }
    }

    pub(super) fn times(self, other: Self) -> Self {
        Self { sure: self.sure.saturating_mul(other.sure), most: self.most.saturating_mul(other.most) }
    }
}

/// The count is the third operand in most instructions that have one.
pub(super) fn by_third(instruction: &Instruction, _: usize) -> Elements {
    Elements::counted(instruction, 2)
}

/// Up to the device that the next operand names.
pub(super) fn through_next(instruction: &Instruction, position: usize) -> Elements {
    let Some([first, last]) = instruction.operands().get(position..=position + 1) else { return Elements::OPEN };
    let (Base::Device(from), Base::Device(to)) = (&first.base, &last.base) else { return Elements::OPEN };
    let listed = u32::from(to.position().saturating_sub(from.position())) + 1;
    let is_indexed = first.index.or(last.index).is_some();
    Elements { sure: listed, most: if is_indexed { u32::MAX } else { listed } }
}
