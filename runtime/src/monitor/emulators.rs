//! The emulators of a simulation, by their keys.

use softfx_io::Picture;

use super::{MonitorContext, Refusal, api::not_found};
use crate::cpu::plc::Command;
use crate::field::EmulatedLink;
use crate::scan::Handle;

impl MonitorContext {
    pub(super) fn emulated_links(&self) -> impl Iterator<Item = &EmulatedLink> {
        self.field_links.iter().filter_map(|field_link| field_link.emulated.as_ref())
    }

    pub(super) fn picture(&self, name: &str) -> Result<Picture, Refusal> {
        self.emulated_links().find_map(|link| link.picture(name)).ok_or_else(|| not_found("such screen"))
    }

    pub(super) fn emulator_key(&self, key: &str) -> Result<String, Refusal> {
        if let Some(value) = self.emulated_links().find_map(|link| link.get(key)) {
            return Ok(value?);
        }
        match self.peripheral_keys.probe(key) {
            Some(probe) if self.is_simulated => Ok(self.plc.probe(probe?)?.to_string()),
            _ => Err(not_found("such emulator")),
        }
    }

    pub(super) fn set_emulator_key(&self, key: &str, value: &str, plc: &Handle) -> Result<(), Refusal> {
        let now = plc.clock().uptime();
        if let Some(outcome) = self.emulated_links().find_map(|link| link.set(key, value, now)) {
            return Ok(outcome?);
        }
        let command: Command = match self.peripheral_keys.setting(key, value) {
            Some(command) if self.is_simulated => command?,
            _ => return Err(not_found("such emulator")),
        };
        plc.execute(command)?;
        Ok(())
    }
}
