//! Finds an invariant that is inductive on small graphs, and from which some goals follow there. Z3 has the last word.
//!
//! The clauses are those that all known reachable configurations satisfy, and the result is part of their largest
//! inductive subset, as with Houdini (Flanagan and Leino, 2001). They are never listed. A solver looks for a step that
//! breaks a goal or a clause, and a clause that excludes the configuration before that step is added. If there is none,
//! no invariant of such clauses can exclude the one after it either; so that counts as reachable, and the clauses that
//! are false of it go.

use super::fact::Fact;
use super::features::{Features, Truths};
use super::problem::Problem;
use super::samples::Samples;
use super::separation::{ClauseSize, Literals, Separator};
use crate::concrete::{Configuration, Structure};
use crate::engine::sat::{Finder, FoundStep};
use crate::graph::Graph;
use crate::lang::model::{Execution, Formula, Goal, Snapshot, Statement};
use crate::lang::syntax::print_subformula;
use crate::support::{Budget, Meter, Stop};
use itertools::Itertools;

/// More samples than this would slow the search for clauses by more than they guide it.
const MOST_KNOWN_ROWS: usize = 40_000;
const MOST_CLAUSES: usize = 80;
const MOST_STEPS: usize = 1_500;

#[derive(Clone)]
pub(super) enum ClauseOrigin {
    Inferred(Literals),
    /// The clause is a part of the formula of `always`.
    Claimed,
    /// The clause comes from the earlier check at this place in the list. It needs no proof.
    Lemma(usize),
}

#[derive(Clone)]
pub(super) struct Clause {
    pub formula: Formula,
    /// The clause as a fact, whose words are the formula's text.
    pub fact: Fact,
    pub origin: ClauseOrigin,
}

impl Clause {
    pub fn new(problem: &Problem, formula: Formula, origin: ClauseOrigin) -> Clause {
        let statement = problem.vocabulary.statement(&formula);
        let words =
            print_subformula(&statement.definition, &problem.claim.signature.labels, &statement.definition.body);
        Clause { formula, fact: Fact { words, statement }, origin }
    }

    pub fn is_lemma(&self) -> bool {
        matches!(self.origin, ClauseOrigin::Lemma(_))
    }
}

/// A step that breaks a goal.
#[derive(Clone)]
pub(super) struct Failure {
    pub goal: Fact,
    pub step: FoundStep,
    /// How many steps it takes to see the goal fail.
    pub steps: usize,
}

/// A solver for each small size.
pub(super) struct Finders {
    finders: Vec<Finder>,
    /// The last size that has been considered.
    largest: usize,
    budget: Budget,
}

impl Finders {
    pub fn new(budget: &Budget) -> Finders {
        Finders { finders: Vec::new(), largest: 1, budget: budget.clone() }
    }

    pub fn largest(&self) -> usize {
        self.largest
    }

    pub fn grow(&mut self, problem: &Problem) -> Result<(), Stop> {
        // The model need not make sense below the family's least size.
        let nodes = problem.least_size().max(self.largest + 1);
        self.largest = nodes;
        Goal::Refute(problem.claim.clone()).fits(nodes)?;
        self.finders.push(Finder::new(&problem.automaton, problem.claim, nodes, Meter::new(&self.budget))?);
        Ok(())
    }

    /// Returns a step that breaks some goal, on as few nodes as possible, or `None` if no size so far has one.
    pub fn find(
        &mut self,
        from_start: bool,
        given: &[Statement],
        goals: &[Statement],
    ) -> Result<Option<FoundStep>, Stop> {
        self.finders.iter_mut().find_map(|finder| finder.find(from_start, given, goals).transpose()).transpose()
    }
}

/// Returns what may be assumed of the present configuration. A lemma is true of the next one as well.
pub(super) fn hypotheses(problem: &Problem, clauses: &[Clause], is_step: bool) -> Vec<Fact> {
    let mut facts = problem.given.clone();
    facts.extend(clauses.iter().map(|clause| clause.fact.clone()));
    if is_step {
        facts.push(problem.never_faults.clone());
        facts.extend(clauses.iter().filter(|clause| clause.is_lemma()).map(|clause| clause.fact.stepped()));
    }
    facts
}

pub(super) fn statements(facts: impl IntoIterator<Item = Fact>) -> Vec<Statement> {
    facts.into_iter().map(|fact| fact.statement).collect()
}

pub(super) struct Inference<'a> {
    features: &'a Features,
    separator: Separator<'a>,
    pub clauses: Vec<Clause>,
    /// The last failure that was found. It is `None` if an invariant has been found since.
    pub latest: Option<Failure>,
    steps: usize,
    meter: Meter,
}

impl<'a> Inference<'a> {
    pub fn new(
        features: &'a Features,
        samples: &Samples,
        size: ClauseSize,
        clauses: Vec<Clause>,
        meter: Meter,
    ) -> Inference<'a> {
        let mut separator = Separator::new(features, size);
        for truths in &samples.configurations {
            if separator.known_rows() < MOST_KNOWN_ROWS {
                separator.admit(truths);
            }
        }
        Inference { features, separator, clauses, latest: None, steps: 0, meter }
    }

    fn truths(&mut self, problem: &Problem, graph: &Graph, start: &Snapshot) -> Result<Truths, Stop> {
        let structure = Structure::new(graph, &problem.claim.signature)?;
        let execution = Execution { start: Some(start.clone()), ..Execution::default() };
        self.features.truths(
            &structure,
            &Configuration::new(&problem.automaton, &structure, &execution),
            &mut self.meter,
        )
    }

    /// Adds a clause that is false before a step, and returns whether there is such a clause.
    fn exclude(&mut self, problem: &mut Problem, step: &FoundStep) -> Result<bool, Stop> {
        self.steps += 1;
        if self.steps > MOST_STEPS || self.clauses.len() > MOST_CLAUSES + problem.kept.len() {
            return Err(Stop::Effort);
        }
        let truths = self.truths(problem, &step.graph, &step.before)?;
        let Some(forbidden) = self.separator.separate(&truths, &mut self.meter)? else { return Ok(false) };
        let formula = self.separator.clause(&forbidden, problem);
        self.clauses.push(Clause::new(problem, formula, ClauseOrigin::Inferred(forbidden)));
        log::debug!("on {} nodes, trying {}", truths.nodes, self.clauses[self.clauses.len() - 1].fact.words);
        Ok(true)
    }

    fn admit(&mut self, problem: &Problem, graph: &Graph, start: &Snapshot) -> Result<(), Stop> {
        let truths = self.truths(problem, graph, start)?;
        let before = self.clauses.len();
        self.separator.admit(&truths);
        let is_false = |clause: &Clause| matches!(&clause.origin, ClauseOrigin::Inferred(forbidden) if self.separator.excludes(forbidden, &truths));
        self.clauses.retain(|clause| !is_false(clause));
        match self.clauses.len() < before {
            true => Ok(()),
            false => Err(Stop::bug("the concrete engine sees no clause fail where the solver does")),
        }
    }

    /// Changes the clauses until they are inductive and imply the goals on small graphs, and then returns `None`.
    /// Otherwise it returns a failure that no clause can exclude. Each goal comes with the number of steps that it
    /// looks ahead.
    pub fn establish(
        &mut self,
        problem: &mut Problem,
        finders: &mut Finders,
        goals: &[(Fact, usize)],
    ) -> Result<Option<Failure>, Stop> {
        // Small steps are quick to find, so each size is used up before the next is asked.
        let mut size = 0;
        'search: while let Some(finder) = finders.finders.get_mut(size) {
            size += 1;
            let [now, stepping] = [false, true].map(|is_step| statements(hypotheses(problem, &self.clauses, is_step)));
            let own = |is_wanted: fn(&ClauseOrigin) -> bool| {
                self.clauses.iter().filter(move |clause| is_wanted(&clause.origin))
            };
            let inferred =
                own(|origin| matches!(origin, ClauseOrigin::Inferred(_))).map(|it| it.fact.clone()).collect_vec();
            let claimed =
                own(|origin| matches!(origin, ClauseOrigin::Claimed)).map(|it| (it.fact.stepped(), 1)).collect_vec();
            if let Some(step) = finder.find(true, &statements(problem.given.clone()), &statements(inferred.clone()))? {
                self.admit(problem, &step.graph, &step.before)?;
                size = 0;
                continue;
            }
            for (place, (goal, steps)) in goals.iter().chain(&claimed).enumerate() {
                let given = if place < goals.len() { &now } else { &stepping };
                if let Some(step) = finder.find(false, given, std::slice::from_ref(&goal.statement))? {
                    self.latest = Some(Failure { goal: goal.clone(), step: step.clone(), steps: *steps });
                    if !self.exclude(problem, &step)? {
                        return Ok(self.latest.clone());
                    }
                    size = 0;
                    continue 'search;
                }
            }
            if let Some(step) = finder.find(false, &stepping, &statements(inferred.iter().map(Fact::stepped)))? {
                if !self.exclude(problem, &step)? {
                    self.admit(problem, &step.graph, &step.after)?;
                }
                size = 0;
            }
        }
        self.latest = None;
        Ok(None)
    }

    /// Looks for a step that makes a goal about the present false, and that no clause can exclude.
    pub fn step_into(
        &mut self,
        problem: &mut Problem,
        finders: &mut Finders,
        goal: &Fact,
    ) -> Result<Option<Failure>, Stop> {
        loop {
            let given = statements(hypotheses(problem, &self.clauses, true).into_iter().chain([goal.clone()]));
            let Some(step) = finders.find(false, &given, &[goal.stepped().statement])? else { return Ok(None) };
            if !self.exclude(problem, &step)? {
                return Ok(Some(Failure { goal: goal.clone(), step, steps: 1 }));
            }
        }
    }
}

/// Cuts an invariant down until no clause can go without losing a goal, or induction, on small graphs.
pub(super) fn needed(
    problem: &Problem,
    finders: &mut Finders,
    clauses: &[Clause],
    goals: &[Fact],
) -> Result<Vec<Clause>, Stop> {
    let mut follows = |kept: &[usize], goal: &Fact, is_step: bool| {
        let given = hypotheses(problem, &kept.iter().map(|&index| clauses[index].clone()).collect_vec(), is_step);
        finders.find(false, &statements(given), std::slice::from_ref(&goal.statement)).map(|step| step.is_none())
    };
    let longest_first = (0..clauses.len())
        .sorted_by_key(|&index| (clauses[index].is_lemma(), usize::MAX - clauses[index].fact.words.len()))
        .collect_vec();
    let claimed = clauses.iter().positions(|clause| matches!(clause.origin, ClauseOrigin::Claimed)).collect_vec();
    let targets = |kept: &[usize]| {
        let steps = kept
            .iter()
            .filter(|&&index| !clauses[index].is_lemma())
            .map(|&index| (clauses[index].fact.stepped(), true));
        goals.iter().map(|goal| (goal.clone(), false)).chain(steps).collect_vec()
    };
    // Each target in turn takes in what it rests on. That drops whole circles of clauses that only support each other.
    let mut kept = claimed.clone();
    let mut done = 0;
    while let Some((goal, is_step)) = targets(&kept).get(done) {
        done += 1;
        if !follows(&kept, goal, *is_step)? {
            let mut further = longest_first.iter().copied().filter(|index| !kept.contains(index)).collect_vec();
            for index in further.clone() {
                let without = further.iter().copied().filter(|&other| other != index).collect_vec();
                if follows(&[&kept[..], &without].concat(), goal, *is_step)? {
                    further = without;
                }
            }
            kept.extend(further);
        }
    }
    for index in longest_first.into_iter().filter(|index| !claimed.contains(index)) {
        let without = kept.iter().copied().filter(|&other| other != index).collect_vec();
        let holds = |(goal, is_step): (Fact, bool)| follows(&without, &goal, is_step);
        if without.len() < kept.len()
            && targets(&without).into_iter().map(holds).process_results(|mut all| all.all(|it| it))?
        {
            kept = without;
        }
    }
    Ok(kept
        .into_iter()
        .sorted_by_key(|&index| clauses[index].fact.words.len())
        .map(|index| clauses[index].clone())
        .collect())
}
