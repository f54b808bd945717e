//! The order in which arguments about runs are tried.
//!
//! A *stage* is a search for clauses of some size, from some atoms. In each stage, every reason for progress gets its turn:
//! an invariant is inferred from which the reason's goals follow on small graphs, and that is put to Z3.

use super::features::{Atom, Features, Truths};
use super::finders::statements;
use super::inference::{Failure, Inference};
use super::measures::measures;
use super::obstacle::Obstacle;
use super::pruning::needed;
use super::rankings::Rankings;
use super::samples::Samples;
use super::separation::ClauseSize;
use super::tactics::Effort;
use super::{ProofSearch, Proved};
use crate::all_sizes::clause::{Clause, ClauseOrigin, hypotheses};
use crate::all_sizes::fact::Demand;
use crate::all_sizes::problem::Arrival;
use crate::all_sizes::progress::Progress;
use crate::all_sizes::rules::Argument;
use crate::engine::sat::FoundStep;
use crate::support::{Meter, SECOND, Stop};
use itertools::Itertools;
use std::rc::Rc;

/// Which atoms a stage has.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reach {
    Local,
    /// It also has distances, clocks and stamps.
    Distant,
}

const SHORT: ClauseSize = ClauseSize { nodes: 2, atoms: 3 };
/// These stages follow the two with short clauses.
const LATER_STAGES: [(Reach, ClauseSize); 3] = [
    (Reach::Local, ClauseSize { nodes: 2, atoms: 5 }),
    (Reach::Distant, ClauseSize { nodes: 2, atoms: 5 }),
    (Reach::Local, ClauseSize { nodes: 3, atoms: 5 }),
];
/// The work that the search for clauses gets in one stage.
const INFERENCE_WORK: u64 = 8 * SECOND;
/// When Z3 cannot prove what holds on small graphs, a broad effort and a thorough one look for steps on up to so many nodes.
const BROAD_SIZES: usize = 5;
const THOROUGH_SIZES: usize = 7;
const MOST_UNROLLED: usize = 32;
/// A broad effort replaces so many clauses that Z3 does not prove.
const MOST_SHUNNED: usize = 2;
/// A stage tries so many guessed rankings.
const MOST_RANKINGS: usize = 24;

/// What the stages share.
struct Groundwork {
    samples: Samples,
    /// The parts of the claim's own formula, and the lemmas.
    clauses: Vec<Clause>,
    /// For each reach, the features and their truth on the samples, once they have been needed.
    features: [Option<(Rc<Features>, Vec<Truths>)>; 2],
    /// These are tried before a ranking is guessed. There is no reason if the claim needs none.
    reasons: Vec<Option<Progress>>,
    rankings: Option<Rankings>,
    /// These are tried last.
    guessed_clocks: Vec<Progress>,
}

struct Stage {
    reach: Reach,
    size: ClauseSize,
    inference: Option<Inference>,
    /// Whether Z3 has failed at something that holds on small graphs, so that more effort may help.
    is_open: bool,
}

enum Outcome {
    Proved(Box<Proved>),
    /// No clause of the stage excludes this step.
    Broken(Box<Failure>),
    Unproved,
}

impl Stage {
    fn new((reach, size): (Reach, ClauseSize)) -> Stage {
        Stage { reach, size, inference: None, is_open: false }
    }
}

impl ProofSearch<'_> {
    pub(super) fn about_runs(&mut self, lemmas: &[Clause]) -> Result<Option<Proved>, Stop> {
        if self.screens {
            self.finders.begin(&self.problem)?;
        }
        let groundwork = &mut self.groundwork(lemmas)?;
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

    fn groundwork(&mut self, lemmas: &[Clause]) -> Result<Groundwork, Stop> {
        let samples = Samples::draw(&self.problem, self.budget)?;
        let kept = self.problem.kept.iter().cloned();
        let claimed = kept.map(|part| Clause::new(&self.problem, part, ClauseOrigin::Claimed));
        let clauses = claimed.chain(lemmas.iter().cloned()).collect();
        let mut groundwork = Groundwork {
            samples,
            clauses,
            features: [None, None],
            reasons: Vec::new(),
            rankings: None,
            guessed_clocks: Vec::new(),
        };
        let samples = &groundwork.samples;
        let relapses = samples.runs.iter().any(|run| !run.steps.iter().skip_while(|it| it.waits).all(|it| !it.waits));
        if self.problem.arrival == Arrival::ForGood && !relapses {
            self.problem.forbid_relapse();
        }
        if self.problem.arrival == Arrival::Needless {
            groundwork.reasons.push(None);
        } else if self.holds_at_starts(&Progress::AtStart)? {
            // Any measure would then do, and its words would be untrue.
            groundwork.reasons.push(Some(Progress::AtStart));
        } else {
            self.note(Obstacle::Ranking(None));
            let mut reasons = self.hinted(samples)?;
            reasons.extend(measures(&self.problem, samples)?.into_iter().map(Progress::Measure));
            for reason in reasons {
                groundwork.reasons.extend(self.timed(&reason, samples)?.into_iter().map(Some));
            }
            match (self.clocks(samples)?, &self.problem.bound) {
                (clocks, Some(_)) => groundwork.reasons.extend(clocks.into_iter().map(Some)),
                (clocks, None) => groundwork.guessed_clocks = clocks,
            }
            groundwork.rankings = Some(Rankings::new(&mut self.problem, samples, self.budget)?);
        }
        Ok(groundwork)
    }

    fn by_unrolling(&mut self, samples: &Samples) -> Result<Option<Proved>, Stop> {
        let Some(rounds) = samples.constant_time().filter(|&rounds| rounds <= MOST_UNROLLED) else { return Ok(None) };
        let argument = Argument::Unrolling(rounds);
        let Some(sequents) = argument.sequents(&mut self.problem) else { return Ok(None) };
        if self.small_start_breaks(&sequents)? {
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
            if let Outcome::Proved(proved) = self.induct(groundwork, stage, reason, effort)? {
                return Ok(Some(*proved));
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
            for reason in self.timed(&ranking, &groundwork.samples)? {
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

    fn prepare(&mut self, groundwork: &mut Groundwork, stage: &mut Stage) -> Result<(), Stop> {
        let (features, truths) = match &mut groundwork.features[stage.reach as usize] {
            Some(known) => known,
            unknown => {
                let mut atoms = self.problem.local_atoms().into_iter().map(Atom::new).collect_vec();
                if stage.reach == Reach::Distant {
                    atoms.splice(0..0, self.problem.distant_atoms());
                }
                let features = Features::new(&self.problem, atoms);
                let truths = groundwork.samples.truths(&self.problem, &features)?;
                unknown.insert((features.into(), truths))
            }
        };
        let meter = Meter::capped(self.budget, INFERENCE_WORK);
        let new = || Inference::new(features.clone(), truths, stage.size, groundwork.clauses.clone(), meter);
        stage.inference.get_or_insert_with(new);
        Ok(())
    }

    /// Infers an invariant for a reason, and puts it to Z3. If that fails, it looks for steps on more nodes.
    fn induct(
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
        reason.iter().for_each(|reason| {
            log::info!("trying this: {} {:?}", reason.words(&self.problem), reason.as_hint(&mut self.problem))
        });
        let demands = reason.as_ref().and_then(|reason| reason.demands(&mut self.problem));
        let progress = demands.map_or(Vec::new(), |demands| demands.throughout);
        let goals = self.problem.safety().into_iter().map(Demand::from).chain(progress.clone()).collect_vec();
        self.prepare(groundwork, stage)?;
        let Stage { inference: Some(inference), is_open, .. } = stage else { return Ok(Outcome::Unproved) };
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
            *is_open = true;
            self.note(Obstacle::Solver(open.clone()));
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
