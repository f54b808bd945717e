//! The `sat` and `smt` engines: edges, labels and input registers are a solver's variables.

mod backend;
mod cadical;
mod certify;
mod drat;
mod export;
mod finder;
mod minimality;
mod prover;
mod solver;
mod unroller;
mod varisat;
mod z3;

pub use backend::Backend;
pub use cadical::TRACE_VARIABLES;
pub use certify::Certifier;
pub use export::{ExportFormat, export};
pub use finder::{Finder, FoundStep};
pub use prover::Prover;
pub use unroller::Unroller;

use super::{Counts, Engine, EngineName, Sink, Worker, decode};
use crate::circuit::{Bit, Cube, Program, Space};
use crate::support::{Meter, Stop};
use std::ops::ControlFlow;
use std::sync::Arc;

type DigitSink<'a> = &'a mut dyn FnMut(&[usize]) -> Result<ControlFlow<()>, Stop>;

pub struct Sat {
    pub program: Arc<Program>,
    pub backend: Backend,
}

impl Engine for Sat {
    fn space(&self) -> &Space {
        &self.program.space
    }

    fn worker(&self, meter: Meter) -> Result<Box<dyn Worker>, Stop> {
        let mut session = self.session(meter)?;
        session.prover.may_evaluate = true;
        Ok(Box::new(session))
    }

    fn name(&self) -> EngineName {
        self.backend.engine()
    }

    fn learns(&self) -> bool {
        true
    }
}

impl Sat {
    /// Starts a fresh solver that knows which inputs are admitted.
    pub fn session(&self, meter: Meter) -> Result<Session, Stop> {
        let (prover, inputs) = Prover::admitting(&self.program, self.backend, meter)?;
        let Program { space, hit, .. } = &*self.program;
        Ok(Session { prover, space: space.clone(), inputs, hit: *hit, wants_only_hits: false, cleared_cases: 0 })
    }
}

/// One solver, which keeps what it learns from cube to cube.
pub struct Session {
    pub prover: Prover,
    space: Space,
    inputs: Vec<Bit>,
    hit: Bit,
    wants_only_hits: bool,
    /// The number of leading cases in which no hit is left in the whole space.
    cleared_cases: usize,
}

impl Session {
    fn assumptions(&self, cube: &Cube) -> Vec<Bit> {
        let mut bits = Vec::new();
        self.space.assign(cube, 0, |variable, value| bits.push(self.inputs[variable].negated_if(!value)));
        bits
    }

    /// Splits the inputs into cases that cover them all. On a shape, each case says which node is the least, as solvers
    /// are slow to split on that.
    fn cases(&self) -> Vec<Vec<Bit>> {
        let Some(shape) = self.space.shape() else { return vec![Vec::new()] };
        let precedes =
            |a: usize, b: usize| self.inputs[self.space.above_variable(a.min(b), a.max(b))].negated_if(a < b);
        let is_least =
            |node| (0..self.space.nodes).filter(|&other| other != node).map(|other| precedes(node, other)).collect();
        (0..self.space.nodes)
            .rev()
            .filter(|&node| shape.demands.iter().all(|&(_, above)| above != node))
            .map(is_least)
            .collect()
    }

    /// Returns the digits of an admitted input in the cube that makes all goals true, or `None` if there is none.
    fn solve(&mut self, cube: &Cube, goals: &[Bit]) -> Result<Option<Vec<usize>>, Stop> {
        let mut assumptions = self.assumptions(cube);
        assumptions.extend(goals);
        if !self.prover.solve(&assumptions)? {
            return Ok(None);
        }
        Ok(Some(self.prover.digits(&self.space, &self.inputs)))
    }

    /// Passes the digits of each hit in the cube to a sink. No later call meets those again, unless the sink stopped there.
    pub fn visit_digits(&mut self, cube: &Cube, sink: DigitSink) -> Result<(), Stop> {
        // As a clause rather than an assumption, the goal lets the solver simplify far more.
        if !self.wants_only_hits {
            self.prover.require(self.hit)?;
            self.wants_only_hits = true;
        }
        let is_whole = self.assumptions(cube).is_empty();
        for case in self.cases().into_iter().skip(self.cleared_cases) {
            while let Some(digits) = self.solve(cube, &case)? {
                if sink(&digits)?.is_break() {
                    return Ok(());
                }
                let others: Vec<Bit> = self.assumptions(&digits).into_iter().map(|bit| !bit).collect();
                self.prover.constrain(&others)?;
            }
            self.cleared_cases += usize::from(is_whole);
        }
        Ok(())
    }

    /// Counts by solutions: each splits the rest of its cube by the first digit that differs from it.
    fn count_where(&mut self, cube: &Cube, goal: Bit) -> Result<u64, Stop> {
        let mut count = 0;
        let mut pending = vec![cube.to_vec()];
        while let Some(cube) = pending.pop() {
            let Some(digits) = self.solve(&cube, &[goal])? else { continue };
            count += 1;
            for digit in cube.len()..digits.len() {
                let others = (0..self.space.radices[digit]).filter(|&value| value != digits[digit]);
                pending.extend(others.map(|value| [&digits[..digit], &[value]].concat()));
            }
        }
        Ok(count)
    }
}

impl Worker for Session {
    fn meter(&mut self) -> &mut Meter {
        &mut self.prover.circuit.meter
    }

    fn visit(&mut self, cube: &Cube, sink: Sink) -> Result<Option<u64>, Stop> {
        let space = self.space.clone();
        self.visit_digits(cube, &mut |digits| decode(&space, digits).map(&mut *sink)).map(|()| None)
    }

    fn count(&mut self, cube: &Cube) -> Result<Counts, Stop> {
        if self.wants_only_hits {
            return Err(Stop::bug("a solver that has searched was asked to count"));
        }
        let hits = self.count_where(cube, self.hit)?;
        Ok(Counts { inputs: hits + self.count_where(cube, !self.hit)?, hits })
    }
}
