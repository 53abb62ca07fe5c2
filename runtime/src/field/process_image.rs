//! The process image: the inputs and outputs that the scan thread and a worker share, and the worker's copy of them.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
    task::{Wake, Waker},
    time::Duration,
};

use parking_lot::Mutex;
use softfx_io::link::Bell;

use super::{
    ChannelSlave, Inbox, Input, OnLoss, Outbox, Output, SlaveFactory, Wiring,
    queue::{QueueIn, QueueOut},
    rhythm::Rhythm,
    wiring::{Terminal, WiredInput, WiredOutput},
};
use crate::cpu::machine::peripherals::channel::{Feedback, Order};
use crate::cpu::memory::Block;

#[derive(Clone, Default)]
pub(super) struct Outputs {
    pub(super) values: Vec<i32>,
    /// None until the first END.
    pub(super) running: Option<bool>,
    /// How often the PLC has gone to RUN or taken another program.
    pub(super) starts: u32,
    /// How many changes had been dealt with before this scan.
    pub(super) changes_taken: usize,
}

/// A device's change to an output that the program may change too. It applies only if the program has not.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) element: Block,
    pub(super) old: i32,
    pub(super) new: i32,
    /// Changes in a row with the same number apply all together or not at all.
    pub(super) group: usize,
}

#[derive(Clone, Default)]
pub(super) struct Inputs {
    pub(super) values: Vec<i32>,
    /// For each input: there is something to store in it.
    pub(super) known: Vec<bool>,
    /// For each input: its device has gone.
    pub(super) lost: Vec<bool>,
    /// For each value: what somebody has set, until its emulator has been told.
    pub(super) hand_set: Vec<Option<i32>>,
    /// Each is given once.
    pub(super) changes: Vec<Change>,
    /// For each outbox: how many of its messages have been sent, or have failed.
    pub(super) settled: Vec<usize>,
}

#[derive(Default)]
pub(super) struct ChannelImage {
    pub(super) order: Order,
    pub(super) feedback: Feedback,
}

pub(super) struct SharedImage {
    pub(super) wiring: Arc<Wiring>,
    pub(super) outputs: Mutex<Outputs>,
    pub(super) inputs: Mutex<Inputs>,
    /// For each outbox: how many edges have found it full.
    pub(super) overflows: Vec<AtomicUsize>,
    pub(super) channel: Option<Mutex<ChannelImage>>,
    /// It wakes the worker of a real link.
    pub(super) bell: OnceLock<Bell>,
    /// How often an END has had news for the worker.
    pub(super) news: AtomicUsize,
}

impl SharedImage {
    pub(super) fn new(wiring: &Arc<Wiring>) -> Arc<Self> {
        Arc::new(Self {
            wiring: Arc::clone(wiring),
            outputs: Mutex::new(Outputs { values: vec![0; wiring.output_values()], ..Outputs::default() }),
            inputs: Mutex::new(Inputs {
                values: vec![0; wiring.input_values()],
                known: wiring.inputs.iter().map(|input| input.on_loss == OnLoss::Zero).collect(),
                lost: vec![false; wiring.inputs.len()],
                hand_set: vec![None; wiring.input_values()],
                changes: Vec::new(),
                settled: vec![0; wiring.outboxes.len()],
            }),
            overflows: wiring.outboxes.iter().map(|_| AtomicUsize::new(0)).collect(),
            channel: wiring.channel.map(|_| Mutex::default()),
            bell: OnceLock::new(),
            news: AtomicUsize::new(0),
        })
    }
}

/// Waking tells the worker that there is news.
impl Wake for SharedImage {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.news.fetch_add(1, Ordering::Relaxed);
        if let Some(bell) = self.bell.get() {
            bell.ring();
        }
    }
}

/// The PLC as a driver sees it. A word is a signed 16-bit value, and a bit is 0 or 1.
pub(crate) struct ProcessImage {
    pub(crate) activity: Arc<Mutex<super::Activity>>,
    /// What serves a channel that the program makes a Modbus slave.
    pub(crate) slave_factory: Option<SlaveFactory>,
    pub(super) shared: Arc<SharedImage>,
    /// None on the virtual clock, and in STOP.
    pub(super) rhythm: Option<Rhythm>,
    outboxes: Vec<QueueOut>,
    inboxes: Vec<QueueIn>,
    outputs: Outputs,
    inputs: Inputs,
    inputs_changed: bool,
    changes_given: usize,
    /// For each outbox: how many messages have been taken from it.
    taken: Vec<usize>,
}

impl ProcessImage {
    pub(super) fn new(shared: &Arc<SharedImage>, outboxes: Vec<QueueOut>, inboxes: Vec<QueueIn>) -> Self {
        Self {
            activity: Arc::default(),
            slave_factory: None,
            shared: Arc::clone(shared),
            rhythm: None,
            taken: vec![0; outboxes.len()],
            outboxes,
            inboxes,
            outputs: shared.outputs.lock().clone(),
            inputs: shared.inputs.lock().clone(),
            inputs_changed: false,
            changes_given: 0,
        }
    }

    /// Takes the latest outputs. False until there has been a scan, since outputs mean nothing before that.
    pub(crate) fn refresh(&mut self) -> bool {
        let latest = self.shared.outputs.lock();
        self.outputs.values.copy_from_slice(&latest.values);
        self.outputs.running = latest.running;
        self.outputs.starts = latest.starts;
        self.outputs.changes_taken = latest.changes_taken;
        latest.running.is_some()
    }

    /// Shows the inputs to the scan thread, all at once.
    pub(crate) fn publish(&mut self) {
        if std::mem::take(&mut self.inputs_changed) {
            let mut latest = self.shared.inputs.lock();
            latest.values.copy_from_slice(&self.inputs.values);
            latest.known.copy_from_slice(&self.inputs.known);
            latest.lost.copy_from_slice(&self.inputs.lost);
            latest.settled.copy_from_slice(&self.inputs.settled);
            latest.changes.append(&mut self.inputs.changes);
        }
    }

    /// False in STOP, after a fault and during shutdown. Outputs that move something must then be safe.
    pub(crate) fn is_running(&self) -> bool {
        self.outputs.running == Some(true)
    }

    /// A number that changes when the PLC goes to RUN or takes another program.
    pub(crate) fn starts(&self) -> u32 {
        self.outputs.starts
    }

    pub(crate) fn output(&self, Output(n): Output) -> &[i32] {
        &self.outputs.values[self.shared.wiring.outputs[n].places.clone()]
    }

    /// Gives some elements of an output new values, unless the program has changed them meanwhile.
    /// With `as_one`, its change to any of them keeps them all.
    pub(crate) fn change_output(&mut self, Output(n): Output, first: usize, values: &[i32], as_one: bool) {
        let WiredOutput { block, places } = &self.shared.wiring.outputs[n];
        let whole = self.changes_given;
        let pairs = self.outputs.values[places.clone()].iter().enumerate().skip(first).zip(values);
        for ((at, &old), &new) in pairs.filter(|((_, old), new)| as_one || old != new) {
            let group = if as_one { whole } else { self.changes_given };
            self.inputs.changes.push(Change { element: block.skip(at), old, new, group });
            self.changes_given += 1;
            self.inputs_changed = true;
        }
    }

    /// Whether the outputs are from a scan that came after every [`change_output`](Self::change_output).
    pub(crate) fn outputs_are_current(&self) -> bool {
        self.outputs.changes_taken == self.changes_given
    }

    /// Stores values from the input's first element on.
    pub(crate) fn set_input(&mut self, Input(n): Input, values: impl IntoIterator<Item = i32>) {
        for (place, new) in self.shared.wiring.inputs[n].places.clone().zip(values) {
            // The first reply after a hand has set it may have been on its way already.
            self.inputs.values[place] = self.inputs.hand_set[place].take().unwrap_or(new);
        }
        self.inputs.known[n] = true;
        self.inputs.lost[n] = false;
        self.inputs_changed = true;
    }

    /// The emulators' keys that are to follow what somebody has set, each with its value.
    pub(super) fn take_hand_set(&mut self) -> Vec<(String, i32)> {
        let wiring = &self.shared.wiring;
        let mut latest = self.shared.inputs.lock();
        let mut keys = Vec::new();
        for Terminal { input: Input(n), key, first_address } in &wiring.terminals {
            for (address, place) in (u32::from(*first_address)..).zip(wiring.inputs[*n].places.clone()) {
                let Some(value) = latest.hand_set[place].take() else { continue };
                keys.push((format!("{key}.{address}"), value));
                if !self.inputs.lost[*n] {
                    latest.values[place] = value;
                    self.inputs.values[place] = value;
                    self.inputs.hand_set[place] = Some(value);
                }
            }
        }
        keys
    }

    /// The input's device has gone, so `on_loss` applies.
    pub(crate) fn lose(&mut self, input: Input) {
        let WiredInput { places, on_loss, .. } = self.shared.wiring.inputs[input.0].clone();
        self.inputs.hand_set[places].fill(None);
        if on_loss == OnLoss::Zero {
            self.set_input(input, std::iter::repeat(0));
        }
        self.inputs.lost[input.0] = true;
        self.inputs_changed = true;
    }

    pub(super) fn lose_all(&mut self) {
        for n in 0..self.inputs.known.len() {
            self.lose(Input(n));
        }
    }

    /// The oldest message from the program: the values of all its blocks, in order.
    pub(crate) fn take(&mut self, Outbox(n): Outbox) -> Option<Vec<i32>> {
        self.outboxes[n].pop(|message| message.collect()).inspect(|_| self.taken[n] += 1)
    }

    /// All that has been taken from the outbox has been sent or has failed, but for this many.
    pub(crate) fn settle(&mut self, Outbox(n): Outbox, still_open: usize) {
        let settled = self.taken[n].saturating_sub(still_open);
        self.inputs_changed |= std::mem::replace(&mut self.inputs.settled[n], settled) != settled;
    }

    /// How many edges have found the outbox full since the last call.
    pub(crate) fn overflows(&mut self, Outbox(n): Outbox) -> usize {
        self.shared.overflows[n].swap(0, Ordering::Relaxed)
    }

    /// Queues a message for the program. False if the inbox is full. In STOP, messages are discarded,
    /// so that a start does not act on what happened long before.
    pub(crate) fn deliver(&mut self, Inbox(n): Inbox, message: impl IntoIterator<Item = i32>) -> bool {
        // The program must not get a message before the inputs that came with it.
        self.publish();
        self.inboxes[n].push(message.into_iter())
    }

    /// Gives the program a serial channel's news, and takes its latest order.
    pub(crate) fn exchange(&self, order: &mut Order, feedback: &mut Feedback) {
        if let Some(mut shared) = self.shared.channel.as_ref().map(Mutex::lock) {
            order.copy_from(&shared.order);
            shared.feedback.take_from(feedback);
        }
    }

    /// A slave that wakes this link's worker when the PLC has answered.
    pub(super) fn new_slave(&self, station: u8, byte_time: Option<Duration>) -> Option<Box<dyn ChannelSlave>> {
        let waker = Waker::from(Arc::clone(&self.shared));
        self.slave_factory.as_ref().map(|new_slave| new_slave(station, byte_time, waker))
    }

    /// How many more messages the inbox takes.
    pub(crate) fn room(&self, Inbox(n): Inbox) -> usize {
        self.inboxes[n].room()
    }
}
