//! The state folder. docs/internals/formats.md gives the formats, which every later version must read.

mod envelope;
mod lock;

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Read, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    sync::{Arc, Weak},
};

pub(crate) use envelope::{Damage, Kind};
pub(crate) use lock::Lock;
use rustix::{
    fs::{CWD, OFlags, RenameFlags, renameat_with},
    io::Errno,
};

use crate::error::Error;

/// More than any stored file takes.
const LARGEST: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Store {
    folder: PathBuf,
    lock: Weak<Lock>,
    /// Its files began as copies of those in the folder above.
    pub(super) is_copy: bool,
}

/// Without the flag, opening a FIFO would wait for ever.
fn open_at_once(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    options.custom_flags(OFlags::NONBLOCK.bits() as i32).open(path).map_err(|error| {
        match Errno::from_io_error(&error) {
            Some(Errno::NXIO) => io::Error::other(format!("{} is not a regular file", path.display())),
            _ => error,
        }
    })
}

fn create_folder(folder: &Path) -> io::Result<()> {
    if !folder.is_dir() {
        fs::create_dir_all(folder)?;
        File::open(folder.join(".."))?.sync_all()?;
    }
    Ok(())
}

impl Store {
    pub(crate) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), lock: Weak::new(), is_copy: false }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// Keeps other runtimes out for as long as the result is held.
    pub(crate) fn lock(&mut self) -> Result<Arc<Lock>, Error> {
        let folder = self.folder.display();
        let lock = Lock::take(&self.folder).map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::AddrInUse => {
                format!("another softfx runs on the state folder {folder}; end it, or name another with --state")
            }
            _ => format!("cannot use the state folder {folder}: {error}; name another with --state"),
        });
        lock.map(Arc::new).inspect(|lock| self.lock = Arc::downgrade(lock)).map_err(Error::State)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// A folder within it, under the same lock.
    pub(super) fn for_copies(&self, name: &str) -> Self {
        Self { folder: self.path(name), lock: self.lock.clone(), is_copy: true }
    }

    /// The content of a file, or None if there is no such file.
    pub(super) fn read(&self, name: &str, kind: Kind) -> Result<Option<Vec<u8>>, Damage> {
        let Some(bytes) = self.read_bytes(name).map_err(Damage::Unreadable)? else { return Ok(None) };
        Ok(Some(envelope::open(kind, &bytes)?.to_vec()))
    }

    /// The same with its envelope, and unchecked.
    pub(super) fn read_bytes(&self, name: &str) -> io::Result<Option<Vec<u8>>> {
        let file = match open_at_once(File::options().read(true), &self.path(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file?,
        };
        let mut bytes = Vec::new();
        file.take(LARGEST).read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }

    /// Replaces a file, so that a power cut leaves either the old one or the new one. It is on disk on return.
    pub(super) fn write(&self, name: &str, kind: Kind, content: &[u8]) -> io::Result<()> {
        self.write_bytes(name, &envelope::seal(kind, content))
    }

    pub(super) fn write_bytes(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let aside = self.write_bytes_aside(name, bytes)?;
        self.rename(&aside, name)
    }

    /// Puts the content on disk under a name of its own, which it gives.
    pub(super) fn write_aside(&self, name: &str, kind: Kind, content: &[u8]) -> io::Result<String> {
        self.write_bytes_aside(name, &envelope::seal(kind, content))
    }

    fn write_bytes_aside(&self, name: &str, bytes: &[u8]) -> io::Result<String> {
        if let Some(lock) = self.lock.upgrade() {
            lock.folder()?;
        }
        create_folder(&self.folder)?;
        let aside = format!("{name}.new");
        let mut file = open_at_once(File::options().write(true).create(true).truncate(true), &self.path(&aside))?;
        file.write_all(bytes)?;
        file.sync_all()?;
        Ok(aside)
    }

    /// It is no error if there is no such file.
    pub(super) fn remove(&self, name: &str) -> io::Result<()> {
        match fs::remove_file(self.path(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome,
        }
    }

    /// Swaps two files in one step. False if one is missing, or the file system cannot.
    pub(crate) fn exchange(&self, one: &str, other: &str) -> io::Result<bool> {
        match renameat_with(CWD, self.path(one), CWD, self.path(other), RenameFlags::EXCHANGE) {
            Ok(()) => File::open(&self.folder)?.sync_all().map(|()| true),
            Err(Errno::NOENT | Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    pub(crate) fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path(from), self.path(to))?;
        File::open(&self.folder)?.sync_all()
    }
}
