//! Program steps as an FX3U stores them, one 16-bit word each. An FX2N has a subset, in the same encoding.
//!
//! [`encode()`] is the definition. [`decode()`] accepts only what encodes back to the same words.

mod decode;
mod encode;
mod opcodes;
mod operand;
mod refusals;

pub use decode::Rejection;
pub(crate) use decode::{program as decode, words_of_file};
pub(crate) use encode::{program as encode, size};
pub(crate) use refusals::{beyond_fx2n, unknown_as_warnings};
