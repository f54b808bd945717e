//! Gives values their slots, reusing those of dead values so that the working set stays in the first cache.

use super::Tape;

#[derive(Clone, Copy, Default)]
struct LiveRange {
    kernel: usize,
    last_read: usize,
    crosses_kernels: bool,
    slot: u32,
}

/// Replaces the provisional slots of `count` values, which were numbered down from the top.
pub fn allocate(mut tape: Tape, count: u32) -> Tape {
    let provisional = |slot: u32| Some((u32::MAX - slot) as usize).filter(|&index| index < count as usize);
    let mut lives = vec![LiveRange::default(); count as usize];
    for (kernel, ops) in tape.kernels.iter().enumerate() {
        for (position, op) in ops.iter().enumerate() {
            for index in [op.left, op.right].into_iter().filter_map(provisional) {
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
        let (mut free, mut fresh) = (Vec::new(), tape.pinned);
        for (position, op) in ops.iter_mut().enumerate() {
            let reads_one_slot = op.left == op.right;
            for (operand, releases) in [(&mut op.left, true), (&mut op.right, !reads_one_slot)] {
                let Some(life) = provisional(*operand).map(|index| lives[index]) else { continue };
                debug_assert!(life.crosses_kernels || position <= life.last_read, "a freed slot is read");
                *operand = life.slot;
                free.extend((releases && !life.crosses_kernels && life.last_read == position).then_some(life.slot));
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
