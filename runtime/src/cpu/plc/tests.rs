use super::*;
use crate::test_support::Rig;

#[test]
fn a_step_of_the_wall_clock_moves_the_calendar_and_no_timer() {
    let mut rig = Rig::new("LD M8000 / OUT T0 K100");
    for (second, hour) in [(0, 12), (1, 23), (2, 1)] {
        let moment = Moment { uptime: Duration::from_secs(second), local_seconds: hour * 3600 };
        rig.simulation.scan_at(moment).unwrap();
        rig.expect(&format!("T0={}, D8015={hour}", second * 10));
    }
}

#[test]
fn m8039_sets_the_period_while_d8039_is_positive() {
    let mut rig = Rig::new("LD M8000 / OUT T256 K30000");
    rig.set("M8039=1, D8039=50").scans(3).expect("T256=100, D8010=500");
    rig.set("D8039=0").scans(2).expect("T256=160, D8010=100");
    rig.set("M8039=0, D8039=50").scans(2).expect("T256=180");
}

#[test]
fn ring_counters_count_the_time_for_which_their_relays_are_on() {
    fn property(start: u16, scans: u8, period_us: u16) -> bool {
        let (start, period_us) = (i64::from(start / 2), 100 + i64::from(period_us));
        let mut rig = Rig::new("END");
        rig.period(Duration::from_micros(period_us as u64)).scan();
        rig.set(&format!("M8099=1, M8398=1, D8099={start}, D8398:i32={}", i64::from(i32::MAX) - start));
        rig.scans(scans.into()).set("M8099=0, M8398=0").scans(3);
        let elapsed_us = i64::from(scans) * period_us;
        rig.number("D8099") == (start + elapsed_us / 100) % (1 << 15)
            && rig.number("D8398:i32") == (i64::from(i32::MAX) - start + elapsed_us / 1000) % (1 << 31)
    }
    crate::test_support::check(100, property as fn(_, _, _) -> _);
}

#[test]
fn a_pulse_is_caught_after_ei_and_held_until_the_program_resets_it() {
    Rig::new("END").scan().set("X0=1").scan().expect("M8170=0");
    let mut rig = Rig::new("EI / LD M0 / RST M8177");
    rig.set("X1=1").scan().set("X7=1").scan().set("X7=0").scans(2).expect("K2M8170=128");
    rig.set("M0=1").scan().set("M0=0").scan().expect("K2M8170=0");
}

#[test]
fn of_the_timers_that_count_while_jumped_over_only_t192_to_t199_close_at_end() {
    let mut rig = Rig::new("LD X0 / CJ P0 / LD M8000 / OUT T192 K1 / OUT T246 K100 / P0");
    rig.scan().set("X0=1").scans(20).expect("T192:bit=1, T246=100, T246:bit=0");
    rig.set("X0=0").scan().expect("T246:bit=1");
}

#[test]
fn each_special_device_without_a_meaning_gets_one_warning() {
    let warnings = |list: &str| {
        let project = crate::Project::from_list("a.il", list.replace(" / ", "\n").as_bytes(), &Default::default());
        let messages = project.unwrap().warnings().iter().map(|(_, it)| it.message.clone()).collect::<Vec<_>>();
        messages.join(", ").replace(" plain memory here", "").replace("the special ", "")
    };
    assert_eq!(warnings("LD M8000 / MOV D8260 D0 / MOV D8260 D1 / OUT SM5 / END"), "device D8260 is, device SM5 is");
    assert_eq!(warnings("LD M8002 / BMOV D8013 D0 K10 / DMOV D8398 Z0 / END"), "devices from D8020 to D8022 are");
}

#[test]
fn the_program_sees_a_force_even_just_after_it_has_written_the_device() {
    let list = "LD M8000 / OUT M0 / MOV K5 D0 / MOV HFFFF D1 / LD M0 / OUT Y1 / LD M8000 / MOV D0 D2 / MOV D1 D3";
    let mut rig = Rig::new(list);
    rig.force("M0=0, D0=9, D1.0=0").scan().expect("M0=0, Y1=0, D0..D3=9 -2 9 -2");
    rig.change_to(&format!("LD M8000 / FMOV K7 D0 K2 / {list}")).set("D0=1").scan().expect("Y1=0, D2=9");
    rig.force("").scan().expect("M0=1, Y1=1, D0..D3=5 -1 5 -1");
}

#[test]
fn a_forced_output_is_off_in_stop_and_on_again_in_run() {
    for keeps_memory in [0, 1] {
        let mut rig = Rig::new("LD X0 / OUT Y0");
        rig.set(&format!("M8033={keeps_memory}")).force("Y0=1, X1=1").scan().expect("Y0=1");
        rig.set("M8037=1")
            .scans(2)
            .expect("Y0=0, X1=1")
            .set("Y0=1")
            .scan()
            .expect("Y0=0")
            .set("M8037=0")
            .scan()
            .expect("Y0=1");
    }
}

#[test]
fn a_released_output_cannot_hold_itself_on_and_a_released_input_has_its_own_level() {
    let mut rig = Rig::new("LD X0 / OR Y0 / OUT Y0");
    rig.set("X1=1").force("Y0=1, X1=0, X2=1").scan().expect("Y0=1, X1..X2=0 1");
    rig.force("X1=0, X2=1").scan().expect("Y0=0, X1..X2=0 1").force("").scan().expect("X1..X2=1 0");
    rig.set("M1=1").force("X3=0, M0..M1=1").set("X3=1").scan().force("").scan().expect("X3=0, M0..M1=0 1");
}

#[test]
fn a_single_scan_advances_timers_by_the_time_that_it_is_given() {
    let mut rig = Rig::new("LD M8000 / OUT T0 K100 / OUT T256 K30000");
    rig.scan();
    for (ms, expected) in [(0, "T0=0, T256=0"), (10, "T0=0, T256=10"), (2500, "T0=25, T256=2510"), (7490, "T0:bit=1")] {
        rig.simulation.execute(Command::SingleScan(Duration::from_millis(ms))).unwrap();
        rig.scans(3).expect(expected);
    }
    rig.set("M8037=0").scans(2).expect("T256=10020");
}

fn single_scan(rig: &mut Rig) -> &mut Rig {
    rig.simulation.execute(Command::SingleScan(Duration::ZERO)).unwrap();
    rig.scan()
}

#[test]
fn a_program_that_stops_the_plc_in_a_single_scan_leaves_no_pause_to_go_on_from() {
    let mut rig = Rig::new("LD X0 / SET Y0 / LD X1 / SET M8037 / LD M8002 / INC D200");
    single_scan(rig.set("X0=1, X1=1")).expect("Y0=0");
    assert_eq!(rig.simulation.mode(), Mode::Stop);
    rig.set("X0=0, X1=0, M8037=0").scan().expect("Y0=0, D200=2");
}

#[test]
fn a_change_between_a_start_and_its_first_scan_misses_no_edge() {
    let mut rig = Rig::new("END");
    rig.scan().set("M8037=1").set("M8037=0").change_to("LD M8002 / INCP D0").scans(2).expect("D0=1");
}

#[test]
fn a_clear_takes_the_old_level_of_a_forced_bit_too() {
    for (bit, clear) in [("M0", "M8031=1"), ("M500", "M8032=1"), ("S0", "M8037=1")] {
        let on = format!("{bit}=1");
        let mut rig = Rig::new("END");
        rig.set(&on).force(&on).set(clear).scan().expect(&on).force("").expect(&format!("{bit}=0"));
    }
}

#[test]
fn a_client_that_writes_and_reads_in_one_request_reads_the_force() {
    use crate::cpu::memory::{Place, Transfer, layout};
    let d0 = Place::Word(layout::word(softfx_ladder::Area::D.first()));
    let mut command = Command::Transfer(Transfer::default().writing(vec![d0], [5]).reading([d0]));
    let mut events = Vec::new();
    Rig::new("END").force("D0=9").simulation.plc.execute(&mut command, |event, _| events.push(event)).unwrap();
    assert!(matches!(command, Command::Transfer(done) if done.values().eq([9])));
    assert!(matches!(events[..], [Event::WriteToForced]));
}
