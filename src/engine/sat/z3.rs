//! Z3, for the `smt` engine.

use super::solver::Solver;
use crate::support::{Budget, Meter, Stop};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use z3::SatResult;
use z3::ast::Bool;

/// Z3 reports no progress, so a call is charged up front. Each one starts a thread.
const START_COST: u64 = 200_000;
const START_COST_PER_VARIABLE: u64 = 1_000;
const POLL_PERIOD: Duration = Duration::from_millis(20);

pub struct Z3 {
    solver: z3::Solver,
    variables: Vec<Bool>,
    model: Option<z3::Model>,
}

/// Runs a call into this thread's Z3 context, and interrupts it if the budget ends.
pub fn interruptible<T>(budget: &Budget, call: impl FnOnce() -> T) -> T {
    let context = z3::Context::thread_local();
    let handle = context.handle();
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(POLL_PERIOD) == Err(RecvTimeoutError::Timeout) {
                if budget.check().is_err() {
                    handle.interrupt();
                }
            }
        });
        let result = call();
        drop(running);
        result
    })
}

/// What every Z3 solver needs. Left alone, each would install a handler of its own for Ctrl-C, and those of two
/// threads can crash the process.
pub fn z3_params() -> z3::Params {
    let mut params = z3::Params::new();
    params.set_bool("ctrl_c", false);
    params
}

impl Z3 {
    pub fn new() -> Z3 {
        let solver = z3::Solver::new_for_logic("QF_FD").unwrap_or_default();
        solver.set_params(&z3_params());
        Z3 { solver, variables: Vec::new(), model: None }
    }

    fn literal(&mut self, literal: i32) -> Bool {
        let index = literal.unsigned_abs() as usize;
        while self.variables.len() < index {
            self.variables.push(Bool::new_const(self.variables.len() as u32));
        }
        if literal > 0 { self.variables[index - 1].clone() } else { self.variables[index - 1].not() }
    }
}

impl Solver for Z3 {
    fn add_clause(&mut self, clause: &[i32]) {
        let literals: Vec<Bool> = clause.iter().map(|&literal| self.literal(literal)).collect();
        self.solver.assert(Bool::or(&literals));
    }

    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop> {
        let assumptions: Vec<Bool> = assumptions.iter().map(|&literal| self.literal(literal)).collect();
        meter.spend(START_COST + START_COST_PER_VARIABLE * self.variables.len() as u64)?;
        let answer = interruptible(meter.budget(), || self.solver.check_assumptions(&assumptions));
        // After an interrupt, Z3 refuses to evaluate a model.
        meter.budget().check()?;
        self.model = (answer == SatResult::Sat).then(|| self.solver.get_model()).flatten();
        match (answer, &self.model) {
            (SatResult::Unsat, _) => Ok(false),
            (_, Some(_)) => Ok(true),
            _ => Err(Stop::Failed(format!(
                "Z3 gave no answer: {}",
                self.solver.get_reason_unknown().unwrap_or_default()
            ))),
        }
    }

    fn value(&mut self, literal: i32) -> bool {
        let variable = self.literal(literal.abs());
        let value = self.model.as_ref().and_then(|model| model.eval(&variable, true)?.as_bool());
        value.unwrap_or(false) == (literal > 0)
    }
}
