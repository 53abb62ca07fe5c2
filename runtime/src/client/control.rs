//! Remote RUN and STOP, and what the error devices say.

use std::{
    thread,
    time::{Duration, Instant},
};

use softfx_io::fx::Space;

use super::Client;
use crate::cpu::memory::special::{FORCED_MODE, FORCED_RUN, FORCED_STOP};
use crate::error::Error;

/// M8000 and D8000 in the classic map, which every model has.
const SPECIAL_RELAYS: u16 = 0x01E0;
const SPECIAL_REGISTERS: u16 = 0x0E00;
/// A kind of error that a PLC reports.
#[derive(Clone, Copy)]
pub(super) struct ErrorClass {
    /// The error's special relay and its special register both have this number.
    number: u16,
    name: &'static str,
    /// D8069 holds the step at which the error was found.
    has_step: bool,
}

const HARDWARE_ERROR: ErrorClass = ErrorClass { number: 8061, name: "hardware", has_step: false };
pub(super) const PROGRAM_ERRORS: [ErrorClass; 3] = [
    ErrorClass { number: 8064, name: "parameter", has_step: false },
    ErrorClass { number: 8065, name: "syntax", has_step: true },
    ErrorClass { number: 8066, name: "circuit", has_step: true },
];
/// How long a PLC gets to change its state.
const SETTLING: Duration = Duration::from_secs(2);

impl Client {
    /// Puts the PLC in STOP, and waits until it is.
    pub fn stop(&mut self) -> Result<(), Error> {
        self.force(FORCED_STOP, true, "stop")?;
        if self.wait_for_run_state(false)? { Ok(()) } else { Err(self.failure("the PLC is still in RUN")) }
    }

    /// Puts the PLC in RUN, and waits until it is. A refusal is explained from the error devices.
    pub fn start(&mut self) -> Result<(), Error> {
        if self.is_running()? {
            return Ok(());
        }
        self.leave_stop().map_err(|refusal| {
            let errors = match refusal {
                Error::Remote(..) => self.errors(&[[HARDWARE_ERROR].as_slice(), &PROGRAM_ERRORS].concat()),
                _ => Ok(None),
            };
            errors.ok().flatten().map_or(refusal, |errors| self.failure(format!("the PLC stays in STOP: {errors}")))
        })
    }

    fn leave_stop(&mut self) -> Result<(), Error> {
        self.force(FORCED_STOP, false, "start")?;
        if self.wait_for_run_state(true)? {
            return Ok(());
        }
        // Lifting the forced STOP was not enough, so the PLC's switch is at STOP and RUN must be forced.
        self.force(FORCED_MODE, true, "start")?;
        self.force(FORCED_RUN, true, "start")?;
        if self.wait_for_run_state(true)? {
            return Ok(());
        }
        // Left in forced RUN, it could start later, when nobody expects it.
        self.force(FORCED_STOP, true, "stop")?;
        Err(self.failure("the PLC stays in STOP, and shows no error"))
    }

    fn wait_for_run_state(&mut self, running: bool) -> Result<bool, Error> {
        self.wait_for_relay(8000, running, SETTLING)
    }

    /// Waits for a special relay to be on or off, and tells whether it is.
    pub(super) fn wait_for_relay(&mut self, number: u16, on: bool, patience: Duration) -> Result<bool, Error> {
        let deadline = Instant::now() + patience;
        loop {
            let is_last_try = Instant::now() > deadline;
            let arrived = self.special_relay(number)? == on;
            if arrived || is_last_try {
                return Ok(arrived);
            }
            thread::sleep(Duration::from_millis(20));
        }
    }

    pub(super) fn is_running(&mut self) -> Result<bool, Error> {
        self.special_relay(8000)
    }

    /// Describes those of `classes` whose relays are on. It gives None if none is.
    pub(super) fn errors(&mut self, classes: &[ErrorClass]) -> Result<Option<String>, Error> {
        let mut found = Vec::new();
        for &ErrorClass { number, name, has_step } in classes {
            if self.special_relay(number)? {
                let code = self.special_register(number)?;
                let place = if has_step { format!(" at step {}", self.special_register(8069)?) } else { String::new() };
                found.push(format!("{name} error {code}{place} (M{number})"));
            }
        }
        Ok((!found.is_empty()).then(|| found.join(", ")))
    }

    fn special_relay(&mut self, number: u16) -> Result<bool, Error> {
        let address = SPECIAL_RELAYS + (number - 8000) / 8;
        let bytes = self.read_bytes(Space::Classic, address, 1, &format!("read M{number}"))?;
        Ok(bytes.first().is_some_and(|byte| byte >> (number % 8) & 1 == 1))
    }

    fn special_register(&mut self, number: u16) -> Result<u16, Error> {
        let address = SPECIAL_REGISTERS + (number - 8000) * 2;
        let bytes = self.read_bytes(Space::Classic, address, 2, &format!("read D{number}"))?;
        Ok(bytes.try_into().map_or(0, u16::from_le_bytes))
    }
}
