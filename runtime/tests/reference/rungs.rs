//! Random rungs: circuits of contacts, branches and outputs.

use crate::case::Part;
use crate::dice::Dice;
use crate::list::{Applied, Area::*, Contact, Instruction, Join};

const RELATIONS: [&str; 6] = ["=", "<>", "<", "<=", ">", ">="];

pub(crate) fn contact(dice: &mut Dice<'_>, join: Join) -> Instruction {
    let contact = match dice.below(11) {
        0..=3 => Contact::Open(dice.contact()),
        4..=6 => Contact::Closed(dice.contact()),
        7 => Contact::Rising(dice.contact()),
        8 => Contact::Falling(dice.contact()),
        _ => {
            let width = dice.width();
            Contact::Compare(dice.pick(&RELATIONS), width, dice.source(width), dice.source(width))
        }
    };
    Instruction::Contact(join, contact)
}

/// A block, in which up to `depth` others may be open at once.
pub(crate) fn circuit(dice: &mut Dice<'_>, depth: i32) -> Part {
    let head = vec![contact(dice, Join::Load)];
    let mut body = Vec::new();
    while dice.percent(40) {
        body.push(element(dice, depth));
    }
    Part { head, body, tail: Vec::new() }
}

/// Something that changes the result of the current block.
pub(crate) fn element(dice: &mut Dice<'_>, depth: i32) -> Part {
    match dice.below(10) {
        0 => dice.pick(&[Instruction::Inv, Instruction::Inv, Instruction::Nop]).into(),
        1 => dice.pick(&[Instruction::Mep, Instruction::Mef]).into(),
        2..=4 if depth > 0 => {
            let tail = vec![dice.pick(&[Instruction::Anb, Instruction::Orb])];
            Part { tail, ..circuit(dice, depth - 1) }
        }
        _ => {
            let join = dice.pick(&[Join::And, Join::Or]);
            contact(dice, join).into()
        }
    }
}

/// A circuit that has all 8 blocks open before it joins any, which chance alone would not give.
pub(crate) fn deepest_circuit(dice: &mut Dice<'_>) -> Part {
    let mut block = circuit(dice, 0);
    for _ in 1..8 {
        block.tail.push(dice.pick(&[Instruction::Anb, Instruction::Orb]));
        let mut outer = circuit(dice, 0);
        outer.body.push(block);
        block = outer;
    }
    block
}

/// An output under all 11 MPS, and one after each MPP.
pub(crate) fn deepest_branches(dice: &mut Dice<'_>) -> Part {
    let mut branch = Part::from(output(dice));
    for _ in 0..11 {
        let body = vec![element(dice, 0), branch];
        branch = Part { head: vec![Instruction::Mps], body, tail: vec![Instruction::Mpp, output(dice)] };
    }
    branch
}

pub(crate) fn in_either_form(dice: &mut Dice<'_>, applied: Applied) -> Instruction {
    if dice.percent(25) { Instruction::Pulse(applied) } else { Instruction::Continuous(applied) }
}

/// Any output that leaves the order of the steps alone.
pub(crate) fn output(dice: &mut Dice<'_>) -> Instruction {
    let width = dice.width();
    let applied = match dice.below(26) {
        0..=3 => return Instruction::Out(dice.coil()),
        4..=9 => {
            let (coil, preset) = dice.coil_and_preset();
            return Instruction::OutPreset(coil, preset);
        }
        10 | 11 => return Instruction::Set(dice.coil()),
        12..=14 => return Instruction::Rst(dice.reset_target()),
        15 => return Instruction::Pls(dice.pulse_coil()),
        16 => return Instruction::Plf(dice.pulse_coil()),
        17 => dice.pick(&[Applied::Wdt, Applied::Ref(X.at(0)), Applied::Ref(Y.at(0))]),
        18 | 19 => Applied::Mov(width, dice.source(width), dice.target(width)),
        20..=22 => Applied::Inc(width, dice.target(width)),
        23 => Applied::Dec(width, dice.target(width)),
        24 => Applied::Add(width, dice.source(width), dice.source(width), dice.target(width)),
        _ => Applied::Sub(width, dice.source(width), dice.source(width), dice.target(width)),
    };
    in_either_form(dice, applied)
}

/// A block that stays open across helper rungs, as GX's ST compiler writes it.
pub(crate) fn open_block(dice: &mut Dice<'_>) -> Part {
    let mut body = Vec::new();
    for _ in 0..=dice.below(2) {
        let helper = Part { tail: vec![output(dice)], ..circuit(dice, 1) };
        if dice.percent(25) {
            let head = vec![Instruction::For(dice.loop_count())];
            let first = Part { tail: vec![output(dice)], ..circuit(dice, 0) };
            body.push(vec![first, Part { head, body: vec![helper], tail: vec![Instruction::Next] }].into());
        } else {
            body.push(helper);
        }
    }
    let head = vec![contact(dice, Join::Load)];
    let tail = vec![contact(dice, Join::Load), dice.pick(&[Instruction::Anb, Instruction::Orb]), output(dice)];
    Part { head, body, tail }
}
