//! A program with the inputs of its scans, and the smaller cases that are tried when it fails.

use std::fmt::{self, Debug, Formatter};

use quickcheck::{Arbitrary, Gen};

use crate::generator;
use crate::list::{Device, Instruction};

/// A part of a program, such as a contact, a rung, a zone or a routine. It can be left out as a whole, or give way to
/// its body.
#[derive(Clone, Default)]
pub(crate) struct Part {
    pub(crate) head: Vec<Instruction>,
    pub(crate) body: Vec<Part>,
    pub(crate) tail: Vec<Instruction>,
}

impl From<Instruction> for Part {
    fn from(instruction: Instruction) -> Self {
        Self { head: vec![instruction], ..Self::default() }
    }
}

impl From<Vec<Part>> for Part {
    fn from(body: Vec<Part>) -> Self {
        Self { body, ..Self::default() }
    }
}

impl Part {
    pub(crate) fn list(&self) -> Vec<Instruction> {
        let mut list = self.head.clone();
        list.extend(self.body.iter().flat_map(Self::list));
        list.extend(&self.tail);
        list
    }

    /// The same with one thing less in its body, the largest things first. Many of these do not load.
    fn smaller(&self) -> Box<dyn Iterator<Item = Self>> {
        let places = 0..self.body.len();
        let whole = self.clone();
        let without_part = places.clone().map(move |place| whole.replaced(place, None));
        let whole = self.clone();
        let with_smaller_part = places.flat_map(move |place| {
            let whole = whole.clone();
            let part = &whole.body[place];
            let mut bare = None;
            if !part.head.is_empty() || !part.tail.is_empty() {
                bare = Some(Self::from(part.body.clone()));
            }
            bare.into_iter().chain(part.smaller()).map(move |part| whole.replaced(place, Some(part)))
        });
        Box::new(without_part.chain(with_smaller_part))
    }

    fn replaced(&self, place: usize, part: Option<Self>) -> Self {
        let mut copy = self.clone();
        copy.body.splice(place..=place, part);
        copy
    }
}

/// A value that is stored from outside, before a scan.
#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub(crate) device: Device,
    pub(crate) value: i32,
}

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) program: Part,
    pub(crate) period_us: i64,
    pub(crate) scans: Vec<Vec<Input>>,
}

impl Case {
    pub(crate) fn text(&self) -> String {
        self.program.list().iter().map(|instruction| format!("{instruction}\n")).collect()
    }

    fn with_fewer_inputs(&self) -> Vec<Self> {
        let mut cases = Vec::new();
        for scan in (0..self.scans.len()).rev() {
            let mut case = self.clone();
            let inputs = case.scans.remove(scan);
            // The inputs of a scan that is left out may still be needed, so the next scan takes them over.
            if let Some(next) = case.scans.get_mut(scan) {
                next.splice(0..0, inputs);
            }
            cases.push(case);
        }
        for (scan, inputs) in self.scans.iter().enumerate() {
            for input in 0..inputs.len() {
                let mut case = self.clone();
                case.scans[scan].remove(input);
                cases.push(case);
            }
        }
        cases
    }
}

impl Arbitrary for Case {
    fn arbitrary(source: &mut Gen) -> Self {
        generator::case(source)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        // The scans after the first difference go first, since they slow down every later try.
        let mut shorter = Vec::new();
        for length in [self.scans.len() / 2, self.scans.len() * 3 / 4] {
            if length > 0 {
                shorter.push(Self { scans: self.scans[..length].to_vec(), ..self.clone() });
            }
        }
        let case = self.clone();
        let programs = self.program.smaller().map(move |program| Self { program, ..case.clone() });
        let inputs = std::iter::once(self.clone()).flat_map(|case| case.with_fewer_inputs());
        Box::new(shorter.into_iter().chain(programs).chain(inputs))
    }
}

impl Debug for Case {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "\n{}period: {} us", self.text(), self.period_us)?;
        for (scan, inputs) in self.scans.iter().enumerate() {
            write!(f, "scan {scan}:")?;
            for Input { device, value } in inputs {
                write!(f, " {device}={value}")?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
