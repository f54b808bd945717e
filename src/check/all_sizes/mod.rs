//! `--all-sizes`: proves a claim for graphs of every size.
//!
//! A proof is a list of obligations, each refuted by Z3. It rests on [`problem`], [`search`] and
//! [`measure`] for what must be shown, on [`smt`] for how that is written, on [`finiteness`] and [`lemmas`] for what may
//! be assumed, and on Z3. The other files only guess. Before a proof counts, the bounded engines, which share none of
//! this, check the claim and the invariant on small graphs.

mod features;
mod finiteness;
mod ground;
mod inference;
mod lemmas;
mod measure;
mod problem;
mod prover;
mod samples;
mod search;
mod separation;
mod smt;

use super::every_size::{EverySize, FailedStep};
use super::hunter::Hunter;
use super::sizes::settle_all;
use super::{Domain, EngineChoice, Options, Query, Report};
use crate::engine::EngineName;
use crate::engine::sat::Step;
use crate::explain::explain_step;
use crate::graph::{Family, Graph};
use crate::lang::load::Check;
use crate::lang::model::{Assertion, Claim, Course, Formula, Goal, Scenario, Schedule, Scheduler, Temporal};
use crate::support::{Budget, Meter, SECOND, Stop};
use inference::Failure;
use itertools::Itertools;
use problem::Problem;
use search::{Argument, Search};
use std::sync::Arc;
use std::time::Duration;

/// Z3 may search for ever, and the bounded check is waiting. Of a timeout, half is left for that.
const TIME: Duration = Duration::from_secs(45);
/// Before earlier checks are tried as lemmas.
const FIRST_TIME: Duration = Duration::from_secs(5);
/// The bounded engines check up to so many nodes, as far as they get in this time.
const CHECKED_NODES: usize = 5;
const CHECKING_TIME: Duration = Duration::from_secs(3);
/// The hunter gets a short turn on graphs of up to this size, since a false claim would use up all the time.
const HUNTED_NODES: usize = 16;
const HUNTING_EFFORT: u64 = SECOND / 3;

const OUT_OF_TIME: &str = "no proof was found in time";

/// Why there is no proof.
pub(super) struct Unproved {
    pub reason: String,
    pub step: Option<Box<FailedStep>>,
}

impl From<Stop> for Unproved {
    fn from(stop: Stop) -> Unproved {
        Unproved { reason: if stop == Stop::Timeout { OUT_OF_TIME.into() } else { stop.to_string() }, step: None }
    }
}

pub(super) fn prove(check: &Check, options: &Options, budget: &Budget) -> Result<Arc<EverySize>, Unproved> {
    let share = options.timeout.map_or(Duration::MAX, |timeout| timeout / 2);
    prove_after(check, check.earlier.checks(), options, &budget.within(share))
}

fn prove_after(
    check: &Check,
    earlier: &[Check],
    options: &Options,
    budget: &Budget,
) -> Result<Arc<EverySize>, Unproved> {
    let screens = options.tuning.screens_obligations;
    let small = checked_on_small_graphs(&check.claim, check, options, budget);
    let refuted = || small.counterexample().map(Graph::nodes).or_else(|| hunted(check, options, budget));
    let outcome = match screens.then(refuted).flatten() {
        Some(nodes) => Err(Stop::Failed(format!("it is false on {nodes} nodes")).into()),
        None => budget.enforce(|| with_lemmas(check, earlier, options, budget)).unwrap_or_else(|stop| Err(stop.into())),
    };
    let proof = outcome.and_then(|(proof, invariant)| {
        confirm(&small, "claim")?;
        if let Some(invariant) = invariant {
            confirm(&checked_on_small_graphs(&invariant, check, options, budget), "invariant")?;
        }
        Ok(Arc::new(proof))
    });
    if proof.is_ok() || budget.check().is_ok() {
        lemmas::record(check, proof.as_ref().ok(), options);
    }
    proof
}

/// A proof, and the claim that its invariant always holds.
type Attempt = Result<(EverySize, Option<Claim>), Unproved>;

/// First with the lemmas that are proved already. If that does not succeed soon, the other earlier checks get their turn.
fn with_lemmas(check: &Check, earlier: &[Check], options: &Options, budget: &Budget) -> Attempt {
    let untried = match earlier.iter().any(|it| lemmas::is_untried(it, options)) {
        true => new_search(check, options, budget)?.lemmas(earlier, options)?.1,
        false => Vec::new(),
    };
    if untried.is_empty() {
        return attempt(check, earlier, options, &budget.within(TIME));
    }
    attempt(check, earlier, options, &briefly(FIRST_TIME, options, budget)).or_else(|first| {
        let of_lemmas = budget.within(options.timeout.map_or(Duration::MAX, |timeout| timeout / 4));
        untried.into_iter().for_each(|place| _ = prove_after(&earlier[place], &earlier[..place], options, &of_lemmas));
        let has_more_to_say = |last: &Unproved| last.reason != OUT_OF_TIME || last.step.is_some();
        attempt(check, earlier, options, &budget.within(TIME))
            .map_err(|it| if has_more_to_say(&it) { it } else { first })
    })
}

fn new_search<'a>(check: &'a Check, options: &Options, budget: &'a Budget) -> Result<Search<'a>, Stop> {
    Search::new(Problem::new(&check.claim, lemmas::family(check, options))?, options.tuning.screens_obligations, budget)
}

fn attempt(check: &Check, earlier: &[Check], options: &Options, budget: &Budget) -> Attempt {
    let mut search = new_search(check, options, budget)?;
    let (lemmas, _) = search.lemmas(earlier, options)?;
    match search.run(&lemmas.iter().flat_map(|lemma| lemma.clauses.clone()).collect_vec()) {
        Ok(Some(argument)) => {
            let used = lemmas
                .into_iter()
                .filter(|lemma| argument.invariant.iter().flatten().any(|it| lemma.gives(it)))
                .collect_vec();
            let (proof, invariant) = described(argument, &search.problem);
            Ok((used.into_iter().fold(proof, |proof, lemma| lemma.added_to(proof)), invariant))
        }
        Ok(None) | Err(Stop::Timeout) => Err(Unproved {
            reason: search.obstacle.take().unwrap_or(OUT_OF_TIME.into()),
            step: search.failure.take().map(|failure| shown(check, failure, &search.problem).into()),
        }),
        Err(stop) => Err(stop.into()),
    }
}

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
        // The node that faults need not be one of the movers.
        _ if goal == problem.never_faults.words => Schedule::Synchronous,
        _ => Schedule::Listed(Vec::from_iter((steps > 0).then_some(movers))),
    };
    let scenario = Scenario { graph, course: Course { start: Some(before), schedule } };
    let doubt = match problem.family {
        Some(_) => "which may be unreachable or outside the family",
        None => "which may be unreachable",
    };
    let summary = format!("induction fails from this configuration, {doubt}; to show: {goal}");
    let explanation = explain_step(&check.name, problem.claim, summary, &scenario, steps as u64);
    FailedStep { scenario, explanation }
}

fn checked_on_small_graphs(claim: &Claim, check: &Check, options: &Options, budget: &Budget) -> Report {
    let family = lemmas::family(check, options).map(|family| Family::named(family).into());
    let (goal, domain) = (Goal::Refute(claim.clone()), Domain::within(family, 2..=CHECKED_NODES));
    let options =
        Options { engine: EngineChoice::Auto, certify: None, worst: false, as_numbered: false, ..options.clone() };
    let mut report = Report::blank("", "", domain.clone());
    settle_all(&Query::new("", &goal, &domain, &options, &briefly(CHECKING_TIME, &options, budget)), &mut report);
    report
}

/// The size of some counterexample.
fn hunted(check: &Check, options: &Options, budget: &Budget) -> Option<usize> {
    let family = lemmas::family(check, options).map(|family| Family::named(family).into());
    let (goal, domain, budget) =
        (check.goal(), Domain::within(family, 2..=HUNTED_NODES), briefly(CHECKING_TIME, options, budget));
    let query = Query::new("", &goal, &domain, options, &budget);
    let hit = Hunter::new(&query).hunt(CHECKED_NODES + 1, &mut Meter::capped(&budget, HUNTING_EFFORT)).ok()??;
    Some(query.confirm(hit, EngineName::Hunter).ok()?.scenario.graph.nodes())
}

fn briefly(time: Duration, options: &Options, budget: &Budget) -> Budget {
    budget.within(options.timeout.map_or(time, |timeout| time.min(timeout / 8)))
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
