//! The lines of a journal. docs/cluster.md describes them.

use crate::circuit::{Partition, Shard, Space};
use crate::graph::{Family, Graph, Members, NamedFamily, Signature};
use crate::lang::load::{Bundle, Origin};
use crate::support::MAX_NODES;
use crate::support::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::ops::RangeInclusive;
use std::path::Path;

pub(super) const FORMAT: &str = "regfix-journal";
const VERSION: u64 = 2;

/// What is being worked out, as it was written.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub model: Bundle,
    /// The check's name. It is `None` for a count.
    pub check: Option<String>,
    /// The claim, or the device that is counted.
    pub subject: String,
    /// Files of version 1 lack this field.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// This is `None` if the job is about all graphs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on: Option<StoredFamily>,
}

/// A named family, or the graphs of a file.
#[derive(Clone, Serialize, Deserialize)]
pub struct StoredFamily {
    pub name: String,
    graphs: Option<Vec<Value>>,
    pub as_numbered: bool,
}

impl StoredFamily {
    pub fn new(family: &Family) -> StoredFamily {
        let graphs = match &family.members {
            Members::Named(_) => None,
            Members::Listed { graphs, .. } => {
                Some(graphs.values().flat_map(|graphs| graphs.iter()).map(Graph::to_json).collect())
            }
        };
        StoredFamily { name: family.name.clone(), graphs, as_numbered: family.is_as_numbered() }
    }

    pub(super) fn open(&self) -> Result<Family> {
        let Some(graphs) = &self.graphs else {
            let unknown =
                || Error::new(format!("a journal is about the unknown family `{}`", self.name)).hint("upgrade regfix");
            return NamedFamily::parse(&self.name).map(Family::named).ok_or_else(unknown);
        };
        Ok(Family::of_distinct(
            &self.name,
            graphs.iter().map(Graph::from_json).collect::<Result<_>>()?,
            self.as_numbered,
        ))
    }

    /// Returns a digest that is the same for the same graphs, whatever their file is called.
    fn digest(&self) -> String {
        digest(&(self.graphs.is_none().then_some(&self.name), &self.graphs, self.as_numbered))
    }
}

/// A file's first line.
#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    format: String,
    version: u64,
    pub job: Job,
    pub sizes: RangeInclusive<usize>,
    pub shard: Option<Shard>,
    pub expect_counterexample: bool,
}

/// Any other line: finished cubes, or a counterexample.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub key: String,
    pub nodes: usize,
    pub cubes: Vec<usize>,
    /// The number of inputs in each of the cubes. A check of version 1 always has 0 here.
    pub inputs: Option<u64>,
    pub accepted: u64,
    pub engine: String,
    /// Files of version 1 lack this field.
    #[serde(default)]
    pub symmetry_breaking: Option<bool>,
    #[serde(default)]
    pub by_steps: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Value>,
}

fn digest(value: &impl Serialize) -> String {
    crate::support::files::digest(&serde_json::to_vec(value).unwrap_or_default())
}

impl Job {
    /// Returns a digest that differs for any two jobs that are written differently.
    pub(super) fn fingerprint(&self) -> String {
        digest(&(FORMAT, VERSION, self))
    }

    /// Returns version 1's fingerprint. Two jobs can share it, if their names resolve differently.
    fn texts_digest(&self) -> String {
        digest(&(FORMAT, 1, self.model.texts(), &self.check, &self.subject))
    }

    /// Returns what the names of the job's files start with, in every version.
    pub fn stem(&self) -> String {
        let constants = (!self.model.constants.is_empty()).then(|| digest(&self.model.constants));
        let parts = self.family_digest().into_iter().chain(constants);
        parts.fold(self.texts_digest(), |stem, part| digest(&(stem, part)))[..16].into()
    }

    pub(super) fn family_digest(&self) -> Option<String> {
        self.on.as_ref().map(StoredFamily::digest)
    }
}

impl Header {
    /// Makes a header of the present version.
    pub fn new(job: Job, sizes: RangeInclusive<usize>, shard: Option<Shard>, expect_counterexample: bool) -> Header {
        Header { format: FORMAT.into(), version: VERSION, job, sizes, shard, expect_counterexample }
    }

    /// Reads a file's header. Returns `None` if the first line is damaged.
    pub(super) fn read(path: &Path) -> Result<Option<Header>> {
        let Some(first) = lines(path)?.next().transpose()?.flatten() else { return Ok(None) };
        if let Some(version) = first["version"].as_u64().filter(|version| !(1..=VERSION).contains(version)) {
            let cause = format!("it has journal format {version}, and this regfix knows only 1 to {VERSION}");
            return Err(Error::io("read", path, cause).hint("upgrade regfix"));
        }
        Ok(serde_json::from_value(first).ok().filter(Header::is_sane))
    }

    fn is_sane(&self) -> bool {
        !self.sizes.is_empty()
            && *self.sizes.start() >= 2
            && (*self.sizes.end() <= MAX_NODES || self.job.on.as_ref().is_some_and(|family| family.as_numbered))
            && self.shard.is_none_or(|shard| shard.index < shard.count)
    }

    pub(super) fn is_version_1(&self) -> bool {
        self.version == 1
    }

    /// Returns a function from a number of nodes to the key that ties a record to this job, that size and the
    /// partition.
    pub(super) fn keys(&self, signature: &Signature) -> impl Fn(usize) -> String + Send + Sync + use<> {
        let fingerprint = if self.is_version_1() { self.job.texts_digest() } else { self.job.fingerprint() };
        let signature = signature.clone();
        let has_family = self.job.on.is_some();
        move |nodes| {
            let cubes = (!has_family).then(|| Partition::fixed(&Space::new(nodes, &signature)).len());
            digest(&(&fingerprint, nodes, cubes))
        }
    }
}

/// Formats one line of a journal: a checksum, a space, and one JSON object.
pub(super) fn line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).unwrap_or_default();
    format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
}

/// Returns each line's object, or `None` for a damaged line.
pub(super) fn lines(path: &Path) -> Result<impl Iterator<Item = Result<Option<Value>>>> {
    let unreadable = move |cause| Error::io("read", path, cause);
    let parse = |line: Vec<u8>| {
        crate::support::cancel::checkpoint();
        let (checksum, json) = str::from_utf8(&line).ok()?.trim_end().split_once(' ')?;
        (checksum == format!("{:08x}", crc32fast::hash(json.as_bytes()))).then(|| serde_json::from_str(json).ok())?
    };
    let file = BufReader::new(std::fs::File::open(path).map_err(unreadable)?);
    Ok(file.split(b'\n').map(move |line| line.map(parse).map_err(unreadable)))
}
