//! Lengths of time, as users write them.

use std::time::Duration;

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::tag_no_case,
    character::complete::{char, digit1, space0},
    combinator::{all_consuming, opt, value},
    sequence::preceded,
};
use softfx_ladder::Invalid;

pub(crate) const LONGEST_DURATION: Duration = Duration::from_secs(366 * 24 * 3600);

/// The whole part, the fraction, and the nanoseconds in the unit.
fn parts(input: &str) -> IResult<&str, (&str, Option<&str>, u128)> {
    let unit = alt((
        value(1_000, alt((tag_no_case("us"), tag_no_case("µs")))),
        value(1_000_000, tag_no_case("ms")),
        value(1_000_000_000, tag_no_case("s")),
        value(60_000_000_000, tag_no_case("min")),
        value(3_600_000_000_000, tag_no_case("h")),
    ));
    all_consuming((digit1, opt(preceded(char('.'), digit1)), preceded(space0, unit))).parse(input)
}

/// Parses `500us`, `10ms`, `1.5s`, `2min` or `1h`, up to a year.
pub fn parse_duration(text: &str) -> Result<Duration, Invalid> {
    let exact = |(whole, fraction, unit): (&str, Option<&str>, u128)| {
        let fraction = fraction.unwrap_or_default();
        let scaled = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(unit)?;
        Some(Duration::from_nanos((scaled / 10_u128.checked_pow(fraction.len() as u32)?).try_into().ok()?))
    };
    match parts(text.trim()).ok().and_then(|(_, parts)| exact(parts)) {
        Some(time) if time <= LONGEST_DURATION => Ok(time),
        _ => Err(Invalid::new(
            format!("`{text}` is not a length of time"),
            "write a number and a unit: 500us, 10ms, 1.5s, 2min or 1h",
        )),
    }
}

pub(crate) fn parse_within(text: &str, least: Duration, greatest: Duration) -> Result<Duration, Invalid> {
    let time = parse_duration(text)?;
    if !(least..=greatest).contains(&time) {
        return Err(Invalid::new(format!("{text} is out of range here"), format!("give {least:?} to {greatest:?}")));
    }
    Ok(time)
}

/// Parses a scan period, which is 10 us to an hour.
pub fn parse_period(text: &str) -> Result<Duration, Invalid> {
    parse_within(text, Duration::from_micros(10), Duration::from_secs(3600))
}
