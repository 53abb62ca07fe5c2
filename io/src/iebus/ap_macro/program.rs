//! A compiled macro.

use std::ops::Range;

use super::{
    Key, Problem,
    variables::{Place, Value},
};

/// Gives None where there is no result.
pub(super) type Operator = fn(i32, i32) -> Option<i32>;

#[derive(Clone, Debug)]
pub(super) struct Condition {
    pub(super) left: Value,
    pub(super) holds: fn(i32, i32) -> bool,
    pub(super) right: Value,
}

/// Where a line is in the sources.
#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    /// The file's number, as a [`Problem`] has it.
    pub(super) file: usize,
    /// The line's bytes in that file.
    pub(super) span: Range<usize>,
}

impl Line {
    pub(super) fn problem(&self, message: String) -> Problem {
        Problem { file: self.file, span: self.span.clone(), message }
    }
}

/// A place to go to: its number among the macro's marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark(pub(super) usize);

/// What a key or a timer does.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reaction {
    Call(Mark),
    /// Jumps to a label. The second mark is the procedure that has the label, unless the main part has it.
    Goto(Mark, Option<Mark>),
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Calculate(Place, Operator, Value),
    Copy(Place, Place),
    Goto(Mark),
    /// Jumps if the condition has this result.
    Branch(Condition, bool, Mark),
    /// The cases, and where to go for any other value.
    Switch(Value, Vec<(i32, Mark)>, Mark),
    Call(Mark),
    Return,
    Exit,
    Wait(Value),
    Send(Place),
    Receive(Place, Option<Value>),
    Check([Place; 3]),
    /// Sets what a key does when it is pressed, or with true when it is released.
    OnKey(Key, bool, Reaction),
    /// TEIKI has slots 0 to 9, and the one-shot timers 10 to 19.
    StartTimer(usize, Reaction, Value),
    StopTimer(usize),
    Echo(String),
    Beep,
    /// Opens a file for reading, or with true for writing.
    Open(String, bool),
    Close(bool),
    Load(Place),
    Save(Place),
}

pub(super) const PERIODIC_SLOTS: usize = 10;

/// A macro without mistakes.
#[derive(Debug)]
pub struct Macro {
    pub(super) statements: Vec<(Statement, Line)>,
    /// The statement at each mark.
    pub(super) marks: Vec<usize>,
    pub(super) initial: Vec<i32>,
}
