//! Online change.

use std::fs;

use rustix::process::Signal;

use crate::support::{Folder, Plc};

const STEADY: &str = "LD M8002\nINC D1\nLD X0\nINCP D2\nOUT T0 K32000\n";

fn edit(plc: &Plc, more: &str) {
    fs::write(plc.folder.path("main.il"), format!("{more}\n{STEADY}")).unwrap();
}

#[test]
fn a_reload_keeps_memory_and_timers_and_makes_no_edge() {
    let plc = Plc::with_tables(STEADY, "");
    plc.set(&["X0=1"]);
    plc.set(&["T0=1000"]);
    edit(&plc, "LDP X0\nINC D3\nLD M8000\nMOV K5 D0");
    assert!(plc.folder.softfx("reload").output().starts_with("reloaded main.il: "));
    assert_eq!(plc.get("D0..D3"), "5 1 1 0");
    edit(&plc, "LD M8000\nMOV K6 D0");
    plc.signal(Signal::HUP);
    plc.shows("D0..D3", "6 1 1 0");
    assert!(plc.get("T0").parse::<i32>().unwrap() >= 1000);
}

#[test]
fn a_list_with_errors_changes_nothing() {
    let plc = Plc::with_tables("LD M8000\nMOV K5 D0", "");
    edit(&plc, "LD M8000\nMOV K6 D0\nOUT X8");
    plc.folder.softfx("reload plc.toml").exits(1, &["unchanged", "main.il:3:5"]);
    plc.logs("main.il:3:5");
    plc.set(&["D0=0"]);
    assert_eq!(plc.get("D0"), "5");
}

#[test]
fn a_reload_chooses_between_list_and_download_as_a_restart_does() {
    let plc = Plc::with_tables("LD M8000\nMOV K1 D0", "");
    fs::write(plc.folder.path("other.il"), "LD M8000\nMOV K2 D0").unwrap();
    for command in ["stop", "download other.il", "start"] {
        plc.folder.softfx(&format!("{command} --at {}", plc.links[0])).output();
    }
    assert!(plc.folder.softfx("reload --state state").output().contains("downloaded program"));
    assert_eq!(plc.get("D0"), "2");
    edit(&plc, "LD M8000\nMOV K3 D0");
    plc.folder.softfx("reload").output();
    assert!(plc.get("D0") == "3" && plc.folder.path("state/program.superseded").exists());
    assert_eq!(plc.power_cycle().get("D0"), "3");
}

#[test]
fn a_reload_with_no_plc_says_so() {
    Folder::new("END").softfx("reload main.il").exits(1, &["no softfx runs on the state folder main.il.state"]);
}

#[test]
fn a_list_that_has_lost_its_end_is_not_swapped_in() {
    let whole = "LD M8000\nOUT T0 K600\nOUT Y0\nEND\n";
    let plc = Plc::with_tables(whole, "");
    for cut in ["LD M8000\nOUT T0 K6", "LD M8000\nOUT T0 K600\n"] {
        fs::write(plc.folder.path("main.il"), cut).unwrap();
        plc.folder.softfx("reload").exits(1, &["unchanged", "no END"]);
    }
    plc.set(&["Y0=0"]);
    assert_eq!(plc.get("Y0"), "1");
}

#[test]
fn an_online_change_names_the_outputs_that_it_leaves_on() {
    let plc = Plc::with_tables("LD M8000\nMOV H0F3 K3Y0\nOUT M7\nEND", "");
    plc.shows("Y0", "1");
    fs::write(plc.folder.path("main.il"), "LD M8000\nOUT Y0\nZRST Y4 Y6\nEND").unwrap();
    let told = "on, and no longer driven by the program: Y1, Y7, M7\n";
    assert!(plc.folder.softfx("reload").output().contains(told));
    plc.logs(told);
}

#[test]
fn an_online_change_names_an_output_that_has_moved_to_an_idle_step_and_none_that_is_driven() {
    let list = |steps: &str| format!("LD M8002\nSET S20\nLD M8000\nDECO K5 Y10 K3\n{steps}\nRET\nEND");
    let plc = Plc::with_tables(&list("STL S20\nOUT Y0\nSET Y1\nSTL S21\nOUT Y2"), "");
    plc.shows("Y0", "1");
    assert!(!plc.folder.softfx("reload").output().contains("no longer driven"));
    fs::write(plc.folder.path("main.il"), list("STL S20\nSET Y1\nSTL S21\nOUT Y0\nOUT Y2")).unwrap();
    assert!(plc.folder.softfx("reload").output().contains("no longer driven by the program: Y0\n"));
}

#[test]
fn a_zrst_at_the_start_hides_no_output_that_is_left_on_and_an_index_names_none_falsely() {
    let kept = "LD M8002\nZRST Y0 Y7\nMOV K5 Z0\nLD M8000\nOUT Y0Z0\n";
    let plc = Plc::with_tables(&format!("{kept}OUT Y3\nEND"), "");
    plc.shows("Y5", "1");
    fs::write(plc.folder.path("main.il"), format!("{kept}END")).unwrap();
    assert!(plc.folder.softfx("reload").output().contains("no longer driven by the program: Y3\n"));
}

#[test]
fn an_online_change_names_an_axis_that_moves_while_its_instruction_is_jumped_over() {
    let plc = Plc::with_tables("LD M0\nCJ P0\nLD M8000\nPLSY K100 K0 Y1\nP0\nEND", "[[axis]]\noutput = 'Y1'");
    plc.shows("M8350", "1");
    assert!(!plc.folder.softfx("reload").output().contains("keeps moving"));
    plc.set(&["M0=1"]);
    assert!(plc.folder.softfx("reload").output().contains("the axis of Y1 keeps moving"));
}
