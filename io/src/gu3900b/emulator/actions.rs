//! The commands that take time.

use std::time::Duration;

use super::{
    Emulator,
    bitmap::{Bitmap, column_dot},
    parameters::{Outcome, Parameters},
    screen::Area,
};

const CURTAIN_STEPS: i32 = 32;
const DISSOLVE_MASKS: [u8; 8] = [0x10, 0x12, 0x52, 0x53, 0x5B, 0xDB, 0xDF, 0xFF];

#[derive(Clone, Copy)]
pub(super) struct Blink {
    inverts: bool,
    start: Duration,
    normal: Duration,
    period: Duration,
    cycles: u8,
}

impl Blink {
    /// `None` while the screen looks normal; otherwise whether it is inverted rather than blank.
    pub(super) fn shows_inverse(self, now: Duration) -> Option<bool> {
        let elapsed = now.saturating_sub(self.start).as_nanos();
        let period = self.period.as_nanos();
        let is_running = self.cycles == 0 || elapsed < period * u128::from(self.cycles);
        (is_running && elapsed.checked_rem(period)? >= self.normal.as_nanos()).then_some(self.inverts)
    }
}

pub(super) enum Effect {
    Scroll { shift: i32 },
    Curtain { direction: u8, picture: Vec<u8> },
    Dissolve { picture: Vec<u8> },
    Image { bytes: Vec<u8>, rows: i32, band: Area },
    Character { width: i32, glyph: Option<(char, Bitmap)> },
}

/// An effect on its way from 0 to `end`, by `stride` every `pause` timing units.
pub(super) struct Action {
    effect: Effect,
    done: i32,
    end: i32,
    stride: i32,
    pause: u32,
}

impl Emulator {
    /// `1F 28 61`
    pub(super) fn action_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        let addresses = ..self.screen.memory.len() as i32;
        match p.byte()? {
            0x01 => self.clock = self.clock.saturating_add(Duration::from_millis(500) * p.byte()?.into()),
            0x02 => self.wait(p.byte()?.into()),
            0x10 => {
                let shift = p.word(addresses)?;
                let count = p.word(1..)?;
                let pause = p.byte()?;
                self.begin(Effect::Scroll { shift }, count, if pause == 0 { count } else { 1 }, pause.into());
            }
            0x11 => {
                let pattern = p.byte_in(0..=2)?;
                let normal = p.byte()?;
                let other = p.byte()?;
                let cycles = p.byte()?;
                let unit = self.size.timing_unit();
                let period = u32::from(normal) + u32::from(other);
                let inverts = pattern == 2;
                let start = self.clock;
                let normal = unit * normal.into();
                self.settings.blink =
                    (pattern != 0).then_some(Blink { inverts, start, normal, period: unit * period, cycles });
                self.wait(period * u32::from(cycles));
            }
            0x12 => {
                let direction = p.byte_in(0..=3)?;
                let pause = p.byte()?;
                let pattern = p.byte()?;
                let picture = vec![pattern; self.visible_bytes() as usize];
                self.begin(Effect::Curtain { direction, picture }, CURTAIN_STEPS, 1, pause.into());
            }
            0x13 => {
                let direction = p.byte_in(0..=3)?;
                let pause = p.byte()?;
                let picture = self.page(p.word(addresses)?);
                self.begin(Effect::Curtain { direction, picture }, CURTAIN_STEPS, 1, pause.into());
            }
            0x14 => {
                let pause = p.byte()?;
                let picture = self.page(p.word(addresses)?);
                self.begin(Effect::Dissolve { picture }, DISSOLVE_MASKS.len() as i32, 1, 4 * u32::from(pause));
            }
            0x40 => match p.byte()? {
                power @ (0x00 | 0x01) => {
                    self.settings.is_on = power == 1;
                    self.settings.saves_screen = false;
                }
                0x10 => {
                    self.settings.saves_screen = self.received.is_empty();
                    self.last_input = self.clock;
                }
                0x11 => self.settings.idle_minutes = p.byte_in(1..)?,
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    fn visible_bytes(&self) -> i32 {
        i32::from(self.size.width()) * self.screen.rows
    }

    fn page(&self, start: i32) -> Vec<u8> {
        (0..self.visible_bytes()).map(|offset| self.screen.byte(self.screen.address(0, start + offset))).collect()
    }

    fn begin(&mut self, effect: Effect, end: i32, stride: i32, pause: u32) {
        self.action = Some(Action { effect, done: 0, end, stride, pause });
        self.wait(pause);
    }

    /// Speed 0 moves `fastest` dots at a time, which for a character takes no time.
    pub(super) fn begin_slide(&mut self, dots: i32, speed: u8, fastest: i32, effect: Effect) {
        let (stride, pause) = match speed {
            0 => (fastest, matches!(effect, Effect::Image { .. }).into()),
            1 => (2, 1),
            _ => (1, u32::from(speed) - 1),
        };
        self.begin(effect, dots, stride, pause);
    }

    pub(super) fn step_action(&mut self, mut action: Action) {
        let before = action.done;
        let after = action.end.min(action.done + action.stride);
        let stride = after - before;
        match &action.effect {
            Effect::Scroll { shift } => self.screen.view = self.screen.address(self.screen.view, shift * stride),
            Effect::Curtain { direction, picture } => {
                let width = i32::from(self.size.width());
                self.reveal(picture, |x| {
                    let from_middle = (2 * x + 1 - width).abs();
                    let distance = match direction {
                        0 => x,
                        1 => width - 1 - x,
                        2 => from_middle,
                        _ => width - from_middle,
                    };
                    if distance * CURTAIN_STEPS / width == before { 0xFF } else { 0 }
                });
            }
            Effect::Dissolve { picture } => {
                let mask = DISSOLVE_MASKS.get(before as usize).copied().unwrap_or(0xFF);
                self.reveal(picture, |x| mask.rotate_left(x.unsigned_abs() * 3));
            }
            Effect::Image { bytes, rows, band } => {
                self.screen.slide(*band, stride, 0);
                let columns = Bitmap::new(stride, band.height, |x, y| column_dot(bytes, *rows, before + x, y));
                let at = (band.right() - stride, band.y);
                self.screen.draw(&columns, at, *band, self.settings.inverted, self.settings.mix);
            }
            Effect::Character { width, glyph } => {
                self.screen.slide(self.line_from(self.windows.area().x), stride, 0);
                if after == action.end {
                    self.place(*width, glyph.as_ref());
                }
            }
        }
        if after < action.end {
            action.done = after;
            self.wait(action.pause);
            self.action = Some(action);
        }
    }

    /// Copies the bits of a picture that the mask of their column picks to the visible screen.
    fn reveal(&mut self, picture: &[u8], mask: impl Fn(i32) -> u8) {
        self.screen.work += picture.len() as u64;
        for (offset, new) in (0..).zip(picture) {
            let mask = mask(offset / self.screen.rows);
            if mask != 0 {
                let address = self.screen.address(self.screen.view, offset);
                self.screen.set_byte(address, self.screen.byte(address) & !mask | new & mask);
            }
        }
    }
}
