//! Reads a panel's blocks, pairs those that go both ways, and joins neighbours into one request.

use std::ops::Range;

use softfx_ladder::Invalid;

use super::{
    Counts, Reads, SCREEN_WORD, Writes,
    span::Span,
    writes::{TwoWay, WriteBlock},
};
use crate::cpu::memory::Block;
use crate::field::{FieldReader, Input, OnLoss, Output, Wiring};
use crate::settings::Table;

const SCREEN: Range<usize> = SCREEN_WORD as usize..SCREEN_WORD as usize + 1;

pub(in crate::field::panel) fn too_many_reads() -> Invalid {
    Invalid::new("this panel has too many read blocks", "move them next to each other")
}

/// Addresses that are read, with the input that gets them, if any.
type Read = (Range<usize>, Option<(Span, Input)>);

#[derive(Default)]
pub(in crate::field::panel) struct Blocks {
    written: Vec<(Span, Block, Output)>,
    two_way: Vec<TwoWay>,
    read: Vec<Read>,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// Joins what touches or overlaps into runs of at most `most` words. The runs keep the order of their first parts.
fn runs<T>(parts: impl Iterator<Item = (Range<usize>, T)>, most: usize) -> Vec<(Range<usize>, Vec<T>)> {
    let mut parts: Vec<_> = parts.enumerate().collect();
    parts.sort_by_key(|(_, (addresses, _))| addresses.start);
    let mut runs: Vec<(usize, Range<usize>, Vec<T>)> = Vec::new();
    for (place, (addresses, part)) in parts {
        match runs.last_mut() {
            Some((first, run, joined)) if addresses.start <= run.end && addresses.end - run.start <= most => {
                *first = place.min(*first);
                run.end = addresses.end.max(run.end);
                joined.push(part);
            }
            _ => runs.push((place, addresses, vec![part])),
        }
    }
    runs.sort_by_key(|(first, ..)| *first);
    runs.into_iter().map(|(_, addresses, parts)| (addresses, parts)).collect()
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
        let mut taken = self.written.iter().map(|(span, ..)| span.addresses()).chain(sets_screen.then_some(SCREEN));
        if let Some(other) = taken.find(|other| overlap(other, &span.addresses())) {
            let twice = format!("address {} is written twice", other.start.max(span.address.into()));
            table.refuse(Invalid::new(twice, "blocks cannot overlap in the panel, and `screen` takes address 15"));
            return None;
        }
        let block = reader.source(from?, span.devices(), span.device_words())?;
        self.written.push((span, block, wiring.output(block)));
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
        let pair = self.written.iter().find_map(|&(outer, devices, output)| {
            let first = span.place_in(outer).filter(|first| devices.skip(*first).take(block.len()) == Some(block))?;
            Some(TwoWay { span, output, first_device: first })
        });
        let clashes = |(outer, devices, _): &(Span, Block, _)| {
            overlap(&outer.addresses(), &span.addresses()) || devices.overlaps(&block)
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
        self.two_way.extend(pair);
        self.read.push((span.addresses(), pair.is_none().then(|| (span, wiring.input(block, on_loss)))));
        Some(())
    }

    pub(in crate::field::panel) fn watch_screen(&mut self) {
        self.read.push((SCREEN, None));
    }

    pub(in crate::field::panel) fn writes(&self, most: u16) -> Vec<Writes> {
        let parts = self.written.iter().map(|&(span, _, output)| (span.addresses(), WriteBlock { span, output }));
        runs(parts, usize::MAX).into_iter().map(|(_, blocks)| Writes::new(blocks, &self.two_way, most)).collect()
    }

    /// None if there are not enough lengths left for them.
    pub(in crate::field::panel) fn reads(&self, counts: &mut Counts, most: u16) -> Option<Vec<Reads>> {
        let runs = runs(self.read.iter().cloned(), most.into()).into_iter();
        runs.map(|(addresses, blocks)| Reads::new(addresses, blocks.into_iter().flatten().collect(), counts)).collect()
    }
}
