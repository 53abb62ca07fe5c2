//! What an instruction reads or writes without naming it.

use crate::{Access, Area, Cpu, Device, Instruction, Use};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Implied {
    /// The devices of an area from one number to another.
    Always(Access, Area, u16, u16),
    /// They depend on the operands, the scope or the CPU.
    Varying(fn(&mut Vec<Use>, &Instruction, Cpu)),
}

impl Implied {
    pub(crate) fn add_to(self, uses: &mut Vec<Use>, instruction: &Instruction, cpu: Cpu) {
        match self {
            Self::Always(access, area, first, last) => uses.extend(run(access, area, first, last)),
            Self::Varying(add) => add(uses, instruction, cpu),
        }
    }
}

/// None if there are no such devices.
pub(super) fn run(access: Access, area: Area, first: u16, last: u16) -> Option<Use> {
    Some(Use::implied(access, Device::new(area, first)?..=Device::new(area, last)?))
}

/// The same, where an index or a setting can lead it to any device from `least` to `greatest`.
pub(super) fn or_any_of(usual: Option<Use>, least: u16, greatest: u16) -> Option<Use> {
    let usual = usual?;
    let reach = run(usual.access, usual.devices.start().area(), least, greatest)?.reach;
    Some(Use { reach, ..usual })
}

pub(super) const fn reads_relay(number: u16) -> Implied {
    Implied::Always(Access::Read, Area::SpecialM, number, number)
}

pub(super) const fn writes_relay(number: u16) -> Implied {
    writes_relays(number, number)
}

pub(super) const fn writes_relays(first: u16, last: u16) -> Implied {
    Implied::Always(Access::Write, Area::SpecialM, first, last)
}

pub(super) const ZERO: Implied = writes_relay(8020);
pub(super) const CARRY: Implied = writes_relay(8022);
/// Zero, borrow and carry.
pub(super) const FLAGS: Implied = writes_relays(8020, 8022);
pub(super) const FINISHED: Implied = writes_relay(8029);
/// Either puts one byte in each word.
pub(super) const BYTE_MODE: &[Implied] = &[reads_relay(8161), Implied::Always(Access::Read, Area::Sm, 161, 161)];
