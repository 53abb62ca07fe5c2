//! The PLC with no thread, clock, file or socket. Each module uses only those that are declared after it.

pub(crate) mod plc;

pub(crate) mod engine;

mod instructions;

pub(crate) mod machine;

pub(crate) mod value;

pub(crate) mod memory;
