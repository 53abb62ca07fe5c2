use std::fs;

use tempfile::TempDir;

use super::{files::*, *};
use crate::test_support::{Rig, check};

fn power_up(folder: &TempDir) -> (Rig, Option<LatchSaver>) {
    let mut rig = Rig::new("LD M8000 / OUT Y0");
    let saver = LatchSaver::restore(Store::new(folder.path()), &mut rig.simulation.plc);
    (rig, saver)
}

/// A state folder after one run for each of these assignments.
fn after_runs(runs: &[&str]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for assignments in runs {
        let (mut rig, saver) = power_up(&folder);
        saver.unwrap().finish(&rig.set(assignments).simulation.plc).unwrap();
    }
    folder
}

#[test]
fn exactly_the_latched_devices_come_back() {
    let latched = "M500=1, M7679=1, S500=1, S4095=1, T246=3, T255:bit=1, C100=4, C199:bit=1, C220=-70000, C255=70000, \
                   D200=5, D7999=-6, R0=7, R32767=8";
    let volatile = ["M499", "S499", "T245", "T256", "C99", "C219", "D199", "Y1", "X0"];
    let folder = after_runs(&[&format!("{latched}, {}=1", volatile.join("=1, "))]);
    power_up(&folder).0.expect(latched).expect(&format!("{}=0", volatile.join("=0, ")));
}

#[test]
fn the_set_calendar_comes_back() {
    let folder = TempDir::new().unwrap();
    let (mut rig, saver) = power_up(&folder);
    rig.set("M8015=1").scan().set("D8013..D8018=0 30 12 24 12 26, M8015=0").scan();
    saver.unwrap().finish(&rig.simulation.plc).unwrap();
    power_up(&folder).0.scan().expect("D8014..D8018=30 12 24 12 26");
}

#[test]
fn no_cut_and_no_changed_byte_gives_wrong_values() {
    let source = after_runs(&["D200..D203=1, M500=1", "D200..D203=2"]);
    let [current, previous] = [CURRENT, PREVIOUS].map(|name| fs::read(source.path().join(name)).unwrap());
    let spoil = |bytes: &[u8], at: usize| {
        let mut changed = bytes.to_vec();
        changed[at] ^= 1 << (at % 8);
        [bytes[..at].to_vec(), changed]
    };
    for at in 0..current.len() {
        for (bad_current, bad_previous) in spoil(&current, at).into_iter().zip(spoil(&previous, at)) {
            let folder = TempDir::new().unwrap();
            let file = |name: &str| folder.path().join(name);
            fs::write(file(CURRENT), &bad_current).unwrap();
            fs::write(file(PREVIOUS), &bad_previous).unwrap();
            let (mut rig, saver) = power_up(&folder);
            assert!(saver.is_none());
            rig.set("M8037=0").scans(2).expect("M8000=0, Y0=0, D200=0, M8005=1");

            fs::write(file(PREVIOUS), &previous).unwrap();
            power_up(&folder).0.expect("D200..D203=1 1 1 1, M500=1");
            assert_eq!(fs::read(file("latched.damaged-1")).unwrap(), bad_current);
        }
    }
}

#[test]
fn a_save_that_stops_at_any_step_loses_nothing_that_was_whole() {
    let source = after_runs(&["D200=1", "D200=2"]);
    let [new, old] = [CURRENT, PREVIOUS].map(|name| fs::read(source.path().join(name)).unwrap());
    let half = new[..new.len() / 2].to_vec();
    for (files, expected) in [
        (vec![(NEXT, &half)], "D200=0"),
        (vec![(CURRENT, &old), (NEXT, &half)], "D200=1"),
        (vec![(CURRENT, &old), (NEXT, &new)], "D200=1"),
        (vec![(PREVIOUS, &old), (NEXT, &new)], "D200=2"),
    ] {
        let folder = TempDir::new().unwrap();
        files.into_iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
        (0..2).for_each(|_| _ = power_up(&folder).0.expect(expected).scan().expect("Y0=1"));
    }
}

#[test]
fn nothing_is_written_without_a_change_or_from_half_a_scan() {
    let folder = after_runs(&["D200=1", "D0=1"]);
    assert!(!folder.path().join(PREVIOUS).exists());
    let mut rig = Rig::new("LD M8000 / MOV K9 D200 / P0 / LD M8000 / CJ P0");
    let saver = LatchSaver::restore(Store::new(folder.path()), &mut rig.simulation.plc).unwrap();
    rig.set("D8000=1").simulation.scan().unwrap_err();
    saver.finish(&rig.expect("D200=9").simulation.plc).unwrap();
    power_up(&folder).0.expect("D200=1");
}

#[test]
fn a_record_is_taken_only_if_it_fits_its_area() {
    fn property(code: u8, first: u16, count: u8) -> bool {
        let (code, count) = (code % 8, u16::from(count));
        // The size of each area and the bytes of one device, from docs/internals/formats.md.
        let areas = [(7680, 1), (4096, 1), (512, 3), (200, 3), (56, 5), (8000, 2), (32768, 2), (-1, 0)];
        let (size, each) = areas[usize::from(code)];
        let values = vec![1; usize::from(count) * each];
        let bytes = [&[0; 8][..], &[code], &first.to_le_bytes(), &count.to_le_bytes(), &values].concat();
        Latched::parse(&bytes).is_some() == (i32::from(first) + i32::from(count) <= size)
    }
    check(500, property as fn(u8, u16, u8) -> bool);
}

#[test]
fn a_save_that_never_returns_is_told_of_and_made_up_for() {
    static DISK: Mutex<()> = Mutex::new(());
    let folder = TempDir::new().unwrap();
    let (mut rig, saver) = power_up(&folder);
    let mut saver = saver.unwrap();
    let hung = DISK.lock();
    saver.writer.write = |store, content| {
        drop(DISK.lock());
        save(store, content)
    };
    for value in ["D200=1", "D200=2"] {
        let snapshot = Snapshot::of(&rig.set(value).simulation.plc);
        let failure = saver.save(&snapshot, Duration::from_millis(1), || true).unwrap_err();
        assert_eq!(failure.kind(), io::ErrorKind::TimedOut);
    }
    assert!(saver.save(&Snapshot::of(&rig.simulation.plc), Duration::from_secs(3600), || false).is_err());
    drop(hung);
    saver.finish(&rig.simulation.plc).unwrap();
    power_up(&folder).0.expect("D200=2");
}

#[test]
fn there_is_a_current_copy_at_every_moment_of_a_save() {
    let folder = after_runs(&["D200=1"]);
    std::thread::scope(|scope| {
        let saves = scope.spawn(|| (0..50).for_each(|n| save(&Store::new(folder.path()), &[n]).unwrap()));
        while !saves.is_finished() {
            assert!(folder.path().join(CURRENT).exists());
        }
    });
}
