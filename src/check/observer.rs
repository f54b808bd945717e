//! How a caller follows a search.

use super::counterexample::Counterexample;
use super::report::Proof;
use crate::engine::EngineName;

/// Hears of a search's progress, from any thread.
pub trait Observer: Sync {
    /// Work on so many cubes, of so many inputs each, begins. Without cubes, there is no telling how long it takes.
    fn started(&self, _nodes: usize, _engine: EngineName, _cubes: usize, _cube_size: f64) {}
    fn cube_finished(&self) {}
    fn proved(&self, _proof: &Proof) {}
    /// The hunter has a counterexample, and smaller sizes are still open.
    fn found(&self, _counterexample: &Counterexample) {}
    /// A remark on work that has no report to hold it.
    fn note(&self, _note: &str) {}
}

impl Observer for () {}

/// The remark on an engine's handicap.
pub fn interpreted_note(reason: &str) -> String {
    format!("the sweep ran without generated code, which is slower, because {reason}")
}
