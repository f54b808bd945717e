//! What a library user's callback hears of a search.

use crate::graph::Graph;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// What a running call tells the callback of [`Options::on_progress`](crate::Options::on_progress).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// Work on one size has begun or has advanced. The count starts again when another engine takes over.
    #[non_exhaustive]
    Working {
        /// The graphs have this many nodes.
        nodes: usize,
        /// This many parts of the work are done.
        done: usize,
        /// The work has this many parts. It is 0 if there is no telling how long the work takes.
        total: usize,
    },
    /// One size has no counterexample.
    #[non_exhaustive]
    Proved {
        /// The graphs have this many nodes.
        nodes: usize,
    },
    /// There is a counterexample, and the search goes on for a smaller one.
    #[non_exhaustive]
    Found {
        /// This is the smallest one so far.
        graph: &'a Graph,
    },
}

/// The assertion keeps the options usable in `catch_unwind`, as they are without a callback.
#[derive(Clone)]
pub struct Callback(Arc<AssertUnwindSafe<Box<Function>>>);

type Function = dyn Fn(Progress) + Send + Sync;

impl Callback {
    pub fn new(function: impl Fn(Progress) + Send + Sync + 'static) -> Callback {
        Callback(Arc::new(AssertUnwindSafe(Box::new(function))))
    }

    pub fn call(&self, progress: Progress) {
        (self.0.0)(progress);
    }
}

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}
