//! Tells from a goal's text whether the order of identifiers can matter to it.
//!
//! The order enters in four ways: `<`, `min` or `max` on identifiers, the key of a `pick`, the tie that a `pick` breaks,
//! and the order in which `scan` reads. Every other construct commutes with renumbering the nodes, and by induction so
//! does a whole run.

use super::{Automaton, Block, Comparison, Expr, ExprKind, Field, Goal, Stmt, View};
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
        && [&automaton.scan, &automaton.round].into_iter().all(|block| has_no_choice(block, 0))
}

/// Whether each pick has at most one candidate, or never looks at the one that it takes.
fn has_no_choice(block: &Block, depth: usize) -> bool {
    block.iter().all(|stmt| match stmt {
        Stmt::Assign { .. } => true,
        Stmt::If(_, then, otherwise) => deep(|| has_no_choice(then, depth) && has_no_choice(otherwise, depth)),
        Stmt::Pick(pick, then, otherwise) => {
            (names_its_candidate(&pick.condition)
                || !Stmt::all(then).any(|stmt| reads(stmt.expr(), View::Picked(depth))))
                && deep(|| has_no_choice(then, depth + 1) && has_no_choice(otherwise, depth))
        }
    })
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
