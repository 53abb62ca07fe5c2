//! Decides which interrupt routines run before a scan, and catches pulses.

use std::time::Duration;

use softfx_ladder::{Area, Interrupt};

use crate::cpu::machine::{Edge, Machine};
use crate::cpu::memory::{layout, special};

/// A timer routine makes up for the periods that a scan covered, up to this many.
const MAX_RUNS_IN_A_SCAN: u32 = 100;
/// M8059, among the masks.
const COUNTER_MASK: u8 = 9;

#[derive(Clone, Copy)]
pub(super) struct Routine {
    cause: Interrupt,
    pub(super) entry: usize,
    input: Edge,
    since_last_run: Duration,
    /// It fired while interrupts were disabled.
    waiting: bool,
    pub(super) runs_now: u32,
}

/// What EI and DI have said.
#[derive(Clone, Copy, Default)]
pub(super) struct InterruptEnable {
    enabled: bool,
    /// Interrupts were enabled at some point of the last scan, where an FX would have run the routine.
    was_enabled: bool,
}

impl InterruptEnable {
    pub(super) fn set(&mut self, enabled: bool) {
        self.enabled = enabled;
        self.was_enabled |= enabled;
    }
}

pub(super) struct Interrupts {
    routines: Vec<Routine>,
    enable: InterruptEnable,
    /// Those of X0-X7 that were off before the last scan.
    inputs_off: u32,
}

impl Routine {
    fn new(cause: Interrupt, entry: usize) -> Self {
        Self { cause, entry, input: Edge::UNKNOWN, since_last_run: Duration::ZERO, waiting: false, runs_now: 0 }
    }

    /// How often it has fired since the last scan, unless its mask is on.
    fn firings(&mut self, machine: &Machine) -> u32 {
        let (number, firings) = match self.cause {
            Interrupt::Rising(x) | Interrupt::Falling(x) => {
                let on = machine.memory.bit(layout::bit(Area::X.first()).plus(x.into()));
                let edge = &mut self.input;
                (x, u32::from(if self.cause == Interrupt::Rising(x) { edge.rose(on) } else { edge.fell(on) }))
            }
            Interrupt::Timer(timer, period_ms) => {
                let period = Duration::from_millis(period_ms.into()).as_nanos();
                let elapsed = (self.since_last_run + (machine.now - machine.before)).as_nanos();
                self.since_last_run = Duration::from_nanos((elapsed % period) as u64);
                (timer, (elapsed / period).min(MAX_RUNS_IN_A_SCAN.into()) as u32)
            }
            Interrupt::Counter(number) => (COUNTER_MASK, (machine.peripherals.comparisons_met >> number & 1).into()),
            _ => return 0,
        };
        if machine.memory.bit(special::INTERRUPT_MASKS.plus(number.into())) { 0 } else { firings }
    }
}

impl Interrupts {
    pub(super) fn new(routines: &[(Interrupt, usize)]) -> Self {
        let routines = routines.iter().map(|&(cause, entry)| Routine::new(cause, entry)).collect();
        Self { routines, enable: InterruptEnable::default(), inputs_off: 0 }
    }

    pub(super) fn restart(&mut self) {
        self.enable = InterruptEnable::default();
        self.inputs_off = 0;
        for routine in &mut self.routines {
            *routine = Routine::new(routine.cause, routine.entry);
        }
    }

    pub(super) fn take_over(&mut self, old: &Self) {
        self.enable = old.enable;
        self.inputs_off = old.inputs_off;
        for routine in &mut self.routines {
            if let Some(&same) = old.routines.iter().find(|it| it.cause == routine.cause) {
                *routine = Routine { entry: routine.entry, ..same };
            }
        }
    }

    /// Sets each routine's `runs_now`, and starts to note whether this scan enables interrupts.
    pub(super) fn due(&mut self, machine: &mut Machine) -> (&mut [Routine], &mut InterruptEnable) {
        let open = std::mem::replace(&mut self.enable.was_enabled, self.enable.enabled);
        let inputs = machine.memory.group(layout::bit(Area::X.first()), 8);
        let risen = inputs & std::mem::replace(&mut self.inputs_off, !inputs);
        if open && risen != 0 {
            let caught = machine.memory.group(special::PULSE_CATCH, 8);
            machine.memory.set_group(special::PULSE_CATCH, 8, caught | risen);
        }
        for routine in &mut self.routines {
            let firings = routine.firings(machine).max(routine.waiting.into());
            (routine.runs_now, routine.waiting) = if open { (firings, false) } else { (0, firings > 0) };
        }
        machine.peripherals.comparisons_met = 0;
        (&mut self.routines, &mut self.enable)
    }
}
