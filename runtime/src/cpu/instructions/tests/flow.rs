use super::*;

pub(super) const CASES: &[Case] = &[
    ("NOP", "NOP / LD M8000 / DIV K1 K0 D0", &[">> D8069=2"]),
    ("END", "INC D0 / END / LD M8000 / INC D1", &[">> D0..D1=1 0"]),
    ("REF", "REF X0 K8 / DIV K1 K0 D0", &["X0=1 >> X0=1, D8069=6"]),
    (
        "CJ label",
        "LD X0 / CJ P0 / LD X1 / OUT Y0 / P0 / LD M8000 / INC D0",
        &["X1=1 >> Y0=1", "X0=1, X1=0 >> Y0=1, D0=2"],
    ),
    ("", "LD X0 / CJP P63 / LD M8000 / INC D0", &["X0=1 >3> D0=2"]),
    ("", "CJ P0Z0 / INC D0 / P1", &["Z0=1 >> D0=0, M8067=0", "Z0=2 >> D0=1, D8067=6701"]),
    (
        "CALL SRET FEND",
        "LD X0 / CALL P0 / OUT Y0 / FEND / P0 / LD M8000 / INC D0 / LD M8001 / OUT Y1 / SRET",
        &[">> D0=0", "X0=1 >> D0=1, Y0=1"],
    ),
    ("", "CALL P0 / FEND / P0 / LD M8000 / INC D0 / CALL P0 / SRET", &[">> D0=5, D8067=6702"]),
    ("FOR NEXT", "FOR K3 / FOR D9 / LD M8000 / INC D0 / NEXT / NEXT", &["D9=4 >> D0=12", "D0=0, D9=-1 >> D0=3"]),
    // A jump out of the inner loop leaves the outer one as it was.
    ("", "FOR K3 / FOR K9 / LD M8000 / INC D0 / CJ P0 / NEXT / P0 / NEXT", &[">> D0=3, M8067=0"]),
    ("", "FOR K2 / LD M8000 / CALL P0 / NEXT / FEND / P0 / FOR K3 / LD M8000 / INC D0 / NEXT / SRET", &[">> D0=6"]),
    (
        "MC MCR",
        "LD X0 / MC N0 M0 / LD M8000 / OUT Y0 / SET Y1 / OUT T200 K9 / OUT T246 K99 / MCR N0 / LD M8000 / OUT Y2",
        &["X0=1 >3> M0=1, Y0..Y2=1 1 1, T200=2, T246=20", "X0=0 >> M0=0, Y0..Y2=0 1 1, T200=0, T246=20"],
    ),
    (
        "",
        "LD X0 / MC N0 M0 / LD X1 / MC N1 M1 / LD M8001 / INV / OUT Y0 / MCR N0 / LD M8000 / OUT Y1",
        &["X1=1 >> M1=0, Y0..Y1=0 1", "X0=1 >> Y0=1"],
    ),
    (
        "STL RET",
        "LD M8002 / SET S0 / STL S0 / OUT Y0 / LD X0 / SET S1 / STL S1 / OUT Y1 / LD X1 / OUT S0 / RET / LD X2 / SET S9",
        &[
            "X1=1, X2=1 >> S0..S1=1 0, Y0..Y1=1 0, S9=1",
            "X0=1, X1=0, M8040=1 >> S0..S1=1 0",
            "M8040=0 >> S0..S1=0 1, Y0..Y1=1 1",
            "X0=0, M8047=1 >> Y0..Y1=0 1, M8046=1, D8040..D8042=1 9 -1",
            "X1=1 >> S0..S1=1 0",
        ],
    ),
    // A state with an index is a transfer too, and the step stays on if there is no such state.
    (
        "",
        "STL S0 / LD X0 / SET S10Z0 / LD X1 / OUT S10Z0 / RET",
        &[
            "S0=1, Z0=-11, X0=1 >> S0=1, M8067=1",
            "Z0=2, M8040=1 >> S0=1, S12=0",
            "M8040=0 >2> S0=0, S12=1",
            "S0=1, Z0=3, X0=0, X1=1 >2> S0=0, S13=1",
        ],
    ),
    // One coil in two steps, a fork, and a merge.
    (
        "",
        "STL S0 / OUT Y0 / LD X0 / SET S1 / SET S2 / STL S1 / STL S2 / LD X1 / SET S3 / STL S3 / OUT Y0 / RET",
        &["S0=1 >2> Y0=1", "X0=1 >2> S0..S3=0 1 1 0, Y0=0", "S2=0, X1=1 >> S3=0", "S2=1 >2> S0..S3=0 0 0 1, Y0=1"],
    ),
    // A NOP between two STL leaves them a merge.
    ("", "STL S1 / NOP / STL S2 / SET S3 / RET", &["S2=1 >> S1..S3=0 1 0", "S1=1 >> S1..S3=0 0 1"]),
    (
        "EI IRET",
        "EI / FEND / I101 / LD M8000 / INC D0 / IRET / I200 / LD M8000 / INC D1 / IRET",
        &["X2=1 >> D0..D1=0 0", "X1=1, X2=0 >3> D0..D1=1 1", "X1=0 >>", "X1=1, M8051=1 >> D0=1"],
    ),
    ("", "EI / DI / FEND / I625 / LD M8000 / INC D0 / IRET", &[">11> D0=4"]),
    (
        "DI",
        "LD X0 / CJ P0 / DI / FEND / P0 / EI / FEND / I610 / LD M8000 / INC D0 / IRET",
        &["X0=1 >3> D0=2", "X0=0 >9> D0=4", "X0=1 >2> D0=5"],
    ),
    // 1 ms is 100,000 instructions of virtual time, and each loop takes 90,000.
    (
        "WDT",
        "FOR K30000 / LD M8000 / INC D0 / NEXT / LD M8000 / WDT / FOR K30000 / LD M8000 / INC D1 / NEXT",
        &["D8000=1 >> D0..D1=30000 30000"],
    ),
    ("", "NOP", &["M0=1, M500=1, D199..D200=1, M8031=1 >> M0=0, M500=1, D199..D200=0 1", "M8032=1 >> M500=0, D200=0"]),
];

#[test]
fn an_endless_loop_ends_in_stop_with_outputs_off() {
    for list in ["P0 / LD M8000 / OUT Y0 / CJ P0", "P0 / LD M8000 / OUT Y0 / WDT / CJ P0"] {
        let mut rig = Rig::new(list);
        let error = rig.set("D8000=1").simulation.scan().unwrap_err().to_string();
        assert!(error.contains("test.il:") && error.contains("6105"), "{error}");
        rig.scan().expect("Y0=0, M8000=0, M8061=1, D8061=6105, M8004=1");
    }
}
