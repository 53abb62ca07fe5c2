//! The routes that read. docs/monitor.md describes them for scripts.

use std::{fmt, ops::Range, sync::Arc, time::Instant};

use hyper::StatusCode;
use serde_json::{Value as Json, json};
use softfx_ladder::Invalid;

use super::{MonitorContext, Refusal, listing::Listing, parameters::Parameters, sample::Sample, status};
use crate::cpu::plc::{Refused, Snapshot};
use crate::cpu::value::Notation;

pub(super) struct Reply {
    pub(super) content_type: &'static str,
    pub(super) body: Content,
}

pub(super) enum Content {
    Whole(Vec<u8>),
    /// Each piece is made when the client is ready for it.
    Pieces(Box<dyn Iterator<Item = Vec<u8>> + Send>),
}

impl Reply {
    pub(super) fn new(content_type: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self { content_type, body: Content::Whole(body.into()) }
    }
}

impl From<Json> for Reply {
    fn from(json: Json) -> Self {
        Self::new("application/json", json.to_string())
    }
}

impl From<Refused> for Refusal {
    fn from(refused: Refused) -> Self {
        let status = match refused {
            Refused::ShuttingDown => StatusCode::SERVICE_UNAVAILABLE,
            Refused::Running | Refused::Locked(_) | Refused::Forced(_) => StatusCode::CONFLICT,
            Refused::TooManyForces | Refused::UsedByPlc(_) | Refused::HeldInStop(_) | Refused::AxisPosition(_) => {
                StatusCode::BAD_REQUEST
            }
        };
        Self(status, Invalid::from(refused).to_string())
    }
}

impl From<Invalid> for Refusal {
    fn from(invalid: Invalid) -> Self {
        Self(StatusCode::BAD_REQUEST, invalid.to_string())
    }
}

pub(super) fn not_found(what: impl fmt::Display) -> Refusal {
    Refusal(StatusCode::NOT_FOUND, format!("there is no {what}"))
}

pub(super) struct Api {
    pub(super) context: Arc<MonitorContext>,
    sample: Option<Sample>,
    listing: Option<Listing>,
    /// When the request came that is being answered. It may have waited for others since.
    arrived: Instant,
}

/// The PLC as it is now, and the listing of the program that it runs.
pub(super) struct Look<'a> {
    pub(super) context: &'a MonitorContext,
    pub(super) listing: &'a Listing,
    pub(super) sample: &'a Snapshot,
}

impl Look<'_> {
    pub(super) fn notation(&self) -> Notation {
        self.context.plc.notation().with_names(Arc::clone(self.listing.program.names()))
    }
}

impl Api {
    pub(super) fn new(context: Arc<MonitorContext>) -> Self {
        Self { context, sample: None, listing: None, arrived: Instant::now() }
    }

    pub(super) fn look(&mut self) -> Result<Look<'_>, Refused> {
        self.look_at(0..0)
    }

    /// With the power flow of these rungs.
    pub(super) fn look_at(&mut self, rungs: Range<usize>) -> Result<Look<'_>, Refused> {
        if self.listing.is_none() && !rungs.is_empty() {
            self.look()?;
        }
        let traced = self.listing.as_ref().map_or(0..0, |listing| listing.positions(rungs));
        let sample = Sample::for_request(self.sample.take(), self.arrived, traced, &self.context)?;
        let sample = &*self.sample.insert(sample).snapshot;
        self.listing.take_if(|listing| !Arc::ptr_eq(&listing.program, &sample.program));
        let listing = self.listing.get_or_insert_with(|| Listing::new(Arc::clone(&sample.program)));
        Ok(Look { context: &self.context, listing, sample })
    }

    pub(super) fn answer(
        &mut self,
        path: &str,
        parameters: &Parameters,
        may_control: bool,
        arrived: Instant,
    ) -> Result<Reply, Refusal> {
        self.arrived = arrived;
        let is_narrow = parameters.optional("narrow").is_some_and(|it| it == "1");
        Ok(match path {
            "/api/emulators" => self.context.emulated_links().flat_map(|link| link.describe()).collect::<Json>().into(),
            "/api/emulator" => json!({ "value": self.context.emulator_key(parameters.one("key")?)? }).into(),
            "/api/picture" => Reply::new("image/png", self.context.picture(parameters.one("name")?)?.to_png()),
            "/metrics" => {
                let sample = Sample::for_request(self.sample.take(), arrived, 0..0, &self.context)?;
                let sample = &self.sample.insert(sample).snapshot;
                let text = fmt::from_fn(|f| status::metrics(&self.context, sample, f)).to_string();
                Reply::new("text/plain; version=0.0.4; charset=utf-8", text)
            }
            "/api/status" => status::json(&self.look()?).into(),
            "/api/program" => self.look().map(|look| look.listing.outline(look.context, is_narrow))?.into(),
            "/api/rungs" => self.look()?.listing.drawings(parameters.rungs()?, is_narrow).into(),
            "/api/find" => {
                let Look { listing, context, .. } = self.look()?;
                listing.find(parameters.one("device")?, &context.surroundings)?.into()
            }
            "/api/search" => self.look()?.listing.search(parameters.one("text")?).into(),
            "/api/devices" => {
                self.look()?.listing.devices_from(parameters.one("first")?, parameters.number("count")?)?.into()
            }
            "/api/live" => self.live(parameters, may_control)?.into(),
            "/api/record" => self.record()?.into(),
            "/api/change" => self.change(parameters)?.into(),
            "/api/chart" => self.chart(parameters)?.into(),
            "/api/trace" => self.trace(parameters)?,
            _ => return Err(not_found(format_args!("GET {path}"))),
        })
    }
}
