use super::*;
use crate::test_support::check;

pub(super) const CASES: &[Case] = &[
    (
        "VAL",
        "VAL D0 D10 D12",
        &[
            "D0:str=-123.45 >> D10..D12=7 2 -12345",
            "D0:str=- 123.45 >> D10..D12=8 2 -12345",
            "D0:str=-0 0 7.5 >> D10..D12=8 1 -75",
            "D0:str=\" 0.0012\" >> D10..D12=7 4 12, M8067=0",
            "D0:str=123 >> D12=12, M8067=1",
            "M8067=0, D0:str=\" 1 2\" >> D12=12, M8067=1",
            "M8067=0, D0:str=\" 32768\" >> D12=12, M8067=1",
            "M8067=0, D0:str=\" 1.2.3\" >> D12=12, M8067=1",
        ],
    ),
    (
        "DABIN",
        "DDABIN D0 D10 / DABIN D20 D12",
        &["D0:str=-1234543210, D20:str=-  276 >> D10:i32=-1234543210, D12=-276"],
    ),
    (
        "BINDA",
        "BINDA K-12345 D0 / BINDA K325 D10 / DBINDA K-12345678 D20",
        &[
            "D3=7 >> D0..D3:hex=312D 3332 3534 0000, D10:str=\"   325\", D20:str=\"-  12345678\"",
            "D3=7, M8091=1 >> D3=7, D25:hex=2038",
        ],
    ),
    (
        "ASCI",
        "ASCI D0 D10 K9",
        &["D0..D2:hex=0ABC 1234 5678 >> D10:str=\"812340ABC\"", "M8161=1 >> D10..D11:hex=0038 0031"],
    ),
    (
        "HEX",
        "HEX D0 D10 K9",
        &["D0:str=0ABC12345 >> D10..D12:hex=2345 ABC1 0000", "D0:str=0abc12345 >> D10:hex=2345, M8067=1"],
    ),
    ("CCD", "CCD D0 D10 K6", &["M8161=1, D0..D5:hex=64 7B CB FF F9 10 >> D10..D11:hex=03B2 00C2"]),
    (
        "CRC",
        "CRC D0 D10 K6",
        &["D0..D2:hex=0301 0203 1400 >> D10:hex=41E4", "M8161=1, D0..D5=1 3 3 2 0 20 >> D10..D11:hex=00E4 0041"],
    ),
    ("GRY GBIN", "GRY H4A3 D0 / GBIN H15C9 D1", &[">> D0:hex=06F2, D1=6513"]),
];

#[test]
fn each_conversion_is_inverted_by_its_partner() {
    fn property(value: i32, decimals: u8) -> bool {
        let list = "DSTR D2 D0 R0 / DVAL R0 D4 D10 / DBINDA D0 R10 / DDABIN R10 D12 / ASCI D0 R20 K8 / HEX R20 D14 K8";
        let rig = once(list, &format!("D0:i32={value}, D2..D3=13 {}", decimals % 11));
        rig.get("D10..D14:i32") == spaced([value; 3])
            && rig.get("D4..D5") == rig.get("D2..D3")
            && rig.get("R20:str") == format!("\"{value:08X}\"")
    }
    check(200, property as fn(_, _) -> _);
}
