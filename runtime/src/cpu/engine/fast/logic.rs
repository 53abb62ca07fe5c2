//! A Boolean function of up to four bits, as a truth table.

use crate::cpu::memory::{Bit, Memory, layout::spare};

/// The table of each input alone. Row `n` of a table is its bit `n`, and input `i` is bit `i` of `n`.
const COLUMNS: [u16; 4] = [0xAAAA, 0xCCCC, 0xF0F0, 0xFF00];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Logic {
    /// Those that are not used come last, and are [`spare::OFF`].
    inputs: [Bit; 4],
    table: u16,
}

impl Logic {
    pub(super) const OFF: Self = Self { inputs: [spare::OFF; 4], table: 0 };

    pub(super) const ON: Self = Self { table: u16::MAX, ..Self::OFF };

    /// It must not have more inputs than `COUNT`.
    #[inline(always)]
    pub(super) fn value<const COUNT: usize>(&self, memory: &Memory) -> bool {
        let row = self.inputs[..COUNT].iter().rfold(0, |row, input| 2 * row + u32::from(memory.level(*input)));
        u32::from(self.table).wrapping_shr(row) & 1 == 1
    }

    pub(super) fn of(bit: Bit) -> Self {
        Self { inputs: [bit, spare::OFF, spare::OFF, spare::OFF], table: COLUMNS[0] }
    }

    pub(super) fn inverted(self) -> Self {
        Self { table: !self.table, ..self }
    }

    pub(super) fn inputs(&self) -> &[Bit] {
        &self.inputs[..self.inputs.iter().take_while(|input| **input != spare::OFF).count()]
    }

    /// The bit that always has its value, if there is one.
    pub(super) fn as_bit(self) -> Option<Bit> {
        let is_plain = self == Self::OFF || self == Self::of(self.inputs[0]);
        is_plain.then_some(self.inputs[0]).or((self == Self::ON).then_some(spare::ON))
    }

    /// `combine` works on all rows at once. None if the two have more than four inputs together.
    pub(super) fn joined(mut self, other: Self, combine: impl Fn(u16, u16) -> u16) -> Option<Self> {
        let mut columns = [0; 4];
        let count = other.inputs().len();
        for (column, input) in columns.iter_mut().zip(other.inputs()) {
            let place = self.inputs.iter().position(|ours| ours == input || *ours == spare::OFF)?;
            self.inputs[place] = *input;
            *column = COLUMNS[place];
        }
        let rows_like = |row: usize| {
            (0..count).fold(u16::MAX, |rows, n| rows & if row >> n & 1 == 1 { columns[n] } else { !columns[n] })
        };
        let theirs = (0..1 << count).filter(|row| other.table >> row & 1 == 1).fold(0, |all, row| all | rows_like(row));
        Some(Self { table: combine(self.table, theirs), ..self })
    }
}

/// Stores a function of two bits and `EXTRA` more. Rungs of any shape become rows of these.
///
/// Packing just these two pairs of numbers measured best, between too many loads and too many shifts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gate<const EXTRA: usize> {
    extra_inputs: [Bit; EXTRA],
    last_inputs: u32,
    table_and_output: u32,
}

impl<const EXTRA: usize> Gate<EXTRA> {
    pub(super) fn new(Logic { inputs, table }: Logic, output: Bit) -> Self {
        let pack = |low: u16, high: Bit| u32::from(low) | u32::from(high.0) << 16;
        Self {
            extra_inputs: std::array::from_fn(|n| inputs[n]),
            last_inputs: pack(inputs[EXTRA].0, inputs[EXTRA + 1]),
            table_and_output: pack(table, output),
        }
    }

    #[inline(always)]
    fn run(&self, memory: &mut Memory) {
        let level = |bit| u32::from(memory.level(bit));
        let high = |pair: u32| Bit((pair >> 16) as u16);
        let extra = self.extra_inputs.iter().rfold(0, |row, input| 2 * row + level(*input));
        let row = extra + (level(Bit(self.last_inputs as u16)) + 2 * level(high(self.last_inputs))) * (1 << EXTRA);
        memory.set_bit(high(self.table_and_output), self.table_and_output.wrapping_shr(row) & 1 == 1);
    }

    #[inline(always)]
    pub(super) fn run_all(gates: &[Self], memory: &mut Memory) {
        let (fours, rest) = gates.as_chunks::<4>();
        for four in fours {
            for gate in four {
                gate.run(memory);
            }
        }
        for gate in rest {
            gate.run(memory);
        }
    }
}
