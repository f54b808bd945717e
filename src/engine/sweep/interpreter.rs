//! Runs a kernel without generated code. The compiler vectorizes this as far as the target allows.

use super::lanes::Lanes;
use super::tape::{COLUMNS, Op};

/// Declares the functions that the interpreter has a loop for.
macro_rules! functions {
    (|$a:ident, $b:ident, $c:ident| $($body:expr),* $(,)?) => {
        /// Their truth tables.
        pub const TABLES: &[u8] = &{
            let [$a, $b, $c] = COLUMNS;
            [$($body),*]
        };

        pub fn interpret<const WORDS: usize>(ops: &[Op], slots: &mut [Lanes<WORDS>]) {
            let mut rest = ops;
            while let Some(first) = rest.first() {
                #[allow(unused_variables)]
                let later = match first.table {
                    $(table if table == const { let [$a, $b, $c] = COLUMNS; $body } => {
                        interpret_run(rest, slots, |$a, $b, $c| $body)
                    })*
                    _ => unreachable!("a tape has only the functions that its machine has"),
                };
                rest = later;
            }
        }
    };
}

// Each further one saves some stores and loads, and makes the runs of one function shorter.
functions!(
    |a, b, c| a,
    a & b,
    !a & b,
    a | b,
    a ^ b,
    a & b & c,
    (a & b) | c,
    !(a & b) & c,
    a & b & !c,
    !a & b & c,
    (!a & b) | c,
    (a | !b) & c,
    !a & b & !c,
    (a | b) & c,
    a | b | c,
    !(a | b) & c,
    (a | b) & !c,
);

/// Runs the leading operations that have one function, and returns the rest.
#[inline(always)]
fn interpret_run<'a, const WORDS: usize>(
    ops: &'a [Op],
    slots: &mut [Lanes<WORDS>],
    apply: impl Fn(u64, u64, u64) -> u64,
) -> &'a [Op] {
    let table = ops[0].table;
    for (done, op) in ops.iter().enumerate() {
        if op.table != table {
            return &ops[done..];
        }
        let [a, b, c] = op.operands.map(|slot| &slots[slot as usize].0);
        slots[op.target as usize] = Lanes(std::array::from_fn(|word| apply(a[word], b[word], c[word])));
    }
    &[]
}
