//! A Modbus TCP module that keeps all that it is sent.

use std::{
    io::{self, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    sync::{Arc, Condvar, Mutex},
    thread,
};

use crate::bench::PATIENCE;

#[derive(Clone, Debug, Default)]
pub(crate) struct Received {
    /// Y0-Y7, and Y10-Y17.
    pub(crate) coils: Vec<[u8; 2]>,
    pub(crate) registers: Vec<u16>,
}

#[derive(Default)]
struct Shared {
    received: Mutex<Received>,
    has_news: Condvar,
}

pub(crate) struct Module {
    pub(crate) address: SocketAddr,
    shared: Arc<Shared>,
}

const END_OF_TEST: [u8; 7] = [0xFF; 7];

/// It gives `Ok` only at the end of the test.
fn serve(mut stream: TcpStream, shared: &Shared) -> io::Result<()> {
    stream.set_nodelay(true)?;
    loop {
        let mut head = [0; 7];
        stream.read_exact(&mut head)?;
        if head == END_OF_TEST {
            return Ok(());
        }
        let mut pdu = vec![0; usize::from(head[5]) - 1];
        stream.read_exact(&mut pdu)?;
        match pdu[..] {
            [15, .., low, high] => shared.received.lock().unwrap().coils.push([low, high]),
            [6, _, _, high, low] => shared.received.lock().unwrap().registers.push(u16::from_be_bytes([high, low])),
            _ => panic!("the module is sent {pdu:?}"),
        }
        shared.has_news.notify_all();
        head[5] = 6;
        stream.write_all(&[&head[..], &pdu[..5]].concat())?;
    }
}

impl Module {
    pub(crate) fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let module = Self { address: listener.local_addr().unwrap(), shared: Arc::default() };
        let shared = Arc::clone(&module.shared);
        thread::spawn(move || while serve(listener.accept().unwrap().0, &shared).is_err() {});
        module
    }

    /// Waits until `is_complete`, or too long. Gives all since the last call, whose last values stand first.
    pub(crate) fn take(&self, is_complete: impl Fn(&Received) -> bool) -> Received {
        let received = self.shared.received.lock().unwrap();
        let (mut received, _) =
            self.shared.has_news.wait_timeout_while(received, PATIENCE, |it| !is_complete(it)).unwrap();
        let last = Received {
            coils: received.coils.last().copied().into_iter().collect(),
            registers: received.registers.last().copied().into_iter().collect(),
        };
        std::mem::replace(&mut received, last)
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        TcpStream::connect(self.address).unwrap().write_all(&END_OF_TEST).unwrap();
    }
}
