//! The table that finds the reachable configurations by a breadth-first search, and keeps them in a hash table.

use super::packing::{Packed, Packing};
use super::starts::Candidates;
use super::steps::{Daemon, Key, Move};
use super::table::{Filler, Table, bytes, push_packed_moves};
use crate::circuit::Transitions;
use crate::engine::sweep::LANES;
use crate::support::{Meter, Reservation, Stop, cost};
use indexmap::IndexSet;
use std::hash::{BuildHasherDefault, Hasher};

/// The memory charged for one configuration with its mark and flags, and for each of its results. It allows for tables
/// that double in size.
const BYTES: [f64; 2] = [138.0, 32.0];

/// Folds the high bits of a product into the low ones, since configurations often differ only in their last nodes.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, _: &[u8]) {
        unreachable!("only configurations are hashed")
    }

    fn write_u128(&mut self, packed: u128) {
        let product = u128::from(packed as u64 ^ 0x243F_6A88_85A3_08D3)
            * u128::from((packed >> 64) as u64 ^ 0x9E37_79B9_7F4A_7C15);
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// The configurations in the order of a breadth-first search. Each is its own key.
pub(super) struct Sparse<'a> {
    packing: &'a Packing,
    known: IndexSet<Packed, BuildHasherDefault<Mixer>>,
    /// The number of results that each slot has in `next`.
    results: usize,
    next: Vec<Packed>,
    starts: usize,
    /// The parent of each slot that is not a start.
    parents: Vec<usize>,
}

impl<'a> Sparse<'a> {
    /// Makes the table of the starts.
    pub fn new(
        packing: &'a Packing,
        system: &Transitions,
        candidates: &Candidates,
        filler: &mut Filler,
    ) -> Result<Self, Stop> {
        let results = system.result_count();
        let mut table =
            Sparse { packing, known: IndexSet::default(), results, next: Vec::new(), starts: 0, parents: Vec::new() };
        if system.claim.starts.is_none() {
            filler.memory.hold(bytes(BYTES, results) * candidates.count())?;
        }
        let mut candidates = candidates.iter().peekable();
        while candidates.peek().is_some() {
            let batch: Vec<Packed> = candidates.by_ref().take(LANES).collect();
            for lane in filler.stepper.starts_among(&batch, filler.meter)?.iter() {
                table.add(batch[lane], filler.memory, filler.meter)?;
            }
        }
        table.starts = table.known.len();
        Ok(table)
    }

    /// Adds a configuration, and returns whether it is new.
    #[inline]
    fn add(&mut self, configuration: Packed, memory: &mut Reservation, meter: &mut Meter) -> Result<bool, Stop> {
        meter.spend(Self::LOOKUP)?;
        let is_new = self.known.insert(configuration);
        if is_new {
            memory.hold(bytes(BYTES, self.results) * self.known.len() as f64)?;
        }
        Ok(is_new)
    }

    /// Fills the table. Stops at the first bad slot and returns it, or returns `None` if no slot is bad.
    pub fn fill(&mut self, system: &Transitions, daemon: &Daemon, filler: Filler) -> Result<Option<usize>, Stop> {
        let Filler { stepper, flags, memory, meter } = filler;
        let mut batch = Vec::new();
        let mut moves = Vec::new();
        while flags.len() < self.known.len() {
            let first = flags.len();
            batch.clear();
            batch.extend(self.known[first..].iter().take(LANES));
            let found = stepper.step(&batch, meter)?;
            if let Some(lane) = found.first_bad {
                return Ok(Some(first + lane));
            }
            self.next.extend(found.next);
            flags.extend(&found, batch.len());
            for slot in (first..flags.len()).filter(|&slot| !(system.ends_on_arrival && flags.has_arrived(slot))) {
                let mut steps = self.steps(slot, daemon, &mut moves);
                while let Some(step) = steps.next(daemon, &mut moves) {
                    if self.add(step.key, memory, meter)? {
                        self.parents.push(slot);
                    }
                }
                steps.finish(&mut moves);
            }
        }
        Ok(None)
    }
}

impl Table for Sparse<'_> {
    const LOOKUP: u64 = cost::HASHED_STEP;

    fn starts(&self) -> usize {
        self.starts
    }

    fn key(&self, slot: usize) -> Key {
        self.known[slot]
    }

    fn slot(&self, key: Key) -> usize {
        self.known.get_index_of(&key).expect("every step that counts was taken while filling")
    }

    fn push_moves(&self, slot: usize, moves: &mut Vec<Move>) {
        push_packed_moves(self.packing, self.known[slot], &self.next[slot * self.results..][..self.results], moves);
    }

    fn configuration(&self, slot: usize) -> Packed {
        self.known[slot]
    }

    fn parent(&self, slot: usize) -> Option<usize> {
        slot.checked_sub(self.starts).map(|later| self.parents[later])
    }
}
