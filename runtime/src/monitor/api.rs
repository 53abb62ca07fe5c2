//! The routes. docs/monitor.md describes them for scripts.

use std::{fmt, net::SocketAddr, ops::Range, sync::Arc};

use hyper::{Method, StatusCode, http::request::Parts};
use serde_json::{Value as Json, json};
use softfx_ladder::Invalid;

use super::{
    MonitorContext, Refusal,
    forces::ForceList,
    guard::Guard,
    listing::Listing,
    page,
    parameters::Parameters,
    sample::{Sample, Sampler},
    status,
};
use crate::cpu::value::Notation;
use crate::mailbox::{Sender, ShuttingDown};

pub(super) struct Reply {
    pub(super) content_type: &'static str,
    pub(super) body: Content,
}

pub(super) enum Content {
    Whole(Vec<u8>),
    /// Each piece is made when the client is ready for it.
    Pieces(Box<dyn Iterator<Item = Vec<u8>>>),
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

impl From<ShuttingDown> for Refusal {
    fn from(_: ShuttingDown) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, "the PLC is shutting down".into())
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
    pub(super) context: MonitorContext,
    guard: Guard,
    pub(super) sampler: Sampler,
    listing: Option<Listing>,
    pub(super) forces: ForceList,
}

/// The PLC as it is now, and the listing of the program that it runs.
pub(super) struct Look<'a> {
    pub(super) context: &'a MonitorContext,
    pub(super) listing: &'a Listing,
    pub(super) sample: &'a Sample,
    pub(super) forces: &'a ForceList,
}

impl Look<'_> {
    pub(super) fn notation(&self) -> Notation {
        Notation::new(self.context.text_encoding).with_names(Arc::clone(self.listing.program.names()))
    }
}

impl Api {
    pub(super) fn new(context: MonitorContext, guard: Guard) -> Self {
        let sampler = Sampler::new(Sender::new(&context.mailbox, "the monitor"));
        Self { sampler, context, guard, listing: None, forces: ForceList::default() }
    }

    pub(super) fn answer(&mut self, request: &Parts, body: &[u8], peer: SocketAddr) -> Result<Reply, Refusal> {
        self.guard.admit(&request.headers)?;
        let (path, may_control) = (request.uri.path(), self.guard.may_control(&request.headers));
        let parameters = Parameters::new(request.uri.query().unwrap_or_default().as_bytes(), body);
        match request.method {
            Method::GET | Method::HEAD => {
                page::file(path).map_or_else(|| self.read(path, &parameters, may_control), Ok)
            }
            Method::POST if may_control => {
                let who = format!("the client at {peer}, with POST {path} on the monitor");
                self.sampler.plc = Sender::new(&self.context.mailbox, &who);
                let outcome = self.control(path, &parameters);
                self.sampler.expire();
                outcome.map(|message| json!({ "message": message }).into())
            }
            Method::POST => Err(Refusal(
                StatusCode::UNAUTHORIZED,
                "control takes the token that softfx printed at its start".into(),
            )),
            _ => Err(Refusal(StatusCode::METHOD_NOT_ALLOWED, "use GET to read, and POST to control".into())),
        }
    }

    pub(super) fn look(&mut self) -> Result<Look<'_>, ShuttingDown> {
        self.look_at(0..0)
    }

    /// With the power flow of these rungs.
    pub(super) fn look_at(&mut self, rungs: Range<usize>) -> Result<Look<'_>, ShuttingDown> {
        if self.listing.is_none() && !rungs.is_empty() {
            self.look()?;
        }
        let sample = self.sampler.sample(self.listing.as_ref().map_or(0..0, |listing| listing.positions(rungs)))?;
        let program = sample.program.as_ref().ok_or(ShuttingDown)?;
        self.listing.take_if(|listing| !Arc::ptr_eq(&listing.program, program));
        let listing = self.listing.get_or_insert_with(|| Listing::new(Arc::clone(program)));
        Ok(Look { context: &self.context, listing, sample, forces: &self.forces })
    }

    fn read(&mut self, path: &str, parameters: &Parameters, may_control: bool) -> Result<Reply, Refusal> {
        let emulated_links = || self.context.field_links.iter().filter_map(|field_link| field_link.emulated.as_ref());
        let is_narrow = parameters.optional("narrow").is_some_and(|it| it == "1");
        Ok(match path {
            "/api/emulators" => emulated_links().flat_map(|emulated| emulated.describe()).collect::<Json>().into(),
            "/api/emulator" => {
                let key = parameters.one("key")?;
                let value = emulated_links()
                    .find_map(|emulated| emulated.get(key))
                    .ok_or_else(|| not_found("such emulator"))??;
                json!({ "value": value }).into()
            }
            "/api/picture" => {
                let name = parameters.one("name")?;
                let picture = emulated_links()
                    .find_map(|emulated| emulated.picture(name))
                    .ok_or_else(|| not_found("such screen"))?;
                Reply::new("image/png", picture.to_png())
            }
            "/metrics" => {
                let sample = self.sampler.sample(0..0)?;
                let text = fmt::from_fn(|f| status::metrics(&self.context, sample, self.forces.len(), f)).to_string();
                Reply::new("text/plain; version=0.0.4; charset=utf-8", text)
            }
            "/api/status" => status::json(&self.look()?).into(),
            "/api/program" => self.look().map(|look| look.listing.outline(look.context, is_narrow))?.into(),
            "/api/rungs" => self.look()?.listing.drawings(parameters.rungs()?, is_narrow).into(),
            "/api/find" => self.look()?.listing.find(parameters.one("device")?)?.into(),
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
