//! Says which instructions cannot become steps, and why.

use super::encode;
use crate::{
    Area, Base, Code, Device, Diagnostic, Instruction, Operand, Program, Report,
    diagnostic::Findings,
    table::{Kinds, Opcode},
};

pub(super) fn unknown_as_errors(program: &Program) -> Report {
    report(program, program.running_instructions(), |it| {
        Some(Diagnostic::error(Code::NoEncoding, format!("`{it}` has no known encoding as steps"), why_unknown(it)?))
    })
}

/// Reports as warnings what has no known step code. This is for a file that GX will read.
pub(crate) fn unknown_as_warnings(program: &Program) -> Report {
    report(program, program.instructions(), |it| {
        let message = format!("GX may refuse `{it}`, or count its steps otherwise");
        Some(Diagnostic::warning(Code::NoEncoding, message, why_unknown(it)?))
    })
}

pub(crate) fn beyond_fx2n(program: &Program) -> Report {
    let hint = "transfer the program with an FX3U, or with a port that has `model = \"fx3u\"`";
    report(program, program.running_instructions(), |it| {
        needs_fx3(it).then(|| Diagnostic::error(Code::NoEncoding, format!("an FX2N has no steps for `{it}`"), hint))
    })
}

fn report(program: &Program, among: &[Instruction], problem: impl Fn(&Instruction) -> Option<Diagnostic>) -> Report {
    let mut findings = Findings::new(program.source());
    for instruction in among {
        if let Some(problem) = problem(instruction) {
            findings.add(problem.at(instruction.span()));
        }
    }
    findings.into_report()
}

/// None if its words are known.
fn why_unknown(instruction: &Instruction) -> Option<&'static str> {
    encode::instruction(instruction).err()?;
    let mut operands = instruction.operands.iter().zip(instruction.row().parameters());
    let cause = operands.find_map(|(operand, parameter)| match (&operand.base, operand.device().map(Device::area)) {
        (Base::Text(..), _) if parameter.kinds == Kinds::STRING => {
            Some("an FX takes up to 8 characters here, and fills them up with blanks; for other text use $MOV")
        }
        (Base::Text(..), _) if !parameter.fx3u_takes_string => {
            Some("an FX3U takes no string constant here; put it in registers with $MOV first")
        }
        (Base::Text(_, bytes), _) if !(1..=32).contains(&bytes.len()) => {
            Some("a string constant of an FX3U has 1 to 32 bytes; join longer ones with $+, and empty one with MOV K0")
        }
        (Base::WordBit(..), _) => Some("it is not known how an FX3U stores a bit of a register; use a relay"),
        (_, Some(Area::Sm | Area::Sd | Area::Lc | Area::Hsc)) => Some("an FX has no SM, SD, LC or HSC devices"),
        _ if operand.index.is_some_and(|index| index.area() == Area::D) => Some("an FX takes only V and Z as an index"),
        _ => None,
    });
    Some(cause.unwrap_or("softfx can run it from a list, but it is not known how an FX3U stores it"))
}

fn needs_fx3(instruction: &Instruction) -> bool {
    let is_beyond = |device: Device| match device.area() {
        Area::M => device.number() >= 3072,
        Area::S => device.number() >= 1000,
        Area::T | Area::SpecialM | Area::SpecialD => device.position() >= 256,
        area => area == Area::R,
    };
    let is_new = |operand: &Operand| match operand.base {
        Base::Text(..) => instruction.opcode() != Opcode::Asc,
        Base::Float(_) | Base::Buffer(..) | Base::Pointer(128..) => true,
        Base::Device(device)
            if instruction.row().fnc.is_none() && device.area().has_bit() && operand.index.is_some() =>
        {
            true
        }
        _ => operand.device().is_some_and(is_beyond),
    };
    instruction.row().fnc > Some(255)
        || matches!(instruction.opcode(), Opcode::Mep | Opcode::Mef)
        || instruction.operands.iter().any(is_new)
}
