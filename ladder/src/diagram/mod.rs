//! Ladder diagrams. `circuit` finds what drives each output, `layout` puts that on a grid, and `text` and `svg` draw it.

mod circuit;
mod label;
mod layout;
mod notes;
mod svg;
#[cfg(test)]
mod tests;
mod text;

use std::{collections::HashMap, ops::Range, sync::Arc};

use self::{
    circuit::Circuit,
    label::{Field, Outline},
    layout::Grid,
};
use crate::{Instruction, Program};

/// Each of the first three has the position of its instruction, and a link has its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Symbol {
    Contact(usize),
    /// INV, MEP or MEF.
    Operator(usize),
    Output(usize),
    LinkTo(usize),
    LinkFrom(usize),
}

impl Symbol {
    fn instruction(self) -> Option<usize> {
        match self {
            Self::Contact(position) | Self::Operator(position) | Self::Output(position) => Some(position),
            Self::LinkTo(_) | Self::LinkFrom(_) => None,
        }
    }
}

/// A symbol at a column and row, between two nets.
struct Cell {
    symbol: Symbol,
    at: (usize, usize),
    width: usize,
    before: usize,
    after: usize,
}

struct Wire {
    from: (usize, usize),
    to: (usize, usize),
    net: usize,
}

/// A program as a ladder.
pub struct Diagram {
    rungs: Vec<Rung>,
}

/// Outputs that share logic, with that logic.
pub struct Rung {
    program: Arc<Program>,
    instructions: Range<usize>,
    grid: Grid,
}

impl Diagram {
    /// Lays out every rung through END.
    pub fn new(program: &Arc<Program>) -> Self {
        Self::with_columns(program, layout::LEAST_COLUMNS)
    }

    /// The same, with rungs that are only this many columns wide unless they need more. Nets and symbols keep their numbers.
    pub fn with_columns(program: &Arc<Program>, columns: usize) -> Self {
        let instructions = program.running_instructions();
        let Circuit { nodes, sinks, .. } = Circuit::new(instructions);
        // For each rung, its first sink and the end of its instructions.
        let mut bounds: Vec<(usize, usize)> = Vec::new();
        for (n, sink) in sinks.iter().enumerate() {
            let mut first_sink = n;
            while let Some((earlier, _)) = bounds.pop_if(|(_, end)| sink.first < *end) {
                first_sink = earlier;
            }
            bounds.push((first_sink, sink.last + 1));
        }
        let rung = |(n, &(first_sink, end)): (usize, &(usize, usize))| {
            let sinks = &sinks[first_sink..bounds.get(n + 1).map_or(sinks.len(), |next| next.0)];
            let start = n.checked_sub(1).map_or(0, |before| bounds[before].1);
            let grid = layout::lay_out(&nodes, sinks, instructions, columns);
            Rung { program: Arc::clone(program), instructions: start..end, grid }
        };
        Self { rungs: bounds.iter().enumerate().map(rung).collect() }
    }

    /// Its rungs, from the top.
    pub fn rungs(&self) -> &[Rung] {
        &self.rungs
    }

    /// The number of the rung that holds the instruction at this position.
    pub fn rung_of(&self, instruction: usize) -> usize {
        self.rungs.partition_point(|rung| rung.instructions.end <= instruction)
    }
}

impl Rung {
    /// The positions of its instructions in the program.
    pub fn instructions(&self) -> Range<usize> {
        self.instructions.clone()
    }

    fn list(&self) -> &[Instruction] {
        &self.program.instructions()[self.instructions()]
    }

    fn step(&self) -> u32 {
        self.list().first().map_or(0, Instruction::step)
    }

    fn comments(&self) -> impl Iterator<Item = String> {
        self.list().iter().flat_map(|instruction| {
            let note = notes::split(instruction, self.program.names()).0.trim();
            let note = (!note.is_empty()).then(|| format!("{instruction}: {note}"));
            instruction.statement.lines().map(|line| line.trim_end().to_owned()).chain(note)
        })
    }

    fn label(&self, cell: &Cell) -> (Outline, Vec<Field>) {
        match cell.symbol {
            Symbol::LinkTo(number) => (Outline::Coil, vec![Field::plain(format!("#{number}"))]),
            Symbol::LinkFrom(number) => (Outline::Contact(" "), vec![Field::plain(format!("#{number}"))]),
            Symbol::Contact(position) | Symbol::Operator(position) | Symbol::Output(position) => {
                let instruction = &self.program.instructions()[position];
                let mut fields = label::fields(instruction);
                let names = self.program.names();
                let noted = notes::split(instruction, names).1;
                let name = |device| names.get(device).or(noted.iter().find(|it| it.0 == device).map(|it| it.1));
                for field in fields.iter_mut() {
                    field.name = field.device.and_then(name).map(str::to_owned);
                }
                (label::outline(instruction), fields)
            }
        }
    }

    /// Which nets have power, and which symbols are on, as [`Self::to_svg`] numbers them.
    ///
    /// `is_on` takes an instruction's position. It tells whether that contact conducts, or whether power leaves that
    /// INV, MEP or MEF, or whether it reaches that output.
    pub fn power_flow(&self, rail: bool, is_on: impl Fn(usize) -> bool) -> (Vec<bool>, Vec<bool>) {
        self.derive_power_flow(rail, |position, _| is_on(position))
    }

    /// The same, where `is_on` is also told whether power reaches the instruction.
    pub fn derive_power_flow(&self, rail: bool, is_on: impl Fn(usize, bool) -> bool) -> (Vec<bool>, Vec<bool>) {
        let mut nets = vec![false; self.grid.last_net + 1];
        let mut cells = vec![false; self.grid.cells.len()];
        let mut links = HashMap::new();
        let mut link_has_changed = true;
        nets[0] = rail;
        // Cells stand in the order of the flow, but a link may lead upward.
        while std::mem::take(&mut link_has_changed) {
            for (cell, on) in self.grid.cells.iter().zip(&mut cells) {
                *on = match cell.symbol {
                    Symbol::LinkTo(number) => {
                        let has_power = nets[cell.before];
                        link_has_changed |= links.insert(number, has_power).unwrap_or(false) != has_power;
                        has_power
                    }
                    Symbol::LinkFrom(number) => links.get(&number) == Some(&true),
                    symbol => symbol.instruction().is_some_and(|position| is_on(position, nets[cell.before])),
                };
                nets[cell.after] |= *on && (nets[cell.before] || rail && matches!(cell.symbol, Symbol::Operator(_)));
            }
        }
        (nets, cells)
    }
}
