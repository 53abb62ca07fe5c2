//! The parameters of a query, or of a form.

use std::{ops::Range, str::FromStr, time::Duration};

use softfx_ladder::Invalid;

const MAX_RUNGS: usize = 100;
/// The most values, and the most devices in all of them, that one request reads.
pub(super) const MAX_VALUES: usize = 1000;
pub(super) const MAX_DEVICES: usize = 65_536;

pub(super) fn too_many() -> Invalid {
    Invalid::new("that is too much for one request", format!("keep to {MAX_VALUES} values and {MAX_DEVICES} devices"))
}

pub(super) struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub(super) fn new(query: &[u8], body: &[u8]) -> Self {
        Self([query, body].into_iter().flat_map(|text| form_urlencoded::parse(text).into_owned()).collect())
    }

    pub(super) fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn optional(&self, name: &'static str) -> Option<&str> {
        self.all(name).next()
    }

    pub(super) fn one(&self, name: &'static str) -> Result<&str, Invalid> {
        self.optional(name).ok_or_else(|| Invalid::new(format!("the parameter `{name}` is missing"), ""))
    }

    pub(super) fn number<T: FromStr>(&self, name: &'static str) -> Result<Option<T>, Invalid> {
        self.optional(name)
            .map(str::parse)
            .transpose()
            .map_err(|_| Invalid::new(format!("`{name}` must be a whole number"), ""))
    }

    /// A time since the start. One before the start is taken for the start.
    pub(super) fn seconds(&self, name: &'static str) -> Result<Option<Duration>, Invalid> {
        let parse = |text: &str| {
            let time =
                text.parse().ok().and_then(|seconds: f64| Duration::try_from_secs_f64(seconds.clamp(0.0, 1e10)).ok());
            time.ok_or_else(|| Invalid::new(format!("`{name}` must be a number of seconds"), ""))
        };
        self.optional(name).map(parse).transpose()
    }

    pub(super) fn rungs(&self) -> Result<Range<usize>, Invalid> {
        let number = |name| self.number::<u32>(name).map(|it| it.unwrap_or(0) as usize);
        let from = number("from")?;
        Ok(from..from + number("count")?.min(MAX_RUNGS))
    }
}
