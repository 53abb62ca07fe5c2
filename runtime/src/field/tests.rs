//! The exchange between a scan and a driver, with the test as the driver.

use softfx_io::fx::LINE;

use super::*;
use crate::cpu::memory::Block;
use crate::cpu::value::Notation;
use crate::test_support::Rig;

#[derive(Debug)]
struct NoDevices;

impl LinkDevices for NoDevices {
    fn driver(&self) -> Box<dyn Driver> {
        unreachable!()
    }

    fn emulators(&self) -> Vec<(String, Box<dyn EmulatedDevice>)> {
        Vec::new()
    }
}

fn block(value: &str) -> Block {
    Notation::default().value(value).unwrap().block
}

struct Wired {
    rig: Rig,
    refresh: IoRefresh,
    image: ProcessImage,
}

impl Wired {
    fn new(list: &str, wiring: Wiring) -> Self {
        let field_link = FieldLink {
            link: "tcp:1".parse().unwrap(),
            line: LINE,
            wiring: wiring.into(),
            devices: Arc::new(NoDevices),
        };
        let (refresh, image) = IoRefresh::new(&field_link.wiring);
        Self { rig: Rig::new(list), refresh, image }
    }

    fn scan(&mut self, assignments: &str) -> &mut Rig {
        self.image.publish();
        self.refresh.take_inputs(&mut self.rig.set(assignments).simulation.plc.terminals());
        self.refresh.give_outputs(&mut self.rig.scan().simulation.plc.terminals());
        self.image.refresh();
        &mut self.rig
    }
}

#[test]
fn a_lost_input_holds_or_goes_to_zero() {
    let mut wiring = Wiring::default();
    let (held, zeroed) = (wiring.input(block("D0"), OnLoss::Hold), wiring.input(block("D1"), OnLoss::Zero));
    let mut plc = Wired::new("END", wiring);
    plc.scan("D0..D1=9").expect("D0..D1=9 0");
    [held, zeroed].into_iter().for_each(|input| plc.image.set_input(input, [5]));
    plc.scan("").expect("D0..D1=5 5");
    plc.image.lose_all();
    plc.scan("").expect("D0..D1=5 0");
}

#[test]
fn pulses_come_in_order_with_a_gap_and_none_waits_through_stop() {
    let mut wiring = Wiring::default();
    let inbox = wiring.inbox(ReceiveSignal::Pulse(block("M0")), block("D0"), 3);
    let mut plc = Wired::new("LDP M0 / SFWR D0 D300 K9 / LD M0 / INC D200", wiring);
    assert_eq!([7, 7, 8, 9].map(|code| plc.image.deliver(inbox, [code])), [true, true, true, false]);
    (0..8).for_each(|_| _ = plc.scan(""));
    plc.scan("M8037=1").expect("D300..D303=3 7 7 8, D200=3");
    plc.image.deliver(inbox, [1]);
    plc.scan("");
    plc.scan("M8037=0");
    plc.scan("").expect("D200=3");
}

#[test]
fn a_request_is_reset_only_when_its_message_is_taken() {
    let mut wiring = Wiring::default();
    let outbox = wiring.outbox(SendSignal::Request(block("M0")), vec![block("D0..D1"), block("M1")], 1);
    let mut plc = Wired::new("END", wiring);
    plc.scan("M0..M1=1, D0..D1=3 4").expect("M0=0");
    plc.scan("M0=1, D0=5").expect("M0=1");
    assert_eq!(plc.image.take(outbox), Some(vec![3, 4, 1]));
    plc.scan("").expect("M0=0");
    assert_eq!([plc.image.take(outbox), plc.image.take(outbox)], [Some(vec![5, 4, 1]), None]);
}

#[test]
fn an_edge_that_finds_its_outbox_full_is_counted() {
    let mut wiring = Wiring::default();
    let outbox = wiring.outbox(SendSignal::Edge(block("M0")), Vec::new(), 2);
    let mut plc = Wired::new("LD M8000 / ALT M0", wiring);
    (0..10).for_each(|_| _ = plc.scan(""));
    assert_eq!((std::iter::from_fn(|| plc.image.take(outbox)).count(), plc.image.overflows(outbox)), (2, 3));
}

#[test]
fn y_is_off_for_the_field_in_stop_and_under_m8034() {
    let mut wiring = Wiring::default();
    let outputs = ["Y0", "K4Y0", "M0"].map(|value| wiring.output(block(value)));
    let mut plc = Wired::new("LD M8000 / OUT Y0 / OUT M0", wiring);
    for (assignments, seen) in [("", [1, 1, 1]), ("M8034=1", [0, 0, 1]), ("M8034=0, M8033=1, M8037=1", [0, 0, 1])] {
        plc.scan(assignments).expect("Y0=1");
        assert_eq!(outputs.map(|output| plc.image.output(output)[0]), seen, "{assignments}");
    }
}
