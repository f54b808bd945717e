//! Counts the inputs that a device accepts.

use crate::check::{Portfolio, Query, Workload, interpreted_note};
use crate::engine::{Counts, Task};
use crate::support::Stop;

/// Counts ordered graphs, so it never breaks symmetry. With a shard, it counts only that part.
pub fn count(query: &Query, nodes: usize) -> Result<Counts, Stop> {
    let query = Query { task: Task::Count, ..*query };
    let workload = Workload::new(&query, nodes)?;
    let mut covered = workload.recorded;
    if workload.share() > 0.0 {
        query.observer.started(nodes, query.options.engine_name(), 0, 0.0);
        let settlement = Portfolio::new(&query).decide(query.goal, &workload)?;
        settlement.handicap.into_iter().for_each(|reason| query.observer.note(&interpreted_note(reason)));
        covered += settlement.covered;
    }
    covered.counts.ok_or_else(|| Stop::Failed("the journal has a record without a count".into()))
}
