//! Which earlier `always` checks say something about the runs of a claim.

use super::inference::{Clause, Source};
use super::problem::conjuncts;
use super::search::Search;
use crate::check::Options;
use crate::check::every_size::{EverySize, Obligation};
use crate::graph::NamedFamily;
use crate::lang::load::{Check, On};
use crate::lang::model::{Assertion, Device, Scheduler, Temporal};
use crate::lang::syntax::{print_device, print_meaning};
use crate::support::{Stop, lock};
use itertools::Itertools;
use std::sync::Arc;

/// The family that a proof may rely on. For graphs from a file, it is about all graphs.
pub(super) fn family(check: &Check, options: &Options) -> Option<NamedFamily> {
    if let Some(On::Named(family)) = options.on.as_ref().or(check.on.as_ref()) { Some(*family) } else { None }
}

/// All that a proof depends on, lemmas aside.
fn meaning(check: &Check, options: &Options) -> String {
    format!("{:?} {}", family(check, options), print_meaning(&check.goal()))
}

/// Keeps what has come of an `always` check for later ones.
pub(super) fn record(check: &Check, proof: Option<&Arc<EverySize>>, options: &Options) {
    if let Assertion::Temporal(.., Temporal::Always) = check.claim.assertion {
        lock(&options.lemmas).insert(meaning(check, options), proof.cloned());
    }
}

pub(super) fn is_untried(check: &Check, options: &Options) -> bool {
    !lock(&options.lemmas).contains_key(&meaning(check, options))
}

/// The formula of an earlier check that is about all runs of a later one.
pub(super) struct Lemma {
    place: usize,
    name: String,
    pub clauses: Vec<Clause>,
    /// Its own, and that the later check's assumption implies its assumption, unless they are the same.
    obligations: Vec<Obligation>,
}

impl Lemma {
    pub fn gives(&self, clause: &Clause) -> bool {
        matches!(clause.source, Source::Lemma(place) if place == self.place)
    }

    pub fn added_to(self, mut proof: EverySize) -> EverySize {
        let renamed =
            |it: Obligation| Obligation { name: format!("lemma-{}", it.name.trim_start_matches("lemma-")), ..it };
        let all = proof.obligations.into_iter().chain(self.obligations.into_iter().map(renamed));
        proof.obligations = all.unique_by(|it| it.script.clone()).collect();
        proof.lemmas.push(self.name);
        proof
    }
}

impl Search<'_> {
    /// Those that are proved, and the places of the checks that may yet give one.
    pub(super) fn lemmas(&mut self, earlier: &[Check], options: &Options) -> Result<(Vec<Lemma>, Vec<usize>), Stop> {
        let (mut lemmas, mut untried) = (Vec::new(), Vec::new());
        for (place, check) in earlier.iter().enumerate() {
            let known = lock(&options.lemmas).get(&meaning(check, options)).cloned();
            match (self.lemma(place, check, options)?, known) {
                (Some(_), None) => untried.push(place),
                (Some(mut lemma), Some(Some(proof))) => {
                    lemma.obligations.extend_from_slice(&proof.obligations);
                    lemmas.push(lemma);
                }
                _ => {}
            }
        }
        Ok((lemmas, untried))
    }

    /// What an earlier check would give, if it were proved.
    fn lemma(&mut self, place: usize, earlier: &Check, options: &Options) -> Result<Option<Lemma>, Stop> {
        use NamedFamily::{Paths, Stars, Trees};
        let (theirs, ours, problem) = (earlier.claim.setting, self.problem.claim.setting, &mut self.problem);
        let Assertion::Temporal(automaton, condition, _) = &earlier.claim.assertion else { return Ok(None) };
        let [text, own_text] = [automaton, &problem.automaton]
            .map(|it| print_device(&Device::Automaton(it.clone()), &problem.claim.signature.labels, "it"));
        let covers_family = match (family(earlier, options), problem.family) {
            (None, _) | (Some(Trees), Some(Paths | Stars)) => true,
            (theirs, ours) => theirs == ours,
        };
        let covers_runs = (theirs.any_start || !ours.any_start)
            && [ours.scheduler, Scheduler::Distributed].contains(&theirs.scheduler);
        if !problem.has_automaton || text != own_text || !covers_family || !covers_runs {
            return Ok(None);
        }
        let formula = problem.vocabulary.import(condition)?;
        let clauses =
            conjuncts(&formula).into_iter().map(|part| Clause::new(problem, part, Source::Lemma(place))).collect();
        let lemma = Lemma { place, name: earlier.name.clone(), clauses, obligations: Vec::new() };
        let Some(assumption) = &earlier.claim.assuming else { return Ok(Some(lemma)) };
        let assumption = problem.vocabulary.import(assumption)?;
        let assumption = problem.fact(&format!("what `{}` assumes", earlier.name), &assumption);
        if problem.given.iter().any(|given| given.statement.is_written_as(&assumption.statement)) {
            return Ok(Some(lemma));
        }
        Ok(self.follows("assumption", assumption)?.map(|proof| Lemma { obligations: vec![proof], ..lemma }))
    }
}
