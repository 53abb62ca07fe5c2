//! From checked instructions to operations, one for each instruction through END.

use indexmap::IndexMap;
use softfx_ladder::{
    Area, Base, Device, Instruction, Interrupt, OpenBlock, Operand, Program, Step, Use,
    table::{Join, Opcode, Role, Test},
};

use super::footprint::plain_uses;
use crate::cpu::instructions::{self, Condition, Function};
use crate::cpu::machine::Argument;

/// CJ P63 goes to END.
const END_POINTER: u16 = 63;
/// Of the edge contacts on one of these relays, only the first that runs after a change sees it.
const SHARED_EDGE_RELAYS: std::ops::RangeInclusive<u16> = 2800..=3071;

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// With the position of the state that holds its edge memory.
    Contact(Join, Test, usize),
    AndBlock,
    OrBlock,
    Push,
    Read,
    Pop,
    Invert,
    ResultRose,
    ResultFell,
    Nothing,
    Run(Function),
    Zone(u8),
    ZoneEnd(u8),
    /// With the position of the next STL or RET. The arguments are the step's states.
    Step(usize),
    StepsEnd,
    Jump,
    Call,
    Return,
    /// With the number of loops around it.
    For(usize),
    /// With the number of loops around it, and the position of its FOR.
    Next(usize, usize),
    EnableInterrupts(bool),
    RestartWatchdog,
    End,
}

impl Action {
    /// Whether it works on the rung's result, rather than using it.
    pub(super) fn is_logic(self) -> bool {
        use Action::*;
        matches!(self, Contact(..) | AndBlock | OrBlock | Push | Read | Pop | Invert | ResultRose | ResultFell)
    }
}

/// Whether an instruction may write a device that is forced at present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum MeetsForce {
    Never,
    /// Only if its index leads there, which is looked at each time that it runs.
    ByIndex,
    Directly,
}

#[derive(Debug)]
pub(super) struct Operation {
    pub(super) action: Action,
    pub(super) condition: Condition,
    pub(super) wide: bool,
    /// An LD that takes the place of the last result, and does not open a block above it.
    pub(super) replaces_result: bool,
    /// An operand lies in buffer memory.
    pub(super) has_buffer: bool,
    pub(super) meets_force: MeetsForce,
    /// What it writes through an operand with an index.
    pub(super) indexed_writes: Box<[Use]>,
    pub(super) arguments: Box<[Argument]>,
    pub(super) step: u32,
}

pub(super) struct Code {
    pub(super) operations: Vec<Operation>,
    /// The position of each pointer's label.
    pub(super) labels: Vec<Option<u32>>,
    pub(super) routines: Vec<(Interrupt, usize)>,
}

#[derive(Default)]
struct Translator {
    open_loops: Vec<usize>,
    shared_edges: IndexMap<(Device, bool), usize>,
}

pub(super) fn translate(program: &Program) -> Code {
    let instructions = program.running_instructions();
    let mut translator = Translator::default();
    let mut code =
        Code { operations: Vec::with_capacity(instructions.len()), labels: Vec::new(), routines: Vec::new() };
    for (position, instruction) in instructions.iter().enumerate() {
        code.operations.push(translator.operation(instructions, position, instruction));
        match (instruction.row().role(), instruction.operands()) {
            (Role::Label, [Operand { base: Base::Pointer(number), .. }]) => code.define(*number, position),
            (Role::Label, [Operand { base: Base::Interrupt(cause), .. }]) => code.routines.push((*cause, position)),
            _ => {}
        }
    }
    code.define(END_POINTER, instructions.len().saturating_sub(1));
    code
}

impl Code {
    fn define(&mut self, pointer: u16, position: usize) {
        let pointer = usize::from(pointer);
        self.labels.resize(self.labels.len().max(pointer + 1), None);
        self.labels[pointer] = Some(position as u32);
    }
}

fn indexed_writes(instruction: &Instruction) -> Box<[Use]> {
    if instruction.operands().iter().all(|operand| operand.index.is_none()) {
        return Box::default();
    }
    plain_uses(instruction).filter(|it| it.index.is_some() && it.access.may_change()).collect()
}

/// The states of the step that an instruction stands in.
fn step_states(all: &[Instruction], instruction: &Instruction) -> Vec<Argument> {
    let heads = |step: &Step| {
        let stls = all.iter().skip(step.instructions.start).filter(|it| it.opcode() == Opcode::Stl);
        stls.take(step.states.len())
    };
    instruction.scope().step.iter().flat_map(heads).flat_map(Argument::all).collect()
}

impl Translator {
    fn operation(&mut self, all: &[Instruction], position: usize, instruction: &Instruction) -> Operation {
        let mut arguments = Argument::all(instruction);
        let mut condition = if instruction.is_pulse() { Condition::Rising } else { Condition::On };
        let first = instruction.operands().first();
        let level = match first {
            Some(Operand { base: Base::Nesting(level), .. }) => *level,
            _ => 0,
        };
        let action = match (instruction.row().role(), instruction.opcode()) {
            _ if instruction.missing_hardware().is_some() => Action::Nothing,
            (Role::Contact(join, test), _) => Action::Contact(join, test, self.edge_owner(position, test, first)),
            (_, Opcode::Anb) => Action::AndBlock,
            (_, Opcode::Orb) => Action::OrBlock,
            (_, Opcode::Mps) => Action::Push,
            (_, Opcode::Mrd) => Action::Read,
            (_, Opcode::Mpp) => Action::Pop,
            (_, Opcode::Inv) => Action::Invert,
            (_, Opcode::Mep) => Action::ResultRose,
            (_, Opcode::Mef) => Action::ResultFell,
            (Role::Label, _) | (_, Opcode::Nop | Opcode::Ref) => Action::Nothing,
            (_, Opcode::Mc) => Action::Zone(level),
            (_, Opcode::Mcr) => Action::ZoneEnd(level),
            (_, Opcode::Stl) => match &instruction.scope().step {
                // The first STL of a row stands for all of them.
                Some(step) if step.instructions.start == position => {
                    arguments = step_states(all, instruction);
                    Action::Step(step.instructions.end)
                }
                _ => Action::Nothing,
            },
            (_, Opcode::Ret) => Action::StepsEnd,
            (_, Opcode::Cj) => Action::Jump,
            (_, Opcode::Call) => Action::Call,
            (_, Opcode::Sret) => Action::Return,
            (_, Opcode::For) => {
                self.open_loops.push(position);
                Action::For(self.open_loops.len() - 1)
            }
            (_, Opcode::Next) => {
                self.open_loops.pop().map_or(Action::Nothing, |at| Action::Next(self.open_loops.len(), at))
            }
            (_, op @ (Opcode::Ei | Opcode::Di)) => Action::EnableInterrupts(op == Opcode::Ei),
            (_, Opcode::Wdt) => Action::RestartWatchdog,
            (_, Opcode::End | Opcode::Fend | Opcode::Iret) => Action::End,
            _ if instruction.is_transfer() => {
                arguments.extend(step_states(all, instruction));
                Action::Run(instructions::transfer_state)
            }
            _ => {
                let (function, is_coil) = instructions::function(instruction);
                if is_coil {
                    condition = Condition::Always;
                }
                Action::Run(function)
            }
        };
        Operation {
            action,
            condition,
            wide: instruction.is_wide(),
            replaces_result: instruction.open_block() == Some(OpenBlock::Replaces),
            has_buffer: arguments.iter().any(|argument| matches!(argument, Argument::Buffer(_))),
            meets_force: MeetsForce::Never,
            indexed_writes: indexed_writes(instruction),
            arguments: arguments.into(),
            step: instruction.step(),
        }
    }

    fn edge_owner(&mut self, position: usize, test: Test, operand: Option<&Operand>) -> usize {
        match (test, operand) {
            (Test::Rising | Test::Falling, Some(Operand { base: Base::Device(relay), index: None, .. }))
                if relay.area() == Area::M && SHARED_EDGE_RELAYS.contains(&relay.number()) =>
            {
                *self.shared_edges.entry((*relay, test == Test::Rising)).or_insert(position)
            }
            _ => position,
        }
    }
}
