//! What a format's reader yields.

use crate::graph::Graph;
use crate::support::Result;

/// A graph, or the reason why it is invalid, and the line where it starts.
pub(super) struct Entry {
    pub line: usize,
    pub graph: Result<Graph>,
}

/// What a reader finds next: an entry, the end of the input, or an error that it cannot read past.
pub(super) type Next = Result<Option<Entry>>;
