//! What a part of the screen should show, as a row of cells that can be compared and sent one by one.

use std::{ops::Range, time::Duration};

use softfx_io::{Picture, gu3900b::Command};
use softfx_ladder::TextEncoding;

use super::Setting;
use crate::field::{Output, ProcessImage};

const PLACEHOLDER: u8 = b'?';
/// Fills a field whose number does not fit. A number that is cut would be a wrong one.
const OVERFLOW: char = '#';
/// A blinking field is on for this long, and then off for as long.
const BLINK: Duration = Duration::from_millis(500);

/// The code of a character, or a column of dots. The right half of a two-byte character is empty.
pub(super) type Cell = Vec<u8>;

/// How text reaches the module.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Characters {
    /// Strings in device memory have this encoding.
    stored: TextEncoding,
    /// The module's two-byte character set that has the same codes, if any.
    two_byte: Option<u8>,
}

impl Characters {
    pub(super) fn new(stored: TextEncoding) -> Self {
        let sets = ["Shift_JIS", "EUC-KR", "GBK", "Big5"];
        Self { stored, two_byte: sets.iter().position(|set| *set == stored.to_string()).map(|set| set as u8) }
    }

    pub(super) fn code_table(self) -> Command {
        const KATAKANA: u8 = 0x01;
        const WINDOWS_1252: u8 = 0x10;
        Command::CodeTable(if self.two_byte.is_some() { KATAKANA } else { WINDOWS_1252 })
    }

    /// Only the 8x16 and 16x32 cells have two-byte characters.
    pub(super) fn two_byte_in(self, font: u8) -> Option<u8> {
        if font.is_multiple_of(2) { self.two_byte } else { None }
    }

    /// How many cells a text takes.
    pub(super) fn width(self, text: &str, font: u8) -> usize {
        text.chars().map(|character| self.cells(character, font).len()).sum()
    }

    fn cells(self, character: char, font: u8) -> Vec<Cell> {
        let encoding = if self.two_byte.is_some() { self.stored } else { TextEncoding::default() };
        match encoding.encode(character.encode_utf8(&mut [0; 4])).as_deref() {
            _ if character.is_control() => vec![vec![PLACEHOLDER]],
            Ok(&[code]) => vec![vec![code]],
            Ok(&[lead, trail]) if self.two_byte_in(font).is_some() => vec![vec![lead, trail], Vec::new()],
            _ => vec![vec![PLACEHOLDER]],
        }
    }
}

/// How the bits of a register are read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    Signed,
    /// This and `Hex` carry the register's width in bits.
    Unsigned(u32),
    Hex(u32),
    Float,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    pub(super) from: Output,
    pub(super) reading: Reading,
}

impl Number {
    fn value(self, image: &ProcessImage) -> f64 {
        let raw = Setting::From(self.from).value(image);
        match self.reading {
            Reading::Signed => raw.into(),
            Reading::Unsigned(bits) | Reading::Hex(bits) => (raw as u32 & u32::MAX >> (32 - bits)).into(),
            Reading::Float => f32::from_bits(raw as u32).into(),
        }
    }

    /// A whole number's decimals are its last digits, as in STR.
    fn text(self, image: &ProcessImage, decimals: usize) -> Option<String> {
        let value = Some(self.value(image)).filter(|value| value.is_finite())?;
        Some(match self.reading {
            Reading::Hex(bits) => format!("{:01$X}", value as u32, bits as usize / 4),
            Reading::Float => format!("{value:.decimals$}"),
            _ => format!("{:.decimals$}", value / 10_f64.powi(decimals as i32)),
        })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Words {
    Fixed(String),
    String(Output),
    /// A number is shown with this many decimals.
    Number(Number, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

/// A font and its magnification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Typeface {
    /// The module numbers its fonts from 1 to 4, which is also their height in rows.
    pub(super) font: u8,
    pub(super) across: u8,
    pub(super) down: u8,
}

impl Typeface {
    /// The dots across and the rows down of one character.
    pub(super) fn cell(self) -> (u16, u16) {
        let Self { font, across, down } = self;
        let width = [6, 8, 12, 16].get(usize::from(font) - 1).copied().unwrap_or(6);
        (width * u16::from(across), u16::from(font * down))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Text {
        words: Words,
        typeface: Typeface,
        align: Align,
    },
    /// A bar grows to the right, or upward.
    Bar {
        number: Number,
        rows: u16,
        least: f64,
        greatest: f64,
        upward: bool,
    },
    Image {
        columns: Vec<Cell>,
        rows: u16,
    },
}

impl Content {
    /// A dot is lit where the picture is more than half as bright as white.
    pub(super) fn image(picture: &Picture) -> Self {
        let (width, height) = picture.size();
        let brightness = |[red, green, blue]: [u8; 3]| 3 * u32::from(red) + 6 * u32::from(green) + u32::from(blue);
        let is_lit = |x: u16, y: u16| picture.dot(x.into(), y.into()).is_some_and(|dot| brightness(dot) >= 1280);
        let rows = height.div_ceil(8);
        Self::Image { columns: columns(width.into(), rows.into(), |x, y| is_lit(x as u16, y as u16)), rows }
    }
}

fn columns(width: usize, rows: usize, is_lit: impl Fn(usize, usize) -> bool) -> Vec<Cell> {
    let byte = |x, row: usize| (0..8).fold(0, |byte, dot| byte << 1 | u8::from(is_lit(x, row * 8 + dot)));
    (0..width).map(|x| (0..rows).map(|row| byte(x, row)).collect()).collect()
}

/// A rectangle of the screen.
#[derive(Clone, Debug)]
pub(super) struct Bounds {
    pub(super) x: Range<usize>,
    pub(super) rows: Range<usize>,
}

impl Bounds {
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        [(&self.x, &other.x), (&self.rows, &other.rows)].iter().all(|(a, b)| a.start < b.end && b.start < a.end)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) x: u16,
    pub(super) row: u16,
    /// The width counts cells, which are characters in a text and columns of dots elsewhere.
    pub(super) width: usize,
    /// The page that it is on, if not on all.
    pub(super) page: Option<i32>,
    pub(super) invert: Setting,
    pub(super) show: Setting,
    pub(super) blink: Setting,
    pub(super) content: Content,
}

impl Field {
    /// The dots across and the rows down of one cell.
    pub(super) fn cell(&self) -> (u16, u16) {
        match self.content {
            Content::Text { typeface, .. } => typeface.cell(),
            Content::Bar { rows, .. } | Content::Image { rows, .. } => (1, rows),
        }
    }

    pub(super) fn bounds(&self) -> Bounds {
        let x = usize::from(self.x);
        let row = usize::from(self.row);
        let (across, down) = self.cell();
        Bounds { x: x..x + self.width * usize::from(across), rows: row..row + usize::from(down) }
    }

    pub(super) fn next_blink(&self, image: &ProcessImage, now: Duration) -> Option<Duration> {
        (self.blink.value(image) != 0)
            .then(|| now + BLINK - Duration::from_nanos((now.as_nanos() % BLINK.as_nanos()) as u64))
    }

    /// Gives the cells that the field should show now, and whether they are inverted.
    pub(super) fn appearance(&self, image: &ProcessImage, characters: Characters, now: Duration) -> (Vec<Cell>, bool) {
        let is_between_blinks = self.blink.value(image) != 0 && now.as_millis() / BLINK.as_millis() % 2 == 1;
        if self.show.value(image) != 0 && !is_between_blinks {
            return (self.cells(image, characters), self.invert.value(image) != 0);
        }
        let blank =
            if matches!(self.content, Content::Text { .. }) { vec![b' '] } else { vec![0; self.cell().1.into()] };
        (vec![blank; self.width], false)
    }

    /// Gives exactly `width` cells, so that new content covers all of the old.
    fn cells(&self, image: &ProcessImage, characters: Characters) -> Vec<Cell> {
        match self.content {
            Content::Text { ref words, typeface: Typeface { font, .. }, align } => {
                let text = self.text(words, image, characters);
                self.laid_out(text.chars().map(|character| characters.cells(character, font)), align)
            }
            Content::Bar { number, rows, least, greatest, upward } => {
                self.bar((number.value(image) - least) / (greatest - least), rows.into(), upward)
            }
            Content::Image { ref columns, .. } => columns.clone(),
        }
    }

    fn text(&self, words: &Words, image: &ProcessImage, characters: Characters) -> String {
        match *words {
            Words::Fixed(ref text) => text.clone(),
            Words::String(output) => {
                let bytes = image.output(output).iter().flat_map(|&word| (word as u16).to_le_bytes());
                characters.stored.decode(&bytes.take_while(|&byte| byte != 0).collect::<Vec<_>>()).into_owned()
            }
            Words::Number(number, decimals) => (number.text(image, decimals).filter(|text| text.len() <= self.width))
                .unwrap_or_else(|| String::from(OVERFLOW).repeat(self.width)),
        }
    }

    fn laid_out(&self, characters: impl Iterator<Item = Vec<Cell>>, align: Align) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(self.width);
        for character in characters {
            if cells.len() + character.len() > self.width {
                break;
            }
            cells.extend(character);
        }
        let spare = self.width - cells.len();
        cells.resize(self.width, vec![b' ']);
        cells.rotate_right(match align {
            Align::Left => 0,
            Align::Centre => spare / 2,
            Align::Right => spare,
        });
        cells
    }

    /// A frame of one dot, and inside it the part that is full.
    fn bar(&self, fraction: f64, rows: usize, upward: bool) -> Vec<Cell> {
        let right = self.width - 1;
        let bottom = rows * 8 - 1;
        let full = (fraction.clamp(0.0, 1.0) * (if upward { bottom } else { right } - 1) as f64).round() as usize;
        let is_lit =
            |x, y| x == 0 || x == right || y == 0 || y == bottom || if upward { bottom - y } else { x } <= full;
        columns(self.width, rows, is_lit)
    }
}
