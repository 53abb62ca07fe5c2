//! `[[vfd.macro]]`.

use std::time::Duration;

use softfx_ladder::Invalid;

use super::{
    fields::Bounds,
    macro_file,
    macros::{Area, Bytes, FROM_SLOTS, MAX_RECEIVED, Macro, RAM_SLOT, Receive, SLOT_BYTES},
    script::MARK_ADDRESS,
    settings::{Parts, duration},
};
use crate::cpu::memory::Block;
use crate::field::{OnLoss, ReceiveSignal, SendSignal};
use crate::settings::{Table, choose, existing_file};

/// What the module's receive buffer holds beside the question that follows.
const MAX_SENT: usize = 200;

impl Parts<'_, '_> {
    fn area(&mut self, table: &mut Table<'_>) -> Option<Area> {
        let entry = table.optional("area")?;
        let size = self.size;
        let page = self.page(table);
        let show = self.switch(table, "show", true);
        let whole = Bounds { x: 0..size.width().into(), rows: 0..size.rows().into() };
        if entry.pairs().is_none() {
            return entry.text(|word| choose(word, &[("screen", ())])).map(|()| Area { bounds: whole, page, show });
        }
        entry.table(|table| {
            let width = table.optional("width");
            let rows = table.optional("rows");
            let (x, row) = self.corner(table).map(|(x, row)| (usize::from(x), usize::from(row)))?;
            let right = width.map_or(Some(whole.x.end), |it| it.integer(1..=512).map(|width: usize| x + width));
            let bottom = rows.map_or(Some(whole.rows.end), |it| it.integer(1..=16).map(|rows: usize| row + rows));
            let bounds = Bounds { x: x..right?, rows: row..bottom? };
            self.refuse_if_off_screen(table, "area", &bounds);
            Some(Area { bounds, page, show })
        })?
    }

    /// Reads the key `from`, and its length from either `bytes` or `characters`.
    fn bytes(&mut self, table: &mut Table<'_>, most: usize, blocks: &mut Vec<Block>) -> Option<Bytes> {
        let from = table.required("from", "\"D100\"");
        let characters = table.optional("characters");
        let is_string = characters.is_some();
        let count: usize =
            characters.or_else(|| table.required("bytes", "8"))?.integer(1..=most as i64 - i64::from(is_string))?;
        let block = self.reader.source(from?, count.div_ceil(2), 1)?;
        blocks.push(block);
        Some(Bytes { from: self.wiring.output(block), count, is_string })
    }

    fn receive(&mut self, table: &mut Table<'_>) -> Option<Receive> {
        let to = table.required("to", "\"D200\"");
        let count = table.optional("count");
        let most: usize = table.required("bytes", "8")?.integer(1..=MAX_RECEIVED as i64)?;
        let mut input = |entry, words| Some(self.wiring.input(self.reader.target(entry, words, 1)?, OnLoss::Hold));
        Some(Receive { count: count.and_then(|entry| input(entry, 1)), to: input(to?, most.div_ceil(2))?, most })
    }

    pub(super) fn program_macro(&mut self, table: &mut Table<'_>, others: &[Macro]) -> Option<Macro> {
        let file = table.required("file", "\"flash.vfd\"");
        let file = file.and_then(|it| it.text(|name| Ok((name.to_owned(), existing_file(self.reader.folder, name)?))));
        let slot = table.optional("from_slot").map_or(Some(RAM_SLOT), |entry| entry.integer(1..=FROM_SLOTS.into()));
        let mut blocks = Vec::new();
        let ram = table.table("ram", |table| {
            let address =
                table.optional("address").and_then(|it| it.integer(0..=i64::from(MARK_ADDRESS) - 2)).unwrap_or(0);
            Some((self.bytes(table, (MARK_ADDRESS - address).into(), &mut blocks)?, address))
        });
        let send = table.table("send", |table| self.bytes(table, MAX_SENT, &mut blocks)).flatten();
        let end_byte = table.optional("end_byte").and_then(|entry| entry.integer(0..=255));
        let start = table.optional("start").and_then(|entry| self.reader.source(entry, 1, 0));
        let start = start.map(|bit| self.wiring.outbox(SendSignal::Edge(bit), blocks, 4));
        let done = table.optional("done").and_then(|entry| self.reader.target(entry, 1, 0));
        let done = done.and_then(|bit| Some(self.wiring.inbox(ReceiveSignal::Pulse(bit), bit.take(0)?, 4)));
        let area = self.area(table);
        let receive = table.table("receive", |table| self.receive(table)).flatten();
        let auto_start = table.flag("auto_start").unwrap_or(false);
        let takes = duration(table, "takes").unwrap_or(Duration::from_secs(5));
        let (name, path) = file?;
        let (body, report) = macro_file::load(&path).unwrap_or_else(|errors| (Vec::new(), errors));
        self.reader.report.append(report);
        let slot = slot?;
        let ram = ram.flatten();
        let new = Macro { name, body, slot, auto_start, start, takes, area, ram, send, end_byte, receive, done };
        let slots = |it: &Macro| usize::from(it.slot)..usize::from(it.slot) + it.body.len().div_ceil(SLOT_BYTES).max(1);
        let overlaps = |other: &Macro| other.slot != RAM_SLOT && slots(other).any(|slot| slots(&new).contains(&slot));
        let mistake = if new.slot == RAM_SLOT && auto_start {
            Some(("only a macro in FROM can start by itself", "add from_slot = 1"))
        } else if auto_start && others.iter().any(|other| other.auto_start) {
            Some(("another macro starts by itself already", "a module has one auto-start macro"))
        } else if new.slot != RAM_SLOT && (slots(&new).end > usize::from(FROM_SLOTS) + 1 || others.iter().any(overlaps))
        {
            Some(("this macro's FROM slots are not free", "there are four, and a macro takes one for each 4096 bytes"))
        } else {
            None
        };
        if let Some((message, hint)) = mistake {
            table.refuse(Invalid::new(message, hint));
        }
        Some(new)
    }
}
