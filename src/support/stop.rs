//! Why there is no answer.

use super::{Error, ErrorKind};
use std::fmt;

/// Why a computation ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Timeout,
    Memory,
    Interrupted,
    /// A whole job has done all the work that its budget allows.
    WorkLimit,
    /// A share of work, set by `auto` or by another thread's result, ran out.
    Effort,
    /// The problem is beyond a stated limit.
    TooLarge(String),
    /// The model makes no sense at this size, or asks for what regfix cannot do.
    Invalid(Error),
    /// An outside solver could not be started, died, or answered with an error.
    SolverFailed(String),
    /// A file could not be written, a solver gave up, or regfix caught itself in an error.
    Failed(String),
}

impl Stop {
    /// Whether another method might still succeed within the same budget.
    pub fn allows_fallback(&self) -> bool {
        matches!(self, Stop::Effort | Stop::TooLarge(_))
    }

    /// Makes the error for a call that has no report in which to give this reason.
    pub fn into_error(self) -> Error {
        let kind = match self {
            Stop::Invalid(error) => return error,
            Stop::Interrupted => ErrorKind::Cancelled,
            _ => ErrorKind::Undecided,
        };
        Error::new(format!("no answer: {self}")).of_kind(kind)
    }

    /// Makes the reason for a state that regfix should never reach.
    pub fn bug(what: impl fmt::Display) -> Stop {
        Stop::Failed(format!("this is a bug in regfix, please report it: {what}"))
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stop::Timeout => "the timeout was reached",
            Stop::Memory => "the memory limit was reached",
            Stop::Interrupted => "interrupted",
            Stop::WorkLimit | Stop::Effort => "it would take too long",
            Stop::Invalid(error) => error.message(),
            Stop::TooLarge(reason) | Stop::SolverFailed(reason) | Stop::Failed(reason) => reason,
        })
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error.message().into())
    }
}
