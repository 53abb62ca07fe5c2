//! Memory as it stood at END. Clients read it between scans on their own threads, so the scan never waits for them.

use std::{
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst},
    time::Duration,
};

use parking_lot::RwLock;

use crate::cpu::memory::{Memory, Pages, Transfer};
use crate::field::SharedTime;

/// No copies are made once nobody has read for this long. The next read then waits for END.
const WANTED_FOR: Duration = Duration::from_secs(30);
/// Reads pause this long before a scan for each client, so that clients which read flat out are all asleep by then.
const QUIET_FOR_EACH: Duration = Duration::from_micros(80);

struct MemoryCopy {
    memory: Box<Memory>,
    /// Only these are current.
    pages: Pages,
}

impl Default for MemoryCopy {
    fn default() -> Self {
        Self { memory: Memory::cleared(), pages: 0 }
    }
}

#[derive(Default)]
pub(super) struct ReadCache {
    /// There are two, since a slow reader may still hold the last one.
    copies: [RwLock<MemoryCopy>; 2],
    newest: AtomicUsize,
    valid_until: SharedTime,
    /// Only the pages that somebody has read are copied. All of them would add 20 us to a scan.
    wanted: AtomicU64,
    wanted_until: SharedTime,
    waiting_writes: AtomicUsize,
    pub(super) readers: AtomicUsize,
}

impl ReadCache {
    /// At END, before any request is run.
    pub(super) fn take(&self, memory: &Memory, now: Duration, next_scan: Duration) {
        self.withdraw();
        if now >= self.wanted_until.get() {
            return self.wanted.store(0, SeqCst);
        }
        let other = 1 - self.newest.load(SeqCst);
        let Some(mut copy) = self.copies[other].try_write() else { return };
        let wanted = self.wanted.load(SeqCst);
        copy.memory.copy_pages_from(memory, wanted);
        copy.pages = wanted;
        drop(copy);
        self.newest.store(other, SeqCst);
        let quiet = QUIET_FOR_EACH * (1 + self.readers.load(SeqCst) as u32);
        self.valid_until.set(next_scan.saturating_sub(quiet.min(next_scan.saturating_sub(now) / 2)));
    }

    pub(super) fn withdraw(&self) {
        self.valid_until.set(Duration::ZERO);
    }

    /// From now until the program has seen the write, nobody may read around it.
    pub(super) fn note_waiting_write(&self) {
        self.waiting_writes.fetch_add(1, SeqCst);
    }

    pub(super) fn begin_write(&self) {
        self.withdraw();
        self.waiting_writes.fetch_sub(1, SeqCst);
    }

    /// False if the read has to wait for END.
    pub(super) fn read(&self, now: Duration, transfer: &mut Transfer) -> bool {
        let pages = transfer.pages_to_read();
        self.wanted_until.set(now + WANTED_FOR);
        self.wanted.fetch_or(pages, SeqCst);
        // They are looked at in this order, since a write withdraws the copy before it stops counting as one that waits.
        if self.waiting_writes.load(SeqCst) > 0 || now >= self.valid_until.get() {
            return false;
        }
        match self.copies[self.newest.load(SeqCst)].try_read() {
            Some(copy) if pages & !copy.pages == 0 => {
                transfer.read(&copy.memory);
                true
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::memory::{Bit, Place, Word};

    const PERIOD: Duration = Duration::from_millis(10);

    fn read(cache: &ReadCache, place: Place, now: Duration) -> Option<u16> {
        let mut transfer = Transfer::default().reading([place]);
        cache.read(now, &mut transfer).then(|| transfer.values().sum())
    }

    #[test]
    fn a_read_waits_for_one_end_and_then_gets_the_values_of_each() {
        // The groups lie across the edge of a page.
        let places = [
            Place::Bit(Bit(0)),
            Place::EightBits(Bit(4089)),
            Place::SixteenBits(Bit(8177)),
            Place::Word(Word(0)),
            Place::Low(Word(4095)),
            Place::High(Word(u16::MAX)),
        ];
        let (cache, mut memory, mut now) = (ReadCache::default(), Memory::cleared(), Duration::ZERO);
        for (place, all_on) in places.into_iter().zip([1, 0xFF, 0xFFFF, 0xFFFF, 0xFF, 0xFF]) {
            assert_eq!(read(&cache, place, now), None, "{place:?}");
            for value in [all_on, 0, 0, all_on] {
                now += PERIOD;
                place.write(&mut memory, value);
                cache.take(&memory, now, now + PERIOD);
                assert_eq!(read(&cache, place, now), Some(value), "{place:?}");
            }
        }
    }

    #[test]
    fn a_page_that_is_copied_no_more_is_not_read() {
        let (cache, memory) = (ReadCache::default(), Memory::cleared());
        let [old, new] = [0, 10_000].map(|n| Place::Word(Word(n)));
        let end = |now| cache.take(&memory, now, now + PERIOD);
        read(&cache, old, Duration::ZERO);
        [PERIOD, 2 * PERIOD, WANTED_FOR].into_iter().for_each(end);
        assert_eq!(read(&cache, new, WANTED_FOR), None);
        end(WANTED_FOR + PERIOD);
        assert_eq!([new, old].map(|place| read(&cache, place, WANTED_FOR + PERIOD)), [Some(0), None]);
    }
}
