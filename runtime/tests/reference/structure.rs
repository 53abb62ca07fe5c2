//! What the place of an instruction in its list says about it.

use crate::list::{Device, Instruction};

/// The states of the step in which a position lies. There are none outside a step ladder.
pub(crate) fn own_states(list: &[Instruction], position: usize) -> Vec<Device> {
    let mut states = Vec::new();
    for instruction in list[..=position].iter().rev() {
        match instruction {
            Instruction::Stl(state) => states.push(*state),
            Instruction::Ret => break,
            Instruction::Nop => {}
            _ if !states.is_empty() => break,
            _ => {}
        }
    }
    states
}

/// How many loops stand around a FOR.
pub(crate) fn loop_depth(list: &[Instruction], position: usize) -> usize {
    let opened = list[..position].iter().filter(|it| matches!(it, Instruction::For(_))).count();
    let closed = list[..position].iter().filter(|it| matches!(it, Instruction::Next)).count();
    opened - closed
}

/// The position of the FOR that belongs to a NEXT.
pub(crate) fn loop_start(list: &[Instruction], next: usize) -> usize {
    let mut position = next - 1;
    loop {
        match list[position] {
            Instruction::For(_) => return position,
            Instruction::Next => position = loop_start(list, position) - 1,
            _ => position -= 1,
        }
    }
}
