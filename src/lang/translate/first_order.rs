//! Spells out the comparisons that first-order logic can make: of a count of nodes with a small constant.

use super::formula_builder::{Builder, KEEP_NUMBERS, inline_calls};
use crate::lang::model::{Comparison, Definition, Extreme, Formula, Number, Sort};
use crate::support::Result;

/// Each further node is a further quantifier.
const MOST_NODES: i64 = 4;

/// The same formula without calls. It keeps the comparisons of numbers that cannot be spelled out.
pub(super) fn first_order(definition: &Definition) -> Result<Definition> {
    inline_calls(definition, |builder, comparison, sides| {
        spelled_out(builder, comparison, &sides).unwrap_or_else(|| KEEP_NUMBERS(builder, comparison, sides))
    })
}

pub(super) fn spelled_out(
    builder: &mut Builder,
    comparison: Comparison,
    [left, right]: &[Number; 2],
) -> Option<Formula> {
    let (number, constant, below, above) = match (left.constant(), right.constant()) {
        (Some(a), Some(b)) => return Some(Formula::Const(comparison.holds(a, b))),
        (_, Some(constant)) => (left, constant, comparison.holds(0, 1), comparison.holds(1, 0)),
        (constant, _) => (right, constant?, comparison.holds(1, 0), comparison.holds(0, 1)),
    };
    // It is enough to tell the answer for an equal number from each of the others that differs.
    let (equal, mut differs) = (comparison.holds(0, 0), Formula::Const(false));
    if below != equal {
        differs = differs | !at_least(builder, number, constant)?;
    }
    if above != equal {
        differs = differs | at_least(builder, number, constant.checked_add(1)?)?;
    }
    Some(if equal { !differs } else { differs })
}

fn at_least(builder: &mut Builder, number: &Number, least: i64) -> Option<Formula> {
    match number {
        Number::Extremum(extremum) => Some(Formula::quantified(
            extremum.extreme == Extreme::Greatest,
            extremum.var,
            at_least(builder, &extremum.body, least)?,
        )),
        Number::Count(count) if count.vars.len() == 1 && least <= MOST_NODES => {
            let nodes: Vec<_> = (0..least).map(|_| builder.var("x", Sort::Node)).collect();
            Some((0..nodes.len()).rfold(Formula::Const(true), |rest, place| {
                let ascends = place
                    .checked_sub(1)
                    .map(|before| Formula::Compare(Comparison::Less, nodes[before].into(), nodes[place].into()));
                let counts = builder.rename(&count.body, count.vars[0], nodes[place]);
                Formula::quantified(true, nodes[place], ascends.unwrap_or(Formula::Const(true)) & counts & rest)
            }))
        }
        _ => None,
    }
}
