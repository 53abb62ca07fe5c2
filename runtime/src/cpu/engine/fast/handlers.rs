//! A small function for each kind of op. Each ends by calling the next op's, which the compiler turns into a jump.
//! That takes half the instructions of a `match` in a loop, and lets the processor guess each jump by itself.

use softfx_ladder::Area;

use super::{
    logic::Logic,
    ops::{Counting, IndexedMove, Op},
    words::{self, NO_NOTE},
};
use crate::cpu::engine::{Edges, rail::Rail};
use crate::cpu::instructions::{Operator, drive_counter};
use crate::cpu::machine::{Edge, Forces, Timers};
use crate::cpu::memory::{Memory, layout::spare, special};

/// The most ops that call each other in a row. It bounds the stack where the calls stay calls.
pub(super) const LONGEST_CHAIN: usize = 128;

/// It is given what is left of its chain, its own op first, and gives back those that have not run. The last never runs,
/// so that one look at the length tells that there is both an op to run and one to go on to.
type Handler = for<'a> fn(&'a [Threaded], &mut Memory, &mut Chain<'a, '_>) -> &'a [Threaded];

/// An op with its function.
#[derive(Clone, Copy, Debug)]
pub(super) struct Threaded {
    handler: Handler,
    pub(super) op: Op,
}

/// What passes from op to op, besides memory.
pub(super) struct Chain<'a, 'm> {
    /// It goes on for a whole chain after the last op that can run.
    pub(super) all: &'a [Threaded],
    pub(super) edges: &'m mut Edges,
    pub(super) timers: &'m mut Timers,
    pub(super) forces: &'m Forces,
    pub(super) carried: Carried,
    /// The op that has ended the chain: it needs more than a chain has, or may fail, or hands back.
    pub(super) stopped_at: Option<&'a Op>,
}

/// What outlasts a chain.
#[derive(Clone, Copy)]
pub(super) struct Carried {
    pub(super) rail: Rail,
    /// Of the last sum whose flags are not yet in memory.
    pub(super) note: i64,
    pub(super) skipped: usize,
}

enum Then {
    Next,
    GoTo(u32),
    Stop,
}

impl From<()> for Then {
    fn from((): ()) -> Self {
        Self::Next
    }
}

impl Then {
    fn next_if(is_done: bool) -> Self {
        if is_done { Self::Next } else { Self::Stop }
    }
}

#[inline(always)]
pub(super) fn run<'a>(ops: &'a [Threaded], memory: &mut Memory, chain: &mut Chain<'a, '_>) -> &'a [Threaded] {
    ops.first().map_or(ops, |first| (first.handler)(ops, memory, chain))
}

/// False if it has power, and its index leaves the area or would have it store to a forced register.
#[inline(always)]
fn move_indexed(wide: bool, is_load: bool, it: &IndexedMove, memory: &mut Memory, forces: &Forces) -> bool {
    let register = it.indexed.register(memory).filter(|&at| is_load || !forces.touch_words(at, at.plus(wide.into())));
    let (true, Some(register)) = (memory.bit(it.power), register) else {
        let has_power = memory.bit(it.power);
        memory.set_bit(spare::LOADED, false);
        return !has_power;
    };
    let (from, to) = if is_load { (register, it.plain) } else { (it.plain, register) };
    words::write(wide, to, words::read(wide, from, memory), memory);
    memory.set_bit(spare::LOADED, true);
    true
}

#[inline(always)]
fn drive_timer(it: &Counting, unit_ms: Option<u32>, timers: &mut Timers, memory: &mut Memory) {
    if memory.bit(it.power) {
        timers.drive_with_unit(memory, it.device, true, memory.word(it.preset), unit_ms)
    } else {
        timers.drive_with_unit(memory, it.device, false, 0, unit_ms)
    }
}

/// A `match` whose arms each become a [`Handler`]. A guard is tested once, to choose the handler.
/// An arm of the first list becomes two, one for each value of the flag that it names.
macro_rules! handler {
    (
        $op:ident, $memory:ident, $chain:ident,
        by_flag { $($flagged:pat if $flag:ident => $flagged_work:expr,)* }
        $($pattern:pat $(if $guard:expr)? => $work:expr,)*
    ) => {
        match &$op {
            $($flagged if *$flag => handler!(@one $memory, $chain, $flagged => { let $flag = true; $flagged_work }),)*
            $($flagged => handler!(@one $memory, $chain, $flagged => { let $flag = false; $flagged_work }),)*
            $($pattern $(if $guard)? => handler!(@one $memory, $chain, $pattern => $work),)*
        }
    };
    (@one $memory:ident, $chain:ident, $pattern:pat => $work:expr) => {
        |ops, $memory, $chain| {
            let [own @ Threaded { op: $pattern, .. }, _, ..] = ops else { return ops };
            let rest = &ops[1..];
            match Then::from($work) {
                Then::Next => run(rest, $memory, $chain),
                Then::GoTo(number) => run(&$chain.all[number as usize..number as usize + rest.len()], $memory, $chain),
                Then::Stop => {
                    $chain.stopped_at = Some(&own.op);
                    rest
                }
            }
        }
    };
}

impl Threaded {
    #[expect(unused_variables, unused_parens, reason = "each pattern is used twice, and once only to tell the kind")]
    #[rustfmt::skip]
    pub(super) fn new(op: Op) -> Self {
        let handler: Handler = handler! { op, memory, chain,
            by_flag {
                Op::Compare(wide, it) if wide => words::compare(wide, it, memory),
                Op::Move(wide, it) if wide => words::copy(wide, it, memory),
                Op::Add(wide, it) if wide =>
                    words::sum(wide, Operator::Add, (&it.formula, it.rank()), &mut chain.carried.note, memory),
                Op::Subtract(wide, it) if wide =>
                    words::sum(wide, Operator::Subtract, (&it.formula, it.rank()), &mut chain.carried.note, memory),
                Op::Increase(wide, it) if wide => _ = words::calculate(wide, Operator::Add, it, memory),
                Op::And(wide, it) if wide => _ = words::calculate(wide, Operator::And, it, memory),
                Op::Or(wide, it) if wide => _ = words::calculate(wide, Operator::Or, it, memory),
                Op::Xor(wide, it) if wide => _ = words::calculate(wide, Operator::Xor, it, memory),
                Op::Multiply(wide, it) if wide => if memory.bit(it.power) { words::multiply(wide, it, memory) },
                Op::Divide(wide, it, _) if wide =>
                    Then::next_if(!memory.bit(it.power) || words::divide(wide, it, memory).is_some()),
                Op::Order { wide, power, sources, relays } if wide =>
                    if memory.bit(*power) { words::order(wide, *sources, *relays, memory) },
                Op::LoadGroup(wide, it) if wide => if memory.bit(it.power) { it.load(wide, memory) },
                Op::StoreGroup(wide, it) if wide => if memory.bit(it.power) { it.store(wide, memory) },
                Op::LoadIndexed(wide, it) if wide => Then::next_if(move_indexed(wide, true, it, memory, chain.forces)),
                Op::StoreIndexed(wide, it) if wide => Then::next_if(move_indexed(wide, false, it, memory, chain.forces)),
                Op::Zone { is_live, level, coil, other } if is_live => chain.change_rail(is_live, *other, |rail| {
                    memory.set_bit(*coil, rail.open_zone(*level, memory.bit(spare::RESULT)));
                }),
                step @ Op::Step { is_live, .. } if is_live => chain.find_step(is_live, step, memory),
            }
            Op::Gate(logic, output) if *logic == Logic::ON => memory.set_bit(*output, true),
            Op::Gate(logic, output) if logic.inputs().is_empty() => memory.set_bit(*output, false),
            Op::Gate(logic, output) if logic.inputs().len() == 1 => memory.set_bit(*output, logic.value::<1>(memory)),
            Op::Gate(logic, output) if logic.inputs().len() == 2 => memory.set_bit(*output, logic.value::<2>(memory)),
            Op::Gate(logic, output) if logic.inputs().len() == 3 => memory.set_bit(*output, logic.value::<3>(memory)),
            Op::Gate(logic, output) => memory.set_bit(*output, logic.value::<4>(memory)),
            Op::Edge(it) if it.rising =>
                memory.set_bit(it.output, chain.edge(it.position).rose(memory.bit(it.input))),
            Op::Edge(it) => memory.set_bit(it.output, chain.edge(it.position).fell(memory.bit(it.input))),
            Op::WordBit(it) => memory.set_bit(it.output, memory.word(it.word) >> it.bit & 1 == 1),
            Op::ShowFlags => words::show_flags(std::mem::replace(&mut chain.carried.note, NO_NOTE), memory),
            Op::Transfer { power, from, to } => if memory.bit(*power) && !memory.bit(special::NO_TRANSFERS) {
                memory.set_bit(*from, false);
                memory.set_bit(*to, true);
            },
            Op::Timer(it) if Timers::fixed_unit_ms(it.device) == Some(100) => drive_timer(it, Some(100), chain.timers, memory),
            Op::Timer(it) if Timers::fixed_unit_ms(it.device) == Some(10) => drive_timer(it, Some(10), chain.timers, memory),
            Op::Timer(it) if Timers::fixed_unit_ms(it.device) == Some(1) => drive_timer(it, Some(1), chain.timers, memory),
            Op::Timer(it) => drive_timer(it, None, chain.timers, memory),
            Op::Counter(Counting { power, device, preset, position }) => {
                let power = memory.bit(*power);
                drive_counter(memory, *device, power, chain.edge(*position).rose(power), memory.word(*preset))
            },
            // The second look at the area lets the compiler leave out all that is for the others.
            Op::ResetCounting(power, device) if device.area() == Area::C =>
                if device.area() == Area::C { chain.timers.drive_reset(memory, *device, memory.bit(*power)) },
            Op::ResetCounting(power, device) => chain.timers.drive_reset(memory, *device, memory.bit(*power)),
            Op::Call { power, is_coil, .. } => Then::next_if(!(memory.bit(*power) | is_coil)),
            (Op::String(_) | Op::Test { .. } | Op::Batch(_) | Op::HandBack(_)) => Then::Stop,
            Op::ZoneEnd { level, other } => chain.change_rail(false, *other, |rail| rail.close_zones(*level)),
            Op::StepsEnd { other } => chain.change_rail(false, *other, Rail::end_steps),
            Op::Pass => Then::Next,
            Op::JumpIfOn { length, target } => if memory.bit(spare::RESULT) {
                chain.carried.skipped += usize::from(*length);
                Then::GoTo(*target)
            } else {
                Then::Next
            },
            Op::HandBackIfOn(_) => Then::next_if(!memory.bit(spare::RESULT)),
        };
        Self { handler, op }
    }
}

impl<'a> Chain<'a, '_> {
    #[inline(always)]
    fn rail(&self, is_live: bool) -> Rail {
        if is_live { Rail::default() } else { self.carried.rail }
    }

    #[inline(always)]
    fn change_rail(&mut self, was_live: bool, other: u32, change: impl FnOnce(&mut Rail)) -> Then {
        let mut rail = self.rail(was_live);
        change(&mut rail);
        if was_live && rail.is_live() {
            return Then::Next;
        }
        self.carried.rail = rail;
        if was_live || rail.is_live() { Then::GoTo(other) } else { Then::Next }
    }

    /// Steps that do not run are passed in this loop, for a look at two bytes each.
    #[inline(always)]
    fn find_step(&mut self, was_live: bool, mut op: &'a Op, memory: &Memory) -> Then {
        let mut own_number = None;
        while let Op::Step { state, position, length, next, other, .. } = op {
            let mut rail = self.rail(was_live);
            if rail.enter_step(memory.bit(*state), self.edge(*position)) {
                return match (self.change_rail(was_live, *other, |old| *old = rail), own_number) {
                    (Then::Next, Some(number)) => Then::GoTo(number + 1),
                    (then, _) => then,
                };
            }
            self.carried.skipped += usize::from(*length);
            op = &self.all[*next as usize].op;
            own_number = Some(*next);
        }
        own_number.map_or(Then::Next, Then::GoTo)
    }

    #[inline(always)]
    fn edge(&mut self, position: u16) -> &mut Edge {
        &mut self.edges[usize::from(position)]
    }
}
