//! The one way by which other threads reach a running PLC.

use std::{
    fmt,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Wake, Waker},
    thread::{self, Thread},
    time::Duration,
};

use softfx_ladder::{Program, TextEncoding};
use tracing::warn;

use super::mailbox::{Inbox, Mailbox, Pending};
use crate::cpu::machine::peripherals::Probe;
use crate::cpu::memory::{Memory, Place, Transfer};
use crate::cpu::plc::{Command, ForceChange, IfForced, LoadedProgram, Mode, Plc, Refused, Snapshot};
use crate::cpu::value::{Notation, Tag, TagType};
use crate::error::Error;
use crate::field::Clock;

/// How long a sender waits before it tries a full mailbox again.
pub(crate) const WHILE_FULL: Duration = Duration::from_millis(1);

/// Reads and changes a running PLC from any thread. [`Runtime::handle`](crate::Runtime::handle) gives one.
///
/// A change waits for the next END, so the program sees every value that is written. A read gives memory as one
/// END left it. Once the runtime has ended, each fails with [`Error::Refused`].
#[derive(Clone)]
pub struct Handle(Arc<Sender>);

struct Sender {
    mailbox: Arc<Mailbox>,
    /// The log calls it this.
    who: Arc<str>,
    has_read: AtomicBool,
}

impl Drop for Sender {
    fn drop(&mut self) {
        if *self.has_read.get_mut() {
            self.mailbox.read_cache.readers.fetch_sub(1, Ordering::SeqCst);
        }
    }
}

struct Unparker(Thread);

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.unpark();
    }
}

/// It ends a `thread::park` of the thread that calls this.
pub(crate) fn thread_waker() -> Waker {
    Waker::from(Arc::new(Unparker(thread::current())))
}

impl From<Refused> for Error {
    fn from(refused: Refused) -> Self {
        Self::Refused(refused.into())
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Handle").field(&self.0.who).finish()
    }
}

impl Handle {
    /// What a tag holds.
    pub fn read_tag<T: TagType>(&self, tag: &Tag<T>) -> Result<T, Error> {
        let addresses = || tag.value.block.addresses();
        let transfer = self.transfer(Transfer::default().reading(addresses().map(Place::from)))?;
        let mut memory = Memory::cleared();
        for (address, value) in addresses().zip(transfer.values()) {
            memory.set(address, value.cast_signed());
        }
        Ok(tag.read(&memory))
    }

    /// Stores a value once. It is refused if it does not fit, or if the tag is forced.
    pub fn write_tag<T: TagType>(&self, tag: &Tag<T>, value: T) -> Result<(), Error> {
        let assignment = tag.assigned(&value).map_err(Error::Refused)?;
        self.execute(Command::Set(vec![assignment], IfForced::Refuse))?;
        Ok(())
    }

    /// Holds a tag at a value, whoever writes it, until it is released or the runtime ends.
    pub fn force<T: TagType>(&self, tag: &Tag<T>, value: T) -> Result<(), Error> {
        let assignment = tag.assigned(&value).map_err(Error::Refused)?;
        self.change_forces(ForceChange::force([assignment])?)?;
        Ok(())
    }

    /// Ends each force that has a device of the tag.
    pub fn release<T: TagType>(&self, tag: &Tag<T>) -> Result<(), Error> {
        self.change_forces(ForceChange::release([&tag.value]))?;
        Ok(())
    }

    /// Goes to RUN. It is refused during a download, and if the program has errors or the latched devices are lost.
    pub fn run(&self) -> Result<(), Error> {
        self.execute(Command::Run)?;
        Ok(())
    }

    /// Goes to STOP. No scan runs after it has returned.
    pub fn stop(&self) -> Result<(), Error> {
        self.execute(Command::Stop)?;
        Ok(())
    }

    /// The mode as the last END left it.
    pub fn mode(&self) -> Mode {
        self.0.mailbox.mode()
    }

    /// The notation with the names of the running program.
    pub fn notation(&self) -> Notation {
        Notation::new(self.0.mailbox.text_encoding).with_names(Arc::clone(self.program().names()))
    }

    /// The first handle of a PLC, and the inbox that its owner is to serve.
    pub(crate) fn new(plc: &Plc, text_encoding: TextEncoding) -> (Self, Inbox) {
        let (mailbox, inbox) = Mailbox::new(plc, text_encoding);
        (Self::with(mailbox, "softfx"), inbox)
    }

    fn with(mailbox: Arc<Mailbox>, who: &str) -> Self {
        Self(Arc::new(Sender { mailbox, who: who.into(), has_read: AtomicBool::new(false) }))
    }

    /// Another handle, which the log calls `who`.
    pub(crate) fn named(&self, who: &str) -> Self {
        Self::with(Arc::clone(&self.0.mailbox), who)
    }

    pub(crate) fn who(&self) -> &str {
        &self.0.who
    }

    pub(crate) fn clock(&self) -> &Arc<Clock> {
        &self.0.mailbox.clock
    }

    pub(crate) fn program(&self) -> Arc<Program> {
        Arc::clone(&self.0.mailbox.program.lock())
    }

    /// Once the scan has ended.
    pub(crate) fn close(&self) {
        self.0.mailbox.close();
    }

    /// Sends a command without waiting. It is given back if the mailbox is full.
    pub(crate) fn post(&self, command: Command, waker: &Waker) -> Result<Pending, Command> {
        self.0.mailbox.post(command, &self.0.who, waker)
    }

    /// Has a command executed at the next END, and gives it back with its results.
    pub(crate) fn execute(&self, mut command: Command) -> Result<Command, Refused> {
        let waker = thread_waker();
        let pending = loop {
            match self.post(command, &waker) {
                Ok(pending) => break pending,
                Err(unsent) if self.clock().sleep(WHILE_FULL) => command = unsent,
                Err(_) => return Err(Refused::ShuttingDown),
            }
        };
        loop {
            match pending.take() {
                Some(outcome) => return outcome,
                None => thread::park(),
            }
        }
    }

    pub(crate) fn wait_for_end(&self) -> Result<(), Refused> {
        self.execute(Command::Transfer(Transfer::default())).map(drop)
    }

    /// Carries out a transfer at once if it only reads, and nothing has been written since END.
    pub(crate) fn read_at_once(&self, transfer: &mut Transfer) -> bool {
        let cache = &self.0.mailbox.read_cache;
        if !self.0.has_read.swap(true, Ordering::Relaxed) {
            cache.readers.fetch_add(1, Ordering::SeqCst);
        }
        !transfer.writes() && cache.read(self.clock().uptime(), transfer)
    }

    /// Between scans if it can, and else at END.
    pub(crate) fn transfer(&self, mut transfer: Transfer) -> Result<Transfer, Refused> {
        if self.read_at_once(&mut transfer) {
            return Ok(transfer);
        }
        let Command::Transfer(transfer) = self.execute(Command::Transfer(transfer))? else { unreachable!() };
        Ok(transfer)
    }

    /// With the power flow of the instructions at these positions.
    pub(crate) fn snapshot(&self, traced: Range<usize>) -> Result<Box<Snapshot>, Refused> {
        // A whole scan lies between the two commands, and that one is traced.
        if !traced.is_empty() {
            self.execute(Command::Trace(traced.clone()))?;
        }
        let program = self.program();
        let blank = Snapshot::blank(&program, traced);
        let Command::Snapshot(snapshot) = self.execute(Command::Snapshot(blank))? else { unreachable!() };
        Ok(snapshot)
    }

    pub(crate) fn probe(&self, probe: Probe) -> Result<i64, Refused> {
        let Command::Probe(_, value) = self.execute(Command::Probe(probe, 0))? else { unreachable!() };
        Ok(value)
    }

    /// Gives each difference in words, which it also logs.
    pub(crate) fn change_forces(&self, change: ForceChange) -> Result<Vec<String>, Refused> {
        let Command::ChangeForces(change) = self.execute(Command::ChangeForces(change))? else { unreachable!() };
        let differences = change.differences();
        for difference in &differences {
            warn!("{difference} by {}", self.who());
        }
        Ok(differences)
    }

    /// Gives what the new program has replaced.
    pub(crate) fn install(&self, loaded: LoadedProgram) -> Result<Box<LoadedProgram>, Refused> {
        let program = Arc::clone(loaded.program());
        let Command::Install(replaced) = self.execute(Command::Install(Box::new(loaded)))? else { unreachable!() };
        *self.0.mailbox.program.lock() = program;
        Ok(replaced)
    }
}
