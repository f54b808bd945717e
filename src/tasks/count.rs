//! Counts the inputs that a device accepts.

use super::acceptance::Acceptance;
use crate::check::{Portfolio, Query, Workload, interpreted_note};
use crate::engine::{Counts, Task};
use crate::journal::Journal;
use crate::support::Stop;

impl Acceptance<'_> {
    /// Returns the query that counts. It counts ordered graphs, so it never breaks symmetry.
    pub fn counting(&self) -> Query<'_> {
        Query { task: Task::Count, ..self.query() }
    }

    /// Counts at one size. With a shard, it counts only that part.
    pub fn count(&self, nodes: usize, journal: Option<&Journal>) -> Result<Counts, Stop> {
        let query = Query { journal, ..self.counting() };
        let workload = Workload::new(&query, nodes)?;
        let mut covered = workload.recorded;
        if workload.share() > 0.0 {
            query.observer.started(nodes, query.options.engine_name(), 0, 0.0);
            let settlement = Portfolio::new(&query).decide(query.goal, &workload)?;
            if let Some(reason) = settlement.why_interpreted {
                query.observer.note(&interpreted_note(reason));
            }
            covered += settlement.covered;
        }
        covered.counts.ok_or_else(|| Stop::Failed("the journal has a record without a count".into()))
    }
}
