use std::time::Duration;

use super::*;
use crate::test_support::check;

pub(super) const CASES: &[Case] = &[
    (
        "TCMP",
        "TCMP K10 K30 K50 D0 M0",
        &["D0..D2=10 30 49 >> M0..M2=1 0 0", "D0..D2=11 0 0 >> M0..M2=0 0 1", "D0=24 >> M8067=1"],
    ),
    ("TZCP", "TZCP D0 D3 D6 M0", &["D0..D8=8 0 0 17 0 0 17 0 0 >> M0..M2=0 1 0", "D8=1 >> M0..M2=0 0 1"]),
    (
        "TADD",
        "TADD D0 D3 D6",
        &["D0..D5=10 30 27 3 10 49 >> D6..D8=13 41 16, M8022=0", "D0..D5=10 17 29 18 12 34 >> D6..D8=4 30 3, M8022=1"],
    ),
    (
        "TSUB",
        "TSUB D0 D3 D6",
        &["D0..D5=10 30 27 3 10 49 >> D6..D8=7 19 38, M8021=0", "D0..D5=10 17 29 18 12 34 >> D6..D8=16 4 55, M8021=1"],
    ),
    (
        "HTOS STOH",
        "HTOS D0 D3 / DSTOH K118153 D4",
        &["D0..D2=4 29 31 >> D3=16171, D4..D6=32 49 13", "D0=10 >> D3=16171, M8067=1"],
    ),
    // 2031-12-31 is a Wednesday.
    (
        "TWR TRD",
        "LD X0 / TWRP D0 / LD M8000 / TRD D10",
        &[
            "D0..D6=31 12 31 23 59 58 0, X0=1 >> D10..D16=31 12 31 23 59 58 3, D8013=58",
            ">200> D10..D16=32 1 1 0 0 0 4",
        ],
    ),
    (
        "HOUR",
        "LD X0 / HOUR K300 D0 Y0",
        &["X0=1, D0..D1=299 3598 >200> D0..D1=299 3599, Y0=0", ">> D0..D1=300 0, Y0=1", "X0=0 >200> D1=0"],
    ),
];

#[test]
fn an_hour_meter_loses_no_time_however_it_is_cut() {
    fn property(cuts: Vec<u32>) -> bool {
        let mut rig = Rig::new("LD M8000 / DHOUR K1 D0 Y0");
        cuts.iter().for_each(|&us| _ = rig.period(Duration::from_micros(us.into())).scan());
        let seconds = cuts.iter().map(|&us| i64::from(us)).sum::<i64>() / 1_000_000;
        rig.scan().number("D0:i32") == seconds / 3600 && rig.number("D2") == seconds % 3600
    }
    check(100, property as fn(_) -> _);
}
