//! A worker whose driver has a bug, or whose port is stuck.

use std::{
    net::TcpListener,
    sync::atomic::{AtomicUsize, Ordering::SeqCst},
    thread,
    time::Instant,
};

use super::*;
use crate::cpu::value::Notation;
use crate::test_support::Rig;

/// Online once connected. It panics as often as it is told to.
#[derive(Clone, Debug)]
struct Brittle {
    online: Input,
    panics_due: Arc<AtomicUsize>,
}

impl Driver for Brittle {
    fn deadline(&self, _: &ProcessImage, _: Duration) -> Option<Duration> {
        None
    }

    fn connected(&mut self, _: LinkFacts, image: &mut ProcessImage, _: Duration) {
        image.set_input(self.online, [1]);
    }

    fn disconnected(&mut self, _: &mut ProcessImage, _: Duration) {}

    fn receive(&mut self, _: &[u8], _: &mut ProcessImage, _: Duration) {}

    fn advance(&mut self, _: &mut ProcessImage, _: Duration) {
        assert_eq!(self.panics_due.swap(0, SeqCst), 0, "the bug");
    }

    fn transmit(&mut self, _: &mut ProcessImage, _: Duration) -> Option<Vec<u8>> {
        None
    }
}

impl LinkDevices for Brittle {
    fn driver(&self) -> Box<dyn Driver> {
        Box::new(self.clone())
    }

    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)> {
        Vec::new()
    }
}

#[test]
fn a_driver_that_panics_is_offline_until_it_has_been_restarted() {
    let (device, mut wiring) = (TcpListener::bind("127.0.0.1:0").unwrap(), Wiring::default());
    let online = wiring.input(Notation::default().value("M0").unwrap().block, OnLoss::Zero);
    let plan = Brittle { online, panics_due: Arc::default() };
    let link = format!("tcp:{}", device.local_addr().unwrap()).parse().unwrap();
    let field_link =
        FieldLink { link, line: softfx_io::fx::LINE, wiring: wiring.into(), devices: Arc::new(plan.clone()) };
    let ((mut refresh, image), clock) = (IoRefresh::new(&field_link.wiring), Arc::new(Clock::default()));
    let worker = Worker {
        clock: super::LinkClock::starting_at(Duration::ZERO),
        field_link,
        image,
        emulated: None,
        plc_clock: Arc::clone(&clock),
        scan_period: Duration::ZERO,
    };
    let (worker, mut rig, start) = (thread::spawn(|| worker.run()), Rig::new("END"), Instant::now());
    for (panics, online) in [(0, 1), (1, 0), (0, 1)] {
        plan.panics_due.store(panics, SeqCst);
        while rig.number("M0") != online {
            assert!(start.elapsed().as_secs() < 20);
            refresh.take_inputs(&mut rig.simulation.plc.terminals());
            refresh.give_outputs(&mut rig.scan().simulation.plc.terminals());
            thread::sleep(Duration::from_millis(1));
        }
    }
    clock.close();
    worker.join().unwrap();
}

#[test]
fn a_port_is_stuck_two_seconds_after_its_bytes_should_have_left() {
    let (mut backlog, byte_time) = (worker::Backlog::default(), Some(Duration::from_millis(10)));
    for (bytes, ms, is_stuck) in
        [(100, 0, false), (50, 2900, false), (50, 3100, true), (0, 3200, false), (1, 5000, false)]
    {
        assert_eq!(
            backlog.held_for(bytes, byte_time, Duration::from_millis(ms)) > Some(LONGEST_HOLD),
            is_stuck,
            "at {ms} ms"
        );
    }
}
