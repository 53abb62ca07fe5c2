//! What an FX5 spells as an FX3 does, but means otherwise.

use crate::table::Opcode;
use crate::{Area, Code, Diagnostic, Instruction};

/// Refuses an operand of an FX5 program that would silently do something else here.
pub(super) fn operand(instruction: &Instruction, position: usize) -> Result<(), Diagnostic> {
    let Some(device) = instruction.operands.get(position).and_then(|operand| operand.device()) else { return Ok(()) };
    let (difference, hint) = match (device.area(), device.number()) {
        (Area::T, 200..) if instruction.opcode() == Opcode::Out && position == 0 => {
            ("counts in 100 ms on an FX5, and has another unit or keeps its value here", "use one of T0-T199")
        }
        (Area::LongC, _) => ("has 16 bits on an FX5, and 32 here", "use one of C0-C199"),
        (Area::Z, _) if instruction.operand_words(position) == 2 => {
            ("has the next Z as its high half on an FX5, and its V here", "use a D register")
        }
        (Area::Sm, 400..=403 | 409..=413) => return Ok(()),
        (Area::Sm | Area::Sd, _) => (
            "has a meaning on an FX5 that it lacks here",
            "SM400-SM403, SM409-SM413, and SM and SD from 8000 on work as on an FX5",
        ),
        _ => return Ok(()),
    };
    Err(Diagnostic::error(Code::OtherCpu, format!("{device} {difference}"), hint))
}
