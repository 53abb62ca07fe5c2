//! `softfx test`.

use std::{fs, path::Path};

use crate::support::{Folder, Outcome, softfx};

const DELAY: &str = "LD X0\nOUT T0 K10\nLD T0\nOUT Y0\n";

/// One test. In `steps`, " / " separates lines and " // " steps. The first step's header is line 2.
fn scenario(steps: &str) -> String {
    format!("[[test]]\n[[test.step]]\n{}\n", steps.replace(" // ", "\n[[test.step]]\n").replace(" / ", "\n"))
}

fn run(program: &str, scenario: &str) -> Outcome {
    Folder::new(program).with("test.toml", scenario).softfx("test test.toml")
}

#[track_caller]
fn fails(program: &str, scenario: &str, phrase: &str) {
    let output = run(program, scenario).exits(1, &[]).stdout;
    assert!(output.contains(phrase) && output.ends_with("0 passed, 1 failed\n"), "{output}");
}

#[test]
fn every_example_has_a_monitor_names_and_a_scenario_that_passes() {
    let examples = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap();
    let folders: Vec<_> = examples.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect();
    assert!(!folders.is_empty());
    for folder in folders {
        assert!(folder.join("test.toml").is_file(), "{folder:?}");
        let settings = fs::read_to_string(folder.join("plc.toml")).unwrap();
        assert!(settings.contains("[monitor]") && settings.contains("comments = "), "{folder:?}");
        assert!(softfx(&["test", folder.to_str().unwrap()]).output().ends_with(" passed, 0 failed\n"));
    }
}

#[test]
fn the_manual_shows_a_real_failure() {
    let block = |start: &str| include_str!("../../docs/testing.md").split(start).nth(1)?.split("```").next();
    let outcome = run(&DELAY.replace("K10", "K60"), block("```toml\n").unwrap()).exits(1, &[]);
    assert_eq!(outcome.stdout, block("$ softfx test test.toml\n").unwrap());
}

#[test]
fn times_count_from_the_scan_that_sees_the_input() {
    let after_start = |steps: &str| scenario(&format!("set = {{ X0 = 1 }} / {steps}"));
    for steps in [
        "wait = '1s' / expect.Y0 = 1",
        "wait = '990ms' / expect.Y0 = 0 // expect.Y0 = 0 // scans = 1 / expect.Y0 = 1",
        "name = 'alone' // wait = '991ms' / expect.Y0 = 1",
        "scans = 100 / expect.Y0 = 0",
        "within = '1s' / expect.Y0 = 1",
        "within = '1h' / expect.Y0 = 0 // expect.T0 = 0",
        "throughout = '990ms' / expect.Y0 = 0",
    ] {
        run(DELAY, &after_start(steps)).output();
    }
    let late = "test.toml:5: step 1, at 990ms (scan 100)\n  Y0: expected 1 within 999ms, actual 0\n";
    fails(DELAY, &after_start("within = '999ms' / expect.Y0 = 1"), late);
    let early = "test.toml:6: step 1 \"off\", at 1s (scan 101)\n  Y0: expected 0 throughout 5s, actual 1\n";
    fails(DELAY, &after_start("name = 'off' / throughout = '5s' / expect.Y0 = 0"), early);
    fails(DELAY, &after_start("name = '' / expect.Y0 = 1"), "step 1, at 0s");
    let both = "  Y0: expected 1, actual 0\n  T0: expected 7, actual 0\n";
    fails(DELAY, &after_start("expect = { Y0 = 1, X0 = 1, T0 = 7 }"), both);
}

#[test]
fn values_are_compared_as_values() {
    let set = "set = ['D0:f32=1.5', 'D2=255', 'D3:f32=-0', 'D5=16', 'D10:str=ab c', 'X1=1']";
    for expect in [
        "{ 'D0:f32' = 1.50, 'D3:f32' = 0, X1 = true, x001 = 'ON' }",
        "{ 'D2:hex' = 'ff', D2 = 0xFF, 'D2:u16' = +2_55, 'D5:hex' = 10, 'd5:hex' = 0x10, D5.4 = 1 }",
        "{ 'D10:str' = 'ab c', 'D10..D11:str' = 'ab c', 'X0..X2' = [0, 1, 0], 'M0..M7' = 0 }",
        "['D2:hex = 00Ff', 'D10:str = \"ab c\"']",
    ] {
        run(DELAY, &scenario(&format!("{set} / expect = {expect}"))).output();
    }
    let differs = |expect: &str, phrase| fails(DELAY, &scenario(&format!("{set} / expect = {expect}")), phrase);
    differs("{ 'D10:str' = 'ab' }", "expected \"ab\", actual \"ab c\"");
    differs("{ 'D0:f32' = 1.51 }", "expected 1.51, actual 1.5");
    differs("{ 'X0..X2' = 0 }", "expected 0 0 0, actual 0 1 0");
}

#[test]
fn errors_fail_a_test_unless_it_expects_them() {
    let (faulty, endless) = ("LD M8000\nLEFT \"ab\" D0 K3\n", "P0\nLD M8000\nCJ P0\n");
    let plain = scenario("expect.Y0 = 0");
    let expecting = |errors: &str| plain.replacen('\n', &format!("\nexpect_errors = {errors}\n"), 1);
    fails(faulty, &plain, "test.toml:2: step 1, at 0s (scan 1)\n  main.il:2: operation error 4084H");
    fails(faulty, &expecting("'4085H'"), "operation error 4084H");
    fails(endless, &plain, "watchdog");
    fails(DELAY, &expecting("6706"), "expected operation error 6706, which never happened");
    fails(DELAY, &expecting("'watchdog'"), "expected a watchdog error, which never happened");
    for (program, errors) in [(faulty, "6706"), (faulty, "['4084h']"), (endless, "'watchdog'")] {
        run(program, &expecting(errors)).output();
    }
}

#[test]
fn every_mistake_is_reported_with_its_line() {
    let mistakes = scenario("set.X8 = 1 / wait = 5 / expect.Y0 = 2 / witin = '1s'");
    let phrases = ["test.toml:3:", "octal", "test.toml:4:", "a unit", "test.toml:5:", "did you mean `within`"];
    run(DELAY, &mistakes).exits(1, &phrases);
    for (steps, phrase) in [
        ("set.X0 = 1", "this test expects nothing"),
        ("expect\u{A0}= { Y0 = 0 }", "no-break"),
        ("expect = {}", "this expects nothing"),
        ("expect = []", "this expects nothing"),
        ("expect.Y0 = 0 / wait = '1s' / scans = 1", "both `wait` and `scans`"),
        ("expect.Y0 = 0 / within = '1s' / throughout = '1s'", "both `within` and `throughout`"),
        ("expect.Y0 = 0 // within = '1s'", "no `expect` to watch"),
    ] {
        run(DELAY, &scenario(steps)).exits(1, &[phrase]);
    }
    run(DELAY, "").exits(1, &["the file has no test"]);
    run("LD Q0\n", &scenario("expect.Y0 = 0")).exits(1, &["main.il:1:"]);
}

#[test]
fn a_folder_is_searched_and_each_test_starts_afresh() {
    let fresh = scenario("expect.D0 = 0 // set.D0 = 1").repeat(2);
    let slow =
        format!("program = '..\\main.il'\nperiod = '1s'\n{}", scenario("set.X0 = 1 / scans = 2 / expect.Y0 = 1"));
    let folder = Folder::new(DELAY).with("test.toml", &fresh).with("a/b.test.toml", &slow).with("c/other.toml", "");
    assert!(folder.softfx("test . test.toml").output().ends_with("3 passed, 0 failed\n"));
    folder.softfx("test c").exits(1, &["no scenario file"]);
    folder.with("c/test.toml", &fresh).softfx("test c").exits(1, &["no plc.toml or main.il"]);
}

#[test]
fn a_file_saved_on_windows_gives_the_same_result() {
    let folder = Folder::new("LD M8000\n$MOV \"20 °C\" D0\n");
    let text = scenario("expect = { 'D0:str' = '20 °C' }").replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(folder.path("test.toml"), utf16).unwrap();
    folder.softfx("test .").output();
    fs::write(folder.path("test.toml"), text.chars().map(|c| c as u8).collect::<Vec<_>>()).unwrap();
    folder.softfx("test .").exits(1, &["--encoding"]);
}

#[test]
fn junit_has_passes_failures_and_files_that_did_not_load() {
    let tests = scenario("expect.Y0 = 0") + &scenario("expect.Y0 = 1").replacen('\n', "\nname = 'a < b'\n", 1);
    let folder = Folder::new(DELAY).with("test.toml", &tests);
    let output = folder.softfx("test test.toml absent.toml --junit out/results.xml").exits(1, &["absent.toml"]).stdout;
    assert!(output.ends_with("1 passed, 1 failed, 1 could not be loaded\n"), "{output}");
    let xml = fs::read_to_string(folder.path("out/results.xml")).unwrap();
    for part in ["tests=\"3\"", "name=\"a &lt; b\"", "<failure message=\"Y0: expected 1, actual 0\"", "<error "] {
        assert!(xml.contains(part), "no {part} in {xml}");
    }
}

#[test]
fn a_step_can_force_and_release() {
    let steps = "force = { X0 = 1, Y0 = 0 } / wait = '2s' / expect = { 'T0:bit' = 1, Y0 = 0 } \
        // set = { X0 = 0 } / expect = { X0 = 1 } \
        // release = 'Y0' / expect = { Y0 = 1 } \
        // release = ['X0'] / expect = { X0 = 0, Y0 = 0 }";
    run(DELAY, &scenario(steps)).output();
    for (step, phrase) in [
        ("force = { M8037 = 1 }", "M8037 cannot be forced"),
        ("force = { 'D0..D256' = 1 }", "no more than 256"),
        ("release = 'Motor'", "neither a device nor a name"),
    ] {
        run(DELAY, &scenario(&format!("{step} / expect.Y0 = 0"))).exits(1, &["test.toml:3", phrase]);
    }
    let too_many = scenario("force = { 'D0..D255' = 1 } // force = { X0 = 1 } / expect.X0 = 1");
    fails(DELAY, &too_many, "no more than 256");
}

#[test]
fn a_released_input_follows_its_emulated_module_again() {
    let settings = "program = 'main.il'\n[[modbus]]\nname = 'io'\nlink = 'serial:unused'\n\
                    read = { input = 0, count = 8, to = 'X0' }";
    let steps = "force = { X0 = 0 } // set = { io.input.0 = 1 } / expect.X0 = 0 / throughout = '500ms' \
        // release = 'X0' / wait = '500ms' / expect = { X0 = 1, io.input.0 = 1 }";
    Folder::new(DELAY).with("plc.toml", settings).with("test.toml", &scenario(steps)).softfx("test .").output();
}
