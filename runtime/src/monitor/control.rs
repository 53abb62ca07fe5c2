//! The routes that change something. Each gives its outcome in words.

use std::time::Duration;

use hyper::StatusCode;
use softfx_ladder::Invalid;
use tracing::info;

use super::{
    MonitorContext, Refusal,
    api::not_found,
    parameters::{MAX_DEVICES, MAX_VALUES, Parameters, too_many},
};
use crate::cpu::plc::{Command, ForceChange, IfForced, Mode};
use crate::cpu::value::Assignment;
use crate::error::Error;
use crate::record::MAX_TRIGGERS;
use crate::scan::Handle;
use crate::settings::parse_within;

const LONGEST_STEP: Duration = Duration::from_secs(3600);

pub(super) struct Control<'a> {
    pub(super) context: &'a MonitorContext,
    /// It names the client.
    pub(super) plc: Handle,
}

impl Control<'_> {
    pub(super) fn carry_out(&self, path: &str, parameters: &Parameters) -> Result<String, Refusal> {
        match path {
            "/api/set" => self.set(parameters),
            "/api/force" => self.change_forces(ForceChange::force(self.assignments(parameters)?)?),
            "/api/release" => self.release(parameters),
            "/api/triggers" => self.set_triggers(parameters),
            "/api/run" => self.change_mode(Command::Run, Mode::Run),
            "/api/stop" => self.change_mode(Command::Stop, Mode::Stop),
            "/api/scan" => self.single_scan(parameters),
            "/api/reload" => (self.context.reload)(&self.plc)
                .map_err(|text| Refusal(StatusCode::CONFLICT, Error::Reload(text).to_string())),
            "/api/emulator" => {
                self.context.set_emulator_key(parameters.one("key")?, parameters.one("value")?, &self.plc)?;
                Ok("set".to_owned())
            }
            _ => Err(not_found(format_args!("POST {path}"))),
        }
    }

    fn assignments(&self, parameters: &Parameters) -> Result<Vec<Assignment>, Invalid> {
        let notation = self.plc.notation();
        let mut room = MAX_DEVICES;
        parameters.one("value")?;
        let parse = |text| {
            let assignment = notation.assignment(text)?;
            room = room.checked_sub(assignment.block.len()).ok_or_else(too_many)?;
            Ok(assignment)
        };
        parameters.all("value").map(parse).collect()
    }

    fn set(&self, parameters: &Parameters) -> Result<String, Refusal> {
        let assignments = self.assignments(parameters)?;
        self.plc.execute(Command::Set(assignments.clone(), IfForced::Refuse))?;
        info!("the monitor set {:?}", Vec::from_iter(parameters.all("value")));
        if parameters.optional("verify") == Some("1") {
            let after_scan = self.plc.snapshot(0..0)?;
            if let Some(undone) = assignments.iter().find(|it| !it.holds(&after_scan.memory)) {
                return Ok(format!(
                    "{undone} was set, but the program or a field device has written it again. A force would hold it."
                ));
            }
        }
        Ok("set".to_owned())
    }

    fn release(&self, parameters: &Parameters) -> Result<String, Refusal> {
        let notation = self.plc.notation();
        let named = parameters.all("value").filter(|text| !text.is_empty());
        let values = named.map(|text| notation.value(text)).collect::<Result<Vec<_>, _>>()?;
        match values.len() {
            0 => self.change_forces(ForceChange::release_all()),
            1..=MAX_VALUES => self.change_forces(ForceChange::release(&values)),
            _ => Err(too_many().into()),
        }
    }

    fn change_forces(&self, change: ForceChange) -> Result<String, Refusal> {
        let differences = self.plc.change_forces(change)?;
        Ok(if differences.is_empty() { "the forces are as they were".to_owned() } else { differences.join("; ") })
    }

    fn set_triggers(&self, parameters: &Parameters) -> Result<String, Refusal> {
        let notation = self.plc.notation();
        let history = self.context.history_through_next_end()?;
        let triggers = parameters.all("when").map(|text| notation.condition(text)).collect::<Result<Vec<_>, _>>()?;
        if triggers.len() > MAX_TRIGGERS {
            return Err(Invalid::new(format!("that is more than {MAX_TRIGGERS} triggers"), "").into());
        } else if let Some(trigger) = triggers.iter().find(|it| !history.covers(&it.value)) {
            return Err(Invalid::new(format!("`{trigger}` cannot fire"), "the program does not name its device").into());
        }
        self.context.current_record()?.set_triggers(triggers);
        Ok("set".to_owned())
    }

    fn single_scan(&self, parameters: &Parameters) -> Result<String, Refusal> {
        let time = match parameters.optional("advance") {
            None => Duration::ZERO,
            Some("scan") => self.plc.snapshot(0..0)?.period,
            Some(time) => parse_within(time, Duration::ZERO, LONGEST_STEP)?,
        };
        info!("a single scan is asked for by {}", self.plc.who());
        self.change_mode(Command::SingleScan(time), Mode::Pause)
    }

    /// It looks after the next cycle, since the program or the watchdog may stop the PLC in its first scan.
    fn change_mode(&self, command: Command, wanted: Mode) -> Result<String, Refusal> {
        self.plc.execute(command)?;
        self.plc.wait_for_end()?;
        match self.plc.mode() {
            mode if mode == wanted => Ok(mode.name().to_owned()),
            mode => Err(Refusal(StatusCode::CONFLICT, format!("the PLC is in {}; its log says why", mode.name()))),
        }
    }
}
