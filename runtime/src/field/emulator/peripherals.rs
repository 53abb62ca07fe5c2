//! The keys of blocks and axes, whose emulators are part of the PLC itself.

use softfx_ladder::Invalid;

use crate::cpu::machine::peripherals::{BUFFER_WORDS, PeripheralSettings, Probe};
use crate::cpu::plc::{Command, Plc};

pub(crate) struct PeripheralKeys(PeripheralSettings);

impl PeripheralKeys {
    pub(crate) fn of(plc: &Plc) -> Self {
        Self(plc.peripherals())
    }

    /// What `NAME.KEY` looks at. None if no block or axis has that name.
    pub(crate) fn probe(&self, path: &str) -> Option<Result<Probe, Invalid>> {
        let (name, key) = path.split_once('.')?;
        if let Some(block) = self.0.blocks.iter().find(|block| block.name == name) {
            return Some(match key.parse() {
                Ok(address @ ..BUFFER_WORDS) => Ok(Probe::BufferWord { unit: block.unit, address }),
                _ => {
                    Err(Invalid::new(format!("a block has no key `{key}`"), format!("give an address, as in {name}.5")))
                }
            });
        }
        let number: u8 = name.strip_prefix("axis")?.parse().ok()?;
        let output = self.0.axes.iter().find(|axis| axis.output == number)?.output;
        Some(match key {
            "position" => Ok(Probe::AxisPosition { output }),
            "speed" => Ok(Probe::AxisSpeed { output }),
            _ => Err(Invalid::new(format!("an axis has no key `{key}`"), "get position or speed")),
        })
    }

    /// The command that sets `NAME.KEY`. None if no block or axis has that name.
    pub(crate) fn setting(&self, path: &str, value: &str) -> Option<Result<Command, Invalid>> {
        Some(self.probe(path)?.and_then(|probe| match (probe, value.parse::<i32>()) {
            (Probe::BufferWord { unit, address }, Ok(number @ -32768..=65535)) => {
                Ok(Command::WriteBuffer { unit, address, value: number as i16 })
            }
            (Probe::BufferWord { .. }, _) => {
                Err(Invalid::new(format!("{path} cannot be `{value}`"), "give -32768 to 65535"))
            }
            _ => Err(Invalid::new(
                format!("{path} cannot be set"),
                "`simulate.start` says where an axis stands at first",
            )),
        }))
    }
}
