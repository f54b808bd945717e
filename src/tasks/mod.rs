//! What regfix does with a model besides answering one check.

mod acceptance;
mod batch;
mod count;
mod estimate;
mod export;
mod find;
mod journals;
mod list;
mod merge;
mod mutants;
mod mutate;
mod run;
mod selection;
mod spot_check;
mod tally;
mod translations;

pub use acceptance::Acceptance;
pub use batch::{BatchEvent, run_batch};
pub use estimate::{Estimate, estimate};
pub use export::export;
pub use list::{Entry, EntryKind, declarations, library};
pub use merge::{Merged, MissingCount, merge};
pub use mutants::Mutant;
pub use mutants::mutants;
pub use mutate::{Baseline, Fate, Mutation};
pub use run::Trial;
pub use run::{End, RunOptions, RunReport, Runner};
pub use selection::{FileChecks, SelectedFile, Selection, Wanted};
pub use spot_check::refute_at_random;
pub use tally::Count;
