use super::*;
use crate::test_support::check;

pub(super) const CASES: &[Case] = &[
    ("FLT", "FLT K-3 D0 / DFLT K100000 D2", &[">> D0..D2:f32=-3 100000"]),
    (
        "INT",
        "INT D0 D2",
        &[
            "D0:f32=-2.75 >> D2=-2, M8020..M8022=0 1 0",
            "D0:f32=32768 >> D2=-2, M8020..M8022=0 0 1",
            "D0:f32=0 >> M8020=1",
        ],
    ),
    ("ECMP EZCP", "DECMP E1.5 K2 M0 / DEZCP K1 E1.5 E1.25 M3", &[">> M0..M5=0 0 1 0 1 0"]),
    ("EMOV ENEG", "DEMOV E1.5+3 D0 / DENEG D0 / DEMOV K7 D2", &[">> D0..D2:f32=-1500 7"]),
    (
        "EADD ESUB EMUL EDIV",
        "DEADD E1.5 K2 D0 / DESUB E1.5 K2 D2 / DEMUL E1.5 K2 D4 / DEDIV E1.5 K2 D6",
        &[">> D0..D6:f32=3.5 -0.5 3 0.75"],
    ),
    (
        "",
        "DEMUL D0 D0 D2",
        &[
            "D0:f32=1e30 >> D2..D3:hex=FFFF 7F7F, M8020..M8022=0 0 1",
            "D0:f32=1e-30 >> D2..D3:hex=0000 0080, M8020..M8022=0 1 0",
            "D0:f32=0 >> M8020..M8022=1 0 0, M8067=0",
            "D1:hex=7FC0 >> D2:f32=0, D8067=6706",
        ],
    ),
    (
        "",
        "DEDIV K1 K0 D0 / DESQR K-1 D0 / DLOGE K0 D0 / DASIN K2 D0 / DEXP K89 D0",
        &["D0:f32=7 >> D0:f32=7, D8067=6706"],
    ),
    (
        "EXP LOGE LOG10 ESQR",
        "DEXP K13 D0 / DLOGE K10 D2 / DLOG10 K1000 D4 / DESQR E6.25 D6",
        &[">> D0..D6:f32=442413.4 2.3025851 3 2.5"],
    ),
    ("SIN COS TAN", "DSIN K1 D0 / DCOS K1 D2 / DTAN K1 D4", &[">> D0..D4:f32=0.84147096 0.5403023 1.5574077"]),
    ("ASIN ACOS ATAN", "DASIN K1 D0 / DACOS K-1 D2 / DATAN K1 D4", &[">> D0..D4:f32=1.5707964 3.1415927 0.7853982"]),
    ("RAD DEG", "DRAD K180 D0 / DDEG K1 D2", &[">> D0..D2:f32=3.1415927 57.29578"]),
    (
        "ESTR",
        "DESTR D0 D2 D10",
        &[
            "D0:f32=-1.23456, D2..D4=0 8 2 >> D10:str=\"-   1.23\"",
            "D0:f32=-12.34567, D2..D4=1 12 4 >> D10:str=\"- 1.2346E+01\"",
            "D0:f32=0.0999, D2..D4=1 8 1 >> D10:str=\" 1.0E-01\"",
            "D0:f32=1.005, D2..D4=0 5 2 >> D10:str=\" 1.01\"",
            "D0:f32=0, D2..D4=1 6 0 >> D10:str=\" 0E+00\", M8067=0",
            "D0:f32=3e38, D2..D4=0 24 7 >> D10:str=\" 0E+00\", M8067=1",
        ],
    ),
    (
        "EVAL",
        "DEVAL D10 D0",
        &[
            "D10:str=- 01.231 >> D0:f32=-1.231",
            "D10:str=- 1.0453E+03 >> D0:f32=-1045.3",
            "D10:str=\"  1.2345E-02\" >> D0:f32=0.012345",
            "D10:str=- 1.3503412E-02 >> D0:f32=-0.0135034",
            "D10:str=0.000 1234569 >> D0:f32=0.000123456",
            "D10:str=\"1 0000099 \" >> D0:f32=10000000",
            "D10:str=1E-999 >> M8020..M8022=0 1 0",
            "D10:str=1E+999 >> M8020..M8022=0 0 1, M8067=0",
            "D10:str=inf >> M8067=1",
        ],
    ),
    (
        "EBCD EBIN",
        "DEBCD E3.4567-5 D0 / DEBCD E-1.234 D2 / DEBIN D2 D4",
        &[">> D0..D3=3456 -8 -1234 -3, D4:f32=-1.234"],
    ),
];

#[test]
fn estr_is_within_half_a_digit_and_eval_reads_it_back() {
    fn property(bits: u32, decimals: u8) -> bool {
        let (value, decimals) = (f32::from_bits(bits), i32::from(decimals % 6));
        if !(1e-37..1e38).contains(&value.abs()) {
            return true;
        }
        let rig = once("DESTR D0 D2 D10 / DEVAL D10 D6", &format!("D0:u32={bits}, D2..D4=1 16 {decimals}"));
        let written: f64 = rig.get("D10:str").replace([' ', '"'], "").parse().unwrap();
        (written / f64::from(value) - 1.0).abs() <= 0.5 * 10_f64.powi(-decimals) + 1e-7
            && rig.get("D6:f32").parse::<f32>().unwrap() == written as f32
    }
    check(300, property as fn(_, _) -> _);
}
