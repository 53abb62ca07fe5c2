//! The instruction table. Mnemonic, FNC number, forms, operands, implied devices and GX's codes are declared here and nowhere else.

mod arithmetic;
mod basic;
mod blocks;
mod channels;
mod clock;
mod contacts;
mod conversion;
mod counter_wiring;
mod data;
mod float;
mod flow;
mod handy;
mod hardware;
mod high_speed;
mod implied;
mod lookup;
mod opcode;
mod parameter;
mod positioning;
#[cfg(test)]
mod reference;
mod shift;
mod size;
mod strings;
mod transfer;

pub use counter_wiring::{CounterWiring, Phases};
use implied::Implied;
pub(crate) use lookup::{Form, find, find_gx_token, nearest};
pub use opcode::Opcode;
pub use parameter::{Data, Extent, Parameter};
pub(crate) use parameter::{Kinds, Shown};
pub(crate) use size::Elements;

use crate::hardware::Need;

/// A chapter of the reference: title, introduction and rows.
#[cfg_attr(not(test), expect(dead_code, reason = "the reference is written by a test"))]
pub(crate) struct Family {
    pub(crate) title: &'static str,
    pub(crate) introduction: &'static str,
    pub(crate) rows: &'static [Row],
}

pub(crate) static FAMILIES: &[&Family] = &[
    &contacts::FAMILY,
    &basic::FAMILY,
    &flow::FAMILY,
    &transfer::FAMILY,
    &arithmetic::FAMILY,
    &shift::FAMILY,
    &data::FAMILY,
    &blocks::FAMILY,
    &strings::FAMILY,
    &conversion::FAMILY,
    &float::FAMILY,
    &clock::FAMILY,
    &handy::FAMILY,
    &channels::FAMILY,
    &positioning::FAMILY,
    &high_speed::FAMILY,
    &hardware::FAMILY,
];

/// Every instruction, in the order of the reference.
pub fn rows() -> impl Iterator<Item = &'static Row> {
    FAMILIES.iter().flat_map(|family| family.rows)
}

/// The part that an instruction plays in a rung.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Tests something and joins the result to the rung.
    Contact(Join, Test),
    /// Combines or stores results: ANB, MPS, INV and the like.
    Connective,
    /// Is driven by the rung.
    Output,
    /// Stands on the rail, with no contact before it.
    Standalone,
    /// Marks a place to jump to.
    Label,
    /// An output that needs the hardware named here, for which softfx has no stand-in.
    Hardware(&'static str),
}

/// How a contact joins its rung.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    /// It starts a block.
    Load,
    /// In series.
    And,
    /// In parallel.
    Or,
}

/// When a contact conducts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// While its bit is on.
    On,
    /// While its bit is off.
    Off,
    /// Once, when its bit has turned on.
    Rising,
    /// Once, when its bit has turned off.
    Falling,
    /// While its two operands compare this way.
    Compare(Comparison),
}

/// A relation between two signed numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `>`
    Greater,
    /// `<`
    Less,
    /// `<>`
    Unequal,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
}

/// The widths that an instruction comes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Widths {
    Narrow,
    Both,
    Wide,
}

/// One instruction.
#[derive(Debug)]
pub struct Row {
    op: Opcode,
    pub(crate) fnc: Option<u16>,
    pub(crate) widths: Widths,
    pub(crate) has_pulse: bool,
    role: Role,
    parameters: &'static [Parameter],
    /// What it reads and writes besides its operands.
    pub(crate) implied: &'static [Implied],
    /// The least size of an instruction that has no FNC number, or the size of one whose words are not known.
    pub(crate) steps: Option<u8>,
    /// Its codes in GX's project files, where they are known: a group and a sub-code for each width.
    gx_tokens: &'static [u16],
    pub(crate) need: Option<Need>,
    /// What it does, or what to use in its place if it cannot run.
    pub(crate) description: &'static str,
}

/// An instruction without an FNC number.
const fn basic(op: Opcode, role: Role, steps: u8, parameters: &'static [Parameter]) -> Row {
    let fnc = None;
    let widths = Widths::Narrow;
    let steps = Some(steps);
    Row {
        op,
        fnc,
        widths,
        has_pulse: false,
        role,
        parameters,
        implied: &[],
        steps,
        gx_tokens: &[],
        need: None,
        description: "",
    }
}

/// An applied instruction. In `forms`, D is a 32-bit form, d says that there is no other, and P is a pulse form.
const fn applied(fnc: u16, op: Opcode, forms: &str, parameters: &'static [Parameter]) -> Row {
    let widths = match forms.as_bytes() {
        [b'D', ..] => Widths::Both,
        [b'd', ..] => Widths::Wide,
        _ => Widths::Narrow,
    };
    let has_pulse = matches!(forms.as_bytes(), [.., b'P']);
    Row {
        op,
        fnc: Some(fnc),
        widths,
        has_pulse,
        role: Role::Output,
        parameters,
        implied: &[],
        steps: None,
        gx_tokens: &[],
        need: None,
        description: "",
    }
}

impl Row {
    const fn does(self, description: &'static str) -> Self {
        Self { description, ..self }
    }

    const fn gx(self, gx_tokens: &'static [u16]) -> Self {
        Self { gx_tokens, ..self }
    }

    const fn touching(self, implied: &'static [Implied]) -> Self {
        Self { implied, ..self }
    }

    const fn playing(self, role: Role) -> Self {
        Self { role, ..self }
    }

    const fn needing(self, need: Need) -> Self {
        Self { need: Some(need), ..self }
    }

    const fn taking(self, steps: u8) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Which instruction it is.
    pub fn opcode(&self) -> Opcode {
        self.op
    }

    /// The name without D or P, such as `MOV` or `EADD`.
    pub fn mnemonic(&self) -> &'static str {
        self.op.mnemonic()
    }

    /// The part that it plays in a rung.
    pub fn role(&self) -> Role {
        self.role
    }

    /// Its operands, in order.
    pub fn parameters(&self) -> &'static [Parameter] {
        self.parameters
    }

    /// Every way to write it, each with whether that is a 32-bit form: MOV, MOVP, DMOV, DMOVP.
    pub fn spellings(&'static self) -> impl Iterator<Item = (String, bool)> {
        self.forms().map(|form| (form.to_string(), form.wide))
    }

    pub(crate) fn forms(&'static self) -> impl Iterator<Item = Form> {
        let widths: &[bool] = match self.widths {
            Widths::Narrow => &[false],
            Widths::Both => &[false, true],
            Widths::Wide => &[true],
        };
        let pulses: &[bool] = if self.has_pulse { &[false, true] } else { &[false] };
        widths.iter().flat_map(move |&wide| pulses.iter().map(move |&pulse| Form { row: self, wide, pulse }))
    }
}
