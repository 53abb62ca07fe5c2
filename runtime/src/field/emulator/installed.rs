//! An emulator as it is installed: with a cable, a power supply, and replies that take time.

use std::{collections::VecDeque, time::Duration};

use softfx_ladder::Invalid;

use super::{EmulatedDevice, text_keys};
use crate::settings::parse_within;

/// An emulator with more to say than this is left to keep the rest.
const MAX_DELAYED: usize = 4096;

/// It adds the keys that every emulator has.
pub(crate) struct Installed {
    pub(super) device: Box<dyn EmulatedDevice>,
    reply_delay: Duration,
    /// Each with the time at which it arrives.
    delayed: VecDeque<(Duration, Vec<u8>)>,
    is_unplugged: bool,
    /// When its start-up is over. None while its power is off.
    awake_at: Option<Duration>,
}

pub(crate) fn parse_reply_delay(text: &str) -> Result<Duration, Invalid> {
    parse_within(text, Duration::ZERO, Duration::from_secs(60))
}

pub(in crate::field) fn flag(key: &str, value: &str) -> Result<bool, Invalid> {
    match value.trim() {
        "1" | "true" => Ok(true),
        "0" | "false" => Ok(false),
        _ => Err(Invalid::new(format!("{key} cannot be `{value}`"), "give true or false")),
    }
}

impl Installed {
    pub(super) fn new(device: Box<dyn EmulatedDevice>, reply_delay: Duration) -> Self {
        Self { device, reply_delay, delayed: VecDeque::new(), is_unplugged: false, awake_at: Some(Duration::ZERO) }
    }

    fn is_awake(&self, now: Duration) -> bool {
        self.awake_at.is_some_and(|time| now >= time)
    }

    pub(super) fn is_clear_to_send(&self) -> bool {
        self.device.clear_to_send().is_none_or(|is_on| is_on && self.awake_at.is_some())
    }

    pub(super) fn connected(&mut self, now: Duration) {
        self.delayed.clear();
        self.device.connected(now);
    }

    pub(super) fn receive(&mut self, bytes: &[u8], now: Duration) {
        if self.is_awake(now) && !self.is_unplugged {
            self.device.receive(bytes, now);
        }
    }

    pub(super) fn transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        let is_due = |delayed: &VecDeque<(Duration, _)>| delayed.front().is_some_and(|(due, _)| *due <= now);
        while self.is_awake(now) && self.delayed.len() < MAX_DELAYED && !is_due(&self.delayed) {
            let Some(bytes) = self.device.transmit(now) else { break };
            // An unplugged device still sends, and what it sends is lost.
            if self.is_unplugged {
                break;
            }
            self.delayed.push_back((now + self.reply_delay, bytes));
        }
        self.delayed.pop_front_if(|(due, _)| *due <= now).map(|(_, bytes)| bytes)
    }

    fn switch(&mut self, on: bool, now: Duration) {
        if on != self.awake_at.is_some() {
            self.delayed.clear();
            let start_up = self.device.restart(now);
            self.awake_at = on.then_some(now + start_up);
        }
    }

    pub(super) fn set(&mut self, key: &str, value: &str, now: Duration) -> Result<(), Invalid> {
        match key {
            "unplugged" => {
                self.is_unplugged = flag(key, value)?;
                self.connected(now);
            }
            "power" => self.switch(flag(key, value)?, now),
            "power_cycle" if flag(key, value)? => {
                for on in [false, true] {
                    self.switch(on, now);
                }
            }
            "power_cycle" => {}
            "reply_delay" => self.reply_delay = parse_reply_delay(value)?,
            _ => match text_keys::Field::named(key) {
                Some(field) => field.set(self.device.as_mut(), value, now)?,
                None => self.device.set(key, value, now)?,
            },
        }
        Ok(())
    }

    pub(super) fn get(&self, key: &str) -> Result<String, Invalid> {
        text_keys::Field::named(key).map_or_else(|| self.device.get(key), |field| field.get(self.device.as_ref()))
    }
}
