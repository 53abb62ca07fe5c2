//! From a stretch of instructions to ops.
//!
//! Contacts are not read where they stand. They gather in a [`Logic`], which is worked out only when an output needs
//! it, when it would get a fifth input, or when one of its bits is about to be written.

use std::ops::{BitAnd, BitOr, Range};

use softfx_ladder::{
    Instruction,
    table::{Comparison, Join, Test},
};

use super::{
    constants::Constants,
    forms::{self, Form, Number},
    logic::Logic,
    ops::{Comparator, Counting, EdgeDetector, Formula, GroupMove, IndexedMove, Op, StringOp, WordBit},
    rungs::{Part, uses_result},
};
use crate::cpu::engine::translate::{Action, Code, Operation};
use crate::cpu::instructions::{Condition, SUM_FLAGS, holds};
use crate::cpu::machine::ERROR_FLAGS;
use crate::cpu::memory::{
    Bit, Word,
    layout::{self, CoilImage, spare},
};

pub(super) struct Fuser<'a> {
    constants: &'a mut Constants,
    ops: Vec<Op>,
    /// How many spare bits have been taken.
    temporaries: usize,
    /// The stretch runs on a live rail. If not, no output has power.
    rail: bool,
    /// The results that something will still use, as the plain interpreter would have them.
    blocks: Vec<Logic>,
    branches: Vec<Logic>,
    /// The value that the current output has taken off those stacks.
    in_hand: Logic,
    /// A sum may have been made whose flags are not yet in memory.
    owes_flags: bool,
}

fn is_device(bit: Bit) -> bool {
    bit < spare::BITS.start
}

/// An index may take a number out of its area.
fn can_fail(numbers: &[Number]) -> bool {
    numbers.iter().any(|number| matches!(number, Number::Indexed(_)))
}

fn combination(join: Join) -> fn(u16, u16) -> u16 {
    if join == Join::Or { u16::bitor } else { u16::bitand }
}

/// Builds the truth table of a [`Comparator`] whose comparison is joined with its `other` bit by `join`.
fn verdicts(comparison: Comparison, join: Join) -> u16 {
    // The table has two rows for each order of the numbers. `other` is off in the lower one and on in the upper.
    const LESS: u16 = 0b00_00_11;
    const EQUAL: u16 = 0b00_11_00;
    const GREATER: u16 = 0b11_00_00;
    const OTHER_IS_ON: u16 = 0b10_10_10;

    let mut comparison_holds = 0;
    for (rows, left) in [(LESS, -1), (EQUAL, 0), (GREATER, 1)] {
        if holds(comparison, left, 0) {
            comparison_holds |= rows;
        }
    }
    combination(join)(OTHER_IS_ON, comparison_holds)
}

impl<'a> Fuser<'a> {
    pub(super) fn new(rail: bool, constants: &'a mut Constants) -> Self {
        let blocks = vec![Logic::of(spare::RESULT)];
        Self {
            constants,
            ops: Vec::new(),
            temporaries: 0,
            rail,
            blocks,
            branches: Vec::new(),
            in_hand: Logic::OFF,
            owes_flags: false,
        }
    }

    pub(super) fn fuse(mut self, all: &[Instruction], code: &Code, parts: &[Part], positions: Range<usize>) -> Vec<Op> {
        if !uses_result(&parts[positions.start..]) {
            self.blocks.clear();
        } else if positions
            .start
            .checked_sub(1)
            .is_some_and(|before| matches!(code.operations[before].action, Action::Step(_)))
        {
            self.set_result(Logic::ON);
        }
        for position in positions {
            let operation = &code.operations[position];
            match parts[position] {
                Part::Output => {
                    self.output(&all[position], operation, position as u16, uses_result(&parts[position + 1..]))
                }
                Part::InOpenBlock { .. } => self.output_in_open_block(&all[position], operation, position as u16),
                _ => self.logic(operation, position as u16),
            }
        }
        if let Some(result) = self.blocks.pop().filter(|it| *it != Logic::of(spare::RESULT)) {
            self.store(result, spare::RESULT);
        }
        self.show_flags();
        self.ops
    }

    /// A spare bit that nothing pending reads. They are taken in turn, so that ops can pass each other.
    fn temporary(&mut self) -> Bit {
        let pending = || self.blocks.iter().chain(&self.branches).chain([&self.in_hand]);
        loop {
            self.temporaries += 1;
            let bit = Bit(spare::TEMPORARIES.start + (self.temporaries % spare::TEMPORARIES.len()) as u16);
            if !pending().any(|it| it.inputs().contains(&bit)) {
                return bit;
            }
        }
    }

    fn store(&mut self, logic: Logic, output: Bit) {
        self.ops.push(Op::Gate(logic, output));
    }

    /// Works a value out now, into a spare bit.
    fn evaluate(&mut self, logic: Logic) -> Bit {
        let output = self.temporary();
        self.store(logic, output);
        output
    }

    fn result(&self) -> Logic {
        self.blocks.last().copied().unwrap_or(Logic::OFF)
    }

    fn set_result(&mut self, logic: Logic) {
        self.blocks.pop();
        self.blocks.push(logic);
    }

    /// A bit that has the result, until the next write to a device.
    fn result_bit(&mut self) -> Bit {
        let bit = self.result().as_bit().unwrap_or_else(|| self.evaluate(self.result()));
        if bit != spare::OFF {
            self.set_result(Logic::of(bit));
        }
        bit
    }

    /// Works out every pending value that reads a bit which is about to be written.
    fn protect(&mut self, is_written: impl Fn(Bit) -> bool) {
        let is_at_risk = |logic: &Logic| logic.inputs().iter().any(|input| is_written(*input));
        while let Some(&old) = self.blocks.iter().chain(&self.branches).find(|it| is_at_risk(it)) {
            let new = Logic::of(self.evaluate(old));
            for it in self.blocks.iter_mut().chain(&mut self.branches).filter(|it| **it == old) {
                *it = new;
            }
        }
    }

    fn show_flags(&mut self) {
        if std::mem::take(&mut self.owes_flags) {
            self.ops.push(Op::ShowFlags);
        }
    }

    /// Before a device's bit is read or written.
    fn touch(&mut self, bit: Bit) {
        if SUM_FLAGS.contains(&bit) {
            self.show_flags();
        }
    }

    /// Joins the last two blocks.
    fn join(&mut self, combine: impl Fn(u16, u16) -> u16) {
        while let &[.., left, right] = &self.blocks[..] {
            if let Some(joined) = left.joined(right, &combine) {
                self.blocks.pop();
                return self.set_result(joined);
            }
            let (larger, back) = if left.inputs().len() >= right.inputs().len() { (left, 2) } else { (right, 1) };
            let place = self.blocks.len() - back;
            self.blocks[place] = Logic::of(self.evaluate(larger));
        }
    }

    fn edge(&mut self, rising: bool, input: Bit, position: u16) -> Bit {
        let output = self.temporary();
        self.ops.push(Op::Edge(EdgeDetector { rising, input, output, position }));
        output
    }

    fn logic(&mut self, operation: &Operation, position: u16) {
        self.blocks.pop_if(|_| operation.replaces_result);
        match operation.action {
            Action::Contact(join, test, edge_owner) => {
                if let Test::Compare(comparison) = test
                    && let Some(numbers) = self.compared_numbers(operation)
                {
                    return self.compare(comparison, numbers, operation.wide, join, position);
                }
                let contact = self.contact(operation, test, edge_owner as u16).unwrap_or_else(|| self.test(position));
                self.blocks.push(contact);
                if join != Join::Load {
                    self.join(combination(join));
                }
            }
            Action::AndBlock => self.join(combination(Join::And)),
            Action::OrBlock => self.join(combination(Join::Or)),
            Action::Push => self.branches.push(self.result()),
            Action::Read | Action::Pop => {
                self.set_result(self.branches.last().copied().unwrap_or(Logic::OFF));
                self.branches.pop_if(|_| matches!(operation.action, Action::Pop));
            }
            Action::Invert => self.set_result(self.result().inverted()),
            Action::ResultRose | Action::ResultFell => {
                let input = self.result_bit();
                let output = self.edge(matches!(operation.action, Action::ResultRose), input, position);
                self.set_result(Logic::of(output));
            }
            _ => {}
        }
    }

    fn contact(&mut self, operation: &Operation, test: Test, edge_owner: u16) -> Option<Logic> {
        let [argument] = &*operation.arguments else { return None };
        let input = forms::bit(argument).or_else(|| {
            let (word, bit) = forms::word_bit(argument)?;
            let output = self.temporary();
            self.ops.push(Op::WordBit(WordBit { word, bit, output }));
            Some(output)
        })?;
        self.touch(input);
        Some(match test {
            Test::Off => Logic::of(input).inverted(),
            Test::Rising | Test::Falling => Logic::of(self.edge(test == Test::Rising, input, edge_owner)),
            _ => Logic::of(input),
        })
    }

    /// Gives the operands of a compare contact, unless one of them has a form that only the plain interpreter reads.
    fn compared_numbers(&mut self, operation: &Operation) -> Option<[Number; 2]> {
        let [left, right] = &*operation.arguments else { return None };
        let left = forms::number(left, operation.wide, self.constants)?;
        let right = forms::number(right, operation.wide, self.constants)?;
        Some([left, right])
    }

    /// Adds a compare contact to the rung.
    ///
    /// A [`Comparator`] joins its comparison with one more bit at no cost. Where it can, that bit is the result so far,
    /// which saves the gate that would join the two.
    fn compare(&mut self, comparison: Comparison, numbers: [Number; 2], wide: bool, join: Join, position: u16) {
        let load_can_fail = can_fail(&numbers);
        if load_can_fail {
            self.protect(|bit| ERROR_FLAGS.contains(&bit));
        }
        let (sources, loaded) = self.load_all(numbers, wide, spare::ON, position);
        let output = self.temporary();

        if join != Join::Load
            && !load_can_fail
            && let Some(result) = self.result().as_bit()
        {
            let verdicts = verdicts(comparison, join);
            self.ops.push(Op::Compare(wide, Comparator { sources, other: result, output, verdicts }));
            self.set_result(Logic::of(output));
        } else {
            // A contact whose operand could not be loaded does not conduct, so here the extra bit is `loaded`.
            let verdicts = verdicts(comparison, Join::And);
            self.ops.push(Op::Compare(wide, Comparator { sources, other: loaded, output, verdicts }));
            self.blocks.push(Logic::of(output));
            if join != Join::Load {
                self.join(combination(join));
            }
        }
    }

    /// Copies a number to a register. Gives a bit that is on if that had power and did not fail.
    fn load(&mut self, from: Number, to: Word, wide: bool, power: Bit, position: u16) -> Bit {
        let op = match from {
            Number::Register(from) => Op::Move(wide, Formula { power, sources: [to, from], target: to }),
            Number::Indexed(indexed) => Op::LoadIndexed(wide, IndexedMove { power, indexed, plain: to, position }),
            Number::Group(first, bits) => {
                for n in 0..bits.into() {
                    self.touch(first.plus(n));
                }
                Op::LoadGroup(wide, GroupMove { power, first, bits, register: to })
            }
        };
        self.ops.push(op);
        if can_fail(&[from]) { spare::LOADED } else { power }
    }

    /// The same for an instruction's sources, which go to spare registers unless they are in registers already.
    fn load_all<const COUNT: usize>(
        &mut self,
        numbers: [Number; COUNT],
        wide: bool,
        mut power: Bit,
        position: u16,
    ) -> ([Word; COUNT], Bit) {
        let registers = std::array::from_fn(|n| match numbers[n] {
            Number::Register(register) => register,
            other => {
                let copy = spare::STAGED.start.plus(2 * n as u16);
                power = self.load(other, copy, wide, power, position);
                copy
            }
        });
        (registers, power)
    }

    /// Such a contact may read any flag, and its error writes some.
    fn test(&mut self, position: u16) -> Logic {
        self.show_flags();
        self.protect(|bit| ERROR_FLAGS.contains(&bit));
        let output = self.temporary();
        self.ops.push(Op::Test { output, position });
        Logic::of(output)
    }

    fn output(&mut self, instruction: &Instruction, operation: &Operation, position: u16, goes_on: bool) {
        let result = self.result();
        self.blocks.clear();
        self.blocks.extend(goes_on.then_some(result));
        // The power stands on top, so that whatever is worked out for it serves the result too.
        self.blocks.push(if self.rail { result } else { Logic::OFF });
        let acts = self.rail || operation.condition != Condition::On;
        if acts && !matches!(operation.action, Action::Nothing) {
            let form = forms::form(instruction, operation, self.constants);
            self.drive(form, operation, position);
        }
        self.blocks.truncate(goes_on.into());
    }

    /// The open blocks wait among the branches, where they are kept from the output's writes as those are.
    fn output_in_open_block(&mut self, instruction: &Instruction, operation: &Operation, position: u16) {
        let branches = self.branches.len();
        self.branches.extend(self.blocks.drain(..self.blocks.len().saturating_sub(1)));
        self.output(instruction, operation, position, true);
        self.blocks.splice(..0, self.branches.drain(branches..));
    }

    /// Takes the power off the stack, for an op that writes these bits.
    fn power(&mut self, is_written: impl Fn(Bit) -> bool, condition: Condition, position: u16) -> Bit {
        let before = self.result();
        let power = self.result_bit();
        self.blocks.pop();
        self.in_hand = Logic::of(power);
        if power != spare::OFF && self.blocks == [before] {
            self.set_result(Logic::of(power));
        }
        self.protect(is_written);
        if condition == Condition::Rising { self.edge(true, power, position) } else { power }
    }

    fn drive(&mut self, form: Form, &Operation { condition, wide, .. }: &Operation, position: u16) {
        let op = match form {
            Form::Out(coil) => return self.coil(coil, None),
            Form::Set(coil) => return self.coil(coil, Some(|power, old| old | power)),
            Form::Reset(coil) => return self.coil(coil, Some(|power, old| old & !power)),
            Form::Pulse { rising, relay } => {
                self.touch(relay);
                let input = self.power(|bit| bit == relay, condition, position);
                self.store(Logic::of(input), CoilImage::Out.of(relay));
                Op::Edge(EdgeDetector { rising, input, output: relay, position })
            }
            Form::Timer(device, preset) | Form::Counter(device, preset) => {
                let power = self.power(|bit| bit == layout::bit(device), condition, position);
                let make = if matches!(form, Form::Timer(..)) { Op::Timer } else { Op::Counter };
                make(Counting { power, device, preset, position })
            }
            Form::ResetCounting(device) => {
                Op::ResetCounting(self.power(|bit| bit == layout::bit(device), condition, position), device)
            }
            Form::String(operation, places) => {
                let power = self.power(|bit| ERROR_FLAGS.contains(&bit), condition, position);
                Op::String(StringOp { power, operation, places, position })
            }
            Form::Transfer { from, to } => {
                Op::Transfer { power: self.power(|bit| bit == from || bit == to, condition, position), from, to }
            }
            Form::Move { from, to } => return self.move_number(from, to, wide, condition, position),
            Form::Words { work, sources } => {
                if !work.is_sum() && SUM_FLAGS.iter().any(|flag| work.writes(*flag)) {
                    self.show_flags();
                }
                let is_written = |bit| work.writes(bit) || can_fail(&sources) && ERROR_FLAGS.contains(&bit);
                let power = self.power(is_written, condition, position);
                let (sources, power) = self.load_all(sources, wide, power, position);
                self.owes_flags |= work.is_sum();
                work.op(wide, power, sources, position)
            }
            Form::Call => {
                self.show_flags();
                let power = self.power(is_device, condition, position);
                Op::Call { power, is_coil: condition == Condition::Always, position }
            }
        };
        self.ops.push(op);
    }

    fn move_number(&mut self, from: Number, to: Number, wide: bool, condition: Condition, position: u16) {
        let group = if let Number::Group(first, bits) = to { first..first.plus(bits.into()) } else { Bit(0)..Bit(0) };
        for flag in SUM_FLAGS.into_iter().filter(|flag| group.contains(flag)) {
            self.touch(flag);
        }
        let is_written = |bit| group.contains(&bit) || can_fail(&[from, to]) && ERROR_FLAGS.contains(&bit);
        let power = self.power(is_written, condition, position);
        let op = match to {
            Number::Register(to) => {
                self.load(from, to, wide, power, position);
                return;
            }
            Number::Indexed(indexed) => {
                let ([plain], power) = self.load_all([from], wide, power, position);
                Op::StoreIndexed(wide, IndexedMove { power, indexed, plain, position })
            }
            Number::Group(first, bits) => {
                let ([register], power) = self.load_all([from], wide, power, position);
                Op::StoreGroup(wide, GroupMove { power, first, bits, register })
            }
        };
        self.ops.push(op);
    }

    /// `latch` gives the coil's new value from the power and its old one.
    fn coil(&mut self, coil: Bit, latch: Option<fn(u16, u16) -> u16>) {
        self.touch(coil);
        let is_copy = latch.is_none() && self.rail && self.blocks.len() == 2;
        if let Some(latch) = latch {
            self.blocks.push(Logic::of(coil));
            self.join(latch);
        }
        let value = self.result();
        self.in_hand = value;
        self.blocks.truncate(if is_copy { 0 } else { self.blocks.len() - 1 });
        self.protect(|bit| bit == coil);
        self.blocks.extend(is_copy.then(|| Logic::of(coil)));
        if !self.redirect(value, coil) {
            self.store(value, coil);
        }
    }

    /// Has the last op write `coil` itself, if that op made `value` and nothing else reads it.
    fn redirect(&mut self, value: Logic, coil: Bit) -> bool {
        let Some(Op::Compare(_, it)) = self.ops.last_mut() else { return false };
        let is_read = self.blocks.iter().chain(&self.branches).any(|pending| pending.inputs().contains(&it.output));
        let can = value == Logic::of(it.output) && !is_device(it.output) && !is_read;
        it.output = if can { coil } else { it.output };
        can
    }
}
