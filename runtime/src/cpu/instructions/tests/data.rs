use super::*;

pub(super) const CASES: &[Case] = &[
    ("DECO", "DECO X0 M10 K3 / DECO K13 D0 K3", &["X0..X1=1, X3=1, M10..M18=1 >> M10..M18=0 0 0 1 0 0 0 0 1, D0=32"]),
    ("DECO", "DECO D0 Y10 K8", &["D0=247, Y10=1 >> Y10=0, Y377=1, M8067=0", "D0=248 >> Y377=0, M0=0, M8067=0"]),
    (
        "ENCO",
        "ENCO M10 D0 K3 / ENCO D1 D2 K3",
        &["M11=1, M13=1, D1=258 >> D0=3, D2=1", "M10..M17=0 >> D0=3, D8067=6706"],
    ),
    ("SUM", "SUM D0 D1", &["D0:hex=5557 >> D1=9", "D0=-1 >> D1=16", "D0=0 >> D1=0, M8020=1"]),
    ("BON", "BON D0 M0 K15 / BON D0 M1 K14", &["D0=-32768, M1=1 >> M0..M1=1 0"]),
    ("SEGD", "SEGD H12 D0 / SEGD K15 K2Y0", &["D0:hex=AAFF >> D0:hex=AA5B, K2Y0:hex=0071"]),
    (
        "ANS",
        "LD X0 / ANS T0 K1 S900",
        &["X0=1, M8049=1 >10> S900=0, M8048=0", ">> S900=1, M8048=1, D8049=900", "X0=0 >> S900=1, T0=0"],
    ),
    ("ANR", "ANR", &["S899..S902=1 0 1 1 >> S899..S902=1 0 0 1"]),
    (
        "ZPUSH ZPOP",
        "ZPUSH D0 / MOV K9 Z0 / MOV K9 V7 / ZPUSH D0 / MOV K0 V7 / ZPOP D0 / MOV V7 R0 / ZPOP D0",
        &["Z0=1, V0=2, V7=3 >> D0..D2=0 1 2, D16..D17=3 9, R0=9, Z0=1, V7=3"],
    ),
    ("", "ZPOP D0", &[">> D0=0, D8067=6706"]),
];

#[test]
fn a_deco_that_runs_past_its_range_gets_a_warning() {
    let warnings = |list: &str| {
        let program = softfx_ladder::Program::load("a.il", list.as_bytes(), &Default::default()).unwrap();
        program.warnings().to_string()
    };
    assert!(warnings("LD X0\nDECO D100 Y10 K8").contains("the 256 bits from Y10 on run past Y377"));
    assert_eq!(warnings("LD X0\nDECO D100 Y0 K8\nEND"), "");
}
