//! FROM and TO. Both ends of each buffer memory are mapped onto registers, where the model can watch them.

use softfx_ladder::table::Opcode::{From, To};
use softfx_runtime::Options;

use crate::{case::*, memory::*};

pub(crate) const PROPERTIES: &[Property] = &[(&[From, To], transfer)];

const WORDS: i64 = 32768;

/// How many words are mapped at each end.
const MAPPED: i64 = 24;

/// The register that stands for a word of the first or the second block.
fn register(block: i64, address: i64) -> Operand {
    Area::D.device(3000 + 2 * MAPPED * block + if address < MAPPED { address } else { address - WORDS + 2 * MAPPED })
}

fn load_with_blocks(case: &mut Case, operands: &[Operand], units: [i64; 2]) {
    let mut tables = String::new();
    for (block, unit) in (0..).zip(units) {
        let [low, high] = [0, WORDS - MAPPED].map(|address| {
            format!("{{ address = {address}, count = {MAPPED}, device = '{}' }}", register(block, address))
        });
        tables += &format!("[[block]]\nunit = {unit}\nbuffer = [{low}, {high}]\n");
    }
    case.load_with_tables(operands, &tables, &Options::default());
}

fn transfer(case: &mut Case) {
    const WRITTEN: &[Kind] = &[Kind::Data, Kind::Constant, Kind::Counter, Kind::OutputGroup, Kind::InputGroup];
    let (is_read, words_each) = (case.row == From, case.bits / 16);
    let devices = case.operand(if is_read { DESTINATION_BLOCK } else { WRITTEN });
    let (first_unit, block) = (case.between(0, 7), case.between(0, 1));
    let units = [first_unit, (first_unit + case.between(1, 6)) % 8];
    let address = if case.one_in(3) { WORDS - case.between(1, 12) } else { case.between(-1, 11) };
    let count = if case.one_in(12) { case.between(-1, 0) } else { case.between(1, 6) };
    let addresses = address..address + count * words_each;
    let is_in_range = count > 0 && address >= 0 && addresses.end <= WORDS && devices.has_room_for(count);
    // No source says which of two errors is reported, so a unit is missing only if all else is right.
    let is_missing = is_in_range && case.one_in(10);
    let unit = if is_missing { case.spare((first_unit + 7) % 8) } else { case.given(units[block as usize]) };
    let operands = [unit, case.spare(address), devices, case.spare(count)];
    case.watch_noise(Area::D, 3000..=3000 + 4 * MAPPED - 1);
    case.watch_noise(Area::M, 128..=207);
    load_with_blocks(case, &operands, units);
    case.check_loaded(|m| {
        require(is_in_range)?;
        if is_missing {
            return Err(6708);
        }
        let buffer = register(block, address).with_bits(devices.bits);
        let (from, to) = if is_read { (buffer, devices) } else { (devices, buffer) };
        m.put_block(to, &m.block(from, count)?)
    });
}
