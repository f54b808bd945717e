//! The order in which arguments about runs are tried.
//!
//! In each stage, every reason for progress gets its turn. The two stages with short clauses come first, each with a quick
//! effort and then with greater ones. Longer clauses come last.

use super::finders::statements;
use super::groundwork::{Groundwork, Reach};
use super::induction::{Outcome, Stage};
use super::obstacle::Obstacle;
use super::rankings::Rankings;
use super::samples::Samples;
use super::separation::ClauseSize;
use super::tactics::Effort;
use super::{ProofSearch, Proved};
use crate::all_sizes::clause::{Clause, hypotheses};
use crate::all_sizes::fact::Demand;
use crate::all_sizes::progress::Progress;
use crate::all_sizes::proof::ObligationKind;
use crate::all_sizes::rules::Argument;
use crate::engine::sat::FoundStep;
use crate::support::Stop;

const SHORT: ClauseSize = ClauseSize { nodes: 2, atoms: 3 };
const LATER_STAGES: [(Reach, ClauseSize); 3] = [
    (Reach::Local, ClauseSize { nodes: 2, atoms: 5 }),
    (Reach::Distant, ClauseSize { nodes: 2, atoms: 5 }),
    (Reach::Local, ClauseSize { nodes: 3, atoms: 5 }),
];
const MOST_UNROLLED: usize = 32;
/// A stage tries so many guessed rankings.
const MOST_RANKINGS: usize = 24;

impl ProofSearch<'_> {
    pub(super) fn about_runs(&mut self, lemmas: &[Clause]) -> Result<Option<Proved>, Stop> {
        if self.screens {
            self.finders.begin(&self.problem)?;
        }
        let groundwork = &mut Groundwork::new(self, lemmas)?;
        let mut reaches = [Reach::Local, Reach::Distant];
        if self.problem.speaks_of_distances() || matches!(groundwork.reasons[..], [Some(Progress::Clock(..)), ..]) {
            reaches.reverse();
        }
        let [mut first, mut second] = reaches.map(|reach| Stage::new((reach, SHORT)));
        // An invariant says more than unrolling does, so it gets a short turn first.
        if let Some(proved) = self.try_stage(groundwork, &mut first, Effort::Quick)? {
            return Ok(Some(proved));
        }
        if let Some(proved) = self.by_unrolling(&groundwork.samples)? {
            return Ok(Some(proved));
        }
        // Z3 gets more effort only for what small graphs do not refute.
        let proved = self.try_stage(groundwork, &mut second, Effort::Quick)?;
        if proved.is_some() || !self.screens {
            return Ok(proved);
        }
        for effort in [Effort::Broad, Effort::Thorough] {
            for stage in [&mut first, &mut second].into_iter().filter(|stage| stage.is_open) {
                if let Some(proved) = self.try_stage(groundwork, stage, effort)? {
                    return Ok(Some(proved));
                }
            }
        }
        let mut stages = LATER_STAGES.map(Stage::new).into_iter();
        stages.find_map(|mut stage| self.try_stage(groundwork, &mut stage, Effort::Thorough).transpose()).transpose()
    }

    fn by_unrolling(&mut self, samples: &Samples) -> Result<Option<Proved>, Stop> {
        let Some(rounds) = samples.constant_time().filter(|&rounds| rounds <= MOST_UNROLLED) else { return Ok(None) };
        let argument = Argument::Unrolling(rounds);
        let Some(sequents) = argument.sequents(&mut self.problem) else { return Ok(None) };
        let of_rounds = sequents
            .into_iter()
            .filter(|it| it.kind != ObligationKind::Bound || self.problem.calculable_bound().is_some());
        if self.small_start_breaks(&of_rounds.collect::<Vec<_>>())? {
            return Ok(None);
        }
        self.check_or_note(argument, if self.screens { Effort::Thorough } else { Effort::Quick })
    }

    fn try_stage(
        &mut self,
        groundwork: &mut Groundwork,
        stage: &mut Stage,
        effort: Effort,
    ) -> Result<Option<Proved>, Stop> {
        log::info!(
            "looking for clauses of up to {} {:?} atoms about {} nodes",
            stage.size.atoms,
            stage.reach,
            stage.size.nodes
        );
        stage.is_open = false;
        match self.try_each_reason(groundwork, stage, effort) {
            Err(Stop::Effort) => {
                if let Some(failure) = stage.inference.as_mut().and_then(|inference| inference.latest.take()) {
                    self.note(Obstacle::Invariant(failure));
                }
                Ok(None)
            }
            other => other,
        }
    }

    fn try_each_reason(
        &mut self,
        groundwork: &mut Groundwork,
        stage: &mut Stage,
        effort: Effort,
    ) -> Result<Option<Proved>, Stop> {
        for reason in groundwork.reasons.clone() {
            let is_hint = reason.as_ref().is_some_and(|reason| groundwork.hints.contains(reason));
            match self.induct(groundwork, stage, reason, effort)? {
                Outcome::Proved(proved) => {
                    self.against_hint.take_if(|_| is_hint);
                    return Ok(Some(*proved));
                }
                Outcome::Broken(failure) if is_hint => self.against_hint = Some(*failure),
                Outcome::Broken(_) | Outcome::Unproved => {}
            }
        }
        if let Some(proved) = self.by_guessed_ranking(groundwork, stage, effort)? {
            return Ok(Some(proved));
        }
        // A guessed deadline is a last resort, and waits while another reason may only need more effort.
        let is_due = effort != Effort::Quick || !stage.is_open;
        for clock in groundwork.guessed_clocks.clone().into_iter().filter(|_| is_due) {
            if let Outcome::Proved(proved) = self.induct(groundwork, stage, Some(clock), effort)? {
                return Ok(Some(*proved));
            }
        }
        Ok(None)
    }

    /// Each step that breaks a guess is an example for the next one. A ranking that needs no further clauses is the
    /// likeliest to be proved, so at first no clause is sought to exclude such a step.
    fn by_guessed_ranking(
        &mut self,
        groundwork: &mut Groundwork,
        stage: &mut Stage,
        effort: Effort,
    ) -> Result<Option<Proved>, Stop> {
        let Some(mut rankings) = groundwork.rankings.take() else { return Ok(None) };
        rankings.shun_none();
        let mut attempts = [true, false]
            .into_iter()
            .map(|is_robust| self.try_guesses(&mut rankings, is_robust, groundwork, stage, effort));
        let proved = attempts.find_map(Result::transpose).transpose();
        groundwork.rankings = Some(rankings);
        proved
    }

    fn try_guesses(
        &mut self,
        rankings: &mut Rankings,
        is_robust: bool,
        groundwork: &mut Groundwork,
        stage: &mut Stage,
        effort: Effort,
    ) -> Result<Option<Proved>, Stop> {
        rankings.start_afresh();
        'guessing: for _ in 0..MOST_RANKINGS {
            let Some(ranking) = rankings.guess(&mut self.problem)?.map(Progress::Ranking) else { break };
            if is_robust && let Some(step) = self.step_against(&ranking, &groundwork.clauses)? {
                match rankings.learn(&self.problem, &step)? {
                    true => continue,
                    false => break,
                }
            }
            let timed = self.timed(&ranking, &groundwork.samples)?;
            if timed.is_empty() && groundwork.reasons.is_empty() {
                self.note(Obstacle::Bound(None));
            }
            for reason in timed {
                match self.induct(groundwork, stage, Some(reason), effort)? {
                    Outcome::Proved(proved) => return Ok(Some(*proved)),
                    Outcome::Broken(failure) if rankings.learn(&self.problem, &failure.step)? => continue 'guessing,
                    Outcome::Broken(_) => {}
                    Outcome::Unproved => rankings.shun_latest(),
                }
            }
            break;
        }
        Ok(None)
    }

    /// Looks for a step that breaks a reason, from any configuration that some clauses and `where` allow.
    fn step_against(&mut self, reason: &Progress, clauses: &[Clause]) -> Result<Option<FoundStep>, Stop> {
        let goals = reason.demands_of_arrival(&mut self.problem).into_iter().flat_map(|demands| demands.throughout);
        let given = [hypotheses(&self.problem, clauses, true), Vec::from_iter(self.problem.starts.clone())].concat();
        let mut broken = goals.filter(|it| it.goal.statement.rounds() > 0).map(|Demand { premise, goal }| {
            self.finders.find(false, &statements(given.iter().cloned().chain(premise)), &[goal.statement])
        });
        broken.find_map(Result::transpose).transpose()
    }
}
