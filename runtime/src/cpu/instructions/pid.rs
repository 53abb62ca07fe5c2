//! The PID controller, in velocity form. docs/pid.md gives the formula and the settings.

use std::time::Duration;

use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::{Block, Memory};

pub(super) const ACTIONS: Functions = &[(Opcode::Pid, pid)];

const SETTINGS: usize = 2;
/// In the settings block: 0 before the first run, then the history, the input and output limits, and the alarms.
const STARTED: usize = 7;
const HISTORY: usize = 8;
const LIMITS: usize = 20;
const ALARMS: usize = 24;

/// Bits of the second setting.
const REVERSE: i32 = 1;
const INPUT_ALARM: i32 = 1 << 1;
const OUTPUT_ALARM: i32 = 1 << 2;
const AUTO_TUNE: i32 = 1 << 4;
const OUTPUT_LIMITS: i32 = 1 << 5;

const LEAST: f64 = i16::MIN as f64;
const GREATEST: f64 = i16::MAX as f64;

/// After a pause this much longer than two sampling times, the history says nothing about the present.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// In seconds and plain factors.
struct Tuning {
    sampling: Duration,
    options: i32,
    filter: f64,
    gain: f64,
    integral_time: f64,
    derivative_gain: f64,
    derivative_time: f64,
}

const fn problem(fx_code: u16, reason: &'static str) -> Fault {
    Fault::value(SETTINGS, reason).with_fx_code(fx_code)
}

impl Tuning {
    fn checked([sampling, options, filter, gain, integral, derivative_gain, derivative]: [i32; 7]) -> Outcome<Self> {
        let checks = [
            (sampling > 0, problem(6730, "the sampling time is not positive")),
            ((0..100).contains(&filter), problem(6732, "the input filter is not 0-99")),
            (gain >= 0, problem(6733, "the proportional gain is negative")),
            (integral >= 0, problem(6734, "the integral time is negative")),
            ((0..=200).contains(&derivative_gain), problem(6735, "the derivative gain is not 0-200")),
            (derivative >= 0, problem(6736, "the derivative time is negative")),
            (options & AUTO_TUNE == 0, problem(6706, "auto-tuning is not supported")),
            (!options & (OUTPUT_ALARM | OUTPUT_LIMITS) != 0, problem(6706, "the output alarm and limits are both on")),
        ];
        checks.into_iter().try_for_each(|(holds, fault)| if holds { Ok(()) } else { Err(fault) })?;
        Ok(Self {
            sampling: Duration::from_millis(sampling as u64),
            options,
            filter: f64::from(filter) / 100.0,
            gain: f64::from(gain) / 100.0,
            integral_time: f64::from(integral) / 10.0,
            derivative_gain: f64::from(derivative_gain) / 100.0,
            derivative_time: f64::from(derivative) / 100.0,
        })
    }

    fn deviation(&self, target: f64, input: f64) -> f64 {
        if self.options & REVERSE == 0 { input - target } else { target - input }
    }

    /// The change of the output after `seconds`, the next history, and the first term that had to be held.
    fn step(&self, last: History, target: f64, measured: f64, seconds: f64) -> (f64, History, Option<Fault>) {
        let mut overflow = None;
        let mut held = |term: f64, fx_code, reason| {
            let held = term.clamp(LEAST, GREATEST);
            overflow = overflow.or((held != term).then(|| problem(fx_code, reason)));
            held
        };
        let input = measured + self.filter * (last.input - measured);
        let rise = held(input - last.input, 6742, "the change of the measured value is beyond 16 bits");
        let deviation = held(self.deviation(target, input), 6743, "the deviation is beyond 16 bits");
        let integral = if self.integral_time > 0.0 { seconds / self.integral_time * deviation } else { 0.0 };
        let integral = held(integral, 6744, "the integral term is beyond 16 bits");
        let curvature = self.deviation(0.0, rise - (last.input - last.input_before).clamp(LEAST, GREATEST));
        let lag = self.derivative_gain * self.derivative_time;
        let derivative = (self.derivative_time * curvature + lag * last.derivative) / (seconds + lag);
        let derivative = held(derivative, if lag > 0.0 { 6745 } else { 6746 }, "the derivative term is beyond 16 bits");
        let change = self.gain * (deviation - last.deviation.clamp(LEAST, GREATEST) + integral + derivative);
        (change, History { input, input_before: last.input, deviation, derivative, ..last }, overflow)
    }
}

/// Kept as five real numbers in the block's work area.
#[derive(Clone, Copy)]
struct History {
    input: f64,
    input_before: f64,
    deviation: f64,
    derivative: f64,
    /// The part of the output that its register cannot hold. Without it a small deviation would never integrate.
    fraction: f64,
}

impl History {
    fn load(block: Block, memory: &Memory) -> Option<Self> {
        let word = |n: usize| block.get(memory, HISTORY + n) as u16 as u32;
        let reals: [f64; 5] = std::array::from_fn(|n| f32::from_bits(word(2 * n) | word(2 * n + 1) << 16).into());
        let [input, input_before, deviation, derivative, fraction] = reals;
        let is_sound = block.get(memory, STARTED) != 0 && reals.iter().all(|real| real.is_finite());
        is_sound.then_some(Self { input, input_before, deviation, derivative, fraction })
    }

    fn save(self, block: Block, memory: &mut Memory) {
        let reals = [self.input, self.input_before, self.deviation, self.derivative, self.fraction];
        let words = reals.map(|real| (real as f32).to_bits() as i32).into_iter().flat_map(|bits| [bits, bits >> 16]);
        block.skip(STARTED).fill(memory, [1].into_iter().chain(words));
    }
}

fn pid(call: &mut Call<'_>) -> Outcome {
    let target = f64::from(call.number(0)?);
    let measured = f64::from(call.number(1)?);
    let block = call.target(SETTINGS, ALARMS + 1)?;
    let register = call.target(3, 1)?;
    let tuning = Tuning::checked(call.numbers(SETTINGS)?)?;
    let now = call.machine.now;
    let scan = call.machine.now - call.machine.before;
    let elapsed = now.saturating_sub(call.state.time);
    let output = f64::from(register.get(call.memory(), 0));
    let is_fresh = call.state.flags != 0 && elapsed <= tuning.sampling.max(scan) * 2 + LONGEST_PAUSE;
    let history = if is_fresh { History::load(block, call.memory()) } else { None };
    let (last, seconds) = match history {
        Some(_) if elapsed < tuning.sampling => return Ok(()),
        Some(last) => (last, elapsed),
        None => {
            // A cleared output starts with its proportional part. Any other goes on without a bump.
            let deviation = if output == 0.0 { 0.0 } else { tuning.deviation(target, measured) };
            (
                History { input: measured, input_before: measured, deviation, derivative: 0.0, fraction: 0.0 },
                tuning.sampling,
            )
        }
    };
    call.state.flags = 1;
    call.state.time = now;
    let (change, next, overflow) = tuning.step(last, target, measured, seconds.as_secs_f64());

    let memory = call.memory();
    let [input_rise, input_fall, upper, lower] = std::array::from_fn(|n| f64::from(block.get(memory, LIMITS + n)));
    let is_on = |option| tuning.options & option != 0;
    let (least, greatest) = if is_on(OUTPUT_LIMITS) { (lower.min(upper), lower.max(upper)) } else { (LEAST, GREATEST) };
    let wanted = output + last.fraction + change;
    let held = wanted.clamp(least, greatest);
    register.set(memory, 0, held.round() as i32);
    History { fraction: held - held.round(), ..next }.save(block, memory);

    let input_change = next.input - last.input;
    let watched = [
        (INPUT_ALARM, input_change, input_rise),
        (INPUT_ALARM, -input_change, input_fall),
        (OUTPUT_ALARM, change, upper),
        (OUTPUT_ALARM, -change, lower),
    ];
    if is_on(INPUT_ALARM | OUTPUT_ALARM) {
        let raised = watched.map(|(option, change, allowed)| is_on(option) && allowed >= 0.0 && change > allowed);
        block.set(memory, ALARMS, raised.into_iter().rfold(0, |bits, raised| bits << 1 | i32::from(raised)));
    }
    let remarks = [
        (
            tuning.sampling.as_millis() <= scan.as_millis(),
            problem(6740, "the sampling time is no longer than the scan"),
        ),
        (!is_on(OUTPUT_LIMITS) && held != wanted, problem(6747, "the output is beyond 16 bits")),
        (is_on(OUTPUT_LIMITS) && upper < lower, problem(6748, "the upper limit is below the lower")),
        (
            watched.iter().any(|&(option, _, allowed)| is_on(option) && allowed < 0.0),
            problem(6749, "an alarm setting is negative"),
        ),
    ];
    overflow.or(remarks.into_iter().find_map(|(applies, fault)| applies.then_some(fault))).map_or(Ok(()), Err)
}
