//! Decides whether one numbering of each graph can stand for all.

use crate::circuit::{ScanSwap, Space};
use crate::engine::sat::{Backend, Prover};
use crate::lang::model::{Automaton, Goal};
use crate::support::{Budget, MAX_NODES, Meter, SECOND, Stop};

/// A scan that takes longer than this to examine is taken to depend on the order.
const EFFORT: u64 = SECOND / 4;

/// Whether renumbering an input of this size never changes the answer. In doubt, this returns false.
pub fn ignores_order(goal: &Goal, nodes: usize, budget: &Budget) -> Result<bool, Stop> {
    if !goal.ignores_order_outside_scans() || nodes > MAX_NODES || (nodes < 3 && goal.fits(3).is_err()) {
        return Ok(false);
    }
    for automaton in goal.automata().iter().filter(|automaton| !automaton.scan.is_empty()) {
        // Two nodes have one neighbor each, and whatever is true of three is true of them.
        match scan_order_matters(automaton, Space::new(nodes.max(3), goal.signature()), budget) {
            Ok(false) => {}
            Err(stop) if !stop.allows_fallback() => return Err(stop),
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn scan_order_matters(automaton: &Automaton, space: Space, budget: &Budget) -> Result<bool, Stop> {
    let ScanSwap { circuit, space, variables, matters } =
        ScanSwap::compile(automaton, space, Meter::capped(budget, EFFORT))?;
    let mut prover = Prover::new(circuit, variables, Backend::Cadical, Vec::new());
    prover.require_inputs(&space)?;
    prover.solve(&[matters])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::testing::goal;

    #[test]
    fn each_way_in_which_the_order_enters_is_seen() {
        for (scan, round, expected) in [
            ("", "t := exists neighbor w: w.r = my.id", true),
            ("", "t := exists neighbor w: w.r < my.id", false),
            ("", "if pick neighbor w where w.t and w.id = my.r { r := w.r }", true),
            ("", "if pick neighbor w where w.t or w.id = my.r { r := w.r }", false),
            ("", "if pick neighbor w where w.id = w.r { r := w.r }", false),
            ("", "if pick neighbor w where w.t minimizing w.r { t := true }", true),
            ("", "if pick neighbor w { if pick neighbor v where v.id = my.r { t := w.t } }", false),
            ("", "t := count(neighbor w: w.t) > min(neighbor w: if w.t then 1 else n)", true),
            ("", "r := min(neighbor w: w.r)", false),
            ("", "r := max(my.r, my.id)", false),
            ("if it.t and k < 2 { k := k + 1 }", "t := k = 2", true),
            ("if it.t { k := k + 1 }", "t := k = 2", true),
            ("if it.t { k := k + 1 } else { k := k - 1 }", "t := k = 2", false),
            ("k := if it.t then 1 else 0", "t := k = 1", false),
            ("if it.t { last := it.id }", "r := last", false),
            ("if it.id = my.r { last := it.r }", "r := last", true),
        ] {
            let scan = if scan.is_empty() { String::new() } else { format!("scan it {{ {scan} }}") };
            let model = format!(
                "automaton a {{ state t: bool = false  register r  inner state k: 0..2 = 0  inner register last
                   halt when my.t  {scan}  round {{ {round} }} }}"
            );
            assert_eq!(ignores_order(&goal(&model, "a halts"), 5, &Budget::default()), Ok(expected), "{model}");
        }
    }
}
