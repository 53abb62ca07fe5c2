//! Move and compare.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Mov, Cml], moves),
    (&[Bmov], block_move),
    (&[Fmov], fill),
    (&[Zrst], zone_reset),
    (&[Cmp], compare),
    (&[Zcp], zone_compare),
    (&[Smov], digit_move),
    (&[Xch], exchange),
    (&[Swap], swap),
    (&[Bcd], to_bcd),
    (&[Bin], from_bcd),
    (&[Prun], octal_move),
];

fn moves(case: &mut Case) {
    let (row, s, d) = (case.row, case.filled(SOURCE), case.operand(DESTINATION));
    case.check(&[s, d], |m| m.put(d, if row == Cml { -1 - m.get(s)? } else { m.get(s)? }));
}

/// The least count of 1 binds only a constant: here and in FMOV, a register that holds 0 moves nothing.
fn block_move(case: &mut Case) {
    let (s, mut d, n) = (case.operand(DESTINATION_BLOCK), case.operand(DESTINATION_BLOCK), case.count(1, 600));
    if let (Place::Group(digits, ..), Place::Group(same, ..)) = (s.place, &mut d.place) {
        *same = digits;
    }
    case.check(&[s, d, n], |m| {
        let (from, to) = if m.flag(8024) { (d, s) } else { (s, d) };
        let count = m.within(n, 0, 32767)?.min(from.room()).min(to.room());
        require(from.room() > 0 && to.room() > 0)?;
        m.put_block(to, &m.block(from, count)?)
    });
}

fn fill(case: &mut Case) {
    let (s, d, n) = (case.filled(SOURCE), case.operand(DESTINATION_BLOCK), case.count(1, 600));
    case.check(&[s, d, n], |m| {
        let count = m.within(n, 0, 32767)?.min(d.room());
        require(d.room() > 0)?;
        m.put_block(d, &vec![m.get(s)?; count as usize])
    });
}

fn zone_reset(case: &mut Case) {
    let area = case.pick(&[Area::Y, Area::M, Area::S, Area::T, Area::C, Area::LongC, Area::D, Area::R]);
    let [first, last] = [(); 2].map(|()| area.numbers().start + case.between(0, 22));
    case.watch_noise(Area::TimerContact, 0..=23);
    case.watch_noise(Area::CounterContact, 0..=23);
    case.watch_noise(Area::CounterContact, 200..=223);
    case.check(&[area.device(first), area.device(last)], |m| {
        for number in first..=last.max(first) {
            m.set_device(area, number, 0);
            match area {
                Area::T => m.set_device(Area::TimerContact, number, 0),
                Area::C | Area::LongC => m.set_device(Area::CounterContact, number, 0),
                _ => {}
            }
        }
        Ok(())
    });
}

/// The three bits of CMP.
pub(crate) fn order<T: PartialOrd>(a: T, b: T) -> [i64; 3] {
    [a > b, a == b, a < b].map(i64::from)
}

/// The three bits of ZCP.
pub(crate) fn zone<T: PartialOrd>(low: T, high: T, value: T) -> [i64; 3] {
    match value {
        _ if value < low => [1, 0, 0],
        _ if value == low || value <= high => [0, 1, 0],
        _ => [0, 0, 1],
    }
}

/// Operands whose values are often equal or next to each other.
pub(crate) fn neighbours<const N: usize>(case: &mut Case) -> [Operand; N] {
    let centre = case.number();
    [(); N].map(|()| {
        let value = if case.one_in(3) { case.number() } else { centre + case.between(-1, 1) };
        case.holding(SOURCE, value)
    })
}

fn compare(case: &mut Case) {
    let ([a, b], d) = (neighbours(case), case.relays(RELAYS, 3));
    case.check(&[a, b, d], |m| m.put_block(d, &order(m.get(a)?, m.get(b)?)));
}

fn zone_compare(case: &mut Case) {
    let ([low, high, s], d) = (neighbours(case), case.relays(RELAYS, 3));
    case.check(&[low, high, s, d], |m| m.put_block(d, &zone(m.get(low)?, m.get(high)?, m.get(s)?)));
}

fn digit_move(case: &mut Case) {
    let [s, d] = [SOURCE, DESTINATION].map(|kinds| {
        let value = if case.one_in(2) { case.between(0, 9999) } else { case.around(0, 9999) };
        case.holding(kinds, value)
    });
    let [from, count, to] = [(); 3].map(|()| case.around(1, 4));
    let count = if case.one_in(4) { count } else { count.min(from).min(to) };
    let [from, count, to] = [from, count, to].map(|value| case.spare(value));
    case.check(&[s, from, count, d, to], |m| {
        let (from, to) = (m.within(from, 1, 4)?, m.within(to, 1, 4)?);
        let count = m.within(count, 1, from.min(to))?;
        let (base, least, most) = if m.flag(8168) { (16, -32768, 32767) } else { (10, 0, 9999) };
        let source = digits(m.within(s, least, most)?, base, 4);
        let mut result = digits(m.within(d, least, most)?, base, 4);
        for down in 1..=count {
            result[(to - down) as usize] = source[(from - down) as usize];
        }
        m.put(d, from_digits(&result, base))
    });
}

fn swapped(value: i64) -> i64 {
    let bytes = digits(value, 256, 4);
    from_digits(&[bytes[1], bytes[0], bytes[3], bytes[2]], 256)
}

fn exchange(case: &mut Case) {
    let a = case.filled(DESTINATION);
    let b = if case.one_in(3) { a } else { case.filled(DESTINATION) };
    case.check(&[a, b], |m| {
        let (first, second) = (m.get(a)?, m.get(b)?);
        if m.flag(8160) {
            require(a.place == b.place)?;
            return m.put(a, swapped(first));
        }
        m.put(a, second)?;
        m.put(b, first)
    });
}

fn swap(case: &mut Case) {
    let d = case.filled(DESTINATION);
    case.check(&[d], |m| m.put(d, swapped(m.get(d)?)));
}

fn to_bcd(case: &mut Case) {
    let places = case.bits / 4;
    let most = 10_i64.pow(places as u32) - 1;
    let value = case.around(0, most);
    let (s, d) = (case.holding(SOURCE, value), case.operand(DESTINATION));
    case.check(&[s, d], |m| m.put(d, from_digits(&digits(m.within(s, 0, most)?, 10, places), 16)));
}

fn from_bcd(case: &mut Case) {
    let places = case.bits / 4;
    let value = from_digits(&Vec::from_iter((0..places).map(|_| case.around(0, 9) & 15)), 16);
    let (s, d) = (case.holding(SOURCE, value), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let digits = digits(m.get(s)?, 16, places);
        require(digits.iter().all(|&digit| digit <= 9))?;
        m.put(d, from_digits(&digits, 10))
    });
}

/// The manual has both groups start at a number that ends in 0.
fn octal_move(case: &mut Case) {
    let (from, to) = case.pick(&[(Area::X, Area::M), (Area::M, Area::Y)]);
    let count = case.between(1, case.bits / 4);
    let (source, destination) = (8 * case.between(0, 3), 8 * case.between(0, 3));
    let number = |area, point: i64| if area == Area::M { format!("{point:o}").parse().unwrap() } else { point };
    let [s, d] = [(from, source), (to, destination)].map(|(area, first)| Operand {
        place: Place::Group(count, area, number(area, first)),
        bits: case.bits,
        index: None,
    });
    case.check(&[s, d], |m| {
        for bit in 0..4 * count {
            m.set_device(to, number(to, destination + bit), m.device(from, number(from, source + bit)));
        }
        Ok(())
    });
}
