//! Reads a panel's blocks, pairs those that go both ways, and joins neighbours into one request.

use std::ops::Range;

use softfx_ladder::Invalid;

use super::{
    Counts, Reads, SCREEN_WORD, Writes,
    reads::ReadBlock,
    span::Span,
    writes::{TwoWay, WriteBlock},
};
use crate::cpu::memory::Block;
use crate::field::{FieldReader, OnLoss, Wiring};
use crate::settings::Table;

const SCREEN: Range<usize> = SCREEN_WORD as usize..SCREEN_WORD as usize + 1;

pub(in crate::field::panel) fn too_many_reads() -> Invalid {
    Invalid::new("this panel has too many read blocks", "move them next to each other")
}

/// A write block, with the devices that it shows.
struct Written {
    block: WriteBlock,
    devices: Block,
}

/// Addresses that are read.
struct Read {
    addresses: Range<usize>,
    /// Two-way words and the screen's number have no block, because they are not stored as inputs.
    block: Option<ReadBlock>,
}

/// Parts that lie so close together that one request serves them all.
struct Run<T> {
    addresses: Range<usize>,
    parts: Vec<T>,
    /// The place that the earliest of its parts has in plc.toml.
    order: usize,
}

#[derive(Default)]
pub(in crate::field::panel) struct Blocks {
    written: Vec<Written>,
    two_way: Vec<TwoWay>,
    read: Vec<Read>,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// Joins what touches or overlaps into runs of at most `most` words. The runs keep the order of their first parts.
fn runs<T>(parts: impl Iterator<Item = (Range<usize>, T)>, most: usize) -> Vec<Run<T>> {
    let mut singles = Vec::new();
    for (order, (addresses, part)) in parts.enumerate() {
        singles.push(Run { addresses, parts: vec![part], order });
    }
    singles.sort_by_key(|single| single.addresses.start);
    let mut runs: Vec<Run<T>> = Vec::new();
    for next in singles {
        match runs.last_mut() {
            Some(run)
                if next.addresses.start <= run.addresses.end && next.addresses.end - run.addresses.start <= most =>
            {
                run.addresses.end = run.addresses.end.max(next.addresses.end);
                run.order = run.order.min(next.order);
                run.parts.extend(next.parts);
            }
            _ => runs.push(next),
        }
    }
    runs.sort_by_key(|run| run.order);
    runs
}

impl Blocks {
    /// Reads a `[[panel.write]]`.
    pub(in crate::field::panel) fn add_write(
        &mut self,
        table: &mut Table<'_>,
        sets_screen: bool,
        reader: &FieldReader<'_>,
        wiring: &mut Wiring,
    ) -> Option<()> {
        let from = table.required("from", "\"D0\"");
        let span = Span::read(table)?;
        let mut taken = self.written.iter().map(|it| it.block.span.addresses()).chain(sets_screen.then_some(SCREEN));
        if let Some(other) = taken.find(|other| overlap(other, &span.addresses())) {
            let twice = format!("address {} is written twice", other.start.max(span.address.into()));
            table.refuse(Invalid::new(twice, "blocks cannot overlap in the panel, and `screen` takes address 15"));
            return None;
        }
        let devices = reader.source(from?, span.devices(), span.device_words())?;
        self.written.push(Written { block: WriteBlock { span, output: wiring.output(devices) }, devices });
        Some(())
    }

    /// Reads a `[[panel.read]]`, after all writes.
    pub(in crate::field::panel) fn add_read(
        &mut self,
        table: &mut Table<'_>,
        on_loss: OnLoss,
        reader: &mut FieldReader<'_>,
        wiring: &mut Wiring,
    ) -> Option<()> {
        let on_loss = FieldReader::on_loss(table).unwrap_or(on_loss);
        let to = table.required("to", "\"D20\"");
        let span = Span::read(table)?;
        let block = reader.target(to?, span.devices(), span.device_words())?;
        let pair = self.written.iter().find_map(|written| {
            let first_device = span.place_in(written.block.span)?;
            let has_same_devices = written.devices.skip(first_device).take(block.len()) == Some(block);
            has_same_devices.then_some(TwoWay { span, output: written.block.output, first_device })
        });
        let clashes = |written: &Written| {
            overlap(&written.block.span.addresses(), &span.addresses()) || written.devices.overlaps(&block)
        };
        let hint = "for a value that both sides change, give a write block the same address, length and devices";
        match pair {
            Some(_) if on_loss == OnLoss::Zero => table.warn(
                "these devices go both ways, so they keep their values while the panel is offline",
                "give this block on_loss = \"hold\"",
            ),
            Some(_) => {}
            None if self.written.iter().any(clashes) => {
                table.warn("this block overlaps a write block, but is not its pair, so values may be lost", hint);
            }
            None if reader.latches.holds_any_register_of(block) => {
                table.warn("a panel that restarts will set these latched registers to zero", hint);
            }
            None => {}
        }
        let block = match pair {
            Some(pair) => {
                self.two_way.push(pair);
                None
            }
            None => Some(ReadBlock { span, input: wiring.input(block, on_loss) }),
        };
        self.read.push(Read { addresses: span.addresses(), block });
        Some(())
    }

    pub(in crate::field::panel) fn watch_screen(&mut self) {
        self.read.push(Read { addresses: SCREEN, block: None });
    }

    pub(in crate::field::panel) fn writes(&self, most: u16) -> Vec<Writes> {
        let parts = self.written.iter().map(|it| (it.block.span.addresses(), it.block));
        runs(parts, usize::MAX).into_iter().map(|run| Writes::new(run.parts, &self.two_way, most)).collect()
    }

    /// Joins the read blocks into requests. It gives None if each needs a length of its own, and too few are left.
    pub(in crate::field::panel) fn reads(&self, counts: &mut Counts, most: u16) -> Option<Vec<Reads>> {
        let parts = self.read.iter().map(|it| (it.addresses.clone(), it.block));
        let mut reads = Vec::new();
        for run in runs(parts, most.into()) {
            let blocks = run.parts.into_iter().flatten().collect();
            reads.push(Reads::new(run.addresses, blocks, counts)?);
        }
        Some(reads)
    }
}
