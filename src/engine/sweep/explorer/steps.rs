//! The successors of a configuration under a scheduler.
//!
//! A configuration's *key* is a sum with one term for each node, so each enabled node's move adds a fixed amount to it,
//! whoever else moves. Sums wrap around.

use crate::lang::model::Scheduler;

pub(super) type Key = u128;

/// A position among the successors.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    key: Key,
    taken: u64,
}

impl Steps {
    pub fn from(key: Key) -> Steps {
        Steps { key, taken: 0 }
    }

    /// Returns the key of the next successor, or `None` after the last. `moves` holds what each enabled node adds to
    /// the key, and must be the same at every call.
    #[inline]
    pub fn next(&mut self, scheduler: Scheduler, moves: &[Key]) -> Option<Key> {
        let taken = self.taken;
        self.taken = taken.wrapping_add(1);
        match scheduler {
            Scheduler::Central => moves.get(taken as usize).map(|&own| self.key.wrapping_add(own)),
            Scheduler::Synchronous => (taken == 0 && !moves.is_empty())
                .then(|| moves.iter().fold(self.key, |key, &own| key.wrapping_add(own))),
            // In a Gray code, each set of nodes differs from the last by one.
            Scheduler::Distributed => {
                let node = self.taken.trailing_zeros();
                let own = *moves.get(node as usize)?;
                let joins = (self.taken ^ self.taken >> 1) >> node & 1 == 1;
                self.key = self.key.wrapping_add(if joins { own } else { own.wrapping_neg() });
                Some(self.key)
            }
        }
    }
}
