//! One step of a scheduler, as gates.

use super::gates::{Bit, Circuit};
use crate::lang::bit_vector::Logic;
use crate::lang::model::Scheduler;

/// The result of a step.
pub struct Stepped {
    pub state: Vec<Bit>,
    /// Whether the scheduler may choose these movers. In each configuration, it may make some choice.
    pub is_allowed: Bit,
}

/// Returns how many bits say who moves in a step: one for each node, or none if the scheduler has no choice.
pub fn mover_bits(scheduler: Scheduler, nodes: usize) -> usize {
    if scheduler.is_lockstep() { 0 } else { nodes }
}

impl Circuit {
    /// Lets the movers take their next rows. `now` and `next` have a row of equal width for each node.
    ///
    /// A node is enabled where its two rows differ. Only such nodes may move, and one must unless the run is at rest.
    pub fn scheduled_step(&mut self, scheduler: Scheduler, now: &[Bit], next: &[Bit], movers: &[Bit]) -> Stepped {
        let allows_several = match scheduler {
            Scheduler::Synchronous => return Stepped { state: next.into(), is_allowed: Bit::TRUE },
            Scheduler::Central => false,
            Scheduler::Distributed => true,
        };
        let width = now.len() / movers.len();
        let mut state = Vec::new();
        let mut rules = Vec::new();
        let mut some_enabled = Bit::FALSE;
        let mut some_move = Bit::FALSE;
        for (node, &moves) in movers.iter().enumerate() {
            let [old, new] = [now, next].map(|rows| &rows[node * width..][..width]);
            let is_enabled = self.differ(old, new);
            rules.push(self.or(!moves, is_enabled));
            if !allows_several {
                rules.push(!self.and(moves, some_move));
            }
            some_enabled = self.or(some_enabled, is_enabled);
            some_move = self.or(some_move, moves);
            state.extend(old.iter().zip(new).map(|(&old, &new)| self.mux(moves, new, old)));
        }
        rules.push(self.or(!some_enabled, some_move));
        Stepped { state, is_allowed: self.all(rules) }
    }
}
