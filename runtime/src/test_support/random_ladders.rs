//! Random whole programs: any rung shape and any flow, around instructions from the whole table.
//!
//! Half of the instructions work on a handful of devices, so that rungs write what they and their neighbours read.
//! An instruction without a form of its own keeps ops from passing it, so half of the programs have none.

use std::{collections::BTreeSet, sync::LazyLock};

use softfx_ladder::table::{self, Join, Opcode, Role};

use crate::test_support::random_programs::Generator;

const RELAYS: &[&str] =
    &["M0", "M1", "M2", "M3", "M4", "M5", "M2800", "M8020", "M8021", "M8022", "M8067", "M8304", "S21"];
const OTHER_CONTACTS: &[&str] = &["X0", "X1", "T0", "T200", "C0", "D0.0", "D1.F", "M0Z0", "M8000", "SM0"];
const REGISTERS: &[&str] = &[
    "D0", "D1", "D2", "D3", "D0", "D2", "R0", "Z0", "D0Z0", "D2Z1", "D7998Z0", "T0Z0", "K1M0", "K4M2", "K1M8020",
    "K1M8064",
];
const PLAIN_REGISTERS: &[&str] = &["D0", "D1", "D2", "D3", "D4", "D6", "D8", "D10", "D12", "R0", "R1", "T0", "C0"];
const CONSTANTS: &[&str] = &["K0", "K1", "K-1", "K32767", "H8000"];
const STEERING: &[Opcode] = &[Opcode::Cj, Opcode::Call, Opcode::Mc];

/// Some samples of every spelling of every contact and output: loads, other contacts, and outputs.
static FROM_THE_TABLE: LazyLock<[Vec<String>; 3]> = LazyLock::new(|| {
    let (mut generator, mut kinds) = (Generator::new(1), [const { Vec::new() }; 3]);
    for row in table::rows().filter(|row| !STEERING.contains(&row.opcode())) {
        let kind = match row.role() {
            Role::Contact(join, _) => usize::from(join != Join::Load),
            Role::Output | Role::Hardware(_) => 2,
            _ => continue,
        };
        for (spelling, _) in row.spellings() {
            kinds[kind].extend([(); 3].map(|()| generator.sample(row, &spelling).instruction().to_string()));
        }
    }
    kinds
});

/// The mnemonic of every row.
pub(crate) fn all_mnemonics() -> BTreeSet<&'static str> {
    table::rows().map(|row| row.mnemonic()).collect()
}

pub(crate) struct Writer<'a> {
    random: &'a mut Generator,
    lines: Vec<String>,
    labels: usize,
    /// Subroutines are P0 and P1, and the labels of jumps follow them.
    may_call: bool,
    /// Only instructions that have a form of their own.
    is_plain: bool,
}

impl Writer<'_> {
    pub(crate) fn program(random: &mut Generator) -> String {
        let is_plain = random.below(2) == 0;
        let mut writer = Writer { random, lines: vec!["EI".into()], labels: 2, may_call: !is_plain, is_plain };
        // A few are long enough for several stretches, and for spare bits to be used again.
        let first_rungs = if writer.one_in(40) { 500 } else { 20 };
        (0..if is_plain { first_rungs } else { 0 }).for_each(|_| writer.rung());
        writer.section(0);
        if writer.one_in(3) {
            for step in
                ["STL S20", "STL S21", "STL S23", "STL S22\nSTL S23"].into_iter().take(2 + writer.random.below(3))
            {
                writer.say(step);
                writer.rest_of_rung(0);
                writer.rung();
                let transfer = format!("LD {}\nSET S2{}", writer.random.pick(RELAYS), writer.random.below(4));
                writer.say(transfer);
            }
            writer.say("RET");
        }
        if writer.one_in(6) {
            writer.say("LD M1\nMC N0 M5\nSTL S23\nOUT M2\nLD M0\nOUT S21\nRET\nMCR N0\nLD M3\nINC D3");
        }
        for (start, end) in [("DI\nEI\nFEND\nP0", "SRET"), ("P1", "SRET"), ("I610", "IRET"), ("I001", "IRET")] {
            writer.say(start);
            writer.rung();
            writer.may_call = false;
            writer.say(end);
        }
        writer.lines.join("\n")
    }

    fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.random.below(cases) == 0
    }

    /// Rungs, inside this many zones and loops.
    fn section(&mut self, depth: usize) {
        for _ in 0..=self.random.below(if depth == 0 { 12 } else { 3 }) {
            let label = self.labels;
            match self.random.below(if depth < 2 { 24 } else { 1 }) {
                1..=3 => {
                    self.block(0);
                    let coil = self.random.pick(&RELAYS[..6]);
                    self.say(format!("MC N{depth} {coil}"));
                    self.section(depth + 1);
                    self.say(format!("MCR N{depth}"));
                }
                4 => {
                    self.say("FOR K2");
                    self.section(depth + 1);
                    self.say("NEXT");
                }
                5 | 6 => {
                    self.labels += 1;
                    self.block(0);
                    self.say(format!("CJ P{label}"));
                    self.rest_of_rung(0);
                    self.section(depth + 1);
                    self.say(format!("P{label}"));
                }
                7 if self.one_in(4) => {
                    self.labels += 1;
                    self.say(format!("P{label}"));
                    self.section(depth + 1);
                    self.block(0);
                    self.say(format!("CJ P{label}"));
                }
                _ => self.rung(),
            }
        }
    }

    fn rung(&mut self) {
        self.block(0);
        // Enough of one kind for a batch.
        for _ in 0..if self.one_in(30) { 5 } else { 0 } {
            let (left, right, target) = (self.source(), self.source(), self.register());
            let line = if self.is_plain { format!("ADD {left} {right} {target}") } else { self.string_instruction("") };
            self.say(line);
        }
        if self.one_in(8) {
            self.rungs_in_open_block();
        }
        self.rest_of_rung(0);
    }

    /// As GX's ST compiler writes them.
    fn rungs_in_open_block(&mut self) {
        for _ in 0..=self.random.below(2) {
            self.block(0);
            self.output();
            if self.one_in(4) {
                self.onward(0);
                self.output();
            }
        }
        self.block(0);
        let join = self.random.pick(&["ANB", "ORB"]);
        self.say(join);
    }

    fn rest_of_rung(&mut self, branches: usize) {
        if branches < 3 && self.one_in(4) {
            for fork in ["MPS", "MRD", "MPP"] {
                self.say(fork);
                self.onward(0);
                self.rest_of_rung(branches + 1);
            }
            return;
        }
        self.output();
        while self.one_in(3) {
            self.onward(0);
            self.output();
        }
    }

    fn block(&mut self, open: usize) {
        self.contact("LD");
        self.onward(open);
    }

    fn onward(&mut self, open: usize) {
        for _ in 0..self.random.pick(&[0, 0, 0, 1, 1, 2, 5]) {
            match self.random.below(12) {
                0 | 1 if open < 3 => {
                    self.block(open + 1);
                    let join = self.random.pick(&["ANB", "ORB"]);
                    self.say(join);
                }
                2 => {
                    let connective = self.random.pick(&["INV", "INV", "MEP", "MEF", "NOP"]);
                    self.say(connective);
                }
                3..=7 => self.contact("OR"),
                _ => self.contact("AND"),
            }
        }
    }

    fn any_of_the_table(&mut self, kind: usize) -> String {
        FROM_THE_TABLE[kind][self.random.below(FROM_THE_TABLE[kind].len())].clone()
    }

    fn register(&mut self) -> &'static str {
        self.random.pick(if self.is_plain { PLAIN_REGISTERS } else { REGISTERS })
    }

    fn source(&mut self) -> &'static str {
        if self.one_in(3) { self.random.pick(CONSTANTS) } else { self.register() }
    }

    fn contact(&mut self, join: &str) {
        let devices = if self.one_in(5) { OTHER_CONTACTS } else { RELAYS };
        let device = self.random.pick(devices);
        let line = match self.random.below(12) {
            0 if !self.is_plain => self.any_of_the_table(usize::from(join != "LD")),
            1 | 2 => {
                let (width, sign) =
                    (self.random.pick(&["", "D"]), self.random.pick(&["=", ">", "<", "<>", "<=", ">="]));
                format!("{join}{width}{sign} {} {}", self.source(), self.source())
            }
            3 => format!("{join}{} {device}", self.random.pick(&["P", "F"])),
            4..=7 => format!("{}I {device}", &join[..2]),
            _ => format!("{join} {device}"),
        };
        self.say(line);
    }

    /// Its strings lie close enough together to overlap, or at the end of their area.
    fn string_instruction(&mut self, pulse: &str) -> String {
        const PLACES: &[&str] = &["D20", "D21", "D24", "D40", "D60", "D7998", "R32760", "D20Z0"];
        const TEXTS: &[&str] = &["\"\"", "\"a\"", "\"ab\"", "\"abcabd\"", "\"a string of more than 16 bytes, ab\""];
        let [first, second] = [(); 2].map(|()| {
            let kind = if self.one_in(2) { PLACES } else { TEXTS };
            self.random.pick(kind)
        });
        let (target, count) = (self.random.pick(PLACES), self.random.pick(&["K0", "K1", "K2", "K5", "D1"]));
        let (place, pair) = (self.random.pick(PLACES), self.random.pick(&["D0", "D2", "D30"]));
        match self.random.below(10) {
            0 => format!("LEN{pulse} {first} D1"),
            1 => format!("{}{pulse} {first} {target} {count}", self.random.pick(&["LEFT", "RIGHT"])),
            2 | 3 => format!(
                "MOV K2 D30\nMOV {count} D31\nMID{}{pulse} {first} {target} {pair}",
                self.random.pick(&["R", "W"])
            ),
            4 | 5 => format!("$+{pulse} {first} {second} {target}"),
            6 => format!("INSTR{pulse} {first} {place} D1 {count}"),
            _ => format!("$MOV{pulse} {first} {}", self.random.pick(&PLACES[..5])),
        }
    }

    fn output(&mut self) {
        let (width, pulse) = (self.random.pick(&["", "", "D"]), self.random.pick(&["", "", "", "P"]));
        let (left, right, target) = (self.source(), self.source(), self.register());
        let group = if width.is_empty() { "K3M0" } else { "K8M0" };
        let line = match self.random.below(32) {
            28 if !self.is_plain => {
                format!("{width}CMP{pulse} {left} {right} {}", self.random.pick(&["M0", "M3", "M8020", "M8065"]))
            }
            29 if !self.is_plain => format!("{width}MOV{pulse} {left} {group}"),
            30 if !self.is_plain => {
                format!("{width}{}{pulse} {group} {right} D4", self.random.pick(&["ADD", "MUL", "DIV"]))
            }
            24.. if !self.is_plain => self.string_instruction(pulse),
            0..=5 if !self.is_plain => self.any_of_the_table(2),
            6..=12 => format!("{} {}", self.random.pick(&["OUT", "OUT", "SET", "RST"]), self.random.pick(RELAYS)),
            13 => format!("{} {}", self.random.pick(&["PLS", "PLF"]), self.random.pick(&RELAYS[..7])),
            0..=3 | 14..=16 => format!("{width}{}{pulse} {left} {right} {target}", self.random.pick(&["ADD", "SUB"])),
            17 if !self.is_plain => format!("{width}{}{pulse} {left} {right} D0", self.random.pick(&["MUL", "DIV"])),
            18 => {
                let width = if width.is_empty() { "W" } else { width };
                format!("{width}{}{pulse} {left} {right} {target}", self.random.pick(&["AND", "OR", "XOR"]))
            }
            19 => format!("{width}MOV{pulse} {left} {target}"),
            20 => format!("{width}{}{pulse} {target}", self.random.pick(&["INC", "DEC"])),
            21 if self.may_call => format!("CALL{pulse} P{}", self.random.below(2)),
            _ => {
                let others = [
                    "OUT T0 K1",
                    "OUT T200 D1",
                    "OUT T40 K1",
                    "OUT T250 K1",
                    "OUT T300 K50",
                    "OUT C0 K2",
                    "RST T0",
                    "RST C0",
                    "RST D2",
                    "RST Z0",
                    "OUT D0.0",
                ];
                self.random.pick(&others).to_owned()
            }
        };
        self.say(line);
    }
}
