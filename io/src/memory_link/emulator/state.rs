//! A panel's words, interrupts and screen, whatever its link.

use std::collections::VecDeque;

use super::screen::{Screen, button_at};
use crate::{
    Picture,
    memory_link::{Command, Control, Nak, Reply, WORDS},
};

// The system data area, from the GP-Pro EX Reference Manual, A.1.2.2.
const RELEASE_INTERRUPT: u16 = 10;
const CONTROL_BITS: u16 = 11;
const SCREEN_OFF: u16 = 12;
const PRESS_INTERRUPT: u16 = 13;
const SCREEN: u16 = 15;

/// What an operator sees of a panel, and can do to it.
#[derive(Debug)]
pub struct PanelState {
    words: Vec<u16>,
    levels: [u16; 2],
    interrupts: VecDeque<u8>,
    screen: Screen,
}

impl PanelState {
    pub(super) fn new() -> Self {
        let words = (0..WORDS).map(|address| u16::from(address == SCREEN)).collect();
        Self { words, levels: [0; 2], interrupts: VecDeque::new(), screen: Screen::new() }
    }

    /// None beyond the last word.
    pub fn word(&self, address: u16) -> Option<u16> {
        self.words.get(usize::from(address)).copied()
    }

    /// Writes a word as a part on the screen does, so words 10 and 13 raise an interrupt with their low byte, unless
    /// that is FFH. False, with nothing changed, if there is no such word or 255 interrupts are waiting.
    #[must_use]
    pub fn enter(&mut self, address: u16, value: u16) -> bool {
        let [_, code] = value.to_be_bytes();
        if matches!(address, RELEASE_INTERRUPT | PRESS_INTERRUPT) && code != 0xFF {
            if self.interrupts.len() >= u8::MAX.into() {
                return false;
            }
            self.interrupts.push_back(code);
        }
        self.store(address, value);
        address < WORDS
    }

    /// Presses a switch that has this interrupt code. False if 255 interrupts are waiting.
    #[must_use]
    pub fn touch(&mut self, code: u8) -> bool {
        self.enter(PRESS_INTERRUPT, code.into())
    }

    /// The interrupt code of the button at a dot of the picture.
    pub fn button_at(&self, x: u16, y: u16) -> Option<u8> {
        button_at(x, y)
    }

    /// The number of the screen on show.
    pub fn screen(&self) -> u16 {
        self.word(SCREEN).unwrap_or(0)
    }

    /// 0 (bright) to 7.
    pub fn level(&self, control: Control) -> u16 {
        self.levels[control as usize]
    }

    /// The strings on show, from the top down, without the blanks around them.
    pub fn strings(&self) -> Vec<String> {
        self.screen.strings()
    }

    /// The banner that is running.
    pub fn banner(&self) -> Option<String> {
        self.screen.banner_text()
    }

    /// The screen's 1024 by 768 dots, and below them eight buttons for the codes 1 to 8.
    pub fn picture(&self) -> Picture {
        let has_backlight = self.word(CONTROL_BITS).is_some_and(|bits| bits & 1 == 0);
        self.screen.picture(has_backlight && self.word(SCREEN_OFF) != Some(0xFFFF))
    }

    pub(super) fn take_interrupt(&mut self) -> Option<u8> {
        self.interrupts.pop_front()
    }

    fn store(&mut self, address: u16, value: u16) {
        let Some(word) = self.words.get_mut(usize::from(address)) else { return };
        if std::mem::replace(word, value) != value && address == SCREEN {
            self.screen.clear();
        }
    }

    /// The command has passed its check.
    pub(super) fn execute(&mut self, command: Command) -> Reply {
        match command {
            Command::Read { address, count } => {
                return Reply::Words(self.words.iter().skip(address.into()).take(count.into()).copied().collect());
            }
            Command::PollInterrupt => {
                let waiting = self.interrupts.len() as u8;
                return Reply::Interrupt { waiting, code: self.take_interrupt().unwrap_or(0) };
            }
            Command::ReadLevels => {
                return Reply::Levels {
                    contrast: self.level(Control::Contrast),
                    brightness: self.level(Control::Brightness),
                };
            }
            Command::Write { address, words } => {
                for (at, word) in (address..WORDS).zip(words) {
                    self.store(at, word);
                }
            }
            Command::Adjust(control, level) => self.levels[control as usize] = level,
            Command::Draw(drawing) => self.screen.draw(&drawing),
            // Neither an unknown language nor a banner in the way is an error (11.4.21).
            Command::Banner(banner) if banner.language > 6 || banner.priority == 0 && self.screen.banner.is_some() => {}
            Command::Banner(banner) => self.screen.banner = Some(banner),
            Command::StopBanner => self.screen.banner = None,
            Command::KeepAlive | Command::Query(_) | Command::Notice(_) => return Reply::Nak(Nak::UNKNOWN_COMMAND),
        }
        Reply::Ack
    }
}
