//! `[[vfd]]`.

use std::{sync::Arc, time::Duration};

use softfx_io::{
    Picture,
    gu3900b::{LINE, Size, UnknownSize},
    link::{LineSettings, Link},
};
use softfx_ladder::Invalid;

use super::{
    Display, DisplayLine, InputPort, OutputPort, Setting,
    fields::{Align, Bounds, Characters, Content, Field, Number, Reading, Typeface, Words},
};
use crate::cpu::memory::Cell;
use crate::cpu::value::{Notation, View};
use crate::field::{FieldLink, FieldReader, Wiring};
use crate::settings::{Entry, Table, choose, existing_file, parse_within, read_file};

/// The bits of ports 0 and 1.
const PORT_BITS: [usize; 2] = [8, 4];

/// The displays that have been read so far for one link.
struct Line {
    link: Link,
    displays: Vec<Display>,
    wiring: Wiring,
}

pub(crate) fn field_links(top: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Vec<FieldLink> {
    let mut lines: Vec<Line> = Vec::new();
    top.tables("vfd", |table| {
        let name = reader.name(table);
        let link = reader.link(table, Some("vfd"));
        if link.as_ref().is_some_and(|link| link.is_udp() || !link.carries_any_byte()) {
            table.refuse(Invalid::new("a display needs a stream of 8-bit bytes", "not UDP, 7 data bits or XON/XOFF"));
        }
        let size =
            table.text("size", |text| text.parse().map_err(|error: UnknownSize| Invalid::new(error.to_string(), "")));
        let mut line = lines.iter_mut().find(|line| Some(&line.link) == link.as_ref());
        let mut own_wiring = Wiring::default();
        let wiring = line.as_mut().map_or(&mut own_wiring, |line| &mut line.wiring);
        let mut parts = Parts { reader, wiring, size: size.unwrap_or_default(), has_pages: false, fields: Vec::new() };
        let baud = link.as_ref().and_then(|link| link.line(LINE)).map(LineSettings::baud);
        let display = Display { baud, ..parts.display(table, &name) };
        match line {
            Some(Line { link, displays: others, .. }) => {
                if others.iter().any(|other| other.address.zip(display.address).is_none_or(|(a, b)| a == b)) {
                    let hint = "displays share a link only in packet mode, each with its own `address`";
                    table.refuse(Invalid::new(format!("{link} is used twice"), hint));
                }
                others.push(display);
            }
            None => lines.push(Line { link: link?, displays: vec![display], wiring: own_wiring }),
        }
        Some(())
    });
    let field_link = |Line { link, displays, wiring }| FieldLink {
        link,
        line: LINE,
        wiring: Arc::new(wiring),
        devices: Arc::new(DisplayLine(displays)),
    };
    lines.into_iter().map(field_link).collect()
}

pub(super) fn duration(table: &mut Table<'_>, key: &'static str) -> Option<Duration> {
    table.text(key, |text| parse_within(text, Duration::from_millis(10), Duration::from_secs(3600)))
}

pub(super) struct Parts<'a, 'b> {
    pub(super) reader: &'a mut FieldReader<'b>,
    pub(super) wiring: &'a mut Wiring,
    pub(super) size: Size,
    has_pages: bool,
    fields: Vec<Field>,
}

impl Parts<'_, '_> {
    fn display(&mut self, table: &mut Table<'_>, name: &str) -> Display {
        let health = self.reader.health(table, name, self.wiring);
        let page = table.optional("page").and_then(|entry| self.device(entry, 1));
        self.has_pages = page.is_some();
        for (key, read) in [
            ("text", Self::text as fn(&mut Self, &mut Table<'_>) -> _),
            ("number", Self::number),
            ("bar", Self::bar),
            ("image", Self::image),
        ] {
            table.tables(key, |table| self.field(table, read));
        }
        let brightness = table.optional("brightness").and_then(|entry| match entry.scalar()?.0.parse::<i64>() {
            Ok(_) => entry.integer(0..=100).map(Setting::Fixed),
            Err(_) => self.device(entry, 1),
        });
        let mut outputs: Vec<OutputPort> = Vec::new();
        let mut inputs: Vec<InputPort> = Vec::new();
        let mut macros = Vec::new();
        table.tables("port", |table| {
            let number: u8 = table.required("number", "0")?.integer(0..=1)?;
            let from = table.optional("from");
            let to = table.optional("to");
            let on_loss = FieldReader::on_loss(table);
            let bits = PORT_BITS[usize::from(number)];
            let is_taken =
                outputs.iter().any(|port| port.number == number) || inputs.iter().any(|port| port.number == number);
            match (from, to) {
                (Some(from), None) if !is_taken => {
                    let from = self.wiring.output(self.reader.source(from, bits, 0)?);
                    outputs.push(OutputPort { number, from });
                }
                (None, Some(to)) if !is_taken => {
                    let to = self.wiring.input(self.reader.target(to, bits, 0)?, on_loss.unwrap_or_default());
                    inputs.push(InputPort { number, to });
                }
                _ => table
                    .refuse(Invalid::new("a port is listed once, with either `from` or `to`", "as in from = \"Y20\"")),
            }
            Some(())
        });
        table.tables("macro", |table| self.program_macro(table, &macros).map(|it| macros.push(it)));
        Display {
            health,
            size: self.size,
            address: table.optional("address").and_then(|entry| entry.integer(0..=254)),
            baud: None,
            characters: Characters::new(self.reader.text_encoding),
            fields: std::mem::take(&mut self.fields),
            page: page.unwrap_or(Setting::Fixed(0)),
            brightness: brightness.unwrap_or(Setting::Fixed(100)),
            outputs,
            inputs,
            macros,
            poll: duration(table, "poll").unwrap_or(Duration::from_millis(50)),
            refresh: duration(table, "refresh"),
        }
    }

    /// Reads a key that names a register, or a bit if `words` is 0.
    fn device(&mut self, entry: Entry<'_>, words: u16) -> Option<Setting> {
        Some(Setting::From(self.wiring.output(self.reader.source(entry, 1, words)?)))
    }

    /// A key that is true, false or a bit.
    pub(super) fn switch(&mut self, table: &mut Table<'_>, key: &'static str, default: bool) -> Setting {
        let setting = table.optional(key).and_then(|entry| match entry.scalar()?.0 {
            "true" | "false" => entry.flag().map(|on| Setting::Fixed(on.into())),
            _ => self.device(entry, 0),
        });
        setting.unwrap_or(Setting::Fixed(default.into()))
    }

    pub(super) fn page(&self, table: &mut Table<'_>) -> Option<i32> {
        let entry = table.optional("page")?;
        let no_register = || Invalid::new("nothing chooses the page", "add page = \"D6\" to the [[vfd]] table");
        entry.accept(self.has_pages.then_some(entry).ok_or_else(no_register))?.integer(-32768..=32767)
    }

    /// Reads the `x` and `row` keys, which default to the top left corner.
    pub(super) fn corner(&self, table: &mut Table<'_>) -> Option<(u16, u16)> {
        let mut place =
            |key, end: u16| table.optional(key).map_or(Some(0), |entry| entry.integer(0..=i64::from(end) - 1));
        place("x", self.size.width()).zip(place("row", self.size.rows()))
    }

    pub(super) fn refuse_if_off_screen(&self, table: &Table<'_>, what: &str, Bounds { x, rows }: &Bounds) {
        let width = self.size.width();
        let all_rows = self.size.rows();
        if x.end > width.into() || rows.end > all_rows.into() {
            let hint = format!("it needs {} dots and {} rows, and there are {width} and {all_rows}", x.end, rows.end);
            table.refuse(Invalid::new(format!("this {what} runs off the screen"), hint));
        }
    }

    /// Reads the keys that all fields have. `read` gives the content and the width.
    fn field(
        &mut self,
        table: &mut Table<'_>,
        read: fn(&mut Self, &mut Table<'_>) -> Option<(Content, usize)>,
    ) -> Option<()> {
        let corner = self.corner(table);
        let page = self.page(table);
        let [invert, show, blink] = ["invert", "show", "blink"].map(|key| self.switch(table, key, key == "show"));
        let ((content, width), (x, row)) = read(self, table).zip(corner)?;
        let field = Field { x, row, width, page, invert, show, blink, content };
        self.refuse_if_off_screen(table, "field", &field.bounds());
        let overlaps = |other: &&Field| {
            other.page.zip(page).is_none_or(|(a, b)| a == b) && other.bounds().overlaps(&field.bounds())
        };
        if let Some(other) = self.fields.iter().find(overlaps) {
            let message = format!("this field overlaps the one at x = {}, row = {}", other.x, other.row);
            table.refuse(Invalid::new(message, "move it, or put the two on different pages"));
        }
        self.fields.push(field);
        Some(())
    }

    fn lettering(&self, table: &mut Table<'_>, align: Align) -> (Typeface, Align) {
        let font = table.text("font", |word| choose(word, &[("6x8", 1), ("8x16", 2), ("12x24", 3), ("16x32", 4)]));
        let factors = table.optional("magnify").and_then(|entry| {
            let factors: Vec<u8> = entry.items().into_iter().map(|item| item.integer(1..=4)).collect::<Option<_>>()?;
            entry.accept(match factors[..] {
                [both] | [_, both] if u16::from(both) * 16 > self.size.height() => Err(Invalid::new(
                    "this module cannot magnify that far down",
                    "16 dots allow 1, and 32 dots allow 2",
                )),
                [both] => Ok((both, both)),
                [across, down] => Ok((across, down)),
                _ => Err(Invalid::new("`magnify` is one factor or two", "write 2, or [2, 1] for across and down")),
            })
        });
        let aligns =
            [("left", Align::Left), ("center", Align::Centre), ("centre", Align::Centre), ("right", Align::Right)];
        let (across, down) = factors.unwrap_or((1, 1));
        (
            Typeface { font: font.unwrap_or(1), across, down },
            table.text("align", |word| choose(word, &aligns)).unwrap_or(align),
        )
    }

    fn text(&mut self, table: &mut Table<'_>) -> Option<(Content, usize)> {
        let (typeface, align) = self.lettering(table, Align::Left);
        let (words, width) = match (table.optional("from"), table.text("text", |text| Ok(text.to_owned()))) {
            (Some(from), None) => {
                let width: usize = table.required("width", "20")?.integer(1..=512)?;
                // UTF-8 takes up to four bytes for a character.
                (Words::String(self.wiring.output(self.reader.string(from, 2 * width)?)), width)
            }
            (None, Some(text)) => {
                let own = Characters::new(self.reader.text_encoding).width(&text, typeface.font);
                (Words::Fixed(text), table.optional("width").map_or(Some(own), |entry| entry.integer(1..=512))?)
            }
            _ => {
                table.optional("width");
                table.refuse(Invalid::new(
                    "a text needs either `from` or `text`",
                    "as in from = \"D100\" or text = \"LOT\"",
                ));
                return None;
            }
        };
        Some((Content::Text { words, typeface, align }, width))
    }

    fn register(&mut self, entry: Option<Entry<'_>>) -> Option<Number> {
        let (block, reading) = entry?.text(|text| {
            let value = Notation::default().value(text)?;
            let bits = if matches!(value.block.cell(), Cell::Long | Cell::LongGroup(_)) { 32 } else { 16 };
            match value.view {
                View::Signed if value.block.len() == 1 => Ok((value.block, Reading::Signed)),
                View::Unsigned if value.block.len() == 1 => Ok((value.block, Reading::Unsigned(bits))),
                View::Hex if value.block.len() == 1 => Ok((value.block, Reading::Hex(bits))),
                View::Float if value.block.len() == 1 => Ok((value.block, Reading::Float)),
                _ => Err(Invalid::new(format!("{value} is not one number"), "write D10, D10:i32, D10:f32 or the like")),
            }
        })?;
        Some(Number { from: self.wiring.output(block), reading })
    }

    fn number(&mut self, table: &mut Table<'_>) -> Option<(Content, usize)> {
        let (typeface, align) = self.lettering(table, Align::Right);
        let number = self.register(table.required("from", "\"D10\""));
        let decimals = table.optional("decimals").and_then(|entry| entry.integer(0..=10)).unwrap_or(0);
        let width = table.required("width", "6")?.integer(1..=512)?;
        Some((Content::Text { words: Words::Number(number?, decimals), typeface, align }, width))
    }

    fn bar(&mut self, table: &mut Table<'_>) -> Option<(Content, usize)> {
        let number = self.register(table.required("from", "\"D10\""));
        let mut limit = |key, default| {
            let Some(entry) = table.optional(key) else { return Some(default) };
            let (text, radix) = entry.scalar()?;
            let number = text.parse::<f64>().ok().filter(|number| radix == 10 && number.is_finite());
            entry.accept(number.ok_or_else(|| Invalid::new(format!("`{key}` is not a number"), "write it in decimal")))
        };
        let least = limit("min", 0.0);
        let greatest = limit("max", 100.0);
        let rows = table.optional("rows").map_or(Some(1), |entry| entry.integer(1..=16));
        let upward = table.text("direction", |word| choose(word, &[("right", false), ("up", true)])).unwrap_or(false);
        let width = table.required("width", "100")?.integer(3..=512)?;
        if least? == greatest? {
            table.refuse(Invalid::new("`min` and `max` are the same", "give the values of an empty and of a full bar"));
        }
        Some((Content::Bar { number: number?, rows: rows?, least: least?, greatest: greatest?, upward }, width))
    }

    fn image(&mut self, table: &mut Table<'_>) -> Option<(Content, usize)> {
        let path = table.required("file", "\"logo.png\"")?;
        let file = read_file(&path.text(|text| existing_file(self.reader.folder, text))?);
        let file = file.map_err(|report| self.reader.report.append(report)).ok()?;
        let unreadable = |error| Invalid::new(format!("this file cannot be read as a PNG: {error}"), "save it as one");
        let picture = path.accept(Picture::from_png(&file).map_err(unreadable))?;
        Some((Content::image(&picture), picture.size().0.into()))
    }
}
