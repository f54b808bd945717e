//! What regfix does with a model besides answering one check.

mod acceptance;
mod count;
mod find;
mod journals;
mod mutants;
mod run;
mod spot_check;
mod translations;

// Only the command calls these so far. They are compiled without it too, because they alone use parts of the journals,
// the engines and the translations, and those should not depend on the feature.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod batch;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod estimate;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod export;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod list;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod merge;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod mutate;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod selection;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod tally;
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
mod tidy;

pub use acceptance::Acceptance;
pub use estimate::Estimate;
pub use list::{Entry, EntryKind};
pub use merge::MissingCount;
pub use mutants::{Mutant, mutants};
pub use mutate::Fate;
pub use run::{End, RunOptions, RunReport, Runner, Trial};
pub use spot_check::refute_at_random;
pub use tally::Count;

#[cfg(feature = "cli")]
pub use {
    batch::{BatchEvent, run_batch},
    estimate::estimate,
    export::export,
    list::{declarations, library},
    merge::{Merged, merge},
    mutate::{Baseline, Mutation},
    selection::{FileChecks, SelectedFile, Selection, Wanted},
    tidy::tidy,
};
