//! What a field link exchanges with device memory. Each part gives a handle with which its driver finds it.

use std::ops::Range;

use crate::cpu::memory::Block;

/// What an input does while its device is gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum OnLoss {
    #[default]
    Hold,
    Zero,
}

/// When a message leaves the PLC. Each holds a single bit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SendSignal {
    /// When the bit has turned on.
    Edge(Block),
    /// When the bit is on, which is then reset.
    Request(Block),
}

/// How a program learns that a message has come. Each holds a single bit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ReceiveSignal {
    /// The bit is on for one scan, and then off for at least one, so that edge contacts work too.
    Pulse(Block),
    /// The bit is set, and the next message waits until the program has reset it.
    Ready(Block),
    /// As `Ready`, but as many messages as wait and fit are given at once. `count` gets how many.
    Batch { ready: Block, count: Block, most: usize },
}

impl ReceiveSignal {
    /// How many messages the program gets at once, at the most.
    pub(super) fn most(self) -> usize {
        if let Self::Batch { most, .. } = self { most } else { 1 }
    }
}

/// Devices that the driver sees as they were at the last END.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Output(pub(super) usize);

/// Devices that get the driver's latest values before each scan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input(pub(super) usize);

/// A queue of messages from the program. A message is some blocks as they were at one END.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outbox(pub(super) usize);

/// A queue of messages to the program.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inbox(pub(super) usize);

#[derive(Clone, Debug)]
pub(super) struct WiredOutput {
    pub(super) block: Block,
    /// Where it lies among all output values.
    pub(super) places: Range<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct WiredInput {
    pub(super) block: Block,
    /// Where it lies among all input values.
    pub(super) places: Range<usize>,
    pub(super) on_loss: OnLoss,
}

#[derive(Clone, Debug)]
pub(super) struct WiredOutbox {
    pub(super) signal: SendSignal,
    pub(super) blocks: Vec<Block>,
    /// How many it holds.
    pub(super) messages: usize,
}

#[derive(Clone, Debug)]
pub(super) struct WiredInbox {
    pub(super) signal: ReceiveSignal,
    pub(super) block: Block,
    /// How many it holds.
    pub(super) messages: usize,
}

/// An input that an emulator has keys for.
#[derive(Clone, Debug)]
pub(super) struct Terminal {
    pub(super) input: Input,
    /// What its keys start with. Each ends in an address.
    pub(super) key: String,
    pub(super) first_address: u16,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Wiring {
    pub(super) outputs: Vec<WiredOutput>,
    pub(super) inputs: Vec<WiredInput>,
    pub(super) outboxes: Vec<WiredOutbox>,
    pub(super) inboxes: Vec<WiredInbox>,
    /// Bits that are on while an outbox has messages whose fate is open.
    pub(super) pending: Vec<(Outbox, Block)>,
    pub(super) terminals: Vec<Terminal>,
    /// Outputs that their device keeps as they are in STOP.
    pub(crate) held_in_stop: Vec<Block>,
    /// The number of the serial channel that the link carries.
    pub(crate) channel: Option<u8>,
}

impl Wiring {
    pub(crate) fn output(&mut self, block: Block) -> Output {
        let start = self.output_values();
        self.outputs.push(WiredOutput { block, places: start..start + block.len() });
        Output(self.outputs.len() - 1)
    }

    pub(crate) fn input(&mut self, block: Block, on_loss: OnLoss) -> Input {
        let start = self.input_values();
        self.inputs.push(WiredInput { block, places: start..start + block.len(), on_loss });
        Input(self.inputs.len() - 1)
    }

    pub(crate) fn outbox(&mut self, signal: SendSignal, blocks: Vec<Block>, messages: usize) -> Outbox {
        self.outboxes.push(WiredOutbox { signal, blocks, messages });
        Outbox(self.outboxes.len() - 1)
    }

    pub(crate) fn inbox(&mut self, signal: ReceiveSignal, block: Block, messages: usize) -> Inbox {
        self.inboxes.push(WiredInbox { signal, block, messages });
        Inbox(self.inboxes.len() - 1)
    }

    /// All that the link reads or writes.
    pub(crate) fn blocks(&self) -> Vec<Block> {
        let mut blocks = self.written_blocks();
        blocks.extend(self.outputs.iter().map(|output| output.block));
        for outbox in &self.outboxes {
            blocks.extend(&outbox.blocks);
            if let SendSignal::Edge(bit) = outbox.signal {
                blocks.push(bit);
            }
        }
        blocks
    }

    pub(crate) fn written_blocks(&self) -> Vec<Block> {
        let mut blocks = Vec::from_iter(self.inputs.iter().map(|input| input.block));
        for outbox in &self.outboxes {
            if let SendSignal::Request(bit) = outbox.signal {
                blocks.push(bit);
            }
        }
        for inbox in &self.inboxes {
            match inbox.signal {
                ReceiveSignal::Pulse(bit) | ReceiveSignal::Ready(bit) => blocks.extend([bit, inbox.block]),
                ReceiveSignal::Batch { ready, count, .. } => blocks.extend([ready, count, inbox.block]),
            }
        }
        blocks.extend(self.pending.iter().map(|(_, bit)| bit));
        blocks
    }

    /// The devices that an emulator's inputs feed.
    pub(crate) fn terminal_blocks(&self) -> impl Iterator<Item = Block> {
        self.terminals.iter().map(|terminal| self.inputs[terminal.input.0].block)
    }

    pub(super) fn output_values(&self) -> usize {
        self.outputs.last().map_or(0, |output| output.places.end)
    }

    pub(super) fn input_values(&self) -> usize {
        self.inputs.last().map_or(0, |input| input.places.end)
    }
}
