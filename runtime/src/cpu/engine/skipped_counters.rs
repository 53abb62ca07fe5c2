//! A high-speed counter that is running goes on when its coil is jumped over, since an FX counts in hardware.

use indexmap::IndexMap;
use softfx_ladder::{
    Area, Device, Instruction,
    table::{CounterWiring, Opcode},
};

use super::context::Context;
use crate::cpu::machine::Edge;
use crate::cpu::memory::layout::{self, CoilImage};

/// For each high-speed counter, the positions of its coils.
pub(super) struct HighSpeedCoils(IndexMap<Device, Vec<usize>>);

impl HighSpeedCoils {
    pub(super) fn new(instructions: &[Instruction]) -> Self {
        let mut coils: IndexMap<_, Vec<_>> = IndexMap::new();
        for (position, instruction) in instructions.iter().enumerate().filter(|(_, it)| it.opcode() == Opcode::Out) {
            let coil = instruction.operands().first().filter(|it| it.index.is_none()).and_then(|it| it.device());
            if let Some(counter) = coil.filter(|&it| CounterWiring::of(it).is_some()) {
                coils.entry(counter).or_default().push(position);
            }
        }
        Self(coils)
    }

    /// After the program. A coil keeps the inputs that it has seen, so one that has other inputs did not run.
    pub(super) fn count_where_skipped(&self, context: &mut Context<'_>) {
        for (&counter, positions) in &self.0 {
            let memory = &context.machine.memory;
            let inputs = memory.group(layout::bit(Area::X.first()), 8) as u8;
            let is_running = memory.bit(CoilImage::Out.of(layout::bit(counter)));
            let has_seen_inputs = positions.iter().any(|&position| context.states[position].flags == inputs);
            let driven = positions.iter().find(|&&position| context.edges[position] == Edge::at(true));
            if is_running
                && !has_seen_inputs
                && let Some(&position) = driven
            {
                context.act(position, true);
            }
            for &position in positions {
                context.states[position].flags = inputs;
            }
        }
    }
}
