//! The macro that answers frames without waiting for a scan.

use std::time::Duration;

use softfx_io::iebus::{
    Frame,
    ap_macro::{Effect, Machine},
};
use tracing::info;

use super::Script;
use crate::error::Throttle;
use crate::field::{Health, Input, Outbox, ProcessImage};

const MACRO_FAILED: u16 = 10;

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) script: Script,
    pub(super) running: Option<Input>,
    pub(super) restart: Option<Outbox>,
}

pub(super) struct Responder {
    settings: Settings,
    machine: Machine,
    /// Whether the macro ran in the last round. It is None before the first, so that the first result counts as a
    /// change.
    is_running: Option<bool>,
    plc_starts: u32,
    echoes: Throttle,
}

impl Responder {
    pub(super) fn new(settings: Settings) -> Self {
        let machine = settings.script.start();
        Self { settings, machine, is_running: None, plc_starts: 0, echoes: Throttle::default() }
    }

    /// A macro that only sends never reads its frames, and that is no fault.
    pub(super) fn receive(&mut self, frame: Frame) {
        self.machine.receive(frame);
    }

    pub(super) fn advance(&mut self, can_send: bool, health: &mut Health, image: &mut ProcessImage, now: Duration) {
        let plc_has_started = std::mem::replace(&mut self.plc_starts, image.starts()) != image.starts();
        let requests = self.settings.restart.map_or(0, |outbox| std::iter::from_fn(|| image.take(outbox)).count());
        if requests > 0 || plc_has_started && self.is_running == Some(false) {
            self.machine = self.settings.script.start();
            self.is_running = None;
        }
        self.machine.can_send = can_send;
        let outcome = self.machine.advance(now);
        let is_running = !self.machine.has_ended();
        let has_changed = self.is_running.replace(is_running) != Some(is_running);
        if let Err(problem) = outcome {
            let report = self.settings.script.explain(problem);
            health.error(image, MACRO_FAILED, format_args!("the macro has stopped:\n{report}"));
        } else if has_changed && !is_running {
            health.warn("the macro has ended; it starts again at the next RUN or reload, or on `macro_restart`");
        }
        if has_changed && let Some(bit) = self.settings.running {
            image.set_input(bit, [is_running.into()]);
        }
    }

    pub(super) fn deadline(&self, now: Duration) -> Option<Duration> {
        self.machine.deadline(now)
    }

    pub(super) fn next_frame(&mut self, health: &Health) -> Option<Frame> {
        loop {
            match self.machine.take_effect()? {
                Effect::Send(frame) => return Some(frame),
                Effect::Echo(text) if self.echoes.allows() => info!("{}: {text}", health.name()),
                _ => {}
            }
        }
    }
}
