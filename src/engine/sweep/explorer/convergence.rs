//! Finds out whether all runs in a table arrive and stay, and how long the longest takes.
//!
//! A depth-first search goes through the configurations that have not arrived. Meeting one that is still open closes a
//! cycle, and one without a successor is at rest; either is a run that never arrives. Otherwise each is closed with the
//! length of its longest run, which is one more than the greatest among its successors.

use super::steps::{Key, Steps};
use super::table::Table;
use crate::lang::model::Scheduler;
use crate::support::{Meter, Reservation, Stop, cost};
use rustc_hash::FxHashMap;

/// A configuration's mark is `UNSEEN`, `OPEN`, `LONG`, or else the length of its longest run. That length is 0 if it
/// has arrived.
pub(super) const UNSEEN: u16 = u16::MAX;
const OPEN: u16 = u16::MAX - 1;
const LONG: u16 = u16::MAX - 2;
/// The memory charged for an entry in `long`, and for an open configuration with its share of the path that may be
/// reported.
const ENTRY_BYTES: usize = 48;
const OPEN_BYTES: usize = 512;

struct Open {
    slot: usize,
    steps: Steps,
    /// Where its moves begin in the shared stack.
    first_move: usize,
    longest: u64,
}

pub(super) struct Convergence<'a, T> {
    table: &'a T,
    scheduler: Scheduler,
    marks: Vec<u16>,
    /// The lengths that fit in no mark.
    long: FxHashMap<usize, u64>,
    stack: Vec<Open>,
    moves: Vec<Key>,
    memory: Reservation,
    meter: &'a mut Meter,
}

impl<'a, T: Table> Convergence<'a, T> {
    pub fn new(table: &'a T, scheduler: Scheduler, marks: Vec<u16>, meter: &'a mut Meter) -> Self {
        Convergence {
            table,
            scheduler,
            marks,
            long: FxHashMap::default(),
            stack: Vec::new(),
            moves: Vec::new(),
            memory: Reservation::new(meter),
            meter,
        }
    }

    /// Returns the first successor of `slot` that passes the test, if any.
    fn successor(&mut self, slot: usize, test: impl Fn(&Self, usize) -> bool) -> Result<Option<usize>, Stop> {
        let mut steps = Steps::from(self.table.key(slot));
        self.moves.clear();
        self.table.push_moves(slot, &mut self.moves);
        while let Some(key) = steps.next(self.scheduler, &self.moves) {
            self.meter.spend(T::LOOKUP)?;
            if test(self, self.table.slot(key)) {
                return Ok(Some(self.table.slot(key)));
            }
        }
        Ok(None)
    }

    /// Looks for a run whose last step leads from a configuration that has arrived to one that has not.
    pub fn relapse(&mut self) -> Result<Option<Vec<usize>>, Stop> {
        for slot in 0..self.marks.len() {
            if self.marks[slot] == 0
                && let Some(next) = self.successor(slot, |this, next| this.marks[next] != 0)?
            {
                return Ok(Some([self.table.path_to(slot), vec![next]].concat()));
            }
        }
        Ok(None)
    }

    /// Looks for a run that never arrives. Its path ends at rest, or in a configuration that it has met before.
    pub fn endless_run(&mut self) -> Result<Option<Vec<usize>>, Stop> {
        self.moves.clear();
        for start in 0..self.table.starts() {
            if self.marks[start] == UNSEEN && !self.close(start)? {
                return Ok(Some(self.stack.iter().map(|open| open.slot).collect()));
            }
        }
        Ok(None)
    }

    /// Marks the configurations reached from `start` with the lengths of their longest runs. Returns false if it meets
    /// a run that never arrives, which is then on the stack.
    fn close(&mut self, start: usize) -> Result<bool, Stop> {
        self.open(start)?;
        while let Some(top) = self.stack.last() {
            let mut steps = top.steps;
            let mut longest = top.longest;
            let mut unfinished = None;
            while let Some(key) = steps.next(self.scheduler, &self.moves[top.first_move..]) {
                self.meter.spend(T::LOOKUP)?;
                let slot = self.table.slot(key);
                if self.marks[slot] >= OPEN {
                    unfinished = Some(slot);
                    break;
                }
                longest = longest.max(self.length(slot) + 1);
            }
            let depth = self.stack.len() - 1;
            self.stack[depth].steps = steps;
            self.stack[depth].longest = longest;
            match unfinished.map(|slot| (slot, self.marks[slot])) {
                Some((slot, UNSEEN)) => self.open(slot)?,
                Some((slot, _)) => return self.open(slot).map(|()| false),
                None if longest == 0 => return Ok(false),
                None => self.finish(longest),
            }
        }
        Ok(true)
    }

    #[inline]
    fn open(&mut self, slot: usize) -> Result<(), Stop> {
        self.meter.spend(cost::CONFIGURATION)?;
        self.memory.hold(
            (OPEN_BYTES * self.stack.len() + 2 * size_of_val(&self.moves[..]) + ENTRY_BYTES * self.long.len()) as f64,
        )?;
        self.marks[slot] = OPEN;
        self.stack.push(Open {
            slot,
            steps: Steps::from(self.table.key(slot)),
            first_move: self.moves.len(),
            longest: 0,
        });
        self.table.push_moves(slot, &mut self.moves);
        Ok(())
    }

    fn finish(&mut self, longest: u64) {
        let Some(Open { slot, first_move, .. }) = self.stack.pop() else { return };
        self.moves.truncate(first_move);
        self.marks[slot] = longest.min(LONG.into()) as u16;
        if self.marks[slot] == LONG {
            self.long.insert(slot, longest);
        }
        if let Some(parent) = self.stack.last_mut() {
            parent.longest = parent.longest.max(longest + 1);
        }
    }

    #[inline]
    fn length(&self, slot: usize) -> u64 {
        if self.marks[slot] == LONG { self.long[&slot] } else { self.marks[slot].into() }
    }

    /// Returns the first start of a longest run, and that run's length. Call it only after `endless_run` has returned
    /// `None`.
    pub fn slowest_start(&self) -> (usize, u64) {
        let lengths = (0..self.table.starts()).map(|start| (start, self.length(start)));
        lengths.min_by_key(|&(_, length)| std::cmp::Reverse(length)).unwrap_or_default()
    }

    pub fn longest_run(&mut self, start: usize) -> Result<Vec<usize>, Stop> {
        let mut path = vec![start];
        for left in (0..self.length(start)).rev() {
            let next = self.successor(path[path.len() - 1], |this, next| this.length(next) == left)?;
            path.push(next.ok_or_else(|| Stop::bug("a longest run has no next step"))?);
        }
        Ok(path)
    }
}
