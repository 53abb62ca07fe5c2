use std::time::Duration;

use super::{Case, spaced};
use crate::test_support::{Rig, check};

pub(super) const CASES: &[Case] = &[
    ("HSCS", "OUT C235 K9 / DHSCS K1 C235 Y0", &["C235=1 >2> Y0=0", "C235=0, X0=1 >> Y0=1"]),
    ("HSCR", "OUT C235 K9 / DHSCR K1 C235 C235 / DHSCR K1 C235 Y0", &["Y0=1 >> Y0=1", "X0=1 >> C235=0, Y0=0"]),
    ("HSZ", "OUT C235 K9 / DHSZ K1 K2 C235 M0", &[">> M0..M2=0 0 0", "X0=1 >> M0..M2=0 1 0"]),
    (
        "HSCS",
        "EI / LD M8000 / OUT C235 K9 / DHSCS K1 C235 I020 / FEND / I020 / LD M8000 / INC D0 / IRET",
        &[">> D0=0", "X0=1 >3> D0=1", "X0=0, C235=0, M8059=1 >>", "X0=1 >3> D0=1"],
    ),
    ("SPD", "SPD X0 K50 D0", &[">> D0..D2=0 0 50", "X0=1 >> D0..D2=0 1 40", ">4> D0..D2=1 0 50"]),
    ("PWM", "LD X0 / PWM K20 K50 Y0", &["X0=1 >2> Y0=1", ">3> Y0=0", ">> Y0=1", "X0=0 >> Y0=0"]),
    ("PWM", "PWM K51 K50 Y0", &[">> Y0=0, D8067=6706"]),
];

#[test]
fn comparisons_follow_counts_and_not_writes() {
    fn property(events: Vec<(bool, bool, u8)>) -> bool {
        let list = "LD M8000 / OUT C235 K999 / DHSCS K2 C235 Y0 / DHSCR K-1 C235 Y0 / DHSZ K0 K2 C235 M0";
        let (mut rig, mut count, mut output, mut zone) = (Rig::new(list), 0, 0, [false; 3]);
        rig.scan();
        events.into_iter().all(|(is_write, is_down, value)| {
            if is_write {
                count = i32::from(value % 7) - 3;
                rig.set(&format!("C235={count}")).scan();
            } else {
                count += if is_down { -1 } else { 1 };
                output = if count == 2 {
                    1
                } else if count == -1 {
                    0
                } else {
                    output
                };
                zone = [count < 0, (0..=2).contains(&count), count > 2];
                rig.set(&format!("M8235={}, X0=1", u8::from(is_down))).scan().set("X0=0").scan();
            }
            (rig.number("Y0"), rig.get("M0..M2")) == (output, spaced(zone.map(u8::from)))
        })
    }
    check(50, property as fn(_) -> bool);
}

#[test]
fn spd_counts_the_edges_of_each_window() {
    fn property(levels: Vec<bool>, scans: u8, is_wide: bool) -> bool {
        let (scans, prefix) = (1 + usize::from(scans % 9), if is_wide { "D" } else { "" });
        let mut rig = Rig::new(&format!("LD M8000 / {prefix}SPD X3 K{} D0", 10 * scans));
        (0..levels.len()).all(|n| {
            rig.set(&format!("X3={}", u8::from(levels[n]))).scan();
            let end = n / scans * scans;
            let edges = (end.saturating_sub(scans) + 1..=end).filter(|&at| levels[at] && !levels[at - 1]);
            rig.number("D0") == edges.count() as i64
        })
    }
    check(50, property as fn(_, _, _) -> bool);
}

#[test]
fn pwm_is_on_for_the_first_part_of_each_period() {
    fn property(width: u8, rest: u8, scan_ms: u8) -> bool {
        let (width, period, scan_ms) =
            (u64::from(width), u64::from(width) + u64::from(rest) + 1, 1 + u64::from(scan_ms % 30));
        let mut rig = Rig::new(&format!("LD M8000 / PWM K{width} K{period} Y1"));
        rig.period(Duration::from_millis(scan_ms));
        (0..200).all(|n| rig.scan().number("Y1") == i64::from(n * scan_ms % period < width))
    }
    check(50, property as fn(_, _, _) -> bool);
}

#[test]
fn a_running_high_speed_counter_counts_each_pulse_once_whether_it_is_jumped_over_or_not() {
    fn property(scans: Vec<(bool, bool, bool)>) -> bool {
        let mut rig =
            Rig::new("LD X10 / CJ P0 / LD M8000 / OUT C235 K9 / P0 / LD X11 / CJ P1 / LD M8000 / OUT C235 K9 / P1");
        rig.scan();
        let levels = Vec::from_iter([false].into_iter().chain(scans.iter().map(|scan| scan.0)));
        for (pulse, first, second) in scans {
            // With both coils in the scan, each would count.
            rig.set(&format!("X0={}, X10..X11={}", u8::from(pulse), spaced([first, second || !first].map(u8::from))));
            rig.scan();
        }
        rig.number("C235") == levels.windows(2).filter(|pair| *pair == [false, true]).count() as i64
    }
    check(50, property as fn(_) -> bool);

    let mut stopped = Rig::new("LD X10 / CJ P0 / LD X11 / OUT C235 K9 / P0");
    stopped.scan().set("X10..X11=1").scan().set("X0=1").scan().expect("C235=0");
}

#[test]
fn only_an_index_that_leads_past_the_inputs_or_outputs_turns_m8316_on() {
    for (list, flag) in [
        ("LD X370Z0 / OUT M0", 1),
        ("LD M8000 / MOV K1 K4Y350Z0", 1),
        ("LD X0Z0 / OUT M0", 0),
        ("LD M7670Z0 / OUT Y0", 0),
    ] {
        assert_eq!(Rig::new(list).set("Z0=20").scan().number("M8316"), flag, "{list}");
    }
}
