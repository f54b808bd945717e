//! The successors of a configuration under a scheduler.
//!
//! A configuration's *key* is a sum with one term for each node, so each move adds a fixed amount to it, whoever else
//! moves. Sums wrap around. A step is a set of moves of which no two exclude each other, and those sets are counted
//! through like binary numbers.

use crate::graph::Graph;
use crate::lang::model::Scheduler;

pub(super) type Key = u128;
/// A set of nodes, with a bit for each.
pub(super) type NodeSet = u64;

pub(super) fn members(set: NodeSet) -> Vec<usize> {
    (0..NodeSet::BITS as usize).filter(|node| set >> node & 1 == 1).collect()
}

/// One result that an enabled node can take. Those of one node are listed together.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub change: Key,
    /// The set of just that node.
    pub node: NodeSet,
    /// Whether it is part of the step that was returned last.
    is_taken: bool,
}

impl Move {
    pub fn new(node: usize, change: Key) -> Move {
        Move { change, node: 1 << node, is_taken: false }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub key: Key,
    pub movers: NodeSet,
}

/// A scheduler on one graph.
pub(super) struct Daemon {
    scheduler: Scheduler,
    /// For each node, the nodes whose moves rule out one of its own. It is always among them.
    excluded: Vec<NodeSet>,
}

impl Daemon {
    pub fn new(scheduler: Scheduler, graph: &Graph) -> Daemon {
        let excluded = |node: usize| match scheduler {
            Scheduler::LocallyCentral => graph.neighbors(node).iter().fold(1 << node, |set, other| set | 1 << other),
            Scheduler::Synchronous | Scheduler::Central | Scheduler::Distributed => 1 << node,
        };
        Daemon { scheduler, excluded: (0..graph.nodes()).map(excluded).collect() }
    }

    /// Returns roughly how many steps there are with these moves.
    pub fn expected_steps(&self, moves: &[Move]) -> f64 {
        let choices = moves.chunk_by(|a, b| a.node == b.node).map(|own| own.len() as f64);
        match self.scheduler {
            Scheduler::Synchronous => choices.product(),
            Scheduler::Central => choices.sum(),
            Scheduler::LocallyCentral => choices.map(|count| count + 1.0).product::<f64>().powf(0.75),
            Scheduler::Distributed => choices.map(|count| count + 1.0).product(),
        }
    }
}

/// A position among the successors. Its moves are the last on a stack that a search shares among its configurations.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    key: Key,
    pub enabled: NodeSet,
    /// The nodes whose moves are taken.
    taken: NodeSet,
    first_move: usize,
    count: usize,
}

impl Steps {
    /// Starts before the first successor. `push_moves` adds the configuration's moves to the stack.
    #[inline]
    pub fn new(key: Key, daemon: &Daemon, moves: &mut Vec<Move>, push_moves: impl FnOnce(&mut Vec<Move>)) -> Steps {
        let first_move = moves.len();
        push_moves(moves);
        let enabled = moves[first_move..].iter().fold(0, |set, own| set | own.node);
        let mut steps = Steps { key, enabled, taken: 0, first_move, count: 0 };
        if daemon.scheduler.is_lockstep() {
            steps.take_first_moves(moves);
        }
        steps
    }

    /// In lockstep each node must move. So its first move is made at once, and its others become changes to that one.
    fn take_first_moves(&mut self, moves: &mut Vec<Move>) {
        let mut first = Move { change: 0, node: 0, is_taken: false };
        let mut kept = self.first_move;
        for place in self.first_move..moves.len() {
            let own = moves[place];
            if own.node == first.node {
                moves[kept] = Move { change: own.change.wrapping_sub(first.change), ..own };
                kept += 1;
            } else {
                first = own;
                self.key = self.key.wrapping_add(own.change);
            }
        }
        moves.truncate(kept);
    }

    /// Returns the next step, or `None` after the last. It must not be called again then.
    #[inline]
    pub fn next(&mut self, daemon: &Daemon, moves: &mut [Move]) -> Option<Step> {
        let moves = &mut moves[self.first_move..];
        self.count += 1;
        match daemon.scheduler {
            Scheduler::Central => {
                let own = moves.get(self.count - 1)?;
                Some(Step { key: self.key.wrapping_add(own.change), movers: own.node })
            }
            Scheduler::Synchronous => {
                let has_next = if self.count == 1 { self.enabled != 0 } else { self.take_next_set(daemon, moves) };
                has_next.then_some(Step { key: self.key, movers: self.enabled })
            }
            Scheduler::LocallyCentral | Scheduler::Distributed => {
                self.take_next_set(daemon, moves).then_some(Step { key: self.key, movers: self.taken })
            }
        }
    }

    /// Takes the first move that the later ones allow, and drops those before it. Returns false if there is none.
    #[inline]
    fn take_next_set(&mut self, daemon: &Daemon, moves: &mut [Move]) -> bool {
        for own in moves {
            if own.is_taken {
                own.is_taken = false;
                self.taken &= !own.node;
                self.key = self.key.wrapping_sub(own.change);
            } else if self.taken & daemon.excluded[own.node.trailing_zeros() as usize] == 0 {
                own.is_taken = true;
                self.taken |= own.node;
                self.key = self.key.wrapping_add(own.change);
                return true;
            }
        }
        false
    }

    /// Takes its moves off the stack.
    #[inline]
    pub fn finish(self, moves: &mut Vec<Move>) {
        moves.truncate(self.first_move);
    }
}
