//! The table for an input on which all candidates are starts, and no step leads to any other configuration.
//!
//! Both are checked while it is filled. A configuration's key is its slot: a number with a digit for each node, which is
//! the place of its row among the node's candidates.

use super::packing::{Packed, Packing};
use super::starts::Candidates;
use super::steps::{Key, Move};
use super::table::{Filler, Table, bytes, push_choices};
use crate::engine::sweep::LANES;
use crate::support::{Reservation, Stop, cost};

/// The memory charged for one configuration with its mark and flags, and for each of its results.
const BYTES: [f64; 2] = [2.25, 4.0];
/// A row's place is looked up by its bits. Rows that are wider have too many values for this table anyway.
const WIDEST_ROW: u32 = 22;
/// This stands for the place of a row that is no candidate. It makes any slot too large.
const ABSENT: u64 = 1 << 32;

pub(super) struct Dense<'a> {
    packing: &'a Packing,
    candidates: &'a Candidates,
    /// The number of rows of each node.
    radices: Vec<u32>,
    /// The number of results that each slot has in `next`.
    results: usize,
    next: Vec<u32>,
}

/// How filling a table ended.
pub(super) enum Filled {
    Whole,
    /// It stopped at this slot, which is bad.
    Bad(usize),
    /// Some candidate is no start, or some result is no candidate.
    Unsuited,
}

/// Reserves the memory for a table of so many configurations, and fails if there cannot be one.
pub(super) fn reserve(packing: &Packing, count: f64, results: usize, memory: &mut Reservation) -> Result<(), Stop> {
    memory.hold(bytes(BYTES, results) * count)?;
    if count > f64::from(u32::MAX) || packing.row_width() > WIDEST_ROW {
        return Err(Stop::TooLarge(format!("an input has {count:.1e} starts, too many for the sweep")));
    }
    Ok(())
}

impl<'a> Dense<'a> {
    /// The memory must have been reserved.
    pub fn new(packing: &'a Packing, candidates: &'a Candidates, results: usize) -> Dense<'a> {
        let radices = candidates.rows.iter().map(|rows| rows.len() as u32).collect();
        Dense { packing, candidates, radices, results, next: Vec::new() }
    }

    /// Returns, for each node and each value of its bits, what that row adds to a slot.
    fn terms(&self) -> Vec<Vec<u64>> {
        let mut weight = 1;
        let of_node = |(node, rows): (usize, &Vec<Packed>)| {
            let mut terms = vec![ABSENT; 1 << self.packing.row_width()];
            for (row, place) in rows.iter().zip(0..) {
                terms[(row >> self.packing.row_shift(node)) as usize] = place * weight;
            }
            weight *= rows.len() as u64;
            terms
        };
        self.candidates.rows.iter().enumerate().map(of_node).collect()
    }

    pub fn fill(&mut self, Filler { stepper, flags, meter, .. }: Filler) -> Result<Filled, Stop> {
        self.next.reserve_exact(self.candidates.count() as usize * self.results);
        let terms = self.terms();
        let width = self.packing.row_width();
        let mut candidates = self.candidates.iter();
        let mut batch = Vec::with_capacity(LANES);
        loop {
            batch.clear();
            batch.extend(candidates.by_ref().take(LANES));
            if batch.is_empty() {
                return Ok(Filled::Whole);
            }
            if stepper.starts_among(&batch, meter)?.count() as usize != batch.len() {
                return Ok(Filled::Unsuited);
            }
            let found = stepper.step(&batch, meter)?;
            if let Some(lane) = found.first_bad {
                return Ok(Filled::Bad(flags.len() + lane));
            }
            flags.extend(&found, batch.len());
            for &(mut rows) in found.next {
                let mut slot = 0;
                for terms in &terms {
                    slot += terms[rows as usize & (terms.len() - 1)];
                    rows >>= width;
                }
                let Ok(slot) = u32::try_from(slot) else { return Ok(Filled::Unsuited) };
                self.next.push(slot);
            }
        }
    }
}

impl Table for Dense<'_> {
    const LOOKUP: u64 = cost::NEAR_STEP;

    fn starts(&self) -> usize {
        self.next.len() / self.results
    }

    fn key(&self, slot: usize) -> Key {
        slot as Key
    }

    fn slot(&self, key: Key) -> usize {
        key as usize
    }

    #[inline]
    fn push_moves(&self, slot: usize, moves: &mut Vec<Move>) {
        let mut now = slot as u32;
        let mut weight = 1;
        let results = &self.next[slot * self.results..][..self.results];
        let mut first = results[0];
        let has_choice = results.iter().any(|&next| next != first);
        for (node, &radix) in self.radices.iter().enumerate() {
            let change = |next: u32| (i64::from(next % radix) - i64::from(now % radix)) * weight;
            if has_choice {
                let others = results.iter().filter(|&&next| next != results[0]).map(|&next| next / weight as u32);
                push_choices(node, [first].into_iter().chain(others).map(|next| change(next) as Key), moves);
            } else if now == first {
                return;
            } else if change(first) != 0 {
                moves.push(Move::new(node, change(first) as Key));
            }
            now /= radix;
            first /= radix;
            weight *= i64::from(radix);
        }
    }

    fn configuration(&self, slot: usize) -> Packed {
        let mut rest = slot;
        let row = |rows: &Vec<Packed>| {
            let row = rows[rest % rows.len()];
            rest /= rows.len();
            row
        };
        self.candidates.rows.iter().map(row).sum()
    }

    fn parent(&self, _: usize) -> Option<usize> {
        None
    }
}
