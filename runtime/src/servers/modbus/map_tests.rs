use std::collections::HashSet;

use softfx_io::modbus::{Deframer, Framing, Table};
use softfx_ladder::{Area, Device};

use super::map::{FX3U, Map, Refusal, SOFTFX};
use crate::cpu::memory::{Memory, Place, layout};
use crate::test_support::{Rig, check, modbus_dialogue::rtu};

fn ask_of(map: &Map, memory: &mut Memory, pdu: &[u8]) -> Result<Vec<u8>, Refusal> {
    let (accepted, mut transfer) = map.accept(pdu, false)?;
    let heap = allocation_counter::measure(|| {
        transfer.write(memory);
        transfer.read(memory);
    });
    assert_eq!(heap.count_total, 0);
    Ok(accepted.reply(&transfer))
}

fn ask(memory: &mut Memory, pdu: &[u8]) -> Result<Vec<u8>, Refusal> {
    ask_of(&SOFTFX, memory, pdu)
}

#[test]
fn the_map_is_the_manuals_and_holds_every_device_once() {
    let manual = include_str!("../../../../docs/modbus-server.md");
    for area in Area::ALL {
        let row = manual.lines().find(|line| line.starts_with(&format!("| {area} |"))).unwrap();
        let first = |column| row.split('|').nth(column)?.trim().split('-').next()?.parse::<u16>().ok();
        for device in (0..area.size()).map(|n| area.first().offset(n.into()).unwrap()) {
            let (n, words) = (Device::position(device), area.words());
            assert_eq!(
                first(2).and_then(|it| SOFTFX.place(Table::Coil, it + n)),
                area.has_bit().then(|| Place::Bit(layout::bit(device)))
            );
            for word in 0..words {
                assert_eq!(
                    SOFTFX.place(Table::HoldingRegister, first(3).unwrap() + n * words + word),
                    Some(Place::Word(layout::word(device).plus(word)))
                );
            }
        }
    }
    let coils: Vec<_> = (0..=u16::MAX).filter_map(|at| SOFTFX.place(Table::Coil, at)).collect();
    assert_eq!(coils.len(), coils.iter().collect::<HashSet<_>>().len());
}

#[test]
fn the_longest_requests_are_served_and_longer_ones_refused() {
    let memory = &mut *Memory::cleared();
    for (write, read, most_written, most_read) in [(15, 1, 1968_u16, 2000_u16), (16, 3, 123, 125)] {
        let start = |function: u8, count: u16| [[function, 0, 0].as_slice(), &count.to_be_bytes()].concat();
        let request = [start(write, most_written), vec![246], vec![0xA5; 246]].concat();
        assert_eq!(ask(memory, &request), Ok(start(write, most_written)));
        assert_eq!(ask(memory, &start(read, most_read)), Ok([vec![read, 250], vec![0xA5; 246], vec![0; 4]].concat()));
        assert_eq!(ask(memory, &start(read, most_read + 1)), Err(Refusal::Value));
        assert_eq!(ask(memory, &start(read, 0)), Err(Refusal::Value));
    }
}

#[test]
fn the_specifications_examples_of_functions_22_and_23_hold() {
    let memory = &mut *Memory::cleared();
    ask(memory, &[6, 0, 4, 0, 0x12]).unwrap();
    assert_eq!(ask(memory, &[22, 0, 4, 0, 0xF2, 0, 0x25]), Ok(vec![22, 0, 4, 0, 0xF2, 0, 0x25]));
    // The write comes before the read.
    assert_eq!(ask(memory, &[23, 0, 4, 0, 2, 0, 5, 0, 1, 2, 0, 0xFF]), Ok(vec![23, 4, 0, 0x17, 0, 0xFF]));
    assert_eq!(ask(memory, &[23, 0xFF, 0xFF, 0, 1, 0, 5, 0, 1, 2, 0, 1]), Err(Refusal::Address));
    assert_eq!(ask(memory, &[3, 0, 5, 0, 1]), Ok(vec![3, 2, 0, 0xFF]));
}

#[test]
fn noise_is_survived_and_rtu_is_in_step_after_a_gap() {
    fn property(noise: Vec<u8>, mask: u8) -> bool {
        let (mut rtu, mut tcp) = (Deframer::new(Framing::Rtu, 1), Deframer::new(Framing::Tcp, 1));
        for byte in noise.repeat(4) {
            for frame in [rtu.push(byte & mask), tcp.push(byte & mask)].into_iter().flatten().flatten() {
                let _ = SOFTFX.accept(&frame.pdu, false);
            }
        }
        rtu.gap();
        let frames = [1, 3, 0, 0, 0, 1, 0x84, 0x0A].into_iter().filter_map(|byte| rtu.push(byte).unwrap());
        frames.map(|frame| frame.pdu).eq([[3, 0, 0, 0, 1]])
    }
    check(3000, property as fn(Vec<u8>, u8) -> bool);
}

#[test]
fn any_request_gets_its_function_back_or_is_refused_and_read_only_writes_nothing() {
    fn property(function: u8, address: u16, count: u8, bytes: u8, data: Vec<u8>, cut: u8) -> bool {
        let [high, low] = address.to_be_bytes();
        let mut pdu = [vec![function % 24, high, low, 0, count % 20, bytes % 8], data].concat();
        pdu.truncate(usize::from(cut % 14));
        [&SOFTFX, &FX3U].into_iter().all(|map| {
            map.accept(&pdu, false)
                .ok()
                .is_none_or(|(accepted, transfer)| accepted.reply(&transfer).first() == pdu.first())
                && map.accept(&pdu, true).ok().is_none_or(|_| matches!(pdu[0], 1..=4 | 17))
        })
    }
    check(30_000, property as fn(u8, u16, u8, u8, Vec<u8>, u8) -> bool);
}

#[test]
fn the_fx3u_map_has_the_manuals_addresses() {
    let mut rig = Rig::new("END");
    let bits =
        [(0x1DFF, "M7679"), (0x1FFF, "M8511"), (0x2000, "S0"), (0x31FF, "T511"), (0x32FF, "C255"), (0x3308, "Y10")];
    for (address, device) in bits.into_iter().chain([(0x3408, "X10")]) {
        let expected = Some(Place::Bit(layout::bit(device.parse().unwrap())));
        assert_eq!(FX3U.place(Table::Input, address), expected, "{device}");
        assert_eq!(FX3U.place(Table::Coil, address), expected.filter(|_| device != "X10"), "{device}");
    }
    #[rustfmt::skip]
    let words = [
        (0x213F_u16, "D8511=258"), (0x2140, "R0=258"), (0xA13F, "R32767=258"), (0xA141, "T1=258"), (0xA407, "C199=258"),
        (0xA40B, "C201=16908288"), (0xA479, "K4M16=258"), (0xA677, "K4M8496=258"), (0xA678, "K4S0=258"), (0xA7A9, "K4Y20=258"),
    ];
    for (address, expectation) in words {
        ask_of(&FX3U, rig.memory(), &[&[6][..], &address.to_be_bytes(), &[1, 2]].concat()).unwrap();
        rig.expect(expectation);
    }
    assert_eq!(ask_of(&FX3U, rig.set("X21=1").memory(), &[4, 0xA7, 0xB9, 0, 1]), Ok(vec![4, 2, 0, 2]));
    assert_eq!(ask_of(&FX3U, rig.memory(), &[6, 0xA7, 0xB9, 0, 1]), Err(Refusal::Address));
}

#[test]
fn function_17_tells_run_from_stop() {
    let mut rig = Rig::new("END");
    assert_eq!(ask(rig.scan().memory(), &[17]), Ok(vec![17, 2, 0xF3, 0xFF]));
    assert_eq!(ask(rig.set("M8037=1").scan().memory(), &[17]), Ok(vec![17, 2, 0xF3, 0]));
}

#[test]
fn a_channel_that_is_set_up_as_a_slave_serves_the_fx3u_map() {
    let hex = |bytes: Vec<u8>| Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).join(" ");
    let set_up = "LD M8411 / MOV H1081 D8420 / MOV H11 D8421 / MOV K7 D8434";
    let mut rig = Rig::with_tables(set_up, "channel = { name = 'scada', number = 2, link = 'serial:a' }");
    let mut exchange = |request: &[u8]| {
        let before = rig.scans(2).key("scada.count");
        rig.set_key("scada.send_hex", hex(rtu(request))).scans(5);
        (rig.key("scada.count") != before).then(|| rig.key("scada.last_hex"))
    };
    assert_eq!(exchange(&[7, 5, 0x33, 0, 0xFF, 0]), Some(hex(rtu(&[7, 5, 0x33, 0, 0xFF, 0]))));
    assert_eq!([exchange(&[8, 6, 0, 5, 0, 1]), exchange(&[0, 6, 0, 6, 0, 9])], [None, None]);
    assert_eq!(exchange(&[7, 3, 0, 5, 0, 2]), Some(hex(rtu(&[7, 3, 4, 0, 0, 0, 9]))));
    assert_eq!(exchange(&[7, 1, 0x34, 0, 0, 1]), Some(hex(rtu(&[7, 0x81, 2]))));
    rig.expect("Y0=1, D5..D6=0 9");
}
