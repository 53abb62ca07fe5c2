//! The PLC: it runs the programs of `softfx-ladder` and speaks the protocols of `softfx-io`.
//! ARCHITECTURE.md describes its layers and threads.
//!
//! - A [`Project`] is a program with its settings. A [`Notation`] names [`Value`]s in its memory.
//! - [`Runtime`] runs it in real time. A [`Handle`] reads and writes its typed [`Tag`]s from any thread, and an
//!   [`IoDriver`] gives it I/O of your own. A [`Client`] is the other end of its programming port.
//! - [`Simulation`] runs it on a virtual clock, and a [`Scenario`] tests it there.
//! - An [`Emulator`] stands in for a field device.
//!
//! ```
//! use softfx_runtime::{Options, Project, Simulation};
//!
//! let project = Project::from_list("main.il", b"LD X0\n$+ \"LOT \" D0 D10\n", &Options::default())?;
//! let notation = project.notation();
//! let mut plc = Simulation::new(&project);
//! plc.set(&notation.assignment("X0=1")?);
//! plc.set(&notation.assignment("D0:str=\"A7\"")?);
//! plc.scan()?;
//! assert_eq!(plc.read(&notation.value("D10:str")?), "\"LOT A7\"");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod client;
mod cpu;
mod error;
mod field;
mod live;
mod monitor;
mod project;
mod record;
mod scan;
mod servers;
mod settings;
mod sim;
mod state;
#[cfg(test)]
mod test_support;

pub use client::{Client, Progress};
pub use cpu::plc::Mode;
pub use cpu::value::{Assignment, Notation, Tag, TagType, Value};
pub use error::Error;
pub use field::{Emulator, IebusEvent, IebusSession, IoDevice, IoDriver};
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use live::fuzzing;
pub use live::{Runtime, request_reload};
pub use monitor::parse_listen_address;
pub use project::{
    Options, Project,
    convert::{assemble_vfd_macro, convert, disassemble_vfd_macro},
    import::{Imported, import, write_project},
};
pub use record::TraceFormat;
pub use scan::Handle;
pub use settings::{parse_duration, parse_period};
pub use sim::{
    Simulation, Trace,
    scenario::{Scenario, TestFailure, TestOutcome},
};
