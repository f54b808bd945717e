//! Proves obligations: first as they are, and then with one group of facts about finite connected graphs after another.

use super::finiteness::Instances;
use super::ground::{Answer, refute};
use super::problem::Problem;
use super::smt::{Encoder, Fact, Fold, FoldFact, MOST_CHANGES, Query, scan_groups};
use crate::check::every_size::Obligation;
use crate::lang::model::Comparison;
use crate::support::{Budget, SECOND, Stop};
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

/// For each query. A quick effort takes only the first few groups of facts.
const WORK: u64 = SECOND / 10;
const QUICK_GROUPS: usize = 5;
/// A thorough one takes all, and then gives this much to so many of the queries that are left open.
const RETRIES: [(u64, usize); 2] = [(SECOND / 2, 8), (3 * SECOND, 1)];

/// What it costs to write one byte of a query, and to read it again.
const BYTE_COST: u64 = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    Thorough,
}

/// One obligation: a goal follows from some facts, in every start or in every configuration.
pub(super) struct Task {
    pub name: &'static str,
    pub is_start: bool,
    pub given: Vec<Fact>,
    pub goal: Fact,
}

impl Task {
    pub fn new(name: &'static str, is_start: bool, given: Vec<Fact>, goal: Fact) -> Task {
        Task { name, is_start, given, goal }
    }
}

pub(super) struct Prover {
    budget: Budget,
    folds: Vec<Fold>,
    /// What the folds rest on.
    pub of_scan: Vec<Obligation>,
    instances: Instances,
    /// With the work that each got.
    answers: FxHashMap<Query, (Answer, u64)>,
}

impl Prover {
    pub fn new(problem: &mut Problem, budget: &Budget) -> Result<Prover, Stop> {
        let (folds, of_scan, answers) = Default::default();
        let mut prover = Prover { budget: budget.clone(), folds, of_scan, instances: problem.instances(), answers };
        for variables in scan_groups(&problem.automaton) {
            let facts = prover.fold_facts(problem, &variables)?;
            prover.folds.push(Fold { variables, facts });
        }
        Ok(prover)
    }

    fn fold_facts(&mut self, problem: &Problem, group: &[usize]) -> Result<Vec<FoldFact>, Stop> {
        let mut proved = |fact: FoldFact| {
            let mut encoder = Encoder::new(problem.claim, &problem.automaton, &[], false);
            problem.given.iter().try_for_each(|given| encoder.assume(given))?;
            let proof = self.refute("scan", &encoder.refuting_fold(group, &fact), WORK)?;
            Ok::<_, Stop>(proof.map(|proof| (fact, proof)))
        };
        let mut found = (0..=MOST_CHANGES)
            .find_map(|most| proved(FoldFact::ChangesAtMost(most)).transpose())
            .into_iter()
            .collect_vec();
        if found.is_empty() {
            for variables in group.iter().map(|&index| vec![index]).chain([group.into()]).unique() {
                found.extend(
                    [true, false]
                        .into_iter()
                        .find_map(|itself| proved(FoldFact::Absorbs(variables.clone(), itself)).transpose()),
                );
            }
            let ways = iproduct!(group, [Comparison::LessEqual, Comparison::GreaterEqual]);
            found.extend(ways.filter_map(|(&index, how)| proved(FoldFact::Moves(index, how)).transpose()));
        }
        let (facts, proofs): (Vec<_>, Vec<_>) = found.into_iter().process_results(|found| found.unzip())?;
        self.of_scan.extend(proofs);
        Ok(facts)
    }

    /// Shows that the model makes sense at every size. Of the input, it assumes only how large it is at least.
    ///
    /// `assuming` may itself be ill-formed, and the facts about scans rest on it, so neither is given.
    pub fn prove_well_formed(&mut self, problem: &Problem, goal: &Fact) -> Result<Option<Obligation>, Stop> {
        let normal = problem.claim.normally(problem.claim.assertion.clone());
        let mut encoder = Encoder::new(&normal, &problem.automaton, &[], true);
        encoder.assume(&problem.sizes())?;
        self.refute("ranges", &encoder.refuting(goal)?, WORK)
    }

    pub fn prove(&mut self, problem: &Problem, task: &Task, effort: Effort) -> Result<Option<Obligation>, Stop> {
        let (groups, retries) =
            if effort == Effort::Quick { (QUICK_GROUPS, &[][..]) } else { (usize::MAX, &RETRIES[..]) };
        let mut open = Vec::new();
        for instances in self.instances.groups(task.goal.statement.rounds()).iter().take(groups) {
            let mut encoder = Encoder::new(problem.claim, &problem.automaton, &self.folds, task.is_start);
            task.given.iter().chain(instances).try_for_each(|fact| encoder.assume(fact))?;
            let query = encoder.refuting(&task.goal)?;
            match self.refute(task.name, &query, WORK)? {
                None => open.extend(matches!(self.answers[&query], (Answer::Open, _)).then_some(query)),
                proof => return Ok(proof),
            }
        }
        for (work, query) in retries.iter().flat_map(|&(work, most)| open.iter().take(most).map(move |it| (work, it))) {
            if let Some(proof) = self.refute(task.name, query, work)? {
                return Ok(Some(proof));
            }
        }
        log::info!("Z3 does not prove that {}", task.goal.words);
        Ok(None)
    }

    fn refute(&mut self, name: &str, query: &Query, work: u64) -> Result<Option<Obligation>, Stop> {
        self.budget.charge(BYTE_COST * query.text.len() as u64);
        self.budget.check()?;
        let answer = match self.answers.get(query) {
            Some((answer, spent)) if !matches!(answer, Answer::Open) || *spent >= work => answer.clone(),
            _ => {
                let (start, answer) = (std::time::Instant::now(), refute(query, work, &self.budget)?);
                let word = match answer {
                    Answer::Refuted(_) => "proved",
                    Answer::Satisfiable => "false of some structure",
                    Answer::Open => "open",
                };
                log::debug!("a query for `{name}` is {word} after {:.2?}", start.elapsed());
                log::trace!("{}", query.text);
                self.answers.insert(query.clone(), (answer.clone(), work));
                answer
            }
        };
        Ok(if let Answer::Refuted(script) = answer { Some(Obligation { name: name.into(), script }) } else { None })
    }
}
