//! A running PLC with a monitor.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use serde_json::Value as Json;

use super::{PATIENCE, Plc, wait_for};

pub(crate) struct Monitor {
    pub(crate) plc: Plc,
    pub(crate) address: String,
    pub(crate) token: String,
}

impl Monitor {
    pub(crate) fn of(program: &str) -> Self {
        Self::with_tables(program, "")
    }

    /// The tables may start with further keys of `[monitor]`.
    pub(crate) fn with_tables(program: &str, tables: &str) -> Self {
        let tables = format!("[monitor]\nlisten = '127.0.0.1:0'\nhosts = ['plc.example']\n{tables}");
        Self::of_plc(Plc::with_tables(program, &tables))
    }

    /// Sends a request with the token, and leaves its answer unread.
    pub(crate) fn begin(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "{request} HTTP/1.0\r\nHost: localhost\r\nAuthorization: Bearer {}\r\n\r\n", self.token)
            .unwrap();
        stream
    }

    pub(crate) fn of_plc(plc: Plc) -> Self {
        wait_for(|| plc.printed().contains("#token=") && plc.printed().ends_with('\n'));
        let printed = plc.printed();
        let (address, token) = printed.split_once("http://").unwrap().1.trim().split_once("/#token=").unwrap();
        Self { plc, address: address.to_owned(), token: token.to_owned() }
    }

    /// The status and the body. The status is 0 if the connection is dropped.
    pub(crate) fn send(&self, request: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut reply) = (TcpStream::connect(&self.address).unwrap(), String::new());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let text = format!("{request} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        let _ = stream.write_all(text.as_bytes());
        let _ = stream.read_to_string(&mut reply);
        let parts = reply.split_once("\r\n\r\n");
        parts.map_or((0, String::new()), |(head, body)| (head[9..12].parse().unwrap(), body.to_owned()))
    }

    #[track_caller]
    pub(crate) fn get(&self, route: &str) -> Json {
        let (status, body) = self.send(&format!("GET /api/{route}"), "Host: localhost", "");
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }

    pub(crate) fn post(&self, route: &str, body: &str) -> u16 {
        self.send(
            &format!("POST /api/{route}"),
            &format!("Host: localhost\r\nAuthorization: Bearer {}", self.token),
            body,
        )
        .0
    }
}
