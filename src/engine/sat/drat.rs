//! Checks a proof of unsatisfiability as it is on disk, with `dratify`.
//!
//! Every added clause must follow by unit propagation (RUP), so each is implied by the formula, whatever was
//! deleted. RAT steps are refused: the solvers write none, and `dratify` keeps the units that a deleted clause
//! implied, which would let a RAT step contradict them.

use crate::support::{Error, Meter, Stop, cost};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

/// Calls `each` with every clause of a DIMACS or DRAT file, and whether it is a deletion, until it says to stop.
fn read_clauses(path: &Path, mut each: impl FnMut(bool, Vec<dratify::Lit>) -> Result<bool, Stop>) -> Result<(), Stop> {
    let unreadable = |cause| Stop::from(Error::io("read", path, cause));
    for line in BufReader::new(File::open(path).map_err(unreadable)?).lines() {
        let line = line.map_err(unreadable)?;
        if line.starts_with(['c', 'p']) {
            continue;
        }
        let deleted = line.strip_prefix('d');
        let numbers = deleted.unwrap_or(&line).split_whitespace().map(str::parse::<i32>);
        let clause = match numbers.collect::<Result<Vec<_>, _>>().as_deref() {
            Ok([literals @ .., 0]) if !literals.contains(&0) => {
                literals.iter().map(|literal| 2 * (literal.unsigned_abs() - 1) + u32::from(*literal < 0)).collect()
            }
            _ => return Err(Stop::Failed("a line is not one whole clause".into())),
        };
        if !each(deleted.is_some(), clause)? {
            break;
        }
    }
    Ok(())
}

/// Checks a DRAT proof against its formula. A flaw in the proof is a [`Stop::Failed`].
pub(super) fn check_proof(cnf: &Path, drat: &Path, meter: &mut Meter) -> Result<(), Stop> {
    let mut formula = Vec::new();
    read_clauses(cnf, |_, clause| {
        formula.push(clause);
        meter.spend(cost::CLAUSE).map(|()| true)
    })?;
    let variables = formula.iter().flatten().max().map_or(0, |literal| literal / 2 + 1);
    let check_rat = false;
    let apply_deletions = true;
    let mut checker = dratify::Checker::new(variables, &formula, check_rat, apply_deletions);
    let mut is_sound = true;
    read_clauses(drat, |is_deletion, clause| {
        // The checker would make room for any variable, however large.
        is_sound = clause.iter().all(|literal| literal / 2 < variables) && checker.check_step(is_deletion, &clause);
        meter.spend(cost::PROOF_STEP).map(|()| is_sound && (is_deletion || !clause.is_empty()))
    })?;
    if is_sound && checker.check(&[(false, Vec::new())]).ok {
        return Ok(());
    }
    Err(Stop::Failed(if is_sound { "it does not reach a contradiction" } else { "a step does not follow" }.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Budget;
    use crate::{EngineChoice, Model, Options, Solver};
    use itertools::Itertools;

    fn accepts(formula: &str, proof: &str) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let [cnf, drat] = [("f.cnf", formula), ("f.drat", proof)].map(|(name, text)| {
            std::fs::write(folder.path().join(name), text.replace(", ", "\n")).unwrap();
            folder.path().join(name)
        });
        check_proof(&cnf, &drat, &mut Meter::new(&Budget::default())).is_ok()
    }

    #[test]
    fn wrong_proofs_of_each_kind_are_refused() {
        let all_four = "1 2 0, 1 -2 0, -1 2 0, -1 -2 0";
        assert!(accepts(all_four, "1 0, 0") && accepts(all_four, "c why, 1 0, d 1 2 0"));
        for (kind, formula, proof) in [
            ("RAT against what a deleted clause implied", "1 0, -1 2 0", "d -1 2 0, -2 0, 0"),
            ("RAT against a deleted unit", "1 0", "d 1 0, -1 0, 0"),
            ("a new variable both ways", "1 0", "2 0, -2 0, 0"),
            ("a huge variable", "1 0", "2147483647 0, -2147483648 0, 0"),
            ("a deleted empty clause", "1 0", "d 0"),
            ("a tautology", "1 2 0", "1 -1 0, 0"),
            ("no steps", all_four, ""),
            ("only the conclusion", all_four, "0"),
            ("a step from a deleted clause", all_four, "d 1 2 0, 1 0, 0"),
            ("a line that is cut short", all_four, "1"),
            ("two clauses on a line", all_four, "1 0 1 0, 0"),
            ("words", all_four, "one 0, 0"),
        ] {
            assert!(!accepts(formula, proof), "{kind}");
        }
    }

    #[test]
    fn no_random_proof_refutes_a_satisfiable_formula() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3_000 {
            let clause = |rng: &mut fastrand::Rng| -> Vec<i32> {
                (0..rng.usize(1..4)).map(|_| rng.i32(1..5) * if rng.bool() { 1 } else { -1 }).collect()
            };
            let line = |clause: &Vec<i32>| format!("{} 0", clause.iter().join(" "));
            // Making every variable true satisfies it.
            let formula = (0..6).map(|_| clause(&mut rng)).filter(|clause| clause.iter().any(|&l| l > 0)).collect_vec();
            let deletions =
                formula.iter().filter(|_| rng.bool()).map(|clause| format!("d {}", line(clause))).collect_vec();
            let mut steps = (0..rng.usize(1..3)).map(|_| line(&clause(&mut rng))).collect_vec();
            steps.splice(..0, deletions);
            let formula = formula.iter().map(line).join(", ");
            assert!(!accepts(&formula, &steps.join(", ")), "{formula}: {steps:?}");
        }
    }

    #[test]
    fn a_solvers_proof_is_refused_once_damaged() {
        for solver in [Solver::Cadical, Solver::Varisat] {
            let folder = tempfile::tempdir().unwrap();
            let options = Options {
                certify: Some(folder.path().join("tree")),
                ..Options::new().engine(EngineChoice::Sat).solver(solver).nodes(5)
            };
            assert!(Model::open("std/spanning_tree").unwrap().check("builds_bfs_tree", &options).unwrap().holds());
            let [formula, proof] =
                ["tree-5.cnf", "tree-5.drat"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
            assert!(accepts(&formula, &proof));
            let lines: Vec<&str> = proof.lines().collect();
            for damaged in [
                lines[..lines.len() / 4].join("\n"),
                lines[lines.len() - 5..].join("\n"),
                "0\n".into(),
                format!("1 0\n-1 0\n{proof}"),
            ] {
                assert!(!accepts(&formula, &damaged));
            }
            let definitions_only = formula.lines().filter(|line| line.split(' ').count() > 2).take(1_000).join("\n");
            assert!(!accepts(&definitions_only, &proof));
        }
    }
}
