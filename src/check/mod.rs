//! Answers a check: walks the sizes, chooses engines, and replays and shrinks what they find.

#[cfg(feature = "z3")]
mod all_sizes;
mod auto;
mod census;
mod climb;
mod counterexample;
mod estimate;
mod explain;
mod hunter;
mod isomorphism;
mod mutate;
mod options;
mod sketch;
mod steps;
mod translations;
mod vacuity;
mod verdict;

pub use census::{count, find};
pub use counterexample::Counterexample;
pub use estimate::{Estimate, estimate};
pub use explain::{Window, replay_story, run_story};
pub use mutate::{Fate, Mutation};
pub use options::{EngineChoice, Options, Shard, Sizes, Solver};
pub use translations::translation_checks;
pub use vacuity::examine_vacuity;
pub use verdict::{Proof, Report, Verdict};

use crate::error::Result;
use crate::journal::Journal;
use crate::load::Check;
use crate::model::Goal;
use climb::Climb;

/// Hears of a search's progress, from any thread.
pub trait Observer: Sync {
    /// Work on so many cubes, of so many inputs each, begins. Without cubes, there is no telling how long it takes.
    fn started(&self, _nodes: usize, _engine: &str, _cubes: usize, _cube_size: f64) {}
    fn cube_finished(&self) {}
    fn proved(&self, _proof: &Proof) {}
    /// The hunter has a counterexample, and smaller sizes are still open.
    fn found(&self, _counterexample: &Counterexample) {}
}

impl Observer for () {}

pub fn check(check: &Check, options: &Options, journal: Option<&Journal>, observer: &dyn Observer) -> Result<Report> {
    options.validate()?;
    let (budget, sizes) = (options.budget(), options.sizes(check.bound));
    let mut report = Report::new(check, sizes.clone());
    #[cfg(feature = "z3")]
    if options.all_sizes {
        match all_sizes::prove(&check.claim, &budget) {
            Ok(()) => (report.all_sizes, report.engine) = (true, "smt".into()),
            Err(reason) => report.notes.push(format!("not proved for all sizes: {reason}; the bounded check follows")),
        }
    }
    if !report.all_sizes || options.certify.is_some() {
        let goal = Goal::Refute(check.claim.clone());
        let climb = Climb { journal, observer, ..Climb::new(&check.name, &goal, options, &budget) };
        climb.run(&mut report);
    }
    examine_vacuity(check, options, &budget, &mut report);
    Ok(report)
}
