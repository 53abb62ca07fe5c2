//! The devices that each instruction may reach. They are what the record keeps, and what a force must be held against.

use std::{ops::RangeInclusive, sync::Arc};

use softfx_ladder::{Base, Cpu, Device, Instruction, Program, Use, table::Opcode};

use super::translate::MeetsForce;
use crate::cpu::memory::{Address, layout, special};

pub(super) struct Footprint {
    pub(super) writes: Vec<Write>,
    pub(super) coverage: Arc<Coverage>,
}

/// What the instruction at a position may write.
pub(super) struct Write {
    pub(super) position: u32,
    pub(super) addresses: RangeInclusive<Address>,
    /// How it meets a force among them.
    pub(super) how: MeetsForce,
}

/// All that a program may reach.
#[derive(Debug, Default)]
pub(crate) struct Coverage {
    /// For the bits and for the words: the number of each chunk of memory, and a bit for each of its bytes that counts.
    pub(crate) chunks: [Vec<(u16, u64)>; 2],
    /// How many bits and words.
    pub(crate) count: usize,
}

/// The bits and the words of some devices. V and Z do not lie in a row, so a run of them takes in what lies between.
pub(crate) fn addresses(devices: RangeInclusive<Device>) -> impl Iterator<Item = RangeInclusive<Address>> {
    let (first, last) = devices.into_inner();
    let area = first.area();
    let bits = area.has_bit().then(|| Address::Bit(layout::bit(first))..=Address::Bit(layout::bit(last)));
    let words = area.words().checked_sub(1).map(|more| (layout::word(first), layout::word(last).plus(more)));
    bits.into_iter().chain(words.map(|(first, last)| Address::Word(first)..=Address::Word(last)))
}

/// CPUs differ only in the special devices that an instruction implies. Those are neither recorded nor forced.
pub(super) fn plain_uses(instruction: &Instruction) -> impl Iterator<Item = Use> {
    instruction.uses(Cpu::default()).into_iter().filter(|it| it.operand.is_some() || !special::is_among_flags(it))
}

/// plc.toml may map buffer memory to any device.
fn writes_buffer(instruction: &Instruction) -> bool {
    let mut operands = instruction.operands().iter().zip(instruction.row().parameters());
    operands.any(|(operand, parameter)| matches!(operand.base, Base::Buffer(..)) && parameter.is_written())
        || matches!(instruction.opcode(), Opcode::To | Opcode::Wr3a)
}

impl Footprint {
    pub(super) fn new(program: &Program) -> Self {
        let mut writes = Vec::new();
        // For each address, how far the longest range that starts there goes.
        let mut ends = vec![0_u32; Address::COUNT];
        for (position, instruction) in (0..).zip(program.running_instructions()) {
            for used in plain_uses(instruction) {
                let how = if used.index.is_some() { MeetsForce::ByIndex } else { MeetsForce::Directly };
                for addresses in addresses(used.widest_reach()) {
                    let end = &mut ends[addresses.start().number()];
                    *end = (addresses.end().number() as u32 + 1).max(*end);
                    if used.access.may_change() {
                        writes.push(Write { position, addresses, how });
                    }
                }
            }
            if writes_buffer(instruction) {
                let addresses = Address::numbered(0)..=Address::numbered(Address::COUNT - 1);
                writes.push(Write { position, addresses, how: MeetsForce::Directly });
            }
        }
        Self { writes, coverage: Arc::new(Coverage::new(&ends)) }
    }
}

impl Coverage {
    /// Which list of chunks, which chunk, and which of its bytes.
    fn place(address: Address) -> (usize, u16, u64) {
        match address {
            Address::Bit(bit) => (0, bit.0 / 64, 1 << (bit.0 % 64)),
            Address::Word(word) => (1, word.0 / 32, 3 << (word.0 % 32 * 2)),
        }
    }

    fn new(ends: &[u32]) -> Self {
        let mut coverage = Self::default();
        let mut covered_to = 0;
        for (number, &end) in ends.iter().enumerate() {
            covered_to = covered_to.max(end as usize);
            if number < covered_to {
                let (list, chunk, bytes) = Self::place(Address::numbered(number));
                match coverage.chunks[list].last_mut() {
                    Some((last, mask)) if *last == chunk => *mask |= bytes,
                    _ => coverage.chunks[list].push((chunk, bytes)),
                }
                coverage.count += 1;
            }
        }
        coverage
    }

    pub(crate) fn has(&self, address: Address) -> bool {
        let (list, chunk, bytes) = Self::place(address);
        let chunks = &self.chunks[list];
        chunks.binary_search_by_key(&chunk, |it| it.0).is_ok_and(|at| chunks[at].1 & bytes != 0)
    }
}
