//! What tools do to program memory. docs/internals/port-protocol.md gives the rules.

use std::{ops::Range, time::Duration};

use tracing::{error, warn};

use super::{
    ProgramMemory, Sought,
    checked::CheckedProgram,
    image::{Denied, END, FIRST_STEP, GUARD, ProgramImage, address_of},
    job::{Edit, Ending, Job},
    tool::{Refusal, Tool, refuse},
};
use crate::cpu::plc::{Command, Mode};

/// A download that has been silent for this long yields to another client.
const ABANDONED_AFTER: Duration = Duration::from_secs(10);

fn second_half() -> Refusal {
    refuse("the first part of this download has been undone; download the whole program again")
}

impl ProgramMemory {
    fn explain(&self, denied: Denied) -> Refusal {
        match denied {
            Denied::Outside => refuse("the address is outside program memory, or not that of a step"),
            Denied::Full => refuse("program memory is full"),
            Denied::Hidden => refuse(format!("the program has no steps to show: {}", self.source.why_hidden)),
        }
    }

    /// Nobody else sees half a download.
    fn seen_by(&self, tool: &Tool) -> &ProgramImage {
        let other = self.job.as_ref().filter(|job| job.is_downloading() && job.tool != tool.id);
        other.map_or(&self.working, |job| &job.before)
    }

    /// A tool for an FX2N would take the steps of an FX3U for something else.
    fn may_see_steps(&self, tool: &Tool) -> Result<(), Refusal> {
        match &self.installed.beyond_fx2n {
            Some(why) if !tool.is_fx3 && self.seen_by(tool).program() == self.installed.image.program() => {
                Err(refuse(format!("the program is for a port with `model = \"fx3u\"`: {why}")))
            }
            _ => Ok(()),
        }
    }

    /// How many of these bytes count. GX Works2 keeps to frames of FEH bytes with an FX3U, even past the capacity.
    fn within_capacity(&self, tool: &Tool, address: u32, count: usize, extra_steps: usize) -> usize {
        let left = address_of(self.seen_by(tool).parameters.capacity() + extra_steps).saturating_sub(address);
        if tool.is_fx3 && left > 0 { count.min(left as usize) } else { count }
    }

    pub(crate) fn read(&self, tool: &Tool, address: u32, count: usize) -> Result<Vec<u8>, Refusal> {
        let image = self.seen_by(tool);
        let inside = self.within_capacity(tool, address, count, GUARD.len());
        if image.has_steps_in(&(address..address + count as u32)) {
            self.may_see_steps(tool)?;
        }
        let mut bytes = image.read(address, inside).map_err(|denied| self.explain(denied))?;
        bytes.resize(count, 0xFF);
        Ok(bytes)
    }

    pub(crate) fn find(&self, tool: &Tool, from: u32, sought: Sought<'_>) -> Result<Option<u32>, Refusal> {
        self.may_see_steps(tool)?;
        self.seen_by(tool).find(from, sought).map_err(|denied| self.explain(denied))
    }

    /// Command F8. A program with no END has the one that follows the memory.
    pub(crate) fn find_end(&self, tool: &Tool) -> Result<u32, Refusal> {
        let found = self.find(tool, FIRST_STEP, Sought::Word(END))?;
        Ok(found.unwrap_or(address_of(self.seen_by(tool).parameters.capacity())))
    }

    /// Makes sure that no other tool is in the middle of a download.
    fn claim(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        match self.job.as_ref().filter(|job| job.tool != tool.id) {
            Some(job) if job.is_downloading() && job.last_edit.elapsed() < ABANDONED_AFTER => {
                Err(refuse("another client is downloading"))
            }
            Some(_) => self.close_job(tool, Ending::Left).map(drop),
            None => Ok(()),
        }
    }

    /// Runs `work` with the PLC held in STOP, and afterwards lets it start if nothing is unchecked.
    fn in_stop(
        &mut self,
        tool: &mut Tool,
        work: impl FnOnce(&mut Self, &mut Tool) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        tool.plc.execute(Command::BeginEdit)?;
        let outcome = self.claim(tool).and_then(|()| work(self, tool));
        self.release(tool).and(outcome)
    }

    fn release(&self, tool: &mut Tool) -> Result<(), Refusal> {
        if !self.job.as_ref().is_some_and(Job::is_downloading) && self.working == self.installed.image {
            tool.plc.execute(Command::EndEdit)?;
        }
        Ok(())
    }

    /// Commands 1 and E1.
    pub(crate) fn write(&mut self, tool: &mut Tool, address: u32, data: &[u8]) -> Result<(), Refusal> {
        let inside = self.within_capacity(tool, address, data.len(), 0);
        let padded = data.split_at_checked(inside).filter(|(_, rest)| rest.iter().all(|&byte| byte == 0xFF));
        let edit = Edit::Write(address, padded.map_or(data, |(inside, _)| inside));
        if tool.plc.mode() != Mode::Run {
            return self.edit(tool, &edit);
        }
        let image = self.edited(tool, &edit)?;
        if !self.working.differs_only_in_presets(&image) {
            return Err(refuse(
                "in RUN, a write may change only the constant of a timer or counter, or what follows END",
            ));
        }
        self.change_online(tool, image)
    }

    /// Commands FC and ED.
    pub(crate) fn replace(&mut self, tool: &mut Tool, address: u32, old: usize, data: &[u8]) -> Result<(), Refusal> {
        let image = self.edited(tool, &Edit::Replace(address, old, data))?;
        if self.working.end_address().is_some_and(|end| address >= end) {
            return Err(refuse("the change lies after END"));
        } else if self.working.end_address().is_some() && image.end_address().is_none() {
            return Err(refuse("the change would leave the program with no END"));
        }
        self.change_online(tool, image)
    }

    fn edited(&self, tool: &Tool, edit: &Edit<'_>) -> Result<ProgramImage, Refusal> {
        if !matches!(edit, Edit::Write(..)) || edit.written_steps(&self.working).is_some() {
            self.may_see_steps(tool)?;
        }
        let mut image = self.working.clone();
        edit.apply(&mut image).map(|()| image).map_err(|denied| self.explain(denied))
    }

    /// No B follows such a change, so it is checked, stored and swapped in at once, or not at all.
    fn change_online(&mut self, tool: &mut Tool, image: ProgramImage) -> Result<(), Refusal> {
        if self.is_being_edited() {
            return Err(refuse("a download has not been finished"));
        }
        let checked = self.source.check(image, &self.installed);
        let checked = checked.map_err(|(_, why)| refuse(format!("the change would leave a bad program:\n{why}")))?;
        self.store_and_install(tool, checked)
    }

    pub(crate) fn edit(&mut self, tool: &mut Tool, edit: &Edit<'_>) -> Result<(), Refusal> {
        self.in_stop(tool, |memory, tool| {
            let before = memory.working.clone();
            let written_steps = edit.written_steps(&memory.working);
            if let Err(refusal) = memory.apply(tool, edit, written_steps.as_ref()) {
                memory.working = before;
                return Err(refusal);
            }
            memory.cut_downloads.settle_loss();
            memory.cut_downloads.forget(tool.id);
            memory.awaits_transfer |= edit.waits_for_transfer();
            // Parameters, comments and the marker after END are whole in themselves.
            let stands_alone = matches!(edit, Edit::Write(..)) && written_steps.is_none();
            let alone = stands_alone && memory.job.is_none() && !memory.awaits_transfer;
            let job = memory.job.get_or_insert_with(|| Job::new(tool.id, before));
            job.note(edit, written_steps, tool.is_transferring);
            if alone || job.has_whole_program(&memory.working) {
                return memory.keep(tool);
            }
            if job.is_more_than_a_patch() && !job.is_whole(&memory.working, Ending::Left) {
                memory.cut_downloads.note_unfinished();
            }
            Ok(())
        })
    }

    fn apply(&mut self, tool: &Tool, edit: &Edit<'_>, written_steps: Option<&Range<u32>>) -> Result<(), Refusal> {
        let has_written_steps = self.job.as_ref().is_some_and(Job::has_written_steps);
        match written_steps.map(|addresses| addresses.start) {
            Some(..=FIRST_STEP) if self.may_see_steps(tool).is_err() => self.working.clear_program(),
            Some(..=FIRST_STEP) => {}
            Some(_) if self.cut_downloads.may_be_second_half(tool.id, has_written_steps) => return Err(second_half()),
            Some(_) => self.may_see_steps(tool)?,
            None if matches!(edit, Edit::Replace(..)) => self.may_see_steps(tool)?,
            None => {}
        }
        edit.apply(&mut self.working).map_err(|denied| self.explain(denied))
    }

    /// Closes the job, and stores and installs working memory. What is bad stays there to be mended, as on an FX.
    fn keep(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        let job = self.job.take();
        let kept = match self.checked(tool) {
            Some(checked) => self.store_and_install(tool, checked),
            None => {
                self.working.update_sum();
                Ok(())
            }
        };
        match job {
            // A PLC that is shutting down has stored it, and installs it at its next start.
            Some(job) if matches!(kept, Err(Refusal::Because(_))) => self.undo(job),
            Some(job) if job.has_written_steps() => self.cut_downloads.note_finished(),
            _ => {}
        }
        kept
    }

    fn undo(&mut self, job: Job) {
        warn!("a download was not finished; the program is as it was before");
        self.working = job.before;
        self.cut_downloads.note_undone(job.tool);
    }

    /// Checks the working image, and shows an error in M8064-M8066.
    fn checked(&mut self, tool: &mut Tool) -> Option<CheckedProgram> {
        let checked = self.source.check(self.working.clone(), &self.installed);
        let problem = checked.as_ref().err().map(|(problem, _)| *problem);
        let why = checked.as_ref().err().map(|(problem, why)| {
            format!(
                "the program in working memory has error {} at step {}, and cannot run:\n{why}",
                problem.code, problem.step
            )
        });
        // Each later frame of a bad download finds the same.
        if why != self.logged_error
            && let Some(why) = &why
        {
            error!("{why}");
        }
        self.logged_error = why;
        // It fails only at shutdown, when what is whole must still be stored.
        let _ = tool.plc.execute(Command::ShowProgramError(problem));
        checked.ok()
    }

    /// Command C.
    pub(crate) fn check(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        self.in_stop(tool, |memory, tool| {
            memory.checked(tool);
            Ok(())
        })
    }

    /// Command B.
    pub(crate) fn commit(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        self.in_stop(tool, |memory, tool| {
            if memory.cut_downloads.refuse_commit(tool.id) { Err(second_half()) } else { memory.keep(tool) }
        })
    }

    /// Brings the stored program back into working memory.
    pub(crate) fn restore(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        self.in_stop(tool, |memory, tool| {
            memory.awaits_transfer = false;
            memory.install(tool, memory.stored.clone())
        })
    }

    /// Keeps or undoes what the open job has done, and tells whether it was kept.
    fn close_job(&mut self, tool: &mut Tool, ending: Ending) -> Result<bool, Refusal> {
        if let Some(half) = self.job.take_if(|job| !job.is_whole(&self.working, ending)) {
            self.undo(half);
            return Ok(false);
        }
        let has_only_waiting_edits = |job: &mut Job| self.awaits_transfer && !job.is_downloading();
        if self.job.take_if(has_only_waiting_edits).is_none() && self.job.is_some() {
            self.keep(tool)?;
        }
        Ok(true)
    }

    /// Closes the job of a client that has gone, or has begun something new.
    pub(crate) fn end_job(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        if self.job.as_ref().is_none_or(|job| job.tool != tool.id) {
            return Ok(());
        }
        let closed = self.close_job(tool, Ending::Left);
        self.release(tool).and(closed.map(drop))
    }

    /// What the client sends next is no part of a download that was undone.
    pub(crate) fn forget(&mut self, tool: &Tool) {
        self.cut_downloads.forget(tool.id);
    }

    /// Before a start: closes the job, and installs what waits in working memory.
    pub(crate) fn prepare_to_run(&mut self, tool: &mut Tool) -> Result<(), Refusal> {
        if !self.is_being_edited() {
            self.cut_downloads.settle_loss();
            return Ok(());
        }
        self.in_stop(tool, |memory, tool| {
            if !memory.close_job(tool, Ending::AskedForRun)? {
                memory.cut_downloads.settle_loss();
                return Err(refuse("half a program had been written, which has been undone"));
            }
            let checked = memory.checked(tool).ok_or(refuse("the program has errors"))?;
            if checked.image != memory.stored.image {
                warn!("the edited program runs, but is not stored until command B or 9");
            }
            memory.install(tool, checked)
        })
    }
}
