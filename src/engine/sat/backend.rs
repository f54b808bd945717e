//! The choice among solvers.

use super::solver::Solver;
use crate::engine::EngineName;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Cadical,
    Varisat,
    Z3,
}

impl Backend {
    /// Returns the engine name under which users know this backend.
    pub fn engine(self) -> EngineName {
        match self {
            Backend::Cadical | Backend::Varisat => EngineName::Sat,
            Backend::Z3 => EngineName::Smt,
        }
    }

    pub(super) fn start(self) -> Box<dyn Solver> {
        match self {
            Backend::Cadical => Box::new(super::cadical::Cadical::new()),
            Backend::Varisat => Box::new(super::varisat::Varisat::new()),
            Backend::Z3 => Box::new(super::z3::Z3::new()),
        }
    }
}
