//! Saves a refuted formula with a DRAT proof, and checks that proof without the solver.

use super::backend::Backend;
use super::cadical::Cadical;
use super::drat::check_proof;
use super::prover::Prover;
use super::solver::Solver;
use super::varisat::Varisat;
use crate::circuit::Bit;
use crate::support::{Budget, Error, Meter, Stop, cost, files};
use std::fmt::Write;
use std::path::PathBuf;

/// Older DRAT checkers read a line into a buffer of 1,024 bytes.
const MAX_COMMENT_BYTES: usize = 500;

/// Writes `STEM.cnf` and `STEM.drat`.
pub struct Certifier {
    pub stem: PathBuf,
}

/// Formats a DIMACS comment. A long one goes on in lines that start with `c +`.
fn comment_lines(mut comment: &str) -> String {
    let mut lines = Vec::new();
    while !comment.is_empty() {
        let (line, rest) = comment.split_at(comment.floor_char_boundary(MAX_COMMENT_BYTES));
        lines.push(line);
        comment = rest;
    }
    format!("c {}\n", lines.join("\nc +"))
}

impl Prover {
    /// All clauses so far in DIMACS form.
    pub(super) fn dimacs(&self, comments: &[String]) -> String {
        let mut text: String = comments.iter().map(|comment| comment_lines(comment)).collect();
        let _ =
            writeln!(text, "p cnf {} {}", self.variables, self.clauses.iter().filter(|&&literal| literal == 0).count());
        for literal in &self.clauses {
            let _ = write!(text, "{literal}{}", if *literal == 0 { '\n' } else { ' ' });
        }
        text
    }
}

impl Certifier {
    /// Certifies that none of some bits can be true, as a prover has just found. Its clauses include
    /// every unrolling and refinement, so this one formula carries the whole argument.
    pub fn certify(&self, mut prover: Prover, refuted: &[Bit], budget: &Budget) -> Result<(), Stop> {
        let meter = &mut Meter::new(budget);
        prover.circuit.meter = meter.clone();
        prover.constrain(refuted)?;
        let [cnf, drat] = [".cnf", ".drat"].map(|extension| files::with_suffix(&self.stem, extension));
        let proof = files::scratch_beside(&drat)?;
        let cannot_write = || Stop::from(Error::io("write", &drat, "the solver cannot open it"));
        let solve = |solver: &mut dyn Solver, meter: &mut Meter| {
            for clause in prover.clauses.split_inclusive(|&literal| literal == 0) {
                meter.spend(cost::CLAUSE)?;
                solver.add_clause(&clause[..clause.len() - 1]);
            }
            if solver.solve(&[], meter)? { Err(Stop::bug("a refuted formula has a solution")) } else { Ok(()) }
        };
        if prover.backend == Backend::Varisat {
            let mut solver = Varisat::tracing(proof.reopen().map_err(|_| cannot_write())?);
            solve(&mut solver, meter)?;
            solver.close_proof()?;
        } else {
            let mut solver = proof.path().to_str().and_then(Cadical::tracing).ok_or_else(cannot_write)?;
            solve(&mut solver, meter)?;
            solver.close_proof();
        }
        // Neither file is kept before the check, so a formula never stands beside the proof of an earlier one.
        let formula = files::scratch_beside(&cnf)?;
        std::fs::write(&formula, prover.dimacs(&[])).map_err(|cause| Error::io("write", &cnf, cause))?;
        check_proof(formula.path(), proof.path(), meter).map_err(|stop| match stop {
            Stop::Failed(flaw) => Stop::Failed(format!("the proof checker refused {}: {flaw}", drat.display())),
            other => other,
        })?;
        files::keep(formula, &cnf)?;
        Ok(files::keep(proof, &drat)?)
    }
}
