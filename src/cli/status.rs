//! How a command ends.

use super::terminal::warn;
use crate::support::{Budget, Error, Result, Stop};

/// Ordered so that the worst of several results is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    AsExpected,
    Undecided,
    Failed,
    BadInput,
}

/// Why a command ended early.
pub enum Abort {
    BadInput(Error),
    /// A limit struck before the work proper began.
    Unbuilt(Stop),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Abort {
        Abort::BadInput(error)
    }
}

/// What each command returns.
pub type CommandResult = Result<Status, Abort>;

/// Loads or derives something within a budget.
pub fn building<T>(budget: &Budget, build: impl FnOnce() -> Result<T>) -> Result<T, Abort> {
    Ok(budget.enforce(build).map_err(Abort::Unbuilt)??)
}

/// Says why there is no answer.
pub fn undecided(context: &str, stop: &dyn std::fmt::Display) -> Status {
    warn("unknown", &format!("{context}{stop}"));
    Status::Undecided
}
