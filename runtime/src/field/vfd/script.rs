//! What is still to be sent to one module, and the question that it has been asked.
//!
//! Replies do not say what they answer. So a question that must not be met by a late reply writes a new *mark* to the
//! end of general RAM and reads it back. A module whose mark is gone has restarted.

use std::{collections::VecDeque, time::Duration};

use softfx_io::gu3900b::{Command, Store, packets};

use super::{macros::MAX_RECEIVED, record::READ_RECORD};

pub(super) const REPLY_TIME: Duration = Duration::from_millis(500);
pub(super) const MARK_ADDRESS: u16 = 0x3FE;
/// The second byte of a mark counts through these numbers. The first tells the modules of a line apart.
const MARK_NUMBERS: std::ops::Range<u8> = 0x40..0x80;
/// A reply to a read of the mark has three leading bytes, and then the mark's two.
const MARK_REPLY: usize = 5;
/// This many zeros complete any packet, and any command but the definition of a macro.
pub(super) const SHORT_FLUSH: usize = 160;
/// Bytes go out in pieces that a busy line can stop between.
pub(super) const PIECE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    /// Is the module in step after a short flush?
    First,
    /// Is the module in step after a long flush?
    Second,
    /// Has a silent module begun to answer? Drawing does not wait for this.
    Probe,
    /// Has it ignored what was not in a packet?
    Mode,
    Width,
    /// How high is the module? This carries the width that it has given, so that both are checked together.
    Height(Option<u16>),
    Record,
    Setup,
    /// Has the reset after setup ended?
    Reset,
    Status,
    Port(u8),
    /// Has the macro with this number ended? The question waits in the module's buffer until it has.
    MacroEnded(usize),
}

impl Question {
    fn sets_mark(self) -> bool {
        matches!(self, Self::First | Self::Second | Self::Probe | Self::Reset | Self::MacroEnded(_))
    }

    fn command(self) -> Command {
        match self {
            Self::Width => Command::ReadWidth,
            Self::Height(_) => Command::ReadHeight,
            Self::Record => READ_RECORD,
            Self::Setup => Command::EnterSetup,
            Self::Port(port) => Command::ReadPort(port),
            _ => Command::ReadMemory(Store::Ram, MARK_ADDRESS, 2),
        }
    }
}

pub(super) enum Step {
    Send(Vec<u8>),
    Pause(Duration),
    /// Sends these bytes, and keeps what comes from then on for the next question.
    Listen(Vec<u8>),
    /// Asks a question, whose reply may take this long.
    Ask(Question, Duration),
    /// Every FROM macro has been sent.
    Written,
    /// Starts the screen afresh.
    Redraw,
}

/// A question whose reply is waited for.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub(super) question: Question,
    pub(super) deadline: Duration,
}

impl Asked {
    /// Drawing waits for every reply but that to a probe, which a silent module may never give.
    pub(super) fn holds_up_drawing(self) -> bool {
        self.question != Question::Probe
    }
}

#[derive(Default)]
pub(super) struct Script {
    /// The module's address in packet mode.
    address: Option<u8>,
    pub(super) steps: VecDeque<Step>,
    pub(super) asked: Option<Asked>,
    /// What has come since it began to listen.
    received: Option<Vec<u8>>,
    pub(super) mark: [u8; 2],
}

impl Script {
    pub(super) fn new(address: Option<u8>) -> Self {
        Self { address, mark: [address.map_or(b'f', |it| it.wrapping_add(1)), MARK_NUMBERS.start], ..Self::default() }
    }

    pub(super) fn clear(&mut self) {
        self.steps.clear();
        self.stop_listening();
    }

    pub(super) fn framed(&self, bytes: &[u8]) -> Vec<u8> {
        self.address.map_or_else(|| bytes.to_vec(), |address| packets(address, bytes))
    }

    pub(super) fn push(&mut self, step: Step) {
        self.steps.push_back(step);
    }

    pub(super) fn send_unframed(&mut self, bytes: &[u8]) {
        self.steps.extend(bytes.chunks(PIECE).map(|piece| Step::Send(piece.to_vec())));
    }

    /// Each piece is a whole packet, so that another module's may come between.
    pub(super) fn send_bytes(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(PIECE) {
            self.push(Step::Send(self.framed(piece)));
        }
    }

    pub(super) fn send(&mut self, commands: &[Command]) {
        self.send_bytes(&Vec::from_iter(commands.iter().flat_map(Command::emit)));
    }

    pub(super) fn ask(&mut self, question: Question) {
        self.push(Step::Ask(question, REPLY_TIME));
    }

    pub(super) fn flush(&mut self, zeros: usize) {
        if self.address.is_some() {
            self.send_unframed(&[0; SHORT_FLUSH]);
        }
        self.send_bytes(&vec![0; zeros]);
    }

    pub(super) fn write_mark(&self) -> Command {
        Command::WriteMemory(Store::Ram, MARK_ADDRESS, self.mark.to_vec())
    }

    pub(super) fn is_listening(&self) -> bool {
        self.received.is_some()
    }

    pub(super) fn listen(&mut self) {
        self.received = Some(Vec::new());
    }

    pub(super) fn stop_listening(&mut self) {
        self.asked = None;
        self.received = None;
    }

    /// The bytes of a question, whose reply is then waited for.
    pub(super) fn begin_question(&mut self, question: Question, deadline: Duration) -> Vec<u8> {
        let mut bytes = Vec::new();
        if question.sets_mark() {
            self.mark[1] = Some(self.mark[1] + 1).filter(|it| MARK_NUMBERS.contains(it)).unwrap_or(MARK_NUMBERS.start);
            bytes = self.write_mark().emit();
        }
        if !matches!(question, Question::MacroEnded(_)) {
            self.listen();
        }
        self.asked = Some(Asked { question, deadline });
        self.framed(&[bytes, question.command().emit()].concat())
    }

    /// Gives the question and its reply's data, once that is whole. For a macro, the data are what it has sent.
    pub(super) fn receive(&mut self, bytes: &[u8]) -> Option<(Question, Vec<u8>)> {
        let received = self.received.as_mut()?;
        let mark = self.mark;
        if received.len() > MAX_RECEIVED + PIECE {
            received.drain(MAX_RECEIVED..received.len() - PIECE);
        }
        received.extend(bytes);
        let question = self.asked?.question;
        let command = question.command();
        let data = if question.sets_mark() {
            received.get(..received.windows(MARK_REPLY).position(|it| command.reply_in(it) == Some(&mark))?)
        } else if matches!(question, Question::Status | Question::Mode) {
            let is_foreign = |data: &[u8]| matches!(data, [owner, n] if *owner != mark[0] && MARK_NUMBERS.contains(n));
            received.windows(MARK_REPLY).filter_map(|it| command.reply_in(it)).find(|data| !is_foreign(data))
        } else {
            command.reply_in(received)
        };
        let data = data?.to_vec();
        self.stop_listening();
        Some((question, data))
    }
}
