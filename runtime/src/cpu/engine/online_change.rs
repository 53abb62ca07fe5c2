//! Online change: pairs each instruction of the new program with the old one whose edge memory and state it keeps.

use std::{
    collections::{HashMap, VecDeque},
    hash::{DefaultHasher, Hash, Hasher},
};

use softfx_ladder::{
    Instruction, Program, Scope,
    table::{Join, Opcode},
};

use super::Edges;
use super::translate::{Action, Code};
use crate::cpu::machine::{Edge, State};

#[derive(Clone, Copy, Debug)]
pub(super) struct Predecessor {
    pub(super) from: usize,
    /// What drives it is unchanged, so the level that it last saw still means something.
    pub(super) keeps_edge: bool,
    /// The jumps, calls, labels, ends, EI and DI of the program are unchanged, and it stands between the same two.
    pub(super) has_same_way: bool,
}

/// A new instruction must not fire just because its contacts are already on, so its edge memory starts unknown.
pub(super) fn inherit(predecessor: Option<Predecessor>, edges: &Edges, states: &[State]) -> (Edge, State) {
    let edge = predecessor.filter(|it| it.keeps_edge).and_then(|it| edges.get(it.from).copied());
    (edge.unwrap_or(Edge::UNKNOWN), predecessor.and_then(|it| states.get(it.from).copied()).unwrap_or_default())
}

/// Hashes of what an instruction is, what drives it, and the whole rung that it stands in.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Identity {
    text: u64,
    drive: u64,
    rung: u64,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A timer or counter with another preset is still the same one.
fn text(instruction: &Instruction) -> u64 {
    let text = instruction.to_string();
    let words = if instruction.opcode() == Opcode::Out { 2 } else { usize::MAX };
    text.split(' ').take(words).fold(0, |so_far, word| hash((so_far, word)))
}

fn identities(program: &Program, code: &Code) -> Vec<Identity> {
    let mut identities: Vec<Identity> = Vec::new();
    let mut rung_starts = vec![0];
    let mut logic = 0;
    let mut logic_before = 0;
    let mut open_blocks = 0_u32;
    let mut after_output = false;
    for (instruction, operation) in program.running_instructions().iter().zip(&code.operations) {
        let text = text(instruction);
        let Scope { step, zones, .. } = instruction.scope();
        // The drive of the innermost MC takes in those around it.
        let zone = zones.last().and_then(|zone| identities.get(zone.start)).map(|mc| mc.drive);
        let mut drive = hash((logic, zone, step.as_ref().map(|step| &step.states)));
        match operation.action {
            Action::Contact(join, ..) => {
                let opens_block = join == Join::Load && !operation.replaces_result;
                if opens_block && after_output {
                    logic_before = logic;
                    logic = 0;
                    open_blocks = 0;
                    rung_starts.push(identities.len());
                }
                open_blocks += u32::from(opens_block);
                drive = 0;
            }
            Action::Nothing | Action::EnableInterrupts(_) | Action::Return | Action::End => drive = 0,
            // The block joins the result that drove the output before it.
            Action::AndBlock | Action::OrBlock if open_blocks <= 1 => logic = hash((logic, logic_before)),
            Action::AndBlock | Action::OrBlock => open_blocks -= 1,
            Action::Step(_) => (logic, drive) = (0, hash(zone)),
            _ => {}
        }
        after_output = !operation.action.is_logic();
        if !after_output {
            logic = hash((logic, text));
        }
        identities.push(Identity { text, drive, rung: 0 });
    }
    rung_starts.push(identities.len());
    for (&start, &end) in rung_starts.iter().zip(rung_starts.iter().skip(1)) {
        let rung = hash(&identities[start..end]);
        for identity in &mut identities[start..end] {
            identity.rung = rung;
        }
    }
    identities
}

/// For each instruction, a hash of all that decides whether the scan comes to it.
fn ways(program: &Program, identities: &[Identity]) -> Vec<u64> {
    use Opcode::{Call, Cj, Di, Ei, End, Fend, Iret, Label, Sret};
    let instructions = program.running_instructions().iter();
    let steers = instructions.map(|it| matches!(it.opcode(), Cj | Call | Ei | Di | Label | Sret | Iret | Fend | End));
    let steering = steers.clone().zip(identities).filter(|(steers, _)| *steers);
    let flow = hash(Vec::from_iter(steering.map(|(_, it)| (it.text, it.drive))));
    let mut passed = 0;
    let way = |steers| {
        passed += usize::from(steers);
        hash((flow, passed))
    };
    steers.map(way).collect()
}

/// Pairs the instructions of equal rungs first, then those with an equal drive, then those that merely read the same.
pub(super) fn pair(old: (&Program, &Code), new: (&Program, &Code)) -> Vec<Option<Predecessor>> {
    let old_identities = identities(old.0, old.1);
    let new_identities = identities(new.0, new.1);
    let old_ways = ways(old.0, &old_identities);
    let new_ways = ways(new.0, &new_identities);
    let mut predecessors = vec![None; new_identities.len()];
    let mut is_taken = vec![false; old_identities.len()];
    for (same_rung, same_drive) in [(true, true), (false, true), (false, false)] {
        let key = |it: &Identity| (it.text, same_drive.then_some(it.drive), same_rung.then_some(it.rung));
        let mut candidates: HashMap<_, VecDeque<usize>> = HashMap::new();
        for (position, identity) in old_identities.iter().enumerate().filter(|(position, _)| !is_taken[*position]) {
            candidates.entry(key(identity)).or_default().push_back(position);
        }
        let news = predecessors.iter_mut().zip(new_identities.iter().zip(&new_ways));
        for (predecessor, (identity, &way)) in news.filter(|(it, _)| it.is_none()) {
            let Some(position) = candidates.get_mut(&key(identity)).and_then(VecDeque::pop_front) else { continue };
            is_taken[position] = true;
            let from = match old.1.operations[position].action {
                Action::Contact(_, _, edge_owner) => edge_owner,
                _ => position,
            };
            *predecessor = Some(Predecessor { from, keeps_edge: same_drive, has_same_way: old_ways[position] == way });
        }
    }
    predecessors
}

#[cfg(test)]
mod tests {
    use crate::test_support::Rig;

    #[test]
    fn a_new_or_rewired_instruction_sees_no_edge_until_there_is_one() {
        for added in [
            "LDP X1 / INC D0",
            "LD X1 / INCP D0",
            "LD X1 / MEP / INC D0",
            "LD X1 / PLS M0 / LD M0 / INC D0",
            "LDI X1 / PLF M0 / LD M0 / INC D0",
            "LD X1 / OUT C0 K9 / LD M8000 / MOV C0 D0",
            "LD X1 / MC N0 M9 / LD M8000 / INCP D0 / MCR N0",
            "LD X1 / OUT M1 / LD M8000 / OR M2 / ANB / INCP D0",
        ] {
            for old in ["LD X0 / OUT Y0".to_owned(), added.replace("X1", "X0")] {
                let mut rig = Rig::new(&old);
                rig.set("X1=1").scans(2).change_to(added).scans(2).expect("D0=0");
                rig.set("X1=0").scan().set("X1=1").scans(2).expect("D0=1");
            }
        }
    }

    #[test]
    fn a_rung_that_moves_neither_repeats_an_edge_nor_misses_one() {
        let rungs = ["LD X0 / INCP D0", "LDP X1 / INC D1", "LD X1 / OUT C0 K9", "LD X1 / INCP D0"];
        let mut rig = Rig::new(&rungs.join(" / "));
        rig.set("X0=1").scan().expect("D0..D1=1 0");
        let reversed = rungs.into_iter().rev().collect::<Vec<_>>().join(" / ").replace("K9", "K20");
        rig.change_to(&format!("LDP X1 / INC D2 / {reversed}"));
        rig.set("X1=1").scans(2).expect("D0..D2=2 1 0, C0=1");
    }

    #[test]
    fn timers_and_timer_interrupts_run_on() {
        let list = "EI / LD M8000 / OUT T0 K10 / TTMR D10 K1 / FEND / I650 / LD M8000 / INC D0 / IRET";
        let (mut changed, mut steady) = (Rig::new(list), Rig::new(list));
        changed.scans(57).change_to(&format!("LD X0 / OUT Y0 / {list}"));
        steady.scans(57);
        for _ in 0..60 {
            let [changed, steady] = [&mut changed, &mut steady].map(Rig::scan);
            for value in ["T0", "T0:bit", "D0", "D10..D11"] {
                assert_eq!(changed.get(value), steady.get(value), "{value}");
            }
        }
        changed.expect("T0:bit=1, M8002=0");
    }
}
