//! The edits of one client that are not stored yet, and the rule that tells whole ones from half ones.

use std::{ops::Range, time::Instant};

use super::{
    image::{Denied, FIRST_STEP, ProgramImage},
    parameters::Parameters,
};

/// One change to program memory in STOP.
pub(crate) enum Edit<'a> {
    Write(u32, &'a [u8]),
    /// F7, with which a download begins.
    Erase(Range<u32>),
    /// Commands 2 and 3: puts data in the place of a number of bytes.
    Replace(u32, usize, &'a [u8]),
    /// Commands 6 and E6.
    Clear {
        part: Part,
        is_classic: bool,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Program,
    Parameters,
    FileRegisters,
}

impl Edit<'_> {
    pub(super) fn apply(&self, image: &mut ProgramImage) -> Result<(), Denied> {
        match *self {
            Self::Write(address, data) => return image.write(address, data),
            Self::Erase(ref addresses) => return image.erase(addresses),
            Self::Replace(address, old, data) => return image.replace(address, old, data),
            Self::Clear { part: Part::Program, .. } => image.clear_program(),
            Self::Clear { part: Part::Parameters, .. } => image.parameters = Parameters::new(0),
            Self::Clear { part: Part::FileRegisters, .. } => image.clear_file_registers(),
        }
        Ok(())
    }

    /// The FX-232AW manual has these change working memory only, until command 9 or B.
    pub(super) fn waits_for_transfer(&self) -> bool {
        matches!(self, Self::Replace(..) | Self::Clear { is_classic: true, .. })
    }

    /// The addresses that it writes, if any of them holds a step of this image's program.
    pub(super) fn written_steps(&self, image: &ProgramImage) -> Option<Range<u32>> {
        let Self::Write(address, data) = *self else { return None };
        Some(address..address + data.len() as u32).filter(|addresses| image.has_steps_in(addresses))
    }
}

/// What a client has written over the steps.
#[derive(Clone, Debug)]
enum Written {
    OneFrame(Range<u32>),
    /// Frames that leave no gap.
    Run(Range<u32>),
    /// Frames with gaps, and the lowest address.
    Scattered(u32),
}

impl Written {
    fn lowest_address(&self) -> u32 {
        match self {
            Self::OneFrame(addresses) | Self::Run(addresses) => addresses.start,
            Self::Scattered(lowest) => *lowest,
        }
    }
}

/// How sure a client is to have finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// It has gone, or fallen silent, or begun something else.
    Left,
    AskedForRun,
}

pub(super) struct Job {
    pub(super) tool: u64,
    pub(super) before: ProgramImage,
    pub(super) last_edit: Instant,
    /// M8118 or F7 has said that a whole program is coming.
    is_announced: bool,
    written: Option<Written>,
}

impl Job {
    pub(super) fn new(tool: u64, before: ProgramImage) -> Self {
        Self { tool, before, last_edit: Instant::now(), is_announced: false, written: None }
    }

    pub(super) fn note(&mut self, edit: &Edit<'_>, written_steps: Option<Range<u32>>, is_transferring: bool) {
        self.last_edit = Instant::now();
        self.is_announced |= matches!(edit, Edit::Erase(_)) || is_transferring && written_steps.is_some();
        let Some(new) = written_steps else { return };
        self.written = Some(match self.written.take() {
            None => Written::OneFrame(new),
            Some(Written::OneFrame(run) | Written::Run(run)) if new.start <= run.end && run.start <= new.end => {
                Written::Run(run.start.min(new.start)..run.end.max(new.end))
            }
            Some(apart) => Written::Scattered(apart.lowest_address().min(new.start)),
        });
    }

    /// Whether working memory may hold half a program.
    pub(super) fn is_downloading(&self) -> bool {
        self.is_announced || self.written.is_some()
    }

    /// Whether it has written steps as a download does: after an announcement, from the first, or in several frames.
    pub(super) fn is_more_than_a_patch(&self) -> bool {
        match &self.written {
            Some(Written::OneFrame(frame)) => self.is_announced || frame.start <= FIRST_STEP,
            written => written.is_some(),
        }
    }

    pub(super) fn has_written_steps(&self) -> bool {
        self.written.is_some()
    }

    /// The first address of writes that reach through END with no gap.
    fn written_through_end(&self, working: &ProgramImage) -> Option<u32> {
        let Some(Written::OneFrame(run) | Written::Run(run)) = &self.written else { return None };
        (working.end_address()? <= run.end).then_some(run.start)
    }

    /// Whether it has written every step from the first through END.
    pub(super) fn has_whole_program(&self, working: &ProgramImage) -> bool {
        self.written_through_end(working).is_some_and(|start| start <= FIRST_STEP)
    }

    /// Whether what it leaves is to be kept, though no B has come.
    pub(super) fn is_whole(&self, working: &ProgramImage, ending: Ending) -> bool {
        let has_same_steps = working.hidden == self.before.hidden && working.program() == self.before.program();
        if has_same_steps {
            return true;
        }
        // A whole program is kept as soon as its END is written. So a job that is still open has only a part of it.
        let began_as_whole_program =
            self.is_announced || self.written.as_ref().is_some_and(|written| written.lowest_address() <= FIRST_STEP);
        if began_as_whole_program {
            return false;
        }
        match self.written {
            // An insert, a delete and a single frame are each whole in themselves.
            None | Some(Written::OneFrame(_)) => true,
            // Of several frames, more may have been meant to follow.
            Some(Written::Run(_) | Written::Scattered(_)) => {
                ending == Ending::AskedForRun || self.written_through_end(working).is_some()
            }
        }
    }
}
