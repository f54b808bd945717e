//! Covers the gates of a kernel with operations of up to three operands.
//!
//! An operation *absorbs* one that it reads if the two together read at most three slots, and the machine has their joint
//! function. The absorbed one is thereby put off, which is sound if nothing in between writes what it reads. It pays
//! only if all its readers absorb it. Those with one reader go first, since they cost the least room.

use super::op::{COLUMNS, Op};
use super::{ONES, provisional};

/// No more readers than this are tried for one value.
const MOST_READERS: usize = 4;
const NOWHERE: u32 = u32::MAX;

/// `is_available` says which truth tables the machine has. The slots below `pinned` may be written several times.
pub fn fuse(kernels: &mut [Vec<Op>], temporaries: u32, pinned: u32, is_available: impl Fn(u8) -> bool) {
    let mut reads = vec![0; temporaries as usize];
    for index in kernels.iter().flatten().flat_map(Op::reads).filter_map(|slot| provisional(slot, temporaries)) {
        reads[index] += 1;
    }
    let mut cover = Cover {
        reads,
        readers: vec![Readers::default(); temporaries as usize],
        overwritten: vec![NOWHERE; pinned as usize],
        is_available,
    };
    for ops in kernels {
        cover.pass(ops, 1);
        cover.pass(ops, MOST_READERS);
    }
}

/// The places of the first few operations of a kernel that read a value.
#[derive(Clone, Copy, Default)]
struct Readers {
    places: [u32; MOST_READERS],
    count: usize,
}

struct Cover<F> {
    /// For each temporary, how many operations of all kernels read it.
    reads: Vec<usize>,
    readers: Vec<Readers>,
    /// For each pinned slot, the first place at which the kernel writes it.
    overwritten: Vec<u32>,
    is_available: F,
}

impl<F: Fn(u8) -> bool> Cover<F> {
    fn temporary(&self, slot: u32) -> Option<usize> {
        provisional(slot, self.reads.len() as u32)
    }

    /// Lets the readers absorb each operation that has at most so many, from the first on.
    fn pass(&mut self, ops: &mut Vec<Op>, most_readers: usize) {
        self.survey(ops);
        let mut kept = 0;
        for place in 0..ops.len() {
            let op = ops[place];
            if !self.dissolve(ops, place, most_readers) {
                ops[kept] = op;
                kept += 1;
            }
        }
        ops.truncate(kept);
        for op in ops.iter().filter(|op| provisional(op.target, self.reads.len() as u32).is_none()) {
            self.overwritten[op.target as usize] = NOWHERE;
        }
    }

    fn survey(&mut self, ops: &[Op]) {
        for (op, place) in ops.iter().zip(0..) {
            for slot in op.reads() {
                let Some(index) = self.temporary(slot) else { continue };
                let Readers { places, count } = &mut self.readers[index];
                if *count < MOST_READERS {
                    places[*count] = place;
                    *count += 1;
                }
            }
            match self.temporary(op.target) {
                Some(index) => self.readers[index].count = 0,
                None => self.overwritten[op.target as usize] = place.min(self.overwritten[op.target as usize]),
            }
        }
    }

    /// Has all readers of an operation absorb it, if they can. Returns whether they did.
    fn dissolve(&mut self, ops: &mut [Op], place: usize, most_readers: usize) -> bool {
        let inner = ops[place];
        let Some(index) = self.temporary(inner.target) else { return false };
        let Readers { places, count } = self.readers[index];
        // The counts differ if there are more readers, or one is in a later kernel.
        if count == 0 || count > most_readers || count != self.reads[index] {
            return false;
        }
        let is_overwritten = |slot: u32| self.overwritten.get(slot as usize).is_some_and(|&at| at < places[count - 1]);
        if inner.reads().any(is_overwritten) {
            return false;
        }
        let mut joint = [inner; MOST_READERS];
        for (joint, &reader) in joint.iter_mut().zip(&places[..count]) {
            match absorbed(&ops[reader as usize], &inner).filter(|op| (self.is_available)(op.table)) {
                Some(op) => *joint = op,
                None => return false,
            }
        }
        self.count_reads(&inner, -1);
        for (joint, &reader) in joint.iter().zip(&places[..count]) {
            self.count_reads(&ops[reader as usize], -1);
            self.count_reads(joint, 1);
            ops[reader as usize] = *joint;
        }
        true
    }

    fn count_reads(&mut self, op: &Op, change: isize) {
        for slot in op.reads() {
            if let Some(index) = self.temporary(slot) {
                self.reads[index] = self.reads[index].wrapping_add_signed(change);
            }
        }
    }
}

/// Returns the operation that does the work of both, or `None` if it would read over three slots.
fn absorbed(outer: &Op, inner: &Op) -> Option<Op> {
    let mut operands = [inner.operands[0]; 3];
    let mut count = 1;
    for slot in inner.reads().chain(outer.reads().filter(|&slot| slot != inner.target)) {
        if slot != ONES && !operands[..count].contains(&slot) {
            *operands.get_mut(count)? = slot;
            count += 1;
        }
    }
    let column = |slot: u32| operands.iter().position(|&it| it == slot).map_or(u8::MAX, |place| COLUMNS[place]);
    let result = inner.apply(inner.operands.map(column));
    let table = outer.apply(outer.operands.map(|slot| if slot == inner.target { result } else { column(slot) }));
    Some(Op { table, target: outer.target, operands })
}
