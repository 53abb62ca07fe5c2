//! Conversion and checks.

use softfx_ladder::table::Opcode::*;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[
    (&[Val], text_to_number),
    (&[Dabin], field_to_number),
    (&[Binda], number_to_field),
    (&[Asci], to_hexadecimal),
    (&[Hex], from_hexadecimal),
    (&[Ccd], check_code),
    (&[Crc], cyclic_check),
    (&[Gry, Gbin], gray_code),
];

/// Now and then one character becomes another, so that texts just outside the rules are tried too.
pub(crate) fn mistyped(case: &mut Case, text: &str, typos: &str) -> String {
    let mut letters = Vec::from_iter(text.chars());
    if case.one_in(3) {
        let position = case.between(0, letters.len() as i64 - 1);
        letters[position as usize] = case.pick(&Vec::from_iter(typos.chars()));
    }
    String::from_iter(letters)
}

pub(crate) fn holding_text(case: &mut Case, kinds: &[Kind], text: &str) -> Operand {
    let first = case.operand_of(kinds, 16);
    let bytes = Vec::from_iter(text.bytes().map(i64::from).chain([0]));
    case.store(first, &Vec::from_iter(bytes.chunks(2).map(|pair| from_digits(pair, 256))));
    first
}

/// A number that now and then is just too large for the form.
fn nearly_fitting(case: &mut Case) -> i64 {
    case.number() + case.between(-1, 1)
}

fn text_to_number(case: &mut Case) {
    let (bits, value) = (case.bits, nearly_fitting(case));
    let widest = if bits == 16 { 8 } else { 13 };
    let decimals = if case.one_in(2) { 0 } else { case.between(1, widest - 2) as usize };
    let mut figures = format!("{:01$}", value.abs(), decimals + 1);
    if decimals > 0 {
        figures.insert(figures.len() - decimals, '.');
    }
    let padding = String::from_iter((0..case.pick(&[0, 0, 1, 2, 3])).map(|_| case.pick(&[' ', '0'])));
    let text = mistyped(case, &format!("{}{padding}{figures}", if value < 0 { '-' } else { ' ' }), " 0.-+9/:");
    let (format, d) = (case.operand_of(REGISTERS, 16), case.operand(DESTINATION));
    let s = holding_text(case, REGISTERS, &text);
    case.check(&[s, format, d], |m| {
        let text = m.text(s)?;
        require((2..=widest).contains(&(text.len() as i64)) && text.starts_with([' ', '-']))?;
        let (whole, fraction) = text[1..].split_once('.').unwrap_or((&text[1..], ""));
        require(whole.ends_with(|it: char| it.is_ascii_digit()) && text.contains('.') != fraction.is_empty())?;
        let figures = format!("0{}{fraction}", whole.trim_start_matches([' ', '0']));
        require(figures.bytes().all(|it| it.is_ascii_digit()))?;
        let value = figures.parse::<i64>().unwrap() * if text.starts_with('-') { -1 } else { 1 };
        require(fits(value, bits) && d.room() > 0)?;
        m.put_block(format, &[text.len() as i64, fraction.len() as i64])?;
        m.put(d, value)
    });
}

fn field(value: i64, bits: i64) -> String {
    format!("{}{:2$}", if value < 0 { '-' } else { ' ' }, value.abs(), if bits == 16 { 5 } else { 10 })
}

fn field_to_number(case: &mut Case) {
    let (bits, value) = (case.bits, nearly_fitting(case));
    let text = mistyped(case, &field(value, bits), " \0-+09/:");
    let (s, d) = (holding_text(case, REGISTERS, &text), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let bytes = m.bytes(s, text.len() as i64)?;
        let sign = match bytes[0] as u8 {
            b'-' => -1,
            b' ' => 1,
            _ => return Err(6706),
        };
        let digit = |&byte: &i64| match byte as u8 {
            b' ' | 0 => Ok(0),
            digit @ b'0'..=b'9' => Ok(i64::from(digit - b'0')),
            _ => Err(6706),
        };
        let value = sign * from_digits(&bytes[1..].iter().rev().map(digit).collect::<Outcome<Vec<_>>>()?, 10);
        require(fits(value, bits))?;
        m.put(d, value)
    });
}

fn number_to_field(case: &mut Case) {
    let (s, d) = (case.filled(SOURCE), case.operand_of(REGISTERS, 16));
    case.check(&[s, d], |m| {
        let end = match (m.flag(8091), s.bits) {
            (false, _) => "\0",
            (true, 16) => "",
            (true, _) => " ",
        };
        m.put_bytes(d, &Vec::from_iter((field(m.get(s)?, s.bits) + end).bytes().map(i64::from)))
    });
}

/// M8161 puts one byte in each word.
fn characters(m: &Memory, first: Operand, count: i64) -> Outcome<Vec<i64>> {
    match m.flag(8161) {
        true => Ok(m.block(first, count)?.iter().map(|&word| unsigned(word, 8)).collect()),
        false => m.bytes(first, count),
    }
}

fn put_characters(m: &mut Memory, first: Operand, mut bytes: Vec<i64>) -> Outcome {
    if m.flag(8161) {
        return m.put_block(first, &bytes);
    }
    if bytes.len() % 2 == 1 {
        bytes.push(m.bytes(first.at(bytes.len() as i64 / 2), 2)?[1]);
    }
    m.put_bytes(first, &bytes)
}

const HEXADECIMAL: &[u8] = b"0123456789ABCDEF";

fn to_hexadecimal(case: &mut Case) {
    let (s, d, n) = (case.operand(SOURCE_BLOCK), case.operand(DESTINATION_BLOCK), case.count(1, 256));
    case.check(&[s, d, n], |m| {
        let count = m.within(n, 1, 256)?;
        let digits = Vec::from_iter(m.block(s, (count + 3) / 4)?.iter().flat_map(|&word| digits(word, 16, 4)));
        let text = digits[..count as usize].iter().rev().map(|&digit| HEXADECIMAL[digit as usize].into());
        put_characters(m, d, text.collect())
    });
}

fn from_hexadecimal(case: &mut Case) {
    let (s, d, count) = (case.operand(REGISTERS), case.operand(DESTINATION_BLOCK), case.around(1, 16));
    let text = String::from_iter((0..16).map(|_| char::from(case.pick(HEXADECIMAL))));
    let bytes = Vec::from_iter(mistyped(case, &text, "/:@Gaf \0").bytes().map(i64::from));
    let words = match case.memory.flag(8161) {
        true => Vec::from_iter(bytes.iter().map(|byte| byte + 256 * case.between(0, 255))),
        false => bytes.chunks(2).map(|pair| from_digits(pair, 256)).collect(),
    };
    case.store(s, &words);
    let n = case.spare(count);
    case.check(&[s, d, n], |m| {
        let text = characters(m, s, m.within(n, 1, 256)?)?;
        let digit = |&byte| (0..16).find(|&digit| i64::from(HEXADECIMAL[digit as usize]) == byte).ok_or(6706);
        let digits = text.iter().rev().map(digit).collect::<Outcome<Vec<_>>>()?;
        m.put_block(d, &Vec::from_iter(digits.chunks(4).map(|word| from_digits(word, 16))))
    });
}

fn check_code(case: &mut Case) {
    let (s, d, n) = (case.operand(SOURCE_BLOCK), case.operand(DESTINATION_BLOCK), case.count(1, 256));
    case.check(&[s, d, n], |m| {
        let bytes = characters(m, s, m.within(n, 1, 256)?)?;
        let parities = Vec::from_iter((0..8).map(|bit| bytes.iter().map(|byte| byte >> bit & 1).sum::<i64>() % 2));
        m.put_block(d, &[bytes.iter().sum(), from_digits(&parities, 2)])
    });
}

/// Long division by x^16 + x^15 + x^2 + 1, of the bits in the order in which they are sent.
fn cyclic_check(case: &mut Case) {
    let (s, d, n) = (case.operand(SOURCE_BLOCK), case.operand(DESTINATION_BLOCK), case.count(1, 256));
    case.check(&[s, d, n], |m| {
        let message = characters(m, s, m.within(n, 1, 256)?)?;
        let mut bits = Vec::from_iter(message.iter().chain(&[0, 0]).flat_map(|&byte| digits(byte, 2, 8)));
        bits[..16].iter_mut().for_each(|bit| *bit ^= 1);
        for leading in 0..8 * message.len() {
            if bits[leading] == 1 {
                [16, 15, 2, 0].iter().for_each(|power| bits[leading + 16 - power] ^= 1);
            }
        }
        put_characters(m, d, digits(from_digits(&bits[8 * message.len()..], 2), 256, 2))
    });
}

/// The second half of the codes of each length is the first half backwards, with a 1 in front.
fn reflected(value: i64, bits: i64) -> i64 {
    match bits {
        0 => 0,
        _ if value < 1 << (bits - 1) => reflected(value, bits - 1),
        _ => (1 << (bits - 1)) + reflected((1 << bits) - 1 - value, bits - 1),
    }
}

fn gray_code(case: &mut Case) {
    let (row, s, d) = (case.row, case.filled(SOURCE), case.operand(DESTINATION));
    case.check(&[s, d], |m| {
        let value = m.within(s, 0, i64::MAX)?;
        if row == Gry {
            return m.put(d, reflected(value, 32));
        }
        // Coding again and again comes round to the start, by way of the number that has this code.
        let mut number = value;
        while reflected(number, 32) != value {
            number = reflected(number, 32);
        }
        m.put(d, number)
    });
}
