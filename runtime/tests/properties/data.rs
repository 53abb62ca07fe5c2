//! Bits and annunciators.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Deco], decode),
    (&[Enco], encode),
    (&[Sum], bits_on),
    (&[Bon], bit_test),
    (&[Segd], seven_segments),
    (&[Ans], annunciator_set),
    (&[Anr], annunciator_reset),
    (&[Zpush, Zpop], index_stack),
];

/// So many relays, or the low bits of a word.
fn bits(m: &Memory, first: Operand, count: i64) -> Outcome<Vec<i64>> {
    if first.bits == 1 { m.block(first, count) } else { Ok(digits(m.get(first)?, 2, count)) }
}

fn decode(case: &mut Case) {
    let s = case.filled(&[Kind::Data, Kind::Relay, Kind::Input, Kind::Constant, Kind::Counter, Kind::Index]);
    let d = case.operand(&[Kind::Relay, Kind::Data, Kind::Counter]);
    let d = if case.one_in(6) { case.pick(&[Area::M.device(7675), Area::Y.device(250)]) } else { d };
    let most = if d.bits == 1 { 8 } else { 4 };
    let n = case.count_for(&[s, d], most);
    case.watch_noise(Area::M, 128..=287);
    case.watch_noise(Area::S, 64..=287);
    case.watch_noise(Area::Y, 64..=255);
    case.check(&[s, d, n], |m| {
        let n = m.within(n, 0, most)?;
        if n == 0 {
            return Ok(());
        }
        let chosen = from_digits(&bits(m, s, n)?, 2);
        let outputs = Vec::from_iter((0..1 << n).map(|bit| i64::from(bit == chosen)));
        // Relays past the end of their area are left out, with no error.
        let fitting = outputs.len().min(d.room() as usize);
        if d.bits == 1 { m.put_block(d, &outputs[..fitting]) } else { m.put(d, from_digits(&outputs, 2)) }
    });
}

fn encode(case: &mut Case) {
    let s = case.filled(&[Kind::Relay, Kind::Data, Kind::Input, Kind::Counter, Kind::Index]);
    let most = if s.bits == 1 { 8 } else { 4 };
    let d = case.operand(DESTINATION);
    let n = case.count_for(&[s, d], most);
    case.watch_noise(Area::M, 128..=287);
    if s.bits == 1 {
        // In noise the highest bit that is on would always be near the top.
        let length = 1 << case.memory.get(n).unwrap().clamp(0, most);
        let off = case.between(0, length);
        case.store(s.at(length - off), &vec![0; off as usize]);
    }
    case.check(&[s, d, n], |m| match m.within(n, 0, most)? {
        0 => Ok(()),
        n => m.put(d, bits(m, s, 1 << n)?.iter().rposition(|&bit| bit == 1).ok_or(6706)? as i64),
    });
}

fn bits_on(case: &mut Case) {
    let (s, d) = (case.filled(SOURCE), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let on = bits(m, s, s.bits)?.iter().sum();
        m.put(d, on)?;
        m.set_flag(ZERO, on == 0);
        Ok(())
    });
}

fn bit_test(case: &mut Case) {
    let (s, d, n) = (case.filled(SOURCE), case.operand(RELAYS), case.count(0, case.bits - 1));
    case.check(&[s, d, n], |m| m.put(d, bits(m, s, s.bits)?[m.within(n, 0, s.bits - 1)? as usize]));
}

fn seven_segments(case: &mut Case) {
    const LIT: &str = "abcdef bc abdeg abcdg bcfg acdfg acdefg abcf abcdefg abcdfg abcefg cdefg adef bcdeg adefg aefg";
    let value = case.between(0, 65535);
    let (s, d) = (case.holding(SOURCE, value), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let segments = LIT.split(' ').nth(unsigned(m.get(s)?, 4) as usize).unwrap();
        let low_byte: i64 = segments.bytes().map(|segment| 1 << (segment - b'a')).sum();
        m.put(d, m.get(d)? & !255 | low_byte)
    });
}

fn annunciator_set(case: &mut Case) {
    let (timer, tenths, state) = (case.between(0, 31), case.between(1, 2), case.between(900, 999));
    case.watch(Area::S, 896..=1003);
    case.watch(Area::TimerContact, 0..=31);
    case.memory.set_device(Area::T, timer, 0);
    case.load(&[Area::T.device(timer), Operand::constant(tenths, 16), Area::S.device(state)]);
    // The first scan with the rung on adds no time.
    let mut scans_on = 0;
    for on in case.rungs(30, 25) {
        scans_on = if on { scans_on + 1 } else { 0 };
        let elapsed = ((scans_on - 1) / 10).clamp(0, tenths);
        case.scan(on, |m| {
            m.set_device(Area::T, timer, elapsed);
            m.set_device(Area::TimerContact, timer, (elapsed == tenths).into());
            if elapsed == tenths { m.put(Area::S.device(state), 1) } else { Ok(()) }
        });
    }
}

fn annunciator_reset(case: &mut Case) {
    case.watch(Area::S, 896..=1003);
    for _ in 0..case.between(0, 5) {
        let state = case.around(900, 999).clamp(896, 1003);
        case.memory.set_device(Area::S, state, 1);
    }
    case.check(&[], |m| {
        (900..=999).find(|&state| m.device(Area::S, state) == 1).map_or(Ok(()), |state| m.put(Area::S.device(state), 0))
    });
}

fn index_stack(case: &mut Case) {
    let registers = Vec::from_iter((0..8).flat_map(|number| [(Area::Z, number), (Area::V, number)]));
    for &(area, number) in &registers {
        case.watch_noise(area, number..=number);
    }
    let first = if case.one_in(4) { case.between(7980, 7984) } else { case.between(0, 9) };
    let (row, d, depth) = (case.row, Area::D.device(first), case.around(0, 3));
    case.store(d, &[depth]);
    case.check(&[d], |m| {
        if row == Zpush {
            let depth = m.within(d, 0, 32767)?;
            let values = Vec::from_iter(registers.iter().map(|&(area, number)| m.device(area, number)));
            m.put_block(d.at(1 + 16 * depth), &values)?;
            return m.put(d, depth + 1);
        }
        let depth = m.within(d, 1, 32767)? - 1;
        for (&(area, number), value) in registers.iter().zip(m.block(d.at(1 + 16 * depth), 16)?) {
            m.set_device(area, number, value);
        }
        m.put(d, depth)
    });
}
