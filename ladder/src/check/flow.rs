//! Labels, routines, and the instructions that come in pairs: MC and MCR, STL and RET, FOR and NEXT.

use indexmap::IndexMap;

use crate::table::Opcode;
use crate::{Base, Code, Instruction, Interrupt, Operand, diagnostic::Findings};

/// CJ P63 goes to END.
pub(crate) const END_POINTER: u16 = 63;
const MAX_LOOPS: usize = 5;
const MAX_MERGED_STATES: usize = 8;

pub(super) fn check(instructions: &[Instruction], findings: &mut Findings) {
    let main_end = instructions.iter().position(|it| matches!(it.opcode(), Opcode::Fend | Opcode::End)).unwrap_or(0);
    labels(instructions, main_end, findings);
    routines(instructions, main_end, findings);
    let mut open = Open::default();
    for instruction in instructions {
        open.take(instruction, findings);
    }
}

fn first_operand(instruction: &Instruction) -> Option<&Base> {
    instruction.operands.first().map(|operand| &operand.base)
}

/// What two labels may not share. An input or a timer has one routine, whatever its edge or period.
#[derive(PartialEq, Eq, Hash)]
enum Target {
    Pointer(u16),
    Interrupt(u8),
}

fn labels(instructions: &[Instruction], main_end: usize, findings: &mut Findings) {
    let mut defined: IndexMap<Target, (usize, &Instruction)> = IndexMap::new();
    for (position, label) in instructions.iter().enumerate().filter(|(_, it)| it.opcode() == Opcode::Label) {
        let target = match first_operand(label) {
            Some(Base::Pointer(END_POINTER)) => {
                findings.error(Code::Label, &label.span, "P63 cannot be a label", "CJ P63 always goes to END");
                continue;
            }
            Some(&Base::Pointer(number)) => Target::Pointer(number),
            Some(&Base::Interrupt(Interrupt::Rising(n) | Interrupt::Falling(n) | Interrupt::Timer(n, _))) => {
                Target::Interrupt(n)
            }
            _ => continue,
        };
        if let Some((_, earlier)) = defined.insert(target, (position, label)) {
            let hint = format!("{earlier} is {}", findings.place(&earlier.span));
            findings.error(Code::Label, &label.span, format!("{label} is defined twice"), hint);
        }
    }
    // A subroutine must have a return before the program ends.
    let last_return = instructions.iter().rposition(|it| it.opcode() == Opcode::Sret);
    for jump in instructions.iter().filter(|it| matches!(it.opcode(), Opcode::Cj | Opcode::Call)) {
        let Some(&Operand { base: Base::Pointer(number), index: None }) = jump.operands.first() else { continue };
        match (jump.opcode(), defined.get(&Target::Pointer(number))) {
            (Opcode::Cj, _) if number == END_POINTER => {}
            (_, None) => {
                let hint = format!("write P{number} on a line of its own, before END");
                findings.error(Code::Label, &jump.span, format!("there is no label P{number}"), hint);
            }
            (Opcode::Call, Some(&(position, _))) if position < main_end => {
                let message = format!("P{number} is in the main program");
                findings.error(Code::Routine, &jump.span, message, "a subroutine stands after FEND");
            }
            (Opcode::Call, Some(&(position, _))) if last_return < Some(position) => {
                let message = format!("the subroutine at P{number} has no SRET");
                findings.error(Code::Routine, &jump.span, message, "end it with SRET");
            }
            _ => {}
        }
    }
}

fn routines(instructions: &[Instruction], main_end: usize, findings: &mut Findings) {
    let mut interrupt: Option<&Instruction> = None;
    for (position, instruction) in instructions.iter().enumerate() {
        let starts_interrupt = matches!(first_operand(instruction), Some(Base::Interrupt(_)));
        let op = instruction.opcode();
        if (starts_interrupt || matches!(op, Opcode::Sret | Opcode::Iret)) && position < main_end {
            let message = format!("{instruction} is in the main program");
            findings.error(Code::Routine, &instruction.span, message, "end the main program with FEND first");
        } else if op == Opcode::Iret {
            if interrupt.take().is_none() {
                let hint = "an interrupt routine starts at a label such as I001; a subroutine ends with SRET";
                findings.error(Code::Routine, &instruction.span, "IRET is outside an interrupt routine", hint);
            }
        } else if starts_interrupt || matches!(op, Opcode::Sret | Opcode::Fend | Opcode::End) {
            if let Some(label) = interrupt.take() {
                findings.error(
                    Code::Routine,
                    &label.span,
                    format!("the routine at {label} has no IRET"),
                    "end it with IRET",
                );
            }
            interrupt = starts_interrupt.then_some(instruction);
        }
    }
}

/// The openers that still wait for their other half.
#[derive(Default)]
struct Open<'a> {
    zones: Vec<(u8, &'a Instruction)>,
    loops: Vec<&'a Instruction>,
    step: Option<&'a Instruction>,
    /// How many loops were open when the step ladder began.
    loops_around_step: usize,
    merged_states: usize,
}

impl<'a> Open<'a> {
    fn take(&mut self, instruction: &'a Instruction, findings: &mut Findings) {
        let span = &instruction.span;
        match (instruction.opcode(), first_operand(instruction)) {
            (Opcode::Mc | Opcode::Mcr, _) if self.step.is_some() => {
                let message = format!("{} is inside a step", instruction.form);
                findings.error(
                    Code::StepLadder,
                    span,
                    message,
                    "a step is a rail of its own; end the steps with RET first",
                );
            }
            (Opcode::Mc, Some(&Base::Nesting(level))) => match self.zones.last() {
                Some((outer, _)) if level <= *outer => {
                    let hint = format!("close N{outer} with MCR first, or use a higher level");
                    findings.error(
                        Code::MasterControl,
                        span,
                        format!("MC N{level} is inside the zone of N{outer}"),
                        hint,
                    );
                }
                _ => self.zones.push((level, instruction)),
            },
            (Opcode::Mcr, Some(&Base::Nesting(level))) => {
                match self.zones.iter().position(|(open, _)| *open == level) {
                    Some(closed) => self.zones.truncate(closed),
                    None => findings.error(
                        Code::MasterControl,
                        span,
                        format!("no zone N{level} is open"),
                        "start one with MC",
                    ),
                }
            }
            (Opcode::For, _) => {
                self.loops.push(instruction);
                if self.loops.len() == MAX_LOOPS + 1 {
                    findings.error(
                        Code::Loop,
                        span,
                        format!("more than {MAX_LOOPS} loops are open"),
                        "nest them less deep",
                    );
                }
            }
            (Opcode::Next, _) if self.loops.len() <= self.loops_around_step => {
                findings.error(Code::Loop, span, "NEXT has no FOR", "start the loop with FOR, in the same step if any");
            }
            (Opcode::Next, _) => drop(self.loops.pop()),
            (Opcode::Stl, _) => {
                match self.step.replace(instruction) {
                    Some(_) => self.close_loops(findings),
                    None => self.loops_around_step = self.loops.len(),
                }
                if self.merged_states == MAX_MERGED_STATES {
                    let message = format!("more than {MAX_MERGED_STATES} STL follow each other");
                    findings.error(Code::StepLadder, span, message, "merge the branches in two stages");
                }
            }
            (Opcode::Ret, _) => match self.step.take() {
                Some(_) => {
                    self.close_loops(findings);
                    self.loops_around_step = 0;
                }
                None => findings.error(Code::StepLadder, span, "RET has no STL", "a subroutine ends with SRET"),
            },
            (Opcode::Fend | Opcode::End | Opcode::Sret | Opcode::Iret, _) => self.close_all(findings),
            _ => {}
        }
        match instruction.opcode() {
            Opcode::Stl => self.merged_states += 1,
            Opcode::Nop => {}
            _ => self.merged_states = 0,
        }
    }

    fn close_loops(&mut self, findings: &mut Findings) {
        for opener in self.loops.drain(self.loops_around_step..) {
            findings.error(Code::Loop, &opener.span, "this FOR has no NEXT", "end the loop with NEXT");
        }
    }

    fn close_all(&mut self, findings: &mut Findings) {
        self.loops_around_step = 0;
        self.close_loops(findings);
        for (level, opener) in self.zones.drain(..) {
            findings.error(
                Code::MasterControl,
                &opener.span,
                "this MC has no MCR",
                format!("end the zone with MCR N{level}"),
            );
        }
        if let Some(step) = self.step.take() {
            findings.error(Code::StepLadder, &step.span, "the last step has no RET", "write RET after its rungs");
        }
    }
}
