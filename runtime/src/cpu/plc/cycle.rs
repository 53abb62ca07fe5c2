//! One cycle: inputs, the program, END, outputs and requests, in that order.

use std::time::Duration;

use super::{Mode, ModeChange, Plc, Stamp, state::State, system};
use crate::cpu::engine::{OperationError, Stopwatch, Watchdog, WatchdogTimeout};
use crate::cpu::machine::peripherals::channel::Channel;
use crate::cpu::memory::{Block, Memory, Retention, special};

/// The time, as a scan is told it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// Never goes back. Timers count this.
    pub(crate) uptime: Duration,
    /// The local date and time in seconds since 1970. Only the calendar follows it.
    pub(crate) local_seconds: i64,
}

/// What a cycle or a command has to tell.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    Mode(ModeChange),
    /// With how often it has happened.
    Fault(OperationError, u64),
    /// A force has undone a write.
    WriteToForced,
    /// The host kept the scan thread from running for this long.
    Stall(Duration),
}

/// What surrounds a PLC, in real or in virtual time.
pub(crate) trait World {
    fn take_inputs(&mut self, terminals: &mut Terminals<'_>);

    fn give_outputs(&mut self, terminals: &mut Terminals<'_>);

    /// Executes the commands that have waited for END.
    fn serve_requests(&mut self, plc: &mut Plc);

    fn report(&mut self, event: Event, plc: &Plc);

    /// How many operation errors it takes now. The others wait for a later cycle.
    fn room_for_faults(&self) -> usize;
}

/// The PLC as its field devices meet it. They get this only within a cycle, which then puts the forces back.
pub(crate) struct Terminals<'a> {
    pub(super) plc: &'a mut Plc,
}

impl Terminals<'_> {
    pub(crate) fn plc(&self) -> &Plc {
        self.plc
    }

    pub(crate) fn memory_mut(&mut self) -> &mut Memory {
        &mut self.plc.machine.memory
    }

    pub(crate) fn channel(&mut self, number: u8) -> Option<&mut Channel> {
        self.plc.machine.peripherals.channel(number)
    }

    /// Whether field devices may act on what the program says. Otherwise they must have their safe values.
    pub(crate) fn drives_outputs(&self) -> bool {
        self.plc.drives_outputs()
    }

    /// A block as field devices see it. Every Y is off unless outputs are driven, and under M8034.
    pub(crate) fn output_values(&self, block: Block) -> impl Iterator<Item = i32> {
        let memory = self.plc.memory();
        let is_off = block.is_outputs() && (!self.drives_outputs() || memory.bit(special::OUTPUTS_OFF));
        block.values(memory).map(move |value| if is_off { 0 } else { value })
    }
}

impl Plc {
    /// In STOP and in a pause it runs no program, but does all else.
    pub(crate) fn cycle(&mut self, moment: Moment, stopwatch: &mut dyn Stopwatch, world: &mut impl World) {
        self.stamp = Stamp { scan: self.stamp.scan + 1, nanoseconds: moment.uptime.as_nanos() as u64 };
        world.take_inputs(&mut Terminals { plc: self });
        let change = self.scan(moment, stopwatch);
        self.hold_forces();
        self.record();
        self.report_change(change, world);
        self.report_faults(world);
        let change = self.follow_stop_relay();
        self.report_change(change, world);
        // Only what a whole scan has left may move the machine, so the outputs leave before a request can touch them.
        if self.drives_outputs() {
            self.give_outputs(world);
        }
        world.serve_requests(self);
        // The safe values do not wait for another cycle.
        if !self.drives_outputs() {
            self.give_outputs(world);
        }
    }

    /// Goes to STOP at the end of the process, and tells the field so.
    pub(crate) fn shut_down(&mut self, world: &mut impl World) {
        self.stop();
        self.clear_unless_kept();
        self.give_outputs(world);
    }

    fn drives_outputs(&self) -> bool {
        self.state == State::Running
    }

    fn give_outputs(&mut self, world: &mut impl World) {
        world.give_outputs(&mut Terminals { plc: self });
        self.hold_forces();
    }

    fn scan(&mut self, moment: Moment, stopwatch: &mut dyn Stopwatch) -> Option<ModeChange> {
        let is_running = self.mode() == Mode::Run;
        let is_first = self.state.awaits_first_scan();
        self.advance_clocks(moment, is_first);
        system::show_mode(&mut self.machine.memory, is_running, is_first);
        if self.machine.peripherals.has_work() {
            // A drive could not follow an axis that made up for a stall of the host.
            let longest = self.period() + self.watchdog_limit();
            self.machine.advance_peripherals((self.machine.now - self.machine.before).min(longest), is_first);
        }
        self.hold_forces();
        if !is_running {
            self.end();
            return None;
        }
        if let Err(timeout) = self.run_program(stopwatch, is_first) {
            self.halt();
            return Some(ModeChange::TimedOut(timeout));
        }
        self.end();
        if is_first {
            system::show_mode(&mut self.machine.memory, true, false);
        }
        self.finish_scan()
    }

    fn advance_clocks(&mut self, moment: Moment, is_first: bool) {
        let machine = &mut self.machine;
        let now = moment.uptime.saturating_add(self.stepped);
        if let State::SingleScan { time, .. } = self.state {
            self.stepped += time;
            machine.before = now;
            machine.now = now + time;
        } else {
            machine.before = if is_first { now } else { machine.now };
            machine.now = now;
        }
        machine.calendar.tick(&mut machine.memory, moment.local_seconds);
        system::show_clocks(&mut machine.memory, machine.now);
    }

    fn run_program(&mut self, stopwatch: &mut dyn Stopwatch, is_first: bool) -> Result<(), WatchdogTimeout> {
        let machine = &mut self.machine;
        let length = if is_first { self.settings.period } else { machine.now - machine.before };
        system::show_scan_time(&mut machine.memory, length, is_first);
        system::advance_ring_counters(&mut machine.memory, machine.before, machine.now);
        let mut watchdog = Watchdog::start(stopwatch, self.settings.watchdog, &machine.memory);
        self.has_half_scan = true;
        self.engine.scan(machine, &mut watchdog)?;
        self.has_half_scan = false;
        machine.advance_routine_timers();
        Ok(())
    }

    fn end(&mut self) {
        self.machine.settle_peripherals();
        if self.machine.memory.bit(special::CLEAR_VOLATILE) {
            self.machine.clear(&self.latches, Retention::Volatile);
        }
        if self.machine.memory.bit(special::CLEAR_LATCHED) {
            self.machine.clear(&self.latches, Retention::Latched);
        }
        system::show_steps(&mut self.machine.memory);
        system::show_errors(&mut self.machine.memory);
    }

    fn record(&mut self) {
        if let Some(recorder) = &mut self.recorder {
            recorder.note(self.stamp, self.state.mode(), &self.machine.memory, self.engine.coverage());
        }
    }

    fn report_change(&self, change: Option<ModeChange>, world: &mut impl World) {
        if let Some(change) = change {
            world.report(Event::Mode(change), self);
        }
    }

    fn report_faults(&mut self, world: &mut impl World) {
        for _ in 0..world.room_for_faults() {
            let Some((error, count)) = self.engine.faults.take() else { break };
            world.report(Event::Fault(error, count), self);
        }
    }
}
