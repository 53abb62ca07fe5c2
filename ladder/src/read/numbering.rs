//! Compares the step numbers in a file with the sizes of its instructions. A difference shows a slip in editing.

use crate::table::Opcode;
use crate::{Base, Code, Instruction, diagnostic::Findings};

/// An instruction that has a step number in the file.
pub(super) struct Numbered {
    /// The instruction's place in the list.
    pub(super) position: usize,
    pub(super) number: u32,
}

/// The way from one numbered instruction to the next.
struct Stride<'a> {
    from: u32,
    to: u32,
    /// The instructions that it passes, and then the one that it arrives at.
    passed: &'a [Instruction],
    arrival: &'a Instruction,
}

impl Stride<'_> {
    /// The steps that it should take, unless tools differ on that, as they do for strings.
    fn steps(&self) -> Option<u32> {
        let has_string = |it: &Instruction| it.operands.iter().any(|operand| matches!(operand.base, Base::Text(..)));
        let is_sure = |it: &Instruction| it.opcode() == Opcode::Asc || !has_string(it);
        if !self.passed.iter().all(is_sure) {
            return None;
        }
        self.arrival.step.checked_sub(self.passed.first()?.step)
    }
}

/// Warns of each step number that does not follow from the instructions above it.
pub(super) fn check(instructions: &[Instruction], numbers: &[Numbered], findings: &mut Findings) {
    let strides: Vec<_> = (numbers.iter().zip(numbers.iter().skip(1)))
        .filter_map(|(start, end)| {
            Some(Stride {
                from: start.number,
                to: end.number,
                passed: instructions.get(start.position..end.position)?,
                arrival: instructions.get(end.position)?,
            })
        })
        .collect();
    let slips = |length: &dyn Fn(&Stride<'_>) -> Option<u32>| {
        let expected = strides.iter().filter_map(|it| Some((it, it.from.saturating_add(length(it)?))));
        expected.filter(|(stride, expected)| stride.to != *expected).collect::<Vec<_>>()
    };
    // People also number lines, by ones or by tens. The reading with the fewest slips is theirs.
    let readings = [slips(&|it| it.steps()), slips(&|_| Some(1)), slips(&|_| Some(10))];
    for (stride, expected) in readings.into_iter().min_by_key(Vec::len).unwrap_or_default() {
        let message = format!("this step is numbered {}, but the steps above it lead to {expected}", stride.to);
        let slip = if stride.to > expected { "lost" } else { "doubled, added" };
        let hint = format!("a line may be {slip} or moved; if the list is right, correct or remove the numbers");
        findings.warn(Code::StepNumber, &stride.arrival.span, message, hint);
    }
}
