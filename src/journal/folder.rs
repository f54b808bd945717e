//! Sorts the files of a folder into jobs, by what their claims mean.
//!
//! Names can resolve differently for the same texts, so no stored digest decides what a file is about. Each header
//! holds its whole model. That is loaded again, and two files belong together if their checks have the same name and
//! their goals are built alike, on the same family. An edit that leaves a goal as it is therefore loses no work.

use super::format::{Header, Job, StoredFamily};
use super::records::Records;
use crate::graph::Family;
use crate::lang::load::{Check, Module};
use crate::lang::model::Goal;
use crate::support::{Error, Result};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

pub(super) const EXTENSION: &str = "journal";

/// One thing that a stored job can be about.
pub struct Reading {
    pub module: Module,
    /// This is `None` for a count.
    pub check: Option<Check>,
    pub goal: Goal,
    pub family: Option<Arc<Family>>,
    family_digest: Option<String>,
}

impl Reading {
    fn is_about(&self, goal: &Goal, family_digest: &Option<String>) -> bool {
        self.family_digest == *family_digest && self.goal.is_same(goal)
    }
}

/// The files about one goal.
pub struct StoredJob {
    pub reading: Rc<Reading>,
    pub headers: Vec<Header>,
    pub records: Records,
}

/// All that a folder holds.
#[derive(Default)]
pub struct Contents {
    pub jobs: Vec<StoredJob>,
    /// Files whose first line is damaged, and whose command has not been run again.
    pub unreadable: Vec<PathBuf>,
    /// Files of version 1 that fit both a check called `claim` and `--claim`, if neither has been run again.
    pub ambiguous: Vec<PathBuf>,
}

pub struct Folder {
    pub(super) path: PathBuf,
    /// Each file with its header, which is `None` if it is damaged.
    files: Vec<(PathBuf, Option<Header>)>,
    /// What each job can be about, by the job's fingerprint.
    readings: HashMap<String, Vec<Rc<Reading>>>,
}

fn stem(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()?.split('-').next()).unwrap_or_default()
}

fn readings(job: &Job) -> Result<Vec<Rc<Reading>>> {
    let module = Module::unpack(&job.model)?;
    let family = job.on.as_ref().map(StoredFamily::open).transpose()?.map(Arc::new);
    let reading = |check: Option<Check>, goal: Goal| {
        Rc::new(Reading {
            module: module.clone(),
            check,
            family: family.clone(),
            family_digest: job.family_digest(),
            goal,
        })
    };
    let Some(name) = &job.check else { return Ok(vec![reading(None, module.acceptance(&job.subject)?)]) };
    let checks = module.stored_checks(name, &job.subject, job.origin)?;
    Ok(checks.into_iter().map(|check| reading(Some(check.clone()), check.goal())).collect())
}

impl Folder {
    /// Reads the first line of each file.
    pub fn open(path: &Path) -> Result<Folder> {
        let entries = std::fs::read_dir(path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
        let mut paths = entries.map_err(|cause| Error::io("read", path, cause))?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
        paths.sort();
        let files = paths.into_iter().map(|path| Header::read(&path).map(|header| (path, header)));
        Ok(Folder { path: path.into(), files: files.collect::<Result<_>>()?, readings: HashMap::new() })
    }

    /// Works like [`Folder::open`], but first makes the folder if need be.
    pub fn create(path: &Path) -> Result<Folder> {
        std::fs::create_dir_all(path).map_err(|cause| Error::io("write", path, cause))?;
        Folder::open(path)
    }

    fn readings(&mut self, job: &Job) -> Result<Vec<Rc<Reading>>> {
        let fingerprint = job.fingerprint();
        if !self.readings.contains_key(&fingerprint) {
            self.readings.insert(fingerprint.clone(), readings(job)?);
        }
        Ok(self.readings[&fingerprint].clone())
    }

    /// Reads the headers and records of the files about a goal. `own` is the header of a file that is about to be
    /// added.
    fn records(&mut self, job: &Job, goal: &Goal, own: Option<&Header>) -> Result<(Vec<Header>, Records)> {
        let family_digest = job.family_digest();
        let mut headers = Vec::new();
        let mut records = Records::default();
        let own_fingerprint = own.map(|own| own.job.fingerprint());
        let named = self.files.iter().filter_map(|(path, header)| Some((path, header.as_ref()?)));
        let named = named.filter(|(_, header)| header.job.check == job.check);
        for (path, header) in named.map(|(path, header)| (path.clone(), header.clone())).collect::<Vec<_>>() {
            // A model that no longer loads is about nothing that could be asked now.
            let is_about_it = Some(header.job.fingerprint()) == own_fingerprint
                || matches!(self.readings(&header.job).as_deref(), Ok([only]) if only.is_about(goal, &family_digest));
            if is_about_it {
                records.read(&path, &header, goal)?;
                headers.push(header);
            }
        }
        // From version 2 on, a record's key alone shows which job it is from.
        for (path, _) in self.files.iter().filter(|(_, header)| header.is_none()) {
            let mut siblings = own.into_iter().chain(&headers).filter(|header| !header.is_version_1());
            if let Some(sibling) = siblings.find(|header| header.job.stem() == stem(path)) {
                records.read(path, sibling, goal)?;
            }
        }
        Ok((headers, records))
    }

    pub(super) fn records_for(&mut self, header: &Header, goal: &Goal) -> Result<Records> {
        Ok(self.records(&header.job, goal, Some(header))?.1)
    }

    /// Loads every job's model, and reads every record.
    pub fn contents(mut self) -> Result<Contents> {
        if self.files.is_empty() {
            let error = Error::new(format!("{} has no journals", self.path.display()));
            return Err(error.hint("run `check` or `count` with --journal first"));
        }
        let mut contents = Contents::default();
        for (path, header) in self.files.clone() {
            let Some(Header { job, .. }) = header else {
                contents.unreadable.push(path);
                continue;
            };
            let [reading] = &self.readings(&job)?[..] else {
                contents.ambiguous.push(path);
                continue;
            };
            let is_known = |known: &StoredJob| {
                known.headers[0].job.check == job.check && known.reading.is_about(&reading.goal, &reading.family_digest)
            };
            if !contents.jobs.iter().any(is_known) {
                let (headers, records) = self.records(&job, &reading.goal, None)?;
                contents.jobs.push(StoredJob { reading: reading.clone(), headers, records });
            }
        }
        let stems: Vec<String> =
            contents.jobs.iter().flat_map(|job| &job.headers).map(|header| header.job.stem()).collect();
        for paths in [&mut contents.unreadable, &mut contents.ambiguous] {
            paths.retain(|path| !stems.iter().any(|known| known == stem(path)));
        }
        Ok(contents)
    }
}
