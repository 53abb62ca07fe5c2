//! Download glyphs, and which glyph a code stands for.

use super::{
    Emulator,
    bitmap::Bitmap,
    font::{self, Cell},
    parameters::{Outcome, Parameters, Stop},
    stores::{Glyphs, tail},
};

/// The kinds are numbered as in the commands that save and restore them.
pub(super) const PAIR_16X16: u8 = 3;
pub(super) const PAIR_32X32: u8 = 5;

fn kind(cell: Cell) -> u8 {
    match cell {
        Cell::Dots6x8 => 1,
        Cell::Dots8x16 => 2,
        Cell::Dots16x32 => 4,
        Cell::Dots12x24 => 6,
    }
}

pub(super) fn cell(p: &mut Parameters<'_>) -> Outcome<Cell> {
    Cell::numbered(p.byte()?).ok_or(Stop::GivesUp)
}

impl Glyphs {
    /// `1B 26`
    pub(super) fn define(&mut self, p: &mut Parameters<'_>) -> Outcome {
        let cell = cell(p)?;
        let first = p.byte_in(0x20..)?;
        let (width, height) = cell.size();
        let mut glyphs = Vec::new();
        for code in first..=p.byte_in(i32::from(first)..)? {
            let columns = i32::from(p.byte_in(..=width)?);
            glyphs.push((code, p.data(columns * height / 8)?));
        }
        for (code, data) in glyphs {
            self.insert((kind(cell), [0, code]), Bitmap::from_columns(data, width, height));
        }
        Ok(())
    }

    /// `1B 3F`
    pub(super) fn forget(&mut self, p: &mut Parameters<'_>) -> Outcome {
        self.0.remove(&(kind(cell(p)?), [0, p.byte()?]));
        Ok(())
    }
}

impl Emulator {
    /// `1F 28 67 10`, `11`, `14` and `15`
    pub(super) fn change_pair_glyph(&mut self, p: &mut Parameters<'_>, kind: u8, defines: bool) -> Outcome {
        let is_japanese = self.settings.language == 0 || kind == PAIR_32X32;
        let (lead, first) = if is_japanese { (0xEC, 0x40) } else { (0xFE, 0xA1) };
        let key = (kind, [p.byte_in(lead..=lead)?, p.byte_in(first..first + 16)?]);
        let side = if kind == PAIR_32X32 { 32 } else { 16 };
        if defines {
            self.glyphs.insert(key, Bitmap::from_columns(p.data(side * side / 8)?, side, side));
        } else {
            self.glyphs.0.remove(&key);
        }
        Ok(())
    }

    /// The character that begins with this code, and its glyph before bold and magnification.
    pub(super) fn glyph(&self, code: u8, p: &mut Parameters<'_>) -> Outcome<(char, Bitmap)> {
        let settings = &self.settings;
        let cell = settings.cell;
        let (width, height) = settings.cell.size();
        if settings.two_byte && matches!(height, 16 | 32) && font::begins_pair(code, settings.language) {
            let pair = [code, p.byte()?];
            let character = font::pair_character(pair, settings.language);
            let download = self.glyphs.0.get(&(if height == 16 { PAIR_16X16 } else { PAIR_32X32 }, pair)).cloned();
            return Ok((character, download.unwrap_or_else(|| font::glyph(character, cell).magnified((2, 1)))));
        }
        let character = font::character(code, settings.nation, settings.code_table);
        let glyph = match self.glyphs.0.get(&(kind(cell), [0, code])) {
            Some(download) if settings.uses_downloads => download.clone(),
            _ if code >= 0x80 && settings.code_table == 0xFF => {
                let table = self.stores.user_tables.get(&cell).map_or(&[][..], Vec::as_slice);
                Bitmap::from_columns(tail(table, i32::from(code - 0x80) * cell.bytes()), width, height)
            }
            _ => font::glyph(character, cell),
        };
        let scale = if height > 16 { 2 } else { 1 };
        Ok(match settings.gaps {
            Some((left, right)) => (character, glyph.proportional(left * scale, right * scale)),
            None => (character, glyph),
        })
    }
}
