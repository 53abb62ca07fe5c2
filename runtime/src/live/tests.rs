//! The scan thread's promise not to use the heap. The test's own thread does the scanning, since that is what is counted.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    time::Instant,
};

use super::*;
use crate::client::Client;
use crate::project::Options;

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
"#;

const SETTINGS: &str = r#"
program = "main.il"
scan = { period = "1ms", watchdog = "30s" }
retain = { within = "20ms" }
port = [{ link = "tcp:127.0.0.1:0" }]
modbus_server = [{ link = "tcp:127.0.0.1:0" }]
monitor = { listen = "127.0.0.1:0" }
channel = [{ link = "serial:unused-5" }, { number = 2, link = "serial:unused-6" }]
axis = [{ output = "Y1", position = "D16", simulate = { switches = [{ input = "X0", from = 9 }] } }]
block = [{ unit = 0 }]

[[modbus]]
name = "module"
link = "serial:unused-4"
online = "M103"
write = [{ from = "D200", holding_register = 0 }]
read = [{ holding_register = 0, to = "D12" }]

[[panel]]
name = "panel"
link = "serial:unused-1"
mode = "ascii"
online = "M100"
interrupt = { code = "D50", pulse = "M50" }
write = [{ from = "D200", words = 4, address = 100 }]
read = [{ address = 100, words = 1, to = "D11" }]

[[vfd]]
name = "sign"
link = "serial:unused-2"
online = "M101"
text = [{ from = "D100", width = 20 }]

[[iebus]]
name = "bus"
link = "serial:unused-3"
online = "M102"
send = { frame = "D300", request = "M300" }
receive = { frame = "D400", ready = "M400" }
simulate = { macro = "echo.mac" }
"#;

fn first_bytes(server: &str, request: &[u8]) -> [u8; 12] {
    let (mut stream, mut reply) = (TcpStream::connect(server).unwrap(), [0; 12]);
    stream.write_all(request).and_then(|()| stream.read_exact(&mut reply)).unwrap();
    reply
}

#[test]
fn the_scan_thread_neither_allocates_nor_frees_while_everything_is_busy() {
    let folder = tempfile::tempdir().unwrap();
    let echo = "IFRAME f\nmore:\nRECV f\nSEND f\nGOTO more";
    for (name, text) in [("main.il", PROGRAM), ("plc.toml", SETTINGS), ("echo.mac", echo)] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let project = Project::load(folder.path(), &Options { simulate: true, ..Options::default() }).unwrap();
    let notation = project.notation();
    let (runtime, mut scanner) = Runtime::start_workers(project, Vec::new()).unwrap();
    scanner.scan_and_wait();
    let (link, state) = (runtime.ports()[0].clone(), folder.path().join("state"));
    let scada = runtime.modbus_servers()[0].to_string().replace("tcp:", "");
    let page = runtime.monitor_url().unwrap().split('/').nth(2).unwrap().to_owned();
    let token = runtime.monitor_url().unwrap().split_once('=').unwrap().1.to_owned();
    let tool = thread::spawn(move || {
        let (mut client, start) = (Client::connect(&link).unwrap(), Instant::now());
        let mut is_above = |value: &str, least: i32| {
            let live = format!("GET /api/live?value=D0&from=0&count=9 HTTP/1.1\r\nHost: {page}\r\n\r\n");
            assert_eq!(first_bytes(&page, live.as_bytes()), *b"HTTP/1.1 200");
            assert_eq!(first_bytes(&scada, &[0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 9])[7..9], [3, 18]);
            client.set(&notation.assignment("D20..D29=7").unwrap()).unwrap();
            client.get(&notation.value(value).unwrap()).unwrap().parse::<i32>().unwrap() > least
        };
        let progress = [
            ("M100", 0),
            ("M101", 0),
            ("M102", 0),
            ("D10", 50),
            ("D11", 500),
            ("D12", 500),
            ("D13", 500),
            ("D14", 500),
            ("X0", 0),
        ];
        while !progress.into_iter().all(|(value, least)| is_above(value, least)) {
            assert!(start.elapsed().as_secs() < 30, "the devices are not busy");
        }
        let control = |route: &str| {
            let request =
                format!("POST /api/{route} HTTP/1.1\r\nHost: {page}\r\nAuthorization: Bearer {token}\r\n\r\n");
            assert_eq!(first_bytes(&page, request.as_bytes()), *b"HTTP/1.1 200");
        };
        ["force?value=Y0=1&value=D10=3", "set?value=D12=1", "release?value=Y0"].into_iter().for_each(control);
        crate::live::request_reload(&state).unwrap();
        client.stop().and_then(|()| client.start()).unwrap();
    });
    let heap = allocation_counter::measure(|| {
        while !tool.is_finished() {
            scanner.scan_and_wait();
        }
    });
    tool.join().unwrap();
    assert_eq!((heap.count_total, heap.count_current), (0, 0));
    assert!(folder.path().join("state/simulation/latched").exists());
}
