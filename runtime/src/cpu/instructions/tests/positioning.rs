use std::time::Duration;

use super::Case;
use crate::test_support::{Rig, check};

pub(super) const CASES: &[Case] = &[
    (
        "PLSY",
        "LD X0 / PLSY K1000 K100 Y1",
        &[
            "X0=1 >10> D8142=90, M8350=1, M8029=0",
            ">9> D8142=100, D8136=100, D8350=0, M8350=0, M8029=1",
            "X0=0 >> M8029=0",
        ],
    ),
    ("PLSY", "LD X0 / PLSY D0 K0 Y0", &["X0=1 >9> D8140=0, M8340=0", "D0=500 >11> D8140=50", "X0=0 >9> D8140=55"]),
    ("PLSR", "PLSR K1000 K200 K100 Y0", &[">11> D8140=50", ">19> M8029=0", ">> D8140=200, M8029=1"]),
    // It turns after the 101st pulse, which has begun by then.
    ("PLSV", "PLSV D0 Y0 Y4", &["D0=1000 >10> D8340=90, Y4=1", "D0=-2000 >11> D8340=-97, Y4=0"]),
    ("DRVI", "LD X0 / DRVI K-500 K1000 Y0 Y4", &["X0=1, Y4=1, D8340=7 >> Y4=0, M8348=1", ">51> D8340=-493, M8029=1"]),
    ("DRVI", "DRVI K0 K1000 Y0 Y4", &[">> M8029=0", ">> M8029=1"]),
    ("DRVI", "DRVI K5 K0 Y0 Y4", &[">> D8067=6706, M8329=1", ">9> D8340=0, M8329=1"]),
    ("DRVA", "DDRVA K70000 K200000 Y3 M0", &["D8370:i32=-30000 >110> M8029=0", ">2> D8370:i32=70000, M8029=1, M0=1"]),
    ("DVIT", "DVIT K30 K1000 Y1 Y4", &[">11> D8350=99", "X1=1 >9> D8350=130, M8029=1"]),
    ("DVIT", "DVIT K-30 K1000 Y1 Y4", &["M8336=1, D8336:hex=0080, X1=1 >11> M8029=0", "M8461=1 >9> D8350=-130"]),
    ("ZRN", "ZRN K5000 K100 X0 Y0", &[">9> M8029=0", "X0=1 >9> M8029=0", "X0=0 >3> D8340=0, M8029=1"]),
    (
        "DSZR",
        "DSZR X0 X1 Y0 Y4",
        &["M8342=1 >9> Y4=1", "X0=1, X1=1 >9>", "X0=0 >9> M8029=0", "X1=0 >2>", "X1=1 >2> D8340=0, M8029=1"],
    ),
    // A rung that turns off, a limit, and the flag to stop at once.
    ("DRVI", "LD X0 / DDRVI K99999 K10000 Y0 Y4", &["X0=1 >9>", "X0=0 >> M8340=1", ">2> M8340=0, M8348=0, M8029=0"]),
    ("DRVI", "DDRVI K99999 K10000 Y0 Y4", &["M8344=1 >9> M8329=0", "M8343=1 >3> M8340=0, M8329=1, M8029=0"]),
    (
        "DRVI",
        "DDRVI K99999 K10000 Y0 Y4",
        &[">11> D8340=950", "M8349=1 >> D8340=950, M8329=1", "M8349=0 >9> D8340=950"],
    ),
    ("DRVI", "DRVI K900 K1000 Y0 Y4 / DRVI K5 K1000 Y0 Y4", &[">2> D8067=6763", ">99> D8340=900"]),
    (
        "DRVA",
        "LD M8002 / SET S20 / STL S20 / DRVA K300 K3000 Y0 Y4 / LD M8029 / SET S21 / STL S21 / DRVA K100 K3000 Y0 Y4 / \
            LD M8029 / SET S22 / STL S22 / OUT Y7 / RET",
        &[">13> S21=1, Y7=0", ">9> D8340=100, Y7=1, M8067=0"],
    ),
];

const PUBLISHED: &str = "[[axis]]\noutput = 'Y0'\nposition = 'D7000'\nspeed = 'D7002'\n";

fn period_of(seed: u16) -> Duration {
    Duration::from_micros(500 + u64::from(seed) * 3)
}

/// How long a trapezoid or a triangle takes, in seconds. `up` and `down` are in Hz a second.
fn model_time(distance: f64, hz: f64, bias: f64, up: f64, down: f64) -> f64 {
    let peak = hz.min((bias * bias + 2.0 * distance * up * down / (up + down)).sqrt());
    let on_ramps = (peak * peak - bias * bias) / 2.0 * (1.0 / up + 1.0 / down);
    (peak - bias) * (1.0 / up + 1.0 / down) + (distance - on_ramps) / peak
}

#[test]
fn a_move_goes_its_distance_in_the_models_time_and_keeps_to_its_speed_and_ramps() {
    fn property(kind: u8, (distance, start): (i16, i16), (hz, bias): (u16, u8), ms: (u8, u8), period: u16) -> bool {
        let (kind, period) = (usize::from(kind % 4), period_of(period));
        let (hz, greatest) = (2000.0 + f64::from(hz), 50_000.0);
        let (up_ms, down_ms) = (50 + 4 * u32::from(ms.0), 50 + 4 * u32::from(ms.1));
        let distance = if kind < 2 { i64::from(distance / 8) } else { i64::from(distance / 8).abs() + 1 };
        let line = [
            format!("DDRVI K{distance} K{hz} Y0 Y4"),
            format!("DDRVA K{} K{hz} Y0 Y4", i64::from(start) + distance),
            format!("DPLSR K{hz} K{distance} K{up_ms} Y0"),
            format!("DPLSY K{hz} K{distance} Y0"),
        ];
        let rate = |span: f64, ms: u32| span * 1000.0 / f64::from(ms);
        let (hz, bias_hz, up, down) = match kind {
            0 | 1 => (
                hz.min(greatest),
                bias.into(),
                rate(greatest - f64::from(bias), up_ms),
                rate(greatest - f64::from(bias), down_ms),
            ),
            2 => (hz, 0.0, rate(hz, up_ms), rate(hz, up_ms)),
            _ => (hz, hz, 1e12, 1e12),
        };
        let mut rig = Rig::with_tables(&format!("LD M8000 / {}", line[kind]), PUBLISHED);
        rig.set(&format!("D8340:i32={start}, D8342={bias}, D8343:i32={greatest}, D8348={up_ms}, D8349={down_ms}"));
        let (mut speeds, seconds) = (Vec::new(), period.as_secs_f64());
        while rig.period(period).scan().number("M8029") == 0 {
            speeds.push((rig.number("D7002:i32") * distance.signum()) as f64);
        }
        speeds.push(0.0);
        let keeps_ramps = speeds.iter().zip(&speeds[1..]).all(|(before, after)| {
            after.max(bias_hz) - before.max(bias_hz) <= up * seconds + 1.0
                && before.max(bias_hz) - after.max(bias_hz) <= down * seconds + 1.0
        });
        let wanted = if distance == 0 { 0.0 } else { model_time(distance.abs() as f64, hz, bias_hz, up, down) };
        let late = (speeds.len() - 1) as f64 * seconds - wanted;
        let counted = if kind < 2 { rig.number("D8340:i32") - i64::from(start) } else { rig.number("D8140:i32") };
        assert!((-1e-6..=seconds + 1e-6).contains(&late), "{} is {late} s late", line[kind]);
        assert!(keeps_ramps && speeds.iter().all(|speed| (0.0..=hz).contains(speed)), "{}: {speeds:?}", line[kind]);
        [counted, rig.number("D7000:i32"), rig.number("D7002:i32")] == [distance, distance, 0]
    }
    check(200, property as fn(_, _, _, _, _) -> bool);
}

#[test]
fn plsv_follows_its_operand_within_its_ramps() {
    fn property(speeds: Vec<i16>, has_ramps: bool) -> bool {
        let mut rig = Rig::with_tables("LD M8000 / PLSV D0 Y0 Y4", PUBLISHED);
        rig.set(&format!("M8338={}, D8348=500, D8349=500", u8::from(has_ramps)));
        speeds.into_iter().take(6).map(|hz| i64::from(hz) / 100 * 100).all(|hz| {
            rig.set(&format!("D0={hz}"));
            for _ in 0..40 {
                let before = rig.number("D7002:i32");
                assert!(!has_ramps || (rig.scan().number("D7002:i32") - before).abs() <= 2001);
                rig.scans((!has_ramps).into());
            }
            let before = rig.number("D8340:i32");
            (rig.scans(10).number("D8340:i32") - before - hz / 10).abs() <= 1
                && rig.number("D7002:i32") == hz
                && (hz == 0 || rig.number("Y4") == i64::from(hz > 0))
        })
    }
    check(40, property as fn(_, _) -> bool);
}

fn machine(start: i64) -> String {
    let switches = "{ input = 'X0', from = -100, to = 100 }, { input = 'X1', from = -160, to = -150 }, \
        { input = 'X1', from = 0, to = 5 }, { input = 'X6', to = -9000 }, { input = 'X7', from = 9000 }";
    format!("{PUBLISHED}simulate = {{ start = {start}, switches = [{switches}] }}")
}

#[test]
fn homing_ends_at_the_same_place_from_any_start_and_at_any_scan_period() {
    fn property(start: i16, period: u16, kind: u8) -> bool {
        let start = i64::from(start / 4);
        let (line, start, home) = match kind % 3 {
            0 => ("ZRN K9000 K500 X0 Y0", start.abs(), -101),
            1 => ("DSZR X0 X1 Y0 Y4", start, -150),
            _ => ("DSZR X0 X0 Y0 Y4", start, -101),
        };
        let mut rig = Rig::with_tables(&format!("LD X6 / OUT M8344 / LD M8000 / {line}"), &machine(start));
        rig.set("D8346:i32=9000, D8340=77").period(period_of(period)).until("M8029");
        [rig.number("D7000:i32"), rig.number("D8340:i32"), rig.number("M8329")] == [home, 0, 0]
    }
    check(100, property as fn(_, _, _) -> bool);
}

#[test]
fn dvit_goes_its_count_past_the_interrupt() {
    fn property(start: u8, count: u8, period: u16) -> bool {
        let count = 1 + i64::from(count);
        let mut rig =
            Rig::with_tables(&format!("LD M8000 / DVIT K{count} K8000 Y0 Y4"), &machine(-101 - 9 * i64::from(start)));
        rig.period(period_of(period)).until("M8029");
        rig.number("D7000:i32") == -100 + count
    }
    check(50, property as fn(_, _, _) -> bool);
}

#[test]
fn a_search_that_finds_no_dog_ends_abnormally() {
    let list = "LD X6 / OUT M8344 / LD X7 / OUT M8343 / LD M8000 / DSZR X5 X1 Y0 Y4";
    let mut rig = Rig::with_tables(list, &machine(0));
    rig.until("M8329");
    rig.expect("X7=1, M8029=0, D7002=0");
}

#[test]
fn an_online_change_ends_a_move_only_if_it_takes_the_instruction_or_the_way_to_it() {
    const JUMPED: &str = "LD X0 / CJ P0 / LD M8000 / PLSV K1000 Y0 Y4 / P0";
    const CALLED: &str = "LD M8000 / CALL P1 / FEND / P1 / LD M8000 / PLSV K1000 Y0 Y4 / SRET";
    const INTERRUPTED: &str = "EI / FEND / I001 / LD M8000 / PLSV K1000 Y0 Y4 / IRET";
    let longer = format!("LD X1 / OUT Y7 / {JUMPED}");
    // Each has the inputs before the change and after it, and the speed that is left.
    for (old, before, new, after, speed) in [
        (JUMPED, "X0=1", JUMPED, "", 1000),
        (JUMPED, "", JUMPED, "X0=1", 1000),
        (JUMPED, "X0=1", &longer, "", 1000),
        (JUMPED, "X0=1", "LD X0 / CJ P0 / LD X1 / OUT Y7 / P0", "", 0),
        (JUMPED, "X0=1", &JUMPED.replace("K1000", "K2000"), "", 0),
        (JUMPED, "X0=1", &JUMPED.replace("M8000", "M8001"), "", 0),
        (JUMPED, "X0=1", &JUMPED.replace("X0", "M8000"), "X0=0", 0),
        (JUMPED, "X0=1", &JUMPED.replace("CJ P0", "CJ P0 / FEND"), "X0=0", 0),
        (JUMPED, "X0=1", &format!("LDI X1 / CJ P0 / {JUMPED}"), "X0=0", 0),
        (JUMPED, "X0=1", "LD X0 / CJ P0 / P0 / FEND / LD M8000 / PLSV K1000 Y0 Y4", "", 0),
        (INTERRUPTED, "X0=1", &INTERRUPTED.replace("EI", "DI"), "", 0),
        (INTERRUPTED, "X0=1", INTERRUPTED, "", 1000),
        (CALLED, "", &CALLED.replacen("M8000", "M8001", 1), "", 0),
    ] {
        let mut rig = Rig::with_tables(old, PUBLISHED);
        rig.scans(5).set(before).scans(2).change_to(new).set(after).scans(3);
        assert_eq!(rig.number("D7002"), speed, "{new}");
        // The move is found again at its new step.
        assert_eq!(rig.change_to(new).scans(3).number("D7002"), speed, "{new}");
    }
}

#[test]
fn no_part_of_a_published_position_can_be_forced() {
    let mut rig = Rig::with_tables("LD M8000 / PLSV K1000 Y0 Y4", PUBLISHED);
    for value in ["D7000", "D7001", "D6999"] {
        let tag: crate::Tag<i32> = crate::Notation::default().tag(value).unwrap();
        let refusal = rig.simulation.force(&tag, 0).unwrap_err().to_string();
        assert!(refusal.contains("position of an axis"), "{refusal}");
    }
}

#[test]
fn stop_a_lost_ready_and_a_change_that_removes_the_instruction_end_a_move() {
    let endings: [fn(&mut Rig); 4] = [
        |rig| _ = rig.set("M8037=1"),
        |rig| _ = rig.set("M100=0").scan().expect("M8329=1").set("M100=1"),
        |rig| _ = rig.set("M8034=1"),
        |rig| _ = rig.change_to("LD X0 / OUT Y7").scan(),
    ];
    for end in endings {
        let mut rig = Rig::with_tables("LD M8000 / PLSV K1000 Y0 Y4", &format!("{PUBLISHED}ready = 'M100'"));
        rig.set("M100=1")
            .scans(5)
            .change_to("LD X0 / OUT Y7 / LD M8000 / PLSV K1000 Y0 Y4")
            .scans(5)
            .expect("D7002=1000");
        end(&mut rig);
        let position = rig.number("D7000:i32");
        assert_eq!(rig.scans(9).expect("D7002=0, M8340=0").number("D7000:i32"), position);
    }
}

#[test]
fn an_axis_that_is_not_ready_never_starts_and_one_that_restarts_goes_on_from_its_position() {
    let mut rig = Rig::with_tables("LD X0 / DRVI K100 K1000 Y0 Y4", &format!("{PUBLISHED}ready = 'M100'"));
    rig.set("D7000=500, X0=1").scans(3).expect("M8329=1, D7000=500").set("M100=1").scans(3).expect("D7000=500");
    rig.set("X0=0").scan().set("X0=1").until("M8029");
    rig.expect("D7000=600, D8340=100");
}

#[test]
fn an_fx1n_has_its_own_devices_and_a_direction_output_steers_plsy() {
    let tables = format!("cpu = 'fx1n'\n{PUBLISHED}direction = 'Y2'");
    let mut rig = Rig::with_tables("LD X0 / DRVA K-200 K9000 Y0 Y2 / LD X1 / PLSY K1000 K50 Y0", &tables);
    rig.set("D8146:i32=1000, D8148=0, D8140=100, X0=1").scans(11).expect("D8140=0, D8340=0, M8147=1, D7002=-1000");
    rig.set("M8145=1").scan().expect("M8147=0").set("M8145=0, X0=0, X1=1").until("M8029");
    rig.expect("D8140=50, D7000=-150");
}

#[test]
fn an_axis_does_not_make_up_for_a_stall() {
    let mut rig = Rig::with_tables("LD M8000 / PLSV K1000 Y0 Y4", PUBLISHED);
    // The period and the watchdog's time are 210 ms together.
    rig.period(Duration::from_secs(60)).scans(2).expect("D7000=210");
}
