//! How operation errors get from a scan to the log.

use std::{collections::VecDeque, fmt};

use softfx_ladder::Program;

use crate::cpu::machine::Fault;

/// A fault, with the instruction that had it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OperationError {
    /// The instruction's position in the program.
    pub(crate) instruction: usize,
    pub(crate) fault: Fault,
}

impl OperationError {
    /// File, line, code, instruction and reason.
    pub(crate) fn describe(&self, program: &Program) -> impl fmt::Display {
        let Fault { code, fx_code, operand, reason } = self.fault;
        fmt::from_fn(move |f| {
            let Some(instruction) = program.instructions().get(self.instruction) else { return f.write_str(reason) };
            let place = program.source().place(instruction.span().start);
            let step = instruction.step();
            write!(f, "{place}: operation error {code:04X}H (FX {fx_code}) in `{instruction}`, step {step}: ")?;
            match instruction.operands().get(usize::from(operand)) {
                Some(operand) => write!(f, "{operand}: {reason}"),
                None => f.write_str(reason),
            }
        })
    }
}

/// The operation errors that the log has not had yet, each with how often it happened. It never allocates after `new`.
pub(crate) struct FaultLog {
    untold: VecDeque<(OperationError, u64)>,
    /// How many entries have been taken, which makes an entry's number stay the same as the queue moves.
    taken: usize,
    /// For each instruction, the number of its latest entry.
    latest: Box<[usize]>,
}

impl FaultLog {
    /// Room for instructions that fail in more than one way before anyone looks.
    const SPARE: usize = 64;

    pub(super) fn new(instructions: usize) -> Self {
        let untold = VecDeque::with_capacity(instructions + Self::SPARE);
        Self { untold, taken: 0, latest: vec![0; instructions].into() }
    }

    pub(super) fn record(&mut self, operation_error: OperationError) {
        let Some(latest) = self.latest.get_mut(operation_error.instruction) else { return };
        let has_room = self.untold.len() < self.untold.capacity();
        match self.untold.get_mut(latest.wrapping_sub(self.taken)) {
            Some((earlier, count)) if *earlier == operation_error => *count += 1,
            _ if has_room => {
                *latest = self.taken.wrapping_add(self.untold.len());
                self.untold.push_back((operation_error, 1));
            }
            _ => {}
        }
    }

    /// Takes the oldest entry.
    pub(crate) fn take(&mut self) -> Option<(OperationError, u64)> {
        self.untold.pop_front().inspect(|_| self.taken = self.taken.wrapping_add(1))
    }
}
