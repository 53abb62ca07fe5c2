//! What the initialise command resets.

use super::{
    actions::Blink,
    font::Cell,
    screen::Mix,
    stores::{Stores, switch},
};
use crate::gu3900b::Size;

pub(super) struct Settings {
    pub(super) nation: u8,
    pub(super) code_table: u8,
    pub(super) scroll_speed: u8,
    pub(super) inverted: bool,
    pub(super) mix: Mix,
    /// The brightness counts eighths of the full one.
    pub(super) brightness: u8,
    pub(super) cell: Cell,
    pub(super) two_byte: bool,
    pub(super) language: u8,
    pub(super) magnification: (i32, i32),
    most_down: u16,
    pub(super) bold: bool,
    /// The gaps left and right of a proportional glyph.
    pub(super) gaps: Option<(i32, i32)>,
    pub(super) uses_downloads: bool,
    pub(super) shows_cursor: bool,
    pub(super) blink: Option<Blink>,
    pub(super) is_on: bool,
    pub(super) saves_screen: bool,
    pub(super) idle_minutes: u8,
    pub(super) macro_ends_on_one_byte: bool,
    pub(super) macro_end_byte: u8,
    pub(super) macro_end_keeps_window: bool,
    /// Where text at a dot position goes on.
    pub(super) dot_text_x: i32,
}

impl Settings {
    pub(super) fn new(stores: &Stores, size: Size) -> Self {
        let mut settings = Self {
            nation: 0,
            code_table: 0,
            scroll_speed: 0,
            inverted: false,
            mix: Mix::Replace,
            brightness: 8,
            cell: Cell::Dots6x8,
            two_byte: false,
            language: 0,
            magnification: (1, 1),
            most_down: (size.height() / 16).min(4),
            bold: false,
            gaps: None,
            uses_downloads: false,
            shows_cursor: false,
            blink: None,
            is_on: true,
            saves_screen: false,
            idle_minutes: 30,
            macro_ends_on_one_byte: false,
            macro_end_byte: 0,
            macro_end_keeps_window: false,
            dot_text_x: 0,
        };
        for number in 0..64 {
            settings.set(number, stores.switch(number));
        }
        settings
    }

    pub(super) fn can_magnify_down(&self, times: u8) -> bool {
        (1..=self.most_down).contains(&times.into())
    }

    /// An invalid value changes nothing.
    pub(super) fn set(&mut self, setting: u8, value: u8) {
        match (setting, value) {
            (switch::NATION, 0..=0x0D) => self.nation = value,
            (switch::CODE_TABLE, 0..=5 | 0x10..=0x13 | 0xFF) => self.code_table = value,
            (switch::SCROLL_SPEED, 0..=0x1F) => self.scroll_speed = value,
            (switch::INVERSION, 0..=1) => self.inverted = value == 1,
            (switch::MIX, 0) => self.mix = Mix::Replace,
            (switch::MIX, 1) => self.mix = Mix::Or,
            (switch::MIX, 2) => self.mix = Mix::And,
            (switch::MIX, 3) => self.mix = Mix::Xor,
            (switch::BRIGHTNESS, 0..=4) => self.brightness = value * 2,
            (switch::BRIGHTNESS, 0x10..=0x18) => self.brightness = value - 0x10,
            (switch::CELL, _) => self.cell = Cell::numbered(value).unwrap_or(self.cell),
            (switch::TWO_BYTE, 0..=1) => self.two_byte = value == 1,
            (switch::ACROSS, 1..=4) => self.magnification.0 = value.into(),
            (switch::DOWN, _) if self.can_magnify_down(value) => self.magnification.1 = value.into(),
            (switch::BOLD, 0..=1) => self.bold = value == 1,
            (switch::LANGUAGE, 0..=3) => self.language = value,
            (switch::MACRO_END_MODE, 0..=1) => self.macro_ends_on_one_byte = value == 1,
            (switch::MACRO_END_BYTE, _) => self.macro_end_byte = value,
            (switch::MACRO_END_KEEPS, 0..=1) => self.macro_end_keeps_window = value == 1,
            _ => {}
        }
    }
}
