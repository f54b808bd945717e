//! CaDiCaL, the default solver.

use super::solver::{Solver, Watch};
use crate::limits::{Meter, Stop};
use cadical_sys::{CaDiCal, Status, Terminator};

/// With one of these set, CaDiCaL traces the first solver of a process, and aborts at the second.
pub const TRACE_VARIABLES: [&str; 2] = ["CADICAL_LIDRUP_TRACE", "CADICALLIDRUPTRACE"];

pub struct Cadical {
    solver: CaDiCal,
    watch: Watch,
    variables: i32,
}

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.should_stop(1)
    }
}

impl Cadical {
    pub fn new() -> Cadical {
        let (mut solver, watch) = (CaDiCal::new(), Watch::default());
        // This undoes the `CADICAL_*` variables of the environment, except those that turn on self-checks.
        solver.configure("default");
        // Factoring invents variables, which would clash with later ones and need RAT steps in a proof.
        // Light preprocessing sees only the first query, before anything is unrolled, and does not pay.
        for option in ["check", "checkfrozen", "factor", "preprocesslight"] {
            solver.set(option, 0);
        }
        solver.connect_terminator(watch.clone());
        Cadical { solver, watch, variables: 0 }
    }

    /// A solver that writes a textual DRAT proof to a file.
    pub fn tracing(path: &str) -> Option<Cadical> {
        let mut cadical = Cadical::new();
        (cadical.solver.set("binary", 0) && cadical.solver.trace_proof2(path)).then_some(cadical)
    }

    pub fn close_proof(mut self) {
        self.solver.close_proof_trace(false);
    }
}

impl Solver for Cadical {
    fn add_clause(&mut self, clause: &[i32]) {
        for &literal in clause {
            self.variables = self.variables.max(literal.abs());
            self.solver.add(literal);
        }
        self.solver.add(0);
    }

    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop> {
        // CaDiCaL polls every few decisions and conflicts, whose cost grows with the formula.
        let cost = 5_000 + 500 * (self.variables as u64).isqrt();
        meter.spend(10 * self.variables as u64)?;
        self.watch.over(meter, cost, || {
            for &literal in assumptions {
                self.variables = self.variables.max(literal.abs());
                self.solver.assume(literal);
            }
            match self.solver.solve() {
                Status::SATISFIABLE => Some(true),
                Status::UNSATISFIABLE => Some(false),
                Status::UNKNOWN => None,
            }
        })
    }

    fn value(&mut self, literal: i32) -> bool {
        (literal.abs() <= self.variables && self.solver.val(literal.abs()) > 0) == (literal > 0)
    }
}
