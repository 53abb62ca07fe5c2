//! What an instruction may touch: its operands, device memory, the timers, the calendar and the peripherals.

mod argument;
mod calendar;
mod call;
mod fault;
mod forces;
pub(crate) mod peripherals;
mod timers;

use std::time::Duration;

pub(crate) use argument::Argument;
pub(crate) use call::{Call, Edge, State};
pub(crate) use fault::{ERROR_FLAGS, Fault, Outcome};
pub(crate) use forces::{Force, Forces, MAX_FORCED};
use softfx_ladder::{Area, Cpu};
pub(crate) use timers::Timers;

use self::{calendar::Calendar, peripherals::Peripherals};
use super::memory::Memory;

/// The bytes in which a string's end is sought: more than the longest string, in whole chunks of 16.
pub(crate) const SEARCHED: usize = 416;

/// All that instructions work on. It outlives a change of program.
pub(crate) struct Machine {
    pub(crate) cpu: Cpu,
    pub(crate) memory: Box<Memory>,
    pub(crate) forces: Forces,
    pub(crate) timers: Timers,
    pub(crate) calendar: Calendar,
    pub(crate) peripherals: Box<Peripherals>,
    /// Room for the first two operands, when their strings are held in bit groups.
    pub(crate) unpacked: [[u8; SEARCHED]; 2],
    /// Room for a whole area's elements, for results that may overlap their sources.
    scratch: Vec<i32>,
    /// When this scan began.
    pub(crate) now: Duration,
    /// When the scan before it began.
    pub(crate) before: Duration,
}

impl Machine {
    pub(crate) fn cleared() -> Self {
        Self {
            cpu: Cpu::default(),
            memory: Memory::cleared(),
            forces: Forces::default(),
            timers: Timers::default(),
            calendar: Calendar::default(),
            peripherals: Box::default(),
            unpacked: [[0; _]; _],
            scratch: Vec::with_capacity(Area::R.size().into()),
            now: Duration::ZERO,
            before: Duration::ZERO,
        }
    }
}
