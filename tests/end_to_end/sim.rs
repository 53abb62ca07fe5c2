use crate::support::Folder;

#[test]
fn a_set_is_applied_once_before_its_scan_in_the_order_given() {
    let folder = Folder::new("LD M8000\nINC D0\nINC D1\nEND");
    assert_eq!(folder.softfx("sim main.il --print D0").output(), "D0 = 1\n");
    let line = "sim main.il --scans 5 --set 4:D1=7 --set D0=100 --set 4:D1=20 --print D1 --print D0:hex";
    assert_eq!(folder.softfx(line).output(), "D1 = 22\nD0:hex = 0069\n");
}

#[test]
fn timers_follow_the_period() {
    let folder = Folder::new("LD M8000\nOUT T0 K1000\nEND");
    assert_eq!(folder.softfx("sim main.il --scans 25 --print T0").output(), "T0 = 2\n");
    assert_eq!(folder.softfx("sim main.il --scans 25 --period 1s --print T0").output(), "T0 = 240\n");
}

#[test]
fn an_operation_error_is_one_warning() {
    let outcome = Folder::new("LD M8000\nDIV K1 D0 D2\nEND").softfx("sim main.il --scans 9 --print M8067");
    let outcome = outcome.exits(0, &["warning: main.il:2", "9 times"]);
    assert_eq!((outcome.stdout.as_str(), outcome.stderr.lines().count()), ("M8067 = 1\n", 1));
}

#[test]
fn wrong_usage_exits_with_2() {
    for wrong in ["--print X8", "--set D0=40000", "--set 0:D0=1", "--scans many", "--period 0ms", "--fast"] {
        assert_eq!(Folder::new("END").softfx(&format!("sim main.il {wrong}")).exits(2, &["error"]).stdout, "");
    }
}

#[test]
fn an_endless_loop_ends_in_the_watchdog_error_even_with_wdt() {
    for body in ["", "WDT\n"] {
        let folder = Folder::new(&format!("LD M8000\nOUT Y0\nP0\nLD M8000\n{body}CJ P0\nEND"));
        let outcome = folder.softfx("sim main.il --print Y0 --print D8061").exits(1, &["main.il:", "watchdog"]);
        assert_eq!(outcome.stdout, "Y0 = 0\nD8061 = 6105\n");
    }
}

#[test]
fn a_wrong_value_gets_advice_on_values() {
    let folder = Folder::new("END").with("names.csv", "Press\nDevice Name,Comment\nY0,Motor\nY1,Pump 1\n");
    for (value, advice) in [
        ("Motr", "did you mean `Motor`?"),
        ("pump1", "did you mean `Pump 1`?"),
        ("Valve", "values look like Y0"),
        ("5", "values look like Y0"),
        ("YO", "the letter O for the digit 0"),
        ("X8", "octal"),
    ] {
        let outcome = folder.softfx(&format!("sim main.il --comments names.csv --print {value}")).exits(2, &[advice]);
        assert!(!outcome.stderr.contains("operand"), "{outcome:?}");
    }
}

#[test]
fn a_long_program_has_the_same_capacity_as_in_a_run() {
    // 9,000 steps need the next size above 8,000.
    let list = format!("{}END", "LD X0\nSET Y0\n".repeat(4500));
    assert_eq!(Folder::new(&list).softfx("sim main.il --print D8102").output(), "D8102 = 16\n");
    assert_eq!(crate::support::Plc::running(&list).get("D8102"), "16");
}
