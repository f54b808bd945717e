//! `regfix merge`: the result of a whole run, from the journals of its parts.

use super::record::{Contents, Header};
use super::{journal_files, stem};
use crate::check::{Counterexample, Proof, Report};
use crate::circuit::Space;
use crate::engine::Tally;
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::load::{Check, Module};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The shards, as `I/K`, that have cubes left.
pub type Reruns = Vec<String>;

pub enum Merged {
    Check(Box<Report>, Module, Reruns),
    /// A device and one size, with its tally if the records cover it.
    Count(String, usize, Result<Tally, Reruns>),
    /// Files that no longer say what job they belong to.
    Unreadable(Vec<PathBuf>),
}

/// Every job in a folder, and how many lines were damaged.
pub fn merge(folder: &Path, budget: &Budget) -> Result<(Vec<Merged>, usize)> {
    let paths = journal_files(folder)?;
    if paths.is_empty() {
        return Err(Error::new(format!("{} has no journals", folder.display()))
            .hint("run `check` or `count` with --journal first"));
    }
    let (mut merged, mut damaged) = (Vec::new(), 0);
    for paths in paths.chunk_by(|a, b| stem(a) == stem(b)) {
        let headers: Vec<Header> =
            paths.iter().filter_map(|path| Header::read(path).transpose()).collect::<Result<_>>()?;
        let Some(Header { job, expect_counterexample, .. }) = headers.first() else {
            merged.push(Merged::Unreadable(paths.into()));
            continue;
        };
        let module = Module::unpack(&job.model)?;
        let check = job.check.as_ref().map(|name| module.stored_check(name, &job.subject)).transpose()?;
        let signature = match &check {
            Some(check) => check.claim.signature.clone(),
            None => module.device(&job.subject)?.signature(&module.scope.labels),
        };
        let mut contents = Contents::new(job, &signature);
        paths.iter().try_for_each(|path| contents.read(path))?;
        damaged += contents.damaged;
        let sizes: BTreeSet<usize> = headers.iter().flat_map(|header| header.sizes.clone()).collect();
        let shards = headers.iter().filter_map(|header| header.shard).map(|shard| shard.count).max().unwrap_or(1);
        let ledger = Ledger { contents, shards };
        let Some(check) = check else {
            merged.extend(sizes.into_iter().map(|nodes| {
                Merged::Count(job.subject.clone(), nodes, ledger.tally(nodes).map_err(|open| ledger.name(open)))
            }));
            continue;
        };
        let check = Check { expect_counterexample: *expect_counterexample, ..check };
        // Sizes that were asked for apart, such as 5 and 8, are reported apart.
        for (_, run) in &sizes.into_iter().enumerate().chunk_by(|(index, nodes)| nodes - index) {
            let run: Vec<usize> = run.map(|(_, nodes)| nodes).collect();
            let (report, reruns) = ledger.report(&check, run[0]..=run[run.len() - 1], budget);
            merged.push(Merged::Check(Box::new(report), module.clone(), reruns));
        }
    }
    merged.sort_by_key(|merged| match merged {
        Merged::Check(report, module, _) => module.checks.iter().position(|check| check.name == report.name),
        _ => None,
    });
    Ok((merged, damaged))
}

struct Ledger {
    contents: Contents,
    shards: usize,
}

impl Ledger {
    /// The sum over a size's cubes, each taken once; or the shards that own the missing ones.
    fn tally(&self, nodes: usize) -> Result<Tally, BTreeSet<usize>> {
        let (mut sum, mut open) = (Tally::default(), BTreeSet::new());
        for (cube, owner) in self.contents.partition(nodes).deal(self.shards).into_iter().enumerate() {
            match self.contents.finished(nodes, cube) {
                Some(tally) => sum += tally,
                None => drop(open.insert(owner)),
            }
        }
        if open.is_empty() { Ok(sum) } else { Err(open) }
    }

    fn name(&self, shards: BTreeSet<usize>) -> Reruns {
        shards.into_iter().map(|index| format!("{index}/{}", self.shards)).collect()
    }

    fn report(&self, check: &Check, sizes: std::ops::RangeInclusive<usize>, budget: &Budget) -> (Report, Reruns) {
        let (mut report, mut open) = (Report::new(check, sizes.clone()), BTreeSet::new());
        report.engine = "journal".into();
        for nodes in sizes {
            if let Some(hit) = self.contents.hits.get(&nodes) {
                match Counterexample::confirm(&check.name, &check.claim, hit.clone(), "journal", budget) {
                    Ok(counterexample) => report.counterexample = Some(counterexample),
                    Err(stop) => report.reason = Some(stop.to_string()),
                }
                break;
            }
            open.extend(self.tally(nodes).err().unwrap_or_default());
            if open.is_empty() {
                report.engine = self.contents.engines.get(&nodes).cloned().unwrap_or_default();
                let inputs = Space::new(nodes, &check.claim.signature).inputs();
                report.proofs.push(Proof {
                    nodes,
                    inputs,
                    engine: report.engine.clone(),
                    by_steps: false,
                    broke_symmetry: false,
                    time: Default::default(),
                });
            }
        }
        let reruns = self.name(open);
        if !reruns.is_empty() {
            report
                .reason
                .get_or_insert(format!("the records do not cover every input; rerun shard {}", reruns.join(", ")));
        }
        crate::check::examine_vacuity(check, &crate::check::Options::new(), budget, &mut report);
        (report, reruns)
    }
}
