//! Whatever is asked of a running PLC, and by whichever route, the rules of mode, forces and latches hold.
//!
//! A real runtime is driven over loopback and compared with the naive [`model`] after every step.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod bench;
mod model;
mod module;
mod routes;
mod step;

use bench::Bench;
use model::Model;
use quickcheck::{Gen, QuickCheck};
use step::{Device::*, Route, Step, Step::*};

/// The mean length of a random sequence.
const MEAN_STEPS: u64 = 50;

fn play(steps: Vec<Step>) -> Result<(), String> {
    let mut model = Model::default();
    let mut bench = Bench::new();
    bench.compare(&model, &model, &Restart)?;
    for (number, step) in steps.iter().enumerate() {
        let before = model.clone();
        model.take(step);
        let outcome = bench.take(step, &before).and_then(|()| bench.compare(&before, &model, step));
        outcome.map_err(|problem| format!("step {number}, {step:?}: {problem}"))?;
    }
    Ok(())
}

fn number_from(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| text.parse().unwrap())
}

#[test]
fn any_sequence_by_any_route_agrees_with_the_model() {
    static STEPS_PLAYED: std::sync::Mutex<u64> = std::sync::Mutex::new(0);
    fn counted(steps: Vec<Step>) -> Result<(), String> {
        *STEPS_PLAYED.lock().unwrap() += steps.len() as u64;
        play(steps)
    }
    let sequences = number_from("SOFTFX_STEPS", 1500) / MEAN_STEPS;
    let source = Gen::from_size_and_seed(2 * MEAN_STEPS as usize + 1, number_from("SOFTFX_SEED", 0x4084));
    QuickCheck::new().rng(source).tests(sequences).max_tests(sequences).quickcheck(counted as fn(_) -> _);
    println!("{} steps agree with the model", STEPS_PLAYED.lock().unwrap());
}

#[test]
fn modules_get_only_what_a_whole_scan_has_left() {
    let start = [Stop(Route::Port), Write(Route::Modbus, Y2, 1), Run(Route::Mc)];
    let in_run = [Write(Route::Modbus, Y2, 1), Write(Route::Port, D10, 7)];
    play([start; 10].concat()).unwrap();
    play([in_run; 10].concat()).unwrap();
}

#[test]
fn a_restart_has_what_a_release_would_have_left() {
    play(vec![Force(M500, 1), Force(D200, 9), Restart]).unwrap();
}

#[test]
fn a_stop_by_any_route_ends_a_pause() {
    for route in Route::ALL {
        play(vec![Write(route, M0, 1), Write(route, M0, 0), SingleScan, Stop(route), Run(route)]).unwrap();
    }
}

#[test]
fn a_simulation_starts_from_the_real_state_and_leaves_it_alone() {
    play(vec![Write(Route::Port, D200, 5), Simulate, Write(Route::Port, D200, 6), Simulate]).unwrap();
}

#[test]
fn no_scan_runs_after_a_stop_by_any_route() {
    for route in Route::ALL {
        play(vec![Stop(route)]).unwrap();
    }
}

#[test]
fn a_release_does_not_bring_back_what_a_stop_has_cleared() {
    let route = Route::Monitor;
    play(vec![Write(route, M0, 1), Force(M0, 1), Stop(route), Release(M0)]).unwrap();
}
