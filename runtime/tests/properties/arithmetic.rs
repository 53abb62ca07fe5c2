//! Arithmetic and logic.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*, transfer::neighbours};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Add, Sub], sum),
    (&[Mul], product),
    (&[Div], quotient),
    (&[Inc, Dec, Neg], in_place),
    (&[Wand, Wor, Wxor], logic),
    (&[Sqr], root),
    (&[Limit, Band, Zone], limits),
    (&[Scl, Scl2], scaling),
    (&[Rnd], random),
];

fn sum(case: &mut Case) {
    let (bits, sign) = (case.bits, if case.row == Add { 1 } else { -1 });
    // The second operand is chosen for the result, since the flags change at 0 and at the limits.
    let (first, result) = (case.number(), case.number());
    let (a, b) = (case.holding(SOURCE, first), case.holding(SOURCE, sign * (result - first)));
    let d = case.operand(DESTINATION);
    case.check(&[a, b, d], |m| {
        let exact = m.get(a)? + sign * m.get(b)?;
        m.put(d, exact)?;
        m.set_flag(ZERO, signed(exact, bits) == 0);
        m.set_flag(BORROW, !fits(exact, bits) && exact < 0);
        m.set_flag(CARRY, !fits(exact, bits) && exact > 0);
        Ok(())
    });
}

/// The place for a result of twice the width. Z and its V have room for that of the 16-bit form.
fn double_destination(case: &mut Case) -> Operand {
    match case.one_in(8) && case.bits == 16 {
        true => Area::Z.device(0),
        false => case.operand(DESTINATION_BLOCK),
    }
}

fn put_pair(m: &mut Memory, d: Operand, [low, high]: [i64; 2]) -> Outcome {
    match d.place {
        Place::Device(Area::Z, _) => m.put(d.with_bits(32), high << 16 | unsigned(low, 16)),
        _ => m.put_block(d, &[low, high]),
    }
}

fn product(case: &mut Case) {
    let (bits, a, b) = (case.bits, case.filled(SOURCE), case.filled(SOURCE));
    let d = if case.one_in(4) { case.operand_of(&[Kind::OutputGroup], 32) } else { double_destination(case) };
    case.check(&[a, b, d], |m| {
        let product = m.get(a)? * m.get(b)?;
        if d.is_group() { m.put(d, product) } else { put_pair(m, d, [product, product >> bits]) }?;
        m.set_flag(8304, product == 0);
        Ok(())
    });
}

fn quotient(case: &mut Case) {
    let bits = case.bits;
    let values = if case.one_in(10) { [-1 << (bits - 1), -1] } else { [case.number(), case.number()] };
    let ([a, b], d) = (values.map(|value| case.holding(SOURCE, value)), double_destination(case));
    case.check(&[a, b, d], |m| {
        let (dividend, divisor) = (m.get(a)?, m.get(b)?);
        require(divisor != 0)?;
        let quotient = dividend.abs() / divisor.abs() * dividend.signum() * divisor.signum();
        if !fits(quotient, bits) {
            m.set_flag(8306, true);
            return Err(6706);
        }
        if d.is_group() { m.put(d, quotient) } else { put_pair(m, d, [quotient, dividend - quotient * divisor]) }?;
        m.set_flag(8304, quotient == 0);
        m.set_flag(8306, false);
        Ok(())
    });
}

fn in_place(case: &mut Case) {
    let (row, d) = (case.row, case.filled(DESTINATION));
    case.check(&[d], |m| match row {
        Inc => m.put(d, m.get(d)? + 1),
        Dec => m.put(d, m.get(d)? - 1),
        _ => m.put(d, -m.get(d)?),
    });
}

fn logic(case: &mut Case) {
    let (bits, a, b, d) = (case.bits, case.filled(SOURCE), case.filled(SOURCE), case.operand(DESTINATION));
    let by_bits_on = match case.row {
        Wand => [0, 0, 1],
        Wor => [0, 1, 1],
        _ => [0, 1, 0],
    };
    case.check(&[a, b, d], |m| {
        let pairs = digits(m.get(a)?, 2, bits).into_iter().zip(digits(m.get(b)?, 2, bits));
        m.put(d, from_digits(&Vec::from_iter(pairs.map(|(a, b)| by_bits_on[(a + b) as usize])), 2))
    });
}

fn root(case: &mut Case) {
    let side = case.around(0, if case.bits == 16 { 181 } else { 46340 });
    let value = if case.one_in(3) { case.number() } else { side * side + case.between(-1, 1) };
    let (s, d) = (case.holding(SOURCE, value), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let square = m.within(s, 0, i64::MAX)?;
        let root = (0..).take_while(|root| root * root <= square).last().unwrap();
        m.put(d, root)?;
        m.set_flag(ZERO, root == 0);
        m.set_flag(BORROW, root * root != square);
        Ok(())
    });
}

fn limits(case: &mut Case) {
    let (row, [mut low, mut high, s], d) = (case.row, neighbours(case), case.operand(DESTINATION));
    if case.memory.get(low) > case.memory.get(high) && !case.one_in(4) {
        (low, high) = (high, low);
    }
    case.check(&[low, high, s, d], |m| {
        let (low, high, s) = (m.get(low)?, m.get(high)?, m.get(s)?);
        require(row == Zone || low <= high)?;
        let result = match row {
            Limit if s < low => low,
            Limit if s > high => high,
            Limit => s,
            Band if s < low => s - low,
            Band if s > high => s - high,
            Zone if s < 0 => s + low,
            Zone if s > 0 => s + high,
            _ => 0,
        };
        m.put(d, result)
    });
}

fn scaling(case: &mut Case) {
    let (row, count, small) = (case.row, case.around(2, 7).min(8), case.one_in(2));
    let draw = |case: &mut Case| {
        Vec::from_iter((0..count.max(1)).map(|_| if small { case.between(-6, 6) } else { case.number() }))
    };
    let (mut xs, ys) = (draw(case), draw(case));
    if !case.one_in(8) {
        xs.sort_unstable();
    }
    let input = if case.one_in(4) { case.pick(&xs) } else { case.around(xs[0], xs[0].max(xs[xs.len() - 1])) };
    let points = match row {
        Scl => xs.iter().zip(&ys).flat_map(|(&x, &y)| [x, y]).collect(),
        _ => [xs, ys].concat(),
    };
    let (s, table, d) = (case.holding(SOURCE, input), case.operand(DATA), case.operand(DESTINATION));
    case.store(table, &[vec![count], points].concat());
    case.check(&[s, table, d], |m| {
        let (input, count) = (m.get(s)?, m.within(table, 2, i64::MAX)?);
        let words = m.block(table.at(1), 2 * count)?;
        let count = count as usize;
        let point = |n| if row == Scl { (words[2 * n], words[2 * n + 1]) } else { (words[n], words[count + n]) };
        let points = Vec::from_iter((0..count).map(point));
        require(points.is_sorted_by_key(|(x, _)| x))?;
        if let Some(&(_, y)) = points.iter().filter(|(x, _)| *x == input).take(2).last() {
            return m.put(d, y);
        }
        let segment = points.windows(2).find(|ends| ends[0].0 < input && input < ends[1].0).ok_or(6706)?;
        let [(x0, y0), (x1, y1)] = [segment[0], segment[1]].map(|(x, y)| (i128::from(x), i128::from(y)));
        let (weighted, run) = (y0 * (x1 - i128::from(input)) + y1 * (i128::from(input) - x0), x1 - x0);
        m.put(d, ((2 * weighted.abs() + run) / (2 * run) * weighted.signum()) as i64)
    });
}

fn random(case: &mut Case) {
    let (seed, d) = (Area::SpecialD.device(8310).with_bits(32), case.operand(DESTINATION));
    case.watch_noise(Area::SpecialD, 8310..=8311);
    case.check(&[d], |m| {
        let next = unsigned(m.get(seed)? * 1_103_515_245 + 12345, 32);
        m.put(d, next / 65536 % 32768)?;
        m.put(seed, next)
    });
}
