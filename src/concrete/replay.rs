//! Follows an execution, and writes down the steps that were really taken.

use super::claim::first_violation;
use super::condition::{Deadline, satisfies};
use super::{Configuration, Ending, Outcome, Structure, Violation};
use crate::lang::model::{Automaton, Claim, Closing, Execution, Schedule, Script, Snapshot};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::sync::Arc;

/// An unfair loop is written out until it passes a bound of up to this many steps. A longer run would help no reader.
const LONGEST_UNROLLING: i128 = 100_000;

/// A run that refutes a claim.
pub struct Refutation {
    pub violation: Violation,
    /// The run as far as the violation, as it was [taken](as_taken).
    pub execution: Execution,
    /// The number of steps in the execution. It is 0 for the normal run, which is not followed again.
    pub steps: u64,
}

impl Refutation {
    /// Whether the run ends in a fault.
    pub fn has_fault(&self) -> bool {
        matches!(&self.violation, Violation::Outcomes(outcomes) if outcomes[0] == Outcome::Fault)
    }
}

/// An execution in which each step lists just the nodes that move, with what they choose.
pub struct Taken {
    pub execution: Execution,
    pub steps: u64,
    /// If the run is endless, the nodes that its loop starves.
    pub starved: Vec<usize>,
}

/// Whether an execution begins in a configuration that satisfies the claim's `where`.
pub fn is_start(claim: &Claim, structure: &Structure, execution: &Execution, meter: &mut Meter) -> Result<bool, Stop> {
    let Some((automaton, starts)) = claim.scheduled().zip(claim.starts.as_ref()) else { return Ok(true) };
    satisfies(starts, structure, Some(&Configuration::new(automaton, structure, execution)), meter)
}

/// Whether the input is admitted, and the execution has one of the claim's starts and its scheduler.
pub fn is_about(claim: &Claim, structure: &Structure, execution: &Execution, meter: &mut Meter) -> Result<bool, Stop> {
    Ok((claim.scheduled().is_none() || execution.obeys(claim))
        && claim.assuming.as_ref().map_or(Ok(true), |assumption| satisfies(assumption, structure, None, meter))?
        && is_start(claim, structure, execution, meter)?)
}

/// Replays a run that may refute a claim. Returns `None` if the claim holds on this run, is not about it, or leaves
/// it out as unfair.
pub fn refutation(
    claim: &Claim,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Option<Refutation>, Stop> {
    if !is_about(claim, structure, execution, meter)? {
        return Ok(None);
    }
    let Some((violation, focus)) = first_violation(claim, structure, execution, meter)? else { return Ok(None) };
    let Some(automaton) = claim.scheduled() else {
        return Ok(Some(Refutation { violation, execution: Execution { focus, ..Execution::default() }, steps: 0 }));
    };
    let Taken { mut execution, steps, starved } =
        as_taken(claim, automaton, structure, execution, violation.step(), meter)?;
    execution.focus = focus;
    if claim.setting.is_fair && !starved.is_empty() {
        if claim.needs_fair_loop() {
            return Ok(None);
        }
        let deadline = Deadline::of(claim.assertion.bound(), structure, meter)?;
        if let Some(Deadline { time, .. }) = deadline.filter(|deadline| deadline.time <= LONGEST_UNROLLING) {
            execution.script_mut().into_iter().for_each(|script| script.go_round(time as usize));
            return refutation(claim, structure, &execution, meter);
        }
    }
    Ok(Some(Refutation { violation, execution, steps }))
}

/// Follows an execution of a claim's automaton to its end, or for `limit` steps.
pub fn as_taken(
    claim: &Claim,
    automaton: &Arc<Automaton>,
    structure: &Structure,
    execution: &Execution,
    limit: Option<u64>,
    meter: &mut Meter,
) -> Result<Taken, Stop> {
    let mut script = Script::new(claim, Vec::new());
    let varying = automaton.varying(true);
    let mut note = |now: &Configuration| {
        if !now.moved.is_empty() {
            script.steps.push(now.moved.clone());
        }
        if automaton.has_choice {
            let variables = varying.iter().positions(|&varies| varies);
            let value = |node: usize, variable: usize| now.row(node)[variable];
            script.states.push(Snapshot::of(automaton, variables, structure.graph.nodes(), value));
        }
    };
    let run = Configuration::new(automaton, structure, execution).run(limit, meter, &mut note)?;
    let mut taken = Taken { execution: execution.clone(), steps: run.last.steps, starved: Vec::new() };
    match run.ending {
        Ending::Faulted(_) => {
            script.steps.push(run.last.moved);
            taken.steps += 1;
        }
        Ending::Loops { period, starved } => {
            script.closing = Closing::At((taken.steps - period) as usize);
            taken.starved = starved;
        }
        Ending::Halted | Ending::AtRest | Ending::Overran => {}
    }
    if !matches!(execution.schedule, Schedule::Synchronous) {
        taken.execution.schedule = Schedule::Listed(script);
    }
    Ok(taken)
}
