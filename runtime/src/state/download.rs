//! The files of a downloaded program. docs/internals/formats.md gives the format.

use std::{io, path::PathBuf};

use super::{Damage, Kind, Store};

pub(super) const FILE: &str = "program";
/// It exists from the first frame of a download until one has been finished.
const CUT_MARK: &str = "program.unfinished";
const SUPERSEDED: &str = "program.superseded";

pub(crate) struct Download {
    /// The program is a list that has no steps, so only the parameters were downloaded.
    pub(crate) is_hidden: bool,
    pub(crate) image: Vec<u8>,
}

#[derive(Clone)]
pub(crate) struct DownloadFiles(pub(crate) Store);

impl DownloadFiles {
    pub(crate) fn path(&self) -> PathBuf {
        self.0.path(FILE)
    }

    /// `list_checksum` is that of the program file which the download takes the place of.
    pub(crate) fn save(&self, list_checksum: u64, download: &Download) -> io::Result<()> {
        let content = [&list_checksum.to_le_bytes()[..], &[download.is_hidden.into()], &download.image].concat();
        self.0.write(FILE, Kind::Program, &content)
    }

    /// The download with the checksum that it was saved with, if there is one.
    pub(crate) fn load(&self) -> Result<Option<(u64, Download)>, Damage> {
        let Some(content) = self.0.read(FILE, Kind::Program)? else { return Ok(None) };
        let Some((checksum, [is_hidden, image @ ..])) = content.split_first_chunk() else {
            return Err(Damage::Corrupt);
        };
        Ok(Some((u64::from_le_bytes(*checksum), Download { is_hidden: *is_hidden != 0, image: image.to_vec() })))
    }

    /// Gives where it is kept.
    pub(crate) fn set_aside(&self) -> io::Result<PathBuf> {
        self.0.rename(FILE, SUPERSEDED)?;
        Ok(self.0.path(SUPERSEDED))
    }

    pub(crate) fn has_cut_mark(&self) -> bool {
        self.0.path(CUT_MARK).exists()
    }

    pub(crate) fn set_cut_mark(&self, is_set: bool) -> io::Result<()> {
        if is_set { self.0.write(CUT_MARK, Kind::Program, &[]) } else { self.0.remove(CUT_MARK) }
    }
}
