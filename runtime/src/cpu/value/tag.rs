//! Values with a Rust type.

use std::{fmt, marker::PhantomData};

use softfx_ladder::Invalid;

use super::{Assignment, Notation, Value, View};
use crate::cpu::memory::Memory;

/// A device, or a few, that holds a `T`. [`Notation::tag`] makes it. Displays as it was written.
#[derive(Clone, Debug)]
pub struct Tag<T> {
    pub(crate) value: Value,
    kind: PhantomData<fn() -> T>,
}

/// What a [`Tag`] can hold: `bool`, `i16`, `u16`, `i32`, `u32`, `f32` or `String`.
pub trait TagType: sealed::Printed {}

mod sealed {
    /// A type is read and written as the notation prints it, so that both always agree.
    pub trait Printed: Sized {
        /// Its name in the notation.
        const VIEW: &'static str;

        fn to_literal(&self) -> String;

        fn from_printed(printed: &str) -> Self;
    }
}

macro_rules! numbers {
    ($($number:ident),*) => {$(
        impl TagType for $number {}

        impl sealed::Printed for $number {
            const VIEW: &'static str = stringify!($number);

            fn to_literal(&self) -> String {
                self.to_string()
            }

            fn from_printed(printed: &str) -> Self {
                printed.parse().unwrap_or_default()
            }
        }
    )*};
}

numbers!(i16, u16, i32, u32, f32);

impl TagType for bool {}

impl sealed::Printed for bool {
    const VIEW: &'static str = "bit";

    fn to_literal(&self) -> String {
        self.to_string()
    }

    fn from_printed(printed: &str) -> Self {
        printed == "1"
    }
}

impl TagType for String {}

impl sealed::Printed for String {
    const VIEW: &'static str = "str";

    fn to_literal(&self) -> String {
        serde_json::Value::from(self.as_str()).to_string()
    }

    fn from_printed(printed: &str) -> Self {
        serde_json::from_str(printed).unwrap_or_default()
    }
}

impl Notation {
    /// Parses a device or a name, such as `Y0`, `D10` or `Motor`. The type gives the view, so none is written.
    /// A string may have a range, as in `D10..D14`, which it then cannot outgrow.
    pub fn tag<T: TagType>(&self, written: &str) -> Result<Tag<T>, Invalid> {
        // A mistake in the device is told without the view, which the user has not written.
        self.value(written)?;
        if let Some((.., Some(view))) = self.split(written.trim()) {
            return Err(Invalid::new(
                format!("`{written}` has the view `:{view}`"),
                "leave it out: the type gives the view",
            ));
        }
        let mut value = self.value(&format!("{}:{}", written.trim(), T::VIEW))?;
        if value.view != View::Text && value.block.len() != 1 {
            return Err(Invalid::new(format!("`{written}` is a range"), "make a tag for each of its members"));
        }
        value.written = written.trim().to_owned();
        Ok(Tag { value, kind: PhantomData })
    }
}

impl<T: TagType> Tag<T> {
    pub(crate) fn read(&self, memory: &Memory) -> T {
        T::from_printed(&self.value.read(memory))
    }

    pub(crate) fn assigned(&self, new: &T) -> Result<Assignment, Invalid> {
        self.value.clone().assigned(&new.to_literal())
    }
}

impl<T> fmt::Display for Tag<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}
