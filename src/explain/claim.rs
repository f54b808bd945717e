//! Explains a claim, or one device, on one input.

use super::explainer::{Explainer, cut_short, verb};
use super::explanation::{Explanation, Side};
use super::recorder::Window;
use super::run::{judged, moment};
use crate::concrete::{self, Ending, Run, Structure, Violation};
use crate::graph::{Family, Graph, Signature};
use crate::lang::load::{Check, On};
use crate::lang::model::{Assertion, Claim, Device, Execution, Expr, Goal, Number, Scenario};
use crate::support::{Budget, Error, Meter, Stop, counted};
use itertools::Itertools;

/// A run that breaks a bound on rounds is followed this much further, to see how it ends.
const OVERTIME: u64 = 10_000;
const EXPLAINING_TIME: std::time::Duration = std::time::Duration::from_secs(1);

impl<'a> Explainer<'a> {
    /// With an automaton's run, which is cut off after `limit` rounds.
    fn device(
        &mut self,
        device: &'a Device,
        execution: &'a Execution,
        limit: Option<u64>,
        should_halt: bool,
    ) -> Result<(Side, Option<Run<'a>>), Stop> {
        Ok(match device {
            Device::Formula(formula) => (
                self.formula(formula, concrete::device_arguments(formula, self.structure), ["rejects", "accepts"])?,
                None,
            ),
            Device::Automaton(automaton) => {
                self.automaton(automaton, execution, limit, should_halt).map(|(side, run)| (side, Some(run)))?
            }
        })
    }

    /// Each device of a claim, and its formula if the run gets to where that is judged.
    fn sides(
        &mut self,
        claim: &'a Claim,
        devices: &'a [Device],
        execution: &'a Execution,
        violation: Option<&Violation>,
    ) -> Result<Vec<Side>, Stop> {
        let is_temporal = matches!(claim.assertion, Assertion::Temporal(..));
        let limit = match violation {
            Some(Violation::Bound(bound)) => {
                let overtime = if is_temporal || execution.steps().is_some() { 0 } else { OVERTIME };
                Some(u64::try_from(*bound).unwrap_or(0).saturating_add(overtime))
            }
            Some(violation) => violation.step(),
            None => execution.steps().map(|steps| steps.len() as u64),
        };
        if let (Some(&Violation::Bound(bound)), Assertion::Halts(..)) = (violation, &claim.assertion) {
            self.deadline = u64::try_from(bound).ok();
        }
        let mut sides = Vec::new();
        for (device, execution) in devices.iter().zip([execution, Execution::normal()]) {
            let (side, run) = self.device(device, execution, limit, !is_temporal)?;
            sides.push(side);
            let Some((condition, Run { ending, last })) = claim.assertion.condition().zip(run) else { continue };
            let when = match ending {
                Ending::Faulted(_) => continue,
                _ if is_temporal => format!(" {}", moment(last.rounds, execution.unit())),
                Ending::Halted => String::new(),
                _ => continue,
            };
            // That nodes say no is not what goes wrong here.
            if is_temporal {
                self.culprits.clear();
            }
            let arguments = concrete::arguments(condition, self.structure, Some(&last));
            let side = self.formula(
                &condition.definition,
                arguments,
                [&format!("is false{when}"), &format!("is true{when}")],
            )?;
            sides.push(Side { judged: judged(condition, self.structure, &last), ..side });
        }
        if let Some(Violation::Bound(..0)) = violation {
            sides[0].reasons.push("no run can keep a bound below zero".into());
        }
        if let Some(bound) = self.deadline {
            self.culprits = std::mem::take(&mut self.late_nodes);
            sides[0].reasons.push(format!(
                "still running {}: {}",
                moment(bound, execution.unit()),
                self.nodes(&self.culprits)
            ));
        }
        if let Some((Violation::Bound(steps), bound)) = violation.zip(claim.assertion.bound())
            && !matches!(bound.number(), Number::Fixed(_))
        {
            sides[0].reasons.push(format!("the bound `{}` is {steps} on this input", bound.0.definition.name));
        }
        Ok(sides)
    }
}

fn summary(assertion: &Assertion, violation: &Violation, Scenario { graph, execution }: &Scenario) -> String {
    let devices = assertion.devices();
    let unit = execution.unit();
    let name = devices[0].name();
    match violation {
        Violation::Outcomes(outcomes) => devices
            .iter()
            .zip(outcomes)
            .map(|(device, outcome)| format!("`{}` {}", device.name(), verb(*outcome)))
            .join(", and "),
        Violation::Outputs(nodes) => {
            format!("the outputs differ at node {}", cut_short(nodes.iter().map(|&node| graph.name(node))))
        }
        Violation::Postcondition => format!("`{name}` halts, and what it should ensure is false"),
        Violation::Bound(bound) => {
            let goal = if matches!(assertion, Assertion::Halts(..)) { "halt" } else { "stabilize" };
            format!("`{name}` does not {goal} within {}", counted(*bound, unit))
        }
        Violation::Broken(round) => format!("what `{name}` should always keep is false {}", moment(*round, unit)),
        Violation::Relapse(round) => {
            format!(
                "what `{name}` should stabilize to is true {}, and false after {unit} {round}",
                moment(round - 1, unit)
            )
        }
        Violation::NeverHolds => format!("what `{name}` should stabilize to is never true"),
    }
}

fn explain_sides(
    title: String,
    summary: String,
    claim: &Claim,
    Scenario { graph, execution }: &Scenario,
    violation: Option<&Violation>,
    window: Window,
    budget: &Budget,
) -> Explanation {
    let devices = claim.assertion.devices();
    let told = Structure::new(graph, &claim.signature).map_err(Stop::from).and_then(|structure| {
        let mut explainer = Explainer::new(&structure, &claim.signature.labels, window, budget);
        Ok((explainer.sides(claim, &devices, execution, violation)?, explainer.culprits))
    });
    // The verdict does not wait for its explanation.
    let (sides, culprits) = told.unwrap_or_default();
    let culprits = if let Some(Violation::Outputs(nodes)) = violation {
        nodes.clone()
    } else {
        culprits.into_iter().unique().collect()
    };
    let failure = violation.map(|violation| violation.step().unwrap_or(u64::MAX));
    Explanation { title, summary, graph: graph.clone(), sides, culprits, failure }
}

/// Why a run refutes a claim.
pub fn explain_violation(
    name: &str,
    claim: &Claim,
    scenario: &Scenario,
    violation: &Violation,
    window: Window,
    budget: &Budget,
) -> Explanation {
    let summary = summary(&claim.assertion, violation, scenario);
    explain_sides(format!("{name}: {}", claim.text), summary, claim, scenario, Some(violation), window, budget)
}

/// What happens in some steps from a configuration that need not be reachable.
pub fn explain_step(name: &str, claim: &Claim, summary: String, scenario: &Scenario, steps: u64) -> Explanation {
    // The configuration is that of the left side.
    let claim = match &claim.assertion {
        Assertion::Equiv(left @ Device::Formula(_), right, _)
        | Assertion::Implies(left @ Device::Formula(_), right) => {
            &claim.with(Assertion::Implies(right.clone(), left.clone()))
        }
        _ => claim,
    };
    let (title, violation) = (format!("{name}: {}", claim.text), Some(&Violation::Broken(steps)));
    explain_sides(title, summary, claim, scenario, violation, Window::PAGE, &Budget::new(Some(EXPLAINING_TIME), None))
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
    if let Some((automaton, listed)) = claim.scheduled().zip(execution.steps()) {
        let (taken, _) = concrete::as_taken(automaton, &structure, execution, Some(listed.len() as u64), meter)?;
        let taken = taken.steps().unwrap_or_default();
        if let Some(step) = (0..listed.len()).find(|&step| taken.get(step) != Some(&listed[step])) {
            let problem = match step < taken.len() {
                true => "moves a node that is not enabled",
                false => "comes after the run has ended or closed its loop",
            };
            let listed = cut_short(listed[step].iter().map(|&node| graph.name(node)));
            return Err(Stop::Invalid(Error::new(format!(
                "step {} of the schedule {problem}; it lists {listed}",
                step + 1
            ))));
        }
    }
    let reason = if let Some(On::Named(family)) = on
        && !Family::named(*family).contains(graph, meter)?
    {
        format!(": the graph is not one of the {}", Family::named(*family).name)
    } else if !concrete::is_admitted(&goal, &structure, meter)? {
        ": the input fails `assuming`".into()
    } else {
        let without_assumption = Claim { assuming: None, ..claim.clone() };
        match concrete::refutation(&without_assumption, &structure, execution, meter)? {
            Some(found) if execution.steps().is_some_and(|listed| found.steps > listed.len() as u64) => {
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

/// What one device does on one input, for at most `limit` rounds.
pub fn explain_run(
    device: &Device,
    signature: &Signature,
    graph: &Graph,
    execution: &Execution,
    limit: Option<u64>,
    window: Window,
    budget: &Budget,
) -> Result<Explanation, Stop> {
    let structure = Structure::new(graph, signature)?;
    let mut explainer = Explainer::new(&structure, &signature.labels, window, budget);
    let is_meant_to_go_on = matches!(device, Device::Automaton(automaton) if automaton.halt == Expr::bool(false));
    let (side, _) = explainer.device(device, execution, limit, !is_meant_to_go_on)?;
    let summary = format!("`{}` {}", side.name, side.outcome);
    Ok(Explanation {
        title: side.name.clone(),
        summary,
        graph: graph.clone(),
        sides: vec![side],
        failure: (!explainer.culprits.is_empty()).then_some(u64::MAX),
        culprits: explainer.culprits.into_iter().unique().collect(),
    })
}
