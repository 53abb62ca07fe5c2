//! The devices that each instruction may reach. They are what the record keeps, and what a force must be held against.

use std::{ops::RangeInclusive, sync::Arc};

use softfx_ladder::{
    Area, Base, Device, Instruction, Interrupt, Program,
    table::{Data, Extent, Opcode, Role},
};

use crate::cpu::instructions::{WORDS_FOR_ANY_STRING, counter_inputs};
use crate::cpu::memory::{Address, layout};

pub(super) struct Footprint {
    /// What an output may write, with the output's position.
    pub(super) outputs: Vec<(u32, RangeInclusive<Address>)>,
    pub(super) coverage: Arc<Coverage>,
}

/// All that a program may reach.
#[derive(Debug, Default)]
pub(crate) struct Coverage {
    /// For the bits and for the words: the number of each chunk of memory, and a bit for each of its bytes that counts.
    pub(crate) chunks: [Vec<(u16, u64)>; 2],
    /// How many bits and words.
    pub(crate) count: usize,
}

/// The inputs that an instruction reads without naming them.
pub(crate) fn implied_inputs(instruction: &Instruction) -> impl Iterator<Item = Device> {
    let first = instruction.operands().first();
    let counter = if instruction.opcode() == Opcode::Out { first.and_then(|it| it.device()) } else { None };
    let caught = first.and_then(|operand| match operand.base {
        Base::Interrupt(Interrupt::Rising(x) | Interrupt::Falling(x)) => Some(x),
        Base::Device(relay) if relay.area() == Area::SpecialM && (8170..8178).contains(&relay.number()) => {
            Some((relay.number() - 8170) as u8)
        }
        _ => None,
    });
    counter.into_iter().flat_map(counter_inputs).chain(caught).filter_map(|x| Area::X.first().offset(x.into()))
}

/// The bits and the words of some devices.
pub(crate) fn addresses(devices: RangeInclusive<Device>) -> impl Iterator<Item = RangeInclusive<Address>> {
    let (first, last) = devices.into_inner();
    let area = first.area();
    let bits = area.has_bit().then(|| Address::Bit(layout::bit(first))..=Address::Bit(layout::bit(last)));
    let words = area.words().checked_sub(1).map(|more| match area {
        // Z may be read together with the V above it.
        Area::Z => (layout::word(first), layout::word(first).plus(1)),
        Area::V => (layout::word(first), layout::word(first)),
        _ => (layout::word(first), layout::word(last).plus(more)),
    });
    bits.into_iter().chain(words.map(|(first, last)| Address::Word(first)..=Address::Word(last)))
}

/// Where the list does not tell how far an operand goes, this errs on the long side.
fn reach(instruction: &Instruction, n: usize) -> Option<RangeInclusive<Device>> {
    let operands = instruction.operands();
    let parameter = instruction.row().parameters().get(n)?;
    let listed = instruction.devices(n)?;
    let operand = operands.get(n)?;
    let first = *listed.start();
    let area = listed.start().area();
    let is_constant = |at: usize| operands.get(at).is_some_and(|it| it.device().is_none() && it.index.is_none());
    let is_listed = match (parameter.extent(), instruction.opcode()) {
        (Extent::Fixed(_) | Extent::Pair, _) => true,
        (Extent::Counted(at), _) => is_constant(at),
        (_, Opcode::Bmov | Opcode::Fmov) => is_constant(2),
        (_, op) => op == Opcode::Zrst && operands.iter().all(|it| it.index.is_none()),
    };
    Some(match (operand.index, &operand.base) {
        (Some(_), _) => area.first()..=area.last(),
        _ if is_listed => listed,
        (_, Base::Device(_)) if parameter.data() == Data::Text => {
            first..=first.offset(WORDS_FOR_ANY_STRING.into()).unwrap_or(area.last())
        }
        _ => first..=area.last(),
    })
}

/// A transfer resets the states of its step, and these two have states of their own.
fn writes_states(instruction: &Instruction) -> bool {
    let names_state = instruction.operands().first().and_then(|it| it.device()).is_some_and(|it| it.area() == Area::S);
    matches!((instruction.opcode(), names_state), (Opcode::Set | Opcode::Out, true) | (Opcode::Ist | Opcode::Anr, _))
}

impl Footprint {
    pub(super) fn new(program: &Program) -> Self {
        // For each address, how far the longest range that starts there goes.
        let mut outputs = Vec::new();
        let mut ends = vec![0_u32; Address::COUNT];
        for (position, instruction) in (0..).zip(program.running_instructions()) {
            let mut cover = |range: &RangeInclusive<Address>| {
                let end = &mut ends[range.start().number()];
                *end = (range.end().number() as u32 + 1).max(*end);
            };
            let operands = instruction.operands();
            let read = operands.iter().filter_map(|operand| operand.index).chain(implied_inputs(instruction));
            for range in read.flat_map(|device| addresses(device..=device)) {
                cover(&range);
            }
            // Some instructions write an operand that the table has as read, as BMOV does with M8024.
            let is_output = !matches!(instruction.row().role(), Role::Contact(..));
            for range in (0..operands.len()).filter_map(|n| reach(instruction, n)).flat_map(addresses) {
                cover(&range);
                outputs.extend(is_output.then_some((position, range)));
            }
            if writes_states(instruction) {
                outputs.extend(addresses(Area::S.first()..=Area::S.last()).map(|states| (position, states)));
            }
        }
        Self { outputs, coverage: Arc::new(Coverage::new(&ends)) }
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
