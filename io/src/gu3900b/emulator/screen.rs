//! The display memory, and which characters stand in it.

use super::bitmap::{Bitmap, column_dot};
use crate::gu3900b::Size;

/// A rectangle of dots.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub(super) x: i32,
    pub(super) y: i32,
    pub(super) width: i32,
    pub(super) height: i32,
}

impl Area {
    pub(super) fn new(x: i32, y: i32, width: i32, height: i32) -> Self {
        Self { x, y, width, height }
    }

    pub(super) fn right(self) -> i32 {
        self.x + self.width
    }

    pub(super) fn bottom(self) -> i32 {
        self.y + self.height
    }

    pub(super) fn within(self, other: Self) -> Self {
        let x = self.x.max(other.x);
        let y = self.y.max(other.y);
        Self::new(x, y, self.right().min(other.right()) - x, self.bottom().min(other.bottom()) - y)
    }

    fn overlaps(self, other: Self) -> bool {
        let common = self.within(other);
        common.width > 0 && common.height > 0
    }

    fn holds(self, other: Self) -> bool {
        self.x <= other.x && self.y <= other.y && other.right() <= self.right() && other.bottom() <= self.bottom()
    }
}

/// How new dots combine with old ones.
#[derive(Clone, Copy)]
pub(super) enum Mix {
    Replace,
    Or,
    And,
    Xor,
}

pub(super) struct Screen {
    pub(super) memory: Vec<u8>,
    pub(super) rows: i32,
    pub(super) whole: Area,
    /// The address of the top left visible byte.
    pub(super) view: usize,
    /// They never overlap, which bounds their number.
    pub(super) characters: Vec<(Area, char)>,
    /// Grows with every dot drawn.
    pub(super) work: u64,
}

impl Screen {
    pub(super) fn new(size: Size) -> Self {
        Self {
            memory: vec![0; usize::from(size.memory_width()) * usize::from(size.rows())],
            rows: size.rows().into(),
            whole: Area::new(0, 0, size.memory_width().into(), size.height().into()),
            view: 0,
            characters: Vec::new(),
            work: 0,
        }
    }

    pub(super) fn reset(&mut self) {
        self.memory.fill(0);
        self.characters.clear();
        self.view = 0;
        self.work += 256;
    }

    /// The address of a byte, counted from another. The memory is a ring.
    pub(super) fn address(&self, start: usize, offset: i32) -> usize {
        (start + offset.unsigned_abs() as usize) % self.memory.len()
    }

    pub(super) fn byte(&self, address: usize) -> u8 {
        self.memory.get(address).copied().unwrap_or(0)
    }

    pub(super) fn set_byte(&mut self, address: usize, value: u8) {
        if let Some(byte) = self.memory.get_mut(address) {
            *byte = value;
            self.forget(Area::new(address as i32 / self.rows, address as i32 % self.rows * 8, 1, 8));
        }
    }

    fn forget(&mut self, area: Area) {
        self.work += 8 + self.characters.len() as u64 / 4;
        self.characters.retain(|(cell, _)| !cell.overlaps(area));
    }

    /// Sets each dot of an area from its place and its old state.
    pub(super) fn paint(&mut self, area: Area, dot: impl Fn(i32, i32, bool) -> bool) {
        let area = area.within(self.whole);
        self.forget(area);
        for x in area.x..area.right() {
            for y in area.y..area.bottom() {
                self.work += 1;
                if let Some(byte) = self.memory.get_mut((x * self.rows + y / 8) as usize) {
                    let mask = 0x80 >> (y % 8);
                    *byte = if dot(x, y, *byte & mask != 0) { *byte | mask } else { *byte & !mask };
                }
            }
        }
    }

    pub(super) fn fill(&mut self, area: Area, lit: bool) {
        self.paint(area, |_, _, _| lit);
    }

    pub(super) fn draw(&mut self, bitmap: &Bitmap, (left, top): (i32, i32), clip: Area, inverted: bool, mix: Mix) {
        self.paint(Area::new(left, top, bitmap.width, bitmap.height).within(clip), |x, y, old| {
            let new = bitmap.dot(x - left, y - top) != inverted;
            match mix {
                Mix::Replace => new,
                Mix::Or => old | new,
                Mix::And => old & new,
                Mix::Xor => old ^ new,
            }
        });
    }

    /// Notes what has just been drawn in a cell.
    pub(super) fn label(&mut self, cell: Area, character: char, clip: Area) {
        if clip.holds(cell) && cell.overlaps(self.whole) {
            self.characters.push((cell, character));
        }
    }

    /// Moves the content of an area left and up, and blanks what that frees.
    pub(super) fn slide(&mut self, area: Area, left: i32, up: i32) {
        let inside = self.characters.iter().filter(|(cell, _)| area.holds(*cell));
        let moved = inside.map(|&(cell, character)| (Area { x: cell.x - left, y: cell.y - up, ..cell }, character));
        let moved: Vec<_> = moved.filter(|(cell, _)| area.holds(*cell)).collect();
        let old = self.memory.clone();
        let rows = self.rows;
        self.paint(area, |x, y, _| {
            x + left < area.right() && y + up < area.bottom() && column_dot(&old, rows, x + left, y + up)
        });
        self.characters.extend(moved);
    }
}
