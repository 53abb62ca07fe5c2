//! The routes that change something. Each gives its outcome in words.

use std::time::Duration;

use hyper::StatusCode;
use softfx_ladder::Invalid;
use tracing::{info, warn};

use super::{
    Refusal,
    api::{Api, not_found},
    forces::ForceList,
    parameters::{MOST_DEVICES, Parameters, too_many},
};
use crate::cpu::memory::special;
use crate::cpu::plc::{Mode, Plc};
use crate::cpu::value::Assignment;
use crate::error::Error;
use crate::settings::parse_within;

const LONGEST_STEP: Duration = Duration::from_secs(3600);

impl Api {
    pub(super) fn control(&mut self, path: &str, parameters: &Parameters) -> Result<String, Refusal> {
        match path {
            "/api/set" => self.set(parameters),
            "/api/force" => {
                let mut forces = self.forces.clone();
                self.assignments(parameters)?.into_iter().try_for_each(|force| forces.add(force, &self.context))?;
                self.replace_forces(forces)
            }
            "/api/release" => {
                let named = Vec::from_iter(parameters.all("value").filter(|text| !text.is_empty()));
                let mut forces = if named.is_empty() { ForceList::default() } else { self.forces.clone() };
                let notation = self.look()?.notation();
                for text in named {
                    forces.release(&notation.value(text)?.first_if_text());
                }
                self.replace_forces(forces)
            }
            "/api/triggers" => self.set_triggers(parameters),
            "/api/run" => self.change_mode(Mode::Run, (), |(), plc| plc.memory().set_bit(special::FORCED_STOP, false)),
            "/api/stop" => self.change_mode(Mode::Stop, (), |(), plc| {
                plc.end_pause();
                plc.memory().set_bit(special::FORCED_STOP, true);
            }),
            "/api/scan" => {
                let time = match parameters.optional("advance") {
                    Some("scan") => self.look().map(|look| look.sample.constant_scan.unwrap_or(look.context.period))?,
                    time => time.map_or(Ok(Duration::ZERO), |it| parse_within(it, Duration::ZERO, LONGEST_STEP))?,
                };
                info!("a single scan is asked for by {}", self.sampler.plc.who());
                self.change_mode(Mode::Pause, time, |time, plc| plc.ask_for_one_scan(*time))
            }
            "/api/reload" => (self.context.reload)(&mut self.sampler.plc)
                .map_err(|text| Refusal(StatusCode::CONFLICT, Error::Reload(text).to_string())),
            "/api/emulator" => {
                let (key, value, now) =
                    (parameters.one("key")?, parameters.one("value")?, self.context.mailbox.uptime());
                let mut emulated_links =
                    self.context.field_links.iter().filter_map(|field_link| field_link.emulated.as_ref());
                emulated_links
                    .find_map(|emulated| emulated.set(key, value, now))
                    .ok_or_else(|| not_found("such emulator"))??;
                Ok("set".to_owned())
            }
            _ => Err(not_found(format_args!("POST {path}"))),
        }
    }

    fn assignments(&mut self, parameters: &Parameters) -> Result<Vec<Assignment>, Refusal> {
        let (notation, mut room) = (self.look()?.notation(), MOST_DEVICES);
        parameters.one("value")?;
        let parse = |text| {
            let assignment = notation.assignment(text)?;
            room = room.checked_sub(assignment.block.len()).ok_or_else(too_many)?;
            Ok(assignment)
        };
        Ok(parameters.all("value").map(parse).collect::<Result<_, Invalid>>()?)
    }

    fn set(&mut self, parameters: &Parameters) -> Result<String, Refusal> {
        let assignments = self.assignments(parameters)?;
        if let Some(force) = assignments.iter().find_map(|it| self.forces.on(&it.block)) {
            return Err(Refusal(StatusCode::CONFLICT, format!("{force} is forced; release it first")));
        }
        let assignments =
            self.sampler.plc.at_end(assignments, |all, plc| all.iter().for_each(|it| it.apply(plc.memory())))?;
        info!("the monitor set {:?}", Vec::from_iter(parameters.all("value")));
        if parameters.optional("verify") != Some("1") {
            return Ok("set".to_owned());
        }
        let find_undone = |(all, undone): &mut (Vec<Assignment>, _), plc: &mut Plc| {
            *undone = all.iter().position(|it| !it.holds(&plc.machine.memory));
        };
        let (assignments, undone) = self.sampler.plc.look((assignments, None), find_undone)?;
        Ok(undone.map_or("set".to_owned(), |n| {
            format!(
                "{} was set, but the program or a field device has written it again. A force would hold it.",
                assignments[n]
            )
        }))
    }

    fn replace_forces(&mut self, forces: ForceList) -> Result<String, Refusal> {
        self.sampler.plc.at_end(forces.for_plc(), |forces, plc| plc.replace_forces(forces))?;
        let ([old, new], who) = ([&self.forces, &forces].map(ForceList::written), self.sampler.plc.who());
        let released = old.iter().filter(|it| !new.contains(it)).map(|force| format!("the force {force} is released"));
        let changes = Vec::from_iter(
            released.chain(new.iter().filter(|it| !old.contains(it)).map(|force| format!("{force} is forced"))),
        );
        changes.iter().for_each(|change| warn!("{change} by {who}"));
        self.forces = forces;
        Ok(if changes.is_empty() { "the forces are as they were".to_owned() } else { changes.join("; ") })
    }

    fn change_mode<T: Send + 'static>(
        &mut self,
        wanted: Mode,
        data: T,
        request: fn(&mut T, &mut Plc),
    ) -> Result<String, Refusal> {
        self.sampler.plc.at_end(data, request)?;
        self.sampler.expire();
        match self.sampler.sample(0..0)?.mode {
            mode if mode == wanted => Ok(mode.name().to_owned()),
            mode => Err(Refusal(StatusCode::CONFLICT, format!("the PLC is in {}; its log says why", mode.name()))),
        }
    }
}
