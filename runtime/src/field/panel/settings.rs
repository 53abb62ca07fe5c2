//! `[[panel]]`.

use std::{net::Ipv4Addr, sync::Arc, time::Duration};

use softfx_io::{
    link::Link,
    memory_link::{BROADCAST, Banner, Control, Destination, Extend, Framing, LINE, Peer},
};
use softfx_ladder::Invalid;

use super::{
    Panel, PanelLine,
    blocks::{Blocks, Counts, too_many_reads},
    item::{BANNER_UNITS, Item, Subject},
    template::{SHAPES, Template, number, paints, place},
    text::CodePage,
};
use crate::field::{FieldLink, FieldReader, Inbox, Outbox, Output, ReceiveSignal, SendSignal, Wiring};
use crate::settings::{Entry, Table, choose, parse_within};

const ONE_STATION: &str = "a station from 0 to 31";
const MAX_TOUCHES: usize = 1024;
/// How many edges of one bit may wait for the worker.
const MAX_EDGES: usize = 32;

/// Reads every `[[panel]]`, and gives one field link for each link that has panels.
pub(crate) fn field_links(top: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Vec<FieldLink> {
    let mut links = Vec::new();
    top.tables("panel", |table| read_panel(table, reader, &mut links));
    let field_link = |(line, wiring): (PanelLine, Wiring)| FieldLink {
        link: line.link.clone(),
        line: LINE,
        wiring: Arc::new(wiring),
        devices: Arc::new(line),
    };
    links.into_iter().map(field_link).collect()
}

/// Reads a key that makes sense only if `applies`. Otherwise the key is refused, with a hint of what it `needs`.
fn optional_if<'a>(table: &mut Table<'a>, key: &'static str, applies: bool, needs: &str) -> Option<Entry<'a>> {
    let entry = table.optional(key)?;
    let mistake = || Invalid::new(format!("`{key}` cannot be used here"), format!("it needs {needs}"));
    entry.accept(applies.then_some(entry).ok_or_else(mistake))
}

fn duration(table: &mut Table<'_>, key: &'static str) -> Option<Duration> {
    table.text(key, |text| parse_within(text, Duration::from_millis(1), Duration::from_secs(3600)))
}

fn framing(table: &mut Table<'_>, link: Option<&Link>) -> (Option<Framing>, Option<u8>) {
    let [ascii, binary] = [Extend::ASCII, Extend::BINARY].map(Framing::Extend);
    let modes = [("lan", Framing::Lan), ("convert", Framing::Convert), ("ascii", ascii), ("binary", binary)];
    let mode = |word: &str| match (choose(word, &modes)?, link) {
        (Framing::Lan, Some(link)) if !link.is_tcp() && !link.is_udp() => {
            Err(Invalid::new("mode \"lan\" needs a tcp: or udp: link", "use \"convert\", \"ascii\" or \"binary\""))
        }
        (mode, Some(link)) if mode != Framing::Lan && link.is_udp() => {
            Err(Invalid::new("a serial mode does not run over UDP", "use mode \"lan\", or another link"))
        }
        (mode, Some(link)) if mode == binary && !link.carries_any_byte() => Err(Invalid::new(
            "mode \"binary\" needs 8 data bits, and no XON/XOFF",
            "change the link's options, or use \"ascii\"",
        )),
        (mode, _) => Ok(mode),
    };
    let mode = table.required("mode", "\"lan\"").and_then(|entry| entry.text(mode));
    let is_extend = matches!(mode, None | Some(Framing::Extend(_)));
    let needs = "mode \"ascii\" or \"binary\"";
    let station = optional_if(table, "station", is_extend, needs).and_then(|entry| match entry.scalar()? {
        ("all" | "255", 10) | ("FF" | "ff", 16) => Some(BROADCAST),
        _ => entry.integer(0..=31),
    });
    let [sum, ack, nak, two_wire] = ["sum_check", "ack", "nak", "two_wire"]
        .map(|key| optional_if(table, key, is_extend, needs).and_then(Entry::flag));
    let terminator = optional_if(table, "terminator", mode.is_none_or(|mode| mode == ascii), "mode \"ascii\"");
    let line_feed = terminator.and_then(|it| it.text(|word| choose(word, &[("crlf", true), ("cr", false)])));
    let Some(Framing::Extend(Extend { binary, .. })) = mode else { return (mode, station) };
    let [sum, ack, nak, line_feed] = [sum, ack, nak, line_feed].map(|option| option.unwrap_or(true));
    let multidrop = station.is_some();
    let two_wire = two_wire.unwrap_or(false);
    (Some(Framing::Extend(Extend { binary, multidrop, sum, line_feed, ack, nak, two_wire })), station)
}

/// Why a panel cannot join those that are on its link already.
fn conflict(line: &PanelLine, framing: Framing, station: Option<u8>) -> Option<Invalid> {
    let link = &line.link;
    if !line.framing.is_multidrop() || !framing.is_multidrop() {
        Some(Invalid::new(format!("{link} is used twice"), "panels share a link only if each has a `station`"))
    } else if line.framing != framing {
        Some(Invalid::new(format!("another panel on {link} has another mode or options"), "give all the same"))
    } else {
        let other = line.panels.iter().find(|panel| panel.peer.station == station)?.health.name();
        Some(Invalid::new(format!("`{other}` on {link} has the same station"), "give each its own, from 0 to 31"))
    }
}

fn destination(table: &mut Table<'_>, is_lan: bool) -> Destination {
    let address = |text: &str| {
        text.parse::<Ipv4Addr>().map_err(|_| Invalid::new(format!("`{text}` is not an address"), "write 192.0.2.7"))
    };
    let panels = optional_if(table, "destination", is_lan, "mode \"lan\"").and_then(|entry| {
        let mistake = || Invalid::new("a destination has 1 to 64 addresses", "the first is the panel that replies");
        let items = entry.accept(Some(entry.items()).filter(|it| (1..=64).contains(&it.len())).ok_or_else(mistake))?;
        Some(items.into_iter().filter_map(|item| item.text(address)).collect())
    });
    Destination { first_replies: panels.is_some(), panels, ..Destination::default() }
}

fn read_panel(table: &mut Table<'_>, reader: &mut FieldReader<'_>, links: &mut Vec<(PanelLine, Wiring)>) -> Option<()> {
    let name = reader.name(table);
    let link = reader.link(table, Some("panel"));
    let (mode, station) = framing(table, link.as_ref());
    // Without a mode the other keys are still checked, as for the mode that allows them all.
    let framing = mode.unwrap_or(Framing::Lan);
    let is_udp = link.as_ref().is_some_and(Link::is_udp);
    let mut shared = links.iter_mut().find(|(line, _)| Some(&line.link) == link.as_ref());
    if let Some(conflict) = shared.as_ref().and_then(|(line, _)| conflict(line, mode?, station)) {
        table.refuse(conflict);
    }
    let mut own_wiring = Wiring::default();
    let wiring = shared.as_mut().map_or(&mut own_wiring, |(_, wiring)| wiring);
    let health = reader.health(table, &name, wiring);
    let code_page = table.optional("code_page").and_then(|entry| entry.accept(CodePage::numbered(entry.scalar()?.0)));
    let is_seven_bit = link.as_ref().and_then(|link| link.line(LINE)).is_some_and(|line| line.data_bits() == 7);
    let code_page = if is_seven_bit { CodePage::SevenBit } else { code_page.unwrap_or_default() };
    let replies = station != Some(BROADCAST);
    let mut parts = Parts { reader, wiring, framing, code_page, replies, blocks: Blocks::default(), tasks: Vec::new() };
    let first_write = parts.outputs(table);
    let drawings = parts.drawings(table);
    let mut counts = Counts::new(framing.most_words(), is_udp);
    let touches = parts.inputs(table, &mut counts);
    parts
        .tasks
        .splice(first_write..first_write, parts.blocks.writes(framing.most_words()).into_iter().map(Subject::Write));
    if touches.is_some() && (is_udp || !framing.pushes_interrupts()) {
        parts.tasks.push(Subject::PollTouches);
    }
    let items = parts.tasks.into_iter().map(Item::from).collect();
    let probe_counts = counts.for_probes().unwrap_or_else(|| {
        table.refuse(too_many_reads());
        [1, 2]
    });
    let timeout =
        duration(table, "timeout").unwrap_or(Duration::from_secs(if station.is_some() || is_udp { 1 } else { 3 }));
    let probe_timeout = timeout.min(Duration::from_millis(if station.is_some() { 100 } else { 1000 }));
    let peer = Peer {
        station,
        destination: destination(table, framing == Framing::Lan),
        markers: optional_if(table, "markers", framing == Framing::Lan, "mode \"lan\"").and_then(Entry::flag)
            == Some(true),
        timeout,
        probe_timeout: duration(table, "probe_timeout").unwrap_or(probe_timeout),
        retries: number(table, "retries", 0..=20).unwrap_or(2),
        probe_counts,
    };
    let poll = duration(table, "poll").unwrap_or(Duration::from_millis(20));
    let refresh = duration(table, "refresh");
    let panel = Panel { peer, health, poll, refresh, touches, drawings, items };
    match shared {
        Some((line, _)) => line.panels.push(panel),
        None => links.push((PanelLine { link: link?, framing: mode?, panels: vec![panel] }, own_wiring)),
    }
    Some(())
}

/// Reads what one panel exchanges with devices.
struct Parts<'a, 'b> {
    reader: &'a mut FieldReader<'b>,
    wiring: &'a mut Wiring,
    framing: Framing,
    code_page: CodePage,
    /// This is one panel and not a broadcast, so it replies and can be read.
    replies: bool,
    blocks: Blocks,
    tasks: Vec<Subject>,
}

impl Parts<'_, '_> {
    fn output(&mut self, entry: Option<Entry<'_>>, count: usize, words: u16) -> Option<Output> {
        Some(self.wiring.output(self.reader.source(entry?, count, words)?))
    }

    /// Gives the place among the tasks for the write blocks, which are not complete until the reads are known.
    fn outputs(&mut self, table: &mut Table<'_>) -> usize {
        let screen = self.output(table.optional("screen"), 1, 1);
        self.tasks.extend(screen.map(Subject::Screen));
        for (key, control) in [("brightness", Control::Brightness), ("contrast", Control::Contrast)] {
            let level = self.output(table.optional(key), 1, 1);
            self.tasks.extend(level.map(|output| Subject::Level(control, output)));
        }
        table.tables("write", |table| self.blocks.add_write(table, screen.is_some(), self.reader, self.wiring));
        let first_write = self.tasks.len();
        for entry in self.drawing_tables(table, "text") {
            let text = entry.table(|table| self.text(table)).flatten();
            self.tasks.extend(text);
        }
        let banners = optional_if(table, "banner", self.framing == Framing::Lan, "mode \"lan\"").map(Entry::items);
        for (n, entry) in banners.into_iter().flatten().enumerate() {
            let one = if n == 0 { Ok(entry) } else { Err(Invalid::new("a panel has one banner", "remove this one")) };
            let banner = entry.accept(one).and_then(|entry| entry.table(|table| self.banner(table))?);
            self.tasks.extend(banner);
        }
        first_write
    }

    fn text(&mut self, table: &mut Table<'_>) -> Option<Subject> {
        let screen = optional_if(table, "screen", self.replies, ONE_STATION).and_then(|entry| entry.integer(1..=9999));
        let template = Template::read("text", table, self.reader, self.code_page)?;
        let outputs = template.blocks.iter().map(|block| self.wiring.output(*block)).collect();
        Some(Subject::Text { template, outputs, screen, longest: 0 })
    }

    fn banner(&mut self, table: &mut Table<'_>) -> Option<Subject> {
        let (foreground, background) = paints(table, 63);
        let font = place(table, "font", &["standard", "stroke"]);
        let languages = ["european", "korean", "taiwanese", "chinese", "japanese", "cyrillic", "thai"];
        let language = place(table, "language", &languages).unwrap_or(0).into();
        let needs_stroke = matches!(languages.get(usize::from(language)), Some(&"cyrillic" | &"thai"));
        if needs_stroke && font == Some(0) {
            table.warn("only the stroke font has this language, so it is used", "remove `font`");
        }
        let font = if needs_stroke { 1 } else { font.unwrap_or(0) };
        let show = self.output(table.optional("show"), 1, 0);
        let string = self.wiring.output(self.reader.string(table.required("from", "\"D100\"")?, 3 * BANNER_UNITS / 2)?);
        let style = Banner { foreground, background, font, language, priority: 1, text: Vec::new() };
        Some(Subject::Banner { style, string, show, encoding: self.reader.text_encoding })
    }

    fn drawing_tables<'a>(&self, table: &mut Table<'a>, key: &'static str) -> Vec<Entry<'a>> {
        let entry = optional_if(table, key, self.framing != Framing::Convert, "another mode than \"convert\"");
        entry.map(Entry::items).unwrap_or_default()
    }

    fn drawings(&mut self, table: &mut Table<'_>) -> Vec<(Outbox, Template)> {
        let entries = self.drawing_tables(table, "draw");
        let mut drawing = |table: &mut Table<'_>| {
            let when = table.required("when", "\"M10\"").and_then(|entry| self.reader.source(entry, 1, 0));
            let shape = table.required("shape", "\"line\"")?.text(|word| choose(word, &SHAPES.map(|it| (it, it))))?;
            let template = Template::read(shape, table, self.reader, self.code_page)?;
            Some((self.wiring.outbox(SendSignal::Edge(when?), template.blocks.clone(), MAX_EDGES), template))
        };
        entries.into_iter().filter_map(|entry| entry.table(&mut drawing)?).collect()
    }

    fn inputs(&mut self, table: &mut Table<'_>, counts: &mut Counts) -> Option<Inbox> {
        let on_loss = FieldReader::on_loss(table).unwrap_or_default();
        let [reads, levels, interrupt] =
            ["read", "levels", "interrupt"].map(|key| optional_if(table, key, self.replies, ONE_STATION));
        for entry in reads.into_iter().flat_map(Entry::items) {
            entry.table(|table| self.blocks.add_read(table, on_loss, self.reader, self.wiring));
        }
        if self.replies && self.tasks.iter().any(|task| matches!(task, Subject::Text { .. })) {
            self.blocks.watch_screen();
        }
        match self.blocks.reads(counts, self.framing.most_words()) {
            Some(reads) => self.tasks.extend(reads.into_iter().map(Subject::Read)),
            None => table.refuse(too_many_reads()),
        }
        let levels = levels.and_then(|entry| self.reader.target(entry, 2, 1));
        self.tasks.extend(levels.map(|block| Subject::ReadLevels(self.wiring.input(block, on_loss))));
        interrupt?.table(|table| {
            let code = table.required("code", "\"D50\"").and_then(|entry| self.reader.target(entry, 1, 1));
            let pulse = table.required("pulse", "\"M50\"").and_then(|entry| self.reader.target(entry, 1, 0));
            Some(self.wiring.inbox(ReceiveSignal::Pulse(pulse?), code?, MAX_TOUCHES))
        })?
    }
}
