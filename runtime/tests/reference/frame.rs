//! The power flow of one run of a routine: its blocks, branches and rail.

use std::collections::BTreeMap;

use crate::list::Join;

struct Block {
    on: bool,
    /// It has driven an output and has not changed since, so it is no longer open.
    has_driven: bool,
}

/// What each run of a routine has for itself.
#[derive(Default)]
pub(crate) struct Frame {
    pub(crate) calls: u32,
    blocks: Vec<Block>,
    pub(crate) branches: Vec<bool>,
    /// The level of each MC that is off and has not met its MCR.
    pub(crate) dead_zones: Vec<i32>,
    pub(crate) in_dead_step: bool,
    /// The passes that each loop has left, by the position of its FOR.
    pub(crate) passes: BTreeMap<usize, i32>,
}

impl Frame {
    pub(crate) fn new(calls: u32) -> Self {
        Self { calls, ..Self::default() }
    }

    /// The rail of a step drives outputs without a contact, so it stands as a block that is on.
    pub(crate) fn start_step(&mut self, is_live: bool) {
        self.in_dead_step = !is_live;
        self.blocks = vec![Block { on: true, has_driven: true }];
    }

    fn load(&mut self, on: bool) {
        // While a block is open, each LD after an output starts afresh above it.
        if matches!(&self.blocks[..], [.., below, last] if last.has_driven && !below.has_driven) {
            self.blocks.pop();
        }
        self.push(on);
    }

    pub(crate) fn push(&mut self, on: bool) {
        self.blocks.push(Block { on, has_driven: false });
    }

    pub(crate) fn pop(&mut self) -> bool {
        self.blocks.pop().unwrap().on
    }

    pub(crate) fn join(&mut self, join: Join, on: bool) {
        if join == Join::Load {
            self.load(on);
        } else {
            let before = self.pop();
            self.push(if join == Join::And { before && on } else { before || on });
        }
    }

    fn rail(&self) -> bool {
        self.dead_zones.is_empty() && !self.in_dead_step
    }

    /// Whether power reaches an output.
    pub(crate) fn drive(&mut self) -> bool {
        let last = self.blocks.last_mut().unwrap();
        last.has_driven = true;
        last.on && self.rail()
    }
}
