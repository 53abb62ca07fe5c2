//! Questions to the record.

use std::{ops::RangeInclusive, sync::Arc, time::Duration};

use super::page::Page;
use crate::cpu::memory::Memory;
use crate::cpu::plc::{Mode, Stamp};
use crate::cpu::value::Value;

#[derive(Clone, Default)]
pub(crate) struct History {
    pub(super) pages: Vec<Arc<Page>>,
    pub(crate) latest: Stamp,
}

/// The end of a scan.
pub(crate) struct Past {
    pub(crate) stamp: Stamp,
    pub(crate) mode: Mode,
    pub(crate) memory: Box<Memory>,
    /// The end of the scan before it.
    pub(crate) before: Box<Memory>,
    page: Arc<Page>,
}

impl Past {
    pub(crate) fn covers(&self, value: &Value) -> bool {
        self.page.covers(value)
    }
}

/// A chart's trace from some time on, until the next point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point {
    pub(crate) time: Duration,
    /// The least and the greatest number within one column of the chart, so that no pulse is lost, and the last.
    /// None where nothing is known.
    pub(crate) levels: Option<[f64; 3]>,
}

/// A change that a search has come upon.
struct FoundChange {
    stamp: Stamp,
    /// The change happened at some time in the gap that ends at `stamp`, and not in that scan.
    is_in_gap: bool,
}

impl History {
    fn has_gap_after(&self, n: usize) -> bool {
        self.pages.get(n + 1).is_some_and(|next| next.number != self.pages[n].number + 1)
    }

    /// The first and the last scan of each part that has no gap.
    pub(crate) fn spans(&self) -> Vec<[Stamp; 2]> {
        let parts = self.pages.chunk_by(|page, next| page.number + 1 == next.number);
        let mut spans =
            Vec::from_iter(parts.filter_map(|pages| Some([pages.first()?.stamps()[0], pages.last()?.stamps()[1]])));
        if let Some([_, last]) = spans.last_mut() {
            *last = self.latest;
        }
        spans
    }

    pub(crate) fn covers(&self, value: &Value) -> bool {
        self.pages.last().is_some_and(|page| page.covers(value))
    }

    /// The last scan with a change that `is_early_enough`. Memory stayed so until the next.
    /// None if the moment that is sought lies in a gap: `is_before` is true of the scans that ended before it.
    pub(crate) fn at(
        &self,
        is_early_enough: impl Fn(Stamp) -> bool,
        is_before: impl Fn(Stamp) -> bool,
    ) -> Option<Past> {
        let n = self.pages.iter().rposition(|page| is_early_enough(page.stamps()[0]))?;
        let page = &self.pages[n];
        if self.has_gap_after(n) && is_before(page.stamps()[1]) {
            return None;
        }
        let mut before = page.start();
        let mut scans = page.each_scan().take_while(|(entry, _)| is_early_enough(entry.stamp));
        let mut last = scans.next()?;
        for next in scans {
            let (_, changes) = last;
            for change in changes {
                before.set(change.at, change.value);
            }
            last = next;
        }
        let (entry, changes) = last;
        let mut memory = before.clone();
        for change in changes {
            memory.set(change.at, change.value);
        }
        Some(Past { stamp: entry.stamp, mode: entry.mode, memory, before, page: Arc::clone(page) })
    }

    /// Finds the last change of one of `values` before `scan`, or with `is_backward` false the first one after it.
    /// If `values` is empty, a change of anything counts.
    ///
    /// The flag in the answer is true if the change lies in the gap that ends at the stamp, so that its own scan is
    /// not known.
    pub(crate) fn nearest_change(&self, values: &[Value], scan: u64, is_backward: bool) -> Option<(Stamp, bool)> {
        let is_on_searched_side = |stamp: Stamp| if is_backward { stamp.scan < scan } else { stamp.scan > scan };
        // The search moves away from `scan`, so the first page that has a change has the nearest one.
        for step in 0..self.pages.len() {
            let n = if is_backward { self.pages.len() - 1 - step } else { step };
            if !self.pages[n].stamps().into_iter().any(is_on_searched_side) {
                continue;
            }
            let candidates = self.changes_in_page(n, values).into_iter().filter(|it| is_on_searched_side(it.stamp));
            if let Some(nearest) = candidates.min_by_key(|it| it.stamp.scan.abs_diff(scan)) {
                return Some((nearest.stamp, nearest.is_in_gap));
            }
        }
        None
    }

    /// Lists the changes of `values` in page `n` and in the gap before it, or all of the page's if `values` is empty.
    fn changes_in_page(&self, n: usize, values: &[Value]) -> Vec<FoundChange> {
        let page = &self.pages[n];
        if values.is_empty() {
            return page.entries.iter().map(|entry| FoundChange { stamp: entry.stamp, is_in_gap: false }).collect();
        }
        let follows_gap = n > 0 && self.has_gap_after(n - 1);
        let mut changes = Vec::new();
        for value in values {
            let Some(track) = page.printed_track(value) else { continue };
            for step in &track.steps {
                changes.push(FoundChange { stamp: step.stamp, is_in_gap: false });
            }
            // Nothing is recorded in a gap, but a value that differs on its two sides must have changed there.
            if follows_gap
                && let Some(before_gap) = self.pages[n - 1].printed_track(value)
                && *before_gap.end() != track.start
            {
                let [first_scan, _] = page.stamps();
                changes.push(FoundChange { stamp: first_scan, is_in_gap: true });
            }
        }
        changes
    }

    /// The latest changes of a value as they are printed, the oldest first. None if it is not recorded.
    pub(crate) fn last_changes(&self, value: &Value, most: usize) -> Option<Vec<(Stamp, String)>> {
        if !self.covers(value) {
            return None;
        }
        let tracks = self.pages.iter().rev().filter_map(|page| page.printed_track(value));
        let newest_first = tracks.flat_map(|track| track.steps.into_iter().rev());
        let mut changes = Vec::from_iter(newest_first.take(most).map(|step| (step.stamp, step.value)));
        changes.reverse();
        Some(changes)
    }

    /// Gives the points of a value's trace. A string or a range has no level, so it gets a pulse for each change.
    pub(crate) fn chart(&self, value: &Value, times: RangeInclusive<Duration>, columns: u32) -> Vec<Point> {
        let (from, to) = times.into_inner();
        let column = |time: Duration| {
            time.saturating_sub(from).as_nanos() / (to.saturating_sub(from) / columns.max(1)).as_nanos().max(1)
        };
        let mut points = Vec::<Point>::new();
        let mut add = |time: Duration, levels: Option<[f64; 3]>| match (points.last_mut(), levels) {
            _ if time > to => {}
            (Some(last), _) if time <= from => *last = Point { time: from, levels: levels.map(|[.., last]| [last; 3]) },
            (Some(Point { time: start, levels: Some(old) }), Some(new)) if column(*start) == column(time) => {
                *old = [old[0].min(new[0]), old[1].max(new[1]), new[2]];
            }
            _ => points.push(Point { time: time.max(from), levels }),
        };
        let first = self.pages.iter().rposition(|page| page.stamps()[0].time() <= from).unwrap_or(0);
        for (n, page) in self.pages.iter().enumerate().skip(first).take_while(|(_, page)| page.stamps()[0].time() <= to)
        {
            let [begin, end] = page.stamps().map(Stamp::time);
            let level = |bits: u64| Some([f64::from_bits(bits); 3]).filter(|it| it[0].is_finite());
            if value.number(&Memory::cleared()).is_none() {
                match page.printed_track(value) {
                    Some(track) => {
                        add(begin, Some([0.0; 3]));
                        for step in track.steps {
                            add(step.stamp.time(), Some([0.0, 1.0, 0.0]));
                        }
                    }
                    None => add(begin, None),
                }
            } else {
                // The track holds each number's bits, because a NaN would differ from itself in every scan.
                match page.track(value, |memory| value.number(memory).unwrap_or_default().to_bits()) {
                    Some(track) => {
                        add(begin, level(track.start));
                        for step in track.steps {
                            add(step.stamp.time(), level(step.value));
                        }
                    }
                    None => add(begin, None),
                }
            }
            if self.has_gap_after(n) {
                add(end, None);
            }
        }
        points
    }
}
