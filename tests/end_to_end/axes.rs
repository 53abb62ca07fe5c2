//! Where an axis needs a setting, and what a real one publishes.

use crate::support::{Folder, Monitor, Plc};

const MOVE: &str = "LD M8002\nSET M1\nLD M1\nDDRVA K300 K1000 Y0 Y4\nAND M8029\nRST M1\nSET Y10\nEND";

#[test]
fn a_simulation_moves_with_no_setting_and_a_real_run_is_refused() {
    let folder = Folder::new(MOVE).with("test.toml", "[[test]]\n[[test.step]]\nexpect = { Y10 = 1 }\nwithin = '1s'");
    assert_eq!(folder.softfx("sim main.il --scans 40 --print Y10 --print D8340").output(), "Y10 = 1\nD8340 = 300\n");
    folder.softfx("test test.toml").output();
    for command in ["run main.il", "check main.il"] {
        folder.softfx(command).exits(1, &["main.il:4", "needs-hardware", "[[axis]]"]);
    }
    let skipping = folder.softfx("sim main.il --skip-unsupported --scans 40 --print Y10");
    assert_eq!(skipping.exits(0, &["it is skipped"]).stdout, "Y10 = 0\n");
    let other = folder.with("plc.toml", "program = 'main.il'\n[[axis]]\noutput = 'Y1'");
    other.softfx("check .").exits(1, &["main.il:4", "[[axis]]"]);
    Plc::start(other, "main.il --simulate --port tcp:127.0.0.1:0", 1).shows("Y10", "1");
}

#[test]
fn a_real_axis_publishes_its_position_and_ignores_the_simulated_machine() {
    let axis = "[[axis]]\noutput = 'Y0'\nposition = 'D7000'\nsimulate = { start = 50, switches = [{ input = 'X0', from = 0 }] }";
    let plc = Plc::with_tables(MOVE, axis);
    plc.shows("Y10", "1");
    assert_eq!([plc.get("D7000:i32"), plc.get("X0")], ["300", "0"]);
}

#[test]
fn a_position_that_stop_would_zero_is_warned_of() {
    let tables = "program = 'main.il'\n[[axis]]\noutput = 'Y0'\nposition = 'D7000'\n[[modbus]]\nname = 'drive'\n\
        link = 'tcp:127.0.0.1:502'\nwrite = { from = 'D7000', count = 2, holding_register = 0 }";
    Folder::new(MOVE).with("plc.toml", tables).softfx("check .").exits(0, &["warning[setting]", "on_stop = \"hold\""]);
}

#[test]
fn what_works_at_scan_rate_says_so_and_what_is_refused_says_what_to_use() {
    Folder::new("LD X0\nPWM K1 K2 Y0\nEND").softfx("check main.il").exits(0, &["scan-rate", "PWM works at scan rate"]);
    Folder::new("LD X0\nIVCK K0 H6F D0 K1\nEND").softfx("check main.il").exits(1, &["use ADPRW or [[modbus]]"]);
    // What loaded with the option before it could run still loads.
    let odd = Folder::new("LD X0\nDHSCS K1 HSC0 Y0\nEND");
    odd.softfx("check main.il").exits(1, &["operand-kind"]);
    odd.softfx("check main.il --skip-unsupported").exits(0, &["it is skipped"]);
}

#[test]
fn a_reload_keeps_a_move_whose_instruction_is_being_jumped_over() {
    let list = "LD X0\nCJ P0\nLD M8000\nPLSV K1000 Y0 Y4\nAND M8329\nSET M0\nP0\nEND";
    let plc = Plc::with_tables(list, "[[axis]]\noutput = 'Y0'\nspeed = 'D7000'");
    plc.shows("D7000", "1000");
    plc.set(&["X0=1"]);
    plc.folder.softfx("reload").output();
    plc.set(&["X0=0"]);
    assert_eq!([plc.get("D7000"), plc.get("M0")], ["1000", "0"]);
}

#[test]
fn the_keys_of_blocks_and_axes_are_the_same_in_a_running_simulation() {
    let list = format!("LD M8000\nMOV U0\\G5 D0\n{MOVE}");
    let settings = "program = 'main.il'\nport = { link = 'tcp:127.0.0.1:0' }\nmonitor = { listen = '127.0.0.1:0' }\n\
                    block = { unit = 0 }\naxis = { output = 'Y0' }";
    let start = |arguments| Monitor::of_plc(Plc::start(Folder::new(&list).with("plc.toml", settings), arguments, 1));
    let monitor = start("--simulate");
    assert_eq!(monitor.post("emulator", "key=block0.5&value=77"), 200);
    monitor.plc.shows("Y10", "1");
    assert_eq!(monitor.plc.get("D0"), "77");
    assert_eq!(monitor.get("emulator?key=block0.5")["value"], "77");
    assert_eq!(monitor.get("emulator?key=axis0.position")["value"], "300");
    assert_eq!(monitor.post("emulator", "key=axis0.position&value=1"), 400);
    assert_eq!(start("").post("emulator", "key=block0.5&value=77"), 404);
}
