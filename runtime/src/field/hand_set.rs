//! In a simulation, an input that somebody sets is set at its emulated module, which would else overwrite it.

use super::{Wiring, process_image::Inputs};
use crate::cpu::memory::{Block, Cell};
use crate::cpu::plc::{Mode, Plc};

/// The scan's side. It sees what has written the inputs since END.
pub(super) struct HandSet {
    /// For each input value.
    at_end: Vec<i32>,
    set: Vec<Option<i32>>,
    /// A stop or a start clears devices, and that must not be taken for somebody's write. So these two are compared.
    mode: Mode,
    starts: u32,
}

fn is_forced(element: Block, plc: &Plc) -> bool {
    element.bounds().is_some_and(|bounds| plc.forces().touch(&bounds))
}

/// Each element of the emulated inputs, with its place among all input values.
fn elements(wiring: &Wiring) -> impl Iterator<Item = (usize, Block)> {
    wiring.terminals.iter().flat_map(|terminal| {
        let input = &wiring.inputs[terminal.input.0];
        input.places.clone().zip((0..).map_while(|n| input.block.skip(n).take(1)))
    })
}

/// A release must not be taken for somebody's write either, so a forced input counts with what its release would leave.
fn unforced_value(element: Block, plc: &Plc) -> i32 {
    if !is_forced(element, plc) {
        return element.get(plc.memory(), 0);
    }
    let released = |address| i32::from(plc.forces().released_value(plc.memory(), address));
    let bits = || element.addresses().rfold(0, |value, address| value << 1 | released(address));
    match element.cell() {
        Cell::Bit | Cell::LongGroup(_) => bits(),
        Cell::Group(_) => (bits() as i16).into(),
        Cell::WordBit | Cell::Word | Cell::Long => element.get(plc.memory(), 0),
    }
}

impl HandSet {
    pub(super) fn new(wiring: &Wiring, plc: &Plc) -> Self {
        let count = wiring.input_values();
        let mut hand_set = Self { at_end: vec![0; count], set: vec![None; count], mode: Mode::Stop, starts: 0 };
        hand_set.note_end(wiring, plc);
        hand_set
    }

    pub(super) fn note_end(&mut self, wiring: &Wiring, plc: &Plc) {
        self.mode = plc.mode();
        self.starts = plc.starts();
        for (place, element) in elements(wiring) {
            self.at_end[place] = unforced_value(element, plc);
        }
    }

    /// Before a scan. Without `inputs`, the worker is in the way, and what was set waits.
    pub(super) fn pass_on(&mut self, wiring: &Wiring, plc: &Plc, inputs: Option<&mut Inputs>) {
        if self.mode == plc.mode() && self.starts == plc.starts() {
            for (place, element) in elements(wiring) {
                let value = element.get(plc.memory(), 0);
                if value != self.at_end[place] && !is_forced(element, plc) {
                    self.set[place] = Some(value);
                }
            }
        }
        let Some(inputs) = inputs else { return };
        for (waiting, set) in inputs.hand_set.iter_mut().zip(&mut self.set) {
            *waiting = set.take().or(*waiting);
        }
    }
}
