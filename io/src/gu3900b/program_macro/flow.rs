//! Which bytes of a macro can run.

use std::collections::HashSet;

use super::instruction::{Instruction, Operation};

#[derive(Default)]
pub(super) struct Reach {
    /// Each address that can be reached, with the setting of `bits` there.
    pub(super) starts: HashSet<(usize, bool)>,
    pub(super) ends: bool,
    /// It can run or jump out of its bytes.
    pub(super) leaves: bool,
}

/// Takes every comparison to go both ways.
pub(super) fn trace(bytes: &[u8]) -> Reach {
    let mut reach = Reach::default();
    let mut open = vec![(0, false)];
    // What follows a call can run only once some return can.
    let mut after_calls = Vec::new();
    let mut can_return = false;
    while let Some((at, wide)) = open.pop().or_else(|| if can_return { after_calls.pop() } else { None }) {
        let Some(at) = usize::try_from(at).ok().filter(|&at| at < bytes.len()) else {
            reach.leaves = true;
            continue;
        };
        if !reach.starts.insert((at, wide)) {
            continue;
        }
        let Some((instruction, next)) = Instruction::parse(bytes, at, wide) else {
            open.push((at as i64 + 1, wide));
            continue;
        };
        let next = (next as i64, instruction.leaves_wide(wide));
        let is_off = matches!(instruction.operation(), Operation::TimerEvent | Operation::PortEvent)
            && instruction.values.first() == Some(&0);
        if !is_off && let Some(target) = instruction.target() {
            open.push((target, wide));
        }
        match instruction.operation() {
            Operation::End => reach.ends = true,
            Operation::Return | Operation::Resume => can_return = true,
            Operation::Call => after_calls.push(next),
            Operation::Goto => {}
            _ => open.push(next),
        }
    }
    reach
}
