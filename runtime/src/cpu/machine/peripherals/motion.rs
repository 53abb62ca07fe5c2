//! What each kind of move wants next, given its signals.

pub(crate) use super::pulse_train::Ramps;
use crate::cpu::memory::Block;

/// That of an FX3U's high-speed output adapter.
pub(crate) const GREATEST_HZ: i32 = 200_000;

/// A bit that steers a move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Signal {
    pub(crate) bit: Block,
    pub(crate) is_inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HomingPhase {
    Starting,
    /// Away from home, until the dog has been seen and passed.
    Backing {
        has_seen_dog: bool,
    },
    Approaching,
    OnDog,
    /// With what the zero signal last was.
    AfterDog(bool),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Homing {
    pub(crate) phase: HomingPhase,
    pub(crate) home_is_forward: bool,
    pub(crate) fast_hz: i32,
    pub(crate) creep_hz: i32,
    pub(crate) dog: Signal,
    /// DSZR has one, and also looks for its dog behind it.
    pub(crate) zero: Option<Signal>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// PLSY and PLSR, which know no direction and no limit.
    Pulses,
    Position,
    /// DVIT, with its input, what that last was, and the pulses that follow it.
    Interrupt(Signal, bool, u64),
    Home(Homing),
}

/// One move.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    pub(crate) goal: Goal,
    pub(crate) ramps: Ramps,
    /// The direction and the speed that it wants now.
    pub(crate) forward: bool,
    pub(crate) hz: i32,
    /// The pulses to go, once that is known.
    pub(crate) left: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    GoOn,
    AtHome,
    AtLimit,
}

impl Motion {
    /// Called before each pulse. `is_at_limit` takes a direction.
    pub(super) fn steer(&mut self, is_on: impl Fn(Signal) -> bool, is_at_limit: impl Fn(bool) -> bool) -> Verdict {
        match &mut self.goal {
            Goal::Pulses => return Verdict::GoOn,
            Goal::Position => {}
            Goal::Interrupt(input, was_on, pulses) => {
                if !std::mem::replace(was_on, is_on(*input)) && *was_on {
                    self.left = Some(*pulses);
                    self.goal = Goal::Position;
                }
            }
            Goal::Home(homing) => {
                if homing.follow(is_on, is_at_limit(homing.home_is_forward)) {
                    return Verdict::AtHome;
                }
                self.forward = homing.home_is_forward != matches!(homing.phase, HomingPhase::Backing { .. });
                let is_near = matches!(homing.phase, HomingPhase::OnDog | HomingPhase::AfterDog(_));
                self.hz = if is_near { homing.creep_hz } else { homing.fast_hz };
            }
        }
        let wants_pulses = self.hz > 0 && self.left != Some(0);
        if wants_pulses && is_at_limit(self.forward) { Verdict::AtLimit } else { Verdict::GoOn }
    }
}

impl Homing {
    /// Tells whether it has arrived.
    fn follow(&mut self, is_on: impl Fn(Signal) -> bool, is_at_limit: bool) -> bool {
        use HomingPhase::*;
        let dog = is_on(self.dog);
        let searches = self.zero.is_some();
        let zero = self.zero.filter(|zero| zero.bit != self.dog.bit).map(is_on);
        self.phase = match (self.phase, zero) {
            (Starting, _) if dog && searches => Backing { has_seen_dog: true },
            (Starting | Approaching, _) if dog => OnDog,
            (Starting | Approaching, _) if is_at_limit && searches => Backing { has_seen_dog: false },
            (Starting, _) => Approaching,
            (Backing { .. }, _) if dog => Backing { has_seen_dog: true },
            (Backing { has_seen_dog: true }, _) => Approaching,
            (OnDog, None) if !dog => return true,
            (AfterDog(false), Some(true)) => return true,
            (OnDog, Some(zero)) if !dog => AfterDog(zero),
            (AfterDog(_), Some(zero)) => AfterDog(zero),
            (phase, _) => phase,
        };
        false
    }
}
