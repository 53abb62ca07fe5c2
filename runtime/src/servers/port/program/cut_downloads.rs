//! What is remembered of downloads that broke off, so that the second half of one is never taken for a whole edit.

use tracing::warn;

use crate::state::DownloadFiles;

pub(super) struct CutDownloads {
    files: DownloadFiles,
    /// The tools whose download was undone, and that have not begun anything new.
    tools: Vec<u64>,
    /// The last download was not finished. The state folder has this too, for a tool that comes back after a restart.
    last_is_unfinished: bool,
    /// A download was undone, and since then no tool has been told so or has edited anything.
    loss_is_untold: bool,
}

impl CutDownloads {
    pub(super) fn new(files: DownloadFiles) -> Self {
        Self { last_is_unfinished: files.has_cut_mark(), files, tools: Vec::new(), loss_is_untold: false }
    }

    pub(super) fn note_unfinished(&mut self) {
        self.mark(true);
    }

    pub(super) fn note_finished(&mut self) {
        self.mark(false);
    }

    fn mark(&mut self, is_unfinished: bool) {
        if self.last_is_unfinished == is_unfinished {
            return;
        }
        self.last_is_unfinished = is_unfinished;
        if let Err(failure) = self.files.set_cut_mark(is_unfinished) {
            warn!("the state folder cannot note how far a download is: {failure}");
        }
    }

    pub(super) fn note_undone(&mut self, tool: u64) {
        self.loss_is_untold = true;
        self.tools.push(tool);
    }

    /// A tool has been told of the loss, or has gone on in a way that makes it of no account.
    pub(super) fn settle_loss(&mut self) {
        self.loss_is_untold = false;
    }

    /// What this tool sends next is no part of a download that was undone.
    pub(super) fn forget(&mut self, tool: u64) {
        self.tools.retain(|&other| other != tool);
    }

    /// For steps that do not begin with the first. A tool that reconnects has a new number, so any tool is suspect
    /// unless its own job has written steps already.
    pub(super) fn may_be_second_half(&self, tool: u64, has_written_steps: bool) -> bool {
        self.tools.contains(&tool) || self.last_is_unfinished && !has_written_steps
    }

    /// Whether the command that ends a download must be refused, since its tool would think that it had worked.
    /// That tells the tool of the loss.
    pub(super) fn refuse_commit(&mut self, tool: u64) -> bool {
        std::mem::take(&mut self.loss_is_untold) || self.tools.contains(&tool)
    }
}
