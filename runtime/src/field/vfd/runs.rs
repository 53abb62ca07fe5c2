//! Which macros are to run: those that were started, and those whose area is not as it should be.

use std::collections::VecDeque;

use super::{Display, macros::Data};
use crate::field::ProcessImage;

#[derive(Clone, Default)]
struct Owner {
    /// What it was last started with.
    started: Option<Data>,
    /// What its area shows.
    drawn: Option<Data>,
    /// What it did not end with in time. It is not tried with that again until it is started.
    failed: Option<Data>,
}

#[derive(Default)]
pub(super) struct Runs {
    /// Macros without an area, each at most once.
    effects: VecDeque<(usize, Data)>,
    /// One for each macro, though only those with an area use it.
    owners: Vec<Owner>,
    /// Owners take turns, so that one whose data never rest cannot starve the rest.
    next_owner: usize,
}

impl Runs {
    pub(super) fn follow(&mut self, display: &Display, is_connected: bool, image: &mut ProcessImage) {
        self.owners.resize(display.macros.len(), Owner::default());
        for (number, (settings, owner)) in display.macros.iter().zip(&mut self.owners).enumerate() {
            while let Some(message) = settings.start.and_then(|start| image.take(start)) {
                let data = settings.data_in(&message);
                if settings.area.is_some() {
                    *owner = Owner { started: Some(data), ..Owner::default() };
                } else if let Some((_, waiting)) = self.effects.iter_mut().find(|(waiting, _)| *waiting == number) {
                    *waiting = data;
                } else if is_connected {
                    self.effects.push_back((number, data));
                }
            }
        }
    }

    /// An effect that is shown long after its cause would mislead.
    pub(super) fn drop_effects(&mut self) {
        self.effects.clear();
    }

    pub(super) fn note_screen_cleared(&mut self) {
        for owner in &mut self.owners {
            owner.drawn = None;
        }
    }

    pub(super) fn note_failure(&mut self, number: usize) {
        if let Some(owner) = self.owners.get_mut(number) {
            owner.failed = owner.drawn.take();
        }
    }

    /// What a macro's area should show, if it owns that now.
    fn wanted(&self, number: usize, display: &Display, image: &ProcessImage) -> Option<Data> {
        let (settings, owner) = display.macros.get(number).zip(self.owners.get(number))?;
        let area = settings.area.as_ref()?;
        let is_shown = area.show.value(image) != 0 && area.page.is_none_or(|page| page == display.page.value(image));
        let data = if settings.start.is_some() { owner.started.clone() } else { Some(settings.present_data(image)) };
        data.filter(|data| is_shown && owner.failed.as_ref() != Some(data))
    }

    /// The numbers of the macros that own their areas now.
    pub(super) fn owners(&self, display: &Display, image: &ProcessImage) -> Vec<usize> {
        (0..self.owners.len()).filter(|number| self.wanted(*number, display, image).is_some()).collect()
    }

    pub(super) fn next(&mut self, display: &Display, image: &ProcessImage) -> Option<(usize, Data)> {
        // The effect is taken first, so that in STOP it is dropped and not kept for the next RUN.
        if let Some(effect) = self.effects.pop_front()
            && image.is_running()
        {
            return Some(effect);
        }
        let mut turns = (0..self.owners.len()).map(|step| (self.next_owner + step) % self.owners.len());
        let (number, data) = turns.find_map(|number| {
            let data = self.wanted(number, display, image)?;
            (self.owners[number].drawn.as_ref() != Some(&data)).then_some((number, data))
        })?;
        self.owners[number].drawn = Some(data.clone());
        self.next_owner = number + 1;
        Some((number, data))
    }
}
