//! Counts the inputs that a device accepts.

use crate::check::{Observer, Options, Portfolio, Query, Workload, interpreted_note};
use crate::engine::{Counts, Task};
use crate::journal::Journal;
use crate::lang::model::Goal;
use crate::support::{Budget, Stop};

/// Counts ordered graphs, so it never breaks symmetry. With a shard, it counts only that part.
pub fn count(
    goal: &Goal,
    nodes: usize,
    options: &Options,
    budget: &Budget,
    journal: Option<&Journal>,
    observer: &dyn Observer,
) -> Result<Counts, Stop> {
    let query =
        Query { task: Task::Count, break_symmetry: false, journal, observer, ..Query::new("", goal, options, budget) };
    let workload = Workload::new(&query, nodes);
    let mut covered = workload.recorded;
    if workload.share() > 0.0 {
        observer.started(nodes, options.engine_name(), 0, 0.0);
        let settlement = Portfolio::new(&query, nodes).decide(goal, &workload)?;
        settlement.handicap.into_iter().for_each(|reason| observer.note(&interpreted_note(reason)));
        covered += settlement.covered;
    }
    covered.counts.ok_or_else(|| Stop::Failed("the journal has a record without a count".into()))
}
