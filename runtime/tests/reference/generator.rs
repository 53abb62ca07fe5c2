//! Random programs: routines, zones, step ladders, loops and jumps around the [`rungs`].

use quickcheck::Gen;

use crate::case::{Case, Part};
use crate::dice::Dice;
use crate::interpreter::END_POINTER;
use crate::list::{Applied, Area::*, Base, Contact, Instruction, Interrupt, Join, Width};
use crate::rungs;

/// The labels of jumps lie around P63, so that an index may lead there.
const FIRST_LABEL: i32 = 60;
/// Zones, step ladders and loops nest this deep in each other.
const MAX_DEPTH: i32 = 4;

/// What surrounds a part of the program, and so limits what it may hold.
#[derive(Clone, Copy, Default)]
struct Scope {
    depth: i32,
    free_level: i32,
    in_step: bool,
}

struct Generator<'a> {
    dice: Dice<'a>,
    subroutines: i32,
    next_label: i32,
    /// The targets of forward jumps. Each is placed before some later rung, inside or outside any zone, step or loop.
    unplaced_labels: Vec<i32>,
}

pub(crate) fn case(source: &mut Gen) -> Case {
    let mut dice = Dice::new(source);
    let period_us = dice.pick(&[250, 1000, 3300, 10_000, 10_000, 35_000, 100_000, 170_000]);
    let mut scans = Vec::new();
    for _ in 0..5 + dice.below(40) {
        scans.push((0..dice.below(5)).map(|_| dice.input()).collect());
    }
    let subroutines = dice.below(4);
    let mut generator = Generator { dice, subroutines, next_label: FIRST_LABEL, unplaced_labels: Vec::new() };
    Case { program: generator.program(), period_us, scans }
}

impl Generator<'_> {
    fn program(&mut self) -> Part {
        let mut routines = Vec::new();
        let mut main = vec![self.routine(6)];
        for number in 0..self.subroutines {
            let head = vec![Instruction::Label(number)];
            routines.push(Part { head, body: vec![self.routine(2)], tail: vec![Instruction::Sret] });
        }
        if self.dice.percent(40) {
            main.insert(0, self.dice.pick(&[Instruction::Ei, Instruction::Ei, Instruction::Nop]).into());
            for number in 0..9 {
                if self.dice.percent(25) {
                    let place = self.dice.below(routines.len() as i32 + 1);
                    routines.insert(place as usize, self.interrupt_routine(number));
                }
            }
        }
        if !routines.is_empty() {
            main.push(Part { head: vec![Instruction::Fend], body: routines, tail: Vec::new() });
        }
        Part { head: Vec::new(), body: main, tail: vec![Instruction::End] }
    }

    fn interrupt_routine(&mut self, number: i32) -> Part {
        let interrupt = if number < 6 {
            Interrupt::Input { number, rising: self.dice.percent(50) }
        } else {
            Interrupt::Timer { number, period_ms: self.dice.pick(&[10, 25, 99]) }
        };
        Part {
            head: vec![Instruction::InterruptLabel(interrupt)],
            body: vec![self.routine(2)],
            tail: vec![Instruction::Iret],
        }
    }

    fn routine(&mut self, length: i32) -> Part {
        let mut parts = self.parts(length, Scope::default());
        parts.extend(self.unplaced_labels.drain(..).map(|label| Instruction::Label(label).into()));
        parts.into()
    }

    fn parts(&mut self, length: i32, scope: Scope) -> Vec<Part> {
        let mut parts = Vec::new();
        for _ in 0..=self.dice.below(length) {
            parts.push(self.part(scope));
            if self.dice.percent(35) {
                parts.extend(self.unplaced_labels.pop().map(|label| Instruction::Label(label).into()));
            }
        }
        parts
    }

    fn part(&mut self, scope: Scope) -> Part {
        let inner = Scope { depth: scope.depth + 1, ..scope };
        let may_nest = scope.depth < MAX_DEPTH;
        match self.dice.below(40) {
            0..=3 if may_nest && !scope.in_step && scope.free_level < 8 => self.zone(inner),
            4..=6 if may_nest && !scope.in_step => self.step_ladder(inner),
            7..=9 if may_nest => self.for_loop(inner),
            10 if may_nest => self.backward_jump(inner),
            11..=14 => self.jump_rung(),
            15 | 16 => self.dice.pick(&[Instruction::Ei, Instruction::Di, Instruction::Nop]).into(),
            17 => rungs::open_block(&mut self.dice),
            19 if scope.depth == 0 && self.dice.percent(20) => self.deepest_loops(),
            18 if self.dice.percent(30) => {
                vec![rungs::deepest_circuit(&mut self.dice), rungs::deepest_branches(&mut self.dice)].into()
            }
            _ => vec![rungs::circuit(&mut self.dice, 3), self.outputs(scope, 3)].into(),
        }
    }

    /// The part of a rung that follows its first circuit, with MPS up to `depth` deep.
    fn outputs(&mut self, scope: Scope, depth: i32) -> Part {
        if depth > 0 && self.dice.percent(15) {
            let mut body = vec![self.branch(scope, depth - 1)];
            while self.dice.percent(40) {
                body.push(Part { head: vec![Instruction::Mrd], ..self.branch(scope, depth - 1) });
            }
            let fork = Part { head: vec![Instruction::Mps], body, tail: vec![Instruction::Mpp] };
            return vec![fork, self.branch(scope, depth - 1)].into();
        }
        let mut parts = vec![self.output(scope).into()];
        if self.dice.percent(30) {
            parts.push(self.branch(scope, depth));
        }
        parts.into()
    }

    fn branch(&mut self, scope: Scope, depth: i32) -> Part {
        let mut parts = Vec::new();
        while self.dice.percent(40) {
            parts.push(rungs::element(&mut self.dice, 2));
        }
        parts.push(self.outputs(scope, depth));
        parts.into()
    }

    fn output(&mut self, scope: Scope) -> Instruction {
        match self.dice.below(30) {
            0 => self.jump(),
            1..=4 if self.subroutines > 0 => {
                let pointer = Base::Pointer(self.dice.below(self.subroutines));
                let call = Applied::Call(self.dice.maybe_indexed(pointer));
                rungs::in_either_form(&mut self.dice, call)
            }
            5..=9 if scope.in_step => Instruction::Set(self.dice.transfer_target()),
            10 | 11 if scope.in_step => Instruction::Out(self.dice.transfer_target()),
            _ => rungs::output(&mut self.dice),
        }
    }

    fn new_label(&mut self) -> i32 {
        self.next_label += if self.next_label + 1 == END_POINTER { 2 } else { 1 };
        self.next_label
    }

    fn jump(&mut self) -> Instruction {
        let mut label = END_POINTER;
        if self.dice.percent(90) {
            label = self.new_label();
            self.unplaced_labels.push(label);
        }
        let jump = Applied::Cj(self.dice.maybe_indexed(Base::Pointer(label)));
        rungs::in_either_form(&mut self.dice, jump)
    }

    fn jump_rung(&mut self) -> Part {
        let jump = self.jump();
        Part { tail: vec![jump], ..rungs::circuit(&mut self.dice, 1) }
    }

    fn for_loop(&mut self, scope: Scope) -> Part {
        let head = vec![Instruction::For(self.dice.loop_count())];
        let tail = vec![Instruction::Next];
        if self.dice.percent(75) {
            return Part { head, body: self.parts(3, scope), tail };
        }
        // A loop that is left early has passes to spare, which a later jump into it must not find.
        let way_in = self.jump_rung();
        let mut body: Vec<Part> =
            self.unplaced_labels.pop().map(|label| Instruction::Label(label).into()).into_iter().collect();
        body.extend(self.parts(2, scope));
        body.push(self.jump_rung());
        vec![way_in, Part { head, body, tail }].into()
    }

    /// All five loops that a routine may have open.
    fn deepest_loops(&mut self) -> Part {
        let mut part = self.part(Scope { depth: MAX_DEPTH + 1, ..Scope::default() });
        for _ in 0..5 {
            let head = vec![Instruction::For(Base::Constant(1 + self.dice.below(2)).into())];
            part = Part { head, body: vec![part], tail: vec![Instruction::Next] };
        }
        part
    }

    /// A loop made with CJ, which counts its passes in a register of its own.
    fn backward_jump(&mut self, scope: Scope) -> Part {
        let label = self.new_label();
        let passes = D.at(1000 + label).into();
        let always = Instruction::Contact(Join::Load, Contact::Open(M.at(8000).into()));
        let head = vec![always, Instruction::Rst(passes), Instruction::Label(label)];
        let tail = vec![
            always,
            Instruction::Continuous(Applied::Inc(Width::Word, passes)),
            Instruction::Contact(Join::Load, Contact::Compare("<", Width::Word, passes, Base::Constant(3).into())),
            Instruction::Continuous(Applied::Cj(Base::Pointer(label).into())),
        ];
        Part { head, body: self.parts(3, scope), tail }
    }

    fn zone(&mut self, scope: Scope) -> Part {
        let mut level = (scope.free_level + self.dice.pick(&[0, 0, 0, 1, 4])).min(7);
        let head = vec![rungs::contact(&mut self.dice, Join::Load), Instruction::Mc(level, self.dice.relay())];
        let tail = vec![Instruction::Mcr(level)];
        let mut body = self.parts(3, Scope { free_level: level + 1, ..scope });
        // These zones have no MCR of their own, so the outer one ends them.
        while level < 7 && self.dice.percent(25) {
            level += 1;
            let head = vec![rungs::contact(&mut self.dice, Join::Load), Instruction::Mc(level, self.dice.relay())];
            body.push(Part { head, body: self.parts(2, Scope { free_level: level + 1, ..scope }), tail: Vec::new() });
        }
        Part { head, body, tail }
    }

    fn step_ladder(&mut self, scope: Scope) -> Part {
        let scope = Scope { in_step: true, ..scope };
        let head = vec![rungs::contact(&mut self.dice, Join::Load), Instruction::Set(self.dice.state().into())];
        let mut steps = Vec::new();
        for _ in 0..=self.dice.below(4) {
            let mut step = vec![Instruction::Stl(self.dice.state()).into()];
            for _ in 0..self.dice.pick(&[0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 7]) {
                if self.dice.percent(10) {
                    step.push(Instruction::Nop.into());
                }
                step.push(Instruction::Stl(self.dice.state()).into());
            }
            // The rail of a step drives outputs without a contact.
            if self.dice.percent(60) {
                step.push(self.branch(scope, 1));
            }
            step.extend(self.parts(2, scope));
            steps.push(step.into());
        }
        vec![Part { head, ..Part::default() }, Part { head: Vec::new(), body: steps, tail: vec![Instruction::Ret] }]
            .into()
    }
}
