//! `[[modbus]]`.

use std::{sync::Arc, time::Duration};

use softfx_io::{
    link::Link,
    modbus::{self, Framing, LINE, Span},
};
use softfx_ladder::Invalid;

use super::{
    Line,
    block::{RemoteBlock, Transfer},
    unit::{Timing, Unit},
};
use crate::field::wiring::Terminal;
use crate::field::{FieldLink, FieldReader, OnLoss, Wiring};
use crate::settings::{Table, choose, parse_within};

/// One field link for each link that has units.
pub(crate) fn field_links(top: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Vec<FieldLink> {
    let mut lines = Vec::new();
    top.tables("modbus", |table| read_unit(table, reader, &mut lines));
    let field_link =
        |(link, line, wiring)| FieldLink { link, line: LINE, wiring: Arc::new(wiring), devices: Arc::new(line) };
    lines.into_iter().map(field_link).collect()
}

fn duration(text: &str) -> Result<Duration, Invalid> {
    parse_within(text, Duration::from_millis(1), Duration::from_secs(3600))
}

fn read_unit(table: &mut Table<'_>, reader: &mut FieldReader<'_>, lines: &mut Vec<(Link, Line, Wiring)>) -> Option<()> {
    let name = reader.name(table);
    let link = reader.link(table, Some("modbus"));
    let is_network = link.as_ref().is_none_or(|link| link.is_tcp() || link.is_udp());
    let framing = table.text("framing", |word| choose(word, &[("tcp", Framing::Tcp), ("rtu", Framing::Rtu)]));
    let framing = framing.unwrap_or(if is_network { Framing::Tcp } else { Framing::Rtu });
    // On a serial line 0 is the broadcast, which nobody answers.
    let numbers = if framing == Framing::Rtu { 1..=247 } else { 0..=255 };
    let number = table.optional("unit").map_or(Some(1), |entry| entry.integer(numbers));
    let timing = Timing {
        poll: table.text("poll", duration).unwrap_or(Duration::from_millis(10)),
        timeout: table.text("timeout", duration).unwrap_or(Duration::from_millis(200)),
        retries: table.optional("retries").and_then(|entry| entry.integer(0..=20)).unwrap_or(1),
        pause: table.text("pause", duration).unwrap_or_default(),
    };
    let mut shared = lines.iter_mut().find(|(other, ..)| Some(other) == link.as_ref());
    if let Some(conflict) = shared.as_ref().and_then(|(link, line, _)| conflict(link, line, framing, number?)) {
        table.refuse(conflict);
    } else if link.as_ref().is_some_and(|link| !link.carries_any_byte()) {
        table.refuse(Invalid::new("Modbus needs 8 data bits, and no XON/XOFF", "change the link's options"));
    }
    let mut own_wiring = Wiring::default();
    let wiring = shared.as_mut().map_or(&mut own_wiring, |(.., wiring)| wiring);
    let health = reader.health(table, &name, wiring);
    let on_loss = FieldReader::on_loss(table);
    let mut written = Vec::new();
    let mut tables_seen = 0;
    let mut blocks = table.tables("write", |table| {
        tables_seen += 1;
        write(table, reader, wiring, &mut written)
    });
    blocks.extend(table.tables("read", |table| {
        tables_seen += 1;
        read(table, reader, wiring, on_loss, health.name())
    }));
    if tables_seen == 0 {
        table.refuse(Invalid::new("this unit has no blocks", "add a [[modbus.read]] or a [[modbus.write]]"));
    }
    let unit = Unit::new(number?, health, timing, blocks);
    match (shared, link?) {
        (Some((_, line, _)), _) => line.units.push(unit),
        (None, link) => {
            let line = Line { framing, is_socket: link.is_tcp(), units: vec![unit] };
            lines.push((link, line, own_wiring));
        }
    }
    Some(())
}

/// Why a unit cannot join those that are on its link already.
fn conflict(link: &Link, line: &Line, framing: Framing, number: u8) -> Option<Invalid> {
    if line.framing != framing {
        return Some(Invalid::new(format!("another unit on {link} has another framing"), "give all the same"));
    }
    let other = line.units.iter().find(|unit| unit.number == number)?.health.name();
    Some(Invalid::new(format!("`{other}` on {link} is unit {number} too"), "give each its own `unit`"))
}

/// A key that names a table and the first address in it, and `count`. `most` is for bits, and for registers.
fn span(table: &mut Table<'_>, kinds: &[(&'static str, modbus::Table)], most: [i64; 2]) -> Option<Span> {
    let given = Vec::from_iter(kinds.iter().filter_map(|(key, kind)| Some((table.optional(key)?, *kind))));
    let count = table.optional("count");
    let &[(address, kind)] = &given[..] else {
        let keys = Vec::from_iter(kinds.iter().map(|(key, _)| format!("`{key}`"))).join(", ");
        table.refuse(Invalid::new(format!("a block needs one of {keys}"), "give its first address, as in coil = 0"));
        return None;
    };
    let count: u16 = count.map_or(Some(1), |entry| entry.integer(1..=most[usize::from(!kind.is_bits())]))?;
    if address.whole_number().is_some_and(|number| number > 0xFFFF) {
        let hint = "addresses count from 0, as on the wire: 400001 is holding_register = 0";
        return address.accept(Err(Invalid::new("this is not a Modbus address", hint)));
    }
    Some(Span { table: kind, address: address.integer(0..=0x10000 - i64::from(count))?, count })
}

fn read(
    table: &mut Table<'_>,
    reader: &mut FieldReader<'_>,
    wiring: &mut Wiring,
    on_loss: Option<OnLoss>,
    unit_name: &str,
) -> Option<RemoteBlock> {
    let to = table.required("to", "\"X0\"");
    let on_loss = FieldReader::on_loss(table).or(on_loss);
    let span = span(table, &modbus::Table::NAMES, [2000, 125])?;
    let block = reader.target(to?, span.count.into(), (!span.table.is_bits()).into())?;
    // A terminal whose wire is cut reads off.
    let default = if span.table.is_bits() || block.ungrouped().is_some() { OnLoss::Zero } else { OnLoss::Hold };
    let input = wiring.input(block, on_loss.unwrap_or(default));
    let (key, _) = modbus::Table::NAMES.into_iter().find(|it| it.1 == span.table)?;
    wiring.terminals.push(Terminal { input, key: format!("{unit_name}.{key}"), first_address: span.address });
    Some(RemoteBlock::new(span, Transfer::Read(input)))
}

fn write(
    table: &mut Table<'_>,
    reader: &FieldReader<'_>,
    wiring: &mut Wiring,
    written: &mut Vec<Span>,
) -> Option<RemoteBlock> {
    let from = table.required("from", "\"Y0\"");
    let on_stop = table.optional("on_stop");
    let single = table.flag("single");
    let refresh = table.text("refresh", |text| {
        if text.starts_with(char::is_alphabetic) { choose(text, &[("never", None)]) } else { duration(text).map(Some) }
    });
    let span = span(table, &modbus::Table::NAMES[..2], [1968, 123])?;
    let on_stop = on_stop.map_or(Some(Some(0)), |entry| match entry.scalar()?.0 {
        word if word.starts_with(char::is_alphabetic) => {
            entry.accept(choose(word, &[("zero", Some(0)), ("hold", None)]))
        }
        _ => entry.integer(if span.table.is_bits() { 0..=1 } else { -32768..=65535 }).map(Some),
    });
    let reaches = |a: &Span, b: &Span| u32::from(a.address) + u32::from(a.count) > b.address.into();
    if let Some(other) = written.iter().find(|it| it.table == span.table && reaches(it, &span) && reaches(&span, it)) {
        table.refuse(Invalid::new(format!("this block overlaps {other}"), "write each address from one block"));
    } else if single == Some(true) && span.count > 1 {
        table.refuse(Invalid::new("`single` needs a count of 1", "make one block for each address"));
    }
    written.push(span);
    let source = reader.source(from?, span.count.into(), (!span.table.is_bits()).into())?;
    if on_stop.flatten().is_some() && reader.positions.iter().any(|position| position.overlaps(&source)) {
        let hint = "write the position in a block of its own, with on_stop = \"hold\"";
        table.warn("in STOP, this block tells the drive another position than its axis has", hint);
    }
    wiring.held_in_stop.extend((on_stop == Some(None)).then_some(source));
    let output = wiring.output(source);
    let single = single.unwrap_or(span.count == 1);
    let refresh = refresh.unwrap_or(Some(Duration::from_millis(500)));
    Some(RemoteBlock::new(span, Transfer::Write { output, on_stop: on_stop?, single, refresh }))
}
