//! ADPRW: a Modbus request on a serial channel (FX3U MODBUS Serial Communication Edition).

use std::time::Duration;

use softfx_ladder::Area;
use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::peripherals::channel::{Channel, Failure, Query, Task};
use crate::cpu::machine::{Argument, Call, Fault, Machine, Outcome};
use crate::cpu::memory::{Block, Cell, Memory, special};

pub(super) const COILS: Functions = &[(Opcode::Adprw, adprw)];

/// Codes for D8402.
const NO_ADAPTER: u16 = 201;
const BAD_SETTING: u16 = 202;
const NO_ANSWER: u16 = 211;
const ON_A_SLAVE: u16 = 217;
const BAD_OPERAND: u16 = 218;
/// The position of the operand that holds the data.
const DATA: usize = 4;

/// The data of a request: bits or words that it writes from, and then those that it reads into.
struct Data {
    source: Option<(Block, usize)>,
    target: Option<(Block, usize)>,
}

fn adprw(call: &mut Call<'_>) -> Outcome {
    if call.edge.fell(call.power) || call.power {
        call.set_flag(special::FINISHED, false);
    }
    // The time holds the serial number of the instruction's own request.
    let serial = std::mem::take(&mut call.state.time).as_secs();
    if !call.power {
        return Ok(());
    }
    let Machine { peripherals, memory, .. } = &*call.machine;
    let place = peripherals.channels.iter().position(|channel| channel.modbus_mode(memory).is_some()).unwrap_or(0);
    let channel = peripherals.channels.get(place).ok_or(Fault::value(0, "plc.toml has no [[channel]]"))?;
    let is_own = serial == channel.order.serial && matches!(channel.order.task, Task::Ask(_));
    if !is_own && channel.order.task != Task::None {
        return Ok(());
    }
    let planned = (!is_own).then(|| plan(call, channel));
    let step = call.step;
    let Machine { peripherals, memory, .. } = &mut *call.machine;
    let Some(channel) = peripherals.channels.get_mut(place) else { return Ok(()) };
    let planned = planned.transpose().map_err(|(failure, fault)| {
        end(channel, memory, step, Err(failure));
        fault
    })?;
    match (planned, channel.progress()) {
        _ if !channel.feedback.has_driver => end(channel, memory, step, Err((NO_ADAPTER, channel.number.into()))),
        (Some((query, data)), _) => {
            channel.begin(Task::Ask(query));
            channel.reply_target = data.target;
            let arguments = call.arguments;
            let order = &mut channel.order;
            order.data.extend(written(memory, arguments, &query, &data));
            for (n, on) in [(1, true), (2, false), (8, false), (9, false)] {
                memory.set_bit(channel.relay(n), on);
            }
            memory.set_word(channel.register(8), 0);
            memory.set_word(channel.register(7), step as i16);
        }
        (None, Some(progress)) => {
            memory.set_word(channel.register(8), progress.retries.into());
            memory.set_bit(channel.relay(8), progress.retries > 0);
            if let (Some(Ok(())), Some(target), Task::Ask(query)) =
                (progress.outcome, channel.reply_target, channel.order.task)
            {
                store(memory, target, has_bits(query.function.into()), &channel.feedback.values);
            }
            if let Some(outcome) = progress.outcome {
                end(channel, memory, step, outcome);
            }
        }
        (None, None) => {}
    }
    call.state.time = Duration::from_secs(channel.order.serial);
    Ok(())
}

fn has_bits(function: i32) -> bool {
    matches!(function, 1 | 2 | 5 | 0x0F)
}

/// Frees the channel for the next instruction, and shows how the request has ended.
fn end(channel: &mut Channel, memory: &mut Memory, step: u32, outcome: Result<(), Failure>) {
    channel.begin(Task::None);
    memory.set_bit(special::FINISHED, true);
    memory.set_bit(channel.relay(1), false);
    let Err((code, detail)) = outcome else { return };
    if !memory.bit(channel.relay(3)) {
        memory.set_word(channel.register(4), step as i16);
    }
    for (n, on) in [(2, true), (3, true), (9, code == NO_ANSWER)] {
        memory.set_bit(channel.relay(n), on);
    }
    memory.set_word(channel.register(2), code as i16);
    memory.set_word(channel.register(3), detail as i16);
    channel.show_error(memory, 21);
}

fn plan(call: &Call<'_>, channel: &Channel) -> Result<(Query, Data), (Failure, Fault)> {
    let memory = &call.machine.memory;
    let mode_register = if channel.number == 2 { 8421 } else { 8401 };
    let unusable = |failure, reason| Err((failure, Fault::value(usize::MAX, reason)));
    match channel.modbus_mode(memory) {
        None => {
            return unusable(
                (BAD_SETTING, mode_register),
                "no channel is set up for Modbus; set bit 0 of D8401 or D8421",
            );
        }
        Some(mode) if mode & 0x100 != 0 => {
            return unusable((BAD_SETTING, mode_register), "softfx has Modbus RTU, and not ASCII");
        }
        Some(mode) if mode & 0x10 != 0 => return unusable((ON_A_SLAVE, 0), "the channel is set up as a slave"),
        Some(_) => {}
    }
    let (mut query, data) = operands(call).map_err(|fault| ((BAD_OPERAND, u16::from(fault.operand) + 1), fault))?;
    let setting =
        |n, default| u16::try_from(memory.word(channel.register(n))).ok().filter(|&it| it > 0).unwrap_or(default);
    query.timeout_ms = setting(9, 3000);
    query.pause_ms = if query.station == 0 { setting(10, 400) } else { setting(11, 0) };
    query.retries = setting(12, 0).min(20) as u8;
    Ok((query, data))
}

fn operands(call: &Call<'_>) -> Outcome<(Query, Data)> {
    let station = call.count(0, 0, 247)? as u8;
    let function = call.number(1)?;
    let mut address = call.number(2)? as u16;
    let mut write_address = 0;
    let (to_write, to_read) = match function {
        1 | 2 => (0, call.count(3, 1, 2000)?),
        3 | 4 => (0, call.count(3, 1, 125)?),
        5 | 6 | 0x16 => (1, 0),
        0x0F => (call.count(3, 1, 1968)?, 0),
        0x10 => (call.count(3, 1, 123)?, 0),
        0x17 => {
            [write_address, address] = call.numbers(2)?.map(|it| it as u16);
            let reads = Some(call.numbers::<2>(3)?[1]).filter(|count| (1..=125).contains(count));
            (call.count(3, 1, 121)?, reads.ok_or(Fault::value(3, "the count is out of range"))? as usize)
        }
        _ => return Err(Fault::value(1, "softfx does not have this Modbus function")),
    };
    if station == 0 && to_read > 0 {
        return Err(Fault::value(0, "nobody answers a broadcast, so it cannot read"));
    }
    let is_bits = has_bits(function);
    let mut data = Data { source: None, target: None };
    if !call.is_constant(DATA) || to_read > 0 {
        let is_relays = call.source(DATA, 1)?.cell() == Cell::Bit;
        if is_relays && !is_bits || to_read > 0 && call.device(DATA)?.area() == Area::X {
            return Err(Fault::value(DATA, "this function does not take this kind of device").with_fx_code(6705));
        }
        let elements = |count: usize| if is_bits && !is_relays { count.div_ceil(16) } else { count };
        let all = call.target(DATA, elements(to_write + to_read))?;
        data.source = Some((all, to_write));
        data.target = Some((all.skip(to_write), to_read));
    }
    // Function 16H carries its AND mask in the place of a count.
    let count = if function == 0x16 {
        call.number(3)? as u16
    } else if to_read > 0 {
        to_read as u16
    } else {
        to_write as u16
    };
    let function = function as u8;
    Ok((Query { station, function, address, count, write_address, timeout_ms: 0, pause_ms: 0, retries: 0 }, data))
}

/// Each value that a request writes. In a register or a constant, bits lie from the lowest up.
fn written(memory: &Memory, arguments: &[Argument], query: &Query, data: &Data) -> impl Iterator<Item = u16> {
    let constant = arguments.get(DATA).and_then(|it| it.number(memory)).unwrap_or(0);
    let count = data.source.map_or(if query.function == 0x16 { 1 } else { query.count.into() }, |(_, count)| count);
    let block = data.source.map(|(block, _)| block);
    let is_packed = query.function == 0x0F;
    let element = move |n| block.map_or(constant, |block| block.get(memory, n)) as u16;
    let is_packed = is_packed && block.is_none_or(|block| block.cell() != Cell::Bit);
    (0..count).map(move |n| if is_packed { element(n / 16) >> (n % 16) & 1 } else { element(n) })
}

/// In a register, the bits past the count stay.
fn store(memory: &mut Memory, (target, count): (Block, usize), is_bits: bool, values: &[u16]) {
    for (n, &value) in values.iter().enumerate().take(count) {
        if is_bits && target.cell() != Cell::Bit {
            let others = target.get(memory, n / 16) & !(1 << (n % 16));
            target.set(memory, n / 16, others | i32::from(value) << (n % 16));
        } else {
            target.set(memory, n, value.into());
        }
    }
}
