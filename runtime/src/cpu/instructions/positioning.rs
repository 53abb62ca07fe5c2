//! Pulse outputs and positioning. Each instruction plans a move, and [`drive`] sees it through.

use std::time::Duration;

use softfx_ladder::table::Opcode;
use softfx_ladder::{Area, Base, Device};

use super::Functions;
use crate::cpu::machine::peripherals::{
    axis::{Axis, Progress},
    motion::{GREATEST_HZ, Goal, Homing, HomingPhase, Motion, Ramps, Signal},
};
use crate::cpu::machine::{Call, Fault, Machine, Outcome};
use crate::cpu::memory::{
    Block, Memory,
    special::{self, d, m},
};

pub(super) const COILS: Functions = &[
    (Opcode::Plsy, |call| drive(call, Kind { output: 2, direction: None, plan: plsy, follows_hz: true })),
    (Opcode::Plsr, |call| drive(call, Kind { output: 3, direction: None, plan: plsr, follows_hz: false })),
    (Opcode::Plsv, |call| drive(call, Kind { output: 1, direction: Some(2), plan: plsv, follows_hz: true })),
    (Opcode::Drvi, |call| drive(call, Kind { output: 2, direction: Some(3), plan: drvi, follows_hz: false })),
    (Opcode::Drva, |call| drive(call, Kind { output: 2, direction: Some(3), plan: drva, follows_hz: false })),
    (Opcode::Dvit, |call| drive(call, Kind { output: 2, direction: Some(3), plan: dvit, follows_hz: false })),
    (Opcode::Zrn, |call| drive(call, Kind { output: 3, direction: None, plan: zrn, follows_hz: false })),
    (Opcode::Dszr, |call| drive(call, Kind { output: 2, direction: Some(3), plan: dszr, follows_hz: false })),
];

struct Kind {
    /// The positions of these operands.
    output: usize,
    direction: Option<usize>,
    plan: fn(&Call<'_>, &Axis) -> Outcome<Motion>,
    /// It reads its speed in every scan, and not only at the start.
    follows_hz: bool,
}

/// What an instruction's flags hold. Once it has started, they are `STARTED` + the place of its axis.
const IDLE: u8 = 0;
const ASKING: u8 = 1;
const WAITING: u8 = 2;
const REFUSED: u8 = 3;
const STARTED: u8 = 4;
/// Added once its move is done, since another instruction may then take the axis.
const DONE: u8 = 0x80;

fn show(call: &mut Call<'_>, progress: Progress) {
    call.set_flag(special::FINISHED, progress == Progress::Done);
    call.set_flag(special::ENDED_ABNORMALLY, progress == Progress::Abnormal);
}

fn axis_place(flags: u8) -> Option<usize> {
    (flags & !DONE).checked_sub(STARTED).map(usize::from)
}

/// The axis of an instruction that has started, and the ticket of its move.
fn own_axis<'a>(call: &'a mut Call<'_>) -> Option<(&'a mut Axis, &'a mut Memory, u64)> {
    let Machine { peripherals, memory, .. } = &mut *call.machine;
    let axis = peripherals.axes.get_mut(axis_place(call.state.flags)?)?;
    Some((axis, memory, call.state.time.as_secs()))
}

fn drive(call: &mut Call<'_>, kind: Kind) -> Outcome {
    if call.edge.rose(call.power) {
        call.state.flags = ASKING;
    }
    if call.state.flags == IDLE {
        // After an online change, a new instruction may find its rung on. What M8029 says then is another's.
        if call.power {
            show(call, Progress::Moving);
        }
        return Ok(());
    } else if !call.power {
        if let Some((axis, memory, ticket)) = own_axis(call) {
            axis.release(memory, ticket);
        }
        call.state.flags = IDLE;
        show(call, Progress::Moving);
        return Ok(());
    }
    let outcome =
        if call.state.flags < REFUSED { start(call, &kind) } else { Ok(()) }.and_then(|()| follow(call, &kind));
    if outcome.is_err() {
        if let Some((axis, memory, ticket)) = own_axis(call) {
            axis.release(memory, ticket);
        }
        call.state.flags = REFUSED;
        show(call, Progress::Abnormal);
    }
    outcome
}

fn start(call: &mut Call<'_>, kind: &Kind) -> Outcome {
    let output = call.device(kind.output)?.number();
    let found =
        call.machine.peripherals.axes.iter().enumerate().find(|(_, it)| u16::from(it.settings.output) == output);
    let (place, axis) = found.ok_or(Fault::value(kind.output, "plc.toml has no [[axis]] with this output"))?;
    match (axis.is_held_by_driven_move(), call.state.flags) {
        (Some(true), WAITING) => {
            return Err(Fault::value(kind.output, "another instruction is moving this axis").with_fx_code(6763));
        }
        // The other rung may turn off further down in this scan, or its move is slowing down.
        (Some(_), _) => call.state.flags = WAITING,
        (None, _) => {
            let motion = (kind.plan)(call, axis)?;
            kind.direction.map(|position| call.target(position, 1)).transpose()?;
            call.state.flags = STARTED + place as u8;
            let step = call.step;
            let ticket = own_axis(call).map_or(0, |(axis, memory, _)| axis.start(memory, motion, step));
            call.state.time = Duration::from_secs(ticket);
        }
    }
    Ok(())
}

fn follow(call: &mut Call<'_>, kind: &Kind) -> Outcome {
    let axis = axis_place(call.state.flags).and_then(|place| call.machine.peripherals.axes.get(place));
    let wanted = match axis {
        Some(axis) if kind.follows_hz => Some((kind.plan)(call, axis)?),
        _ => None,
    };
    let current = own_axis(call).and_then(|(axis, _, ticket)| axis.move_with(ticket)).map(|current| {
        if let Some(Motion { forward, hz, .. }) = wanted {
            current.motion.forward = if hz > 0 { forward } else { current.motion.forward };
            current.motion.hz = hz;
        }
        (current.progress, current.forward)
    });
    let progress = match (current, call.state.flags) {
        (Some((progress, _)), _) => progress,
        (None, WAITING) => Progress::Moving,
        (None, DONE..) => Progress::Done,
        (None, _) => Progress::Abnormal,
    };
    if progress == Progress::Done {
        call.state.flags |= DONE;
    }
    show(call, progress);
    match (kind.direction, current) {
        (Some(position), Some((Progress::Moving, forward))) => call.store(position, forward.into()),
        _ => Ok(()),
    }
}

fn pulses(call: &Call<'_>, ramps: impl FnOnce(i32) -> Ramps) -> Outcome<Motion> {
    let hz = Some(call.number(0)?)
        .filter(|hz| (0..=GREATEST_HZ).contains(hz))
        .ok_or(Fault::value(0, "the speed is out of range"))?;
    let left = Some(call.count(1, 0, i32::MAX as usize)? as u64).filter(|&count| count > 0);
    Ok(Motion { goal: Goal::Pulses, ramps: ramps(hz), forward: true, hz, left })
}

fn plsy(call: &Call<'_>, _: &Axis) -> Outcome<Motion> {
    pulses(call, |_| Ramps::default())
}

fn plsr(call: &Call<'_>, _: &Axis) -> Outcome<Motion> {
    let ms = call.number(2)?;
    Some(pulses(call, |hz| Ramps::new(0, hz, ms, ms))?)
        .filter(|it| it.hz > 0)
        .ok_or(Fault::value(0, "the speed is out of range"))
}

fn plsv(call: &Call<'_>, axis: &Axis) -> Outcome<Motion> {
    let hz = call.number(0)?;
    let (_, greatest, ramps) = axis.devices.ramps(&call.machine.memory);
    let ramps = if call.flag(const { m(8338) }) { ramps } else { Ramps::default() };
    Ok(Motion { goal: Goal::Position, ramps, forward: hz >= 0, hz: hz.saturating_abs().min(greatest), left: None })
}

/// A speed within the bias and the greatest speed. `position` is the operand to blame.
fn limited(call: &Call<'_>, axis: &Axis, hz: i32, position: usize) -> Outcome<i32> {
    let (bias, greatest, _) = axis.devices.ramps(&call.machine.memory);
    (hz > 0 && greatest > 0)
        .then(|| hz.clamp(bias, greatest))
        .ok_or(Fault::value(position, "the speed, or the greatest speed, is not above 0"))
}

fn by_distance(call: &Call<'_>, axis: &Axis, distance: i64) -> Outcome<Motion> {
    let hz = limited(call, axis, call.number(1)?, 1)?;
    let (.., ramps) = axis.devices.ramps(&call.machine.memory);
    Ok(Motion { goal: Goal::Position, ramps, forward: distance >= 0, hz, left: Some(distance.unsigned_abs()) })
}

fn drvi(call: &Call<'_>, axis: &Axis) -> Outcome<Motion> {
    by_distance(call, axis, call.number(0)?.into())
}

fn drva(call: &Call<'_>, axis: &Axis) -> Outcome<Motion> {
    by_distance(call, axis, i64::from(call.number(0)?) - i64::from(call.machine.memory.long(axis.devices.position())))
}

fn dvit(call: &Call<'_>, axis: &Axis) -> Outcome<Motion> {
    let motion = drvi(call, axis)?;
    let memory = &call.machine.memory;
    let output = u16::from(axis.settings.output);
    // With M8336, D8336 has a digit for each output.
    let choice =
        if call.flag(const { m(8336) }) { memory.word(const { d(8336) }) as u16 >> (4 * output) & 0xF } else { output };
    let input = match choice {
        0..8 => Device::new(Area::X, choice),
        8 => Device::new(Area::SpecialM, 8460 + output),
        _ => None,
    };
    let bit = input.and_then(|input| Block::new(&Base::Device(input), 0)?.take(1));
    let bit = bit.ok_or(Fault::value(2, "D8336 gives this output no interrupt input").with_fx_code(6763))?;
    let input = Signal { bit, is_inverted: axis.devices.inversions(memory)[2] };
    Ok(Motion { goal: Goal::Interrupt(input, true, motion.left.unwrap_or(0)), left: None, ..motion })
}

fn home(
    call: &Call<'_>,
    axis: &Axis,
    (forward, hz, creep): (bool, i32, i32),
    dog: Signal,
    zero: Option<Signal>,
) -> Outcome<Motion> {
    let hz = limited(call, axis, hz, 0)?;
    let creep_hz = limited(call, axis, creep, 1)?;
    let homing = Homing { phase: HomingPhase::Starting, home_is_forward: forward, fast_hz: hz, creep_hz, dog, zero };
    Ok(Motion { goal: Goal::Home(homing), ramps: axis.devices.ramps(&call.machine.memory).2, forward, hz, left: None })
}

fn zrn(call: &Call<'_>, axis: &Axis) -> Outcome<Motion> {
    let dog = Signal { bit: call.source(2, 1)?, is_inverted: false };
    home(call, axis, (false, call.number(0)?, call.number(1)?), dog, None)
}

fn dszr(call: &Call<'_>, axis: &Axis) -> Outcome<Motion> {
    let [dog, zero, _] = axis.devices.inversions(&call.machine.memory);
    let signal = |position, is_inverted| Ok(Signal { bit: call.source(position, 1)?, is_inverted });
    home(call, axis, axis.devices.homing(&call.machine.memory), signal(0, dog)?, Some(signal(1, zero)?))
}
