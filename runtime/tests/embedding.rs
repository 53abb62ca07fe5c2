//! The typed access and the trait for I/O, as a program outside the crate uses them.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::{
    fmt::Debug,
    io,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use softfx_runtime::{Error, Handle, IoDevice, IoDriver, Mode, Options, Project, Runtime, Simulation, TagType};
use tempfile::TempDir;

fn project(list: &str, simulate: bool) -> (Project, TempDir) {
    let state = TempDir::new().unwrap();
    let mut options = Options::default();
    options.period = Some(Duration::from_millis(1));
    options.state = Some(state.path().to_owned());
    options.simulate = simulate;
    (Project::from_list("main.il", list.replace(" / ", "\n").as_bytes(), &options).unwrap(), state)
}

#[track_caller]
fn wait_for(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed().as_secs() < 20, "the condition never came true");
        thread::sleep(Duration::from_millis(1));
    }
}

#[track_caller]
fn is_refused<T: Debug>(outcome: Result<T, Error>, phrase: &str) {
    assert!(matches!(&outcome, Err(Error::Refused(why)) if why.to_string().contains(phrase)), "{outcome:?}");
}

/// Writes a value in both kinds of PLC, and looks at the words that it has become.
fn stores<T: TagType + Clone + Debug + PartialEq>(
    plcs: &mut (Handle, Simulation),
    device: &str,
    value: T,
    words: &str,
) {
    let (handle, simulation) = plcs;
    let tag = handle.notation().tag::<T>(device).unwrap();
    let raw = handle.notation().value("D0..D1:hex").unwrap();
    simulation.set(&handle.notation().assignment("D0..D1=0").unwrap());
    handle.write_tag(&tag, value.clone()).unwrap();
    simulation.write_tag(&tag, value.clone()).unwrap();
    assert_eq!([handle.read_tag(&tag).unwrap(), simulation.read_tag(&tag)], [value.clone(), value]);
    assert_eq!(simulation.read(&raw), words);
}

#[test]
fn each_type_is_stored_as_an_fx_stores_it() {
    let (project, _state) = project("END", false);
    let simulation = Simulation::new(&project);
    let runtime = Runtime::start(project).unwrap();
    let plcs = &mut (runtime.handle("the test"), simulation);
    stores(plcs, "D0.F", true, "8000 0000");
    stores(plcs, "T0", true, "0000 0000");
    stores(plcs, "D0", -2_i16, "FFFE 0000");
    stores(plcs, "D0", 65534_u16, "FFFE 0000");
    stores(plcs, "D0", -100_000_i32, "7960 FFFE");
    stores(plcs, "D0", 4_000_000_000_u32, "2800 EE6B");
    stores(plcs, "K2M0", 255_i16, "0000 0000");
    stores(plcs, "D0", 1.5_f32, "0000 3FC0");
    stores(plcs, "D0", f32::MIN_POSITIVE, "0000 0080");
    stores(plcs, "D0", "A\"7".to_owned(), "2241 0037");
}

#[test]
fn what_does_not_fit_is_refused_with_its_cause() {
    let (project, _state) = project("END", false);
    let notation = project.notation();
    for (error, phrase) in [
        (notation.tag::<bool>("D0").err(), "D0 has no view"),
        (notation.tag::<i16>("Y0").err(), "it is a bit"),
        (notation.tag::<i16>("C200").err(), "it has 32 bits"),
        (notation.tag::<i16>("D0..D3").err(), "is a range"),
        (notation.tag::<i16>("D0:hex").err(), "the type gives the view"),
        (notation.tag::<i32>("D7999").err(), "runs past"),
        (notation.tag::<bool>("Motor").err(), "neither a device nor a name"),
    ] {
        assert!(error.as_ref().is_some_and(|it| it.to_string().contains(phrase)), "{error:?} lacks `{phrase}`");
    }
    let mut plc = Simulation::new(&project);
    is_refused(plc.write_tag(&notation.tag("K1M0").unwrap(), 16_i16), "0 to 15");
    is_refused(plc.write_tag(&notation.tag("D0").unwrap(), f32::NAN), "cannot be stored");
    is_refused(plc.write_tag(&notation.tag("D0..D1").unwrap(), "ABCD".to_owned()), "does not fit");
    is_refused(plc.force(&notation.tag("M8034").unwrap(), true), "cannot be forced");
}

#[test]
fn a_handle_works_from_any_thread_and_fails_once_the_runtime_has_ended() {
    let (project, _state) = project("LD X0 / OUT Y0", false);
    let [input, output] = ["X0", "Y0"].map(|device| project.notation().tag::<bool>(device).unwrap());
    let runtime = Runtime::start(project).unwrap();
    let plc = runtime.handle("the test");
    thread::scope(|scope| drop(scope.spawn(|| plc.force(&input, true).unwrap())));
    assert!(plc.read_tag(&output).unwrap());
    is_refused(plc.write_tag(&input, false), "X0 is forced");
    plc.stop().unwrap();
    assert_eq!((plc.mode(), plc.read_tag(&output).unwrap()), (Mode::Stop, false));
    plc.release(&input).and_then(|()| plc.run()).unwrap();
    assert_eq!((plc.mode(), plc.read_tag(&output).unwrap()), (Mode::Run, false));
    drop(runtime);
    is_refused(plc.read_tag(&output), "shutting down");
    is_refused(plc.run(), "shutting down");
    assert_eq!(plc.mode(), Mode::Stop);
}

#[derive(Default)]
struct Terminals {
    inputs: [i32; 2],
    /// All that it has been given.
    outputs: Vec<Vec<i32>>,
    fails: bool,
    panics: bool,
}

#[derive(Clone, Default)]
struct Board(Arc<Mutex<Terminals>>);

impl Board {
    fn has(&self, outputs: [i32; 2]) -> bool {
        self.0.lock().unwrap().outputs.last().is_some_and(|last| *last == outputs)
    }

    fn wired(&self, project: &Project) -> IoDevice {
        let notation = project.notation();
        let value = |text| notation.value(text).unwrap();
        let device = IoDevice::new("board", self.clone()).online(&notation.tag("M100").unwrap());
        device.inputs(value("X0")).inputs(value("D10")).outputs(value("Y0")).outputs(value("D200"))
    }
}

impl IoDriver for Board {
    fn write_outputs(&mut self, outputs: &[i32]) -> io::Result<()> {
        let panics = self.0.lock().unwrap().panics;
        assert!(!panics, "the driver's bug");
        self.0.lock().unwrap().outputs.push(outputs.to_vec());
        Ok(())
    }

    fn read_inputs(&mut self, inputs: &mut [i32]) -> io::Result<()> {
        let terminals = self.0.lock().unwrap();
        inputs.copy_from_slice(&terminals.inputs);
        if terminals.fails { Err(io::Error::other("no card")) } else { Ok(()) }
    }
}

const FOLLOWER: &str = "LD X0 / OUT Y0 / LD M8000 / MOV K7 D200";

#[test]
fn a_driver_gets_safe_values_in_stop_and_at_shutdown_and_comes_back_after_a_failure() {
    let (project, _state) = project(FOLLOWER, false);
    let board = Board::default();
    board.0.lock().unwrap().inputs = [1, -5];
    let device = board.wired(&project);
    let runtime = Runtime::start_with(project, vec![device]).unwrap();
    let plc = runtime.handle("the test");
    let bit = |device| plc.read_tag(&plc.notation().tag::<bool>(device).unwrap()).unwrap();
    let register = plc.notation().tag::<i16>("D10").unwrap();
    wait_for(|| board.has([1, 7]));
    plc.stop().unwrap();
    wait_for(|| board.has([0, 0]));
    plc.write_tag(&plc.notation().tag("D200").unwrap(), 99_i16).and_then(|()| plc.run()).unwrap();
    wait_for(|| board.has([1, 7]));
    let faults: [fn(&mut Terminals) -> &mut bool; 2] = [|it| &mut it.fails, |it| &mut it.panics];
    for fault in faults {
        *fault(&mut board.0.lock().unwrap()) = true;
        wait_for(|| !bit("M100"));
        assert_eq!((bit("X0"), plc.read_tag(&register).unwrap()), (false, -5));
        *fault(&mut board.0.lock().unwrap()) = false;
        wait_for(|| bit("M100") && board.has([1, 7]));
    }
    drop(runtime);
    assert!(board.has([0, 0]));
    assert!(board.0.lock().unwrap().outputs.iter().all(|outputs| outputs[1] != 99));
}

#[test]
fn a_simulation_never_calls_a_driver() {
    let (project, _state) = project(FOLLOWER, true);
    let [input, output, online] = ["X0", "Y0", "M100"].map(|device| project.notation().tag::<bool>(device).unwrap());
    let board = Board::default();
    let device = board.wired(&project);
    let runtime = Runtime::start_with(project, vec![device]).unwrap();
    let plc = runtime.handle("the test");
    plc.write_tag(&input, true).unwrap();
    assert!(plc.read_tag(&output).unwrap() && plc.read_tag(&online).unwrap());
    drop(runtime);
    assert!(board.0.lock().unwrap().outputs.is_empty());
}

#[test]
fn two_drivers_share_neither_a_name_nor_an_input() {
    for (name, input, phrase) in [("board", "X1", "another device is called"), ("other", "K1X0", "another input")] {
        let (project, _state) = project(FOLLOWER, false);
        let second = IoDevice::new(name, Board::default()).inputs(project.notation().value(input).unwrap());
        let devices = vec![Board::default().wired(&project), second];
        is_refused(Runtime::start_with(project, devices).map(drop), phrase);
    }
}
