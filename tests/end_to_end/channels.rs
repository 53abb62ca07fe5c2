//! RS and ADPRW on real links.

use std::{
    io::{Read, Write},
    net::TcpListener,
    os::fd::OwnedFd,
};

use rustix::{
    pty::{self, OpenptFlags},
    termios,
};

use crate::support::{Dialogue, Monitor, Plc, wait_for};

/// Sends each message back, between STX and ETX.
const ECHO: &str = "LD M8002\nMOV H391 D8120\nLD M8000\nRS D100 D0 D200 K20\nLD M8123\nBMOV D200 D100 K10\nMOV D8123 D0\n\
    SET M8122\nRST M8123\nEND";

#[track_caller]
fn receives(device: &mut Dialogue, bytes: &str) {
    assert_eq!(String::from_iter(bytes.chars().map(|_| device.next())), bytes);
}

#[test]
fn the_format_word_sets_the_line_unless_the_link_does() {
    for (options, baud) in [("", 19200), ("?baud=1200", 1200)] {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::unlockpt(&master).unwrap();
        let path = pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
        let plc = Plc::with_tables(ECHO, &format!("[[channel]]\nlink = 'serial:{path}{options}'\nonline = 'M100'"));
        plc.shows("M100", "1");
        let mut device = Dialogue(master.into());
        assert_eq!(termios::tcgetattr(&device.0).unwrap().output_speed(), baud);
        receives(device.send("noise\x0212.5 kg\x03"), "\x0212.5 kg\x03");
    }
}

#[test]
fn a_message_waits_for_a_device_server_that_is_absent() {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let plc = Plc::with_tables(ECHO, &format!("[[channel]]\nlink = 'tcp:{address}'"));
    plc.set(&["D100:str=\"hi\"", "D0=2", "M8122=1"]);
    plc.shows("M8121", "1");
    let mut device = Dialogue(OwnedFd::from(TcpListener::bind(address).unwrap().accept().unwrap().0).into());
    receives(&mut device, "\x02hi\x03");
    wait_for(|| plc.get("M8121..M8122") == "0 0");
}

#[test]
fn adprw_times_out_on_a_link_that_is_absent() {
    let list = "LD M8411\nMOV K1 D8401\nMOV K20 D8409\nLD M8000\nADPRW K1 H3 K0 K1 D0\nEND";
    let plc = Plc::with_tables(list, "[[channel]]\nlink = 'serial:absent'");
    plc.shows("D8402", "211");
    plc.logs("ADPRW to station 1, function 3H: no answer");
}

#[test]
fn a_slave_is_told_of_in_the_log_like_any_server() {
    let master = TcpListener::bind("127.0.0.1:0").unwrap();
    let channel = format!("[[channel]]\nlink = 'tcp:{}'", master.local_addr().unwrap());
    let monitor = Monitor::with_tables("LD M8411\nMOV H11 D8401\nMOV K1 D8414\nEND", &channel);
    let mut stream = master.accept().unwrap().0;
    assert_eq!(monitor.post("force", "value=D1=9"), 200);
    // Function 6 writes 3 to register 1, and its reply repeats it.
    let request = [0x01, 0x06, 0x00, 0x01, 0x00, 0x03, 0x98, 0x0B];
    let mut reply = [0; 8];
    stream.write_all(&request).and_then(|()| stream.read_exact(&mut reply)).unwrap();
    assert_eq!((reply, monitor.plc.get("D1")), (request, "9".into()));
    monitor.plc.logs("its device is forced; it came from the Modbus master on channel 1");
}
