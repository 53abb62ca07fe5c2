//! Runs a list one instruction at a time, as the docs describe it. It prepares nothing, and searches the list whenever
//! it needs a label or the other half of a pair.

use std::collections::BTreeMap;

use crate::counting::Counting;
use crate::frame::Frame;
use crate::interrupts::Source;
use crate::list::{Applied, Area::*, Base, Contact, Device, Instruction, Join, Operand, Width};
use crate::memory::{Memory, OperationError, is_long_counter, wrap};
use crate::structure::{loop_depth, loop_start, own_states};

/// The reference has no watchdog. It gives up on a scan long before the engine's would run out.
const MAX_INSTRUCTIONS: u32 = 20_000;
const MAX_CALLS: u32 = 5;
pub(crate) const END_POINTER: i32 = 63;

/// The scan has run more than [`MAX_INSTRUCTIONS`].
pub(crate) struct ScanTooLong;

/// Where to go after an instruction.
#[derive(PartialEq)]
enum Flow {
    Onward,
    Jump(usize),
    Return,
    End,
}

#[derive(Default)]
pub(crate) struct Interpreter<'a> {
    list: &'a [Instruction],
    pub(crate) memory: Memory,
    /// Whether each instruction of the list has ever run.
    pub(crate) executed: Vec<bool>,
    counting: Counting,
    sources: Vec<Source>,
    /// What each instruction that looks for an edge saw when it last ran, by its position.
    last_seen: BTreeMap<usize, bool>,
    /// The same for M2800-M3071, where the rising contacts on a relay have one memory, and so do the falling ones.
    last_seen_of_relay: BTreeMap<(Device, bool), bool>,
    interrupts_enabled: bool,
    enabled_in_scan: bool,
    last_scan_us: Option<i64>,
    instructions_run: u32,
}

impl<'a> Interpreter<'a> {
    pub(crate) fn new(list: &'a [Instruction]) -> Self {
        let mut sources = Vec::new();
        for (position, instruction) in list.iter().enumerate() {
            if let Instruction::InterruptLabel(interrupt) = instruction {
                sources.push(Source::new(position, *interrupt));
            }
        }
        Self { list, sources, executed: vec![false; list.len()], ..Self::default() }
    }

    pub(crate) fn scan(&mut self, now_us: i64) -> Result<(), ScanTooLong> {
        let is_first = self.last_scan_us.is_none();
        let elapsed_us = now_us - self.last_scan_us.unwrap_or(now_us);
        self.last_scan_us = Some(now_us);
        self.instructions_run = 0;
        for (number, on) in [(8000, true), (8001, false), (8002, is_first), (8003, !is_first)] {
            self.memory.set_bit(M.at(number), on);
        }
        for (number, period_us) in [(8011, 10_000), (8012, 100_000), (8013, 1_000_000)] {
            self.memory.set_bit(M.at(number), now_us % period_us >= period_us / 2);
        }
        self.counting.start_scan(elapsed_us);

        let enabled = self.enabled_in_scan;
        self.enabled_in_scan = self.interrupts_enabled;
        let mut due = Vec::new();
        for source in &mut self.sources {
            for _ in 0..source.runs(&self.memory, elapsed_us, enabled) {
                due.push(source.position);
            }
        }
        for start in due {
            self.run(start, 0);
        }
        self.run(0, 0);
        self.counting.end_scan(&mut self.memory);
        // The first scan is over at its END.
        self.memory.set_bit(M.at(8002), false);
        self.memory.set_bit(M.at(8003), true);
        if self.instructions_run > MAX_INSTRUCTIONS { Err(ScanTooLong) } else { Ok(()) }
    }

    fn run(&mut self, start: usize, calls: u32) -> Flow {
        let mut frame = Frame::new(calls);
        let mut position = start;
        loop {
            self.instructions_run += 1;
            if self.instructions_run > MAX_INSTRUCTIONS {
                return Flow::End;
            }
            self.executed[position] = true;
            match self.execute(position, &mut frame) {
                Ok(Flow::Onward) => position += 1,
                Ok(Flow::Jump(target)) => position = target,
                Ok(Flow::Return) => return Flow::Onward,
                Ok(Flow::End) => return Flow::End,
                Err(error) => {
                    self.report(error);
                    position += 1;
                }
            }
        }
    }

    fn report(&mut self, OperationError(code): OperationError) {
        self.memory.set_bit(M.at(8067), true);
        self.memory.set_bit(M.at(8068), true);
        self.memory.set_word(D.at(8067), code);
    }

    /// Remembers what an instruction sees now, and gives what it saw the last time.
    fn remember(&mut self, position: usize, on: bool) -> bool {
        self.last_seen.insert(position, on).unwrap_or(false)
    }

    fn execute(&mut self, position: usize, frame: &mut Frame) -> Result<Flow, OperationError> {
        match self.list[position] {
            Instruction::Contact(join, contact) => {
                let on = self.conducts(position, contact);
                frame.join(join, matches!(on, Ok(true)));
                on?;
            }
            Instruction::Anb => {
                let on = frame.pop();
                frame.join(Join::And, on);
            }
            Instruction::Orb => {
                let on = frame.pop();
                frame.join(Join::Or, on);
            }
            Instruction::Mps => {
                let on = frame.pop();
                frame.branches.push(on);
                frame.push(on);
            }
            Instruction::Mrd => {
                frame.pop();
                frame.push(*frame.branches.last().unwrap());
            }
            Instruction::Mpp => {
                frame.pop();
                let on = frame.branches.pop().unwrap();
                frame.push(on);
            }
            Instruction::Inv => {
                let on = frame.pop();
                frame.push(!on);
            }
            Instruction::Mep => {
                let on = frame.pop();
                let before = self.remember(position, on);
                frame.push(on && !before);
            }
            Instruction::Mef => {
                let on = frame.pop();
                let before = self.remember(position, on);
                frame.push(!on && before);
            }
            Instruction::Out(coil) => {
                let on = frame.drive();
                if !self.is_transfer(position, coil) {
                    self.drive_coil(coil, on)?;
                } else if on {
                    self.transfer(position, coil)?;
                }
            }
            Instruction::OutPreset(coil, preset) => self.drive_with_preset(position, coil, preset, frame.drive())?,
            Instruction::Set(coil) => {
                let on = frame.drive();
                if on && self.is_transfer(position, coil) {
                    self.transfer(position, coil)?;
                } else if on {
                    self.memory.write_bit(coil, true)?;
                }
            }
            Instruction::Rst(operand) => self.reset(operand, frame.drive())?,
            Instruction::Pls(coil) => {
                let on = frame.drive();
                let before = self.remember(position, on);
                self.drive_coil(coil, on && !before)?;
            }
            Instruction::Plf(coil) => {
                let on = frame.drive();
                let before = self.remember(position, on);
                self.drive_coil(coil, !on && before)?;
            }
            Instruction::Mc(level, coil) => {
                let on = frame.drive();
                self.memory.set_bit(coil, on);
                if !on {
                    frame.dead_zones.push(level);
                }
            }
            Instruction::Mcr(level) => frame.dead_zones.retain(|&dead| dead < level),
            Instruction::Stl(_) => return Ok(self.start_step(position, frame)),
            Instruction::Ret => frame.in_dead_step = false,
            Instruction::Continuous(applied) => {
                if frame.drive() {
                    return self.apply(applied, frame);
                }
            }
            Instruction::Pulse(applied) => {
                let on = frame.drive();
                let before = self.remember(position, on);
                if on && !before {
                    return self.apply(applied, frame);
                }
            }
            Instruction::Ei => {
                self.interrupts_enabled = true;
                self.enabled_in_scan = true;
            }
            Instruction::Di => self.interrupts_enabled = false,
            Instruction::For(count) => {
                let depth = loop_depth(self.list, position);
                frame.passes.retain(|&start, _| loop_depth(self.list, start) != depth);
                // A count that cannot be read leaves one pass.
                frame.passes.insert(position, 1);
                frame.passes.insert(position, self.memory.read(count, Width::Word)?);
            }
            Instruction::Next => {
                let start = loop_start(self.list, position);
                let passes = frame.passes.entry(start).or_insert(1);
                *passes -= 1;
                if *passes > 0 {
                    return Ok(Flow::Jump(start + 1));
                }
            }
            Instruction::Sret => return Ok(Flow::Return),
            Instruction::Iret | Instruction::Fend | Instruction::End => return Ok(Flow::End),
            Instruction::Label(_) | Instruction::InterruptLabel(_) | Instruction::Nop => {}
        }
        Ok(Flow::Onward)
    }

    fn conducts(&mut self, position: usize, contact: Contact) -> Result<bool, OperationError> {
        match contact {
            Contact::Open(bit) => self.memory.read_bit(bit),
            Contact::Closed(bit) => Ok(!self.memory.read_bit(bit)?),
            Contact::Rising(bit) | Contact::Falling(bit) => {
                let on = self.memory.read_bit(bit)?;
                let device = self.memory.device(bit)?;
                let is_rising = matches!(contact, Contact::Rising(_));
                let before = if bit.index.is_none() && device.area == M && (2800..=3071).contains(&device.number) {
                    self.last_seen_of_relay.insert((device, is_rising), on).unwrap_or(false)
                } else {
                    self.remember(position, on)
                };
                Ok(on != before && on == is_rising)
            }
            Contact::Compare(relation, width, left, right) => {
                let left = self.memory.read(left, width)?;
                let right = self.memory.read(right, width)?;
                Ok(left < right && relation.contains('<')
                    || left == right && relation.contains('=')
                    || left > right && relation.contains('>'))
            }
        }
    }

    /// It is no error to turn off a device that does not exist.
    fn drive_coil(&mut self, coil: Operand, on: bool) -> Result<(), OperationError> {
        let written = self.memory.write_bit(coil, on);
        if on { written } else { Ok(()) }
    }

    fn drive_with_preset(
        &mut self,
        position: usize,
        coil: Operand,
        preset: Operand,
        on: bool,
    ) -> Result<(), OperationError> {
        let before = self.remember(position, on);
        if !on && self.memory.device(coil).is_err() {
            return Ok(());
        }
        let device = self.memory.device(coil)?;
        let width = if is_long_counter(device) { Width::Double } else { Width::Word };
        let preset = if on { self.memory.read(preset, width)? } else { 0 };
        if device.area == T {
            self.counting.drive_timer(&mut self.memory, device, preset, on);
        } else if on && !before {
            self.counting.count(&mut self.memory, device, preset);
        }
        Ok(())
    }

    fn reset(&mut self, operand: Operand, on: bool) -> Result<(), OperationError> {
        match operand.base {
            Base::Device(device @ Device { area: T | C, .. }) if operand.index.is_none() => {
                self.counting.drive_reset(&mut self.memory, device, on);
            }
            _ if !on => {}
            Base::Device(Device { area: T | C, .. }) => {
                let device = self.memory.device(operand)?;
                self.counting.reset_once(&mut self.memory, device);
            }
            Base::Device(Device { area: D | R | V | Z, .. }) => self.memory.write(operand, Width::Word, 0)?,
            _ => self.memory.write_bit(operand, false)?,
        }
        Ok(())
    }

    fn start_step(&mut self, position: usize, frame: &mut Frame) -> Flow {
        let mut following = self.list[position + 1..].iter().filter(|it| !matches!(it, Instruction::Nop));
        if matches!(following.next(), Some(Instruction::Stl(_))) {
            return Flow::Onward;
        }
        let on =
            frame.dead_zones.is_empty() && own_states(self.list, position).iter().all(|&state| self.memory.bit(state));
        let was_on = self.remember(position, on);
        frame.start_step(on);
        if on || was_on {
            return Flow::Onward;
        }
        let is_next_step = |&later: &usize| matches!(self.list[later], Instruction::Stl(_) | Instruction::Ret);
        Flow::Jump((position + 1..).find(is_next_step).unwrap())
    }

    fn is_transfer(&self, position: usize, coil: Operand) -> bool {
        matches!(coil.base, Base::Device(Device { area: S, .. })) && !own_states(self.list, position).is_empty()
    }

    fn transfer(&mut self, position: usize, target: Operand) -> Result<(), OperationError> {
        if self.memory.bit(M.at(8040)) {
            return Ok(());
        }
        let target = self.memory.device(target)?;
        for state in own_states(self.list, position) {
            self.memory.set_bit(state, false);
        }
        self.memory.set_bit(target, true);
        Ok(())
    }

    fn label(&self, pointer: Operand) -> Result<usize, OperationError> {
        let Base::Pointer(number) = pointer.base else { panic!("{pointer} is not a pointer") };
        let number = number + self.memory.index(pointer);
        let is_target = |instruction: &Instruction| match instruction {
            Instruction::Label(label) => *label == number,
            Instruction::End => number == END_POINTER,
            _ => false,
        };
        self.list.iter().position(is_target).ok_or(OperationError(6701))
    }

    fn apply(&mut self, applied: Applied, frame: &Frame) -> Result<Flow, OperationError> {
        match applied {
            Applied::Cj(pointer) => return Ok(Flow::Jump(self.label(pointer)?)),
            Applied::Call(pointer) => {
                let start = self.label(pointer)?;
                if frame.calls == MAX_CALLS {
                    return Err(OperationError(6702));
                }
                return Ok(self.run(start, frame.calls + 1));
            }
            Applied::Wdt | Applied::Ref(_) => {}
            Applied::Mov(width, source, target) => {
                self.memory.write(target, width, self.memory.read(source, width)?)?
            }
            Applied::Inc(width, target) => {
                self.memory.write(target, width, self.memory.read(target, width)?.wrapping_add(1))?;
            }
            Applied::Dec(width, target) => {
                self.memory.write(target, width, self.memory.read(target, width)?.wrapping_sub(1))?;
            }
            Applied::Add(width, left, right, target) | Applied::Sub(width, left, right, target) => {
                let left = i64::from(self.memory.read(left, width)?);
                let right = i64::from(self.memory.read(right, width)?);
                let exact = if matches!(applied, Applied::Add(..)) { left + right } else { left - right };
                let stored = wrap(exact, width);
                self.memory.write(target, width, stored)?;
                self.memory.set_bit(M.at(8020), stored == 0);
                self.memory.set_bit(M.at(8021), exact < stored.into());
                self.memory.set_bit(M.at(8022), exact > stored.into());
            }
        }
        Ok(Flow::Onward)
    }
}
