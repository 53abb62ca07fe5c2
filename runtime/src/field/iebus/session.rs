//! A host of an adapter outside a PLC: it runs a macro, or just listens.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use softfx_io::{
    iebus::{
        AddressOrder, Arrival, Deframer, Direction, LINE,
        ap_macro::{Effect, Key, Machine},
    },
    link::{Connection, Link},
};

use super::Script;
use crate::error::Error;

const TICK: Duration = Duration::from_millis(1);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// Something that happened in a session.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum IebusEvent {
    /// The adapter has brought this.
    Arrived(Arrival),
    /// The macro has done this.
    Did(Effect),
    /// The macro has ended, and all its frames have left.
    Ended,
}

/// A connection to an adapter.
pub struct IebusSession {
    link: Link,
    connection: Connection,
    order: AddressOrder,
    deframer: Deframer,
    running: Option<(Script, Machine)>,
    started: Instant,
}

impl IebusSession {
    /// Checks the macro, if there is one, and then opens the link.
    pub fn open(link: &Link, order: AddressOrder, script: Option<&Path>) -> Result<Self, Error> {
        let running = script.map(Script::load).transpose()?.map(|script| (script.clone(), script.start()));
        let connection = link.connect(LINE, CONNECT_TIMEOUT).map_err(|error| Error::Link(link.clone(), error))?;
        let deframer = Deframer::new(Direction::FromAdapter, order);
        Ok(Self { link: link.clone(), connection, order, deframer, running, started: Instant::now() })
    }

    /// Presses one of the macro's keys, and lets it go.
    pub fn press(&mut self, key: &Key) {
        if let Some((_, machine)) = &mut self.running {
            machine.press(key);
        }
    }

    /// Works for about a millisecond, and tells what happened. What a macro did before its error is told first.
    pub fn step(&mut self, mut on_event: impl FnMut(IebusEvent)) -> Result<(), Error> {
        let mut buffer = [0; 4096];
        let failed = |error| Error::Link(self.link.clone(), error);
        let length = self.connection.receive(&mut buffer, TICK).map_err(failed)?;
        let now = self.started.elapsed();
        let arrivals = match buffer.get(..length) {
            Some(bytes @ [_, ..]) => self.deframer.receive(bytes, now),
            _ => self.deframer.advance(now),
        };
        for arrival in arrivals {
            if let (Arrival::Frame(frame), Some((_, machine))) = (&arrival, &mut self.running) {
                machine.receive(frame.clone());
            }
            on_event(IebusEvent::Arrived(arrival));
        }
        let Some((script, machine)) = &mut self.running else { return Ok(()) };
        if self.connection.backlog().map_err(failed)? > 0 {
            return Ok(());
        } else if machine.has_ended() {
            on_event(IebusEvent::Ended);
        }
        let outcome = machine.advance(now);
        while let Some(effect) = machine.take_effect() {
            if let Effect::Send(frame) = &effect {
                self.connection.send(&frame.emit(Direction::ToAdapter, self.order)).map_err(failed)?;
            }
            on_event(IebusEvent::Did(effect));
        }
        outcome.map_err(|problem| script.explain(problem).into())
    }
}
