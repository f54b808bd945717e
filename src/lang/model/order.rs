//! Tells from a goal's text whether the order of identifiers can matter to it.
//!
//! The order enters in four ways: `<`, `min` or `max` on identifiers, the key of a `pick`, the tie that a plain
//! `pick` breaks, and the order in which `scan` reads. Every other construct commutes with renumbering the nodes, and
//! by induction so does the set of all runs.

use super::{Automaton, Block, Comparison, Expr, ExprKind, ExprSort, Field, Goal, Pick, PickKind, Stmt, View};
use crate::support::deep;

impl Goal {
    /// Whether the order can matter only through `scan`, which the text alone does not tell.
    pub fn ignores_order_outside_scans(&self) -> bool {
        self.formulas().iter().all(|formula| !formula.facts.uses_order)
            && self.automata().iter().all(|automaton| ignores_order_outside_scan(automaton))
    }
}

fn ignores_order_outside_scan(automaton: &Automaton) -> bool {
    !automaton.expressions().flat_map(Expr::subexpressions).any(Expr::orders_identifiers)
        && [&automaton.scan, &automaton.round].into_iter().all(|block| picks_ignore_order(block, 0))
}

fn picks_ignore_order(block: &Block, depth: usize) -> bool {
    block.iter().all(|stmt| match stmt {
        Stmt::Assign { .. } => true,
        Stmt::If(_, then, otherwise) => {
            deep(|| picks_ignore_order(then, depth) && picks_ignore_order(otherwise, depth))
        }
        Stmt::Pick(pick, then, otherwise) => {
            let inner_depth = depth + usize::from(pick.binds_neighbor());
            pick_ignores_order(pick, then, depth)
                && deep(|| picks_ignore_order(then, inner_depth) && picks_ignore_order(otherwise, depth))
        }
    })
}

/// Whether the order has no say in what a pick binds, or the pick never looks at the neighbor that it takes.
fn pick_ignores_order(pick: &Pick, then: &Block, depth: usize) -> bool {
    let has_ordered_key = pick.keys.iter().any(|(_, key)| key.sort() == ExprSort::Identifier);
    if pick.kind != PickKind::SmallestNeighbor && !has_ordered_key {
        return true;
    }
    let is_read = || Stmt::all(then).flat_map(Stmt::exprs).any(|expr| reads(expr, View::Picked(depth)));
    pick.binds_neighbor() && (names_its_candidate(&pick.condition) || !is_read())
}

fn reads(expr: &Expr, view: View) -> bool {
    expr.subexpressions().any(|part| matches!(part.kind(), ExprKind::Read(own, _) if *own == view))
}

fn names_its_candidate(condition: &Expr) -> bool {
    let names =
        |id: &Expr, name| *id.kind() == ExprKind::Read(View::Candidate, Field::Id) && !reads(name, View::Candidate);
    match condition.kind() {
        ExprKind::And(parts) => deep(|| parts.iter().any(names_its_candidate)),
        ExprKind::Compare(Comparison::Equal, a, b) => names(a, b) || names(b, a),
        _ => false,
    }
}
