//! A serial channel, as the program has it. Its driver gets an [`Order`] at each END, and gives a [`Feedback`].

use std::collections::VecDeque;

use super::text_frame::{FrameFormat, LONGEST_FRAME, Receiver};
use crate::cpu::memory::{
    Bit, Block, Memory, Word,
    special::{d, m},
};

/// The bytes that may wait for the next scan.
pub(crate) const MAX_WAITING: usize = 2 * LONGEST_FRAME;
/// The most bits that a Modbus reply holds.
const MAX_VALUES: usize = 2000;

/// The operands and the settings of an ADPRW. What it writes is the data of its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Query {
    pub(crate) station: u8,
    pub(crate) function: u8,
    /// For function 17H, these are what it reads.
    pub(crate) address: u16,
    pub(crate) count: u16,
    /// Where function 17H writes.
    pub(crate) write_address: u16,
    pub(crate) timeout_ms: u16,
    /// How long the line stays quiet afterwards.
    pub(crate) pause_ms: u16,
    pub(crate) retries: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Task {
    #[default]
    None,
    /// The data is a message, a byte in each word.
    Send,
    Ask(Query),
}

/// What the program wants of the line.
pub(crate) struct Order {
    /// The format word, or 0 until the program has given one.
    pub(crate) format: u16,
    /// Its station number, if the program has set it up as a Modbus slave. 0 if that cannot work.
    pub(crate) slave: Option<u8>,
    /// It changes with each new task.
    pub(crate) serial: u64,
    pub(crate) task: Task,
    /// The silence that ends a message, which the program is to be told of in time.
    pub(crate) longest_gap_ms: u32,
    pub(crate) data: Vec<u16>,
}

impl Default for Order {
    fn default() -> Self {
        Self {
            format: 0,
            slave: None,
            serial: 0,
            task: Task::None,
            longest_gap_ms: 0,
            data: Vec::with_capacity(LONGEST_FRAME),
        }
    }
}

impl Order {
    /// True if that changes it.
    pub(crate) fn copy_from(&mut self, other: &Self) -> bool {
        let head = |it: &Self| (it.format, it.slave, it.serial, it.task, it.longest_gap_ms);
        let differs = head(self) != head(other);
        if self.serial != other.serial {
            self.data.clone_from(&other.data);
        }
        (self.format, self.slave, self.serial, self.task, self.longest_gap_ms) = head(other);
        differs
    }
}

/// Why a Modbus request has failed, as D8402 and D8403 say it.
pub(crate) type Failure = (u16, u16);

/// How far the task with this serial number has come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TaskProgress {
    pub(crate) serial: u64,
    pub(crate) unsent: u16,
    pub(crate) retries: u8,
    pub(crate) outcome: Option<Result<(), Failure>>,
}

/// What the line has to tell the program.
pub(crate) struct Feedback {
    /// False in a simulation that has no emulators.
    pub(crate) has_driver: bool,
    pub(crate) is_connected: bool,
    /// Each byte, with the milliseconds of silence before it.
    pub(crate) received: VecDeque<(u8, u32)>,
    pub(crate) has_lost_bytes: bool,
    /// Since the last byte.
    pub(crate) silence_ms: u32,
    pub(crate) progress: TaskProgress,
    /// What a Modbus request has read.
    pub(crate) values: Vec<u16>,
}

impl Default for Feedback {
    fn default() -> Self {
        Self {
            has_driver: false,
            is_connected: false,
            received: VecDeque::with_capacity(MAX_WAITING),
            has_lost_bytes: false,
            silence_ms: 0,
            progress: TaskProgress::default(),
            values: Vec::with_capacity(MAX_VALUES),
        }
    }
}

impl Feedback {
    pub(crate) fn receive(&mut self, byte: u8, silence_ms: u32) {
        if self.received.len() == MAX_WAITING {
            self.received.clear();
            self.has_lost_bytes = true;
        }
        self.received.push_back((byte, silence_ms));
    }

    /// Takes the bytes of `newer`, and copies the rest.
    pub(crate) fn take_from(&mut self, newer: &mut Self) {
        for (byte, silence_ms) in newer.received.drain(..) {
            self.receive(byte, silence_ms);
        }
        self.has_lost_bytes |= std::mem::take(&mut newer.has_lost_bytes);
        if (self.progress.serial, self.progress.outcome) != (newer.progress.serial, newer.progress.outcome) {
            self.values.clone_from(&newer.values);
        }
        self.is_connected = newer.is_connected;
        self.silence_ms = newer.silence_ms;
        self.progress = newer.progress;
    }
}

/// The special devices with which RS or RS2 sends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sending {
    pub(crate) waiting: Bit,
    pub(crate) request: Bit,
    pub(crate) unsent: Word,
}

pub(crate) struct Channel {
    pub(crate) number: u8,
    pub(crate) order: Order,
    pub(crate) feedback: Feedback,
    pub(crate) format: FrameFormat,
    pub(crate) receiver: Receiver,
    /// The flags and the count of a message that has come, until the program asks for the next.
    pub(crate) held_message: Option<([Bit; 2], Word)>,
    /// While a message is on its way out.
    pub(crate) sending: Option<Sending>,
    /// Where the reply to the request that is under way goes, and how many values it has.
    pub(crate) reply_target: Option<(Block, usize)>,
    /// An RS or RS2 has had the channel in this scan.
    pub(crate) is_driven: bool,
    has_run_rs2: bool,
}

impl Channel {
    pub(super) fn new(number: u8) -> Self {
        Self {
            number,
            order: Order::default(),
            feedback: Feedback::default(),
            format: FrameFormat::default(),
            receiver: Receiver::new(),
            held_message: None,
            sending: None,
            reply_target: None,
            is_driven: false,
            has_run_rs2: false,
        }
    }

    /// The one that is M8400 + n on channel 1.
    pub(crate) fn relay(&self, n: u16) -> Bit {
        const { m(8400) }.plus(if self.number == 2 { n + 20 } else { n })
    }

    pub(crate) fn register(&self, n: u16) -> Word {
        const { d(8400) }.plus(if self.number == 2 { n + 20 } else { n })
    }

    /// D8401 or D8421, if it chooses Modbus.
    pub(crate) fn modbus_mode(&self, memory: &Memory) -> Option<i16> {
        Some(memory.word(self.register(1))).filter(|mode| mode & 1 == 1)
    }

    /// Shows a communication error, given by its last two digits.
    pub(crate) fn show_error(&self, memory: &mut Memory, number: i16) {
        let (flag, code, class) =
            if self.number == 2 { const { (m(8438), d(8438), 3800) } } else { const { (m(8063), d(8063), 6300) } };
        memory.set_bit(flag, true);
        memory.set_word(code, class + number);
    }

    /// The header and the terminator of RS2 are STX and ETX at first. Modbus has other settings in their registers,
    /// so they are not filled until an RS2 runs.
    pub(crate) fn prepare_for_rs2(&mut self, memory: &mut Memory) {
        if !std::mem::replace(&mut self.has_run_rs2, true) {
            for (register, first_value) in [(self.register(10), 2), (self.register(12), 3)] {
                memory.set_word(register, Some(memory.word(register)).filter(|&it| it != 0).unwrap_or(first_value));
            }
        }
    }

    /// Gives the order its next task. Its data is left to the caller.
    pub(crate) fn begin(&mut self, task: Task) {
        self.order.serial += 1;
        self.order.task = task;
        self.order.data.clear();
    }

    /// How far the present task has come, once the driver has it.
    pub(crate) fn progress(&self) -> Option<TaskProgress> {
        Some(self.feedback.progress).filter(|it| it.serial == self.order.serial)
    }

    fn end_task(&mut self, memory: &mut Memory) {
        if let Some(Sending { waiting, request, unsent }) = self.sending.take() {
            for flag in [waiting, request] {
                memory.set_bit(flag, false);
            }
            memory.set_word(unsent, 0);
        } else if matches!(self.order.task, Task::Ask(_)) {
            memory.set_bit(self.relay(1), false);
        }
        self.begin(Task::None);
    }

    pub(super) fn begin_scan(&mut self, memory: &mut Memory, is_first_scan: bool) {
        // The rung that sets up Modbus begins with this relay.
        memory.set_bit(const { m(8411) }, is_first_scan);
        if is_first_scan {
            memory.set_bit(const { m(8438) }, false);
            if self.modbus_mode(memory).is_some() {
                memory.clear_bits(self.relay(2)..self.relay(4));
            }
        }
        let Some(sending) = self.sending else { return };
        memory.set_bit(sending.waiting, !self.feedback.is_connected);
        match self.progress() {
            Some(TaskProgress { outcome: Some(_), .. }) => self.end_task(memory),
            Some(TaskProgress { unsent, .. }) => {
                memory.set_word(sending.unsent, memory.word(sending.unsent).min(unsent as i16))
            }
            None => {}
        }
    }

    pub(super) fn end_scan(&mut self, memory: &mut Memory) {
        let is_driven = std::mem::take(&mut self.is_driven);
        if !is_driven {
            self.drop_received();
        }
        let is_over = match self.order.task {
            Task::None => false,
            // A message that nobody waits for any more must not leave when the link comes back.
            Task::Send => !is_driven && !self.feedback.is_connected,
            // Its instruction has not come for the answer.
            Task::Ask(_) => self.progress().is_some_and(|it| it.outcome.is_some()),
        };
        if is_over {
            self.end_task(memory);
        }
        let mode = self.modbus_mode(memory);
        let station =
            |mode| Some(memory.word(self.register(14))).filter(|it| (1..=247).contains(it) && mode & 0x100 == 0);
        self.order.slave = mode.filter(|mode| mode & 0x10 != 0).map(|mode| station(mode).unwrap_or(0) as u8);
        if mode.is_some() {
            self.order.format = memory.word(self.register(0)) as u16;
        }
    }

    pub(crate) fn drop_received(&mut self) {
        self.feedback.received.clear();
        self.feedback.has_lost_bytes = false;
        self.receiver.restart();
        self.receiver.forget_stragglers();
    }

    pub(super) fn stop(&mut self, memory: &mut Memory) {
        self.end_task(memory);
        // A message that is left from before must not pass for a new one at the next start.
        if let Some((flags, count)) = self.held_message.take() {
            for flag in flags {
                memory.set_bit(flag, false);
            }
            memory.set_word(count, 0);
        }
    }
}
