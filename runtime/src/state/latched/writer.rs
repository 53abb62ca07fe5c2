//! Writes the latched devices on another thread, so that a disk that never answers can be told of.

use std::{
    fmt::Display,
    io,
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use jiff::Timestamp;

use super::{LastSave, files, format::Latched};
use crate::cpu::memory::Latches;
use crate::state::Store;

/// How often a wait looks whether it is still wanted.
const LOOK_EVERY: Duration = Duration::from_millis(50);

#[derive(Clone, Default)]
pub(super) struct Saved {
    pub(super) content: Vec<u8>,
    /// Otherwise nothing has been saved yet, and the content is that of the first values.
    pub(super) is_on_disk: bool,
    /// The latches that the file is known to drop no values under.
    pub(super) latches: Option<Latches>,
}

pub(super) struct Writer {
    store: Store,
    last_save: LastSave,
    /// What a start would have if nothing were written now.
    saved: Saved,
    /// The outcome of the write that is under way.
    writing: Option<Receiver<io::Result<Saved>>>,
    /// Tests put a slow disk here.
    pub(super) write: fn(&Store, &[u8]) -> io::Result<()>,
}

impl Writer {
    pub(super) fn new(store: Store, saved: Saved, last_save: LastSave) -> Self {
        Self { store, last_save, saved, writing: None, write: files::save }
    }

    pub(super) fn folder(&self) -> impl Display {
        self.store.folder().display()
    }

    /// Makes sure that it is on disk. After `patience` it fails, but the write goes on.
    pub(super) fn save(&mut self, latched: &Latched, patience: Duration, go_on: impl Fn() -> bool) -> io::Result<()> {
        let deadline = Instant::now() + patience;
        let late = || io::Error::new(io::ErrorKind::TimedOut, format!("the disk takes longer than {patience:?}"));
        // An earlier write that failed is made up for by this one.
        drop(self.await_write(deadline, &go_on).ok_or_else(late)?);
        let content = latched.emit();
        let latches = latched.latches.clone();
        let saved = self.saved.clone();
        if !saved.is_on_disk && content == saved.content {
            return Ok(());
        }
        let store = self.store.clone();
        let last_save = Arc::clone(&self.last_save);
        let write = self.write;
        let (outcome, writing) = mpsc::channel();
        thread::Builder::new().name("disk".to_owned()).spawn(move || {
            let save = || {
                if saved.latches.as_ref() != Some(&latches) {
                    files::keep_dropped_values(&store, &latches)?;
                }
                if content != saved.content || !store.path(files::CURRENT).exists() {
                    write(&store, &content)?;
                    *last_save.lock() = Some(Timestamp::now());
                }
                Ok(Saved { content, is_on_disk: true, latches: Some(latches) })
            };
            outcome.send(save())
        })?;
        self.writing = Some(writing);
        self.await_write(deadline, &go_on).ok_or_else(late)?
    }

    /// None if the write is still under way.
    fn await_write(&mut self, deadline: Instant, go_on: &impl Fn() -> bool) -> Option<io::Result<()>> {
        let Some(writing) = &self.writing else { return Some(Ok(())) };
        let outcome = loop {
            match writing.recv_timeout(deadline.saturating_duration_since(Instant::now()).min(LOOK_EVERY)) {
                Ok(outcome) => break outcome,
                Err(RecvTimeoutError::Timeout) if Instant::now() < deadline && go_on() => {}
                Err(RecvTimeoutError::Timeout) => return None,
                Err(error) => break Err(io::Error::other(error)),
            }
        };
        self.writing = None;
        // After a failure, either the old or the new content may be on disk.
        self.saved.content.clear();
        Some(outcome.map(|saved| self.saved = saved))
    }
}
