//! Reads and writes values through a copy of the PLC's memory, so that the notation needs no second implementation.

use softfx_io::fx::{Reply, Request, Space};

use super::{CHUNK, Client};
use crate::cpu::memory::Place;
use crate::cpu::memory::{Address, Bit, Block, Cell, Memory};
use crate::cpu::value::{Assignment, Value, View};
use crate::error::Error;
use crate::servers::port::map::{self, Map};

/// Consecutive bytes of one map.
struct Run {
    space: Space,
    address: u16,
    places: Vec<Place>,
}

impl Client {
    /// A value as it is printed. Up to 64 bytes come from one scan.
    pub fn get(&mut self, value: &Value) -> Result<String, Error> {
        let mut copy = Memory::cleared();
        if value.view != View::Text {
            self.fetch(value.block, value, &mut copy)?;
            return Ok(value.read(&copy));
        }
        // How long a string is shows only as it is read, and the PLC's map may end before softfx's area does.
        let mut rest = value.block;
        while rest.len() > 0 {
            let mut piece = rest.take(CHUNK / 2).unwrap_or(rest);
            if self.place(piece, value).is_err() {
                piece = rest.take(1).unwrap_or(rest);
            }
            self.fetch(piece, value, &mut copy)?;
            if piece.bytes(&copy).any(|byte| byte == 0) {
                break;
            }
            rest = rest.skip(piece.len());
        }
        Ok(value.read(&copy))
    }

    /// Stores a value. Up to 64 bytes arrive between the same two scans; bits that do not fill a byte go one by one.
    pub fn set(&mut self, assignment: &Assignment) -> Result<(), Error> {
        let block = assignment.block;
        let value = &assignment.value;
        let mut copy = Memory::cleared();
        let purpose = format!("change {value}");
        if block.cell() == Cell::WordBit {
            self.fetch(block, value, &mut copy)?;
        }
        assignment.apply(&mut copy);
        let first = block.addresses().next();
        let last = block.addresses().last();
        let is_wanted = |bit| (first..=last).contains(&Some(Address::Bit(bit)));
        let is_whole =
            |place: &Place| !matches!(*place, Place::EightBits(bit) if !is_wanted(bit) || !is_wanted(bit.plus(7)));
        let Run { space, mut address, places } = self.place(block, value)?;
        for part in places.chunk_by(|a, b| is_whole(a) && is_whole(b)) {
            match part {
                [place @ Place::EightBits(first)] if !is_whole(place) => {
                    for bit in (0..8).map(|n| first.plus(n)).filter(|&bit| is_wanted(bit)) {
                        self.force(bit, copy.bit(bit), &purpose)?;
                    }
                }
                _ => {
                    let bytes: Vec<u8> = part.iter().map(|place| place.read(&copy) as u8).collect();
                    self.write_bytes(space, address, &bytes, &purpose)?;
                }
            }
            address = address.wrapping_add(part.len() as u16);
        }
        Ok(())
    }

    /// Forces a bit in the extended map where the model has one, as GX does.
    pub(super) fn force(&mut self, bit: Bit, on: bool, purpose: &str) -> Result<(), Error> {
        let address = |space| self.model.map(space)?.bit_address(bit);
        let request = address(Space::DEVICES)
            .map(|address| Request::ForceExtended(address, on))
            .or_else(|| address(Space::Classic).map(|address| Request::Force(address, on)));
        self.command(&request.ok_or_else(|| self.refused(purpose))?, purpose)
    }

    fn fetch(&mut self, block: Block, value: &Value, copy: &mut Memory) -> Result<(), Error> {
        let Run { space, address, places } = self.place(block, value)?;
        let bytes = self.read_bytes(space, address, places.len(), &format!("read {value}"))?;
        for (place, byte) in places.iter().zip(bytes) {
            place.write(copy, byte.into());
        }
        Ok(())
    }

    /// The bytes that hold a block, in the first map that has all of it.
    fn place(&mut self, block: Block, value: &Value) -> Result<Run, Error> {
        for space in [Space::DEVICES, Space::Classic, map::OWN_SPACE, map::OWN_R_SPACE, Space::EXTENSION_REGISTERS] {
            let run = self.model.map(space).and_then(|map| run_in(map, space, block));
            if let Some(run) = run
                && (!matches!(space, map::OWN_SPACE | map::OWN_R_SPACE) || self.is_softfx()?)
            {
                return Ok(run);
            }
        }
        Err(self.failure(format!("the programming port of this model has no address for {value}")))
    }

    pub(super) fn is_softfx(&mut self) -> Result<bool, Error> {
        if self.is_softfx.is_none() {
            let reply = self.ask(&Request::Read(map::OWN_SPACE, 0, map::SIGNATURE.len() as u8))?;
            self.is_softfx = Some(reply == Reply::Data(map::SIGNATURE.to_vec()));
        }
        Ok(self.is_softfx == Some(true))
    }
}

fn run_in(map: &Map, space: Space, block: Block) -> Option<Run> {
    let first = block.addresses().next()?;
    let last = block.addresses().last()?;
    let address = map.byte_address(first)?;
    let last_address = map.byte_address(last)?;
    let count = usize::from(last_address.checked_sub(address)?) + if matches!(last, Address::Word(_)) { 2 } else { 1 };
    Some(Run { space, address, places: map.places(address, count)? })
}
