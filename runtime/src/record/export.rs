//! The record as CSV or VCD.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Write},
    str::FromStr,
};

use softfx_ladder::{Access, Area, Cpu, Device, Invalid, Program, Use};
use vcd::{IdCode, SimulationCommand, TimescaleUnit, VarType};

use super::{
    History,
    page::{Page, differences},
};
use crate::cpu::engine::addresses;
use crate::cpu::memory::{Address, Memory, layout};
use crate::cpu::plc::Stamp;
use crate::settings::choose;

/// A kind of file for the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// A row for each change, with the columns `scan,seconds,device,value`.
    Csv,
    /// The value change dump of IEEE 1364, for viewers such as GTKWave.
    Vcd,
}

impl FromStr for TraceFormat {
    type Err = Invalid;

    /// Takes `csv` or `vcd`.
    fn from_str(name: &str) -> Result<Self, Invalid> {
        choose(&name.to_ascii_lowercase(), &[("csv", Self::Csv), ("vcd", Self::Vcd)])
    }
}

/// A device, or the contact of a timer or counter.
struct Signal {
    name: String,
    bits: u32,
    code: IdCode,
}

/// The first place of the signal that has this place, and its device.
fn owner(address: Address) -> Option<(Address, Device)> {
    let device = layout::device_at(address)?;
    Some((if let Address::Word(_) = address { Address::Word(layout::word(device)) } else { address }, device))
}

struct Export {
    format: TraceFormat,
    /// The key is a signal's first address, so that the second word of a 32-bit counter finds its signal too.
    signals: BTreeMap<Address, Signal>,
    /// This is memory as it is after the last scan that has been written.
    memory: Box<Memory>,
    /// The number of the last page, and its last scan.
    last: Option<(u64, Stamp)>,
}

impl History {
    /// The file in pieces, so that it is never in memory as a whole.
    pub(crate) fn export(self, format: TraceFormat, program: &Program) -> impl Iterator<Item = Vec<u8>> + use<> {
        let mut is_signal = vec![false; Address::COUNT];
        for instruction in program.running_instructions() {
            let (operands, implied): (Vec<_>, _) =
                instruction.uses(Cpu::default()).into_iter().partition(|it| it.operand.is_some());
            let inputs = implied.iter().filter(|it| it.access == Access::Read && it.devices.start().area() == Area::X);
            let named = operands.iter().map(|it| *it.devices.start()).chain(inputs.flat_map(Use::each));
            for range in named.flat_map(|it| addresses(it..=it)) {
                is_signal[range.start().number()] = true;
            }
        }
        for address in self.pages.iter().flat_map(|page| page.places()) {
            is_signal[address.number()] = true;
        }
        let owners = BTreeMap::from_iter(
            (0..Address::COUNT).filter(|&n| is_signal[n]).filter_map(|n| owner(Address::numbered(n))),
        );
        let signal = |(code, (address, device)): (u32, (Address, Device))| {
            let bits = if let Address::Word(_) = address { 16 * u32::from(device.area().words()) } else { 1 };
            let view = if bits == 1 && device.area().counts() { ":bit" } else { "" };
            (address, Signal { name: format!("{device}{view}"), bits, code: code.into() })
        };
        let mut export =
            Export { format, signals: (0..).zip(owners).map(signal).collect(), memory: Memory::cleared(), last: None };
        let latest = self.latest;
        let mut head = Vec::new();
        // Writing to memory cannot fail.
        let _ = export.head(&mut head);
        let body = self.pages.into_iter().map(Some).chain([None]).map(move |page| {
            let mut piece = Vec::new();
            let _ = match page {
                Some(page) => export.page(&page, &mut piece),
                None => export.end(latest, &mut piece),
            };
            piece
        });
        std::iter::once(head).chain(body)
    }
}

impl Export {
    fn head(&self, out: &mut Vec<u8>) -> io::Result<()> {
        if self.format == TraceFormat::Csv {
            return writeln!(out, "scan,seconds,device,value");
        }
        let mut vcd = vcd::Writer::new(out);
        vcd.version("softfx")?;
        vcd.timescale(1, TimescaleUnit::US)?;
        vcd.add_module("plc")?;
        for Signal { name, bits, code } in self.signals.values() {
            let kind = if *bits == 1 { VarType::Wire } else { VarType::Integer };
            vcd.var_def(kind, *bits, *code, &name.replace(':', "_"), None)?;
        }
        vcd.upscope()?;
        vcd.enddefinitions()
    }

    fn page(&mut self, page: &Page, out: &mut Vec<u8>) -> io::Result<()> {
        let last = self.last.replace((page.number, page.stamps()[1]));
        let mut scans = page.each_scan();
        if last.is_none_or(|(number, _)| number + 1 != page.number)
            && let Some((entry, changes)) = scans.next()
        {
            let old = std::mem::replace(&mut self.memory, page.start());
            for change in changes {
                self.memory.set(change.at, change.value);
            }
            match self.format {
                TraceFormat::Csv => self.scan(entry.stamp, differences(&old, &self.memory).map(|it| it.at), out)?,
                TraceFormat::Vcd => self.dump_all(last.map(|(_, stamp)| stamp), entry.stamp, out)?,
            }
        }
        for (entry, changes) in scans {
            for change in changes {
                self.memory.set(change.at, change.value);
            }
            self.scan(entry.stamp, changes.iter().map(|change| change.at), out)?;
        }
        Ok(())
    }

    fn dump_all(&self, gap_after: Option<Stamp>, stamp: Stamp, out: &mut Vec<u8>) -> io::Result<()> {
        let mut vcd = vcd::Writer::new(&mut *out);
        if let Some(last) = gap_after {
            vcd.timestamp(microseconds(last) + 1)?;
            vcd.begin(SimulationCommand::Dumpoff)?;
            for signal in self.signals.values() {
                signal.change(&mut vcd, |_| vcd::Value::X)?;
            }
            vcd.end()?;
        }
        vcd.timestamp(microseconds(stamp))?;
        vcd.begin(if gap_after.is_some() { SimulationCommand::Dumpon } else { SimulationCommand::Dumpvars })?;
        for (&at, signal) in &self.signals {
            signal.dump(self.value(at, signal), &mut vcd)?;
        }
        vcd.end()
    }

    fn value(&self, at: Address, signal: &Signal) -> i32 {
        match at {
            Address::Word(word) if signal.bits == 32 => self.memory.long(word),
            _ => self.memory.get(at).into(),
        }
    }

    fn scan(&self, stamp: Stamp, changed: impl Iterator<Item = Address>, out: &mut Vec<u8>) -> io::Result<()> {
        // Both words of a 32-bit counter belong to one signal.
        let firsts = BTreeSet::from_iter(changed.filter_map(|at| Some(*self.signals.range(..=at).next_back()?.0)));
        let signals = firsts.into_iter().filter_map(|at| self.signals.get(&at).map(|it| (it, self.value(at, it))));
        if self.format == TraceFormat::Csv {
            let scan = stamp.scan;
            let time = stamp.time();
            let whole = time.as_secs();
            let fraction = time.subsec_micros();
            for (signal, value) in signals {
                writeln!(out, "{scan},{whole}.{fraction:06},{},{value}", signal.name)?;
            }
            return Ok(());
        }
        let mut vcd = vcd::Writer::new(out);
        vcd.timestamp(microseconds(stamp))?;
        for (signal, value) in signals {
            signal.dump(value, &mut vcd)?;
        }
        Ok(())
    }

    /// A viewer shows the time up to the last that it is told.
    fn end(&self, latest: Stamp, out: &mut Vec<u8>) -> io::Result<()> {
        let goes_on = self.format == TraceFormat::Vcd && self.last.is_some_and(|(_, last)| last.scan < latest.scan);
        if goes_on { vcd::Writer::new(out).timestamp(microseconds(latest)) } else { Ok(()) }
    }
}

fn microseconds(stamp: Stamp) -> u64 {
    stamp.nanoseconds / 1000
}

impl Signal {
    fn dump(&self, value: i32, vcd: &mut vcd::Writer<&mut Vec<u8>>) -> io::Result<()> {
        self.change(vcd, |bit| (value >> bit & 1 == 1).into())
    }

    fn change(&self, vcd: &mut vcd::Writer<&mut Vec<u8>>, bit: impl Fn(u32) -> vcd::Value) -> io::Result<()> {
        if self.bits == 1 {
            vcd.change_scalar(self.code, bit(0))
        } else {
            vcd.change_vector(self.code, (0..self.bits).rev().map(bit))
        }
    }
}
