//! The base window and the four user windows.

use super::{
    parameters::{Outcome, Parameters, Stop},
    screen::Area,
};
use crate::gu3900b::Size;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Overwrite,
    Vertical,
    Horizontal,
}

#[derive(Clone, Copy)]
pub(super) struct Window {
    /// What coordinates count from and may reach. For the base window that is all memory.
    pub(super) frame: Area,
    /// In dots of the display memory. It may rest just past the right edge.
    pub(super) cursor: (i32, i32),
    pub(super) mode: Mode,
    pub(super) is_scrolling: bool,
}

impl Window {
    fn new(frame: Area) -> Self {
        Self { frame, cursor: (frame.x, frame.y), mode: Mode::Overwrite, is_scrolling: false }
    }
}

pub(super) struct Windows {
    base: Window,
    user: [Option<Window>; 4],
    selected: Option<usize>,
    visible_width: i32,
    pub(super) spans_memory: bool,
    in_hidden_part: bool,
}

impl Windows {
    pub(super) fn new(size: Size) -> Self {
        Self {
            base: Window::new(Area::new(0, 0, size.memory_width().into(), size.height().into())),
            user: [None; 4],
            selected: None,
            visible_width: size.width().into(),
            spans_memory: false,
            in_hidden_part: false,
        }
    }

    pub(super) fn current(&self) -> &Window {
        self.selected.and_then(|index| self.user.get(index)?.as_ref()).unwrap_or(&self.base)
    }

    pub(super) fn current_mut(&mut self) -> &mut Window {
        self.selected.and_then(|index| self.user.get_mut(index)?.as_mut()).unwrap_or(&mut self.base)
    }

    /// Where the cursor moves.
    pub(super) fn area(&self) -> Area {
        let frame = self.current().frame;
        match (self.selected.is_some() || self.spans_memory, self.in_hidden_part) {
            (true, _) => frame,
            (false, false) => Area { width: self.visible_width, ..frame },
            (false, true) => Area { x: self.visible_width, width: frame.width - self.visible_width, ..frame },
        }
    }

    /// Moves the cursor, which ends the scrolling state.
    pub(super) fn move_to(&mut self, x: i32, y: i32) {
        let window = self.current_mut();
        window.cursor = (x, y);
        window.is_scrolling = false;
    }

    pub(super) fn set_cursor(&mut self, x: i32, row: i32) {
        let frame = self.current().frame;
        if x < frame.width && row * 8 < frame.height {
            self.move_to(frame.x + x, frame.y + row * 8);
            if self.selected.is_none() {
                self.in_hidden_part = x >= self.visible_width;
            }
        }
    }

    /// `1F 28 77`
    pub(super) fn command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            0x01 => {
                let index = usize::from(p.byte_in(0..=4)?).checked_sub(1);
                if index.is_none_or(|index| matches!(self.user.get(index), Some(Some(_)))) {
                    self.selected = index;
                }
            }
            0x02 => {
                let index = usize::from(p.byte_in(1..=4)? - 1);
                let window = if p.flag()? { Some(self.definition(p)?) } else { None };
                *self.user.get_mut(index).ok_or(Stop::GivesUp)? = window;
                self.selected = self.selected.filter(|&selected| selected != index || window.is_some());
            }
            0x10 => {
                let spans_memory = p.flag()?;
                if self.spans_memory {
                    self.in_hidden_part = self.base.cursor.0 >= self.visible_width;
                }
                self.spans_memory = spans_memory;
            }
            _ => {}
        }
        Ok(())
    }

    fn definition(&self, p: &mut Parameters<'_>) -> Outcome<Window> {
        let columns = self.base.frame.width;
        let rows = self.base.frame.height / 8;
        let x = p.word(..columns)?;
        let row = p.word(..rows)?;
        Ok(Window::new(Area::new(x, row * 8, p.word(1..=columns - x)?, p.word(1..=rows - row)? * 8)))
    }
}
