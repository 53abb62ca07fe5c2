//! The Mitsubishi FX instruction-list language. This crate runs nothing and opens nothing.
//!
//! From the bottom up:
//!
//! - [`Device`] and [`Operand`] are what an instruction names. A value of either type exists on the PLC.
//! - [`table`] declares every instruction once. The parser, the checker and the manual read it.
//! - [`Source`] is a file's text, decoded from whatever encoding it was saved in.
//! - [`Program::load`] turns a file into checked [`Instruction`]s, or into a [`Report`] of all its problems.
//!   The file may be a list, an export, or a GX project with its [`GxSettings`].
//! - [`Program::encode`] and [`Program::decode`] go to and from the steps that an FX2N or FX3U stores.
//! - A [`Diagram`] shows a program as a ladder, in text or SVG.
//! - [`DeviceNames`] come from a device-comment file, and a [`Format`] writes a program out again.
//!
//! ```
//! use softfx_ladder::{LoadOptions, Program};
//!
//! let program = Program::load("main.il", b"LD X0\nOUT T0 K50\n", &LoadOptions::default())?;
//! assert_eq!(program.instructions()[1].to_string(), "OUT T0 K50");
//! # Ok::<(), softfx_ladder::Report>(())
//! ```

mod check;
mod cpu;
mod device;
mod diagnostic;
mod diagram;
mod encoding;
mod gx;
mod hardware;
mod instruction;
mod look_alike;
mod names;
mod operand;
mod program;
mod read;
mod scope;
mod source;
mod steps;
pub mod table;
mod uses;
mod write;

pub use cpu::Cpu;
pub use device::{Area, Device};
pub use diagnostic::{Code, Diagnostic, Invalid, Report};
pub use diagram::{Diagram, Rung};
pub use encoding::TextEncoding;
pub use gx::{GxDeveloperFiles, GxSettings};
pub use hardware::{Hardware, Lack};
pub use instruction::{Instruction, OpenBlock};
pub use names::DeviceNames;
pub use operand::{Base, Interrupt, Operand};
pub use program::{LoadOptions, Program};
pub use scope::{Scope, Step, Zone};
pub use source::Source;
pub use steps::Rejection;
pub use uses::{Access, Use};
pub use write::Format;
