//! The interpreter: one operation at a time, as the manuals describe them. It is the reference for the fast path.

use softfx_ladder::table::Join;

use super::{
    PowerFlow, Watchdog, WatchdogTimeout,
    context::Context,
    fast::{Place, Stretches},
    interrupts::InterruptEnable,
    rail::{Level, Rail},
    trace::Tracing,
    translate::{Action, MeetsForce, Operation},
};
use crate::cpu::instructions::Condition;
use crate::cpu::machine::{Fault, Outcome};

/// An FX nests this many calls, and this many loops.
const DEEPEST: usize = 5;

/// The results within a rung. Both stacks are shift registers with their top in bit 0.
#[derive(Clone, Copy, Default)]
struct Rung {
    blocks: u32,
    branches: u32,
    rail: Rail,
}

impl Rung {
    fn result(self) -> bool {
        self.blocks & 1 != 0
    }

    fn set_result(&mut self, on: bool) {
        self.blocks = self.blocks & !1 | u32::from(on);
    }

    fn power(self) -> bool {
        self.result() && self.rail.is_live()
    }

    fn join(&mut self, join: Join, on: bool) {
        match join {
            Join::Load => self.blocks = self.blocks << 1 | u32::from(on),
            Join::And => self.blocks &= !u32::from(!on),
            Join::Or => self.blocks |= u32::from(on),
        }
    }

    fn join_blocks(&mut self, join: Join) {
        let last = self.result();
        self.blocks >>= 1;
        self.join(join, last);
    }
}

/// The main program, or one call of a subroutine.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// Where the caller goes on, and its rung.
    caller: (usize, Rung),
    /// For each depth of loop: where the open loop's FOR stands, and the rounds that are left.
    loops: [(usize, i32); DEEPEST],
}

enum Flow {
    Next,
    To(usize),
    End,
}

/// One scan in progress.
pub(super) struct Run<'a, 'w> {
    context: Context<'a>,
    stretches: &'a Stretches,
    enable: &'a mut InterruptEnable,
    watchdog: &'a mut Watchdog<'w>,
    tracing: Tracing<'a>,
    rung: Rung,
    frames: [Frame; DEEPEST + 1],
    open_calls: usize,
    /// Where the run of instructions began that the watchdog has not counted yet.
    uncounted_from: usize,
}

impl<'a, 'w> Run<'a, 'w> {
    pub(super) fn new(
        context: Context<'a>,
        stretches: &'a Stretches,
        enable: &'a mut InterruptEnable,
        watchdog: &'a mut Watchdog<'w>,
        tracing: Tracing<'a>,
    ) -> Self {
        Self {
            context,
            stretches,
            enable,
            watchdog,
            tracing,
            rung: Rung::default(),
            frames: Default::default(),
            open_calls: 0,
            uncounted_from: 0,
        }
    }

    /// Runs the main program or an interrupt routine to its end.
    pub(super) fn from(&mut self, entry: usize) -> Result<(), WatchdogTimeout> {
        self.rung = Rung::default();
        self.frames[0] = Frame::default();
        self.open_calls = 0;
        self.uncounted_from = entry;
        let mut position = entry;
        loop {
            position = self.run_stretches(position);
            let Some(operation) = self.context.code.operations.get(position) else { break };
            let before = self.rung;
            let flow = self.execute(position, operation)?;
            if operation.meets_force == MeetsForce::Directly {
                let machine = &mut *self.context.machine;
                machine.forces.hold(&mut machine.memory, false);
            }
            self.record(position, operation.action, before);
            match flow {
                Flow::Next => position += 1,
                // Only going back can make a scan endless, so the watchdog is not asked here.
                Flow::To(target) if target > position => {
                    self.uncounted_from += target - position - 1;
                    position = target;
                }
                Flow::To(target) => {
                    self.count_through(position, target)?;
                    position = target;
                }
                Flow::End => break,
            }
        }
        self.count_through(position, position)?;
        self.watchdog.check(position).map(drop)
    }

    /// Hands over to the fast path, for as long as it has a stretch that is not traced. Gives where it has stopped.
    fn run_stretches(&mut self, mut position: usize) -> usize {
        while let Some(stretch) = self.stretches.at(position).filter(|it| !self.tracing.reaches(position..it.end)) {
            let mut place = Place { position, result: self.rung.result(), rail: self.rung.rail, skipped: 0 };
            self.stretches.run(stretch, &mut place, &mut self.context, self.tracing.is_on());
            self.rung.set_result(place.result);
            self.rung.rail = place.rail;
            self.uncounted_from += place.skipped;
            if std::mem::replace(&mut position, place.position) == position {
                break;
            }
        }
        position
    }

    fn record(&mut self, position: usize, action: Action, before: Rung) {
        let Some(seen) = self.tracing.at(position) else { return };
        let (rail, on) = match action {
            Action::Contact(..) => (before.rail.is_live(), seen.on),
            Action::Run(_) | Action::Zone(_) | Action::Jump | Action::Call | Action::RestartWatchdog => {
                (before.rail.is_live(), before.power())
            }
            Action::Step(_) => (self.rung.power(), self.rung.power()),
            _ => (self.rung.rail.is_live(), action.is_logic() && self.rung.power()),
        };
        *seen = PowerFlow { has_run: true, rail, on };
    }

    fn count_through(&mut self, position: usize, next: usize) -> Result<(), WatchdogTimeout> {
        let first = std::mem::replace(&mut self.uncounted_from, next);
        self.watchdog.count(position + 1 - first, position)
    }

    fn execute(&mut self, position: usize, operation: &Operation) -> Result<Flow, WatchdogTimeout> {
        let result = self.rung.result();
        match operation.action {
            Action::Contact(join, ..) => {
                let conducts = self.context.conducts(position);
                if let Some(seen) = self.tracing.at(position) {
                    seen.on = conducts;
                }
                self.rung.blocks >>= u32::from(operation.replaces_result);
                self.rung.join(join, conducts);
            }
            Action::AndBlock => self.rung.join_blocks(Join::And),
            Action::OrBlock => self.rung.join_blocks(Join::Or),
            Action::Push => self.rung.branches = self.rung.branches << 1 | u32::from(result),
            Action::Read => self.rung.set_result(self.rung.branches & 1 != 0),
            Action::Pop => {
                self.rung.set_result(self.rung.branches & 1 != 0);
                self.rung.branches >>= 1;
            }
            Action::Invert => self.rung.set_result(!result),
            Action::ResultRose => self.rung.set_result(self.context.edges[position].rose(result)),
            Action::ResultFell => self.rung.set_result(self.context.edges[position].fell(result)),
            Action::Nothing => {}
            Action::Zone(level) => {
                let power = self.rung.rail.open_zone(Level::new(level), result);
                let stored = self.context.call(position, power).store(1, power.into());
                self.context.or_report(position, stored);
            }
            Action::ZoneEnd(level) => self.rung.rail.close_zones(Level::new(level)),
            Action::Step(next_step) => return Ok(self.enter_step(position, operation, next_step)),
            Action::StepsEnd => self.rung.rail.end_steps(),
            Action::For(depth) => {
                let rounds = self.context.call(position, self.rung.power()).number(0);
                let rounds = self.context.or_report(position, rounds).unwrap_or(1);
                self.frames[self.open_calls].loops[depth] = (position, rounds - 1);
            }
            Action::Next(depth, opener) => {
                // After a jump into the loop, the count is another loop's, and the body runs once.
                let (open, rounds_left) = &mut self.frames[self.open_calls].loops[depth];
                if *open == opener && *rounds_left > 0 {
                    *rounds_left -= 1;
                    return Ok(Flow::To(opener + 1));
                }
            }
            Action::EnableInterrupts(enabled) => self.enable.set(enabled),
            Action::Return => return Ok(self.resume_caller()),
            Action::End => return Ok(Flow::End),
            _ if !self.is_due(position, operation.condition) => {}
            Action::Run(_) => self.context.act(position, self.rung.power()),
            Action::Jump | Action::Call => {
                let target = self.leave(position, operation);
                return Ok(self.context.or_report(position, target).map_or(Flow::Next, Flow::To));
            }
            Action::RestartWatchdog => {
                self.count_through(position, position + 1)?;
                self.watchdog.restart(&self.context.machine.memory, position)?;
            }
        }
        Ok(Flow::Next)
    }

    fn is_due(&mut self, position: usize, condition: Condition) -> bool {
        match condition {
            Condition::Always => true,
            Condition::On => self.rung.power(),
            Condition::Rising => self.context.edges[position].rose(self.rung.power()),
        }
    }

    fn enter_step(&mut self, position: usize, operation: &Operation, next_step: usize) -> Flow {
        let states_on = operation.arguments.iter().all(|state| state.number(&self.context.machine.memory) == Some(1));
        self.rung.join(Join::Load, true);
        if self.rung.rail.enter_step(states_on, &mut self.context.edges[position]) {
            Flow::Next
        } else {
            Flow::To(next_step)
        }
    }

    /// Where a jump or a call goes.
    fn leave(&mut self, position: usize, operation: &Operation) -> Outcome<usize> {
        let pointer = usize::try_from(self.context.call(position, self.rung.power()).number(0)?).ok();
        let label = pointer.and_then(|pointer| *self.context.code.labels.get(pointer)?);
        let target = label.ok_or(Fault::value(0, "there is no such label").with_fx_code(6701))?;
        if matches!(operation.action, Action::Call) {
            let too_deep = Fault::value(0, "more than 5 calls are open").with_fx_code(6702);
            let frame = self.frames.get_mut(self.open_calls + 1).ok_or(too_deep)?;
            *frame = Frame { caller: (position + 1, self.rung), ..Frame::default() };
            self.open_calls += 1;
        }
        Ok(target as usize)
    }

    /// An SRET that a jump has reached ends the scan.
    fn resume_caller(&mut self) -> Flow {
        let Some(open_calls) = self.open_calls.checked_sub(1) else { return Flow::End };
        let (next, rung) = self.frames[self.open_calls].caller;
        self.rung = rung;
        self.open_calls = open_calls;
        Flow::To(next)
    }
}
