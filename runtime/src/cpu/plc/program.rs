//! Putting another program into the PLC.

use std::sync::Arc;

use softfx_ladder::Program;

use super::{Mode, Plc, system};
use crate::cpu::engine::Engine;
use crate::cpu::memory::{
    Latches, Memory,
    special::{self, d, m},
};

/// A translated program with its parameters. It is made, and afterwards dropped, off the scan thread.
pub(crate) struct LoadedProgram {
    pub(super) engine: Engine,
    pub(super) latches: Latches,
    capacity_steps: usize,
}

/// Why a program cannot run: an FX code of 64xx, 65xx or 66xx, and the step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ProgramError {
    pub(crate) code: u16,
    pub(crate) step: u32,
}

impl LoadedProgram {
    pub(crate) fn new(program: Arc<Program>, latches: Latches, capacity_steps: usize) -> Self {
        Self { engine: Engine::new(program), latches, capacity_steps }
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        self.engine.program()
    }

    /// Prepares an online change from the running program.
    pub(crate) fn replacing(mut self, running: &Program) -> Self {
        self.engine.prepare_to_replace(running);
        self
    }

    /// D8002 stops at 8, for tools that know no more.
    pub(super) fn show_capacity(&self, memory: &mut Memory) {
        let thousands = (self.capacity_steps / 1000) as i16;
        memory.set_word(const { d(8002) }, thousands.min(8));
        memory.set_word(const { d(8102) }, thousands);
    }
}

impl Plc {
    /// Swaps the programs. The old one is left in `loaded`, so that another thread frees it.
    pub(super) fn install(&mut self, loaded: &mut LoadedProgram) {
        // Before the first scan there is nothing to take over, and an edge in that scan must not be missed.
        if self.mode() != Mode::Stop && !self.state.awaits_first_scan() {
            loaded.engine.take_over(&self.engine);
            for axis in &mut self.machine.peripherals.axes {
                let successor = axis.moving_step().and_then(|step| loaded.engine.successor(&self.engine, step));
                axis.note_online_change(successor, loaded.engine.is_same_as_replaced());
            }
        }
        std::mem::swap(&mut self.engine, &mut loaded.engine);
        if !self.forces().list().is_empty() {
            self.engine.apply_forces(&self.machine.forces);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.has_new_program = true;
        }
        self.latches = loaded.latches.clone();
        self.starts = self.starts.wrapping_add(1);
        loaded.show_capacity(&mut self.machine.memory);
        self.show_program_error(None);
    }

    /// Sets one of M8064-M8066 with its code, and clears the others.
    pub(super) fn show_program_error(&mut self, error: Option<ProgramError>) {
        let memory = &mut self.machine.memory;
        for (n, class) in (0..).zip(64..=66) {
            let code = error.map(|error| error.code).filter(|code| code / 100 == class);
            memory.set_bit(const { m(8064) }.plus(n), code.is_some());
            memory.set_word(const { d(8064) }.plus(n), code.unwrap_or(0) as i16);
        }
        if let Some(error) = error {
            memory.set_word(special::ERROR_STEP, error.step as i16);
        }
        system::show_errors(memory);
    }
}
