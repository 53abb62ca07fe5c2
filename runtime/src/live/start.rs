//! Builds the PLC, starts its workers and wires them together.

use std::{io, sync::Arc};

use parking_lot::Mutex;
use softfx_io::link::{Bell, Link};
use tokio::sync::oneshot;
use tracing::info;

use super::{
    Runtime,
    reload::{ReloadSocket, Reloader},
    retain, spawn,
};
use crate::cpu::plc::{Command, Plc};
use crate::error::Error;
use crate::field::{EmulatedLink, IoDevice, IoRefresh, IoWorker, LinkClock, PeripheralKeys, Worker};
use crate::monitor::{LinkView, Monitor, MonitorContext};
use crate::project::{Config, Project};
use crate::record::Record;
use crate::scan::{Handle, Journal, Scanner};
use crate::servers::{Conversation, Listener, McServer, ModbusServer, Port, ProgramMemory, ServeClient};
use crate::state::{LatchSaver, Lock, Store, store_for_simulation};

/// They are opened before anything runs, and are in the order of their settings.
struct Listeners {
    ports: Vec<Listener>,
    modbus: Vec<Listener>,
    mc: Vec<Listener>,
}

impl Listeners {
    fn open(config: &Config) -> Result<Self, Error> {
        Ok(Self {
            ports: config.ports.iter().map(Port::listen).collect::<Result<_, _>>()?,
            modbus: config.modbus_servers.iter().map(ModbusServer::listen).collect::<Result<_, _>>()?,
            mc: config.mc_servers.iter().map(McServer::listen).collect::<Result<_, _>>()?,
        })
    }
}

/// The ends of the field's process images that the scan thread and the monitor get.
#[derive(Default)]
struct Field {
    refreshes: Vec<IoRefresh>,
    views: Vec<LinkView>,
}

fn check(config: &Config, devices: &[IoDevice]) -> Result<(), Error> {
    if !config.simulate && config.load.hardware != config.peripherals.hardware() {
        let why = io::Error::other("it was loaded with hardware that plc.toml does not have");
        return Err(Error::System("the project cannot run in real time".to_owned(), why));
    }
    let mut names = config.device_names.clone();
    let mut written = Vec::from_iter(config.field_links.iter().flat_map(|it| it.wiring.written_blocks()));
    devices.iter().try_for_each(|device| device.check(&mut names, &mut written)).map_err(Error::Refused)
}

fn start_record(config: &Config, plc: &mut Plc) -> Option<Arc<Mutex<Record>>> {
    let (record, recorder) = config.monitor.as_ref()?.record(plc.coverage())?;
    plc.execute_quietly(Command::Record(Some(recorder)));
    Some(Arc::new(Mutex::new(record)))
}

impl Runtime {
    /// Starts all but the scan thread.
    pub(super) fn start_workers(project: Project, devices: Vec<IoDevice>) -> Result<(Self, Scanner), Error> {
        let Project { program, config, .. } = project;
        check(&config, &devices)?;
        let mut store = Store::new(&config.state);
        let state_lock = store.lock()?;
        let listeners = Listeners::open(&config)?;
        let monitor = config.monitor.as_ref().map(Monitor::open).transpose()?;
        if config.simulate {
            store = store_for_simulation(&store)?;
        }

        let program_memory =
            ProgramMemory::open(program, config.load, config.cpu.clone(), config.surroundings(), store.clone())?;
        let mut plc = config.power_up(program_memory.loaded(), config.simulate);
        let program_memory = Arc::new(Mutex::new(program_memory));
        let saver = if config.retain.enabled { LatchSaver::restore(store, &mut plc) } else { None };
        let last_save = saver.as_ref().map(|saver| Arc::clone(&saver.last_save));
        let record = start_record(&config, &mut plc);
        let (journal, reporter) = Journal::new(record.clone());
        let errors = journal.errors();
        let (handle, inbox) = Handle::new(&plc, config.load.text_encoding);
        config.real_time.apply_to_process();
        let program = plc.program();
        info!("running {}: {} steps, a scan every {:?}", program.source().name(), program.steps(), config.scan.period);

        let mut runtime = Self::without_threads(handle, &listeners, state_lock)?;
        runtime.start_journal(journal)?;
        if let Some(saver) = saver {
            runtime.start_saver(saver, &config)?;
        }
        let reloader = runtime.start_reloader(&config, &program_memory)?;
        let field = runtime.start_field(&config, devices, &plc)?;
        runtime.start_servers(listeners, &config, &program_memory)?;
        if let Some(monitor) = monitor {
            let context = MonitorContext {
                plc: runtime.plc.named("the monitor"),
                field_links: field.views,
                axes: plc.peripherals().axes,
                peripheral_keys: PeripheralKeys::of(&plc),
                is_simulated: config.simulate,
                errors,
                last_save,
                record,
                surroundings: config.surroundings(),
                terminals: config.field_links.iter().flat_map(|it| it.wiring.terminal_blocks()).collect(),
                reload: Box::new(move |plc| reloader.reload(plc)),
                commands: 0.into(),
            };
            runtime.start_monitor(monitor, context)?;
        }
        let scanner = Scanner::new(plc, config.real_time, inbox, reporter, field.refreshes);
        runtime.scan_control = Some(Arc::clone(&scanner.control));
        Ok((runtime, scanner))
    }

    fn without_threads(plc: Handle, listeners: &Listeners, state_lock: Arc<Lock>) -> Result<Self, Error> {
        let links = |listeners: &[Listener]| -> Vec<Link> { listeners.iter().map(|it| it.link().clone()).collect() };
        let bell = || Bell::new().map(Arc::new).map_err(|error| Error::System("cannot start".to_owned(), error));
        Ok(Self {
            plc,
            scan_control: None,
            scan_thread: None,
            saver: None,
            journal: None,
            field_workers: Vec::new(),
            servers: Vec::new(),
            ports: links(&listeners.ports),
            modbus_servers: links(&listeners.modbus),
            mc_servers: links(&listeners.mc),
            monitor_url: None,
            monitor_end: None,
            end_bell: bell()?,
            reload_bell: bell()?,
            state_lock,
        })
    }

    fn start_journal(&mut self, journal: Journal) -> Result<(), Error> {
        let clock = Arc::clone(self.plc.clock());
        self.journal = Some(spawn("journal", move || journal.run(&clock))?);
        Ok(())
    }

    fn start_saver(&mut self, mut saver: LatchSaver, config: &Config) -> Result<(), Error> {
        let plc = self.plc.named("the saver of latched devices");
        let within = config.retain.within;
        self.saver = Some(spawn("retain", move || {
            retain::keep_saving(&mut saver, within, &plc);
            saver
        })?);
        Ok(())
    }

    fn start_reloader(&mut self, config: &Config, memory: &Arc<Mutex<ProgramMemory>>) -> Result<Arc<Reloader>, Error> {
        let reloader = Arc::new(Reloader::new(config.clone(), Arc::clone(memory)));
        let its_reloader = Arc::clone(&reloader);
        let plc = self.plc.named("an online change");
        let bell = Arc::clone(&self.reload_bell);
        let lock = Arc::clone(&self.state_lock);
        let socket = ReloadSocket::bind(lock.folder().map_err(|error| Error::State(error.to_string()))?);
        self.servers.push(spawn("reload", move || its_reloader.run(socket, &lock, &plc, &bell))?);
        Ok(reloader)
    }

    fn start_field(&mut self, config: &Config, devices: Vec<IoDevice>, plc: &Plc) -> Result<Field, Error> {
        let mut field = Field::default();
        for field_link in &config.field_links {
            let (refresh, image) = config.wire(field_link, plc, &self.plc);
            let emulated = config.simulate.then(|| EmulatedLink::new(field_link, config.reply_delay));
            let activity = Arc::clone(&image.activity);
            field.refreshes.push(refresh);
            field.views.push(LinkView { link: field_link.link.to_string(), activity, emulated: emulated.clone() });
            let worker = Worker {
                field_link: field_link.clone(),
                image,
                emulated,
                plc_clock: Arc::clone(self.plc.clock()),
                scan_period: config.scan.period,
                clock: LinkClock::starting_at(self.plc.clock().uptime()),
            };
            self.field_workers.push(spawn("field", move || worker.run())?);
        }
        for device in devices {
            let link = format!("driver:{}", device.name());
            let (refresh, worker) = IoWorker::new(device, config.simulate);
            field.refreshes.push(refresh);
            if !config.simulate {
                field.views.push(LinkView { link, activity: Arc::clone(&worker.image.activity), emulated: None });
                let clock = Arc::clone(self.plc.clock());
                self.field_workers.push(spawn("field", move || worker.run(&clock))?);
            }
        }
        Ok(field)
    }

    fn start_servers(
        &mut self,
        listeners: Listeners,
        config: &Config,
        program_memory: &Arc<Mutex<ProgramMemory>>,
    ) -> Result<(), Error> {
        for (listener, server) in listeners.modbus.into_iter().zip(config.modbus_servers.clone()) {
            self.serve("modbus server", listener, move |client: Conversation<'_>| server.serve_client(client))?;
        }
        for (listener, server) in listeners.mc.into_iter().zip(config.mc_servers.clone()) {
            self.serve("mc server", listener, move |client: Conversation<'_>| server.serve_client(client))?;
        }
        for (listener, port) in listeners.ports.into_iter().zip(config.ports.clone()) {
            let program = Arc::clone(program_memory);
            self.serve("port", listener, move |client: Conversation<'_>| port.serve_client(&program, client))?;
        }
        Ok(())
    }

    fn serve(&mut self, name: &str, listener: Listener, serve_client: impl ServeClient + 'static) -> Result<(), Error> {
        let plc = self.plc.clone();
        let ended = Arc::clone(&self.end_bell);
        self.servers.push(spawn(name, move || listener.serve(plc, &ended, &serve_client))?);
        Ok(())
    }

    fn start_monitor(&mut self, monitor: Monitor, context: MonitorContext) -> Result<(), Error> {
        let (end, ended) = oneshot::channel();
        self.monitor_url = Some(monitor.url());
        self.monitor_end = Some(end);
        self.servers.push(spawn("monitor", move || monitor.serve(context, ended))?);
        Ok(())
    }
}
