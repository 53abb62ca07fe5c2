//! Messages of one length, from one thread to another. Neither end ever waits for the other.

use rtrb::{Consumer, Producer, RingBuffer};

pub(super) struct QueueIn {
    values: Producer<i32>,
    length: usize,
}

pub(super) struct QueueOut {
    values: Consumer<i32>,
    length: usize,
}

pub(super) fn queue(length: usize, messages: usize) -> (QueueIn, QueueOut) {
    let length = length.max(1);
    let (producer, consumer) = RingBuffer::new(length * messages.max(1));
    (QueueIn { values: producer, length }, QueueOut { values: consumer, length })
}

impl QueueIn {
    /// How many more messages it takes.
    pub(super) fn room(&self) -> usize {
        self.values.slots() / self.length
    }

    /// False if it is full. A short message is filled with zeros.
    pub(super) fn push(&mut self, message: impl Iterator<Item = i32>) -> bool {
        let Ok(room) = self.values.write_chunk_uninit(self.length) else { return false };
        room.fill_from_iter(message.chain(std::iter::repeat(0)));
        true
    }
}

impl QueueOut {
    /// Gives the oldest message to `read`, and removes all of it, however much that takes.
    pub(super) fn pop<T>(&mut self, read: impl FnOnce(&mut dyn Iterator<Item = i32>) -> T) -> Option<T> {
        let message = self.values.read_chunk(self.length).ok()?;
        let (start, rest) = message.as_slices();
        let result = read(&mut start.iter().chain(rest).copied());
        message.commit_all();
        Some(result)
    }

    /// True if it held any.
    pub(super) fn clear(&mut self) -> bool {
        let waiting = self.values.slots();
        if let Ok(all) = self.values.read_chunk(waiting) {
            all.commit_all();
        }
        waiting > 0
    }
}
