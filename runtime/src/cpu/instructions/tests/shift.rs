use std::collections::VecDeque;

use super::*;
use crate::test_support::check;

pub(super) const CASES: &[Case] = &[
    ("ROL", "ROL D0 K4", &["D0:hex=FF00 >> D0:hex=F00F, M8022=1"]),
    ("ROR", "ROR K4M0 K4", &["K4M0:hex=00F7 >> K4M0:hex=700F, M8022=0"]),
    ("RCR", "RCR D0 K4", &["D0:hex=00FF >> D0:hex=E00F, M8022=1"]),
    ("RCL", "RCL D0 K4", &["D0:hex=0F00, M8022=1 >> D0:hex=F008, M8022=0"]),
    ("", "ROR D0 D1", &["D0..D1=1 17 >> D0=1, D8067=6706"]),
    ("SFR", "SFR D0 K22", &["D0:hex=EEEE >> D0:hex=03BB, M8022=1"]),
    ("SFL", "SFL D0 K8", &["D0:hex=F1F0 >> D0:hex=F000, M8022=1"]),
    ("SFTR", "SFTR X0 M0 K6 K2", &["X0=1, M0..M6=0 0 1 1 0 1 1 >> M0..M6=1 1 0 1 1 0 1"]),
    ("SFTL", "SFTL X0 M0 K6 K2", &["X0=1, M0..M6=0 0 1 1 1 1 0 >> M0..M6=1 0 0 0 1 1 0"]),
    ("WSFR", "WSFR D10 D0 K3 K1", &["D0..D3=1 2 3 4, D10=9 >> D0..D3=2 3 9 4"]),
    (
        "WSFL",
        "WSFL D10Z0 D0 K3 K1",
        &["D0..D3=1 2 3 4, D10=9 >> D0..D3=9 1 2 4", "Z0=-8 >> D0..D3=9 1 2 4, D8067=6710"],
    ),
    ("SFWR", "SFWR D9 D0 K3", &["D9=5 >>", "D9=6 >> D0..D2=2 5 6, M8022=0", "D9=7 >> D0..D3=2 5 6 0, M8022=1"]),
    (
        "SFRD",
        "SFRD D0 D9 K3",
        &["D0..D2=2 5 6 >> D9=5, D0..D2=1 6 6, M8020=0", ">> D9=6, M8020=1", "D9=0 >> D9=0, D0=0"],
    ),
    ("POP", "POP D0 D9 K3", &["D0..D2=2 5 6 >> D9=6, D0..D2=1 5 6", "D0=3 >> D8067=6706"]),
    ("FDEL", "FDEL D9 D0 K2", &["D0..D4=3 5 6 7 8 >> D9=6, D0..D4=2 5 7 0 8", "D0=1 >> D9=6, M8067=1"]),
    ("FINS", "FINS K9 D0 K2", &["D0..D4=2 5 6 7 8 >> D0..D4=3 5 9 6 8", "D0=0 >> D0=0, M8067=1"]),
];

#[test]
fn a_queue_behaves_as_a_bounded_deque() {
    fn property(operations: Vec<(u8, i16)>) -> bool {
        let mut rig = Rig::new("LD X0 / SFWR D20 D0 K5 / LD X1 / SFRD D0 D20 K5 / LD X2 / POP D0 D20 K5");
        let mut model = VecDeque::new();
        operations.into_iter().all(|(operation, value)| {
            let input = [0, 0, 1, 2][usize::from(operation % 4)];
            let taken = match input {
                0 => (model.len() < 4).then(|| model.push_back(value)).and(None),
                1 => model.pop_front(),
                _ => model.pop_back(),
            };
            rig.set(&format!("K1X0={}, D20={value}", 1 << input)).scan();
            rig.number("D20") == i64::from(taken.unwrap_or(value))
                && rig.get(&format!("D0..D{}", model.len())) == spaced([model.len() as i16].iter().chain(&model))
        })
    }
    check(100, property as fn(_) -> _);
}
