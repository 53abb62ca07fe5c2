//! Decides what runs when. A key or a timer is served while the macro waits, or has run for a millisecond's worth.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use super::{
    Files, Key, Macro, Problem,
    events::Events,
    program::{Mark, Reaction},
    variables::ERRNO,
};
use crate::iebus::Frame;

const STATEMENTS_IN_SLICE: usize = 2000;
const SLICE: Duration = Duration::from_millis(1);
const DEEPEST: usize = 256;
const MAX_FRAMES_WAITING: usize = 1024;
/// The macro is held up while this many effects have not been taken.
const MAX_EFFECTS_WAITING: usize = 64;

/// Something that a macro does to the world.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// SEND.
    Send(Frame),
    /// ECHO.
    Echo(String),
    /// BEEP.
    Beep,
}

/// The main part, or a procedure that is running.
#[derive(Default)]
pub(super) struct Activation {
    pub(super) next: usize,
    procedure: Option<Mark>,
    /// When the WAIT or RECV at `next` ends, once it has begun.
    pub(super) until: Option<Duration>,
    /// If a key or a timer called it: the `errno` that it interrupted.
    interrupted: Option<i32>,
}

/// A macro that is running.
pub struct Machine {
    pub(super) program: Arc<Macro>,
    pub(super) files: Box<dyn Files + Send>,
    pub(super) memory: Vec<i32>,
    /// Empty once the macro has ended.
    pub(super) stack: Vec<Activation>,
    pub(super) events: Events,
    pub(super) received: VecDeque<Frame>,
    pub(super) effects: VecDeque<Effect>,
    pub(super) records: Option<VecDeque<String>>,
    pub(super) writing: Option<String>,
    /// While this is false, SEND fails.
    pub can_send: bool,
    resume_at: Duration,
    /// It stands at a WAIT or a RECV that is not over.
    is_waiting: bool,
}

impl Machine {
    /// A macro before its first statement.
    pub fn new(program: Arc<Macro>, files: Box<dyn Files + Send>) -> Self {
        let memory = program.initial.clone();
        let stack = vec![Activation::default()];
        Self {
            program,
            files,
            memory,
            stack,
            events: Events::default(),
            received: VecDeque::new(),
            effects: VecDeque::new(),
            records: None,
            writing: None,
            can_send: true,
            resume_at: Duration::ZERO,
            is_waiting: false,
        }
    }

    /// Keeps a frame for RECV. False if it was lost because 1,024 are waiting.
    pub fn receive(&mut self, frame: Frame) -> bool {
        let has_room = self.received.len() < MAX_FRAMES_WAITING;
        if has_room {
            self.received.push_back(frame);
        }
        has_room
    }

    /// Presses a key and lets it go.
    pub fn press(&mut self, key: &Key) {
        for is_release in [false, true] {
            self.events.key(key, is_release);
        }
    }

    /// The oldest effect that has not been taken.
    pub fn take_effect(&mut self) -> Option<Effect> {
        self.effects.pop_front()
    }

    /// Whether it has reached EXIT, its last line or an error.
    pub fn has_ended(&self) -> bool {
        self.stack.is_empty()
    }

    /// Runs what is due, and a bounded amount of it. An error ends the macro.
    pub fn advance(&mut self, now: Duration) -> Result<(), Problem> {
        if now < self.resume_at {
            return Ok(());
        }
        let program = Arc::clone(&self.program);
        self.is_waiting = false;
        for count in 0..STATEMENTS_IN_SLICE {
            let Some((statement, line)) = self.stack.last().and_then(|top| program.statements.get(top.next)) else {
                self.stack.clear();
                return Ok(());
            };
            let is_last = count + 1 == STATEMENTS_IN_SLICE;
            let moved = match self.effects.len() {
                MAX_EFFECTS_WAITING.. => return Ok(()),
                _ if is_last => self.react(now).map(|_| true),
                _ => self.execute(statement, now).and_then(|moved| Ok(moved || self.react(now)?)),
            };
            match moved {
                Ok(true) => {}
                Ok(false) => {
                    self.is_waiting = true;
                    return Ok(());
                }
                Err(message) => {
                    self.stack.clear();
                    return Err(line.problem(message));
                }
            }
        }
        self.resume_at = now + SLICE;
        Ok(())
    }

    /// When to [`advance`](Self::advance) it next, if it was last advanced at `now` and no frame or key comes.
    pub fn deadline(&self, now: Duration) -> Option<Duration> {
        let top = self.stack.last()?;
        let timers = self.events.timers.iter().flatten().map(|timer| timer.due);
        if self.is_waiting {
            timers.chain(top.until).filter(|time| *time > now).min()
        } else {
            Some(self.resume_at.max(now + SLICE))
        }
    }

    /// Serves one key or timer. Their procedures do not interrupt each other.
    fn react(&mut self, now: Duration) -> Result<bool, String> {
        let in_handler = self.stack.iter().any(|activation| activation.interrupted.is_some());
        match self.events.take(now, |reaction| !in_handler || matches!(reaction, Reaction::Goto(..))) {
            Some(Reaction::Call(procedure)) => self.call(procedure, Some(self.memory[ERRNO]))?,
            Some(Reaction::Goto(label, procedure)) => {
                // The label of a procedure that has ended leads nowhere.
                if let Some(depth) = self.stack.iter().rposition(|activation| activation.procedure == procedure) {
                    self.stack.truncate(depth + 1);
                    self.jump(label);
                }
            }
            None => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn jump(&mut self, Mark(mark): Mark) {
        if let Some(top) = self.stack.last_mut() {
            top.next = self.program.marks[mark];
            top.until = None;
        }
    }

    pub(super) fn call(&mut self, procedure: Mark, interrupted: Option<i32>) -> Result<(), String> {
        if self.stack.len() > DEEPEST {
            return Err(format!("procedures nest more than {DEEPEST} deep; is the recursion endless?"));
        }
        self.stack.push(Activation { procedure: Some(procedure), interrupted, ..Activation::default() });
        self.jump(procedure);
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        if let Some(errno) = self.stack.pop().and_then(|activation| activation.interrupted) {
            self.memory[ERRNO] = errno;
        }
    }
}
