//! Gives values their slots, reusing those of dead values so that the working set stays in the first cache.

use super::{Tape, provisional};

#[derive(Clone, Copy, Default)]
struct LiveRange {
    kernel: usize,
    last_read: usize,
    crosses_kernels: bool,
    slot: u32,
}

/// Replaces the provisional slots of `count` values, which were numbered down from the top.
pub fn allocate(mut tape: Tape, count: u32) -> Tape {
    let provisional = |slot: u32| provisional(slot, count);
    let mut lives = vec![LiveRange::default(); count as usize];
    for (kernel, ops) in tape.kernels.iter().enumerate() {
        for (position, op) in ops.iter().enumerate() {
            for index in op.reads().filter_map(provisional) {
                lives[index].last_read = position;
                lives[index].crosses_kernels |= lives[index].kernel != kernel;
            }
            if let Some(index) = provisional(op.target) {
                lives[index].kernel = kernel;
            }
        }
    }
    for life in lives.iter_mut().filter(|life| life.crosses_kernels) {
        life.slot = tape.pinned;
        tape.pinned += 1;
    }
    tape.slots = tape.pinned;
    for ops in &mut tape.kernels {
        let mut free = Vec::new();
        let mut fresh = tape.pinned;
        for (position, op) in ops.iter_mut().enumerate() {
            let free_before = free.len();
            for operand in &mut op.operands {
                let Some(life) = provisional(*operand).map(|index| lives[index]) else { continue };
                debug_assert!(life.crosses_kernels || position <= life.last_read, "a freed slot is read");
                *operand = life.slot;
                let releases = !free[free_before..].contains(&life.slot);
                if releases && !life.crosses_kernels && life.last_read == position {
                    free.push(life.slot);
                }
            }
            let Some(life) = provisional(op.target).map(|index| &mut lives[index]) else { continue };
            if !life.crosses_kernels {
                life.slot = free.pop().unwrap_or(fresh);
                fresh = fresh.max(life.slot + 1);
            }
            op.target = life.slot;
        }
        tape.slots = tape.slots.max(fresh);
    }
    tape
}
