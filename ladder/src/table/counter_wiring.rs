//! The inputs of the high-speed counters.

use crate::{Area, Device};

const FIRST_HIGH_SPEED: u16 = 235;

/// How a high-speed counter reads the inputs from its first one on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phases {
    /// One input; a relay gives the direction.
    Single,
    /// One input counts up and the next counts down.
    UpDown,
    /// Phases A and B of an encoder.
    Quadrature,
}

/// The numbers of the X inputs of one of C235-C255.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CounterWiring {
    /// How it counts.
    pub phases: Phases,
    /// The first of its counting inputs.
    pub first: u8,
    /// It is cleared while this one is on.
    pub reset: Option<u8>,
    /// It counts only while this one is on.
    pub start: Option<u8>,
}

/// In the order of the fields of [`CounterWiring`].
const HIGH_SPEED: [(Phases, u8, Option<u8>, Option<u8>); 21] = {
    use Phases::*;
    [
        (Single, 0, None, None),
        (Single, 1, None, None),
        (Single, 2, None, None),
        (Single, 3, None, None),
        (Single, 4, None, None),
        (Single, 5, None, None),
        (Single, 0, Some(1), None),
        (Single, 2, Some(3), None),
        (Single, 4, Some(5), None),
        (Single, 0, Some(1), Some(6)),
        (Single, 2, Some(3), Some(7)),
        (UpDown, 0, None, None),
        (UpDown, 0, Some(2), None),
        (UpDown, 3, Some(5), None),
        (UpDown, 0, Some(2), Some(6)),
        (UpDown, 3, Some(5), Some(7)),
        (Quadrature, 0, None, None),
        (Quadrature, 0, Some(2), None),
        (Quadrature, 3, Some(5), None),
        (Quadrature, 0, Some(2), Some(6)),
        (Quadrature, 3, Some(5), Some(7)),
    ]
};

impl CounterWiring {
    /// None for any other device.
    pub fn of(counter: Device) -> Option<Self> {
        if counter.area() != Area::LongC {
            return None;
        }
        let place = counter.number().checked_sub(FIRST_HIGH_SPEED)?;
        let &(phases, first, reset, start) = HIGH_SPEED.get(usize::from(place))?;
        Some(Self { phases, first, reset, start })
    }

    pub(super) fn inputs(self) -> impl Iterator<Item = u8> {
        let second = (self.phases != Phases::Single).then_some(self.first + 1);
        [Some(self.first), second, self.reset, self.start].into_iter().flatten()
    }
}
