//! A part of the record that can be read without the others.

use std::{ops::RangeInclusive, sync::Arc};

use crate::cpu::engine::Coverage;
use crate::cpu::memory::{Address, Memory};
use crate::cpu::plc::{Change, Entry, Stamp};
use crate::cpu::value::Value;

#[derive(Clone)]
pub(super) struct Page {
    /// Pages whose numbers follow each other have no gap between them.
    pub(super) number: u64,
    pub(super) coverage: Arc<Coverage>,
    /// What was not zero before its first scan.
    start: Vec<Change>,
    pub(super) entries: Vec<Entry>,
    changes: Vec<Change>,
}

/// What one value did within a page.
pub(super) struct Track<T> {
    /// The value before the page's first scan.
    pub(super) start: T,
    pub(super) steps: Vec<Step<T>>,
}

/// A scan that changed a value, and what the value became.
pub(super) struct Step<T> {
    pub(super) stamp: Stamp,
    pub(super) value: T,
}

impl<T> Track<T> {
    /// The value after the page's last scan.
    pub(super) fn end(&self) -> &T {
        self.steps.last().map_or(&self.start, |step| &step.value)
    }
}

pub(super) fn differences<'a>(old: &'a Memory, new: &'a Memory) -> impl Iterator<Item = Change> + 'a {
    let all = (0..Address::COUNT).map(Address::numbered);
    all.filter(|&at| old.get(at) != new.get(at)).map(|at| Change { at, value: new.get(at) })
}

impl Page {
    pub(super) fn new(number: u64, coverage: Arc<Coverage>, memory: &Memory) -> Self {
        let start = differences(&Memory::cleared(), memory).collect();
        Self { number, coverage, start, entries: Vec::new(), changes: Vec::new() }
    }

    pub(super) fn push(&mut self, entry: Entry, changes: &[Change]) {
        self.entries.push(entry);
        self.changes.extend_from_slice(changes);
    }

    pub(super) fn close(&mut self) {
        self.start.shrink_to_fit();
        self.entries.shrink_to_fit();
        self.changes.shrink_to_fit();
    }

    /// The bytes that its scans take.
    pub(super) fn written(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.changes[..])
    }

    pub(super) fn bytes(&self) -> usize {
        self.written()
            + size_of_val(&self.start[..])
            + self.coverage.chunks.iter().map(|it| size_of_val(&it[..])).sum::<usize>()
    }

    /// Its first and its last scan with a change.
    pub(super) fn stamps(&self) -> [Stamp; 2] {
        [self.entries.first(), self.entries.last()].map(|entry| entry.map(|it| it.stamp).unwrap_or_default())
    }

    pub(super) fn scans(&self) -> RangeInclusive<u64> {
        let [first, last] = self.stamps();
        first.scan..=last.scan
    }

    pub(super) fn covers(&self, value: &Value) -> bool {
        value.first_if_text().addresses().all(|address| self.coverage.has(address))
    }

    /// Memory before its first scan.
    pub(super) fn start(&self) -> Box<Memory> {
        let mut memory = Memory::cleared();
        for change in &self.start {
            memory.set(change.at, change.value);
        }
        memory
    }

    /// Every place that is not zero at some time.
    pub(super) fn places(&self) -> impl Iterator<Item = Address> {
        self.start.iter().chain(&self.changes).map(|change| change.at)
    }

    /// The changes of a scan are in the order of their addresses.
    pub(super) fn each_scan(&self) -> impl Iterator<Item = (&Entry, &[Change])> {
        let mut rest = &self.changes[..];
        self.entries.iter().map(move |entry| (entry, rest.split_off(..entry.changes as usize).unwrap_or_default()))
    }

    /// What `read` makes of a value at the start, and after each scan that changes that. None if it is not recorded.
    pub(super) fn track<T: PartialEq>(&self, value: &Value, read: impl Fn(&Memory) -> T) -> Option<Track<T>> {
        let bounds = value.block.bounds()?;
        if !self.covers(value) {
            return None;
        }
        let mut memory = self.start();
        let mut track = Track { start: read(&memory), steps: Vec::new() };
        for (entry, changes) in self.each_scan() {
            let onward = &changes[changes.partition_point(|change| change.at < *bounds.start())..];
            let mut is_touched = false;
            for change in onward.iter().take_while(|change| change.at <= *bounds.end()) {
                memory.set(change.at, change.value);
                is_touched = true;
            }
            if is_touched {
                let new = read(&memory);
                if new != *track.end() {
                    track.steps.push(Step { stamp: entry.stamp, value: new });
                }
            }
        }
        Some(track)
    }

    /// The track of a value as it is printed.
    pub(super) fn printed_track(&self, value: &Value) -> Option<Track<String>> {
        self.track(value, |memory| value.read(memory))
    }
}
