//! The special devices that the PLC itself reads or writes. docs/devices.md lists their meanings.

use softfx_ladder::{Area, Cpu, Device, Hardware, Use};

use super::{Bit, Word, layout};

/// For constants, where a number that does not exist stops the build.
pub(crate) const fn device(area: Area, number: u16) -> Device {
    match Device::new(area, number) {
        Some(device) => device,
        None => panic!("no such device"),
    }
}

pub(crate) const fn m(number: u16) -> Bit {
    layout::bit(device(Area::SpecialM, number))
}

pub(crate) const fn d(number: u16) -> Word {
    layout::word(device(Area::SpecialD, number))
}

pub(crate) const fn sm(number: u16) -> Bit {
    layout::bit(device(Area::Sm, number))
}

/// Whether a use lies in one of the areas that have the flags and modes of instructions.
pub(crate) fn is_among_flags(used: &Use) -> bool {
    matches!(used.devices.start().area(), Area::SpecialM | Area::SpecialD | Area::Sm)
}

/// Whether it is a special device that softfx treats as plain memory.
pub(crate) fn lacks_meaning(device: Device, cpu: Cpu, hardware: Hardware) -> bool {
    let number = device.number();
    !match device.area() {
        _ if serves_channel(device, hardware.channels) || serves_axis(device, cpu, hardware.axes) => true,
        Area::SpecialM if number == 8028 => matches!(cpu, Cpu::Fx0s | Cpu::Fx1s | Cpu::Fx3s),
        Area::SpecialM => matches!(number,
            8000..=8006 | 8011..=8022 | 8024 | 8026 | 8029 | 8031..=8037 | 8039..=8059 | 8060..=8068 | 8090 | 8091
            | 8099 | 8118 | 8160 | 8161 | 8165 | 8168 | 8170..=8177 | 8198..=8255 | 8304 | 8306 | 8316 | 8330..=8334
            | 8398),
        Area::SpecialD => matches!(number,
            8000..=8004 | 8010..=8019 | 8028 | 8029 | 8039..=8047 | 8049 | 8060..=8069 | 8099 | 8101 | 8102
            | 8182..=8195 | 8310..=8315 | 8330..=8334 | 8398 | 8399),
        Area::Sm => matches!(number, 0 | 100..=103 | 161 | 400..=403 | 409..=413),
        Area::Sd => number == 0,
        _ => true,
    }
}

fn serves_channel(device: Device, channels: u8) -> bool {
    let has = |channel: u16| channels >> channel & 1 == 1;
    match (device.area(), device.number()) {
        (Area::SpecialM, 8411) => channels != 0,
        (Area::SpecialM, 8121..=8123 | 8129) | (Area::SpecialD, 8120 | 8122..=8125 | 8129) => has(1),
        (Area::SpecialM | Area::SpecialD, 8438) => has(2),
        (Area::SpecialM, number @ 8400..8440) => has(1 + number % 40 / 20) && matches!(number % 20, 1..=3 | 8 | 9),
        (Area::SpecialD, number @ 8400..8440) => has(1 + number % 40 / 20) && matches!(number % 20, 0..=4 | 7..=16),
        _ => false,
    }
}

fn serves_axis(device: Device, cpu: Cpu, axes: u8) -> bool {
    let has = |output: u16| axes >> output & 1 == 1;
    let is_fx3 = matches!(cpu, Cpu::Fx3s | Cpu::Fx3g | Cpu::Fx3u);
    match (device.area(), device.number()) {
        (Area::SpecialM, 8145..=8148 | 8329 | 8336 | 8338 | 8460..=8463) => axes != 0,
        (Area::SpecialD, 8136 | 8137 | 8140..=8143 | 8336) => axes != 0,
        (Area::SpecialD, 8145..=8148) => axes != 0 && !is_fx3,
        (Area::SpecialM, number @ 8340..8380) => has((number - 8340) / 10) && number % 10 != 1,
        (Area::SpecialD, number @ 8340..8380) => has((number - 8340) / 10) && (is_fx3 || number >= 8360),
        _ => false,
    }
}

pub(crate) const ANY_ERROR: Bit = m(8004);
/// An FX's "battery low": latched devices would not survive a power cut.
pub(crate) const NOT_RETAINING: Bit = m(8005);
pub(crate) const NOT_RETAINING_LATCH: Bit = m(8006);
pub(crate) const ZERO: Bit = m(8020);
pub(crate) const BORROW: Bit = m(8021);
pub(crate) const CARRY: Bit = m(8022);
pub(crate) const REVERSE_BMOV: Bit = m(8024);
/// On the smallest CPUs, it has some timers count 10 ms.
pub(crate) const FAST_TIMERS: Bit = m(8028);
pub(crate) const FINISHED: Bit = m(8029);
pub(crate) const CLEAR_VOLATILE: Bit = m(8031);
pub(crate) const CLEAR_LATCHED: Bit = m(8032);
pub(crate) const KEEP_IN_STOP: Bit = m(8033);
pub(crate) const OUTPUTS_OFF: Bit = m(8034);
pub(crate) const FORCED_MODE: Bit = m(8035);
pub(crate) const FORCED_RUN: Bit = m(8036);
pub(crate) const FORCED_STOP: Bit = m(8037);
pub(crate) const CONSTANT_SCAN: Bit = m(8039);
pub(crate) const NO_TRANSFERS: Bit = m(8040);
/// One for each input X0-X5, then one for each of the three timers.
pub(crate) const INTERRUPT_MASKS: Bit = m(8050);
pub(crate) const HARDWARE_ERROR: Bit = m(8061);
pub(crate) const OPERATION_ERROR: Bit = m(8067);
pub(crate) const OPERATION_ERROR_LATCH: Bit = m(8068);
pub(crate) const BYTE_MODE: Bit = m(8161);
/// One for each of X0-X7.
pub(crate) const PULSE_CATCH: Bit = m(8170);
/// One for each of C200-C255.
pub(crate) const COUNT_DOWN: Bit = m(8200);
pub(crate) const ZERO_PRODUCT: Bit = m(8304);
pub(crate) const QUOTIENT_OVERFLOW: Bit = m(8306);
/// An index has led to an X or a Y that does not exist.
pub(crate) const NO_SUCH_TERMINAL: Bit = m(8316);
pub(crate) const ENDED_ABNORMALLY: Bit = m(8329);
pub(crate) const WECON_ERROR: Bit = sm(0);
pub(crate) const WECON_BYTE_MODE: Bit = sm(161);

pub(crate) const WATCHDOG_MS: Word = d(8000);
pub(crate) const MODEL: Word = d(8001);
pub(crate) const ANY_ERROR_FLAG: Word = d(8004);
/// The current, the shortest and the longest, in 0.1 ms.
pub(crate) const SCAN_TIMES: Word = d(8010);
/// Second, minute, hour, day, month, year, weekday.
pub(crate) const CALENDAR: Word = d(8013);
pub(crate) const CONSTANT_SCAN_MS: Word = d(8039);
pub(crate) const HARDWARE_ERROR_CODE: Word = d(8061);
pub(crate) const OPERATION_ERROR_CODE: Word = d(8067);
pub(crate) const FIRST_ERROR_STEP: Word = d(8068);
pub(crate) const ERROR_STEP: Word = d(8069);
pub(crate) const SECOND_MODEL: Word = d(8101);
/// D8068 and D8069 again, in 32 bits, for steps past 32767.
pub(crate) const LONG_FIRST_ERROR_STEP: Word = d(8312);
pub(crate) const LONG_ERROR_STEP: Word = d(8314);
pub(crate) const WECON_ERROR_CODE: Word = layout::word(device(Area::Sd, 0));
