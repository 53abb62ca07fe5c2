//! Dots, lines, boxes and images.

use embedded_graphics::{prelude::*, primitives::Line};

use super::{
    Emulator,
    actions::Effect,
    bitmap::{Bitmap, column_dot, rows_of},
    parameters::{Outcome, Parameters},
    screen::Area,
    stores::{tail, write},
};

/// The only image format.
const FORMAT: &[u8] = &[0x01];

/// Where a stored image lies.
struct Source {
    store: u8,
    address: i32,
    rows: i32,
}

impl Emulator {
    /// `1F 28 64`
    pub(super) fn dot_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        let frame = self.windows.current().frame;
        match p.byte()? {
            0x10 => {
                let pen = p.flag()?;
                let (x, y) = self.position(p)?;
                self.screen.fill(Area::new(x, y, 1, 1), pen);
            }
            0x11 => {
                let shape = p.byte_in(0..=2)?;
                let pen = p.flag()?;
                let from = self.position(p)?;
                let to = self.position(p)?;
                self.draw_shape(shape, pen, from, to);
            }
            0x20 => {
                let at = self.position(p)?;
                let source = self.source(p)?;
                let offset = (p.word(..)?, p.word(..source.rows * 8)?);
                let size = self.image_size(p, 1)?;
                self.draw_image(&self.stored_image(&source, offset, size), at, frame);
            }
            0x21 => {
                let at = self.position(p)?;
                let (width, height) = self.image_size(p, 1)?;
                self.draw_image(&Bitmap::from_columns(p.data(width * rows_of(height))?, width, height), at, frame);
            }
            0x30 => self.write_at_dot(p)?,
            _ => {}
        }
        Ok(())
    }

    /// `1F 28 66`
    pub(super) fn image_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        let area = self.windows.area();
        let cursor = self.windows.current().cursor;
        match p.byte()? {
            0x01 => {
                let capacity = self.stores.image_ram.len() as i32;
                let address = p.triple(..capacity)?;
                let length = p.triple(1..=capacity - address)?;
                write(&mut self.stores.image_ram, address, p.data(length)?);
            }
            0x10 => {
                let source = self.source(p)?;
                let size = self.image_size(p, 8)?;
                self.draw_image(&self.stored_image(&source, (0, 0), size), cursor, area);
            }
            0x11 => {
                let (width, height) = self.image_size(p, 8)?;
                self.draw_image(&Bitmap::from_columns(p.data(width * height / 8)?, width, height), cursor, area);
            }
            0x90 => {
                let source = self.source(p)?;
                let width = p.word(1..)?;
                let rows = p.word(1..=self.screen.rows)?;
                p.literal(FORMAT)?;
                let speed = p.byte_in(0..=0x1F)?;
                let bytes = tail(self.image_store(source.store), source.address).to_vec();
                self.screen.work += bytes.len() as u64 / 16;
                let band = Area { y: cursor.1, height: rows * 8, ..area }.within(area);
                self.begin_slide(width, speed, 4, Effect::Image { bytes, rows: source.rows, band });
            }
            _ => {}
        }
        Ok(())
    }

    fn position(&self, p: &mut Parameters<'_>) -> Outcome<(i32, i32)> {
        let frame = self.windows.current().frame;
        Ok((frame.x + p.word(..frame.width)?, frame.y + p.word(..frame.height)?))
    }

    /// In dots, from a height that is given in units of some dots.
    fn image_size(&self, p: &mut Parameters<'_>, unit: i32) -> Outcome<(i32, i32)> {
        let whole = self.screen.whole;
        let size = (p.word(1..=whole.width)?, p.word(1..=whole.height / unit)? * unit);
        p.literal(FORMAT).map(|()| size)
    }

    fn image_store(&self, store: u8) -> &[u8] {
        match store {
            0 => &self.stores.image_ram,
            1 => &self.stores.image_from,
            _ => &self.screen.memory,
        }
    }

    fn source(&self, p: &mut Parameters<'_>) -> Outcome<Source> {
        let store = p.byte_in(0..=2)?;
        Ok(Source { store, address: p.triple(..self.image_store(store).len() as i32)?, rows: p.word(1..)? })
    }

    fn stored_image(&self, source: &Source, (left, top): (i32, i32), (width, height): (i32, i32)) -> Bitmap {
        let bytes = tail(self.image_store(source.store), source.address);
        Bitmap::new(width, height, |x, y| column_dot(bytes, source.rows, left + x, top + y))
    }

    fn draw_image(&mut self, image: &Bitmap, at: (i32, i32), clip: Area) {
        self.screen.work += u64::from((image.width * image.height).unsigned_abs());
        self.screen.draw(image, at, clip, self.settings.inverted, self.settings.mix);
    }

    fn draw_shape(&mut self, shape: u8, pen: bool, from: (i32, i32), to: (i32, i32)) {
        let area = Area::new(from.0.min(to.0), from.1.min(to.1), (from.0 - to.0).abs() + 1, (from.1 - to.1).abs() + 1);
        match shape {
            0 => {
                let dots = Line::new(from.into(), to.into()).points();
                for dot in dots {
                    self.screen.fill(Area::new(dot.x, dot.y, 1, 1), pen);
                }
            }
            1 => {
                for x in [from.0, to.0] {
                    self.screen.fill(Area { x, width: 1, ..area }, pen);
                }
                for y in [from.1, to.1] {
                    self.screen.fill(Area { y, height: 1, ..area }, pen);
                }
            }
            _ => self.screen.fill(area, pen),
        }
    }
}
