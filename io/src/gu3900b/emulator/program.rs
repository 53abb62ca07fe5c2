//! The machine that runs Program Macros.

use std::{collections::VecDeque, time::Duration};

use super::{Emulator, TRANSMIT_BUFFER};
use crate::gu3900b::program_macro::instruction::{Instruction, Operation};

/// The specification gives no speed. This one makes an endless loop use up virtual time.
const INSTRUCTION_TIME: Duration = Duration::from_micros(20);
const MAX_VALUES: usize = 32;
const MAX_CALLS: usize = 8;
/// Selects the base window and its visible part, and clears that first.
const ERROR_SCREEN: &[u8] = b"\x1F(w\x01\x00\x1F$\0\0\0\0\x0CProgram Macro Error!";

/// Why an instruction does not complete.
enum Halt {
    /// The instruction waits for a byte to arrive, or for room to send one.
    Blocked,
    Error,
    End,
}

/// A subroutine or an event's handler that has not returned yet.
struct OpenCall {
    return_to: usize,
    is_event: bool,
}

#[derive(Clone, Copy)]
struct Timer {
    /// The period, in the module's timing units.
    reload: u32,
    /// When it next runs out.
    due: Duration,
}

/// A handler that is called when the masked bits of a port equal `data`, or with `on_mismatch` when they do not.
#[derive(Clone, Copy)]
struct PortWatch {
    on_mismatch: bool,
    /// The variable that reads the port.
    port: u8,
    data: i64,
    mask: i64,
    handler: i64,
}

#[derive(Default)]
pub(super) struct Program {
    slot: u8,
    /// A macro in RAM may change itself while it runs.
    bytes: Vec<u8>,
    at: usize,
    variables: [u32; 26],
    wide: bool,
    access_bytes: u32,
    area: u8,
    stack: Vec<u32>,
    calls: Vec<OpenCall>,
    /// What `print` has yet to hand to the command processor.
    printing: VecDeque<u8>,
    events: bool,
    timer_handler: Option<i64>,
    timer: Option<Timer>,
    port_event: Option<PortWatch>,
}

impl Emulator {
    pub(super) fn start_program(&mut self, slot: u8) {
        let bytes = self.stores.stored_macro(slot).map(|stored| stored.bytes.clone()).unwrap_or_default();
        self.program = Some(Box::new(Program { slot, bytes, access_bytes: 1, ..Program::default() }));
        self.in_macro = true;
    }

    /// False while it waits for the host.
    pub(super) fn step_program(&mut self, mut program: Box<Program>) -> bool {
        let outcome = match program.printing.pop_front() {
            Some(byte) => {
                self.interpret(byte);
                Ok(())
            }
            None => self.take_event(&mut program).and_then(|()| self.run_instruction(&mut program)),
        };
        let goes_on_at = match outcome {
            // A timer event interrupts the wait.
            Err(Halt::Blocked) => program.next_timer_event().filter(|&due| due <= self.now),
            _ => Some(self.clock.saturating_add(INSTRUCTION_TIME)),
        };
        self.clock = goes_on_at.unwrap_or(self.clock);
        match outcome {
            Ok(()) | Err(Halt::Blocked) => self.program = Some(program),
            Err(Halt::End) => self.in_macro = false,
            Err(Halt::Error) => {
                self.in_macro = false;
                self.drop_command();
                for &byte in ERROR_SCREEN {
                    self.interpret(byte);
                }
            }
        }
        goes_on_at.is_some()
    }

    fn take_event(&mut self, program: &mut Program) -> Result<(), Halt> {
        if !program.takes_events() {
            return Ok(());
        }
        if let Some(handler) = program.timer_handler
            && let Some(Timer { reload, due }) = program.timer
            && self.clock >= due
        {
            let left = self.timer_left(reload, due);
            program.timer = Some(Timer { reload, due: self.clock + left });
            return program.call(handler, true);
        }
        match program.port_event {
            Some(PortWatch { on_mismatch, port, data, mask, handler })
                if (i64::from(self.read(program, port)?) & mask & 0xFF == data & 0xFF) != on_mismatch =>
            {
                program.call(handler, true)
            }
            _ => Ok(()),
        }
    }

    /// The time until the timer next runs out.
    fn timer_left(&self, reload: u32, due: Duration) -> Duration {
        let period = self.size.timing_unit() * reload;
        match self.clock.checked_sub(due) {
            Some(late) => period - Duration::from_nanos((late.as_nanos() % period.as_nanos()) as u64),
            None => due - self.clock,
        }
    }

    fn run_instruction(&mut self, program: &mut Program) -> Result<(), Halt> {
        let Some((instruction, next)) = Instruction::parse(&program.bytes, program.at, program.wide) else {
            program.at += 1;
            return if program.at > program.bytes.len() { Err(Halt::Error) } else { Ok(()) };
        };
        let at = std::mem::replace(&mut program.at, next);
        let first_received = self.received.front().copied();
        let outcome = self.execute_instruction(program, &instruction);
        if matches!(outcome, Err(Halt::Blocked)) {
            // It starts again, so one that has read the first of two bytes puts that back.
            program.at = at;
            if self.received.is_empty() {
                self.received.extend(first_received);
            }
        }
        outcome
    }

    fn execute_instruction(&mut self, program: &mut Program, instruction: &Instruction) -> Result<(), Halt> {
        use Operation::*;
        match (instruction.operation(), &instruction.values[..]) {
            (Print, bytes) => program.printing.extend(bytes.iter().map(|&byte| byte as u8)),
            (PrintVariables, variables) => {
                if variables.iter().filter(|&&it| it == b'@'.into()).count() > self.received.len() {
                    return Err(Halt::Blocked);
                }
                for &variable in variables {
                    let value = self.read(program, variable as u8)?;
                    program.printing.push_back(value as u8);
                }
            }
            (Let | Shift, &[variable, mode, number]) => {
                self.calculate(program, variable as u8, mode as u8, number as u32)?
            }
            (Step, &[variable, mode]) => {
                self.calculate(program, variable as u8, if mode == b'i'.into() { b'+' } else { b'-' }, 1)?
            }
            (LetVariable, &[variable, mode, other]) => {
                let operand = self.read(program, other as u8)?;
                self.calculate(program, variable as u8, mode as u8, operand)?;
            }
            (Push, &[variable]) if program.stack.len() < MAX_VALUES => {
                let value = self.read(program, variable as u8)?;
                program.stack.push(value);
            }
            (Pop, &[variable]) => {
                let value = program.stack.pop().ok_or(Halt::Error)?;
                self.write(program, variable as u8, value);
            }
            (operation @ (If | IfVariable), &[variable, mode, other, target]) => {
                let left = self.read(program, variable as u8)?;
                let right = if operation == If { other as u32 } else { self.read(program, other as u8)? };
                let holds = [
                    (b'=', left == right),
                    (b'!', left != right),
                    (b'<', left < right),
                    (b'>', left > right),
                    (b'(', left <= right),
                    (b')', left >= right),
                ];
                if holds.contains(&(mode as u8, true)) {
                    program.jump(target)?;
                }
            }
            (Goto, &[target]) => program.jump(target)?,
            (Call, &[target]) => program.call(target, false)?,
            (Return | Resume, _) => program.at = program.calls.pop().ok_or(Halt::Error)?.return_to,
            (Events, &[code]) => program.events = code == b'E'.into(),
            (TimerEvent, &[on, target]) => program.timer_handler = (on == 1).then_some(target),
            (PortEvent, &[on, mode, port, data, mask, target]) => {
                program.port_event = (on == 1).then_some(PortWatch {
                    on_mismatch: mode == 1,
                    port: port as u8,
                    data,
                    mask,
                    handler: target,
                });
            }
            (Wait, _) => self.wait(1),
            (Bits, _) => program.wide = instruction.leaves_wide(program.wide),
            (Access, &[digit]) => program.access_bytes = digit as u32 - u32::from(b'0'),
            (Area, &[area]) => program.area = area as u8,
            (operation @ (Poke | PokeVariable), &[address, pattern]) => {
                let address = self.read(program, address as u8)?;
                let pattern = if operation == Poke { pattern as u32 } else { self.read(program, pattern as u8)? };
                self.screen.set_byte(self.screen.address(address as usize, 0), pattern as u8);
            }
            (Peek, &[variable, address]) => {
                let address = self.read(program, address as u8)?;
                self.write(program, variable as u8, self.screen.byte(self.screen.address(address as usize, 0)).into());
            }
            (End, _) => return Err(Halt::End),
            _ => return Err(Halt::Error),
        }
        Ok(())
    }

    fn calculate(&mut self, program: &mut Program, variable: u8, mode: u8, operand: u32) -> Result<(), Halt> {
        let value = if mode == b'=' { 0 } else { self.read(program, variable)? };
        let result = match mode {
            b'+' => value.wrapping_add(operand),
            b'-' => value.wrapping_sub(operand),
            b'*' => value.wrapping_mul(operand),
            b'/' => value.checked_div(operand).ok_or(Halt::Error)?,
            b'%' => value.checked_rem(operand).ok_or(Halt::Error)?,
            b'|' => value | operand,
            b'&' => value & operand,
            b'^' => value ^ operand,
            b'>' => value.wrapping_shr(operand),
            b'<' => value.wrapping_shl(operand),
            _ => operand,
        };
        self.write(program, variable, result);
        Ok(())
    }

    fn read(&mut self, program: &Program, variable: u8) -> Result<u32, Halt> {
        let value = match variable {
            b'A'..=b'Z' => program.variables[usize::from(variable - b'A')],
            b'a'..=b'z' => {
                program.addresses(variable).rfold(0, |value, at| value << 8 | u32::from(self.memory_byte(program, at)))
            }
            b'0' | b'1' => self.port(variable - b'0').unwrap_or(0).into(),
            // A switch that is on reads as 0.
            b'2' => self.packets.as_ref().map_or(0xFF, |packets| !(0x80 | packets.address & 0x0F)).into(),
            b'*' => self.received.front().copied().unwrap_or(0).into(),
            b'@' => self.received.pop_front().ok_or(Halt::Blocked)?.into(),
            b'%' => self.received.len().min(0xFFFF) as u32,
            _ => program.timer.map_or(0, |Timer { reload, due }| {
                self.timer_left(reload, due).as_nanos().div_ceil(self.size.timing_unit().as_nanos()) as u32
            }),
        };
        Ok(program.cut(value))
    }

    /// A write to what is read-only does nothing. A full transmit buffer holds up the next instruction.
    fn write(&mut self, program: &mut Program, variable: u8, value: u32) {
        let value = program.cut(value);
        match variable {
            b'A'..=b'Z' => program.variables[usize::from(variable - b'A')] = value,
            b'a'..=b'z' => {
                for (at, byte) in program.addresses(variable).zip(value.to_le_bytes()) {
                    self.set_memory_byte(program, at, byte);
                }
            }
            b'0' | b'1' => self.ports[usize::from(variable - b'0')].output = value as u8,
            b'@' if self.replies.len() < TRANSMIT_BUFFER => self.replies.push_back(value as u8),
            b'?' => {
                let reload = (value & 0xFFFF).max(1);
                program.timer = Some(Timer { reload, due: self.clock + self.size.timing_unit() * reload });
            }
            _ => {}
        }
    }

    fn memory_byte(&self, program: &Program, at: usize) -> u8 {
        let store = match program.area {
            0x20 => return self.screen.byte(self.screen.address(at, 0)),
            0x51 => return u8::try_from(at).map_or(0, |number| self.stores.switch(number)),
            0x30 | 0x31 => self.stores.general(program.area == 0x31),
            0x40 => &self.stores.image_ram,
            0x41 => &self.stores.image_from,
            _ => &program.bytes,
        };
        store.get(at).copied().unwrap_or(0)
    }

    fn set_memory_byte(&mut self, program: &mut Program, at: usize, byte: u8) {
        let store = match program.area {
            0x20 => return self.screen.set_byte(self.screen.address(at, 0), byte),
            0x30 => &mut self.stores.general_ram,
            0x40 => &mut self.stores.image_ram,
            0x00 if program.slot == 0 => {
                self.stores.patch_ram_macro(at, byte);
                &mut program.bytes
            }
            _ => return,
        };
        if let Some(old) = store.get_mut(at) {
            *old = byte;
        }
    }
}

impl Program {
    fn takes_events(&self) -> bool {
        self.events && !self.calls.iter().any(|call| call.is_event)
    }

    fn next_timer_event(&self) -> Option<Duration> {
        let due = self.timer?.due;
        if self.takes_events() && self.timer_handler.is_some() { Some(due) } else { None }
    }

    fn cut(&self, value: u32) -> u32 {
        if self.wide { value } else { value & 0xFFFF }
    }

    /// The bytes that a lower-case variable stands for.
    fn addresses(&self, variable: u8) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let first = self.cut(self.variables[usize::from(variable - b'a')]);
        (0..self.access_bytes).map(move |n| first.wrapping_add(n) as usize)
    }

    fn jump(&mut self, target: i64) -> Result<(), Halt> {
        usize::try_from(target).map(|target| self.at = target).map_err(|_| Halt::Error)
    }

    fn call(&mut self, target: i64, is_event: bool) -> Result<(), Halt> {
        if self.calls.len() == MAX_CALLS {
            return Err(Halt::Error);
        }
        self.calls.push(OpenCall { return_to: self.at, is_event });
        self.jump(target)
    }
}
