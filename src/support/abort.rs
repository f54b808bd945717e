//! Why work did not begin.

use super::{Budget, Error, Result, Stop};

#[derive(Debug)]
pub(crate) enum Abort {
    BadInput(Error),
    /// A limit struck while something was loaded or derived.
    Unbuilt(Stop),
}

impl Abort {
    /// Makes the error for a call that has no report in which to give this reason.
    pub fn into_error(self) -> Error {
        match self {
            Abort::BadInput(error) => error,
            Abort::Unbuilt(stop) => stop.into_error(),
        }
    }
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
