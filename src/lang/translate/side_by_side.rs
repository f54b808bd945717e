//! Runs two versions of an automaton at once, so that their states can be compared.

use super::automaton_builder::when;
use crate::lang::model::{Automaton, Block, Expr, ExprKind, Field, Output, Stmt};

/// Both must have the same variables. A node halts once both have, and says yes while the chosen ones are equal.
///
/// Its variables share names and its verdict reads registers, so it can be run but not printed.
pub fn side_by_side(first: &Automaton, second: &Automaton, is_chosen: impl Fn(usize) -> bool) -> Automaton {
    let (mut both, shift) = (first.clone(), first.variables.len());
    both.variables.extend_from_slice(&second.variables);
    let mut shifted = |expr: &Expr| shifted(&both, expr);
    let halted = shifted(&second.halt);
    let mut together = |own: &Block, other: &Block| {
        let other = Stmt::map(other, &|variable| variable + shift, &mut shifted);
        vec![when(!first.halt.clone(), own.clone()), when(!halted.clone(), other)]
    };
    let (scan, round) = (together(&first.scan, &second.scan), together(&first.round, &second.round));
    let chosen = first.select(|variable| !variable.inner).filter(|(variable, _)| is_chosen(*variable));
    let agree = Expr::all(chosen.map(|(variable, _)| both.my(variable).equals(both.my(variable + shift))));
    Automaton { halt: first.halt.clone() & halted, output: Output::Accept(agree), scan, round, ..both }
}

/// An expression of the second automaton, over the later half of the variables.
fn shifted(both: &Automaton, expr: &Expr) -> Expr {
    let shift = both.variables.len() / 2;
    expr.rewrite(&mut |part| match part.kind() {
        ExprKind::Read(view, Field::Variable(variable)) => Some(both.read(*view, variable + shift)),
        ExprKind::Inner(variable) => Some(both.my(variable + shift)),
        _ => None,
    })
}
