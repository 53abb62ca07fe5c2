//! The scan thread's promise not to use the heap. The test's own thread does the scanning, since that is what is counted.

use std::{
    fs,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    path::Path,
};

use parking_lot::Mutex;
use softfx_ladder::Area;

use super::*;
use crate::client::Client;
use crate::cpu::machine::peripherals::Probe;
use crate::cpu::memory::Memory;
use crate::cpu::plc::{
    Command, ForceChange, IfForced, LoadedProgram, Mode, ProgramError, Recorder, ScanTiming, Snapshot,
};
use crate::cpu::value::Notation;
use crate::field::{EmulatedDevice, FieldLink, IoDriver};
use crate::project::Options;
use crate::test_support::modbus_dialogue::rtu;

const PROGRAM: &str = r#"
LD M8002
MOV K6 D40
MOV K1 D301
MOV K1 D302
LD M8000
INC D200
ALT Y0
STR D40 D200 D110
$+ "N " D110 D100
DIV D0 K0 D2
SET M300
LD M400
INC D10
RST M400
LD M8411
MOV K1 D8421
LD M8000
SET M8122
RS D100 K8 D120 K4
ADPRW K1 H10 K0 K2 D200
ADPRW K1 H3 K0 K1 D13
PLSV K5000 Y1 Y2
TO K0 K0 D200 K1
BMOV U0\G0 D14 K2
P0
LD M90
CJ P0
"#;

const SETTINGS: &str = r#"
program = "main.il"
scan = { period = "1ms", watchdog = "30s", on_stall = "stop" }
retain = { within = "20ms" }
port = [{ link = "tcp:127.0.0.1:0" }]
modbus_server = [{ link = "tcp:127.0.0.1:0" }]
monitor = { listen = "127.0.0.1:0" }
channel = [{ link = "tcp:PEER5" }, { number = 2, link = "tcp:PEER6" }]
axis = [{ output = "Y1", position = "D16", simulate = { switches = [{ input = "X0", from = 9 }] } }]
block = [{ unit = 0 }]

[[modbus]]
name = "module"
link = "tcp:PEER4"
online = "M103"
write = [{ from = "D200", holding_register = 0 }]
read = [{ holding_register = 0, to = "D12" }]

[[panel]]
name = "panel"
link = "tcp:PEER1"
mode = "ascii"
online = "M100"
interrupt = { code = "D50", pulse = "M50" }
write = [{ from = "D200", words = 4, address = 100 }]
read = [{ address = 100, words = 1, to = "D11" }]

[[vfd]]
name = "sign"
link = "tcp:PEER2"
online = "M101"
text = [{ from = "D100", width = 20 }]

[[iebus]]
name = "bus"
link = "tcp:PEER3"
online = "M102"
send = { frame = "D300", request = "M300" }
receive = { frame = "D400", ready = "M400" }
simulate = { macro = "echo.mac" }
"#;

const PEERS: usize = 6;

type SharedEmulator = Arc<Mutex<Box<dyn EmulatedDevice>>>;

/// Plays a link's device at the far end of a real socket, until the PLC hangs up.
fn play_device(field_link: &FieldLink, listener: TcpListener) -> SharedEmulator {
    let emulator = Arc::new(Mutex::new(field_link.devices.emulators().remove(0).1));
    let device = Arc::clone(&emulator);
    thread::spawn(move || -> io::Result<()> {
        let mut stream = listener.accept()?.0;
        let start = Instant::now();
        let mut buffer = [0; 4096];
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(Duration::from_millis(1)))?;
        loop {
            match stream.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(length) => device.lock().receive(&buffer[..length], start.elapsed()),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Err(error) => return Err(error),
            }
            while let Some(bytes) = device.lock().transmit(start.elapsed()) {
                stream.write_all(&bytes)?;
            }
        }
    });
    emulator
}

struct Loopback(i32);

impl IoDriver for Loopback {
    fn write_outputs(&mut self, outputs: &[i32]) -> io::Result<()> {
        self.0 = outputs[0];
        Ok(())
    }

    fn read_inputs(&mut self, inputs: &mut [i32]) -> io::Result<()> {
        inputs[0] = self.0;
        Ok(())
    }
}

fn first_bytes(server: &str, request: &[u8]) -> [u8; 12] {
    let mut stream = TcpStream::connect(server).unwrap();
    let mut reply = [0; 12];
    stream.write_all(request).and_then(|()| stream.read_exact(&mut reply)).unwrap();
    reply
}

fn wait_for(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed().as_secs() < 30, "the condition never came true");
    }
}

/// Reads and writes by every server, until each device has shown that it is busy.
fn use_every_server(runtime: &Runtime, state: &Path, busy: &[(&str, i32)]) {
    let notation = Notation::default();
    let scada = runtime.modbus_servers()[0].to_string().replace("tcp:", "");
    let (page, token) = runtime.monitor_url().unwrap()["http://".len()..].split_once("/#token=").unwrap();
    let mut client = Client::connect(&runtime.ports()[0]).unwrap();
    for (value, least) in busy {
        wait_for(|| {
            let live = format!("GET /api/live?value=D0&from=0&count=9 HTTP/1.1\r\nHost: {page}\r\n\r\n");
            assert_eq!(first_bytes(page, live.as_bytes()), *b"HTTP/1.1 200");
            assert_eq!(first_bytes(&scada, &[0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 9])[7..9], [3, 18]);
            client.set(&notation.assignment("D20..D29=7").unwrap()).unwrap();
            client.get(&notation.value(value).unwrap()).unwrap().parse::<i32>().unwrap() > *least
        });
    }
    for route in ["force?value=Y0=1&value=D10=3", "set?value=D12=1", "release?value=Y0", "scan", "run"] {
        let request = format!("POST /api/{route} HTTP/1.1\r\nHost: {page}\r\nAuthorization: Bearer {token}\r\n\r\n");
        assert_eq!(first_bytes(page, request.as_bytes()), *b"HTTP/1.1 200");
    }
    request_reload(state).unwrap();
    client.stop().and_then(|()| client.start()).unwrap();
}

fn set(plc: &Handle, assignments: &[&str]) {
    let assignments = assignments.iter().map(|it| Notation::default().assignment(it).unwrap());
    plc.execute(Command::Set(assignments.collect(), IfForced::Skip)).unwrap();
}

fn use_slave_channel(plc: &Handle, master: &SharedEmulator) {
    set(plc, &["D8401=17", "D8414=1"]);
    let request = String::from_iter(rtu(&[1, 6, 0, 30, 0, 5]).iter().map(|byte| format!("{byte:X} ")));
    wait_for(|| {
        master.lock().set("send_hex", &request, Duration::ZERO).unwrap();
        (0..20).try_for_each(|_| plc.wait_for_end()).unwrap();
        plc.read_tag(&Notation::default().tag::<i16>("D30").unwrap()).unwrap() == 5
    });
}

/// It has no wildcard, so a new command does not build until it is here too.
fn number_of(command: &Command) -> usize {
    match command {
        Command::Run => 0,
        Command::Stop => 1,
        Command::SingleScan(_) => 2,
        Command::Transfer(_) => 3,
        Command::Set(..) => 4,
        Command::ChangeForces(_) => 5,
        Command::Clear(_) => 6,
        Command::WriteBuffer { .. } => 7,
        Command::BeginEdit => 8,
        Command::EndEdit => 9,
        Command::Install(_) => 10,
        Command::ShowProgramError(_) => 11,
        Command::RestoreLatches { .. } => 12,
        Command::ShowRetaining(_) => 13,
        Command::Record(_) => 14,
        Command::NoteTiming(_) => 15,
        Command::NoteStall(_) => 16,
        Command::Trace(_) => 17,
        Command::Snapshot(_) => 18,
        Command::Probe(..) => 19,
        Command::LoseLatches => 20,
    }
}

fn send_every_command(plc: &Handle) {
    let assignment = |text| Notation::default().assignment(text).unwrap();
    let force = |text| Command::ChangeForces(ForceChange::force([assignment(text)]).unwrap());
    let program = plc.program();
    let install = || {
        let loaded = LoadedProgram::new(Arc::clone(&program), Default::default(), 8000).replacing(&program);
        Command::Install(Box::new(loaded))
    };
    // The watchdog comes first.
    set(plc, &["D8000=1", "M90=1"]);
    wait_for(|| plc.mode() == Mode::Stop);
    set(plc, &["D8000=30000"]);
    let (recorder, _feed) = Recorder::new();
    let commands = [
        (Command::Run, true),
        (Command::ChangeForces(ForceChange::release_all()), true),
        (force("D1000..D1255=1"), true),
        (force("M1=1"), false),
        (Command::Set(vec![assignment("D1000=2")], IfForced::Refuse), false),
        (Command::Set(vec![assignment("D1000=2")], IfForced::Skip), true),
        (Command::Trace(0..9), true),
        (Command::Snapshot(Snapshot::blank(&program, 0..9)), true),
        (install(), true),
        (force("D1000=3"), true),
        (force("M8037=1"), false),
        (Command::Transfer(Default::default()), true),
        (Command::WriteBuffer { unit: 0, address: 5, value: 1 }, true),
        (Command::Probe(Probe::AxisSpeed { output: 1 }, 0), true),
        (Command::Record(Some(recorder)), true),
        (
            Command::NoteTiming(ScanTiming {
                scan_time: Duration::MAX / 4,
                lateness: Duration::ZERO,
                is_overrun: true,
            }),
            true,
        ),
        (Command::BeginEdit, false),
        (Command::SingleScan(Duration::from_secs(1)), true),
        (Command::Stop, true),
        (Command::Clear(&[Area::M, Area::T, Area::D]), true),
        (Command::BeginEdit, true),
        (Command::ShowProgramError(Some(ProgramError { code: 6501, step: 3 })), true),
        (Command::Run, false),
        (install(), true),
        (Command::EndEdit, true),
        (Command::RestoreLatches { memory: Memory::cleared(), clock_offset: 5 }, true),
        (Command::ShowRetaining(false), true),
        (Command::Run, true),
        (Command::NoteStall(Duration::from_secs(60)), true),
        (Command::LoseLatches, true),
    ];
    let kinds = std::collections::BTreeSet::from_iter(commands.iter().map(|(command, _)| number_of(command)));
    assert_eq!(kinds.len(), number_of(&Command::LoseLatches) + 1);
    // What comes back is kept, as its sender would keep the far end of a recorder.
    let mut returned = Vec::new();
    for (n, (command, is_accepted)) in commands.into_iter().enumerate() {
        let outcome = plc.execute(command);
        assert_eq!(outcome.is_ok(), is_accepted, "command {n}");
        returned.push(outcome);
    }
}

fn scan_thread_leaves_the_heap_alone(simulate: bool) {
    let folder = tempfile::tempdir().unwrap();
    let mut listeners = Vec::from_iter((0..PEERS).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
    let address = |listener: &TcpListener| listener.local_addr().unwrap().to_string();
    let mut settings = SETTINGS.to_owned();
    for (n, listener) in (1..).zip(&listeners) {
        settings = settings.replace(&format!("PEER{n}"), &address(listener));
    }
    let echo = "IFRAME f\nmore:\nRECV f\nSEND f\nGOTO more";
    for (name, text) in [("main.il", PROGRAM), ("plc.toml", &settings), ("echo.mac", echo)] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let project = Project::load(folder.path(), &Options { simulate, ..Options::default() }).unwrap();
    let mut busy = vec![("M100", 0), ("M101", 0), ("M102", 0), ("D10", 50)];
    busy.extend(["D11", "D12", "D13", "D14"].map(|register| (register, 500)));
    busy.push(if simulate { ("X0", 0) } else { ("D18", 500) });
    let mut master = None;
    for field_link in project.config.field_links.iter().filter(|_| !simulate) {
        let own = listeners.iter().position(|it| field_link.link.to_string().ends_with(&address(it))).unwrap();
        let emulator = play_device(field_link, listeners.remove(own));
        if field_link.wiring.channel == Some(1) {
            master = Some(emulator);
        }
    }
    let [from, to] = ["D200", "D18"].map(|it| project.notation().value(it).unwrap());
    let own_driver = IoDevice::new("loopback", Loopback(0)).outputs(from).inputs(to);
    let (runtime, mut scanner) = Runtime::start_workers(project, vec![own_driver]).unwrap();
    scanner.scan_and_wait();
    let state = folder.path().join("state");
    let heap = thread::scope(|scope| {
        let tool = scope.spawn(|| {
            use_every_server(&runtime, &state, &busy);
            if let Some(master) = &master {
                use_slave_channel(&runtime.plc, master);
            }
            send_every_command(&runtime.plc);
        });
        allocation_counter::measure(|| {
            while !tool.is_finished() {
                scanner.scan_and_wait();
            }
        })
    });
    assert_eq!((heap.count_total, heap.count_current), (0, 0));
    assert!(state.join(if simulate { "simulation/latched" } else { "latched" }).exists());
    scanner.control.end();
    scanner.run();
}

#[test]
fn the_scan_thread_neither_allocates_nor_frees_with_emulators() {
    scan_thread_leaves_the_heap_alone(true);
}

#[test]
fn the_scan_thread_neither_allocates_nor_frees_with_real_links() {
    scan_thread_leaves_the_heap_alone(false);
}
