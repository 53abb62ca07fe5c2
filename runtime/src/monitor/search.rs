//! Finding things in the program.

use serde_json::{Value as Json, json};
use softfx_ladder::{Access, Area, Device, Instruction};

use super::{Refusal, api::not_found, listing::Listing};
use crate::cpu::memory::layout;
use crate::cpu::plc::Surroundings;

const MAX_FINDS: usize = 500;
/// Of devices, and again of instructions.
const MAX_MATCHES: usize = 100;
const MAX_IN_A_BATCH: u32 = 256;

/// Each V and Z is a special register too.
fn other_name(device: Device) -> Option<Device> {
    let areas = match device.area() {
        Area::V | Area::Z => &[Area::SpecialD][..],
        Area::SpecialD => &[Area::V, Area::Z],
        _ => &[],
    };
    let mut others = areas.iter().flat_map(|area| (0..).map_while(|position| area.first().offset(position)));
    others.find(|&other| layout::word(other) == layout::word(device))
}

impl Listing {
    fn device(&self, text: &str) -> Result<Device, Refusal> {
        let found = text.trim().parse().ok().or_else(|| self.program.names().devices(text.trim()).next());
        found.ok_or_else(|| not_found(format_args!("device or name `{text}`")))
    }

    /// Where a device is read and written.
    pub(super) fn find(&self, text: &str, surroundings: &Surroundings) -> Result<Json, Refusal> {
        let sought = self.device(text)?;
        let names = [Some(sought), other_name(sought)];
        let access = |instruction: &Instruction| {
            let uses = instruction.uses(surroundings.cpu).into_iter();
            let own =
                uses.filter(|it| names.iter().flatten().any(|name| it.devices.contains(name))).map(|it| it.access);
            let by_axis = instruction.pulse_output().and_then(|output| surroundings.access_by_axis(output, sought));
            own.chain(by_axis).map(Access::is_written).max()
        };
        let instructions = self.program.running_instructions().iter().enumerate();
        let mut finds: Vec<_> = instructions.filter_map(|(position, it)| Some((position, access(it)?))).collect();
        let count = finds.len();
        // Where there are too many, the writes matter most.
        finds.sort_by_key(|&(_, is_written)| !is_written);
        finds.truncate(MAX_FINDS);
        finds.sort();
        let describe = |(position, is_written)| json!({ "written": is_written, "at": self.place(position) });
        Ok(json!({
            "device": sought.to_string(),
            "name": self.program.names().get(sought),
            "count": count,
            "uses": Vec::from_iter(finds.into_iter().map(describe)),
        }))
    }

    /// The devices that have the text in their names, and the instructions that have it in their mnemonics or comments.
    /// A number is a step too.
    pub(super) fn search(&self, text: &str) -> Json {
        let sought = text.trim().to_lowercase();
        let instructions = self.program.running_instructions();
        let has = |text: &str| !sought.is_empty() && text.to_lowercase().contains(&sought);
        let spelled = sought.parse::<Device>().ok();
        let named =
            self.program.names().iter().filter(|(it, name)| has(name) && Some(*it) != spelled).map(|(it, _)| it);
        let step = sought.parse::<u32>().ok().filter(|&step| step < self.program.steps());
        let at_step = step.and_then(|step| instructions.iter().rposition(|it| it.step() <= step)).map(|at| (at, None));
        let matching = instructions.iter().enumerate().filter_map(|(position, it)| {
            let comment = it.statement().lines().chain([it.note()]).find(|line| has(line));
            let written = it.to_string();
            // `mov` finds DMOVP, and `mov k1` only that. Operands alone are for `find`.
            let words = if sought.contains(' ') { &written } else { written.split(' ').next().unwrap_or_default() };
            (comment.is_some() || has(words)).then_some((position, comment))
        });
        let describe =
            |(position, comment): (usize, Option<&str>)| json!({ "at": self.place(position), "comment": comment });
        json!({
            "devices": Vec::from_iter(spelled.into_iter().chain(named).take(MAX_MATCHES).map(|it| self.named(it))),
            "instructions": Vec::from_iter(at_step.into_iter().chain(matching).take(MAX_MATCHES).map(describe)),
        })
    }

    /// A row of devices with their names, and where the row before it starts.
    pub(super) fn devices_from(&self, first: &str, count: Option<u32>) -> Result<Json, Refusal> {
        let first = self.device(first)?;
        let count = count.unwrap_or(16).min(MAX_IN_A_BATCH);
        let before = first.area().first().offset(u32::from(first.position()).saturating_sub(count));
        Ok(json!({
            "devices": Vec::from_iter((0..count).map_while(|n| first.offset(n)).map(|it| self.named(it))),
            "words": first.area().words(),
            "previous": before.filter(|it| *it != first).map(|it| it.to_string()),
            "next": first.offset(count).map(|it| it.to_string()),
        }))
    }
}
