//! `--all-sizes`: proves a claim for graphs of every size.
//!
//! A proof is a list of obligations in first-order logic, each refuted by Z3. It rests on [`problem`], [`search`] and
//! [`measure`] for what must be shown, on [`smt`] for how that is written, on [`finiteness`] and [`lemmas`] for what may
//! be assumed, and on Z3. The other files only guess. Before a proof counts, the bounded engines, which share none of
//! this, check the claim and the invariant on small graphs.

mod features;
mod finiteness;
mod inference;
mod lemmas;
mod measure;
mod problem;
mod prover;
mod samples;
mod search;
mod separation;
mod smt;

use super::every_size::{EverySize, FailedStep, Obligation};
use super::sizes::settle_all;
use super::{Domain, EngineChoice, Options, Query, Report};
use crate::engine::sat::Step;
use crate::explain::explain_step;
use crate::graph::Family;
use crate::lang::load::Check;
use crate::lang::model::{Assertion, Claim, Course, Formula, Goal, Scenario, Schedule, Scheduler, Temporal};
use crate::lang::syntax::print_meaning;
use crate::support::{Budget, Stop, lock};
use inference::{Failure, Source};
use itertools::Itertools;
use problem::Problem;
use search::{Argument, Search};
use std::sync::Arc;
use std::time::Duration;

/// Z3 may search for ever, and the bounded check is waiting. Of a timeout, half is left for that.
const TIME: Duration = Duration::from_secs(45);
/// The bounded engines check up to so many nodes, as far as they get in this time.
const CHECKED_NODES: usize = 5;
const CHECKING_TIME: Duration = Duration::from_secs(3);

/// Why there is no proof.
pub(super) struct Unproved {
    pub reason: String,
    pub step: Option<Box<FailedStep>>,
}

impl From<Stop> for Unproved {
    fn from(stop: Stop) -> Unproved {
        Unproved { reason: stop.to_string(), step: None }
    }
}

pub(super) fn prove(check: &Check, options: &Options, budget: &Budget) -> Result<Arc<EverySize>, Unproved> {
    let share = options.timeout.map_or(Duration::MAX, |timeout| timeout / 2);
    prove_after(check, check.earlier.checks(), options, &budget.within(share))
}

/// All that a proof depends on, lemmas aside.
fn meaning(check: &Check, options: &Options) -> String {
    format!("{:?} {}", lemmas::family(check, options), print_meaning(&check.goal()))
}

fn prove_after(
    check: &Check,
    earlier: &[Check],
    options: &Options,
    budget: &Budget,
) -> Result<Arc<EverySize>, Unproved> {
    let screens = options.tuning.screens_obligations;
    let small = checked_on_small_graphs(&check.claim, check, options, budget);
    let outcome = match small.counterexample() {
        Some(graph) if screens => Err(Stop::Failed(format!("it is false on {} nodes", graph.nodes())).into()),
        _ => budget.enforce(|| attempt(check, earlier, options, budget)).unwrap_or_else(|stop| Err(stop.into())),
    };
    let proof = outcome.and_then(|(proof, invariant)| {
        confirm(&small, "claim")?;
        if let Some(invariant) = invariant {
            confirm(&checked_on_small_graphs(&invariant, check, options, budget), "invariant")?;
        }
        Ok(Arc::new(proof))
    });
    if matches!(check.claim.assertion, Assertion::Temporal(.., Temporal::Always))
        && (proof.is_ok() || budget.check().is_ok())
    {
        lock(&options.lemmas).insert(meaning(check, options), proof.as_ref().ok().cloned());
    }
    proof
}

/// First with the lemmas that are proved already. If that fails, the other earlier checks get their turn.
fn attempt(
    check: &Check,
    earlier: &[Check],
    options: &Options,
    budget: &Budget,
) -> Result<(EverySize, Option<Claim>), Unproved> {
    let mut is_retry = false;
    loop {
        let (own_budget, problem) = (budget.within(TIME), Problem::new(&check.claim, lemmas::family(check, options))?);
        let mut search = Search::new(problem, options.tuning.screens_obligations, &own_budget)?;
        let (mut offered, mut untried) = (Vec::new(), Vec::new());
        for (place, other) in earlier.iter().enumerate() {
            let known = lock(&options.lemmas).get(&meaning(other, options)).cloned();
            match known {
                Some(None) => {}
                Some(Some(proof)) => {
                    offered.extend(search.lemma(place, other, options)?.map(|lemma| (place, lemma, proof)))
                }
                None => untried.extend(search.lemma(place, other, options)?.map(|_| place)),
            }
        }
        let clauses = offered.iter().flat_map(|(_, lemma, _)| lemma.clauses.clone()).collect_vec();
        let unproved = match search.run(&clauses) {
            Ok(Some(argument)) => {
                let needs = |place: &usize| {
                    argument
                        .invariant
                        .iter()
                        .flatten()
                        .any(|it| matches!(it.source, Source::Lemma(own) if own == *place))
                };
                let needed = offered.into_iter().filter(|(place, ..)| needs(place)).collect_vec();
                let (mut proof, invariant) = described(argument, &search.problem);
                for (place, lemma, of_lemma) in needed {
                    let renamed = |it: &Obligation| Obligation {
                        name: format!("lemma-{}", it.name.trim_start_matches("lemma-")),
                        ..it.clone()
                    };
                    proof.obligations.extend(of_lemma.obligations.iter().chain(&lemma.of_assumption).map(renamed));
                    proof.lemmas.push(earlier[place].name.clone());
                }
                proof.obligations = proof.obligations.into_iter().unique_by(|it| it.script.clone()).collect();
                return Ok((proof, invariant));
            }
            Err(stop) if !matches!(stop, Stop::Timeout) || budget.check().is_err() && search.obstacle.is_none() => {
                return Err(stop.into());
            }
            Ok(None) | Err(_) => Unproved {
                reason: search.obstacle.take().unwrap_or("no invariant was found in time".into()),
                step: search.failure.take().map(|failure| shown(check, failure, &search.problem).into()),
            },
        };
        let is_proved = |place: &usize| prove_after(&earlier[*place], &earlier[..*place], options, budget).is_ok();
        if std::mem::replace(&mut is_retry, true) || untried.into_iter().filter(is_proved).count() == 0 {
            return Err(unproved);
        }
    }
}

/// With the claim that its invariant always holds.
fn described(Argument { invariant, progress, obligations }: Argument, problem: &Problem) -> (EverySize, Option<Claim>) {
    let own = invariant.map(|clauses| clauses.into_iter().filter(|clause| !clause.is_lemma()).collect_vec());
    let claim = own.as_ref().and_then(|clauses| {
        let whole = Formula::And(clauses.iter().map(|clause| clause.formula.clone()).collect());
        let condition = problem.vocabulary.statement(&whole).condition()?;
        Some(problem.claim.with(Assertion::Temporal(problem.automaton.clone(), condition, Temporal::Always)))
    });
    let invariant = own.map(|clauses| clauses.into_iter().map(|clause| clause.fact.words).collect());
    (EverySize { invariant, progress, lemmas: Vec::new(), obligations }, claim)
}

fn shown(check: &Check, Failure { goal, step, steps }: Failure, problem: &Problem) -> FailedStep {
    let Step { graph, before, movers, .. } = step;
    let schedule = match check.claim.setting.scheduler {
        Scheduler::Synchronous => Schedule::Synchronous,
        _ => Schedule::Listed(vec![movers]),
    };
    let scenario = Scenario { graph, course: Course { start: Some(before), schedule } };
    let summary =
        format!("induction fails from this configuration, which may be unreachable; it was to show that {goal}");
    let explanation = explain_step(&check.name, problem.claim, summary, &scenario, steps as u64);
    FailedStep { scenario, explanation }
}

fn checked_on_small_graphs(claim: &Claim, check: &Check, options: &Options, budget: &Budget) -> Report {
    let family = lemmas::family(check, options).map(|family| Family::named(family).into());
    let (goal, domain) = (Goal::Refute(claim.clone()), Domain::within(family, 2..=CHECKED_NODES));
    let options =
        Options { engine: EngineChoice::Auto, certify: None, worst: false, as_numbered: false, ..options.clone() };
    let mut report = Report::blank("", "", domain.clone());
    settle_all(&Query::new("", &goal, &domain, &options, &budget.within(CHECKING_TIME)), &mut report);
    report
}

fn confirm(small: &Report, what: &str) -> Result<(), Stop> {
    match (small.counterexample(), &small.reason) {
        (Some(graph), _) => Err(Stop::bug(format!("Z3 proved the {what}, which is false on {} nodes", graph.nodes()))),
        (None, Some(reason)) if small.proofs.is_empty() || small.error.is_some() => {
            Err(Stop::Failed(format!("the bounded engines could not check the {what}: {reason}")))
        }
        _ => Ok(()),
    }
}
