//! Emulators in place of a link's devices.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use serde_json::json;
use softfx_io::Picture;
use softfx_ladder::Invalid;

use super::installed::Installed;
use crate::cpu::plc::Terminals;
use crate::field::{Direction, Driver, FieldLink, IoRefresh, LinkFacts, ProcessImage};

/// A driver that polls without pause is cut off after this many exchanges at one instant.
const MAX_ROUNDS: usize = 64;

struct Line {
    /// Each with its name.
    emulators: Vec<(String, Installed)>,
    /// Since when CTS has been off.
    held_since: Option<Duration>,
    #[cfg(test)]
    sleeper: super::sleeper_tests::Sleeper,
}

/// The emulators of one link. Each hears all that the driver sends, as on a bus.
#[derive(Clone)]
pub(crate) struct EmulatedLink(Arc<Mutex<Line>>);

impl EmulatedLink {
    pub(crate) fn new(field_link: &FieldLink, reply_delay: Duration) -> Self {
        let install = |(name, device)| (name, Installed::new(device, reply_delay));
        let emulators = field_link.devices.emulators().into_iter().map(install).collect();
        Self(Arc::new(Mutex::new(Line {
            emulators,
            held_since: None,
            #[cfg(test)]
            sleeper: Default::default(),
        })))
    }

    /// Sets the emulators' inputs to what somebody has set in the PLC.
    fn follow_hand(&self, image: &mut ProcessImage, now: Duration) {
        for (key, value) in image.take_hand_set() {
            _ = self.set(&key, &value.to_string(), now);
        }
    }

    /// Carries bytes both ways until all is quiet.
    pub(crate) fn pump(&self, driver: &mut dyn Driver, image: &mut ProcessImage, now: Duration) {
        self.follow_hand(image, now);
        let Line {
            emulators,
            held_since,
            #[cfg(test)]
            sleeper,
        } = &mut *self.0.lock();
        let is_clear = emulators.iter().all(|(_, emulator)| emulator.is_clear_to_send());
        *held_since = (!is_clear).then(|| held_since.unwrap_or(now));
        if let Some(since) = held_since {
            _ = driver.tolerates_flow_stop(now - *since, image);
        }
        for _ in 0..MAX_ROUNDS {
            driver.advance(image, now);
            let sent = if is_clear { driver.transmit(image, now) } else { None };
            if let Some(bytes) = &sent {
                image.activity.lock().record(Direction::Sent, bytes, now);
            }
            let mut is_quiet = sent.is_none();
            #[cfg(test)]
            sleeper.check(driver, image, sent.as_deref(), is_clear, now);
            for (_, emulator) in emulators.iter_mut() {
                if let Some(bytes) = &sent {
                    emulator.receive(bytes, now);
                }
                if let Some(bytes) = emulator.transmit(now) {
                    image.activity.lock().record(Direction::Received, &bytes, now);
                    driver.receive(&bytes, image, now);
                    is_quiet = false;
                    #[cfg(test)]
                    sleeper.wake();
                }
            }
            if is_quiet {
                break;
            }
        }
    }

    /// Each emulator's name, and what kind of device it plays.
    pub(crate) fn describe(&self) -> Vec<serde_json::Value> {
        self.0.lock().emulators.iter().map(|(name, it)| json!({ "name": name, "kind": it.device.kind() })).collect()
    }

    fn with<T>(&self, name: &str, act: impl FnOnce(&mut Installed) -> T) -> Option<T> {
        self.0.lock().emulators.iter_mut().find(|(own, _)| own == name).map(|(_, emulator)| act(emulator))
    }

    pub(crate) fn picture(&self, name: &str) -> Option<Picture> {
        self.with(name, |emulator| emulator.device.picture())?
    }

    /// Acts on `NAME.KEY`. None if no emulator here has that name.
    pub(crate) fn set(&self, path: &str, value: &str, now: Duration) -> Option<Result<(), Invalid>> {
        path.split_once('.').and_then(|(name, key)| self.with(name, |emulator| emulator.set(key, value, now)))
    }

    /// Looks at `NAME.KEY`. None if no emulator here has that name.
    pub(crate) fn get(&self, path: &str) -> Option<Result<String, Invalid>> {
        path.split_once('.').and_then(|(name, key)| self.with(name, |emulator| emulator.get(key)))
    }
}

struct EmulatedWorker {
    refresh: IoRefresh,
    image: ProcessImage,
    driver: Box<dyn Driver>,
    link: EmulatedLink,
}

/// Every field link of a project with its emulators, on the virtual clock.
#[derive(Default)]
pub(crate) struct EmulatedField(Vec<EmulatedWorker>);

impl EmulatedField {
    pub(crate) fn add(
        &mut self,
        field_link: &FieldLink,
        (refresh, mut image): (IoRefresh, ProcessImage),
        reply_delay: Duration,
    ) {
        let mut driver = field_link.devices.driver();
        driver.connected(LinkFacts::default(), &mut image, Duration::ZERO);
        let link = EmulatedLink::new(field_link, reply_delay);
        #[cfg(test)]
        {
            link.0.lock().sleeper.is_on_virtual_clock = true;
        }
        self.0.push(EmulatedWorker { refresh, image, driver, link });
    }

    pub(crate) fn refreshes(&mut self) -> impl Iterator<Item = &mut IoRefresh> {
        self.0.iter_mut().map(|worker| &mut worker.refresh)
    }

    /// Lets the drivers work on the last scan's outputs, and gives the PLC their inputs.
    pub(crate) fn take_inputs(&mut self, terminals: &mut Terminals<'_>, now: Duration) {
        for EmulatedWorker { refresh, image, driver, link } in &mut self.0 {
            if image.refresh() {
                link.pump(driver.as_mut(), image, now);
                image.publish();
            }
            refresh.take_inputs(terminals);
            link.follow_hand(image, now);
        }
    }

    pub(crate) fn set(&self, path: &str, value: &str, now: Duration) -> Option<Result<(), Invalid>> {
        self.0.iter().find_map(|worker| worker.link.set(path, value, now))
    }

    pub(crate) fn get(&self, path: &str) -> Option<Result<String, Invalid>> {
        self.0.iter().find_map(|worker| worker.link.get(path))
    }
}
