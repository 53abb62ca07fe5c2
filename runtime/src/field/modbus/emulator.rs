//! An I/O module that has every address.

use std::{collections::HashMap, time::Duration};

use softfx_io::modbus::{Exception, Frame, Framing, Request, Span, Table};
use softfx_ladder::Invalid;

use crate::field::EmulatedDevice;
use crate::settings::choose;

pub(in crate::field) struct Module {
    unit: u8,
    framing: Framing,
    values: HashMap<(Table, u16), u16>,
    reply: Option<Vec<u8>>,
}

impl Module {
    pub(in crate::field) fn new(unit: u8, framing: Framing) -> Self {
        Self { unit, framing, values: HashMap::new(), reply: None }
    }

    fn value(&self, place: (Table, u16)) -> u16 {
        self.values.get(&place).copied().unwrap_or(0)
    }

    pub(in crate::field) fn answer(&mut self, pdu: &[u8]) -> Result<Vec<u8>, Exception> {
        let request = Request::parse(pdu)?;
        let places =
            |span: Span| span.addresses().map(|all| all.map(move |address| (span.table, address))).ok_or(Exception(2));
        let written = places(request.span)?;
        let read = request.read_span().map(places).transpose()?;
        let kept = request.kept_bits();
        for (place, value) in written.zip(request.values.iter().flatten()) {
            self.values.insert(place, self.value(place) & kept | value & !kept);
        }
        Ok(request.emit_reply(&Vec::from_iter(read.into_iter().flatten().map(|place| self.value(place)))))
    }
}

/// The table and the address of a key such as `coil.3`.
fn place(key: &str) -> Result<(Table, u16), Invalid> {
    let (table, address) = key.split_once('.').unwrap_or((key, ""));
    let unknown = |_| Invalid::new(format!("`{key}` has no address from 0 to 65535"), "write it as in input.3");
    Ok((choose(table, &Table::NAMES)?, address.parse().map_err(unknown)?))
}

impl EmulatedDevice for Module {
    fn kind(&self) -> &'static str {
        "modbus"
    }

    fn connected(&mut self, _: Duration) {
        self.reply = None;
    }

    fn restart(&mut self, _: Duration) -> Duration {
        // Inputs follow the world outside.
        self.values.retain(|(table, _), _| matches!(table, Table::Input | Table::InputRegister));
        self.reply = None;
        Duration::ZERO
    }

    /// An emulated link gives it one whole request at a time.
    fn receive(&mut self, bytes: &[u8], _: Duration) {
        self.reply = Frame::parse(bytes, self.framing).filter(|frame| frame.unit == self.unit).map(|frame| {
            frame.reply(self.answer(&frame.pdu).unwrap_or_else(|exception| exception.reply_to(&frame.pdu))).emit()
        });
    }

    fn transmit(&mut self, _: Duration) -> Option<Vec<u8>> {
        self.reply.take()
    }

    fn set(&mut self, key: &str, value: &str, _: Duration) -> Result<(), Invalid> {
        let place = place(key)?;
        let allowed = if place.0.is_bits() { 0..=1 } else { -32768..=65535 };
        let wrong = || {
            Invalid::new(format!("{key} cannot be `{value}`"), format!("give {} to {}", allowed.start(), allowed.end()))
        };
        let number = value.parse().ok().or_else(|| value.parse::<bool>().ok().map(i32::from));
        self.values.insert(place, number.filter(|number| allowed.contains(number)).ok_or_else(wrong)? as u16);
        Ok(())
    }

    fn get(&self, key: &str) -> Result<String, Invalid> {
        Ok(self.value(place(key)?).cast_signed().to_string())
    }
}
