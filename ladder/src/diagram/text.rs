//! A diagram in characters.

use std::fmt::{self, Write};

use indexmap::IndexMap;

use super::{Diagram, Rung, label::Outline};

const COLUMN: usize = 10;

impl fmt::Display for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rungs.iter().try_for_each(|rung| writeln!(f, "{rung}"))
    }
}

/// A comment must not reach a terminal as an escape sequence.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl fmt::Display for Rung {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Each row is a line of labels and a line of wires.
        let mut lines = vec![vec![' '; self.grid.columns * COLUMN + 1]; self.grid.rows * 2];
        let mut put =
            |x: usize, y: usize, text: &str| lines[y][x..].iter_mut().zip(text.chars()).for_each(|(a, b)| *a = b);
        let mut names = IndexMap::new();
        for wire in &self.grid.wires {
            put(wire.from.0 * COLUMN, wire.from.1 * 2 + 1, &"-".repeat((wire.to.0 - wire.from.0) * COLUMN + 1));
        }
        for cell in &self.grid.cells {
            let (outline, fields) = self.label(cell);
            let x = cell.at.0 * COLUMN;
            let y = cell.at.1 * 2 + 1;
            let text = printable(&fields.iter().map(|field| field.text.as_str()).collect::<Vec<_>>().join(" "));
            let width = cell.width * COLUMN - 1;
            let symbol = match outline {
                Outline::Contact(sign) => {
                    put(x + 1, y - 1, &format!("{text:^width$}"));
                    format!("|{sign}|")
                }
                Outline::Coil => format!("({text})"),
                Outline::Box => format!("[{text}]"),
            };
            put(x, y, &format!("{symbol:-^0$}", width + 2));
            names.extend(fields.into_iter().filter_map(|field| field.device.zip(field.name)));
        }
        let verticals = || self.grid.wires.iter().filter(|wire| wire.from.1 != wire.to.1);
        for wire in verticals() {
            for y in wire.from.1 * 2 + 1..wire.to.1 * 2 + 1 {
                put(wire.from.0 * COLUMN, y, "|");
            }
        }
        for (x, y) in verticals().flat_map(|wire| [wire.from, wire.to]) {
            put(x * COLUMN, y * 2 + 1, "+");
        }

        self.comments().try_for_each(|comment| writeln!(f, "{}", format!("; {}", printable(&comment)).trim_end()))?;
        for (y, line) in lines.iter().enumerate() {
            let inner: String = line[1..line.len() - 1].iter().collect();
            let step = if y == 1 { self.step().to_string() } else { String::new() };
            writeln!(f, "{step:>5} |{inner}|")?;
        }
        names.iter().try_for_each(|(device, name)| {
            write!(f, "{:6}{device}: {}", "", printable(name))?;
            f.write_char('\n')
        })
    }
}
