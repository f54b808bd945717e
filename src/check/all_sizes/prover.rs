//! Has Z3 prove obligations, and keeps the scripts that it has refuted.
//!
//! Z3 may never answer, and what it does depends on small things. So a script gets a fixed amount of work, with one
//! strategy after another, and then again with facts about finite connected graphs.

use super::problem::Problem;
use super::smt::{Encoder, Fact, Fold, FoldFact, MOST_CHANGES, scan_groups};
use crate::check::every_size::Obligation;
use crate::engine::sat::{interruptible, z3_params};
use crate::lang::model::{Claim, Comparison};
use crate::support::{Budget, Stop};
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;
use z3::SatResult;

/// In Z3's own units, of which a second has some millions.
const QUICK: u32 = 150_000;
const THOROUGH: u32 = 4_000_000;

/// Whether Z3 instantiates by patterns too, or only by models.
const STRATEGIES: [bool; 2] = [true, false];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    Thorough,
}

pub(super) struct Prover {
    budget: Budget,
    folds: Vec<Fold>,
    /// What the folds rest on.
    pub of_scan: Vec<Obligation>,
    instances: Vec<Vec<Fact>>,
    /// By script and strategy. An open one has the work that it got.
    answers: FxHashMap<(String, bool), (SatResult, u32)>,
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
            let proof = self.refute("scan", &encoder.refuting_fold(group, &fact), QUICK)?;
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

    /// Shows a goal of every start, or of every configuration, in which some facts are true.
    pub fn prove(
        &mut self,
        problem: &Problem,
        Task { name, claim, is_start, given, goal }: &Task,
        effort: Effort,
    ) -> Result<Option<Obligation>, Stop> {
        let script = |folds: &[Fold], instances: &[Fact]| {
            let mut encoder = Encoder::new(claim, &problem.automaton, folds, *is_start);
            given.iter().chain(instances).try_for_each(|fact| encoder.assume(fact))?;
            encoder.refuting(goal)
        };
        let likely = self.instances.iter().take(LIKELY_INSTANCES).cloned().collect_vec();
        let groups = if effort == Effort::Quick { likely } else { self.instances.clone() };
        for work in if effort == Effort::Quick { &[QUICK][..] } else { &[QUICK, THOROUGH] } {
            let tried = if *work == QUICK { groups.len() } else { LIKELY_INSTANCES };
            for instances in [&Vec::new()].into_iter().chain(groups.iter().take(tried)) {
                if let Some(proof) = self.refute(name, &script(&self.folds, instances)?, *work)? {
                    return Ok(Some(proof));
                }
            }
        }
        log::info!("Z3 does not prove that {}", goal.words);
        Ok(None)
    }

    fn refute(&mut self, name: &str, script: &str, work: u32) -> Result<Option<Obligation>, Stop> {
        for by_patterns in STRATEGIES {
            let key = (script.to_string(), by_patterns);
            let known =
                self.answers.get(&key).filter(|(answer, spent)| *answer != SatResult::Unknown || *spent >= work);
            let answer =
                known.map_or_else(|| solve(script, by_patterns, work, &self.budget), |(answer, _)| Ok(*answer))?;
            self.answers.insert(key, (answer, work));
            match answer {
                SatResult::Unsat => {
                    let option = if by_patterns { "" } else { "(set-option :smt.ematching false)\n" };
                    return Ok(Some(Obligation { name: name.into(), script: format!("{option}{script}") }));
                }
                SatResult::Sat => break,
                SatResult::Unknown => {}
            }
        }
        Ok(None)
    }
}

const LIKELY_INSTANCES: usize = 4;

/// One obligation.
pub(super) struct Task<'a> {
    pub name: &'static str,
    pub claim: &'a Claim,
    pub is_start: bool,
    pub given: Vec<Fact>,
    pub goal: Fact,
}

/// In a context of its own, so that no earlier query changes the answer.
fn solve(script: &str, by_patterns: bool, work: u32, budget: &Budget) -> Result<SatResult, Stop> {
    budget.check()?;
    let start = std::time::Instant::now();
    let answer = z3::with_z3_config(&z3::Config::new(), || {
        let (solver, mut params) = (z3::Solver::new(), z3_params());
        params.set_u32("rlimit", work);
        params.set_bool("smt.ematching", by_patterns);
        solver.set_params(&params);
        solver.from_string(script);
        // Z3 takes a script whole or not at all.
        (!solver.get_assertions().is_empty()).then(|| interruptible(budget, || solver.check()))
    });
    log::debug!("Z3 says {answer:?} after {:.2?}, with {work} units; patterns: {by_patterns}", start.elapsed());
    log::trace!("{script}");
    budget.check()?;
    answer.ok_or_else(|| Stop::bug("Z3 cannot read a query"))
}
