//! Speed over time. It is worked out pulse by pulse, so it does not depend on when the scans come.

/// Less than this is rounding. In seconds.
const INSTANT: f64 = 1e-9;

/// How the speed may change.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ramps {
    /// The speed in Hz at which a move may start and end.
    bias: f64,
    /// The seconds that it takes to gain 1 Hz, and to lose it. With 0 the speed jumps.
    up: f64,
    down: f64,
}

impl Ramps {
    /// The times are those from `bias` to `greatest` and back.
    pub(crate) fn new(bias: i32, greatest: i32, up_ms: i32, down_ms: i32) -> Self {
        let span = f64::from(greatest) - f64::from(bias);
        let per_hz = |ms: i32| if span > 0.0 { f64::from(ms.max(0)) / 1000.0 / span } else { 0.0 };
        Self { bias: bias.into(), up: per_hz(up_ms), down: per_hz(down_ms) }
    }

    pub(super) fn slows_down(self) -> bool {
        self.down > 0.0
    }

    /// The greatest speed from which this many pulses reach `speed`, at `per_hz`.
    fn reach(speed: f64, pulses: f64, per_hz: f64) -> f64 {
        if per_hz > 0.0 { (speed * speed + 2.0 * pulses / per_hz).sqrt() } else { f64::INFINITY }
    }
}

/// The pulse that is going out. Its speed rises to `peak`, stays, and falls to `last`.
#[derive(Clone, Copy, Debug)]
struct Pulse {
    first: f64,
    peak: f64,
    last: f64,
    length: f64,
    elapsed: f64,
    /// False for the end of a ramp that has no room for a whole pulse.
    is_whole: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PulseTrain {
    pub(super) ramps: Ramps,
    /// At the end of the last pulse.
    speed: f64,
    pulse: Option<Pulse>,
}

impl PulseTrain {
    /// In Hz.
    pub(super) fn speed(&self) -> f64 {
        let Some(Pulse { first, peak, last, length, elapsed, .. }) = self.pulse else { return self.speed };
        // Without a ramp, a quotient is infinite or no number, and `min` passes it over.
        peak.min(first + elapsed.max(0.0) / self.ramps.up).min(last + (length - elapsed).max(0.0) / self.ramps.down)
    }

    pub(super) fn is_between_pulses(&self) -> bool {
        self.pulse.is_none()
    }

    pub(super) fn halt(&mut self) {
        self.speed = 0.0;
        self.pulse = None;
    }

    /// Begins a pulse on the way to `hz`, with `left` pulses to go if the move has an end.
    /// False if there is none, because the train has come to rest.
    pub(super) fn begin_pulse(&mut self, hz: f64, left: Option<u64>) -> bool {
        let Ramps { bias, up, down } = self.ramps;
        let slowest = if down > 0.0 { (self.speed * self.speed - 2.0 / down).max(0.0).sqrt() } else { 0.0 };
        if left == Some(0) || hz <= 0.0 && (self.speed <= bias || down <= 0.0) {
            self.halt();
            return false;
        } else if hz <= 0.0 && slowest <= bias {
            let first = self.speed;
            let length = (self.speed - bias) * down;
            self.pulse = Some(Pulse { first, peak: first, last: bias, length, elapsed: 0.0, is_whole: false });
            return true;
        }
        let first = self.speed.max(bias.min(hz));
        let mut last =
            if hz >= first { hz.min(Ramps::reach(first, 1.0, up)) } else { hz.max(slowest).max(bias.min(first)) };
        if let Some(left) = left {
            last = last.min(Ramps::reach(bias, (left - 1) as f64, down));
        }
        let first = first.min(Ramps::reach(last, 1.0, down));
        let mut peak = last;
        let mut length = 1.0 / last;
        if first != last || last != hz {
            let summit = ((2.0 + first * first * up + last * last * down) / (up + down)).sqrt();
            peak = hz.min(summit).max(first).max(last);
            let on_ramps = ((peak * peak - first * first) * up + (peak * peak - last * last) * down) / 2.0;
            length = (peak - first) * up + (peak - last) * down + (1.0 - on_ramps).max(0.0) / peak;
        }
        self.pulse = Some(Pulse { first, peak, last, length, elapsed: 0.0, is_whole: true });
        true
    }

    /// Spends `seconds` on the pulse. If that ends it, tells whether it counts.
    pub(super) fn finish_pulse(&mut self, seconds: &mut f64) -> Option<bool> {
        let pulse = self.pulse.as_mut()?;
        let needed = pulse.length - pulse.elapsed;
        if *seconds + INSTANT < needed {
            pulse.elapsed += std::mem::take(seconds);
            return None;
        }
        *seconds -= needed;
        self.speed = pulse.last;
        self.pulse.take().map(|pulse| pulse.is_whole)
    }
}
