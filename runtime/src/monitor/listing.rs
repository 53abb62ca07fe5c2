//! The answers that depend on the program alone: its outline and its rungs.

use std::{cell::OnceCell, collections::BTreeSet, ops::Range, sync::Arc};

use serde_json::{Value as Json, json};
use softfx_ladder::{Access, Area, Cpu, Device, Diagnostic, Diagram, Instruction, Program, Rung, Use};

use super::MonitorContext;
use crate::cpu::memory::layout;

/// On a phone. A contact and MOV fit in so many.
const NARROW_COLUMNS: usize = 4;
/// The registers of an FX3U's analog adapters.
const ADAPTERS: Range<u16> = 8260..8300;
/// A rung with more instructions, or more pixels from top to bottom, gets a notice in place of its drawing.
const LARGEST_RUNG: (usize, usize) = (1000, 70_000);
const NOTICE_WIDTH: usize = 900;
const NOTICE_HEIGHT: usize = 40;
/// A reply takes no further drawing once it has this many bytes. The page asks again for the rest.
const DRAWING_BYTES: usize = 1 << 20;

pub(super) struct Listing {
    pub(super) program: Arc<Program>,
    /// Tells a page that its rungs are those of another program, or of another process.
    pub(super) version: String,
    diagram: Diagram,
    narrow: OnceCell<Diagram>,
}

pub(super) fn is_drawn(rung: &Rung) -> bool {
    rung.instructions().len() <= LARGEST_RUNG.0 && rung.svg_size().1 <= LARGEST_RUNG.1
}

fn size(rung: &Rung) -> (usize, usize) {
    if is_drawn(rung) { rung.svg_size() } else { (NOTICE_WIDTH, NOTICE_HEIGHT) }
}

fn drawing(rung: &Rung) -> String {
    if is_drawn(rung) {
        return rung.to_svg();
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{NOTICE_WIDTH}' height='{NOTICE_HEIGHT}' viewBox='0 0 {NOTICE_WIDTH} {NOTICE_HEIGHT}'>\
         <text x='52' y='24'>This rung of {} instructions is too large to draw here.</text></svg>",
        rung.instructions().len()
    )
}

impl Listing {
    pub(super) fn new(program: Arc<Program>) -> Self {
        Self {
            version: jiff::Timestamp::now().as_microsecond().to_string(),
            diagram: Diagram::new(&program),
            narrow: OnceCell::new(),
            program,
        }
    }

    pub(super) fn outline(&self, context: &MonitorContext, is_narrow: bool) -> Json {
        let used = self.terminals(context.surroundings.cpu);
        let sizes = Vec::from_iter(self.rungs(0..usize::MAX, is_narrow).map(size));
        let fed = context
            .terminals
            .iter()
            .filter(|it| it.words().is_some())
            .flat_map(|it| it.addresses())
            .filter_map(layout::device_at);
        let analog = BTreeSet::from_iter(fed.chain(used.iter().copied().filter(|it| it.area() == Area::SpecialD)));
        let of_area = |area| Vec::from_iter(used.iter().filter(|it| it.area() == area).map(|&it| self.named(it)));
        let warning = |(_, it): (_, &Diagnostic)| {
            let offset = it.span.as_ref().map(|span| span.start);
            let instructions = self.program.running_instructions();
            let position =
                offset.map(|offset| instructions.partition_point(|instruction| instruction.span().end <= offset));
            let at = position.filter(|&position| position < instructions.len()).map(|position| self.place(position));
            json!({ "message": it.message, "hint": it.hint, "at": at })
        };
        json!({
            "version": self.version,
            "name": self.program.source().name(),
            "steps": self.program.steps(),
            "widths": Vec::from_iter(sizes.iter().map(|size| size.0)),
            "heights": Vec::from_iter(sizes.iter().map(|size| size.1)),
            "inputs": of_area(Area::X),
            "outputs": of_area(Area::Y),
            "analog_inputs": Vec::from_iter(analog.into_iter().map(|it| self.named(it))),
            "warnings": Vec::from_iter(context.surroundings.warnings(&self.program).iter().map(warning)),
            "simulated": context.is_simulated,
            "records": context.record.is_some(),
        })
    }

    pub(super) fn named(&self, device: Device) -> Json {
        json!({ "device": device.to_string(), "name": self.program.names().get(device) })
    }

    /// The X and Y that it uses, and the adapters' registers that it reads.
    fn terminals(&self, cpu: Cpu) -> BTreeSet<Device> {
        let is_terminal = |it: &Use| match (it.devices.start().area(), it.access) {
            (_, Access::Name | Access::Clear) => false,
            (Area::SpecialD, access) => ADAPTERS.contains(&it.devices.start().number()) && !access.is_written(),
            (area, _) => matches!(area, Area::X | Area::Y),
        };
        let uses = self.program.running_instructions().iter().flat_map(|instruction| instruction.uses(cpu));
        uses.filter(is_terminal).flat_map(|it| it.each()).collect()
    }

    pub(super) fn rungs(&self, numbers: Range<usize>, is_narrow: bool) -> impl Iterator<Item = &Rung> {
        let narrow = || self.narrow.get_or_init(|| Diagram::with_columns(&self.program, NARROW_COLUMNS));
        if is_narrow { narrow() } else { &self.diagram }.rungs().iter().skip(numbers.start).take(numbers.len())
    }

    /// The instructions of these rungs.
    pub(super) fn positions(&self, numbers: Range<usize>) -> Range<usize> {
        let each = self.rungs(numbers, false).map(Rung::instructions);
        each.reduce(|all, next| all.start.min(next.start)..all.end.max(next.end)).unwrap_or(0..0)
    }

    pub(super) fn drawings(&self, numbers: Range<usize>, is_narrow: bool) -> Json {
        let mut bytes = 0;
        let fitting = |rung| (bytes < DRAWING_BYTES).then(|| drawing(rung)).inspect(|svg| bytes += svg.len());
        json!({ "version": self.version, "svg": Vec::from_iter(self.rungs(numbers, is_narrow).map_while(fitting)) })
    }

    /// Where the instruction at a position stands.
    pub(super) fn place(&self, position: usize) -> Json {
        let instruction = self.program.instructions().get(position);
        json!({
            "position": position,
            "rung": self.diagram.rung_of(position),
            "step": instruction.map(Instruction::step),
            "line": instruction.map(|it| self.program.source().line_at(it.span().start)),
            "instruction": instruction.map(Instruction::to_string),
        })
    }
}
