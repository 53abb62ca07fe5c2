//! The far end of a channel: a terminal that sends and shows messages, and Modbus stations that have every address.

use std::{collections::HashMap, time::Duration};

use softfx_io::modbus::{Frame, Framing};
use softfx_ladder::{Invalid, TextEncoding};

use crate::cpu::machine::peripherals::channel::MAX_WAITING;
use crate::field::{EmulatedDevice, emulator::flag, modbus::Module};

pub(super) struct Terminal {
    encoding: TextEncoding,
    to_send: Vec<u8>,
    /// What it answers to each message.
    reply: Vec<u8>,
    /// The latest message, and when it came. What comes at one instant is one message.
    last: (Vec<u8>, Option<Duration>),
    count: u64,
    answers_modbus: bool,
    /// It has sent a Modbus request, so what comes is a reply.
    is_master: bool,
    stations: HashMap<u8, Module>,
}

fn unknown(key: &str) -> Invalid {
    let keys = "set send, send_hex, reply or modbus; get last, last_hex or count; a Modbus value is as in 1.coil.0";
    Invalid::new(format!("a channel has no key `{key}` for that"), keys)
}

/// The number of a station, and the rest of its key.
fn station_in(key: &str) -> Result<(u8, &str), Invalid> {
    key.split_once('.').and_then(|(station, rest)| Some((station.parse().ok()?, rest))).ok_or_else(|| unknown(key))
}

fn new_station(number: u8) -> Module {
    Module::new(number, Framing::Rtu)
}

impl Terminal {
    pub(super) fn new(encoding: TextEncoding) -> Self {
        Self {
            encoding,
            to_send: Vec::new(),
            reply: Vec::new(),
            last: (Vec::new(), None),
            count: 0,
            answers_modbus: true,
            is_master: false,
            stations: HashMap::new(),
        }
    }

    fn bytes_of(&self, text: &str, is_hex: bool) -> Result<Vec<u8>, Invalid> {
        if is_hex {
            let bytes = text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16)).collect::<Result<_, _>>();
            return bytes.map_err(|_| Invalid::new(format!("`{text}` is not bytes"), "write them as in 02 41 03"));
        }
        let lacks = |it| Invalid::new(format!("the text encoding {} has no `{it}`", self.encoding), "use send_hex");
        self.encoding.encode(text).map_err(lacks)
    }

    fn queue(&mut self, bytes: &[u8]) {
        self.to_send.extend(bytes.iter().take(MAX_WAITING.saturating_sub(self.to_send.len())));
    }

    fn answer(&mut self, request: &Frame) {
        if request.unit == 0 {
            for station in self.stations.values_mut() {
                _ = station.answer(&request.pdu);
            }
            return;
        }
        let reply = self.stations.entry(request.unit).or_insert_with(|| new_station(request.unit)).answer(&request.pdu);
        self.queue(&request.reply(reply.unwrap_or_else(|exception| exception.reply_to(&request.pdu))).emit());
    }
}

impl EmulatedDevice for Terminal {
    fn kind(&self) -> &'static str {
        "channel"
    }

    fn connected(&mut self, _: Duration) {
        self.to_send.clear();
    }

    fn restart(&mut self, now: Duration) -> Duration {
        self.to_send.clear();
        for station in self.stations.values_mut() {
            _ = station.restart(now);
        }
        Duration::ZERO
    }

    fn receive(&mut self, bytes: &[u8], now: Duration) {
        if self.last.1 != Some(now) {
            self.last = (Vec::new(), Some(now));
            self.count += 1;
            self.queue(&self.reply.clone());
        }
        self.last.0.extend(bytes);
        if self.answers_modbus
            && !self.is_master
            && let Some(request) = Frame::parse(bytes, Framing::Rtu)
        {
            self.answer(&request);
        }
    }

    fn transmit(&mut self, _: Duration) -> Option<Vec<u8>> {
        Some(std::mem::take(&mut self.to_send)).filter(|bytes| !bytes.is_empty())
    }

    fn set(&mut self, key: &str, value: &str, now: Duration) -> Result<(), Invalid> {
        match (key, value) {
            ("send" | "send_hex", _) => {
                let bytes = self.bytes_of(value, key == "send_hex")?;
                self.is_master = Frame::parse(&bytes, Framing::Rtu).is_some();
                self.queue(&bytes);
            }
            ("reply", _) => self.reply = self.bytes_of(value, false)?,
            ("modbus", _) => self.answers_modbus = flag(key, value)?,
            _ => {
                let (number, key) = station_in(key)?;
                self.stations.entry(number).or_insert_with(|| new_station(number)).set(key, value, now)?;
            }
        }
        Ok(())
    }

    fn get(&self, key: &str) -> Result<String, Invalid> {
        Ok(match key {
            "last" => self.encoding.decode(&self.last.0).into_owned(),
            "last_hex" => Vec::from_iter(self.last.0.iter().map(|byte| format!("{byte:02X}"))).join(" "),
            "count" => self.count.to_string(),
            _ => {
                let (number, key) = station_in(key)?;
                self.stations.get(&number).unwrap_or(&new_station(number)).get(key)?
            }
        })
    }
}
