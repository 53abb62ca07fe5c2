//! The record of which macros a module's FROM holds.
//!
//! A FROM macro cannot be read back. So the module's last block of general FROM has a checksum for each slot and the
//! auto-start slot, and a macro is written only if that differs. The record goes wherever the module goes.

use softfx_io::gu3900b::{Command, Store};

use super::macros::{FROM_SLOTS, Macro, RAM_SLOT};

const RECORD_ADDRESS: u16 = 0xF000;
/// Erased FROM reads as this.
const UNKNOWN: u8 = 0xFF;
const AUTO_START: usize = 4 * FROM_SLOTS as usize;
static CHECKSUM: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// This reads the record and some bytes behind it. Those are erased if softfx wrote the block, which tells it from
/// another's data.
pub(super) const READ_RECORD: Command = Command::ReadMemory(Store::From, RECORD_ADDRESS, 32);

/// What it takes to bring FROM up to date.
pub(super) struct Update {
    /// Strikes out what is about to change, in case the power fails halfway.
    pub(super) before: Option<Command>,
    /// The module takes these commands only in setup mode.
    pub(super) writes: Vec<Command>,
    pub(super) after: Command,
}

/// Works out what must be written. It gives None if the module's record shows that it has every FROM macro.
pub(super) fn update(macros: &[Macro], block: &[u8]) -> Option<Update> {
    let (record, rest) = block.split_at_checked(AUTO_START + 1)?;
    let has_macros = macros.iter().any(|it| it.slot != RAM_SLOT);
    // Without FROM macros, the only thing to undo is an auto-start that softfx has set.
    let is_ours = rest.iter().all(|byte| *byte == UNKNOWN) && (1..=FROM_SLOTS).contains(record.last()?);
    if !has_macros && !is_ours {
        return None;
    }
    let mut wanted = vec![UNKNOWN; AUTO_START + 1];
    let mut writes = Vec::new();
    for stored in macros.iter().filter(|it| it.slot != RAM_SLOT) {
        let entry = usize::from(stored.slot - 1) * 4..usize::from(stored.slot) * 4;
        wanted[entry.clone()].copy_from_slice(&CHECKSUM.checksum(&stored.body).to_le_bytes());
        if record.get(entry.clone()) != wanted.get(entry) {
            writes.push(Command::DefineMacro(stored.slot, stored.body.clone()));
        }
    }
    let auto_start = macros.iter().find(|it| it.auto_start).map(|it| it.slot);
    wanted[AUTO_START] = auto_start.unwrap_or(0);
    if record.get(AUTO_START) != wanted.get(AUTO_START) {
        writes.push(Command::AutoStart(auto_start));
    }
    let kept: Vec<u8> = record.iter().zip(&wanted).map(|(old, new)| if old == new { *old } else { UNKNOWN }).collect();
    let write = |record| Command::WriteMemory(Store::From, RECORD_ADDRESS, record);
    (!writes.is_empty()).then(|| Update {
        before: (has_macros && kept != record).then(|| write(kept)),
        writes,
        after: write(wanted),
    })
}
