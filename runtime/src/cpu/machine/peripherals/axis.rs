//! An axis: the position and speed that a pulse output of an FX would command.

use std::{ops::RangeInclusive, time::Duration};

use softfx_ladder::Cpu;

use super::{
    axis_devices::AxisDevices,
    motion::{Goal, Motion, Signal, Verdict},
    pulse_train::PulseTrain,
};
use crate::cpu::memory::{Block, Memory, special};

#[derive(Clone, Debug, Default)]
pub(crate) struct AxisSettings {
    /// The number of its Y.
    pub(crate) output: u8,
    pub(crate) position: Option<Block>,
    pub(crate) speed: Option<Block>,
    pub(crate) ready: Option<Block>,
    /// On for forward, in moves that have no direction operand.
    pub(crate) direction: Option<Block>,
    /// Where a simulated axis stands at first.
    pub(crate) start: Option<i32>,
    pub(crate) switches: Vec<Switch>,
    /// plc.toml has a table for it.
    pub(crate) is_named: bool,
}

/// An input of a simulated machine.
#[derive(Clone, Debug)]
pub(crate) struct Switch {
    pub(crate) name: String,
    pub(crate) input: Block,
    /// The positions at which it is on.
    pub(crate) closed: RangeInclusive<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Moving,
    Done,
    Abnormal,
}

/// A move, from its start until its rung is off and the axis at rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub(crate) motion: Motion,
    pub(crate) progress: Progress,
    /// The direction of its pulses. It follows that of `motion` once the axis is at rest.
    pub(crate) forward: bool,
    /// Tells the instruction that started it from others.
    ticket: u64,
    /// Its rung is on.
    is_driven: bool,
    has_met_limit: bool,
    /// Where its instruction stands.
    step: u32,
    /// Its instruction has run in the latest scan.
    has_run: bool,
    /// After an online change, it ends unless its instruction runs in the next scan.
    is_in_doubt: bool,
}

/// The instruction of a move, as the program has it after an online change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Successor {
    pub(crate) step: u32,
    /// Its contacts, its zone, its step and the program's jumps and calls are as they were.
    pub(crate) is_reached_as_before: bool,
}

/// What the monitor shows of an axis.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AxisView {
    /// The number of its Y.
    pub(crate) output: u8,
    /// It moves, and the latest scan has not come to its instruction.
    pub(crate) is_unattended: bool,
    pub(crate) travel: i64,
    pub(crate) speed: i32,
    pub(crate) state: &'static str,
    pub(crate) is_in_use: bool,
}

pub(crate) struct Axis {
    pub(crate) settings: AxisSettings,
    pub(crate) devices: AxisDevices,
    /// Where the machine has been told to be. Unlike the position register, it never jumps. None before the first scan.
    travel: Option<i64>,
    train: PulseTrain,
    current: Option<Move>,
    tickets: u64,
}

impl Axis {
    pub(super) fn new(mut settings: AxisSettings, cpu: Cpu, is_simulated: bool) -> Self {
        settings.switches.retain(|_| is_simulated);
        let devices = AxisDevices::new(settings.output, cpu);
        let travel = if is_simulated { settings.start } else { None };
        Self {
            settings,
            devices,
            travel: travel.map(i64::from),
            train: PulseTrain::default(),
            current: None,
            tickets: 0,
        }
    }

    /// Whether the move that keeps another from starting is still driven. None if there is no such move.
    pub(crate) fn is_held_by_driven_move(&self) -> Option<bool> {
        self.current.filter(|it| it.progress == Progress::Moving).map(|it| it.is_driven && !it.is_in_doubt)
    }

    /// Gives the ticket with which the instruction finds its move again.
    pub(crate) fn start(&mut self, memory: &mut Memory, motion: Motion, step: u32) -> u64 {
        self.tickets += 1;
        let progress = if self.must_stop(memory) { Progress::Abnormal } else { Progress::Moving };
        let ticket = self.tickets;
        self.current = Some(Move {
            motion,
            progress,
            forward: motion.forward,
            ticket,
            is_driven: true,
            has_met_limit: false,
            step,
            has_run: true,
            is_in_doubt: false,
        });
        self.train.ramps = motion.ramps;
        self.show(memory);
        ticket
    }

    pub(crate) fn move_with(&mut self, ticket: u64) -> Option<&mut Move> {
        let found = self.current.as_mut().filter(|it| it.ticket == ticket)?;
        found.has_run = true;
        found.is_in_doubt = false;
        Some(found)
    }

    /// The rung of a move has turned off. PLSY and PLSR stop at once, and the others slow down.
    pub(crate) fn release(&mut self, memory: &mut Memory, ticket: u64) {
        let Some(released) = self.move_with(ticket) else { return };
        released.is_driven = false;
        let has_no_ramp = matches!(released.motion.goal, Goal::Pulses) || !released.motion.ramps.slows_down();
        if released.progress != Progress::Moving || has_no_ramp {
            self.train.halt();
            self.current = None;
        }
        self.show(memory);
    }

    /// The step of the instruction that has the axis.
    pub(crate) fn moving_step(&self) -> Option<u32> {
        self.current.map(|current| current.step)
    }

    /// A move must not go on for ever because an online change has removed its instruction, or the way to it.
    /// But an instruction that is only being jumped over, as it was before, keeps its move.
    pub(crate) fn note_online_change(&mut self, successor: Option<Successor>, is_same_program: bool) {
        let Some(current) = &mut self.current else { return };
        let is_untouched = successor.is_some_and(|it| it.is_reached_as_before) && (is_same_program || !current.has_run);
        current.is_in_doubt |= !is_untouched;
        if let Some(successor) = successor {
            current.step = successor.step;
        }
    }

    fn must_stop(&self, memory: &Memory) -> bool {
        self.devices.must_stop(memory)
            || memory.bit(special::OUTPUTS_OFF)
            || self.settings.ready.is_some_and(|ready| ready.get(memory, 0) == 0)
    }

    /// Where simulated switches stand in for this bit, whether one is closed.
    fn switch(&self, bit: Block, travel: i64) -> Option<bool> {
        let wired = self.settings.switches.iter().filter(|it| it.input == bit);
        wired.map(|it| it.closed.contains(&travel)).reduce(|one, other| one || other)
    }

    /// Whether the machine goes forward, which the program may decide with an output of its own.
    fn goes_forward(&self, memory: &Memory, of: &Move) -> bool {
        let has_no_operand =
            matches!(of.motion.goal, Goal::Pulses) || matches!(of.motion.goal, Goal::Home(it) if it.zero.is_none());
        match self.settings.direction {
            Some(bit) if has_no_operand => bit.get(memory, 0) != 0,
            _ => of.forward,
        }
    }

    /// Lets time pass, and shows the result to the program.
    pub(super) fn advance(&mut self, memory: &mut Memory, time: Duration) {
        if let Some(current) = &mut self.current {
            current.has_run = false;
        }
        // A latched register knows where the drive was left.
        let mut travel = self.travel.unwrap_or_else(|| self.settings.position.map_or(0, |it| it.get(memory, 0).into()));
        if let Some(mut current) = self.current.filter(|it| it.progress == Progress::Moving) {
            if self.must_stop(memory) {
                current.progress = Progress::Abnormal;
            } else {
                self.run(&mut current, memory, &mut travel, time.as_secs_f64());
            }
            if current.progress != Progress::Moving {
                self.train.halt();
            }
            self.current = Some(current).filter(|it| it.is_driven || it.progress == Progress::Moving);
            self.show(memory);
        }
        self.travel = Some(travel);
        for &Switch { input, .. } in &self.settings.switches {
            input.set(memory, 0, (self.switch(input, travel) == Some(true)).into());
        }
        self.publish(memory);
    }

    fn run(&mut self, current: &mut Move, memory: &mut Memory, travel: &mut i64, mut seconds: f64) {
        let devices = self.devices;
        let mut counted = 0_i32;
        loop {
            if self.train.is_between_pulses() {
                // A simulated switch is looked at for each pulse, as an FX's interrupt inputs are.
                let is_on = |it: Signal| {
                    self.switch(it.bit, *travel).unwrap_or_else(|| it.bit.get(memory, 0) != 0) != it.is_inverted
                };
                let is_turning = current.forward != current.motion.forward;
                let is_ending = !current.is_driven || current.has_met_limit;
                let verdict = if is_turning && matches!(current.motion.goal, Goal::Home(_)) || is_ending {
                    Verdict::GoOn
                } else {
                    current.motion.steer(is_on, |forward| devices.is_at_limit(memory, forward))
                };
                if verdict == Verdict::AtHome {
                    memory.set_long(devices.position(), 0);
                    current.progress = Progress::Done;
                    counted = 0;
                    break;
                }
                current.has_met_limit |= verdict == Verdict::AtLimit;
                let is_turning = current.forward != current.motion.forward;
                let is_ending = is_ending || current.has_met_limit;
                let hz = if is_turning || is_ending { 0 } else { current.motion.hz };
                if !self.train.begin_pulse(hz.into(), current.motion.left) {
                    if is_ending || current.motion.left == Some(0) {
                        current.progress = if current.has_met_limit { Progress::Abnormal } else { Progress::Done };
                    } else if is_turning {
                        current.forward = current.motion.forward;
                        continue;
                    }
                    break;
                }
            }
            match self.train.finish_pulse(&mut seconds) {
                None => break,
                Some(false) => continue,
                Some(true) => {}
            }
            current.motion.left = current.motion.left.map(|left| left.saturating_sub(1));
            counted = counted.wrapping_add(if current.forward { 1 } else { -1 });
            *travel += if self.goes_forward(memory, current) { 1 } else { -1 };
        }
        let mut count = |register| memory.set_long(register, memory.long(register).wrapping_add(counted));
        if matches!(current.motion.goal, Goal::Pulses) {
            devices.pulse_counters().for_each(count)
        } else {
            count(devices.position())
        }
    }

    pub(super) fn end_scan(&mut self, memory: &mut Memory) {
        if let Some(lost) = self.current.filter(|it| it.is_in_doubt) {
            self.release(memory, lost.ticket);
        }
        self.publish(memory);
    }

    pub(super) fn stop(&mut self, memory: &mut Memory) {
        self.train.halt();
        self.current = None;
        memory.set_bit(special::ENDED_ABNORMALLY, false);
        self.show(memory);
        self.publish(memory);
    }

    fn show(&self, memory: &mut Memory) {
        let is_moving = self.current.is_some_and(|it| it.progress == Progress::Moving && it.motion.hz > 0)
            || self.train.speed() > 0.0;
        self.devices.show(memory, is_moving, self.current.is_some());
    }

    fn publish(&self, memory: &mut Memory) {
        if let Some((it, travel)) = self.settings.position.zip(self.travel) {
            it.set(memory, 0, travel as i32);
        }
        if let Some(it) = self.settings.speed {
            it.set(memory, 0, self.view(memory).speed);
        }
    }

    pub(crate) fn view(&self, memory: &Memory) -> AxisView {
        let forward = self.current.is_none_or(|it| self.goes_forward(memory, &it));
        let state = match self.current.map(|it| it.progress) {
            Some(Progress::Moving) => "moving",
            Some(Progress::Done) => "done",
            Some(Progress::Abnormal) => "ended abnormally",
            None if self.must_stop(memory) => "not ready",
            None => "at rest",
        };
        let speed = self.train.speed().round() as i32 * if forward { 1 } else { -1 };
        AxisView {
            output: self.settings.output,
            is_unattended: self
                .current
                .is_some_and(|it| it.progress == Progress::Moving && it.is_driven && !it.has_run),
            travel: self.travel.unwrap_or(0),
            speed,
            state,
            is_in_use: self.settings.is_named || self.tickets > 0,
        }
    }
}
