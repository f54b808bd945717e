//! The result of a whole run, from the journals of its parts.

use crate::check::{Counterexample, Domain, Options, Proof, Report, examine_vacuity};
use crate::circuit::Partition;
use crate::engine::{Counts, EngineName};
use crate::journal::{Covered, StoredJob};
use crate::lang::load::Check;
use crate::support::{Budget, Stop};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// The shards, as `I/K`, that have cubes left.
pub type Reruns = Vec<String>;

/// Why the records do not settle a size.
enum Gap {
    /// These shards, by their indices, have cubes left.
    Shards(BTreeSet<usize>),
    /// The size's cubes could not be listed within the limits.
    Stopped(Stop),
}

/// What is missing of a merged result.
pub struct Missing {
    pub reason: String,
    pub reruns: Reruns,
}

/// A job's records, read as those of one run.
pub struct Merge<'a>(pub &'a StoredJob);

impl Merge<'_> {
    fn sizes(&self) -> BTreeSet<usize> {
        self.0.headers.iter().flat_map(|header| self.domain(header.sizes.clone()).sizes).collect()
    }

    fn domain(&self, sizes: RangeInclusive<usize>) -> Domain {
        Domain::within(self.0.reading.family.clone(), sizes)
    }

    fn shards(&self) -> usize {
        self.0.headers.iter().filter_map(|header| header.shard).map(|shard| shard.count).max().unwrap_or(1)
    }

    /// Returns the sum over a size's cubes, each taken once.
    fn covered(&self, nodes: usize, budget: &Budget) -> Result<Covered, Gap> {
        let space = self.domain(nodes..=nodes).space(nodes, self.0.reading.goal.signature(), budget);
        let partition = Partition::fixed(&space.map_err(Gap::Stopped)?);
        let (mut sum, mut open) = (Covered::NOTHING, BTreeSet::new());
        for (cube, owner) in partition.deal(self.shards()).into_iter().enumerate() {
            match self.0.records.finished(nodes, cube) {
                Some(covered) => sum += covered,
                None => drop(open.insert(owner)),
            }
        }
        if open.is_empty() { Ok(sum) } else { Err(Gap::Shards(open)) }
    }

    fn rerun(&self, shards: BTreeSet<usize>) -> Missing {
        let reruns: Reruns = shards.into_iter().map(|index| format!("{index}/{}", self.shards())).collect();
        let what = if self.shards() == 1 { "the command".into() } else { format!("shard {}", reruns.join(", ")) };
        Missing { reason: format!("the records do not cover every input; rerun {what}"), reruns }
    }

    /// Each size, with its counts if the records cover it.
    pub fn counts(&self, options: &Options) -> impl Iterator<Item = (usize, Result<Counts, Missing>)> {
        let budget = options.budget();
        self.sizes().into_iter().map(move |nodes| {
            let uncounted = || Gap::Shards((0..self.shards()).collect());
            let counts = self.covered(nodes, &budget).and_then(|covered| covered.counts.ok_or_else(uncounted));
            let missing = |gap| match gap {
                Gap::Shards(shards) => self.rerun(shards),
                Gap::Stopped(stop) => Missing { reason: stop.to_string(), reruns: Reruns::new() },
            };
            (nodes, counts.map_err(missing))
        })
    }

    /// One report for each expectation and each run of sizes. Sizes that were asked for apart, such as 5 and 8, are
    /// reported apart.
    pub fn reports(&self, check: &Check, options: &Options) -> Vec<(Report, Reruns)> {
        let sizes: Vec<usize> = self.sizes().into_iter().collect();
        let expectations = self.0.headers.iter().map(|header| header.expect_counterexample).sorted().dedup();
        let report = |(expect_counterexample, run): (bool, &[usize])| {
            self.report(&Check { expect_counterexample, ..check.clone() }, run[0]..=run[run.len() - 1], options)
        };
        expectations
            .cartesian_product(sizes.chunk_by(|&a, &b| self.domain(a..=b).sizes.len() == 2).collect_vec())
            .map(report)
            .collect()
    }

    fn report(&self, check: &Check, sizes: RangeInclusive<usize>, options: &Options) -> (Report, Reruns) {
        let domain = self.domain(sizes);
        let budget = options.budget();
        let mut report = Report::new(check, domain.clone());
        report.engine = EngineName::Journal;
        let mut open_shards = BTreeSet::new();
        let mut stopped = None;
        for &nodes in &domain.sizes {
            if let Some(hit) = self.0.records.hit(nodes) {
                match Counterexample::confirm(
                    &check.name,
                    &check.claim,
                    &domain,
                    hit.clone(),
                    EngineName::Journal,
                    &budget,
                ) {
                    Ok(counterexample) => report.counterexample = Some(counterexample),
                    Err(stop) => report.reason = Some(stop.to_string()),
                }
                break;
            }
            // A larger size may still have a counterexample on record.
            if stopped.is_some() {
                continue;
            }
            match self.covered(nodes, &budget) {
                Ok(covered) if open_shards.is_empty() => {
                    report.engine = self.0.records.engine(nodes);
                    let goal = &self.0.reading.goal;
                    report.proofs.push(Proof::new(goal, &domain, nodes, report.engine, covered, &budget));
                }
                Ok(_) => {}
                Err(Gap::Shards(shards)) => open_shards.extend(shards),
                Err(Gap::Stopped(stop)) => stopped = Some(format!("at {nodes} nodes, {stop}")),
            }
        }
        let missing = (!open_shards.is_empty()).then(|| self.rerun(open_shards));
        let reasons = missing.iter().map(|missing| &missing.reason).chain(&stopped).join("; ");
        if !reasons.is_empty() {
            report.reason.get_or_insert(reasons);
        }
        examine_vacuity(check, options, &budget, &mut report);
        (report, missing.map_or(Reruns::new(), |missing| missing.reruns))
    }
}
