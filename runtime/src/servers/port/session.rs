//! Answers the requests of one client.

use std::{
    borrow::Cow,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use softfx_io::fx::{Item, ItemValue, Reply, Request, Space};
use softfx_ladder::{Area, LoadOptions};

use super::{
    Model, Port,
    map::{self, Map},
    watch_list::WatchList,
};
use crate::cpu::memory::{Bit, Place, Transfer, special};
use crate::cpu::plc::Command;
use crate::scan::Handle;
use crate::servers::port::program::{Edit, Part, ProgramMemory, Refusal, Sought, Tool, refuse};

/// GX has it on while it writes a program.
const TRANSFERRING: Bit = special::m(8118);
/// The read of D8001 with which GX begins every job.
const GREETING: Request = Request::Read(Space::Classic, 0x0E02, 2);
/// Without M8118, a greeting this soon after a write is taken as part of the same job.
const BETWEEN_JOBS: Duration = Duration::from_secs(2);
/// The speeds of command A, by their code.
const SPEEDS: [Option<u32>; 6] = [Some(9600), Some(19200), Some(38400), Some(57600), None, Some(115_200)];
/// The code with which E6 clears the special parameters. softfx has none.
const SPECIAL_PARAMETERS: u8 = 7;

const UNMAPPED: Refusal = Refusal::Because(Cow::Borrowed("the address is not mapped"));
const UNKNOWN: Refusal = Refusal::Because(Cow::Borrowed("this model has no such command"));

pub(super) struct Session {
    tool: Tool,
    program: Arc<Mutex<ProgramMemory>>,
    model: Model,
    read_only: bool,
    watch_list: WatchList,
    /// When it last changed program memory, if its leaving may have to be undone.
    last_edit: Option<Instant>,
    /// The speed to change to once the ACK has gone.
    pub(super) next_baud: Option<u32>,
}

impl Session {
    pub(super) fn new(plc: Handle, program: &Arc<Mutex<ProgramMemory>>, settings: &Port) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self {
            tool: Tool {
                id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
                plc,
                is_fx3: settings.model == Model::Fx3u,
                is_transferring: false,
            },
            program: Arc::clone(program),
            model: settings.model,
            read_only: settings.access.read_only,
            watch_list: WatchList::new(settings.model.watch_layout()),
            last_edit: None,
            next_baud: None,
        }
    }

    pub(super) fn answer(&mut self, request: &Request) -> Result<Reply, Refusal> {
        if !self.model.knows(request) {
            return Err(UNKNOWN);
        } else if *request == GREETING
            && (self.tool.is_transferring || self.last_edit.is_some_and(|at| at.elapsed() > BETWEEN_JOBS))
        {
            self.close_job();
        }
        match *request {
            Request::Enquiry => Ok(Reply::Ack),
            Request::Read(space, address, count) => self.read(space, address, count.into()).map(Reply::Data),
            Request::ReadWord(space, address) => self.read(Space::Extended(space), address, 2).map(Reply::Data),
            Request::ReadBit(address) => {
                let bit = self.map(Space::DEVICES)?.bit(address).ok_or(UNMAPPED)?;
                Ok(Reply::Bit(self.gather(&[Place::Bit(bit)])? == [1]))
            }
            Request::ReadItems(ref items) => self.read_items(items).map(Reply::Items),
            // GX reads no further when the special parameters begin with erased memory.
            Request::ReadSpecial(_, count @ 1..=0x100) => Ok(Reply::Data(vec![0xFF; count.into()])),
            Request::FindWord(from, word) => self.find(in_program(from), Sought::Word(word)),
            Request::FindWordFrom(from, word) => self.find(from, Sought::Word(word)),
            Request::FindInstruction(from, ref words) => self.find(in_program(from), Sought::Instruction(words)),
            Request::FindDevice(from, ref words) => self.find(in_program(from), Sought::Device(words)),
            Request::FindEnd => self.program.lock().find_end(&self.tool).map(Reply::found_at),
            Request::Baud(code) => {
                self.next_baud = Some(SPEEDS.get(usize::from(code)).copied().flatten().ok_or(UNKNOWN)?);
                Ok(Reply::Ack)
            }
            _ => self.change(request).map(|()| Reply::Ack),
        }
    }

    fn change(&mut self, request: &Request) -> Result<(), Refusal> {
        if let Request::Write(space, address, ref data) = *request {
            self.limit(data.len())?;
            // The list is the client's own, so a read-only port can be monitored too.
            if let Some(list) = self.watch_list_in(space).and_then(|list| list.list_at(address, data.len())) {
                list.copy_from_slice(data);
                return Ok(());
            }
        }
        match *request {
            _ if self.read_only => Err(refuse("the port is read-only")),
            Request::Write(space, address, ref data) => match self.model.program_address(space, address) {
                Some(address) => {
                    self.last_edit = Some(Instant::now());
                    self.program.lock().write(&mut self.tool, address, data)
                }
                None => self.scatter(self.places(space, address, data.len())?, data),
            },
            Request::Force(address, on) => self.force(Space::Classic, address, on),
            Request::ForceExtended(address, on) => self.force(Space::DEVICES, address, on),
            Request::Insert(address, ref data) => {
                self.limit(data.len()).and_then(|()| self.edit(&Edit::Replace(in_program(address), 0, data)))
            }
            Request::Delete(address, count) => self.edit(&Edit::Replace(in_program(address), count.into(), &[])),
            Request::Erase(from, to) => self.edit(&Edit::Erase(from..to)),
            Request::Replace(at, old, ref data) => self.program.lock().replace(&mut self.tool, at, old.into(), data),
            Request::ReplaceOnFx2n(at, old, ref data) => {
                self.program.lock().replace(&mut self.tool, at, old.into(), data)
            }
            Request::ClearExtended(SPECIAL_PARAMETERS) | Request::DownloadDone => Ok(()),
            Request::WriteSpecial(.., ref data) if data.iter().all(|&byte| byte == 0xFF) => Ok(()),
            Request::WriteSpecial(..) => Err(refuse("softfx has no special parameters, and would lose these")),
            Request::Clear(code) => self.clear(code, true),
            Request::ClearExtended(code) => self.clear(code, false),
            Request::Sum | Request::Transfer(0) => self.program.lock().commit(&mut self.tool),
            Request::Transfer(1) => self.program.lock().restore(&mut self.tool),
            Request::Check => self.program.lock().check(&mut self.tool),
            _ => Err(UNKNOWN),
        }
    }

    fn limit(&self, count: usize) -> Result<(), Refusal> {
        if count <= self.model.longest_transfer() {
            Ok(())
        } else {
            Err(refuse("this model takes at most 40H bytes in a frame"))
        }
    }

    fn map(&self, space: Space) -> Result<&'static Map, Refusal> {
        self.model.map(space).ok_or(UNKNOWN)
    }

    fn places(&self, space: Space, address: u16, count: usize) -> Result<Vec<Place>, Refusal> {
        self.map(space)?.places(address, count).ok_or(UNMAPPED)
    }

    fn watch_list_in(&mut self, space: Space) -> Option<&mut WatchList> {
        Some(&mut self.watch_list).filter(|list| list.layout.space == space)
    }

    fn read(&mut self, space: Space, address: u16, count: usize) -> Result<Vec<u8>, Refusal> {
        self.limit(count)?;
        if let Some(address) = self.model.program_address(space, address) {
            return self.program.lock().read(&self.tool, address, count);
        } else if (space, address, count) == (map::OWN_SPACE, 0, map::SIGNATURE.len()) {
            return Ok(map::SIGNATURE.to_vec());
        } else if (space, address, count) == (map::OWN_SPACE, map::HARDWARE, 4) {
            let LoadOptions { skip_unsupported, hardware, .. } = self.program.lock().load_options();
            return Ok(vec![skip_unsupported.into(), hardware.channels, hardware.blocks, hardware.axes]);
        } else if let Some(list) = self.watch_list_in(space).and_then(|list| list.list_at(address, count)) {
            return Ok(list.to_vec());
        }
        let map = self.map(space)?;
        let watched =
            self.watch_list_in(space).and_then(|list| Some((list.results_at(address, count)?, list.wanted(map))));
        let Some((part, wanted)) = watched else { return self.gather(&self.places(space, address, count)?) };
        let wanted = wanted.ok_or(refuse("the monitor list is too long, or has an address that is not mapped"))?;
        let values = self.gather(&wanted.places)?;
        Ok(self.watch_list.results(&wanted, values, part))
    }

    fn read_items(&mut self, items: &[Item]) -> Result<Vec<ItemValue>, Refusal> {
        let mut places = Vec::new();
        for &item in items {
            match item {
                Item::Bit(address) => {
                    places.extend([Place::Bit(self.map(Space::DEVICES)?.bit(address).ok_or(UNMAPPED)?); 2])
                }
                Item::Word(space, address) => places.extend(self.places(Space::Extended(space), address, 2)?),
            }
        }
        let value = |(item, &pair): (&Item, &[u8; 2])| match item {
            Item::Bit(_) => ItemValue::Bit(pair != [0; 2]),
            Item::Word(..) => ItemValue::Word(u16::from_le_bytes(pair)),
        };
        Ok(items.iter().zip(self.gather(&places)?.as_chunks().0).map(value).collect())
    }

    /// Reads all of the bytes between the same two scans.
    fn gather(&mut self, places: &[Place]) -> Result<Vec<u8>, Refusal> {
        let done = self.transfer(Transfer::default().reading(places.iter().copied()))?;
        let mut bytes = Vec::from_iter(done.values().map(|value| value as u8));
        for (word, value) in self.model.identity() {
            for (half, shown) in [Place::Low(word), Place::High(word)].into_iter().zip(value.to_le_bytes()) {
                for (byte, _) in bytes.iter_mut().zip(places).filter(|(_, place)| **place == half) {
                    *byte = shown;
                }
            }
        }
        Ok(bytes)
    }

    fn transfer(&mut self, transfer: Transfer) -> Result<Transfer, Refusal> {
        Ok(self.tool.plc.transfer(transfer)?)
    }

    /// Writes all of the bytes at one END.
    fn scatter(&mut self, places: Vec<Place>, data: &[u8]) -> Result<(), Refusal> {
        self.transfer(Transfer::default().writing(places, data.iter().map(|byte| (*byte).into()))).map(drop)
    }

    fn force(&mut self, space: Space, address: u16, on: bool) -> Result<(), Refusal> {
        let bit = self.map(space)?.bit(address).ok_or(UNMAPPED)?;
        match (bit, on) {
            (special::FORCED_STOP, false) => {
                let prepared = self.program.lock().prepare_to_run(&mut self.tool);
                self.end_job();
                prepared?;
            }
            (TRANSFERRING, true) => {
                if self.tool.is_transferring {
                    self.close_job();
                }
                self.program.lock().forget(&self.tool);
                self.tool.is_transferring = true;
            }
            (TRANSFERRING, false) => self.tool.is_transferring = false,
            _ => {}
        }
        self.scatter(vec![Place::Bit(bit)], &[on.into()])
    }

    fn find(&mut self, from: u32, sought: Sought<'_>) -> Result<Reply, Refusal> {
        Ok(self.program.lock().find(&self.tool, from, sought)?.map_or(Reply::Ack, Reply::found_at))
    }

    fn edit(&mut self, edit: &Edit<'_>) -> Result<(), Refusal> {
        self.last_edit = Some(Instant::now());
        self.program.lock().edit(&mut self.tool, edit)
    }

    fn clear(&mut self, code: u8, is_classic: bool) -> Result<(), Refusal> {
        let areas: &'static [Area] = match code {
            0 => return self.edit(&Edit::Clear { part: Part::Program, is_classic }),
            1 => return self.edit(&Edit::Clear { part: Part::Parameters, is_classic }),
            2 => &[Area::Y, Area::M, Area::S, Area::T, Area::C, Area::LongC, Area::Lc, Area::Hsc],
            3 => &[Area::D, Area::R],
            4 => return self.edit(&Edit::Clear { part: Part::FileRegisters, is_classic }),
            _ => return Err(UNKNOWN),
        };
        self.tool.plc.execute(Command::Clear(areas))?;
        Ok(())
    }

    /// Keeps or undoes what the client has left in program memory. On a serial line, only a new job shows that it left.
    fn close_job(&mut self) {
        // Both fail only when the PLC is ending or cannot store, which is logged.
        if self.last_edit.is_some() {
            let _ = self.program.lock().end_job(&mut self.tool);
        }
        if std::mem::take(&mut self.tool.is_transferring) {
            let _ = self.scatter(vec![Place::Bit(TRANSFERRING)], &[0]);
        }
    }

    /// The same, for a client that is sure not to go on with the job.
    pub(super) fn end_job(&mut self) {
        self.close_job();
        if self.last_edit.take().is_some() {
            self.program.lock().forget(&self.tool);
        }
    }
}

/// The five-digit address of one in [`Space::PROGRAM`].
fn in_program(address: u16) -> u32 {
    0x1_0000 + u32::from(address)
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end_job();
    }
}
