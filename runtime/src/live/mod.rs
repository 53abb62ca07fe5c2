//! A PLC in real time: the scan thread and its workers.

#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod reload;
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

use parking_lot::Mutex;
use softfx_io::link::Link;
use tracing::{error, info, warn};

pub use self::reload::request_reload;
use self::reload::{ReloadSocket, Reloader};
use crate::cpu::plc::{Plc, Recorder};
use crate::error::Error;
use crate::field::{EmulatedLink, IoRefresh, LinkClock, Worker};
use crate::mailbox::Mailbox;
use crate::monitor::{LinkView, Monitor, MonitorContext};
use crate::project::Project;
use crate::record::Recording;
use crate::scan::{EventLog, Scanner};
use crate::servers::{Conversation, Converse, Listener, McServer, ModbusServer, Port, ProgramMemory};
use crate::state::{LatchSaver, Lock, Store};

/// How late the log, and the response to a request to stop, may be.
const SUPERVISION_PERIOD: Duration = Duration::from_millis(20);
/// How long a shutdown waits for the threads that drive no outputs.
const SERVERS_END_WITHIN: Duration = Duration::from_secs(2);

/// A running PLC. Dropping it stops it.
pub struct Runtime {
    mailbox: Arc<Mailbox>,
    scan_thread: Option<JoinHandle<Plc>>,
    field_workers: Vec<JoinHandle<()>>,
    servers: Vec<JoinHandle<()>>,
    ports: Vec<Link>,
    modbus_servers: Vec<Link>,
    mc_servers: Vec<Link>,
    monitor_url: Option<String>,
    event_log: EventLog,
    saver: Option<JoinHandle<LatchSaver>>,
    reload_is_asked: Arc<AtomicBool>,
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
        let (mut runtime, scanner) = Self::start_workers(project)?;
        runtime.scan_thread = Some(spawn("scan", move || scanner.run())?);
        Ok(runtime)
    }

    fn start_workers(project: Project) -> Result<(Self, Scanner), Error> {
        let Project { program, config, .. } = project;
        if !config.simulate && config.load.hardware != config.peripherals.hardware() {
            let why = io::Error::other("it was loaded with hardware that plc.toml does not have");
            return Err(Error::System("the project cannot run in real time".to_owned(), why));
        }
        let mut store = Store::new(&config.state);
        let state_lock = store.lock()?;
        let ports: Vec<_> = config.ports.iter().map(Port::listen).collect::<Result<_, _>>()?;
        let modbus_servers: Vec<_> =
            config.modbus_servers.iter().map(ModbusServer::listen).collect::<Result<_, _>>()?;
        let mc_servers: Vec<_> = config.mc_servers.iter().map(McServer::listen).collect::<Result<_, _>>()?;
        let monitor = config.monitor.as_ref().map(Monitor::open).transpose()?;
        let program_memory =
            ProgramMemory::open(program, config.load, config.cpu.clone(), config.surroundings(), store.clone())?;
        let mut plc = Plc::new(program_memory.loaded(), config.scan, config.cpu.cpu);
        plc.machine.fit(config.load.hardware, &config.peripherals, config.simulate);
        config.cpu.first_values.iter().for_each(|value| value.apply(plc.memory()));
        let saver = config.retain.enabled.then(|| LatchSaver::restore(store, &mut plc)).flatten();
        let recording = config.monitor.as_ref().and_then(|it| it.record(plc.engine.coverage()));
        let recording = recording.map(|record| Arc::new(Recording::new(record)));
        plc.recorder = recording.is_some().then(Recorder::default);
        config.real_time.apply_to_process();
        let (program_memory, mailbox) = (Arc::new(Mutex::new(program_memory)), Mailbox::new());
        let mut runtime = Self {
            mailbox: Arc::clone(&mailbox),
            scan_thread: None,
            field_workers: Vec::new(),
            servers: Vec::new(),
            ports: ports.iter().map(|port| port.link().clone()).collect(),
            modbus_servers: modbus_servers.iter().map(|server| server.link().clone()).collect(),
            mc_servers: mc_servers.iter().map(|server| server.link().clone()).collect(),
            monitor_url: monitor.as_ref().map(Monitor::url),
            event_log: EventLog::new(recording.clone()),
            saver: None,
            reload_is_asked: Arc::default(),
            state_lock,
        };
        let program = plc.engine.program();
        info!("running {}: {} steps, a scan every {:?}", program.source().name(), program.steps(), config.scan.period);
        let last_save = saver.as_ref().map(|saver| Arc::clone(&saver.last_save));
        if let Some(saver) = saver {
            let (settings, mailbox) = (config.retain, Arc::clone(&mailbox));
            runtime.saver = Some(spawn("retain", move || saver.run(settings, &mailbox))?);
        }
        if let Some(recording) = recording.clone() {
            let mailbox = Arc::clone(&mailbox);
            runtime.servers.push(spawn("record", move || recording.run(&mailbox))?);
        }
        let reloader = Arc::new(Reloader::new(config.clone(), Arc::clone(&program_memory)));
        let its_reloader = Arc::clone(&reloader);
        let mut sources = MonitorContext {
            mailbox: Arc::clone(&mailbox),
            period: config.scan.period,
            text_encoding: config.load.text_encoding,
            field_links: Vec::new(),
            axes: plc.machine.peripherals.axes.iter().map(|axis| axis.settings.clone()).collect(),
            is_simulated: config.simulate,
            errors: Arc::clone(&runtime.event_log.errors),
            last_save,
            recording,
            surroundings: config.surroundings(),
            terminals: config.field_links.iter().flat_map(|it| it.wiring.terminal_blocks()).collect(),
            held_in_stop: config.field_links.iter().flat_map(|it| it.wiring.held_in_stop.clone()).collect(),
            reload: Box::new(move |sender| its_reloader.reload(sender)),
        };
        let (its_mailbox, is_asked) = (Arc::clone(&mailbox), Arc::clone(&runtime.reload_is_asked));
        let lock = Arc::clone(&runtime.state_lock);
        let socket = ReloadSocket::bind(lock.folder().map_err(|error| Error::State(error.to_string()))?);
        runtime.servers.push(spawn("reload", move || reloader.run(socket, &lock, &its_mailbox, &is_asked))?);
        let mut refreshes = Vec::new();
        for field_link in config.field_links {
            let ((mut refresh, image), emulated) = (
                IoRefresh::new(&field_link),
                config.simulate.then(|| EmulatedLink::new(&field_link, config.reply_delay)),
            );
            if config.simulate {
                refresh.emulate(&plc);
            }
            let activity = Arc::clone(&image.activity);
            sources.field_links.push(LinkView { link: field_link.link.clone(), activity, emulated: emulated.clone() });
            let (clock, scan_period) = (LinkClock::starting_at(mailbox.uptime()), config.scan.period);
            let worker = Worker { field_link, image, emulated, mailbox: Arc::clone(&mailbox), scan_period, clock };
            runtime.field_workers.push(spawn("field", move || worker.run())?);
            refreshes.push(refresh);
        }
        let scanner = Scanner::new(plc, config.real_time, Arc::clone(&mailbox), refreshes);
        for (listener, server) in modbus_servers.into_iter().zip(config.modbus_servers) {
            runtime.serve("modbus server", listener, move |client: Conversation<'_>| server.converse(client))?;
        }
        for (listener, server) in mc_servers.into_iter().zip(config.mc_servers) {
            runtime.serve("mc server", listener, move |client: Conversation<'_>| server.converse(client))?;
        }
        for (listener, port) in ports.into_iter().zip(config.ports) {
            let program = Arc::clone(&program_memory);
            runtime.serve("port", listener, move |client: Conversation<'_>| port.converse(&program, client))?;
        }
        if let Some(monitor) = monitor {
            runtime.servers.push(spawn("monitor", move || monitor.serve(sources))?);
        }
        Ok((runtime, scanner))
    }

    fn serve(&mut self, name: &str, listener: Listener, converse: impl Converse + 'static) -> Result<(), Error> {
        let mailbox = Arc::clone(&self.mailbox);
        spawn(name, move || listener.serve(mailbox, &converse)).map(|thread| self.servers.push(thread))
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
        self.reload_is_asked.store(true, Ordering::Relaxed);
    }

    /// A count that rises with every END, in RUN and in STOP. It stands still only if the scan thread hangs.
    pub fn heartbeat(&self) -> u64 {
        self.mailbox.cycles.load(Ordering::Relaxed)
    }

    /// Keeps the log until `stop` is set, and then stops the PLC.
    pub fn run_until(self, stop: &AtomicBool) -> Result<(), Error> {
        self.run_while(|_| !stop.load(Ordering::Relaxed))
    }

    /// Keeps the log while `go_on`, which is asked many times a second, says so. Then it stops the PLC.
    pub fn run_while(mut self, mut go_on: impl FnMut(&Self) -> bool) -> Result<(), Error> {
        while go_on(&self) {
            if self.scan_thread.as_ref().is_none_or(JoinHandle::is_finished) {
                return Err(Error::System("the scan thread has ended".to_owned(), io::Error::other("this is a bug")));
            }
            self.event_log.catch_up(&self.mailbox);
            thread::sleep(SUPERVISION_PERIOD);
        }
        self.shut_down()
    }

    fn shut_down(&mut self) -> Result<(), Error> {
        // A panic has been reported by its own thread.
        self.mailbox.end_scanning();
        let plc = self.scan_thread.take().and_then(|thread| thread.join().ok());
        self.mailbox.close();
        let closed = Instant::now();
        // First, because the power may be going.
        let saver = self.saver.take().and_then(|thread| thread.join().ok());
        let saved = saver.zip(plc.as_ref()).map_or(Ok(()), |(saver, plc)| saver.finish(plc));
        self.field_workers.drain(..).for_each(|thread| join_by(closed + Worker::ENDS_WITHIN, thread));
        self.servers.drain(..).for_each(|thread| join_by(closed + SERVERS_END_WITHIN, thread));
        self.event_log.catch_up(&self.mailbox);
        self.event_log.summarise();
        plc.into_iter().for_each(|plc| info!("stopped after {}", plc.statistics));
        saved.map_err(|error| Error::System("the last changes of the latched devices are not saved".to_owned(), error))
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.shut_down().unwrap_or_else(|failure| error!("{failure}"));
    }
}
