//! From words to a program, by way of a list, so that it passes the same checks.

use std::{collections::HashMap, sync::LazyLock};

use super::{
    encode,
    opcodes::{self, BASIC, END, FAR_FORM, INTERRUPT_LABEL, LABEL_LOW, NOP, Shape},
    operand::{self, FOLLOWING},
};
use crate::{
    Base, Code, DeviceNames, Diagnostic, Instruction, Interrupt, LoadOptions, Operand, Program, Report, Source,
    TextEncoding, check,
    table::{self, Form, Kinds, Opcode, Role, Row},
};

const MISMATCH: u16 = 6501;
const MISSING_OPERAND: u16 = 6503;
const OUT_OF_RANGE: u16 = 6505;
const UNKNOWN_INSTRUCTION: u16 = 6506;

/// Why steps are not a program that can run.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{report}")]
#[non_exhaustive]
pub struct Rejection {
    /// What an FX puts in D8065 (65xx, syntax) or D8066 (66xx, circuit).
    pub fx_code: u16,
    /// The step of the first error.
    pub step: u32,
    /// The problems, worded for the user.
    pub report: Report,
}

static APPLIED: LazyLock<HashMap<u16, Form>> = LazyLock::new(|| {
    table::rows().flat_map(Row::forms).filter_map(|form| Some((opcodes::applied(form)?, form))).collect()
});

/// The words of a file of steps, which is told from text by its last word: END, before any erased memory.
pub(crate) fn words_of_file(bytes: &[u8]) -> Option<Vec<u16>> {
    let (pairs, odd) = bytes.as_chunks();
    let words = pairs.iter().copied().map(u16::from_le_bytes);
    let ends = odd.is_empty() && bytes.len() <= Source::MAX_BYTES && words.clone().rfind(|&it| it != NOP) == Some(END);
    ends.then(|| words.collect())
}

pub(crate) fn program(
    name: &str,
    words: &[u16],
    options: &LoadOptions,
    names: DeviceNames,
) -> Result<Program, Rejection> {
    let end = words.iter().position(|&word| word == END);
    let length = end.unwrap_or_else(|| words.iter().rposition(|&word| word != NOP).map_or(0, |last| last + 1));
    let mut list = String::new();
    let mut lines = Vec::new();
    let mut step = 0;
    for group in words.get(..length).unwrap_or_default().chunk_by(|_, &next| opcodes::continues(next)) {
        let instruction =
            instruction(group, options.text_encoding).map_err(|fx_code| unreadable(name, group, step, fx_code))?;
        list += &format!("{instruction}\n");
        lines.push((step, instruction.opcode()));
        step += group.len() as u32;
        // The loader refuses a program this long, so decoding more would be wasted.
        if step > Program::MAX_STEPS {
            break;
        }
    }
    list += "END\n";
    Program::load_text(name, list.as_bytes(), &LoadOptions { encoding: None, ..*options }, names).map_err(|report| {
        let first = report.iter().find(|(_, problem)| problem.is_error);
        let line = first.and_then(|(source, problem)| source.line_at(problem.span.as_ref()?.start).checked_sub(1));
        let (step, op) = line.and_then(|line| lines.get(line).copied()).unwrap_or((step, Opcode::End));
        let fx_code = first.map_or(UNKNOWN_INSTRUCTION, |(_, problem)| fx_code(problem.code, op));
        Rejection { fx_code, step, report }
    })
}

fn unreadable(name: &str, words: &[u16], step: u32, fx_code: u16) -> Rejection {
    let (code, what) = match fx_code {
        UNKNOWN_INSTRUCTION => (Code::UnknownInstruction, "is no known instruction"),
        MISSING_OPERAND => (Code::OperandCount, "lacks an operand"),
        _ => (Code::BadOperand, "has operands that cannot be read"),
    };
    let shown: Vec<String> = words.iter().take(25).map(|word| format!("{word:04X}")).collect();
    let message = format!("step {step} ({}) {what}", shown.join(" "));
    let hint = if words.get(1..).unwrap_or_default().chunks(2).any(|pair| operand::string_length(pair).is_some()) {
        "its string may be in another text encoding; choose that with `text_encoding` or --text-encoding"
    } else {
        "the steps are damaged, or use something whose encoding is not known"
    };
    Rejection { fx_code, step, report: Report::about_file(name, Diagnostic::error(code, message, hint)) }
}

/// The FX's code for a problem that the loader found at an instruction.
fn fx_code(code: Code, op: Opcode) -> u16 {
    match (code, op) {
        (Code::OperandKind | Code::BadOperand, _) => MISMATCH,
        (Code::OperandCount, _) => MISSING_OPERAND,
        (Code::OperandRange, _) => OUT_OF_RANGE,
        (Code::Label, Opcode::Label) => 6504,
        (Code::Label, _) => 6629,
        (Code::Blocks, Opcode::Anb | Opcode::Orb) => 6611,
        (Code::Blocks, _) => 6612,
        (Code::Branches, Opcode::Mps) => 6615,
        (Code::Branches, _) => 6614,
        (Code::Loop, Opcode::For) => 6622,
        (Code::Loop, _) => 6621,
        (Code::MasterControl, Opcode::Mcr) => 6623,
        (Code::MasterControl, _) => 6624,
        (Code::StepLadder, Opcode::Ret) => 6627,
        (Code::StepLadder, _) => 6626,
        (Code::Routine, Opcode::Sret | Opcode::Iret) => 6631,
        (Code::Routine, _) => 6630,
        _ => UNKNOWN_INSTRUCTION,
    }
}

/// The instruction that encodes to exactly these words, or the FX's error code.
fn instruction(words: &[u16], encoding: TextEncoding) -> Result<Instruction, u16> {
    let (&first, rest) = words.split_first().ok_or(UNKNOWN_INSTRUCTION)?;
    let (pairs, odd) = rest.as_chunks();
    let rest: &[u16] =
        &pairs.iter().copied().flat_map(operand::move_long_counter).chain(odd.iter().copied()).collect::<Vec<_>>();
    let exact = |form, operands| {
        let is_exact =
            |it: &Instruction| encode::instruction(it).is_ok_and(|it| it.split_first() == Some((&first, rest)));
        Some(Instruction::new(form, operands, 0..0)).filter(is_exact)
    };
    let found = if let Some(&form) = APPLIED.get(&first) {
        exact(form, applied_operands(form, rest, encoding)?).ok_or(OUT_OF_RANGE)?
    } else {
        let found = BASIC.iter().find_map(|&(op, opcode, shape)| {
            let operands = basic_operands(shape, first.checked_sub(opcode)?, rest)?;
            exact(Form::plain(op), operands)
        });
        found.ok_or_else(|| basic_error(first, rest))?
    };
    Ok(with_index_registers(found))
}

fn applied_operands(form: Form, mut rest: &[u16], encoding: TextEncoding) -> Result<Vec<Operand>, u16> {
    let mut operands = Vec::new();
    for parameter in form.row.parameters() {
        let is_padded = parameter.kinds == Kinds::STRING;
        let text = if is_padded { Some(operand::PADDED) } else { operand::string_length(rest) };
        let words = rest.split_off(..text.unwrap_or(if form.wide { 4 } else { 2 })).ok_or(MISSING_OPERAND)?;
        operands
            .push(text.map_or_else(|| operand::decode(words), |_| operand::decode_text(words, is_padded, encoding)));
    }
    operands.into_iter().collect::<Option<_>>().ok_or(OUT_OF_RANGE)
}

/// `added` is what the first word has over the opcode.
fn basic_operands(shape: Shape, added: u16, rest: &[u16]) -> Option<Vec<Operand>> {
    let packed = || Some(Base::Device(operand::bit_at(added)?).into());
    let bit = |word: u16| Some(Base::Device(operand::bit_at(word.checked_sub(FOLLOWING)?)?).into());
    let level = |word: u16| Some(Base::Nesting(word.checked_sub(FOLLOWING).filter(|&level| level < 8)? as u8).into());
    Some(match (shape, added, rest) {
        (Shape::Packed(_), _, []) => vec![packed()?],
        (Shape::Preset, _, [_, _] | [_, _, _, _]) => vec![packed()?, operand::decode(rest)?],
        (Shape::Label, ..LABEL_LOW, []) => vec![Base::Pointer(added).into()],
        (Shape::Label, _, &[high]) => vec![Base::Pointer(high << 8 | added & 0xFF).into()],
        (Shape::Label, _, []) => {
            vec![Base::Interrupt(Interrupt::numbered(added.checked_sub(INTERRUPT_LABEL)?)?).into()]
        }
        (Shape::Alone, 0, []) => vec![],
        (Shape::Bit(_), 0, &[word]) => vec![bit(word)?],
        (Shape::Register, 0, [_, _]) | (Shape::Bit(_), FAR_FORM, [_, _]) => vec![operand::decode(rest)?],
        (Shape::Level, 0, &[word]) => vec![level(word)?],
        (Shape::LevelAndBit, 0, &[nesting, word]) => vec![level(nesting)?, bit(word)?],
        _ => return None,
    })
}

fn basic_error(first: u16, rest: &[u16]) -> u16 {
    let least = BASIC.iter().find_map(|&(_, opcode, shape)| match (shape, first.checked_sub(opcode)?) {
        (Shape::Packed(_), ..0x1000) if opcode < 0xF000 => Some(0),
        (Shape::Bit(_) | Shape::Level, 0) => Some(1),
        (Shape::Register | Shape::LevelAndBit, 0) | (Shape::Bit(_), FAR_FORM) => Some(2),
        (Shape::Preset, added) if operand::bit_at(added)?.area().counts() => Some(2),
        _ => None,
    });
    match least {
        Some(least) if rest.len() < least => MISSING_OPERAND,
        Some(_) => MISMATCH,
        None => UNKNOWN_INSTRUCTION,
    }
}

/// V and Z are stored as their special registers. They get their names back wherever the instruction takes them.
fn with_index_registers(mut instruction: Instruction) -> Instruction {
    for position in 0..instruction.operands.len() {
        let mut renamed = instruction.clone();
        if let Some(each) = renamed.operands.get_mut(position)
            && let Some(index) = operand::as_index_register(each)
        {
            *each = index;
            // As in a list, the operands of an instruction that needs hardware are not checked.
            let is_taken =
                matches!(renamed.row().role(), Role::Hardware(_)) || check::operand(&renamed, position).is_ok();
            if is_taken && encode::instruction(&renamed).is_ok() {
                instruction = renamed;
            }
        }
    }
    instruction
}
