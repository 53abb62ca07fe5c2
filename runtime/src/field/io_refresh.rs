//! The scan thread's side of a field link. If a worker holds a lock, that exchange is left to the next scan.

use std::{
    sync::{Arc, atomic::Ordering},
    task::Wake,
};

use parking_lot::{Mutex, MutexGuard};

use super::{
    Outbox, ProcessImage, ReceiveSignal, SendSignal, Wiring,
    hand_set::HandSet,
    process_image::{Inputs, SharedImage},
    queue::{QueueIn, QueueOut, queue},
};
use crate::cpu::machine::Edge;
use crate::cpu::memory::{Block, Memory};
use crate::cpu::plc::{Mode, Plc, Terminals};

struct OutboxEnd {
    queue: QueueIn,
    edge: Edge,
    /// How many messages it has been given.
    queued: usize,
}

struct InboxEnd {
    queue: QueueOut,
    is_pulse_on: bool,
}

pub(crate) struct IoRefresh {
    shared: Arc<SharedImage>,
    outboxes: Vec<OutboxEnd>,
    inboxes: Vec<InboxEnd>,
    changes_taken: usize,
    /// This scan has done something that the worker waits for.
    has_news: bool,
    /// The worker was in the way of the last outputs.
    owes_outputs: bool,
    /// Only with emulators.
    hand_set: Option<HandSet>,
}

fn is_on(bit: &Block, memory: &Memory) -> bool {
    bit.get(memory, 0) != 0
}

/// A worker holds a lock for well under a microsecond, unless the host has stopped it.
fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    const TRIES: usize = 100;
    (0..TRIES).find_map(|_| {
        std::hint::spin_loop();
        mutex.try_lock()
    })
}

/// True if that changes it.
fn replace<T: PartialEq>(old: &mut T, new: T) -> bool {
    std::mem::replace(old, new) != *old
}

/// Stores the inputs, and the changes that devices have made to outputs. Gives the number of those changes.
fn store_inputs(wiring: &Wiring, inputs: &mut Inputs, memory: &mut Memory) -> usize {
    for (n, input) in wiring.inputs.iter().enumerate().filter(|(n, _)| inputs.known[*n]) {
        let value = |place: usize| match inputs.hand_set[place] {
            Some(value) if !inputs.lost[n] => value,
            _ => inputs.values[place],
        };
        input.block.fill(memory, input.places.clone().map(value));
    }
    for group in inputs.changes.chunk_by(|a, b| a.group == b.group) {
        if group.iter().all(|change| change.element.get(memory, 0) == change.old) {
            for change in group {
                change.element.set(memory, 0, change.new);
            }
        }
    }
    inputs.changes.drain(..).count()
}

impl IoRefresh {
    /// Both ends of a process image.
    pub(crate) fn new(wiring: &Arc<Wiring>) -> (Self, ProcessImage) {
        let outboxes = wiring.outboxes.iter().map(|it| queue(it.blocks.iter().map(Block::len).sum(), it.messages));
        let (outboxes, far_outboxes): (Vec<_>, Vec<_>) = outboxes.unzip();
        let inboxes = wiring.inboxes.iter().map(|it| queue(it.block.len() / it.signal.most(), it.messages));
        let (far_inboxes, inboxes): (Vec<_>, Vec<_>) = inboxes.unzip();
        let shared = SharedImage::new(wiring);
        let image = ProcessImage::new(&shared, far_outboxes, far_inboxes);
        let refresh = Self {
            shared,
            outboxes: outboxes.into_iter().map(|queue| OutboxEnd { queue, edge: Edge::default(), queued: 0 }).collect(),
            inboxes: inboxes.into_iter().map(|queue| InboxEnd { queue, is_pulse_on: false }).collect(),
            changes_taken: 0,
            has_news: false,
            owes_outputs: false,
            hand_set: None,
        };
        (refresh, image)
    }

    /// Has the link's emulators follow what is set in this PLC.
    pub(crate) fn emulate(&mut self, plc: &Plc) {
        self.hand_set = Some(HandSet::new(&self.shared.wiring, plc));
    }

    /// At END, before anyone's request is run.
    pub(crate) fn note_end(&mut self, plc: &Plc) {
        if let Some(hand_set) = &mut self.hand_set {
            hand_set.note_end(&self.shared.wiring, plc);
        }
    }

    pub(crate) fn owes_outputs(&self) -> bool {
        self.owes_outputs
    }

    /// Makes the worker look at the image and the clock.
    pub(crate) fn wake_worker(&self) {
        self.shared.wake_by_ref();
    }

    pub(crate) fn take_inputs(&mut self, terminals: &mut Terminals<'_>) {
        let wiring = &self.shared.wiring;
        if let Some(channel) = wiring.channel.and_then(|number| terminals.channel(number)) {
            channel.feedback.has_driver = true;
            if let Some(mut shared) = self.shared.channel.as_ref().and_then(Mutex::try_lock) {
                channel.feedback.take_from(&mut shared.feedback);
            }
        }
        // It is held to the end, so that no message overtakes the inputs that came before it.
        let mut inputs = lock_soon(&self.shared.inputs);
        if let Some(hand_set) = &mut self.hand_set {
            hand_set.pass_on(wiring, terminals.plc(), inputs.as_deref_mut());
        }
        let is_running = terminals.plc().mode() == Mode::Run;
        let memory = terminals.memory_mut();
        if let Some(inputs) = &mut inputs {
            self.changes_taken += store_inputs(wiring, inputs, memory);
            for (Outbox(n), bit) in &wiring.pending {
                bit.set(memory, 0, (self.outboxes[*n].queued != inputs.settled[*n]).into());
            }
        }
        for (inbox, end) in wiring.inboxes.iter().zip(&mut self.inboxes) {
            let is_free = end.is_free(inbox.signal, memory);
            if !is_running {
                self.has_news |= end.queue.clear();
            } else if is_free && inputs.is_some() {
                self.has_news |= end.give_messages(inbox.signal, inbox.block, memory);
            }
        }
    }

    pub(crate) fn give_outputs(&mut self, terminals: &mut Terminals<'_>) {
        if let Some(channel) = self.shared.wiring.channel.and_then(|number| terminals.channel(number))
            && let Some(mut shared) = self.shared.channel.as_ref().and_then(lock_soon)
        {
            self.has_news |= shared.order.copy_from(&channel.order);
        }
        self.copy_outputs(terminals);
        self.take_messages(terminals);
        if std::mem::take(&mut self.has_news) {
            self.wake_worker();
        }
    }

    fn copy_outputs(&mut self, terminals: &Terminals<'_>) {
        let outputs = lock_soon(&self.shared.outputs);
        self.owes_outputs = outputs.is_none();
        let Some(mut outputs) = outputs else { return };
        self.has_news |= replace(&mut outputs.running, Some(terminals.drives_outputs()));
        self.has_news |= replace(&mut outputs.starts, terminals.plc().starts());
        self.has_news |= replace(&mut outputs.changes_taken, self.changes_taken);
        for output in &self.shared.wiring.outputs {
            for (copy, value) in
                outputs.values[output.places.clone()].iter_mut().zip(terminals.output_values(output.block))
            {
                self.has_news |= replace(copy, value);
            }
        }
    }

    /// Queues what the program has asked to send.
    fn take_messages(&mut self, terminals: &mut Terminals<'_>) {
        let wiring = &self.shared.wiring;
        let is_driving = terminals.drives_outputs();
        let memory = terminals.memory_mut();
        for (n, (outbox, end)) in wiring.outboxes.iter().zip(&mut self.outboxes).enumerate() {
            let is_asked = match &outbox.signal {
                SendSignal::Edge(bit) => end.edge.rose(is_on(bit, memory)),
                SendSignal::Request(bit) => is_on(bit, memory),
            };
            if !is_asked || !is_driving {
                continue;
            }
            let is_queued = end.queue.push(outbox.blocks.iter().flat_map(|block| block.values(memory)));
            match outbox.signal {
                SendSignal::Edge(_) => _ = self.shared.overflows[n].fetch_add((!is_queued).into(), Ordering::Relaxed),
                SendSignal::Request(bit) => bit.set(memory, 0, (!is_queued).into()),
            }
            self.has_news = true;
            end.queued += usize::from(is_queued);
            for (_, bit) in wiring.pending.iter().filter(|(outbox, _)| outbox.0 == n) {
                bit.set(memory, 0, 1);
            }
        }
    }
}

impl InboxEnd {
    /// Ends the pulse of the last scan, and tells whether the program can take a message in this one.
    fn is_free(&mut self, signal: ReceiveSignal, memory: &mut Memory) -> bool {
        match signal {
            ReceiveSignal::Pulse(bit) => {
                bit.set(memory, 0, 0);
                !std::mem::take(&mut self.is_pulse_on)
            }
            ReceiveSignal::Ready(bit) | ReceiveSignal::Batch { ready: bit, .. } => !is_on(&bit, memory),
        }
    }

    /// True if there were any.
    fn give_messages(&mut self, signal: ReceiveSignal, block: Block, memory: &mut Memory) -> bool {
        let places = (0..signal.most()).map(|n| block.skip(n * block.len() / signal.most()));
        let given = places.map_while(|place| self.queue.pop(|message| place.fill(memory, message))).count();
        if let ReceiveSignal::Batch { count, .. } = signal {
            count.set(memory, 0, given as i32);
        }
        let (ReceiveSignal::Pulse(bit) | ReceiveSignal::Ready(bit) | ReceiveSignal::Batch { ready: bit, .. }) = signal;
        bit.set(memory, 0, (given > 0).into());
        self.is_pulse_on = given > 0;
        given > 0
    }
}
