//! Why work did not begin.

use super::{Budget, Error, Result, Stop};

#[derive(Debug)]
pub(crate) enum Abort {
    BadInput(Error),
    /// A limit struck while something was loaded or derived.
    Unbuilt(Stop),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Abort {
        Abort::BadInput(error)
    }
}

/// Loads or derives something within a budget.
pub(crate) fn building<T>(budget: &Budget, build: impl FnOnce() -> Result<T>) -> Result<T, Abort> {
    Ok(budget.enforce(build).map_err(Abort::Unbuilt)??)
}
