//! Devices that are held at a value, whoever writes them.

use std::{fmt, ops::RangeInclusive, sync::Arc};

use softfx_ladder::{Area, Device};

use crate::cpu::memory::{Address, Block, Memory, Word, layout};
use crate::cpu::value::Assignment;

/// Every instruction that may write a forced device puts all of them back, so there cannot be many.
pub(crate) const MAX_FORCED: usize = 256;

/// One bit or word of a force.
#[derive(Clone, Copy, Debug)]
struct Held {
    at: Address,
    /// The bits of the word that are held.
    mask: i16,
    value: i16,
    /// What the device held when it was forced.
    unforced: i16,
}

fn is_in(area: Area, address: Address) -> bool {
    matches!(address, Address::Bit(bit) if layout::bits(area).contains(&bit))
}

impl Held {
    /// An input gets its old level back, and a register keeps its value. No other bit stays on because of its force,
    /// and an output goes off in any case, so that it cannot hold itself on.
    fn after_release(self, memory: &Memory) -> i16 {
        match self.at {
            _ if is_in(Area::X, self.at) => self.unforced,
            _ if is_in(Area::Y, self.at) => 0,
            Address::Bit(_) => self.value & self.unforced,
            Address::Word(_) => memory.get(self.at),
        }
    }
}

/// A force as its user wrote it. Displays as `VALUE=LITERAL`.
#[derive(Debug)]
pub(crate) struct Force {
    pub(crate) assignment: Assignment,
    /// What it stores, as that is printed.
    pub(crate) literal: String,
    pub(crate) devices: Vec<Device>,
    held: Vec<Held>,
}

impl Force {
    /// None if it has more devices than can be forced.
    pub(crate) fn new(assignment: Assignment) -> Option<Self> {
        let block = assignment.block;
        if block.addresses().count() > MAX_FORCED {
            return None;
        }
        let mut values = Memory::cleared();
        let mut masks = Memory::cleared();
        assignment.apply(&mut values);
        block.fill(&mut masks, std::iter::repeat(-1));
        let held = block.addresses().map(|at| Held { at, mask: masks.get(at), value: values.get(at), unforced: 0 });
        let mut devices = Vec::from_iter(block.addresses().filter_map(layout::device_at));
        devices.dedup();
        Some(Self { literal: assignment.value.read(&values), devices, held: held.collect(), assignment })
    }

    pub(crate) fn is_on(&self, block: &Block) -> bool {
        self.assignment.block.shares_device_with(block)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.held.iter().all(|held| held.value == 0)
    }

    /// How many bits and words it holds.
    pub(crate) fn size(&self) -> usize {
        self.held.len()
    }
}

impl fmt::Display for Force {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.assignment, self.literal)
    }
}

/// It has room for the most that can be forced, so that it never allocates.
#[derive(Debug)]
pub(crate) struct Forces {
    list: Vec<Arc<Force>>,
    /// In the order of their addresses.
    held: Vec<Held>,
    /// What `held` was before the last change.
    former: Vec<Held>,
}

impl Default for Forces {
    fn default() -> Self {
        Self {
            list: Vec::with_capacity(MAX_FORCED),
            held: Vec::with_capacity(MAX_FORCED),
            former: Vec::with_capacity(MAX_FORCED),
        }
    }
}

fn find(held: &[Held], address: Address) -> Option<Held> {
    held.get(held.binary_search_by_key(&address, |held| held.at).ok()?).copied()
}

impl Forces {
    pub(crate) fn list(&self) -> &[Arc<Force>] {
        &self.list
    }

    pub(crate) fn on(&self, block: &Block) -> Option<&Arc<Force>> {
        self.list.iter().find(|force| force.is_on(block))
    }

    pub(crate) fn touch(&self, range: &RangeInclusive<Address>) -> bool {
        // Most ranges lie wholly below or above the forces, and that spares the search.
        let (Some(lowest), Some(highest)) = (self.held.first(), self.held.last()) else { return false };
        if *range.end() < lowest.at || *range.start() > highest.at {
            return false;
        }
        let next = self.held.partition_point(|held| held.at < *range.start());
        self.held.get(next).is_some_and(|held| held.at <= *range.end())
    }

    /// The same for words, and quick where there is no force.
    #[inline(always)]
    pub(crate) fn touch_words(&self, first: Word, last: Word) -> bool {
        !self.held.is_empty() && self.touch(&(Address::Word(first)..=Address::Word(last)))
    }

    /// Gives the devices their forced values, but in STOP a forced Y is off. True if one had another.
    #[inline]
    pub(crate) fn hold(&self, memory: &mut Memory, is_stopped: bool) -> bool {
        let mut was_written = false;
        for held in &self.held {
            let old = memory.get(held.at);
            let value = if is_stopped && is_in(Area::Y, held.at) { 0 } else { held.value };
            memory.set(held.at, old & !held.mask | value);
            was_written |= old & held.mask != value;
        }
        was_written
    }

    /// What a bit or a word would hold after a release.
    pub(crate) fn released_value(&self, memory: &Memory, address: Address) -> i16 {
        find(&self.held, address).map_or(memory.get(address), |held| held.after_release(memory))
    }

    /// Leaves memory as a release of every force would.
    pub(crate) fn undo(&self, memory: &mut Memory) {
        for held in &self.held {
            memory.set(held.at, held.after_release(memory));
        }
    }

    /// After these bits were cleared, a release must not bring back what they held before.
    pub(crate) fn note_cleared(&mut self, bits: RangeInclusive<Address>) {
        for held in self.held.iter_mut().filter(|held| bits.contains(&held.at)) {
            held.unforced = 0;
        }
    }

    /// Moves the forces that `is_released` picks to `released`, and adds others. The result must fit [`MAX_FORCED`].
    pub(crate) fn change(
        &mut self,
        is_released: impl Fn(&Force) -> bool,
        released: &mut Vec<Arc<Force>>,
        added: &[Arc<Force>],
        memory: &mut Memory,
    ) {
        released.extend(self.list.extract_if(.., |force| is_released(force)));
        self.list.extend_from_slice(added);
        std::mem::swap(&mut self.held, &mut self.former);
        self.held.clear();
        for held in self.list.iter().flat_map(|force| &force.held) {
            let unforced = find(&self.former, held.at).map_or(memory.get(held.at), |former| former.unforced);
            self.held.push(Held { unforced, ..*held });
        }
        self.held.sort_unstable_by_key(|held| held.at);
        for former in &self.former {
            memory.set(former.at, former.after_release(memory));
        }
    }

    /// It must be empty, or else this could free a force.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.list.extend_from_slice(&other.list);
        self.held.extend_from_slice(&other.held);
    }
}
