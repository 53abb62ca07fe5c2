//! What the panel shows: drawings, a banner over them, and a row of buttons below.

use std::collections::VecDeque;

use embedded_graphics::{prelude::Point, primitives::Rectangle};

use super::{
    brush::{Brush, rgb},
    lettering::{Lettering, decode},
    outline::{arc, arrow_head, closed, rectangle},
};
use crate::{
    Picture,
    memory_link::{self, Arrow, Banner, Bevel, Drawing, Paint, Shape},
};

const WIDTH: u16 = 1024;
const HEIGHT: u16 = 768;
const BUTTON: Point = Point::new(128, 48);
const MAX_STRINGS: usize = 256;

#[derive(Debug)]
pub(super) struct Screen {
    drawn: Picture,
    /// The characters of each string, with their middles. One that is painted over becomes a blank.
    strings: VecDeque<Vec<(Point, char)>>,
    pub(super) banner: Option<Banner>,
}

fn blank() -> Picture {
    Picture::new(WIDTH, HEIGHT + BUTTON.y as u16)
}

fn dot(point: memory_link::Point) -> Point {
    Point::new(point.x.into(), point.y.into())
}

fn brush(foreground: Paint, background: Paint) -> Brush {
    Brush { foreground: rgb(foreground.color), background: rgb(background.color) }
}

fn beveled(from: memory_link::Point, to: memory_link::Point, bevel: Option<Bevel>) -> Vec<Point> {
    let Bevel { method, radius } = bevel.filter(|bevel| bevel.method != 0).unwrap_or_default();
    rectangle(dot(from), dot(to), radius.into(), method == 1)
}

/// The code of the button at a dot.
pub(super) fn button_at(x: u16, y: u16) -> Option<u8> {
    let is_in_row = x < WIDTH && (HEIGHT..HEIGHT + BUTTON.y as u16).contains(&y);
    is_in_row.then(|| (x / BUTTON.x as u16 + 1) as u8)
}

impl Screen {
    pub(super) fn new() -> Self {
        Self { drawn: blank(), strings: VecDeque::new(), banner: None }
    }

    pub(super) fn clear(&mut self) {
        self.drawn = blank();
        self.strings.clear();
    }

    fn cover(&mut self, area: Rectangle) {
        for (middle, character) in self.strings.iter_mut().flatten() {
            if area.contains(*middle) {
                *character = ' ';
            }
        }
        self.strings.retain(|string| string.iter().any(|(_, character)| *character != ' '));
    }

    fn write(&mut self, lettering: Lettering, origin: Point, text: &str) {
        let written = lettering.write(&mut self.drawn, origin, text);
        if let (Some((first, _)), Some((last, _))) = (written.first(), written.last()) {
            // The first middle is half a cell from the origin each way, and so is the last from the far corner.
            self.cover(Rectangle::with_corners(origin, *last + (*first - origin) - sign(*first - origin)));
        }
        self.strings.push_back(written);
        self.strings.drain(..self.strings.len().saturating_sub(MAX_STRINGS));
    }

    pub(super) fn draw(&mut self, drawing: &Drawing) {
        let brush = brush(drawing.foreground, drawing.background);
        let picture = &mut self.drawn;
        let polygon = |points: &[memory_link::Point]| closed(points.iter().copied().map(dot).collect());
        match drawing.shape {
            Shape::Text { at, height, width, ref bytes, style } => {
                let character_type = style.map_or(1, |style| style.font);
                let mut lettering = Lettering::new(brush, character_type, width, height);
                if let Some(style) = style {
                    lettering.quarter_turns = style.rotation;
                    lettering.is_vertical = style.direction == 1;
                    lettering.is_bold = style.decoration == 1;
                    lettering.shadow = (style.decoration == 2).then(|| rgb(style.shadow.color));
                }
                self.write(lettering, dot(at), &decode(bytes, character_type));
            }
            Shape::Line { from, to, line, arrow } => {
                let from = dot(from);
                let to = dot(to);
                let Arrow { pattern, direction } = arrow.unwrap_or_default();
                brush.stroke(picture, &[from, to], line);
                let heads = [(from, to, direction != 2), (to, from, direction != 1)];
                for (tail, tip, _) in heads.into_iter().filter(|(.., is_drawn)| *is_drawn && pattern != 0) {
                    let head = arrow_head(tail, tip, if pattern <= 2 { 14 } else { 22 });
                    match pattern % 2 {
                        1 => brush.stroke(picture, &head, 0),
                        _ => brush.fill(picture, &closed(head), 0),
                    }
                }
            }
            Shape::Rectangle { from, to, line, bevel } => brush.stroke(picture, &beveled(from, to, bevel), line),
            Shape::FilledRectangle { from, to, pattern, bevel } => {
                brush.fill(picture, &beveled(from, to, bevel), pattern);
                self.cover(Rectangle::with_corners(dot(from), dot(to)));
            }
            Shape::Circle { center, radius, line } => {
                brush.stroke(picture, &arc(dot(center), radius.into(), 0, 360), line)
            }
            Shape::FilledCircle { center, radius, pattern } => {
                brush.fill(picture, &arc(dot(center), radius.into(), 0, 360), pattern)
            }
            Shape::Arc { center, radius, start, end, line } => {
                brush.stroke(picture, &arc(dot(center), radius.into(), start.into(), end.into()), line);
            }
            Shape::Pie { center, radius, start, end, line, .. } => {
                let rim = arc(dot(center), radius.into(), start.into(), end.into());
                brush.stroke(picture, &closed([vec![dot(center)], rim].concat()), line);
            }
            Shape::Polygon { ref points, line } => brush.stroke(picture, &polygon(points), line),
            Shape::FilledPolygon { ref points, pattern } => brush.fill(picture, &polygon(points), pattern),
        }
    }

    pub(super) fn strings(&self) -> Vec<String> {
        let shown = |string: &Vec<(Point, char)>| {
            let (at, _) = string.iter().find(|(_, character)| *character != ' ')?;
            let text: String = string.iter().map(|(_, character)| character).collect();
            Some((at.y, at.x, text.trim().to_owned()))
        };
        let mut strings: Vec<_> = self.strings.iter().filter_map(shown).collect();
        strings.sort();
        strings.into_iter().map(|(.., text)| text).collect()
    }

    pub(super) fn banner_text(&self) -> Option<String> {
        let units = self.banner.as_ref()?.text.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair));
        Some(String::from_utf16_lossy(&units.take_while(|unit| *unit != 0).collect::<Vec<_>>()))
    }

    pub(super) fn picture(&self, is_lit: bool) -> Picture {
        let mut picture = if is_lit { self.drawn.clone() } else { blank() };
        let right = i32::from(WIDTH) - 1;
        let bottom = i32::from(HEIGHT) - 1;
        let mut band = |colour, top, bottom| {
            let area = rectangle(Point::new(0, top), Point::new(right, bottom), 0, false);
            Brush { foreground: colour, background: colour }.fill(&mut picture, &area, 0);
        };
        band([32; 3], bottom + 1, bottom + BUTTON.y);
        if is_lit
            && let Some(banner) = &self.banner
            && let Some(text) = self.banner_text()
        {
            let brush = brush(banner.foreground, banner.background);
            band(brush.background, bottom - 31, bottom);
            Lettering::new(brush, 1, 1, 1).write(&mut picture, Point::new(0, bottom), &text);
        }
        for n in 0..8 {
            let corner = Point::new(n * BUTTON.x, bottom + 1);
            let face = [192; 3];
            let margin = Point::new(4, 4);
            let shape = rectangle(corner + margin, corner + BUTTON - margin, 6, true);
            Brush { foreground: face, background: face }.fill(&mut picture, &shape, 0);
            let label = Lettering::new(Brush { foreground: [0; 3], background: face }, 1, 1, 1);
            label.write(&mut picture, corner + Point::new(56, 40), &(n + 1).to_string());
        }
        picture
    }
}

fn sign(point: Point) -> Point {
    Point::new(point.x.signum(), point.y.signum())
}
