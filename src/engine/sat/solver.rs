//! What regfix needs from an incremental solver.

use crate::limits::{Meter, Stop};
use std::cell::RefCell;
use std::rc::Rc;

/// Literals are as in DIMACS: a variable's number, negative for its negation.
pub trait Solver {
    fn add_clause(&mut self, clause: &[i32]);

    /// Whether the clauses and the assumptions can all be true.
    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop>;

    /// A literal's value in the last solution, until the next clause is added.
    fn value(&mut self, literal: i32) -> bool;

    /// Whether it can go on after a stop.
    fn resumes(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Cadical,
    Varisat,
    #[cfg(feature = "z3")]
    Z3,
}

impl Backend {
    pub(super) fn start(self) -> Box<dyn Solver> {
        match self {
            Backend::Cadical => Box::new(super::cadical::Cadical::new()),
            Backend::Varisat => Box::new(super::varisat::Varisat::new()),
            #[cfg(feature = "z3")]
            Backend::Z3 => Box::new(super::z3::Z3::new()),
        }
    }
}

/// Lends a meter to a solver's callback for the length of one call.
#[derive(Clone, Default)]
pub(super) struct Watch(Rc<RefCell<Option<Loan>>>);

struct Loan {
    meter: Meter,
    cost: u64,
    stop: Option<Stop>,
}

impl Watch {
    /// Runs `solve`, charging `cost` for each unit of progress. An answer that is missing has the meter's reason.
    pub fn over(&self, meter: &mut Meter, cost: u64, solve: impl FnOnce() -> Option<bool>) -> Result<bool, Stop> {
        meter.spend(5_000)?;
        self.0.replace(Some(Loan { meter: meter.clone(), cost, stop: None }));
        let answer = solve();
        let stop = self.0.take().and_then(|loan| {
            *meter = loan.meter;
            loan.stop
        });
        answer.ok_or_else(|| stop.unwrap_or_else(|| Stop::Failed("the solver gave no answer".into())))
    }

    pub fn should_stop(&self, progress: u64) -> bool {
        self.0.borrow_mut().as_mut().is_some_and(|loan| {
            loan.stop = loan.stop.take().or_else(|| loan.meter.spend(loan.cost * progress).err());
            loan.stop.is_some()
        })
    }
}
