//! All that can be asked of a PLC between two cycles.

use std::{ops::Range, sync::Arc, time::Duration};

use softfx_ladder::{Area, Device, Invalid};

use super::{
    Event, ForceChange, LoadedProgram, Mode, ModeChange, Plc, ProgramError, Recorder, ScanTiming, Snapshot, StartLock,
};
use crate::cpu::machine::peripherals::Probe;
use crate::cpu::machine::{Force, MAX_FORCED};
use crate::cpu::memory::{Address, Memory, Retention, Transfer, special};
use crate::cpu::value::Assignment;

/// A command brings the room for its results, and takes away what it replaces. So only its sender allocates and frees.
pub(crate) enum Command {
    Run,
    Stop,
    /// Runs one scan in which timers count this long, and pauses.
    SingleScan(Duration),

    /// The writes and then the reads of a client. A write to a forced device has no effect.
    Transfer(Transfer),
    Set(Vec<Assignment>, IfForced),
    ChangeForces(ForceChange),
    /// It is refused in RUN.
    Clear(&'static [Area]),
    WriteBuffer {
        unit: u8,
        address: u16,
        value: i16,
    },

    /// Keeps the PLC from starting while its program is edited. It is refused in RUN.
    BeginEdit,
    EndEdit,
    /// Swaps the programs.
    Install(Box<LoadedProgram>),
    ShowProgramError(Option<ProgramError>),

    /// Takes the latched devices from this memory, and the calendar's distance from the host's clock.
    RestoreLatches {
        memory: Box<Memory>,
        clock_offset: i64,
    },
    /// Stops the PLC for good.
    LoseLatches,
    ShowRetaining(bool),

    /// Swaps the recorders.
    Record(Option<Recorder>),
    NoteTiming(ScanTiming),
    /// The host has kept the scan from running for this long.
    NoteStall(Duration),
    /// Has the next scan note the power flow of the instructions at these positions.
    Trace(Range<usize>),
    Snapshot(Box<Snapshot>),
    /// The number is the result.
    Probe(Probe, i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IfForced {
    /// Nothing at all is set.
    Refuse,
    /// The other devices are set.
    Skip,
}

/// Why a command has not been carried out.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Refused {
    #[error("the PLC is in RUN")]
    Running,
    #[error("the PLC stays in STOP: {0}")]
    Locked(StartLock),
    #[error("{} is forced", .0.assignment)]
    Forced(Arc<Force>),
    #[error("no more than {MAX_FORCED} devices can be forced")]
    TooManyForces,
    #[error("{0} cannot be forced, since the PLC itself uses it")]
    UsedByPlc(Device),
    #[error("{} would stay forced in STOP, since its module has on_stop = \"hold\"", .0.assignment)]
    HeldInStop(Arc<Force>),
    #[error("{} cannot be forced: it is the position of an axis, and its drive would jump", .0.assignment)]
    AxisPosition(Arc<Force>),
    #[error("the PLC is shutting down")]
    ShuttingDown,
}

impl From<Refused> for Invalid {
    fn from(refused: Refused) -> Self {
        let hint = match refused {
            Refused::Forced(_) => "release it first",
            Refused::TooManyForces => "release some",
            Refused::UsedByPlc(_) => "set it instead",
            Refused::HeldInStop(_) => "give that block another `on_stop`",
            Refused::AxisPosition(_) => "move the axis with an instruction",
            Refused::Running | Refused::Locked(_) | Refused::ShuttingDown => "",
        };
        Self::new(refused.to_string(), hint)
    }
}

impl Command {
    /// False if it leaves every device and the mode as they are, so that reads need not wait for it.
    pub(crate) fn may_write(&self) -> bool {
        match self {
            Self::Transfer(transfer) => transfer.writes(),
            Self::Trace(_) | Self::Snapshot(_) | Self::Probe(..) => false,
            _ => true,
        }
    }
}

impl Plc {
    /// Its whole effect is there on return, a change of mode too, so the next command finds it.
    pub(crate) fn execute(
        &mut self,
        command: &mut Command,
        mut report: impl FnMut(Event, &Self),
    ) -> Result<(), Refused> {
        let mut change = None;
        match command {
            Command::Run => change = self.run(),
            Command::Stop => change = self.stop(),
            Command::SingleScan(time) => change = self.ask_for_single_scan(*time),
            Command::Transfer(transfer) => {
                transfer.write(&mut self.machine.memory);
                self.undo_writes_to_forced(&mut report);
                transfer.read(self.memory());
                if transfer.writes_to(special::FORCED_STOP) {
                    change = self.obey_stop_relay();
                }
            }
            Command::Set(assignments, if_forced) => {
                self.set(assignments, *if_forced)?;
                self.undo_writes_to_forced(&mut report);
                if assignments.iter().any(sets_stop_relay) {
                    change = self.obey_stop_relay();
                }
            }
            Command::ChangeForces(forces) => self.change_forces(forces)?,
            Command::Clear(_) | Command::BeginEdit if self.mode() == Mode::Run => return Err(Refused::Running),
            Command::Clear(areas) => {
                for &area in *areas {
                    self.machine.clear_devices(area, 0..area.size());
                }
            }
            Command::WriteBuffer { unit, address, value } => {
                if let Some(block) = self.machine.peripherals.block((*unit).into()) {
                    block.write(&mut self.machine.memory, *address, *value);
                }
                self.undo_writes_to_forced(&mut report);
            }
            Command::BeginEdit => change = self.lock_start(StartLock::ProgramEdit),
            Command::EndEdit => self.unlock_after_edit(),
            Command::Install(loaded) => self.install(loaded),
            Command::ShowProgramError(error) => self.show_program_error(*error),
            Command::RestoreLatches { memory, clock_offset } => self.restore_latches(memory, *clock_offset),
            Command::LoseLatches => {
                self.show_retaining(false);
                change = self.lock_start(StartLock::LatchesLost);
            }
            Command::ShowRetaining(is_retaining) => self.show_retaining(*is_retaining),
            Command::Record(recorder) => std::mem::swap(recorder, &mut self.recorder),
            Command::NoteTiming(timing) => self.statistics.note(*timing),
            Command::NoteStall(length) => {
                report(Event::Stall(*length), self);
                change = self.note_stall(*length);
            }
            Command::Trace(positions) => self.engine.trace.want(positions.clone()),
            Command::Snapshot(snapshot) => snapshot.take(self),
            Command::Probe(probe, value) => *value = self.probe(*probe),
        }
        self.hold_forces();
        let Some(change) = change else { return Ok(()) };
        report(Event::Mode(change), self);
        match (command, change) {
            (Command::Run | Command::SingleScan(_), ModeChange::Locked(lock)) => Err(Refused::Locked(lock)),
            _ => Ok(()),
        }
    }

    /// For setting a PLC up, with the commands that are never refused and have nothing to tell.
    pub(crate) fn execute_quietly(&mut self, mut command: Command) {
        let outcome = self.execute(&mut command, |_, _| ());
        debug_assert!(outcome.is_ok());
    }

    fn set(&mut self, assignments: &[Assignment], if_forced: IfForced) -> Result<(), Refused> {
        if if_forced == IfForced::Refuse
            && let Some(force) = assignments.iter().find_map(|assignment| self.forces().on(&assignment.block))
        {
            return Err(Refused::Forced(Arc::clone(force)));
        }
        for assignment in assignments {
            assignment.apply(&mut self.machine.memory);
        }
        Ok(())
    }

    fn undo_writes_to_forced(&mut self, report: &mut impl FnMut(Event, &Self)) {
        if self.hold_forces() {
            report(Event::WriteToForced, self);
        }
    }

    fn restore_latches(&mut self, saved: &Memory, clock_offset: i64) {
        for (area, run) in self.latches.runs(Retention::Latched) {
            self.machine.memory.copy_devices_from(saved, area, run);
        }
        self.machine.calendar.offset_seconds = clock_offset;
    }

    fn show_retaining(&mut self, is_retaining: bool) {
        self.machine.memory.set_bit(special::NOT_RETAINING, !is_retaining);
        if !is_retaining {
            self.machine.memory.set_bit(special::NOT_RETAINING_LATCH, true);
        }
    }

    fn note_stall(&mut self, length: Duration) -> Option<ModeChange> {
        self.statistics.stalls += 1;
        let is_fault = self.mode() == Mode::Run && self.settings.stops_on_stall && length > self.watchdog_limit();
        if !is_fault {
            return None;
        }
        self.halt();
        Some(ModeChange::Stalled(length))
    }
}

fn sets_stop_relay(assignment: &Assignment) -> bool {
    assignment.block.bounds().is_some_and(|bounds| bounds.contains(&Address::Bit(special::FORCED_STOP)))
}
