//! From a change of an input in a Modbus TCP module to the write of its output. docs/performance.md has the figures.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod support;

use std::{
    fs,
    hash::{BuildHasher, RandomState},
    io::{Read, Write},
    net::TcpListener,
    thread,
    time::{Duration, Instant},
};

use support::{Plc, Samples};

const CHANGES: usize = 600;
const PERIOD: Duration = Duration::from_millis(10);
const WRITE_COILS: u8 = 15;

fn main() {
    println!("idle, with a monitor and a port: {:.2} wake-ups a scan", idle_wake_ups());
    for poll in ["10ms", "1ms"] {
        let start = Instant::now();
        let (times, reads) = measure(poll);
        let [median, high] = [50, 95].map(|percent| times.percentile(percent).div_duration_f64(PERIOD));
        let rate = f64::from(reads) / start.elapsed().as_secs_f64();
        println!("poll {poll}: median {median:.2} periods, p95 {high:.2}; {rate:.0} reads a second");
    }
}

/// How often any thread of the process goes to sleep, for each scan.
fn idle_wake_ups() -> f64 {
    let plc = Plc::start("LD X0\nOUT Y0\nEND", "[monitor]\nlisten = '127.0.0.1:0'");
    let sleeps = || -> u64 {
        let of_thread = |thread: std::io::Result<fs::DirEntry>| {
            let status = fs::read_to_string(thread.ok()?.path().join("status")).ok()?;
            status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"))?.trim().parse::<u64>().ok()
        };
        fs::read_dir(format!("/proc/{}/task", plc.id())).unwrap().filter_map(of_thread).sum()
    };
    thread::sleep(100 * PERIOD);
    let before = sleeps();
    thread::sleep(1000 * PERIOD);
    (sleeps() - before) as f64 / 1000.0
}

/// Plays the module. Gives the reaction times, and how often it was read.
fn measure(poll: &str) -> (Samples, u32) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let module = format!(
        "[[modbus]]\nname = 'io'\nlink = 'tcp:{}'\npoll = '{poll}'\n\
         read = [{{ input = 0, count = 8, to = 'X0' }}]\nwrite = [{{ from = 'Y0', coil = 0, count = 8 }}]",
        listener.local_addr().unwrap()
    );
    let _plc = Plc::start("LD X0\nOUT Y0\nEND", &module);
    let (mut stream, random) = (listener.accept().unwrap().0, RandomState::new());
    stream.set_nodelay(true).unwrap();
    let (mut times, mut reads, mut output, mut changes_at) = (Vec::new(), 0, 0, Instant::now() + 50 * PERIOD);
    while times.len() < CHANGES {
        let mut head = [0; 7];
        stream.read_exact(&mut head).unwrap();
        let mut pdu = vec![0; usize::from(head[5]) - 1];
        stream.read_exact(&mut pdu).unwrap();
        let reply = if pdu[0] == WRITE_COILS {
            if std::mem::replace(&mut output, pdu[6]) != output {
                times.push(changes_at.elapsed());
                changes_at = Instant::now() + 2 * PERIOD + PERIOD * (random.hash_one(reads) % 1000) as u32 / 1000;
            }
            pdu[..5].to_vec()
        } else {
            reads += 1;
            vec![pdu[0], 1, output ^ u8::from(Instant::now() >= changes_at)]
        };
        head[5] = reply.len() as u8 + 1;
        stream.write_all(&[&head[..], &reply].concat()).unwrap();
    }
    (times.into_iter().collect(), reads)
}
