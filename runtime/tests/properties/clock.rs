//! The clock, and times of day.

use std::time::Duration;

use softfx_ladder::table::Opcode::*;
use softfx_runtime::{Options, Project};

use crate::{
    case::*,
    memory::*,
    transfer::{order, zone},
};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Tcmp], compare),
    (&[Tzcp], zone_compare),
    (&[Tadd, Tsub], sum),
    (&[Htos], to_seconds),
    (&[Stoh], from_seconds),
    (&[Trd, Twr], calendar),
    (&[Hour], hour_meter),
];

fn field(case: &mut Case, least: i64, most: i64) -> i64 {
    let choices = [case.around(least, most), case.between(least, most), least, most];
    case.pick(&choices)
}

/// Times that often differ in one field or in none.
fn times<const N: usize>(case: &mut Case) -> [[i64; 3]; N] {
    let common = [23, 59, 59].map(|most| (field(case, 0, most), most));
    [(); N].map(|()| common.map(|(value, most)| if case.one_in(3) { field(case, 0, most) } else { value }))
}

fn holding_time(case: &mut Case, time: [i64; 3]) -> Operand {
    let first = case.operand_of(REGISTERS, 16);
    case.store(first, &time);
    first
}

fn time(m: &Memory, [hours, minutes, seconds]: [Operand; 3]) -> Outcome<[i64; 3]> {
    Ok([m.within(hours, 0, 23)?, m.within(minutes, 0, 59)?, m.within(seconds, 0, 59)?])
}

fn time_at(m: &Memory, first: Operand) -> Outcome<[i64; 3]> {
    time(m, [0, 1, 2].map(|word| first.at(word)))
}

fn compare(case: &mut Case) {
    let [given, stored] = times(case);
    let (given, s, d) = (given.map(|value| case.spare(value)), holding_time(case, stored), case.relays(RELAYS, 3));
    case.check(&[given[0], given[1], given[2], s, d], |m| m.put_block(d, &order(time(m, given)?, time_at(m, s)?)));
}

fn zone_compare(case: &mut Case) {
    let ([low, high, s], d) = (times(case).map(|time| holding_time(case, time)), case.relays(RELAYS, 3));
    case.check(&[low, high, s, d], |m| m.put_block(d, &zone(time_at(m, low)?, time_at(m, high)?, time_at(m, s)?)));
}

/// Column by column, as on paper.
fn sum(case: &mut Case) {
    let (sign, flag) = if case.row == Tadd { (1, CARRY) } else { (-1, BORROW) };
    let [first, second] = times(case);
    let second = if case.one_in(8) { [23 - first[0], 59 - first[1], 60 - first[2]] } else { second };
    let (a, b, d) = (holding_time(case, first), holding_time(case, second), case.operand(REGISTERS));
    case.check(&[a, b, d], |m| {
        let (mut result, other, mut carry) = (time_at(m, a)?, time_at(m, b)?, 0);
        for (column, base) in [(2, 60), (1, 60), (0, 24)] {
            let total = result[column] + sign * other[column] + carry;
            (result[column], carry) = (total.rem_euclid(base), total.div_euclid(base));
        }
        m.put_block(d, &result)?;
        m.set_flag(ZERO, result == [0; 3]);
        m.set_flag(flag, carry != 0);
        Ok(())
    });
}

fn to_seconds(case: &mut Case) {
    let time = [case.around(0, if case.bits == 16 { 9 } else { 32767 }), field(case, 0, 59), field(case, 0, 59)];
    let time = if case.one_in(8) { [9, 6, case.between(7, 8)] } else { time };
    let (s, d) = (holding_time(case, time), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let seconds = from_digits(&[m.within(s.at(2), 0, 59)?, m.within(s.at(1), 0, 59)?, m.within(s, 0, 32767)?], 60);
        require(fits(seconds, d.bits))?;
        m.put(d, seconds)
    });
}

fn from_seconds(case: &mut Case) {
    let most = 32768 * 3600 - 1;
    let value = if case.one_in(2) { case.number() } else { case.around(0, most) };
    let (s, d) = (case.holding(SOURCE, value), case.operand_of(DESTINATION_BLOCK, 16));
    case.check(&[s, d], |m| {
        let seconds = m.within(s, 0, most)?;
        m.put_block(d, &[seconds / 3600, seconds % 3600 / 60, seconds % 60])
    });
}

/// Every fourth year from 1980 to 2079 is a leap year.
fn days_in(year: i64, month: i64) -> i64 {
    [31, 28 + i64::from(year % 4 == 0), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month as usize - 1]
}

/// Counted from Tuesday, 1 January 1980.
fn weekday([year, month, day, ..]: [i64; 6]) -> i64 {
    let months = (1980..=year).flat_map(|year| (1..=12).map(move |month| (year, month)));
    let days: i64 = months.take_while(|&it| it != (year, month)).map(|(year, month)| days_in(year, month)).sum();
    (2 + days + day - 1) % 7
}

fn tick(date: &mut [i64; 6]) {
    let limits = [(0, 9999), (1, 12), (1, days_in(date[0], date[1])), (0, 23), (0, 59), (0, 59)];
    for (field, (least, most)) in date.iter_mut().zip(limits).rev() {
        *field = if *field == most { least } else { *field + 1 };
        if *field != least {
            break;
        }
    }
}

/// Sets the clock, and reads it once in a second as it goes on.
fn calendar(case: &mut Case) {
    let year = if case.one_in(2) { field(case, 0, 99) } else { field(case, 1980, 2079) };
    let month = if case.one_in(3) { 2 } else { field(case, 1, 12) };
    let day = if case.one_in(2) { case.between(28, 31) } else { field(case, 1, 31) };
    let time = if case.one_in(2) { [23, 59, 58] } else { times::<1>(case)[0] };
    let (s, d) = (Area::D.device(case.between(0, 9)), case.operand(REGISTERS));
    case.store(s, &[year, month, day, time[0], time[1], time[2], 3]);
    let list = format!("LD M8002\nTWR {s}\nLD M8000\nTRD {d}\nEND\n");
    let mut options = Options::default();
    options.period = Some(Duration::from_secs(1));
    case.start(&list, &Project::from_list("main.il", list.as_bytes(), &options).unwrap());
    let written = |m: &Memory| {
        let year = match m.get(s)? {
            year @ 0..80 => year + 2000,
            year @ 80..100 => year + 1900,
            _ => m.within(s, 1980, 2079)?,
        };
        let (month, [hours, minutes, seconds]) = (m.within(s.at(1), 1, 12)?, time_at(m, s.at(3))?);
        Ok([year, month, m.within(s.at(2), 1, days_in(year, month))?, hours, minutes, seconds])
    };
    let written: Outcome<_> = written(&case.memory);
    let mut date = written.unwrap_or([2000, 1, 1, 0, 0, 0]);
    for _ in 0..4 {
        case.scan(true, |m| {
            m.put_block(d, &[&[date[0] % 100], &date[1..], &[weekday(date)]].concat())?;
            written.map(|_| ())
        });
        tick(&mut date);
    }
}

fn hour_meter(case: &mut Case) {
    let (most, period) = ((1 << (case.bits - 1)) - 1, case.pick(&[250, 700, 1000]));
    let hours = case.pick(&[0, 299, 32767, 65535, most]).min(most);
    let (preset, first) = ((hours + case.between(0, 2)).min(most), case.between(8, 20));
    let (s, d, alarm) = (case.spare(preset), Area::D.device(first).with_bits(case.bits), case.relays(RELAYS, 1));
    let (seconds, start) = (d.at(1).with_bits(16), case.between(3595, 3599));
    case.store(d, &[hours]);
    case.store(seconds, &[start]);
    let mut options = Options::default();
    options.period = Some(Duration::from_millis(period as u64));
    case.load_with(&[s, d, alarm], &options);
    // As with a timer, the first scan with the rung on adds no time.
    let (mut milliseconds, mut was_on) = (1000 * (3600 * hours + start), false);
    for on in case.rungs(12, 6) {
        milliseconds += if on && was_on { period } else { 0 };
        was_on = on;
        let total = (milliseconds / 1000).min(3600 * most + 3599);
        case.scan(on, |m| {
            if on {
                m.put(alarm, (total / 3600 >= preset).into())?;
                m.put(d, total / 3600)?;
                m.put(seconds, total % 3600)?;
            }
            Ok(())
        });
    }
}
