//! Journals: finished cubes, recorded so that a run can resume and shards can be merged.
//!
//! Each process appends to a file of its own, so no locks are needed. A line that does not match
//! its checksum is ignored, and its work is done again. docs/cluster.md gives the format.

mod folder;
mod format;
mod records;

pub use folder::{Contents, Folder, StoredJob};
pub use format::{Header, Job, StoredFamily};
pub use records::{Covered, Records};

use crate::engine::EngineName;
use crate::lang::model::{Goal, Scenario};
use crate::support::{Error, Result, Stop, lock};
use format::Record;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// A record reaches the system at once, which outlasts a kill, and the disk at least this often.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

/// One job's journal: what was there at the start, and this process's file.
pub struct Journal {
    pub known: Records,
    key: Box<dyn Fn(usize) -> String + Send + Sync>,
    path: PathBuf,
    file: Mutex<(File, Instant)>,
}

impl Journal {
    /// Starts this process's file for a job with the given goal.
    pub fn open(folder: &mut Folder, header: &Header, goal: &Goal) -> Result<Journal> {
        let known = folder.records_for(header, goal)?;
        let name = format!("{}-{:x}-{:016x}", header.job.stem(), std::process::id(), fastrand::u64(..));
        let path = folder.path.join(name).with_extension(folder::EXTENSION);
        crate::support::files::write_whole(&path, format::line(header).as_bytes())?;
        let file = File::options().append(true).open(&path).map_err(|cause| Error::io("write", &path, cause))?;
        Ok(Journal {
            known,
            key: Box::new(header.keys(goal.signature())),
            path,
            file: Mutex::new((file, Instant::now())),
        })
    }

    /// Records cubes of which the same is known.
    pub fn record(&self, nodes: usize, cubes: &[usize], each: Covered, engine: EngineName) -> Result<(), Stop> {
        self.append(&Record {
            key: (self.key)(nodes),
            nodes,
            cubes: cubes.into(),
            inputs: each.counts.map(|counts| counts.inputs),
            accepted: each.counts.map_or(0, |counts| counts.hits),
            engine: engine.to_string(),
            symmetry_breaking: Some(each.symmetry_breaking),
            by_steps: each.by_steps,
            counterexample: None,
        })
    }

    /// Records a counterexample. It syncs at once, since that is the run's result.
    pub fn record_hit(&self, hit: &Scenario) -> Result<(), Stop> {
        let nodes = hit.graph.nodes();
        let counterexample = Some(hit.to_json());
        self.append(&Record { key: (self.key)(nodes), nodes, counterexample, ..Record::default() })?;
        self.sync()
    }

    fn append(&self, record: &Record) -> Result<(), Stop> {
        let is_due = self.with_file(|(file, synced)| {
            file.write_all(format::line(record).as_bytes()).map(|()| synced.elapsed() >= SYNC_PERIOD)
        })?;
        if is_due { self.sync() } else { Ok(()) }
    }

    /// Waits until all records are on the disk.
    pub fn sync(&self) -> Result<(), Stop> {
        self.with_file(|(file, synced)| file.sync_data().map(|()| *synced = Instant::now()))
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut (File, Instant)) -> std::io::Result<T>) -> Result<T, Stop> {
        work(&mut lock(&self.file)).map_err(|cause| Error::io("write", &self.path, cause).into())
    }
}
