//! The devices that an instruction reads and writes, as its row of the table gives them.

use std::ops::RangeInclusive;

use crate::{
    Area, Base, Cpu, Device, Instruction, Operand,
    table::{Data, Elements, Extent, Parameter},
};

/// M8170-M8177 catch the pulses of X0-X7.
const PULSE_CATCH: RangeInclusive<u16> = 8170..=8177;
/// A string of 400 bytes with its terminator takes no more, even at one byte in each word.
const LONGEST_STRING_WORDS: u32 = 401;

/// What an instruction does with a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// It names a range, and does nothing with it here. REF does.
    Name,
    /// It never changes it.
    Read,
    /// It reads it, but writes it while M8024 is on. BMOV does.
    ReadUnlessReversed,
    /// It sweeps a range clear, and may read it. That a device lies there does not tell that it is in use.
    Clear,
    /// It gives it values, and may read it.
    Write,
}

impl Access {
    /// Whether the instruction is meant to change the device.
    pub fn is_written(self) -> bool {
        matches!(self, Self::Clear | Self::Write)
    }

    /// Whether it ever can.
    pub fn may_change(self) -> bool {
        self.is_written() || self == Self::ReadUnlessReversed
    }
}

/// A run of devices that an instruction reads or writes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Use {
    /// What it does with them.
    pub access: Access,
    /// The operand that names the first of them. None for an index register, and for what no operand names.
    pub operand: Option<usize>,
    /// Those that the list alone tells. A string has one word here, and so has a block whose count is a register.
    pub devices: RangeInclusive<Device>,
    /// All that it can come to, whatever memory holds, while its index is 0.
    pub reach: RangeInclusive<Device>,
    /// It moves both ranges within their area.
    pub index: Option<Device>,
}

impl Use {
    /// Devices that no operand names.
    pub(crate) fn implied(access: Access, devices: RangeInclusive<Device>) -> Self {
        Self { access, operand: None, reach: devices.clone(), devices, index: None }
    }

    /// Each of [`Self::devices`].
    pub fn each(&self) -> impl Iterator<Item = Device> + use<> {
        let (first, last) = self.devices.clone().into_inner();
        std::iter::successors(Some(first), |device| device.offset(1)).take_while(move |&device| device <= last)
    }

    /// Its reach, when its index has moved its first device to this one.
    pub fn reach_from(&self, first: Device) -> RangeInclusive<Device> {
        let last_of_area = first.area().last();
        // A reach that was cut at the end of its area may be of any length.
        if *self.reach.end() == last_of_area {
            return first..=last_of_area;
        }
        let more = self.reach.end().position() - self.reach.start().position();
        first..=first.offset(more.into()).unwrap_or(last_of_area)
    }

    /// All that it can come to, with any index.
    pub fn widest_reach(&self) -> RangeInclusive<Device> {
        let area = self.reach.start().area();
        if self.index.is_some() { area.first()..=area.last() } else { self.reach.clone() }
    }
}

impl Instruction {
    /// All that it may read or write on this CPU, apart from the devices that show an operation error.
    pub fn uses(&self, cpu: Cpu) -> Vec<Use> {
        let mut uses = Vec::new();
        for (position, operand) in self.operands.iter().enumerate() {
            uses.extend(self.operand_use(position));
            uses.extend(self.high_word_use(position));
            // A 32-bit constant takes Z together with its V.
            let is_long_constant = operand.device().is_none() && self.operand_words(position) == 2;
            let high_index = if is_long_constant { operand.index.and_then(high_word) } else { None };
            uses.extend(operand.index.into_iter().chain(high_index).map(|it| Use::implied(Access::Read, it..=it)));
        }
        uses.extend(Vec::from_iter(uses.iter().filter_map(caught_inputs)));
        for implied in self.row().implied {
            implied.add_to(&mut uses, self, cpu);
        }
        uses
    }

    /// The devices that an operand covers, as far as the list alone tells: without its index, and with one element
    /// for a string or for a count that is not a constant.
    pub fn devices(&self, position: usize) -> Option<RangeInclusive<Device>> {
        self.operand_use(position).map(|it| it.devices)
    }

    fn operand_use(&self, position: usize) -> Option<Use> {
        let operand = self.operands.get(position)?;
        let parameter = self.row().parameters().get(position)?;
        let first = operand.device()?;
        let each = match operand.base {
            _ if matches!(first.area(), Area::V | Area::Z) => 0,
            Base::WordBit(..) => 0,
            Base::Group(digits, _) => 4 * u32::from(digits),
            _ => u32::from(self.operand_words(position) / first.area().words().max(1)).max(1),
        };
        let through = |elements: u32| {
            first..=first.offset(each.saturating_mul(elements).saturating_sub(1)).unwrap_or(first.area().last())
        };
        let Elements { sure, most } = self.elements(position, parameter, operand);
        let access = parameter.access_in(self);
        Some(Use {
            access,
            operand: Some(position),
            devices: through(sure),
            reach: through(most),
            index: operand.index,
        })
    }

    /// An operand of two words that starts at a Z goes on in its V.
    fn high_word_use(&self, position: usize) -> Option<Use> {
        let operand = self.operands.get(position)?;
        let parameter = self.row().parameters().get(position)?;
        let high = high_word(operand.device()?)?;
        let words =
            self.elements(position, parameter, operand).most.saturating_mul(self.operand_words(position).into());
        (words > 1).then(|| Use::implied(parameter.access_in(self), high..=high))
    }

    fn elements(&self, position: usize, parameter: &Parameter, operand: &Operand) -> Elements {
        let is_group = matches!(operand.base, Base::Group(..));
        match (parameter.size, parameter.extent()) {
            (Some(size), _) => size(self, position),
            (_, Extent::Fixed(elements)) => Elements::exactly(elements.into()),
            (_, Extent::Pair) => Elements::exactly(if is_group { 1 } else { 2 }),
            (_, Extent::Counted(at)) => Elements::counted(self, at),
            _ if parameter.data() == Data::Text && !is_group => Elements { sure: 1, most: LONGEST_STRING_WORDS },
            _ => Elements::OPEN,
        }
    }
}

fn high_word(register: Device) -> Option<Device> {
    if register.area() == Area::Z { Device::new(Area::V, register.number()) } else { None }
}

/// A program that reads a pulse catch relay needs its input.
fn caught_inputs(relays: &Use) -> Option<Use> {
    let first = relays.devices.start();
    let last = relays.devices.end();
    if first.area() != Area::SpecialM || relays.access.is_written() {
        return None;
    }
    let input = |relay: u16| Device::new(Area::X, relay.checked_sub(*PULSE_CATCH.start())?);
    let inputs = input(first.number().max(*PULSE_CATCH.start()))?..=input(last.number().min(*PULSE_CATCH.end()))?;
    (!inputs.is_empty()).then(|| Use::implied(Access::Read, inputs))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Hardware, LoadOptions, Program};

    /// What a list does with a device, as far as the list tells.
    fn access(list: &str, cpu: Cpu, device: &str) -> Option<Access> {
        let options = LoadOptions { hardware: Hardware::ALL, ..LoadOptions::default() };
        let program = Program::load("a.il", format!("LD M8000\n{list}").as_bytes(), &options).unwrap();
        let mut uses = program.instructions().iter().flat_map(|instruction| instruction.uses(cpu));
        uses.find(|it| it.devices.contains(&device.parse().unwrap())).map(|it| it.access)
    }

    /// The property in the runtime shows that no row says too little. These show that they do not say too much.
    #[test]
    fn a_block_ends_where_its_manual_says() {
        for (list, last, next) in [
            ("DECO D40 Y10 K3", "Y17", "Y20"),
            ("DECO X0 D0 K3", "X2", "X3"),
            ("DECO X0 D0 K3", "D0", "D1"),
            ("ENCO M0 D0 K4", "M15", "M16"),
            ("HOUR K1 D0 M0", "D1", "D2"),
            ("DHOUR K1 D0 M0", "D2", "D3"),
            ("BINDA K1 D0", "D3", "D4"),
            ("DBINDA K1 D0", "D5", "D6"),
            ("DABIN D0 D9", "D2", "D3"),
            ("SORT D0 K5 K4 D100 K1", "D119", "D120"),
            ("DSORT2 D0 K5 K4 D100 K1", "D39", "D40"),
            ("ASCI D0 D10 K8", "D1", "D2"),
            ("WTOB D0 D10 K5", "D2", "D3"),
            ("ABSD D0 C0 M0 K4", "D7", "D8"),
            ("CMP K1 K2 D0.0", "D0", "D1"),
            ("DMOV K1 Z0", "V0", "Z1"),
            ("DMOV K1Z3 D0", "V3", "V4"),
            ("OUT C252 K9", "X2", "X3"),
            ("FEND\nI301\nIRET", "X3", "X2"),
            ("AND M8174\nOUT M0", "X4", "X5"),
            ("DVIT K1 K1 Y1 Y5", "X1", "X0"),
            ("ADPRW K1 H1 K0 K20 D0", "D1", "D2"),
        ] {
            let list = if list.starts_with("FEND") { format!("OUT M0\n{list}") } else { list.to_owned() };
            assert!(access(&list, Cpu::Fx3u, last).is_some(), "{list}");
            assert_eq!(access(&list, Cpu::Fx3u, next), None, "{list}");
        }
    }

    #[test]
    fn a_move_writes_its_output_and_the_devices_of_its_axis_on_this_cpu() {
        let written = |cpu, device| access("DDRVA K1 K1 Y1 Y5", cpu, device) == Some(Access::Write);
        assert!(["Y1", "Y5", "D8350", "D8351", "M8350", "M8029"].iter().all(|it| written(Cpu::Fx3u, it)));
        assert!(!["D8340", "D8353", "D8142"].iter().any(|it| written(Cpu::Fx3u, it)));
        assert!(written(Cpu::Fx1n, "D8142") && !written(Cpu::Fx1n, "D8350"));
    }
}
