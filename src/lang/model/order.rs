//! Tells from a goal's text whether the order of identifiers can matter to it.
//!
//! The order enters in four ways: `<`, `min` or `max` on identifiers, the key of a `pick`, the tie that a plain
//! `pick` breaks, and the order in which `scan` reads. Every other construct commutes with renumbering the nodes, and
//! by induction so does the set of all runs.

use super::{Automaton, Block, Comparison, Expr, ExprKind, ExprSort, Field, Goal, Pick, PickKind, Stmt, View};
use crate::support::deep;

impl Goal {
    /// Whether the order can matter only through `scan`, and through the ties of [`Automaton::may_break_ties`]. The text
    /// alone does not tell whether it does.
    pub fn may_ignore_order(&self) -> bool {
        self.formulas().iter().all(|formula| !formula.facts.uses_order)
            && self.automata().iter().all(|automaton| automaton.may_ignore_order())
    }
}

impl Automaton {
    fn may_ignore_order(&self) -> bool {
        !self.expressions().flat_map(Expr::subexpressions).any(Expr::orders_identifiers)
            && all_picks(&self.scan, 0, &ignores_order)
            && all_picks(&self.round, 0, &|pick, then, depth| {
                !has_ordered_key(pick) || ignores_order(pick, then, depth)
            })
    }

    /// Whether a plain `pick` of its round may take the smallest of several candidates, and read it.
    pub fn may_break_ties(&self) -> bool {
        !all_picks(&self.round, 0, &ignores_order)
    }
}

/// Whether each pick of a block passes a test, which also gets its first branch and the number of enclosing picks.
fn all_picks(block: &Block, depth: usize, test: &dyn Fn(&Pick, &Block, usize) -> bool) -> bool {
    block.iter().all(|stmt| match stmt {
        Stmt::Assign { .. } => true,
        Stmt::If(_, then, otherwise) => deep(|| all_picks(then, depth, test) && all_picks(otherwise, depth, test)),
        Stmt::Pick(pick, then, otherwise) => {
            let inner_depth = depth + usize::from(pick.binds_neighbor());
            test(pick, then, depth) && deep(|| all_picks(then, inner_depth, test) && all_picks(otherwise, depth, test))
        }
    })
}

fn has_ordered_key(pick: &Pick) -> bool {
    pick.keys.iter().any(|(_, key)| key.sort() == ExprSort::Identifier)
}

/// Whether the order has no say in what a pick binds, or the pick never looks at the neighbor that it takes.
fn ignores_order(pick: &Pick, then: &Block, depth: usize) -> bool {
    if pick.kind != PickKind::SmallestNeighbor && !has_ordered_key(pick) {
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
