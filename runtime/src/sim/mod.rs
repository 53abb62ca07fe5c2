//! A PLC on a virtual clock.

pub(crate) mod scenario;
mod trace;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use indexmap::IndexMap;
use softfx_ladder::Invalid;
pub use trace::Trace;

use crate::cpu::engine::{OperationError, Stopwatch, WatchdogTimeout};
use crate::cpu::plc::{
    Command, Event, ForceChange, IfForced, LoadedProgram, Mode, ModeChange, Moment, Plc, Refused, Terminals, World,
};
use crate::cpu::value::{Assignment, Tag, TagType, Value};
use crate::error::Error;
use crate::field::{EmulatedField, PeripheralKeys};
use crate::project::Project;
use crate::record::Record;
use crate::scan::{Handle, Inbox};
use crate::servers::port::program::capacity_for_list;

/// The calendar starts at 2000-01-01 00:00:00, so that every run is the same.
const START_SECONDS: i64 = 946_684_800;

/// Charges each instruction a fixed time, so that the watchdog runs out at the same place on every machine.
#[derive(Default)]
struct VirtualStopwatch {
    long_since: Option<Instant>,
}

impl Stopwatch for VirtualStopwatch {
    fn scan_time(&mut self, instructions_run: u64) -> Duration {
        const INSTRUCTION_NS: u64 = 10;
        const LONG_SCAN: u64 = 100_000;
        // An endless loop of block moves would take minutes to use up its virtual time.
        const REAL_TIME_ALLOWANCE: u32 = 25;
        let charged = Duration::from_nanos(instructions_run * INSTRUCTION_NS);
        if instructions_run < LONG_SCAN {
            return charged;
        }
        charged.max(self.long_since.get_or_insert_with(Instant::now).elapsed() / REAL_TIME_ALLOWANCE)
    }
}

/// How often an operation error has happened, and since when.
struct Occurrences {
    first_scan: u64,
    count: u64,
}

/// What surrounds a PLC on the virtual clock.
struct VirtualWorld {
    field: EmulatedField,
    /// For a channel that is a Modbus slave.
    inbox: Inbox,
    faults: IndexMap<OperationError, Occurrences>,
    timeout: Option<WatchdogTimeout>,
}

impl World for VirtualWorld {
    fn take_inputs(&mut self, terminals: &mut Terminals<'_>) {
        self.field.take_inputs(terminals, terminals.plc().stamp().time());
    }

    fn give_outputs(&mut self, terminals: &mut Terminals<'_>) {
        for refresh in self.field.refreshes() {
            refresh.give_outputs(terminals);
        }
    }

    fn serve_requests(&mut self, plc: &mut Plc) {
        for refresh in self.field.refreshes() {
            refresh.note_end(plc);
        }
        self.inbox.serve(plc, |_, _, _| ());
    }

    fn report(&mut self, event: Event, plc: &Plc) {
        match event {
            Event::Fault(error, count) => {
                self.faults.entry(error).or_insert(Occurrences { first_scan: plc.stamp().scan, count: 0 }).count +=
                    count;
            }
            Event::Mode(ModeChange::TimedOut(timeout)) => self.timeout = Some(timeout),
            _ => {}
        }
    }

    fn room_for_faults(&self) -> usize {
        usize::MAX
    }
}

/// Scans at full speed from cleared memory, and stores nothing. The first scan is at time zero.
///
/// It has the typed methods of a [`Handle`], with the same rules. Here they act at once, between two scans.
pub struct Simulation {
    pub(crate) plc: Plc,
    world: VirtualWorld,
    peripheral_keys: PeripheralKeys,
    pub(crate) period: Duration,
    /// When the next scan begins.
    next_scan: Duration,
    pub(crate) record: Option<Record>,
}

impl Simulation {
    /// A PLC in RUN, before its first scan.
    pub fn new(project: &Project) -> Self {
        let Project { program, config, .. } = project;
        let loaded = LoadedProgram::new(Arc::clone(program), config.cpu.latches(), capacity_for_list(program));
        let plc = config.power_up(loaded, true);
        let (handle, inbox) = Handle::new(&plc, config.load.text_encoding);
        let mut field = EmulatedField::default();
        if config.simulate {
            for field_link in &config.field_links {
                field.add(field_link, config.wire(field_link, &plc, &handle), config.reply_delay);
            }
        }
        Self {
            world: VirtualWorld { field, inbox, faults: IndexMap::new(), timeout: None },
            peripheral_keys: PeripheralKeys::of(&plc),
            plc,
            period: config.scan.period,
            next_scan: Duration::ZERO,
            record: None,
        }
    }

    pub(crate) fn execute(&mut self, mut command: Command) -> Result<(), Refused> {
        self.plc.execute(&mut command, |event, plc| self.world.report(event, plc))
    }

    /// Changes devices before the next scan, as a client does. A forced device keeps its value.
    pub fn set(&mut self, assignment: &Assignment) {
        self.set_all([assignment.clone()]);
    }

    /// The same for several assignments, as one write: the PLC acts on M8037 only once all are stored.
    pub fn set_all(&mut self, assignments: impl IntoIterator<Item = Assignment>) {
        self.plc.execute_quietly(Command::Set(assignments.into_iter().collect(), IfForced::Skip));
    }

    /// A value as it is printed.
    pub fn read(&self, value: &Value) -> String {
        value.read(self.plc.memory())
    }

    /// What a tag holds.
    pub fn read_tag<T: TagType>(&self, tag: &Tag<T>) -> T {
        tag.read(self.plc.memory())
    }

    /// Stores a value once. It is refused if it does not fit, or if the tag is forced.
    pub fn write_tag<T: TagType>(&mut self, tag: &Tag<T>, value: T) -> Result<(), Error> {
        let assignment = tag.assigned(&value).map_err(Error::Refused)?;
        Ok(self.execute(Command::Set(vec![assignment], IfForced::Refuse))?)
    }

    /// Holds a tag at a value, whoever writes it, until it is released.
    pub fn force<T: TagType>(&mut self, tag: &Tag<T>, value: T) -> Result<(), Error> {
        let assignment = tag.assigned(&value).map_err(Error::Refused)?;
        Ok(self.execute(Command::ChangeForces(ForceChange::force([assignment])?))?)
    }

    /// Ends each force that has a device of the tag.
    pub fn release<T: TagType>(&mut self, tag: &Tag<T>) {
        self.plc.execute_quietly(Command::ChangeForces(ForceChange::release([&tag.value])));
    }

    /// Goes to RUN, so that the next scan has M8002 on if it was in STOP.
    pub fn run(&mut self) {
        self.plc.execute_quietly(Command::Run);
    }

    /// Goes to STOP. [`scan`](Self::scan) then lets time pass, and runs no program.
    pub fn stop(&mut self) {
        self.plc.execute_quietly(Command::Stop);
    }

    /// Whether the next scan runs the program.
    pub fn mode(&self) -> Mode {
        self.plc.mode()
    }

    /// Acts on an emulator's `NAME.KEY`. None if no emulator has that name.
    pub(crate) fn set_key(&mut self, path: &str, value: &str) -> Option<Result<(), Invalid>> {
        self.world.field.set(path, value, self.next_scan).or_else(|| {
            let command = self.peripheral_keys.setting(path, value)?;
            Some(command.map(|command| self.plc.execute_quietly(command)))
        })
    }

    pub(crate) fn key(&self, path: &str) -> Option<Result<String, Invalid>> {
        let peripheral = || Some(self.peripheral_keys.probe(path)?.map(|probe| self.plc.probe(probe).to_string()));
        self.world.field.get(path).or_else(peripheral)
    }

    /// Runs one scan and moves the clock on by one period. An error means that the watchdog stopped the PLC.
    pub fn scan(&mut self) -> Result<(), Error> {
        let uptime = self.next_scan;
        self.scan_at(Moment { uptime, local_seconds: START_SECONDS.saturating_add_unsigned(uptime.as_secs()) })
    }

    pub(crate) fn scan_at(&mut self, moment: Moment) -> Result<(), Error> {
        self.plc.cycle(moment, &mut VirtualStopwatch::default(), &mut self.world);
        if let Some(record) = &mut self.record {
            record.catch_up();
        }
        self.next_scan = moment.uptime.saturating_add(self.plc.constant_scan().unwrap_or(self.period));
        match self.world.timeout.take() {
            Some(timeout) => Err(Error::Watchdog(timeout.describe(self.plc.program()))),
            None => Ok(()),
        }
    }

    /// A line for each operation error so far, with its code, place, reason and count.
    pub fn operation_errors(&self) -> Vec<String> {
        let describe = |(operation_error, Occurrences { first_scan, count }): (&OperationError, &Occurrences)| {
            let what = operation_error.describe(self.plc.program());
            match count {
                1 => format!("{what} (in scan {first_scan})"),
                _ => format!("{what} ({count} times from scan {first_scan})"),
            }
        };
        self.world.faults.iter().map(describe).collect()
    }
}
