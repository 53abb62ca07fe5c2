//! A client for each way into a running PLC. The addresses are those of the FX3U's manuals.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use crc::{CRC_16_MODBUS, Crc};
use softfx_runtime::{Client, Notation, Runtime};

use crate::bench::PATIENCE;
use crate::step::Route;

pub(crate) struct Routes {
    pub(crate) port: Client,
    modbus: TcpStream,
    mc: TcpStream,
    /// A simulation has none.
    pub(crate) slave_channel: Option<TcpStream>,
    monitor: String,
    token: String,
}

pub(crate) fn prepared(stream: TcpStream) -> TcpStream {
    stream.set_nodelay(true).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

fn connect(address: impl ToString) -> TcpStream {
    prepared(TcpStream::connect(address.to_string().trim_start_matches("tcp:")).unwrap())
}

fn exchange(stream: &mut TcpStream, request: &[u8], reply_length: usize) -> Vec<u8> {
    let mut reply = vec![0; reply_length];
    stream.write_all(request).unwrap();
    stream.read_exact(&mut reply).unwrap();
    reply
}

fn letter_and_number(device: &str) -> (&str, u16) {
    let (letter, number) = device.split_at(1);
    (letter, number.parse().unwrap())
}

/// Function 5 or 6.
fn modbus_write(device: &str, value: u16) -> Vec<u8> {
    let (function, address, value) = match letter_and_number(device) {
        ("D", number) => (6, number, value),
        ("Y", number) => (5, 0x3300 + number, value * 0xFF00),
        (_, number @ 8000..) => (5, 0x1E00 + number - 8000, value * 0xFF00),
        (_, number) => (5, number, value * 0xFF00),
    };
    [&[function][..], &address.to_be_bytes(), &value.to_be_bytes()].concat()
}

impl Routes {
    pub(crate) fn connect(runtime: &Runtime) -> Self {
        let (monitor, token) = runtime.monitor_url().unwrap()["http://".len()..].split_once("/#token=").unwrap();
        Self {
            port: Client::connect(&runtime.ports()[0]).unwrap(),
            modbus: connect(&runtime.modbus_servers()[0]),
            mc: connect(&runtime.mc_servers()[0]),
            slave_channel: None,
            monitor: monitor.to_owned(),
            token: token.to_owned(),
        }
    }

    fn modbus(&mut self, pdu: &[u8], reply_length: usize) -> Vec<u8> {
        let request = [&[0, 1, 0, 0, 0, pdu.len() as u8 + 1, 1], pdu].concat();
        exchange(&mut self.modbus, &request, 7 + reply_length).split_off(7)
    }

    /// A holding register, where bits stand 16 to a word.
    pub(crate) fn register(&mut self, address: u16) -> u16 {
        let reply = self.modbus(&[&[3][..], &address.to_be_bytes(), &[0, 1]].concat(), 4);
        u16::from_be_bytes([reply[2], reply[3]])
    }

    pub(crate) fn set_register(&mut self, address: u16, value: u16) {
        let pdu = [&[6][..], &address.to_be_bytes(), &value.to_be_bytes()].concat();
        assert_eq!(self.modbus(&pdu, 5), pdu);
    }

    /// Keeps the bits of `kept`, and takes the others from `value`.
    pub(crate) fn set_part_of_register(&mut self, address: u16, kept: u16, value: u16) {
        let pdu = [&[22][..], &address.to_be_bytes(), &kept.to_be_bytes(), &value.to_be_bytes()].concat();
        assert_eq!(self.modbus(&pdu, 7), pdu);
    }

    pub(crate) fn read(&mut self, device: &str) -> u16 {
        let (first_word, bit) = match letter_and_number(device) {
            ("D", number) => return self.register(number),
            ("Y", number) => (0xA7A8, number),
            (_, number @ 8000..) => (0xA658, number - 8000),
            (_, number) => (0xA478, number),
        };
        self.register(first_word + bit / 16) >> (bit % 16) & 1
    }

    /// Gives the status.
    pub(crate) fn post(&self, route: &str) -> u16 {
        let request =
            format!("POST /api/{route} HTTP/1.0\r\nHost: localhost\r\nAuthorization: Bearer {}\r\n\r\n", self.token);
        let mut stream = connect(&self.monitor);
        let mut reply = String::new();
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply[9..12].parse().unwrap()
    }

    fn mc(&mut self, request: &str) -> bool {
        exchange(&mut self.mc, request.as_bytes(), 4).ends_with(b"00")
    }

    /// False if it is refused.
    pub(crate) fn write(&mut self, route: Route, device: &str, value: u16) -> bool {
        match route {
            Route::Port => {
                self.port.set(&Notation::default().assignment(&format!("{device}={value}")).unwrap()).is_ok()
            }
            Route::Modbus => self.modbus(&modbus_write(device, value), 5) == modbus_write(device, value),
            Route::Mc => self.mc(&match letter_and_number(device) {
                ("D", number) => format!("05FF000A01004420{number:08X}{value:04X}"),
                ("Y", number) => format!("04FF000A01005920{number:08X}{value:02X}"),
                (_, number) => format!("04FF000A01004D20{number:08X}{value:02X}"),
            }),
            Route::SlaveChannel => {
                let mut frame = [&[1][..], &modbus_write(device, value)].concat();
                frame.extend(Crc::<u16>::new(&CRC_16_MODBUS).checksum(&frame).to_le_bytes());
                exchange(self.slave_channel.as_mut().unwrap(), &frame, frame.len()) == frame
            }
            Route::Monitor => self.post(&format!("set?value={device}={value}")) == 200,
        }
    }

    /// False if it is refused.
    pub(crate) fn switch(&mut self, route: Route, to_run: bool) -> bool {
        match route {
            Route::Port if to_run => self.port.start().is_ok(),
            Route::Port => self.port.stop().is_ok(),
            Route::Mc => self.mc(if to_run { "13FF000A" } else { "14FF000A" }),
            Route::Monitor => self.post(if to_run { "run" } else { "stop" }) == 200,
            Route::Modbus | Route::SlaveChannel => self.write(route, "M8037", u16::from(!to_run)),
        }
    }
}
