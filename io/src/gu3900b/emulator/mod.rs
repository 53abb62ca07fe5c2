//! The module's command processor. It reads no clock: every call is told the time.

mod actions;
mod bitmap;
mod commands;
mod font;
mod glyphs;
mod graphics;
mod packet;
mod parameters;
mod plain_macro;
mod program;
mod screen;
mod settings;
mod setup;
mod stores;
#[cfg(test)]
mod tests;
mod text;
mod view;
mod window;

use std::{collections::VecDeque, mem, time::Duration};

use self::{
    actions::Action,
    packet::Packets,
    parameters::{Parameters, Stop},
    plain_macro::PlainMacro,
    program::Program,
    screen::Screen,
    settings::Settings,
    stores::{Glyphs, Port, Stores},
    window::Windows,
};
use super::Size;

/// Far more than a module holds, because a pty or a socket has no busy line.
const RECEIVE_BUFFER: usize = 256 * 1024;
const TRANSMIT_BUFFER: usize = 128;
/// The work of one call, counted in dots drawn.
const MAX_WORK: u64 = 4_000_000;
const WORK_OF_A_STEP: u64 = 32;

/// An emulated module. The shapes of its glyphs differ from the real ones.
pub struct Emulator {
    size: Size,
    screen: Screen,
    windows: Windows,
    settings: Settings,
    glyphs: Glyphs,
    stores: Stores,
    ports: [Port; 2],
    packets: Option<Packets>,
    received: VecDeque<u8>,
    replies: VecDeque<u8>,
    /// The command so far, and the length at which it is worth looking at again.
    command: Vec<u8>,
    wanted: usize,
    /// The time that processing has reached. It is ahead of `now` during a wait.
    clock: Duration,
    now: Duration,
    last_input: Duration,
    action: Option<Action>,
    plain_macro: Option<PlainMacro>,
    program: Option<Box<Program>>,
    /// Whether the commands come from a macro, which may not use them all.
    in_macro: bool,
    in_setup: bool,
}

impl Emulator {
    /// A module as shipped, just switched on. With an address it is in packet mode.
    pub fn new(size: Size, packet_address: Option<u8>) -> Self {
        let stores = Stores::new();
        Self {
            size,
            screen: Screen::new(size),
            windows: Windows::new(size),
            settings: Settings::new(&stores, size),
            glyphs: Glyphs::default(),
            stores,
            ports: Default::default(),
            packets: packet_address.map(Packets::new),
            received: VecDeque::new(),
            replies: VecDeque::new(),
            command: Vec::new(),
            wanted: 0,
            clock: Duration::ZERO,
            now: Duration::ZERO,
            last_input: Duration::ZERO,
            action: None,
            plain_macro: None,
            program: None,
            in_macro: false,
            in_setup: false,
        }
    }

    /// Takes bytes from the host. Those that find no room are lost.
    pub fn receive(&mut self, bytes: &[u8], now: Duration) {
        self.advance(now);
        if bytes.is_empty() {
            return;
        }
        self.last_input = self.now;
        self.settings.saves_screen = false;
        let unpacked = self.packets.as_mut().map(|packets| packets.unpack(bytes, self.stores.switch(51) == 1));
        let room = RECEIVE_BUFFER.saturating_sub(self.received.len());
        self.received.extend(unpacked.as_deref().unwrap_or(bytes).iter().take(room));
        self.advance(now);
    }

    /// Whether it can take another 4096 bytes.
    pub fn has_room(&self) -> bool {
        self.received.len() + 4096 <= RECEIVE_BUFFER
    }

    /// Lets time pass. One call does a bounded amount of work, and leaves the rest to the next.
    pub fn advance(&mut self, now: Duration) {
        self.now = self.now.max(now);
        let limit = self.screen.work + MAX_WORK;
        while self.clock <= self.now && self.screen.work < limit {
            self.screen.work += WORK_OF_A_STEP;
            if !self.step() {
                self.clock = self.now;
                break;
            }
        }
    }

    /// Does the next thing, if there is one.
    fn step(&mut self) -> bool {
        if let Some(action) = self.action.take() {
            self.step_action(action);
        } else if self.replies.len() >= TRANSMIT_BUFFER {
            return false;
        } else if let Some(program) = self.program.take() {
            return self.step_program(program);
        } else if self.plain_macro.is_some() {
            self.step_plain_macro();
        } else if let Some(byte) = self.received.pop_front() {
            self.interpret(byte);
        } else {
            return false;
        }
        true
    }

    /// Lets time pass, and gives what the module has to say. It stops work while 128 bytes of that wait.
    pub fn transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        self.advance(now);
        let mut bytes = self.packets.as_mut().map(Packets::take_acknowledgements).unwrap_or_default();
        bytes.extend(self.replies.drain(..));
        (!bytes.is_empty()).then_some(bytes)
    }

    /// Whether it has nothing left to do until more bytes come.
    pub fn is_idle(&self) -> bool {
        let has_macro = self.plain_macro.is_some() || self.program.is_some();
        self.received.is_empty() && self.action.is_none() && !has_macro && self.clock <= self.now
    }

    /// Switches it off and on. Only the FROM and the levels at the ports remain.
    pub fn power_cycle(&mut self, now: Duration) {
        self.now = self.now.max(now);
        self.clock = self.now;
        self.replies.clear();
        if let Some(packets) = &mut self.packets {
            packets.reset();
        }
        self.reset();
    }

    /// What a port's pins carry: the module's outputs, and elsewhere the input levels.
    pub fn port(&self, port: u8) -> Option<u8> {
        Some(self.ports.get(usize::from(port))?.levels() & if port == 0 { 0xFF } else { 0x0F })
    }

    /// Applies levels to the pins of port 0 or 1.
    pub fn set_port_input(&mut self, port: u8, levels: u8) {
        if let Some(port) = self.ports.get_mut(usize::from(port)) {
            port.input = levels;
        }
    }

    /// How many commands have written to the FROM.
    pub fn from_writes(&self) -> u64 {
        self.stores.from_writes
    }

    /// Takes one byte of a command. A timed command moves `clock` on, or leaves an `action`.
    fn interpret(&mut self, byte: u8) {
        self.command.push(byte);
        if self.command.len() < self.wanted {
            return;
        }
        let command = mem::take(&mut self.command);
        self.wanted = 0;
        if let Err(Stop::Wants(length)) = self.execute(&mut Parameters::new(&command)) {
            self.command = command;
            self.wanted = length;
        }
    }

    fn drop_command(&mut self) {
        self.command.clear();
        self.wanted = 0;
    }

    /// Holds up processing for some timing units.
    fn wait(&mut self, units: u32) {
        self.clock = self.clock.saturating_add(self.size.timing_unit() * units);
    }

    fn initialise(&mut self) {
        self.screen.reset();
        self.settings = Settings::new(&self.stores, self.size);
        self.windows = Windows::new(self.size);
        self.windows.spans_memory = self.stores.switch(7) == 1;
        self.glyphs = Glyphs::default();
        for (switch, kind) in [(16, 1), (17, 2), (18, 3)] {
            if self.stores.switch(switch) == 1 {
                self.glyphs.copy_kind(&self.stores.glyphs, kind);
            }
        }
    }

    fn reset(&mut self) {
        self.received.clear();
        self.drop_command();
        self.action = None;
        self.plain_macro = None;
        self.program = None;
        self.in_macro = false;
        self.in_setup = false;
        self.ports = self.ports.map(|port| Port { input: port.input, ..Port::default() });
        self.stores.clear_ram();
        self.initialise();
        if let number @ (0x01..=0x04 | 0x81..=0x84) = self.stores.switch(19) {
            let pauses = self.stores.stored_macro(number & 0x7F).map(|stored| stored.pauses);
            self.start_macro(number, pauses.unwrap_or_default());
        }
    }
}
