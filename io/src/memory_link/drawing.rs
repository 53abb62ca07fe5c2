//! Drawing commands (9.3.4 to 9.3.18, 11.4.4 to 11.4.18). Their ASCII numbers are decimal.

use super::{
    ESC, Nak,
    fields::{Reader, Stop, Writer},
};

/// How a color blinks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Blink {
    /// The color is steady.
    #[default]
    Off,
    /// Slowly.
    Slow,
    /// At medium speed.
    Medium,
    /// Fast.
    Fast,
}

/// The two codings number the speeds differently.
const BINARY_BLINKS: [Blink; 4] = [Blink::Off, Blink::Slow, Blink::Medium, Blink::Fast];
const ASCII_BLINKS: [Blink; 4] = [Blink::Off, Blink::Medium, Blink::Slow, Blink::Fast];

/// A color and its blinking.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Paint {
    /// 0 to 7, with blue, green and red in bits 0 to 2. A banner has 64 colors.
    pub color: u8,
    /// How it blinks.
    pub blink: Blink,
}

/// A pixel, counted from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    /// 0 to 1023.
    pub x: u16,
    /// 0 to 767.
    pub y: u16,
}

/// What the extended form adds to text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextStyle {
    /// The character type, 1 to 9. 2 and 9 take Shift JIS, and the others code page 850.
    pub font: u8,
    /// Quarter turns counterclockwise, 0 to 3.
    pub rotation: u8,
    /// 0 horizontal, 1 vertical.
    pub direction: u8,
    /// 1 centers one-byte characters in vertical text.
    pub centering: u8,
    /// 0 plain, 1 bold, 2 shadowed.
    pub decoration: u8,
    /// The shadow's color.
    pub shadow: Paint,
}

/// What the extended form adds to a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arrow {
    /// 0 for none, or 1 to 4.
    pub pattern: u8,
    /// 0 both ends, 1 the end point, 2 the start point.
    pub direction: u8,
}

/// What the extended form adds to a rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bevel {
    /// 0 none, 1 curved, 2 straight.
    pub method: u8,
    /// 0 to 99.
    pub radius: u16,
}

/// What is drawn. `line` is a line type and `pattern` a tiling pattern. Angles are degrees, counterclockwise.
/// An optional part selects the extended form, whose letter is in lower case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are described above")]
pub enum Shape {
    /// `T`. `at` is the bottom left, and characters are enlarged by 2 to the power of `height` and `width`.
    Text { at: Point, height: u8, width: u8, bytes: Vec<u8>, style: Option<TextStyle> },
    /// `L`.
    Line { from: Point, to: Point, line: u8, arrow: Option<Arrow> },
    /// `B`.
    Rectangle { from: Point, to: Point, line: u8, bevel: Option<Bevel> },
    /// `S`.
    FilledRectangle { from: Point, to: Point, pattern: u8, bevel: Option<Bevel> },
    /// `C`.
    Circle { center: Point, radius: u16, line: u8 },
    /// `c`.
    FilledCircle { center: Point, radius: u16, pattern: u8 },
    /// `A`.
    Arc { center: Point, radius: u16, start: u16, end: u16, line: u8 },
    /// `G`. The extended form draws the same.
    Pie { center: Point, radius: u16, start: u16, end: u16, line: u8, extended: bool },
    /// `Y`.
    Polygon { points: Vec<Point>, line: u8 },
    /// `y`.
    FilledPolygon { points: Vec<Point>, pattern: u8 },
}

/// A shape in its colors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Drawing {
    /// The color of characters, lines and patterns.
    pub foreground: Paint,
    /// The color between them.
    pub background: Paint,
    /// What is drawn.
    pub shape: Shape,
}

pub(super) const LETTERS: &[u8] = b"TtLlBbSsCcAGgYy";
const MAX_POINTS: usize = 100;

impl Reader<'_> {
    pub(super) fn paint(&mut self) -> Result<Paint, Stop> {
        let first = self.digit()?;
        if !self.is_ascii {
            return Ok(Paint { color: first & 0x3F, blink: BINARY_BLINKS[usize::from(first >> 6)] });
        }
        let blink = *ASCII_BLINKS.get(usize::from(first)).ok_or(Stop::Bad(Nak::ATTRIBUTE))?;
        Ok(Paint { color: self.digit()?, blink })
    }

    fn measure(&mut self) -> Result<u16, Stop> {
        self.decimal_word(4)
    }

    fn point(&mut self) -> Result<Point, Stop> {
        Ok(Point { x: self.measure()?, y: self.measure()? })
    }

    fn points(&mut self) -> Result<Vec<Point>, Stop> {
        let count = self.measure()?.into();
        Nak::MALFORMED.unless(count <= MAX_POINTS).map_err(Stop::Bad)?;
        self.many(count, Self::point)
    }

    fn bevel(&mut self, reserved: usize) -> Result<Bevel, Stop> {
        Ok(Bevel { method: self.digit_after(reserved)?, radius: self.decimal_word(2)? })
    }

    fn text_style(&mut self) -> Result<TextStyle, Stop> {
        let font = self.decimal_byte()?;
        let rotation = self.digit()?;
        let direction = self.digit()?;
        let centering = self.digit()?;
        let decoration = self.digit()?;
        let shadow = self.paint()?;
        Ok(TextStyle { font, rotation, direction, centering, decoration, shadow })
    }

    fn text(&mut self, style: Option<TextStyle>) -> Result<Shape, Stop> {
        let at = self.point()?;
        let size = self.digit()?;
        let (height, width) = if self.is_ascii { (size, self.digit()?) } else { (size >> 4, size & 15) };
        let count = self.decimal_byte()?.into();
        if self.is_whole && self.rest.len() != count {
            return Err(Stop::Bad(Nak::COUNT));
        }
        Ok(Shape::Text { at, height, width, bytes: self.many(count, Self::raw)?, style })
    }
}

impl Writer {
    pub(super) fn paint(&mut self, Paint { color, blink }: Paint) -> &mut Self {
        let number = |blinks: [Blink; 4]| blinks.iter().position(|it| *it == blink).unwrap_or(0) as u8;
        if self.is_ascii {
            self.digits(&[number(ASCII_BLINKS), color])
        } else {
            self.raw(&[number(BINARY_BLINKS) << 6 | color.min(0x3F)])
        }
    }

    fn measures(&mut self, measures: &[u16]) -> &mut Self {
        measures.iter().fold(self, |out, measure| out.decimal_word(*measure, 4))
    }

    fn points(&mut self, points: &[Point]) -> &mut Self {
        points.iter().fold(self, |out, point| out.measures(&[point.x, point.y]))
    }
}

impl Shape {
    fn letter(&self) -> u8 {
        let (letter, is_extended) = match self {
            Self::Text { style, .. } => (b'T', style.is_some()),
            Self::Line { arrow, .. } => (b'L', arrow.is_some()),
            Self::Rectangle { bevel, .. } => (b'B', bevel.is_some()),
            Self::FilledRectangle { bevel, .. } => (b'S', bevel.is_some()),
            Self::Circle { .. } => (b'C', false),
            Self::FilledCircle { .. } => (b'C', true),
            Self::Arc { .. } => (b'A', false),
            Self::Pie { extended, .. } => (b'G', *extended),
            Self::Polygon { .. } => (b'Y', false),
            Self::FilledPolygon { .. } => (b'Y', true),
        };
        if is_extended { letter.to_ascii_lowercase() } else { letter }
    }

    fn read(letter: u8, input: &mut Reader<'_>) -> Result<Self, Stop> {
        if letter.eq_ignore_ascii_case(&b'T') {
            let style = (letter == b't').then(|| input.text_style()).transpose()?;
            return input.text(style);
        }
        let kind = input.digit_after(if matches!(letter, b's' | b'c') { 3 } else { 1 })?;
        let line = kind;
        let pattern = kind;
        let extended = letter.is_ascii_lowercase();
        Ok(match letter {
            b'L' | b'l' => {
                let arrow = extended.then(|| Ok(Arrow { pattern: input.digit_after(2)?, direction: input.digit()? }));
                Self::Line { arrow: arrow.transpose()?, from: input.point()?, to: input.point()?, line }
            }
            b'B' | b'b' => {
                let bevel = extended.then(|| input.bevel(3)).transpose()?;
                Self::Rectangle { from: input.point()?, to: input.point()?, line, bevel }
            }
            b'S' | b's' => {
                let bevel = extended.then(|| input.bevel(1)).transpose()?;
                Self::FilledRectangle { from: input.point()?, to: input.point()?, pattern, bevel }
            }
            b'C' => Self::Circle { center: input.point()?, radius: input.measure()?, line },
            b'c' => Self::FilledCircle { center: input.point()?, radius: input.measure()?, pattern },
            b'Y' => Self::Polygon { points: input.points()?, line },
            b'y' => Self::FilledPolygon { points: input.points()?, pattern },
            _ => {
                input.many(if extended { 2 } else { 0 }, Reader::digit)?;
                let center = input.point()?;
                let radius = input.measure()?;
                let start = input.measure()?;
                let end = input.measure()?;
                match letter {
                    b'A' => Self::Arc { center, radius, start, end, line },
                    _ => Self::Pie { center, radius, start, end, line, extended },
                }
            }
        })
    }

    fn write(&self, out: &mut Writer) {
        match *self {
            Self::Text { at, height, width, ref bytes, style } => {
                if let Some(TextStyle { font, rotation, direction, centering, decoration, shadow }) = style {
                    out.decimal_byte(font).digits(&[rotation, direction, centering, decoration]).paint(shadow);
                }
                out.points(&[at]);
                if out.is_ascii {
                    out.digits(&[height, width]);
                } else {
                    out.raw(&[height.min(15) << 4 | width.min(15)]);
                }
                out.decimal_byte(bytes.len() as u8).raw(bytes)
            }
            Self::Line { from, to, line, arrow: Some(Arrow { pattern, direction }) } => {
                out.digits(&[0, line, 0, 0, pattern, direction]).points(&[from, to])
            }
            Self::Rectangle { from, to, line, bevel: Some(Bevel { method, radius }) } => {
                out.digits(&[0, line, 0, 0, 0, method]).decimal_word(radius, 2).points(&[from, to])
            }
            Self::FilledRectangle { from, to, pattern, bevel: Some(Bevel { method, radius }) } => {
                out.digits(&[0, 0, 0, pattern, 0, method]).decimal_word(radius, 2).points(&[from, to])
            }
            Self::Line { from, to, line: kind, .. }
            | Self::Rectangle { from, to, line: kind, .. }
            | Self::FilledRectangle { from, to, pattern: kind, .. } => out.digits(&[0, kind]).points(&[from, to]),
            Self::Circle { center, radius, line } => out.digits(&[0, line]).points(&[center]).measures(&[radius]),
            Self::FilledCircle { center, radius, pattern } => {
                out.digits(&[0, 0, 0, pattern]).points(&[center]).measures(&[radius])
            }
            Self::Pie { center, radius, start, end, line, extended: true } => {
                out.digits(&[0, line, 0, 0]).points(&[center]).measures(&[radius, start, end])
            }
            Self::Arc { center, radius, start, end, line } | Self::Pie { center, radius, start, end, line, .. } => {
                out.digits(&[0, line]).points(&[center]).measures(&[radius, start, end])
            }
            Self::Polygon { ref points, line: kind } | Self::FilledPolygon { ref points, pattern: kind } => {
                out.digits(&[0, kind]).measures(&[points.len() as u16]).points(points)
            }
        };
    }

    fn check(&self) -> Result<(), Nak> {
        let inside = |points: &[Point]| Nak::COORDINATE.unless(points.iter().all(|it| it.x < 1024 && it.y < 768));
        let outline = |line| Nak::LINE_TYPE.unless(matches!(line, 0..=3 | 8 | 9));
        let tiling = |pattern| Nak::PATTERN.unless(pattern <= 8);
        let round = |center, radius| inside(&[center]).and(Nak::RADIUS.unless((1..1024).contains(&radius)));
        let corners = |points: &[Point]| Nak::MALFORMED.unless((3..=MAX_POINTS).contains(&points.len()));
        let beveled = |bevel: Option<Bevel>| {
            let Bevel { method, radius } = bevel.unwrap_or_default();
            Nak::BEVEL.unless(method <= 2).and(Nak::RADIUS.unless(radius <= 99))
        };
        match *self {
            Self::Text { at, height, width, ref bytes, style } => {
                style.map_or(Ok(()), TextStyle::check)?;
                Nak::SIZE.unless(height <= 3 && width <= 3)?;
                inside(&[at]).and(Nak::MALFORMED.unless((1..=99).contains(&bytes.len())))
            }
            Self::Line { from, to, line, arrow } => {
                let Arrow { pattern, direction } = arrow.unwrap_or_default();
                Nak::LINE_TYPE.unless(line <= 9).and(Nak::ARROW_PATTERN.unless(pattern <= 4))?;
                Nak::ARROW_DIRECTION.unless(direction <= 2).and(inside(&[from, to]))
            }
            Self::Rectangle { from, to, line, bevel } => outline(line).and(beveled(bevel)).and(inside(&[from, to])),
            Self::FilledRectangle { from, to, pattern, bevel } => {
                tiling(pattern).and(beveled(bevel)).and(inside(&[from, to]))
            }
            Self::Circle { center, radius, line } => outline(line).and(round(center, radius)),
            Self::FilledCircle { center, radius, pattern } => tiling(pattern).and(round(center, radius)),
            Self::Arc { center, radius, start, end, line } | Self::Pie { center, radius, start, end, line, .. } => {
                outline(line).and(round(center, radius)).and(Nak::ANGLE.unless(start.max(end) <= 360 && start != end))
            }
            Self::Polygon { ref points, line } => outline(line).and(corners(points)).and(inside(points)),
            Self::FilledPolygon { ref points, pattern } => tiling(pattern).and(corners(points)).and(inside(points)),
        }
    }
}

impl TextStyle {
    fn check(self) -> Result<(), Nak> {
        Nak::CHARACTER_TYPE.unless((1..=9).contains(&self.font))?;
        Nak::ROTATION.unless(self.rotation <= 3)?;
        Nak::DIRECTION.unless(self.direction <= 1)?;
        Nak::CENTERING.unless(self.centering <= 1)?;
        Nak::DECORATION.unless(self.decoration <= 2)?;
        Nak::ATTRIBUTE.unless(self.shadow.color <= 7)
    }
}

impl Drawing {
    pub(super) fn read(letter: u8, input: &mut Reader<'_>) -> Result<Self, Stop> {
        Ok(Self { foreground: input.paint()?, background: input.paint()?, shape: Shape::read(letter, input)? })
    }

    pub(super) fn write(&self, out: &mut Writer) {
        self.shape.write(out.raw(&[ESC, self.shape.letter()]).paint(self.foreground).paint(self.background));
    }

    pub(super) fn check(&self) -> Result<(), Nak> {
        Nak::ATTRIBUTE.unless(self.foreground.color <= 7 && self.background.color <= 7).and(self.shape.check())
    }
}
