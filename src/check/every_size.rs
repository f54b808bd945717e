//! What an attempt to prove a claim for every size leaves in a report.

use crate::explain::Explanation;
use crate::lang::model::Scenario;
#[cfg(feature = "z3")]
use crate::support::{Result, files::with_suffix, files::write_whole};
use itertools::Itertools;

/// A proof for graphs of every size.
#[derive(Clone, Debug)]
pub struct EverySize {
    /// Its clauses, in `.rfx`. None unless the proof is by induction.
    pub invariant: Option<Vec<String>>,
    /// Why every run gets there.
    pub progress: Option<String>,
    /// The earlier checks that it rests on.
    pub lemmas: Vec<String>,
    #[cfg_attr(not(feature = "z3"), expect(dead_code))]
    pub obligations: Vec<Obligation>,
}

/// An SMT-LIB script that Z3 has found unsatisfiable.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "z3"), expect(dead_code))]
pub struct Obligation {
    /// Its part in the proof, in a word.
    pub name: String,
    pub script: String,
}

/// Where induction fails.
#[derive(Clone, Debug)]
pub struct FailedStep {
    pub scenario: Scenario,
    pub explanation: Explanation,
}

impl EverySize {
    /// The invariant's clauses as one formula, with `separator` before each `and`.
    pub fn conjunction(&self, separator: &str) -> Option<String> {
        Some(match &self.invariant.as_ref()?[..] {
            [] => "true".into(),
            [only] => only.clone(),
            clauses => clauses.iter().map(|clause| format!("({clause})")).join(&format!("{separator}and ")),
        })
    }

    /// Writes each obligation to a file whose name starts with `stem`.
    #[cfg(feature = "z3")]
    pub fn save(&self, stem: &std::path::Path) -> Result<()> {
        self.obligations.iter().zip(1..).try_for_each(|(Obligation { name, script }, number)| {
            write_whole(&with_suffix(stem, &format!("-all-{number:02}-{name}.smt2")), script.as_bytes())
        })
    }
}
