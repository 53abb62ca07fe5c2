//! `1F 28 65`: user setup mode, memory switches, general memory and the identity.

use super::{
    Emulator,
    commands::LONGEST_MACRO,
    glyphs,
    parameters::{Outcome, Parameters, Stop, require},
    stores::{FROM_BLOCK, tail, write},
};

const SEVERAL: u8 = 0xFF;
const SWITCHES: std::ops::Range<i32> = 0..0x40;
const LARGE_BLOCK: usize = 0x1_0000;

impl Emulator {
    pub(super) fn setup_command(&mut self, p: &mut Parameters<'_>) -> Outcome {
        match p.byte()? {
            0x01 => {
                p.literal(b"IN")?;
                self.in_setup = true;
                self.screen.reset();
                self.reply(0x01, &[0]);
            }
            0x02 if self.in_setup => {
                p.literal(b"OUT")?;
                self.reset();
            }
            0x04 => {
                let values = each_switch(p, |number, _| Ok(self.stores.switch(number)))?;
                self.reply(0x04, &values);
            }
            0x18 => {
                let length = p.triple(1..=FROM_BLOCK as i32)?;
                let (is_from, address) = self.general_place(p, length, true)?;
                self.stores.write_general(is_from, address, p.data(length)?);
            }
            0x19 => {
                let length = p.triple(1..=FROM_BLOCK as i32)?;
                let (is_from, address) = self.general_place(p, length, true)?;
                let data = self.read_general(p, length)?;
                self.stores.write_general(is_from, address, &data);
            }
            0x21 => self.glyphs.copy_kind(&self.stores.glyphs, p.byte_in(1..=6)?),
            0x28 => {
                let length = p.triple(1..=self.stores.general_from.len() as i32)?;
                let data = self.read_general(p, length)?;
                self.reply(0x28, &data);
            }
            0x40 => {
                let identity = self.identity(p)?;
                self.reply(0x40, &identity);
            }
            function if self.in_setup => {
                self.write_from(function, p)?;
                self.stores.from_writes += 1;
            }
            _ => {}
        }
        Ok(())
    }

    fn reply(&mut self, function: u8, data: &[u8]) {
        self.replies.extend([0x28, 0x65, function].iter().chain(data));
    }

    fn write_from(&mut self, function: u8, p: &mut Parameters<'_>) -> Outcome {
        let stores = &mut self.stores;
        match function {
            0x03 => stores.switches.extend(each_switch(p, |number, p| Ok((number, p.byte()?)))?),
            0x10 => {
                let address = p.triple(..)? & !1;
                require(matches!(address, 0..0x8000 | 0x1_0000..0x5_0000))?;
                let length = p.triple(2..=if address < 0x8000 { 0x8000 } else { 0x5_0000 } - address + 1)? & !1;
                write(&mut stores.image_from, address, p.data(length)?);
            }
            0x11 => stores.glyphs.copy_kind(&self.glyphs, p.byte_in(1..=6)?),
            0x12 => {
                let slot = p.byte_in(1..=4)?;
                let length = p.word(..=LONGEST_MACRO - i32::from(slot - 1) * FROM_BLOCK as i32)?;
                let pauses = (p.byte()?, p.byte()?);
                stores.define_macro(slot, p.data(length)?, pauses);
            }
            0x13 => {
                let cell = glyphs::cell(p)?;
                stores.user_tables.insert(cell, p.data(128 * cell.bytes())?.to_vec());
            }
            0x15 => {
                p.literal(&[0x01])?;
                if p.flag()? {
                    p.data(LARGE_BLOCK as i32)?;
                }
            }
            _ => return Err(Stop::GivesUp),
        }
        Ok(())
    }

    /// Whether it is in FROM, and the address.
    fn general_place(&self, p: &mut Parameters<'_>, length: i32, writes: bool) -> Outcome<(bool, i32)> {
        let is_from = p.byte_in(0x30..=0x31)? == 0x31;
        let address = p.triple(..=self.stores.general(is_from).len() as i32 - length)?;
        require(!writes || address % FROM_BLOCK as i32 + length <= FROM_BLOCK as i32)?;
        Ok((is_from, address))
    }

    fn read_general(&self, p: &mut Parameters<'_>, length: i32) -> Outcome<Vec<u8>> {
        let (is_from, address) = self.general_place(p, length, false)?;
        Ok(tail(self.stores.general(is_from), address).iter().take(length as usize).copied().collect())
    }

    fn identity(&mut self, p: &mut Parameters<'_>) -> Outcome<Vec<u8>> {
        let text = match p.byte()? {
            0x01 | 0x02 => "1.00".to_owned(),
            0x10 => format!("{:15}", "JIS,KSC,GB,BIG5"),
            0x11 => format!("{:15}", "JA,KO,ZH"),
            0x20 => {
                let first = p.byte()?;
                let count = p.byte()?;
                let blocks = self.stores.image_from.chunks(LARGE_BLOCK).skip(first.into()).take(count.into());
                let sum: u32 = blocks.flatten().map(|&byte| u32::from(byte)).sum();
                self.screen.work += LARGE_BLOCK as u64;
                return Ok(sum.to_le_bytes().to_vec());
            }
            0x30 => format!("{:15.15}", format!("GU{}X{}-3900B", self.size.width(), self.size.height())),
            0x40 => format!("{:03}", self.size.width()),
            0x41 => format!("{:03}", self.size.height()),
            _ => return Err(Stop::GivesUp),
        };
        Ok(text.into_bytes())
    }
}

/// Reads one switch number or a list of them, each with whatever follows it.
fn each_switch<T>(p: &mut Parameters<'_>, read: impl Fn(u8, &mut Parameters<'_>) -> Outcome<T>) -> Outcome<Vec<T>> {
    match p.byte_if(|number| number == SEVERAL || SWITCHES.contains(&number.into()))? {
        SEVERAL => (0..p.byte_in(1..)?).map(|_| read(p.byte_in(SWITCHES)?, p)).collect(),
        number => Ok(vec![read(number, p)?]),
    }
}
