//! Holds a saved run to what it says and to its claim, and explains it.

use super::claim::{explain_sides, explain_violation};
use super::explainer::cut_short;
use super::explanation::Explanation;
use super::recorder::Window;
use crate::concrete::{self, Structure};
use crate::graph::{Family, Graph};
use crate::lang::load::{Check, On};
use crate::lang::model::{Claim, Execution, Goal, Scenario, Script};
use crate::support::{Budget, Error, Meter, Stop};

/// Says how the run that a script stands for differs from what the script says, if it does.
fn misstatement(listed: &Script, taken: &Script, graph: &Graph) -> Option<String> {
    let steps = listed.steps.len();
    for place in 0..=steps {
        if let Some(state) = listed.states.get(place)
            && taken.states.get(place).is_none_or(|real| real.columns != state.columns)
        {
            let problem = if place == 0 { "is not the start" } else { "cannot follow from the one before" };
            return Some(format!("entry {place} of `states` {problem}"));
        }
        if place < steps && !listed.scheduler.is_lockstep() && taken.steps.get(place) != Some(&listed.steps[place]) {
            let problem = if place < taken.steps.len() {
                "moves a node that is not enabled"
            } else {
                "comes after the run has ended"
            };
            let movers = cut_short(listed.steps[place].iter().map(|&node| graph.name(node)));
            return Some(format!("step {} of the schedule {problem}; it lists {movers}", place + 1));
        }
    }
    let place = listed.loops_to().filter(|&place| (taken.loops_to(), taken.steps.len()) != (Some(place), steps))?;
    Some(format!("the last step does not return to configuration {place}, which `loop` names"))
}

/// Makes sure that an execution's script is just what it says. Returns the nodes that its loop starves.
fn follow_script(
    claim: &Claim,
    structure: &Structure,
    execution: &Execution,
    meter: &mut Meter,
) -> Result<Vec<usize>, Stop> {
    let Some((automaton, listed)) = claim.scheduled().zip(execution.script()) else { return Ok(Vec::new()) };
    // A loop is closed on the way to a further step.
    let limit = listed.steps.len() + usize::from(listed.loops_to().is_some());
    let taken = concrete::as_taken(claim, automaton, structure, execution, Some(limit as u64), meter)?;
    match taken.execution.script().and_then(|taken| misstatement(listed, taken, structure.graph)) {
        Some(problem) => Err(Stop::Invalid(Error::new(problem))),
        None => Ok(taken.starved),
    }
}

/// Whether a script ends before its run of this many steps does.
fn ends_too_early(script: &Script, steps: u64, has_fault: bool) -> bool {
    // In lockstep only `states` lists the steps, and it has no entry for one that faults.
    let unlisted = usize::from(has_fault && script.scheduler.is_lockstep());
    script.loops_to().is_none() && steps > (script.steps.len() + unlisted) as u64
}

/// Whether a saved run refutes a claim, and what happens in it. Its schedule must be just what it says.
pub fn explain_replay(
    Check { name, claim, on, .. }: &Check,
    scenario: &Scenario,
    window: Window,
    budget: &Budget,
) -> Result<(bool, Explanation), Stop> {
    let Scenario { graph, execution } = scenario;
    let meter = &mut Meter::new(budget);
    let goal = Goal::Refute(claim.clone());
    goal.fits(graph.nodes())?;
    let structure = Structure::new(graph, &claim.signature)?;
    let starved = follow_script(claim, &structure, execution, meter)?;
    let reason = if let Some(On::Named(family)) = on
        && !Family::named(*family).contains(graph, meter)?
    {
        format!(": the graph is not one of the {}", Family::named(*family).name)
    } else if !concrete::is_admitted(&goal, &structure, meter)? {
        ": the input fails `assuming`".into()
    } else if !concrete::is_start(claim, &structure, execution, meter)? {
        ": the start fails `where`".into()
    } else if claim.needs_fair_loop() && !starved.is_empty() {
        format!(": its loop is not fair to node {}", cut_short(starved.iter().map(|&node| graph.name(node))))
    } else {
        let without_assumption = Claim { assuming: None, ..claim.clone() };
        match concrete::refutation(&without_assumption, &structure, execution, meter)? {
            Some(found) if execution.script().is_some_and(|it| ends_too_early(it, found.steps, found.has_fault())) => {
                ": the schedule ends before anything goes wrong".into()
            }
            Some(found) => {
                return Ok((true, explain_violation(name, claim, scenario, &found.violation, window, budget)));
            }
            None => String::new(),
        }
    };
    let subject = if claim.scheduled().is_some() { "run" } else { "input" };
    let summary = format!("this {subject} does not refute the claim{reason}");
    Ok((false, explain_sides(format!("{name}: {}", claim.text), summary, claim, scenario, None, window, budget)))
}
