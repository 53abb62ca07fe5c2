//! Sorts ops by their kind. An op moves up to the first batch of its kind that it can reach, without passing
//! an op that writes what it uses, or uses what it writes. A short batch is then taken apart again.

use std::{
    collections::HashMap,
    mem::{Discriminant, discriminant},
};

use softfx_ladder::Device;

use super::ops::{Batch, Comparator, Formula, Op};
use crate::cpu::instructions::SUM_FLAGS;
use crate::cpu::memory::{Bit, Word, layout};

/// Fewer gates than this run faster among wider ones than in a loop of their own.
const FEW_GATES: usize = 6;

/// Fewer ops than this run faster one by one.
const SHORTEST_BATCH: usize = 4;

/// What ops can share.
#[derive(Clone, Copy)]
enum Resource {
    Bit(Bit),
    Word(Word),
    /// Of the instruction at this position.
    State(u16),
    /// Sums count as its readers, since their order does not matter to it.
    SumNote,
}

impl Resource {
    const COUNT: usize = Self::SumNote.number() + 1;

    const fn number(self) -> usize {
        match self {
            Self::Bit(bit) => bit.0 as usize,
            Self::Word(word) => 1 << 16 | word.0 as usize,
            Self::State(position) => 2 << 16 | position as usize,
            Self::SumNote => 3 << 16,
        }
    }
}

#[derive(Default)]
struct Effects {
    reads: Vec<Resource>,
    /// It may read these too.
    writes: Vec<Resource>,
}

fn words(first: Word, count: u16) -> impl Iterator<Item = Resource> {
    (0..count).map(move |n| Resource::Word(first.plus(n)))
}

impl Effects {
    /// False for an op that stays in its place, and that no other passes.
    fn find(&mut self, op: &Op) -> bool {
        self.reads.clear();
        self.writes.clear();
        match *op {
            Op::Gate(logic, output) => self.bits(logic.inputs(), output),
            Op::Edge(it) => {
                self.bits(&[it.input], it.output);
                self.writes.push(Resource::State(it.position));
            }
            Op::WordBit(it) => {
                self.bits(&[], it.output);
                self.reads.push(Resource::Word(it.word));
            }
            Op::Compare(wide, comparator) => self.comparator(comparator, 1 + u16::from(wide)),
            Op::Move(wide, it) | Op::Increase(wide, it) | Op::And(wide, it) | Op::Or(wide, it) | Op::Xor(wide, it) => {
                self.formula(it, 1 + u16::from(wide))
            }
            Op::Add(wide, sum) | Op::Subtract(wide, sum) => self.sum(sum.formula, 1 + u16::from(wide)),
            Op::ShowFlags => self.writes.extend(SUM_FLAGS.map(Resource::Bit).iter().chain(&[Resource::SumNote])),
            Op::Timer(it) | Op::Counter(it) => {
                self.counting(it.power, it.device);
                self.reads.push(Resource::Word(it.preset));
            }
            Op::ResetCounting(power, device) => self.counting(power, device),
            _ => return false,
        }
        true
    }

    fn bits(&mut self, inputs: &[Bit], output: Bit) {
        self.reads.extend(inputs.iter().copied().map(Resource::Bit));
        self.writes.push(Resource::Bit(output));
    }

    fn comparator(&mut self, Comparator { sources, other, output, .. }: Comparator, width: u16) {
        self.bits(&[other], output);
        self.reads.extend(sources.into_iter().flat_map(|source| words(source, width)));
    }

    fn formula(&mut self, Formula { power, sources, target }: Formula, width: u16) {
        self.reads.push(Resource::Bit(power));
        self.reads.extend(sources.into_iter().flat_map(|source| words(source, width)));
        self.writes.extend(words(target, width));
    }

    fn sum(&mut self, formula: Formula, width: u16) {
        self.formula(formula, width);
        self.reads.push(Resource::SumNote);
    }

    /// The contact stands for the device's images and hidden state too.
    fn counting(&mut self, power: Bit, device: Device) {
        self.bits(&[power], layout::bit(device));
        self.writes.extend(words(layout::word(device), device.area().words()));
    }
}

/// Ops of one kind take the same way through the code.
fn kind(op: &Op) -> (Discriminant<Op>, Option<usize>) {
    match op {
        Op::Compare(wide, _) | Op::Move(wide, _) | Op::Add(wide, _) => (discriminant(op), Some((*wide).into())),
        _ => (discriminant(op), op.gate_width()),
    }
}

/// Batches are numbered through a whole program, so that its tables need no clearing between stretches.
pub(super) struct Scheduler {
    /// For each resource, the last batch that has read or written it, and the last that has written it.
    last_use: Vec<u32>,
    last_write: Vec<u32>,
    batches_made: u32,
}

impl Default for Scheduler {
    fn default() -> Self {
        Self { last_use: vec![0; Resource::COUNT], last_write: vec![0; Resource::COUNT], batches_made: 0 }
    }
}

impl Scheduler {
    /// Appends to `sorted`, and to the batches that it names.
    pub(super) fn schedule(&mut self, ops: &[Op], sorted: &mut Vec<Op>, named: &mut Vec<Batch>) {
        let mut batches = Vec::new();
        let mut by_kind = HashMap::<_, Vec<u32>>::new();
        let first = self.batches_made;
        let mut barrier = 0;
        let mut effects = Effects::default();
        for op in ops {
            let can_move = effects.find(op);
            let earliest = if can_move { self.earliest(&effects) } else { self.batches_made.saturating_sub(1) };
            let own = by_kind.entry(kind(op)).or_default();
            let reached = own.get(own.partition_point(|batch| *batch < earliest.max(barrier))).copied();
            let batch = reached.unwrap_or_else(|| {
                own.push(self.batches_made);
                batches.push(Draft { ops: Vec::new(), gate_width: op.gate_width() });
                self.batches_made += 1;
                self.batches_made - 1
            });
            batches[(batch - first) as usize].ops.push(*op);
            self.record(&effects, batch);
            barrier = if can_move { barrier } else { batch };
        }
        batches.dedup_by(|next, last| last.absorb(next));
        for Draft { ops, .. } in batches {
            match Some(&ops).filter(|ops| ops.len() >= SHORTEST_BATCH).and_then(|ops| Batch::of(ops)) {
                Some(batch) => {
                    sorted.push(Op::Batch(named.len() as u32));
                    named.push(batch);
                }
                None => sorted.extend(ops),
            }
        }
    }

    /// An op goes to the end of a batch, so it may join the one that holds it back.
    fn earliest(&self, Effects { reads, writes }: &Effects) -> u32 {
        let after_writes = reads.iter().map(|read| self.last_write[read.number()]);
        after_writes.chain(writes.iter().map(|write| self.last_use[write.number()])).max().unwrap_or(0)
    }

    fn record(&mut self, Effects { reads, writes }: &Effects, batch: u32) {
        for resource in reads.iter().chain(writes) {
            let last = &mut self.last_use[resource.number()];
            *last = batch.max(*last);
        }
        for write in writes {
            self.last_write[write.number()] = batch;
        }
    }
}

/// A batch that can still grow.
struct Draft {
    ops: Vec<Op>,
    gate_width: Option<usize>,
}

impl Draft {
    /// Takes the ops of `next`, if both are gates and that widens few of them.
    fn absorb(&mut self, next: &mut Self) -> bool {
        let Some((ours, theirs)) = self.gate_width.zip(next.gate_width) else { return false };
        let narrower = if ours < theirs { &self.ops } else { &next.ops };
        let is_worth_it = ours == theirs || narrower.len() < FEW_GATES;
        if is_worth_it {
            self.ops.append(&mut next.ops);
            self.gate_width = Some(ours.max(theirs));
        }
        is_worth_it
    }
}
