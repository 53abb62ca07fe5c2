//! The driver and the emulator on a virtual clock, with the line between them in view.

use std::fs;

use softfx_io::gu3900b::Command;

use super::*;
use crate::field::{IoRefresh, LinkFacts, ProcessImage};
use crate::project::{Options, Project};
use crate::test_support::Rig;

const TICK: Duration = Duration::from_millis(10);
pub(super) const COUNTER: &str = "[[vfd.number]]\nfrom = 'D0'\nwidth = 6\ndecimals = 1\n";

pub(super) fn load(keys: &str, files: &[(&str, &str)]) -> Result<Project, softfx_ladder::Report> {
    let folder = tempfile::tempdir().unwrap();
    let settings = format!(
        "program = 'main.il'\n[[vfd]]\nname = 'sign'\nlink = 'serial:line'\nonline = 'M101'\nstatus = 'D60'\n{keys}"
    );
    for (name, text) in [("plc.toml", &*settings), ("main.il", "END")].iter().chain(files) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    Project::load(folder.path(), &Options::default())
}

pub(super) struct Line {
    pub(super) plc: Rig,
    refresh: IoRefresh,
    image: ProcessImage,
    driver: Box<dyn Driver>,
    pub(super) module: Box<dyn EmulatedDevice>,
    pub(super) now: Duration,
    sent: Vec<u8>,
    replies: bool,
}

impl Line {
    fn new(keys: &str) -> Self {
        Self::to(&load(keys, &[]).unwrap(), None)
    }

    /// With a module that has been in use, or a new one.
    pub(super) fn to(project: &Project, used: Option<Self>) -> Self {
        let field_link = &project.config.field_links[0];
        let ((refresh, mut image), mut driver) = (IoRefresh::new(&field_link.wiring), field_link.devices.driver());
        let (module, now) =
            used.map_or_else(|| (field_link.devices.emulators().remove(0).1, Duration::ZERO), |it| (it.module, it.now));
        driver.connected(LinkFacts::default(), &mut image, now);
        Self { plc: Rig::new("END"), refresh, image, driver, module, now, sent: Vec::new(), replies: true }
    }

    pub(super) fn after(&mut self, assignments: &str, milliseconds: u32) -> &mut Self {
        self.plc.set(assignments);
        for _ in 0..milliseconds / 10 {
            self.now += TICK;
            self.refresh.take_inputs(&mut self.plc.simulation.plc.terminals());
            self.refresh.give_outputs(&mut self.plc.scan().simulation.plc.terminals());
            self.image.refresh();
            self.driver.advance(&mut self.image, self.now);
            while let Some(bytes) = self.driver.transmit(&mut self.image, self.now) {
                self.module.receive(&bytes, self.now);
                self.sent.extend(bytes);
            }
            while let Some(bytes) = self.module.transmit(self.now) {
                self.replies.then(|| self.driver.receive(&bytes, &mut self.image, self.now));
            }
            self.image.publish();
        }
        self
    }

    pub(super) fn last_error(&self) -> String {
        self.image.activity.lock().device("sign").last_error.clone().unwrap_or_default()
    }

    #[track_caller]
    pub(super) fn shows(&mut self, key: &str, text: &str) -> &mut Self {
        assert_eq!(self.module.get(key).unwrap(), text);
        self
    }
}

#[test]
fn one_digit_costs_at_most_24_bytes_and_no_change_costs_none() {
    let large = "[[vfd.text]]\nfrom = 'D10'\nrow = 2\nwidth = 5\nfont = '8x16'\nmagnify = 2\ninvert = true";
    let mut line = Line::new(&format!("{COUNTER}{large}"));
    line.after("D0=1234, D10:str=RUN", 500).shows("text", "123.4\nRUN").plc.expect("M101=1");
    line.sent.clear();
    assert_eq!(line.after("", 100).sent, b"");
    // The worst case: font, magnification and inversion all change too.
    assert!((1..=24).contains(&line.after("D0=1254", 100).shows("text", "125.4\nRUN").sent.len()), "{:X?}", line.sent);
}

#[test]
fn a_slow_line_gets_the_newest_value_and_starves_no_field() {
    let mut line = Line::new(&format!("{COUNTER}[[vfd.bar]]\nfrom = 'D1'\nrow = 4\nrows = 4\nwidth = 256"));
    line.after("", 1000).sent.clear();
    (1..=100).for_each(|n| _ = line.after(&format!("D0={n}, D1={}", n % 2 * 100), 10));
    assert!(line.sent.len() <= 3840 + 256, "{} bytes in a second", line.sent.len());
    line.after("", 60).shows("text", "10.0");
}

#[test]
fn control_bytes_are_drawn_as_placeholders_and_a_number_is_never_cut() {
    let mut line = Line::new(&format!("{COUNTER}[[vfd.text]]\nfrom = 'D10'\nrow = 1\nwidth = 6"));
    line.after(r#"D0=-32768, D10:str="a\u001b@\fbcdefg""#, 500).shows("text", "######\na?@?bc");
}

#[test]
fn a_bar_lights_its_frame_and_its_share_of_the_rest() {
    let mut line = Line::new(
        "[[vfd.bar]]\nfrom = 'D0'\nwidth = 102\n[[vfd.bar]]\nfrom = 'D1'\nx = 200\nwidth = 4\nrows = 4\ndirection = 'up'",
    );
    let frames = (2 * 102 + 2 * 6) + (2 * 4 + 2 * 30);
    line.after("D0=25, D1=50", 500).shows("dots", &(frames + 25 * 6 + 15 * 2).to_string());
    line.after("D0=999, D1=-5", 200).shows("dots", &(frames + 100 * 6).to_string());
}

#[test]
fn pages_brightness_and_ports_follow_their_devices_in_both_modes() {
    for mode in ["", "address = 3\n"] {
        let mut line = Line::new(&format!(
            "{mode}page = 'D6'\nbrightness = 'D5'\n[[vfd.text]]\ntext = 'ONE'\npage = 1\n[[vfd.text]]\ntext = 'TWO'\npage = 2\n\
             [[vfd.text]]\ntext = 'ALL'\nrow = 1\n[[vfd.port]]\nnumber = 0\nfrom = 'Y20'\n\
             [[vfd.port]]\nnumber = 1\nto = 'X20'\non_loss = 'zero'"
        ));
        line.module.set("port.1", "5", Duration::ZERO).unwrap();
        line.after("D5=50, D6=1, K2Y20=129", 500)
            .shows("text", "ONE\nALL")
            .shows("brightness", "50")
            .shows("port.0", "129");
        line.after("D6=2", 100).shows("text", "TWO\nALL").plc.expect("X20..X24=1 0 1 0 0");
        line.after("M8033=1, M8037=1", 100).shows("port.0", "0").replies = false;
        line.after("", 1500).plc.expect("M101=0, K1X20=0");
    }
}

#[test]
fn whatever_was_half_sent_the_screen_comes_right_with_or_without_replies() {
    let whole = [Command::Image(8, vec![0xFF; 2048]), Command::DefineMacro(0, vec![0x1F; 900]), Command::Cursor(3, 3)];
    let whole: Vec<u8> = whole.iter().flat_map(Command::emit).collect();
    for cut in (1..14).chain([1000, 2056, 2058, 2059, 2060, 2061, 2500, whole.len() - 3, whole.len() - 1]) {
        for replies in [true, false] {
            let mut line = Line::new(COUNTER);
            line.module.receive(&whole[..cut], Duration::ZERO);
            line.replies = replies;
            let clean = Line::new(COUNTER).after("D0=77", 500).module.picture();
            assert!(line.after("D0=77", 3000).module.picture() == clean, "cut at {cut}, replies: {replies}");
            assert_eq!(line.plc.number("M101"), i64::from(replies));
        }
    }
}

#[test]
fn a_module_that_restarts_is_drawn_again() {
    for (replies, milliseconds) in [(true, 1500), (false, 10_500)] {
        let mut line = Line::new(COUNTER);
        line.replies = replies;
        let now = line.after("D0=5", 3000).now;
        line.module.restart(now);
        line.after("", milliseconds).shows("text", "0.5");
    }
}

#[test]
fn a_module_of_another_size_is_reported() {
    let mut line = Line::to(&load("size = '256x32'", &[]).unwrap(), Some(Line::new("")));
    line.after("", 500).plc.expect("D60..D61=1 1");
}

#[test]
fn the_wrong_mode_is_named_and_leaves_no_garbage() {
    for address in [0, 2, 12, 27, 31] {
        let mut line = Line::to(&load(&format!("address = {address}\n{COUNTER}"), &[]).unwrap(), Some(Line::new("")));
        line.after("", 5000).shows("dots", "0").plc.expect("M101=0, D60=6");
        assert!(line.last_error().contains("DIP switch 8"));
    }
    let mut line = Line::to(&load(COUNTER, &[]).unwrap(), Some(Line::new("address = 1")));
    line.after("", 15_000).plc.expect("M101=0, D60..D61=5 1");
    assert!(["38400 baud;", "switch 5", "switch 8 off"].iter().all(|it| line.last_error().contains(it)));
}

#[test]
fn a_field_can_be_hidden_and_can_blink() {
    let mut line = Line::new("[[vfd.text]]\ntext = 'HOT'\ninvert = true\nshow = 'M0'\nblink = 'M1'");
    line.after("", 500).shows("dots", "0").after("M0=1", 600).shows("text", "HOT").after("M1=1", 100);
    let lit = (0..200).filter(|_| line.after("", 10).module.get("dots").unwrap() != "0").count();
    assert_eq!(lit, 100);
    line.after("M0=0", 100).shows("dots", "0");
}

#[test]
fn a_fixed_text_is_as_wide_as_its_cells() {
    let sign = "[[vfd]]\nname = 'sign'\nlink = 'serial:a'\ntext = [{ text = 'Größe' }, { text = '!', x = 30 }]";
    assert_eq!(
        Rig::with_tables("END", &format!("text_encoding = 'utf-8'\n{sign}")).scans(50).key("sign.text"),
        "Größe!"
    );
}

#[test]
fn a_logo_has_the_dots_of_its_png() {
    let mut source = Line::new("size = '256x16'\n[[vfd.text]]\ntext = 'LOGO'\nx = 5\nfont = '8x16'");
    let logo = source.after("", 500).module.picture().unwrap();
    let sign = |png: &[u8]| {
        let tables = "[[vfd]]\nname = 'sign'\nlink = 'serial:a'\nimage = { file = 'logo.png', row = 2 }";
        Rig::try_with_files("END", tables, &[("logo.png", png)]).map_err(|report| report.to_string())
    };
    assert!(logo.lit_dots() > 0);
    assert_eq!(sign(&logo.to_png()).unwrap().scans(100).key("sign.dots"), logo.lit_dots().to_string());
    assert!(sign(b"GIF89a, which is no PNG").err().unwrap().contains("cannot be read as a PNG"));
}

#[test]
fn modules_share_a_line_in_packet_mode_and_a_dead_one_stops_no_other() {
    let module = |n| {
        let keys = format!("address = {n}\nonline = 'M10{n}'\nstatus = 'D{n}0'\nport = {{ number = 1, to = 'X{n}0' }}");
        format!("[[vfd]]\nname = 'sign{n}'\nlink = 'serial:a'\n{keys}\nnumber = {{ from = 'D{n}', width = 4 }}\n")
    };
    let mut rig =
        Rig::with_tables("END", &format!("emulators.reply_delay = '20ms'\n{}", [1, 2, 3].map(module).concat()));
    rig.set("D1..D3=11 22 33").set_key("sign2.port.1", 5).scans(300);
    rig.expect("M101..M103=1 1 1, K1X10=0, K1X20=5, D11..D12=0 0, D21..D22=0 0, D31..D32=0 0");
    rig.set_key("sign1.power", 0)
        .scans(500)
        .set("D2=7")
        .set_key("sign3.port.1", 9)
        .scans(100)
        .expect("M101..M103=0 1 1, K1X30=9");
    rig.set_key("sign1.power", 1).scans(400).expect("M101=1, D21..D22=0 0");
    assert_eq!(["sign1.text", "sign2.text", "sign3.text"].map(|key| rig.key(key)), ["11", "7", "33"]);
}

#[test]
fn a_macro_runs_on_its_bit_and_the_screen_comes_back() {
    let files = [("flash.vfd", include_str!("../../../../examples/label/box_full.vfd"))];
    for slot in ["", "from_slot = 2"] {
        let mut line = Line::to(
            &load(&format!("{COUNTER}[[vfd.macro]]\nfile = 'flash.vfd'\nstart = 'M10'\n{slot}"), &files).unwrap(),
            None,
        );
        line.after("D0=5", 5000).shows("text", "0.5").after("M10=1", 10);
        assert!((0..100).any(|_| line.after("", 10).module.get("text").unwrap().contains("BOX FULL")), "{slot}");
        line.after("", 3000).shows("text", "0.5").plc.expect("M101=1, D61..D62=0 0");
    }
}

fn with_macro(keys: &str) -> Line {
    let files = [("flash.vfd", include_str!("../../../../examples/label/box_full.vfd"))];
    Line::to(&load(&format!("{keys}\n[[vfd.macro]]\nfile = 'flash.vfd'\nstart = 'M10'"), &files).unwrap(), None)
}

#[test]
fn macros_in_a_row_leave_room_for_the_ports() {
    let mut line = with_macro("[[vfd.port]]\nnumber = 0\nfrom = 'Y20'\n[[vfd.port]]\nnumber = 1\nto = 'X20'");
    line.after("K2Y20=1", 1000).shows("port.0", "1").after("M10=1", 100).after("K2Y20=2", 10);
    line.module.set("port.1", "5", line.now).unwrap();
    (0..100).for_each(|n| _ = line.after(&format!("M10={}", n % 2), 100));
    line.shows("port.0", "2").plc.expect("K1X20=5");
}

#[test]
fn a_macro_that_waited_when_the_link_was_lost_is_not_shown_later() {
    let mut line = with_macro(COUNTER);
    line.after("", 1000).after("M10=1", 100).after("M10=0", 10).after("M10=1", 10);
    line.driver.disconnected(&mut line.image, line.now);
    line.now += Duration::from_secs(60);
    line.module.restart(line.now);
    line.driver.connected(LinkFacts::default(), &mut line.image, line.now);
    assert!((0..300).all(|_| !line.after("", 10).module.get("text").unwrap().contains("BOX FULL")));
    line.shows("text", "0.0");
}

#[test]
fn from_is_written_only_when_it_would_change() {
    let source = include_str!("../../../../examples/label/box_full.vfd");
    let project = |source: &str| {
        load("[[vfd.macro]]\nfile = 'm.vfd'\nfrom_slot = 1\nauto_start = true", &[("m.vfd", source)]).unwrap()
    };
    let writes = |line: &mut Line| line.after("", 10_000).module.get("from_writes").unwrap().parse::<u32>().unwrap();
    let mut line = Line::to(&project(source), None);
    let first = writes(&mut line);
    let mut line = Line::to(&project(source), Some(line));
    assert!(first > 0 && writes(&mut line) == first);
    line.plc.expect("M101=1");
    assert!(writes(&mut Line::to(&project(&source.replace("FULL", "DONE")), Some(line))) > first);
}

#[test]
fn mistakes_are_reported_with_their_line() {
    for (keys, phrase) in [
        ("size = '100x10'", "256x64"),
        ("[[vfd.text]]\nfrom = 'D0'\nwidth = 43", "runs off the screen"),
        ("[[vfd.text]]\ntext = 'ab'\n[[vfd.text]]\ntext = 'c'\nx = 11", "overlaps"),
        ("[[vfd.text]]\ntext = 'a'\npage = 1", "nothing chooses the page"),
        ("[[vfd.number]]\nfrom = 'D0:str'\nwidth = 4", "not one number"),
        ("[[vfd.port]]\nnumber = 0\nto = 'M100'", "two inputs"),
        ("[[vfd]]\nname = 'b'\nlink = 'serial:line'\naddress = 1", "used twice"),
        ("[[vfd.macro]]\nfile = 'main.il'\narea = { x = 200, width = 57 }", "area runs off the screen"),
        ("[[vfd.macro]]\nfile = 'main.il'\nram = { from = 'D0', address = 1000, bytes = 23 }", "1 to 22"),
        ("[[vfd.macro]]\nfile = 'absent.vfd'", "there is no file"),
        ("[[vfd.macro]]\nfile = 'plc.toml'", "error[macro]"),
    ] {
        let report = load(keys, &[]).unwrap_err().to_string();
        assert!(report.contains(phrase) && report.contains(" --> "), "{keys}: {report}");
    }
}
