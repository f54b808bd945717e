//! Z3 on terms without variables.

use crate::all_sizes::smt::{Arena, SmtOperator, SmtQuery, SmtSort, TermId, TermKind};
use crate::engine::z3::{Satisfiability, Z3Session};
use crate::support::{Budget, Stop};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::Duration;

/// The work that one call may do, in Z3's own units.
const CALL_UNITS: u64 = 10_000_000;
/// Z3 can loop without counting its work, as on products of unknowns. This is many times what any other call takes.
const STUCK_AFTER: Duration = Duration::from_secs(30);
/// One of those units, in a meter's.
const UNIT_COST: u64 = 250;
/// What it costs to start Z3, and to ask it for one value.
const START_COST: u64 = 10_000_000;
const FETCHED_VALUE_COST: u64 = 5_000;
/// Z3 does not count the building of a model, which takes about this long for each pair of its values.
const VALUE_PAIR_COST: u64 = 30;

/// A value in a model. A truth value is 0 or 1, and nodes are numbered as they are met.
pub(super) type ModelValue = i128;

/// A Z3 whose calls are limited in work, and charged to a budget.
pub struct MeteredZ3<'a> {
    session: Z3Session,
    budget: &'a Budget,
    charged_units: u64,
    /// All that has been charged, in a meter's units.
    work: u64,
}

impl<'a> MeteredZ3<'a> {
    pub fn new(budget: &'a Budget) -> MeteredZ3<'a> {
        budget.charge(START_COST);
        MeteredZ3 { session: Z3Session::default(), budget, charged_units: 0, work: 0 }
    }

    fn charge(&mut self, work: u64) {
        self.budget.charge(work);
        self.work += work;
    }

    /// Sends commands that end in one check. The answer is `Unknown` if that needs too much work.
    pub fn check(&mut self, commands: &str) -> Result<Satisfiability, Stop> {
        self.check_within(commands, UNIT_COST * CALL_UNITS)
    }

    /// Does the same with so much work, in a meter's units.
    pub fn check_within(&mut self, commands: &str, work: u64) -> Result<Satisfiability, Stop> {
        // The limit is lifted again, since Z3 would refuse all later commands once it is reached.
        let limited = format!("(set-option :rlimit {})\n{commands}\n(set-option :rlimit 0)", work.div_ceil(UNIT_COST));
        let answer = match self.session.check(&limited, &self.budget.within(STUCK_AFTER)) {
            Err(Stop::Timeout) => {
                self.charge(UNIT_COST * CALL_UNITS);
                return self.budget.check().map(|()| Satisfiability::Unknown);
            }
            answer => answer?,
        };
        let units = self.session.work(self.budget)?;
        self.charge(UNIT_COST * units.saturating_sub(self.charged_units));
        self.charged_units = units;
        Ok(answer)
    }
}

pub(super) struct GroundSolver<'a> {
    z3: MeteredZ3<'a>,
    /// The terms that have been sent.
    sent: FxHashSet<TermId>,
    /// The constants, and the calls among those terms. Their values decide all others.
    atoms: Vec<TermId>,
}

impl<'a> GroundSolver<'a> {
    /// Starts with the assertions of a query, and with some options set.
    fn with_options(options: &str, query: &SmtQuery, budget: &'a Budget) -> GroundSolver<'a> {
        let arena = &query.arena;
        let is_constant =
            |&id: &TermId| matches!(&arena[id], TermKind::Apply(SmtOperator::Function(_), it) if it.is_empty());
        let atoms = (0..arena.len()).filter(is_constant).collect();
        let mut solver = GroundSolver { z3: MeteredZ3::new(budget), sent: FxHashSet::default(), atoms };
        solver.z3.session.tell(options);
        solver.z3.session.tell(&query.declarations());
        // This makes Z3 incremental from the first call on.
        solver.z3.session.tell("(push)");
        for &assertion in &query.assertions {
            solver.assert(arena, assertion);
        }
        solver
    }

    pub fn new(query: &SmtQuery, budget: &'a Budget) -> GroundSolver<'a> {
        // Compacting a model takes longer than finding it.
        GroundSolver::with_options("(set-option :model.compact false)", query, budget)
    }

    /// Defines the names in a formula, and returns its text.
    fn text(&mut self, arena: &Arena, formula: TermId) -> String {
        for call in arena.unnamed_calls(formula, &mut self.sent) {
            let name = arena.abbreviated(call);
            self.z3.session.tell(&format!("(define-const {name} {} {})", arena.sort(call), arena.definition(call)));
            self.atoms.push(call);
        }
        arena.abbreviated(formula).to_string()
    }

    pub fn assert(&mut self, arena: &Arena, formula: TermId) {
        let text = self.text(arena, formula);
        self.z3.session.tell(&format!("(assert {text})"));
    }

    pub fn check(&mut self) -> Result<Satisfiability, Stop> {
        self.z3.check("(check-sat)")
    }

    /// Returns what Z3 has done so far, in a meter's units.
    pub fn work(&self) -> u64 {
        self.z3.work
    }

    /// Returns the values of the constants and calls in the last model. An integer that is too large is left out.
    pub fn model(&mut self, arena: &Arena) -> Result<FxHashMap<TermId, ModelValue>, Stop> {
        let names = self.atoms.iter().map(|&atom| arena.abbreviated(atom).to_string()).collect_vec();
        let count = names.len() as u64;
        self.z3.charge(count * (FETCHED_VALUE_COST + VALUE_PAIR_COST * count));
        let texts = self.z3.session.values(&names, self.z3.budget)?;
        let mut nodes: FxHashMap<&str, ModelValue> = FxHashMap::default();
        let mut model = FxHashMap::default();
        for (&atom, text) in self.atoms.iter().zip(&texts) {
            let fresh_node = nodes.len() as ModelValue;
            let value = match arena.sort(atom) {
                SmtSort::Bool => text.parse::<bool>().ok().map(ModelValue::from),
                SmtSort::Int => parse_integer(text),
                SmtSort::Node => Some(*nodes.entry(text).or_insert(fresh_node)),
            };
            model.extend(value.map(|value| (atom, value)));
        }
        Ok(model)
    }
}

fn parse_integer(text: &str) -> Option<ModelValue> {
    match text.strip_prefix("(-").and_then(|rest| rest.strip_suffix(')')) {
        Some(magnitude) => magnitude.trim().parse::<ModelValue>().ok().map(|magnitude| -magnitude),
        None => text.parse().ok(),
    }
}

/// Given formulas that contradict a query's assertions, returns the places of some that suffice for that.
pub(super) fn core(query: &SmtQuery, arena: &Arena, formulas: &[TermId], budget: &Budget) -> Result<Vec<usize>, Stop> {
    if formulas.is_empty() {
        return Ok(Vec::new());
    }
    // The linked library refuses the standard name of this option, `:produce-unsat-cores`.
    let mut solver = GroundSolver::with_options("(set-option :unsat_core true)", query, budget);
    let flags = (0..formulas.len()).map(|place| format!("flag{place}")).collect_vec();
    for (flag, &formula) in flags.iter().zip(formulas) {
        let text = solver.text(arena, formula);
        solver.z3.session.tell(&format!("(declare-const {flag} Bool)\n(assert (=> {flag} {text}))"));
    }
    if solver.z3.check(&format!("(check-sat-assuming ({}))", flags.join(" ")))? != Satisfiability::Unsat {
        return Ok((0..formulas.len()).collect());
    }
    let needed: FxHashSet<String> = solver.z3.session.unsat_core(budget)?.into_iter().collect();
    Ok(flags.iter().positions(|flag| needed.contains(flag)).collect())
}
