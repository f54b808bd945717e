//! Z3 as a SAT solver, for the `smt` engine.

use super::solver::Solver;
use crate::engine::z3::{Satisfiability, Z3Session, unexpected};
use crate::support::{Meter, Stop};
use itertools::Itertools;

/// Z3 reports no progress, so a call is charged up front.
const START_COST: u64 = 200_000;
const START_COST_PER_VARIABLE: u64 = 1_000;

pub struct Z3 {
    session: Z3Session,
    /// The name of each variable that has been declared.
    names: Vec<String>,
    /// The value of each variable in the last solution.
    solution: Vec<bool>,
}

impl Z3 {
    pub fn new() -> Z3 {
        let mut session = Z3Session::default();
        session.tell("(set-logic QF_FD)");
        Z3 { session, names: Vec::new(), solution: Vec::new() }
    }

    /// Writes literals as terms, and declares the variables that are new.
    fn terms(&mut self, literals: &[i32]) -> String {
        let last = literals.iter().map(|literal| literal.unsigned_abs() as usize).max().unwrap_or(0);
        while self.names.len() < last {
            let name = format!("v{}", self.names.len() + 1);
            self.session.tell(&format!("(declare-const {name} Bool)"));
            self.names.push(name);
        }
        let term = |literal: &i32| if *literal > 0 { format!("v{literal}") } else { format!("(not v{})", -literal) };
        literals.iter().map(term).join(" ")
    }
}

impl Solver for Z3 {
    fn add_clause(&mut self, clause: &[i32]) {
        let literals = self.terms(clause);
        self.session.tell(&format!("(assert (or false {literals}))"));
    }

    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop> {
        let question = format!("(check-sat-assuming ({}))", self.terms(assumptions));
        meter.spend(START_COST + START_COST_PER_VARIABLE * self.names.len() as u64)?;
        match self.session.check(&question, meter.budget())? {
            Satisfiability::Unsat => Ok(false),
            Satisfiability::Unknown => Err(unexpected("unknown")),
            Satisfiability::Sat => {
                let values = self.session.values(&self.names, meter.budget())?;
                self.solution =
                    values.iter().map(|value| value.parse().map_err(|_| unexpected(value))).try_collect()?;
                Ok(true)
            }
        }
    }

    fn value(&mut self, literal: i32) -> bool {
        let is_true = self.solution.get(literal.unsigned_abs() as usize - 1).is_some_and(|&value| value);
        is_true == (literal > 0)
    }

    fn resumes(&self) -> bool {
        self.session.is_open()
    }
}
