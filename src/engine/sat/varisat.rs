//! varisat, the solver in pure Rust.

use super::solver::{Solver, Watch};
use crate::limits::{Meter, Stop};
use std::io::{self, Write};
use varisat::{ExtendFormula, Lit, ProofFormat};

pub struct Varisat {
    solver: varisat::Solver<'static>,
    watch: Watch,
    model: Vec<bool>,
}

/// varisat has no interrupt, but a proof writer that fails stops it, for good.
struct Tripwire<W> {
    watch: Watch,
    proof: W,
}

impl<W: Write> Write for Tripwire<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.watch.should_stop() { Err(io::Error::other("stopped")) } else { self.proof.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.proof.flush()
    }
}

fn literals(clause: &[i32]) -> Vec<Lit> {
    clause.iter().map(|&literal| Lit::from_dimacs(literal as isize)).collect()
}

impl Varisat {
    /// A solver that writes a textual DRAT proof.
    pub fn new(proof: impl Write + 'static) -> Varisat {
        let (mut solver, watch) = (varisat::Solver::new(), Watch::default());
        solver.write_proof(Tripwire { watch: watch.clone(), proof }, ProofFormat::Drat);
        Varisat { solver, watch, model: Vec::new() }
    }

    pub fn close_proof(mut self) -> Result<(), Stop> {
        self.solver.close_proof().map_err(|cause| Stop::Failed(format!("cannot write the proof: {cause}")))
    }
}

impl Solver for Varisat {
    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop> {
        // One write is a full buffer of learnt clauses, some milliseconds' worth.
        let cost = 2_000_000;
        meter.spend(50 * self.model.len() as u64)?;
        let satisfiable = self.watch.over(meter, cost, || {
            self.solver.assume(&literals(assumptions));
            self.solver.solve().ok()
        })?;
        for literal in self.solver.model().unwrap_or_default() {
            self.model.resize(self.model.len().max(literal.index() + 1), false);
            self.model[literal.index()] = literal.is_positive();
        }
        Ok(satisfiable)
    }

    fn value(&mut self, literal: i32) -> bool {
        self.model.get(literal.unsigned_abs() as usize - 1).copied().unwrap_or(false) == (literal > 0)
    }

    fn resumes(&self) -> bool {
        false
    }
}
