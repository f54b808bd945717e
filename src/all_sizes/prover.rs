//! Puts obligations to Z3.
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

/// The work that a query gets at first.
pub(super) const WORK: u64 = SECOND / 10;
/// What it costs to build one term of a query.
const TERM_COST: u64 = 2_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Answer {
    Proved,
    /// The query has a model, which need not be a finite graph.
    Satisfiable,
    /// The work has run out.
    Open,
}

/// Who finds the instances of the axioms. Each is quick at some queries that the other does not settle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Method {
    Grounding,
    /// Z3 gets the axioms with their quantifiers.
    Quantifiers,
}

/// One way to try a sequent.
#[derive(Clone, Copy)]
pub(super) struct Way<'a> {
    /// The places of the hypotheses that are not given.
    pub left_out: &'a [usize],
    pub facts: &'a [FiniteFact],
    pub relates_all_counts: bool,
    pub method: Method,
    pub work: u64,
}

impl Way<'_> {
    pub const PLAIN: Way<'static> =
        Way { left_out: &[], facts: &[], relates_all_counts: false, method: Method::Grounding, work: WORK };
}

/// What has come of a query.
#[derive(Clone)]
enum Finding {
    /// Z3 has found this script unsatisfiable.
    Refuted(String),
    Satisfiable,
    /// This much work has not settled the query.
    Open(u64),
}

impl Finding {
    fn into_proof(self, kind: ObligationKind) -> Option<Obligation> {
        if let Finding::Refuted(script) = self { Some(Obligation { kind, is_of_lemma: false, script }) } else { None }
    }
}

/// One sequent, which a search may try in any number of ways. It cannot change what is to be shown, or assume more than
/// the facts about finite graphs.
pub(super) struct Trial<'a> {
    pub sequent: &'a Sequent,
    encoding: Encoding<'a>,
    refuter: &'a mut Refuter,
    proof: Option<Obligation>,
}

/// Makes attempts at a trial.
pub(super) type Tactic<'a> = dyn FnMut(&mut Trial) -> Result<(), Stop> + 'a;

impl Trial<'_> {
    pub fn attempt(&mut self, Way { left_out, facts, relates_all_counts, method, work }: Way) -> Result<Answer, Stop> {
        let encoding = Encoding { relates_all_counts, ..self.encoding };
        let Sequent { kind, given, goal } = self.sequent;
        let kept = given.iter().enumerate().filter(|(place, _)| !left_out.contains(place)).map(|(_, fact)| fact);
        let given = kept.chain(facts.iter().map(FiniteFact::fact)).collect_vec();
        Ok(match self.refuter.answer(encoding, &given, Conclusion::Statement(goal), method, work)? {
            Finding::Satisfiable => Answer::Satisfiable,
            Finding::Open(_) => Answer::Open,
            refuted => {
                self.proof = refuted.into_proof(*kind);
                Answer::Proved
            }
        })
    }
}

/// Remembers what has come of each query, since many obligations come up again.
struct Refuter {
    budget: Budget,
    answers: FxHashMap<(SmtQuery, Method), Finding>,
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
            let answer =
                self.refuter.answer(encoding, &given, Conclusion::Fold(group, &fact), Method::Grounding, WORK)?;
            if let Some(proof) = answer.into_proof(ObligationKind::Scan) {
                self.of_scan.push(proof);
                return Ok(Some(fact));
            }
        }
        Ok(None)
    }

    /// Returns the proof of a sequent, if the tactic finds one.
    pub fn prove(
        &mut self,
        problem: &Problem,
        sequent: &Sequent,
        tactic: &mut Tactic,
    ) -> Result<Option<Obligation>, Stop> {
        let encoding = match sequent.kind {
            // The facts about scans rest on `assuming`, which may itself be ill-formed.
            ObligationKind::Ranges => Encoding { setting: Setting::default(), ..problem.encoding(&[], sequent.kind) },
            kind => problem.encoding(&self.folds, kind),
        };
        let mut trial = Trial { sequent, encoding, refuter: &mut self.refuter, proof: None };
        tactic(&mut trial)?;
        Ok(trial.proof)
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
            relates_all_counts: false,
        }
    }
}

impl Refuter {
    fn answer(
        &mut self,
        encoding: Encoding,
        given: &[&Fact],
        conclusion: Conclusion,
        method: Method,
        work: u64,
    ) -> Result<Finding, Stop> {
        let key = (encoding.query(given, conclusion)?, method);
        let query = &key.0;
        self.budget.charge(TERM_COST * query.arena.len() as u64);
        self.budget.check()?;
        match self.answers.get(&key) {
            Some(&Finding::Open(spent)) if spent < work => {}
            Some(known) => return Ok(known.clone()),
            None => {}
        }
        let start = std::time::Instant::now();
        let captions = || encoding.captions(given, conclusion);
        let judged = |answer, script| {
            if answer == Satisfiability::Unsat { Finding::Refuted(script) } else { Finding::Open(work) }
        };
        let finding = match method {
            // Z3 does not ration the instances of such an axiom.
            Method::Quantifiers if query.axioms.iter().any(|axiom| axiom.is_endless) => Finding::Open(work),
            Method::Quantifiers => {
                let script = query.quantified_script(&captions());
                judged(MeteredZ3::new(&self.budget).check_within(&script, work)?, script)
            }
            Method::Grounding => match ground(query, work, &self.budget)? {
                Grounding::Satisfiable => Finding::Satisfiable,
                Grounding::Open => Finding::Open(work),
                Grounding::Refuting(instances, arena) => {
                    let script = query.script(&captions(), &instances, &arena);
                    judged(MeteredZ3::new(&self.budget).check(&script)?, script)
                }
            },
        };
        let outcome = match finding {
            Finding::Refuted(_) => "proved",
            Finding::Satisfiable => "false of some structure",
            Finding::Open(_) => "open",
        };
        log::debug!("a query of {} terms is {outcome} by {method:?} after {:.2?}", query.arena.len(), start.elapsed());
        self.answers.insert(key, finding.clone());
        Ok(finding)
    }
}
