//! A real PLC with its module and its clients.

use std::{fmt::Debug, fs, net::TcpListener, time::Duration};

use softfx_runtime::{Options, Project, Runtime, request_reload};
use tempfile::TempDir;

use crate::model::{Mode, Model};
use crate::module::Module;
use crate::routes::{Routes, prepared};
use crate::step::{Device, Route, Step};

/// Only a test that fails waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(20);

const PROGRAM: &str = "
LD M8411      ; The channel is a Modbus slave.
MOV H11 D8401
MOV K1 D8414
LDI M8002     ; A long first scan gives the link time to send what it should not.
CJ P1
FOR K20000
NEXT
P1
LD M8002      ; D301 counts the starts, and D302 the scans.
INC D301
LD M8000
INC D302
MOV KVALUE D10
LD M8037      ; M599 tells of a scan that ran after STOP.
SET M599
LD M0         ; Y0 is sealed in, Y1 follows a latched relay, and Y2 is held off.
OR Y0
ANI M1
OUT Y0
LD M500
OUT Y1
LD M8001
OUT Y2
LD M90        ; M90 changes a latched register in a scan that never ends.
INC D200
MOV K1 D8000
WDT
P0
LD M90
CJ P0
END
";

const SETTINGS: &str = "
program = 'main.il'
scan = { period = '200us', watchdog = '30s' }
retain = { within = '1h' }
port = { link = 'tcp:127.0.0.1:0', model = 'fx3u' }
modbus_server = { link = 'tcp:127.0.0.1:0', map = 'fx3u' }
mc_server = { link = 'tcp:127.0.0.1:0' }
monitor = { listen = '127.0.0.1:0', record_megabytes = 1 }
channel = { link = 'tcp:MASTER' }

[[modbus]]
name = 'module'
link = 'tcp:MODULE'
timeout = '10s'
write = [{ from = 'Y0', coil = 0, count = 16 }, { from = 'D10', holding_register = 0, on_stop = 'hold' }]
";

/// Y0-Y17 as a holding register.
const OUTPUTS: u16 = 0xA7A8;

/// Its fields are dropped in this order, so that the runtime waits for no client.
struct Running {
    routes: Routes,
    _runtime: Runtime,
}

pub(crate) struct Bench {
    running: Option<Running>,
    module: Module,
    /// The channel connects to it.
    master: TcpListener,
    folder: TempDir,
    /// It goes out on Y10-Y17, and shows that the module has had all that came before.
    marker: u8,
    edits: u32,
    /// D302 at the last comparison.
    scans: u16,
}

fn list(version: u16) -> String {
    PROGRAM.replace("VALUE", &(12000 + version).to_string())
}

fn expect<T: Debug + PartialEq>(what: &str, actual: T, expected: T) -> Result<(), String> {
    if actual == expected { Ok(()) } else { Err(format!("{what} is {actual:?}, and not {expected:?}")) }
}

impl Bench {
    pub(crate) fn new() -> Self {
        // Memory spares the disk a long run's thousands of restarts.
        let folder = TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap();
        let master = TcpListener::bind("127.0.0.1:0").unwrap();
        let module = Module::new();
        let settings = SETTINGS
            .replace("MASTER", &master.local_addr().unwrap().to_string())
            .replace("MODULE", &module.address.to_string());
        fs::write(folder.path().join("plc.toml"), settings).unwrap();
        fs::write(folder.path().join("main.il"), list(1)).unwrap();
        let mut bench = Self { running: None, module, master, folder, marker: 0, edits: 0, scans: 0 };
        bench.restart(false);
        bench
    }

    fn routes(&mut self) -> &mut Routes {
        &mut self.running.as_mut().unwrap().routes
    }

    fn restart(&mut self, simulate: bool) {
        self.running = None;
        let mut options = Options::default();
        options.simulate = simulate;
        let runtime = Runtime::start(Project::load(self.folder.path(), &options).unwrap()).unwrap();
        let mut routes = Routes::connect(&runtime);
        if !simulate {
            routes.slave_channel = Some(prepared(self.master.accept().unwrap().0));
        }
        self.running = Some(Running { routes, _runtime: runtime });
    }

    fn simulate(&mut self, model: &Model) -> Result<(), String> {
        self.restart(true);
        let saved = model.saved_at_shutdown();
        for device in [Device::M500, Device::D200] {
            let name = format!("{device:?}");
            let found = self.routes().read(&name);
            // With nothing new on disk, a simulation goes on from the last one.
            if model.mode != Mode::Fault {
                expect(&format!("{name} in the simulation"), found, saved[&device])?;
            }
            self.routes().write(Route::Modbus, &name, found ^ 1);
        }
        self.restart(false);
        Ok(())
    }

    fn change_online(&mut self, version: u16, by_monitor: bool) -> bool {
        // Only a file that has changed takes the place of a download.
        self.edits += 1;
        fs::write(self.folder.path().join("main.il"), format!("; edit {}{}", self.edits, list(version))).unwrap();
        if by_monitor {
            self.routes().post("reload") == 200
        } else {
            request_reload(&self.folder.path().join("state")).is_ok()
        }
    }

    fn hang(&mut self) -> bool {
        let writes = [("M90", 1), ("D8000", 30000), ("M90", 0)];
        writes.into_iter().all(|(device, value)| self.routes().write(Route::Modbus, device, value))
    }

    /// `model` is the PLC before the step.
    pub(crate) fn take(&mut self, step: &Step, model: &Model) -> Result<(), String> {
        let is_accepted = match *step {
            Step::Run(route) => self.routes().switch(route, true),
            Step::Stop(route) => self.routes().switch(route, false),
            Step::SingleScan => self.routes().post("scan") == 200,
            Step::Write(route, device, value) => {
                let is_refused = route == Route::Monitor && model.is_forced(device);
                self.routes().write(route, &format!("{device:?}"), value) != is_refused
            }
            Step::Force(device, value) => self.routes().post(&format!("force?value={device:?}={value}")) == 200,
            Step::Release(device) => self.routes().post(&format!("release?value={device:?}")) == 200,
            Step::OnlineChange { version, by_monitor } => self.change_online(version, by_monitor),
            Step::Download { version } => {
                let project = Project::load(self.other_program(version).path(), &Options::default()).unwrap();
                self.routes().port.download(project.program(), |_| ()).is_ok()
            }
            Step::Watchdog => model.mode != Mode::Run || self.hang(),
            Step::Restart => {
                self.restart(false);
                true
            }
            Step::Simulate => return self.simulate(model),
        };
        expect("the answer", is_accepted, true)
    }

    fn other_program(&self, version: u16) -> TempDir {
        let folder = TempDir::new_in(self.folder.path()).unwrap();
        fs::copy(self.folder.path().join("plc.toml"), folder.path().join("plc.toml")).unwrap();
        fs::write(folder.path().join("main.il"), list(version)).unwrap();
        folder
    }

    pub(crate) fn compare(&mut self, before: &Model, model: &Model, step: &Step) -> Result<(), String> {
        // A write waits for END, so a scan lies between the step and what is read below.
        self.marker = self.marker % 255 + 1;
        let marker = self.marker;
        if model.mode == Mode::Run {
            self.routes().set_part_of_register(OUTPUTS, 0x00FF, u16::from(marker) << 8);
        } else {
            self.routes().set_register(999, marker.into());
        }
        self.compare_memory(before, model, step)?;
        self.compare_module(before, model, step)
    }

    fn compare_memory(&mut self, before: &Model, model: &Model, step: &Step) -> Result<(), String> {
        expect("M8000", self.routes().read("M8000"), (model.mode == Mode::Run).into())?;
        expect("M8061", self.routes().read("M8061"), (model.mode == Mode::Fault).into())?;
        expect("M599, for a scan after STOP,", self.routes().read("M599"), 0)?;
        for device in Device::ALL {
            let name = format!("{device:?}");
            expect(&name, self.routes().read(&name), model.get(device))?;
        }
        let scans = self.routes().read("D302");
        let new_scans = scans.wrapping_sub(std::mem::replace(&mut self.scans, scans));
        if before.mode != Mode::Run && model.mode != Mode::Run {
            expect("the number of scans", new_scans, matches!(step, Step::SingleScan).into())?;
        }
        Ok(())
    }

    fn compare_module(&mut self, before: &Model, model: &Model, step: &Step) -> Result<(), String> {
        let is_running = model.mode == Mode::Run;
        let coils = [model.terminals(), if is_running { self.marker } else { 0 }];
        let register = 12000 + model.version;
        let received = self.module.take(|received| {
            received.coils.last() == Some(&coils) && (!is_running || received.registers.last() == Some(&register))
        });
        let passes_stop = matches!(step, Step::Download { .. } | Step::Restart | Step::Simulate);
        for &[sent, _] in &received.coils {
            if sent != before.terminals() && sent != model.terminals() && !(sent == 0 && passes_stop) {
                return Err(format!("the module was sent the outputs {sent:03b}"));
            }
        }
        if let Some(sent) = received.registers.iter().find(|sent| !(12001..=12003).contains(*sent)) {
            return Err(format!("the module was sent the register {sent}"));
        }
        expect("the module's outputs", received.coils.last(), Some(&coils))?;
        if is_running {
            expect("the module's register", received.registers.last(), Some(&register))?;
        }
        Ok(())
    }
}
