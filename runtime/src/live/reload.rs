//! Online change: loads the program file again, and has the scan thread swap it in at END.
//!
//! A request is a connection to the socket in the state folder. The answer is `ok` or `refused`, and then text.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    os::{
        fd::AsRawFd,
        unix::net::{UnixListener, UnixStream},
    },
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use parking_lot::Mutex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use softfx_io::link::Bell;
use tracing::{error, info, warn};

use crate::error::Error;
use crate::project::{Config, ProgramFile, load_program};
use crate::scan::Handle;
use crate::servers::ProgramMemory;
use crate::state::Lock;

/// How often it looks whether the state folder is still there.
const LOOK_EVERY: Timespec = Timespec { tv_sec: 1, tv_nsec: 0 };
/// The swap waits for the next END, and a constant scan may take 32 s.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(60);
const SEND_TIMEOUT: Duration = Duration::from_secs(1);

/// It is hidden, so that `cp state/*` passes it by.
const SOCKET: &str = ".reload";
/// Its name in the first release, which may still be running after an upgrade.
const FORMER_SOCKET: &str = "reload";

/// A socket's path holds only 107 bytes, so it is reached through the open folder.
fn socket_in(folder: &File, name: &str) -> PathBuf {
    format!("/proc/self/fd/{}/{name}", folder.as_raw_fd()).into()
}

/// Has the PLC that runs on this state folder load its program file again. Gives what it answered.
pub fn request_reload(state: &Path) -> Result<String, Error> {
    let ask = || {
        let folder = File::open(state)?;
        let name = if socket_in(&folder, FORMER_SOCKET).exists() { FORMER_SOCKET } else { SOCKET };
        let mut stream = UnixStream::connect(socket_in(&folder, name))?;
        let mut answer = String::new();
        stream.set_read_timeout(Some(ANSWER_TIMEOUT))?;
        stream.read_to_string(&mut answer).map(|_| answer)
    };
    let answer = ask().map_err(|error: io::Error| {
        let what = match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused => "no softfx runs on the state folder",
            io::ErrorKind::PermissionDenied => "only root and the PLC's own user may reload the PLC on",
            _ => "there is no answer from the PLC on",
        };
        Error::System(format!("{what} {}", state.display()), error)
    })?;
    match answer.split_once('\n') {
        Some(("ok", text)) => Ok(text.to_owned()),
        Some((_, text)) => Err(Error::Reload(text.to_owned())),
        None => Err(Error::Reload("the PLC ended before it answered".to_owned())),
    }
}

pub(crate) struct Reloader {
    config: Config,
    program_memory: Arc<Mutex<ProgramMemory>>,
}

/// The socket, with the locked folder that it is in.
pub(crate) struct ReloadSocket {
    folder: Arc<File>,
    listener: Option<UnixListener>,
}

impl ReloadSocket {
    /// The folder is locked, so a socket that is found there is a dead one.
    pub(crate) fn bind(folder: Arc<File>) -> Self {
        for name in [SOCKET, FORMER_SOCKET] {
            let _ = fs::remove_file(socket_in(&folder, name));
        }
        let listener = UnixListener::bind(socket_in(&folder, SOCKET));
        let listener = listener.and_then(|it| it.set_nonblocking(true).map(|()| it));
        let warn = |error| warn!("`softfx reload` will not work, but SIGHUP will: the state folder: {error}");
        Self { listener: listener.map_err(warn).ok(), folder }
    }

    /// Waits for a caller or the bell, and tells whether the bell has rung.
    fn wait(&self, bell: &Bell) -> bool {
        let mut polled = vec![PollFd::new(bell, PollFlags::IN)];
        polled.extend(self.listener.as_ref().map(|listener| PollFd::new(listener, PollFlags::IN)));
        let has_rung =
            poll(&mut polled, Some(&LOOK_EVERY)).is_ok() && polled.first().is_some_and(|it| !it.revents().is_empty());
        has_rung && bell.wait(None, Duration::ZERO).is_ok()
    }

    fn caller(&self, plc: &Handle) -> Option<UnixStream> {
        match self.listener.as_ref()?.accept() {
            Ok((stream, _)) => Some(stream),
            Err(error) => {
                // With no descriptor left, the caller stays in the queue, and would end every wait at once.
                if error.kind() != io::ErrorKind::WouldBlock {
                    plc.clock().sleep(Duration::from_millis(50));
                }
                None
            }
        }
    }
}

impl Reloader {
    pub(crate) fn new(config: Config, program_memory: Arc<Mutex<ProgramMemory>>) -> Self {
        Self { config, program_memory }
    }

    /// The bell asks for a reload, and is rung at the end too.
    pub(crate) fn run(&self, mut socket: ReloadSocket, lock: &Lock, plc: &Handle, bell: &Bell) {
        loop {
            let is_asked = socket.wait(bell);
            if plc.clock().is_closed() {
                return;
            }
            if let Some(new_folder) = lock.folder().ok().filter(|folder| !Arc::ptr_eq(folder, &socket.folder)) {
                socket = ReloadSocket::bind(new_folder);
                self.program_memory.lock().store_again();
            }
            let caller = socket.caller(plc);
            if !is_asked && caller.is_none() {
                continue;
            }
            let answer = match self.reload(plc) {
                Ok(text) => format!("ok\n{text}"),
                Err(text) => format!("refused\n{text}"),
            };
            if let Some(mut stream) = caller {
                // The log has the answer, whatever became of the caller.
                let _ = stream.set_write_timeout(Some(SEND_TIMEOUT)).and_then(|()| stream.write_all(answer.as_bytes()));
            }
        }
    }

    /// Gives the outcome in words, which it also logs.
    pub(crate) fn reload(&self, plc: &Handle) -> Result<String, String> {
        let outcome = self.load_and_swap(plc);
        outcome.inspect(|text| info!("{text}")).inspect_err(|text| error!("{}", Error::Reload(text.clone())))
    }

    fn load_and_swap(&self, plc: &Handle) -> Result<String, String> {
        let path = self.config.program.as_ref().ok_or("it was not loaded from a file")?;
        let mut config = self.config.clone();
        // Strings in memory keep the encoding that they started with.
        config.load.keep_code_page = false;
        let (program, warnings) = ProgramFile::open(path)
            .and_then(|file| load_program(&file, &mut config))
            .map_err(|report| format!("{} has errors\n{report}", path.display()))?;
        if config.cpu.latches() != self.config.cpu.latches() {
            return Err(format!("{} has another CPU or other latch ranges, which takes a restart", path.display()));
        }
        let (running, left_on) = self.program_memory.lock().replace_list(Arc::new(program), plc)?;
        let warnings = if warnings.is_empty() { String::new() } else { format!("\n{warnings}") };
        let left_on = left_on.map(|warning| format!("\nwarning: {warning}")).unwrap_or_default();
        Ok(format!("reloaded {}: {} steps{left_on}{warnings}", running.source().name(), running.steps()))
    }
}
