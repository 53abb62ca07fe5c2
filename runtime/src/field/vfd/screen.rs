//! What the module has been sent, and the commands that bring it up to date.

use std::time::Duration;

use softfx_io::gu3900b::Command;

use super::{
    Display,
    fields::{Cell, Content, Field},
};
use crate::field::ProcessImage;

/// An image is cut into commands of this much data, so that a newer value never waits long.
const MAX_IMAGE_BYTES: usize = 128;

#[derive(Clone)]
struct ShownCell {
    cell: Cell,
    inverted: bool,
}

/// None stands for "not known" throughout, so a default screen sends everything.
#[derive(Default)]
pub(super) struct Screen {
    page: Option<i32>,
    /// The macros that own their areas.
    owners: Vec<usize>,
    /// What the module shows in each cell of each field.
    shown: Vec<Vec<Option<ShownCell>>>,
    /// The last command of each kind that sets something.
    settings: Vec<Command>,
    /// Fields take turns, so that one which never rests cannot starve the rest.
    next_field: usize,
}

impl Screen {
    /// Sends everything again, over what is there.
    pub(super) fn forget_all_but_page(&mut self) {
        *self = Self { page: self.page, owners: std::mem::take(&mut self.owners), ..Self::default() };
    }

    /// A macro may have changed any setting, so after one has run they are all sent again.
    pub(super) fn forget_settings(&mut self) {
        self.settings.clear();
    }

    /// Sets the page and the macros that own areas. It gives true if either has changed, because the screen must then
    /// be cleared.
    pub(super) fn turn_to(&mut self, page: i32, owners: Vec<usize>) -> bool {
        let is_new = self.page != Some(page) || self.owners != owners;
        if is_new {
            self.page = Some(page);
            self.owners = owners;
            self.shown = Vec::new();
        }
        is_new
    }

    fn has_room_for(&self, field: &Field, display: &Display) -> bool {
        let mut areas = self.owners.iter().filter_map(|number| display.macros.get(*number)?.area.as_ref());
        field.page.is_none_or(|own| Some(own) == self.page) && !areas.any(|area| area.bounds.overlaps(&field.bounds()))
    }

    /// Adds the command unless it is in force.
    fn set(&mut self, commands: &mut Vec<Command>, setting: Command) {
        let is_same_kind = |other: &Command| match (other, &setting) {
            (Command::WritePort(a, _), Command::WritePort(b, _)) => a == b,
            _ => std::mem::discriminant(other) == std::mem::discriminant(&setting),
        };
        if !self.settings.contains(&setting) {
            self.settings.retain(|other| !is_same_kind(other));
            self.settings.push(setting.clone());
            commands.push(setting);
        }
    }

    pub(super) fn has_outputs(&self, display: &Display, image: &ProcessImage) -> bool {
        port_levels(display, image).all(|command| self.settings.contains(&command))
    }

    /// The next small step toward the image. Empty when there is nothing to do.
    pub(super) fn next_change(&mut self, display: &Display, image: &ProcessImage, now: Duration) -> Vec<Command> {
        let mut commands = Vec::new();
        if self.settings.is_empty() {
            commands.extend([Command::PlainText, display.characters.code_table()]);
            // The levels go before the directions, so that a pin is never driven with an old level.
            for levels in port_levels(display, image) {
                self.set(&mut commands, levels);
            }
            commands.extend(display.outputs.iter().map(|port| Command::PortDirection(port.number, 0xFF)));
            commands.extend(display.inputs.iter().map(|port| Command::PortDirection(port.number, 0)));
        }
        for levels in port_levels(display, image) {
            self.set(&mut commands, levels);
        }
        let eighths = (display.brightness.value(image).clamp(0, 100) * 8 + 99) / 100;
        self.set(&mut commands, Command::Brightness(eighths as u8));
        self.shown.resize(display.fields.len(), Vec::new());
        for _ in 0..display.fields.len() {
            let number = self.next_field % display.fields.len();
            self.next_field = number + 1;
            let field = &display.fields[number];
            if self.has_room_for(field, display)
                && self.redraw(&mut commands, number, field, display, field.appearance(image, display.characters, now))
            {
                break;
            }
        }
        commands
    }

    /// Adds the cells from the first to the last that differ. False if none does.
    fn redraw(
        &mut self,
        commands: &mut Vec<Command>,
        number: usize,
        field: &Field,
        display: &Display,
        (cells, inverted): (Vec<Cell>, bool),
    ) -> bool {
        let shown = &mut self.shown[number];
        shown.resize(cells.len(), None);
        let differs =
            |n: &usize| shown[*n].as_ref().is_none_or(|old| old.cell != cells[*n] || old.inverted != inverted);
        let Some((mut first, mut last)) = (0..cells.len()).find(differs).zip((0..cells.len()).rfind(differs)) else {
            return false;
        };
        let (cell_width, rows) = field.cell();
        if !matches!(field.content, Content::Text { .. }) {
            last = last.min(first + MAX_IMAGE_BYTES / usize::from(rows) - 1);
        }
        // Both halves of a two-byte character go together.
        first -= usize::from(cells[first].is_empty());
        last += usize::from(cells.get(last + 1).is_some_and(Vec::is_empty));
        for n in first..=last {
            shown[n] = Some(ShownCell { cell: cells[n].clone(), inverted });
        }

        let data = cells[first..=last].concat();
        self.set(commands, Command::Invert(inverted));
        let drawing = match field.content {
            Content::Bar { .. } | Content::Image { .. } => Command::Image(rows, data),
            Content::Text { typeface, .. } => {
                self.set(commands, Command::Font(typeface.font));
                self.set(commands, Command::Magnify(typeface.across, typeface.down));
                self.set(commands, Command::TwoByte(display.characters.two_byte_in(typeface.font)));
                Command::Text(data)
            }
        };
        commands.extend([Command::Cursor(field.x + first as u16 * cell_width, field.row), drawing]);
        true
    }
}

/// Outputs are off unless the PLC runs.
fn port_levels<'a>(display: &'a Display, image: &'a ProcessImage) -> impl Iterator<Item = Command> + 'a {
    display.outputs.iter().map(|port| {
        let levels = image.output(port.from).iter().rfold(0, |levels, &bit| levels << 1 | bit as u8);
        Command::WritePort(port.number, if image.is_running() { levels } else { 0 })
    })
}
