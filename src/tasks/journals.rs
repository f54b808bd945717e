//! Sets up the journal of a check or a count.

use crate::check::Query;
use crate::journal::{Folder, Header, Job, Journal};
use crate::support::Result;

/// Starts this process's file for a job, and warns of damaged lines in the earlier ones.
pub(super) fn begin(folder: &mut Folder, job: Job, expect_counterexample: bool, query: &Query) -> Result<Journal> {
    let header = Header::new(job, query.domain.range(), query.options.shard, expect_counterexample);
    let journal = Journal::open(folder, &header, query.goal)?;
    if let damaged @ 1.. = journal.known.damaged {
        let warning =
            format!("{damaged} torn or damaged line(s) in the journal were ignored; missing work is done again");
        query.observer.warning(&warning);
    }
    Ok(journal)
}
