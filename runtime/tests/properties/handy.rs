//! Sequencers and controllers. Each model is stepped beside the PLC for many scans.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Alt], alternate),
    (&[Ist], initial_state),
    (&[Absd], cam_switch),
    (&[Incd], drum),
    (&[Ttmr], teaching_timer),
    (&[Stmr], special_timer),
    (&[Ramp], ramp),
    (&[Tky], ten_keys),
    (&[Duty], duty),
    (&[Pid], controller),
];

fn alternate(case: &mut Case) {
    let d = case.operand(RELAYS);
    case.check(&[d], |m| m.put(d, 1 - m.get(d)?));
}

fn initial_state(case: &mut Case) {
    const MANUAL: i64 = 0;
    const HOMING: i64 = 1;
    const STEP: i64 = 2;
    const CYCLE: i64 = 3;
    const CONTINUOUS: i64 = 4;
    let (s, first) = (Area::X.device(case.between(0, 15)), case.between(20, 25));
    let last = first + case.between(1, 5);
    case.watch(Area::SpecialM, 8040..=8045);
    case.watch(Area::SpecialM, 8047..=8047);
    case.store(Area::S.device(0), &[0; 32]);
    case.load(&[s, Area::S.device(first), Area::S.device(last)]);
    let (mut mode, mut group) = (case.between(MANUAL, CONTINUOUS), None);
    let (mut pressed, mut started, mut stopped, mut running) = (false, false, false, false);
    for _ in 0..20 {
        if case.one_in(5) {
            mode = case.between(MANUAL, CONTINUOUS);
        }
        // No source says which wins when start and stop are pressed together.
        let (home, start) = (case.one_in(5), case.one_in(3));
        let stop = !start && case.one_in(4);
        case.store(s, &digits(1 << mode, 2, 5));
        case.store(s.at(5), &[home, start, stop].map(i64::from));
        // The program's part: it moves between states, drives outputs and says where the machine is.
        for (area, number) in [
            (Area::S, case.between(9, 31)),
            (Area::Y, case.between(0, 63)),
            (Area::SpecialM, case.pick(&[8043, 8043, 8044, 8045])),
        ] {
            let value = case.between(0, 1);
            case.memory.set_device(area, number, value);
        }
        let asked = mode == HOMING && home || mode >= STEP && start;
        let pulse = asked && !pressed;
        pressed = asked;
        case.scan(true, |m| {
            let any_on = |m: &Memory, first, last| (first..=last).any(|state| m.device(Area::S, state) == 1);
            let automatic = mode >= STEP;
            if group.replace(mode.min(STEP)).is_some_and(|before| before != mode.min(STEP)) {
                (0..=2).chain(10..=19).chain(first..=last).for_each(|state| m.set_device(Area::S, state, 0));
                if !m.flag(8044) && !m.flag(8045) {
                    m.put_block(Area::Y.device(0), &[0; 256])?;
                }
            }
            if mode == MANUAL || mode == HOMING && pulse {
                m.set_flag(8043, false);
            }
            m.set_device(Area::S, 0, (mode == MANUAL).into());
            if mode == HOMING && !any_on(m, 10, 19) {
                m.set_device(Area::S, 1, 1);
            }
            if automatic && m.flag(8043) && !any_on(m, first, last) {
                m.set_device(Area::S, 2, 1);
            }

            running = automatic && start || mode == CONTINUOUS && running && !stop;
            started |= pulse;
            stopped = !pulse && (stopped || mode == MANUAL || mode == STEP || stop && matches!(mode, HOMING | CYCLE));
            m.set_flag(8040, stopped || !started);
            m.set_flag(8041, running);
            m.set_flag(8042, pulse);
            m.set_flag(8047, true);
            Ok(())
        });
    }
}

fn cam_switch(case: &mut Case) {
    let (table, count, counter) = (case.operand(DATA), case.around(1, 64), case.operand(&[Kind::Counter]));
    let counter = match counter.place {
        Place::Device(Area::T, number) => Area::C.device(number),
        _ => counter,
    };
    let centre = case.number();
    let points = Vec::from_iter((0..21).map(|_| centre + case.between(-3, 3)));
    case.store(table, &points[1..]);
    case.store(counter, &points[..1]);
    let (d, n) = (case.operand(RELAYS), case.spare(count));
    case.check(&[table, counter, d, n], |m| {
        let (count, position) = (m.within(n.with_bits(16), 1, 64)?, m.get(counter)?);
        // On a dial, the output is on if the position is reached from the rising point before the falling point is.
        let onward = |from: i64, to: i64| unsigned(to - from, table.bits);
        let cams = m.block(table, 2 * count)?;
        m.put_block(
            d,
            &Vec::from_iter(cams.chunks(2).map(|cam| i64::from(onward(cam[0], position) < onward(cam[0], cam[1])))),
        )
    });
}

fn drum(case: &mut Case) {
    let (table, counter, steps) =
        (Area::D.device(case.between(4, 9)), Area::C.device(case.between(0, 9)), case.between(1, 4));
    let lengths = Vec::from_iter((0..steps).map(|_| case.between(1, 3)));
    let d = Area::M.device(case.between(0, 9));
    case.store(table, &lengths);
    case.store(counter, &[0, 0]);
    case.memory.set_flag(DONE, false);
    case.load(&[table, counter, d, Operand::constant(steps, 16)]);
    let mut step = 0;
    for on in case.rungs(20, 15) {
        let count = case.memory.get(counter).unwrap() + case.between(0, 2);
        case.store(counter, &[count]);
        case.scan(on, |m| {
            let ended = on && count >= lengths[step as usize];
            m.set_flag(DONE, ended && step == steps - 1);
            step = if on { (step + i64::from(ended)) % steps } else { 0 };
            m.put_block(counter, &[if on && !ended { count } else { 0 }, step])?;
            m.put_block(d, &Vec::from_iter((0..steps).map(|output| i64::from(on && output == step))))
        });
    }
}

fn teaching_timer(case: &mut Case) {
    let (d, power, period) = (Area::D.device(case.between(0, 9)), case.between(0, 2), case.pick(&[30, 100, 370, 1000]));
    case.store(d.at(1), &[0]);
    case.load_with(&[d, Operand::constant(power, 16)], &with_period(period));
    let mut scans_on = 0;
    for on in case.rungs(15, 10) {
        scans_on = if on { scans_on + 1 } else { 0 };
        let milliseconds = (scans_on - 1) * period;
        case.scan(on, |m| match on {
            true => m.put_block(d, &[milliseconds * 10_i64.pow(power as u32) / 1000, milliseconds / 100]),
            false => m.put(d.at(1), 0),
        });
    }
}

fn special_timer(case: &mut Case) {
    let (timer, tenths, d) =
        (Area::T.device(case.between(0, 9)), case.between(1, 3), Area::M.device(case.between(0, 9)));
    case.store(timer, &[0]);
    case.store(d, &[0; 4]);
    case.load_with(&[timer, Operand::constant(tenths, 16), d], &with_period(50));
    let (mut was_on, mut ever_on, mut since_change, mut late) = (false, false, 0, false);
    for on in case.rungs(24, 9) {
        since_change = if on == was_on { since_change + 50 } else { 0 };
        (was_on, ever_on) = (on, ever_on || on);
        let timing = ever_on && since_change < 100 * tenths;
        late = if on { late || !timing } else { late && timing };
        case.scan(on, |m| {
            // What the timer holds is not laid down.
            m.tolerances.push((timer, i64::MAX));
            m.put_block(d, &[on || timing, !on && timing, on && timing, late].map(i64::from))
        });
    }
}

fn ramp(case: &mut Case) {
    let (from, to, scans) = (case.number(), case.number(), case.between(1, 7));
    let (operands, d) = ([from, to, scans].map(|value| case.spare(value)), Area::D.device(case.between(0, 9)));
    case.memory.set_flag(DONE, false);
    case.load(&[operands[0], operands[1], d, operands[2]]);
    let mut step = 0;
    for on in case.rungs(20, 15) {
        case.scan(on, |m| {
            step = match on {
                true if step < scans => step + 1,
                true if m.flag(8026) => scans,
                _ => 0,
            };
            m.set_flag(DONE, step == scans);
            let travelled = (to - from).abs() * step / scans;
            if on { m.put_block(d, &[from + (to - from).signum() * travelled, step]) } else { Ok(()) }
        });
    }
}

fn ten_keys(case: &mut Case) {
    let (keys, lamps) = (Area::X.device(case.between(0, 15)), Area::M.device(case.between(0, 15)));
    let (d, places) = (Area::D.device(case.between(0, 9)).with_bits(case.bits), case.bits / 4);
    let start = case.between(0, 10_i64.pow(places as u32) - 1);
    case.store(d, &[start]);
    case.store(lamps, &[0; 11]);
    case.load(&[keys, d, lamps]);
    let mut held = Vec::new();
    for on in case.rungs(16, 20) {
        let was_free = held.is_empty();
        match case.between(0, 3) {
            _ if !on => held.clear(),
            0 | 1 if !was_free => held.clear(),
            2 => {}
            _ => held.push(case.between(0, 9)),
        }
        case.store(keys, &Vec::from_iter((0..10).map(|key| i64::from(held.contains(&key)))));
        case.scan(on, |m| {
            if !on {
                return m.put_block(lamps, &[0; 11]);
            }
            if let (true, &[key]) = (was_free, &held[..]) {
                m.put(d, from_digits(&[vec![key], digits(m.get(d)?, 10, places - 1)].concat(), 10))?;
                m.put_block(lamps, &Vec::from_iter((0..10).map(|lamp| i64::from(lamp == key))))?;
            }
            m.put(lamps.at(10), (!held.is_empty()).into())
        });
    }
}

fn duty(case: &mut Case) {
    let (high, low, number) = (case.between(0, 4), case.between(0, 4), case.between(8330, 8334));
    case.watch(Area::SpecialM, 8330..=8334);
    case.watch(Area::SpecialD, 8330..=8334);
    case.load(&[Operand::constant(high, 16), Operand::constant(low, 16), Area::SpecialM.device(number)]);
    // The rung turns on only once, since no source says what a second start does.
    let (starts, lasts) = (case.between(0, 2), case.between(1, 12));
    for scan in 0..16 {
        let (on, scans) = ((starts..starts + lasts).contains(&scan), scan + 1 - starts);
        case.scan(on, |m| {
            if scans > 0 {
                let place = (scans - 1) % (high + low).max(1);
                m.set_flag(number, place < high);
                m.set_device(Area::SpecialD, number, place);
            }
            Ok(())
        });
    }
}

/// The formula of docs/pid.md, on values that keep each term within 16 bits.
fn controller(case: &mut Case) {
    let [target, measured, d, settings] = [0, 1, 2, 10].map(|number| Area::D.device(number));
    let (reverse, limited, input_alarm) = (case.one_in(2), case.one_in(3), case.one_in(2));
    let output_alarm = !limited && case.one_in(2);
    let action = from_digits(&[reverse, input_alarm, output_alarm, false, false, limited].map(i64::from), 2);
    let [filter, integral, derivative_gain, derivative] =
        [99, 50, 200, 10].map(|most| if case.one_in(3) { 0 } else { case.between(1, most) });
    // No source says whether the alarm watches the input before its filter or after it.
    let filter = if input_alarm { 0 } else { filter };
    let (sampling, gain) = (case.between(11, 40), case.between(1, 300));
    let mut words = [sampling, action, filter, gain, integral, derivative_gain, derivative, 0];
    let wrong =
        [(0, 0, 6730), (2, 100, 6732), (2, -1, 6732), (3, -1, 6733), (4, -1, 6734), (5, 201, 6735), (6, -1, 6736)];
    let wrong = case.one_in(8).then(|| case.pick(&wrong));
    if let Some((word, value, _)) = wrong {
        words[word] = value;
    }
    let [rise, fall, upper, lower] = [(); 4].map(|()| case.between(0, 100));
    let (set_point, start) = (case.between(-200, 200), if case.one_in(2) { 0 } else { case.between(-500, 500) });
    case.store(settings, &words);
    case.store(settings.at(20), &[rise, fall, upper, if limited { -lower } else { lower }, 0]);
    case.store(target, &[set_point, 0, start]);
    case.load(&[target, measured, settings, d]);

    let interval = (sampling + 9) / 10 * 10;
    let sign = if reverse { -1.0 } else { 1.0 };
    let (a, kp, kd) = (filter as f64 / 100.0, gain as f64 / 100.0, derivative_gain as f64 / 100.0);
    let (ti, td) = (integral as f64 * 100.0, derivative as f64 * 10.0);
    let (mut input, mut last_input) = (case.between(-200, 200), None);
    let (mut filtered, mut last_error, mut slope, mut output) = ([input as f64; 2], None, 0.0, start as f64);
    for scan in 0..24 {
        case.store(measured, &[input]);
        case.scan(true, |m| {
            m.tolerances.extend((7..20).map(|word| (settings.at(word), i64::MAX)));
            if let Some((.., code)) = wrong {
                return Err(code);
            }
            if scan * 10 % interval != 0 {
                return Ok(());
            }
            // The first change has no earlier one to measure from, so it takes TS, as the manual's formula does.
            let t = if scan == 0 { sampling } else { interval } as f64;
            let now = input as f64 + a * (filtered[0] - input as f64);
            let error = sign * (now - set_point as f64);
            let before = last_error.replace(error).unwrap_or(if start == 0 { 0.0 } else { error });
            slope = (td * sign * (now - 2.0 * filtered[0] + filtered[1]) + kd * td * slope) / (t + kd * td);
            filtered = [now, filtered[0]];
            let change = kp * (error - before + if ti > 0.0 { t / ti * error } else { 0.0 } + slope);
            output += change;
            if limited {
                output = output.clamp(-lower as f64, upper as f64);
            }
            let moved = input - last_input.replace(input).unwrap_or(input);
            let alarms = [
                (input_alarm, moved > rise),
                (input_alarm, -moved > fall),
                (output_alarm, change > upper as f64),
                (output_alarm, -change > lower as f64),
            ];
            m.put(settings.at(24), from_digits(&alarms.map(|(enabled, passed)| i64::from(enabled && passed)), 2))?;
            // The work area holds singles, so a result close to a half or to an alarm's setting may fall either way.
            if [upper, -lower].iter().any(|&setting| (change - setting as f64).abs() < 0.02) {
                m.tolerances.push((settings.at(24), 8));
            }
            if (output.abs().fract() - 0.5).abs() < 0.02 {
                m.tolerances.push((d, 1));
            }
            m.put(d, output.round() as i64)
        });
        input += case.between(-60, 60);
    }
}
