//! Remote I/O modules, with softfx as their Modbus client. docs/modbus-io.md describes each key.

mod block;
mod driver;
mod emulator;
#[cfg(test)]
mod fault_tests;
mod master;
mod settings;
#[cfg(test)]
mod tests;
mod unit;

pub(super) use emulator::Module;
pub(super) use master::{Master, Miss};
pub(super) use settings::field_links;
use softfx_io::modbus::Framing;

use super::{Driver, EmulatedDevice, LinkDevices};

/// The units of one link.
#[derive(Clone, Debug)]
struct Line {
    framing: Framing,
    /// A socket can go dead without a sign, so silence is a reason to open it again.
    is_socket: bool,
    units: Vec<unit::Unit>,
}

impl LinkDevices for Line {
    fn driver(&self) -> Box<dyn Driver> {
        Box::new(driver::ModbusDriver::new(self.clone()))
    }

    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)> {
        let module = |number| Box::new(emulator::Module::new(number, self.framing)) as Box<dyn EmulatedDevice>;
        self.units.iter().map(|unit| (unit.health.name().to_owned(), module(unit.number))).collect()
    }
}
