use super::*;

pub(super) const CASES: &[Case] = &[
    (
        "MOV",
        "MOV K-2 D0 / MOV D0 K1Y4 / MOV K2Y0 D1 / DMOV K4M0 D2",
        &["K4M0=-1 >> D0..D1=-2 224, Y10=0, D2:i32=65535"],
    ),
    ("", "DMOV K70000 Z1 / DMOV K1Z1 D0 / MOV K1Z1 D2", &[">> V1=1, D0:i32=70001, D2=4465"]),
    ("", "MOV D10V0 D0[D1] / DMOV C200Z0 D20", &["V0=-2, D8=7, D1=5, Z0=2, C202=-9 >> D5=7, D20:i32=-9"]),
    ("", "LD X0 / MOVP D0 D1", &["X0=1, D0=1 >>", "D0=2 >> D1=1", "X0=0 >>", "X0=1 >> D1=2"]),
    ("", "DMOV K1 D7998Z0", &["Z0=1 >> D7999=0, SM0=1, SD0:hex=4086, D8067..D8069=6706 1 1"]),
    ("BMOV", "BMOV D0 D7998 K3", &["D0..D2=1 2 3 >> D7998..D7999=1 2, D8000=200, M8067=0"]),
    ("", "BMOV K1M0 K1Y0 K2", &["K4M0=-1 >> K4Y0=255", "M8024=1, K2Y0=0 >> K4M0:hex=FF00"]),
    ("FMOV", "FMOV K7 D0 K2 / DFMOV K-1 D10 K2", &[">> D0..D2=7 7 0, D10..D14=-1 -1 -1 -1 0"]),
    (
        "ZRST",
        "ZRST M1 M2 / ZRST D5 D3 / ZRST C0 C1",
        &[
            "M0..M3=1, D3..D6=1, C0..C2=4, C0..C2:bit=1 >> M0..M3=1 0 0 1, D3..D6=1 1 0 1, C0..C2=0 0 4, C0..C2:bit=0 0 1",
        ],
    ),
    // The latch keeps the first error's step.
    ("", "DIV K1 K0 D0 / DIV K1 K0 D0", &[">> M8068=1, D8068=1, D8069=8"]),
    (
        "CMP",
        "LD X0 / DCMP K70000 D0 M0",
        &["X0=1 >> M0..M2=1 0 0", "D0:i32=70000 >> M0..M2=0 1 0", "D1=2 >> M0..M2=0 0 1", "X0=0, D1=0 >> M2=1"],
    ),
    (
        "ZCP",
        "ZCP K-5 D1 D0 D9.0",
        &["D0..D1=-6 5 >> D9=1", "D0=-5 >> D9=2", "D0=5 >> D9=2", "D0=6 >> D9=4", "D0..D1=-5 -9 >> D9=2"],
    ),
    (
        "SMOV",
        "SMOV D0 K4 K2 D1 K3",
        &[
            "D0..D1=4321 8888 >> D1=8438",
            "D0=10000 >> D1=8438, M8067=1",
            "M8168=1, D0..D1:hex=ABCD 1234 >> D1:hex=1AB4",
        ],
    ),
    ("CML", "CML H00FF D0 / CML K0 K1Y0", &[">> D0:hex=FF00, K2Y0=15"]),
    ("XCH", "XCH D0 D1", &["D0..D1=1 2 >> D0..D1=2 1", "M8160=1 >> D0..D1=2 1, M8067=1"]),
    ("SWAP", "DSWAP D0 / XCH D2 D2", &["M8160=1, D0..D2:hex=1234 ABCD 80FE >> D0..D2:hex=3412 CDAB FE80"]),
    ("BCD", "BCD D0 D1", &["D0=9870 >> D1:hex=9870", "D0=10000 >> D1:hex=9870, D8067=6706"]),
    ("BIN", "BIN D0 D1", &["D0:hex=9870 >> D1=9870", "D0:hex=00A0 >> D1=9870, D8067=6706"]),
    ("PRUN", "PRUN K4X0 K4M0 / PRUN K4M0 K4Y0", &["K4X0:hex=81FF, M8=1 >> M7..M10=1 1 0 1, M17=1, K4Y0:hex=81FF"]),
    (
        "HCMOV",
        "DHCMOV D8398 D0 K1 / DHCMOV D8099 D2 K1",
        &["D8398:i32=70000, D8099..D8100=5 6, D3=1 >> D0:i32=70000, D2:i32=5, D8398:i32=0, D8099..D8100=0 6"],
    ),
    ("HCMOV", "DHCMOV C235 D0 K1", &["C235=70000 >> D0:i32=70000, C235=0"]),
];
