//! Saves a refuted formula with a DRAT proof, and checks that proof without the solver.

use super::cadical::Cadical;
use super::prover::Prover;
use super::solver::{Backend, Solver};
use super::varisat::Varisat;
use crate::circuit::Bit;
use crate::error::Error;
use crate::files;
use crate::limits::{Budget, Meter, Stop};
use std::fmt::Write;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

/// Writes `NAME.cnf` and `NAME.drat` into a folder.
pub struct Certifier {
    pub folder: PathBuf,
    pub name: String,
}

impl Prover {
    /// All clauses so far in DIMACS form.
    pub(super) fn dimacs(&self, comments: &[String]) -> String {
        let mut text: String = comments.iter().map(|comment| format!("c {comment}\n")).collect();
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
        let [cnf, drat] = ["cnf", "drat"].map(|extension| self.folder.join(format!("{}.{extension}", self.name)));
        let proof = files::scratch_beside(&drat)?;
        let cannot_write = || Stop::from(Error::io("write", &drat, "the solver cannot open it"));
        let solve = |solver: &mut dyn Solver, meter: &mut Meter| {
            for clause in prover.clauses.split_inclusive(|&literal| literal == 0) {
                meter.spend(200)?;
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
        files::write_whole(&cnf, prover.dimacs(&[]).as_bytes())?;
        check_proof(&cnf, proof.path(), meter)?;
        Ok(files::keep(proof, &drat)?)
    }
}

/// Calls `each` with every clause of a DIMACS or DRAT file, and whether it is a deletion.
fn read_clauses(path: &Path, mut each: impl FnMut(bool, Vec<dratify::Lit>) -> Result<bool, Stop>) -> Result<(), Stop> {
    let failed = |cause: &dyn std::fmt::Display| Stop::from(Error::io("read", path, cause));
    for line in BufReader::new(File::open(path).map_err(|cause| failed(&cause))?).lines() {
        let line = line.map_err(|cause| failed(&cause))?;
        if line.starts_with(['c', 'p']) {
            continue;
        }
        let numbers = line.trim_start_matches('d').split_whitespace().map(str::parse::<i32>);
        let numbers: Vec<i32> = numbers.collect::<Result<_, _>>().map_err(|cause| failed(&cause))?;
        let [literals @ .., 0] = &numbers[..] else { return Err(failed(&"a line is cut short")) };
        let clause =
            literals.iter().map(|literal| 2 * literal.unsigned_abs().saturating_sub(1) + u32::from(*literal < 0));
        if !each(line.starts_with('d'), clause.collect())? {
            break;
        }
    }
    Ok(())
}

/// Checks the files as they are on disk, with `dratify`.
fn check_proof(cnf: &Path, drat: &Path, meter: &mut Meter) -> Result<(), Stop> {
    let mut formula = Vec::new();
    read_clauses(cnf, |_, clause| {
        formula.push(clause);
        meter.spend(200).map(|()| true)
    })?;
    let variables = formula.iter().flatten().max().map_or(0, |literal| literal / 2 + 1);
    let mut checker = dratify::Checker::new(variables, &formula, true, true);
    let mut is_sound = true;
    read_clauses(drat, |is_deletion, clause| {
        is_sound = checker.check_step(is_deletion, &clause);
        meter.spend(20_000).map(|()| is_sound && (is_deletion || !clause.is_empty()))
    })?;
    if is_sound && checker.check(&[(false, Vec::new())]).ok {
        return Ok(());
    }
    let flaw = if is_sound { "it does not reach a contradiction" } else { "a step does not follow" };
    Err(Stop::Failed(format!("the proof checker refused the proof of {}: {flaw}", cnf.display())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{EngineChoice, Model, Options, Solver};

    #[test]
    fn a_damaged_proof_is_refused() {
        for solver in [Solver::Cadical, Solver::Varisat] {
            let folder = tempfile::tempdir().unwrap();
            let options = Options {
                certify: Some(folder.path().into()),
                ..Options::new().engine(EngineChoice::Sat).solver(solver).nodes(5)
            };
            assert!(Model::open("std/spanning_tree").unwrap().check("builds_bfs_tree", &options).unwrap().holds());
            let [cnf, drat] =
                ["cnf", "drat"].map(|extension| folder.path().join(format!("builds_bfs_tree-5.{extension}")));
            let check = || check_proof(&cnf, &drat, &mut Meter::new(&Budget::default()));
            assert_eq!(check(), Ok(()));

            let proof = std::fs::read_to_string(&drat).unwrap();
            let lines: Vec<&str> = proof.lines().collect();
            let damaged = [
                lines[..lines.len() / 4].join("\n"),
                lines[lines.len() - 5..].join("\n"),
                "0\n".into(),
                format!("1 0\n-1 0\n{proof}"),
            ];
            for proof in damaged {
                std::fs::write(&drat, proof).unwrap();
                assert!(check().unwrap_err().to_string().contains("refused"));
            }
        }
    }
}
