//! The lines of a journal, and what a set of them adds up to.

use crate::check::Shard;
use crate::circuit::{Partition, Space};
use crate::engine::Tally;
use crate::error::{Error, Result};
use crate::graph::{Graph, Signature};
use crate::limits::MAX_NODES;
use crate::load::Bundle;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;

const FORMAT: &str = "regfix-journal";
const VERSION: u64 = 1;

/// What is being worked out.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub model: Bundle,
    /// The check's name; none for a count.
    pub check: Option<String>,
    /// The claim, or the device that is counted.
    pub subject: String,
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

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub key: String,
    pub nodes: usize,
    pub cubes: Vec<usize>,
    pub inputs: u64,
    pub accepted: u64,
    pub engine: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<serde_json::Value>,
}

impl Header {
    pub fn new(job: Job, sizes: RangeInclusive<usize>, shard: Option<Shard>, expect_counterexample: bool) -> Header {
        Header { format: FORMAT.into(), version: VERSION, job, sizes, shard, expect_counterexample }
    }

    /// Nothing if the first line is damaged.
    pub(super) fn read(path: &Path) -> Result<Option<Header>> {
        Ok(lines(path)?
            .into_iter()
            .next()
            .flatten()
            .and_then(|first| serde_json::from_value(first).ok())
            .filter(Header::is_sane))
    }

    fn is_sane(&self) -> bool {
        !self.sizes.is_empty()
            && *self.sizes.start() >= 2
            && *self.sizes.end() <= MAX_NODES
            && self.shard.is_none_or(|shard| shard.index < shard.count)
    }
}

fn digest(value: &impl Serialize) -> String {
    Sha256::digest(serde_json::to_vec(value).unwrap_or_default())
        .iter()
        .take(16)
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// A checksum, a space, and one JSON object.
pub(super) fn line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).unwrap_or_default();
    format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
}

/// Each line's object, or nothing for a damaged line.
fn lines(path: &Path) -> Result<Vec<Option<serde_json::Value>>> {
    let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
    let parse = |line: &[u8]| {
        let (checksum, json) = str::from_utf8(line).ok()?.trim_end().split_once(' ')?;
        (checksum == format!("{:08x}", crc32fast::hash(json.as_bytes()))).then(|| serde_json::from_str(json).ok())?
    };
    let lines: Vec<Option<serde_json::Value>> = bytes.split_inclusive(|&byte| byte == b'\n').map(parse).collect();
    match lines.first().and_then(|header| header.as_ref()?["version"].as_u64()) {
        Some(version) if version != VERSION => Err(Error::io(
            "read",
            path,
            format!("it has journal format {version}, and this regfix knows only {VERSION}"),
        )
        .hint("upgrade regfix")),
        _ => Ok(lines),
    }
}

/// The sound records of one job.
pub(super) struct Contents {
    fingerprint: String,
    signature: Signature,
    /// Nothing where two records contradict each other.
    cubes: HashMap<(usize, usize), Option<Tally>>,
    pub engines: HashMap<usize, String>,
    pub hits: BTreeMap<usize, Graph>,
    pub damaged: usize,
}

impl Contents {
    pub fn new(job: &Job, signature: &Signature) -> Contents {
        let fingerprint = digest(&(FORMAT, VERSION, job.model.texts(), &job.check, &job.subject));
        let (cubes, engines, hits) = Default::default();
        Contents { fingerprint, signature: signature.clone(), cubes, engines, hits, damaged: 0 }
    }

    pub fn stem(&self) -> &str {
        &self.fingerprint[..16]
    }

    /// Ties a record to the model, the claim, the size and the partition.
    pub fn key(&self, nodes: usize) -> String {
        digest(&(&self.fingerprint, nodes, self.partition(nodes).len()))
    }

    pub fn partition(&self, nodes: usize) -> Partition {
        Partition::fixed(&Space::new(nodes, &self.signature))
    }

    pub fn finished(&self, nodes: usize, cube: usize) -> Option<Tally> {
        self.cubes.get(&(nodes, cube)).copied().flatten()
    }

    pub fn read(&mut self, path: &Path) -> Result<()> {
        for line in
            lines(path)?.into_iter().filter(|line| line.as_ref().is_none_or(|object| object["format"] != FORMAT))
        {
            let record = line.and_then(|object| serde_json::from_value::<Record>(object).ok());
            match record
                .filter(|record| (2..=MAX_NODES).contains(&record.nodes) && record.key == self.key(record.nodes))
            {
                Some(record) => self.add(record),
                None => self.damaged += 1,
            }
        }
        Ok(())
    }

    fn add(&mut self, record: Record) {
        let Record { nodes, cubes, inputs, accepted, engine, counterexample, .. } = record;
        if let Some(graph) = counterexample.and_then(|graph| Graph::from_json(&graph).ok()) {
            // Whichever order the files are read in, the same counterexample wins.
            let rank = |graph: &Graph| (graph.edges().count(), graph.to_json().to_string());
            let best = self.hits.entry(graph.nodes()).or_insert_with(|| graph.clone());
            if rank(&graph) < rank(best) {
                *best = graph;
            }
            return;
        }
        let tally = Some(Tally { inputs, hits: accepted });
        for cube in cubes {
            self.cubes
                .entry((nodes, cube))
                .and_modify(|known| *known = known.filter(|_| *known == tally))
                .or_insert(tally);
        }
        self.engines.insert(nodes, engine);
    }
}
