//! The runs on one input, as a graph whose vertices are the slots of a table.

use super::steps::{Daemon, Move, NodeSet, Steps, members};
use super::table::Table;
use crate::lang::model::Walk;
use crate::support::{Meter, Stop};

/// A step, with the slot that it leads to.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub movers: NodeSet,
    pub slot: usize,
}

pub(super) struct Runs<'a, T> {
    pub table: &'a T,
    daemon: &'a Daemon,
    /// The moves of all slots whose edges are being listed, the latest last.
    moves: Vec<Move>,
    pub meter: &'a mut Meter,
}

impl<'a, T: Table> Runs<'a, T> {
    pub fn new(table: &'a T, daemon: &'a Daemon, meter: &'a mut Meter) -> Self {
        Runs { table, daemon, moves: Vec::new(), meter }
    }

    /// Begins to list the edges from a slot. Those of an earlier slot can be listed further once this one is closed.
    #[inline]
    pub fn open(&mut self, slot: usize) -> Steps {
        self.table.steps(slot, self.daemon, &mut self.moves)
    }

    #[inline]
    pub fn next(&mut self, steps: &mut Steps) -> Result<Option<Edge>, Stop> {
        let Some(step) = steps.next(self.daemon, &mut self.moves) else { return Ok(None) };
        self.meter.spend(T::LOOKUP)?;
        Ok(Some(Edge { movers: step.movers, slot: self.table.slot(step.key) }))
    }

    #[inline]
    pub fn close(&mut self, steps: Steps) {
        steps.finish(&mut self.moves);
    }

    /// Returns the memory that the open slots take, allowing for a vector that doubles.
    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.moves[..])
    }

    pub fn enabled(&mut self, slot: usize) -> NodeSet {
        let steps = self.open(slot);
        self.close(steps);
        steps.enabled
    }

    /// Returns the first edge from a slot that passes a test, if any.
    pub fn find(&mut self, slot: usize, mut test: impl FnMut(Edge) -> bool) -> Result<Option<Edge>, Stop> {
        let mut steps = self.open(slot);
        let mut found = self.next(&mut steps)?;
        while found.is_some_and(|edge| !test(edge)) {
            found = self.next(&mut steps)?;
        }
        self.close(steps);
        Ok(found)
    }

    /// Returns a shortest walk from a start.
    pub fn walk_to(&mut self, slot: usize) -> Result<Walk<usize>, Stop> {
        let slots: Vec<usize> = std::iter::successors(Some(slot), |&slot| self.table.parent(slot)).collect();
        let mut walk = Walk::at(slots[slots.len() - 1]);
        for &next in slots.iter().rev().skip(1) {
            let edge = self.find(*walk.end(), |edge| edge.slot == next)?;
            walk.push(members(edge.ok_or_else(|| Stop::bug("no step leads from a parent to its child"))?.movers), next);
        }
        Ok(walk)
    }
}

/// Returns the walk from a slot along some edges.
pub(super) fn walk_along(start: usize, edges: impl IntoIterator<Item = Edge>) -> Walk<usize> {
    let mut walk = Walk::at(start);
    edges.into_iter().for_each(|edge| walk.push(members(edge.movers), edge.slot));
    walk
}
