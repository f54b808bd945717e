//! Finds an invariant that is inductive on small graphs, and from which some goals follow there. Z3 has the last word.
//!
//! The clauses are those that all known reachable configurations satisfy, and the result is part of their largest
//! inductive subset, as with Houdini (Flanagan and Leino, 2001). They are never listed. A solver looks for a step that
//! breaks a goal or a clause, and a clause that excludes the configuration before that step is added. If there is none,
//! no invariant of such clauses can exclude the one after it either; so that counts as reachable, and the clauses that
//! are false of it go.

use super::features::{Features, Truths};
use super::finders::{Finders, statements};
use super::separation::{ClauseSize, Literals, Separator};
use crate::all_sizes::clause::{Clause, ClauseOrigin, hypotheses};
use crate::all_sizes::fact::{Demand, Fact};
use crate::all_sizes::problem::Problem;
use crate::engine::sat::FoundStep;
use crate::lang::model::{Moment, Probe};
use crate::support::{Meter, Stop};
use itertools::Itertools;
use std::rc::Rc;
use std::sync::Arc;

/// More samples than this would slow the search for clauses by more than they guide it.
const MOST_KNOWN_ROWS: usize = 40_000;
const MOST_CLAUSES: usize = 80;
const MOST_STEPS: usize = 1_500;

/// A step that breaks a goal.
#[derive(Clone)]
pub(in crate::all_sizes) struct Failure {
    pub goal: Fact,
    pub step: FoundStep,
    /// Whether the goal is about the present, and is false only after the step.
    pub is_later: bool,
}

impl Failure {
    pub fn new(goal: Fact, step: FoundStep) -> Failure {
        Failure { goal, step, is_later: false }
    }

    pub fn is_fault(&self) -> bool {
        self.goal.statement.probes.iter().any(|(probe, _)| *probe == Probe::Faults)
    }

    /// Returns how many steps it takes to see the goal fail.
    pub fn steps(&self) -> usize {
        self.goal.statement.rounds() + usize::from(self.is_later || self.is_fault())
    }
}

pub(super) struct Inference {
    separator: Separator,
    /// The parts of the claim's own formula, and the lemmas.
    given: Vec<Clause>,
    inferred: Vec<(Clause, Literals)>,
    /// The last failure that was found. It is `None` if an invariant has been found since.
    pub latest: Option<Failure>,
    steps: usize,
    meter: Meter,
}

impl Inference {
    pub fn new(
        features: Rc<Features>,
        samples: &[Truths],
        size: ClauseSize,
        given: Vec<Clause>,
        meter: Meter,
    ) -> Inference {
        let mut separator = Separator::new(features, size);
        for truths in samples {
            if separator.known_rows() < MOST_KNOWN_ROWS {
                separator.admit(truths);
            }
        }
        Inference { separator, given, inferred: Vec::new(), latest: None, steps: 0, meter }
    }

    pub fn clauses(&self) -> Vec<Clause> {
        self.given.iter().chain(self.inferred.iter().map(|(clause, _)| clause)).cloned().collect()
    }

    /// Drops the inferred clauses that are not among these.
    pub fn keep_only(&mut self, kept: &[Clause]) {
        self.inferred.retain(|(clause, _)| kept.iter().any(|it| it.fact.words == clause.fact.words));
    }

    /// Drops the inferred clause that a goal is about, and keeps it from coming back. Returns whether there is one.
    pub fn shun(&mut self, goal: &Fact) -> bool {
        let is_it =
            |(clause, _): &(Clause, _)| Arc::ptr_eq(&clause.fact.statement.definition, &goal.statement.definition);
        let place = self.inferred.iter().position(is_it);
        self.separator.shunned.extend(place.map(|place| self.inferred.remove(place).1));
        place.is_some()
    }

    pub fn shun_none(&mut self) {
        self.separator.shunned.clear();
    }

    /// Adds a clause that is false before a step, and returns whether there is such a clause.
    fn exclude(&mut self, problem: &mut Problem, step: &FoundStep) -> Result<bool, Stop> {
        self.steps += 1;
        if self.steps > MOST_STEPS || self.inferred.len() > MOST_CLAUSES {
            return Err(Stop::Effort);
        }
        let truths = self.separator.features.truths(problem, step, Moment::NOW, &mut self.meter)?;
        let Some(forbidden) = self.separator.separate(&truths, &mut self.meter)? else { return Ok(false) };
        let formula = self.separator.clause(&forbidden, problem);
        let clause = Clause::new(problem, formula, ClauseOrigin::Inferred);
        log::debug!("on {} nodes, trying {}", truths.nodes, clause.fact.words);
        self.inferred.push((clause, forbidden));
        Ok(true)
    }

    /// Takes the configuration before a step, or the one after it, as reachable.
    fn admit(&mut self, problem: &Problem, step: &FoundStep, moment: Moment) -> Result<(), Stop> {
        let truths = self.separator.features.truths(problem, step, moment, &mut self.meter)?;
        let before = self.inferred.len();
        self.separator.admit(&truths);
        self.inferred.retain(|(_, forbidden)| !self.separator.excludes(forbidden, &truths));
        match self.inferred.len() < before {
            true => Ok(()),
            false => Err(Stop::bug("the concrete engine sees no clause fail where the solver does")),
        }
    }

    /// Changes the clauses until they are inductive and imply the goals on small graphs, and then returns `None`.
    /// Otherwise it returns a failure that no clause can exclude.
    pub fn establish(
        &mut self,
        problem: &mut Problem,
        finders: &mut Finders,
        goals: &[Demand],
    ) -> Result<Option<Failure>, Stop> {
        // Small steps are quick to find, so each size is used up before the next is asked.
        let mut size = 0;
        'search: while size < finders.len() {
            let place = size;
            let mut find = |from_start, given: &[_], goals: &[_]| finders.find_at(place, from_start, given, goals);
            size += 1;
            let clauses = self.clauses();
            let [now, stepping] = [false, true].map(|is_step| statements(hypotheses(problem, &clauses, is_step)));
            let inferred = self.inferred.iter().map(|(clause, _)| clause.fact.clone()).collect_vec();
            let claimed =
                self.given.iter().filter(|clause| !clause.is_lemma()).map(|it| it.fact.stepped().into()).collect_vec();
            if let Some(step) = find(true, &statements(problem.given_at_start()), &statements(inferred.clone()))? {
                self.admit(problem, &step, Moment::NOW)?;
                size = 0;
                continue;
            }
            for (place, Demand { premise, goal }) in goals.iter().chain(&claimed).enumerate() {
                let given = if place < goals.len() { &now } else { &stepping };
                let given = [&given[..], &statements(premise.clone())].concat();
                if let Some(step) = find(false, &given, std::slice::from_ref(&goal.statement))? {
                    self.latest = Some(Failure::new(goal.clone(), step.clone()));
                    if !self.exclude(problem, &step)? {
                        return Ok(self.latest.clone());
                    }
                    size = 0;
                    continue 'search;
                }
            }
            if let Some(step) = find(false, &stepping, &statements(inferred.iter().map(Fact::stepped)))? {
                if !self.exclude(problem, &step)? {
                    self.admit(problem, &step, Moment::Stepped)?;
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
            let given = statements(hypotheses(problem, &self.clauses(), true).into_iter().chain([goal.clone()]));
            let Some(step) = finders.find(false, &given, &[goal.stepped().statement])? else { return Ok(None) };
            if !self.exclude(problem, &step)? {
                return Ok(Some(Failure { goal: goal.clone(), step, is_later: true }));
            }
        }
    }
}
