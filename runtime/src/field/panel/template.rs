//! `[[panel.text]]` and `[[panel.draw]]`: drawings with gaps that devices fill.

use std::ops::RangeInclusive;

use softfx_io::memory_link::{Arrow, Bevel, Blink, Command, Drawing, Framing, Paint, Point, Shape, TextStyle};
use softfx_ladder::{Invalid, TextEncoding};

use super::text::{CodePage, printable};
use crate::cpu::memory::Block;
use crate::field::FieldReader;
use crate::settings::{Entry, Table, choose};

const MAX_BYTES: usize = 99;
/// A character of UTF-8 takes up to three bytes where the panel takes one.
const STRING_WORDS: usize = 150;
const X: RangeInclusive<i64> = 0..=1023;
const Y: RangeInclusive<i64> = 0..=767;

#[derive(Clone, Debug)]
pub(super) struct Template {
    drawing: Drawing,
    /// Which of the shape's measures come from registers.
    variable: Vec<usize>,
    /// The registers of the variable measures come first, and then the string if there is one.
    pub(super) blocks: Vec<Block>,
    encoding: TextEncoding,
    code_page: CodePage,
    width: Option<usize>,
}

/// The coordinates, radius and angles of a shape, in the order in which their keys are read.
fn measures(shape: &mut Shape) -> Vec<&mut u16> {
    match shape {
        Shape::Text { at, .. } => vec![&mut at.x, &mut at.y],
        Shape::Line { from, to, .. } | Shape::Rectangle { from, to, .. } | Shape::FilledRectangle { from, to, .. } => {
            vec![&mut from.x, &mut from.y, &mut to.x, &mut to.y]
        }
        Shape::Circle { center, radius, .. } | Shape::FilledCircle { center, radius, .. } => {
            vec![&mut center.x, &mut center.y, radius]
        }
        Shape::Arc { center, radius, start, end, .. } | Shape::Pie { center, radius, start, end, .. } => {
            vec![&mut center.x, &mut center.y, radius, start, end]
        }
        Shape::Polygon { points, .. } | Shape::FilledPolygon { points, .. } => {
            points.iter_mut().flat_map(|point| [&mut point.x, &mut point.y]).collect()
        }
        _ => Vec::new(),
    }
}

impl Template {
    /// The drawing for the values of its blocks. Text without a `width` is padded to `least` bytes.
    pub(super) fn fill(&self, values: &[i32], least: usize) -> Drawing {
        let mut drawing = self.drawing.clone();
        let mut measures = measures(&mut drawing.shape);
        for (n, value) in self.variable.iter().zip(values) {
            *measures[*n] = *value as u16;
        }
        if let Shape::Text { bytes, .. } = &mut drawing.shape {
            let text = printable(values.get(self.variable.len()..).unwrap_or_default(), self.encoding);
            *bytes = self.code_page.encode(&text, self.width.unwrap_or(MAX_BYTES));
            bytes.resize(self.width.unwrap_or(bytes.len().max(least).max(1)), b' ');
        }
        drawing
    }

    /// Reads the keys of one drawing. `shape` is one of [`SHAPES`].
    pub(super) fn read(
        shape: &str,
        table: &mut Table<'_>,
        reader: &FieldReader<'_>,
        mut code_page: CodePage,
    ) -> Option<Self> {
        let (foreground, background) = paints(table, 7);
        let mut keys = Keys { table, reader, count: 0, variable: Vec::new(), blocks: Vec::new(), is_complete: true };
        let shape = keys.shape(shape);
        let Keys { variable, mut blocks, is_complete, .. } = keys;
        let mut width = None;
        if let Shape::Text { style, .. } = shape {
            width = number(table, "width", 1..=MAX_BYTES as i64);
            blocks.push(reader.string(table.required("from", "\"D100\"")?, STRING_WORDS)?);
            code_page = match style.map(|style| style.font) {
                _ if matches!(code_page, CodePage::SevenBit) => code_page,
                Some(2 | 9) => CodePage::numbered("932").ok()?,
                Some(_) => CodePage::Cp850,
                None => code_page,
            };
        }
        let drawing = Drawing { foreground, background, shape };
        if let Err(nak) = Command::Draw(drawing.clone()).check(Framing::Lan)
            && is_complete
        {
            let hint = "`line` is 0 to 3, 8 or 9 except for a line, and `start` and `end` must differ";
            table.refuse(Invalid::new(format!("a panel would refuse this: {}", nak.meaning()), hint));
        }
        is_complete.then_some(Self { drawing, variable, blocks, encoding: reader.text_encoding, code_page, width })
    }
}

pub(super) const SHAPES: [&str; 10] = [
    "text",
    "line",
    "rectangle",
    "filled_rectangle",
    "circle",
    "filled_circle",
    "arc",
    "pie",
    "polygon",
    "filled_polygon",
];

pub(super) fn number<T: TryFrom<i64>>(
    table: &mut Table<'_>,
    key: &'static str,
    range: RangeInclusive<i64>,
) -> Option<T> {
    table.optional(key)?.integer(range)
}

/// The place of a key's value among some words or numbers.
pub(super) fn place(table: &mut Table<'_>, key: &'static str, words: &[&str]) -> Option<u8> {
    let entry = table.optional(key)?;
    entry.accept(choose(entry.scalar()?.0, &words.iter().copied().zip(0..).collect::<Vec<_>>()))
}

fn color(table: &mut Table<'_>, key: &'static str, last: i64) -> Option<u8> {
    let entry = table.optional(key)?;
    if entry.scalar()?.0.starts_with(char::is_alphabetic) {
        place(table, key, &["black", "blue", "green", "cyan", "red", "purple", "yellow", "white"])
    } else {
        entry.integer(0..=last)
    }
}

/// The foreground and the background, of colors up to `last`.
pub(super) fn paints(table: &mut Table<'_>, last: i64) -> (Paint, Paint) {
    let blinks = [("off", Blink::Off), ("slow", Blink::Slow), ("medium", Blink::Medium), ("fast", Blink::Fast)];
    let mut paint = |key, blink, default| Paint {
        color: color(table, key, last).unwrap_or(default),
        blink: table.text(blink, |word| choose(word, &blinks)).unwrap_or_default(),
    };
    (paint("color", "blink", 7), paint("background", "background_blink", 0))
}

/// Reads the keys of a shape, and notes which measures are registers.
struct Keys<'a, 'b> {
    table: &'a mut Table<'b>,
    reader: &'a FieldReader<'a>,
    count: usize,
    variable: Vec<usize>,
    blocks: Vec<Block>,
    is_complete: bool,
}

impl Keys<'_, '_> {
    fn value(&mut self, entry: Option<Entry<'_>>, range: RangeInclusive<i64>) -> Option<u16> {
        let entry = entry?;
        let n = self.count;
        self.count += 1;
        if !entry.scalar()?.0.starts_with(char::is_alphabetic) {
            return entry.integer(range);
        }
        self.blocks.push(self.reader.source(entry, 1, 1)?);
        self.variable.push(n);
        Some(u16::MAX)
    }

    /// Until a register is read, `stand_in` takes its place.
    fn measure(&mut self, entry: Option<Entry<'_>>, range: RangeInclusive<i64>, stand_in: u16) -> u16 {
        let value = self.value(entry, range);
        self.is_complete &= value.is_some();
        value.filter(|value| *value != u16::MAX).unwrap_or(stand_in)
    }

    fn key(&mut self, key: &'static str, range: RangeInclusive<i64>, stand_in: u16) -> u16 {
        let entry = self.table.required(key, "100");
        self.measure(entry, range, stand_in)
    }

    fn point(&mut self, x: &'static str, y: &'static str) -> Point {
        Point { x: self.key(x, X, 0), y: self.key(y, Y, 0) }
    }

    fn points(&mut self) -> Vec<Point> {
        let example = "[[100, 50], [50, 100], [\"D0\", \"D1\"]]";
        let entry = self.table.required("points", example);
        let pairs = entry.and_then(|entry| {
            let pairs: Vec<_> = entry.items().into_iter().map(Entry::items).collect();
            let fits = (3..=100).contains(&pairs.len()) && pairs.iter().all(|pair| pair.len() == 2);
            let mistake = || Invalid::new("a polygon has 3 to 100 pairs of x and y", format!("write {example}"));
            entry.accept(fits.then_some(pairs).ok_or_else(mistake))
        });
        self.is_complete &= pairs.is_some();
        let point = |pair: Vec<Entry<'_>>| Point {
            x: self.measure(pair.first().copied(), X, 0),
            y: self.measure(pair.last().copied(), Y, 0),
        };
        pairs.into_iter().flatten().map(point).collect()
    }

    fn text(&mut self) -> Shape {
        let at = self.point("x", "y");
        let table = &mut *self.table;
        let [width, height] = ["scale_x", "scale_y"].map(|key| place(table, key, &["1", "2", "4", "8"]).unwrap_or(0));
        let extras = [
            number(table, "font", 1..=9),
            place(table, "rotation", &["0", "90", "180", "270"]),
            table.flag("vertical").map(u8::from),
            table.flag("centered").map(u8::from),
            place(table, "decoration", &["none", "bold", "shadow"]),
            color(table, "shadow", 7),
        ];
        let [font, rotation, direction, centering, decoration, color] = extras.map(|extra| extra.unwrap_or(0));
        let shadow = Paint { color, blink: Blink::Off };
        let style = TextStyle { font: font.max(1), rotation, direction, centering, decoration, shadow };
        Shape::Text { at, height, width, bytes: vec![b' '], style: extras.iter().any(Option::is_some).then_some(style) }
    }

    fn arrow(&mut self) -> Option<Arrow> {
        let direction = place(self.table, "arrow_at", &["both", "end", "start"]).unwrap_or(1);
        number(self.table, "arrow", 0..=4).map(|pattern| Arrow { pattern, direction })
    }

    fn bevel(&mut self) -> Option<Bevel> {
        let radius = number(self.table, "bevel_radius", 0..=99).unwrap_or(8);
        place(self.table, "bevel", &["none", "curve", "straight"]).map(|method| Bevel { method, radius })
    }

    fn shape(&mut self, name: &str) -> Shape {
        if name == "text" {
            return self.text();
        }
        let (key, last) = if name.starts_with("filled") { ("pattern", 8) } else { ("line", 9) };
        let kind = number(self.table, key, 0..=last).unwrap_or(0);
        let line = kind;
        let pattern = kind;
        match name {
            "polygon" => Shape::Polygon { points: self.points(), line },
            "filled_polygon" => Shape::FilledPolygon { points: self.points(), pattern },
            "line" | "rectangle" | "filled_rectangle" => {
                let from = self.point("x", "y");
                let to = self.point("x2", "y2");
                match name {
                    "line" => Shape::Line { from, to, line, arrow: self.arrow() },
                    "rectangle" => Shape::Rectangle { from, to, line, bevel: self.bevel() },
                    _ => Shape::FilledRectangle { from, to, pattern, bevel: self.bevel() },
                }
            }
            _ => {
                let center = self.point("x", "y");
                let radius = self.key("radius", 1..=1023, 1);
                match name {
                    "circle" => return Shape::Circle { center, radius, line },
                    "filled_circle" => return Shape::FilledCircle { center, radius, pattern },
                    _ => {}
                }
                let mut start = self.key("start", 0..=360, 0);
                let end = self.key("end", 0..=360, 0);
                if start == end && self.variable.iter().any(|n| *n >= 3) {
                    start = 1;
                }
                match name {
                    "arc" => Shape::Arc { center, radius, start, end, line },
                    _ => Shape::Pie {
                        center,
                        radius,
                        start,
                        end,
                        line,
                        extended: self.table.flag("extended") == Some(true),
                    },
                }
            }
        }
    }
}
