//! RS and RS2: messages of text or bytes on a serial channel.

use softfx_ladder::table::Opcode;

use super::Functions;
use crate::cpu::machine::peripherals::{
    channel::{Channel, Sending, Task},
    text_frame::{Ending, FrameFormat, MAX_DATA, Mark},
};
use crate::cpu::machine::{Call, Fault, Machine, Outcome};
use crate::cpu::memory::{
    Bit, Block, Memory, Word,
    special::{d, m},
};

pub(super) const COILS: Functions =
    &[(Opcode::Rs, |call| transfer(call, false)), (Opcode::Rs2, |call| transfer(call, true))];

/// The last two digits of D8063.
const OVERRUN: i16 = 1;
const WRONG_SUM: i16 = 3;
const WRONG_FORMAT: i16 = 4;

/// What an instruction's flags hold.
const IDLE: u8 = 0;
const WAITING: u8 = 1;
const HAS_CHANNEL: u8 = 2;

struct Devices {
    format: Word,
    sending: Sending,
    has_message: Bit,
    received: Word,
    timed_out: Bit,
    timeout: Word,
    /// The sums: received, calculated and sent.
    sums: Option<Word>,
}

const RS: Devices = Devices {
    format: d(8120),
    sending: Sending { waiting: m(8121), request: m(8122), unsent: d(8122) },
    has_message: m(8123),
    received: d(8123),
    timed_out: m(8129),
    timeout: d(8129),
    sums: None,
};

fn rs2_devices(channel: &Channel) -> Devices {
    Devices {
        format: channel.register(0),
        sending: Sending { waiting: channel.relay(1), request: channel.relay(2), unsent: channel.register(2) },
        has_message: channel.relay(3),
        received: channel.register(3),
        timed_out: channel.relay(9),
        timeout: channel.register(9),
        sums: Some(channel.register(14)),
    }
}

/// Data in registers: two bytes in each, the low one first, or only one.
#[derive(Clone, Copy)]
struct Packed {
    words: Block,
    bytes: usize,
    bytes_each: usize,
}

impl Packed {
    fn read(self, memory: &Memory) -> impl Iterator<Item = u8> + Clone {
        (0..self.bytes).map(move |n| (self.words.get(memory, n / self.bytes_each) >> (8 * (n % self.bytes_each))) as u8)
    }

    fn write(self, memory: &mut Memory, data: &[u8]) {
        let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | i32::from(byte));
        self.words.fill(memory, data.chunks(self.bytes_each).map(word));
    }
}

fn frame_format(memory: &Memory, channel: &Channel, word: i16, is_rs2: bool) -> FrameFormat {
    let has = |bit: u8| word >> bit & 1 == 1;
    let mark = |bit, of_rs: Word, of_rs2| match (has(bit), is_rs2) {
        (false, _) => Mark::default(),
        (true, false) => Mark::new([memory.word(of_rs) as u8]),
        (true, true) => {
            Mark::new(memory.long(channel.register(of_rs2)).to_le_bytes().into_iter().take_while(|&it| it != 0))
        }
    };
    FrameFormat::new(
        mark(8, const { d(8124) }, 10),
        mark(9, const { d(8125) }, 12),
        is_rs2 && has(13),
        is_rs2 && has(15),
    )
}

fn transfer(call: &mut Call<'_>, is_rs2: bool) -> Outcome {
    if !call.power {
        call.state.flags = IDLE;
        return Ok(());
    }
    let bytes_each = if !is_rs2 && call.in_byte_mode() { 1 } else { 2 };
    let [to_send, to_receive] = [1, 3].map(|position| call.count(position, 0, MAX_DATA));
    let to_send = to_send?;
    let to_receive = to_receive?;
    let number = if is_rs2 { call.count(4, 1, 2)? as u8 } else { 1 };
    let source = Packed { words: call.source(0, to_send.div_ceil(bytes_each))?, bytes: to_send, bytes_each };
    let target = Packed { words: call.target(2, to_receive.div_ceil(bytes_each))?, bytes: to_receive, bytes_each };
    let Machine { peripherals, memory, .. } = &mut *call.machine;
    let channel = peripherals.channel(number).ok_or(Fault::value(4, "plc.toml has no [[channel]] with this number"))?;
    let devices = if is_rs2 { rs2_devices(channel) } else { RS };
    if channel.modbus_mode(memory).is_some() {
        return Err(Fault::value(
            0,
            "a program has set this channel up for Modbus; write 0 to D8401, or D8421 for channel 2",
        ));
    } else if std::mem::replace(&mut channel.is_driven, true) {
        // When one step hands over to the next, both run for one scan.
        return match std::mem::replace(&mut call.state.flags, WAITING) {
            WAITING => Err(Fault::value(0, "another RS or RS2 is driven on this channel")),
            _ => Ok(()),
        };
    } else if std::mem::replace(&mut call.state.flags, HAS_CHANNEL) != HAS_CHANNEL {
        if is_rs2 {
            channel.prepare_for_rs2(memory);
        }
        let word = memory.word(devices.format);
        channel.order.format = word as u16;
        channel.format = frame_format(memory, channel, word, is_rs2);
        channel.receiver.restart();
    }
    if memory.bit(devices.sending.request) && channel.sending.is_none() {
        send(channel, memory, &devices, source);
    }
    receive(channel, memory, &devices, target);
    Ok(())
}

fn send(channel: &mut Channel, memory: &mut Memory, devices: &Devices, source: Packed) {
    channel.begin(Task::Send);
    channel.sending = Some(devices.sending);
    let (frame, sum) = channel.format.wrap(source.read(memory));
    channel.order.data.extend(frame.map(u16::from));
    memory.set_word(devices.sending.unsent, source.bytes as i16);
    if let Some(sums) = devices.sums {
        memory.set_word(sums.plus(2), sum.into());
    }
}

fn receive(channel: &mut Channel, memory: &mut Memory, devices: &Devices, target: Packed) {
    if memory.bit(devices.has_message) || target.bytes == 0 {
        return channel.drop_received();
    } else if channel.held_message.take().is_some() {
        memory.set_bit(devices.timed_out, false);
        memory.set_word(devices.received, 0);
    }
    if std::mem::take(&mut channel.feedback.has_lost_bytes) {
        channel.show_error(memory, OVERRUN);
        channel.receiver.restart();
    }
    let longest_gap_ms = 10 * u32::try_from(memory.word(devices.timeout)).ok().filter(|&it| it > 0).unwrap_or(10);
    channel.order.longest_gap_ms = longest_gap_ms;
    let Channel { receiver, feedback, format, .. } = channel;
    let mut ending = None;
    let has_news = !feedback.received.is_empty();
    while ending.is_none() {
        let next = feedback.received.front().copied();
        if next.map_or(feedback.silence_ms, |(_, silence_ms)| silence_ms) > longest_gap_ms {
            receiver.forget_stragglers();
            ending = receiver.has_begun().then_some(Ending::TimedOut);
        }
        let Some((byte, _)) = feedback.received.pop_front_if(|_| ending.is_none()) else { break };
        ending = receiver.push(byte, format, target.bytes);
    }
    if has_news {
        let data = receiver.data(format);
        let data = data.get(..target.bytes).unwrap_or(data);
        target.write(memory, data);
        memory.set_word(devices.received, data.len() as i16);
    }
    if let Some(ending) = ending {
        finish(channel, memory, devices, ending);
    }
}

fn finish(channel: &mut Channel, memory: &mut Memory, devices: &Devices, ending: Ending) {
    channel.receiver.restart();
    channel.held_message = Some(([devices.has_message, devices.timed_out], devices.received));
    memory.set_bit(devices.has_message, true);
    let (calculated, received) = match ending {
        Ending::Whole(sum) => (sum, sum),
        Ending::WrongSum(calculated, received) => {
            channel.show_error(memory, WRONG_SUM);
            (calculated, received)
        }
        Ending::Malformed => return channel.show_error(memory, WRONG_FORMAT),
        Ending::TimedOut => return memory.set_bit(devices.timed_out, true),
    };
    if let Some(sums) = devices.sums {
        memory.set_word(sums, received.into());
        memory.set_word(sums.plus(1), calculated.into());
    }
}
