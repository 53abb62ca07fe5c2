use softfx_io::mc::{Command, Command::*, Device, Kind, Refusal, Reply};

use super::map;
use crate::test_support::Rig;

fn ask(rig: &mut Rig, command: &Command, is_one_e: bool) -> Result<Reply, Refusal> {
    let mut transfer = map::transfer(command, is_one_e)?;
    transfer.write(rig.memory());
    transfer.read(rig.memory());
    Ok(map::reply(command, &transfer))
}

#[test]
fn each_kind_reaches_its_devices() {
    #[rustfmt::skip]
    let writes = [
        (Kind::X, 16, "K8X20"), (Kind::Y, 224, "K8Y340"), (Kind::M, 7648, "K8M7648"), (Kind::M, 8480, "K8M8480"),
        (Kind::Sm, 8480, "K8M8480"), (Kind::S, 4064, "K8S4064"), (Kind::D, 7998, "D7998:i32"), (Kind::D, 8510, "D8510:i32"),
        (Kind::Sd, 8510, "D8510:i32"), (Kind::R, 32766, "R32766:i32"), (Kind::Tn, 510, "T510:i32"), (Kind::Cn, 200, "C200"),
        (Kind::Cn, 255, "C255"),
    ];
    for (kind, number, value) in writes {
        let (mut rig, at) = (Rig::new("END"), Device(kind, number));
        ask(&mut rig, &WriteWords(at, vec![0x5678, 0x1234]), true).unwrap();
        assert_eq!(rig.number(value), 0x1234_5678, "{value}");
        let scattered = ask(&mut rig, &ReadScattered(vec![(Device(Kind::D, 0), 1), (at, 2)]), false);
        assert_eq!(scattered, Ok(Reply::Scattered(vec![vec![0], vec![0x5678, 0x1234]])));
    }
    let mut rig = Rig::new("LD M8000 / OUT T1 K0 / OUT T2 K99 / OUT C200 K1");
    rig.set("Z0=5, Z1=6, Z2=7, M3=1").scans(3);
    for (kind, first, expected) in
        [(Kind::Ts, 1, [true, false]), (Kind::Tc, 1, [true, true]), (Kind::Cc, 199, [false, true])]
    {
        assert_eq!(
            ask(&mut rig, &ReadBits(Device(kind, first), 2), false),
            Ok(Reply::Bits(expected.into())),
            "{kind:?}"
        );
    }
    assert_eq!(ask(&mut rig, &ReadWords(Device(Kind::Z, 0), 3), false), Ok(Reply::Words(vec![5, 6, 7])));
    assert_eq!(ask(&mut rig, &ReadWords(Device(Kind::M, 2), 1), false), Ok(Reply::Words(vec![2])));
}

#[test]
fn a_range_is_refused_whole() {
    let good = (Device(Kind::D, 0), vec![1]);
    for (command, refusal) in [
        (WriteWords(Device(Kind::D, 8511), vec![1, 1]), Refusal::PastEnd),
        (WriteWords(Device(Kind::Cn, 199), vec![1, 1]), Refusal::PastEnd),
        (WriteWords(Device(Kind::Cn, 200), vec![1]), Refusal::PastEnd),
        (WriteWords(Device(Kind::M, 7664), vec![1, 1]), Refusal::PastEnd),
        (WriteWords(Device(Kind::M, 8), vec![1]), Refusal::FirstDevice),
        (ReadWords(Device(Kind::Cn, 256), 2), Refusal::FirstDevice),
        (ReadWords(Device(Kind::Cn, u32::MAX), 2), Refusal::FirstDevice),
        (ReadBits(Device(Kind::M, 7680), 1), Refusal::FirstDevice),
        (WriteBits(Device(Kind::D, 0), vec![true]), Refusal::NotBits),
        (WriteScattered(vec![good, (Device(Kind::R, 32768), vec![1])]), Refusal::FirstDevice),
    ] {
        assert_eq!(map::transfer(&command, true).err(), Some(refusal), "{command:?}");
    }
}
