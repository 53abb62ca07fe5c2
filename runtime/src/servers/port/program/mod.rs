//! Program memory, shared by all ports.
//!
//! Tools edit the *working* image, and the PLC cannot start while that differs from the *installed* one.
//! Once it is whole and has been checked, it becomes the *stored* one on disk, and is installed.

mod checked;
mod cut_downloads;
mod editing;
mod image;
mod job;
pub(crate) mod parameters;
mod search;
mod tool;
mod undriven;

use std::sync::Arc;

pub(crate) use checked::capacity_for_list;
use checked::{CheckedProgram, ProgramSource};
use cut_downloads::CutDownloads;
use image::ProgramImage;
pub(crate) use image::{END, FIRST_ADDRESS, FIRST_STEP, NOP, address_of};
use job::Job;
pub(crate) use job::{Edit, Part};
pub(crate) use search::Sought;
use softfx_ladder::{LoadOptions, Program};
pub(crate) use tool::{Refusal, Tool, refuse};
use tracing::{error, info, warn};

use crate::cpu::plc::{CpuSettings, LoadedProgram, Mode, Refused, Surroundings};
use crate::error::Error;
use crate::scan::Handle;
use crate::state::{DownloadFiles, Store};

pub(crate) struct ProgramMemory {
    source: ProgramSource,
    surroundings: Surroundings,
    stored: CheckedProgram,
    installed: CheckedProgram,
    working: ProgramImage,
    job: Option<Job>,
    /// Working memory has inserts, deletes or clears that only command B or 9 stores.
    awaits_transfer: bool,
    cut_downloads: CutDownloads,
    /// What the log has last said of a bad program in working memory.
    logged_error: Option<String>,
}

impl ProgramMemory {
    pub(crate) fn open(
        list: Arc<Program>,
        options: LoadOptions,
        cpu: CpuSettings,
        surroundings: Surroundings,
        store: Store,
    ) -> Result<Self, Error> {
        let files = DownloadFiles(store);
        let source = ProgramSource::new(list, options, cpu, files.clone());
        let stored = source.at_start()?;
        let memory = Self {
            source,
            surroundings,
            installed: stored.clone(),
            working: stored.image.clone(),
            stored,
            job: None,
            awaits_transfer: false,
            cut_downloads: CutDownloads::new(files),
            logged_error: None,
        };
        memory.log_warnings(&memory.installed.program, &memory.source.list.program);
        Ok(memory)
    }

    /// `known` is a program whose warnings the user has seen.
    fn log_warnings(&self, program: &Arc<Program>, known: &Arc<Program>) {
        if Arc::ptr_eq(program, known) {
            return;
        }
        let warnings = self.surroundings.warnings(program);
        if !warnings.is_empty() {
            warn!("{warnings}");
        }
    }

    pub(crate) fn loaded(&self) -> LoadedProgram {
        self.installed.loaded()
    }

    /// How it reads a download.
    pub(crate) fn load_options(&self) -> LoadOptions {
        self.source.options()
    }

    fn is_being_edited(&self) -> bool {
        self.job.is_some() || self.working != self.installed.image
    }

    fn store_and_install(&mut self, tool: &mut Tool, checked: CheckedProgram) -> Result<(), Refusal> {
        if checked.image != self.stored.image {
            self.source.save(&checked).map_err(|failure| {
                error!("the program cannot be stored in the state folder: {failure}");
                refuse("the program cannot be stored")
            })?;
            if !Arc::ptr_eq(&checked.program, &self.stored.program) {
                info!("stored a downloaded program of {} steps", checked.program.steps());
            }
            self.stored = checked.clone();
        }
        self.awaits_transfer = false;
        self.install(tool, checked)
    }

    /// Writes the download to a state folder that has been made anew.
    pub(crate) fn store_again(&self) {
        if self.stored.image != self.source.list.image {
            self.source.save(&self.stored).unwrap_or_else(|failure| error!("the program cannot be stored: {failure}"));
        }
    }

    fn install(&mut self, tool: &mut Tool, checked: CheckedProgram) -> Result<(), Refusal> {
        self.log_warnings(&checked.program, &self.installed.program);
        let asked = &checked.image.parameters;
        let mut in_force = asked.clone();
        in_force.set_latches(&checked.latches);
        let [asked, in_force, old] = [asked, &in_force, &self.installed.image.parameters].map(|it| it.check().ok());
        if asked != old && asked != in_force {
            warn!(
                "not all of the downloaded latch ranges take effect: `retain.latched` or `cpu` in plc.toml overrides them"
            );
        }
        Ok(self.swap_in(checked, &tool.plc).map(drop)?)
    }

    /// Gives the warning about outputs that are left on, which it also logs.
    fn swap_in(&mut self, checked: CheckedProgram, plc: &Handle) -> Result<Option<String>, Refused> {
        let old = &self.installed.program;
        let new = &checked.program;
        plc.install(checked.loaded().replacing(old))?;
        let after_scan = plc.snapshot(0..0).ok().filter(|it| it.mode != Mode::Stop);
        let warning = after_scan.and_then(|it| undriven::warning(old, new, &it)).inspect(|warning| warn!("{warning}"));
        self.working = checked.image.clone();
        self.installed = checked;
        self.job = None;
        Ok(warning)
    }

    /// An online change to another version of the program file.
    /// It gives the program that a restart would run, and the warning about outputs that are left on.
    pub(crate) fn replace_list(
        &mut self,
        list: Arc<Program>,
        plc: &Handle,
    ) -> Result<(Arc<Program>, Option<String>), String> {
        if self.is_being_edited() {
            return Err("a tool has changed program memory and not finished; finish or repeat its download".to_owned());
        }
        if self.source.list.program.has_end() && !list.has_end() {
            let name = list.source().name();
            return Err(format!("{name} has no END, as the running program has, so it may be half written; add END"));
        }
        let source = self.source.with_list(list);
        let checked = source.at_start().map_err(|error| error.to_string())?;
        let left_on = self.swap_in(checked.clone(), plc).map_err(|refused| refused.to_string())?;
        self.source = source;
        self.stored = checked;
        self.awaits_transfer = false;
        Ok((Arc::clone(&self.installed.program), left_on))
    }
}
