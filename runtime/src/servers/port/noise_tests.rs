//! Nothing that a client sends panics the port or the scan.

use std::{sync::Arc, thread, time::Duration};

use parking_lot::Mutex;
use quickcheck::{Arbitrary, Gen};
use softfx_io::fx::{Deframer, Frame, Reply, Request};

use super::{Model, session::Session};
use crate::project::{Options, Project};
use crate::scan::{Handle, Journal, Scanner};
use crate::servers::Port;
use crate::servers::port::program::{ProgramMemory, Refusal};
use crate::state::Store;
use crate::test_support::check;

const LISTS: [&str; 2] = ["LD M8000\nOUT T0 K5\nOUT C200 K9\nINCP D0\nEND", "LD M8000\n$MOV \"A\" D0\nEND"];
/// Where the areas begin and end. Few addresses that are drawn evenly would hit one.
const EDGES: [u16; 22] = [
    0x0000, 0x01C4, 0x01E4, 0x0CE0, 0x0E00, 0x0E1A, 0x1400, 0x1790, 0x1800, 0x1958, 0x1A00, 0x1C00, 0x7E80, 0x8000,
    0x8030, 0x804A, 0x805C, 0x8060, 0x8064, 0xBEDC, 0xFD5C, 0xFFFF,
];
/// In a form, `a` is an address, `n` a count, `d` counted data, `w` a word and `x` a digit.
const FORMS: &str = "0an 1ad 2ad 3an 4aw 4aww 5aw 5aww 6x 7w 8w 9x Ax B B C E00an E01an E0xan E10ad E11ad E11ad E1xad \
    E41aw E6x E7w E8w F5010w F5011xa 7250F 7250F 7250F 8250F 7760F 8760F 00E0202 \
    F5020w1xa F8 F71a1a0FF F71805C1BEDC0FF E4xaw FC1a00n00d FC1805E00020002w ED1and EE0000400000008 E82560 E72560";

/// A well-formed request, a request that is cut short, or any bytes.
#[derive(Clone, Debug)]
struct Burst(Vec<u8>);

fn field(letter: char, random: &mut Gen) -> String {
    let (any, near) = (u16::arbitrary(random), *random.choose(&[0, 0, 0, 0, 1, 2, -1, -2, -4]).unwrap());
    let count = *random.choose(&[1, 2, 2, 2, 4, 4, 6, 0x40, 0xFF, any % 256]).unwrap();
    let word = |random: &mut Gen| {
        let any = u16::arbitrary(random);
        format!("{:04X}", random.choose(&[any, any, 0, 2, 0x000F, 0x2F00, 0xC500, 0x8001]).unwrap().swap_bytes())
    };
    match letter {
        'a' if any % 8 == 7 => format!("{:04X}", u16::arbitrary(random)),
        'a' => format!("{:04X}", random.choose(&EDGES).unwrap().wrapping_add_signed(near)),
        'n' => format!("{count:02X}"),
        'd' => format!("{count:02X}{}", &(0..count).map(|_| word(random)).collect::<String>()[..2 * count as usize]),
        'w' => word(random),
        'x' => format!("{:X}", random.choose(&[0, 1, 2, 3, 4, any % 16]).unwrap()),
        literal => literal.to_string(),
    }
}

impl Arbitrary for Burst {
    fn arbitrary(random: &mut Gen) -> Self {
        let form = *random.choose(&FORMS.split(' ').collect::<Vec<_>>()).unwrap();
        let text: String = form.chars().map(|letter| field(letter, random)).collect();
        let mut bytes = Frame::Text(text.into_bytes()).emit();
        match random.choose(&[0, 1, 2, 3, 4, 5, 6, 7]) {
            Some(0) => bytes = Vec::arbitrary(random),
            Some(1) => bytes.truncate(usize::arbitrary(random) % bytes.len()),
            _ => {}
        }
        Self(bytes)
    }
}

/// The deframer takes a byte at a time, so where the stream is split cannot matter. Two clients take turns.
fn survives(model: u8, list: u8, bursts: Vec<(bool, Burst)>) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let list = LISTS[usize::from(list) % LISTS.len()];
    let Project { program, mut config, .. } =
        Project::from_list("test.il", list.as_bytes(), &Options::default()).unwrap();
    config.scan.period = Duration::from_micros(50);
    let open = || {
        ProgramMemory::open(
            Arc::clone(&program),
            config.load,
            config.cpu.clone(),
            config.surroundings(),
            Store::new(folder.path()),
        )
    };
    let memory = Arc::new(Mutex::new(open().unwrap()));
    let plc = config.power_up(memory.lock().loaded(), false);
    let (handle, inbox) = Handle::new(&plc, config.load.text_encoding);
    let (_journal, reporter) = Journal::new(None);
    let scanner = Scanner::new(plc, config.real_time, inbox, reporter, Vec::new());
    let control = Arc::clone(&scanner.control);
    // If the scan panics, whoever waits for it is told that the PLC is shutting down.
    let scan = thread::spawn(move || scanner.run());

    let model = Model::NAMES[usize::from(model) % Model::NAMES.len()].1;
    let settings = Port { model, ..Port::new("tcp:127.0.0.1:0".parse().unwrap()) };
    let mut clients = [(); 2].map(|()| (Deframer::default(), Session::new(handle.clone(), &memory, &settings)));
    for (second, Burst(bytes)) in bursts {
        let (deframer, session) = &mut clients[usize::from(second)];
        for request in bytes.into_iter().filter_map(|byte| Request::parse(&deframer.push(byte)?.ok()?)) {
            match session.answer(&request) {
                Ok(reply) => assert_eq!(Reply::parse(&reply.emit(), &request), Some(reply), "{request:?}"),
                Err(refusal) => assert!(!matches!(refusal, Refusal::ShuttingDown), "{request:?}"),
            }
        }
    }
    drop(clients);
    control.end();
    // Whatever was stored must start again.
    scan.join().is_ok() && open().is_ok()
}

#[test]
fn any_traffic_gets_replies_of_the_right_shape_and_leaves_a_program_that_starts() {
    check(200, survives as fn(u8, u8, Vec<(bool, Burst)>) -> bool);
}
