//! `[[iebus]]`.

use std::{sync::Arc, time::Duration};

use softfx_io::iebus::{AddressOrder, LINE};
use softfx_ladder::Invalid;

use super::{BLOCK_WORDS, Filter, MaskedByte, Node, Periodic, STATUS_WORD, Script, SendBlock, responder};
use crate::field::{FieldLink, FieldReader, Inbox, OnLoss, ReceiveSignal, SendSignal, Wiring};
use crate::settings::{Entry, Table, choose, existing_file, parse_within};

const MAX_RECEIVED: usize = 256;
/// While this many are waiting for the adapter, `request` stays on.
const MAX_TO_SEND: usize = 4;

pub(crate) fn field_links(top: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Vec<FieldLink> {
    top.tables("iebus", |table| {
        let name = reader.name(table);
        let link = reader.link(table, None);
        let mut wiring = Wiring::default();
        if link.as_ref().is_some_and(|link| link.is_udp() || !link.carries_any_byte()) {
            table.refuse(Invalid::new("the adapter needs a stream of 8-bit bytes", "not UDP, 7 data bits or XON/XOFF"));
        }
        let node = node(table, &name, reader, &mut wiring);
        Some(FieldLink { link: link?, line: LINE, wiring: Arc::new(wiring), devices: Arc::new(node) })
    })
}

fn address(entry: Option<Entry<'_>>) -> Option<u16> {
    entry?.integer(0..=0xFFF)
}

fn script(table: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Option<Script> {
    let path = table.text("macro", |text| existing_file(reader.folder, text))?;
    Script::load(&path).map_err(|report| reader.report.append(report)).ok()
}

fn inbox(table: &mut Table<'_>, reader: &mut FieldReader<'_>, wiring: &mut Wiring) -> Option<Inbox> {
    let frames: Option<usize> = table.optional("frames").and_then(|entry| entry.integer(1..=64));
    let most = frames.unwrap_or(1);
    let block = table.required("frame", "\"D400\"").and_then(|entry| reader.target(entry, most * BLOCK_WORDS, 1));
    let ready = table.required("ready", "\"M400\"").and_then(|entry| reader.target(entry, 1, 0));
    let signal = match frames {
        Some(most) => {
            let count = reader.target(table.required("count", "\"D399\"")?, 1, 1)?;
            ReceiveSignal::Batch { ready: ready?, count, most }
        }
        None => ReceiveSignal::Ready(ready?),
    };
    Some(wiring.inbox(signal, block?, MAX_RECEIVED))
}

fn responder(table: &mut Table<'_>, reader: &mut FieldReader<'_>, wiring: &mut Wiring) -> Option<responder::Settings> {
    let running = table.optional("macro_running").and_then(|entry| reader.target(entry, 1, 0));
    let restart = table.optional("macro_restart").and_then(|entry| reader.source(entry, 1, 0));
    if running.or(restart).is_some() {
        table.required("macro", "\"unit.mac\"")?;
    }
    Some(responder::Settings {
        script: script(table, reader)?,
        running: running.map(|bit| wiring.input(bit, OnLoss::Zero)),
        restart: restart.map(|bit| wiring.outbox(SendSignal::Edge(bit), Vec::new(), 1)),
    })
}

fn filter(table: &mut Table<'_>) -> Filter {
    let mut bytes = |key| {
        table.optional(key).into_iter().flat_map(Entry::items).filter_map(|it| it.integer(0..=255)).collect::<Vec<u8>>()
    };
    let data = bytes("data");
    let masks = bytes("mask");
    if masks.len() > data.len() || data.len() > 32 {
        table.refuse(Invalid::new(
            "`data` has at most 32 bytes, and `mask` no more than `data`",
            "a byte with no mask must be equal",
        ));
    }
    let masks = masks.into_iter().chain(std::iter::repeat(0xFF));
    let data = data.into_iter().zip(masks).map(|(byte, mask)| MaskedByte { byte, mask }).collect();
    let addresses = table.optional("address").into_iter().flat_map(Entry::items).filter_map(|it| address(Some(it)));
    Filter { addresses: addresses.collect(), bit: table.flag("broadcast").map(|it| (!it).into()), data }
}

fn node(table: &mut Table<'_>, name: &str, reader: &mut FieldReader<'_>, wiring: &mut Wiring) -> Node {
    let health = reader.health(table, name, wiring);
    let send = table.table("send", |table| {
        let block = table.required("frame", "\"D300\"").and_then(|entry| reader.target(entry, BLOCK_WORDS, 1));
        let request = table.required("request", "\"M300\"").and_then(|entry| reader.target(entry, 1, 0));
        let pending = table.optional("pending").and_then(|entry| reader.target(entry, 1, 0));
        let status = wiring.input(block?.skip(STATUS_WORD).take(1)?, OnLoss::Hold);
        let outbox = wiring.outbox(SendSignal::Request(request?), vec![block?], MAX_TO_SEND);
        wiring.pending.extend(pending.map(|bit| (outbox, bit)));
        Some(SendBlock { outbox, status })
    });
    let periodic = table.tables("periodic", |table| {
        let frame = table.required("frame", "\"D500\"").and_then(|entry| reader.source(entry, BLOCK_WORDS, 1));
        let enable =
            table.optional("enable").and_then(|entry| reader.source(entry, 1, 0)).map(|bit| wiring.output(bit));
        let period = table
            .required("period", "\"100ms\"")?
            .text(|it| parse_within(it, Duration::from_millis(5), Duration::from_secs(86400)));
        Some(Periodic { frame: wiring.output(frame?), period: period?, enable })
    });
    let simulation = table.table("simulate", |table| {
        let addresses = (address(table.optional("node_address")), address(table.optional("unit_address")));
        if addresses.0.is_some() != addresses.1.is_some() {
            table.refuse(Invalid::new("a bus needs both `node_address` and `unit_address`", "give both, or neither"));
        }
        (script(table, reader), addresses.0.zip(addresses.1))
    });
    let (far_end, addresses) = simulation.unwrap_or_default();
    Node {
        health,
        order: table.text("address_order", |word| choose(word, &AddressOrder::NAMES)).unwrap_or_default(),
        send: send.flatten(),
        receive: table.table("receive", |table| inbox(table, reader, wiring)).flatten(),
        filters: table.tables("filter", |table| Some((filter(table), inbox(table, reader, wiring)?))),
        overflow: table
            .optional("overflow")
            .and_then(|entry| reader.target(entry, 1, 1))
            .map(|it| wiring.input(it, OnLoss::Hold)),
        periodic,
        responder: responder(table, reader, wiring),
        far_end,
        addresses,
    }
}
