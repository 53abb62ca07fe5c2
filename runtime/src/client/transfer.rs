//! Upload and download, in the order that GX keeps.

use std::path::Path;

use softfx_io::fx::{Reply, Request, Space};
use softfx_ladder::{Format, Hardware, Instruction, Lack, LoadOptions, Program};

use super::{CHUNK, Client, control::PROGRAM_ERRORS};
use crate::cpu::memory::{Bit, special};
use crate::error::Error;
use crate::project::convert;
use crate::servers::port::program::{
    END, FIRST_ADDRESS, FIRST_STEP, NOP, address_of,
    parameters::{self, FX2N_STEPS, MAX_STEPS, Parameters},
};
use crate::servers::port::{Model, map};

/// GX holds this relay on while it writes steps.
const WRITING: Bit = special::m(8118);
/// An FX3U has this relay on while it erases its flash memory.
const ERASING: u16 = 8105;
const PURPOSE: &str = "take the program";

/// How far a transfer has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// `reading`, `writing` or `verifying`.
    pub activity: &'static str,
    /// The steps that this activity has dealt with.
    pub done: usize,
    /// The steps that it has to deal with at most.
    pub total: usize,
}

fn bytes_of(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn words_of(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect()
}

impl Client {
    /// Writes the PLC's program to `output`, whole or not at all.
    pub fn upload(&mut self, output: &Path, format: Format, mut progress: impl FnMut(Progress)) -> Result<(), Error> {
        let room = self.parameters().map(|parameters| self.room(&parameters))?;
        let total = self.search_end(room)?.unwrap_or(room);
        let words = self.read_through_end(total, &mut progress)?;
        if words.last() != Some(&END) && total < room {
            return Err(self.failure("the program changed while it was read"));
        }
        // Steps are saved as they are, so that even a program that softfx cannot read has a backup.
        if format == Format::Steps && words.last() == Some(&END) {
            return convert::save(output, &bytes_of(&words));
        }
        let mut options = LoadOptions::default();
        options.keep_unsupported = true;
        options.text_encoding = self.text_encoding;
        let program = Program::decode(&self.link.to_string(), &words, &options).map_err(|it| it.report)?;
        convert::write(&program, output, format)
    }

    /// Replaces the PLC's program. A PLC in RUN is stopped for it, and started again if it accepts the program.
    /// Gives whether it is in RUN.
    pub fn download(&mut self, program: &Program, mut progress: impl FnMut(Progress)) -> Result<bool, Error> {
        let mut words = program.encode()?;
        self.check_instructions(program)?;
        let was_running = self.is_running()?;
        let old = self.parameters()?;
        let new = self.parameters_for(words.len(), &old)?;
        // An FX3U erases the old program itself.
        if self.model != Model::Fx3u {
            words.resize(words.len().max(self.steps_in_use(self.room(&old))?.min(self.room(&new))), NOP);
        }
        let mut last = new.clone();
        for (area, range) in program.gx_settings().iter().flat_map(|settings| &settings.latched) {
            last.set_latch_range(*area, range);
        }
        if was_running {
            self.stop()?;
        }
        self.replace_program([&old, &new, &last], &words, &mut progress).map_err(|error| {
            let cause = match error {
                Error::Remote(_, cause) => cause,
                Error::Link(_, cause) => cause.to_string(),
                other => other.to_string(),
            };
            self.failure(format!("the download is incomplete, so repeat it before you start the PLC: {cause}"))
        })?;
        if let Some(errors) = self.errors(&PROGRAM_ERRORS)? {
            return Err(self.failure(format!("the PLC rejects the program and stays in STOP: {errors}")));
        }
        if was_running {
            self.start()?;
        }
        Ok(was_running)
    }

    /// Refuses what the PLC is known not to take, while it still runs.
    fn check_instructions<'a>(&mut self, program: &'a Program) -> Result<(), Error> {
        if self.model != Model::Fx3u {
            let report = program.beyond_fx2n();
            if report.has_errors() {
                return Err(report.into());
            }
        }
        let lack = |hardware: Hardware| {
            let lack = |it: &'a Instruction| Some((it, hardware.lack_for(it)?));
            program.running_instructions().iter().find_map(lack)
        };
        if lack(Hardware::default()).is_none() || !self.is_softfx()? {
            return Ok(());
        }
        let mut hardware = Hardware::default();
        let Reply::Data(bytes) = self.ask(&Request::Read(map::OWN_SPACE, map::HARDWARE, 4))? else { return Ok(()) };
        let [0, channels, blocks, axes] = bytes[..] else { return Ok(()) };
        hardware.channels = channels;
        hardware.blocks = blocks;
        hardware.axes = axes;
        let Some((instruction, Lack { hardware, remedy, .. })) = lack(hardware) else { return Ok(()) };
        let place = program.source().place(instruction.span().start);
        Err(self.failure(format!(
            "{place}: `{instruction}` needs {hardware}, and that softfx runs without --skip-unsupported; {remedy}"
        )))
    }

    /// The space and the address that a five-digit address is on this model.
    fn split(&self, address: u32) -> (Space, u16) {
        (if self.model == Model::Fx { Space::Classic } else { Space::Extended((address >> 16) as u8) }, address as u16)
    }

    /// Gives the steps in one frame. It is as many as GX sends to this model.
    fn piece_steps(&self) -> usize {
        if self.model == Model::Fx3u { 0xFE / 2 } else { CHUNK / 2 }
    }

    fn most_steps(&self) -> usize {
        if self.model == Model::Fx3u { MAX_STEPS } else { FX2N_STEPS }
    }

    fn room(&self, parameters: &Parameters) -> usize {
        parameters.program_steps().min(self.most_steps())
    }

    fn parameters(&mut self) -> Result<Parameters, Error> {
        let (space, address) = self.split(FIRST_ADDRESS);
        let bytes = self.read_bytes(space, address, parameters::LENGTH, "read its parameters")?;
        match bytes.try_into().map(Parameters) {
            Ok(it) if it.has_keyword() => Err(self.failure("a keyword protects the program; remove it with GX first")),
            Ok(it) if it.valid_capacity().is_some() && it.program_steps() > 0 => Ok(it),
            _ => Err(self.failure("its parameters give no valid program capacity")),
        }
    }

    /// The parameters as they must be to hold this many steps.
    fn parameters_for(&mut self, steps: usize, old: &Parameters) -> Result<Parameters, Error> {
        let mut new = old.clone();
        if steps > old.program_steps() && self.is_softfx()? {
            new.make_room(steps, self.most_steps());
        }
        match self.room(&new) {
            room if room < steps => {
                Err(self.failure(format!("the program has {steps} steps, and the PLC has room for {room}")))
            }
            _ => Ok(new),
        }
    }

    /// Writes the words that differ, and those between them.
    fn change_parameters(&mut self, old: &Parameters, new: &Parameters) -> Result<(), Error> {
        let old = words_of(&old.0);
        let new = words_of(&new.0);
        let changed = || (0..new.len()).filter(|&n| old.get(n) != new.get(n));
        let Some((first, last)) = changed().next().zip(changed().next_back()) else { return Ok(()) };
        let (space, address) = self.split(FIRST_ADDRESS + 2 * first as u32);
        self.write_bytes(space, address, &bytes_of(new.get(first..=last).unwrap_or_default()), "take the parameters")
    }

    /// The steps through the first END, if the PLC can search and finds one.
    fn search_end(&mut self, room: usize) -> Result<Option<usize>, Error> {
        let request = match self.model {
            Model::Fx => return Ok(None),
            Model::Fx2n => Request::FindWord(FIRST_STEP as u16, END),
            Model::Fx3u => Request::FindEnd,
        };
        let address = match self.ask(&request)? {
            Reply::Found(address) => 0x1_0000 + u32::from(address),
            Reply::FoundFar(address) => address,
            _ => return Ok(None),
        };
        Ok(address.checked_sub(FIRST_STEP).map(|offset| offset as usize / 2 + 1).filter(|&steps| steps <= room))
    }

    /// How many steps the old program may take: all of them, if the PLC does not tell.
    fn steps_in_use(&mut self, room: usize) -> Result<usize, Error> {
        if self.model != Model::Fx {
            return Ok(self.search_end(room)?.unwrap_or(room));
        }
        match self.read_through_end(room, &mut |_| ()) {
            Err(Error::Remote(..)) => Ok(room),
            other => other.map(|words| words.len()),
        }
    }

    fn read_piece(&mut self, first: usize, count: usize) -> Result<Vec<u16>, Error> {
        let (space, address) = self.split(address_of(first));
        match self.ask(&Request::Read(space, address, 2 * count as u8))? {
            Reply::Data(bytes) => Ok(words_of(&bytes)),
            _ => Err(self.refused("read its program")),
        }
    }

    fn read_through_end(&mut self, mut total: usize, progress: &mut impl FnMut(Progress)) -> Result<Vec<u16>, Error> {
        let mut words = Vec::new();
        while words.len() < total {
            let piece = self.read_piece(words.len(), (total - words.len()).min(self.piece_steps()))?;
            total = piece.iter().position(|&word| word == END).map_or(total, |end| words.len() + end + 1);
            words.extend(piece);
            words.truncate(total);
            progress(Progress { activity: "reading", done: words.len(), total });
        }
        Ok(words)
    }

    /// Writes and verifies the steps. The PLC has the parameters `old`, gets `new` first to make room, and ends with
    /// `last`, which go with the program.
    fn replace_program(
        &mut self,
        [old, new, last]: [&Parameters; 3],
        words: &[u16],
        progress: &mut impl FnMut(Progress),
    ) -> Result<(), Error> {
        let total = words.len();
        let piece_steps = self.piece_steps();
        let is_extended = self.model != Model::Fx;
        let pieces = || (0..).step_by(piece_steps).zip(words.chunks(piece_steps));
        self.change_parameters(old, new)?;
        if is_extended {
            self.force(WRITING, true, PURPOSE)?;
        }
        if self.model == Model::Fx3u {
            self.command(&Request::Erase(FIRST_STEP, address_of(new.program_steps())), PURPOSE)?;
            if !self.wait_for_relay(ERASING, false, super::TIMEOUT)? {
                return Err(self.failure("the PLC has not finished erasing its memory"));
            }
        }
        for (first, piece) in pieces() {
            let (space, address) = self.split(address_of(first));
            self.command(&Request::Write(space, address, bytes_of(piece)), PURPOSE)?;
            progress(Progress { activity: "writing", done: first + piece.len(), total });
        }
        if is_extended {
            self.force(WRITING, false, PURPOSE)?;
        }
        for (first, piece) in pieces() {
            let stored = self.read_piece(first, piece.len())?;
            if let Some(offset) = stored.iter().zip(piece).position(|(stored, sent)| stored != sent) {
                return Err(self.failure(format!("step {} does not read back as it was written", first + offset)));
            }
            progress(Progress { activity: "verifying", done: first + piece.len(), total });
        }
        self.change_parameters(new, last)?;
        self.command(&Request::Sum, PURPOSE)
    }
}
