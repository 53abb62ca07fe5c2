//! The PLC as docs/port.md, docs/monitor.md and docs/state.md describe it.
//!
//! The program settles in one scan, so the model need not know how many have run.

use std::collections::BTreeMap;

use crate::step::{Device, Device::*, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Run,
    Pause,
    Stop,
    /// The watchdog has stopped it.
    Fault,
}

#[derive(Clone, Copy, Debug)]
struct Force {
    value: u16,
    before: u16,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) mode: Mode,
    memory: BTreeMap<Device, u16>,
    forces: BTreeMap<Device, Force>,
    saved: BTreeMap<Device, u16>,
    /// No whole scan has run since the watchdog cut one.
    has_half_scan: bool,
    pub(crate) version: u16,
}

impl Default for Model {
    fn default() -> Self {
        let mut model = Self {
            mode: Mode::Stop,
            memory: BTreeMap::new(),
            forces: BTreeMap::new(),
            saved: BTreeMap::new(),
            has_half_scan: false,
            version: 1,
        };
        model.run();
        model
    }
}

impl Model {
    pub(crate) fn get(&self, device: Device) -> u16 {
        match self.forces.get(&device) {
            Some(_) if device.is_output() && matches!(self.mode, Mode::Stop | Mode::Fault) => 0,
            Some(force) => force.value,
            None => self.memory.get(&device).copied().unwrap_or(0),
        }
    }

    pub(crate) fn is_forced(&self, device: Device) -> bool {
        self.forces.contains_key(&device)
    }

    /// Y0 is in bit 0.
    pub(crate) fn terminals(&self) -> u8 {
        if self.mode == Mode::Run { (self.get(Y0) | self.get(Y1) << 1 | self.get(Y2) << 2) as u8 } else { 0 }
    }

    /// What the next start would find, if softfx ended now.
    pub(crate) fn saved_at_shutdown(&self) -> BTreeMap<Device, u16> {
        if self.has_half_scan {
            return self.saved.clone();
        }
        let mut released = self.clone();
        for device in Device::ALL {
            released.release(device);
        }
        Device::ALL.into_iter().filter(|it| it.is_latched()).map(|it| (it, released.get(it))).collect()
    }

    fn set(&mut self, device: Device, value: u16) {
        self.memory.insert(device, value);
    }

    fn scan(&mut self) {
        self.set(D10, 12000 + self.version);
        self.set(Y0, (self.get(M0) | self.get(Y0)) & (1 - self.get(M1)));
        self.set(Y1, self.get(M500));
        self.set(Y2, 0);
        self.has_half_scan = false;
    }

    fn clear(&mut self) {
        if self.get(M8033) == 1 {
            return;
        }
        for device in Device::ALL.into_iter().filter(|it| !it.is_latched()) {
            self.set(device, 0);
            if let Some(force) = self.forces.get_mut(&device) {
                force.before = 0;
            }
        }
    }

    fn run(&mut self) {
        if self.mode == Mode::Fault {
            self.clear();
        }
        if matches!(self.mode, Mode::Stop | Mode::Fault) {
            self.set(D301, self.get(D301) + 1);
        }
        self.mode = Mode::Run;
        self.scan();
    }

    fn stop(&mut self) {
        if matches!(self.mode, Mode::Run | Mode::Pause) {
            self.mode = Mode::Stop;
            self.clear();
        }
    }

    fn release(&mut self, device: Device) {
        match self.forces.remove(&device) {
            Some(_) if device.is_output() => self.set(device, 0),
            Some(force) if device.is_register() => self.set(device, force.value),
            Some(force) => self.set(device, force.value & force.before),
            None => {}
        }
    }

    pub(crate) fn take(&mut self, step: &Step) {
        match *step {
            Step::Run(_) => self.run(),
            Step::Stop(_) => self.stop(),
            Step::SingleScan => {
                self.run();
                self.mode = Mode::Pause;
            }
            Step::Write(_, device, value) => self.set(device, value),
            Step::Force(device, value) => {
                let before = self.forces.get(&device).map_or(self.get(device), |force| force.before);
                self.forces.insert(device, Force { value, before });
            }
            Step::Release(device) => self.release(device),
            Step::OnlineChange { version, .. } => self.version = version,
            Step::Download { version } => {
                let was_running = self.mode == Mode::Run;
                self.stop();
                self.version = version;
                if was_running {
                    self.run();
                }
            }
            Step::Watchdog if self.mode == Mode::Run => {
                self.set(D200, self.get(D200) + 1);
                for output in [Y0, Y1, Y2] {
                    self.set(output, 0);
                }
                self.mode = Mode::Fault;
                self.has_half_scan = true;
            }
            Step::Watchdog => {}
            Step::Restart | Step::Simulate => {
                self.saved = self.saved_at_shutdown();
                self.memory = self.saved.clone();
                self.forces.clear();
                self.mode = Mode::Stop;
                self.run();
            }
        }
        if self.mode == Mode::Run {
            self.scan();
        }
    }
}
