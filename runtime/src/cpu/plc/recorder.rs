//! The scan's part of the record: at END it notes what has changed, in rings that another thread empties.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use rtrb::{Consumer, Producer, RingBuffer};
use wide::u8x16;

use super::Mode;
use crate::cpu::engine::Coverage;
use crate::cpu::memory::{Address, Bit, Memory, Word};

/// Room for a second of scans at 1 ms with 300 changes each, and for one scan that changes every device.
const MAX_ENTRIES: usize = 8192;
const MAX_CHANGES: usize = 384 * 1024;
const MAX_PROGRAMS: usize = 8;

/// A scan, by its number from 1 and by when it began. A cycle in STOP counts as one too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub(crate) scan: u64,
    pub(crate) nanoseconds: u64,
}

impl Stamp {
    pub(crate) fn time(self) -> Duration {
        Duration::from_nanos(self.nanoseconds)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) at: Address,
    pub(crate) value: i16,
}

/// A scan in which something has changed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) stamp: Stamp,
    pub(crate) mode: Mode,
    /// How many of the changes are its own.
    pub(crate) changes: u32,
    /// It is the first scan of its program.
    pub(crate) has_new_program: bool,
    /// There was no room for the scans before it, so it has their changes too.
    pub(crate) follows_loss: bool,
}

/// The latest scan that was noted, with or without a change.
#[derive(Default)]
struct Latest {
    scan: AtomicU64,
    nanoseconds: AtomicU64,
}

pub(crate) struct Recorder {
    entries: Producer<Entry>,
    changes: Producer<Change>,
    coverages: Producer<Arc<Coverage>>,
    latest: Arc<Latest>,
    /// Memory as the changes so far leave it.
    noted: Box<Memory>,
    mode: Mode,
    pub(super) has_new_program: bool,
    has_lost_scans: bool,
}

/// The other end of a [`Recorder`]. An entry is put in last, so all that belongs to it is there before it.
pub(crate) struct Feed {
    pub(crate) entries: Consumer<Entry>,
    pub(crate) changes: Consumer<Change>,
    /// One for each entry that has a new program.
    pub(crate) coverages: Consumer<Arc<Coverage>>,
    latest: Arc<Latest>,
}

impl Feed {
    /// The entries up to this scan are in the ring.
    pub(crate) fn latest(&self) -> Stamp {
        let scan = self.latest.scan.load(Ordering::Acquire);
        Stamp { scan, nanoseconds: self.latest.nanoseconds.load(Ordering::Acquire) }
    }
}

impl Recorder {
    pub(crate) fn new() -> (Self, Feed) {
        let (entries, entries_out) = RingBuffer::new(MAX_ENTRIES);
        let (changes, changes_out) = RingBuffer::new(MAX_CHANGES);
        let (coverages, coverages_out) = RingBuffer::new(MAX_PROGRAMS);
        let feed =
            Feed { entries: entries_out, changes: changes_out, coverages: coverages_out, latest: Arc::default() };
        let recorder = Self {
            entries,
            changes,
            coverages,
            latest: Arc::clone(&feed.latest),
            noted: Memory::cleared(),
            mode: Mode::Run,
            has_new_program: true,
            has_lost_scans: false,
        };
        (recorder, feed)
    }

    /// Whether a ring is more than an eighth full.
    pub(super) fn is_filling(&self) -> bool {
        self.entries.slots() < MAX_ENTRIES / 8 * 7
            || self.changes.slots() < MAX_CHANGES / 8 * 7
            || self.coverages.slots() < MAX_PROGRAMS / 8 * 7
    }

    pub(super) fn note(&mut self, stamp: Stamp, mode: Mode, memory: &Memory, coverage: &Arc<Coverage>) {
        if self.entries.is_full() || self.coverages.is_full() || self.changes.slots() < coverage.count {
            self.has_lost_scans = true;
            return;
        }
        // No push below can fail, since there is room for the most that a scan can change.
        let changes = self.note_changes(memory, coverage);
        let has_new_program = std::mem::take(&mut self.has_new_program);
        let follows_loss = std::mem::take(&mut self.has_lost_scans);
        if has_new_program {
            let _ = self.coverages.push(Arc::clone(coverage));
        }
        if changes > 0 || mode != self.mode || has_new_program || follows_loss {
            let _ = self.entries.push(Entry { stamp, mode, changes, has_new_program, follows_loss });
        }
        self.mode = mode;
        self.latest.nanoseconds.store(stamp.nanoseconds, Ordering::Release);
        self.latest.scan.store(stamp.scan, Ordering::Release);
    }

    /// Gives how many there were.
    fn note_changes(&mut self, memory: &Memory, coverage: &Coverage) -> u32 {
        let [bits, words] = memory.chunks();
        let [noted_bits, noted_words] = self.noted.chunks_mut();
        let mut count = 0;
        let mut push = |at: Address| {
            let _ = self.changes.push(Change { at, value: memory.get(at) });
            count += 1;
        };
        copy_differences::<1>(&coverage.chunks[0], bits, noted_bits, |n| push(Address::Bit(Bit(n))));
        copy_differences::<2>(&coverage.chunks[1], words, noted_words, |n| push(Address::Word(Word(n))));
        count
    }
}

/// Brings each covered element of `SIZE` bytes in `old` up to date, and gives the number of each that differed.
#[inline]
fn copy_differences<const SIZE: usize>(
    covered: &[(u16, u64)],
    new: &[[u8; 64]],
    old: &mut [[u8; 64]],
    mut found: impl FnMut(u16),
) {
    for &(chunk, mask) in covered {
        let chunk = usize::from(chunk);
        let (Some(new), Some(old)) = (new.get(chunk), old.get_mut(chunk)) else { continue };
        let quarter = |bytes: &[u8; 64], n: usize| u8x16::from_array(bytes.as_chunks().0[n]);
        let same: [u8x16; 4] = std::array::from_fn(|n| quarter(new, n).simd_eq(quarter(old, n)));
        if (same[0] & same[1] & same[2] & same[3]).to_bitmask() == 0xFFFF {
            continue;
        }
        let mut differing = !same.iter().rfold(0, |all, it| all << 16 | u64::from(it.to_bitmask())) & mask;
        while differing != 0 {
            let element = differing.trailing_zeros() as usize / SIZE;
            let bytes = element * SIZE..(element + 1) * SIZE;
            old[bytes.clone()].copy_from_slice(&new[bytes]);
            found((chunk * (64 / SIZE) + element) as u16);
            differing &= !(((1 << SIZE) - 1) << (element * SIZE));
        }
    }
}
