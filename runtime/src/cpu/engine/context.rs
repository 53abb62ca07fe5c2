//! What the plain interpreter and the fast path both work on, and the way both run a single instruction.

use softfx_ladder::{Use, table::Test};

use super::{
    Edges, FaultLog, OperationError, addresses,
    translate::{Action, Code, MeetsForce},
};
use crate::cpu::instructions::holds;
use crate::cpu::machine::{Call, Fault, Machine, Outcome, State};
use crate::cpu::memory::special;

pub(super) struct Context<'a> {
    pub(super) code: &'a Code,
    pub(super) edges: &'a mut Edges,
    pub(super) states: &'a mut [State],
    pub(super) machine: &'a mut Machine,
    pub(super) faults: &'a mut FaultLog,
}

impl Context<'_> {
    #[inline]
    pub(super) fn call(&mut self, position: usize, power: bool) -> Call<'_> {
        let operation = &self.code.operations[position];
        let arguments = &operation.arguments;
        let wide = operation.wide;
        if operation.has_buffer {
            self.machine.stage(arguments);
        }
        let edge = &mut self.edges[position];
        let state = &mut self.states[position];
        Call { machine: self.machine, arguments, edge, state, wide, power, step: operation.step }
    }

    #[inline]
    pub(super) fn or_report<T>(&mut self, position: usize, outcome: Outcome<T>) -> Option<T> {
        outcome.map_err(|fault| self.report(position, fault)).ok()
    }

    #[cold]
    fn report(&mut self, position: usize, fault: Fault) {
        let operation = &self.code.operations[position];
        let memory = &mut *self.machine.memory;
        if operation.arguments.get(usize::from(fault.operand)).is_some_and(|it| it.misses_terminal(memory)) {
            memory.set_bit(special::NO_SUCH_TERMINAL, true);
        }
        fault.show(memory, operation.step);
        self.faults.record(OperationError { instruction: position, fault });
    }

    /// Calls the function of the output at this position.
    #[inline]
    pub(super) fn act(&mut self, position: usize, power: bool) {
        if let Action::Run(function) = self.code.operations[position].action {
            let meets_force = self.code.operations[position].meets_force == MeetsForce::ByIndex
                && self.index_leads_to_force(position);
            let outcome = function(&mut self.call(position, power));
            if self.code.operations[position].has_buffer {
                self.machine.unstage();
            }
            if meets_force {
                self.machine.forces.hold(&mut self.machine.memory, false);
            }
            self.or_report(position, outcome);
        }
    }

    #[inline(never)]
    fn index_leads_to_force(&self, position: usize) -> bool {
        let operation = &self.code.operations[position];
        let reach = |write: &Use| {
            let first = operation.arguments.get(write.operand?)?.device(&self.machine.memory)?;
            Some(write.reach_from(first))
        };
        operation.indexed_writes.iter().filter_map(reach).flat_map(addresses).any(|it| self.machine.forces.touch(&it))
    }

    /// The fast path has found that the instruction at this position may fail, and has left it untouched.
    #[cold]
    #[inline(never)]
    pub(super) fn fall_back(&mut self, position: u16) {
        self.act(position.into(), true);
        self.conducts(position.into());
    }

    /// Tests the contact at this position.
    pub(super) fn conducts(&mut self, position: usize) -> bool {
        let Action::Contact(_, test, edge_owner) = self.code.operations[position].action else { return false };
        let conducts = self.test(position, test, edge_owner);
        self.or_report(position, conducts).unwrap_or(false)
    }

    #[inline]
    fn test(&mut self, position: usize, test: Test, edge_owner: usize) -> Outcome<bool> {
        let call = self.call(position, true);
        let first = call.number(0)?;
        Ok(match test {
            Test::On => first != 0,
            Test::Off => first == 0,
            Test::Rising => self.edges[edge_owner].rose(first != 0),
            Test::Falling => self.edges[edge_owner].fell(first != 0),
            Test::Compare(comparison) => holds(comparison, first, call.number(1)?),
        })
    }
}
