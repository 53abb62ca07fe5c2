//! Axes, as docs/axes.md describes them. The models move smoothly, and an axis by whole pulses, hence the tolerances.

use softfx_ladder::table::Opcode::*;
use softfx_runtime::Options;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Plsy, Plsr, Drvi, Drva], move_to_target),
    (&[Plsy, Plsv], changing_speed),
    (&[Dvit], interrupted_move),
    (&[Zrn], homing),
];

const ABNORMAL_END: i64 = 8329;

struct Axis {
    number: i64,
    output: Operand,
    direction: Operand,
    /// The registers that count the pulses of the row under test, and what they hold at first.
    position: Operand,
    start: i64,
}

impl Axis {
    fn draw(case: &mut Case) -> Self {
        let counts_pulses = matches!(case.row, Plsy | Plsr);
        let number = case.between(0, if counts_pulses { 1 } else { 3 });
        let position = if counts_pulses { 8140 + 2 * number } else { 8340 + 10 * number };
        let (position, start) = (Area::SpecialD.device(position).with_bits(32), case.between(-9999, 9999));
        let direction = case.pick(&[Area::Y, Area::M]).device(case.between(4, 15));
        case.store(position, &[start]);
        case.store(Area::SpecialM.device(ABNORMAL_END), &[0]);
        case.memory.set_flag(DONE, false);
        Self { number, output: Area::Y.device(number), direction, position, start }
    }

    /// This axis's register, by the number of Y0's.
    fn register(&self, number: i64) -> Operand {
        Area::SpecialD.device(number + 10 * self.number)
    }

    fn draw_ramps(&self, case: &mut Case, bias: i64) -> Ramps {
        let greatest = case.between(100_000, 200_000);
        let times = [(); 2].map(|()| case.between(50, 1000));
        case.store(self.register(8342), &[bias]);
        case.store(self.register(8343).with_bits(32), &[greatest]);
        case.store(self.register(8348), &times);
        let [up, down] = times.map(|milliseconds| (greatest - bias) as f64 / seconds(milliseconds));
        Ramps { bias: bias as f64, up, down }
    }

    fn expect(&self, m: &mut Memory, position: f64, tolerance: i64) -> Outcome {
        m.tolerances.push((self.position, tolerance));
        m.put(self.position, position.round() as i64)
    }
}

/// The speed at rest in Hz, and the slopes in Hz a second.
#[derive(Clone, Copy)]
struct Ramps {
    bias: f64,
    up: f64,
    down: f64,
}

/// For so many seconds, the speed goes evenly from one value to another.
#[derive(Clone, Copy)]
struct Phase {
    seconds: f64,
    from: f64,
    to: f64,
}

impl Ramps {
    fn change(self, from: f64, to: f64) -> Phase {
        Phase { seconds: if to > from { (to - from) / self.up } else { (from - to) / self.down }, from, to }
    }

    /// A trapezoid, or a triangle if the distance is too short to reach the speed.
    fn profile(self, distance: f64, hz: f64) -> [Phase; 3] {
        let peak = hz.min((self.bias.powi(2) + 2.0 * distance / (1.0 / self.up + 1.0 / self.down)).sqrt());
        let (rise, fall) = (self.change(self.bias, peak), self.change(peak, self.bias));
        [rise, steady((distance - travelled(&[rise, fall], f64::MAX)) / peak, peak), fall]
    }
}

fn steady(seconds: f64, hz: f64) -> Phase {
    Phase { seconds, from: hz, to: hz }
}

fn travelled(phases: &[Phase], mut seconds: f64) -> f64 {
    let mut pulses = 0.0;
    for phase in phases.iter().filter(|phase| phase.seconds > 0.0) {
        let spent = seconds.min(phase.seconds);
        pulses += spent * (phase.from + (phase.to - phase.from) * spent / phase.seconds / 2.0);
        seconds -= spent;
    }
    pulses
}

fn seconds(milliseconds: i64) -> f64 {
    milliseconds as f64 / 1000.0
}

/// The highest speed that the form can ask for, within the greatest speed that an axis has at first.
fn top_speed(case: &Case) -> i64 {
    if case.bits == 16 { 32767 } else { 100_000 }
}

/// A number of pulses. Few need more than 16 bits, since a long move is slow to run.
fn length(case: &mut Case) -> i64 {
    if case.bits == 32 && case.one_in(5) {
        return case.between(32_768, 140_000);
    }
    let most = case.pick(&[100, 3000, 22_000]);
    case.between(1, most)
}

fn simulated(period: i64) -> Options {
    let mut options = with_period(period);
    options.simulate = true;
    options
}

fn duration(phases: &[Phase]) -> f64 {
    phases.iter().map(|phase| phase.seconds).sum()
}

/// A scan period in which the move takes a few scans.
fn period_for(case: &mut Case, phases: &[Phase]) -> i64 {
    (duration(phases) * 1000.0) as i64 / case.between(2, 6) + 1
}

fn move_to_target(case: &mut Case) {
    let (row, axis, distance) = (case.row, Axis::draw(case), length(case));
    let (hz, ramp, bias) = (case.between(1000, top_speed(case)), case.between(50, 5000), case.between(0, 1000));
    let sign = if matches!(row, Drvi | Drva) { case.pick(&[-1, 1]) } else { 1 };
    let (count, speed) = (case.spare(sign * distance + if row == Drva { axis.start } else { 0 }), case.given(hz));
    let slope = hz as f64 / seconds(ramp);
    let (operands, ramps) = match row {
        Plsy => (vec![speed, count, axis.output], Ramps { bias: hz as f64, up: 1.0, down: 1.0 }),
        Plsr => (vec![speed, count, case.given(ramp), axis.output], Ramps { bias: 0.0, up: slope, down: slope }),
        _ => (vec![count, speed, axis.output, axis.direction], axis.draw_ramps(case, bias)),
    };
    let profile = ramps.profile(distance as f64, hz as f64);
    let (duration, period) = (duration(&profile), period_for(case, &profile));
    case.load_with(&operands, &simulated(period));
    let busy = Area::SpecialM.device(8340 + 10 * axis.number);
    case.store(busy, &[0]);
    for time in (0..).map(|scan| seconds(scan * period)) {
        let is_done = time > duration + 1e-6;
        case.scan(true, |m| {
            if operands.contains(&axis.direction) {
                m.put(axis.direction, (sign > 0).into())?;
            }
            if (time - duration).abs() <= 1e-6 {
                m.tolerances.extend([(Area::SpecialM.device(DONE), 1), (busy, 1)]);
            }
            m.set_flag(DONE, is_done);
            m.put(busy, (!is_done).into())?;
            axis.expect(m, axis.start as f64 + sign as f64 * travelled(&profile, time), (!is_done).into())
        });
        // The count is read only at the start.
        let other = length(case);
        case.store(count, &[other]);
        if is_done {
            break;
        }
    }
    case.scan(true, |_| Ok(()));
    case.scan(false, |m| m.put(Area::SpecialM.device(DONE), 0));
}

/// PLSV with no ramps, and PLSY with no end.
fn changing_speed(case: &mut Case) {
    let (is_signed, axis, speed, top) = (case.row == Plsv, Axis::draw(case), case.spare(0), top_speed(case));
    let (endless, period) = (case.given(0), case.between(10, 200));
    case.load_with(
        &if is_signed { [speed, axis.output, axis.direction] } else { [speed, endless, axis.output] },
        &simulated(period),
    );
    let mut before = 0;
    for _ in 0..6 {
        let sign = if is_signed { case.pick(&[-1, 1]) } else { 1 };
        let hz = if case.one_in(6) { 0 } else { sign * case.between(top / 4, top) };
        case.store(speed, &[hz]);
        case.scan(true, |m| {
            if is_signed {
                // The pulse that is under way goes out first, so the direction may turn a scan late.
                m.tolerances.push((axis.direction, (before * hz <= 0).into()));
                m.put(axis.direction, (hz > 0).into())?;
            }
            // That pulse lasts as long as four at the new speed, at most.
            axis.expect(m, m.get(axis.position)? as f64 + before as f64 * seconds(period), 6)
        });
        before = hz;
    }
}

/// Loads the rung on a machine with one switch. Only a simulated switch acts at the very pulse: a real input is
/// exact to no more than a scan. Gives the registers that say where the machine is.
fn load_with_switch(
    case: &mut Case,
    operands: &[Operand],
    axis: &Axis,
    switch: (Operand, [i64; 2]),
    period: i64,
) -> Operand {
    let (machine, (input, ends)) = (Area::D.device(7000).with_bits(32), switch);
    let (output, from, to) = (axis.output, ends[0].min(ends[1]), ends[0].max(ends[1]));
    let tables = format!(
        "[[axis]]\noutput = '{output}'\nposition = '{machine}'\n\
        simulate = {{ start = 0, switches = [{{ input = '{input}', from = {from}, to = {to} }}] }}\n"
    );
    case.store(input, &[0]);
    case.store(machine, &[0]);
    case.load_with_tables(operands, &tables, &simulated(period));
    machine
}

/// It ends its count beyond the switch. The count is enough to stop in, so the move is one trapezoid.
fn interrupted_move(case: &mut Case) {
    let (axis, sign, bias) = (Axis::draw(case), case.pick(&[-1, 1]), case.between(0, 1000));
    let (ramps, hz, to_switch) = (axis.draw_ramps(case, bias), case.between(1000, top_speed(case)), length(case));
    let to_stop = travelled(&[ramps.change(hz as f64, ramps.bias)], f64::MAX) as i64 + 1;
    let (count, input) = (to_stop + length(case), Area::X.device(axis.number));
    let distance = (to_switch + count) as f64;
    let profile = ramps.profile(distance, hz as f64);
    let period = period_for(case, &profile);
    let operands = [case.given(sign * count), case.given(hz), axis.output, axis.direction];
    let machine = load_with_switch(case, &operands, &axis, (input, [sign * to_switch, sign * 9_999_999]), period);
    for time in (0..).map(|scan| seconds(scan * period)) {
        let (pulses, is_done) = (sign as f64 * travelled(&profile, time), time > duration(&profile) + 1e-6);
        case.scan(true, |m| {
            let is_at_end = (time - duration(&profile)).abs() <= 1e-6;
            m.tolerances.extend([(input, 1), (machine, (!is_done).into())]);
            m.tolerances.push((Area::SpecialM.device(DONE), is_at_end.into()));
            m.set_flag(DONE, is_done);
            m.put(axis.direction, (sign > 0).into())?;
            m.put(machine, pulses.round() as i64)?;
            axis.expect(m, axis.start as f64 + pulses, (!is_done).into())
        });
        if is_done {
            break;
        }
    }
}

/// It slows down from the near end of the dog, and stops at the first pulse beyond the far end.
fn homing(case: &mut Case) {
    let (axis, bias, dog) = (Axis::draw(case), case.between(0, 500), Area::X.device(case.between(0, 15)));
    let (ramps, hz, creep) =
        (axis.draw_ramps(case, bias), case.between(3000, top_speed(case)), case.between(500, 3000));
    let near = 100 + length(case);
    let at_dog = (hz as f64).min((ramps.bias.powi(2) + 2.0 * ramps.up * near as f64).sqrt());
    let (rise, fall) = (ramps.change(ramps.bias, at_dog), ramps.change(at_dog, creep as f64));
    let far = near + travelled(&[fall], f64::MAX) as i64 + case.between(1, 3000);
    let profile = [
        rise,
        steady((near as f64 - travelled(&[rise], f64::MAX)) / at_dog, at_dog),
        fall,
        steady(((far + 1 - near) as f64 - travelled(&[fall], f64::MAX)) / creep as f64, creep as f64),
    ];
    let period = period_for(case, &profile);
    let operands = [case.given(hz), case.given(creep), dog, axis.output];
    let machine = load_with_switch(case, &operands, &axis, (dog, [-near, -far]), period);
    for time in (0..).map(|scan| seconds(scan * period)) {
        let (pulses, is_done) = (travelled(&profile, time), time > duration(&profile) + 1e-6);
        case.scan(true, |m| {
            if (time - duration(&profile)).abs() <= 1e-6 {
                m.tolerances.extend([(Area::SpecialM.device(DONE), 1), (axis.position, i64::MAX)]);
            }
            m.tolerances.extend([(dog, 1), (machine, (!is_done).into())]);
            m.set_flag(DONE, is_done);
            m.put(machine, -pulses.round() as i64)?;
            axis.expect(m, if is_done { 0.0 } else { axis.start as f64 - pulses }, (!is_done).into())
        });
        if is_done {
            break;
        }
    }
}
