//! Counts each size in turn, with a journal if one is wanted.

use super::acceptance::Acceptance;
use super::journals;
use crate::circuit::Shard;
use crate::engine::Counts;
use crate::graph::Family;
use crate::journal::{Folder, Job, StoredFamily};
use crate::lang::load::{Bundle, Origin};
use crate::support::{Abort, Stop, building};
use std::path::Path;

/// The count of one size, with what it is a count of.
pub struct Count<'a> {
    pub file: &'a str,
    pub device: &'a str,
    pub family: Option<&'a Family>,
    pub shard: Option<Shard>,
    pub nodes: usize,
    pub counts: Counts,
}

impl<'a> Acceptance<'a> {
    /// Begins the journal. The iterator then counts one size at each step, and an error says at which size it gave up.
    pub fn tally<'s>(
        &'s self,
        model: &'s Bundle,
        journal_folder: Option<&Path>,
    ) -> Result<impl Iterator<Item = Result<Count<'s>, (usize, Stop)>> + use<'s, 'a>, Abort> {
        let query = self.counting();
        let family = self.domain.family.as_deref();
        let begin = |folder| {
            let job = Job {
                model: model.clone(),
                check: None,
                subject: self.device.into(),
                on: family.map(StoredFamily::new),
                origin: Some(Origin::CommandLine),
            };
            building(query.budget, || journals::begin(&mut Folder::create(folder)?, job, false, &query))
        };
        let journal = journal_folder.map(begin).transpose()?;
        Ok(self.domain.sizes.iter().map(move |&nodes| {
            let counts = self.count(nodes, journal.as_ref()).map_err(|stop| (nodes, stop))?;
            Ok(Count { file: &model.main, device: self.device, family, shard: self.options.shard, nodes, counts })
        }))
    }
}
