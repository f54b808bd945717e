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
use crate::graph::Family;
use crate::lang::load::Check;
use crate::lang::model::{Assertion, Claim, Course, Formula, Goal, Scenario, Schedule, Scheduler, Temporal};
use crate::support::{Budget, Meter, SECOND, Stop};
use inference::Failure;
use itertools::Itertools;
use problem::Problem;
use search::{Argument, Search};
use std::sync::Arc;
use std::time::Duration;

/// Z3 may search for ever, and the bounded check is waiting. So an attempt gets this much work.
///
/// All shares are counted in work, so that a busy machine finds the same proofs. Only `--timeout` goes by the clock.
const WORK: u64 = 45 * SECOND;
/// An attempt gets this much before earlier checks are tried as lemmas.
const FIRST_WORK: u64 = 5 * SECOND;
/// The bounded engines check up to so many nodes, as far as they get with this much work.
const CHECKED_NODES: usize = 5;
const CHECKING_WORK: u64 = 3 * SECOND;
/// The hunter gets a short turn on graphs of up to this size, since a false claim would use up a whole attempt.
const HUNTED_NODES: usize = 16;
const HUNTING_WORK: u64 = SECOND / 3;

/// Why there is no proof.
pub(super) enum Unproved {
    /// The claim is false on a graph of the family that the proof was to be about.
    Refuted(Box<Refutation>),
    /// The search has found what stands in the way, and perhaps a step that shows it.
    Stuck(String, Option<Box<FailedStep>>),
    Stopped(Stop),
}

pub(super) struct Refutation {
    pub hit: Scenario,
    pub engine: EngineName,
    /// The bounded engines get at least this far with little work.
    pub cheap_nodes: usize,
}

impl From<Stop> for Unproved {
    fn from(stop: Stop) -> Unproved {
        Unproved::Stopped(stop)
    }
}

impl std::fmt::Display for Unproved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Unproved::Refuted(refutation) => {
                write!(f, "it is false on some graph of {} nodes", refutation.hit.graph.nodes())
            }
            Unproved::Stuck(obstacle, _) => f.write_str(obstacle),
            Unproved::Stopped(Stop::Timeout) => f.write_str("no proof was found in time"),
            Unproved::Stopped(Stop::WorkLimit | Stop::Effort) => {
                f.write_str("no proof was found with the work that an attempt gets")
            }
            Unproved::Stopped(stop) => stop.fmt(f),
        }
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
    let small = checked_on_small_graphs(&check.claim, check, options, budget);
    let refutation = options.tuning.screens_obligations.then(|| refutation(&small, check, options, budget)).flatten();
    let outcome = match refutation {
        Some(refutation) => Err(Unproved::Refuted(refutation.into())),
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
        return attempt(check, earlier, options, &budget.within_work(WORK));
    }
    attempt(check, earlier, options, &briefly(FIRST_WORK, options, budget)).or_else(|first| {
        let of_lemmas = budget.within(options.timeout.map_or(Duration::MAX, |timeout| timeout / 4));
        for place in untried {
            // What comes of it is recorded, and the next attempt looks that up.
            let _ = prove_after(&earlier[place], &earlier[..place], options, &of_lemmas);
        }
        match attempt(check, earlier, options, &budget.within_work(WORK)) {
            Err(Unproved::Stopped(Stop::Timeout | Stop::WorkLimit | Stop::Effort)) => Err(first),
            last => last,
        }
    })
}

fn new_search<'a>(check: &'a Check, options: &Options, budget: &'a Budget) -> Result<Search<'a>, Stop> {
    Search::new(Problem::new(&check.claim, lemmas::family(check, options))?, options.tuning.screens_obligations, budget)
}

fn attempt(check: &Check, earlier: &[Check], options: &Options, budget: &Budget) -> Attempt {
    let mut search = new_search(check, options, budget)?;
    let (lemmas, _) = search.lemmas(earlier, options)?;
    let stop = match search.run(&lemmas.iter().flat_map(|lemma| lemma.clauses.clone()).collect_vec()) {
        Ok(Some(argument)) => {
            let used = lemmas
                .into_iter()
                .filter(|lemma| argument.invariant.iter().flatten().any(|it| lemma.gives(it)))
                .collect_vec();
            let (proof, invariant) = described(argument, &search.problem);
            return Ok((used.into_iter().fold(proof, |proof, lemma| lemma.added_to(proof)), invariant));
        }
        Ok(None) => Stop::Effort,
        Err(stop @ (Stop::Timeout | Stop::WorkLimit)) => stop,
        Err(stop) => return Err(stop.into()),
    };
    let step = search.failure.take().map(|failure| shown(check, failure, &search.problem).into());
    Err(match (search.obstacle, step) {
        (Some(obstacle), step) => Unproved::Stuck(obstacle, step),
        (None, Some(step)) => Unproved::Stuck(Unproved::Stopped(stop).to_string(), Some(step)),
        (None, None) => Unproved::Stopped(stop),
    })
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
    // Several threads would use up the work at another point in each run.
    let options =
        Options { engine: EngineChoice::Auto, threads: Some(1), certify: None, worst: false, ..options.clone() };
    let mut report = Report::blank("", "", domain.clone());
    settle_all(&Query::new("", &goal, &domain, &options, &briefly(CHECKING_WORK, &options, budget)), &mut report);
    report
}

/// Returns the counterexample on small graphs, or else the smallest that the hunter finds in a short turn.
fn refutation(small: &Report, check: &Check, options: &Options, budget: &Budget) -> Option<Refutation> {
    let cheap_nodes = small.proofs.last().map_or(0, |proof| proof.nodes);
    if let Some(found) = &small.counterexample {
        return Some(Refutation { hit: found.scenario.clone(), engine: found.engine, cheap_nodes });
    }
    let goal = check.goal();
    let domain = Domain::within(small.domain.family.clone(), 2..=HUNTED_NODES);
    let budget = briefly(CHECKING_WORK, options, budget);
    let query = Query::new("", &goal, &domain, options, &budget);
    let mut hunter = Hunter::new(&query);
    let mut meter = Meter::capped(&budget, HUNTING_WORK);
    let hit = std::iter::from_fn(|| hunter.hunt(CHECKED_NODES + 1, &mut meter).ok()?).last()?;
    Some(Refutation { hit, engine: EngineName::Hunter, cheap_nodes })
}

/// Returns a budget of so much work, and of at most an eighth of any timeout.
fn briefly(work: u64, options: &Options, budget: &Budget) -> Budget {
    budget.within(options.timeout.map_or(Duration::MAX, |timeout| timeout / 8)).within_work(work)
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
