//! The instructions that watch a high-speed counter or an input.

use softfx_ladder::table::Opcode::*;
use softfx_runtime::{Options, Project};

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] =
    &[(&[Hscs, Hscr, Hsz], comparison), (&[Spd], pulse_density), (&[Hcmov], counter_move)];

/// The counter wanders around the values, by counts and by writes, and only the counts may act.
fn comparison(case: &mut Case) {
    let (row, number, centre) = (case.row, case.between(0, 5), case.number().clamp(-(1 << 31) + 1, (1 << 31) - 3));
    let (counter, input) = (Area::LongC.device(235 + number), Area::X.device(number));
    let (low, high) = (centre, centre + case.between(0, 2));
    let d = match row {
        Hscr if case.one_in(4) => counter,
        Hsz => Area::M.device(case.between(0, 15)),
        _ => Some(case.relays(RELAYS, 1)).filter(|it| it.room() > 0).unwrap_or(Area::Y.device(0)),
    };
    let values = if row == Hsz { vec![case.given(low), case.given(high)] } else { vec![case.given(low)] };
    let list = format!("LD M8000\nOUT {counter} K9\n{}END\n", case.rung(&[values, vec![counter, d]].concat()));
    case.start(&list, &Project::from_list("main.il", list.as_bytes(), &Options::default()).unwrap());
    case.store(input, &[0]);
    case.store(counter, &[centre - 1]);
    case.watch(Area::SpecialM, 8235 + number..=8235 + number);
    let mut was_on = false;
    for on in [vec![true], case.rungs(11, 20)].concat() {
        // No source says whether a count in the very scan in which the rung turns on is compared.
        let counts = case.memory.get(input) == Ok(0) && (was_on || !on) && !case.one_in(5);
        let (is_down, written, scrambled) = (case.one_in(2), centre + case.between(-1, 2), case.between(0, 1));
        was_on = on;
        case.store(input, &[counts.into()]);
        case.memory.set_flag(8235 + number, is_down);
        if !counts && case.one_in(2) {
            case.store(counter, &[written]);
        }
        if d != counter {
            case.store(d, &[scrambled]);
        }
        case.scan(on, |m| {
            if !counts {
                return Ok(());
            }
            m.put(counter, m.get(counter)? + if is_down { -1 } else { 1 })?;
            let count = m.get(counter)?;
            match row {
                Hsz if on => m.put_block(d, &[count < low, (low..=high).contains(&count), count > high].map(i64::from)),
                _ if on && count == low => m.put(d, (row == Hscs).into()),
                _ => Ok(()),
            }
        });
    }
}

fn pulse_density(case: &mut Case) {
    let (input, d) = (Area::X.device(case.between(0, 7)), Area::D.device(case.between(0, 9)).with_bits(case.bits));
    // The longest period makes times that need all 32 bits.
    let (period, scans) = (case.pick(&[1, 10, if case.bits == 32 { 30_000 } else { 4000 }]), case.between(1, 7));
    let window = case.given(period * scans);
    case.store(input, &[0]);
    case.store(d, &[0; 3]);
    case.load_with(&[input, window, d], &with_period(period));
    let (mut last, mut running) = (0, 0);
    for scan in 0..12 {
        let level = i64::from(scan > 0 && case.one_in(2));
        running += i64::from(level > case.memory.get(input).unwrap());
        if scan % scans == 0 {
            (last, running) = (running, 0);
        }
        case.store(input, &[level]);
        case.scan(true, |m| m.put_block(d, &[last, running, period * (scans - scan % scans)]));
    }
}

fn counter_move(case: &mut Case) {
    let (counter, value, neighbour) = (Area::LongC.device(case.between(235, 255)), case.number(), case.number());
    let [short_ring, long_ring] = [Area::SpecialD.device(8099), Area::SpecialD.device(8398).with_bits(32)];
    let s = case.pick(&[counter, counter, short_ring, long_ring]);
    // A ring counter is never negative.
    case.store(s, &[if s == counter { value } else { unsigned(value, s.bits - 1) }]);
    // D8100 is no part of D8099, so it is neither copied nor cleared.
    case.store(short_ring.at(1), &[neighbour]);
    let (d, n) = (case.operand(DATA), case.count(0, 1));
    case.check(&[s, d, n], |m| {
        let clears = m.within(n, 0, 1)? == 1;
        m.put(d, m.get(s)?)?;
        if clears { m.put(s, 0) } else { Ok(()) }
    });
}
