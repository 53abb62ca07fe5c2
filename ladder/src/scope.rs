//! Which step and which zones of master control each instruction stands in.

use std::{ops::Range, sync::Arc};

use crate::{Base, Device, Instruction, table::Opcode};

/// All that decides whether the rail of an instruction is live.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scope {
    /// An STL stands in the step that it starts, and a RET in none.
    pub step: Option<Step>,
    /// The outermost comes first. An MC does not stand in its own zone.
    pub zones: Vec<Zone>,
}

/// A step of a step ladder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// It is active while all of them are on.
    pub states: Vec<Device>,
    /// The positions of its instructions, from its first STL up to the next step or the RET.
    pub instructions: Range<usize>,
}

/// A zone of master control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Zone {
    /// The number of its N.
    pub level: u8,
    /// It is on while the zone is live.
    pub coil: Device,
    /// The position of its MC.
    pub start: usize,
}

/// Gives each instruction its scope. Those that follow each other share one.
pub(crate) fn assign(instructions: &mut [Instruction]) {
    let mut scope = Arc::new(Scope::default());
    for position in 0..instructions.len() {
        let instruction = &instructions[position];
        let level = match instruction.operands.first().map(|operand| &operand.base) {
            Some(&Base::Nesting(level)) => level,
            _ => 0,
        };
        let is_later_stl = |step: &Step| position < step.instructions.end;
        match instruction.opcode() {
            Opcode::Stl if scope.step.as_ref().is_some_and(is_later_stl) => {}
            Opcode::Stl => Arc::make_mut(&mut scope).step = Some(step_at(position, instructions)),
            Opcode::Ret => Arc::make_mut(&mut scope).step = None,
            Opcode::Mc | Opcode::Mcr => Arc::make_mut(&mut scope).zones.retain(|zone| zone.level < level),
            _ => {}
        }
        let instruction = &mut instructions[position];
        instruction.scope = Some(Arc::clone(&scope));
        if let (Opcode::Mc, [_, coil]) = (instruction.opcode(), instruction.operands()) {
            let zone = coil.device().map(|coil| Zone { level, coil, start: position });
            Arc::make_mut(&mut scope).zones.extend(zone);
        }
    }
}

/// Several STL in a row start one step. A NOP does not break the row.
fn step_at(position: usize, instructions: &[Instruction]) -> Step {
    let onward = || instructions.iter().skip(position);
    let heads = onward().take_while(|it| matches!(it.opcode(), Opcode::Stl | Opcode::Nop)).count();
    let body = onward().skip(heads).take_while(|it| !matches!(it.opcode(), Opcode::Stl | Opcode::Ret)).count();
    let states = onward().take(heads).filter_map(|head| head.operands.first()?.device());
    Step { states: states.collect(), instructions: position..position + heads + body }
}
