//! Decides a claim on one input.

use super::{Ending, Evaluator, Network, Outcome, Run, World};
use crate::limits::{Meter, Stop};
use crate::model::{Assertion, Automaton, Binding, Claim, Condition, Definition, Device, Goal, Likeness};

/// How an input refutes a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Breach {
    /// The outcomes of the claim's devices, in order, are not allowed.
    Outcomes(Vec<Outcome>),
    /// Both automata halt, with different outputs at these nodes.
    Outputs(Vec<usize>),
    /// The automaton halts, and the formula after `ensures` is false.
    Postcondition,
    /// The run takes more rounds than this.
    Bound(i128),
}

/// Whether an input satisfies the goal's `assuming`.
pub fn is_admitted(goal: &Goal, world: &World, meter: &mut Meter) -> Result<bool, Stop> {
    goal.assumption().map_or(Ok(true), |assumption| satisfies(assumption, world, None, meter))
}

/// Whether an admitted input is sought.
pub fn is_hit(goal: &Goal, world: &World, meter: &mut Meter) -> Result<bool, Stop> {
    match goal {
        Goal::Refute(claim) => Ok(violation(claim, world, meter)?.is_some()),
        Goal::Accept(device, _) => Ok(outcome(device, world, meter)? == Outcome::Accept),
    }
}

fn run<'a>(automaton: &'a Automaton, world: &'a World, limit: Option<u64>, meter: &mut Meter) -> Result<Run<'a>, Stop> {
    Network::new(automaton, world).run(limit, meter, &mut |_| {})
}

pub fn outcome(device: &Device, world: &World, meter: &mut Meter) -> Result<Outcome, Stop> {
    Ok(match device {
        Device::Automaton(automaton) => run(automaton, world, None, meter)?.outcome(),
        Device::Formula(formula)
            if Evaluator::new(world, meter).holds(formula, device_arguments(formula, world))? =>
        {
            Outcome::Accept
        }
        Device::Formula(_) => Outcome::Reject,
    })
}

/// A formula's function parameters, from the input registers of the same names.
pub fn device_arguments(definition: &Definition, world: &World) -> Vec<Vec<usize>> {
    definition.params().iter().map(|param| world.graph.registers()[&param.name].clone()).collect()
}

/// A condition's parameters, from the input and from the end of a run.
pub fn arguments(condition: &Condition, world: &World, end: Option<&Network>) -> Vec<Vec<usize>> {
    let end = || end.expect("only `ensures` binds outputs, and it has a run");
    let values = |binding: &Binding| match binding {
        Binding::Input(name) => world.graph.registers()[name].clone(),
        Binding::Output(variable) => end().register(*variable),
        Binding::Outputs(label) => end().labels().iter().map(|own| usize::from(own == label)).collect(),
    };
    condition.bindings.iter().map(values).collect()
}

fn satisfies(condition: &Condition, world: &World, end: Option<&Network>, meter: &mut Meter) -> Result<bool, Stop> {
    Evaluator::new(world, meter).holds(&condition.definition, arguments(condition, world, end))
}

/// The nodes at which two halted automata output different labels or registers.
fn outputs_differ_at(left: &Network, right: &Network) -> Vec<usize> {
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

/// Nothing if the claim holds on this input, or the input does not satisfy `assuming`.
pub fn breach(claim: &Claim, world: &World, meter: &mut Meter) -> Result<Option<Breach>, Stop> {
    match &claim.assuming {
        Some(assumption) if !satisfies(assumption, world, None, meter)? => Ok(None),
        _ => violation(claim, world, meter),
    }
}

fn violation(claim: &Claim, world: &World, meter: &mut Meter) -> Result<Option<Breach>, Stop> {
    use Outcome::{Accept, Fault};
    let unless = |allowed: bool, outcomes: &[Outcome]| {
        (!allowed || outcomes.contains(&Fault)).then(|| Breach::Outcomes(outcomes.to_vec()))
    };
    let unlike = |likeness: &Likeness, left: Outcome, right: Outcome| match likeness {
        Likeness::Strict => unless(left == right, &[left, right]),
        Likeness::Outcome | Likeness::Outputs => (left != right).then(|| Breach::Outcomes(vec![left, right])),
        Likeness::Acceptance => ((left == Accept) != (right == Accept)).then(|| Breach::Outcomes(vec![left, right])),
    };
    Ok(match &claim.assertion {
        Assertion::Equiv(Device::Automaton(left), Device::Automaton(right), likeness)
            if likeness.compares_outputs(left) =>
        {
            let (left, right) = (run(left, world, None, meter)?, run(right, world, None, meter)?);
            match (&left.ending, &right.ending) {
                (Ending::Halted, Ending::Halted) => Some(outputs_differ_at(&left.last, &right.last))
                    .filter(|nodes| !nodes.is_empty())
                    .map(Breach::Outputs),
                _ => unlike(likeness, left.outcome(), right.outcome()),
            }
        }
        Assertion::Equiv(left, right, likeness) => {
            unlike(likeness, outcome(left, world, meter)?, outcome(right, world, meter)?)
        }
        Assertion::Implies(left, right) => {
            let (left, right) = (outcome(left, world, meter)?, outcome(right, world, meter)?);
            unless(left != Accept || right == Accept, &[left, right])
        }
        Assertion::Valid(device) => {
            let only = outcome(device, world, meter)?;
            unless(only == Accept, &[only])
        }
        Assertion::Ensures(automaton, condition) => match run(automaton, world, None, meter)? {
            Run { ending: Ending::Halted, last } => {
                (!satisfies(condition, world, Some(&last), meter)?).then_some(Breach::Postcondition)
            }
            other => unless(false, &[other.outcome()]),
        },
        Assertion::Halts(automaton, bound) => {
            let bound = bound.as_ref().map(|bound| bound.rounds(world.graph.nodes())).transpose()?;
            let run = run(automaton, world, bound.and_then(|bound| u64::try_from(bound).ok()), meter)?;
            match (&run.ending, bound) {
                (Ending::Overran, Some(bound)) | (Ending::Halted, Some(bound @ ..0)) => Some(Breach::Bound(bound)),
                (Ending::Halted, _) => None,
                _ => unless(false, &[run.outcome()]),
            }
        }
    })
}
