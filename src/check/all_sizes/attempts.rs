//! Surrounds the attempts at every size with the bounded engines, which share no code with them.
//!
//! Beforehand they look for a counterexample, since a false claim would use up a whole attempt. Afterwards they check
//! the invariant on small graphs, and a proof that they contradict is dropped.
//!
//! All shares are counted in work, so that a busy machine finds the same proofs. Only `--timeout` goes by the clock.

use crate::all_sizes::{AllSizesProof, Attempt, Conjecture, Unproved};
use crate::check::hunter::Hunter;
use crate::check::sizes::settle_all;
use crate::check::{Domain, EngineChoice, Options, Query, Report};
use crate::engine::EngineName;
use crate::graph::Family;
use crate::lang::load::{Check, On};
use crate::lang::model::{Goal, Scenario};
use crate::support::{Budget, Meter, SECOND, Stop};
use itertools::Itertools;
use std::sync::Arc;
use std::time::Duration;

/// An attempt gets this much before earlier checks are tried as lemmas.
const FIRST_WORK: u64 = 5 * SECOND;
/// The bounded engines check up to so many nodes, as far as they get with this much work.
const CHECKED_NODES: usize = 5;
const CHECKING_WORK: u64 = 3 * SECOND;
/// The hunter gets a short turn on graphs of up to this size.
const HUNTED_NODES: usize = 16;
const HUNTING_WORK: u64 = SECOND / 3;

/// Of a timeout, these fractions go to all attempts together, to those at lemmas, and to each brief piece of work.
const ATTEMPTS_DIVISOR: u32 = 2;
const LEMMAS_DIVISOR: u32 = 4;
const BRIEF_DIVISOR: u32 = 8;

pub enum AllSizesResult {
    Proved(Arc<AllSizesProof>),
    Refuted(Box<EarlyHit>),
    Unproved(Unproved),
}

/// A counterexample in the family that the proof was to be about.
pub struct EarlyHit {
    pub hit: Scenario,
    pub engine: EngineName,
    /// The bounded engines get at least this far with little work.
    pub cheap_nodes: Option<usize>,
}

pub fn prove(check: &Check, options: &Options, budget: &Budget) -> AllSizesResult {
    let conjecture = |check: &Check| {
        // For graphs from a file, the attempt is about all graphs.
        let family =
            if let Some(On::Named(family)) = options.on.as_ref().or(check.on.as_ref()) { Some(*family) } else { None };
        Conjecture { name: check.name.clone(), claim: check.claim.clone(), family }
    };
    let earlier = check.earlier.checks().iter().map(conjecture).collect_vec();
    prove_after(&conjecture(check), &earlier, options, &share(budget, options, ATTEMPTS_DIVISOR))
}

fn prove_after(conjecture: &Conjecture, earlier: &[Conjecture], options: &Options, budget: &Budget) -> AllSizesResult {
    let small = check_on_small_graphs(conjecture, options, budget);
    if options.tuning.screens_obligations
        && let Some(hit) = early_hit(conjecture, &small, options, budget)
    {
        options.lemmas.record(conjecture, None);
        return AllSizesResult::Refuted(hit.into());
    }
    let proof = with_lemmas(conjecture, earlier, options, budget).and_then(|proof| {
        confirm(&small, "claim")?;
        if let Some(claim) = proof.invariant_claim.clone() {
            let invariant = Conjecture { claim, ..conjecture.clone() };
            confirm(&check_on_small_graphs(&invariant, options, budget), "invariant")?;
        }
        Ok(Arc::new(proof))
    });
    // An attempt that a later check has cut short may succeed when it has its own turn.
    if proof.is_ok() || budget.check().is_ok() {
        options.lemmas.record(conjecture, proof.as_ref().ok());
    }
    proof.map_or_else(AllSizesResult::Unproved, AllSizesResult::Proved)
}

/// Tries with the lemmas that are proved already. If that does not succeed soon, the other earlier checks get their turn.
fn with_lemmas(
    conjecture: &Conjecture,
    earlier: &[Conjecture],
    options: &Options,
    budget: &Budget,
) -> Result<AllSizesProof, Unproved> {
    let store = &options.lemmas;
    let attempt = Attempt { conjecture, earlier, store, screens: options.tuning.screens_obligations };
    let untried = earlier.iter().positions(|it| it.covers(conjecture) && !store.has_tried(it)).collect_vec();
    if untried.is_empty() {
        return attempt.run(&budget.within_work(options.tuning.proof_work));
    }
    let first = match attempt.run(&briefly(FIRST_WORK, options, budget)) {
        Ok(proof) => return Ok(proof),
        Err(unproved) => unproved,
    };
    let of_lemmas = share(budget, options, LEMMAS_DIVISOR);
    let mut has_new_lemma = false;
    for place in untried {
        let result = prove_after(&earlier[place], &earlier[..place], options, &of_lemmas);
        has_new_lemma |= matches!(result, AllSizesResult::Proved(_));
    }
    if !has_new_lemma && !first.was_cut_short() {
        return Err(first);
    }
    attempt.run(&budget.within_work(options.tuning.proof_work)).map_err(|last| {
        let says_nothing = last.was_cut_short() && last.obstacle.is_none() && last.step.is_none();
        if says_nothing { first } else { last }
    })
}

fn small_domain(conjecture: &Conjecture, nodes: usize) -> Domain {
    Domain::within(conjecture.family.map(|family| Family::named(family).into()), 2..=nodes)
}

fn check_on_small_graphs(conjecture: &Conjecture, options: &Options, budget: &Budget) -> Report {
    let goal = Goal::Refute(conjecture.claim.clone());
    let domain = small_domain(conjecture, CHECKED_NODES);
    // Several threads would use up the work at another point in each run.
    let options =
        Options { engine: EngineChoice::Auto, threads: Some(1), certify: None, worst: false, ..options.clone() };
    let mut report = Report::blank("", "", domain.clone());
    settle_all(&Query::new("", &goal, &domain, &options, &briefly(CHECKING_WORK, &options, budget)), &mut report);
    report
}

/// Returns the counterexample on small graphs, or else the smallest that the hunter finds in a short turn.
fn early_hit(conjecture: &Conjecture, small: &Report, options: &Options, budget: &Budget) -> Option<EarlyHit> {
    let cheap_nodes = small.proofs.last().map(|proof| proof.nodes);
    if let Some(found) = &small.counterexample {
        return Some(EarlyHit { hit: found.scenario.clone(), engine: found.engine, cheap_nodes });
    }
    let goal = Goal::Refute(conjecture.claim.clone());
    let domain = small_domain(conjecture, HUNTED_NODES);
    let budget = share(budget, options, BRIEF_DIVISOR);
    let query = Query::new("", &goal, &domain, options, &budget);
    let mut hunter = Hunter::new(&query);
    let mut meter = Meter::capped(&budget, HUNTING_WORK);
    let hit = std::iter::from_fn(|| hunter.hunt(CHECKED_NODES + 1, &mut meter).ok()?).last()?;
    Some(EarlyHit { hit, engine: EngineName::Hunter, cheap_nodes })
}

/// Returns a budget that ends after a fraction of the timeout, if there is one.
fn share(budget: &Budget, options: &Options, divisor: u32) -> Budget {
    budget.within(options.timeout.map_or(Duration::MAX, |timeout| timeout / divisor))
}

fn briefly(work: u64, options: &Options, budget: &Budget) -> Budget {
    share(budget, options, BRIEF_DIVISOR).within_work(work)
}

/// Fails unless the bounded engines have proved some size, and have refuted none.
fn confirm(small: &Report, what: &str) -> Result<(), Stop> {
    match (small.counterexample(), &small.reason) {
        (Some(graph), _) => Err(Stop::bug(format!("Z3 proved the {what}, which is false on {} nodes", graph.nodes()))),
        (None, Some(reason)) if small.proofs.is_empty() || small.error.is_some() => {
            Err(Stop::Failed(format!("the bounded engines could not check the {what}: {reason}")))
        }
        _ => Ok(()),
    }
}
