//! What can be done to the PLC.

use quickcheck::{Arbitrary, Gen};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    Port,
    Modbus,
    Mc,
    SlaveChannel,
    Monitor,
}

impl Route {
    pub(crate) const ALL: [Self; 5] = [Self::Port, Self::Modbus, Self::Mc, Self::SlaveChannel, Self::Monitor];
}

/// The program in `bench.rs` says what each is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Device {
    M0,
    M1,
    M500,
    M8033,
    Y0,
    Y1,
    Y2,
    D0,
    D10,
    D200,
    D301,
}

use Device::*;

impl Device {
    pub(crate) const ALL: [Self; 11] = [M0, M1, M500, M8033, Y0, Y1, Y2, D0, D10, D200, D301];

    pub(crate) fn is_register(self) -> bool {
        self >= D0
    }

    pub(crate) fn is_output(self) -> bool {
        matches!(self, Y0 | Y1 | Y2)
    }

    pub(crate) fn is_latched(self) -> bool {
        matches!(self, M500 | D200 | D301)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Run(Route),
    Stop(Route),
    SingleScan,
    Write(Route, Device, u16),
    Force(Device, u16),
    Release(Device),
    /// To the version of the program with this number, by the monitor or else by `softfx reload`.
    OnlineChange {
        version: u16,
        by_monitor: bool,
    },
    Download {
        version: u16,
    },
    /// In RUN, the next scan never ends.
    Watchdog,
    Restart,
    /// A restart, with a simulation in between that changes latched devices.
    Simulate,
}

impl Arbitrary for Step {
    fn arbitrary(source: &mut Gen) -> Self {
        let route = *source.choose(&Route::ALL).unwrap();
        let written = *source.choose(&Device::ALL[..10]).unwrap();
        let forced = *source.choose(&[M0, M500, Y0, Y2, D0, D200]).unwrap();
        let number = *source.choose(&[0, 1, 2, 3, 5, 7]).unwrap();
        let value_for = |device: Device| if device.is_register() { number } else { number % 2 };
        let version = *source.choose(&[1, 2, 3]).unwrap();
        match *source.choose(&Vec::from_iter(0..100)).unwrap() {
            0..16 => Self::Run(route),
            16..26 => Self::Stop(route),
            26..35 => Self::SingleScan,
            35..70 => Self::Write(route, written, value_for(written)),
            70..80 => Self::Force(forced, value_for(forced)),
            80..91 => Self::Release(forced),
            91..94 => Self::OnlineChange { version, by_monitor: bool::arbitrary(source) },
            94 => Self::Download { version },
            95..97 => Self::Watchdog,
            97..99 => Self::Restart,
            _ => Self::Simulate,
        }
    }
}
