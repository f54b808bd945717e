//! Proves obligations: first as they are, and then with one group of facts about finite connected graphs after another.
//!
//! An obligation counts as proved only once a fresh Z3 has answered `unsat` to the very script that is kept for it.

use super::fact::Fact;
use super::finiteness::FiniteFact;
use super::ground::{Grounding, MeteredZ3, ground};
use super::problem::Problem;
use super::proof::{Obligation, ObligationKind, Sequent};
use super::smt::{Conclusion, Encoding, Fold, FoldFact, MOST_CHANGES, SmtQuery, scan_groups};
use crate::engine::z3::Satisfiability;
use crate::lang::model::{Comparison, Setting};
use crate::support::{Budget, SECOND, Stop};
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

/// The work that each query gets at first.
const WORK: u64 = SECOND / 10;
/// With a thorough effort, the groups of facts at these places get `LIKELY_WORK`. A quick one has tried those before.
const LIKELY_GROUPS: std::ops::Range<usize> = 5..16;
const LIKELY_WORK: u64 = SECOND / 5;
/// A thorough effort then retries the open queries. Each pair is an amount of work, and how many queries get it.
const RETRIES: [(u64, usize); 2] = [(SECOND / 2, 8), (3 * SECOND, 1)];
/// What it costs to build one term of a query.
const TERM_COST: u64 = 2_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    Thorough,
}

#[derive(Clone)]
enum Answer {
    /// Z3 has found this script unsatisfiable.
    Refuted(String),
    Satisfiable,
    /// This much work has not settled the query.
    Open(u64),
}

impl Answer {
    fn into_proof(self, kind: ObligationKind) -> Option<Obligation> {
        if let Answer::Refuted(script) = self { Some(Obligation { kind, is_of_lemma: false, script }) } else { None }
    }
}

/// Remembers what has come of each query, since many obligations come up again.
struct Refuter {
    budget: Budget,
    answers: FxHashMap<SmtQuery, Answer>,
}

pub(super) struct ObligationProver {
    refuter: Refuter,
    folds: Vec<Fold>,
    /// The proofs of the facts in `folds`.
    pub of_scan: Vec<Obligation>,
}

impl ObligationProver {
    /// Proves what it can of the automaton's `scan`.
    pub fn new(problem: &Problem, budget: &Budget) -> Result<ObligationProver, Stop> {
        let mut prover = ObligationProver {
            refuter: Refuter { budget: budget.clone(), answers: FxHashMap::default() },
            folds: Vec::new(),
            of_scan: Vec::new(),
        };
        for variables in scan_groups(&problem.automaton) {
            let facts = prover.fold_facts(problem, &variables)?;
            prover.folds.push(Fold { variables, facts });
        }
        Ok(prover)
    }

    /// Returns the least bound on a group's changes, or else all other facts that are proved of it.
    fn fold_facts(&mut self, problem: &Problem, group: &[usize]) -> Result<Vec<FoldFact>, Stop> {
        if let Some(bound) = self.first_proved(problem, group, (0..=MOST_CHANGES).map(FoldFact::ChangesAtMost))? {
            return Ok(vec![bound]);
        }
        let mut facts = Vec::new();
        for variables in group.iter().map(|&index| vec![index]).chain([group.into()]).unique() {
            let forms =
                [true, false].map(|with_itself| FoldFact::Absorbs { variables: variables.clone(), with_itself });
            facts.extend(self.first_proved(problem, group, forms)?);
        }
        for (&index, how) in iproduct!(group, [Comparison::LessEqual, Comparison::GreaterEqual]) {
            facts.extend(self.first_proved(problem, group, [FoldFact::Moves(index, how)])?);
        }
        Ok(facts)
    }

    fn first_proved(
        &mut self,
        problem: &Problem,
        group: &[usize],
        facts: impl IntoIterator<Item = FoldFact>,
    ) -> Result<Option<FoldFact>, Stop> {
        let encoding = problem.encoding(&[], ObligationKind::Scan);
        let given = problem.given.iter().collect_vec();
        for fact in facts {
            let answer = self.refuter.answer(encoding, &given, Conclusion::Fold(group, &fact), WORK)?;
            if let Some(proof) = answer.into_proof(ObligationKind::Scan) {
                self.of_scan.push(proof);
                return Ok(Some(fact));
            }
        }
        Ok(None)
    }

    /// Tries a sequent as it is, and then with each group of facts.
    pub fn prove(
        &mut self,
        problem: &Problem,
        sequent: &Sequent,
        groups: &[Vec<FiniteFact>],
        effort: Effort,
    ) -> Result<Option<Obligation>, Stop> {
        let encoding = match sequent.kind {
            // The facts about scans rest on `assuming`, which may itself be ill-formed.
            ObligationKind::Ranges => Encoding { setting: Setting::default(), ..problem.encoding(&[], sequent.kind) },
            kind => problem.encoding(&self.folds, kind),
        };
        let mut answer = |group: &[FiniteFact], work| {
            let given = sequent.given.iter().chain(group.iter().map(FiniteFact::fact)).collect_vec();
            self.refuter.answer(encoding, &given, Conclusion::Statement(&sequent.goal), work)
        };
        let groups = [&[][..]].into_iter().chain(groups.iter().map(Vec::as_slice));
        let mut open = Vec::new();
        for (place, group) in groups.enumerate() {
            let is_likely = effort == Effort::Thorough && LIKELY_GROUPS.contains(&place);
            match answer(group, if is_likely { LIKELY_WORK } else { WORK })? {
                Answer::Open(_) => open.push(group),
                Answer::Satisfiable => {}
                refuted => return Ok(refuted.into_proof(sequent.kind)),
            }
        }
        if effort == Effort::Thorough {
            for (work, most) in RETRIES {
                for group in open.iter().take(most) {
                    if let Some(proof) = answer(group, work)?.into_proof(sequent.kind) {
                        return Ok(Some(proof));
                    }
                }
            }
        }
        log::info!("Z3 does not prove that {}", sequent.goal.words);
        Ok(None)
    }
}

impl Problem<'_> {
    fn encoding<'a>(&'a self, folds: &'a [Fold], kind: ObligationKind) -> Encoding<'a> {
        Encoding {
            automaton: &self.automaton,
            signature: &self.claim.signature,
            setting: self.claim.setting,
            folds,
            is_start: kind.is_about_starts(),
        }
    }
}

impl Refuter {
    fn answer(
        &mut self,
        encoding: Encoding,
        given: &[&Fact],
        conclusion: Conclusion,
        work: u64,
    ) -> Result<Answer, Stop> {
        let query = encoding.query(given, conclusion)?;
        self.budget.charge(TERM_COST * query.arena.len() as u64);
        self.budget.check()?;
        match self.answers.get(&query) {
            Some(&Answer::Open(spent)) if spent < work => {}
            Some(known) => return Ok(known.clone()),
            None => {}
        }
        let start = std::time::Instant::now();
        let answer = match ground(&query, work, &self.budget)? {
            Grounding::Satisfiable => Answer::Satisfiable,
            Grounding::Open => Answer::Open(work),
            Grounding::Refuting(instances, arena) => {
                let script = query.script(&encoding.captions(given, conclusion), &instances, &arena);
                match MeteredZ3::new(&self.budget).check(&script)? {
                    Satisfiability::Unsat => Answer::Refuted(script),
                    Satisfiability::Sat | Satisfiability::Unknown => Answer::Open(work),
                }
            }
        };
        let outcome = match answer {
            Answer::Refuted(_) => "proved",
            Answer::Satisfiable => "false of some structure",
            Answer::Open(_) => "open",
        };
        log::debug!("a query of {} terms is {outcome} after {:.2?}", query.arena.len(), start.elapsed());
        self.answers.insert(query, answer.clone());
        Ok(answer)
    }
}
