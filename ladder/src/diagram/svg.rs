//! A diagram as SVG. It needs no style sheet, and its classes and data attributes let a page bring it to life.

use std::{
    borrow::Cow,
    fmt::{self, Display, Formatter},
};

use super::{
    Cell, Diagram, Rung,
    label::{Field, Outline},
};

const MARGIN: usize = 52;
const COLUMN: usize = 84;
/// Of a row with no names in it.
const ROW: usize = 62;
/// From the top of a row to its wire.
const WIRE: usize = 32;
const COMMENT_LINE: usize = 17;
const NAME_LINE: usize = 12;
/// The characters of a name in one column, and of a comment. A wide one counts twice.
const NAME_CHARACTERS: usize = 13;
const COMMENT_CHARACTERS: usize = 10;
/// GX allows 32 characters. The rest of a far longer name is shown when the pointer rests on it.
const MAX_NAME_LINES: usize = 8;
const INK: &str = "#46505e";
const NAMESPACE: &str = "http://www.w3.org/2000/svg";

/// Text that stays text in XML, which also forbids most control characters.
fn escaped(text: &str) -> impl Display {
    fmt::from_fn(move |f| {
        text.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => f.write_str(" "),
            _ => c.fmt(f),
        })
    })
}

fn name_lines(field: &Field) -> Vec<Cow<'_, str>> {
    let mut lines =
        field.name.as_ref().map_or(Vec::new(), |name| textwrap::wrap(name, field.columns * NAME_CHARACTERS));
    if lines.len() > MAX_NAME_LINES {
        lines.splice(MAX_NAME_LINES - 1.., ["…".into()]);
    }
    lines
}

/// From the wire to the first line of a name, which stands below the value.
fn name_offset(field: &Field) -> usize {
    if field.value.is_some() && !field.is_state { 38 } else { 24 }
}

fn document(width: usize, height: usize, content: impl Display) -> String {
    format!(
        "<svg xmlns='{NAMESPACE}' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
         preserveAspectRatio='xMinYMin' font-family='monospace' font-size='13' text-anchor='middle'>{content}</svg>"
    )
}

impl Diagram {
    /// All rungs as one SVG document.
    pub fn to_svg(&self) -> String {
        let content = fmt::from_fn(|f| {
            writeln!(f, "<rect width='100%' height='100%' fill='#fff'/>")?;
            self.rungs.iter().try_fold(0, |top, rung| {
                writeln!(f, "<g transform='translate(0 {top})'>{}</g>", fmt::from_fn(|f| rung.draw(f)))?;
                Ok(top + rung.svg_size().1)
            })?;
            Ok(())
        });
        let sizes = self.rungs.iter().map(Rung::svg_size);
        let (width, height) = sizes.fold((0, 0), |(width, height), size| (size.0.max(width), height + size.1));
        document(width, height, content)
    }
}

impl Rung {
    fn comment_lines(&self) -> Vec<String> {
        let wrap = |text: String| {
            Vec::from_iter(
                textwrap::wrap(&text, self.grid.columns * COMMENT_CHARACTERS).into_iter().map(Cow::into_owned),
            )
        };
        self.comments().flat_map(wrap).collect()
    }

    /// The top of each row, and the bottom of the last.
    fn row_tops(&self) -> Vec<usize> {
        let mut tops = vec![ROW; self.grid.rows + 1];
        tops[0] =
            Some(self.comment_lines().len()).filter(|&lines| lines > 0).map_or(0, |lines| lines * COMMENT_LINE + 8);
        for cell in &self.grid.cells {
            let needed = |field: &Field| {
                Some(WIRE + name_offset(field) + name_lines(field).len().checked_sub(1)? * NAME_LINE + 6)
            };
            let height = &mut tops[cell.at.1 + 1];
            *height = self.label(cell).1.iter().filter_map(needed).fold(*height, usize::max);
        }
        for row in 1..tops.len() {
            tops[row] += tops[row - 1];
        }
        tops
    }

    /// The width and height of its SVG.
    pub fn svg_size(&self) -> (usize, usize) {
        (MARGIN + self.grid.columns * COLUMN + 8, self.row_tops()[self.grid.rows])
    }

    /// The rung as an SVG document. A wire has `data-net`, a symbol `data-cell`, and the place for a value `data-value`.
    pub fn to_svg(&self) -> String {
        let (width, height) = self.svg_size();
        document(width, height, fmt::from_fn(|f| self.draw(f)))
    }

    fn draw(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let tops = self.row_tops();
        let top = tops[0] + WIRE;
        let height = tops[self.grid.rows];
        let point = |(column, row): (usize, usize)| (MARGIN + column * COLUMN, tops[row] + WIRE);
        let right = point((self.grid.columns, 0)).0;
        write!(f, "<path class='rail' d='M{MARGIN} 0v{height}M{right} 0v{height}' stroke='{INK}' stroke-width='2'/>")?;
        write!(
            f,
            "<text class='step' x='{}' y='{}' text-anchor='end' fill='#777'>{}</text>",
            MARGIN - 8,
            top + 4,
            self.step()
        )?;
        for (line, comment) in (1..).zip(self.comment_lines()) {
            let place = format_args!("x='{}' y='{}' text-anchor='start'", MARGIN + 10, line * COMMENT_LINE + 4);
            write!(
                f,
                "<text class='comment' {place} fill='#365f91' xml:space='preserve'>{}</text>",
                escaped(&comment)
            )?;
        }
        for wire in &self.grid.wires {
            draw_wire(f, point(wire.from), point(wire.to), wire.net)?;
        }
        self.grid.cells.iter().enumerate().try_for_each(|(n, cell)| self.draw_cell(f, n, cell, point(cell.at)))
    }

    fn draw_cell(&self, f: &mut Formatter<'_>, number: usize, cell: &Cell, (x, y): (usize, usize)) -> fmt::Result {
        let (outline, fields) = self.label(cell);
        let width = cell.width * COLUMN;
        let middle = x + width / 2;
        let is_contact = matches!(outline, Outline::Contact(_));
        let half = if is_contact { 8 } else { width / 2 - 7 };
        draw_wire(f, (x, y), (middle - half, y), cell.before)?;
        draw_wire(f, (middle + half, y), (x + width, y), cell.after)?;
        let left = middle - half;
        let top = y - 11;
        write!(f, "<g data-cell='{number}'")?;
        if let Some(position) = cell.symbol.instruction() {
            let is_skipped = self.program.instructions()[position].missing_hardware().is_some();
            write!(f, " data-position='{position}'{}", if is_skipped { " class='skipped'" } else { "" })?;
        }
        write!(f, "><rect x='{left}' y='{top}' width='{}' height='22' fill='#fff' ", 2 * half)?;
        match outline {
            Outline::Contact(sign) => {
                write!(f, "/><path d='M{left} {top}v22m16 0v-22' stroke='{INK}' stroke-width='2'/>")?;
                write!(f, "<text x='{middle}' y='{}' font-size='16'>{sign}</text>", y + 5)?;
            }
            Outline::Coil => write!(f, "rx='11' stroke='{INK}'/>")?,
            Outline::Box => write!(f, "rx='2' stroke='{INK}'/>")?,
        }
        let mut left = x;
        for field in &fields {
            draw_field(f, field, (left + field.columns * COLUMN / 2, y), is_contact)?;
            left += field.columns * COLUMN;
        }
        f.write_str("</g>")
    }
}

fn draw_field(f: &mut Formatter<'_>, field: &Field, (x, y): (usize, usize), is_contact: bool) -> fmt::Result {
    write!(f, "<text x='{x}' y='{}'", if is_contact { y - 15 } else { y + 4 })?;
    field.device.iter().try_for_each(|device| write!(f, " data-device='{device}'"))?;
    field.value.iter().try_for_each(|value| write!(f, " data-operand='{value}'"))?;
    write!(f, " xml:space='preserve'>{}</text>", escaped(&field.text))?;
    if let Some(value) = &field.value
        && !field.is_state
    {
        let room = field.columns * 11;
        write!(f, "<text data-value='{value}' data-room='{room}' x='{x}' y='{}' xml:space='preserve'/>", y + 25)?;
    }
    let Some(name) = &field.name else { return Ok(()) };
    write!(
        f,
        "<text class='name' font-size='10' font-family='sans-serif' fill='#667'><title>{}</title>",
        escaped(name)
    )?;
    for (n, line) in name_lines(field).iter().enumerate() {
        write!(f, "<tspan x='{x}' y='{}'>{}</tspan>", y + name_offset(field) + n * NAME_LINE, escaped(line))?;
    }
    f.write_str("</text>")
}

fn draw_wire(f: &mut Formatter<'_>, from: (usize, usize), to: (usize, usize), net: usize) -> fmt::Result {
    write!(f, "<path data-net='{net}' d='M{} {}L{} {}' stroke='{INK}'/>", from.0, from.1, to.0, to.1)
}
