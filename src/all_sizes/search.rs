//! Tries one argument after another, until Z3 has proved all obligations of one.
//!
//! **By induction.** The invariant holds at each start, and after each step that does not fault. It implies that no node
//! faults, so it holds in every reachable configuration, and so do the goals that it implies.
//!
//! **By unrolling.** In lockstep, all nodes have halted after a fixed number of rounds from any start, and the goals hold
//! after each of those rounds.

use super::fact::Fact;
use super::features::Features;
use super::inference::{Clause, ClauseOrigin, Failure, Finders, Inference, hypotheses, needed, statements};
use super::measure::Measure;
use super::problem::{Problem, forall};
use super::proof::{Obligation, ObligationKind};
use super::prover::{Effort, ObligationProver, Sequent};
use super::samples::Samples;
use super::separation::ClauseSize;
use crate::lang::model::{Assertion, Comparison, Formula, Moment, Number, Probe, Temporal};
use crate::lang::syntax::print_number;
use crate::support::{Budget, Meter, SECOND, Stop, counted};
use itertools::Itertools;

const CLAUSE_SIZES: [ClauseSize; 3] =
    [ClauseSize { nodes: 2, atoms: 3 }, ClauseSize { nodes: 2, atoms: 5 }, ClauseSize { nodes: 3, atoms: 5 }];
/// The work that the search for clauses of one size gets.
const INFERENCE_WORK: u64 = 8 * SECOND;
/// Steps are looked for on so many nodes at first, and on more when Z3 cannot prove what holds there.
const FIRST_SIZES: usize = 4;
const LAST_SIZE: usize = 7;
const MOST_UNROLLED: usize = 32;

/// Proved obligations, and what they show together.
#[derive(Default)]
pub(super) struct Argument {
    /// The invariant includes the lemmas that it uses.
    pub invariant: Option<Vec<Clause>>,
    /// Says why every run halts or stabilizes.
    pub progress: Option<String>,
    pub obligations: Vec<Obligation>,
}

/// A measure that would keep the claim's bound, with the proof of that.
struct BoundedMeasure {
    measure: Measure,
    of_bound: Vec<Obligation>,
}

/// What the searches for an invariant start from.
struct Groundwork {
    features: Features,
    samples: Samples,
    /// The parts of the claim's own formula, and the lemmas.
    clauses: Vec<Clause>,
    measures: Vec<BoundedMeasure>,
}

pub(super) struct ProofSearch<'a> {
    pub problem: Problem<'a>,
    prover: ObligationProver,
    finders: Finders,
    budget: &'a Budget,
    /// Whether obligations are tried on small graphs before they go to Z3.
    screens: bool,
    /// Says why the most promising argument failed.
    pub obstacle: Option<String>,
    pub failure: Option<Failure>,
}

impl<'a> ProofSearch<'a> {
    pub fn new(mut problem: Problem<'a>, screens: bool, budget: &'a Budget) -> Result<ProofSearch<'a>, Stop> {
        let prover = ObligationProver::new(&mut problem, budget)?;
        let finders = Finders::new(budget);
        Ok(ProofSearch { problem, prover, finders, budget, screens, obstacle: None, failure: None })
    }

    pub fn run(&mut self, lemmas: &[Clause]) -> Result<Option<Argument>, Stop> {
        let mut of_ranges = Vec::new();
        for goal in self.problem.well_formedness() {
            let Some(proof) = self.prover.prove_well_formed(&self.problem, &goal)? else {
                let example =
                    self.problem.first_misfit().map_or(String::new(), |error| format!(" ({})", error.message()));
                self.obstacle = Some(format!("Z3 does not prove that at every size, {}{example}", goal.words));
                return Ok(None);
            };
            of_ranges.push(proof);
        }
        let argument = if self.problem.has_automaton { self.about_runs(lemmas)? } else { self.about_formulas()? };
        let whole = |argument: Argument| Argument {
            obligations: [of_ranges, self.prover.of_scan.clone(), argument.obligations].concat(),
            ..argument
        };
        Ok(argument.map(whole))
    }

    /// Returns the sequent that a goal holds at each start on each admitted input.
    fn of_starts(&self, kind: ObligationKind, goal: Fact) -> Sequent {
        Sequent { kind, given: self.problem.given.clone(), goal }
    }

    pub fn prove_of_starts(&mut self, kind: ObligationKind, goal: Fact) -> Result<Option<Obligation>, Stop> {
        self.prover.prove(&self.problem, &self.of_starts(kind, goal), Effort::Quick)
    }

    fn small_start_breaks(&mut self, goals: &[Fact]) -> Result<bool, Stop> {
        let given = statements(self.problem.given.clone());
        Ok(self.finders.find(true, &given, &statements(goals.to_vec()))?.is_some())
    }

    fn prove_all(&mut self, sequents: &[Sequent], effort: Effort) -> Result<Option<Vec<Obligation>>, Stop> {
        let mut proofs = Vec::new();
        for sequent in sequents {
            let Some(proof) = self.prover.prove(&self.problem, sequent, effort)? else {
                let when = if sequent.kind == ObligationKind::Start { "at the start, " } else { "" };
                let goal = &sequent.goal.words;
                self.obstacle = Some(format!("no small graph refutes this, but Z3 does not prove it: {when}{goal}"));
                self.failure = None;
                return Ok(None);
            };
            proofs.push(proof);
        }
        Ok(Some(proofs))
    }

    /// Z3 gets more effort only for what small graphs do not refute.
    fn full_effort(&self) -> Effort {
        if self.screens { Effort::Thorough } else { Effort::Quick }
    }

    fn facts(&self, goals: &[(String, Formula)]) -> Vec<Fact> {
        goals.iter().map(|(words, goal)| self.problem.fact(words, goal)).collect()
    }

    fn about_formulas(&mut self) -> Result<Option<Argument>, Stop> {
        let goals = self.facts(&self.problem.goals);
        let sequents = goals.into_iter().map(|goal| self.of_starts(ObligationKind::Claim, goal)).collect_vec();
        let proofs = self.prove_all(&sequents, Effort::Thorough)?;
        Ok(proofs.map(|obligations| Argument { obligations, ..Argument::default() }))
    }

    fn about_runs(&mut self, lemmas: &[Clause]) -> Result<Option<Argument>, Stop> {
        while self.screens && self.finders.largest() < FIRST_SIZES {
            self.finders.grow(&self.problem)?;
        }
        let Some(at_start) = self.arrives_at_start()? else { return self.try_each_argument(lemmas) };
        self.problem.waits = None;
        let joined = |safety: Argument| Argument {
            progress: at_start.progress,
            obligations: [safety.obligations, at_start.obligations].concat(),
            ..safety
        };
        Ok(self.try_each_argument(lemmas)?.map(joined))
    }

    /// Shows that no run has anything to wait for. Any measure would then do, and its words would be untrue.
    fn arrives_at_start(&mut self) -> Result<Option<Argument>, Stop> {
        let Some(waits) = self.problem.waits.clone() else { return Ok(None) };
        let words = match self.problem.claim.assertion {
            Assertion::Temporal(..) => "the formula holds from the start",
            _ => "all nodes have halted at the start",
        };
        let goal = self.problem.fact(words, &!waits);
        if self.small_start_breaks(std::slice::from_ref(&goal))? {
            return Ok(None);
        }
        let Some(proof) = self.prove_of_starts(ObligationKind::Arrival, goal)? else { return Ok(None) };
        let Some(of_bound) = self.prove_within_bound(Number::integer(0))? else { return Ok(None) };
        Ok(Some(Argument {
            invariant: None,
            progress: Some(words.into()),
            obligations: [vec![proof], of_bound].concat(),
        }))
    }

    fn try_each_argument(&mut self, lemmas: &[Clause]) -> Result<Option<Argument>, Stop> {
        let features = Features::new(&mut self.problem);
        let samples = Samples::draw(&self.problem, &features, self.budget)?;
        let measures = self.measures(&samples)?;
        let kept = self.problem.kept.iter().cloned();
        let claimed = kept.map(|part| Clause::new(&self.problem, part, ClauseOrigin::Claimed));
        let clauses = claimed.chain(lemmas.iter().cloned()).collect();
        let groundwork = Groundwork { features, samples, clauses, measures };
        if let Some(rounds) = self.rounds_to_unroll(&groundwork.samples) {
            // An invariant says more than unrolling does, so it gets a short turn first.
            if let Some(argument) = self.infer(&groundwork, CLAUSE_SIZES[0], Effort::Quick)? {
                return Ok(Some(argument));
            }
            let argument = self.by_unrolling(rounds)?;
            if argument.is_some() || !self.screens {
                return Ok(argument);
            }
        }
        for size in CLAUSE_SIZES {
            let argument = self.infer(&groundwork, size, self.full_effort())?;
            if argument.is_some() || !self.screens {
                return Ok(argument);
            }
        }
        Ok(None)
    }

    /// Looks for a proof by induction whose clauses are of at most some size.
    fn infer(&mut self, groundwork: &Groundwork, size: ClauseSize, effort: Effort) -> Result<Option<Argument>, Stop> {
        log::info!("looking for clauses of up to {} atoms about {} nodes", size.atoms, size.nodes);
        let Groundwork { features, samples, clauses, measures } = groundwork;
        let meter = Meter::capped(self.budget, INFERENCE_WORK);
        let mut inference = Inference::new(features, samples, size, clauses.clone(), meter);
        let outcome = self.by_induction(&mut inference, measures, effort);
        if self.obstacle.is_none() {
            self.failure = inference.latest.or(self.failure.take());
        }
        match outcome {
            Err(Stop::Effort) => Ok(None),
            other => other,
        }
    }

    /// Shows that `steps` is within the claim's bound, or returns `None`. A claim without a bound needs no obligation.
    fn prove_within_bound(&mut self, steps: Number) -> Result<Option<Vec<Obligation>>, Stop> {
        let Some(bound) = self.problem.bound.clone() else { return Ok(Some(Vec::new())) };
        let is_within = Formula::compare_numbers(Comparison::LessEqual, steps, bound);
        let goal = self.problem.fact("the steps that this takes are within the bound", &is_within);
        Ok(self.prove_of_starts(ObligationKind::Bound, goal)?.map(|proof| vec![proof]))
    }

    fn text(&self, number: &Number) -> String {
        let whole = Formula::Const(true);
        print_number(&self.problem.vocabulary.statement(&whole).definition, &[], &whole, number)
    }

    /// Returns the measures that fit the samples, and that would keep the claim's bound.
    fn measures(&mut self, samples: &Samples) -> Result<Vec<BoundedMeasure>, Stop> {
        if self.problem.waits.is_none() {
            return Ok(Vec::new());
        }
        let guesses = Measure::guesses(&self.problem, samples);
        self.obstacle = Some(match guesses.first() {
            None => "no measure was found on which every run makes progress".into(),
            Some(likeliest) => {
                let bound = self.text(&likeliest.bound(&self.problem.automaton));
                format!("try it without `within`, or with `{bound}`, which the likeliest argument for progress gives")
            }
        });
        let mut measures = Vec::new();
        for measure in guesses {
            if let Some(of_bound) = self.prove_within_bound(measure.bound(&self.problem.automaton))? {
                measures.push(BoundedMeasure { measure, of_bound });
                self.obstacle = None;
            }
        }
        Ok(measures)
    }

    fn by_induction(
        &mut self,
        inference: &mut Inference,
        measures: &[BoundedMeasure],
        effort: Effort,
    ) -> Result<Option<Argument>, Stop> {
        let Some(waits) = self.problem.waits.clone() else { return self.induct(inference, &[], 0, effort) };
        if measures.is_empty() || !self.establish(inference, &[], 0)? {
            return Ok(None);
        }
        for BoundedMeasure { measure, of_bound } in measures {
            let progress = measure.goals(&mut self.problem, &waits);
            if let Some(mut argument) = self.induct(inference, &self.facts(&progress), measure.rounds(), effort)? {
                argument.obligations.extend_from_slice(of_bound);
                return Ok(Some(Argument { progress: Some(measure.words(&self.problem)), ..argument }));
            }
        }
        Ok(None)
    }

    /// Returns what the invariant must imply, progress aside.
    fn safety(&self) -> Vec<Fact> {
        [vec![self.problem.never_faults.clone()], self.facts(&self.problem.goals)].concat()
    }

    /// Returns whether there is an invariant on small graphs. If not, it notes the step that stands in the way.
    fn establish(&mut self, inference: &mut Inference, progress: &[Fact], rounds: usize) -> Result<bool, Stop> {
        // Each goal comes with the number of steps that it takes to see it fail.
        let is_temporal = matches!(self.problem.claim.assertion, Assertion::Temporal(..));
        let mut goals = vec![(self.problem.never_faults.clone(), 1)];
        goals.extend(self.facts(&self.problem.goals).into_iter().map(|goal| (goal, usize::from(is_temporal))));
        goals.extend(progress.iter().map(|goal| (goal.clone(), rounds)));
        let Some(mut failure) = inference.establish(&mut self.problem, &mut self.finders, &goals)? else {
            return Ok(true);
        };
        log::info!("no invariant of this size shows that {}", failure.goal.words);
        for (goal, _) in goals.iter().filter(|(_, steps)| *steps == 0) {
            if failure.steps == 0
                && let Ok(Some(earlier)) = inference.step_into(&mut self.problem, &mut self.finders, goal)
            {
                failure = earlier;
            }
        }
        self.obstacle = Some(format!("no invariant was found that shows this: {}", failure.goal.words));
        self.failure = Some(failure);
        Ok(false)
    }

    /// Infers an invariant and puts it to Z3. A thorough effort looks for steps on more nodes before it gives up.
    fn induct(
        &mut self,
        inference: &mut Inference,
        progress: &[Fact],
        rounds: usize,
        effort: Effort,
    ) -> Result<Option<Argument>, Stop> {
        let goals = [&self.safety(), progress].concat();
        while self.establish(inference, progress, rounds)? {
            let is_last = effort == Effort::Quick || self.finders.largest() >= LAST_SIZE;
            let cut = if self.screens {
                needed(&self.problem, &mut self.finders, &inference.clauses, &goals)?
            } else {
                inference.clauses.clone()
            };
            let text = cut.iter().map(|clause| &clause.fact.words).join("; ");
            log::info!("on up to {} nodes, this is inductive: {text}", self.finders.largest());
            // A clause may be idle on small graphs, and still help Z3.
            let whole = (is_last && cut.len() < inference.clauses.len()).then(|| inference.clauses.clone());
            for invariant in [cut].into_iter().chain(whole) {
                let sequents = self.induction(&invariant, progress);
                if let Some(obligations) = self.prove_all(&sequents, if is_last { effort } else { Effort::Quick })? {
                    return Ok(Some(Argument { invariant: Some(invariant), progress: None, obligations }));
                }
            }
            if is_last {
                break;
            }
            self.finders.grow(&self.problem)?;
        }
        Ok(None)
    }

    /// Returns all that a proof by induction must show. A lemma needs neither a start nor a step.
    fn induction(&self, invariant: &[Clause], progress: &[Fact]) -> Vec<Sequent> {
        let own = invariant.iter().filter(|clause| !clause.is_lemma()).map(|clause| &clause.fact).collect_vec();
        let [now, stepping] = [false, true].map(|is_step| hypotheses(&self.problem, invariant, is_step));
        let starts = own.iter().map(|&fact| self.of_starts(ObligationKind::Start, fact.clone()));
        let steps = own.iter().map(|fact| Sequent {
            kind: ObligationKind::Step,
            given: stepping.clone(),
            goal: fact.stepped(),
        });
        let safe =
            self.safety().into_iter().map(|goal| Sequent { kind: ObligationKind::Safety, given: now.clone(), goal });
        let live =
            progress.iter().cloned().map(|goal| Sequent { kind: ObligationKind::Progress, given: now.clone(), goal });
        starts.chain(steps).chain(safe).chain(live).collect()
    }

    /// Returns the rounds after which all sample runs have halted, if unrolling that many could prove the claim.
    fn rounds_to_unroll(&self, samples: &Samples) -> Option<usize> {
        let is_lockstep = self.problem.claim.setting.scheduler.is_lockstep();
        let stabilizes = matches!(self.problem.claim.assertion, Assertion::Temporal(.., Temporal::Stabilizes(_)));
        samples.constant_time().filter(|&last| is_lockstep && !stabilizes && last <= MOST_UNROLLED)
    }

    fn by_unrolling(&mut self, last: usize) -> Result<Option<Argument>, Stop> {
        let Some(of_bound) = self.prove_within_bound(Number::integer(last as i64))? else { return Ok(None) };
        let kept = self.problem.kept.iter().map(|part| self.problem.fact("the formula holds", part));
        let throughout = kept.chain([self.problem.never_faults.clone()]).collect_vec();
        let mut goals = (0..=last).cartesian_product(throughout).map(|(done, goal)| goal.after(done)).collect_vec();
        let has_ended = forall(self.problem.nodes[0], self.problem.probed(Probe::Halted, Moment::NOW));
        goals.push(self.problem.fact("all nodes have halted", &has_ended).after(last));
        goals.extend(self.facts(&self.problem.goals).iter().map(|goal| goal.after(last)));
        if self.small_start_breaks(&goals)? {
            return Ok(None);
        }
        let sequents = goals.into_iter().map(|goal| self.of_starts(ObligationKind::Rounds, goal)).collect_vec();
        let Some(proofs) = self.prove_all(&sequents, self.full_effort())? else { return Ok(None) };
        let progress = format!("all nodes halt within {}, so the proof unrolls those", counted(last, "round"));
        Ok(Some(Argument { invariant: None, progress: Some(progress), obligations: [proofs, of_bound].concat() }))
    }
}
