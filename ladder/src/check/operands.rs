//! Whether an operand suits its place in an instruction.

use crate::{
    Area, Base, Code, Device, Diagnostic, Instruction, Interrupt, Operand,
    table::{Data, Extent, Kinds, Opcode, Parameter},
};

const LONGEST_CONSTANT: usize = 255;
const LONGEST_ASC: usize = 32;

/// An operand in its place.
struct Placed<'a> {
    instruction: &'a Instruction,
    parameter: &'a Parameter,
    operand: &'a Operand,
    /// The words in each element: 0 for a bit.
    words: u16,
}

/// The first problem of an operand, which may be a warning.
pub(crate) fn operand(instruction: &Instruction, position: usize) -> Result<(), Diagnostic> {
    let Some((parameter, operand)) =
        instruction.row().parameters().get(position).zip(instruction.operands.get(position))
    else {
        return Ok(());
    };
    let placed = Placed { instruction, parameter, operand, words: instruction.operand_words(position) };
    placed.kind()?;
    placed.width()?;
    placed.value()?;
    placed.fit()?;
    special_rules(instruction, position)
}

fn wrong_kind(message: String, hint: impl Into<String>) -> Result<(), Diagnostic> {
    Err(Diagnostic::error(Code::OperandKind, message, hint))
}

fn out_of_range(message: String, hint: impl Into<String>) -> Result<(), Diagnostic> {
    Err(Diagnostic::error(Code::OperandRange, message, hint))
}

impl Placed<'_> {
    fn kind(&self) -> Result<(), Diagnostic> {
        let Self { parameter, operand, .. } = self;
        let form = self.instruction.form;
        let name = parameter.name();
        let kind = Kinds::of(operand);
        // In an applied instruction, buffer memory can stand for any register that holds a number or a string.
        let is_register = kind == Kinds::BUFFER && form.row.fnc.is_some() && parameter.data() != Data::Device;
        if !parameter.kinds.contains(if is_register { Kinds::D } else { kind }) {
            let why = match kind {
                Kinds::X | Kinds::KN_X if parameter.is_written() => "inputs are read-only; ",
                Kinds::X | Kinds::Y | Kinds::M | Kinds::S if parameter.kinds.intersects(Kinds::GROUPS) => {
                    "bits are used as a number in a group such as K4M0; "
                }
                Kinds::REAL => "real numbers need a floating-point instruction, such as DEMOV or DEADD; ",
                _ => "",
            };
            let hint = format!("{why}{name} takes {}", parameter.kinds.listed());
            return wrong_kind(format!("{form} does not take {operand} as {name}"), hint);
        }
        if operand.index.is_some() && !parameter.indexable {
            return wrong_kind(format!("{form} does not take an index on {name}"), format!("write {}", operand.base));
        }
        Ok(())
    }

    fn width(&self) -> Result<(), Diagnostic> {
        let operand = self.operand;
        let form = self.instruction.form;
        let wider = "use a 32-bit instruction, such as DMOV";
        match operand.base {
            Base::Device(device) if self.words == 1 && device.area().words() == 2 => {
                wrong_kind(format!("{device} is 32 bits wide, but {form} takes 16 here"), wider)
            }
            Base::Device(device) if self.words == 2 && device.area() == Area::V => wrong_kind(
                format!("{device} cannot hold 32 bits"),
                format!("use Z{}, which has {device} as its high half", device.number()),
            ),
            Base::Group(5.., _) if self.words == 1 && self.parameter.extent() != Extent::Pair => {
                wrong_kind(format!("{operand} has more than the 16 bits that {form} takes here"), "use K1 to K4")
            }
            Base::Decimal(value) if self.words == 1 && i16::try_from(value).is_err() => out_of_range(
                format!("{operand} does not fit in 16 bits"),
                format!("keep to K-32768 to K32767, or {wider}"),
            ),
            Base::Hex(0x1_0000..) if self.words == 1 => {
                out_of_range(format!("{operand} does not fit in 16 bits"), format!("keep to H0 to HFFFF, or {wider}"))
            }
            _ => Ok(()),
        }
    }

    fn value(&self) -> Result<(), Diagnostic> {
        let operand = self.operand;
        let form = self.instruction.form;
        let name = self.parameter.name();
        if let Base::Text(text, bytes) = &operand.base {
            return match self.parameter.kinds {
                Kinds::STRING if !text.is_ascii() || !(1..=LONGEST_ASC).contains(&text.len()) => {
                    out_of_range(format!("{form} takes 1 to {LONGEST_ASC} ASCII characters"), "$MOV takes any string")
                }
                _ if bytes.len() > LONGEST_CONSTANT => out_of_range(
                    format!("the string has {} bytes, and a constant may have {LONGEST_CONSTANT}", bytes.len()),
                    "join shorter ones with $+",
                ),
                _ => Ok(()),
            };
        }
        let limits = match self.parameter.data() {
            Data::Preset if self.words == 1 => Some((0, i16::MAX.into())),
            _ => self.parameter.limits,
        };
        let value = match operand.device() {
            Some(device) if !self.parameter.kinds.contains(Kinds::INTEGER) => Some(device.number().into()),
            _ => operand.constant(self.words == 2),
        };
        match value.zip(limits) {
            Some((value, (least, greatest))) if !(least..=greatest).contains(&value) => out_of_range(
                format!("{form} does not take {operand} as {name}"),
                format!("{name} is {least} to {greatest}"),
            ),
            _ => Ok(()),
        }
    }

    /// Whether the devices that are sure to be used all exist.
    fn fit(&self) -> Result<(), Diagnostic> {
        let operand = self.operand;
        let (Some(first), None) = (operand.device(), operand.index) else { return Ok(()) };
        let elements = match (self.parameter.extent(), &operand.base) {
            (Extent::Fixed(elements), _) => elements.into(),
            (Extent::Pair, Base::Device(_)) => 2,
            (Extent::Counted(position), _) => {
                let count = self.instruction.operands.get(position);
                let wide = self.instruction.operand_words(position) == 2;
                count.and_then(|count| count.constant(wide)).map_or(1, |count| count.clamp(1, 0x1_0000) as u32)
            }
            _ => 1,
        };
        let left_in_area = u32::from(first.area().size() - first.position());
        let (needed, room, end) = match operand.base {
            Base::WordBit(_, bit) => (elements, 16 - u32::from(bit), format!("{first}.F")),
            Base::Group(digits, _) => (elements * 4 * u32::from(digits), left_in_area, String::new()),
            _ if self.words == 0 => (elements, left_in_area, String::new()),
            _ => (elements * u32::from(self.words), words_from(first), String::new()),
        };
        if needed <= room {
            return Ok(());
        }
        let message = match first.area() {
            Area::V | Area::Z => format!("{operand} is too small for what {} puts there", self.instruction.form),
            _ if end.is_empty() => format!("the block that starts at {operand} runs past {}", first.area().last()),
            _ => format!("the block that starts at {operand} runs past {end}"),
        };
        let hint = format!("it needs {needed} devices, and there are {room}");
        if self.parameter.fails_at_run_time {
            return Err(Diagnostic::warning(Code::OperandRange, message, format!("{hint}: it will fail when it runs")));
        }
        out_of_range(message, hint)
    }
}

/// The words from a device to the end of its area. Z is followed by its V, and V by nothing.
fn words_from(first: Device) -> u32 {
    match first.area() {
        Area::V => 1,
        Area::Z => 2,
        area => u32::from(area.size() - first.position()) * u32::from(area.words()),
    }
}

/// Rules that tie an operand to another, or to the instruction's width.
fn special_rules(instruction: &Instruction, position: usize) -> Result<(), Diagnostic> {
    let form = instruction.form;
    let operands = &instruction.operands;
    let device = |position: usize| operands.get(position).and_then(Operand::device);
    let constant = |position: usize| operands.get(position).and_then(|operand| operand.constant(form.wide));
    let at_most = |greatest: i32, why: &str| match constant(position) {
        Some(n) if n > greatest => {
            out_of_range(format!("{form} does not take K{n} here"), format!("{why} is at most {greatest}"))
        }
        _ => Ok(()),
    };
    let bits = if form.wide { 32 } else { 16 };
    match (instruction.opcode(), position) {
        (Opcode::Zrst, 1) => match (device(0).map(Device::area), device(1).map(Device::area)) {
            (Some(first), Some(last)) if first != last => {
                wrong_kind("ZRST needs both ends in one range".to_owned(), format!("the first is in {first}"))
            }
            _ => Ok(()),
        },
        (Opcode::Ror | Opcode::Rol | Opcode::Rcr | Opcode::Rcl, 0) => {
            match operands.first().map(|operand| &operand.base) {
                Some(Base::Group(digits, _)) if i32::from(*digits) * 4 != bits => {
                    wrong_kind(format!("{form} turns {bits} bits"), format!("use a group of K{}", bits / 4))
                }
                _ => Ok(()),
            }
        }
        (Opcode::Ror | Opcode::Rol | Opcode::Rcr | Opcode::Rcl, 1) => at_most(bits, "n"),
        (Opcode::Bon, 2) => at_most(bits - 1, "n"),
        (Opcode::Ser, 3) if form.wide => at_most(128, "in 32 bits, n"),
        (Opcode::Deco, 2) if instruction.operand_words(1) > 0 => at_most(4, "with a word as d, n"),
        (Opcode::Deco, 2) => match (device(1), instruction.devices(1), constant(2)) {
            (Some(first), Some(bits), Some(n @ 0..=8))
                if operands.get(1).is_some_and(|it| it.index.is_none()) && first.offset((1 << n) - 1).is_none() =>
            {
                let message = format!("the {} bits from {first} on run past {}", 1 << n, bits.end());
                let hint = "softfx writes those that exist; what an FX does is not confirmed";
                Err(Diagnostic::warning(Code::OperandRange, message, hint))
            }
            _ => Ok(()),
        },
        (Opcode::Hcmov, 0) => match device(0).map(|it| (it.area(), it.number())) {
            Some((Area::LongC, 235..) | (Area::SpecialD, 8099 | 8398)) | None => Ok(()),
            Some(_) => {
                out_of_range(format!("{form} does not take this counter as s"), "s is C235 to C255, D8099 or D8398")
            }
        },
        (Opcode::Enco, 2) if instruction.operand_words(0) > 0 => at_most(4, "with a word as s, n"),
        (Opcode::Sftr | Opcode::Sftl | Opcode::Wsfr | Opcode::Wsfl, 3) => {
            constant(2).map_or(Ok(()), |length| at_most(length, "the shift"))
        }
        (Opcode::Sort | Opcode::Sort2, 4) => constant(2).map_or(Ok(()), |columns| at_most(columns, "the key column")),
        (Opcode::Adprw, 1) if constant(1).is_some_and(|it| !matches!(it, 1..=6 | 0x0F | 0x10 | 0x16 | 0x17)) => {
            out_of_range(
                "softfx does not have this Modbus function".to_owned(),
                "it has H1 to H6, HF, H10, H16 and H17",
            )
        }
        (Opcode::Hscs, 2) if matches!(operands.get(2), Some(Operand { base: Base::Interrupt(it), .. }) if !matches!(it, Interrupt::Counter(_))) => {
            out_of_range("a comparison cannot start this interrupt".to_owned(), "use I010 to I060")
        }
        (Opcode::Ist, 2) if device(2) <= device(1) => out_of_range(
            "the last state is not above the first".to_owned(),
            "give the lowest and the highest state of the automatic sequence",
        ),
        _ => Ok(()),
    }
}
