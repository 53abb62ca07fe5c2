//! RUN, STOP and what lies between them. Every change of state is in this file.

use std::time::Duration;

use softfx_ladder::{Area, Program};

use super::{Plc, system};
use crate::cpu::engine::WatchdogTimeout;
use crate::cpu::memory::{Retention, layout, special};

/// D8061 after the watchdog has run out.
const WATCHDOG_ERROR: i16 = 6105;

/// Whether the PLC runs its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// It scans.
    Run,
    /// It waits after a single scan. Devices are kept, and field devices see STOP.
    Pause,
    /// It was asked to stop, or a fault has stopped it.
    #[default]
    Stop,
}

impl Mode {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Run => "RUN",
            Self::Pause => "PAUSE",
            Self::Stop => "STOP",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// In RUN before the first scan, which has M8002 on.
    Starting,
    /// In RUN after a pause, before the next scan.
    Resuming,
    Running,
    /// The next scan is a single one, in which timers count `time`.
    SingleScan {
        is_first: bool,
        time: Duration,
    },
    Paused,
    /// After a fault, memory is left as it was for diagnosis, and is cleared at the next start.
    Stopped {
        by_fault: bool,
        lock: Option<StartLock>,
    },
}

impl State {
    pub(super) fn mode(self) -> Mode {
        match self {
            Self::Starting | Self::Resuming | Self::Running | Self::SingleScan { .. } => Mode::Run,
            Self::Paused => Mode::Pause,
            Self::Stopped { .. } => Mode::Stop,
        }
    }

    pub(super) fn awaits_first_scan(self) -> bool {
        matches!(self, Self::Starting | Self::SingleScan { is_first: true, .. })
    }
}

/// Why a stopped PLC may not start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum StartLock {
    #[error("its program is being changed, or has errors")]
    ProgramEdit,
    /// Only a restart ends this one.
    #[error("its latched devices are lost, as told above")]
    LatchesLost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModeChange {
    Started,
    Stopped,
    /// A single scan has run.
    Paused,
    /// RUN was asked for in vain.
    Locked(StartLock),
    TimedOut(WatchdogTimeout),
    /// A stall of this length has stopped it.
    Stalled(Duration),
}

impl Plc {
    pub(super) fn run(&mut self) -> Option<ModeChange> {
        self.state = match self.state {
            State::Starting | State::Resuming | State::Running => return None,
            State::Stopped { lock: Some(lock), .. } => {
                self.show_stop();
                return Some(ModeChange::Locked(lock));
            }
            State::Stopped { by_fault, lock: None } => {
                if by_fault {
                    self.clear_unless_kept();
                }
                self.engine.restart();
                system::clear_errors(&mut self.machine.memory);
                State::Starting
            }
            State::SingleScan { is_first: true, .. } => State::Starting,
            State::SingleScan { is_first: false, .. } | State::Paused => State::Resuming,
        };
        self.starts = self.starts.wrapping_add(1);
        self.machine.memory.set_bit(special::FORCED_STOP, false);
        system::show_mode(&mut self.machine.memory, true, false);
        self.hold_forces();
        Some(ModeChange::Started)
    }

    pub(super) fn stop(&mut self) -> Option<ModeChange> {
        if self.mode() == Mode::Stop {
            return None;
        }
        self.leave_run(State::Stopped { by_fault: false, lock: None });
        self.clear_unless_kept();
        Some(ModeChange::Stopped)
    }

    /// Has the next cycle run one scan, and then pause.
    pub(super) fn ask_for_single_scan(&mut self, time: Duration) -> Option<ModeChange> {
        if let locked @ Some(ModeChange::Locked(_)) = self.run() {
            return locked;
        }
        self.state = State::SingleScan { is_first: self.state.awaits_first_scan(), time };
        self.engine.trace.want_all();
        None
    }

    /// After a scan that has reached END.
    pub(super) fn finish_scan(&mut self) -> Option<ModeChange> {
        let is_single = matches!(self.state, State::SingleScan { .. });
        if is_single && !self.machine.memory.bit(special::FORCED_STOP) {
            self.leave_run(State::Paused);
            return Some(ModeChange::Paused);
        }
        self.state = State::Running;
        None
    }

    /// At END: the program or a field device may have changed M8037.
    pub(super) fn follow_stop_relay(&mut self) -> Option<ModeChange> {
        match (self.mode(), self.machine.memory.bit(special::FORCED_STOP)) {
            (Mode::Run, true) => self.stop(),
            (Mode::Pause | Mode::Stop, false) => self.run(),
            _ => None,
        }
    }

    /// A client has written M8037. In a pause the relay is on already, and writing it asks for STOP all the same.
    pub(super) fn obey_stop_relay(&mut self) -> Option<ModeChange> {
        if self.machine.memory.bit(special::FORCED_STOP) { self.stop() } else { self.run() }
    }

    /// Stops it, and keeps it from starting.
    pub(super) fn lock_start(&mut self, reason: StartLock) -> Option<ModeChange> {
        let change = self.stop();
        if let State::Stopped { lock: lock @ (None | Some(StartLock::ProgramEdit)), .. } = &mut self.state {
            *lock = Some(reason);
        }
        change
    }

    pub(super) fn unlock_after_edit(&mut self) {
        if let State::Stopped { lock: lock @ Some(StartLock::ProgramEdit), .. } = &mut self.state {
            *lock = None;
        }
    }

    /// Stops it as the watchdog of an FX does.
    pub(super) fn halt(&mut self) {
        self.leave_run(State::Stopped { by_fault: true, lock: None });
        let memory = &mut self.machine.memory;
        memory.clear_bits(layout::bits(Area::Y));
        memory.set_bit(special::HARDWARE_ERROR, true);
        memory.set_word(special::HARDWARE_ERROR_CODE, WATCHDOG_ERROR);
        system::show_errors(memory);
    }

    fn leave_run(&mut self, state: State) {
        self.state = state;
        self.machine.stop_peripherals();
        self.show_stop();
    }

    fn show_stop(&mut self) {
        let memory = &mut self.machine.memory;
        memory.set_bit(special::FORCED_MODE, false);
        memory.set_bit(special::FORCED_RUN, false);
        memory.set_bit(special::FORCED_STOP, true);
        system::show_mode(memory, false, false);
    }

    pub(super) fn clear_unless_kept(&mut self) {
        if !self.machine.memory.bit(special::KEEP_IN_STOP) {
            self.machine.clear(&self.latches, Retention::Volatile);
            system::clear_modes(&mut self.machine.memory);
        }
        self.hold_forces();
        system::release_coils(&mut self.machine.memory);
    }
}

impl WatchdogTimeout {
    /// What to tell the user.
    pub(crate) fn describe(&self, program: &Program) -> String {
        let source = program.source();
        let place = program.instructions().get(self.instruction).map_or_else(String::new, |instruction| {
            format!("{}: at `{instruction}`: ", source.place(instruction.span().start))
        });
        let despite = if self.despite_wdt { " (WDT stretches a scan to ten times D8000 at most)" } else { "" };
        format!(
            "{place}watchdog error {WATCHDOG_ERROR}: the scan ran longer than {:?}{despite}, so the PLC is in STOP with \
             its outputs off; look for an endless loop, or raise the limit with D8000 or `watchdog` in plc.toml",
            self.limit
        )
    }
}
