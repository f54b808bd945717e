//! CaDiCaL, the default solver.

use super::minimality::Minimality;
use super::solver::{MeterHandle, Solver};
use crate::support::{Meter, Stop};
use cadical_sys::{CaDiCal, Status, Terminator};
use std::cell::RefCell;
use std::rc::Rc;

/// With one of these set, CaDiCaL traces the first solver of a process, and aborts at the second.
pub const TRACE_VARIABLES: [&str; 2] = ["CADICAL_LIDRUP_TRACE", "CADICALLIDRUPTRACE"];

/// CaDiCaL polls every few decisions and conflicts, whose cost grows about as the square root of the variables.
const POLL_COST: u64 = 5_000;
const POLL_COST_PER_ROOT: u64 = 500;
const START_COST_PER_VARIABLE: u64 = 10;

pub struct Cadical {
    solver: CaDiCal,
    meter_handle: MeterHandle,
    variables: i32,
    added: Rc<RefCell<Vec<i32>>>,
}

impl Terminator for MeterHandle {
    fn terminated(&mut self) -> bool {
        self.should_stop(1)
    }
}

impl Cadical {
    /// Creates a solver that is configured the same in every environment.
    pub fn new() -> Cadical {
        let mut solver = CaDiCal::new();
        let meter_handle = MeterHandle::default();
        // This undoes the `CADICAL_*` variables of the environment, except those that turn on self-checks.
        solver.configure("default");
        // Factoring invents variables, which would clash with later ones and need RAT steps in a proof.
        // Light preprocessing sees only the first query, before anything is unrolled, and it made most checks slower.
        for option in ["check", "checkfrozen", "factor", "preprocesslight"] {
            solver.set(option, 0);
        }
        solver.connect_terminator(meter_handle.clone());
        Cadical { solver, meter_handle, variables: 0, added: Rc::default() }
    }

    /// Creates a solver that writes a textual DRAT proof to a file. Returns `None` if CaDiCaL cannot set that up.
    pub fn tracing(path: &str) -> Option<Cadical> {
        let mut cadical = Cadical::new();
        (cadical.solver.set("binary", 0) && cadical.solver.trace_proof2(path)).then_some(cadical)
    }

    /// Closes the proof file, which is incomplete until then.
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
        let cost = POLL_COST + POLL_COST_PER_ROOT * (self.variables as u64).isqrt();
        meter.spend(START_COST_PER_VARIABLE * self.variables as u64)?;
        self.meter_handle.over(meter, cost, || {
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

    fn was_needed(&mut self, assumption: i32) -> bool {
        self.solver.failed(assumption)
    }

    fn keep_least_numberings(&mut self, nodes: usize, edges: &[i32]) {
        self.solver.connect_external_propagator(Minimality::new(nodes, edges, self.added.clone()));
        for &edge in edges {
            self.variables = self.variables.max(edge);
            self.solver.add_observed_var(edge);
        }
    }

    fn take_added_clauses(&mut self) -> Vec<i32> {
        self.added.take()
    }

    fn value(&mut self, literal: i32) -> bool {
        (literal.abs() <= self.variables && self.solver.val(literal.abs()) > 0) == (literal > 0)
    }
}
