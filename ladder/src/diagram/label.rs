//! What is written on a symbol.

use crate::{
    Base, Device, Instruction,
    table::{Data, Opcode, Role, Shown, Test},
};

/// The characters that fit in a column, with room for the brackets around them.
const COLUMN_CHARACTERS: usize = 8;
/// A longer string constant is cut.
const WIDEST_FIELD: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outline {
    /// With the sign between its bars.
    Contact(&'static str),
    Coil,
    Box,
}

/// A mnemonic or an operand.
pub(super) struct Field {
    pub(super) text: String,
    pub(super) columns: usize,
    pub(super) device: Option<Device>,
    pub(super) name: Option<String>,
    /// Its value, in the notation of the command line, with the index if it has one.
    pub(super) value: Option<String>,
    /// The value is not printed, since the contact or coil shows it.
    pub(super) is_state: bool,
}

impl Field {
    pub(super) fn plain(text: String) -> Self {
        let columns = text.chars().count().div_ceil(COLUMN_CHARACTERS).clamp(1, WIDEST_FIELD);
        Self {
            text: cut(&text, columns * COLUMN_CHARACTERS),
            columns,
            device: None,
            name: None,
            value: None,
            is_state: false,
        }
    }
}

fn cut(text: &str, length: usize) -> String {
    let fits = text.chars().count() <= length;
    if fits { text.to_owned() } else { text.chars().take(length - 1).chain(['…']).collect() }
}

pub(super) fn outline(instruction: &Instruction) -> Outline {
    match instruction.row().role() {
        Role::Contact(_, Test::On) => Outline::Contact(" "),
        Role::Contact(_, Test::Off) => Outline::Contact("/"),
        Role::Contact(_, Test::Rising) => Outline::Contact("↑"),
        Role::Contact(_, Test::Falling) => Outline::Contact("↓"),
        _ if instruction.opcode() == Opcode::Out => Outline::Coil,
        _ => Outline::Box,
    }
}

fn operand(instruction: &Instruction, n: usize) -> Field {
    let operand = &instruction.operands[n];
    let words = instruction.operand_words(n);
    let mut field = Field { device: operand.device(), ..Field::plain(operand.to_string()) };
    let is_counting_coil = outline(instruction) == Outline::Coil && field.device.is_some_and(|it| it.area().counts());
    let parameter = instruction.row().parameters().get(n);
    let data = parameter.map(|parameter| parameter.data());
    let (data, words) = match parameter.and_then(|parameter| parameter.shown) {
        Some(Shown::Doubled) => (data, 2 * words),
        Some(Shown::As(Data::Number)) => (data, 1 + u16::from(instruction.is_wide())),
        Some(Shown::As(other)) => (Some(other), words),
        None => (data, words),
    };
    let view = match (data, &operand.base) {
        _ if n == 0 && is_counting_coil => "",
        (_, Base::Decimal(_) | Base::Hex(_)) if words == 2 => ":i32",
        (_, Base::Device(_)) if words == 4 => ":i64",
        (Some(Data::Text), Base::Device(_)) => ":str",
        (Some(Data::Float), _) => ":f32",
        (_, Base::Device(device)) if words == 2 && device.area().words() == 1 => ":i32",
        (_, Base::Device(device)) if words == 0 && device.area().counts() => ":bit",
        _ => "",
    };
    field.is_state = words == 0 && outline(instruction) != Outline::Box && !is_counting_coil;
    let is_indexed_number = operand.index.is_some() && matches!(operand.base, Base::Decimal(_) | Base::Hex(_));
    if field.device.is_some() || is_indexed_number {
        field.value = Some(format!("{operand}{view}"));
        field.columns += usize::from(matches!(view, ":str" | ":i64"));
    }
    field
}

pub(super) fn fields(instruction: &Instruction) -> Vec<Field> {
    let mnemonic = instruction.form.to_string();
    let head = match instruction.row().role() {
        Role::Contact(_, Test::Compare(_)) => {
            let sign = mnemonic.trim_start_matches(char::is_alphabetic);
            Some(format!("{}{sign}", if instruction.is_wide() { "D" } else { "" }))
        }
        Role::Label => None,
        _ => (outline(instruction) == Outline::Box).then_some(mnemonic),
    };
    head.map(Field::plain).into_iter().chain((0..instruction.operands.len()).map(|n| operand(instruction, n))).collect()
}

pub(super) fn width(instruction: &Instruction) -> usize {
    fields(instruction).iter().map(|field| field.columns).sum()
}
