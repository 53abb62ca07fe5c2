//! Variables (section 6.2). All lie in one row of 32-bit cells.

use std::{collections::HashMap, ops::Range};

use super::tokens::Tokens;

pub(super) const DATA: usize = 255;
/// The cell of `errno`.
pub(super) const ERRNO: usize = 0;
const MAX_CELLS: usize = 1 << 20;
const DEEPEST_INDEX: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// One number, of which these bits are kept.
    Number(u32),
    /// A row has this many numbers, each of which keeps these bits.
    Row(usize, u32),
    Grid(usize, usize),
    /// Bit, address, size and data.
    Frame,
}

const INT: u32 = u32::MAX;
const BYTE: u32 = 0xFF;

impl Shape {
    pub(super) fn cells(self) -> usize {
        match self {
            Self::Number(_) => 1,
            Self::Row(length, _) => length,
            Self::Grid(rows, columns) => rows.saturating_mul(columns),
            Self::Frame => 3 + DATA,
        }
    }

    /// What its nth cell keeps of a value.
    pub(super) fn fit(self, n: usize, value: i32) -> i32 {
        let bits = match (self, n) {
            (Self::Number(bits) | Self::Row(_, bits), _) => bits,
            (Self::Grid(..), _) => INT,
            (Self::Frame, 1) => 0xFFFF,
            (Self::Frame, _) => BYTE,
        };
        value & bits as i32
    }
}

/// A variable, or a part of one.
#[derive(Clone, Debug)]
pub(super) struct Place {
    first: usize,
    indexes: Vec<Index>,
    pub(super) shape: Shape,
}

/// One `[...]` behind a variable's name.
#[derive(Clone, Debug)]
struct Index {
    value: Value,
    /// How many elements there are to choose from.
    count: usize,
    /// How many cells one element takes.
    stride: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Constant(i32),
    At(Box<Place>),
}

impl Place {
    pub(super) fn cells(&self, memory: &[i32]) -> Result<Range<usize>, String> {
        let mut first = self.first;
        for Index { value, count, stride } in &self.indexes {
            let index = value.get(memory)?;
            match usize::try_from(index) {
                Ok(index) if index < *count => first += index * stride,
                _ => return Err(format!("the index {index} is not 0 to {}", count - 1)),
            }
        }
        Ok(first..first + self.shape.cells())
    }

    pub(super) fn read<'a>(&self, memory: &'a [i32]) -> Result<&'a [i32], String> {
        Ok(memory.get(self.cells(memory)?).unwrap_or_default())
    }

    /// Cells that the values do not reach become 0.
    pub(super) fn write(&self, memory: &mut [i32], values: impl IntoIterator<Item = i32>) -> Result<(), String> {
        let cells = self.cells(memory)?;
        let values = values.into_iter().chain(std::iter::repeat(0));
        let cells = memory.get_mut(cells).unwrap_or_default().iter_mut().zip(values).enumerate();
        for (n, (cell, value)) in cells {
            *cell = self.shape.fit(n, value);
        }
        Ok(())
    }
}

impl Value {
    pub(super) fn get(&self, memory: &[i32]) -> Result<i32, String> {
        match self {
            Self::Constant(value) => Ok(*value),
            Self::At(place) => Ok(place.read(memory)?.first().copied().unwrap_or(0)),
        }
    }
}

pub(super) struct Variables {
    named: HashMap<String, Place>,
    /// The first value of every cell.
    pub(super) initial: Vec<i32>,
}

impl Variables {
    pub(super) fn new() -> Self {
        let errno = Place { first: ERRNO, indexes: Vec::new(), shape: Shape::Number(INT) };
        Self { named: [("errno".to_owned(), errno)].into(), initial: vec![0] }
    }

    /// Reads what follows INT, IDATA, IFRAME or IFMASK.
    pub(super) fn declare(&mut self, kind: &str, tokens: &mut Tokens<'_>) -> Result<(), String> {
        let name = tokens.name()?;
        let mut sizes = Vec::new();
        while tokens.accept("[") {
            sizes.push(
                usize::try_from(tokens.constant()?)
                    .ok()
                    .filter(|&size| size > 0)
                    .ok_or("an array has at least one element")?,
            );
            tokens.expect("]")?;
        }
        let shape = match (kind, &sizes[..]) {
            ("INT", []) => Shape::Number(INT),
            ("INT", &[length]) => Shape::Row(length, INT),
            ("INT", &[rows, columns]) => Shape::Grid(rows, columns),
            ("IDATA", []) => Shape::Row(DATA, BYTE),
            (_, []) => Shape::Frame,
            _ => return Err("only INT has arrays, of one or two dimensions".to_owned()),
        };
        if self.named.contains_key(name) {
            return Err(format!("`{name}` is declared twice"));
        } else if shape.cells() > MAX_CELLS - self.initial.len() {
            return Err("the variables take more than the limit of 1,048,576 numbers".to_owned());
        }
        let place = Place { first: self.initial.len(), indexes: Vec::new(), shape };
        self.initial.resize(place.first + shape.cells(), 0);
        self.named.insert(name.to_owned(), place.clone());
        let mut values = Vec::new();
        if tokens.accept("=") {
            let has_braces = tokens.accept("{");
            while values.is_empty() || has_braces && tokens.accept(",") && tokens.peek() != "}" {
                values.push(tokens.constant()?);
            }
            if has_braces {
                tokens.expect("}")?;
            }
        }
        if values.len() > shape.cells() {
            return Err(format!("`{name}` has room for {} values", shape.cells()));
        }
        place.write(&mut self.initial, values)
    }

    pub(super) fn place(&self, tokens: &mut Tokens<'_>) -> Result<Place, String> {
        self.nested_place(tokens, 0)
    }

    fn nested_place(&self, tokens: &mut Tokens<'_>, depth: usize) -> Result<Place, String> {
        let name = tokens.name()?;
        let mut place =
            self.named.get(name).cloned().ok_or_else(|| format!("`{name}` is not declared above this line"))?;
        if place.shape == Shape::Frame && tokens.accept(".") {
            let members = [
                ("bit", Shape::Number(BYTE)),
                ("adr", Shape::Number(0xFFFF)),
                ("size", Shape::Number(BYTE)),
                ("data", Shape::Row(DATA, BYTE)),
            ];
            let member = members.into_iter().enumerate().find(|(_, (member, _))| tokens.accept(member));
            let (offset, (_, shape)) = member.ok_or_else(|| tokens.wanted("bit, adr, size or data"))?;
            place.first += offset;
            place.shape = shape;
        }
        while tokens.accept("[") {
            let (count, element) = match place.shape {
                _ if depth == DEEPEST_INDEX => return Err("indexes nest too deep".to_owned()),
                Shape::Row(length, bits) => (length, Shape::Number(bits)),
                Shape::Grid(rows, columns) => (rows, Shape::Row(columns, INT)),
                _ => return Err(format!("`{name}` has too many indexes")),
            };
            let index = self.nested_value(tokens, depth + 1)?;
            tokens.expect("]")?;
            place.indexes.push(Index { value: index, count, stride: element.cells() });
            place.shape = element;
        }
        if place.indexes.iter().all(|index| matches!(index.value, Value::Constant(_))) {
            place.cells(&[])?;
        }
        Ok(place)
    }

    /// A constant, or a single number in a variable.
    pub(super) fn value(&self, tokens: &mut Tokens<'_>) -> Result<Value, String> {
        self.nested_value(tokens, 0)
    }

    fn nested_value(&self, tokens: &mut Tokens<'_>, depth: usize) -> Result<Value, String> {
        if !tokens.peek().starts_with(|c: char| c.is_ascii_alphabetic()) {
            return tokens.constant().map(Value::Constant);
        }
        single(self.nested_place(tokens, depth)?).map(|place| Value::At(Box::new(place)))
    }

    pub(super) fn frame(&self, tokens: &mut Tokens<'_>) -> Result<Place, String> {
        Some(self.place(tokens)?)
            .filter(|place| place.shape == Shape::Frame)
            .ok_or_else(|| "this takes an IFRAME or IFMASK".to_owned())
    }
}

pub(super) fn single(place: Place) -> Result<Place, String> {
    if matches!(place.shape, Shape::Number(_)) {
        Ok(place)
    } else {
        Err("this takes one number: add an index or a member".to_owned())
    }
}
