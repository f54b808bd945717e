//! Finds out whether all runs in a table arrive and stay, fair or not, and how many steps or moves the longest takes.
//!
//! A depth-first search goes through the configurations that have not arrived. Meeting one that is still open closes a
//! cycle, and one without a successor is at rest; either is a run that never arrives. Otherwise each is closed with the
//! length of its longest run, which is the greatest sum of a step's cost and the length at its end.

use super::runs::{Edge, Runs, walk_along};
use super::steps::{NodeSet, Steps};
use super::table::{Flags, Table};
use crate::lang::model::Walk;
use crate::support::{Reservation, Stop, cost};
use rustc_hash::FxHashMap;

/// A configuration's mark is `UNSEEN`, `OPEN`, `LONG`, or else the length of its longest run. That length is 0 if it
/// has arrived.
const UNSEEN: u16 = u16::MAX;
const OPEN: u16 = u16::MAX - 1;
const LONG: u16 = u16::MAX - 2;
/// The memory charged for an entry in `long`, and for an open configuration with its share of the path that may be
/// reported.
const ENTRY_BYTES: usize = 48;
const OPEN_BYTES: usize = 512;

struct Open {
    /// The edge by which the search has come here. That of a root has no movers.
    entry: Edge,
    steps: Steps,
    longest: u64,
}

pub(super) struct Convergence<'a, T> {
    pub runs: Runs<'a, T>,
    counts_moves: bool,
    marks: Vec<u16>,
    /// The lengths that fit in no mark.
    long: FxHashMap<usize, u64>,
    stack: Vec<Open>,
    memory: Reservation,
}

impl<'a, T: Table> Convergence<'a, T> {
    pub fn new(runs: Runs<'a, T>, flags: &Flags, counts_moves: bool) -> Self {
        let marks = (0..flags.len()).map(|slot| if flags.has_arrived(slot) { 0 } else { UNSEEN }).collect();
        let memory = Reservation::new(runs.meter);
        Convergence { runs, counts_moves, marks, long: FxHashMap::default(), stack: Vec::new(), memory }
    }

    /// Frees the marks, and gives up a search that may be half done.
    pub fn into_runs(mut self) -> Runs<'a, T> {
        if let Some(root) = self.stack.first() {
            self.runs.close(root.steps);
        }
        self.runs
    }

    /// Looks for a step from a configuration that has arrived to one that has not.
    pub fn relapse(&mut self) -> Result<Option<Walk<usize>>, Stop> {
        for slot in (0..self.marks.len()).filter(|&slot| self.marks[slot] == 0) {
            if let Some(edge) = self.runs.find(slot, |edge| self.marks[edge.slot] != 0)? {
                return Ok(Some(walk_along(slot, [edge])));
            }
        }
        Ok(None)
    }

    /// Looks for a run from one of the roots that never arrives. It ends at rest, or in a loop.
    pub fn endless_run(&mut self, roots: impl Iterator<Item = usize>) -> Result<Option<Walk<usize>>, Stop> {
        for root in roots {
            if self.marks[root] == UNSEEN && !self.close(root)? {
                let mut walk = walk_along(root, self.stack.iter().skip(1).map(|open| open.entry));
                walk.loops_to = walk.stations[..walk.steps.len()].iter().position(|slot| slot == walk.end());
                return Ok(Some(walk));
            }
        }
        Ok(None)
    }

    #[inline]
    fn cost(&self, movers: NodeSet) -> u64 {
        if self.counts_moves { movers.count_ones().into() } else { 1 }
    }

    /// Marks the configurations reached from `root` with the lengths of their longest runs. Returns false if it meets
    /// a run that never arrives, which is then on the stack.
    fn close(&mut self, root: usize) -> Result<bool, Stop> {
        self.open(Edge { movers: 0, slot: root })?;
        while let Some(&Open { mut steps, mut longest, .. }) = self.stack.last() {
            let mut unfinished = None;
            while let Some(edge) = self.runs.next(&mut steps)? {
                if self.marks[edge.slot] >= OPEN {
                    unfinished = Some(edge);
                    break;
                }
                longest = longest.max(self.length(edge.slot) + self.cost(edge.movers));
            }
            let depth = self.stack.len() - 1;
            self.stack[depth].steps = steps;
            self.stack[depth].longest = longest;
            match unfinished {
                Some(edge) if self.marks[edge.slot] == UNSEEN => self.open(edge)?,
                Some(edge) => return self.open(edge).map(|()| false),
                None if longest == 0 => return Ok(false),
                None => self.finish(),
            }
        }
        Ok(true)
    }

    #[inline]
    fn open(&mut self, entry: Edge) -> Result<(), Stop> {
        self.runs.meter.spend(cost::CONFIGURATION)?;
        self.memory.hold((OPEN_BYTES * self.stack.len() + self.runs.bytes() + ENTRY_BYTES * self.long.len()) as f64)?;
        self.marks[entry.slot] = OPEN;
        self.stack.push(Open { entry, steps: self.runs.open(entry.slot), longest: 0 });
        Ok(())
    }

    fn finish(&mut self) {
        let Some(Open { entry, steps, longest }) = self.stack.pop() else { return };
        self.runs.close(steps);
        self.marks[entry.slot] = longest.min(LONG.into()) as u16;
        if self.marks[entry.slot] == LONG {
            self.long.insert(entry.slot, longest);
        }
        let through_here = longest + self.cost(entry.movers);
        if let Some(parent) = self.stack.last_mut() {
            parent.longest = parent.longest.max(through_here);
        }
    }

    /// Returns the length of the longest run from a slot. Call it only after `endless_run` has returned `None`.
    #[inline]
    pub fn length(&self, slot: usize) -> u64 {
        if self.marks[slot] == LONG { self.long[&slot] } else { self.marks[slot].into() }
    }

    /// Returns a run of that length.
    pub fn longest_run(&mut self, start: usize) -> Result<Walk<usize>, Stop> {
        let mut edges: Vec<Edge> = Vec::new();
        let mut slot = start;
        while self.length(slot) > 0 {
            let mut steps = self.runs.open(slot);
            let edge = loop {
                let edge = self.runs.next(&mut steps)?.ok_or_else(|| Stop::bug("a longest run has no next step"))?;
                if self.length(edge.slot) + self.cost(edge.movers) == self.length(slot) {
                    break edge;
                }
            };
            self.runs.close(steps);
            edges.push(edge);
            slot = edge.slot;
        }
        Ok(walk_along(start, edges))
    }
}
