//! Lists the trees of one size, one of each isomorphism class.
//!
//! By Jordan's theorem, a tree has either one node whose branches all have under half of the nodes, or one edge that
//! halves it. So it is one multiset of smaller rooted trees, or one unordered pair. Journals rely on the list's order.

use super::Graph;
use crate::support::{Meter, Stop, cost};

/// The parent of each node but the root, which is node 0.
type Parents = Vec<usize>;

pub(super) fn all(nodes: usize, meter: &mut Meter) -> Result<Vec<Graph>, Stop> {
    let mut rooted: Vec<Parents> = Vec::new();
    for size in 1..=nodes / 2 {
        let smaller = rooted.clone();
        grow(&mut Vec::new(), &smaller, size, &mut |tree| {
            rooted.push(tree.clone());
            Ok(())
        })?;
    }
    let (branches, halves) = rooted.split_at(rooted.partition_point(|tree| 2 * (tree.len() + 1) < nodes));
    let mut trees = Vec::new();
    let mut add = |parents: &Parents| {
        trees.push(Graph::new(nodes, parents.iter().copied().zip(1..))?);
        meter.spend(cost::INPUT)
    };
    grow(&mut Vec::new(), branches, nodes, &mut add)?;
    for (index, half) in halves.iter().enumerate() {
        grow_by_each(half, &halves[..=index], &mut add)?;
    }
    Ok(trees)
}

type Sink<'a> = &'a mut dyn FnMut(&Parents) -> Result<(), Stop>;

fn attach(tree: &mut Parents, branch: &Parents) {
    let top = tree.len() + 1;
    tree.push(0);
    tree.extend(branch.iter().map(|parent| top + parent));
}

/// Fills a tree up to a size with every multiset of some branches, which rise in size.
fn grow(tree: &mut Parents, branches: &[Parents], nodes: usize, sink: Sink) -> Result<(), Stop> {
    let edges = tree.len();
    if edges + 1 == nodes {
        return sink(tree);
    }
    for (index, branch) in branches.iter().enumerate().take_while(|(_, branch)| edges + branch.len() + 2 <= nodes) {
        attach(tree, branch);
        grow(tree, &branches[..=index], nodes, sink)?;
        tree.truncate(edges);
    }
    Ok(())
}

fn grow_by_each(tree: &Parents, branches: &[Parents], sink: Sink) -> Result<(), Stop> {
    branches.iter().try_for_each(|branch| {
        let mut tree = tree.clone();
        attach(&mut tree, branch);
        sink(&tree)
    })
}
