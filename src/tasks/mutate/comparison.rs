//! Checks that hold if a change leaves all results as they were.

use crate::lang::load::Check;
use crate::lang::model::{
    Assertion, Automaton, Binder, Binding, Callee, Claim, Condition, Definition, Device, Equivalence, Formula, Rival,
    Sort, Temporal, Var,
};
use crate::lang::translate::side_by_side;
use std::sync::Arc;

pub(super) fn sameness(before: Device, after: Device) -> Assertion {
    if let (Device::Automaton(old), Device::Automaton(new)) = (&before, &after)
        && old.has_choice
    {
        return same_steps(old, new, false);
    }
    let equivalence =
        if matches!(before, Device::Automaton(_)) { Equivalence::Outputs } else { Equivalence::Acceptance };
    Assertion::Equiv(before, after, equivalence)
}

/// Holds if, in each configuration that one automaton reaches, another could take just the same steps.
fn same_steps(old: &Arc<Automaton>, new: &Arc<Automaton>, any_start: bool) -> Assertion {
    let alike = Binding::Alike(Rival { automaton: new.clone(), any_start });
    Assertion::Temporal(old.clone(), at_all_nodes(alike), Temporal::Always)
}

/// Checks that hold if a check admits the same inputs as its changed self, and its devices give the same results on them.
pub(super) fn comparisons(before: &Check, after: &Check) -> Vec<Check> {
    let devices = before.claim.assertion.devices().into_iter().zip(after.claim.assertion.devices());
    // The normal runs of an automaton with a choice need not be among those that the check is about.
    let devices = devices.filter(|(old, _)| !matches!(old, Device::Automaton(automaton) if automaton.has_choice));
    let mut claims: Vec<Claim> = devices.map(|(old, new)| before.claim.normally(sameness(old, new))).collect();
    if let Some((old, new)) = before.claim.scheduled().zip(after.claim.scheduled()) {
        claims
            .push(Claim { for_each: None, ..before.claim.with(same_steps(old, new, before.claim.setting.any_start)) });
    }
    // A check that expects a counterexample may be about runs that fault or never end, and those have no state to compare.
    if let (Some(condition), [old], [new]) =
        (before.claim.assertion.condition(), &before.goal().automata()[..], &after.goal().automata()[..])
        && !before.expect_counterexample
        && before.claim.scheduled().is_none()
    {
        let is_temporal = matches!(before.claim.assertion, Assertion::Temporal(..));
        let trigger =
            if let Assertion::Temporal(.., temporal) = &before.claim.assertion { temporal.trigger() } else { None };
        let read: Vec<&Binding> = trigger.into_iter().chain([condition]).flat_map(|it| &it.bindings).collect();
        claims.push(before.claim.normally(same_state(old, new, &read, is_temporal)));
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
fn same_state(before: &Automaton, after: &Automaton, read: &[&Binding], is_temporal: bool) -> Assertion {
    let is_read = |variable: usize| {
        read.iter().any(|binding| match binding {
            Binding::Variable(read) => *read == variable,
            Binding::Enabled | Binding::Outputs(_) | Binding::Alike(_) => is_temporal,
            Binding::Input(_) | Binding::Focus => false,
        })
    };
    let both = Arc::new(side_by_side(before, after, is_read));
    let agree = at_all_nodes(Binding::Outputs(1));
    if is_temporal { Assertion::Temporal(both, agree, Temporal::Always) } else { Assertion::Ensures(both, agree) }
}

/// Returns the condition that a set has all nodes.
fn at_all_nodes(set: Binding) -> Condition {
    let binders = vec![Binder::new("Same", Sort::Set), Binder::new("x", Sort::Node)];
    let body = Formula::quantified(false, Var(1), Formula::Member(Var(1).into(), Var(0)));
    let definition = Arc::new(Definition::new("all nodes agree".into(), binders, 1, body));
    Condition { definition, bindings: vec![set] }
}
