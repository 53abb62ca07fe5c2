//! The PLC. Its fields are private, so that the rules of mode, forces and latches are written here and nowhere else.
//!
//! - [`Plc::cycle`] runs it, in real and in virtual time alike.
//! - A [`Command`] is the only other way to change it.
//! - Its own thread reads it through the methods below, and any other through a [`Snapshot`].
//!
//! Time is an argument, and nothing here waits or allocates.

mod command;
mod cycle;
mod forcing;
mod program;
mod recorder;
mod settings;
mod snapshot;
mod state;
mod statistics;
mod system;
#[cfg(test)]
mod tests;
mod warnings;

use std::{sync::Arc, time::Duration};

pub(crate) use command::{Command, IfForced, Refused};
pub(crate) use cycle::{Event, Moment, Terminals, World};
pub(crate) use forcing::ForceChange;
pub(crate) use program::{LoadedProgram, ProgramError};
pub(crate) use recorder::{Change, Entry, Feed, Recorder, Stamp};
pub(crate) use settings::{CpuSettings, ScanSettings, spell_latch_range};
pub(crate) use snapshot::Snapshot;
use softfx_ladder::{Hardware, Program};
pub use state::Mode;
pub(crate) use state::{ModeChange, StartLock};
pub(crate) use statistics::{ScanTiming, Statistics, Times};
pub(crate) use warnings::Surroundings;

use self::state::State;
use crate::cpu::engine::{Coverage, Engine, Watchdog};
use crate::cpu::machine::peripherals::{PeripheralSettings, Probe};
use crate::cpu::machine::{Forces, Machine};
use crate::cpu::memory::{Block, Latches, Memory, special};

/// All that a PLC is built from, beside its program.
pub(crate) struct Setup<'a> {
    pub(crate) scan: ScanSettings,
    pub(crate) cpu: &'a CpuSettings,
    pub(crate) hardware: Hardware,
    pub(crate) peripherals: &'a PeripheralSettings,
    /// The switches of simulated axes close.
    pub(crate) is_simulated: bool,
    /// The outputs that their modules keep in STOP.
    pub(crate) held_in_stop: Vec<Block>,
}

pub(crate) struct Plc {
    state: State,
    machine: Machine,
    engine: Engine,
    latches: Latches,
    settings: ScanSettings,
    hardware: Hardware,
    held_in_stop: Vec<Block>,
    /// The last scan did not reach END, so memory is not fit to be saved.
    has_half_scan: bool,
    /// How often it has gone to RUN or taken another program.
    starts: u32,
    /// The latest cycle.
    stamp: Stamp,
    /// The time that single scans have added to the timers' clock.
    stepped: Duration,
    statistics: Statistics,
    recorder: Option<Recorder>,
}

impl Plc {
    /// A PLC with its first values, in RUN before its first scan.
    pub(crate) fn new(loaded: LoadedProgram, setup: Setup<'_>) -> Self {
        let mut machine = Machine::cleared();
        machine.cpu = setup.cpu.cpu;
        system::power_up(&mut machine.memory, setup.scan.watchdog);
        loaded.show_capacity(&mut machine.memory);
        machine.fit(setup.hardware, setup.peripherals, setup.is_simulated);
        for value in &setup.cpu.first_values {
            value.apply(&mut machine.memory);
        }
        Self {
            state: State::Starting,
            machine,
            engine: loaded.engine,
            latches: loaded.latches,
            settings: setup.scan,
            hardware: setup.hardware,
            held_in_stop: setup.held_in_stop,
            has_half_scan: false,
            starts: 0,
            stamp: Stamp::default(),
            stepped: Duration::ZERO,
            statistics: Statistics::default(),
            recorder: None,
        }
    }

    pub(crate) fn mode(&self) -> Mode {
        self.state.mode()
    }

    pub(crate) fn memory(&self) -> &Memory {
        &self.machine.memory
    }

    pub(crate) fn forces(&self) -> &Forces {
        &self.machine.forces
    }

    pub(crate) fn latches(&self) -> &Latches {
        &self.latches
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        self.engine.program()
    }

    pub(crate) fn coverage(&self) -> &Arc<Coverage> {
        self.engine.coverage()
    }

    pub(crate) fn starts(&self) -> u32 {
        self.starts
    }

    pub(crate) fn stamp(&self) -> Stamp {
        self.stamp
    }

    pub(crate) fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// The settings of its axes and blocks, with those that plc.toml does not name.
    pub(crate) fn peripherals(&self) -> PeripheralSettings {
        self.machine.peripherals.settings()
    }

    pub(crate) fn probe(&self, probe: Probe) -> i64 {
        self.machine.probe(probe)
    }

    /// Whether the record should be taken soon, before it runs out of room.
    pub(crate) fn has_much_to_record(&self) -> bool {
        self.recorder.as_ref().is_some_and(Recorder::is_filling)
    }

    /// The scan period that the program asks for with M8039.
    pub(crate) fn constant_scan(&self) -> Option<Duration> {
        let memory = self.memory();
        let ms = memory.word(special::CONSTANT_SCAN_MS);
        (ms > 0 && memory.bit(special::CONSTANT_SCAN)).then(|| Duration::from_millis(ms as u64))
    }

    pub(crate) fn period(&self) -> Duration {
        self.constant_scan().unwrap_or(self.settings.period)
    }

    pub(crate) fn watchdog_limit(&self) -> Duration {
        Watchdog::limit(self.memory(), self.settings.watchdog)
    }
}

/// Tests of single instructions go past the door.
#[cfg(test)]
impl Plc {
    pub(crate) fn parts_mut(&mut self) -> (&mut Engine, &mut Machine) {
        (&mut self.engine, &mut self.machine)
    }

    pub(crate) fn terminals(&mut self) -> Terminals<'_> {
        Terminals { plc: self }
    }
}
