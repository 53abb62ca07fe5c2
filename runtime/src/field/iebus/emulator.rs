//! An emulated adapter on an emulated bus, where a macro plays one other unit.

use std::{collections::VecDeque, path::Path, time::Duration};

use softfx_io::{
    iebus::{
        AddressOrder, Arrival, Deframer, Direction, Frame, LINE,
        ap_macro::{Effect, Machine},
    },
    link::Link,
};
use softfx_ladder::Invalid;
use tracing::error;

use super::Script;
use crate::error::Error;
use crate::field::{EmulatedDevice, Emulator, emulator::flag};

const MAX_LOGGED: usize = 32;
const MAX_INJECTED: usize = 4096;

pub(super) struct Adapter {
    unit: Option<(Script, Machine)>,
    order: AddressOrder,
    /// The bus addresses of the node and of the unit. Without them, every frame gets through with the address that its
    /// sender wrote.
    addresses: Option<(u16, u16)>,
    deframer: Deframer,
    injected: VecDeque<Frame>,
    /// The latest frames in both directions, as text.
    log: VecDeque<String>,
    last_from_node: Option<Frame>,
    from_node: u64,
    echo: String,
    clear_to_send: bool,
}

impl Adapter {
    pub(super) fn new(script: Option<Script>, order: AddressOrder, addresses: Option<(u16, u16)>) -> Self {
        let unit = script.map(|script| (script.clone(), script.start()));
        let deframer = Deframer::new(Direction::ToAdapter, order);
        Self {
            unit,
            order,
            addresses,
            deframer,
            injected: VecDeque::new(),
            log: VecDeque::new(),
            last_from_node: None,
            from_node: 0,
            echo: String::new(),
            clear_to_send: true,
        }
    }

    fn note(&mut self, line: String) {
        self.log.push_back(line);
        self.log.drain(..self.log.len().saturating_sub(MAX_LOGGED));
    }

    fn inject(&mut self, text: &str) -> Result<(), Invalid> {
        let wrong = |bad| Invalid::new(format!("`{text}` is not a frame: {bad}"), "write 1 360: 00 01 12");
        let frame = text.parse().map_err(wrong)?;
        if self.injected.len() < MAX_INJECTED {
            self.injected.push_back(frame);
        }
        Ok(())
    }

    fn carry(&mut self, arrivals: Vec<Arrival>) {
        for arrival in arrivals {
            let Arrival::Frame(frame) = arrival else { continue };
            self.note(format!("> {frame}"));
            self.last_from_node = Some(frame.clone());
            self.from_node += 1;
            let carried = self.addresses.map_or(Some(frame.clone()), |(node, unit)| frame.carried(node, unit));
            if let Some((_, machine)) = &mut self.unit
                && let Some(frame) = carried
            {
                machine.receive(frame);
            }
        }
    }

    fn next_from_unit(&mut self, now: Duration) -> Option<Frame> {
        let (script, machine) = self.unit.as_mut()?;
        if let Err(problem) = machine.advance(now) {
            self.echo = script.explain(problem).to_string();
            error!("the simulated unit has stopped:\n{}", self.echo);
        }
        std::iter::from_fn(|| machine.take_effect()).find_map(|effect| match effect {
            Effect::Send(frame) => self.addresses.map_or(Some(frame.clone()), |(node, unit)| frame.carried(unit, node)),
            Effect::Echo(text) => {
                self.echo = text;
                None
            }
            _ => None,
        })
    }
}

fn unknown(key: &str) -> Invalid {
    Invalid::new(
        format!("an adapter has no key `{key}` for that"),
        "set send, send_text, cts or key; get last, last_text, count, frames, echo or ended",
    )
}

impl EmulatedDevice for Adapter {
    fn kind(&self) -> &'static str {
        "iebus"
    }

    fn connected(&mut self, _: Duration) {
        self.deframer = Deframer::new(Direction::ToAdapter, self.order);
    }

    /// The unit on the bus loses power along with the adapter, so its macro starts again.
    fn restart(&mut self, now: Duration) -> Duration {
        self.connected(now);
        self.injected.clear();
        if let Some((script, machine)) = &mut self.unit {
            *machine = script.start();
        }
        Duration::ZERO
    }

    fn clear_to_send(&self) -> Option<bool> {
        Some(self.clear_to_send)
    }

    fn receive(&mut self, bytes: &[u8], now: Duration) {
        let arrivals = self.deframer.receive(bytes, now);
        self.carry(arrivals);
    }

    fn transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        let arrivals = self.deframer.advance(now);
        self.carry(arrivals);
        let frame = self.injected.pop_front().or_else(|| self.next_from_unit(now))?;
        self.note(format!("< {frame}"));
        Some(frame.emit(Direction::FromAdapter, self.order))
    }

    fn set(&mut self, key: &str, value: &str, _: Duration) -> Result<(), Invalid> {
        match (key, &mut self.unit) {
            ("cts", _) => self.clear_to_send = flag(key, value)?,
            ("send_text", _) => {
                let (header, text) = value.split_once(": ").unwrap_or((value, ""));
                let bytes: String = text.chars().map(|character| format!(" {:02X}", u32::from(character))).collect();
                self.inject(&format!("{header}:{bytes}"))?;
            }
            ("send", _) => self.inject(value)?,
            ("key", Some((_, machine))) => {
                machine.press(&value.parse().map_err(|message: String| Invalid::new(message, "name one"))?)
            }
            _ => return Err(unknown(key)),
        }
        Ok(())
    }

    fn get(&self, key: &str) -> Result<String, Invalid> {
        Ok(match key {
            "last" => self.last_from_node.iter().map(Frame::to_string).collect(),
            "last_text" => self.last_from_node.iter().flat_map(Frame::data).map(|byte| char::from(*byte)).collect(),
            "count" => self.from_node.to_string(),
            "frames" => self.log.iter().cloned().collect::<Vec<_>>().join("\n"),
            "echo" => self.echo.clone(),
            "ended" => u8::from(self.unit.as_ref().is_none_or(|(_, machine)| machine.has_ended())).to_string(),
            _ => return Err(unknown(key)),
        })
    }
}

impl Emulator {
    /// An AP-ALDM2 adapter, with a macro as the other unit. `addresses` are those of the adapter and of that unit.
    pub fn iebus(
        link: &Link,
        unit: Option<&Path>,
        order: AddressOrder,
        addresses: Option<(u16, u16)>,
    ) -> Result<Self, Error> {
        Self::listen(Box::new(Adapter::new(unit.map(Script::load).transpose()?, order, addresses)), link, LINE)
    }
}
