//! Lists the configurations that the runs on one input reach, each with what its nodes would do next.

use super::packing::{Field, Packed, Packing};
use super::stepper::{Stepper, Successors};
use super::steps::{Daemon, Key, Move, Steps};
use crate::circuit::Transitions;
use crate::engine::sweep::LANES;
use crate::support::{Meter, Reservation, Stop, cost};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use std::hash::{BuildHasherDefault, Hasher};

/// The memory charged for one configuration with its mark and flags, and for each of its results. The sparse figures
/// allow for tables that double in size.
const DENSE_BYTES: [f64; 2] = [2.25, 4.0];
const SPARSE_BYTES: [f64; 2] = [138.0, 32.0];

fn bytes([fixed, per_result]: [f64; 2], results: usize) -> f64 {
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
fn push_choices(node: usize, changes: impl Iterator<Item = Key>, moves: &mut Vec<Move>) {
    let first = moves.len();
    for change in changes {
        if moves[first..].iter().all(|known| known.change != change) {
            moves.push(Move::new(node, change));
        }
    }
    if moves[first..].iter().all(|own| own.change == 0) {
        moves.truncate(first);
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
    fn extend(&mut self, found: &Successors, count: usize) {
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

/// The table for claims in which every configuration is a start. A configuration's key is its slot, a number whose
/// digits are the cells.
pub(super) struct Dense<'a> {
    packing: &'a Packing,
    /// The number of values that one node's row has.
    rows: u32,
    /// The number of results that each slot has in `next`.
    results: usize,
    next: Vec<u32>,
}

impl<'a> Dense<'a> {
    pub fn new(packing: &'a Packing, results: usize, memory: &mut Reservation) -> Result<Dense<'a>, Stop> {
        let count = packing.configurations();
        memory.hold(bytes(DENSE_BYTES, results) * count)?;
        if count > f64::from(u32::MAX) {
            return Err(Stop::TooLarge(format!("an input has {count:.1e} starts, too many for the sweep")));
        }
        let row = &packing.fields[..packing.fields.len() / packing.nodes];
        let rows = row.iter().map(|field| field.last as u32 + 1).product();
        Ok(Dense { packing, rows, results, next: Vec::new() })
    }

    /// Fills the table. Stops at the first bad slot and returns it, or returns `None` if no slot is bad.
    pub fn fill(&mut self, Filler { stepper, flags, meter, .. }: Filler) -> Result<Option<usize>, Stop> {
        self.next.reserve_exact(self.packing.configurations() as usize * self.results);
        let mut starts = self.packing.starts(0);
        let mut batch = Vec::with_capacity(LANES);
        // After a fault the fields may be out of range, but then the slot is never read.
        let digit = |packed: Packed, slot: u32, field: &Field| {
            slot.wrapping_mul(field.last as u32 + 1).wrapping_add(field.of(packed) as u32)
        };
        loop {
            batch.clear();
            batch.extend(starts.by_ref().take(LANES));
            if batch.is_empty() {
                return Ok(None);
            }
            let found = stepper.step(&batch, meter)?;
            if let Some(lane) = found.first_bad {
                return Ok(Some(flags.len() + lane));
            }
            flags.extend(&found, batch.len());
            let slot = |&packed: &Packed| self.packing.fields.iter().rfold(0, |slot, field| digit(packed, slot, field));
            self.next.extend(found.next.iter().map(slot));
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
        let change =
            |now: u32, next: u32, weight: i64| (i64::from(next % self.rows) - i64::from(now % self.rows)) * weight;
        let results = &self.next[slot * self.results..][..self.results];
        let mut only = results[0];
        for node in 0..self.packing.nodes {
            if self.results > 1 {
                let changes = results.iter().map(|&next| change(now, next / weight as u32, weight) as Key);
                push_choices(node, changes, moves);
            } else if now == only {
                return;
            } else if change(now, only, weight) != 0 {
                moves.push(Move::new(node, change(now, only, weight) as Key));
            }
            now /= self.rows;
            only /= self.rows;
            weight *= i64::from(self.rows);
        }
    }

    fn configuration(&self, slot: usize) -> Packed {
        let mut rest = slot as u64;
        let field = |field: &Field| {
            let value = rest % (field.last + 1);
            rest /= field.last + 1;
            Packed::from(value) << field.shift
        };
        self.packing.fields.iter().map(field).sum()
    }

    fn parent(&self, _: usize) -> Option<usize> {
        None
    }
}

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
        normal_start: Packed,
        filler: &mut Filler,
    ) -> Result<Self, Stop> {
        let results = system.result_count();
        let mut table =
            Sparse { packing, known: IndexSet::default(), results, next: Vec::new(), starts: 0, parents: Vec::new() };
        if system.claim.starts.is_none() {
            filler.memory.hold(bytes(SPARSE_BYTES, results) * packing.start_count())?;
        }
        let mut candidates = packing.starts(normal_start).peekable();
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
            memory.hold(bytes(SPARSE_BYTES, self.results) * self.known.len() as f64)?;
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
        let now = self.known[slot];
        let results = &self.next[slot * self.results..][..self.results];
        let width = self.packing.width as usize / self.packing.nodes;
        for node in 0..self.packing.nodes {
            let row: Packed = ((1 << width) - 1) << (node * width);
            push_choices(node, results.iter().map(|next| (next & row).wrapping_sub(now & row)), moves);
        }
    }

    fn configuration(&self, slot: usize) -> Packed {
        self.known[slot]
    }

    fn parent(&self, slot: usize) -> Option<usize> {
        slot.checked_sub(self.starts).map(|later| self.parents[later])
    }
}
