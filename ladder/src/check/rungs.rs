//! The balance of blocks (LD, ANB, ORB) and of branches (MPS, MRD, MPP) in each rung.

use crate::{
    Code, Instruction, OpenBlock,
    diagnostic::Findings,
    table::{Join, Opcode, Role},
};

const MAX_BLOCKS: usize = 8;
const MAX_BRANCHES: usize = 11;

struct Block<'a> {
    first: &'a Instruction,
    /// It has driven an output, and has not changed since. The next LD may start a new rung.
    is_used: bool,
    /// The first output that was reached while this block was open, and how many blocks were open then.
    passed_by: Option<(&'a Instruction, usize)>,
}

#[derive(Default)]
struct Rung<'a> {
    blocks: Vec<Block<'a>>,
    /// Each open MPS.
    branches: Vec<&'a Instruction>,
    /// The rung has a statement that could not be read, so its balance is unknown.
    in_doubt: bool,
    last_was_output: bool,
}

/// Gives each instruction's part in a block that is left open across outputs.
pub(super) fn check(instructions: &[Instruction], gaps: &[usize], findings: &mut Findings) -> Vec<Option<OpenBlock>> {
    let mut rung = Rung::default();
    let take = |(position, instruction)| {
        let starts_block = matches!(Instruction::row(instruction).role(), Role::Contact(Join::Load, _));
        if gaps.binary_search(&position).is_ok() {
            rung.in_doubt = true;
        } else if rung.in_doubt && rung.last_was_output && starts_block {
            rung = Rung::default();
        }
        let mut report =
            |code, at: &Instruction, message: String, hint: &str| findings.error(code, &at.span, message, hint);
        let mut ignore = |_, _: &Instruction, _, _: &str| {};
        let problem: Problem<'_> = if rung.in_doubt { &mut ignore } else { &mut report };
        rung.take(instruction, problem)
    };
    instructions.iter().enumerate().map(take).collect()
}

type Problem<'a> = &'a mut dyn FnMut(Code, &Instruction, String, &str);

impl<'a> Rung<'a> {
    fn take(&mut self, instruction: &'a Instruction, problem: Problem<'_>) -> Option<OpenBlock> {
        let role = instruction.row().role();
        let is_left_open = matches!(&self.blocks[..], [.., open, last] if last.is_used && !open.is_used);
        let mut part = None;
        match (role, instruction.opcode()) {
            (_, Opcode::Nop) => return None,
            (Role::Label, _) | (_, Opcode::For | Opcode::Next) if is_left_open => part = Some(OpenBlock::Passes),
            (Role::Standalone | Role::Label, op) => {
                self.end(problem);
                // A step's rail drives outputs without a contact.
                if op == Opcode::Stl {
                    self.blocks.push(Block { first: instruction, is_used: true, passed_by: None });
                }
            }
            (Role::Contact(Join::Load, _), _) => {
                part = self.blocks.pop_if(|_| is_left_open).map(|_| OpenBlock::Replaces);
                self.open_block(instruction, problem);
            }
            _ => {
                if self.blocks.is_empty() {
                    let message = format!("{} has no contact before it", instruction.form);
                    problem(Code::Blocks, instruction, message, "start the rung with LD; LD M8000 is always on");
                    self.open_block(instruction, problem);
                }
                part = self.go_on(instruction, problem);
            }
        }
        self.last_was_output = matches!(role, Role::Output | Role::Hardware(_));
        part
    }

    fn open_blocks(&self) -> usize {
        self.blocks.len() - usize::from(self.blocks.first().is_some_and(|first| first.is_used))
    }

    fn open_block(&mut self, first: &'a Instruction, problem: Problem<'_>) {
        self.blocks.push(Block { first, is_used: false, passed_by: None });
        if self.open_blocks() == MAX_BLOCKS + 1 && !self.report_unjoined(problem) {
            let message = format!("more than {MAX_BLOCKS} blocks are open");
            problem(Code::Blocks, first, message, "join each block with ANB or ORB as soon as it is complete");
        }
    }

    fn go_on(&mut self, instruction: &'a Instruction, problem: Problem<'_>) -> Option<OpenBlock> {
        let form = instruction.form;
        match (instruction.row().role(), instruction.opcode()) {
            (Role::Output | Role::Hardware(_), _) => return self.drive(instruction),
            (_, Opcode::Anb | Opcode::Orb) if self.blocks.len() < 2 => {
                let message = format!("{form} has only one block to join");
                problem(Code::Blocks, instruction, message, "start the second block with LD, or remove this");
            }
            (_, Opcode::Anb | Opcode::Orb) => drop(self.blocks.pop()),
            (_, Opcode::Mps) => {
                self.branches.push(instruction);
                if self.branches.len() == MAX_BRANCHES + 1 {
                    let message = format!("more than {MAX_BRANCHES} results are stored");
                    problem(Code::Branches, instruction, message, "split the rung with a relay");
                }
            }
            (_, op @ (Opcode::Mrd | Opcode::Mpp)) => {
                if self.branches.is_empty() {
                    problem(Code::Branches, instruction, format!("{form} has no MPS before it"), "add MPS at the fork");
                } else if op == Opcode::Mpp {
                    self.branches.pop();
                }
            }
            _ => {}
        }
        if let Some(last) = self.blocks.last_mut() {
            last.is_used = false;
            last.passed_by = None;
        }
        None
    }

    fn drive(&mut self, output: &'a Instruction) -> Option<OpenBlock> {
        if matches!(&self.blocks[..], [first, _] if first.is_used) {
            self.blocks.remove(0);
        }
        let open_blocks = self.open_blocks();
        let (last, below) = self.blocks.split_last_mut()?;
        last.is_used = true;
        below.last_mut()?.passed_by.get_or_insert((output, open_blocks));
        Some(OpenBlock::Passes)
    }

    /// Reports the blocks that were left open across an output, and forgets them. False if there are none.
    fn report_unjoined(&mut self, problem: Problem<'_>) -> bool {
        let Some(last) = self.blocks.iter().rposition(|block| block.passed_by.is_some()) else { return false };
        for (output, open_blocks) in self.blocks.drain(..=last).filter_map(|block| block.passed_by) {
            let message = format!("{} is reached with {open_blocks} blocks that are not joined", output.form);
            problem(Code::Blocks, output, message, "join them with ANB (in series) or ORB (in parallel)");
        }
        true
    }

    fn end(&mut self, problem: Problem<'_>) {
        self.report_unjoined(problem);
        if let Some(open) = self.blocks.iter().find(|block| !block.is_used) {
            problem(Code::Blocks, open.first, "this rung does not end in an output".to_owned(), "add one, such as OUT");
        }
        for push in &self.branches {
            problem(Code::Branches, push, "this MPS has no MPP".to_owned(), "start the last branch with MPP");
        }
        *self = Self::default();
    }
}
