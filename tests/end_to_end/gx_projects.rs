//! GX projects wherever a program is taken, and `softfx import`.

use std::fs;

use crate::gx_files::{Gxw, parameters, qcd, qdv, wcd, wpg};
use crate::support::{ANY_PORT, Folder, Plc};

/// LD X1, OUT Y2, DIV K100 D200 D0, END.
const DIVIDES: &str = "00, 9C 01, 20, 9D 02, 49 07 2E, E8 64, A8 C8, A8, 34";

fn press(program: &str) -> Vec<u8> {
    let project = Gxw::new("FX2N/FX2NC", 1252, program).with("Param.wpa", parameters([401, 200], b"        "));
    let project = project.with("COMMENT.qcd", qcd(&[(0x9C, 1, "Start, \"left\""), (0x9D, 2, "Ram")]));
    project.with("MAIN.qdv", qdv(&[(0xA8, 199, &[9, 4, 5])])).bytes()
}

#[test]
fn every_form_of_a_project_is_taken_for_a_program() {
    let mut folder = Folder::new("END")
        .with("press.any", &press(DIVIDES))
        .with("old/gppw.GPJ", "[App]\r\n\tProject:\r\n\t\tCpuType\tTYPE_STRING\t\"FX2N(C)\"\r\n")
        .with("old/RESOURCE/Pou/Body/MAIN.wpg", &wpg(0x0205, DIVIDES))
        .with("old/RESOURCE/Others/COMMENT.wcd", &wcd(&[(0x9D, 2, b"Ram")]));
    for (program, ram) in
        [("press.any", "Ram"), ("old", "Ram"), ("old/gppw.GPJ", "Ram"), ("old/RESOURCE/Pou/Body/MAIN.wpg", "Y2")]
    {
        let test = format!(
            "program = '{program}'\n[[test]]\n[[test.step]]\nset = {{ X1 = 1, D200 = 5 }}\nexpect = {{ {ram} = 1, D0 = 20 }}"
        );
        folder = folder.with("test.toml", &test).with("plc.toml", &format!("program = '{program}'"));
        assert!(folder.softfx(&format!("check {program}")).output().ends_with("ok, 10 steps\n"));
        assert!(folder.softfx(&format!("show {program}")).output().contains(ram));
        assert_eq!(folder.softfx(&format!("sim . --set X1=1 --print {ram}")).output(), format!("{ram} = 1\n"));
        folder.softfx("test test.toml").output();
    }
    folder.softfx("check old/RESOURCE/Others").exits(1, &["no plc.toml, and is no GX Developer project"]);
}

#[test]
fn a_project_runs_with_its_latches_and_values_and_is_reloaded_and_downloaded() {
    let folder = Folder::new("END").with("press.gxw", &press(DIVIDES));
    let plc = Plc::start(folder, &format!("press.gxw --port {ANY_PORT}"), 1);
    plc.set(&["X1=1", "M200=1", "M601=1"]);
    assert_eq!([plc.get("D0"), plc.get("D199..D201")], ["25", "0 4 5"]);
    fs::write(plc.folder.path("press.gxw"), press(&DIVIDES.replace("E8 64", "E8 C8"))).unwrap();
    plc.folder.softfx("reload press.gxw").output();
    plc.shows("D0", "50");
    fs::write(plc.folder.path("other.gxw"), press(&DIVIDES.replace("E8 64", "E8 08"))).unwrap();
    plc.folder.softfx(&format!("download other.gxw --at {}", plc.links[0])).output();
    assert_eq!([plc.get("D0"), plc.get("M200"), plc.get("M601")], ["2", "1", "0"]);
    fs::write(plc.folder.path("press.gxw"), Gxw::new("FX1S", 1252, DIVIDES).bytes()).unwrap();
    plc.folder.softfx("reload press.gxw").exits(1, &["takes a restart"]);
}

#[test]
fn a_download_brings_the_latch_ranges_of_its_project() {
    let plc = Plc::with_port("END", "model = 'fx3u'");
    fs::write(plc.folder.path("press.gxw"), press(DIVIDES)).unwrap();
    plc.folder.softfx(&format!("download press.gxw --at {}", plc.links[0])).exits(0, &[]);
    // M200 and M600.
    plc.power_cycle().dial().play("E01803004=C808580A");
}

#[test]
fn an_import_runs_as_its_project_does_and_overwrites_nothing() {
    let folder = Folder::new("END").with("press.gxw", &press(DIVIDES));
    let report = folder.softfx("import press.gxw new").output();
    assert!(report.contains("inputs in plc.toml: X1 (Start, \"left\")\n") && report.contains("Y2 (Ram)"), "{report}");
    let settings = fs::read_to_string(folder.path("new/plc.toml")).unwrap();
    assert!(
        ["cpu = \"fx2n\"", "\"M200..M600\"", "model = \"fx2n\"", "[monitor]"].iter().all(|it| settings.contains(it))
    );
    let outcome = folder.softfx("sim new --set X1=1 --print Ram --print D0 --print D199..D201");
    assert_eq!((outcome.stderr.as_str(), outcome.stdout.as_str()), ("", "Ram = 1\nD0 = 25\nD199..D201 = 0 4 5\n"));
    fs::remove_file(folder.path("new/main.il")).unwrap();
    folder.softfx("import press.gxw new").exits(1, &["has a names.csv already"]);
    assert!(!folder.path("new/main.il").exists());
}

#[test]
fn an_import_names_what_cannot_run_and_keeps_the_code_page() {
    let program = "00, 9C, 63 09 09, 9C 08, 9D 08, 90, E8 02, 4C 05 00, A8 5E 1F, A8, 4C 07 03, EE 82 A0, A8 05, 34";
    let folder = Folder::new("END").with("a.gxw", &Gxw::new("FX3U", 932, program).bytes());
    let report = folder.softfx("import a.gxw new").output();
    assert!(report.contains("`MTR X10 Y10 M0 K2` at step 1 cannot run") && report.contains(": D8030\n"), "{report}");
    for program in ["a.gxw", "new"] {
        let printed = folder
            .softfx(&format!("sim {program} --skip-unsupported --set X0=1 --print D5:hex --print D5:str"))
            .output();
        assert_eq!(printed, "D5:hex = A082\nD5:str = \"あ\"\n");
    }
}

#[test]
fn the_report_of_an_import_lists_the_latched_devices_in_use() {
    let folder = Folder::new("LD M499\nAND M1024\nBMOV D198 D600 K4\nDMOV D601 D603\nOUT C100 R5\nEND");
    let report = folder.softfx("import main.il new").output();
    let listed = report.lines().find_map(|it| it.strip_prefix("- Carry over these latched values: ")).unwrap();
    let mut listed = Vec::from_iter(listed.split(' '));
    listed.sort_unstable();
    assert_eq!(listed, ["C100", "D200..D201", "D600..D604", "M1024", "R5"]);
}

#[test]
fn the_report_of_an_import_asks_for_the_inputs_that_no_operand_names_and_for_no_output_that_is_only_cleared() {
    let list = "LD M8175\nOUT C252 K9\nDDVIT K1 K1 Y3 Y4\nZRST Y0 Y77\nDECO D0 Y10 K1\nFEND\nI401\nIRET\nEND";
    let report = Folder::new(list).softfx("import main.il new").output();
    assert!(report.contains("inputs in plc.toml: X0, X1, X2, X3, X4, X5\n"), "{report}");
    assert!(report.contains("outputs in plc.toml: Y3, Y4, Y10, Y11\n"), "{report}");
    assert!(!report.contains("further X or Y"), "{report}");
    let report = Folder::new("LD X0Z1\nOUT M0\nEND").softfx("import main.il new").output();
    assert!(report.contains("further X or Y"), "{report}");
}
