//! Keys and timers.

use std::{
    collections::{HashMap, VecDeque},
    str::FromStr,
    time::Duration,
};

use super::program::{PERIODIC_SLOTS, Reaction};

const MAX_KEYS_WAITING: usize = 64;

/// A key: 0-9, a-z, f1-f9, up, down, left or right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key(String);

impl FromStr for Key {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = name.to_ascii_lowercase();
        match name.as_bytes() {
            [b'0'..=b'9' | b'a'..=b'z'] | [b'f', b'1'..=b'9'] | b"up" | b"down" | b"left" | b"right" => Ok(Self(name)),
            _ => Err(format!("`{name}` is not a key: they are 0-9, a-z, f1-f9, up, down, left and right")),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Timer {
    pub(super) due: Duration,
    pub(super) period: Duration,
    pub(super) reaction: Reaction,
}

#[derive(Default)]
pub(super) struct Events {
    pub(super) on_key: HashMap<(Key, bool), Reaction>,
    pressed: VecDeque<Reaction>,
    /// The periodic timers come first, and then those that run once.
    pub(super) timers: [Option<Timer>; 2 * PERIODIC_SLOTS],
}

impl Events {
    pub(super) fn key(&mut self, key: &Key, is_release: bool) {
        if self.pressed.len() < MAX_KEYS_WAITING
            && let Some(reaction) = self.on_key.get(&(key.clone(), is_release))
        {
            self.pressed.push_back(*reaction);
        }
    }

    /// Takes the next thing that is due and `can_happen`.
    pub(super) fn take(&mut self, now: Duration, can_happen: impl Fn(&Reaction) -> bool) -> Option<Reaction> {
        let due = self
            .timers
            .iter_mut()
            .enumerate()
            .filter(|(_, timer)| timer.is_some_and(|it| it.due <= now && can_happen(&it.reaction)));
        let Some((slot, timer)) = due.min_by_key(|(_, timer)| timer.map(|it| it.due)) else {
            return self.pressed.pop_front_if(|reaction| can_happen(reaction));
        };
        let Timer { due, period, reaction } = timer.take()?;
        // Periods that were missed are not made up.
        let next = if due + period > now { due + period } else { now + period };
        if slot < PERIODIC_SLOTS {
            *timer = Some(Timer { due: next, period, reaction });
        }
        Some(reaction)
    }
}
