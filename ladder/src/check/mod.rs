//! Everything that can be known about a program before it runs.

mod flow;
mod operands;
mod rungs;
mod warnings;

pub(crate) use operands::operand;
pub(crate) use warnings::warnings;

use crate::table::Opcode;
use crate::{Cpu, Instruction, diagnostic::Findings, scope};

/// The instructions of a file, including those whose operands are wrong.
#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) instructions: Vec<Instruction>,
    /// The positions of instructions that follow a statement which could not be read.
    pub(crate) gaps: Vec<usize>,
    /// Reading stopped early, so nothing can be said about the program's structure.
    pub(crate) abandoned: bool,
    /// The file has no END, so one was added.
    pub(crate) lacks_end: bool,
    /// The CPU that an export names.
    pub(crate) cpu: Option<Cpu>,
}

pub(crate) fn through_end(instructions: &[Instruction]) -> &[Instruction] {
    let end = instructions.iter().position(|instruction| instruction.opcode() == Opcode::End);
    end.and_then(|end| instructions.get(..=end)).unwrap_or(instructions)
}

pub(crate) fn structure(listing: &mut Listing, findings: &mut Findings) {
    if !listing.abandoned {
        let instructions = through_end(&listing.instructions);
        let open_blocks = rungs::check(instructions, &listing.gaps, findings);
        flow::check(instructions, findings);
        for (instruction, part) in listing.instructions.iter_mut().zip(open_blocks) {
            instruction.open_block = part;
        }
        let running = through_end(&listing.instructions).len();
        scope::assign(&mut listing.instructions[..running]);
    }
}
