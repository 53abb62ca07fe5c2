//! The real-time clock, D8013-D8019. It runs at a distance from the host's clock, which it never changes.

use jiff::{Timestamp, civil::DateTime, tz::Offset};

use super::Edge;
use crate::cpu::memory::{Bit, Memory, special};

/// While on, the registers may be written. The clock takes their values when it turns off.
const SETTING: Bit = special::m(8015);
const FREEZE_DISPLAY: Bit = special::m(8016);
const ROUND_TO_MINUTE: Bit = special::m(8017);
const FITTED: Bit = special::m(8018);
const BAD_SETTING: Bit = special::m(8019);
/// Written to the year register, this asks for four digits.
const FOUR_DIGITS: i16 = 2000;
const YEAR: u16 = 5;

/// Second, minute, hour, day, month, year and weekday, in the order of the registers.
pub(crate) type Fields = [i16; 7];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Calendar {
    /// The PLC's time less the host's.
    pub(crate) offset_seconds: i64,
    host_seconds: i64,
    /// The time that `fields` was worked out for.
    shown_seconds: Option<i64>,
    fields: Fields,
    four_digit_year: bool,
    setting: Edge,
    rounding: Edge,
}

/// A date and time as seconds since 1970, with no time zone.
pub(crate) fn seconds_of(time: DateTime) -> Option<i64> {
    Offset::UTC.to_timestamp(time).ok().map(Timestamp::as_second)
}

impl Calendar {
    pub(crate) fn tick(&mut self, memory: &mut Memory, host_seconds: i64) {
        self.host_seconds = host_seconds;
        memory.set_bit(FITTED, true);
        if self.setting.fell(memory.bit(SETTING)) {
            let accepted = self.set(std::array::from_fn(|n| memory.word(special::CALENDAR.plus(n as u16))));
            memory.set_bit(BAD_SETTING, !accepted);
        } else if memory.bit(SETTING) {
            return;
        } else if memory.word(special::CALENDAR.plus(YEAR)) == FOUR_DIGITS && !self.four_digit_year {
            self.four_digit_year = true;
            self.shown_seconds = None;
        }
        if self.rounding.rose(memory.bit(ROUND_TO_MINUTE)) {
            self.offset_seconds += 30 - (self.seconds() + 30).rem_euclid(60);
        }
        self.show(memory);
    }

    pub(crate) fn show(&mut self, memory: &mut Memory) {
        if !memory.bit(FREEZE_DISPLAY) {
            for (n, field) in (0..).zip(self.fields()) {
                memory.set_word(special::CALENDAR.plus(n), field);
            }
        }
    }

    fn seconds(&self) -> i64 {
        self.host_seconds + self.offset_seconds
    }

    pub(crate) fn fields(&mut self) -> Fields {
        let seconds = self.seconds();
        if self.shown_seconds.replace(seconds) != Some(seconds) {
            let time = Offset::UTC.to_datetime(Timestamp::from_second(seconds).unwrap_or_default());
            let year = if self.four_digit_year { time.year() } else { time.year() % 100 };
            let [second, minute, hour, day, month, weekday] = [
                time.second(),
                time.minute(),
                time.hour(),
                time.day(),
                time.month(),
                time.weekday().to_sunday_zero_offset(),
            ]
            .map(i16::from);
            self.fields = [second, minute, hour, day, month, year, weekday];
        }
        self.fields
    }

    /// Sets the clock, unless there is no such time. The weekday follows from the date.
    pub(crate) fn set(&mut self, [second, minute, hour, day, month, year, _]: Fields) -> bool {
        let year = match year {
            0..80 => year + 2000,
            80..100 => year + 1900,
            1980..2080 => year,
            _ => return false,
        };
        let [second, minute, hour, day, month] = [second, minute, hour, day, month].map(|n| n.try_into().unwrap_or(-1));
        let seconds = DateTime::new(year, month, day, hour, minute, second, 0).ok().and_then(seconds_of);
        seconds.inspect(|seconds| self.offset_seconds = seconds - self.host_seconds).is_some()
    }
}
