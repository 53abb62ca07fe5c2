//! `[[axis]]` and `[[block]]`. They have no link of their own: other tables carry their devices to the machine.

use softfx_ladder::{Area, Device, Invalid};

use super::FieldReader;
use crate::cpu::machine::peripherals::{
    BUFFER_WORDS, BlockSettings, PeripheralSettings,
    axis::{AxisSettings, Switch},
};
use crate::settings::{Entry, Table};

const ANY_POSITION: std::ops::RangeInclusive<i64> = i32::MIN as i64..=i32::MAX as i64;

/// The channels are left to the field links.
pub(crate) fn read(top: &mut Table<'_>, reader: &mut FieldReader<'_>) -> PeripheralSettings {
    let mut all = PeripheralSettings::default();
    top.tables("axis", |table| {
        let axis = axis(table, reader)?;
        if all.axes.iter().any(|other| other.output == axis.output) {
            table.refuse(Invalid::new(format!("Y{} has two axes", axis.output), "give each its own `output`"));
        }
        reader.positions.extend(axis.position);
        all.axes.push(axis);
        Some(())
    });
    top.tables("block", |table| {
        let block = block(table, reader)?;
        if all.blocks.iter().any(|other| other.unit == block.unit) {
            table.refuse(Invalid::new(format!("two blocks are unit {}", block.unit), "give each its own `unit`"));
        }
        all.blocks.push(block);
        Some(())
    });
    all
}

fn pulse_output(text: &str) -> Result<u8, Invalid> {
    let output = Some(text.trim().parse::<Device>()?).filter(|it| it.area() == Area::Y && it.number() < 4);
    output
        .map(|it| it.number() as u8)
        .ok_or_else(|| Invalid::new(format!("{text} is not a pulse output"), "they are Y0 to Y3"))
}

fn axis(table: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Option<AxisSettings> {
    let output = table.required("output", "\"Y0\"").and_then(|entry| entry.text(pulse_output));
    reader.unique_name(None, format!("axis{}", output.unwrap_or(0)));
    let [position, speed] = ["position", "speed"].map(|key| table.optional(key).and_then(|it| reader.target(it, 1, 2)));
    let [ready, direction] =
        ["ready", "direction"].map(|key| table.optional(key).and_then(|it| reader.source(it, 1, 0)));
    let simulation = table.table("simulate", |table| {
        let start = table.optional("start").and_then(|entry| entry.integer(ANY_POSITION));
        let switches = table.tables("switches", |table| {
            let input = table
                .required("input", "\"X0\"")
                .and_then(|entry| Some((reader.source(entry, 1, 0)?, entry.scalar()?.0)));
            let [from, to] = ["from", "to"].map(|key| table.optional(key).and_then(|it| it.integer(ANY_POSITION)));
            if from.or(to).is_none() || from.zip(to).is_some_and(|(from, to)| from > to) {
                table.refuse(Invalid::new(
                    "this switch has no range of positions",
                    "give `from`, `to` or both, the lower as `from`",
                ));
            }
            let (input, name) = input?;
            Some(Switch { name: name.to_owned(), input, closed: from.unwrap_or(i64::MIN)..=to.unwrap_or(i64::MAX) })
        });
        if switches.len() > 64 {
            table.refuse(Invalid::new("an axis has at most 64 switches", ""));
        }
        (start, switches)
    });
    let (start, switches) = simulation.unwrap_or_default();
    Some(AxisSettings { output: output?, position, speed, ready, direction, start, switches, is_named: true })
}

fn block(table: &mut Table<'_>, reader: &mut FieldReader<'_>) -> Option<BlockSettings> {
    let unit = table.required("unit", "0").and_then(|entry| entry.integer(0..=7));
    let name = reader.unique_name(table.optional("name"), format!("block{}", unit.unwrap_or(0)));
    let mut block = BlockSettings { name, ..BlockSettings::default() };
    let mut is_taken = vec![false; BUFFER_WORDS.into()];
    table.tables("buffer", |table| {
        let address =
            table.required("address", "5").and_then(|entry| entry.integer::<u16>(0..=i64::from(BUFFER_WORDS) - 1));
        let count = table.optional("count");
        let device = table.optional("device");
        let value = table.optional("value");
        let values = value.into_iter().flat_map(Entry::items).map(|it| it.integer::<i32>(-32768..=65535));
        let values: Vec<i32> = values.collect::<Option<_>>()?;
        let count = count.map_or(Some(values.len().max(1)), |entry| entry.integer(1..=BUFFER_WORDS.into()))?;
        let free =
            is_taken.get_mut(usize::from(address?)..usize::from(address?) + count).filter(|it| !it.contains(&true));
        let problem = match (device, free) {
            (_, None) => ("these addresses overlap others, or run past 32767", "give each address one entry"),
            (Some(device), Some(free)) if value.is_none() => {
                free.fill(true);
                block.mapped.push((address?, reader.source(device, count, 1)?));
                return Some(());
            }
            (None, Some(free)) if values.len() == 1 || values.len() == count => {
                free.fill(true);
                block.first_values.extend((address?..).zip(values.iter().map(|&it| it as i16).cycle().take(count)));
                return Some(());
            }
            _ => (
                "an entry needs either `device` or `value`",
                "`value` is one number, or one for each of `count` addresses",
            ),
        };
        table.refuse(Invalid::new(problem.0, problem.1));
        None
    });
    Some(BlockSettings { unit: unit?, ..block })
}
