//! Characters, and the cursor at the edges of its window.

use super::{
    Emulator,
    actions::Effect,
    bitmap::Bitmap,
    parameters::{Outcome, Parameters},
    screen::Area,
    window::Mode,
};

impl Emulator {
    fn cell_size(&self) -> (i32, i32) {
        let (width, height) = self.settings.cell.size();
        let (across, down) = self.settings.magnification;
        (width * across, height * down)
    }

    /// The cursor's line from some column to the window's edge.
    pub(super) fn line_from(&self, x: i32) -> Area {
        let area = self.windows.area();
        Area::new(x, self.windows.current().cursor.1, area.right() - x, self.cell_size().1).within(area)
    }

    pub(super) fn write_character(&mut self, code: u8, p: &mut Parameters<'_>) -> Outcome {
        let (character, mut glyph) = self.glyph(code, p)?;
        if self.settings.bold {
            glyph = Bitmap::new(glyph.width, glyph.height, |x, y| glyph.dot(x, y) || glyph.dot(x - 1, y));
        }
        let glyph = glyph.magnified(self.settings.magnification);
        self.screen.work += u64::from((glyph.width * glyph.height).unsigned_abs());
        self.put(glyph.width, Some((character, glyph)));
        if let Some(running) = &self.plain_macro {
            self.wait(running.pauses.0.into());
        }
        Ok(())
    }

    /// Makes room for a character, or for the bare step of `09`, and places it.
    fn put(&mut self, width: i32, glyph: Option<(char, Bitmap)>) {
        let area = self.windows.area();
        let height = self.cell_size().1;
        if width > area.width || height > area.height {
            return;
        }
        let window = *self.windows.current();
        let (x, y) = window.cursor;
        let excess = x + width - area.right();
        if window.mode == Mode::Horizontal {
            if y + height > area.bottom() {
                self.windows.current_mut().cursor.1 = area.y;
            }
            if excess > 0 || window.is_scrolling {
                let dots = if window.is_scrolling { width } else { excess };
                let window = self.windows.current_mut();
                window.cursor.0 = area.right() - width;
                window.is_scrolling = true;
                return self.begin_slide(dots, self.settings.scroll_speed, dots, Effect::Character { width, glyph });
            }
        } else if excess > 0 {
            if glyph.is_some() {
                self.screen.fill(self.line_from(x), self.settings.inverted);
            }
            self.windows.move_to(area.x, y);
            self.line_feed();
            if glyph.is_none() {
                return;
            }
        } else if y + height > area.bottom() {
            self.go_to_line(y);
        }
        self.place(width, glyph.as_ref());
    }

    /// Draws at the cursor and moves on. The wrap waits for the next character, so a full last line stays in view.
    pub(super) fn place(&mut self, width: i32, glyph: Option<&(char, Bitmap)>) {
        let area = self.windows.area();
        let (x, y) = self.windows.current().cursor;
        if let Some((character, glyph)) = glyph {
            self.screen.draw(glyph, (x, y), area, self.settings.inverted, self.settings.mix);
            self.screen.label(Area::new(x, y, width, glyph.height), *character, area);
        }
        self.windows.current_mut().cursor.0 += width;
    }

    fn line_feed(&mut self) {
        let window = self.windows.current_mut();
        window.is_scrolling = false;
        if window.mode != Mode::Horizontal {
            self.go_to_line(self.windows.current().cursor.1 + self.cell_size().1);
        }
    }

    fn go_to_line(&mut self, mut y: i32) {
        let area = self.windows.area();
        let window = *self.windows.current();
        let excess = y + self.cell_size().1 - area.bottom();
        if excess > 0 && window.mode == Mode::Vertical {
            let last = window.cursor.1;
            let dots = if y > last { excess.max(y - last) } else { excess };
            self.screen.slide(area, 0, dots);
            y = area.y.max(y - dots);
        } else if excess > 0 {
            y = area.y;
        }
        self.windows.move_to(window.cursor.0, y);
    }

    pub(super) fn clear_window(&mut self) {
        let area = self.windows.area();
        self.screen.fill(area, false);
        self.windows.move_to(area.x, area.y);
    }

    /// A code below 20 that stands alone. Unlisted ones do nothing.
    pub(super) fn control(&mut self, code: u8) {
        let area = self.windows.area();
        let window = *self.windows.current();
        let (width, height) = self.cell_size();
        let (x, y) = window.cursor;
        match code {
            0x08 if x - width >= area.x => self.windows.move_to(x - width, y),
            0x08 if window.mode != Mode::Horizontal && y - height >= area.y && width <= area.width => {
                self.windows.move_to(area.x + (area.width / width - 1) * width, y - height);
            }
            0x09 => self.put(width, None),
            0x0A => self.line_feed(),
            0x0B => self.windows.move_to(area.x, area.y),
            0x0C => self.clear_window(),
            0x0D => self.windows.move_to(area.x, y),
            0x18 => {
                self.screen.fill(self.line_from(area.x), false);
                self.windows.move_to(area.x, y);
            }
            0x19 => self.screen.fill(self.line_from(x), false),
            _ => {}
        }
    }

    /// `1F 28 64 30`
    pub(super) fn write_at_dot(&mut self, p: &mut Parameters<'_>) -> Outcome {
        const CONTINUE: i32 = 0xFFFF;
        let frame = self.windows.current().frame;
        let start = p.word(..)?;
        super::parameters::require(start < frame.width || start == CONTINUE)?;
        let y = frame.y + p.word(..frame.height)?;
        let replies = p.flag()?;
        let length = p.byte()?;
        let mut text = Parameters::new(p.data(length.into())?);
        let mut x = if start == CONTINUE { self.settings.dot_text_x } else { start };
        let mut inverted = self.settings.inverted;
        while let Ok(code) = text.byte() {
            if let 0x10 | 0x11 = code {
                inverted = code == 0x11;
            } else if code >= 0x20
                && let Ok((character, glyph)) = self.glyph(code, &mut text)
            {
                self.screen.draw(&glyph, (frame.x + x, y), frame, inverted, self.settings.mix);
                self.screen.label(Area::new(frame.x + x, y, glyph.width, glyph.height), character, frame);
                x = if x >= frame.width { CONTINUE } else { x + glyph.width };
            }
        }
        self.settings.dot_text_x = x;
        if replies {
            self.replies.extend([0x28, 0x64, 0x30, x as u8, (x >> 8) as u8]);
        }
        Ok(())
    }
}
