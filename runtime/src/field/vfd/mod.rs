//! A Noritake GU-3900B display. docs/vfd.md describes its keys.
//!
//! [`fields`] works out what each part of the screen should show, [`screen`] sends what has changed, [`runs`] chooses
//! the macro to run, [`module`] keeps the two ends in step, and [`driver`] shares the line among modules.

mod driver;
mod emulator;
mod fields;
pub(super) mod macro_file;
mod macro_settings;
#[cfg(test)]
mod macro_tests;
mod macros;
mod module;
mod record;
mod runs;
mod screen;
mod script;
mod settings;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub(super) use settings::field_links;
use softfx_io::gu3900b::Size;

use super::{Driver, EmulatedDevice, Health, Input, LinkDevices, Output};

/// A number that is fixed, or comes from a device.
#[derive(Clone, Copy, Debug)]
enum Setting {
    Fixed(i32),
    From(Output),
}

impl Default for Setting {
    fn default() -> Self {
        Self::Fixed(0)
    }
}

impl Setting {
    fn value(self, image: &super::ProcessImage) -> i32 {
        match self {
            Self::Fixed(value) => value,
            Self::From(output) => image.output(output).first().copied().unwrap_or(0),
        }
    }
}

/// A port of the module whose pins follow some of the PLC's bits.
#[derive(Clone, Copy, Debug)]
struct OutputPort {
    number: u8,
    from: Output,
}

/// A port of the module whose pins are read into some of the PLC's bits.
#[derive(Clone, Copy, Debug)]
struct InputPort {
    number: u8,
    to: Input,
}

#[derive(Clone, Debug, Default)]
struct Display {
    health: Health,
    size: Size,
    /// Its address in packet mode.
    address: Option<u8>,
    /// The line's speed is not known if a device server sets it.
    baud: Option<u32>,
    characters: fields::Characters,
    fields: Vec<fields::Field>,
    page: Setting,
    /// The brightness is in percent.
    brightness: Setting,
    outputs: Vec<OutputPort>,
    inputs: Vec<InputPort>,
    macros: Vec<macros::Macro>,
    /// How often the inputs are read.
    poll: Duration,
    /// How often everything is sent again although the module answers.
    refresh: Option<Duration>,
}

/// The displays of one link.
#[derive(Debug)]
struct DisplayLine(Vec<Display>);

impl LinkDevices for DisplayLine {
    fn driver(&self) -> Box<dyn Driver> {
        Box::new(driver::VfdDriver::new(&self.0))
    }

    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)> {
        self.0.iter().map(|it| (it.health.name().to_owned(), emulator::new(it.size, it.address))).collect()
    }
}
