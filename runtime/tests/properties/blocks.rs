//! Blocks.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Mean], mean),
    (&[Wsum], total),
    (&[Ser], search_table),
    (&[Sort, Sort2], sort),
    (&[BkAdd, BkSub], block_sum),
    (&[BkcmpEqual, BkcmpGreater, BkcmpLess, BkcmpUnequal, BkcmpAtMost, BkcmpAtLeast], block_compare),
    (&[Wtob], words_to_bytes),
    (&[Btow], bytes_to_words),
    (&[Uni], unite),
    (&[Dis], disunite),
];

const REGISTERS_OR_CONSTANT: &[Kind] = &[Kind::Data, Kind::Counter, Kind::Constant];

/// A block that starts with a few values many times over, which noise would not give.
fn block_of(case: &mut Case, kinds: &[Kind], values: &[i64]) -> Operand {
    let elements = Vec::from_iter((0..12).map(|_| case.pick(values)));
    let first = case.holding(kinds, elements[0]);
    case.store(first, &elements);
    first
}

fn few_values(case: &mut Case) -> Vec<i64> {
    (0..case.between(1, 4)).map(|_| case.number()).collect()
}

fn mean(case: &mut Case) {
    let values = few_values(case);
    let (s, d, n) = (block_of(case, SOURCE_BLOCK, &values), case.operand(DESTINATION), case.count(1, 64));
    case.check(&[s, d, n], |m| {
        let count = m.within(n, 1, 64)?.min(s.room());
        require(count > 0)?;
        m.put(d, m.block(s, count)?.iter().sum::<i64>() / count)
    });
}

fn total(case: &mut Case) {
    let (values, count) = (few_values(case), case.around(1, 40));
    let (s, d, n) = (block_of(case, REGISTERS, &values), case.operand(REGISTERS), case.spare(count));
    case.check(&[s, d, n], |m| {
        let total: i64 = m.block(s, m.within(n, 1, 32767)?)?.iter().sum();
        m.put_block(d, &[total, total >> d.bits])
    });
}

fn search_table(case: &mut Case) {
    let (values, most) = (few_values(case), if case.bits == 16 { 256 } else { 128 });
    let (wanted, count) = (case.pick(&values), case.around(1, most));
    let (table, s) = (block_of(case, SOURCE_BLOCK, &values), case.holding(SOURCE, wanted));
    let (d, n) = (case.operand(DESTINATION_BLOCK), case.spare(count));
    case.check(&[table, s, d, n], |m| {
        let elements = m.block(table, m.within(n, 1, most)?)?;
        let places = |value| Vec::from_iter((0..).zip(&elements).filter(|(_, it)| **it == value).map(|(at, _)| at));
        let last = |value| places(value).pop().unwrap_or(0);
        let (wanted, least, greatest) = (m.get(s)?, *elements.iter().min().unwrap(), *elements.iter().max().unwrap());
        let equal = places(wanted);
        m.put_block(d, &[equal.len() as i64, *equal.first().unwrap_or(&0), last(wanted), last(least), last(greatest)])
    });
}

fn sort(case: &mut Case) {
    case.watch_noise(Area::D, 80..=419);
    let (row, values) = (case.row, few_values(case));
    let (s, d) = (block_of(case, DATA, &values), case.operand(DATA));
    let d = if case.one_in(4) { s } else { d };
    let (rows, columns) = (case.around(1, 32), case.around(1, 6));
    let key = case.around(1, columns.max(1));
    let [rows, columns, key] = [rows, columns, key].map(|value| case.spare(value));
    case.load(&[s, rows, columns, d, key]);
    let sort = |m: &mut Memory| {
        let (rows, columns) = (m.within(rows, 1, 32)?, m.within(columns, 1, 6)?);
        let (key, table) = (m.within(key, 1, columns)? - 1, m.block(s, rows * columns)?);
        let cell = |line, column| (if row == Sort { column * rows + line } else { line * columns + column }) as usize;
        let sign = if row == Sort2 && m.flag(8165) { -1 } else { 1 };
        let rank = |line| (sign * table[cell(line, key)], line);
        let mut sorted = table.clone();
        for line in 0..rows {
            let place = (0..rows).filter(|&other| rank(other) < rank(line)).count() as i64;
            (0..columns).for_each(|column| sorted[cell(place, column)] = table[cell(line, column)]);
        }
        m.put_block(d, &sorted)
    };
    let (mut was_on, mut done) = (false, false);
    for on in [true, true, false, true] {
        case.scan(on, |m| {
            done &= on;
            if on && !was_on {
                sort(m)?;
                done = true;
            }
            m.set_flag(DONE, done);
            Ok(())
        });
        was_on = on;
        // A table that changes while the rung stays on is not sorted again.
        let value = case.number();
        case.store(s, &[value]);
    }
}

fn block_sum(case: &mut Case) {
    let (sign, values) = (if case.row == BkAdd { 1 } else { -1 }, few_values(case));
    let (a, b) = (block_of(case, REGISTERS, &values), block_of(case, REGISTERS_OR_CONSTANT, &values));
    let (d, n) = (if case.one_in(4) { a } else { case.operand(REGISTERS) }, case.count_for(&[a, b], 12));
    case.check(&[a, b, d, n], |m| {
        let count = m.within(n, 0, 32767)?;
        require([a, b].iter().all(|s| s.place == d.place || !s.overlaps(count, d, count)))?;
        let pairs = m.block(a, count)?.into_iter().zip(m.block(b, count)?);
        m.put_block(d, &Vec::from_iter(pairs.map(|(a, b)| a + sign * b)))
    });
}

fn block_compare(case: &mut Case) {
    let (signs, values) = (&case.row.mnemonic()["BKCMP".len()..], few_values(case));
    let (a, b) = (block_of(case, REGISTERS_OR_CONSTANT, &values), block_of(case, REGISTERS, &values));
    let (d, n) = (case.operand(RELAYS), case.count_for(&[a, b], 12));
    case.check(&[a, b, d, n], |m| {
        let count = m.within(n, 0, 32767)?;
        let pairs = m.block(a, count)?.into_iter().zip(m.block(b, count)?);
        let sign = |(a, b): (i64, i64)| ['<', '=', '>'][((a - b).signum() + 1) as usize];
        let results = Vec::from_iter(pairs.map(|pair| i64::from(signs.contains(sign(pair)))));
        m.put_block(d, &results)?;
        if count > 0 {
            m.set_flag(8090, !results.contains(&0));
        }
        Ok(())
    });
}

fn words_to_bytes(case: &mut Case) {
    let (s, d, n) = (case.operand(REGISTERS), case.operand(REGISTERS), case.around(0, 30));
    let n = case.spare(n);
    case.check(&[s, d, n], |m| m.put_block(d, &m.bytes(s, m.within(n, 0, 32767)?)?));
}

fn bytes_to_words(case: &mut Case) {
    let (s, d, n) = (case.operand(REGISTERS), case.operand(REGISTERS), case.around(0, 30));
    let n = case.spare(n);
    case.check(&[s, d, n], |m| {
        let words = m.block(s, m.within(n, 0, 32767)?)?;
        m.put_bytes(d, &Vec::from_iter(words.iter().map(|&word| unsigned(word, 8))))
    });
}

fn unite(case: &mut Case) {
    let (s, d) = (case.operand(REGISTERS), case.operand(DESTINATION));
    let n = case.count_for(&[s, d], 4);
    case.check(&[s, d, n], |m| match m.block(s, m.within(n, 0, 4)?)? {
        words if words.is_empty() => Ok(()),
        words => m.put(d, from_digits(&Vec::from_iter(words.iter().map(|&word| unsigned(word, 4))), 16)),
    });
}

fn disunite(case: &mut Case) {
    let (s, d, n) = (case.filled(SOURCE), case.operand(REGISTERS), case.count(0, 4));
    case.check(&[s, d, n], |m| m.put_block(d, &digits(m.get(s)?, 16, m.within(n, 0, 4)?)));
}
