use std::time::Duration;

use softfx_ladder::Area;

use super::*;
use crate::cpu::memory::{Address, layout};
use crate::cpu::value::{Notation, Value};
use crate::test_support::{Rig, Seed, check, random_ladders::Writer, random_programs::Generator};

fn recorded(list: &str, bytes: usize) -> Rig {
    let mut rig = Rig::new(list);
    rig.simulation.record_bytes(bytes);
    rig
}

fn record(rig: &mut Rig) -> &mut Record {
    rig.simulation.record.as_mut().unwrap()
}

fn value(text: &str) -> Value {
    Notation::default().value(text).unwrap()
}

fn at(history: &History, scan: u64) -> Option<Past> {
    history.at(|it| it.scan <= scan, |it| it.scan < scan)
}

fn exported(rig: &Rig, format: TraceFormat) -> String {
    let mut file = Vec::new();
    rig.simulation.trace().write(format, &mut file).unwrap();
    String::from_utf8(file).unwrap()
}

/// The places of all devices but the special ones, which the PLC changes unasked.
fn ordinary() -> Vec<Address> {
    let is_ordinary = |area| !matches!(area, Area::SpecialM | Area::SpecialD | Area::Sm | Area::Sd | Area::V | Area::Z);
    (0..Address::COUNT)
        .map(Address::numbered)
        .filter(|&at| layout::device_at(at).is_some_and(|it| is_ordinary(it.area())))
        .collect()
}

#[test]
fn replaying_the_record_or_its_csv_gives_the_memory_of_every_scan() {
    fn property(Seed(seed): Seed) {
        static ORDINARY: std::sync::LazyLock<Vec<Address>> = std::sync::LazyLock::new(ordinary);
        let mut random = Generator::new(seed);
        let list = format!("LD M8000\nMOV K2X0 K2M0\nBMOV D0 D0 K6\n{}", Writer::program(&mut random));
        let Ok(mut rig) = Rig::try_new(&list) else { return };
        rig.simulation.record(1);
        let mut memories = Vec::new();
        for scan in 0..8 {
            rig.set(&format!("K2X0={}, D{}={}", 2 * random.below(128) + scan % 2, random.below(6), random.below(9)));
            // A watchdog error is recorded as any other scan is.
            let _ = rig.simulation.scan();
            memories.push(rig.memory().clone());
            if scan % 3 == 0 {
                let coverage = Arc::clone(rig.simulation.plc.coverage());
                record(&mut rig).turn_page(coverage);
            }
        }
        let (history, csv, mut replayed) =
            (record(&mut rig).history(), exported(&rig, TraceFormat::Csv), Memory::cleared());
        let mut rows = csv.lines().skip(1).map(|row| Vec::from_iter(row.split(','))).peekable();
        for (scan, memory) in (1..).zip(&memories) {
            while let Some(row) = rows.next_if(|row| row[0] == scan.to_string()) {
                Notation::default().assignment(&format!("{}={}", row[2], row[3])).unwrap().apply(&mut replayed);
            }
            let past = at(&history, scan).unwrap().memory;
            let wrong = ORDINARY.iter().find(|&&at| [past.get(at), replayed.get(at)] != [memory.get(at); 2]);
            assert_eq!(wrong.and_then(|&at| layout::device_at(at)), None, "scan {scan} of:\n{list}");
        }
        assert_eq!(rows.next(), None);
    }
    check(150, property as fn(_));
}

/// D0 counts the scans, and Y3 is on in scan 5000 alone.
const GLITCH: &str = "LD M8000 / DINC D0 / FMOV D0 D10 K20 / LDD= D0 K5000 / OUT Y3 / LDD> D0 K15000 / OUT Y4";

#[test]
fn the_ring_keeps_its_size_and_the_scans_around_a_trigger() {
    let mut rig = recorded(GLITCH, MEGABYTE / 4);
    record(&mut rig).set_triggers(vec![Notation::default().condition("Y3 rises").unwrap()]);
    rig.scans(30_000);
    let record = record(&mut rig);
    assert!(record.pages.iter().map(|page| page.bytes()).sum::<usize>() <= MEGABYTE / 4);
    let (history, [mark]) = (record.history(), record.marks()) else { panic!("{:?}", record.marks()) };
    assert_eq!((mark.stamp.scan, mark.is_kept, history.spans().len()), (5000, true, 2));
    for scan in [4950, 5000, 5050, 29_000] {
        assert_eq!(value("D29").read(&at(&history, scan).unwrap().memory), scan.to_string());
    }
    assert!(at(&history, 1).is_none() && at(&history, 20_000).is_none());
    let change = |scan, is_backward| history.nearest_change(&[value("Y3")], scan, is_backward).map(|it| it.0.scan);
    assert_eq!(
        [change(u64::MAX, true), change(5001, true), change(5000, true), change(0, false)],
        [Some(5001), Some(5000), None, Some(5000)]
    );

    assert_eq!(history.nearest_change(&[value("Y4")], u64::MAX, true), Some((history.spans()[1][0], true)));

    let points = history.chart(&value("Y3"), Duration::ZERO..=Duration::from_secs(300), 50);
    assert!(points.len() <= 52 && points.iter().any(|it| it.levels.is_none()));
    assert_eq!(Vec::from_iter(points.iter().filter_map(|it| it.levels).filter(|it| it[1] == 1.0)), [[0.0, 1.0, 0.0]]);
    assert!(exported(&rig, TraceFormat::Vcd).contains("$dumpoff"));
}

#[test]
fn triggers_that_fire_all_the_time_do_not_push_out_an_error_or_the_present() {
    let mut rig = recorded(GLITCH, MEGABYTE / 4);
    record(&mut rig).set_triggers(vec![Notation::default().condition("D0.5 = 1").unwrap()]);
    let stamp = rig.scans(100).simulation.plc.stamp();
    record(&mut rig).mark(stamp, Cause::Error, "an error".into());
    let history = record(rig.scans(20_000)).history();
    assert!([100, 19_500].iter().all(|&scan| at(&history, scan).is_some()));
    assert!(record(&mut rig).marks().len() <= MAX_MARKS && record(&mut rig).marks()[0].is_kept);
}

#[test]
fn scans_that_find_no_room_are_told_and_lose_no_value() {
    let mut rig = recorded(GLITCH, MEGABYTE * 16);
    let idle = rig.simulation.record.take();
    rig.scans(9000).simulation.record = idle;
    let record = record(rig.scans(2));
    assert_eq!(Vec::from_iter(record.marks().iter().map(|it| (it.stamp.scan, it.cause))), [(9002, Cause::Note)]);
    assert_eq!(value("D29").read(&at(&record.history(), 9002).unwrap().memory), "9002");
}

#[test]
fn the_record_follows_an_online_change() {
    let mut rig = recorded("LD M8000 / INC D0", MEGABYTE);
    let history = record(rig.scans(3).change_to("LD M8000 / INC D1").scans(3)).history();
    let [old, new] = [3, 6].map(|scan| at(&history, scan).unwrap());
    assert_eq!(
        (old.covers(&value("D1")), new.covers(&value("D1")), value("D1").read(&new.memory)),
        (false, true, "3".into())
    );
}

#[test]
fn a_vcd_file_has_every_signal_at_its_width() {
    let mut rig = recorded("LD X0 / OUT T0 K0 / DMOV K-2 C200 / MOV K5 D0", MEGABYTE);
    rig.scan().set("X0=1").scans(4);
    let file = exported(&rig, TraceFormat::Vcd);
    let mut parser = vcd::Parser::new(file.as_bytes());
    let header = parser.parse_header().unwrap();
    let name = |code| {
        ["X0", "T0_bit", "C200", "D0"].into_iter().find(|it| header.find_var(&["plc", it]).unwrap().code == code)
    };
    let events = parser.filter_map(|command| match command.unwrap() {
        vcd::Command::Timestamp(time) => Some(format!("#{time}")),
        vcd::Command::ChangeScalar(code, vcd::Value::V1) => Some(name(code)?.to_owned()),
        vcd::Command::ChangeVector(code, bits) if bits.to_string().contains('1') => {
            Some(format!("{}={bits}", name(code)?))
        }
        _ => None,
    });
    let expected = format!("#0 #10000 X0 C200={:032b} D0={:016b} #20000 T0_bit #40000", -2, 5);
    assert_eq!(Vec::from_iter(events).join(" "), expected);
}
