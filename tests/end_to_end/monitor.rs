//! The monitor's API and guards, and `softfx show`. .ci/browser tests the page.

use std::{fs, io::Read, net::TcpStream};

use serde_json::{Value as Json, json};

use crate::support::{Folder, Monitor, wait_for};

#[test]
fn control_takes_the_token_and_every_request_a_known_host_and_origin() {
    let monitor = Monitor::of("END");
    let token = format!("Authorization: Bearer {}", monitor.token);
    for (request, headers, status) in [
        ("POST /api/set?value=D0=1", "Host: localhost".to_owned(), 401),
        ("POST /api/set?value=D0=1", format!("Host: localhost\r\n{}", &token[..token.len() - 1]), 401),
        ("POST /api/set?value=D0=1", format!("Host: other.example\r\n{token}"), 403),
        ("POST /api/set?value=D0=1", format!("Host: localhost\r\nOrigin: http://other.example\r\n{token}"), 403),
        ("GET /api/set?value=D0=1", format!("Host: localhost\r\n{token}"), 404),
        ("POST /api/set?value=D0=1&value=X8=1", format!("Host: localhost\r\n{token}"), 400),
        ("GET /metrics", "Host: other.example".to_owned(), 403),
        ("GET /", "Host: [::1]:80".to_owned(), 200),
        ("POST /api/set?value=D1=1", format!("Host: plc.example:8\r\nOrigin: http://plc.example:8\r\n{token}"), 200),
    ] {
        assert_eq!(monitor.send(request, &headers, "").0, status, "{request} {headers}");
    }
    assert_eq!(monitor.plc.get("D0..D1"), "0 1");
    assert_ne!(Monitor::of("END").token, monitor.token);
}

#[test]
fn size_and_clients_are_bounded_and_silent_clients_do_not_hold_the_scan() {
    let monitor = Monitor::of("LD M8000\nDINC D0");
    assert!(matches!(monitor.post("set", &"value=D9=1&".repeat(4000)), 0 | 413));
    assert!(matches!(monitor.send(&format!("GET /?{}", "a".repeat(100_000)), "Host: localhost", "").0, 0 | 414 | 431));
    assert_eq!(monitor.post("set", &"value=R0..R32767=1&".repeat(3)), 400);
    let mut silent: Vec<_> = (0..80).map(|_| TcpStream::connect(&monitor.address).unwrap()).collect();
    assert_eq!(monitor.send("GET /", "Host: localhost", "").0, 200);
    assert_eq!(silent[0].read(&mut [0]).unwrap_or(0), 0);
    let count = monitor.plc.get("D0");
    wait_for(|| monitor.plc.get("D0") != count);
    assert_eq!(monitor.plc.get("D9"), "0");
}

#[test]
fn power_flow_is_that_of_the_scan_and_not_of_the_memory_at_its_end() {
    let monitor = Monitor::of(
        "LD M8000\nSET M0\nLD M0\nRST M0\nLD X0\nMC N0 M1\nLD M8000\nOUT Y0\nMCR N0\nLD M8000\nCJ P0\nLD M8000\nOUT Y1\nP0",
    );
    let live = monitor.get("live?from=1&count=6&value=M0&value=Q");
    let cells = |rung: usize| &live["rungs"][rung - 1]["cells"];
    assert_eq!([cells(1), cells(2), cells(3), cells(6)], [&json!("11"), &json!("00"), &json!("10"), &Json::Null]);
    assert_eq!((&live["rungs"][2]["nets"], &live["values"]), (&json!("000"), &json!({ "M0": "0" })));
    assert!(live["problems"]["Q"].is_string());
}

#[test]
fn single_scans_go_on_from_each_other_and_stop_clears() {
    let monitor = Monitor::of("LD M8002\nINC D1\nLD M8000\nINC D0\nINCP D2");
    for (route, values) in
        [("stop", "0 0 0"), ("scan", "1 1 1"), ("scan", "2 1 1"), ("stop", "0 0 0"), ("scan", "1 1 1")]
    {
        assert_eq!((monitor.post(route, ""), monitor.plc.get("D0..D2")), (200, values.to_owned()), "{route}");
    }
    assert_eq!((monitor.post("run", ""), monitor.plc.get("D1..D2")), (200, "1 1".to_owned()));
}

#[test]
fn a_search_finds_blocks_and_indexes_and_follows_a_reload() {
    let monitor = Monitor::of("LD X0\nDMOV K1 D10\nBMOV D8 D20 K4\nZRST D0 D11\nMOV D0[D11] D12\nBMOV D8 D20 K3");
    let uses = || {
        let uses = monitor.get("find?device=d11")["uses"].as_array().unwrap().clone();
        Json::from_iter(uses.iter().map(|it| json!([it["at"]["line"], it["written"]])))
    };
    assert_eq!(uses(), json!([[2, true], [3, false], [4, true], [5, false]]));
    for (list, status) in [("LD X0\nINC D11", 200), ("LD X8", 409)] {
        fs::write(monitor.plc.folder.path("main.il"), list).unwrap();
        assert_eq!((monitor.post("reload", ""), uses()), (status, json!([[2, true]])));
    }
}

#[test]
fn status_and_metrics_tell_of_errors_and_saves() {
    let monitor = Monitor::of("LD M8000\nINC D200\nLD M8002\nLEN D7999 D0\nMOV H4141 D7999\nLEN D7999 D0");
    wait_for(|| monitor.get("status")["last_save"].is_string());
    let error = &monitor.get("status")["errors"][0];
    assert_eq!(json!([error["code"], error["count"], error["at"]["rung"]]), json!(["408BH", 1, 1]));
    let metrics = monitor.send("GET /metrics", "Host: localhost", "").1;
    assert!(metrics.contains("\nsoftfx_running 1\n") && metrics.contains("\nsoftfx_operation_errors_total 1\n"));
}

#[test]
fn show_prints_text_or_svg_even_for_a_program_that_needs_hardware() {
    let folder = Folder::new("LD X0\nFROM K0 K1 D0 K1");
    assert!(folder.softfx("show main.il").output().contains("[FROM K0 K1 D0 K1]"));
    assert!(folder.softfx("show main.il --svg").output().starts_with("<svg "));
}

#[test]
fn replies_stay_small_however_large_the_rungs_are() {
    let rung = |contacts| format!("LD X0\n{}OUT M0Z0\n", "OR X1\n".repeat(contacts));
    let monitor = Monitor::of(&format!("{}{}END", rung(30_000), rung(900).repeat(30)));
    let drawings = monitor.get("rungs?from=0&count=100");
    assert!(drawings["svg"][0].as_str().unwrap().contains("30002 instructions is too large"));
    assert!(drawings["svg"][1].is_string() && drawings.to_string().len() < 2 << 20);
}

#[test]
fn the_log_names_who_stops_the_plc() {
    let monitor = Monitor::of("END");
    assert_eq!(monitor.post("stop", ""), 200);
    monitor.plc.logs("with POST /api/stop on the monitor");
}

#[test]
fn contacts_that_did_not_run_show_their_devices_and_an_inactive_step_has_no_power() {
    let monitor = Monitor::of("STL S20\nLD X0\nANI X1\nAND X2\nOUT Y0\nRET");
    assert_eq!(monitor.post("set", "value=X0=1"), 200);
    let live = monitor.get("live?from=0&count=2");
    assert_eq!(
        (&live["rungs"], &live["at_rest"]),
        (&json!([{ "nets": "00", "cells": "0" }, null]), &json!([null, "1100"]))
    );
    assert_eq!(monitor.post("stop", ""), 200);
    assert_eq!(monitor.get("live?from=0&count=2")["at_rest"], json!(["0", "1100"]));
}

#[test]
fn a_search_takes_a_comment_a_mnemonic_or_a_step_and_a_counter_reads_its_input() {
    let monitor =
        Monitor::of("; Count the bottles\nLD M8000\nOUT C235 K9\nDMOVP C235 D0 ; for the panel\nMOV D8260 D5");
    let lines = |text: &str| {
        let found = monitor.get(&format!("search?text={text}"));
        Json::from_iter(found["instructions"].as_array().unwrap().iter().map(|it| it["at"]["line"].clone()))
    };
    assert_eq!(Json::from_iter(["BOTTLE", "panel", "mov", "3", "zz"].map(lines)), json!([[2], [4], [4, 5], [3], []]));
    assert_eq!(monitor.get("find?device=X0")["uses"][0]["at"]["line"], 3);
    let outline = monitor.get("program");
    assert_eq!(json!([outline["inputs"][0]["device"], outline["analog_inputs"][0]["device"]]), json!(["X0", "D8260"]));
    assert!(outline["warnings"].as_array().unwrap().iter().any(|it| it["at"]["line"] == 5));
    let batch = monitor.get("devices?first=X6&count=3");
    assert_eq!(json!([batch["previous"], batch["devices"][2]["device"], batch["next"]]), json!(["X3", "X10", "X11"]));
}

#[test]
fn an_error_flag_is_told_after_a_reload_too() {
    let monitor = Monitor::of("LD M8002\nDIV D0 K0 D2");
    assert_eq!(monitor.post("reload", ""), 200);
    assert_eq!(monitor.get("status")["error_flag"], json!({ "fx_code": 6706, "step": 1 }));
}

fn scanning_every(period: &str, list: &str) -> Monitor {
    let tables = format!("[scan]\nperiod = '{period}'\n[monitor]\nlisten = '127.0.0.1:0'");
    Monitor::of_plc(crate::support::Plc::with_port(list, &tables))
}

#[test]
fn stop_does_not_wait_for_reads() {
    let monitor = scanning_every("200ms", &format!("LD M8000\nINC D200\n{}", "LD X0\nSET Y0\n".repeat(10)));
    let scans = || monitor.plc.get("D200").parse::<u32>().unwrap();
    let before = scans();
    // Each asks for another rung, and so needs two scans of its own.
    let _reads = Vec::from_iter((0..10).map(|rung| monitor.begin(&format!("GET /api/live?from={rung}&count=1"))));
    assert_eq!(monitor.post("stop", ""), 200);
    assert!(scans() - before < 15);
}

#[test]
fn a_reload_that_takes_long_holds_up_no_other_request() {
    let monitor = scanning_every("1h", "END");
    monitor.plc.logs("running main.il");
    let _reload = monitor.begin("POST /api/reload");
    wait_for(|| monitor.plc.log().matches("using main.il").count() == 2);
    assert_eq!(monitor.get("emulators"), serde_json::json!([]));
    assert_eq!(monitor.post("force", "value=Q=1"), 400);
}

#[test]
fn find_knows_far_ends_the_devices_of_an_axis_and_both_names_of_an_index_register() {
    let axis = "[[axis]]\noutput = 'Y0'\nposition = 'D7000'\nready = 'M900'";
    let monitor = Monitor::with_tables("LD M0\nDECO D40 Y10 K3\nDDRVA K1 K1 Y0 Y4\nDMOV K1 Z1\nMOV D8185 D0", axis);
    let found = |device: &str| {
        let uses = monitor.get(&format!("find?device={device}"))["uses"].as_array().unwrap().clone();
        Json::from_iter(uses.iter().map(|it| json!([it["at"]["line"], it["written"]])))
    };
    for (device, line, is_written) in [
        ("Y15", 2, true),
        ("Y0", 3, true),
        ("D8341", 3, true),
        ("D7001", 3, true),
        ("M900", 3, false),
        ("V1", 4, true),
        ("D8183", 4, true),
        ("V2", 5, false),
    ] {
        assert_eq!(found(device), json!([[line, is_written]]), "{device}");
    }
    assert_eq!(found("Y20"), json!([]));
}
