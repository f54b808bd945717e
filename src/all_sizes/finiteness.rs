//! Facts that are true of every finite connected graph, and that first-order logic cannot derive. They are trusted.
//!
//! Each is an instance, for a set that a formula defines, of one of three schemes:
//!
//! - A set that is not empty has a minimal member in any strict order: by identifier, by a value, or by one of the
//!   automaton's tests, provided that this is transitive and irreflexive.
//! - A set that is neither empty nor everything has an edge that leaves it.
//! - In a tree, a set that is not empty has a member with at most one neighbor in it.
//!
//! They are true whatever the set is, so the choice of sets need not be trusted. Each formula is about the node `x`.
//! It may read further nodes. The fact is then about some one choice of those to which the scheme applies.

use super::fact::Fact;
use super::problem::{Problem, exists, forall, implies};
use super::value::Value;
use crate::graph::NamedFamily;
use crate::lang::model::{Comparison, Extreme, Formula};
use itertools::Itertools;

/// An instance of a scheme. Only this module makes one.
#[derive(Clone)]
pub(super) struct FiniteFact(Fact);

impl FiniteFact {
    pub fn fact(&self) -> &Fact {
        &self.0
    }

    /// Says the same of the configuration after some rounds in lockstep.
    pub fn after(&self, rounds: usize) -> FiniteFact {
        FiniteFact(self.0.after(rounds))
    }
}

impl Problem<'_> {
    /// Says that a set has a member that comes first, by one key after another. Each key comes with the end that is first.
    pub fn has_first(&mut self, set: &Formula, keys: &[(Value, Extreme)]) -> FiniteFact {
        let (x, y) = (self.nodes[0], self.fresh_node("y"));
        let is_before = keys.iter().rfold(Formula::Const(false), |by_the_rest, (key, end)| {
            let rival = self.value_about(key, y);
            rival.compare(end.comparison(), key) | (rival.compare(Comparison::Equal, key) & by_the_rest)
        });
        let is_first = set.clone() & forall(y, !(self.about(set, y) & is_before));
        let key = |(key, end): &(Value, Extreme)| format!("the {} `{}`", end.word(), self.value_text(key));
        let words =
            format!("finite, so {} has a node with {}", self.set_text(set), keys.iter().map(key).join(", then "));
        self.instance(&words, exists(x, set.clone()), exists(x, is_first))
    }

    /// Says that a set has a minimal member by a test of `y` against `x`, if that is transitive.
    pub fn has_minimal(&mut self, set: &Formula, test: &Formula) -> FiniteFact {
        let (x, y, z) = (self.nodes[0], self.fresh_node("y"), self.fresh_node("z"));
        let test = self.vocabulary.replace(test, &[(self.nodes[1], y.into())]);
        let is_before = Formula::Compare(Comparison::NotEqual, x.into(), y.into()) & test;
        let [further, across] =
            [y, x].map(|later| self.vocabulary.replace(&is_before, &[(x, later.into()), (y, z.into())]));
        let is_transitive = forall(x, forall(y, forall(z, implies(is_before.clone() & further, across))));
        let is_minimal = forall(y, !(self.about(set, y) & is_before));
        let words = format!("finite, so {} has a minimal node in a test that is a strict order", self.set_text(set));
        self.instance(&words, is_transitive & exists(x, set.clone()), exists(x, set.clone() & is_minimal))
    }

    pub fn has_border(&mut self, set: &Formula) -> FiniteFact {
        let (x, y) = (self.nodes[0], self.fresh_node("y"));
        let leaves = set.clone() & Formula::Adjacent(x.into(), y.into()) & !self.about(set, y);
        let words = format!("connected, so an edge leaves {}", self.set_text(set));
        self.instance(&words, exists(x, set.clone()) & exists(x, !set.clone()), exists(x, exists(y, leaves)))
    }

    /// Takes an implication that is true for all values of its free nodes.
    fn instance(&self, words: &str, premise: Formula, conclusion: Formula) -> FiniteFact {
        let further = self.vocabulary.free_nodes(&conclusion).unwrap_or_default();
        let somewhere = |body| further.iter().fold(body, |body, &node| exists(node, body));
        FiniteFact(self.fact(words, &implies(somewhere(premise), somewhere(conclusion))))
    }

    /// Says that an edge leaves each set of one node.
    pub fn has_neighbors(&self) -> FiniteFact {
        let [x, y, _] = self.nodes;
        let has_neighbor = exists(y, Formula::Adjacent(x.into(), y.into()));
        let all_have = exists(x, has_neighbor.clone()) & forall(x, has_neighbor);
        FiniteFact(self.fact("connected, so each node has a neighbor", &all_have))
    }

    /// Returns `None` unless all graphs in question are trees.
    pub fn has_leaf(&mut self, set: &Formula) -> Option<FiniteFact> {
        matches!(self.family, Some(NamedFamily::Trees | NamedFamily::Paths | NamedFamily::Stars)).then(|| {
            let has_a_leaf = self.has_a_leaf(set);
            self.instance(
                &format!("a finite tree, so there is a leaf in {}", self.set_text(set)),
                Formula::Const(true),
                has_a_leaf,
            )
        })
    }
}
