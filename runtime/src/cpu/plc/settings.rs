//! What a PLC is set up with, beside its program.

use std::{ops::Range, time::Duration};

use softfx_ladder::{Area, Cpu, Device, Invalid};

use crate::cpu::memory::{Latches, SETTABLE};
use crate::cpu::value::{Assignment, Notation};
use crate::settings::{Entry, Table, choose, parse_period, parse_within};

#[derive(Clone, Copy, Debug)]
pub(crate) struct ScanSettings {
    pub(crate) period: Duration,
    pub(crate) watchdog: Duration,
    /// A stall of the host that is longer than the watchdog's time is a fault.
    pub(crate) stops_on_stall: bool,
}

impl Default for ScanSettings {
    fn default() -> Self {
        Self { period: Duration::from_millis(10), watchdog: Duration::from_millis(200), stops_on_stall: false }
    }
}

impl ScanSettings {
    pub(crate) fn read(table: &mut Table<'_>) -> Self {
        // D8000 holds the watchdog's time in milliseconds.
        let watchdog = |text: &str| parse_within(text, Duration::from_millis(1), Duration::from_millis(32767));
        Self {
            period: table.text("period", parse_period).unwrap_or(Self::default().period),
            watchdog: table.text("watchdog", watchdog).unwrap_or(Self::default().watchdog),
            stops_on_stall: table.text("on_stall", |word| choose(word, &[("run", false), ("stop", true)]))
                == Some(true),
        }
    }
}

/// The CPU and its latched devices.
#[derive(Clone, Debug, Default)]
pub(crate) struct CpuSettings {
    pub(crate) cpu: Cpu,
    /// The latch ranges of the program's project file.
    pub(crate) project_latches: Vec<(Area, Range<u16>)>,
    /// Those of plc.toml, which win over a project file's and a download's.
    pub(crate) latched: Vec<(Area, Range<u16>)>,
    /// What the devices hold until they are first saved.
    pub(crate) first_values: Vec<Assignment>,
}

impl CpuSettings {
    /// Reads its keys in `[retain]`.
    pub(crate) fn read_retain(&mut self, table: &mut Table<'_>, notation: &Notation) {
        for item in table.optional("latched").map(Entry::items).unwrap_or_default() {
            let new = |range: &(Area, _)| {
                if self.latched.iter().any(|(area, _)| *area == range.0) {
                    Err(Invalid::new(format!("{} has two latch ranges", range.0), "each kind of device has one"))
                } else {
                    Ok(range.clone())
                }
            };
            let ranges: Option<Vec<_>> = item.text(|text| latch_ranges(text)?.iter().map(new).collect());
            self.latched.extend(ranges.into_iter().flatten());
        }
        let first_values = table.optional("first_values").map(Entry::items).unwrap_or_default();
        self.first_values =
            first_values.into_iter().filter_map(|it| it.text(|text| notation.assignment(text))).collect();
    }

    /// The latches with the program file.
    pub(crate) fn latches(&self) -> Latches {
        self.latches_for(&self.project_latches)
    }

    /// The latches with these ranges in the parameters.
    pub(crate) fn latches_for(&self, parameters: &[(Area, Range<u16>)]) -> Latches {
        Latches::of(self.cpu).with(if self.cpu.has_settable_latches() { parameters } else { &[] }).with(&self.latched)
    }
}

/// A range as `retain.latched` has it.
pub(crate) fn spell_latch_range(area: Area, range: &Range<u16>) -> String {
    match (area.first().offset(range.start.into()), area.first().offset(range.end.saturating_sub(1).into())) {
        (Some(first), Some(last)) if !range.is_empty() => format!("{first}..{last}"),
        _ => format!("no {}", area.first().to_string().replace("C200", "C200..C255").trim_end_matches('0')),
    }
}

/// Two ranges, if the text runs from the 16-bit counters into the 32-bit ones.
fn latch_ranges(text: &str) -> Result<Vec<(Area, Range<u16>)>, Invalid> {
    let mut areas = SETTABLE.into_iter().map(|(area, _)| area);
    if let Some(area) = areas.clone().find(|&area| spell_latch_range(area, &(0..0)).eq_ignore_ascii_case(text.trim())) {
        return Ok(vec![(area, 0..0)]);
    }
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let hint = "write M, S, C or D devices as \"M200..M600\", or \"no M\"";
    let wrong = || Invalid::new(format!("`{text}` is not a latch range"), hint);
    let [first, last] = [first, last].map(|end| end.trim().parse::<Device>().map_err(|_| wrong()));
    let first = first?;
    let last = last?;
    let start = first.position();
    let end = last.position() + 1;
    match (first.area(), last.area()) {
        (Area::C, Area::LongC) => Ok(vec![(Area::C, start..Area::C.size()), (Area::LongC, 0..end)]),
        (area, other) if area == other && start < end && areas.any(|it| it == area) => Ok(vec![(area, start..end)]),
        _ => Err(wrong()),
    }
}
