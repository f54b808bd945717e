//! Which earlier `always` checks say something about the runs of a claim.

use super::inference::{Clause, Source};
use super::problem::conjuncts;
use super::search::Search;
use crate::check::Options;
use crate::check::every_size::Obligation;
use crate::graph::NamedFamily;
use crate::lang::load::{Check, On};
use crate::lang::model::{Assertion, Device, Scheduler};
use crate::lang::syntax::print_device;
use crate::support::Stop;

/// The family that a proof may rely on. For graphs from a file, it is about all graphs.
pub(super) fn family(check: &Check, options: &Options) -> Option<NamedFamily> {
    if let Some(On::Named(family)) = options.on.as_ref().or(check.on.as_ref()) { Some(*family) } else { None }
}

/// The formula of an earlier check, as far as it is about all runs of a later one.
pub(super) struct Lemma {
    pub clauses: Vec<Clause>,
    /// That the later check's assumption implies its own, unless they are the same.
    pub of_assumption: Option<Obligation>,
}

impl Search<'_> {
    /// What an earlier check would give, if it were proved.
    pub(super) fn lemma(&mut self, place: usize, earlier: &Check, options: &Options) -> Result<Option<Lemma>, Stop> {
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
        let Some(assumption) = &earlier.claim.assuming else { return Ok(Some(Lemma { clauses, of_assumption: None })) };
        let assumption = problem.vocabulary.import(assumption)?;
        let assumption = problem.fact(&format!("what `{}` assumes", earlier.name), &assumption);
        if problem.given.iter().any(|given| given.statement.is_written_as(&assumption.statement)) {
            return Ok(Some(Lemma { clauses, of_assumption: None }));
        }
        Ok(self.follows("assumption", assumption)?.map(|proof| Lemma { clauses, of_assumption: Some(proof) }))
    }
}
