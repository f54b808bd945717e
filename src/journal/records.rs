//! What the records of one job add up to.

use super::format::{self, FORMAT, Header, Record};
use crate::engine::{Counts, EngineName};
use crate::lang::model::{Goal, Scenario};
use crate::support::{MAX_NODES, Result};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

/// What is known of some finished cubes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Covered {
    /// This is `None` if a solver or symmetry breaking spared an engine from meeting each input.
    pub counts: Option<Counts>,
    pub symmetry_breaking: bool,
    pub by_steps: bool,
}

impl Covered {
    pub const NOTHING: Covered =
        Covered { counts: Some(Counts { inputs: 0, hits: 0 }), symmetry_breaking: false, by_steps: false };
}

impl std::ops::AddAssign for Covered {
    fn add_assign(&mut self, other: Covered) {
        self.counts = self.counts.zip(other.counts).map(|(own, other)| own + other);
        self.symmetry_breaking |= other.symmetry_breaking;
        self.by_steps |= other.by_steps;
    }
}

enum CubeState {
    Finished(Covered),
    /// Two records give different numbers.
    Disputed,
}

#[derive(Default)]
pub struct Records {
    cubes: HashMap<(usize, usize), CubeState>,
    engines: HashMap<usize, EngineName>,
    hits: BTreeMap<usize, Scenario>,
    /// How many lines were torn or damaged.
    pub damaged: usize,
}

impl Records {
    /// Returns what is known of a finished cube, or `None` if the cube must still be done.
    pub fn finished(&self, nodes: usize, cube: usize) -> Option<Covered> {
        match self.cubes.get(&(nodes, cube))? {
            CubeState::Finished(covered) => Some(*covered),
            CubeState::Disputed => None,
        }
    }

    /// Returns a recorded counterexample of this size, which has not been replayed yet.
    pub fn hit(&self, nodes: usize) -> Option<&Scenario> {
        self.hits.get(&nodes)
    }

    /// Returns an engine that worked on a size, or `EngineName::Journal` if none is known.
    pub fn engine(&self, nodes: usize) -> EngineName {
        self.engines.get(&nodes).copied().unwrap_or(EngineName::Journal)
    }

    /// Takes in the records of a file that bear the keys of a header, whose job has the given goal.
    pub(super) fn read(&mut self, path: &Path, header: &Header, goal: &Goal) -> Result<()> {
        let key = header.keys(goal.signature());
        let mut keys = HashMap::new();
        for line in format::lines(path)? {
            let line = line?;
            if line.as_ref().is_some_and(|object| object["format"] == FORMAT) {
                continue;
            }
            let record = line.and_then(|object| serde_json::from_value::<Record>(object).ok());
            let is_keyed = |Record { nodes, key: own, .. }: &Record| {
                ((2..=MAX_NODES).contains(nodes) || header.job.on.is_some())
                    && own == keys.entry(*nodes).or_insert_with(|| key(*nodes))
            };
            match record.filter(is_keyed) {
                Some(record) if header.is_version_1() => self.add(upgraded(record, goal), goal),
                Some(record) => self.add(record, goal),
                None => self.damaged += 1,
            }
        }
        Ok(())
    }

    fn add(&mut self, record: Record, goal: &Goal) {
        if let (Some(json), Goal::Refute(claim)) = (&record.counterexample, goal)
            && let Ok(hit) = Scenario::from_json(json, claim)
        {
            // Whichever order the files are read in, the same counterexample wins.
            let rank = |hit: &Scenario| (hit.graph.edge_count(), hit.to_json().to_string());
            let best = self.hits.entry(hit.graph.nodes()).or_insert_with(|| hit.clone());
            if rank(&hit) < rank(best) {
                *best = hit;
            }
            return;
        }
        let new = Covered {
            counts: record.inputs.map(|inputs| Counts { inputs, hits: record.accepted }),
            symmetry_breaking: record.symmetry_breaking.unwrap_or(false),
            by_steps: record.by_steps,
        };
        for cube in record.cubes {
            let state = self.cubes.entry((record.nodes, cube)).or_insert(CubeState::Finished(new));
            let CubeState::Finished(known) = *state else { continue };
            // Of two proofs, the one that rests on less and tells more counts.
            let rank = |covered: &Covered| (covered.symmetry_breaking, covered.counts.is_none(), covered.by_steps);
            *state = match known.counts.zip(new.counts) {
                Some((known, new)) if known != new => CubeState::Disputed,
                _ => CubeState::Finished(std::cmp::min_by_key(known, new, rank)),
            };
        }
        self.engines.extend(EngineName::parse(&record.engine).map(|engine| (record.nodes, engine)));
    }
}

/// A check of version 1 counted nothing, and did not say whether it broke symmetry. It is taken to have, where it could.
fn upgraded(record: Record, goal: &Goal) -> Record {
    let Goal::Refute(_) = goal else { return record };
    Record {
        inputs: None,
        symmetry_breaking: Some(
            goal.automata().is_empty()
                && goal.may_ignore_order()
                && EngineName::parse(&record.engine) != Some(EngineName::Enumerate),
        ),
        ..record
    }
}
