//! What regfix does with a model besides answering one check.

mod count;
mod estimate;
mod export;
mod find;
mod merge;
mod mutate;
mod spot_check;
mod translations;

pub use count::count;
pub use estimate::{Estimate, estimate};
pub use export::export;
pub use find::find;
pub use merge::{Merge, Missing};
pub use mutate::{MutantStatus, Mutation};
pub use spot_check::refute_at_random;
pub use translations::translation_checks;
