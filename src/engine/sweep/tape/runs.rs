//! Reorders a kernel into long runs of one kind of operation, so that an interpreter seldom mispredicts a branch.
//!
//! Kinds take turns. Each operation gets its kind's first turn that is not before any operation that writes what
//! it reads, or that reads or writes what it writes. A stable sort by turns therefore keeps all those pairs in order.

use super::Op;
use rustc_hash::FxHashMap;

/// Operations move only within a window. A wider one gives longer runs, and more values that wait in the cache.
const WINDOW: usize = 192;

/// An operation's kind is the place of its truth table among `tables`.
pub fn group(ops: &mut [Op], tables: &[u8]) {
    let kinds = tables.len() as u32;
    for window in ops.chunks_mut(WINDOW) {
        let mut written = FxHashMap::default();
        let mut used = FxHashMap::default();
        let with_turn = |op: &Op| {
            let earliest = op.reads().map(|slot| written.get(&slot)).chain([used.get(&op.target)]).flatten();
            let earliest: u32 = earliest.copied().max().unwrap_or(0);
            let kind = tables.iter().take_while(|&&table| table != op.table).count() as u32;
            let turn = earliest + (kind + kinds - earliest % kinds) % kinds;
            written.insert(op.target, turn);
            for slot in op.reads().chain([op.target]) {
                used.entry(slot).and_modify(|last: &mut u32| *last = turn.max(*last)).or_insert(turn);
            }
            (turn, *op)
        };
        let mut turns: Vec<(u32, Op)> = window.iter().map(with_turn).collect();
        turns.sort_by_key(|&(turn, _)| turn);
        window.iter_mut().zip(turns).for_each(|(place, (_, op))| *place = op);
    }
}
