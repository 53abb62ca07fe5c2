//! A converted list has the names of an instruction's devices at the end of its note. A diagram shows them as names.

use crate::{Device, DeviceNames, Instruction, Operand};

/// The note itself, and the names after it. `X0: text` is part of the note if X0 has another name.
pub(super) fn split<'a>(instruction: &'a Instruction, names: &DeviceNames) -> (&'a str, Vec<(Device, &'a str)>) {
    let mut note = instruction.note.trim();
    let mut noted = Vec::new();
    let last_name = |note: &'a str| {
        let cut_at = |device: Device| {
            let mark = format!("{device}: ");
            let (rest, name) =
                note.rsplit_once(&format!("; {mark}")).or_else(|| Some(("", note.strip_prefix(&mark)?)))?;
            Some((rest, device, name))
        };
        instruction.operands.iter().filter_map(Operand::device).filter_map(cut_at).min_by_key(|(.., name)| name.len())
    };
    while !note.is_empty()
        && noted.len() < instruction.operands.len()
        && let Some((rest, device, name)) = last_name(note)
        && names.get(device).is_none_or(|known| known == name)
    {
        noted.push((device, name));
        note = rest;
    }
    (note, noted)
}
