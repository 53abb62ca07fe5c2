//! Values and power flow, of the present or of a scan in the record.

use std::ops::Range;

use serde_json::{Map, Value as Json, json};
use softfx_ladder::table::Opcode;
use softfx_ladder::{Invalid, Rung};

use super::{
    Refusal,
    api::{Api, Look},
    listing::is_drawn,
    parameters::{MAX_DEVICES, MAX_VALUES, Parameters, too_many},
    past::stamp,
};
use crate::cpu::engine::{PowerFlow, at_rest};
use crate::cpu::machine::Force;
use crate::cpu::memory::{Block, Memory};
use crate::cpu::plc::Mode;
use crate::cpu::value::Resolved;
use crate::record::Past;

impl Api {
    pub(super) fn live(&mut self, parameters: &Parameters, may_control: bool) -> Result<Json, Refusal> {
        let rungs = parameters.rungs()?;
        let past = self.past(parameters)?;
        let look = self.look_at(if past.is_some() { 0..0 } else { rungs.clone() })?;
        let [values, problems, resolved] = read_values(&look, past.as_ref(), parameters)?;
        let (flows, resting) = match &past {
            Some(past) => {
                power_flow(&look, rungs, [&past.memory, &past.before], (past.mode == Mode::Stop).then_some(&[]))
            }
            None => power_flow(&look, rungs, [&look.sample.memory; 2], Some(&look.sample.seen)),
        };
        Ok(json!({
            "version": look.listing.version,
            "mode": look.sample.mode.name(),
            "control": may_control,
            "values": values,
            "problems": problems,
            "resolved": resolved,
            "rungs": flows,
            "at_rest": resting,
            "forces": Vec::from_iter(look.sample.forces.list().iter().map(|force| describe_force(force))),
            "past": past.map(|past| json!({ "at": stamp(past.stamp), "mode": past.mode.name() })),
        }))
    }
}

fn describe_force(force: &Force) -> Json {
    let devices = Vec::from_iter(force.devices.iter().map(ToString::to_string));
    json!({ "value": force.assignment.to_string(), "literal": force.literal, "devices": devices })
}

/// The values as they are printed, what is wrong with the others, and what those with an index stand for.
fn read_values(
    look: &Look<'_>,
    past: Option<&Past>,
    parameters: &Parameters,
) -> Result<[Map<String, Json>; 3], Invalid> {
    let notation = look.notation();
    let memory = past.map_or(&look.sample.memory, |past| &past.memory);
    let [mut values, mut problems, mut resolved] = <[Map<_, _>; 3]>::default();
    let mut room = MAX_DEVICES;
    for (n, text) in parameters.all("value").enumerate() {
        let read = Resolved::new(text, memory).and_then(|it| match it {
            Resolved::Constant(number) => Ok((number.to_string(), 1)),
            Resolved::Value(plain) => {
                let value = notation.value(&plain)?;
                if past.is_some_and(|past| !past.covers(&value)) {
                    return Err(Invalid::new("not recorded", "the program does not name it"));
                }
                resolved.extend((plain != text).then(|| (text.to_owned(), plain.into())));
                Ok((value.read(memory), value.block.len()))
            }
        });
        match read {
            _ if n == MAX_VALUES => return Err(too_many()),
            Ok((printed, devices)) => {
                room = room.checked_sub(devices.min(printed.len())).ok_or_else(too_many)?;
                values.insert(text.to_owned(), printed.into())
            }
            Err(invalid) => problems.insert(text.to_owned(), invalid.to_string().into()),
        };
    }
    Ok([values, problems, resolved])
}

/// For each rung, a digit for each net and each symbol, or null if the scan did not run it; and for those that it did
/// not run, a digit for each symbol as its devices are. Without `seen`, power is worked out from memory.
fn power_flow(
    Look { listing, sample, .. }: &Look<'_>,
    numbers: Range<usize>,
    [memory, before]: [&Memory; 2],
    seen: Option<&[PowerFlow]>,
) -> (Vec<Json>, Vec<Json>) {
    let digits = |states: Vec<bool>| String::from_iter(states.into_iter().map(|on| if on { '1' } else { '0' }));
    let positions = listing.positions(numbers.clone());
    let resting = at_rest(&listing.program, positions.clone(), memory, before);
    let rest = |position: usize| resting.get(position.wrapping_sub(positions.start));
    let traced = |position: usize| seen?.get(position).filter(|it| it.has_run);
    let is_forced_coil = |position: usize| {
        let coil = listing.program.instructions().get(position).filter(|it| it.opcode() == Opcode::Out);
        let Some([operand]) = coil.map(|it| it.operands()) else { return false };
        Block::new(&operand.base, 0).and_then(|it| sample.forces.on(&it.take(1)?)).is_some()
    };
    let flow = |rung: &Rung| {
        let rail = match seen {
            _ if !is_drawn(rung) => return (Json::Null, Json::Null),
            Some(_) => rung.instructions().find_map(traced).map(|first| first.rail),
            None => rest(rung.instructions().start).map(|first| first.rail),
        };
        let is_on = |position, has_power| match traced(position) {
            Some(it) if !is_forced_coil(position) => it.on,
            _ => rest(position).is_some_and(|it| it.is_on(has_power)),
        };
        let (nets, cells) = rung.derive_power_flow(rail == Some(true), is_on);
        match rail {
            Some(_) => (json!({ "nets": digits(nets), "cells": digits(cells) }), Json::Null),
            None => (Json::Null, digits(cells).into()),
        }
    };
    listing.rungs(numbers, false).map(flow).unzip()
}
