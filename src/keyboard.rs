//! Keys from standard input, as they are pressed.

use std::{
    io::{self, Read},
    sync::mpsc::{self, Receiver},
    thread,
};

use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcsetattr};
use softfx_io::iebus::ap_macro::Key;

/// What follows ESC and `[` or `O`.
const SEQUENCES: [(&str, &str); 17] = [
    ("A", "up"),
    ("B", "down"),
    ("C", "right"),
    ("D", "left"),
    ("P", "f1"),
    ("Q", "f2"),
    ("R", "f3"),
    ("S", "f4"),
    ("11~", "f1"),
    ("12~", "f2"),
    ("13~", "f3"),
    ("14~", "f4"),
    ("15~", "f5"),
    ("17~", "f6"),
    ("18~", "f7"),
    ("19~", "f8"),
    ("20~", "f9"),
];

/// Puts a terminal back as it was when it is dropped.
pub(crate) struct Keyboard {
    pub(crate) keys: Receiver<Key>,
    before: Option<Termios>,
}

impl Keyboard {
    pub(crate) fn open() -> Self {
        let before = tcgetattr(io::stdin()).ok();
        if let Some(mut unbuffered) = before.clone() {
            unbuffered.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
            // Without it, keys still arrive, after Enter.
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, &unbuffered);
        }
        let (sender, keys) = mpsc::sync_channel(16);
        thread::spawn(move || {
            keys_in(io::stdin().lock().bytes().map_while(Result::ok)).try_for_each(|key| sender.send(key))
        });
        Self { keys, before }
    }
}

fn keys_in(bytes: impl Iterator<Item = u8>) -> impl Iterator<Item = Key> {
    let mut characters = bytes.map(char::from);
    let names = std::iter::from_fn(move || {
        let first = characters.next()?;
        if first != '\x1B' || !"[O".contains(characters.next()?) {
            return Some(first.to_string());
        }
        let mut sequence = String::new();
        while sequence.len() < 8 && !sequence.ends_with(|last| ('@'..='~').contains(&last)) {
            sequence.push(characters.next()?);
        }
        Some(SEQUENCES.iter().find(|(known, _)| *known == sequence).map_or("", |(_, name)| name).to_owned())
    });
    names.filter_map(|name| name.parse().ok())
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        if let Some(before) = &self.before {
            _ = tcsetattr(io::stdin(), OptionalActions::Now, before);
        }
    }
}

#[test]
fn letters_arrows_and_function_keys_are_told_apart() {
    let keys: Vec<Key> = keys_in("5\nQ\x1B[A\x1BOP\x1B[15~\x1B[3~".bytes()).collect();
    assert_eq!(keys, ["5", "q", "up", "f1", "f5"].map(|name| name.parse().unwrap()));
}
