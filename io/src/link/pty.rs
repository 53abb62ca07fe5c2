//! A pseudo-terminal that clients may open and close as they would a serial port.
//!
//! A pty outlives its clients, and so would their unread replies, their exclusive lock and their line settings.
//! This end keeps the terminal open itself, watches who else opens and closes it, and cleans up after each.

use std::{
    collections::VecDeque,
    ffi::OsString,
    fs, io,
    mem::MaybeUninit,
    os::{
        fd::OwnedFd,
        unix::{ffi::OsStringExt, fs::MetadataExt},
    },
    path::{Path, PathBuf},
    time::Duration,
};

use rustix::{
    fs::{Mode, OFlags, inotify},
    io::Errno,
    pty::{self, OpenptFlags},
    termios::{self, OptionalActions, QueueSelector},
};

/// A pty drops 7E1, and the C library fails a request that changes nothing else. So a client's open at 9600 7E1
/// succeeds only if it finds some other speed.
const RESTING_BAUD: u32 = 50;

#[derive(Debug)]
pub(super) struct Pty {
    master: OwnedFd,
    terminal: OwnedFd,
    watch: OwnedFd,
    device: PathBuf,
    link: PathBuf,
    /// What a client wrote before it closed the terminal.
    left_behind: VecDeque<u8>,
    /// The client whose bytes were received last has gone, so answers have no reader.
    orphaned: bool,
    /// A client has closed the terminal, and some of its bytes may still be waiting.
    is_departing: bool,
    /// All bytes of a client that has gone have been received.
    pub(super) has_departure: bool,
}

impl Pty {
    pub(super) fn create(link: &Path) -> io::Result<Self> {
        // First, since the new terminal may get the number of the dead one.
        remove_stale_link(link)?;
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        pty::unlockpt(&master)?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        let device = PathBuf::from(OsString::from_vec(pty::ptsname(&master, Vec::new())?.into_bytes()));
        let terminal = rustix::fs::open(&device, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
        super::access::share(&terminal);
        let mut settings = termios::tcgetattr(&terminal)?;
        settings.make_raw();
        termios::tcsetattr(&terminal, OptionalActions::Now, &settings)?;
        let watch = inotify::init(inotify::CreateFlags::NONBLOCK | inotify::CreateFlags::CLOEXEC)?;
        let events = inotify::WatchFlags::OPEN | inotify::WatchFlags::CLOSE_WRITE | inotify::WatchFlags::CLOSE_NOWRITE;
        inotify::add_watch(&watch, &device, events)?;
        std::os::unix::fs::symlink(&device, link)?;
        let pty = Self {
            master,
            terminal,
            watch,
            device,
            link: link.into(),
            left_behind: VecDeque::new(),
            orphaned: false,
            is_departing: false,
            has_departure: false,
        };
        pty.rest_speed()?;
        Ok(pty)
    }

    pub(super) fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.left_behind.is_empty() && !self.is_departing {
            super::readable(&[&self.master, &self.watch], timeout)?;
            self.follow_clients()?;
        }
        if !self.left_behind.is_empty() {
            return io::Read::read(&mut self.left_behind, buffer);
        } else if std::mem::take(&mut self.is_departing) {
            self.has_departure = true;
            return Ok(0);
        }
        let received = self.read_master(buffer)?;
        if received > 0 {
            self.orphaned = false;
            // A client that closes and opens at once may be faster than the clean-up after it.
            self.rest_speed()?;
        }
        Ok(received)
    }

    pub(super) fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        self.follow_clients()?;
        while !bytes.is_empty() && !self.orphaned {
            match rustix::io::write(&self.master, bytes) {
                Ok(written) => bytes = bytes.get(written..).unwrap_or_default(),
                Err(Errno::INTR) => {}
                // The client does not read. A serial line would lose these bytes too.
                Err(Errno::AGAIN) => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn read_master(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match rustix::io::read(&self.master, buffer) {
            Err(Errno::AGAIN | Errno::INTR) => Ok(0),
            result => Ok(result?),
        }
    }

    fn follow_clients(&mut self) -> io::Result<()> {
        let news = self.news()?;
        if !news.closed {
            return Ok(());
        }
        self.orphaned = true;
        self.is_departing = true;
        termios::tcflush(&self.terminal, QueueSelector::IFlush)?;
        if news.opened_last {
            return Ok(());
        }
        termios::ioctl_tiocnxcl(&self.terminal)?;
        self.rest_speed()?;
        let mut unread = [0; 4096];
        if self.left_behind.is_empty() {
            let length = self.read_master(&mut unread)?;
            self.left_behind.extend(unread.iter().take(length));
            // If the next client has come meanwhile, these bytes may be its own.
            self.orphaned = !(length > 0 && self.news()?.opened_last);
        }
        Ok(())
    }

    fn news(&self) -> io::Result<News> {
        let mut buffer = [MaybeUninit::uninit(); 512];
        let mut events = inotify::Reader::new(&self.watch, &mut buffer);
        let mut news = News { closed: false, opened_last: false };
        loop {
            match events.next() {
                Ok(event) => {
                    news.opened_last = event.events().contains(inotify::ReadFlags::OPEN);
                    news.closed |= !news.opened_last;
                }
                Err(Errno::AGAIN) => return Ok(news),
                Err(error) => return Err(error.into()),
            }
        }
    }

    fn rest_speed(&self) -> io::Result<()> {
        let mut settings = termios::tcgetattr(&self.terminal)?;
        if settings.output_speed() != RESTING_BAUD {
            settings.set_speed(RESTING_BAUD)?;
            termios::tcsetattr(&self.terminal, OptionalActions::Now, &settings)?;
        }
        Ok(())
    }
}

/// What clients have done since the last look.
struct News {
    closed: bool,
    opened_last: bool,
}

/// Removes the link that a killed process left, and nothing else.
fn remove_stale_link(link: &Path) -> io::Result<()> {
    let Ok(entry) = fs::symlink_metadata(link) else { return Ok(()) };
    let taken = |why: &str| Err(io::Error::new(io::ErrorKind::AlreadyExists, why));
    match fs::read_link(link) {
        Ok(target) if target.starts_with("/dev/pts") => {
            // Terminal numbers are reused, so one that is younger than the link is not the one that it was made for.
            let made = |entry: &fs::Metadata| (entry.ctime(), entry.ctime_nsec());
            match fs::metadata(target) {
                Ok(terminal) if made(&terminal) <= made(&entry) => taken("another program is listening there"),
                _ => fs::remove_file(link),
            }
        }
        _ => taken("something other than a pty link is in the way"),
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if fs::read_link(&self.link).is_ok_and(|target| target == self.device) {
            // A link that cannot be removed is replaced at the next start.
            let _ = fs::remove_file(&self.link);
        }
    }
}
