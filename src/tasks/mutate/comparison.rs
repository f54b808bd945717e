//! Checks that hold if a change leaves all results as they were.

use crate::lang::load::Check;
use crate::lang::model::{
    Assertion, Automaton, Binder, Binding, Callee, Claim, Condition, Definition, Device, Equivalence, Formula, Sort,
    Temporal, Var,
};
use crate::lang::translate::{in_lockstep, side_by_side};
use std::sync::Arc;

pub(super) fn sameness(before: Device, after: Device) -> Assertion {
    let equivalence =
        if matches!(before, Device::Automaton(_)) { Equivalence::Outputs } else { Equivalence::Acceptance };
    Assertion::Equiv(before, after, equivalence)
}

/// Checks that hold if a check admits the same inputs as its changed self, and its devices give the same results on them.
pub(super) fn comparisons(before: &Check, after: &Check) -> Vec<Check> {
    let devices = before.claim.assertion.devices().into_iter().zip(after.claim.assertion.devices());
    let mut claims: Vec<Claim> = devices.map(|(old, new)| before.claim.normally(sameness(old, new))).collect();
    if let Some((old, new)) = before.claim.scheduled().zip(after.claim.scheduled()) {
        // From any start the two copies need not begin alike, and only those that do are compared.
        let temporal = if before.claim.setting.any_start { Temporal::Stays } else { Temporal::Always };
        let (both, agree) = agreement(in_lockstep(old, new));
        claims.push(before.claim.with(Assertion::Temporal(both, agree, temporal)));
    }
    // A check that expects a counterexample may be about runs that fault or never end, and those have no state to compare.
    if let (Some(condition), [old], [new]) =
        (before.claim.assertion.condition(), &before.goal().automata()[..], &after.goal().automata()[..])
        && !before.expect_counterexample
        && before.claim.scheduled().is_none()
    {
        let is_temporal = matches!(before.claim.assertion, Assertion::Temporal(..));
        claims.push(before.claim.with(same_state(old, new, condition, is_temporal)));
    }
    if let Some((old, new)) = before.claim.assuming.as_ref().zip(after.claim.assuming.as_ref()) {
        let never = before.claim.with(Assertion::Valid(Device::constant(false)));
        claims.push(Claim { assuming: Some(disagreement(old, new)), ..never });
    }
    claims.into_iter().map(|claim| Check { claim, expect_counterexample: false, ..before.clone() }).collect()
}

/// Holds where just one of two conditions does.
fn disagreement(old: &Condition, new: &Condition) -> Condition {
    let params = [old.definition.params(), new.definition.params()].concat();
    let call = |Condition { definition, .. }: &Condition, first: usize| {
        Formula::Call(
            Callee(definition.clone()),
            (0..definition.arity).map(|index| Var(first + index).into()).collect(),
        )
    };
    let body = Formula::Not(Formula::Iff(call(old, 0).into(), call(new, old.definition.arity).into()).into());
    let definition = Definition::new(old.definition.name.clone(), params.clone(), params.len(), body);
    Condition { definition: Arc::new(definition), bindings: [&old.bindings[..], &new.bindings[..]].concat() }
}

/// Holds if the variables that a formula reads are the same in both runs: after each round, or else at the end.
fn same_state(before: &Automaton, after: &Automaton, condition: &Condition, is_temporal: bool) -> Assertion {
    let is_read = |variable: usize| {
        condition.bindings.iter().any(|binding| match binding {
            Binding::Variable(read) => *read == variable,
            Binding::Enabled | Binding::Outputs(_) => is_temporal,
            Binding::Input(_) => false,
        })
    };
    let (both, agree) = agreement(side_by_side(before, after, is_read));
    if is_temporal { Assertion::Temporal(both, agree, Temporal::Always) } else { Assertion::Ensures(both, agree) }
}

/// With the condition that all its nodes say yes.
fn agreement(both: Automaton) -> (Arc<Automaton>, Condition) {
    let binders = vec![Binder::new("Same", Sort::Set), Binder::new("x", Sort::Node)];
    let body = Formula::quantified(false, Var(1), Formula::Member(Var(1).into(), Var(0)));
    let definition = Arc::new(Definition::new("all nodes agree".into(), binders, 1, body));
    (Arc::new(both), Condition { definition, bindings: vec![Binding::Outputs(1)] })
}
