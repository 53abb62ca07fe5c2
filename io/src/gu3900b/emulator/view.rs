//! What a person in front of the module sees.

use std::{collections::BTreeMap, time::Duration};

use super::Emulator;
use crate::Picture;

const CURSOR_BLINK_MILLIS: u128 = 500;

impl Emulator {
    /// The visible screen. A dot that is not lit is black.
    pub fn picture(&self) -> Picture {
        let mut picture = Picture::new(self.size.width(), self.size.height());
        let blink = self.settings.blink.and_then(|blink| blink.shows_inverse(self.now));
        if !self.is_lit() || blink == Some(false) {
            return picture;
        }
        let colour = [8, 24, 20].map(|step| step * (self.settings.brightness + 2));
        let (cursor_x, cursor_y) = self.windows.current().cursor;
        let shows_cursor = self.settings.shows_cursor && (self.now.as_millis() / CURSOR_BLINK_MILLIS).is_multiple_of(2);
        let rows = self.screen.rows;
        let cursor = shows_cursor.then(|| self.screen.address(0, cursor_x * rows + cursor_y / 8));
        for offset in 0..i32::from(self.size.width()) * rows {
            let address = self.screen.address(self.screen.view, offset);
            let byte = if cursor == Some(address) { 0xFF } else { self.screen.byte(address) };
            for bit in (0..8).filter(|bit| (byte & 0x80 >> bit != 0) != blink.is_some()) {
                picture.set_dot(offset / rows, offset % rows * 8 + bit, colour);
            }
        }
        picture
    }

    fn is_lit(&self) -> bool {
        let idle_time = Duration::from_secs(60) * self.settings.idle_minutes.into();
        let is_saving = self.settings.saves_screen && self.now.saturating_sub(self.last_input) >= idle_time;
        self.settings.is_on && !is_saving && self.settings.brightness > 0
    }

    /// The brightness in percent, in steps of 12.5.
    pub fn brightness(&self) -> f32 {
        f32::from(self.settings.brightness) * 12.5
    }

    /// The characters on the visible screen: a line for each row in which some begin, with one space for a gap.
    /// A character is forgotten once anything is drawn over it.
    pub fn text(&self) -> String {
        let first_column = self.screen.view as i32 / self.screen.rows;
        let mut rows = BTreeMap::<i32, Vec<_>>::new();
        let visible = if self.is_lit() { &self.screen.characters[..] } else { &[] };
        for (cell, character) in visible {
            let x = (cell.x - first_column).rem_euclid(self.screen.whole.width);
            if x < self.size.width().into() {
                rows.entry(cell.y / 8).or_default().push((x, x + cell.width, *character));
            }
        }
        let lines = rows.into_values().map(|mut cells| {
            cells.sort_unstable();
            let mut line = String::new();
            let mut end = 0;
            for (left, right, character) in cells {
                if left > end && character != ' ' && !line.ends_with(' ') {
                    line.push(' ');
                }
                line.push(character);
                end = right;
            }
            line.trim().to_owned()
        });
        lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }
}
