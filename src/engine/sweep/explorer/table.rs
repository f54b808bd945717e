//! A table lists the configurations that the runs on one input reach, each with what its nodes would do next.

use super::packing::{Packed, Packing};
use super::stepper::{Stepper, Successors};
use super::steps::{Daemon, Key, Move, Steps};
use crate::support::{Meter, Reservation};
use fixedbitset::FixedBitSet;

/// Returns the memory for one configuration that has so many results.
pub(super) fn bytes([fixed, per_result]: [f64; 2], results: usize) -> f64 {
    fixed + per_result * results as f64
}

/// A table gives each configuration a number, called its slot. The starts come first.
pub(super) trait Table {
    /// What finding a slot costs.
    const LOOKUP: u64;

    fn starts(&self) -> usize;
    fn key(&self, slot: usize) -> Key;
    fn slot(&self, key: Key) -> usize;
    /// Appends the moves of each enabled node.
    fn push_moves(&self, slot: usize, moves: &mut Vec<Move>);
    fn configuration(&self, slot: usize) -> Packed;
    /// Returns the previous slot on a shortest path from a start, or `None` for a start.
    fn parent(&self, slot: usize) -> Option<usize>;

    #[inline]
    fn steps(&self, slot: usize, daemon: &Daemon, moves: &mut Vec<Move>) -> Steps {
        Steps::new(self.key(slot), daemon, moves, |moves| self.push_moves(slot, moves))
    }
}

/// Appends a node's moves, given what each of its results adds to the key. It has none unless some result changes it.
#[inline]
pub(super) fn push_choices(node: usize, changes: impl Iterator<Item = Key>, moves: &mut Vec<Move>) {
    let first = moves.len();
    let mut may_stay = false;
    changes.for_each(|change| {
        if change == 0 {
            may_stay = true;
        } else if moves[first..].iter().all(|known| known.change != change) {
            moves.push(Move::new(node, change));
        }
    });
    // Staying comes first, since it gives the shortest loops.
    if may_stay && moves.len() > first {
        moves.insert(first, Move::new(node, 0));
    }
}

/// Appends the moves of each enabled node, where a configuration is its own key.
pub(super) fn push_packed_moves(packing: &Packing, now: Packed, results: &[Packed], moves: &mut Vec<Move>) {
    for node in 0..packing.nodes {
        let row = packing.row_mask(node);
        push_choices(node, results.iter().map(|next| (next & row).wrapping_sub(now & row)), moves);
    }
}

/// What is true of each slot.
#[derive(Default)]
pub(super) struct Flags {
    arrived: FixedBitSet,
    triggers: FixedBitSet,
}

impl Flags {
    pub fn len(&self) -> usize {
        self.arrived.len()
    }

    #[inline]
    pub fn has_arrived(&self, slot: usize) -> bool {
        self.arrived[slot]
    }

    pub fn is_trigger(&self, slot: usize) -> bool {
        self.triggers[slot]
    }

    /// Adds the slots of one pass.
    pub fn extend(&mut self, found: &Successors, count: usize) {
        let first = self.len();
        for (flags, lanes) in [(&mut self.arrived, found.have_arrived), (&mut self.triggers, found.are_triggers)] {
            flags.grow(first + count);
            lanes.iter().for_each(|lane| flags.insert(first + lane));
        }
    }
}

/// What is needed to fill a table. Filling adds the flags of each slot, and stops at a bad slot.
pub(super) struct Filler<'a> {
    pub stepper: &'a mut Stepper,
    pub flags: &'a mut Flags,
    pub memory: &'a mut Reservation,
    pub meter: &'a mut Meter,
}
