//! Tells a library user's callback how a search goes.

use super::counterexample::Counterexample;
use super::observer::Observer;
use super::options::Options;
use super::progress::Progress;
use super::report::Proof;
use crate::engine::EngineName;
use crate::support::lock;
use std::sync::Mutex;

/// Hears of one call's search, and passes that on as [`Progress`].
pub struct Relay<'a> {
    options: &'a Options,
    /// The lock is held during each call of the callback, so that calls come one at a time and in order.
    work: Mutex<Work>,
}

#[derive(Default)]
struct Work {
    nodes: usize,
    done: usize,
    total: usize,
}

impl Relay<'_> {
    pub fn new(options: &Options) -> Relay<'_> {
        Relay { options, work: Mutex::default() }
    }

    fn send<'p>(&self, progress: impl FnOnce(&mut Work) -> Progress<'p>) {
        if let Some(callback) = &self.options.callback {
            let mut work = lock(&self.work);
            callback.call(progress(&mut work));
        }
    }
}

impl Observer for Relay<'_> {
    fn started(&self, nodes: usize, _: EngineName, cubes: usize, _: f64) {
        self.send(|work| {
            *work = Work { nodes, done: 0, total: cubes };
            Progress::Working { nodes, done: 0, total: cubes }
        });
    }

    fn cube_finished(&self) {
        self.send(|work| {
            work.done += 1;
            Progress::Working { nodes: work.nodes, done: work.done, total: work.total }
        });
    }

    fn proved(&self, proof: &Proof) {
        self.send(|_| Progress::Proved { nodes: proof.nodes });
    }

    fn found(&self, counterexample: &Counterexample) {
        self.send(|_| Progress::Found { graph: &counterexample.explanation.graph });
    }
}
