//! From instructions to a circuit that a ladder can show.
//!
//! A list can say things that no single ladder line can: it may use a result twice, invert a block in the middle of
//! a line, or be too wide. Such a result ends in a numbered link, and comes back as a contact with that number.

use super::{Symbol, label};
use crate::{
    Instruction, OpenBlock,
    table::{Join, Opcode, Role},
};

/// The most columns and rows of logic before a link cuts it. They also bound the depth of any recursion over it.
const WIDEST: usize = 8;
const TALLEST: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Rail,
    Single(Symbol),
    Series(usize, usize),
    Parallel(usize, usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) shape: Shape,
    pub(super) width: usize,
    height: usize,
    /// The first instruction that it depends on.
    first: usize,
    /// A branch leaves it, so it cannot lie inside a block.
    is_forked: bool,
    /// It works on all that is to its left, so it must start at the rail.
    needs_rail: bool,
}

/// An output or a link, with the node that drives it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sink {
    pub(super) node: usize,
    pub(super) symbol: Symbol,
    /// The instructions from `first` through `last` belong in its rung.
    pub(super) first: usize,
    pub(super) last: usize,
}

#[derive(Default)]
pub(super) struct Circuit {
    pub(super) nodes: Vec<Node>,
    pub(super) sinks: Vec<Sink>,
    blocks: Vec<usize>,
    branches: Vec<usize>,
    links: usize,
    position: usize,
}

impl Circuit {
    pub(super) fn new(instructions: &[Instruction]) -> Self {
        let mut circuit = Self::default();
        for (position, instruction) in instructions.iter().enumerate() {
            circuit.position = position;
            circuit.take(instruction);
        }
        circuit
    }

    fn take(&mut self, instruction: &Instruction) {
        let position = self.position;
        let width = label::width(instruction);
        let result = match (instruction.row().role(), instruction.opcode()) {
            (_, Opcode::Nop) => return,
            (Role::Standalone | Role::Label, _) => {
                let rail = self.add(Shape::Rail, 0);
                self.drive(rail, Symbol::Output(position));
                // What a step's rail drives is a rung of its own.
                return self.blocks.retain(|_| instruction.open_block.is_some());
            }
            (Role::Contact(join, _), _) => {
                self.blocks.pop_if(|_| instruction.open_block == Some(OpenBlock::Replaces));
                let contact = self.add(Shape::Single(Symbol::Contact(position)), width);
                if join == Join::Load { contact } else { self.join_to_result(join, contact) }
            }
            (_, op @ (Opcode::Anb | Opcode::Orb)) => {
                let block = self.result();
                self.join_to_result(if op == Opcode::Anb { Join::And } else { Join::Or }, block)
            }
            (_, Opcode::Mps) => {
                let fork = self.result();
                self.nodes[fork].is_forked = true;
                self.branches.push(fork);
                fork
            }
            (_, op @ (Opcode::Mrd | Opcode::Mpp)) => {
                let dropped = self.result();
                let fork = if op == Opcode::Mpp { self.branches.pop() } else { self.branches.last().copied() };
                fork.unwrap_or(dropped)
            }
            (Role::Connective, _) => {
                let operator = self.add(Shape::Single(Symbol::Operator(position)), width);
                let series = self.join_to_result(Join::And, operator);
                self.nodes[series].needs_rail = true;
                series
            }
            _ => {
                let result = self.result();
                self.drive(result, Symbol::Output(position));
                result
            }
        };
        self.blocks.push(result);
    }

    /// Takes the newest block.
    fn result(&mut self) -> usize {
        self.blocks.pop().unwrap_or_else(|| self.add(Shape::Rail, 0))
    }

    fn add(&mut self, shape: Shape, width: usize) -> usize {
        self.nodes.push(Node { shape, width, height: 1, first: self.position, is_forked: false, needs_rail: false });
        self.nodes.len() - 1
    }

    fn drive(&mut self, node: usize, symbol: Symbol) {
        self.nodes[node].is_forked = true;
        self.sinks.push(Sink { node, symbol, first: self.nodes[node].first, last: self.position });
    }

    fn link_if(&mut self, node: usize, must_cut: impl FnOnce(&Node) -> bool) -> usize {
        if !must_cut(&self.nodes[node]) {
            return node;
        }
        self.links += 1;
        self.drive(node, Symbol::LinkTo(self.links));
        let contact = self.add(Shape::Single(Symbol::LinkFrom(self.links)), 1);
        self.nodes[contact].first = self.nodes[node].first;
        contact
    }

    fn join_to_result(&mut self, join: Join, second: usize) -> usize {
        let first = self.result();
        let is_series = join == Join::And;
        let second = self.link_if(second, |it| {
            it.is_forked || if is_series { it.needs_rail || it.width >= WIDEST } else { it.height >= TALLEST }
        });
        let b = self.nodes[second];
        let first = self.link_if(first, |it| {
            if is_series {
                it.width + b.width > WIDEST
            } else {
                it.is_forked || it.width == 0 || it.height + b.height > TALLEST
            }
        });
        let a = self.nodes[first];
        let (shape, width, height) = if is_series {
            (Shape::Series(first, second), a.width + b.width, a.height.max(b.height))
        } else {
            (Shape::Parallel(first, second), a.width.max(b.width), a.height + b.height)
        };
        let needs_rail = a.needs_rail || b.needs_rail;
        self.nodes.push(Node { shape, width, height, first: a.first.min(b.first), is_forked: a.is_forked, needs_rail });
        self.nodes.len() - 1
    }
}
