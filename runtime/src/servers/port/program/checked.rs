//! A program memory that has passed its checks, and which one a start takes.

use std::{io, sync::Arc};

use softfx_ladder::{LoadOptions, Program, Report};
use tracing::{info, warn};

use super::{
    image::ProgramImage,
    parameters::{BadParameter, FX2N_STEPS, MAX_STEPS, Parameters},
};
use crate::cpu::memory::Latches;
use crate::cpu::plc::{CpuSettings, LoadedProgram, ProgramError};
use crate::error::Error;
use crate::state::{Damage, Download, DownloadFiles};

/// What messages call a program that came through a port.
const NAME: &str = "downloaded program";

#[derive(Clone)]
pub(super) struct CheckedProgram {
    pub(super) image: ProgramImage,
    pub(super) program: Arc<Program>,
    pub(super) latches: Latches,
    /// Why a tool for an FX2N may not see its steps, if it may not.
    pub(super) beyond_fx2n: Option<String>,
}

fn first_problem(report: &Report) -> Option<String> {
    let (source, problem) = report.iter().next()?;
    Some(format!("{}: {}", source.place(problem.span.as_ref().map_or(0, |span| span.start)), problem.message))
}

fn too_long(program: &Program, steps: usize, model: &str, most: usize) -> Option<String> {
    (steps > most).then(|| format!("{} has {steps} steps, and an {model} holds {most}", program.source().name()))
}

/// The error says why it has none.
fn steps_of(program: &Program) -> Result<Vec<u16>, String> {
    let words = program.encode().map_err(|report| first_problem(&report).unwrap_or_default())?;
    too_long(program, words.len(), "FX3U", MAX_STEPS).map_or(Ok(words), Err)
}

/// The steps of program memory that a PLC has with this program file.
pub(crate) fn capacity_for_list(program: &Program) -> usize {
    Parameters::new(steps_of(program).map_or(0, |words| words.len())).capacity()
}

impl CheckedProgram {
    fn new(image: ProgramImage, program: Arc<Program>, latches: Latches) -> Self {
        let steps = image.end_address().map_or(0, |_| image.program().len());
        let beyond_fx2n =
            first_problem(&program.beyond_fx2n()).or_else(|| too_long(&program, steps, "FX2N", FX2N_STEPS));
        Self { beyond_fx2n: if image.hidden { None } else { beyond_fx2n }, image, program, latches }
    }

    pub(super) fn loaded(&self) -> LoadedProgram {
        LoadedProgram::new(Arc::clone(&self.program), self.latches.clone(), self.image.parameters.capacity())
    }
}

/// The program file that the PLC was started with, and the state folder that may hold a download in its place.
pub(super) struct ProgramSource {
    pub(super) list: CheckedProgram,
    /// Why the list's steps cannot be read, while they cannot.
    pub(super) why_hidden: String,
    options: LoadOptions,
    cpu: CpuSettings,
    files: DownloadFiles,
}

impl ProgramSource {
    pub(super) fn new(program: Arc<Program>, options: LoadOptions, cpu: CpuSettings, files: DownloadFiles) -> Self {
        let words = steps_of(&program);
        let mut image = ProgramImage::new(words.as_deref().ok());
        let latches = cpu.latches();
        image.parameters.set_latches(&latches);
        Self {
            list: CheckedProgram::new(image, program, latches),
            why_hidden: words.err().unwrap_or("the stored parameters leave too little room for them".to_owned()),
            options,
            cpu,
            files,
        }
    }

    pub(super) fn with_list(&self, list: Arc<Program>) -> Self {
        Self::new(list, self.options, self.cpu.clone(), self.files.clone())
    }

    /// The checked form of an image, or its error and the words to log for it. Steps that `known` has are not read again.
    pub(super) fn check(
        &self,
        mut image: ProgramImage,
        known: &CheckedProgram,
    ) -> Result<CheckedProgram, (ProgramError, String)> {
        image.update_sum();
        let latches = (image.parameters.check().map(|ranges| self.cpu.latches_for(&ranges)))
            .map_err(|BadParameter(code, why)| (ProgramError { code, step: 0 }, why.to_owned()))?;
        if image.is_cut_short() {
            let why = "the capacity, less file registers and comments, is too small for the program";
            return Err((ProgramError { code: 6402, step: 0 }, why.to_owned()));
        }
        // The list has the comments, the names and the lines that its steps lack.
        let has_steps = |it: &&CheckedProgram| it.image.hidden == image.hidden && it.image.program() == image.program();
        let program = match [&self.list, known].into_iter().find(has_steps).or(image.hidden.then_some(&self.list)) {
            Some(same) => Arc::clone(&same.program),
            None => Program::decode(NAME, image.program(), &self.options).map(Arc::new).map_err(|rejection| {
                (ProgramError { code: rejection.fx_code, step: rejection.step }, rejection.report.to_string())
            })?,
        };
        Ok(CheckedProgram::new(image, program, latches))
    }

    pub(super) fn options(&self) -> LoadOptions {
        self.options
    }

    fn list_checksum(&self) -> u64 {
        self.list.program.source().checksum()
    }

    pub(super) fn save(&self, checked: &CheckedProgram) -> io::Result<()> {
        let download = Download { is_hidden: checked.image.hidden, image: checked.image.to_bytes() };
        self.files.save(self.list_checksum(), &download)
    }

    /// The stored download, unless the list has changed since; else the list.
    pub(super) fn at_start(&self) -> Result<CheckedProgram, Error> {
        let path = self.files.path();
        let list = self.list.program.source().name();
        let unusable = |why: &dyn std::fmt::Display| {
            let path = path.display();
            let advice = self.files.0.copy_advice();
            Error::State(format!("the downloaded program {path} {why}; restore it, or remove it to run {list}{advice}"))
        };
        let Some((list_checksum, download)) = self.files.load().map_err(|damage| unusable(&damage))? else {
            info!("using {list}: no program has been downloaded");
            return Ok(self.list.clone());
        };
        if list_checksum != self.list_checksum() {
            let kept = self.files.set_aside().map_err(|error| unusable(&format!("cannot be set aside ({error})")))?;
            warn!("using {list}: it has changed since the last download, which is kept as {}", kept.display());
            return Ok(self.list.clone());
        }
        let image =
            ProgramImage::from_bytes(&download.image, download.is_hidden).ok_or_else(|| unusable(&Damage::Corrupt))?;
        let check =
            |image| self.check(image, &self.list).map_err(|(_, why)| unusable(&format!("cannot run:\n{why}\n")));
        let mut checked = check(image)?;
        // It may have been stored when fewer instructions had steps, or C200-C255 had others.
        if let Ok(words) = checked.program.encode() {
            checked.image.show(if checked.image.hidden {
                &words
            } else {
                words.split_last().map_or(&[], |(_, it)| it)
            });
            checked = check(checked.image)?;
        }
        info!("using the downloaded program in {}: {list} has not changed since the download", path.display());
        Ok(checked)
    }
}
