//! The keys that every field device has, and the checks that span devices.

use std::{collections::HashMap, path::Path};

use softfx_io::link::Link;
use softfx_ladder::{Area, Base, Device, Invalid, Operand, Report, TextEncoding};

use super::{Health, OnLoss, Wiring, health::STATUS_WORDS};
use crate::cpu::memory::{Address, Block, Cell, Latches};
use crate::settings::{Entry, Links, Table, choose};

/// The most bits and registers in all blocks together. Every scan copies them.
const MAX_MAPPED: usize = 1 << 20;

pub(crate) struct FieldReader<'a> {
    pub(crate) folder: &'a Path,
    /// The encoding of strings in device memory.
    pub(crate) text_encoding: TextEncoding,
    /// The problems of other files that the settings name.
    pub(crate) report: Report,
    /// Where axes publish their positions.
    pub(crate) positions: Vec<Block>,
    pub(crate) online_bits: Vec<Block>,
    pub(crate) latches: Latches,
    links: &'a mut Links,
    pub(crate) names: Vec<String>,
    /// What writes to each bit and word, with the bits of a word that it takes.
    written: HashMap<Address, Vec<(u16, String)>>,
    mapped: std::cell::Cell<usize>,
}

/// `count` elements of `words` words each, 0 for bits, from the device that is written in `text`.
fn block(text: &str, count: usize, words: u16) -> Result<Block, Invalid> {
    let operand: Operand = text.trim().parse()?;
    let area = if operand.index.is_none() { operand.device().map(Device::area) } else { None };
    let suits = match (&operand.base, area) {
        (Base::WordBit(..), Some(_)) => words == 0,
        (Base::Group(digits, _), Some(_)) => words > 0 && u16::from(*digits) <= 4 * words,
        (_, Some(area)) if words == 0 => area.has_bit(),
        (_, Some(area)) => (1..=words).contains(&area.words()),
        _ => false,
    };
    let hint = if words == 0 { "name a bit, such as M100 or D5.F" } else { "name a register, such as D100 or K4M0" };
    let onward = if suits { Block::new(&operand.base, words) } else { None };
    let onward = onward.ok_or_else(|| Invalid::new(format!("{operand} cannot be used here"), hint))?;
    onward.take(count).ok_or_else(|| {
        let last = match operand.base {
            Base::WordBit(word, _) => format!("{word}.F"),
            _ => area.unwrap_or(Area::D).last().to_string(),
        };
        Invalid::new(
            format!("a block of {count} from {operand} runs past {last}"),
            format!("there is room for {}", onward.len()),
        )
    })
}

pub(super) fn check_name(name: &str, taken: &[String]) -> Result<(), Invalid> {
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_- ".contains(c));
    if name.is_empty() || !is_plain || name.parse::<Device>().is_ok() {
        Err(Invalid::new(format!("`{name}` cannot be a name"), "use letters, digits, - and _, and not a device"))
    } else if taken.iter().any(|other| other == name) {
        Err(Invalid::new(format!("another device is called `{name}`"), "give each its own name"))
    } else {
        Ok(())
    }
}

impl<'a> FieldReader<'a> {
    pub(crate) fn new(folder: &'a Path, text_encoding: TextEncoding, links: &'a mut Links) -> Self {
        Self {
            folder,
            text_encoding,
            report: Report::default(),
            positions: Vec::new(),
            online_bits: Vec::new(),
            latches: Latches::default(),
            links,
            names: Vec::new(),
            written: HashMap::new(),
            mapped: std::cell::Cell::new(0),
        }
    }

    fn counted(&self, block: Block) -> Result<Block, Invalid> {
        self.mapped.set(self.mapped.get() + block.len());
        let too_many = || Invalid::new(format!("more than {MAX_MAPPED} bits and registers are mapped"), "");
        (self.mapped.get() <= MAX_MAPPED).then_some(block).ok_or_else(too_many)
    }

    /// The `name` key, which no other device has.
    pub(crate) fn name(&mut self, table: &mut Table<'_>) -> String {
        self.unique_name(table.required("name", "\"operator\""), String::new())
    }

    /// The same, for a device that has a name of its own without the key.
    pub(crate) fn unique_name(&mut self, entry: Option<Entry<'_>>, default: String) -> String {
        let unique = |name: &str| check_name(name, &self.names).map(|()| name.to_owned());
        let name = entry.and_then(|entry| entry.text(unique)).unwrap_or(default);
        self.names.push(name.clone());
        name
    }

    /// The `link` key.
    pub(crate) fn link(&mut self, table: &mut Table<'_>, family: Option<&'static str>) -> Option<Link> {
        table.required("link", "\"serial:/dev/ttyUSB0\"")?.text(|text| self.links.claim(text, family))
    }

    /// Devices that the field link only reads: `count` elements of `words` words each, 0 for bits.
    pub(crate) fn source(&self, entry: Entry<'_>, count: usize, words: u16) -> Option<Block> {
        entry.text(|text| self.counted(block(text, count, words)?))
    }

    /// As many as `most` words from a register on, for a string of unknown length.
    pub(crate) fn string(&self, entry: Entry<'_>, most: usize) -> Option<Block> {
        entry.text(|text| {
            let longest = (1..=most).rev().find_map(|count| block(text, count, 1).ok());
            self.counted(longest.map_or_else(|| block(text, 1, 1), Ok)?)
        })
    }

    /// Devices that the field link writes, which nothing else may write too.
    pub(crate) fn target(&mut self, entry: Entry<'_>, count: usize, words: u16) -> Option<Block> {
        entry.text(|text| {
            let block = self.counted(block(text, count, words)?)?;
            let is_part = block.cell() == Cell::WordBit;
            let mask = if is_part { (((1_u32 << count) - 1) << block.position()) as u16 } else { u16::MAX };
            let clash =
                block.addresses().find_map(|at| self.written.get(&at)?.iter().find(|(taken, _)| taken & mask != 0));
            if let Some((_, other)) = clash {
                return Err(Invalid::new(
                    format!("{text} overlaps {other}"),
                    "two inputs cannot be mapped onto one device",
                ));
            }
            let owner = format!("the input of `{}` at {text}", self.names.last().map_or("", String::as_str));
            for at in block.addresses() {
                self.written.entry(at).or_default().push((mask, owner.clone()));
            }
            Ok(block)
        })
    }

    /// The `online` and `status` keys.
    pub(crate) fn health(&mut self, table: &mut Table<'_>, name: &str, wiring: &mut Wiring) -> Health {
        let online = table.optional("online").and_then(|entry| self.target(entry, 1, 0));
        self.online_bits.extend(online);
        let status = table.optional("status").and_then(|entry| self.target(entry, STATUS_WORDS, 1));
        let [online, status] = [online, status].map(|block| block.map(|block| wiring.input(block, OnLoss::Zero)));
        Health::new(name, online, status)
    }

    /// The `on_loss` key.
    pub(crate) fn on_loss(table: &mut Table<'_>) -> Option<OnLoss> {
        table.text("on_loss", |word| choose(word, &[("hold", OnLoss::Hold), ("zero", OnLoss::Zero)]))
    }
}
