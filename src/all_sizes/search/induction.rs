//! Infers an invariant for one reason for progress, and puts it to Z3.

use super::groundwork::{Groundwork, Reach};
use super::inference::{Failure, Inference};
use super::obstacle::Obstacle;
use super::pruning::needed;
use super::separation::ClauseSize;
use super::tactics::Effort;
use super::{ProofSearch, Proved};
use crate::all_sizes::fact::Demand;
use crate::all_sizes::progress::Progress;
use crate::all_sizes::rules::Argument;
use crate::support::{Meter, SECOND, Stop};
use itertools::Itertools;

/// The work that the search for clauses gets in one stage.
const INFERENCE_WORK: u64 = 8 * SECOND;
/// When Z3 cannot prove what holds on small graphs, a broad effort and a thorough one look for steps on up to so many nodes.
const BROAD_SIZES: usize = 5;
const THOROUGH_SIZES: usize = 7;
/// A broad effort replaces so many clauses that Z3 does not prove.
const MOST_SHUNNED: usize = 2;

/// A search for clauses of some size, from some atoms.
pub(super) struct Stage {
    pub reach: Reach,
    pub size: ClauseSize,
    /// It is made when it is first needed.
    pub inference: Option<Inference>,
    /// Whether Z3 has failed at something that holds on small graphs, so that more effort may help.
    pub is_open: bool,
}

pub(super) enum Outcome {
    Proved(Box<Proved>),
    /// No clause of the stage excludes this step.
    Broken(Box<Failure>),
    Unproved,
}

impl Stage {
    pub fn new((reach, size): (Reach, ClauseSize)) -> Stage {
        Stage { reach, size, inference: None, is_open: false }
    }
}

impl ProofSearch<'_> {
    /// Infers an invariant for a reason, and puts it to Z3. If that fails, it looks for steps on more nodes.
    pub(super) fn induct(
        &mut self,
        groundwork: &mut Groundwork,
        stage: &mut Stage,
        reason: Option<Progress>,
        effort: Effort,
    ) -> Result<Outcome, Stop> {
        let has_clock = matches!(reason, Some(Progress::Clock(..)));
        if has_clock && stage.reach == Reach::Local {
            return Ok(Outcome::Unproved);
        }
        if let Some(reason) = &reason {
            log::info!("trying this: {}", reason.words(&self.problem));
        }
        let demands = reason.as_ref().and_then(|reason| reason.demands(&mut self.problem));
        let progress = demands.map_or(Vec::new(), |demands| demands.throughout);
        let goals = self.problem.safety().into_iter().map(Demand::from).chain(progress.clone()).collect_vec();
        let inference = match &mut stage.inference {
            Some(inference) => inference,
            none => {
                let given = groundwork.clauses.clone();
                let (features, truths) = groundwork.features(&mut self.problem, stage.reach)?;
                let meter = Meter::capped(self.budget, INFERENCE_WORK);
                none.insert(Inference::new(features.clone(), truths, stage.size, given, meter))
            }
        };
        let last_size = match effort {
            Effort::Quick => 0,
            Effort::Broad => BROAD_SIZES,
            Effort::Thorough => THOROUGH_SIZES,
        };
        inference.shun_none();
        let mut shunned = 0;
        loop {
            if let Some(failure) = self.establish(inference, &progress, has_clock)? {
                return Ok(Outcome::Broken(failure.into()));
            }
            let is_last = !self.finders.can_grow(last_size);
            let whole = inference.clauses();
            let cut =
                if self.screens { needed(&self.problem, &mut self.finders, &whole, &goals)? } else { whole.clone() };
            log::info!(
                "on small graphs, this is inductive: {}",
                cut.iter().map(|clause| &clause.fact.words).join("; ")
            );
            // A clause may be idle on small graphs, and still help Z3.
            let tries_whole = is_last && effort == Effort::Thorough && cut.len() < whole.len();
            let effort = if is_last { effort } else { Effort::Quick };
            let open = match self.check(Argument::Induction(cut, reason.clone()), effort)? {
                Ok(proved) => return Ok(Outcome::Proved(proved.into())),
                Err(open) => open,
            };
            if !is_last {
                self.finders.grow(&self.problem)?;
                continue;
            }
            stage.is_open = true;
            // Any time bound that holds on small graphs has some invariant there, so a failed clock says little.
            match (&reason, &self.problem.bound) {
                (Some(Progress::Clock(_, None)), Some(_)) => self.note(Obstacle::Bound(None)),
                (Some(Progress::Clock(_, None)), None) => {}
                _ => self.note(Obstacle::Solver(open.clone())),
            }
            if tries_whole && let Ok(proved) = self.check(Argument::Induction(whole, reason.clone()), effort)? {
                return Ok(Outcome::Proved(proved.into()));
            }
            // Another clause may do the work of one that is hard to prove, or true only of small graphs.
            shunned += 1;
            if effort != Effort::Broad || shunned > MOST_SHUNNED || !inference.shun(&open.goal) {
                return Ok(Outcome::Unproved);
            }
        }
    }

    /// Makes the clauses an invariant on small graphs, first for safety alone. Otherwise it notes the step that stands in
    /// the way, and returns it.
    fn establish(
        &mut self,
        inference: &mut Inference,
        progress: &[Demand],
        has_clock: bool,
    ) -> Result<Option<Failure>, Stop> {
        let safety = self.problem.safety().into_iter().map(Demand::from).collect_vec();
        if let Some(mut failure) = inference.establish(&mut self.problem, &mut self.finders, &safety)? {
            for goal in self.problem.goals.clone().iter().filter(|goal| goal.statement.rounds() == 0) {
                if failure.steps() == 0
                    && let Ok(Some(earlier)) = inference.step_into(&mut self.problem, &mut self.finders, goal)
                {
                    failure = earlier;
                }
            }
            log::info!("no invariant of this size shows that {}", failure.goal.words);
            self.note(Obstacle::Invariant(failure.clone()));
            return Ok(Some(failure));
        }
        let for_safety = inference.clauses();
        let Some(failure) = inference.establish(&mut self.problem, &mut self.finders, &[&safety, progress].concat())?
        else {
            return Ok(None);
        };
        log::info!("no invariant of this size shows that {}", failure.goal.words);
        inference.keep_only(&for_safety);
        self.note(match has_clock && self.problem.bound.is_some() {
            true => Obstacle::Clock(failure.clone()),
            false => Obstacle::Ranking(Some(failure.clone())),
        });
        Ok(Some(failure))
    }
}
