//! Random operands and inputs. They come from a few devices, so that the rungs of a program act on each other.

use quickcheck::{Arbitrary, Gen};

use crate::case::Input;
use crate::list::{Area::*, Base, Device, Operand, Width};

/// The only index of X and Y. Nothing but an input writes it, and that keeps it from 0 to 7.
const TERMINAL_INDEX: Device = Z.at(7);

/// These are the timers on both sides of each change of rules.
const TIMERS: [i32; 14] = [0, 191, 192, 199, 200, 245, 246, 249, 250, 255, 256, 511, 192, 246];
const COUNTERS: [i32; 3] = [0, 100, 199];
const LONG_COUNTERS: [i32; 3] = [200, 220, 234];

/// The relays that block transfers, turn counters around, mask interrupts and report errors.
const CONTROLS: [i32; 10] = [8040, 8200, 8220, 8234, 8050, 8051, 8055, 8056, 8058, 8067];
const FLAGS: [i32; 12] = [8000, 8000, 8001, 8002, 8003, 8011, 8012, 8013, 8020, 8021, 8022, 8067];

/// The relays on both sides of M2800-M3071, where edge contacts have a rule of their own, and the last relay.
const FAR_RELAYS: [i32; 6] = [2799, 2800, 2800, 3071, 3072, 7679];

/// The devices that an operand may be without an index.
pub(crate) fn named_devices() -> Vec<Device> {
    let mut devices = vec![S.at(4095), D.at(7998), D.at(8067), R.at(0), R.at(32766)];
    devices.extend((0..=8).flat_map(|number| [Y, M, S, D].map(|area| area.at(number))));
    devices.extend([V.at(0), V.at(1), Z.at(0), Z.at(1)]);
    devices.extend(TIMERS.map(|number| T.at(number)));
    devices.extend(COUNTERS.into_iter().chain(LONG_COUNTERS).map(|number| C.at(number)));
    devices.extend(FAR_RELAYS.into_iter().chain(CONTROLS).chain(FLAGS).map(|number| M.at(number)));
    devices
}

pub(crate) struct Dice<'a> {
    source: &'a mut Gen,
    /// Each program has a few of the timers, so that their coils, resets and contacts meet.
    timers: Vec<i32>,
    /// The engine has faster ways to run what has no index, so some programs have none.
    index_percent: i32,
}

impl<'a> Dice<'a> {
    pub(crate) fn new(source: &'a mut Gen) -> Self {
        let mut dice = Self { source, timers: Vec::new(), index_percent: 0 };
        dice.timers = (0..3).map(|_| dice.pick(&TIMERS)).collect();
        dice.index_percent = dice.pick(&[0, 5, 25]);
        dice
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.source.choose(choices).unwrap()
    }

    pub(crate) fn below(&mut self, limit: i32) -> i32 {
        // The arbitrary numbers of quickcheck favour the ends of their range, and a choice does not.
        self.pick(&(0..limit).collect::<Vec<_>>())
    }

    pub(crate) fn percent(&mut self, chance: i32) -> bool {
        self.below(100) < chance
    }

    pub(crate) fn width(&mut self) -> Width {
        self.pick(&[Width::Word, Width::Word, Width::Double])
    }

    fn number(&mut self, width: Width) -> i32 {
        match self.below(20) {
            0 if width == Width::Double => self.pick(&[i32::MIN, i32::MAX, 0x1_0000, 0xFFFF, -0x1_0000]),
            1 if width == Width::Double => i32::arbitrary(self.source),
            0 => self.pick(&[-32768, 32767]),
            1 => i16::arbitrary(self.source).into(),
            _ => self.below(8) - 2,
        }
    }

    fn index_register(&mut self) -> Device {
        self.pick(&[Z.at(0), Z.at(0), Z.at(1), V.at(0), V.at(1), D.at(3)])
    }

    pub(crate) fn maybe_indexed(&mut self, base: Base) -> Operand {
        if !self.percent(self.index_percent) {
            return base.into();
        }
        let index = match base {
            Base::Device(device) | Base::Group(_, device) => match (device.area, device.number) {
                (X | Y, _) => Some(TERMINAL_INDEX),
                // An index could lead from these to special devices or high-speed counters that the reference lacks.
                (M, 8000..) | (C, 200..) => None,
                (V | Z, _) => None,
                _ => Some(self.index_register()),
            },
            Base::WordBit(..) => None,
            Base::Constant(_) | Base::Pointer(_) => Some(self.index_register()),
        };
        Operand { base, index }
    }

    fn operand(&mut self, device: Device) -> Operand {
        self.maybe_indexed(Base::Device(device))
    }

    pub(crate) fn relay(&mut self) -> Device {
        match self.below(10) {
            0..=2 => Y.at(self.pick(&[0, 1, 7, 8])),
            3 => M.at(self.pick(&FAR_RELAYS)),
            _ => M.at(self.below(6)),
        }
    }

    pub(crate) fn state(&mut self) -> Device {
        S.at(self.pick(&[0, 1, 2, 3, 0, 1, 2, 3, 4095]))
    }

    fn register(&mut self) -> Device {
        match self.below(12) {
            0 => self.pick(&[D.at(7998), R.at(32766)]),
            1 => R.at(0),
            _ => D.at(self.below(5)),
        }
    }

    fn timer_or_counter(&mut self) -> Device {
        match self.below(4) {
            0 => C.at(self.pick(&COUNTERS)),
            1 => C.at(self.pick(&LONG_COUNTERS)),
            _ => T.at(*self.source.choose(&self.timers).unwrap()),
        }
    }

    pub(crate) fn pulse_coil(&mut self) -> Operand {
        let relay = self.relay();
        self.operand(relay)
    }

    pub(crate) fn transfer_target(&mut self) -> Operand {
        let state = self.state();
        self.operand(state)
    }

    pub(crate) fn coil(&mut self) -> Operand {
        match self.below(12) {
            0 => M.at(self.pick(&CONTROLS)).into(),
            1 => Base::WordBit(D.at(self.below(3)), self.pick(&[0, 1, 15])).into(),
            2 | 3 => self.transfer_target(),
            _ => self.pulse_coil(),
        }
    }

    pub(crate) fn contact(&mut self) -> Operand {
        let device = match self.below(10) {
            0..=4 => X.at(self.below(6)),
            5 => M.at(self.pick(&FLAGS)),
            6 => self.timer_or_counter(),
            _ => return self.coil(),
        };
        self.operand(device)
    }

    pub(crate) fn reset_target(&mut self) -> Operand {
        let device = match self.below(8) {
            0..=2 => self.timer_or_counter(),
            3 => self.register(),
            4 => self.index_register(),
            _ => return self.coil(),
        };
        self.operand(device)
    }

    pub(crate) fn coil_and_preset(&mut self) -> (Operand, Operand) {
        let device = self.timer_or_counter();
        let preset = match self.below(8) {
            0 | 1 => Base::Device(self.register()),
            _ if device.area == C && device.number >= 200 => Base::Constant(self.below(7) - 3),
            2 | 3 if device.area == T => Base::Constant(self.pick(&[10, 50, 300, 32767])),
            _ => Base::Constant(self.below(5)),
        };
        (self.operand(device), self.maybe_indexed(preset))
    }

    fn group(&mut self, first: Device, width: Width) -> Operand {
        let digits = 1 + self.below(if width == Width::Double { 8 } else { 4 });
        self.maybe_indexed(Base::Group(digits, first))
    }

    pub(crate) fn target(&mut self, width: Width) -> Operand {
        let device = match self.below(10) {
            0 => {
                let first = self.pick(&[M.at(0), M.at(3), M.at(7648), Y.at(0), S.at(0)]);
                return self.group(first, width);
            }
            1 => {
                let device = self.timer_or_counter();
                let words = if device.area == C && device.number >= 200 { Width::Double } else { Width::Word };
                // T511 and C199 have no next device to hold a high word.
                let has_pair = words == Width::Word && device != T.at(511) && device != C.at(199);
                if words == width || has_pair { device } else { self.register() }
            }
            2 if width == Width::Double => Z.at(self.below(2)),
            2 => self.index_register(),
            _ => self.register(),
        };
        self.operand(device)
    }

    pub(crate) fn source(&mut self, width: Width) -> Operand {
        match self.below(10) {
            0..=3 => {
                let constant = Base::Constant(self.number(width));
                self.maybe_indexed(constant)
            }
            4 => self.group(X.at(0), width),
            _ => self.target(width),
        }
    }

    /// The count of a loop is small, whatever the program has done to its registers.
    pub(crate) fn loop_count(&mut self) -> Operand {
        match self.below(6) {
            0 => TERMINAL_INDEX.into(),
            1 => self.maybe_indexed(Base::Group(1, M.at(0))),
            _ => Base::Constant(self.below(5) - 1).into(),
        }
    }

    pub(crate) fn input(&mut self) -> Input {
        let bit = self.below(2);
        let (device, value) = match self.below(24) {
            0 => (M.at(self.pick(&CONTROLS)), bit),
            1 => (M.at(8067), 0),
            2 => (self.relay(), bit),
            3 | 4 => (self.state(), bit),
            5 => (self.register(), self.number(Width::Word)),
            6 | 7 => (self.index_register(), self.below(6) - 2),
            8 => (TERMINAL_INDEX, self.below(8)),
            // The constant scan is the way to have scans of different lengths in one run.
            9 => (M.at(8039), bit),
            10 => (D.at(8039), self.pick(&[0, 1, 7, 30, 100, 250, 1500])),
            _ => (X.at(self.below(6)), bit),
        };
        Input { device, value }
    }
}
