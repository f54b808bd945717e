//! The graphs and the sizes that a check is about.

use super::options::{Options, ReadFamily, Sizes};
use crate::circuit::Space;
use crate::formats::{ReadOptions, read_graphs};
use crate::graph::{Family, Graph, Members, Signature};
use crate::lang::load::{Check, On};
use crate::support::{Abort, Budget, Error, MAX_NODES, Meter, Result, Stop, building, lock, pipe};
use itertools::Itertools;
use std::io::Read;
use std::ops::RangeInclusive;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Domain {
    /// This is `None` for all connected graphs.
    pub family: Option<Arc<Family>>,
    /// The sizes are in ascending order, and there is at least one. The family has graphs of each.
    pub sizes: Vec<usize>,
    /// This says what was read, if the family comes from a file.
    pub summary: Option<String>,
}

impl Domain {
    /// Returns the part of a family that lies in a range of sizes, which may be empty.
    pub fn within(family: Option<Arc<Family>>, sizes: RangeInclusive<usize>) -> Domain {
        let own = |family: &Arc<Family>| family.sizes().into_iter().filter(|nodes| sizes.contains(nodes)).collect();
        Domain { sizes: family.as_ref().map_or_else(|| sizes.clone().collect(), own), family, summary: None }
    }

    /// Applies the options to a check's own family and bound. Reads the file of graphs, if there is one.
    pub fn new(
        own: Option<&On>,
        bound: usize,
        signature: &Signature,
        options: &Options,
        budget: &Budget,
    ) -> Result<Domain, Abort> {
        let (family, summary) = match options.on.as_ref().or(own) {
            None => (None, None),
            Some(On::Named(family)) => (Some(Arc::new(Family::named(*family))), None),
            Some(on) => {
                let (family, summary) = listed_family(on, signature, options, budget)?;
                (Some(family), summary)
            }
        };
        Ok(Domain { summary, ..Domain::restricted(family, bound, options)? })
    }

    /// Returns the domain of a check. Reading its file of graphs gets a budget of its own.
    pub fn of_check(check: &Check, options: &Options) -> Result<Domain, Abort> {
        Domain::new(check.on.as_ref(), check.bound, &check.claim.signature, options, &options.budget())
    }

    fn restricted(family: Option<Arc<Family>>, bound: usize, options: &Options) -> Result<Domain> {
        let is_listed = family.as_ref().is_some_and(|family| matches!(family.members, Members::Listed { .. }));
        if !is_listed && (options.as_numbered || options.read != ReadOptions::default()) {
            let error = Error::new("--as-numbered and the flags for reading graphs need a file of graphs");
            return Err(error.hint("add --on FILE"));
        }
        let sizes = if is_listed && options.sizes.is_none() { 2..=usize::MAX } else { options.sizes(bound) };
        let domain = Domain::within(family, sizes.clone());
        let Some(family) = &domain.family else { return Ok(domain) };
        match domain.sizes.last() {
            None => {
                let asked = if matches!(options.sizes, Some(Sizes::Exactly(_))) { "" } else { "up to " };
                let error = Error::new(format!("there is no graph of {asked}{} nodes in {}", sizes.end(), family.name));
                let next = family.sizes().into_iter().min_by_key(|nodes| nodes.abs_diff(*sizes.end()));
                Err(error.hint_if_any(next.map(|next| format!("the nearest size is {next}"))))
            }
            Some(&nodes) if nodes > MAX_NODES && !options.as_numbered => {
                let error =
                    Error::new(format!("{} has a graph of {nodes} nodes, too many for every numbering", family.name));
                Err(error.hint(format!("add --as-numbered, or leave it out with --up-to {MAX_NODES}")))
            }
            Some(_) => Ok(domain),
        }
    }

    /// Returns the range from its first size to its last.
    pub fn range(&self) -> RangeInclusive<usize> {
        self.sizes[0]..=self.sizes[self.sizes.len() - 1]
    }

    /// Whether its graphs are taken only in the numbering that they were given.
    pub fn is_as_numbered(&self) -> bool {
        self.family.as_ref().is_some_and(|family| family.is_as_numbered())
    }

    /// Whether its graphs come from a file or a list.
    pub fn is_listed(&self) -> bool {
        self.family.as_ref().is_some_and(|family| matches!(family.members, Members::Listed { .. }))
    }

    /// Whether no smaller graph is left out.
    pub fn starts_at_smallest(&self) -> bool {
        self.sizes[0] == self.family.as_ref().map_or(2, |family| family.sizes()[0])
    }

    /// Says which graphs of a file the sizes leave out, and what the file leaves open, in case that is by mistake.
    pub fn notes(&self, signature: &Signature) -> Vec<String> {
        let Some(Family { name, members: Members::Listed { graphs, .. } }) = self.family.as_deref() else {
            return Vec::new();
        };
        let outside = graphs.iter().filter(|(nodes, _)| !self.sizes.contains(nodes));
        let counts = outside.map(|(nodes, graphs)| format!("{} of {nodes} nodes", graphs.len())).join(", ");
        let given = signature.given_by(&graphs[&self.sizes[0]][0]);
        let registers =
            signature.registers.iter().filter(|name| !given.registers.contains(name)).map(|name| format!("`{name}`"));
        let open = (given.labels != signature.labels).then(|| "labels".into()).into_iter().chain(registers).join(", ");
        let notes = [
            (!counts.is_empty()).then(|| format!("these graphs of {name} are left out by their size: {counts}")),
            (!open.is_empty()).then(|| format!("{name} does not give {open}, so all values are tried")),
        ];
        notes.into_iter().flatten().collect()
    }

    /// Returns the summary of what was read and then the notes, for work that has no report to hold them.
    pub fn remarks(&self, signature: &Signature) -> Vec<String> {
        self.summary.iter().cloned().chain(self.notes(signature)).collect()
    }

    /// Returns all inputs of one of its sizes.
    pub fn space(&self, nodes: usize, signature: &Signature, budget: &Budget) -> Result<Space, Stop> {
        Space::of(nodes, signature, self.family.as_deref(), &mut Meter::new(budget))
    }
}

/// Returns the graphs of a file or a list without their copies, and a line on what was read.
fn listed_family(
    on: &On,
    signature: &Signature,
    options: &Options,
    budget: &Budget,
) -> Result<(Arc<Family>, Option<String>), Abort> {
    let memory = options.read_families.as_ref().zip(on.path());
    if let Some((known, path)) = &memory
        && let Some(read) = lock(known).iter().find(|read| read.path == *path && read.signature == *signature)
    {
        return Ok((read.family.clone(), read.summary.clone()));
    }
    let mut summary = None;
    let (name, graphs) = building(budget, || listed_graphs(on, signature, &options.read, &mut summary))?;
    let family = Family::listed(&name, graphs, options.as_numbered, &mut Meter::new(budget));
    let family = Arc::new(family.map_err(Abort::Unbuilt)?);
    if let Some((known, path)) = memory {
        let signature = signature.clone();
        lock(known).push(ReadFamily { path, signature, family: family.clone(), summary: summary.clone() });
    }
    Ok((family, summary))
}

fn listed_graphs(
    on: &On,
    signature: &Signature,
    read: &ReadOptions,
    summary: &mut Option<String>,
) -> Result<(String, Vec<Graph>)> {
    let read = &ReadOptions { may_omit: true, ..read.clone() };
    let mut read_all = |name: &str, source: Box<dyn Read + '_>| {
        let mut reader = read_graphs(name, source, read, signature)?;
        let graphs = reader.by_ref().collect();
        *summary = reader.summary();
        graphs
    };
    let (name, graphs): (String, Result<Vec<Graph>>) = match on {
        On::File(path) => {
            let name = path.display().to_string();
            let source = pipe::open(path).map_err(|cause| Error::io("read", path, cause))?;
            (name.clone(), read_all(&name, source))
        }
        On::Contents(name, bytes) => {
            let graphs = read_all(name, Box::new(&bytes[..]));
            (pipe::display_name(name).into(), graphs)
        }
        On::Graphs(graphs) => {
            let checked = |graph: &Graph| signature.given_by(graph).label_indices(graph).map(|_| graph.clone());
            ("the given graphs".into(), graphs.iter().map(checked).collect())
        }
        On::Named(_) => unreachable!("a named family is not listed"),
    };
    let needed =
        |graph: Graph| graph.restricted(!signature.labels.is_empty(), |name| signature.registers.contains(name));
    let graphs: Vec<Graph> = graphs?.into_iter().map(needed).collect();
    let gives = |graph: &Graph| (graph.labels().is_empty(), graph.registers().keys().cloned().collect_vec());
    if let Some(odd) = graphs.iter().position(|graph| gives(graph) != gives(&graphs[0])) {
        let message = format!("graphs 1 and {} of {name} differ in whether they give labels or a register", odd + 1);
        return Err(Error::new(message).hint("give them for all graphs, or for none"));
    }
    Ok((name, graphs))
}
