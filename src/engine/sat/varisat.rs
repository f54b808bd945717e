//! varisat, the solver in pure Rust.

use super::solver::{MeterHandle, Solver};
use crate::support::{Meter, Stop};
use std::io::{self, Write};
use varisat::{ExtendFormula, Lit, ProofFormat};

pub struct Varisat {
    solver: varisat::Solver<'static>,
    meter_handle: MeterHandle,
    model: Vec<bool>,
    has_assumptions: bool,
}

/// varisat has no interrupt, but a proof writer that fails stops it, for good.
struct StoppableWriter<W> {
    meter_handle: MeterHandle,
    proof: W,
}

impl<W: Write> Write for StoppableWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.meter_handle.should_stop(bytes.len() as u64) {
            Err(io::Error::other("stopped"))
        } else {
            self.proof.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.proof.flush()
    }
}

/// The length of its proof is the only sign of progress that varisat gives.
const COST_PER_BYTE: u64 = 100;
const START_COST_PER_VARIABLE: u64 = 50;

fn literals(clause: &[i32]) -> Vec<Lit> {
    clause.iter().map(|&literal| Lit::from_dimacs(literal as isize)).collect()
}

impl Varisat {
    /// Creates a solver that discards its proof. It uses varisat's own proof format, since only that allows
    /// assumptions.
    pub fn new() -> Varisat {
        Varisat::writing(io::sink(), ProofFormat::Varisat)
    }

    /// A solver that writes a textual DRAT proof, and takes no assumptions.
    pub fn tracing(proof: std::fs::File) -> Varisat {
        Varisat::writing(proof, ProofFormat::Drat)
    }

    fn writing(proof: impl Write + 'static, format: ProofFormat) -> Varisat {
        let mut solver = varisat::Solver::new();
        let meter_handle = MeterHandle::default();
        solver.write_proof(StoppableWriter { meter_handle: meter_handle.clone(), proof }, format);
        Varisat { solver, meter_handle, model: Vec::new(), has_assumptions: false }
    }

    /// Closes the proof file, which is incomplete until then.
    pub fn close_proof(mut self) -> Result<(), Stop> {
        self.solver.close_proof().map_err(|cause| Stop::Failed(format!("cannot write the proof: {cause}")))
    }
}

impl Solver for Varisat {
    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32], meter: &mut Meter) -> Result<bool, Stop> {
        meter.spend(START_COST_PER_VARIABLE * self.model.len() as u64)?;
        let satisfiable = self.meter_handle.over(meter, COST_PER_BYTE, || {
            if std::mem::replace(&mut self.has_assumptions, !assumptions.is_empty()) || self.has_assumptions {
                self.solver.assume(&literals(assumptions));
            }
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
