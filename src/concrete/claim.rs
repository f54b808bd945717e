//! Decides a claim on one run of one input.

use super::condition::{Deadline, satisfies};
use super::temporal::follow;
use super::{Configuration, Ending, Evaluator, Outcome, Run, Structure, Violation};
use crate::lang::model::{Assertion, Automaton, Claim, Definition, Device, Equivalence, Execution, Focus, Unit};
use crate::support::{Meter, Stop};

fn run<'a>(
    automaton: &'a Automaton,
    structure: &'a Structure,
    execution: &'a Execution,
    limit: Option<u64>,
    meter: &mut Meter,
) -> Result<Run<'a>, Stop> {
    Configuration::new(automaton, structure, execution).run(limit, meter, &mut |_| {})
}

/// Runs a device to its end, however long that takes.
pub fn outcome(device: &Device, structure: &Structure, meter: &mut Meter) -> Result<Outcome, Stop> {
    outcome_on(device, structure, Execution::normal(), meter)
}

fn outcome_on(
    device: &Device,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Outcome, Stop> {
    Ok(match device {
        Device::Automaton(automaton) => run(automaton, structure, execution, None, meter)?.outcome(),
        Device::Formula(formula)
            if Evaluator::new(structure, meter).holds(formula, device_arguments(formula, structure))? =>
        {
            Outcome::Accept
        }
        Device::Formula(_) => Outcome::Reject,
    })
}

/// Returns the values of a formula's function parameters, which are the input registers of the same names.
pub fn device_arguments(definition: &Definition, structure: &Structure) -> Vec<Vec<usize>> {
    definition.params().iter().map(|param| structure.graph.registers()[&param.name].clone()).collect()
}

/// Returns the nodes at which two halted automata output different labels or registers.
fn outputs_differ_at(left: &Configuration, right: &Configuration) -> Vec<usize> {
    let mut nodes: Vec<usize> = Vec::new();
    nodes.extend(differences(left.label_names(), right.label_names()));
    for (index, variable) in left.automaton.select(|variable| variable.output) {
        if let Some(other) = right.automaton.output_register(&variable.name) {
            nodes.extend(differences(left.register(index), right.register(other)));
        }
    }
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn differences<T: PartialEq>(left: Vec<T>, right: Vec<T>) -> impl Iterator<Item = usize> {
    left.into_iter().zip(right).enumerate().filter(|(_, (a, b))| a != b).map(|(node, _)| node)
}

/// When a run arrives.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrival {
    /// This is counted in the unit that was asked for.
    pub time: u64,
    pub step: u64,
}

/// Returns when a run first makes a claim's formula hold or, for `halts`, halts. With `for each`, that is the latest for
/// any node. Returns `None` if it never does, and for a claim that is not timed.
pub fn arrival(
    claim: &Claim,
    unit: Unit,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Arrival>, Stop> {
    let (Assertion::Temporal(automaton, ..) | Assertion::Halts(automaton, _)) = &claim.assertion else {
        return Ok(None);
    };
    if !claim.assertion.is_timed() {
        return Ok(None);
    }
    let mut latest = None;
    for execution in execution.focused(claim, structure.graph.nodes()) {
        let mut holds = false;
        let run = Configuration::new(automaton, structure, &execution).run_while(meter, &mut |now, meter| {
            if let Some(condition) = claim.assertion.condition() {
                holds = satisfies(condition, structure, Some(now), meter)?;
            }
            Ok(!holds)
        })?;
        let has_halted = claim.assertion.condition().is_none() && matches!(run.ending, Ending::Halted);
        if !holds && !has_halted {
            return Ok(None);
        }
        latest = latest.max(Some(Arrival { time: run.last.time(unit), step: run.last.steps }));
    }
    Ok(latest)
}

/// Returns how a run on an admitted input refutes the claim, with the first node for which it does.
pub(super) fn first_violation(
    claim: &Claim,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<(Violation, Option<Focus>)>, Stop> {
    for execution in execution.focused(claim, structure.graph.nodes()) {
        if let Some(violation) = violation(claim, structure, &execution, meter)? {
            return Ok(Some((violation, execution.focus.clone())));
        }
    }
    Ok(None)
}

pub(super) fn violation(
    claim: &Claim,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Violation>, Stop> {
    use Outcome::{Accept, Fault};
    let unless = |allowed: bool, outcomes: &[Outcome]| {
        (!allowed || outcomes.contains(&Fault)).then(|| Violation::Outcomes(outcomes.to_vec()))
    };
    let unlike = |equivalence: &Equivalence, left: Outcome, right: Outcome| match equivalence {
        Equivalence::Strict => unless(left == right, &[left, right]),
        Equivalence::Outcome | Equivalence::Outputs => (left != right).then(|| Violation::Outcomes(vec![left, right])),
        Equivalence::Acceptance => {
            ((left == Accept) != (right == Accept)).then(|| Violation::Outcomes(vec![left, right]))
        }
    };
    Ok(match &claim.assertion {
        Assertion::Equiv(Device::Automaton(left), Device::Automaton(right), equivalence)
            if equivalence.compares_outputs(left) =>
        {
            let left = run(left, structure, execution, None, meter)?;
            let right = run(right, structure, Execution::normal(), None, meter)?;
            match (&left.ending, &right.ending) {
                (Ending::Halted, Ending::Halted) => Some(outputs_differ_at(&left.last, &right.last))
                    .filter(|nodes| !nodes.is_empty())
                    .map(Violation::Outputs),
                _ => unlike(equivalence, left.outcome(), right.outcome()),
            }
        }
        Assertion::Equiv(left, right, equivalence) => {
            unlike(equivalence, outcome_on(left, structure, execution, meter)?, outcome(right, structure, meter)?)
        }
        Assertion::Implies(left, right) => {
            let (left, right) = (outcome_on(left, structure, execution, meter)?, outcome(right, structure, meter)?);
            unless(left != Accept || right == Accept, &[left, right])
        }
        Assertion::Valid(device) => {
            let only = outcome_on(device, structure, execution, meter)?;
            unless(only == Accept, &[only])
        }
        Assertion::Ensures(automaton, condition) => match run(automaton, structure, execution, None, meter)? {
            Run { ending: Ending::Halted, last } => {
                (!satisfies(condition, structure, Some(&last), meter)?).then_some(Violation::Postcondition)
            }
            other => unless(false, &[other.outcome()]),
        },
        Assertion::Temporal(automaton, condition, temporal) => {
            follow(automaton, condition, temporal, structure, execution, meter)?
        }
        Assertion::Halts(automaton, bound) => {
            let deadline = Deadline::of(bound.as_ref(), structure, meter)?;
            let mut lateness = None;
            let run = Configuration::new(automaton, structure, execution).run_while(meter, &mut |now, _| {
                lateness = lateness.take().or(deadline.and_then(|deadline| deadline.violation(now, now.has_halted())));
                Ok(lateness.is_none())
            })?;
            match run.ending {
                Ending::Overran | Ending::Halted => lateness,
                _ => unless(false, &[run.outcome()]),
            }
        }
    })
}
