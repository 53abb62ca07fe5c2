//! The panel emulator, by its keys.

use std::{net::Ipv4Addr, time::Duration};

use softfx_io::{
    Picture,
    link::Link,
    memory_link::{self, Control, Framing, LINE, WORDS},
};
use softfx_ladder::Invalid;

use crate::error::Error;
use crate::field::{EmulatedDevice, Emulator};

/// Long enough for a host to miss it, and shorter than any real panel takes.
const START_UP: Duration = Duration::from_millis(2500);

struct Panel(memory_link::Emulator);

/// A panel on a serial line or TCP.
pub(crate) fn new(framing: Framing, station: Option<u8>) -> Box<dyn EmulatedDevice> {
    Box::new(Panel(memory_link::Emulator::new(framing, station.unwrap_or(0))))
}

/// A panel on UDP, which pushes nothing. The address is the one by which destination blocks name it.
pub(crate) fn on_udp(address: Option<Ipv4Addr>) -> Box<dyn EmulatedDevice> {
    Box::new(Panel(memory_link::Emulator::on_udp(address)))
}

impl Emulator {
    /// A Pro-face panel. The station matters in 1:n modes only, and on UDP the framing is always that of a LAN.
    pub fn panel(link: &Link, framing: Framing, station: Option<u8>) -> Result<Self, Error> {
        let host = link.to_string().split(':').nth(1).and_then(|host| host.parse::<Ipv4Addr>().ok());
        let address = host.filter(|address| !address.is_unspecified());
        Self::listen(if link.is_udp() { on_udp(address) } else { new(framing, station) }, link, LINE)
    }
}

/// The N of `word.N`.
fn address(key: &str) -> Result<u16, Invalid> {
    let number = key.strip_prefix("word.").ok_or_else(|| {
        let keys = "set touch, tap or word.N; get word.N, screen, brightness, contrast, text or banner";
        Invalid::new(format!("a panel has no key `{key}` for that"), keys)
    })?;
    let address = number.parse().ok().filter(|address| *address < WORDS);
    address.ok_or_else(|| Invalid::new(format!("a panel has no word `{number}`"), "its words are 0 to 9999"))
}

fn integer(text: &str) -> Option<i32> {
    match text.trim() {
        "true" => Some(1),
        "false" => Some(0),
        text => text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| i32::from_str_radix(hex, 16)).ok(),
    }
}

impl EmulatedDevice for Panel {
    fn kind(&self) -> &'static str {
        "panel"
    }

    fn connected(&mut self, now: Duration) {
        self.0.connected(now);
    }

    fn restart(&mut self, now: Duration) -> Duration {
        self.0.power_cycle(now);
        START_UP
    }

    fn receive(&mut self, bytes: &[u8], now: Duration) {
        self.0.receive(bytes, now);
    }

    fn transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        self.0.transmit(now)
    }

    fn set(&mut self, key: &str, value: &str, _: Duration) -> Result<(), Invalid> {
        let panel = self.0.state_mut();
        let wrong = |remedy| Invalid::new(format!("{key} cannot be `{value}`"), remedy);
        let is_taken = match key {
            "touch" => {
                let code = integer(value).filter(|code| (0..=254).contains(code));
                panel.touch(code.ok_or_else(|| wrong("give an interrupt code from 0 to 254"))? as u8)
            }
            "tap" => {
                let point = value.split_once(',').and_then(|(x, y)| x.trim().parse().ok().zip(y.trim().parse().ok()));
                let (x, y) = point.ok_or_else(|| wrong("give a dot of the picture, as in 64,790"))?;
                panel.button_at(x, y).is_none_or(|code| panel.touch(code))
            }
            _ => {
                let address = address(key)?;
                let word = integer(value).filter(|word| (-32768..=65535).contains(word));
                panel.enter(address, word.ok_or_else(|| wrong("give a number from -32768 to 65535"))? as u16)
            }
        };
        if is_taken { Ok(()) } else { Err(Invalid::new("255 touches are waiting", "let the host collect them first")) }
    }

    fn get(&self, key: &str) -> Result<String, Invalid> {
        let panel = self.0.state();
        Ok(match key {
            "screen" => panel.screen().to_string(),
            "brightness" => panel.level(Control::Brightness).to_string(),
            "contrast" => panel.level(Control::Contrast).to_string(),
            "text" => panel.strings().join("\n"),
            "banner" => panel.banner().unwrap_or_default(),
            _ => panel.word(address(key)?).unwrap_or(0).cast_signed().to_string(),
        })
    }

    fn picture(&self) -> Option<Picture> {
        Some(self.0.state().picture())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Duration = Duration::ZERO;

    #[test]
    fn taps_press_only_the_buttons() {
        let mut panel = new(Framing::Convert, None);
        for (point, sent) in [("0,768", Some(1)), ("1023, 815", Some(8)), ("64,767", None), ("1024,790", None)] {
            panel.set("tap", point, NOW).unwrap();
            assert_eq!(panel.transmit(NOW), sent.map(|code| vec![code]));
        }
    }

    #[test]
    fn words_are_signed_and_mistakes_are_named() {
        let mut panel = new(Framing::Lan, None);
        panel.set("word.9999", "65531", NOW).unwrap();
        assert_eq!(panel.get("word.9999").unwrap(), "-5");
        for (key, value, phrase) in [
            ("word.10000", "1", "0 to 9999"),
            ("word.20", "65536", "to 65535"),
            ("touch", "255", "0 to 254"),
            ("tap", "3", "64,790"),
            ("colour", "1", "brightness, contrast, text or banner"),
        ] {
            assert!(panel.set(key, value, NOW).unwrap_err().to_string().contains(phrase), "{key}");
        }
    }
}
