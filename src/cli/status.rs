//! How a command ends.

use super::terminal::warn;
use crate::check::Standing;
use crate::support::{Abort, Stop};

/// Ordered so that the worst of several results is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    AsExpected,
    Undecided,
    Failed,
    BadInput,
}

impl From<Standing> for Status {
    fn from(standing: Standing) -> Status {
        match standing {
            Standing::Passed => Status::AsExpected,
            Standing::Undecided => Status::Undecided,
            Standing::Failed => Status::Failed,
        }
    }
}

/// What each command returns.
pub type CommandResult = Result<Status, Abort>;

/// Says why there is no answer.
pub fn undecided(context: &str, stop: &Stop) -> Status {
    if let Stop::Invalid(error) = stop {
        warn("error", error);
        return Status::BadInput;
    }
    warn("unknown", &format!("{context}{stop}"));
    Status::Undecided
}
