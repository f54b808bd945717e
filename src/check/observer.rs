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
    /// Takes a remark on work that has no report to hold it. The same remark may come several times.
    fn note(&self, _note: &str) {}
    /// Takes word of something that is most likely a mistake, and that does not stop the work.
    fn warning(&self, _warning: &dyn std::fmt::Display) {}
}

impl Observer for () {}

/// Returns the note that a sweep ran without generated code.
pub fn interpreted_note(reason: &str) -> String {
    format!("the sweep ran without generated code, which is slower, because {reason}")
}
