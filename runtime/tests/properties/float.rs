//! Floating point. The models work in doubles, and the functions are series and bisections of their own.

use std::f64::consts::{LN_10, PI};

use softfx_ladder::table::Opcode::*;

use crate::{
    case::*,
    conversion::{holding_text, mistyped},
    memory::*,
    transfer::{order, zone},
};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Flt], from_whole),
    (&[Int], to_whole),
    (&[Ecmp, Ezcp], compare),
    (&[Emov, Eneg], moves),
    (&[Estr], to_text),
    (&[Eval], from_text),
    (&[Ebcd], to_decimal),
    (&[Ebin], from_decimal),
    (&[Eadd, Esub, Emul, Ediv], operation),
    (&[Exp, Loge, Log10, Esqr, Sin, Cos, Tan, Asin, Acos, Atan, Rad, Deg], function),
];

const LEAST: f64 = f32::MIN_POSITIVE as f64;
const GREATEST: f64 = f32::MAX as f64;

/// Any bits, an edge of the format or of some instruction, or an everyday number.
fn real(case: &mut Case) -> f32 {
    const EDGES: &[f32] = &[
        0.0,
        1.0,
        0.5,
        32767.5,
        32768.0,
        32769.0,
        2_147_483_648.0,
        88.72284,
        87.33655,
        9.9995,
        1000.0,
        1e-40,
        f32::MIN_POSITIVE,
        f32::MAX,
        f32::INFINITY,
        f32::NAN,
    ];
    let size = match case.between(0, 5) {
        0 => f32::from_bits(case.between(0, 1 << 31) as u32),
        1 => case.pick(EDGES),
        2 => f32::from_bits((i64::from(case.pick(EDGES).to_bits()) + case.between(-1, 1)) as u32),
        3 => case.between(0, 4000) as f32 / 16.0,
        4 => case.between(0, 1 << 24) as f32 / 16_000_000.0,
        _ => (case.between(0, 999_999) as f64 / 10_f64.powi(case.between(0, 8) as i32)) as f32,
    };
    if case.one_in(3) { -size } else { size }
}

fn pair(case: &mut Case) -> Operand {
    case.operand_of(DATA, 32)
}

fn holding_real(case: &mut Case, value: f32) -> Operand {
    if case.one_in(8) {
        return Operand::constant(value as i64 % 30000, 32);
    }
    let operand = pair(case);
    case.store(operand, &[value.to_bits().into()]);
    operand
}

fn any_real(case: &mut Case) -> Operand {
    let value = real(case);
    holding_real(case, value)
}

/// A constant is a whole number, which is converted.
fn single(m: &Memory, operand: Operand) -> Outcome<f32> {
    Ok(match operand.place {
        Place::Constant(whole) => whole as f32,
        _ => f32::from_bits(m.get(operand)? as u32),
    })
}

fn get(m: &Memory, operand: Operand) -> Outcome<f64> {
    let value = single(m, operand)?;
    require(value.is_finite()).map(|()| value.into())
}

fn put(m: &mut Memory, d: Operand, value: f64) -> Outcome {
    m.put(d, (value as f32).to_bits().into())
}

/// A result of 0 has no sign, so that both its words are 0.
fn put_with_flags(m: &mut Memory, d: Operand, value: f64) -> Outcome {
    let (too_small, too_large) =
        (value != 0.0 && (value as f32).abs() < f32::MIN_POSITIVE, (value as f32).is_infinite());
    put(m, d, if value == 0.0 { 0.0 } else { value.abs().clamp(LEAST, GREATEST).copysign(value) })?;
    m.set_flag(ZERO, value == 0.0);
    m.set_flag(BORROW, too_small);
    m.set_flag(CARRY, too_large);
    Ok(())
}

fn from_whole(case: &mut Case) {
    let (s, d) = (case.filled(SOURCE), pair(case));
    case.check(&[s, d], |m| put(m, d, m.get(s)? as f64));
}

fn to_whole(case: &mut Case) {
    let (s, d) = (any_real(case), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let value = get(m, s)?;
        require(d.room() > 0)?;
        let (whole, fitting) = (value as i64, fits(value as i64, d.bits));
        if fitting {
            m.put(d, whole)?;
        }
        m.set_flag(ZERO, whole == 0);
        m.set_flag(BORROW, value % 1.0 != 0.0);
        m.set_flag(CARRY, !fitting);
        Ok(())
    });
}

fn compare(case: &mut Case) {
    let centre = real(case);
    let [a, b, c] = [(); 3].map(|()| {
        let choices = [centre, centre, -centre, centre.next_up(), centre.next_down(), real(case)];
        let value = case.pick(&choices);
        holding_real(case, value)
    });
    let d = case.relays(RELAYS, 3);
    match case.row {
        Ecmp => case.check(&[a, b, d], |m| m.put_block(d, &order(get(m, a)?, get(m, b)?))),
        _ => case.check(&[a, b, c, d], |m| m.put_block(d, &zone(get(m, a)?, get(m, b)?, get(m, c)?))),
    }
}

fn moves(case: &mut Case) {
    let (s, d, value) = (any_real(case), pair(case), real(case));
    case.store(d, &[value.to_bits().into()]);
    match case.row {
        Emov => case.check(&[s, d], |m| m.put(d, single(m, s)?.to_bits().into())),
        _ => case.check(&[d], |m| put(m, d, 0.0 - get(m, d)?)),
    }
}

/// The digits of the shortest decimal that stands for a number, and the power of ten of the first.
fn decimal(value: f64) -> (Vec<u8>, i64) {
    let written = format!("{:e}", value.abs() as f32);
    let (figures, power) = written.split_once('e').unwrap();
    (figures.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect(), power.parse().unwrap())
}

/// The number that the first so many digits spell.
fn leading(figures: &[u8], count: i64) -> u128 {
    (0..count).fold(0, |number, n| number * 10 + u128::from(*figures.get(n as usize).unwrap_or(&0)))
}

fn to_text(case: &mut Case) {
    let (d, format) = (case.operand_of(REGISTERS, 16), case.operand_of(REGISTERS, 16));
    let width = if case.one_in(2) { case.between(8, 24) } else { case.around(2, 24) };
    let layout = [case.around(0, 1), width, case.around(0, 7)];
    case.store(format, &layout);
    let s = any_real(case);
    case.check(&[s, format, d], |m| {
        let (value, exponent_form) = (get(m, s)?, m.within(format, 0, 1)? == 1);
        let (width, decimals) = (m.within(format.at(1), 2, 24)? as usize, m.within(format.at(2), 0, 7)?);
        let (figures, mut power) = decimal(value);
        let kept = decimals + 1 + if exponent_form { 0 } else { power };
        require(kept <= 24)?;
        let mut rounded = (leading(&figures, kept + 1) + 5) / 10;
        if exponent_form && rounded == 10_u128.pow(kept as u32) {
            (rounded, power) = (rounded / 10, power + 1);
        }
        let mut text = format!("{rounded:00$}", decimals as usize + 1);
        if decimals > 0 {
            text.insert(text.len() - decimals as usize, '.');
        }
        if exponent_form {
            text += &format!("E{power:+03}");
        }
        require(text.len() < width)?;
        // The sign is that which STR would give the rounded number.
        m.put_text(d, &format!("{}{text:>1$}", if value < 0.0 && rounded > 0 { '-' } else { ' ' }, width - 1))
    });
}

fn from_text(case: &mut Case) {
    let figures = |case: &mut Case| {
        String::from_iter((0..case.around(1, 9).clamp(1, 9)).map(|_| char::from(case.pick(b"000123456789 "))))
    };
    let mut text = case.pick(&["", " ", "-", "+", "-  "]).to_owned() + &figures(case);
    if case.one_in(2) {
        text += &format!(".{}", figures(case));
    }
    if case.one_in(2) {
        text += &format!("E{:+03}", case.between(-50, 50));
    }
    let (text, d) = (mistyped(case, &text, " .-+E0x,"), pair(case));
    let s = holding_text(case, REGISTERS, &text);
    case.check(&[s, d], |m| {
        let text = m.text(s)?;
        require(text.len() <= 24)?;
        let text = text.replace(' ', "");
        let (mantissa, power) = text.split_once('E').unwrap_or((&text, "0"));
        let mut significant = 0;
        let counted = String::from_iter(mantissa.chars().map(|letter| {
            significant += i32::from(letter.is_ascii_digit() && (letter != '0' || significant > 0));
            if letter.is_ascii_digit() && significant > 6 { '0' } else { letter }
        }));
        require(counted.chars().all(|letter| "+-.0123456789".contains(letter)))?;
        let power = power.parse::<i64>().or(Err(6706))?.clamp(-200, 200);
        put_with_flags(m, d, format!("{counted}e{power}").parse().or(Err(6706))?)
    });
}

fn to_decimal(case: &mut Case) {
    let (s, d) = (any_real(case), case.operand_of(DATA, 16));
    case.check(&[s, d], |m| {
        let value = get(m, s)?;
        let (figures, power) = decimal(value);
        let mantissa = leading(&figures, 4) as i64 * value.signum() as i64;
        m.put_block(d, &[mantissa, if value == 0.0 { 0 } else { power - 3 }])
    });
}

fn from_decimal(case: &mut Case) {
    let (s, d) = (case.operand_of(DATA, 16), pair(case));
    let parts = [case.around(0, 9999) * case.pick(&[-1, 1]), case.around(-42, 39)];
    case.store(s, &parts);
    case.check(&[s, d], |m| {
        let (mantissa, power) = (m.within(s, -9999, 9999)?, m.get(s.at(1))?);
        let value: f32 = format!("{mantissa}e{power}").parse().unwrap();
        require(mantissa == 0 || value.is_normal())?;
        put(m, d, value.into())
    });
}

/// A double has over twice the digits of a single, so rounding its result again gives the nearest single.
fn operation(case: &mut Case) {
    let (row, a) = (case.row, any_real(case));
    let (b, d) = (if case.one_in(8) { a } else { any_real(case) }, pair(case));
    case.check(&[a, b, d], |m| {
        let (a, b) = (get(m, a)?, get(m, b)?);
        require(row != Ediv || b != 0.0)?;
        let result = match row {
            Eadd => a + b,
            Esub => a - b,
            Emul => a * b,
            _ => a / b,
        };
        put_with_flags(m, d, result)
    });
}

/// The terms x^n / n!, from n = 0.
fn terms(x: f64) -> impl Iterator<Item = f64> {
    (0..400).scan(1.0, move |term, n| Some(std::mem::replace(term, *term * x / f64::from(n + 1))))
}

fn exponential(x: f64) -> f64 {
    if x < 0.0 { 1.0 / exponential(-x) } else { terms(x.min(120.0)).take_while(|&term| term > 1e-20).sum() }
}

/// The sine for a phase of 0, and the cosine for 1.
fn wave(x: f64, phase: usize) -> f64 {
    // The second part is what a double lacks of 2 pi.
    let turns = (x / (2.0 * PI)).round();
    let angle = (-turns).mul_add(2.0 * PI, x) - turns * 2.449_293_598_294_706_4e-16;
    terms(angle).take(40).zip([0.0, 1.0, 0.0, -1.0].iter().cycle().skip(phase)).map(|(term, sign)| term * sign).sum()
}

/// Where between two limits a rising function reaches a value.
fn solve(rising: impl Fn(f64) -> f64, value: f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..250 {
        let middle = (low + high) / 2.0;
        match rising(middle) - value {
            0.0 => return middle,
            _ if low as f32 == high as f32 => break,
            ..0.0 => low = middle,
            _ => high = middle,
        }
    }
    high
}

fn function(case: &mut Case) {
    let row = case.row;
    let value = match (row, real(case)) {
        (Asin | Acos, value) if case.one_in(2) => value % 1.0,
        (Exp, value) if case.one_in(2) => value % 100.0,
        (_, value) => value,
    };
    let (s, d) = (holding_real(case, value), pair(case));
    case.check(&[s, d], |m| {
        let x = get(m, s)?;
        require(match row {
            Loge | Log10 => x > 0.0,
            Esqr => x >= 0.0,
            Asin | Acos => x.abs() <= 1.0,
            _ => true,
        })?;
        let (sine, cosine, quarter) = (|x| wave(x, 0), |x| wave(x, 1), PI / 2.0);
        let result = match row {
            Exp => exponential(x),
            Loge => solve(exponential, x, -110.0, 110.0),
            Log10 => solve(|power| exponential(power * LN_10), x, -50.0, 50.0),
            Esqr | Sin | Tan | Asin | Atan if x == 0.0 => x,
            Esqr => solve(|root| root * root, x, 0.0, 2e19),
            // Two doubles do not hold enough of pi for an angle this large.
            Sin if x.abs() > 1e12 => x.sin(),
            Cos if x.abs() > 1e12 => x.cos(),
            Tan if x.abs() > 1e12 => x.tan(),
            Sin => sine(x),
            Cos => cosine(x),
            Tan => sine(x) / cosine(x),
            Asin => solve(sine, x, -quarter, quarter),
            Acos if x == 1.0 => 0.0,
            Acos => solve(|angle| -cosine(angle), -x, 0.0, PI),
            Atan => solve(|angle| sine(angle) - x * cosine(angle), 0.0, -quarter, quarter),
            Rad => x * PI / 180.0,
            _ => x * 180.0 / PI,
        };
        require((result as f32).is_finite() && (row != Exp || result >= LEAST))?;
        put(m, d, result)?;
        // The last bit of a function may round either way.
        m.tolerances.push((d, 1));
        if row == Esqr {
            m.set_flag(ZERO, x == 0.0);
        }
        Ok(())
    });
}
