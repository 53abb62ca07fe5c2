//! A PLC in real time: the scan thread and its workers.

#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod reload;
mod retain;
mod start;
#[cfg(test)]
mod tests;

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use softfx_io::link::{Bell, Link};
use tokio::sync::oneshot;
use tracing::{error, info, warn};

pub use self::reload::request_reload;
use crate::cpu::plc::Plc;
use crate::error::Error;
use crate::field::{IoDevice, Worker};
use crate::project::Project;
use crate::scan::{Handle, ScanControl};
use crate::state::{LatchSaver, Lock};

/// How late the response to a request to stop may be.
const SUPERVISION_PERIOD: Duration = Duration::from_millis(20);
/// How long a shutdown waits for the threads that drive no outputs.
const SERVERS_END_WITHIN: Duration = Duration::from_secs(2);

/// A running PLC. Dropping it stops it.
pub struct Runtime {
    plc: Handle,
    scan_control: Option<Arc<ScanControl>>,
    scan_thread: Option<JoinHandle<Plc>>,
    saver: Option<JoinHandle<LatchSaver>>,
    journal: Option<JoinHandle<()>>,
    field_workers: Vec<JoinHandle<()>>,
    servers: Vec<JoinHandle<()>>,
    ports: Vec<Link>,
    modbus_servers: Vec<Link>,
    mc_servers: Vec<Link>,
    monitor_url: Option<String>,
    /// Dropping it ends the monitor.
    monitor_end: Option<oneshot::Sender<()>>,
    /// Ringing it ends the listeners.
    end_bell: Arc<Bell>,
    reload_bell: Arc<Bell>,
    state_lock: Arc<Lock>,
}

fn spawn<T: Send + 'static>(name: &str, body: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>, Error> {
    let spawned = thread::Builder::new().name(name.to_owned()).spawn(body);
    spawned.map_err(|error| Error::System(format!("cannot start the {name} thread"), error))
}

/// A thread that is stuck, as in a call to a dead disk, is left behind.
fn join_by(deadline: Instant, thread: JoinHandle<()>) {
    while !thread.is_finished() {
        if Instant::now() > deadline {
            return warn!("a {} thread is stuck, and is not waited for", thread.thread().name().unwrap_or_default());
        }
        thread::sleep(Duration::from_millis(1));
    }
    let _ = thread.join();
}

impl Runtime {
    /// Opens every port and starts to scan. If a port cannot be opened, nothing has run.
    pub fn start(project: Project) -> Result<Self, Error> {
        Self::start_with(project, Vec::new())
    }

    /// The same, with drivers of your own beside the field devices of plc.toml. A simulation never calls them.
    pub fn start_with(project: Project, devices: Vec<IoDevice>) -> Result<Self, Error> {
        let (mut runtime, scanner) = Self::start_workers(project, devices)?;
        runtime.scan_thread = Some(spawn("scan", move || scanner.run())?);
        Ok(runtime)
    }

    /// A way to read and change the PLC from any thread. The log calls its user `name`.
    pub fn handle(&self, name: &str) -> Handle {
        self.plc.named(name)
    }

    /// Where the programming ports listen.
    pub fn ports(&self) -> &[Link] {
        &self.ports
    }

    /// Where the Modbus servers listen.
    pub fn modbus_servers(&self) -> &[Link] {
        &self.modbus_servers
    }

    /// Where the MC servers listen.
    pub fn mc_servers(&self) -> &[Link] {
        &self.mc_servers
    }

    /// The address of the monitor's page, with the token that allows control.
    pub fn monitor_url(&self) -> Option<&str> {
        self.monitor_url.as_deref()
    }

    /// Asks for an online change to the program file as it now is. The log tells the outcome.
    pub fn reload(&self) {
        self.reload_bell.ring();
    }

    /// A count that rises with every END, in RUN and in STOP. It stands still only if the scan thread hangs.
    pub fn heartbeat(&self) -> u64 {
        self.scan_control.as_ref().map_or(0, |control| control.cycles())
    }

    /// Runs until `stop` is set, and then stops the PLC.
    pub fn run_until(self, stop: &AtomicBool) -> Result<(), Error> {
        self.run_while(|_| !stop.load(Ordering::Relaxed))
    }

    /// Runs while `go_on` says so, and then stops the PLC. It is asked many times a second, and may itself wait.
    pub fn run_while(mut self, mut go_on: impl FnMut(&Self) -> bool) -> Result<(), Error> {
        while go_on(&self) {
            if self.scan_thread.as_ref().is_none_or(JoinHandle::is_finished) {
                return Err(Error::System("the scan thread has ended".to_owned(), io::Error::other("this is a bug")));
            }
            thread::sleep(SUPERVISION_PERIOD);
        }
        self.shut_down()
    }

    fn shut_down(&mut self) -> Result<(), Error> {
        if let Some(control) = &self.scan_control {
            control.end();
        }
        // A panic has been reported by its own thread.
        let plc = self.scan_thread.take().and_then(|thread| thread.join().ok());
        let closed = Instant::now();
        self.plc.close();
        self.monitor_end = None;
        self.end_bell.ring();
        self.reload_bell.ring();
        // The latched devices come first, because the power may be going.
        let saver = self.saver.take().and_then(|thread| thread.join().ok());
        let saved = saver.zip(plc.as_ref()).map_or(Ok(()), |(saver, plc)| saver.finish(plc));
        for thread in self.field_workers.drain(..) {
            join_by(closed + Worker::ENDS_WITHIN, thread);
        }
        for thread in self.servers.drain(..) {
            join_by(closed + SERVERS_END_WITHIN, thread);
        }
        if let Some(journal) = self.journal.take() {
            journal.thread().unpark();
            join_by(Instant::now() + SERVERS_END_WITHIN, journal);
        }
        if let Some(plc) = plc {
            info!("stopped after {}", plc.statistics());
        }
        saved.map_err(|error| Error::System("the last changes of the latched devices are not saved".to_owned(), error))
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        if let Err(failure) = self.shut_down() {
            error!("{failure}");
        }
    }
}
