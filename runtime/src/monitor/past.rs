//! The routes that read the record.

use std::time::Duration;

use hyper::StatusCode;
use parking_lot::MutexGuard;
use serde_json::{Value as Json, json};
use softfx_ladder::Invalid;

use super::{
    MonitorContext, Refusal,
    api::{Api, Content, Reply, not_found},
    parameters::Parameters,
};
use crate::cpu::plc::Stamp;
use crate::cpu::value::Value;
use crate::record::{Cause, History, Mark, Past, Point, Record, TraceFormat};
use crate::settings::choose;

/// Each value is a pass over the record.
const MAX_TRACKED: usize = 40;
const MAX_COLUMNS: u32 = 4000;

/// A `value` as it is written, and what it means or what is wrong with it.
type Tracked<'a> = (&'a str, Result<Value, Invalid>);

pub(super) fn stamp(stamp: Stamp) -> Json {
    json!({ "scan": stamp.scan, "seconds": stamp.time().as_secs_f64() })
}

impl MonitorContext {
    /// With all scans so far.
    pub(super) fn current_record(&self) -> Result<MutexGuard<'_, Record>, Refusal> {
        let mut record = self.record.as_ref().ok_or_else(|| not_found("record, since `record_megabytes` is 0"))?.lock();
        record.catch_up();
        Ok(record)
    }

    /// It has what the program has made of all earlier commands.
    pub(super) fn history_through_next_end(&self) -> Result<History, Refusal> {
        self.plc.wait_for_end()?;
        Ok(self.current_record()?.history())
    }
}

impl Api {
    fn history(&self) -> Result<History, Refusal> {
        Ok(self.context.current_record()?.history())
    }

    fn tracked<'a>(&mut self, parameters: &'a Parameters) -> Result<Vec<Tracked<'a>>, Refusal> {
        let notation = self.look()?.notation();
        if parameters.all("value").count() > MAX_TRACKED {
            return Err(Invalid::new(format!("that is more than {MAX_TRACKED} values"), "").into());
        }
        Ok(parameters.all("value").map(|text| (text, notation.value(text))).collect())
    }

    /// The scan that `scan` or `seconds` asks for, if either does.
    pub(super) fn past(&self, parameters: &Parameters) -> Result<Option<Past>, Refusal> {
        let past = match (parameters.number::<u64>("scan")?, parameters.seconds("seconds")?) {
            (Some(scan), _) => self.history()?.at(|it| it.scan <= scan, |it| it.scan < scan),
            (None, Some(time)) => self.history()?.at(|it| it.time() <= time, |it| it.time() < time),
            (None, None) => return Ok(None),
        };
        past.map(Some).ok_or_else(|| Refusal(StatusCode::GONE, "that scan is not in the record, or no longer".into()))
    }

    pub(super) fn record(&self) -> Result<Json, Refusal> {
        let record = self.context.current_record()?;
        let history = record.history();
        let mark = |it: &Mark| {
            let cause = match it.cause {
                Cause::Note => "note",
                Cause::Trigger => "trigger",
                Cause::Error => "error",
            };
            json!({ "at": stamp(it.stamp), "cause": cause, "text": it.text, "kept": it.is_kept })
        };
        Ok(json!({
            "started": (jiff::Timestamp::now() - self.context.plc.clock().uptime()).to_string(),
            "spans": Vec::from_iter(history.spans().into_iter().map(|span| span.map(stamp))),
            "marks": Vec::from_iter(record.marks().iter().map(mark)),
            "triggers": Vec::from_iter(record.triggers().map(ToString::to_string)),
        }))
    }

    pub(super) fn change(&mut self, parameters: &Parameters) -> Result<Json, Refusal> {
        let is_backward =
            choose(parameters.optional("direction").unwrap_or("back"), &[("back", true), ("forward", false)])?;
        let scan = parameters.number("scan")?.unwrap_or(if is_backward { u64::MAX } else { 0 });
        let values = self.tracked(parameters)?.into_iter().map(|(_, value)| value).collect::<Result<Vec<_>, _>>()?;
        let history = self.context.history_through_next_end()?;
        let (at, is_in_gap) = history.nearest_change(&values, scan, is_backward).unzip();
        Ok(json!({ "at": at.map(stamp), "in_gap": is_in_gap }))
    }

    pub(super) fn chart(&mut self, parameters: &Parameters) -> Result<Json, Refusal> {
        let history = self.history()?;
        let to = parameters.seconds("to")?.unwrap_or(history.latest.time());
        let from = parameters.seconds("from")?.unwrap_or(Duration::ZERO).min(to);
        let columns = parameters.number("columns")?.unwrap_or(1000).min(MAX_COLUMNS);
        let point = |it: Point| json!([it.time.as_secs_f64(), it.levels]);
        let trace = |(text, value): (&str, Result<Value, _>)| {
            let points = value.map(|value| history.chart(&value, from..=to, columns)).unwrap_or_default();
            (text.to_owned(), Json::from_iter(points.into_iter().map(point)))
        };
        Ok(json!({ "traces": serde_json::Map::from_iter(self.tracked(parameters)?.into_iter().map(trace)) }))
    }

    pub(super) fn trace(&mut self, parameters: &Parameters) -> Result<Reply, Refusal> {
        let format = parameters.optional("format").unwrap_or("csv").parse()?;
        let history = self.context.history_through_next_end()?;
        let content_type = if format == TraceFormat::Csv { "text/csv" } else { "text/plain" };
        Ok(Reply {
            content_type,
            body: Content::Pieces(Box::new(history.export(format, &self.look()?.listing.program))),
        })
    }
}
