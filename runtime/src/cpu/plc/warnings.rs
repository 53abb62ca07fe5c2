//! What a program expects of an FX, and does not get from this PLC with these settings.

use std::{collections::HashSet, time::Duration};

use softfx_ladder::{Access, Area, Base, Code, Cpu, Device, Diagnostic, Hardware, Instruction, Program, Report, Use};

use crate::cpu::machine::peripherals::axis::AxisSettings;
use crate::cpu::memory::{Block, special};

/// What plc.toml gives a program.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub(crate) cpu: Cpu,
    pub(crate) hardware: Hardware,
    pub(crate) period: Duration,
    /// All that field devices read or write.
    pub(crate) wired: Vec<Block>,
    pub(crate) online_bits: Vec<Block>,
    pub(crate) axes: Vec<AxisSettings>,
}

impl Surroundings {
    /// The program's own warnings, and those that depend on the settings.
    pub(crate) fn warnings(&self, program: &Program) -> Report {
        let mut report = program.warnings().clone();
        let mut seen = HashSet::new();
        // What needs hardware has its own warning, and never runs.
        for instruction in program.running_instructions().iter().filter(|it| it.missing_hardware().is_none()) {
            for used in instruction.uses(self.cpu).iter().filter(|it| it.operand.is_some()) {
                let devices: Vec<_> = special_devices(used).filter(|&it| seen.insert(it)).collect();
                let too_fast = devices.iter().filter_map(|&device| self.too_fast(device));
                for warning in too_fast.chain(self.meaningless(&devices)).chain(self.taken(instruction, used)) {
                    report.add(program.source(), warning.at(instruction.span()));
                }
            }
        }
        report.sort();
        report
    }

    fn too_fast(&self, device: Device) -> Option<Diagnostic> {
        let period = self.period;
        let (message, hint) = match (device.area(), device.number()) {
            (Area::SpecialM, number @ 8011..=8013) => {
                let cycle = Duration::from_millis(10) * 10_u32.pow((number - 8011).into());
                // A square wave that is sampled less than twice a cycle looks slower than it is, or stands still.
                if period * 2 <= cycle {
                    return None;
                }
                (
                    format!("{device} has a cycle of {cycle:?}, and a scan every {period:?} misses its changes"),
                    format!("use a scan period of {:?} or less, or a timer", cycle / 2),
                )
            }
            (Area::SpecialM, 8170..=8177) => (
                format!("{device} catches only the pulses that a scan sees"),
                format!("one shorter than {period:?}, or than the input module's poll, may be missed"),
            ),
            _ => return None,
        };
        Some(Diagnostic::warning(Code::ScanRate, message, hint))
    }

    /// An old program may well use the relay that somebody has picked for `online`.
    fn taken(&self, instruction: &Instruction, used: &Use) -> Option<Diagnostic> {
        // Clearing a whole range at the start is usual, and harmless.
        if used.access != Access::Write {
            return None;
        }
        let (first, last) = used.devices.clone().into_inner();
        let count = usize::from(last.number() - first.number()) + 1;
        let written = Block::new(&Base::Device(first), first.area().words())?.take(count)?;
        self.online_bits.iter().any(|bit| bit.overlaps(&written)).then(|| {
            let message = format!("`{instruction}` writes a bit that is a field device's `online`");
            Diagnostic::warning(
                Code::DoubleCoil,
                message,
                "in plc.toml, choose a relay that the program does not write",
            )
        })
    }

    fn meaningless(&self, devices: &[Device]) -> Option<Diagnostic> {
        let mut plain = devices.iter().filter(|&&device| self.lacks_meaning(device));
        let message = match (plain.next()?, plain.next_back()) {
            (first, Some(last)) => format!("the special devices from {first} to {last} are plain memory here"),
            (only, None) => format!("the special device {only} is plain memory here"),
        };
        let small_cpu = Self { cpu: Cpu::Fx1n, ..self.clone() };
        let hint = if devices.iter().any(|&device| small_cpu.lacks_meaning(device)) {
            "softfx neither sets it nor acts on it; map it to a field device in plc.toml, or do without it"
        } else {
            "an FX1S or FX1N has its axes there; if the program is for one, write cpu = \"fx1n\" in plc.toml"
        };
        Some(Diagnostic::warning(Code::SpecialDevice, message, hint))
    }

    /// What the axis of this Y does with a device that plc.toml has given it.
    pub(crate) fn access_by_axis(&self, output: Device, device: Device) -> Option<Access> {
        let axis = self.axes.iter().find(|axis| u16::from(axis.output) == output.number())?;
        let block = block_of(device)?;
        let is_among = |values: [Option<Block>; 2]| values.iter().flatten().any(|value| value.overlaps(&block));
        let written = is_among([axis.position, axis.speed]).then_some(Access::Write);
        written.or(is_among([axis.ready, axis.direction]).then_some(Access::Read))
    }

    pub(crate) fn lacks_meaning(&self, device: Device) -> bool {
        let block = block_of(device);
        special::lacks_meaning(device, self.cpu, self.hardware)
            && !block.is_some_and(|it| self.wired.iter().any(|wired| wired.overlaps(&it)))
    }
}

fn block_of(device: Device) -> Option<Block> {
    Block::new(&Base::Device(device), device.area().words())?.take(1)
}

fn special_devices(used: &Use) -> impl Iterator<Item = Device> {
    used.each().take_while(|it| matches!(it.area(), Area::SpecialM | Area::SpecialD | Area::Sm | Area::Sd))
}
