use std::collections::HashSet;

use quickcheck::{Gen, QuickCheck, TestResult};

use super::*;
use crate::{LoadOptions, table::Opcode};

fn load(list: &str) -> Option<Arc<Program>> {
    Program::load("test.il", list.as_bytes(), &LoadOptions::default()).ok().map(Arc::new)
}

/// A list that is mostly valid. Its contacts are M0 to M15, and each output has a relay of its own.
fn random_list(choices: &[u8]) -> String {
    let (mut list, mut blocks, mut branches) = (vec!["STL S0".to_owned()], 1, 0);
    for (n, &choice) in choices.iter().enumerate() {
        let (relay, mnemonic) = (choice % 16, (usize::from(choice) * 7 + n * 5) % 15);
        let (line, more_blocks, more_branches) = match mnemonic {
            0 | 1 if blocks < 5 => (format!("LD M{relay}"), 1, 0),
            2 | 3 if blocks > 1 => ("ANB".to_owned(), -1, 0),
            4 if blocks > 1 => ("ORB".to_owned(), -1, 0),
            5 => (format!("OR M{relay}"), 0, 0),
            6 => (format!("ORI M{relay}"), 0, 0),
            7 if branches < 4 => ("MPS".to_owned(), 0, 1),
            8 if branches > 0 => ("MRD".to_owned(), 0, 0),
            9 if branches > 0 => ("MPP".to_owned(), 0, -1),
            10 => ("INV".to_owned(), 0, 0),
            11 | 12 if blocks == 1 => (format!("OUT M{}", 100 + n), 0, 0),
            13 if blocks == 1 => (format!("OUT M{}\nLDI M{relay}", 100 + n), 0, 0),
            _ => (format!("AND M{relay}"), 0, 0),
        };
        list.push(line);
        (blocks, branches) = (blocks + more_blocks, branches + more_branches);
    }
    list.extend((1..blocks).map(|_| "ORB".to_owned()));
    list.extend((0..branches).map(|n| format!("OUT Y{n}\nMPP")));
    list.join("\n") + "\nOUT Y7\nRET"
}

fn conducts(instruction: &Instruction, relays: u16) -> bool {
    (relays >> instruction.operands[0].device().unwrap().number() & 1 == 1)
        != matches!(instruction.opcode(), Opcode::Ldi | Opcode::Ori)
}

/// The result after each instruction, by the stack machine of the programming manual.
fn run_list(program: &Program, relays: u16) -> Vec<bool> {
    let (mut result, mut blocks, mut branches) = (true, Vec::new(), Vec::new());
    let run = |instruction: &Instruction| {
        match instruction.opcode() {
            Opcode::Ld | Opcode::Ldi => blocks.push(std::mem::replace(&mut result, conducts(instruction, relays))),
            Opcode::And => result &= conducts(instruction, relays),
            Opcode::Or | Opcode::Ori => result |= conducts(instruction, relays),
            Opcode::Anb => result &= blocks.pop().unwrap(),
            Opcode::Orb => result |= blocks.pop().unwrap(),
            Opcode::Mps => branches.push(result),
            Opcode::Mrd => result = *branches.last().unwrap(),
            Opcode::Mpp => result = branches.pop().unwrap(),
            Opcode::Inv => result = !result,
            Opcode::Out => {}
            _ => result = true,
        }
        result
    };
    program.instructions().iter().map(run).collect()
}

/// The points that have power, found as a reader finds them: from the drawing alone, with no nets.
fn read_drawing(rung: &Rung, relays: u16) -> HashSet<(usize, usize)> {
    let (mut live, cells) = (HashSet::new(), &rung.grid.cells);
    loop {
        let is_live = |cell: &Cell| live.contains(&cell.at);
        let passes = |cell: &&Cell| match cell.symbol {
            Symbol::Contact(at) => is_live(cell) && conducts(&rung.program.instructions()[at], relays),
            Symbol::Operator(_) => !is_live(cell),
            Symbol::LinkFrom(n) => {
                is_live(cell) && cells.iter().any(|it| it.symbol == Symbol::LinkTo(n) && is_live(it))
            }
            _ => false,
        };
        let mut sources: Vec<_> = cells.iter().filter(passes).map(|cell| (cell.at.0 + cell.width, cell.at.1)).collect();
        sources.extend((0..rung.grid.rows).map(|row| (0, row)));
        let mut next = HashSet::new();
        while let Some((x, y)) = sources.pop() {
            let covers = |it: &&Wire| (it.from.0..=it.to.0).contains(&x) && (it.from.1..=it.to.1).contains(&y);
            for wire in rung.grid.wires.iter().filter(covers).filter(|_| !next.contains(&(x, y))) {
                sources.extend((wire.from.0..=wire.to.0).flat_map(|x| (wire.from.1..=wire.to.1).map(move |y| (x, y))));
            }
            next.insert((x, y));
        }
        if next == live {
            return live;
        }
        live = next;
    }
}

#[test]
fn a_diagram_computes_the_same_as_its_list() {
    fn property(choices: Vec<u8>, relays: u16) -> TestResult {
        let Some(program) = load(&random_list(&choices)) else { return TestResult::discard() };
        let (results, mut outputs) = (run_list(&program, relays), 0);
        for rung in Diagram::new(&program).rungs() {
            let live = read_drawing(rung, relays);
            let (nets, _) = rung.power_flow(true, |at| match program.instructions()[at].row().role() {
                crate::table::Role::Contact(..) => conducts(&program.instructions()[at], relays),
                _ => results[at],
            });
            for cell in &rung.grid.cells {
                assert_eq!(nets[cell.before], live.contains(&cell.at), "\n{rung}");
                if let Symbol::Output(at) = cell.symbol {
                    assert_eq!(live.contains(&cell.at), results[at], "\n{rung}");
                    outputs += usize::from(program.instructions()[at].opcode() == Opcode::Out);
                }
            }
        }
        TestResult::from_bool(outputs == program.source().text().matches("OUT").count())
    }
    let mut check = QuickCheck::new().rng(Gen::from_size_and_seed(50, 0x4084)).tests(1500).min_tests_passed(1500);
    check.quickcheck(property as fn(Vec<u8>, u16) -> TestResult);
}

#[test]
fn a_seal_in_rung_reads_as_in_any_textbook() {
    let diagram = Diagram::new(&load("; Motor\nLD X0\nOR Y0\nANI X1\nOUT Y0\nMOV K1 D0").unwrap());
    let text = diagram.rungs()[0].to_string();
    // Runs of wire and of blanks are shortened to one character.
    let mut shape: Vec<char> = text.chars().collect();
    shape.dedup_by(|a, b| a == b && " -".contains(*a));
    let expected = "; Motor\n | X0 X1 |\n 0 |-| |-+-|/|-+-(Y0)-|\n | Y0 | | |\n |-| |-+ +-[MOV K1 D0]-|\n";
    assert_eq!(String::from_iter(shape), expected, "\n{text}");
}

#[test]
fn the_longest_rungs_are_cut_into_lines_of_bounded_size() {
    let diagram = Diagram::new(&load(&format!("LD X0\n{}OUT Y0", "AND X1\nOR X2\n".repeat(30_000))).unwrap());
    assert_eq!((diagram.rungs().len(), diagram.rungs()[0].grid.columns), (2, layout::LEAST_COLUMNS));
}

#[test]
fn comments_and_strings_are_never_markup() {
    let svg = Diagram::new(&load("; <script>\nLD X0\n$MOV \"<b>&\" D0").unwrap()).to_svg();
    assert!(svg.contains("&#60;script&#62;") && svg.contains("&#60;b&#62;&#38;") && !svg.contains("<script"));
}

#[test]
fn the_coil_of_a_timer_or_counter_has_a_place_for_its_value() {
    let svg = Diagram::new(&load("LD T1\nOUT T0 K5\nOUT C200 D2\nOUT Y0").unwrap()).to_svg();
    let values = svg.split("data-value='").skip(1).filter_map(|rest| rest.split('\'').next());
    assert_eq!(Vec::from_iter(values), ["T0", "C200", "D2:i32"]);
}

#[test]
fn a_block_that_is_left_open_is_drawn_where_it_is_joined() {
    let program = load("LD X0\nLD X1\nOUT M1\nLD X2\nOUT M2\nLD M2\nANB\nOUT Y0").unwrap();
    let text = Diagram::new(&program).to_string();
    let devices = |line: &str| {
        line.split(|c: char| !c.is_alphanumeric()).filter(|it| it.len() == 2).collect::<Vec<_>>().join(" ")
    };
    let drawn = text.lines().map(devices).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    assert_eq!(drawn, "X1 M1 X2 M2 X0 M2 Y0", "{text}");
}

#[test]
fn every_operand_is_shown_at_its_width() {
    let list = "LD M0Z1\nMUL K300 K300 D22\nDMUL D0 K2 D4Z0\nMUL D0 K0V1 K4M0\nDIV D0 D1 D2";
    let svg = Diagram::new(&load(list).unwrap()).to_svg();
    let values = svg.split("data-value='").skip(1).filter_map(|rest| rest.split('\'').next());
    assert_eq!(Vec::from_iter(values).join(" "), "D22:i32 D0:i32 D4Z0:i64 D0 K0V1 K4M0 D0 D1 D2");

    let list = "LD M0\nWSUM D0 D10 K2\nDWSUM D0 D20 K2\nHOUR K1 D30 M1\nDHOUR K1 D40 M1\nBINDA K1 D50\nDABIN D50 D60";
    let svg = Diagram::new(&load(list).unwrap()).to_svg();
    let values = svg.split("data-value='").skip(1).filter_map(|rest| rest.split('\'').next());
    assert_eq!(Vec::from_iter(values).join(" "), "D0 D10:i32 D0:i32 D20:i64 D30 M1 D40:i32 M1 D50:str D50:str D60");
}

#[test]
fn long_names_and_comments_are_wrapped_and_lose_nothing() {
    let (name, comment) = ("Conveyor 1 motor overload relay", "word ".repeat(60));
    let diagram = Diagram::new(&load(&format!("; {comment}\nLD X0 ; X0: {name}\nOUT Y0")).unwrap());
    let svg = diagram.rungs()[0].to_svg();
    let texts = |tag: &str| Vec::from_iter(svg.split(tag).skip(1).map(|rest| rest.split(['>', '<']).nth(1).unwrap()));
    assert_eq!(texts("<tspan").join(" "), name);
    assert_eq!(texts("class='comment'").join(" "), comment.trim());
    assert!(
        texts("<tspan").iter().all(|it| it.len() <= 13) && texts("class='comment'").iter().all(|it| it.len() <= 100)
    );
}

#[test]
fn the_names_that_a_conversion_has_noted_are_not_comments() {
    let list = "LD X0 ; X0: Start; green\nADD D0 D1 D0 ; per shift; D0: Total; D1: Batch";
    let text = Diagram::new(&load(list).unwrap()).rungs()[0].to_string();
    let lines = Vec::from_iter(text.lines().filter(|line| !line.contains('|')).map(str::trim));
    assert_eq!(lines, ["; ADD D0 D1 D0: per shift", "X0: Start; green", "D0: Total", "D1: Batch"]);
}
