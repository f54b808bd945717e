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
mod merge;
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
pub use merge::{Merge, rerun_reason};
pub use mutate::{Fate, Mutation};
pub use options::{EngineChoice, Options, Sizes, Solver};
pub use translations::translation_checks;
pub use vacuity::examine_vacuity;
pub use verdict::{Proof, Report, Verdict};

use crate::error::Result;
use crate::journal::Journal;
use crate::limits::Stop;
use crate::load::Check;
use climb::Climb;

/// Hears of a search's progress, from any thread.
pub trait Observer: Sync {
    /// Work on so many cubes, of so many inputs each, begins. Without cubes, there is no telling how long it takes.
    fn started(&self, _nodes: usize, _engine: &str, _cubes: usize, _cube_size: f64) {}
    fn cube_finished(&self) {}
    fn proved(&self, _proof: &Proof) {}
    /// The hunter has a counterexample, and smaller sizes are still open.
    fn found(&self, _counterexample: &Counterexample) {}
    /// A remark on work that has no report to hold it.
    fn note(&self, _note: &str) {}
}

impl Observer for () {}

fn interpreted_note(reason: &str) -> String {
    format!("the sweep ran without generated code, which is slower, because {reason}")
}

pub fn check(check: &Check, options: &Options, journal: Option<&Journal>, observer: &dyn Observer) -> Result<Report> {
    options.validate()?;
    let (budget, sizes) = (options.budget(), options.sizes(check.bound));
    let mut report = Report::new(check, sizes.clone());
    #[cfg(feature = "z3")]
    let for_all_sizes = options.all_sizes
        && all_sizes::prove(&check.claim, &budget)
            .inspect_err(|reason| {
                report.notes.push(format!("not proved for all sizes: {reason}; the bounded check follows"))
            })
            .is_ok();
    #[cfg(not(feature = "z3"))]
    let for_all_sizes = false;
    if for_all_sizes && options.certify.is_none() {
        (report.all_sizes, report.engine) = (true, "smt".into());
    } else {
        let goal = check.goal();
        Climb { journal, observer, ..Climb::new(&check.name, &goal, options, &budget) }.run(&mut report);
        // Whoever asks for certificates does not take Z3's word alone.
        report.all_sizes = for_all_sizes && report.certified;
        match report.verdict() {
            Verdict::Unknown if for_all_sizes => {
                report.notes.push("Z3 proved it for every size, without a certificate".into())
            }
            Verdict::Counterexample if for_all_sizes => {
                report.notes.push(Stop::bug("Z3 proved this claim for every size").to_string())
            }
            _ => {}
        }
    }
    examine_vacuity(check, options, &budget, &mut report);
    Ok(report)
}
