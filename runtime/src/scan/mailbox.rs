//! How commands get to the thread that owns the PLC, and back.
//!
//! Senders share a lock among themselves. The PLC's thread takes none that another can hold, and frees nothing.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU8, Ordering::SeqCst},
    },
    task::Waker,
    thread::{self, Thread},
    time::Duration,
};

use parking_lot::Mutex;
use rtrb::{Consumer, Producer, RingBuffer};
use softfx_ladder::{Program, TextEncoding};

use super::read_cache::ReadCache;
use crate::cpu::plc::{Command, Event, Mode, Plc, Refused};
use crate::field::Clock;

/// The most requests that wait for one END.
const MAX_REQUESTS: usize = 256;

struct Letter {
    command: Command,
    outcome: Result<(), Refused>,
}

struct Request {
    /// The sender does not touch it before `is_done`, so its lock is never contended.
    letter: Mutex<Option<Letter>>,
    is_done: AtomicBool,
    may_write: bool,
    waker: Waker,
    who: Arc<str>,
}

struct Senders {
    queue: Producer<Arc<Request>>,
    /// A share of each request that the PLC's thread may still hold, so that it is never the one to free it.
    in_flight: Vec<Arc<Request>>,
}

pub(super) struct Mailbox {
    senders: Mutex<Senders>,
    pub(super) clock: Arc<Clock>,
    pub(super) read_cache: ReadCache,
    /// Whoever installs a program puts it here.
    pub(super) program: Mutex<Arc<Program>>,
    pub(super) text_encoding: TextEncoding,
    mode: AtomicU8,
    scan_thread: OnceLock<Thread>,
    /// The scan thread is in STOP, and wants to be woken for a request.
    is_idle: AtomicBool,
}

impl Mailbox {
    pub(super) fn new(plc: &Plc, text_encoding: TextEncoding) -> (Arc<Self>, Inbox) {
        let (producer, consumer) = RingBuffer::new(MAX_REQUESTS);
        let mailbox = Arc::new(Self {
            senders: Mutex::new(Senders { queue: producer, in_flight: Vec::new() }),
            clock: Arc::default(),
            read_cache: ReadCache::default(),
            program: Mutex::new(Arc::clone(plc.program())),
            text_encoding,
            mode: AtomicU8::new(plc.mode() as u8),
            scan_thread: OnceLock::new(),
            is_idle: AtomicBool::new(false),
        });
        (Arc::clone(&mailbox), Inbox { queue: consumer, mailbox })
    }

    /// Gives the command back if the mailbox is full.
    pub(super) fn post(self: &Arc<Self>, command: Command, who: &Arc<str>, waker: &Waker) -> Result<Pending, Command> {
        let mut senders = self.senders.lock();
        if senders.queue.is_full() {
            return Err(command);
        }
        let request = Arc::new(Request {
            may_write: command.may_write(),
            letter: Mutex::new(Some(Letter { command, outcome: Ok(()) })),
            is_done: AtomicBool::new(false),
            waker: waker.clone(),
            who: Arc::clone(who),
        });
        if request.may_write {
            self.read_cache.note_waiting_write();
        }
        senders.in_flight.retain(|request| Arc::strong_count(request) > 1);
        senders.in_flight.push(Arc::clone(&request));
        // There is room, since only the holder of the lock pushes.
        let _ = senders.queue.push(Arc::clone(&request));
        drop(senders);
        // Either the scan thread sees the request before it sleeps, or this sees that it is idle.
        std::sync::atomic::fence(SeqCst);
        if self.is_idle.load(SeqCst) {
            self.wake_scan_thread();
        }
        Ok(Pending { request, mailbox: Arc::clone(self) })
    }

    pub(super) fn wake_scan_thread(&self) {
        if let Some(thread) = self.scan_thread.get() {
            thread.unpark();
        }
    }

    pub(super) fn mode(&self) -> Mode {
        let number = self.mode.load(SeqCst);
        [Mode::Run, Mode::Pause].into_iter().find(|&mode| mode as u8 == number).unwrap_or(Mode::Stop)
    }

    pub(super) fn show_mode(&self, plc: &Plc) {
        self.mode.store(plc.mode() as u8, SeqCst);
    }

    /// Tells every worker to end, and every sender that no answer will come.
    pub(super) fn close(&self) {
        self.clock.close();
        self.read_cache.withdraw();
        for request in &self.senders.lock().in_flight {
            request.waker.wake_by_ref();
        }
    }
}

/// A command that has been sent.
pub(crate) struct Pending {
    request: Arc<Request>,
    mailbox: Arc<Mailbox>,
}

impl Pending {
    /// Gives the command back with its results, once. None while it waits for END.
    pub(crate) fn take(&self) -> Option<Result<Command, Refused>> {
        let is_closed = self.mailbox.clock.is_closed();
        if self.request.is_done.load(SeqCst) {
            self.request.letter.lock().take().map(|letter| letter.outcome.map(|()| letter.command))
        } else {
            is_closed.then_some(Err(Refused::ShuttingDown))
        }
    }
}

/// The PLC's end of the mailbox.
pub(crate) struct Inbox {
    queue: Consumer<Arc<Request>>,
    pub(super) mailbox: Arc<Mailbox>,
}

impl Inbox {
    /// Executes only the commands that wait now, so a whole scan lies between two commands of one sender.
    pub(crate) fn serve(&mut self, plc: &mut Plc, mut report: impl FnMut(Event, &Arc<str>, &Plc)) {
        for _ in 0..self.queue.slots() {
            let Ok(request) = self.queue.pop() else { break };
            if request.may_write {
                self.mailbox.read_cache.begin_write();
            }
            if let Some(Some(letter)) = request.letter.try_lock().as_deref_mut() {
                letter.outcome = plc.execute(&mut letter.command, |event, plc| report(event, &request.who, plc));
            }
            self.mailbox.show_mode(plc);
            request.is_done.store(true, SeqCst);
            request.waker.wake_by_ref();
        }
    }

    pub(super) fn attach_scan_thread(&self) {
        self.mailbox.scan_thread.get_or_init(thread::current);
    }

    pub(super) fn wait_for_request(&self, timeout: Duration) {
        self.mailbox.is_idle.store(true, SeqCst);
        std::sync::atomic::fence(SeqCst);
        if self.queue.is_empty() {
            thread::park_timeout(timeout);
        }
        self.mailbox.is_idle.store(false, SeqCst);
    }
}
