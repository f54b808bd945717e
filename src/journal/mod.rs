//! Journals: finished cubes, recorded so that a run can resume and shards can be merged.
//!
//! Each process appends to a file of its own, so no locks are needed. A line that does not match
//! its checksum is ignored, and its work is done again. docs/cluster.md gives the format.

mod merge;
mod record;

pub use merge::{Merged, merge};
pub use record::{Header, Job};

use crate::engine::Tally;
use crate::error::{Error, Result};
use crate::graph::{Graph, Signature};
use crate::limits::Stop;
use record::{Contents, Record};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const EXTENSION: &str = "journal";
/// A record reaches the system at once, which outlasts a kill, and the disk at least this often.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

/// One job's journal: what was there at the start, and this process's file.
pub struct Journal {
    known: Contents,
    path: PathBuf,
    file: Mutex<(File, Instant)>,
}

fn journal_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = entries.map_err(|cause| Error::io("read", folder, cause))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
    paths.sort();
    Ok(paths)
}

/// The start of a job's fingerprint, which begins the names of its files.
fn stem(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()?.split('-').next()).unwrap_or_default()
}

impl Journal {
    pub fn open(folder: &Path, header: &Header, signature: &Signature) -> Result<Journal> {
        let mut known = Contents::new(&header.job, signature);
        let own_stem = known.stem().to_string();
        let path = folder.join(format!("{own_stem}-{:x}-{:016x}.{EXTENSION}", std::process::id(), fastrand::u64(..)));
        crate::files::write_whole(&path, record::line(header).as_bytes())?;
        journal_files(folder)?.iter().filter(|path| stem(path) == own_stem).try_for_each(|path| known.read(path))?;
        let file = File::options().append(true).open(&path).map_err(|cause| Error::io("write", &path, cause))?;
        Ok(Journal { known, path, file: Mutex::new((file, Instant::now())) })
    }

    /// How many lines were torn or damaged.
    pub fn damaged(&self) -> usize {
        self.known.damaged
    }

    pub fn finished(&self, nodes: usize, cube: usize) -> Option<Tally> {
        self.known.finished(nodes, cube)
    }

    pub fn hit(&self, nodes: usize) -> Option<Graph> {
        self.known.hits.get(&nodes).cloned()
    }

    /// Records cubes that each have this tally.
    pub fn record(&self, nodes: usize, cubes: &[usize], tally: Tally, engine: &str) -> Result<(), Stop> {
        let (inputs, accepted) = (tally.inputs, tally.hits);
        self.append(&Record {
            key: self.known.key(nodes),
            nodes,
            cubes: cubes.into(),
            inputs,
            accepted,
            engine: engine.into(),
            counterexample: None,
        })
    }

    pub fn record_hit(&self, graph: &Graph) -> Result<(), Stop> {
        let nodes = graph.nodes();
        self.append(&Record {
            key: self.known.key(nodes),
            nodes,
            counterexample: Some(graph.to_json()),
            ..Record::default()
        })?;
        self.sync()
    }

    fn append(&self, record: &Record) -> Result<(), Stop> {
        let is_due = self.with_file(|(file, synced)| {
            file.write_all(record::line(record).as_bytes()).map(|()| synced.elapsed() >= SYNC_PERIOD)
        })?;
        if is_due { self.sync() } else { Ok(()) }
    }

    pub fn sync(&self) -> Result<(), Stop> {
        self.with_file(|(file, synced)| file.sync_data().map(|()| *synced = Instant::now()))
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut (File, Instant)) -> std::io::Result<T>) -> Result<T, Stop> {
        work(&mut self.file.lock().unwrap_or_else(PoisonError::into_inner))
            .map_err(|cause| Error::io("write", &self.path, cause).into())
    }
}
