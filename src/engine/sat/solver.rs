//! What regfix needs from an incremental solver.

use crate::support::{Meter, Stop, cost};
use std::cell::RefCell;
use std::rc::Rc;

/// Literals are as in DIMACS: a variable's number, negative for its negation.
pub trait Solver {
    fn add_clause(&mut self, clause: &[i32]);

    /// Whether the clauses and the assumptions can all be true.
    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop>;

    /// A literal's value in the last solution, until the next clause is added.
    fn value(&mut self, literal: i32) -> bool;

    /// After the answer "no", returns false for an assumption that had no part in it. In doubt, it returns true.
    fn was_needed(&mut self, _assumption: i32) -> bool {
        true
    }

    /// Allows the solver to add clauses that the least numbering of every graph satisfies. The edges' variables come
    /// row by row.
    fn keep_least_numberings(&mut self, _nodes: usize, _edges: &[i32]) {}

    /// Takes the clauses that `keep_least_numberings` has led to, each followed by 0. A certificate needs them in its
    /// formula.
    fn take_added_clauses(&mut self) -> Vec<i32> {
        Vec::new()
    }

    /// Whether the solver can go on after a stop.
    fn resumes(&self) -> bool {
        true
    }
}

/// Lends a meter to a solver's callback for the length of one call.
#[derive(Clone, Default)]
pub(super) struct MeterHandle(Rc<RefCell<Option<LentMeter>>>);

struct LentMeter {
    meter: Meter,
    cost: u64,
    stop: Option<Stop>,
}

impl MeterHandle {
    /// Runs `solve`, charging `cost` for each unit of progress. If it gives no answer, the error is the meter's reason
    /// to stop.
    pub fn over(&self, meter: &mut Meter, cost: u64, solve: impl FnOnce() -> Option<bool>) -> Result<bool, Stop> {
        meter.spend(cost::SOLVER_CALL)?;
        self.0.replace(Some(LentMeter { meter: meter.clone(), cost, stop: None }));
        let answer = solve();
        let stop = self.0.take().and_then(|loan| {
            *meter = loan.meter;
            loan.stop
        });
        answer.ok_or_else(|| stop.unwrap_or_else(|| Stop::Failed("the solver gave no answer".into())))
    }

    /// Charges for some progress, and returns whether the solver must stop. Once true, that stays true for the rest of
    /// the call.
    pub fn should_stop(&self, progress: u64) -> bool {
        self.0.borrow_mut().as_mut().is_some_and(|loan| {
            loan.stop = loan.stop.take().or_else(|| loan.meter.spend(loan.cost * progress).err());
            loan.stop.is_some()
        })
    }
}
