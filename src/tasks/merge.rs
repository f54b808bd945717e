//! The result of a whole run, from the journals of its parts.

use super::tally::Count;
use crate::check::{Counterexample, Domain, Observer, Options, Proof, Report, examine_vacuity};
use crate::circuit::{Partition, Space};
use crate::engine::EngineName;
use crate::journal::{Contents, Covered, Folder, Job, StoredJob};
use crate::lang::load::Check;
use crate::support::{Abort, Budget, Stop, building};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::Path;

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
struct Missing {
    reason: String,
    reruns: Reruns,
}

/// The records do not cover this size of a count.
pub struct MissingCount<'a> {
    pub file: &'a str,
    pub device: &'a str,
    pub nodes: usize,
    pub reason: String,
    pub reruns: Reruns,
}

impl MissingCount<'_> {
    /// Makes the undecided report that stands for it in JUnit and on a page.
    pub fn to_report(&self) -> Report {
        let MissingCount { file, device, nodes, .. } = *self;
        let blank =
            Report::blank(&format!("count of {device}, {nodes} nodes"), "", Domain::within(None, nodes..=nodes));
        Report { reason: Some(self.reason.clone()), file: Some(file.into()), ..blank }
    }
}

/// One result that a folder of journals holds.
pub enum Merged<'a> {
    /// Some files could not be used, so a job may be missing. The text says which, and why.
    Unusable(String),
    Check(Box<Report>),
    /// This remark is about the counts that follow.
    Remark(String),
    Count(Count<'a>),
    MissingCount(MissingCount<'a>),
}

/// Reads a folder of journals, and tells each result as soon as it is known.
pub fn merge(
    folder: &Path,
    options: &Options,
    observer: &dyn Observer,
    mut tell: impl FnMut(Merged),
) -> Result<(), Abort> {
    let Contents { mut jobs, unreadable, ambiguous } =
        building(&options.budget(), || Folder::open(folder)?.contents())?;
    if let damaged @ 1.. = jobs.iter().map(|job| job.records.damaged).sum::<usize>() {
        observer.warning(&format!("{damaged} torn or damaged line(s) were ignored"));
    }
    for (paths, problem) in [
        (unreadable, "is damaged"),
        (ambiguous, "does not say whether it is about the file's check `claim` or about --claim"),
    ] {
        if !paths.is_empty() {
            let paths = paths.iter().map(|path| path.display()).join(", ");
            tell(Merged::Unusable(format!("the first line of {paths} {problem}; run the same command again")));
        }
    }
    jobs.sort_by_key(|job| {
        job.reading.module.checks.iter().position(|check| job.headers[0].job.check.as_ref() == Some(&check.name))
    });
    for job in &jobs {
        let model = &job.reading.module.bundle;
        let version = version_note(job, &jobs);
        if let Some(check) = &job.reading.check {
            for mut report in Merge(job).reports(check, options) {
                report.notes.extend(version.clone());
                report.attribute(model, check, options);
                tell(Merged::Check(Box::new(report)));
            }
        } else {
            for note in model.constants_note().into_iter().chain(version) {
                tell(Merged::Remark(note));
            }
            Merge(job).counts(options).for_each(&mut tell);
        }
    }
    Ok(())
}

/// Tells apart jobs that are written alike, as after an edit of the model.
fn version_note(job: &StoredJob, all: &[StoredJob]) -> Option<String> {
    let wording = |job: &StoredJob| {
        let family = job.reading.family.as_ref().map(|family| (family.name.clone(), family.is_as_numbered()));
        let Job { model, check, subject, .. } = &job.headers[0].job;
        (model.main.clone(), check.clone(), subject.clone(), family, model.constants.clone())
    };
    if all.iter().filter(|other| wording(other) == wording(job)).count() < 2 {
        return None;
    }
    let files = job.headers.iter().map(|header| format!("{}-*", header.job.stem())).unique().join(", ");
    let subject = &job.headers[0].job.subject;
    Some(format!("the folder has several versions of `{subject}`; this one is in the files {files}"))
}

/// A job's records, read as those of one run.
struct Merge<'a>(&'a StoredJob);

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

    /// Returns the inputs of a size, and the sum over its cubes, each taken once.
    fn covered(&self, nodes: usize, budget: &Budget) -> Result<(Space, Covered), Gap> {
        let space = self.domain(nodes..=nodes).space(nodes, self.0.reading.goal.signature(), budget);
        let space = space.map_err(Gap::Stopped)?;
        let partition = Partition::fixed(&space);
        let mut sum = Covered::NOTHING;
        let mut open = BTreeSet::new();
        for (cube, owner) in partition.deal(self.shards()).into_iter().enumerate() {
            match self.0.records.finished(nodes, cube) {
                Some(covered) => sum += covered,
                None => drop(open.insert(owner)),
            }
        }
        if open.is_empty() { Ok((space, sum)) } else { Err(Gap::Shards(open)) }
    }

    fn rerun(&self, shards: BTreeSet<usize>) -> Missing {
        let reruns: Reruns = shards.into_iter().map(|index| format!("{index}/{}", self.shards())).collect();
        let what = if self.shards() == 1 { "the command".into() } else { format!("shard {}", reruns.join(", ")) };
        Missing { reason: format!("the records do not cover every input; rerun {what}"), reruns }
    }

    /// Returns the count of each size, or what is missing of it.
    fn counts(&self, options: &Options) -> impl Iterator<Item = Merged<'_>> {
        let budget = options.budget();
        let file = &self.0.reading.module.bundle.main;
        let device = &self.0.headers[0].job.subject;
        let family = self.0.reading.family.as_deref();
        self.sizes().into_iter().map(move |nodes| {
            let uncounted = || Gap::Shards((0..self.shards()).collect());
            let counts = self.covered(nodes, &budget).and_then(|(_, covered)| covered.counts.ok_or_else(uncounted));
            let Missing { reason, reruns } = match counts {
                Ok(counts) => return Merged::Count(Count { file, device, family, shard: None, nodes, counts }),
                Err(Gap::Shards(shards)) => self.rerun(shards),
                Err(Gap::Stopped(stop)) => Missing { reason: stop.to_string(), reruns: Reruns::new() },
            };
            Merged::MissingCount(MissingCount { file, device, nodes, reason, reruns })
        })
    }

    /// Returns one report for each expectation and each run of sizes. Sizes that were asked for apart, such as 5 and 8, are
    /// reported apart.
    fn reports(&self, check: &Check, options: &Options) -> Vec<Report> {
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

    fn report(&self, check: &Check, sizes: RangeInclusive<usize>, options: &Options) -> Report {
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
                Ok((space, covered)) if open_shards.is_empty() => {
                    report.engine = self.0.records.engine(nodes);
                    let goal = &self.0.reading.goal;
                    report.proofs.push(Proof::new(goal, &domain, &space, report.engine, covered, &budget));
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
        report.reruns = missing.map_or(Reruns::new(), |missing| missing.reruns);
        report
    }
}
