//! Character codes, and glyphs from the public-domain X11 fixed fonts in place of the module's own.

use embedded_graphics::{
    mono_font::{MonoFont, MonoTextStyle, iso_8859_1, iso_8859_2, iso_8859_5, iso_8859_7, jis_x0201},
    pixelcolor::BinaryColor,
    prelude::*,
    text::{Baseline, Text},
};
use encoding_rs::Encoding;
use oem_cp::code_table as pc;

use super::bitmap::Bitmap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cell {
    Dots6x8,
    Dots8x16,
    Dots12x24,
    Dots16x32,
}

impl Cell {
    pub(super) fn numbered(number: u8) -> Option<Self> {
        let cells = [Self::Dots6x8, Self::Dots8x16, Self::Dots12x24, Self::Dots16x32];
        cells.get(usize::from(number).checked_sub(1)?).copied()
    }

    pub(super) fn size(self) -> (i32, i32) {
        match self {
            Self::Dots6x8 => (6, 8),
            Self::Dots8x16 => (8, 16),
            Self::Dots12x24 => (12, 24),
            Self::Dots16x32 => (16, 32),
        }
    }

    pub(super) fn bytes(self) -> i32 {
        self.size().0 * self.size().1 / 8
    }
}

/// The twelve characters that a national variant replaces, as ESC/POS devices have them.
const NATIONS: [&str; 14] = [
    "#$@[\\]^`{|}~",
    "#$à°ç§^`éùè¨",
    "#$§ÄÖÜ^`äöüß",
    "£$@[\\]^`{|}~",
    "#$@ÆØÅ^`æøå~",
    "#¤ÉÄÖÅÜéäöåü",
    "#$@°\\é^ùàòèì",
    "₧$@¡Ñ¿^`¨ñ}~",
    "#$@[¥]^`{|}~",
    "#¤ÉÆØÅÜéæøåü",
    "#$ÉÆØÅÜéæøåü",
    "#$á¡Ñ¿é`íñóú",
    "#$á¡Ñ¿éüíñóú",
    "#$@[₩]^`{|}~",
];

fn decoded(encoding: &'static Encoding, bytes: &[u8]) -> Option<char> {
    encoding.decode_without_bom_handling(bytes).0.chars().next()
}

fn printable(character: Option<char>) -> char {
    character.filter(|character| !character.is_control()).unwrap_or(char::REPLACEMENT_CHARACTER)
}

pub(super) fn character(code: u8, nation: u8, code_table: u8) -> char {
    let upper = |table: &[char; 128]| table.get(usize::from(code & 0x7F)).copied();
    printable(match code_table {
        _ if code < 0x80 => match NATIONS[0].bytes().position(|replaced| replaced == code) {
            Some(index) => NATIONS.get(usize::from(nation)).and_then(|variant| variant.chars().nth(index)),
            None => Some(code.into()),
        },
        0x00 => upper(&pc::DECODING_TABLE_CP437),
        0x01 => decoded(encoding_rs::SHIFT_JIS, &[code]),
        0x02 => upper(&pc::DECODING_TABLE_CP850),
        0x03 => upper(&pc::DECODING_TABLE_CP860),
        0x04 => upper(&pc::DECODING_TABLE_CP863),
        0x05 => upper(&pc::DECODING_TABLE_CP865),
        0x10 => decoded(encoding_rs::WINDOWS_1252, &[code]),
        0x11 => upper(&pc::DECODING_TABLE_CP866),
        0x12 => upper(&pc::DECODING_TABLE_CP852),
        0x13 => upper(&pc::DECODING_TABLE_CP858),
        _ => None,
    })
}

pub(super) fn begins_pair(code: u8, language: u8) -> bool {
    if language == 0 { matches!(code, 0x81..=0x9F | 0xE0..=0xEF) } else { matches!(code, 0xA1..=0xFE) }
}

pub(super) fn pair_character(pair: [u8; 2], language: u8) -> char {
    let encodings = [encoding_rs::SHIFT_JIS, encoding_rs::EUC_KR, encoding_rs::GBK, encoding_rs::BIG5];
    printable(encodings.get(usize::from(language)).and_then(|encoding| decoded(encoding, &pair)))
}

/// A character that no font has is drawn as a frame.
pub(super) fn glyph(character: char, cell: Cell) -> Bitmap {
    macro_rules! scripts {
        ($font:ident $(, $more:ident)?) => {
            &[&iso_8859_1::$font, &iso_8859_2::$font, &iso_8859_5::$font, &iso_8859_7::$font $(, &$more::$font)?]
        };
    }
    let (fonts, corner): (&[&MonoFont<'_>], _) = match cell {
        Cell::Dots6x8 => (scripts!(FONT_5X8), Point::zero()),
        Cell::Dots8x16 => (scripts!(FONT_8X13, jis_x0201), Point::new(0, 2)),
        Cell::Dots12x24 => (scripts!(FONT_10X20, jis_x0201), Point::new(1, 2)),
        Cell::Dots16x32 => return glyph(character, Cell::Dots8x16).magnified((2, 2)),
    };
    let (width, height) = cell.size();
    let has_it = |font: &&&MonoFont<'_>| font.glyph_mapping.index(character) != font.glyph_mapping.index('?');
    // A font shows `?` for what it lacks, so `has_it` cannot recognise the question mark itself.
    let font = if character == '?' { fonts.first() } else { fonts.iter().find(has_it) };
    let Some(font) = font else {
        let right = width - 2;
        let bottom = height - 2;
        return Bitmap::new(width, height, |x, y| x <= right && y <= bottom && (x % right == 0 || y % bottom == 0));
    };
    let mut bitmap = Bitmap::new(width, height, |_, _| false);
    let style = MonoTextStyle::new(font, BinaryColor::On);
    let Ok(_) = Text::with_baseline(character.encode_utf8(&mut [0; 4]), corner, style, Baseline::Top).draw(&mut bitmap);
    bitmap
}
