//! Z3 on terms without variables.

use super::terms::{Id, Operator, Sort, Term, Terms};
use crate::engine::sat::{interruptible, z3_params};
use crate::support::{Budget, Stop, deep};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, SatResult, StatisticsValue};

/// For one call, in Z3's own units.
const WORK: u32 = 10_000_000;
/// One of those units, in a meter's.
const UNIT_COST: u64 = 250;

pub(super) struct Solver<'a> {
    solver: z3::Solver,
    budget: &'a Budget,
    functions: Vec<FuncDecl>,
    converted: FxHashMap<Id, Dynamic>,
    model: Option<z3::Model>,
    /// The nodes of the model, numbered as they are met.
    nodes: FxHashMap<Dynamic, i128>,
}

fn new_solver() -> z3::Solver {
    let (solver, mut params) = (z3::Solver::new(), z3_params());
    params.set_u32("rlimit", WORK);
    solver.set_params(&params);
    solver
}

/// Makes a call to a solver, and charges the budget for the work that Z3 has counted.
fn charged(solver: &z3::Solver, budget: &Budget, call: impl FnOnce() -> SatResult) -> SatResult {
    let counted = || match solver.get_statistics().value("rlimit count") {
        Some(StatisticsValue::UInt(units)) => u64::from(units),
        Some(StatisticsValue::Double(units)) => units as u64,
        None => 0,
    };
    let before = counted();
    let answer = interruptible(budget, call);
    budget.charge(UNIT_COST * counted().saturating_sub(before));
    answer
}

/// Whether Z3 reads a script, and finds it unsatisfiable.
pub(super) fn is_unsatisfiable(script: &str, budget: &Budget) -> Result<bool, Stop> {
    let solver = new_solver();
    solver.from_string(script);
    let answer = charged(&solver, budget, || solver.check());
    budget.check().map(|()| answer == SatResult::Unsat)
}

impl<'a> Solver<'a> {
    pub fn new(terms: &Terms, budget: &'a Budget) -> Solver<'a> {
        let sorts = [z3::Sort::bool(), z3::Sort::int(), z3::Sort::uninterpreted("Node".into())];
        let declared = terms.functions.iter().map(|function| {
            let params = function.params.iter().map(|&sort| &sorts[sort as usize]).collect_vec();
            FuncDecl::new(&*function.name, &params, &sorts[function.sort as usize])
        });
        let (solver, (converted, model, nodes)) = (new_solver(), Default::default());
        // This makes it incremental from the first call on.
        solver.push();
        Solver { solver, budget, functions: declared.collect(), converted, model, nodes }
    }

    fn convert(&mut self, terms: &Terms, id: Id) -> Dynamic {
        let (operator, operands) = match &terms[id] {
            _ if let Some(known) = self.converted.get(&id) => return known.clone(),
            Term::Constant(Sort::Bool, truth) => return Bool::from_bool(*truth == 1).into(),
            Term::Constant(_, value) => return value.to_string().parse::<Int>().expect("it is a numeral").into(),
            Term::Variable(..) => unreachable!("an instance has no variables"),
            Term::Apply(operator, operands) => (*operator, operands),
        };
        let operands = deep(|| operands.iter().map(|&operand| self.convert(terms, operand)).collect_vec());
        let bools = || operands.iter().filter_map(Dynamic::as_bool).collect_vec();
        let ints = || operands.iter().filter_map(Dynamic::as_int).collect_vec();
        let converted: Dynamic = match operator {
            Operator::And => Bool::and(&bools()).into(),
            Operator::Or => Bool::or(&bools()).into(),
            Operator::Not => bools()[0].not().into(),
            Operator::Ite => bools()[0].ite(&operands[1], &operands[2]),
            Operator::Equal => operands[0].eq(&operands[1]).into(),
            Operator::Less => ints()[0].lt(&ints()[1]).into(),
            Operator::AtMost => ints()[0].le(&ints()[1]).into(),
            Operator::Add => Int::add(&ints()).into(),
            Operator::Subtract => Int::sub(&ints()).into(),
            Operator::Multiply => Int::mul(&ints()).into(),
            Operator::Remainder => ints()[0].modulo(&ints()[1]).into(),
            Operator::Function(function) => {
                self.functions[function].apply(&operands.iter().map(|it| it as &dyn Ast).collect_vec())
            }
        };
        self.converted.entry(id).or_insert(converted).clone()
    }

    fn formula(&mut self, terms: &Terms, id: Id) -> Bool {
        self.convert(terms, id).as_bool().expect("only formulas are asserted")
    }

    pub fn assert(&mut self, terms: &Terms, id: Id) {
        let formula = self.formula(terms, id);
        self.solver.assert(formula);
    }

    pub fn check(&mut self) -> Result<SatResult, Stop> {
        let answer = charged(&self.solver, self.budget, || self.solver.check());
        self.budget.check()?;
        self.model = (answer == SatResult::Sat).then(|| self.solver.get_model()).flatten();
        self.nodes.clear();
        Ok(answer)
    }

    /// In the last model.
    pub fn value(&mut self, terms: &Terms, id: Id) -> Option<i128> {
        let term = self.convert(terms, id);
        let (value, fresh) = (self.model.as_ref()?.eval(&term, true)?, self.nodes.len() as i128);
        match terms.sort(id) {
            Sort::Bool => value.as_bool()?.as_bool().map(i128::from),
            Sort::Int => value.as_int()?.as_i64().map(i128::from),
            Sort::Node => Some(*self.nodes.entry(value).or_insert(fresh)),
        }
    }

    /// The places of some of these formulas that contradict the query's own assertions. All of them do.
    pub fn core(&mut self, terms: &Terms, formulas: &[Id]) -> Vec<usize> {
        self.solver = new_solver();
        terms.assertions.iter().for_each(|&assertion| self.assert(terms, assertion));
        let flags = (0..formulas.len()).map(|place| Bool::new_const(place as u32)).collect_vec();
        for (flag, &id) in flags.iter().zip(formulas) {
            let formula = self.formula(terms, id);
            self.solver.assert(flag.implies(formula));
        }
        let answer = charged(&self.solver, self.budget, || self.solver.check_assumptions(&flags));
        let core = (answer == SatResult::Unsat).then(|| self.solver.get_unsat_core());
        flags.iter().positions(|flag| core.as_ref().is_none_or(|core| core.contains(flag))).collect()
    }
}
