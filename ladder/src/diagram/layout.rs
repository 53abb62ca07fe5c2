//! Puts a rung's circuit on a grid. A point is a column's left edge on a row's centre line.

use indexmap::IndexMap;

use super::{
    Cell, Symbol, Wire,
    circuit::{Node, Shape, Sink},
    label,
};
use crate::Instruction;

/// Rungs are at least this wide, so that most share one right rail.
pub(super) const LEAST_COLUMNS: usize = 10;
const RAIL: usize = 0;

/// What follows a point of a rung: more logic in series, or an end.
#[derive(Clone, Copy)]
enum Branch {
    Logic(usize),
    End(Symbol),
}

#[derive(Default)]
pub(super) struct Grid {
    pub(super) cells: Vec<Cell>,
    pub(super) wires: Vec<Wire>,
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// The highest number of a net. Wires that touch share one.
    pub(super) last_net: usize,
}

struct Layout<'a> {
    nodes: &'a [Node],
    instructions: &'a [Instruction],
    /// What follows each node that lies on the way to a sink.
    branches: IndexMap<usize, Vec<Branch>>,
    grid: Grid,
}

pub(super) fn lay_out(nodes: &[Node], sinks: &[Sink], instructions: &[Instruction], least_columns: usize) -> Grid {
    let mut layout = Layout { nodes, instructions, branches: IndexMap::new(), grid: Grid::default() };
    let roots: Vec<usize> = sinks.iter().filter_map(|sink| layout.connect(sink)).collect();
    let widths = sinks.iter().map(|sink| nodes[sink.node].width + layout.width(sink.symbol));
    layout.grid.columns = widths.fold(least_columns, usize::max);
    for root in roots {
        layout.grid.rows += layout.branch(Branch::Logic(root), (0, layout.grid.rows), RAIL);
    }
    layout.grid
}

impl Layout<'_> {
    /// Records the way from a sink back to the rail. Gives the node at the rail, if no earlier sink came by it.
    fn connect(&mut self, sink: &Sink) -> Option<usize> {
        let mut node = sink.node;
        let mut branch = Branch::End(sink.symbol);
        loop {
            let branches = self.branches.entry(node).or_default();
            branches.push(branch);
            match self.nodes[node].shape {
                _ if branches.len() > 1 => return None,
                Shape::Series(before, _) => (node, branch) = (before, Branch::Logic(node)),
                _ => return Some(node),
            }
        }
    }

    fn width(&self, symbol: Symbol) -> usize {
        symbol.instruction().map_or(1, |position| label::width(&self.instructions[position]))
    }

    fn new_net(&mut self) -> usize {
        self.grid.last_net += 1;
        self.grid.last_net
    }

    fn wire(&mut self, from: (usize, usize), to: (usize, usize), net: usize) {
        if from != to {
            self.grid.wires.push(Wire { from, to, net });
        }
    }

    /// Draws a branch with all that follows it, and gives its height.
    fn branch(&mut self, branch: Branch, (column, row): (usize, usize), net: usize) -> usize {
        let node = match branch {
            Branch::Logic(node) => node,
            Branch::End(symbol) => {
                let width = self.width(symbol);
                let after = self.new_net();
                let at = (self.grid.columns - width, row);
                self.wire((column, row), at, net);
                self.grid.cells.push(Cell { symbol, at, width, before: net, after });
                return 1;
            }
        };
        let block = if let Shape::Series(_, block) = self.nodes[node].shape { block } else { node };
        let after = if matches!(self.nodes[block].shape, Shape::Rail) { net } else { self.new_net() };
        let block_height = self.block(block, (column, row), (net, after));
        let fork = column + self.nodes[block].width;
        let mut height = 0;
        let mut last_row = row;
        for branch in self.branches.swap_remove(&node).unwrap_or_default() {
            last_row = row + height;
            height += self.branch(branch, (fork, last_row), after);
        }
        self.wire((fork, row), (fork, last_row), after);
        height.max(block_height)
    }

    /// Draws a block between two nets, and gives its height.
    fn block(&mut self, node: usize, (column, row): (usize, usize), (before, after): (usize, usize)) -> usize {
        let Node { shape, width, .. } = self.nodes[node];
        match shape {
            Shape::Rail => 1,
            Shape::Single(symbol) => {
                self.grid.cells.push(Cell { symbol, at: (column, row), width, before, after });
                1
            }
            Shape::Series(first, second) => {
                let between = if matches!(self.nodes[first].shape, Shape::Rail) { before } else { self.new_net() };
                let height = self.block(first, (column, row), (before, between));
                height.max(self.block(second, (column + self.nodes[first].width, row), (between, after)))
            }
            Shape::Parallel(upper, lower) => {
                let lower_row = row + self.block(upper, (column, row), (before, after));
                let height = lower_row - row + self.block(lower, (column, lower_row), (before, after));
                for (node, row) in [(upper, row), (lower, lower_row)] {
                    self.wire((column + self.nodes[node].width, row), (column + width, row), after);
                }
                self.wire((column, row), (column, lower_row), before);
                self.wire((column + width, row), (column + width, lower_row), after);
                height
            }
        }
    }
}
