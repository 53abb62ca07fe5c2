use std::time::Duration;

use super::*;
use crate::test_support::check;

/// Scans are 10 ms apart, and the first one with the coil on adds no time.
pub(super) const CASES: &[Case] = &[
    (
        "",
        "LD X0 / OUT T0 K5",
        &["X0=1 >50> T0=4, T0:bit=0", ">> T0=5, T0:bit=1", ">20> T0=5", "X0=0 >> T0=0, T0:bit=0"],
    ),
    (
        "",
        "OUT T199 K99 / OUT T200 K99 / OUT T246 K999 / OUT T250 K99 / OUT T256 K999",
        &[">21> T199=2, T200=20, T246=200, T250=2, T256=200"],
    ),
    ("", "LD T0 / OUT Y0 / LD M8000 / OUT T0 K0", &[">> T0:bit=0", ">> T0:bit=1, Y0=0", ">> Y0=1"]),
    ("", "OUT T200 D0", &["D0=50 >11> T200=10", "D0=5 >> T200=10, T200:bit=1"]),
    (
        "",
        "LD X0 / OUT T250 K2 / LD X1 / RST T250",
        &[
            "X0=1 >16> T250=1",
            "X0=0 >100> T250=1",
            "X0=1 >6> T250=2, T250:bit=1",
            "X0=0 >> T250:bit=1",
            "X1=1 >> T250=0, T250:bit=0",
        ],
    ),
    ("", "FOR K3 / LD M8000 / OUT T200 K99 / NEXT", &[">11> T200=10"]),
    (
        "",
        "LD X0 / CJ P0 / LD M8000 / OUT T0 K9 / OUT T192 K9 / P0",
        &[">11> T0=1, T192=1", "X0=1 >80> T0=1, T192=9, T192:bit=1", "X0=0 >10> T0=2"],
    ),
    (
        "",
        "LD X0 / OUT C0 K2 / LD X1 / RST C0",
        &[
            "X0=1 >3> C0=1, C0:bit=0",
            "X0=0 >>",
            "X0=1 >> C0=2, C0:bit=1",
            "X0=0 >>",
            "X0=1 >> C0=2",
            "X1=1 >> C0=0, C0:bit=0",
        ],
    ),
    ("", "LD X1 / RST C0 / LD X0 / OUT C0 K0", &["X0..X1=1 >> C0=0", "X0..X1=0 >>", "X0=1 >> C0=1, C0:bit=1"]),
    (
        "",
        "LD X0 / OUT C200 K-1",
        &[
            "C200=-2, X0=1 >> C200=-1, C200:bit=1",
            "X0=0 >>",
            "M8200=1, X0=1 >> C200=-2, C200:bit=0",
            "X0=0 >>",
            "C200=-2147483648, X0=1 >> C200=2147483647",
        ],
    ),
    ("", "OUT C237 K2", &[">>", "X2=1 >2> C237=1", "X2=0 >>", "X2=1 >> C237=2, C237:bit=1"]),
    ("", "OUT C244 K9", &[">>", "X0=1 >> C244=0", "X0=0, X6=1 >>", "X0=1 >> C244=1", "X1=1 >> C244=0"]),
    ("", "OUT C246 K9", &[">>", "X0=1 >> C246=1, M8246=0", "X1=1 >> C246=0, M8246=1"]),
    ("", "OUT C251 K9", &[">>", "X0=1 >>", "X1=1 >> C251=1", "X1=0 >> C251=0, M8251=1", "M8198=1, X0=0 >> C251=-1"]),
    ("", "LDP M8012 / INC D0 / LDP M8013 / INC D1 / LDP M8014 / INC D2", &[">12000> D0..D2=1200 120 2"]),
    ("", "NOP", &[">> D8010..D8012=100 100 100, D8013..D8019=0 0 0 1 1 0 6", ">6100> D8013..D8014=1 1"]),
    // 2024-02-29 was a Thursday.
    (
        "",
        "NOP",
        &[
            "M8015=1, D8013..D8019=59 59 23 28 2 24 0 >>",
            "M8015=0 >101> D8013..D8019=0 0 0 29 2 24 4",
            "D8018=2000 >> D8018=2024",
            "M8015=1, D8016=30 >>",
            "M8015=0 >> M8019=1, D8016=29",
        ],
    ),
];

#[test]
fn a_timer_fires_in_the_first_scan_after_its_time_however_time_is_cut() {
    fn property(timer: u16, preset: u8, cuts: Vec<u32>) -> bool {
        let (timer, preset) = (timer % 512, u64::from(preset % 20) + 1);
        let unit_us: u64 = match timer {
            0..=199 | 250..=255 => 100_000,
            200..=245 => 10_000,
            _ => 1_000,
        };
        let (mut rig, mut now_us) = (Rig::new(&format!("LD M8000 / OUT T{timer} K{preset}")), 0);
        cuts.into_iter().all(|cut| {
            let period_us = u64::from(cut) % (unit_us * 3 / 2);
            rig.period(Duration::from_micros(period_us)).scan();
            let units = (now_us / unit_us).min(preset);
            now_us += period_us;
            rig.number(&format!("T{timer}")) == units as i64
                && (rig.number(&format!("T{timer}:bit")) == 1) == (units == preset)
        })
    }
    check(300, property as fn(_, _, _) -> _);
}

#[test]
fn the_fastest_clock_has_a_cycle_of_10_ms() {
    Rig::new("LDP M8011 / INC D0").period(Duration::from_millis(1)).scans(1000).expect("D0=100");
}

#[test]
fn a_long_counter_follows_a_walk_around_its_preset() {
    fn property(preset: i32, walk: Vec<bool>) -> bool {
        let mut rig = Rig::new(&format!("LD X1 / OUT M8200 / LD X0 / OUT C200 K{preset}"));
        let (mut count, mut contact) = (preset.wrapping_sub(2), false);
        rig.set(&format!("C200={count}"));
        walk.into_iter().all(|goes_down| {
            rig.set(&format!("X0=0, X1={}", u8::from(goes_down))).scan().set("X0=1").scan();
            // Only the step between the preset and the count below it changes the contact.
            if count == if goes_down { preset } else { preset.wrapping_sub(1) } {
                contact = !goes_down;
            }
            count = count.wrapping_add(if goes_down { -1 } else { 1 });
            (rig.number("C200"), rig.number("C200:bit")) == (count.into(), contact.into())
        })
    }
    check(50, property as fn(_, _) -> bool);
}
