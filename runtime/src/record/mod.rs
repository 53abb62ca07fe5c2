//! The record: every change of every device that the program reaches, scan by scan.
//!
//! It is a ring of [`page`]s. A [`History`] is a copy of the ring at one moment, which shares the pages with it.

mod export;
mod history;
mod page;
#[cfg(test)]
mod tests;

use std::{collections::VecDeque, sync::Arc};

pub use export::TraceFormat;
pub(crate) use history::{History, Past, Point};

use self::page::Page;
use crate::cpu::engine::Coverage;
use crate::cpu::memory::Memory;
use crate::cpu::plc::{Change, Entry, Feed, Recorder, Stamp};
use crate::cpu::value::Condition;

pub(crate) const MEGABYTE: usize = 1 << 20;
pub(crate) const MAX_TRIGGERS: usize = 16;
/// A mark keeps its own page and both neighbours, so at least this fraction of the ring lies on each side of it.
const PAGES: usize = 32;
const MAX_MARKS: usize = 100;

/// Where marks compete for room, a later kind wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    /// It keeps nothing.
    Note,
    Trigger,
    Error,
}

#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub(crate) stamp: Stamp,
    pub(crate) cause: Cause,
    pub(crate) text: String,
    /// The scans around it are not overwritten.
    pub(crate) is_kept: bool,
}

pub(crate) struct Record {
    feed: Feed,
    /// Room for the changes of one scan.
    changes: Vec<Change>,
    /// In bytes.
    size: usize,
    pages: VecDeque<Arc<Page>>,
    /// As the latest scan left it.
    memory: Box<Memory>,
    latest: Stamp,
    marks: Vec<Mark>,
    /// Each with whether it held in the latest scan. None before it has seen one.
    triggers: Vec<(Condition, Option<bool>)>,
}

impl Record {
    /// With the recorder that a PLC is to feed it by.
    pub(crate) fn new(size: usize) -> (Self, Recorder) {
        let (recorder, feed) = Recorder::new();
        let record = Self {
            feed,
            changes: Vec::new(),
            size,
            pages: VecDeque::new(),
            memory: Memory::cleared(),
            latest: Stamp::default(),
            marks: Vec::new(),
            triggers: Vec::new(),
        };
        (record, recorder)
    }

    pub(crate) fn history(&self) -> History {
        History { pages: self.pages.iter().cloned().collect(), latest: self.latest }
    }

    pub(crate) fn marks(&self) -> &[Mark] {
        &self.marks
    }

    pub(crate) fn triggers(&self) -> impl Iterator<Item = &Condition> {
        self.triggers.iter().map(|(condition, _)| condition)
    }

    pub(crate) fn set_triggers(&mut self, conditions: Vec<Condition>) {
        let armed = |condition: Condition| {
            let holds = (!self.pages.is_empty()).then(|| condition.holds(&self.memory));
            (condition, holds)
        };
        self.triggers = conditions.into_iter().map(armed).collect();
    }

    pub(crate) fn mark(&mut self, stamp: Stamp, cause: Cause, text: String) {
        self.marks.push(Mark { stamp, cause, text, is_kept: cause != Cause::Note });
        if self.marks.len() > MAX_MARKS {
            let least = (0..self.marks.len()).min_by_key(|&n| (self.marks[n].cause, n));
            self.marks.remove(least.unwrap_or(0));
        }
    }

    /// Takes all that the recorder has noted so far.
    pub(crate) fn catch_up(&mut self) {
        self.latest = std::cmp::max_by_key(self.latest, self.feed.latest(), |stamp| stamp.scan);
        // It takes only those that wait now, or a fast PLC could keep it here for ever.
        for _ in 0..self.feed.entries.slots() {
            if let Ok(entry) = self.feed.entries.pop() {
                self.add(entry);
            }
        }
    }

    fn add(&mut self, entry: Entry) {
        let new_program = if entry.has_new_program { self.feed.coverages.pop().ok() } else { None };
        if new_program.is_some() && !self.pages.is_empty() {
            self.mark(entry.stamp, Cause::Note, "the program was changed".to_owned());
        }
        if entry.follows_loss {
            let text = "the record could not keep up, so this scan has the changes of those before it too";
            self.mark(entry.stamp, Cause::Note, text.to_owned());
        }
        let full = self.pages.back().filter(|page| page.written() >= self.size / PAGES);
        if let Some(coverage) = new_program.or_else(|| full.map(|page| Arc::clone(&page.coverage))) {
            self.turn_page(coverage);
        }
        self.changes.clear();
        if let Ok(changes) = self.feed.changes.read_chunk(entry.changes as usize) {
            self.changes.extend(changes);
        }
        if let Some(page) = self.pages.back_mut() {
            Arc::make_mut(page).push(entry, &self.changes);
        }
        for change in &self.changes {
            self.memory.set(change.at, change.value);
        }
        self.latest = std::cmp::max_by_key(self.latest, entry.stamp, |stamp| stamp.scan);
        self.watch_triggers(entry.stamp);
    }

    fn watch_triggers(&mut self, stamp: Stamp) {
        for n in 0..self.triggers.len() {
            let (condition, held) = &mut self.triggers[n];
            let holds = condition.holds(&self.memory);
            if held.replace(holds) == Some(false) && holds {
                let text = condition.to_string();
                self.mark(stamp, Cause::Trigger, text);
            }
        }
    }

    fn turn_page(&mut self, coverage: Arc<Coverage>) {
        if let Some(full) = self.pages.back_mut() {
            Arc::make_mut(full).close();
        }
        let page = Page::new(self.pages.back().map_or(0, |last| last.number + 1), coverage, &self.memory);
        let mut is_kept = self.kept_pages();
        let mut needed = self.pages.iter().map(|it| it.bytes()).sum::<usize>() + page.bytes() + self.size / PAGES;
        while needed > self.size
            && let Some(oldest) = is_kept.iter().position(|is_kept| !is_kept)
            && let Some(overwritten) = self.pages.remove(oldest)
        {
            is_kept.remove(oldest);
            needed -= overwritten.bytes();
            self.marks.retain(|mark| !overwritten.scans().contains(&mark.stamp.scan));
        }
        self.pages.push_back(Arc::new(page));
    }

    /// Marks may keep half of the ring. The newest come first, and errors before triggers.
    fn kept_pages(&mut self) -> Vec<bool> {
        let mut is_kept = vec![false; self.pages.len()];
        let mut room = self.size / 2;
        let mut marks = Vec::from_iter(self.marks.iter_mut().filter(|mark| mark.is_kept));
        marks.sort_by_key(|mark| std::cmp::Reverse((mark.cause, mark.stamp.scan)));
        for mark in marks {
            let after = self.pages.partition_point(|page| *page.scans().start() <= mark.stamp.scan);
            let around = after.saturating_sub(2)..(after + 1).min(self.pages.len());
            let more: usize = around.clone().filter(|&n| !is_kept[n]).map(|n| self.pages[n].bytes()).sum();
            mark.is_kept = more <= room;
            if mark.is_kept {
                room -= more;
                is_kept[around].fill(true);
            }
        }
        is_kept
    }
}
