//! Strings (manual, 9.3.4 and 9.3.11), in open fonts that are fitted into the panel's character cells.

use embedded_graphics::{
    mono_font::{
        MonoFont, MonoTextStyle,
        iso_8859_1::{FONT_5X8, FONT_6X10, FONT_8X13, FONT_8X13_BOLD, FONT_9X18_BOLD, FONT_10X20},
    },
    pixelcolor::Rgb888,
    prelude::*,
    text::{Baseline, Text},
};

use super::brush::{Brush, Rgb};
use crate::{Picture, picture::Canvas};

/// Character types 2 and 9 take Shift JIS, and the others code page 850.
pub(super) fn decode(bytes: &[u8], character_type: u8) -> String {
    if matches!(character_type, 2 | 9) {
        return encoding_rs::SHIFT_JIS.decode_without_bom_handling(bytes).0.into_owned();
    }
    oem_cp::decode_string_complete_table(bytes, &oem_cp::code_table::DECODING_TABLE_CP850)
        .replace(char::is_control, " ")
}

#[derive(Clone, Copy)]
pub(super) struct Lettering {
    pub(super) brush: Brush,
    font: &'static MonoFont<'static>,
    pub(super) cell: Point,
    /// Anticlockwise, about the bottom left corner.
    pub(super) quarter_turns: u8,
    /// Each character lies on its side.
    pub(super) is_vertical: bool,
    pub(super) is_bold: bool,
    pub(super) shadow: Option<Rgb>,
}

impl Lettering {
    /// The size codes, 0-3 for 1 to 8 times, do not apply to the character types of fixed size.
    pub(super) fn new(brush: Brush, character_type: u8, width_code: u8, height_code: u8) -> Self {
        let (font, width, height) = match character_type {
            3 => (&FONT_6X10, 6, 10),
            4 => (&FONT_8X13, 8, 13),
            5 => (&FONT_10X20, 13, 23),
            6 => (&FONT_10X20, 28, 50),
            7 => (&FONT_8X13_BOLD, 8, 13),
            8 => (&FONT_9X18_BOLD, 13, 23),
            9 => (&FONT_5X8, 8, 8),
            _ => (&FONT_8X13, 8 << (width_code & 3), 16 << (height_code & 3)),
        };
        let cell = Point::new(width, height);
        Self { brush, font, cell, quarter_turns: 0, is_vertical: false, is_bold: false, shadow: None }
    }

    fn glyph(&self, character: char) -> Picture {
        let mut glyph = Picture::new(self.font.character_size.width as u16, self.font.character_size.height as u16);
        let text = character.to_string();
        let style = MonoTextStyle::new(self.font, Rgb888::WHITE);
        let Ok(_) = Text::with_baseline(&text, Point::zero(), style, Baseline::Top).draw(&mut Canvas(&mut glyph));
        glyph
    }

    fn colour(&self, glyph: &Picture, in_cell: Point) -> Rgb {
        let (width, height) = glyph.size();
        let at = in_cell.component_mul(Point::new(width.into(), height.into())).component_div(self.cell);
        let is_inked = |left, up| glyph.dot(at.x - left, at.y - up).is_some_and(|dot| dot != [0; 3]);
        if is_inked(0, 0) || self.is_bold && is_inked(1, 0) {
            return self.brush.foreground;
        }
        match self.shadow {
            Some(shadow) if is_inked(1, 1) => shadow,
            _ => self.brush.background,
        }
    }

    /// Writes from the string's bottom left dot, and gives each character with its middle.
    pub(super) fn write(&self, picture: &mut Picture, origin: Point, text: &str) -> Vec<(Point, char)> {
        let Point { x: advance, y: height } =
            if self.is_vertical { Point::new(self.cell.y, self.cell.x) } else { self.cell };
        let place = |along: i32, up: i32| {
            origin + (0..self.quarter_turns).fold(Point::new(along, -up), |at: Point, _| Point::new(at.y, -at.x))
        };
        let mut length = 0;
        let mut written = Vec::new();
        for character in text.chars() {
            let glyph = self.glyph(character);
            for (along, up) in (0..advance).flat_map(|along| (0..height).map(move |up| (along, up))) {
                let in_cell = if self.is_vertical { Point::new(up, along) } else { Point::new(along, height - 1 - up) };
                let at = place(length + along, up);
                picture.set_dot(at.x, at.y, self.colour(&glyph, in_cell));
            }
            written.push((place(length + advance / 2, height / 2), character));
            length += advance;
        }
        written
    }
}
