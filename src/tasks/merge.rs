//! The result of a whole run, from the journals of its parts.

use crate::check::{Counterexample, Domain, Options, Proof, Report, examine_vacuity};
use crate::circuit::Partition;
use crate::engine::{Counts, EngineName};
use crate::journal::{Covered, StoredJob};
use crate::lang::load::Check;
use crate::support::Budget;
use itertools::Itertools;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// The shards, as `I/K`, that have cubes left.
pub type Reruns = Vec<String>;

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

    /// The sum over a size's cubes, each taken once; or the shards that own the missing ones.
    fn covered(&self, nodes: usize) -> Result<Covered, BTreeSet<usize>> {
        let space = self.domain(nodes..=nodes).space(nodes, self.0.reading.goal.signature(), &Budget::default());
        let partition = Partition::fixed(&space.map_err(|_| BTreeSet::from_iter(0..self.shards()))?);
        let (mut sum, mut open) = (Covered::NOTHING, BTreeSet::new());
        for (cube, owner) in partition.deal(self.shards()).into_iter().enumerate() {
            match self.0.records.finished(nodes, cube) {
                Some(covered) => sum += covered,
                None => drop(open.insert(owner)),
            }
        }
        if open.is_empty() { Ok(sum) } else { Err(open) }
    }

    fn name(&self, shards: BTreeSet<usize>) -> Reruns {
        shards.into_iter().map(|index| format!("{index}/{}", self.shards())).collect()
    }

    /// Each size, with its counts if the records cover it.
    pub fn counts(&self) -> impl Iterator<Item = (usize, Result<Counts, Reruns>)> {
        let counts = |covered: Covered| covered.counts.ok_or_else(|| (0..self.shards()).collect());
        self.sizes()
            .into_iter()
            .map(move |nodes| (nodes, self.covered(nodes).and_then(counts).map_err(|open| self.name(open))))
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
        let (domain, mut open, budget) = (self.domain(sizes), BTreeSet::new(), options.budget());
        let mut report = Report::new(check, domain.clone());
        report.engine = EngineName::Journal;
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
            match self.covered(nodes) {
                Ok(covered) if open.is_empty() => {
                    report.engine = self.0.records.engine(nodes);
                    report.proofs.push(Proof::new(
                        &self.0.reading.goal,
                        &domain,
                        nodes,
                        report.engine,
                        covered,
                        &budget,
                    ));
                }
                other => open.extend(other.err().unwrap_or_default()),
            }
        }
        let reruns = self.name(open);
        if !reruns.is_empty() {
            report.reason.get_or_insert(rerun_reason(&reruns));
        }
        examine_vacuity(check, options, &budget, &mut report);
        (report, reruns)
    }
}

/// Why a merged result is unknown.
pub fn rerun_reason(reruns: &Reruns) -> String {
    let what = if reruns == &["0/1"] { "the command".into() } else { format!("shard {}", reruns.join(", ")) };
    format!("the records do not cover every input; rerun {what}")
}
