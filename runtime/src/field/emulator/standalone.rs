//! One emulator on a link of its own.

use std::{
    io, thread,
    time::{Duration, Instant},
};

use softfx_io::{
    Picture,
    link::{Connection, LineSettings, Link, Listener},
};
use softfx_ladder::Invalid;

use super::{EmulatedDevice, installed::Installed};
use crate::error::Error;

const TICK: Duration = Duration::from_millis(2);
/// So that an emulator with much to say does not keep its caller waiting.
const MAX_SENDS: usize = 64;
const MAX_LAST_READS: usize = 1024;

/// A field device that hosts connect to. A new TCP host takes the place of the last.
pub struct Emulator {
    emulator: Installed,
    listener: Listener,
    connection: Option<Connection>,
    started: Instant,
}

impl Emulator {
    pub(crate) fn listen(emulator: Box<dyn EmulatedDevice>, link: &Link, line: LineSettings) -> Result<Self, Error> {
        let listener = link.listen(line).map_err(|error| Error::Link(link.clone(), error))?;
        Ok(Self {
            emulator: Installed::new(emulator, Duration::ZERO),
            listener,
            connection: None,
            started: Instant::now(),
        })
    }

    /// Where it listens.
    pub fn link(&self) -> &Link {
        self.listener.link()
    }

    /// Serves the link for a few milliseconds. A link that fails is opened again.
    pub fn serve(&mut self) {
        if self.connection.is_none() || self.listener.takes_many() {
            match self.listener.accept(if self.connection.is_none() { TICK } else { Duration::ZERO }) {
                Ok(Some(connection)) => {
                    // What the last host sent before it left still counts.
                    (0..MAX_LAST_READS).take_while(|_| self.exchange().is_ok_and(|length| length > 0)).for_each(drop);
                    self.connection = Some(connection);
                    self.emulator.connected(self.started.elapsed());
                }
                Ok(None) => {}
                Err(_) => thread::sleep(TICK * 50),
            }
        }
        if self.exchange().is_err() {
            self.connection = None;
        }
    }

    /// Gives how many bytes came.
    fn exchange(&mut self) -> io::Result<usize> {
        let mut buffer = [0; 4096];
        let length = self.connection.as_mut().map_or(Ok(0), |connection| connection.receive(&mut buffer, TICK))?;
        if let Some(bytes) = buffer.get(..length).filter(|bytes| !bytes.is_empty()) {
            self.emulator.receive(bytes, self.started.elapsed());
        }
        for bytes in std::iter::from_fn(|| self.emulator.transmit(self.started.elapsed())).take(MAX_SENDS) {
            self.connection.as_mut().map_or(Ok(()), |connection| connection.send(&bytes))?;
        }
        Ok(length)
    }

    /// Does something to the device. Each device's page in the manual lists its keys.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Invalid> {
        self.emulator.set(key, value, self.started.elapsed())
    }

    /// Something of the device's state.
    pub fn get(&self, key: &str) -> Result<String, Invalid> {
        self.emulator.get(key)
    }

    /// What its screen shows, if it has one.
    pub fn picture(&self) -> Option<Picture> {
        self.emulator.device.picture()
    }
}
