//! Tries one argument after another, until Z3 has proved all obligations of one.
//!
//! **By induction.** The invariant holds at each start, and after each step that does not fault. It implies that no node
//! faults, so it holds in every reachable configuration, and so do the goals that it implies.
//!
//! **By unrolling.** In lockstep, all nodes have halted after a fixed number of rounds from any start, and the goals hold
//! after each of those rounds.

use super::features::Features;
use super::inference::{Clause, Failure, Finders, Inference, Source, hypotheses, needed, statements};
use super::measure::{Measure, rounds};
use super::problem::{Problem, forall};
use super::prover::{Effort, Prover, Task};
use super::samples::Samples;
use super::separation::Shape;
use super::smt::Fact;
use crate::check::every_size::Obligation;
use crate::lang::model::{Assertion, Comparison, Formula, Moment, Number, Probe, Scheduler, Temporal};
use crate::lang::syntax::print_number;
use crate::support::{Budget, Meter, SECOND, Stop};
use itertools::Itertools;

const SHAPES: [Shape; 3] = [Shape { nodes: 2, atoms: 3 }, Shape { nodes: 2, atoms: 5 }, Shape { nodes: 3, atoms: 5 }];
/// For the search for clauses of one shape.
const EFFORT: u64 = 8 * SECOND;
/// Steps are looked for on so many nodes at first, and on more when Z3 cannot prove what holds there.
const FIRST_SIZES: usize = 4;
const LAST_SIZE: usize = 7;
const MOST_UNROLLED: usize = 32;

#[derive(Default)]
pub(super) struct Argument {
    /// With the lemmas that it uses.
    pub invariant: Option<Vec<Clause>>,
    /// Why every run gets there.
    pub progress: Option<String>,
    pub obligations: Vec<Obligation>,
}

pub(super) struct Search<'a> {
    pub problem: Problem<'a>,
    prover: Prover,
    finders: Finders,
    budget: &'a Budget,
    screens: bool,
    /// Z3 gets more effort, and steps are looked for on more nodes, before an invariant is given up.
    persists: bool,
    /// Why the most promising attempt failed.
    pub obstacle: Option<String>,
    pub failure: Option<Failure>,
}

impl<'a> Search<'a> {
    /// Unless it `screens` them on small graphs, obligations go straight to Z3.
    pub fn new(mut problem: Problem<'a>, screens: bool, budget: &'a Budget) -> Result<Search<'a>, Stop> {
        let prover = Prover::new(&mut problem, budget)?;
        let (finders, (obstacle, failure)) = (Finders::new(budget), Default::default());
        Ok(Search { problem, prover, finders, budget, screens, persists: false, obstacle, failure })
    }

    pub fn run(&mut self, lemmas: &[Clause]) -> Result<Option<Argument>, Stop> {
        let mut of_ranges = Vec::new();
        for goal in self.problem.fits().into_iter().flatten() {
            let Some(proof) = self.prover.prove_well_formed(&self.problem, &goal)? else {
                self.obstacle = Some(format!("Z3 does not prove that at every size, {}", goal.words));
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

    /// Shows something of every admitted input.
    pub fn follows(&mut self, name: &'static str, goal: Fact) -> Result<Option<Obligation>, Stop> {
        self.prover.prove(&self.problem, &Task::new(name, true, self.problem.given.clone(), goal), Effort::Quick)
    }

    fn prove_all(&mut self, tasks: &[Task], effort: Effort) -> Result<Option<Vec<Obligation>>, Stop> {
        let mut proofs = Vec::new();
        for task in tasks {
            let Some(proof) = self.prover.prove(&self.problem, task, effort)? else {
                let when = if task.name == "start" { "at the start, " } else { "" };
                self.obstacle =
                    Some(format!("no small graph refutes this, but Z3 does not prove it: {when}{}", task.goal.words));
                self.failure = None;
                return Ok(None);
            };
            proofs.push(proof);
        }
        Ok(Some(proofs))
    }

    fn facts(&self, goals: &[(String, Formula)]) -> Vec<Fact> {
        goals.iter().map(|(words, goal)| self.problem.fact(words, goal)).collect()
    }

    fn about_formulas(&mut self) -> Result<Option<Argument>, Stop> {
        let task = |goal| Task::new("claim", true, self.problem.given.clone(), goal);
        let tasks = self.facts(&self.problem.goals).into_iter().map(task).collect_vec();
        Ok(self.prove_all(&tasks, Effort::Thorough)?.map(|obligations| Argument { obligations, ..Argument::default() }))
    }

    fn about_runs(&mut self, lemmas: &[Clause]) -> Result<Option<Argument>, Stop> {
        while self.screens && self.finders.largest() < FIRST_SIZES {
            self.finders.grow(&self.problem)?;
        }
        let features = Features::new(&mut self.problem);
        let samples = Samples::draw(&self.problem, &features, self.budget)?;
        if let Some(at_start) = self.arrives_at_start()? {
            self.problem.waits = None;
            let joined = |safety: Argument| Argument {
                progress: at_start.progress,
                obligations: [safety.obligations, at_start.obligations].concat(),
                ..safety
            };
            return Ok(self.about_samples(lemmas, &features, &samples)?.map(joined));
        }
        self.about_samples(lemmas, &features, &samples)
    }

    /// Shows that no run has anything to wait for. Any measure would then do, and its words would be untrue.
    fn arrives_at_start(&mut self) -> Result<Option<Argument>, Stop> {
        let Some(waits) = self.problem.waits.clone() else { return Ok(None) };
        let words = match self.problem.claim.assertion {
            Assertion::Temporal(..) => "the formula holds from the start",
            _ => "all nodes have halted at the start",
        };
        let goal = self.problem.fact(words, &!waits);
        if self.finders.find(true, &statements(self.problem.given.clone()), &statements([goal.clone()]))?.is_some() {
            return Ok(None);
        }
        let Some(proof) = self.follows("progress", goal)? else { return Ok(None) };
        let Some(of_bound) = self.within(Number::integer(0))? else { return Ok(None) };
        let obligations = [proof].into_iter().chain(of_bound).collect();
        Ok(Some(Argument { invariant: None, progress: Some(words.into()), obligations }))
    }

    fn about_samples(
        &mut self,
        lemmas: &[Clause],
        features: &Features,
        samples: &Samples,
    ) -> Result<Option<Argument>, Stop> {
        let measures = self.measures(samples)?;
        let claimed = self.problem.kept.iter().map(|part| Clause::new(&self.problem, part.clone(), Source::Claimed));
        let clauses = claimed.chain(lemmas.iter().cloned()).collect_vec();
        // An invariant says more than unrolling does, so it gets a short turn first.
        let last = self.rounds_to_unroll(samples);
        for (shape, unrolled) in last.map(|_| (SHAPES[0], last)).into_iter().chain(SHAPES.map(|shape| (shape, None))) {
            self.persists = self.screens && unrolled.is_none();
            log::info!("looking for clauses of up to {} atoms about {} nodes", shape.atoms, shape.nodes);
            let meter = Meter::capped(self.budget, EFFORT);
            let mut inference = Inference::new(features, samples, shape, clauses.clone(), meter);
            let outcome = self.by_induction(&mut inference, &measures);
            if self.obstacle.is_none() {
                self.failure = inference.latest.or(self.failure.take());
            }
            let mut argument = match outcome {
                Err(Stop::Effort) => None,
                other => other?,
            };
            if let (None, Some(last)) = (&argument, unrolled) {
                argument = self.by_unrolling(last)?;
            }
            if argument.is_some() || !self.screens {
                return Ok(argument);
            }
        }
        Ok(None)
    }

    /// `Some(None)` if the claim has no bound.
    fn within(&mut self, steps: Number) -> Result<Option<Option<Obligation>>, Stop> {
        let Some(bound) = self.problem.bound.clone() else { return Ok(Some(None)) };
        let goal = Formula::compare_numbers(Comparison::LessEqual, steps, bound);
        Ok(self.follows("bound", self.problem.fact("the steps that this takes are within the bound", &goal))?.map(Some))
    }

    fn text(&self, number: &Number) -> String {
        let whole = Formula::Const(true);
        print_number(&self.problem.vocabulary.statement(&whole).definition, &[], &whole, number)
    }

    /// Those that would keep the claim's bound, with the proof of that.
    fn measures(&mut self, samples: &Samples) -> Result<Vec<(Measure, Option<Obligation>)>, Stop> {
        if self.problem.waits.is_none() {
            return Ok(Vec::new());
        }
        let (guesses, mut measures) = (Measure::guesses(&self.problem, samples), Vec::new());
        self.obstacle = Some(match guesses.first().map(|measure| measure.bound(&self.problem.automaton)) {
            None => "no measure was found on which every run makes progress".into(),
            Some(bound) => {
                format!(
                    "try it without `within`, or with `{}`, which the likeliest argument for progress gives",
                    self.text(&bound)
                )
            }
        });
        for measure in guesses {
            measures.extend(self.within(measure.bound(&self.problem.automaton))?.map(|proof| (measure, proof)));
        }
        self.obstacle.take_if(|_| !measures.is_empty());
        Ok(measures)
    }

    fn by_induction(
        &mut self,
        inference: &mut Inference,
        measures: &[(Measure, Option<Obligation>)],
    ) -> Result<Option<Argument>, Stop> {
        let Some(waits) = self.problem.waits.clone() else { return self.induct(inference, &[], 0) };
        if measures.is_empty() || !self.establish(inference, &[], 0)? {
            return Ok(None);
        }
        for (measure, of_bound) in measures {
            let progress = measure.goals(&mut self.problem, &waits);
            if let Some(mut argument) = self.induct(inference, &self.facts(&progress), measure.rounds())? {
                argument.obligations.extend(of_bound.clone());
                return Ok(Some(Argument { progress: Some(measure.words(&self.problem)), ..argument }));
            }
        }
        Ok(None)
    }

    fn safety(&self) -> Vec<Fact> {
        [vec![self.problem.never_faults.clone()], self.facts(&self.problem.goals)].concat()
    }

    /// Whether there is an invariant on small graphs. If not, notes the step that stands in the way.
    fn establish(&mut self, inference: &mut Inference, progress: &[Fact], rounds: usize) -> Result<bool, Stop> {
        let is_temporal = matches!(self.problem.claim.assertion, Assertion::Temporal(..));
        let safety =
            self.safety().into_iter().enumerate().map(|(place, goal)| (goal, usize::from(place == 0 || is_temporal)));
        let goals = safety.chain(progress.iter().map(|goal| (goal.clone(), rounds))).collect_vec();
        let Some(mut failure) = inference.establish(&mut self.problem, &mut self.finders, &goals)? else {
            return Ok(true);
        };
        log::info!("no invariant of this shape shows that {}", failure.goal);
        for (goal, _) in goals.iter().filter(|(_, steps)| *steps == 0) {
            if failure.steps == 0
                && let Ok(Some(earlier)) = inference.step_into(&mut self.problem, &mut self.finders, goal)
            {
                failure = earlier;
            }
        }
        (self.obstacle, self.failure) =
            (Some(format!("no invariant was found that shows this: {}", failure.goal)), Some(failure));
        Ok(false)
    }

    fn induct(
        &mut self,
        inference: &mut Inference,
        progress: &[Fact],
        rounds: usize,
    ) -> Result<Option<Argument>, Stop> {
        let safety = self.safety();
        let goals = [&safety, progress].concat();
        while self.establish(inference, progress, rounds)? {
            let is_last = !self.persists || self.finders.largest() >= LAST_SIZE;
            let cut = if self.screens {
                needed(&self.problem, &mut self.finders, &inference.clauses, &goals)?
            } else {
                inference.clauses.clone()
            };
            log::info!(
                "on up to {} nodes, this is inductive: {}",
                self.finders.largest(),
                cut.iter().map(|it| &it.fact.words).join("; ")
            );
            // A clause may be idle on small graphs, and still help Z3.
            let whole = (is_last && cut.len() < inference.clauses.len()).then(|| inference.clauses.clone());
            for invariant in [cut].into_iter().chain(whole) {
                let own = || invariant.iter().filter(|clause| !clause.is_lemma());
                let [now, stepping] = [false, true].map(|is_step| hypotheses(&self.problem, &invariant, is_step));
                let starts = own().map(|it| Task::new("start", true, self.problem.given.clone(), it.fact.clone()));
                let steps = own().map(|it| Task::new("step", false, stepping.clone(), it.fact.stepped()));
                let safe = safety.iter().map(|goal| Task::new("safety", false, now.clone(), goal.clone()));
                let live = progress.iter().map(|goal| Task::new("progress", false, now.clone(), goal.clone()));
                let tasks = starts.chain(steps).chain(safe).chain(live).collect_vec();
                let effort = if is_last && self.persists { Effort::Thorough } else { Effort::Quick };
                if let Some(obligations) = self.prove_all(&tasks, effort)? {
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

    fn rounds_to_unroll(&self, samples: &Samples) -> Option<usize> {
        let is_lockstep = self.problem.claim.setting.scheduler == Scheduler::Synchronous;
        let stabilizes = matches!(self.problem.claim.assertion, Assertion::Temporal(.., Temporal::Stabilizes(_)));
        samples.constant_time().filter(|&last| is_lockstep && !stabilizes && last <= MOST_UNROLLED)
    }

    fn by_unrolling(&mut self, last: usize) -> Result<Option<Argument>, Stop> {
        let Some(of_bound) = self.within(Number::integer(last as i64))? else { return Ok(None) };
        let has_ended = forall(self.problem.nodes[0], self.problem.probed(Probe::Halted, Moment::NOW));
        let kept = self.problem.kept.iter().map(|part| self.problem.fact("the formula holds", part));
        let throughout = kept.chain([self.problem.never_faults.clone()]).collect_vec();
        let mut goals = (0..=last).cartesian_product(throughout).map(|(done, goal)| goal.after(done)).collect_vec();
        let at_end =
            [self.problem.fact("all nodes have halted", &has_ended)].into_iter().chain(self.facts(&self.problem.goals));
        goals.extend(at_end.map(|goal| goal.after(last)));
        if self.finders.find(true, &statements(self.problem.given.clone()), &statements(goals.clone()))?.is_some() {
            return Ok(None);
        }
        let tasks =
            goals.into_iter().map(|goal| Task::new("rounds", true, self.problem.given.clone(), goal)).collect_vec();
        let progress = Some(format!("all nodes halt within {}, so the proof unrolls those", rounds(last)));
        let proofs = self.prove_all(&tasks, if self.screens { Effort::Thorough } else { Effort::Quick })?;
        Ok(proofs.map(|proofs| Argument {
            invariant: None,
            progress,
            obligations: proofs.into_iter().chain(of_bound).collect(),
        }))
    }
}
