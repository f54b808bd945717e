//! Lists the configurations that the runs on one input reach, each with what its nodes would do next.

use super::packing::{Field, Packed, Packing};
use super::stepper::Stepper;
use super::steps::{Key, Steps};
use crate::circuit::Transitions;
use crate::engine::sweep::LANES;
use crate::support::{Meter, Reservation, Stop, cost};
use indexmap::IndexSet;
use itertools::Itertools;
use std::hash::{BuildHasherDefault, Hasher};

/// The memory charged for one configuration and its mark. The sparse figure allows for tables that double in size.
const DENSE_BYTES: f64 = 6.0;
const SPARSE_BYTES: f64 = 170.0;

/// A table gives each configuration a number, called its slot. The starts come first.
pub(super) trait Table {
    /// What finding a slot costs.
    const LOOKUP: u64;

    fn starts(&self) -> usize;
    fn key(&self, slot: usize) -> Key;
    fn slot(&self, key: Key) -> usize;
    /// Appends what each enabled node's move adds to the key.
    fn push_moves(&self, slot: usize, moves: &mut Vec<Key>);
    fn configuration(&self, slot: usize) -> Packed;
    /// Returns the previous slot on a shortest path from a start, or `None` for a start.
    fn parent(&self, slot: usize) -> Option<usize>;

    fn path_to(&self, slot: usize) -> Vec<usize> {
        let mut path = std::iter::successors(Some(slot), |&slot| self.parent(slot)).collect_vec();
        path.reverse();
        path
    }
}

/// What is needed to fill a table. Filling tells `note_arrival` whether each slot has arrived, and stops at a bad slot.
pub(super) struct Filler<'a> {
    pub stepper: &'a mut Stepper,
    pub note_arrival: &'a mut dyn FnMut(bool),
    pub memory: &'a mut Reservation,
    pub meter: &'a mut Meter,
}

/// The table for claims in which every configuration is a start. A configuration's key is its slot, a number whose
/// digits are the cells.
pub(super) struct Dense<'a> {
    packing: &'a Packing,
    /// The number of values that one node's row has.
    rows: u32,
    next: Vec<u32>,
}

impl<'a> Dense<'a> {
    pub fn new(packing: &'a Packing, memory: &mut Reservation) -> Result<Dense<'a>, Stop> {
        let count = packing.configurations();
        memory.hold(DENSE_BYTES * count)?;
        if count > f64::from(u32::MAX) {
            return Err(Stop::TooLarge(format!("an input has {count:.1e} starts, too many for the sweep")));
        }
        let row = &packing.fields[..packing.fields.len() / packing.nodes];
        let rows = row.iter().map(|field| field.last as u32 + 1).product();
        Ok(Dense { packing, rows, next: Vec::new() })
    }

    /// Fills the table. Stops at the first bad slot and returns it, or returns `None` if no slot is bad.
    pub fn fill(&mut self, Filler { stepper, note_arrival, meter, .. }: Filler) -> Result<Option<usize>, Stop> {
        self.next.reserve_exact(self.packing.configurations() as usize);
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
                return Ok(Some(self.next.len() + lane));
            }
            (0..batch.len()).for_each(|lane| note_arrival(found.have_arrived.has(lane)));
            let slot = |&packed: &Packed| self.packing.fields.iter().rfold(0, |slot, field| digit(packed, slot, field));
            self.next.extend(found.next.iter().map(slot));
        }
    }
}

impl Table for Dense<'_> {
    const LOOKUP: u64 = cost::NEAR_STEP;

    fn starts(&self) -> usize {
        self.next.len()
    }

    fn key(&self, slot: usize) -> Key {
        slot as Key
    }

    fn slot(&self, key: Key) -> usize {
        key as usize
    }

    #[inline]
    fn push_moves(&self, slot: usize, moves: &mut Vec<Key>) {
        let mut now = slot as u32;
        let mut next = self.next[slot];
        let mut weight = 1;
        while now != next {
            let change = i64::from(next % self.rows) - i64::from(now % self.rows);
            if change != 0 {
                moves.push((change * weight) as Key);
            }
            now /= self.rows;
            next /= self.rows;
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
    next: Vec<Packed>,
    starts: usize,
    /// The parent of each slot that is not a start.
    parents: Vec<usize>,
}

impl<'a> Sparse<'a> {
    pub fn new(
        packing: &'a Packing,
        normal_start: Packed,
        memory: &mut Reservation,
        meter: &mut Meter,
    ) -> Result<Sparse<'a>, Stop> {
        memory.hold(SPARSE_BYTES * packing.start_count())?;
        let starts = packing.starts(normal_start).map(|start| meter.spend(Self::LOOKUP).map(|()| start));
        let known: IndexSet<_, _> = starts.try_collect()?;
        Ok(Sparse { packing, starts: known.len(), known, next: Vec::new(), parents: Vec::new() })
    }

    /// Fills the table. Stops at the first bad slot and returns it, or returns `None` if no slot is bad.
    pub fn fill(&mut self, system: &Transitions, filler: Filler) -> Result<Option<usize>, Stop> {
        let Filler { stepper, note_arrival, memory, meter } = filler;
        let mut batch = Vec::new();
        let mut moves = Vec::new();
        while self.next.len() < self.known.len() {
            let first = self.next.len();
            batch.clear();
            batch.extend(self.known[first..].iter().take(LANES));
            let found = stepper.step(&batch, meter)?;
            if let Some(lane) = found.first_bad {
                return Ok(Some(first + lane));
            }
            self.next.extend(found.next);
            for (lane, &now) in batch.iter().enumerate() {
                note_arrival(found.have_arrived.has(lane));
                if system.ends_on_arrival && found.have_arrived.has(lane) {
                    continue;
                }
                moves.clear();
                self.push_moves(first + lane, &mut moves);
                let mut steps = Steps::from(now);
                while let Some(successor) = steps.next(system.setting.scheduler, &moves) {
                    meter.spend(Self::LOOKUP)?;
                    if self.known.insert(successor) {
                        self.parents.push(first + lane);
                        memory.hold(SPARSE_BYTES * self.known.len() as f64)?;
                    }
                }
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

    fn push_moves(&self, slot: usize, moves: &mut Vec<Key>) {
        let now = self.known[slot];
        let next = self.next[slot];
        let width = self.packing.width / self.packing.nodes as u32;
        let rows = (0..self.packing.nodes as u32).map(|node| ((1 << width) - 1) << (node * width));
        moves.extend(rows.map(|row: Packed| (next & row).wrapping_sub(now & row)).filter(|&change| change != 0));
    }

    fn configuration(&self, slot: usize) -> Packed {
        self.known[slot]
    }

    fn parent(&self, slot: usize) -> Option<usize> {
        slot.checked_sub(self.starts).map(|later| self.parents[later])
    }
}
