//! Rotate, shift and queue. The models move one bit or one word at a time.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Ror, Rol, Rcr, Rcl], rotation),
    (&[Sfr, Sfl], word_shift),
    (&[Sftr, Sftl, Wsfr, Wsfl], block_shift),
    (&[Sfwr], queue_write),
    (&[Sfrd, Pop], queue_read),
    (&[Fdel], table_delete),
    (&[Fins], table_insert),
];

/// The manual allows only a group of the full width to be rotated.
fn whole_word(case: &mut Case) -> Operand {
    loop {
        let d = case.filled(DESTINATION);
        if !matches!(d.place, Place::Group(digits, ..) if 4 * digits != case.bits) {
            return d;
        }
    }
}

/// Shifts by one place, and gives what falls out. Right is towards the first element.
fn shift_in(elements: &mut Vec<i64>, right: bool, incoming: i64) -> i64 {
    if right {
        elements.push(incoming);
        elements.remove(0)
    } else {
        elements.insert(0, incoming);
        elements.pop().unwrap()
    }
}

fn rotation(case: &mut Case) {
    let (row, bits) = (case.row, case.bits);
    let (d, n) = (whole_word(case), case.count(0, bits));
    case.check(&[d, n], |m| {
        let (mut ring, mut carry) = (digits(m.get(d)?, 2, bits), i64::from(m.flag(CARRY)));
        for _ in 0..m.within(n, 0, bits)? {
            let incoming = match row {
                Ror => ring[0],
                Rol => ring[bits as usize - 1],
                _ => carry,
            };
            carry = shift_in(&mut ring, matches!(row, Ror | Rcr), incoming);
        }
        m.set_flag(CARRY, carry == 1);
        m.put(d, from_digits(&ring, 2))
    });
}

fn word_shift(case: &mut Case) {
    let (right, d, n) = (case.row == Sfr, case.filled(DESTINATION), case.count(0, 32767));
    case.check(&[d, n], |m| {
        let mut bits = digits(m.get(d)?, 2, 16);
        let count = m.within(n, 0, 32767)? % 16;
        if count == 0 {
            // No source says what the carry is when no bit leaves.
            m.tolerances.push((Area::SpecialM.device(CARRY), 1));
        }
        for _ in 0..count {
            m.set_flag(CARRY, shift_in(&mut bits, right, 0) == 1);
        }
        m.put(d, from_digits(&bits, 2))
    });
}

fn block_shift(case: &mut Case) {
    let (right, words) = (matches!(case.row, Sftr | Wsfr), matches!(case.row, Wsfr | Wsfl));
    let (sources, destinations, most): (&[Kind], &[Kind], _) = match words {
        true => (SOURCE_BLOCK, DESTINATION_BLOCK, 512),
        false => (&[Kind::Relay, Kind::Input, Kind::WordBit], RELAYS, 1024),
    };
    let (s, mut d) = (case.operand(sources), case.operand(destinations));
    if let (Place::Group(digits, ..), Place::Group(same, ..)) = (s.place, &mut d.place) {
        *same = digits;
    }
    let length = case.around(1, most);
    let shift = case.around(0, length.max(0));
    let (length, shift) = (case.spare(length), case.spare(shift));
    case.check(&[s, d, length, shift], |m| {
        let length = m.within(length, 1, most)?;
        let shift = m.within(shift, 0, length)?;

        let (mut incoming, mut block) = (m.block(s, shift)?, m.block(d, length)?);
        if s.overlaps(shift, d, length) {
            return Err(6710);
        }
        if !right {
            incoming.reverse();
        }
        for element in incoming {
            shift_in(&mut block, right, element);
        }
        m.put_block(d, &block)
    });
}

/// A queue that is often empty or full, and its length.
fn queue(case: &mut Case) -> (Operand, Operand) {
    let (queue, length) = (case.operand(DESTINATION_BLOCK), case.around(2, 512));
    let entries = case.around(0, (length - 1).max(0));
    case.store(queue, &[entries]);
    (queue, case.spare(length))
}

/// The number of entries, and every word after it.
fn read_queue(m: &Memory, queue: Operand, n: Operand) -> Outcome<(i64, Vec<i64>)> {
    let room = m.within(n, 2, 512)? - 1;
    Ok((m.within(queue, 0, room)?, m.block(queue.at(1), room)?))
}

fn queue_write(case: &mut Case) {
    let (s, (queue, n)) = (case.filled(SOURCE), queue(case));
    case.check(&[s, queue, n], |m| {
        let (value, (entries, words)) = (m.get(s)?, read_queue(m, queue, n)?);
        let full = entries == words.len() as i64;
        m.set_flag(CARRY, full);
        if !full {
            m.put(queue.at(entries + 1), value)?;
            m.put(queue, entries + 1)?;
        }
        Ok(())
    });
}

fn queue_read(case: &mut Case) {
    let (row, d, (queue, n)) = (case.row, case.operand(DESTINATION), queue(case));
    case.check(&[queue, d, n], |m| {
        let (entries, words) = read_queue(m, queue, n)?;
        require(d.room() > 0)?;
        m.set_flag(ZERO, entries <= 1);
        if entries == 0 {
            return Ok(());
        }
        if row == Sfrd {
            m.put_block(queue.at(1), &words[1..])?;
        }
        m.put(queue, entries - 1)?;
        m.put(d, words[if row == Sfrd { 0 } else { entries as usize - 1 }])
    });
}

fn table(case: &mut Case) -> (Operand, Operand) {
    let (table, entries) = (case.operand(REGISTERS), case.around(0, 20));
    let position = case.around(1, entries.max(0) + 1);
    case.store(table, &[entries]);
    (table, case.spare(position))
}

fn table_delete(case: &mut Case) {
    let (d, (table, n)) = (case.operand(DESTINATION), table(case));
    case.check(&[d, table, n], |m| {
        let count = m.get(table)?;
        let (position, mut entries) = (m.within(n, 1, count)?, m.block(table.at(1), count)?);
        require(d.room() > 0)?;
        let taken = entries.remove(position as usize - 1);
        m.put_block(table, &[vec![count - 1], entries, vec![0]].concat())?;
        m.put(d, taken)
    });
}

fn table_insert(case: &mut Case) {
    let (s, (table, n)) = (case.filled(SOURCE), table(case));
    case.check(&[s, table, n], |m| {
        let count = m.get(table)?;
        let (position, mut entries) = (m.within(n, 1, count + 1)?, m.block(table.at(1), count)?);
        entries.insert(position as usize - 1, m.get(s)?);
        m.put_block(table, &[vec![count + 1], entries].concat())
    });
}
