//! Which bytes mean which command.

use super::{
    Emulator,
    glyphs::{PAIR_16X16, PAIR_32X32},
    parameters::{Outcome, Parameters, Stop},
    stores::switch,
    window::Mode,
};

pub(super) const LONGEST_MACRO: i32 = 0x4000;

impl Emulator {
    pub(super) fn execute(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            0x1B => self.escape_command(p),
            // The emulator has no firmware to rewrite.
            0x1C => p.literal(b"|M\xD0MODEIN"),
            0x1F => self.unit_command(p),
            code @ 0x20.. => self.write_character(code, p),
            code => {
                self.control(code);
                Ok(())
            }
        }
    }

    /// `1B`
    fn escape_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            0x25 => self.settings.uses_downloads = p.flag()?,
            0x26 => self.glyphs.define(p)?,
            0x3F => self.glyphs.forget(p)?,
            0x40 if !self.in_macro => self.initialise(),
            0x52 => self.settings.set(switch::NATION, p.byte()?),
            0x74 => self.settings.set(switch::CODE_TABLE, p.byte()?),
            _ => {}
        }
        Ok(())
    }

    /// `1F`
    fn unit_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            0x01 => self.set_mode(Mode::Overwrite, false),
            0x02 => self.set_mode(Mode::Vertical, false),
            0x03 => self.set_mode(Mode::Horizontal, false),
            0x05 => self.set_mode(Mode::Horizontal, true),
            0x24 => self.windows.set_cursor(p.word(..)?, p.word(..)?),
            0x28 => match p.byte()? {
                0x61 => self.action_command(p)?,
                0x64 => self.dot_command(p)?,
                0x65 if !self.in_macro => self.setup_command(p)?,
                0x66 => self.image_command(p)?,
                0x67 => self.font_command(p)?,
                0x69 => self.link_command(p)?,
                0x70 => self.port_command(p)?,
                0x77 => self.windows.command(p)?,
                _ => {}
            },
            0x3A if !self.in_macro => {
                let length = p.word(..=LONGEST_MACRO)?;
                self.stores.define_macro(0, p.data(length)?, (0, 0));
            }
            0x43 => self.settings.shows_cursor = p.flag()?,
            0x58 => self.settings.set(switch::BRIGHTNESS, p.byte()?),
            0x5E if !self.in_macro => self.start_macro(p.byte()?, (p.byte()?, p.byte()?)),
            // The scroll quality changes no dot.
            0x6D => _ = p.byte()?,
            0x72 => self.settings.set(switch::INVERSION, p.byte()?),
            0x73 => self.settings.set(switch::SCROLL_SPEED, p.byte()?),
            0x77 => self.settings.set(switch::MIX, p.byte()?),
            _ => {}
        }
        Ok(())
    }

    fn set_mode(&mut self, mode: Mode, is_scrolling: bool) {
        let window = self.windows.current_mut();
        window.mode = mode;
        window.is_scrolling = is_scrolling;
    }

    /// `1F 28 67`
    fn font_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            0x01 => self.settings.set(switch::CELL, p.byte()?),
            0x02 => self.settings.set(switch::TWO_BYTE, p.byte()?),
            0x03 | 0x0F => self.settings.set(switch::LANGUAGE, p.byte()?),
            0x04 => {
                self.settings.gaps = match p.byte()? {
                    0 => None,
                    2 => Some((0, 1)),
                    3 => Some((1, 1)),
                    4 => Some((2, 2)),
                    _ => return Err(Stop::GivesUp),
                }
            }
            // The format of the extension font is not published, so the built-in one stands in.
            0x05 => _ = p.byte()?,
            0x10 => self.change_pair_glyph(p, PAIR_16X16, true)?,
            0x11 => self.change_pair_glyph(p, PAIR_16X16, false)?,
            0x14 => self.change_pair_glyph(p, PAIR_32X32, true)?,
            0x15 => self.change_pair_glyph(p, PAIR_32X32, false)?,
            0x40 => {
                let across = p.byte_in(1..=4)?;
                let down = p.byte_if(|times| self.settings.can_magnify_down(times))?;
                self.settings.magnification = (across.into(), down.into());
            }
            0x41 => self.settings.set(switch::BOLD, p.byte()?),
            _ => {}
        }
        Ok(())
    }

    /// `1F 28 69`
    fn link_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            // The speed and the parity belong to the link.
            0x10 => _ = (p.byte_in(0..=6)?, p.byte_in(0..=2)?),
            0x20 if !self.in_macro => {
                // All three are read first, because a command that stops halfway must change nothing.
                let ends_on_one_byte = p.flag()?;
                let end_byte = p.byte()?;
                let keeps_window = p.flag()?;
                self.settings.macro_ends_on_one_byte = ends_on_one_byte;
                self.settings.macro_end_byte = end_byte;
                self.settings.macro_end_keeps_window = keeps_window;
            }
            _ => {}
        }
        Ok(())
    }

    /// `1F 28 70`
    fn port_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        let function = p.byte_if(|function| matches!(function, 0x01 | 0x10 | 0x20))?;
        let number = p.byte()?;
        let port = self.ports.get_mut(usize::from(number)).ok_or(Stop::GivesUp)?;
        match function {
            0x01 => port.direction = p.byte()?,
            0x10 => port.output = p.byte()?,
            _ => self.replies.extend([0x28, 0x70, 0x20].into_iter().chain(self.port(number))),
        }
        Ok(())
    }
}
