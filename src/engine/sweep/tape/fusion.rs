//! Joins two operations into one, where only the second reads the first. That spares the interpreter a store and a load.
//!
//! The first is thereby put off until the second, which is sound if nothing in between writes what it reads.

use super::{Op, Operator, Second, provisional};
use rustc_hash::FxHashMap;

pub fn fuse(kernels: &mut [Vec<Op>], temporaries: u32) {
    let mut reads = vec![0u32; temporaries as usize];
    for slot in kernels.iter().flatten().flat_map(Op::operands) {
        if let Some(index) = provisional(slot, temporaries) {
            reads[index] += 1;
        }
    }
    for ops in kernels {
        let mut written = FxHashMap::<u32, usize>::default();
        let mut is_gone = vec![false; ops.len()];
        for position in 0..ops.len() {
            let op = ops[position];
            let source = |slot: u32| {
                let at = *written
                    .get(&slot)
                    .filter(|_| provisional(slot, temporaries).is_some_and(|index| reads[index] == 1))?;
                let is_plain = ops[at].then.is_none() && !matches!(ops[at].operator, Operator::Xor | Operator::Copy);
                (is_plain && ops[at].operands().all(|read| written.get(&read).is_none_or(|&last| last < at)))
                    .then_some(at)
            };
            let seconds = match op.operator {
                Operator::And => Some([Second::And; 2]),
                Operator::Or => Some([Second::Or; 2]),
                Operator::AndNot => Some([Second::NotAnd, Second::AndNot]),
                Operator::Xor | Operator::Copy => None,
            };
            let choices = seconds.into_iter().flatten().zip([(op.left, op.right), (op.right, op.left)]);
            if let Some((first, then)) =
                choices.filter_map(|(second, (own, third))| Some((source(own)?, (second, third)))).next()
            {
                ops[position] = Op { target: op.target, then: Some(then), ..ops[first] };
                is_gone[first] = true;
            }
            written.insert(op.target, position);
        }
        let mut is_gone = is_gone.into_iter();
        ops.retain(|_| is_gone.next() == Some(false));
    }
}
