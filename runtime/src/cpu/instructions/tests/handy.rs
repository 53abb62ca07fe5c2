use super::*;

pub(super) const CASES: &[Case] = &[
    ("ALT", "LD X0 / ALTP Y0", &["X0=1 >2> Y0=1", "X0=0 >>", "X0=1 >> Y0=0"]),
    (
        "ABSD",
        "ABSD D0 C0 M0 K2",
        &["D0..D3=40 140 160 60 >> M0..M1=0 1", "C0=40 >> M0..M1=1 1", "C0=140 >> M0..M1=0 0", "C0=160 >> M1=1"],
    ),
    (
        "INCD",
        "LD X0 / INCD D0 C0 M0 K2",
        &[
            "D0..D1=20 30, X0=1, C0=19 >> M0..M1=1 0",
            "C0=20 >> M0..M1=0 1, C0..C1=0 1, M8029=0",
            "C0=30 >> M0..M1=1 0, C0..C1=0 0, M8029=1",
            "C0=5, X0=0 >> M0..M1=0 0, C0=0",
        ],
    ),
    ("TTMR", "LD X0 / TTMR D0 K1", &["X0=1 >251> D0..D1=25 25", "X0=0 >> D0..D1=25 0", "X0=1 >> D0=0"]),
    (
        "STMR",
        "LD X0 / STMR T0 K1 M0",
        &["X0=1 >10> M0..M3=1 0 1 0", ">> M0..M3=1 0 0 1", "X0=0 >10> M0..M3=1 1 0 1", ">> M0..M3=0 0 0 0"],
    ),
    // The flasher that the fourth output is there for.
    ("", "LDI M3 / STMR T0 K1 M0 / LDP M2 / INC D0", &[">220> D0=10"]),
    (
        "RAMP",
        "LD X0 / RAMP K10 K100 D0 K6",
        &["X0=1 >> D0=25", ">5> D0..D1=100 6, M8029=1", ">> D0=10, M8029=0", "M8026=1 >9> D0=100"],
    ),
    (
        "TKY",
        "LD M9 / TKY X0 D0 M10",
        &[
            "M9=1, D0=9876, X2=1 >> D0=8762, M12=1, M20=1",
            "X1=1 >> D0=8762",
            "X1..X2=0 >> M12=1, M20=0",
            "X11=1 >> D0=7629, M12=0, M19=1",
            "M9=0 >> D0=7629, M19..M20=0 0",
        ],
    ),
    ("DUTY", "LD X0 / DUTY K1 K3 M8330 / LD M8330 / INC D0", &[">4> D0=0", "X0=1 >> D0=1", "X0=0 >11> D0=3, D8330=3"]),
    // X20-X24 select the mode, X25 starts homing, X26 starts and X27 stops.
    (
        "IST",
        "IST X20 S20 S21 / STL S1 / LD X25 / SET S10 / STL S10 / LD X0 / SET M8043 / RST S10 / \
         STL S2 / LD M8041 / SET S20 / STL S20 / SET Y0 / LD X1 / SET S21 / STL S21 / LD X2 / OUT S2 / RET",
        &[
            "X20=1 >> S0..S2=1 0 0, M8040=1, M8047=1",
            "X20=0, X24=1 >> S0..S2=0 0 0",
            "X24=0, X21=1 >> S0..S2=0 1 0",
            "X25=1 >> S10=1, M8042=1, M8040=0",
            "X25=0, X0=1 >> M8043=1",
            "X21=0, X22=1, X1=1 >2> S0..S2=0 0 1, M8040=1",
            "X26=1 >3> S20..S21=0 1, S2=0, M8040=1, M8041=1",
            "X26=0 >> M8041=0",
            "X22=0, X24=1, X1=0, X2=1 >> M8041=0, S21=1",
            "X26=1 >>",
            "X26=0 >> M8041=1, S20=1, Y0=1",
            "X27=1 >> M8041=0, M8040=0",
            "X24=0, X20=1 >> S20=0, S0=1, Y0=0, M8043=0",
        ],
    ),
];

#[test]
fn the_next_instruction_sees_a_forced_output_that_ist_has_cleared() {
    let mut rig = Rig::new("LD M8000 / IST X20 S20 S27 / LD Y3 / OUT M0");
    rig.force("Y3=1").set("X20=1").scan().set("X20=0, X21=1").scan().expect("S0..S1=0 1, M0=1");
}
