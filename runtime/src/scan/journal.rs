//! The thread that writes down what the scan thread has to tell: events go to the log, and changes to the record.
//! It sleeps while there is nothing to write.

use std::{
    sync::{Arc, OnceLock},
    thread::{self, Thread},
    time::Duration,
};

use parking_lot::Mutex;
use rtrb::{Consumer, Producer, RingBuffer};
use softfx_ladder::Program;

use super::event_log::{EventLog, OperationErrors, SUMMARY_EVERY};
use crate::cpu::plc::{Event, ModeChange, Plc, Stamp};
use crate::field::Clock;
use crate::record::Record;

const MAX_EVENTS: usize = 1024;
/// The most operation errors that one END passes on.
const MAX_FAULTS_AT_END: usize = 32;
/// The journal is not woken more often than this, since that takes the scan thread a system call.
const SHORTEST_REST: Duration = Duration::from_millis(20);

pub(super) struct Notice {
    pub(super) event: Event,
    /// The sender of the command that caused it, if one did.
    pub(super) who: Option<Arc<str>>,
    pub(super) program: Arc<Program>,
    pub(super) stamp: Stamp,
}

/// The scan thread's end.
pub(crate) struct Reporter {
    notices: Producer<Notice>,
    has_news: bool,
    journal_thread: Arc<OnceLock<Thread>>,
}

impl Reporter {
    /// Half of the queue is kept for changes of mode.
    pub(super) fn room_for_faults(&self) -> usize {
        self.notices.slots().saturating_sub(MAX_EVENTS / 2).min(MAX_FAULTS_AT_END)
    }

    /// An event that finds no room is lost. The special devices still show what happened.
    pub(super) fn report(&mut self, event: Event, who: Option<&Arc<str>>, plc: &Plc) {
        let is_real_change = matches!(event, Event::Mode(change) if !matches!(change, ModeChange::Locked(_)));
        if is_real_change || self.room_for_faults() > 0 {
            let notice = Notice { event, who: who.cloned(), program: Arc::clone(plc.program()), stamp: plc.stamp() };
            let _ = self.notices.push(notice);
            self.has_news = true;
        }
    }

    pub(super) fn wake_journal_if_needed(&mut self, plc: &Plc) {
        if (self.has_news || plc.has_much_to_record())
            && let Some(thread) = self.journal_thread.get()
        {
            self.has_news = false;
            thread.unpark();
        }
    }
}

pub(crate) struct Journal {
    notices: Consumer<Notice>,
    log: EventLog,
    record: Option<Arc<Mutex<Record>>>,
    thread: Arc<OnceLock<Thread>>,
}

impl Journal {
    pub(crate) fn new(record: Option<Arc<Mutex<Record>>>) -> (Self, Reporter) {
        let (producer, consumer) = RingBuffer::new(MAX_EVENTS);
        let thread = Arc::default();
        let reporter = Reporter { notices: producer, has_news: false, journal_thread: Arc::clone(&thread) };
        (Self { notices: consumer, log: EventLog::new(record.clone()), record, thread }, reporter)
    }

    pub(crate) fn errors(&self) -> Arc<Mutex<OperationErrors>> {
        Arc::clone(&self.log.errors)
    }

    /// It ends once the clock is closed and its thread is unparked.
    pub(crate) fn run(mut self, clock: &Clock) {
        self.thread.get_or_init(thread::current);
        self.catch_up();
        while clock.sleep(SHORTEST_REST) {
            thread::park_timeout(SUMMARY_EVERY);
            self.catch_up();
        }
        self.catch_up();
        self.log.summarise();
    }

    fn catch_up(&mut self) {
        if let Some(record) = &self.record {
            record.lock().catch_up();
        }
        for _ in 0..self.notices.slots() {
            if let Ok(notice) = self.notices.pop() {
                self.log.write(notice);
            }
        }
        self.log.summarise_if_due();
    }
}
