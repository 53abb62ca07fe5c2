//! Lines and fills in two colours (manual, 9.3.5 and 9.3.7). The manual names the patterns; their dots are ours.

use embedded_graphics::{
    prelude::*,
    primitives::{Line, Polyline},
};

use crate::Picture;

pub(super) type Rgb = [u8; 3];

/// The manual's colour table (11.4.21): eight pure colours, then the other mixtures of four levels in order.
pub(super) fn rgb(code: u8) -> Rgb {
    let pure = (0..8).map(|code: u8| [4, 2, 1].map(|bit| if code & bit == 0 { 0 } else { 255 }));
    let mixtures = (0..64).map(|n: usize| [n / 16, n / 4 % 4, n % 4].map(|level| [0, 64, 160, 255][level]));
    let impure = mixtures.filter(|rgb| rgb.iter().any(|level| !matches!(level, 0 | 255)));
    pure.chain(impure).nth(code.into()).unwrap_or_default()
}

#[derive(Clone, Copy)]
pub(super) struct Brush {
    pub(super) foreground: Rgb,
    pub(super) background: Rgb,
}

impl Brush {
    fn colour(self, is_foreground: bool) -> Rgb {
        if is_foreground { self.foreground } else { self.background }
    }

    pub(super) fn stroke(self, picture: &mut Picture, path: &[Point], line_type: u8) {
        let (width, dashes): (i32, u16) = match line_type {
            0..8 => (i32::from(line_type / 4) + 1, [0xFFFF, 0x0F0F, 0x33FF, 0x2A7F][usize::from(line_type % 4)]),
            8 => (3, 0xFFFF),
            _ => (5, 0xFFFF),
        };
        for (step, at) in (0..).zip(Polyline::new(path).points()) {
            let colour = self.colour(dashes >> (step / width % 16) & 1 == 1);
            for n in 0..width * width {
                picture.set_dot(at.x + n % width - width / 2, at.y + n / width - width / 2, colour);
            }
        }
    }

    /// Fills a closed path, with its edge, by the even-odd rule.
    pub(super) fn fill(self, picture: &mut Picture, path: &[Point], tiling: u8) {
        let (width, height) = picture.size();
        let mut paint = |x, y| picture.set_dot(x, y, self.colour(is_inked(tiling, x, y)));
        let edges = || path.iter().zip(path.iter().skip(1));
        for y in 0..i32::from(height) {
            let crossing = edges().filter(|(a, b)| (a.y <= y) != (b.y <= y));
            let mut xs: Vec<_> = crossing.map(|(a, b)| between(*a, *b, y)).collect();
            xs.sort_unstable();
            for &[left, right] in xs.as_chunks().0 {
                for x in left.max(0)..right.min(width.into()) {
                    paint(x, y);
                }
            }
        }
        for at in edges().flat_map(|(a, b)| Line::new(*a, *b).points()) {
            paint(at.x, at.y);
        }
    }
}

/// Where an edge crosses a row.
fn between(a: Point, b: Point, y: i32) -> i32 {
    a.x + ((y - a.y) as f32 * (b.x - a.x) as f32 / (b.y - a.y) as f32).round() as i32
}

fn is_inked(tiling: u8, x: i32, y: i32) -> bool {
    match tiling {
        1 => x & 7 == 0 || y & 7 == 0,
        2 => (x ^ y) & 1 == 0,
        3 => x & 2 == 0,
        4 => y & 2 == 0,
        5 => (x + y) & 7 < 2,
        6 => (x - y) & 7 < 2,
        7 => (x ^ y) & 2 == 0,
        8 => (x ^ y) & 4 == 0,
        _ => true,
    }
}
