//! Decides a claim on one run of one input.

use super::condition::{satisfies, value};
use super::temporal::follow;
use super::{Configuration, Ending, Evaluator, Outcome, Run, Structure, Violation};
use crate::lang::model::{Assertion, Automaton, Claim, Definition, Device, Equivalence, Execution, Temporal};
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

/// Returns how this run refutes the claim, or `None` if the claim holds on it or the input is not admitted.
pub fn violation(
    claim: &Claim,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Violation>, Stop> {
    match &claim.assuming {
        Some(assumption) if !satisfies(assumption, structure, None, meter)? => Ok(None),
        _ => violation_if_admitted(claim, structure, execution, meter),
    }
}

/// Returns how many rounds an assertion's automaton takes to make the formula hold or, for `halts`, to halt. Returns
/// `None` if it never does, and for other assertions.
pub fn steps(
    assertion: &Assertion,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<u64>, Stop> {
    Ok(match assertion {
        Assertion::Temporal(automaton, condition, _) => {
            follow(automaton, condition, &Temporal::Reaches(None), structure, execution, meter)?.ok()
        }
        Assertion::Halts(automaton, _) => {
            let run = run(automaton, structure, execution, None, meter)?;
            matches!(run.ending, Ending::Halted).then_some(run.last.rounds)
        }
        _ => None,
    })
}

pub(super) fn violation_if_admitted(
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
            follow(automaton, condition, temporal, structure, execution, meter)?.err()
        }
        Assertion::Halts(automaton, bound) => {
            let bound = bound.as_ref().map(|bound| value(bound, structure, meter)).transpose()?;
            let run = run(automaton, structure, execution, bound.and_then(|bound| u64::try_from(bound).ok()), meter)?;
            match (&run.ending, bound) {
                (Ending::Overran, Some(bound)) | (Ending::Halted, Some(bound @ ..0)) => Some(Violation::Bound(bound)),
                (Ending::Halted, _) => None,
                _ => unless(false, &[run.outcome()]),
            }
        }
    })
}
