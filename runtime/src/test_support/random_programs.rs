//! Random instructions that the loader accepts, and random memories to run them on.
//!
//! The loader alone decides which operands suit a row, so a new row of the table needs nothing here.

use std::ops::Range;

use quickcheck::{Arbitrary, Gen};
use softfx_ladder::{
    Area, Device, Hardware, Instruction,
    table::{Data, Join, Opcode, Role, Row},
};

use crate::cpu::memory::{Memory, layout};
use crate::project::{Options, Project};

/// The input that powers a sample's rung.
pub(crate) const POWER: Device = Device::new(Area::X, 0o100).unwrap();
/// The coil of a rung whose sample is not an output.
const SINK: &str = "OUT SM2000";
const LABEL: &str = "P1";

/// One instruction, in the least program that can hold it.
pub(crate) struct Sample {
    pub(crate) list: String,
    pub(crate) project: Project,
    offset: usize,
}

impl Sample {
    pub(crate) fn instruction(&self) -> &Instruction {
        let instructions = self.project.program().instructions();
        instructions.iter().find(|it| it.span().contains(&self.offset)).unwrap()
    }
}

/// Every axis and channel, and one block, since each block takes time to make.
pub(crate) fn hardware() -> Hardware {
    let mut hardware = Hardware::ALL;
    hardware.blocks = 1;
    hardware
}

/// The lines that must stand before and after an instruction.
fn surroundings(row: &Row) -> (String, String) {
    let rung = format!("LD {POWER}\n");
    let (before, after) = match (row.opcode(), row.role()) {
        (Opcode::Anb | Opcode::Orb, _) => (format!("{rung}LD M0\n"), SINK.to_owned()),
        (Opcode::Mps, _) => (rung, format!("{SINK}\nMPP\n{SINK}")),
        (Opcode::Mrd, _) => (format!("{rung}MPS\n{SINK}\n"), format!("{SINK}\nMPP\n{SINK}")),
        (Opcode::Mpp, _) => (format!("{rung}MPS\n{SINK}\n"), SINK.to_owned()),
        (Opcode::Mc, _) => (rung, "MCR N0".to_owned()),
        (Opcode::Mcr, _) => (format!("{rung}MC N0 M8500\n"), String::new()),
        (Opcode::Stl, _) => (String::new(), format!("{SINK}\nRET")),
        (Opcode::Ret, _) => (format!("STL S0\n{SINK}\n"), String::new()),
        (Opcode::For, _) => (String::new(), "NEXT".to_owned()),
        (Opcode::Next, _) => ("FOR K2\n".to_owned(), String::new()),
        (Opcode::Cj, _) => (rung, LABEL.to_owned()),
        (Opcode::Call, _) => (rung, format!("FEND\n{LABEL}\nSRET")),
        (Opcode::Sret, _) => (format!("{rung}CALL {LABEL}\nFEND\n{LABEL}\n"), String::new()),
        (Opcode::Iret, _) => ("EI\nFEND\nI610\n".to_owned(), String::new()),
        (_, Role::Contact(Join::Load, _)) => (String::new(), SINK.to_owned()),
        (_, Role::Contact(..) | Role::Connective) => (rung, SINK.to_owned()),
        (_, Role::Standalone | Role::Label) => (String::new(), String::new()),
        _ => (rung, String::new()),
    };
    (before, format!("\n{after}\n"))
}

/// A seeded source of programs and memories.
pub(crate) struct Generator(Gen);

impl Generator {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Gen::from_size_and_seed(100, seed))
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        // quickcheck's own integers favour their extremes.
        (0..3).fold(0, |bits, _| bits << 8 | usize::from(self.pick(&BYTES))) % limit
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.0.choose(choices).unwrap()
    }

    /// An instruction with random operands. Each operand that the loader refuses is drawn again.
    pub(crate) fn sample(&mut self, row: &'static Row, spelling: &str) -> Sample {
        const TRIES: usize = 20_000;
        let (before, after) = surroundings(row);
        let options = Options {
            skip_unsupported: matches!(row.role(), Role::Hardware(_)),
            assumed: hardware(),
            ..Options::default()
        };
        let parameters = row.parameters();
        let mut operands: Vec<String> = parameters.iter().map(|it| self.operand(it.data())).collect();
        let mut refusal = None;
        for _ in 0..TRIES {
            let mut list = before.clone() + if row.role() == Role::Label { "" } else { spelling };
            let mut spans: Vec<Range<usize>> = Vec::new();
            for (operand, parameter) in operands.iter().zip(parameters) {
                if parameter.data() != Data::Preset || operands[0].starts_with(['T', 'C', 'L']) {
                    list += if row.role() == Role::Label { "" } else { " " };
                    spans.push(list.len()..list.len() + operand.len());
                    list += operand;
                }
            }
            list += &after;
            let report = match Project::from_list("sample.il", list.as_bytes(), &options) {
                Ok(project) => return Sample { list, project, offset: before.len() },
                Err(report) => report,
            };
            let errors = || report.iter().filter(|(_, it)| it.is_error).filter_map(|(_, it)| it.span.clone());
            let refused = |n: usize| spans.get(n).is_some_and(|span| errors().any(|it| span.contains(&it.start)));
            // An operand may be refused because of another, so now and then all start again.
            let all = !(0..operands.len()).any(refused) || self.below(300) == 0;
            for n in (0..operands.len()).filter(|&n| all || refused(n)) {
                operands[n] = self.operand(parameters[n].data());
            }
            refusal = Some(report);
        }
        panic!("no {spelling} was accepted; the last refusal:\n{}", refusal.unwrap())
    }

    fn operand(&mut self, data: Data) -> String {
        const RELAYS: &[Area] = &[Area::X, Area::Y, Area::M, Area::SpecialM, Area::S];
        const REGISTERS: &[Area] = &[Area::D, Area::R, Area::SpecialD, Area::Sd];
        let base = match self.below(16) {
            _ if data == Data::Mark => self.pick(&[LABEL, LABEL, "P63", "P4095", "N0", "N7"]).to_owned(),
            0..=4 => self.device(Area::ALL).to_string(),
            5..=6 => self.device(&[Area::D, Area::R]).to_string(),
            7 if self.below(2) == 0 => self.pick(RARE).to_owned(),
            7 => self.device(RELAYS).to_string(),
            8..=9 => format!("K{}{}", 1 + self.below(8), self.device(RELAYS)),
            10 => format!("{}.{:X}", self.device(REGISTERS), self.below(16)),
            11..=12 => format!("K{}", self.below(10)),
            13 => format!("K{}", self.pick(EXTREMES)),
            14 => self.pick(&["H0", "HFF", "H8000", "HFFFF", "H80000000", "HFFFFFFFF"]).to_owned(),
            _ if data == Data::Text => format!("\"{}\"", self.pick(TEXTS).repeat(self.pick(&[1, 1, 1, 32, 255]))),
            _ => self.pick(&["E0", "E0.5", "E-1", "E90", "E3.4+38", "E-3.4+38", "E1.2-38"]).to_owned(),
        };
        match self.below(12) {
            0 => format!("{base}{}", self.device(&[Area::V, Area::Z])),
            1 => format!("{base}[{}]", self.device(&[Area::D])),
            _ => base,
        }
    }

    /// A device of one of the areas, often at or near an end.
    fn device(&mut self, areas: &[Area]) -> Device {
        let area = self.pick(areas);
        let size = usize::from(area.size());
        let reach = self.pick(&[1, 4, 40, size, size, size]).min(size);
        let distance = self.below(reach);
        let position = if bool::arbitrary(&mut self.0) { distance } else { size - 1 - distance };
        area.first().offset(position as u32).unwrap()
    }

    /// Memories with every device filled: all ones, noise, and the kinds of data on which instructions succeed.
    pub(crate) fn memories(&mut self) -> Vec<Box<Memory>> {
        let small: Vec<i16> = (0..10).collect();
        let digits = [*b"12", *b"30", *b" 1", *b" 4", *b"-5", *b"7\0", [0; 2]].map(i16::from_le_bytes);
        let extremes: Vec<i16> = EXTREMES.iter().flat_map(|&it| [it as i16, (it >> 16) as i16]).collect();
        let noise: Vec<i16> = (0..4096).map(|_| self.below(1 << 16) as i16).collect();
        let palettes: [&[i16]; 8] =
            [&noise, &extremes, &small, &small[1..], &[0, 0, 0, 1, 2, 3], &[0, 0, 1, 2, 8, 13], &digits, &[0]];
        let mut memories = vec![self.memory(&[-1], &[true]), self.memory(&[1], &[false])];
        for palette in palettes {
            memories.push(self.memory(palette, &[false, true]));
            memories.push(self.memory(palette, &[false, false, false, false, false, false, false, true]));
        }
        memories
    }

    fn memory(&mut self, words: &[i16], bits: &[bool]) -> Box<Memory> {
        let mut memory = Memory::cleared();
        for device in Area::ALL.iter().flat_map(|area| (0..area.size()).filter_map(|n| area.first().offset(n.into()))) {
            if device.area().has_bit() {
                memory.set_bit(layout::bit(device), self.pick(bits));
            }
            (0..device.area().words()).for_each(|n| memory.set_word(layout::word(device).plus(n), self.pick(words)));
        }
        memory
    }
}

const EXTREMES: &[i32] = &[i32::MIN, -32769, -32768, -1, 0, 1, 16, 17, 32, 255, 256, 512, 899, 9999, 32767, i32::MAX];
/// The ends of the short ranges that some instructions keep to, and that a random device seldom hits.
const RARE: &[&str] = &[
    "S20",
    "S900",
    "S999",
    "M8330",
    "M8334",
    "C235",
    "C251",
    "D8099",
    "D8398",
    "T40",
    "T199",
    "Y1",
    "U0\\G5",
    "U0\\G32767",
];
const TEXTS: &[&str] = &["", "a", "7", "12", "-1.5", " 25", "1E+38", "LOT A7"];
const BYTES: [u8; 256] = {
    let (mut bytes, mut next) = ([0; 256], 0);
    while next < bytes.len() {
        bytes[next] = next as u8;
        next += 1;
    }
    bytes
};
