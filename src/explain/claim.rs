//! Explains a claim, or one device, on one input.

use super::explainer::Explainer;
use super::explanation::{Explanation, Side};
use super::recorder::Window;
use super::run::{judged, moment};
use super::summary::summary;
use crate::concrete::{self, Configuration, Ending, Run, Structure, Violation};
use crate::graph::{Graph, Signature};
use crate::lang::model::{Assertion, Claim, Condition, Device, Execution, Expr, Number, Scenario, Unit};
use crate::support::{Budget, Stop, counted};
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

    /// Tells why a formula about a run is true or false in a configuration. `when` says which one that is.
    fn judgment(&mut self, condition: &'a Condition, now: &Configuration, when: &str) -> Result<Side, Stop> {
        let arguments = concrete::arguments(condition, self.structure, Some(now));
        let verdicts = [format!("is false{when}"), format!("is true{when}")];
        let side = self.formula(&condition.definition, arguments, [&verdicts[0], &verdicts[1]])?;
        Ok(Side { judged: judged(condition, self.structure, now), ..side })
    }

    /// Tells of a claim's formulas where they matter most. That is at the end of the run, unless the violation names an
    /// earlier step.
    fn judgments(
        &mut self,
        claim: &'a Claim,
        execution: &'a Execution,
        Run { ending, last }: Run<'a>,
        violation: Option<&Violation>,
    ) -> Result<Vec<Side>, Stop> {
        let (condition, temporal) = match (&claim.assertion, &ending) {
            (Assertion::Ensures(_, condition), Ending::Halted) => {
                return Ok(vec![self.judgment(condition, &last, "")?]);
            }
            (Assertion::Temporal(_, condition, temporal), ending) if !matches!(ending, Ending::Faulted(_)) => {
                (condition, temporal)
            }
            _ => return Ok(Vec::new()),
        };
        // That nodes say no is not what goes wrong here.
        self.culprits.clear();
        let mut judged = vec![(condition, last.steps)];
        match (violation, temporal.trigger(), ending) {
            (Some(&Violation::Unanswered(step)), Some(trigger), _) => judged.insert(0, (trigger, step)),
            // The step may be a later visit to a configuration that the trace shows.
            (Some(&Violation::KeepsFailing(step)), _, Ending::Loops { period, .. }) => {
                judged[0].1 = step - step.saturating_sub(last.steps).next_multiple_of(period)
            }
            _ => {}
        }
        let mut sides = Vec::new();
        for (condition, step) in judged {
            let when = format!(" {}", moment(step, execution.unit()));
            let start = Configuration::new(last.automaton, self.structure, execution);
            let now = if step == last.steps {
                last.clone()
            } else {
                start.run(Some(step), &mut self.meter, &mut |_| {})?.last
            };
            sides.push(self.judgment(condition, &now, &when)?);
        }
        Ok(sides)
    }

    /// Each device of a claim, and its formulas if the run gets to where they are judged.
    fn sides(
        &mut self,
        claim: &'a Claim,
        devices: &'a [Device],
        execution: &'a Execution,
        violation: Option<&Violation>,
    ) -> Result<Vec<Side>, Stop> {
        let is_temporal = matches!(claim.assertion, Assertion::Temporal(..));
        let limit = match (violation, execution.script()) {
            (Some(Violation::Bound { step, .. }), None) if !is_temporal => Some(step.saturating_add(OVERTIME)),
            (Some(violation), _) => violation.step(),
            (None, script) => script.filter(|it| it.loops_to().is_none()).map(|script| script.steps.len() as u64),
        };
        if let (Some(&Violation::Bound { bound: 0.., step }), Assertion::Halts(..)) = (violation, &claim.assertion) {
            self.deadline = Some(step);
        }
        let mut sides = Vec::new();
        for (device, execution) in devices.iter().zip([execution, Execution::normal()]) {
            let (mut side, run) = self.device(device, execution, limit, !is_temporal)?;
            if let Some(run) = run.as_ref().filter(|_| violation.is_some() && sides.is_empty()) {
                side.reasons.extend(advice_on_fairness(claim, &run.ending));
                side.reasons.extend(time_taken(claim, &run.last, violation));
            }
            sides.push(side);
            if let Some(run) = run {
                sides.extend(self.judgments(claim, execution, run, violation)?);
            }
        }
        if let Some(Violation::Bound { bound: ..0, .. }) = violation {
            sides[0].reasons.push("no run can keep a bound below zero".into());
        }
        if let Some(step) = self.deadline.filter(|_| !self.late_nodes.is_empty()) {
            self.culprits = std::mem::take(&mut self.late_nodes);
            let late = self.nodes(&self.culprits);
            sides[0].reasons.push(format!("still running {}: {late}", moment(step, execution.unit())));
        }
        if let Some((Violation::Bound { bound: time, .. }, bound)) = violation.zip(claim.assertion.bound())
            && !matches!(bound.number(), Number::Fixed(_))
        {
            sides[0].reasons.push(format!("the bound `{}` is {time} on this input", bound.condition.definition.name));
        }
        Ok(sides)
    }
}

/// Says what fairness would change, if a counterexample is an unfair loop.
fn advice_on_fairness(claim: &Claim, ending: &Ending) -> Option<String> {
    let is_unfair = matches!(ending, Ending::Loops { starved, .. } if !starved.is_empty());
    is_unfair.then(|| match claim.assertion.bound().map(|bound| bound.unit) {
        None | Some(Unit::Rounds) => "a `weakly fair` scheduler would exclude this run".into(),
        Some(unit) => format!("even a `weakly fair` scheduler may go round it until any bound in {unit} is passed"),
    })
}

/// Says how long a late run has taken, if it is shown in another unit than that of its bound.
fn time_taken(claim: &Claim, last: &Configuration, violation: Option<&Violation>) -> Option<String> {
    let unit = claim.unit();
    let is_late = matches!(violation, Some(&Violation::Bound { bound: 0.., step }) if step == last.steps);
    let differs = claim.setting.scheduler.plainest(unit) != Unit::Steps;
    (is_late && differs).then(|| format!("so far it has taken {}", counted(last.time(unit), unit.noun())))
}

pub(super) fn explain_sides(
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
    let summary = summary(claim, violation, scenario);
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
