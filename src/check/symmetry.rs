//! Decides whether one numbering of each graph can stand for all.

use crate::circuit::{ScanSwap, Space, Ties};
use crate::engine::sat::{Backend, Prover};
use crate::lang::model::{Automaton, Goal};
use crate::support::{Budget, MAX_NODES, Meter, SECOND, Stop};

/// A scan, or the ties on one shape, that take longer than this to examine are taken to depend on the order.
const EFFORT: u64 = SECOND / 4;

/// Whether renumbering an input of a space never changes the answer. In doubt, this returns false.
pub fn ignores_order(goal: &Goal, space: &Space, budget: &Budget) -> Result<bool, Stop> {
    let nodes = space.nodes;
    if !goal.may_ignore_order() || nodes > MAX_NODES || (nodes < 3 && goal.fits(3).is_err()) {
        return Ok(false);
    }
    for automaton in goal.automata() {
        match order_matters(goal, &automaton, space, budget) {
            Ok(false) => {}
            Err(stop) if !stop.allows_fallback() => return Err(stop),
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn order_matters(goal: &Goal, automaton: &Automaton, space: &Space, budget: &Budget) -> Result<bool, Stop> {
    // Two nodes have one neighbor each, and whatever is true of three is true of them.
    let all_graphs = || Space::new(space.nodes.max(3), goal.signature());
    Ok((!automaton.scan.is_empty() && scan_order_matters(automaton, all_graphs(), budget)?)
        || (automaton.may_break_ties() && tie_matters(goal, automaton, &space.in_one_numbering(), budget)?))
}

fn tie_matters(goal: &Goal, automaton: &Automaton, space: &Space, budget: &Budget) -> Result<bool, Stop> {
    for shape in 0..space.shapes() {
        let mut meter = Meter::capped(budget, EFFORT);
        let space = if space.is_family() { space.of_shape(shape, &mut meter)? } else { space.clone() };
        let Ties { program, variables } = Ties::compile(goal, automaton, space, meter)?;
        let mut prover = Prover::new(program.circuit, variables, Backend::Cadical, program.hints);
        prover.require_inputs(&program.space)?;
        if prover.solve(&[program.admitted, program.hit])? {
            return Ok(true);
        }
    }
    Ok(false)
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

    fn ignores(model: &str, claim: &str) -> bool {
        let goal = goal(model, claim);
        ignores_order(&goal, &Space::new(5, goal.signature()), &Budget::default()).unwrap()
    }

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
            ("", "if pick neighbor w where w.t { t := not w.t }", true),
            ("", "if pick neighbor w minimizing (if w.t then 1 else 0) { t := w.t }", true),
            ("", "if pick neighbor w minimizing (if w.t then 1 else 0) { r := w.r }", false),
            ("", "if pick neighbor w where w.t minimizing w.id { t := w.t }", false),
            ("", "if pick neighbor w { d := if w.t then 2 else my.d }", false),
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
                "automaton a {{ state t: bool = false  state d: 0..1 = 0  register r  inner state k: 0..2 = 0  inner register last
                   halt when my.t  {scan}  round {{ {round} }} }}"
            );
            assert_eq!(ignores(&model, "a halts"), expected, "{model}");
        }
    }

    #[test]
    fn a_tie_may_be_ruled_out_by_the_assumption() {
        let model = "automaton a { state t: bool = false  input register left
                       round { if pick neighbor w where w.id != my.left { t := w.t } } }";
        assert!(ignores(model, "a halts assuming forall x: degree(x) <= 2 and left(x) ~ x"));
        assert!(!ignores(model, "a halts assuming forall x: degree(x) <= 3 and left(x) ~ x"));
        assert!(!ignores(model, "a halts assuming forall x: degree(x) <= 2"));
    }
}
