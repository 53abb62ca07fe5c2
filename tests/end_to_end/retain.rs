//! Latched devices across kills, damage and a full disk. SOFTFX_KILLS sets the number of kills.

use std::{fs, path::Path, thread, time::Duration};

use rustix::process::Signal;

use crate::support::{ANY_PORT, Folder, Plc, softfx, wait_for};

const EAGER: &str = "[retain]\nwithin = '10ms'\n";
const SELDOM: &str = "[retain]\nwithin = '1h'\n";

fn restart(folder: Folder) -> Plc {
    Plc::start(folder, "plc.toml", 1)
}

/// D200 and D201 as the file has them. They open its first record, as docs/internals/formats.md lays it out.
fn count_on_disk(plc: &Plc) -> Option<i32> {
    let bytes = fs::read(plc.folder.path("state/latched")).ok()?;
    assert_eq!(bytes[24..29], [5, 200, 0, 64, 0]);
    Some(i32::from_le_bytes(bytes[29..33].try_into().unwrap()))
}

#[test]
fn a_kill_at_any_moment_leaves_one_whole_scan() {
    let program = "LD M8002\nDMOV D200 D10\nDMOV D7998 D12\nDMOV R0 D14\nDMOV R32766 D16\n\
                   LD M8000\nDINC D200\nDFMOV D200 R0 K512\nDMOV D200 D7998\nDMOV D200 R32766";
    let mut plc = Plc::with_tables(program, EAGER);
    let (mut restored, mut random) = (0, 0x4084_u32);
    for _ in 0..std::env::var("SOFTFX_KILLS").map_or(12, |kills| kills.parse().unwrap()) {
        let mut saved = None;
        wait_for(|| {
            saved = count_on_disk(&plc);
            saved > Some(restored)
        });
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        thread::sleep(Duration::from_micros((random >> 18).into()));
        plc = plc.power_cycle();
        let copies = ["D10:i32", "D12:i32", "D14:i32", "D16:i32"].map(|value| plc.get(value).parse().unwrap());
        restored = copies[0];
        assert_eq!(copies, [restored; 4]);
        assert!(Some(restored) >= saved && !plc.log().contains("ERROR"), "{restored} after {saved:?}");
    }
}

#[test]
fn a_shutdown_saves_at_once_unless_retention_is_off() {
    for (settings, expected) in [(SELDOM, "0 7"), ("[retain]\nenabled = false", "0 0")] {
        let plc = Plc::with_tables("END", settings);
        plc.set(&["D199..D200=7"]);
        assert_eq!(restart(plc.into_folder(Signal::TERM)).get("D199..D200"), expected);
    }
}

#[test]
fn damage_falls_back_loudly_and_then_holds_the_plc_in_stop() {
    let mut plc = Plc::with_tables("LD M8000\nOUT Y0", SELDOM);
    for assignment in ["D200=1", "D200=2"] {
        plc.set(&[assignment]);
        plc = restart(plc.into_folder(Signal::TERM));
    }
    let spoil = |folder: Folder, name: &str| folder.with(&format!("state/{name}"), "junk");
    let plc = restart(spoil(plc.into_folder(Signal::KILL), "latched"));
    plc.logs("kept as state/latched.damaged-1");
    assert_eq!([plc.get("D200"), plc.get("Y0")], ["1", "1"]);

    let plc = restart(spoil(spoil(plc.into_folder(Signal::KILL), "latched"), "latched.previous"));
    plc.logs("move the `latched` files away");
    plc.folder.softfx(&format!("start --at {}", plc.links[0])).exits(1, &[]);
    assert_eq!(plc.get("Y0"), "0");
    plc.set(&["D200=3"]);
    assert_eq!(fs::read(plc.into_folder(Signal::TERM).path("state/latched")).unwrap(), b"junk");
}

#[test]
fn a_full_disk_raises_m8005_and_the_scan_goes_on() {
    let plc = Plc::with_tables("LD X0\nDINC D200", EAGER);
    let next_copy = plc.folder.path("state/latched.new");
    std::os::unix::fs::symlink("/dev/full", &next_copy).unwrap();
    plc.set(&["X0=1"]);
    plc.shows("M8005..M8006", "1 1");
    plc.logs("No space left");
    let count = plc.get("D200");
    wait_for(|| plc.get("D200") != count);
    fs::remove_file(next_copy).unwrap();
    plc.shows("M8005..M8006", "0 1");
}

#[test]
fn a_second_runtime_on_the_same_folder_is_refused() {
    let plc = Plc::with_port("END", "");
    plc.folder.softfx("run plc.toml").exits(1, &["another softfx runs on the state folder", "--state"]);
}

/// The fixture was written by the first release. It is never made again.
#[test]
fn a_state_folder_of_format_1_opens_whole() {
    let (fixture, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1"), Folder::new(""));
    fs::create_dir(folder.path("stored")).unwrap();
    for name in ["main.il", "stored/program", "stored/latched", "stored/latched.previous"] {
        fs::copy(fixture.join(name), folder.path(name)).unwrap();
    }
    let plc = Plc::start(folder, &format!("main.il --state stored --port {ANY_PORT}"), 1);
    let values = ["D0", "M500", "M7679", "S999", "T250", "C100", "C100:bit", "C220", "D200:str", "D7999", "R32767"];
    assert_eq!(values.map(|value| plc.get(value)).join(" "), "2 1 1 1 17 5 1 -70000 \"LOT A7\" -6 8");
}

/// Runs a fixture that 43d1e03 wrote, with an "fx3u" port.
fn with_stored_program(name: &str) -> Plc {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1").join(name);
    let folder = Folder::new(&fs::read_to_string(fixture.join("main.il")).unwrap())
        .with("state/program", &fs::read(fixture.join("stored/program")).unwrap())
        .with("plc.toml", &format!("program = 'main.il'\n[[port]]\nlink = '{ANY_PORT}'\nmodel = 'fx3u'"));
    Plc::start(folder, "plc.toml", 1)
}

#[test]
fn long_counters_in_steps_of_format_1_run_and_are_uploaded_as_an_fx_has_them() {
    let plc = with_stored_program("counters");
    assert_eq!(["C200", "C255", "C204", "D0:i32"].map(|value| plc.get(value)), ["5", "70000", "9", "70005"]);
    plc.dial().holds("2F00 0029 8005 8000 8000 8000 8600 8402 8000 8000");
    let file = softfx(&["sim", "tests/fixtures/format-1/counters/counters.bin", "--print", "D0:i32"]);
    assert_eq!(file.output(), "D0:i32 = 70005\n");
}

#[test]
fn parameters_that_were_stored_beside_hidden_steps_are_kept() {
    let plc = with_stored_program("strings");
    plc.dial().play("E01801004=50554D50");
    plc.dial().holds("2F00 01B2 8A41 8042 8600 8600 000F");
}

#[test]
fn a_kill_leaves_what_a_release_of_the_forces_would() {
    let monitor = crate::support::Monitor::with_tables("LD M500\nOUT Y0\nLD M8000\nDINC D200", EAGER);
    assert_eq!(monitor.post("force", "value=M7000=1&value=D300=5"), 200);
    let forced_at: i32 = monitor.plc.get("D200:i32").parse().unwrap();
    // A saved M7000 would come first in the file, which `count_on_disk` does not allow.
    wait_for(|| count_on_disk(&monitor.plc) > Some(forced_at));
    let plc = monitor.plc.power_cycle();
    assert_eq!([plc.get("M7000"), plc.get("D300")], ["0", "5"]);
}

#[test]
fn a_simulation_follows_the_machine_and_never_changes_it() {
    let simulate = |plc: Plc| Plc::start(plc.into_folder(Signal::TERM), "plc.toml --simulate", 1);
    let run = |plc: Plc| restart(plc.into_folder(Signal::TERM));
    let plc = Plc::with_tables("LD M8000\nMOV K1 D0\nEND", SELDOM);
    plc.set(&["D200=5"]);
    let plc = simulate(plc);
    assert_eq!(plc.get("D200"), "5");
    plc.set(&["D200=6"]);
    fs::write(plc.folder.path("other.il"), "LD M8000\nMOV K2 D0\nEND").unwrap();
    plc.folder.softfx(&format!("download other.il --at {}", plc.links[0])).output();

    let plc = run(plc);
    assert_eq!([plc.get("D200"), plc.get("D0")], ["5", "1"]);
    let plc = simulate(plc);
    assert_eq!([plc.get("D200"), plc.get("D0")], ["6", "2"]);

    let plc = run(plc);
    plc.set(&["D200=7"]);
    let plc = simulate(plc);
    assert_eq!([plc.get("D200"), plc.get("D0")], ["7", "2"]);
    plc.logs("starts from the machine's state");
}

#[test]
fn a_simulation_copies_a_missing_file_again() {
    let plc = Plc::with_tables("LD M8000\nMOV K1 D0\nEND", SELDOM);
    fs::write(plc.folder.path("other.il"), "LD M8000\nMOV K2 D0\nEND").unwrap();
    plc.folder.softfx(&format!("download other.il --at {}", plc.links[0])).output();
    let folder = Plc::start(plc.into_folder(Signal::TERM), "plc.toml --simulate", 1).into_folder(Signal::TERM);
    fs::remove_file(folder.path("state/simulation/program")).unwrap();
    assert_eq!(Plc::start(folder, "plc.toml --simulate", 1).get("D0"), "2");
}
