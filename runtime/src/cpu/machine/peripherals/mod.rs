//! What stands in for an FX's hardware: axes, blocks, serial channels and the comparators of the high-speed counters.

pub(crate) mod axis;
mod axis_devices;
mod buffer;
pub(crate) mod channel;
pub(crate) mod motion;
mod pulse_train;
pub(crate) mod text_frame;

use std::time::Duration;

pub(crate) use buffer::{BUFFER_WORDS, BlockSettings, Buffer};
use softfx_ladder::{Device, Hardware};

use self::{
    axis::{Axis, AxisSettings},
    buffer::Staging,
    channel::Channel,
};
use super::Machine;

/// `[[axis]]`, `[[block]]`, and the numbers of the `[[channel]]` tables.
#[derive(Clone, Debug, Default)]
pub(crate) struct PeripheralSettings {
    pub(crate) axes: Vec<AxisSettings>,
    pub(crate) blocks: Vec<BlockSettings>,
    pub(crate) channels: Vec<u8>,
}

impl PeripheralSettings {
    pub(crate) fn hardware(&self) -> Hardware {
        let mut hardware = Hardware::default();
        for axis in &self.axes {
            hardware.axes |= 1 << axis.output;
        }
        for block in &self.blocks {
            hardware.blocks |= 1 << block.unit;
        }
        for number in &self.channels {
            hardware.channels |= 1 << number;
        }
        hardware
    }
}

/// A number that a peripheral has, and that no device shows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Probe {
    BufferWord { unit: u8, address: u16 },
    AxisPosition { output: u8 },
    AxisSpeed { output: u8 },
}

/// The latest count of a high-speed counter.
#[derive(Clone, Copy, Default)]
pub(crate) struct Count {
    /// It changes with each count.
    pub(crate) serial: u8,
    pub(crate) value: i32,
}

#[derive(Default)]
pub(crate) struct Peripherals {
    pub(crate) axes: Vec<Axis>,
    pub(crate) blocks: Vec<Buffer>,
    pub(crate) channels: Vec<Channel>,
    staging: Staging,
    /// For C235-C255.
    counts: [Count; 21],
    /// Bit n is on when the routine I0n0 is due.
    pub(crate) comparisons_met: u8,
}

impl Peripherals {
    pub(crate) fn settings(&self) -> PeripheralSettings {
        PeripheralSettings {
            axes: self.axes.iter().map(|axis| axis.settings.clone()).collect(),
            blocks: self.blocks.iter().map(|block| block.settings.clone()).collect(),
            channels: self.channels.iter().map(|channel| channel.number).collect(),
        }
    }

    pub(crate) fn has_work(&self) -> bool {
        !self.axes.is_empty() || !self.channels.is_empty()
    }

    pub(crate) fn last_count(&mut self, counter: Device) -> Option<&mut Count> {
        self.counts.get_mut(usize::from(counter.number().checked_sub(235)?))
    }

    pub(crate) fn block(&mut self, unit: usize) -> Option<&mut Buffer> {
        self.blocks.iter_mut().find(|block| usize::from(block.settings.unit) == unit)
    }

    pub(crate) fn channel(&mut self, number: u8) -> Option<&mut Channel> {
        self.channels.iter_mut().find(|channel| channel.number == number)
    }
}

impl Machine {
    /// Gives it all of `hardware`, with default settings where `settings` has none. Switches close only in a simulation.
    pub(crate) fn fit(&mut self, hardware: Hardware, settings: &PeripheralSettings, is_simulated: bool) {
        let numbers = |all: u8| (0..8).filter(move |number| all >> number & 1 == 1);
        let axis = |output| {
            let own = settings.axes.iter().find(|it| it.output == output).cloned();
            Axis::new(own.unwrap_or(AxisSettings { output, ..AxisSettings::default() }), self.cpu, is_simulated)
        };
        self.peripherals.axes = numbers(hardware.axes).map(axis).collect();
        let block = |unit| {
            let own = settings.blocks.iter().find(|it| it.unit == unit).cloned();
            Buffer::new(own.unwrap_or(BlockSettings { unit, ..BlockSettings::default() }))
        };
        self.peripherals.blocks = numbers(hardware.blocks).map(block).collect();
        self.peripherals.staging = Staging::with_room(hardware.blocks != 0);
        self.peripherals.channels = numbers(hardware.channels).map(Channel::new).collect();
        for axis in &self.peripherals.axes {
            axis.devices.power_up(&mut self.memory);
        }
    }

    /// It is 0 for a block or an axis that is not there.
    pub(crate) fn probe(&self, probe: Probe) -> i64 {
        let Peripherals { axes, blocks, .. } = &*self.peripherals;
        let view = |output| axes.iter().find(|axis| axis.settings.output == output).map(|axis| axis.view(&self.memory));
        match probe {
            Probe::BufferWord { unit, address } => {
                let block = blocks.iter().find(|block| block.settings.unit == unit);
                block.map_or(0, |block| block.read(&self.memory, address).into())
            }
            Probe::AxisPosition { output } => view(output).map_or(0, |view| view.travel),
            Probe::AxisSpeed { output } => view(output).map_or(0, |view| view.speed.into()),
        }
    }

    /// Before the program runs, in RUN and in STOP. Axes move for `time`.
    pub(crate) fn advance_peripherals(&mut self, time: Duration, is_first_scan: bool) {
        for axis in &mut self.peripherals.axes {
            axis.advance(&mut self.memory, time);
        }
        for channel in &mut self.peripherals.channels {
            channel.begin_scan(&mut self.memory, is_first_scan);
        }
    }

    /// At END.
    pub(crate) fn settle_peripherals(&mut self) {
        for axis in &mut self.peripherals.axes {
            axis.end_scan(&mut self.memory);
        }
        for channel in &mut self.peripherals.channels {
            channel.end_scan(&mut self.memory);
        }
    }

    /// At STOP, every move and every transfer ends at once.
    pub(crate) fn stop_peripherals(&mut self) {
        for axis in &mut self.peripherals.axes {
            axis.stop(&mut self.memory);
        }
        for channel in &mut self.peripherals.channels {
            channel.stop(&mut self.memory);
        }
        self.peripherals.comparisons_met = 0;
    }
}
