//! Identifiers on a shape, where the order is part of the input.
//!
//! There a ladder says *which node* an identifier is of, and nothing about the order. That suits pointers. An identifier
//! that is compared has a second, *ranked* form, of n bits: bit q says that it is above node q's. Such rows are ordered
//! by inclusion, as ladders are, so comparing them and taking a minimum are the same gates as for ladders. The two forms
//! differ in length, and either can be made from the other, so the choice between them decides speed alone.
//!
//! With "above" rather than "at least", bit q of a minimum that includes node q is plainly false. Most bits of a register
//! that floods a minimum then fold away, which is worth an order of magnitude to a solver.

use super::builder::{Builder, Row};
use super::gates::Bit;
use crate::lang::bit_vector::Logic;
use crate::lang::model::{Automaton, Expr, ExprKind, ExprSort, Field, Pick, Stmt};
use itertools::Itertools;

impl Builder {
    pub(super) fn order_varies(&self) -> bool {
        self.space.shape().is_some()
    }

    pub(super) fn is_ranked(&self, id: Row) -> bool {
        self.rows[id.0].len() == self.nodes
    }

    /// Converts an identifier to the ranked form, whose bits follow the order. Where the order is fixed, that is the
    /// ladder.
    pub(super) fn ranked(&mut self, id: Row) -> Row {
        if !self.order_varies() || self.is_ranked(id) {
            return id;
        }
        if let Some(&known) = self.ranked_forms.get(&id) {
            return known;
        }
        let bits = (0..self.nodes).map(|other| self.at(id, |this, node| this.precedes(other, node))).collect();
        let ranked = self.row(bits);
        self.ranked_forms.insert(id, ranked);
        self.ranked_nodes.extend(self.constant(id).map(|node| (ranked, node)));
        ranked
    }

    /// Converts an identifier to the ladder form, which names a node.
    pub(super) fn ladder(&mut self, id: Row) -> Row {
        if !self.is_ranked(id) {
            return id;
        }
        let chosen = (0..self.nodes).map(|node| self.is_node(id, node)).collect_vec();
        self.ladder_of(&chosen)
    }

    /// Returns the ladder of the node whose bit is set, provided that exactly one is.
    pub(super) fn ladder_of(&mut self, chosen: &[Bit]) -> Row {
        let mut above = vec![Bit::FALSE; self.nodes];
        for node in (1..self.nodes).rev() {
            above[node - 1] = self.circuit.or(above[node], chosen[node]);
        }
        self.row(above[..self.nodes - 1].into())
    }

    pub(super) fn ranked_is_node(&mut self, id: Row, node: usize) -> Bit {
        let bits = self.bits(id);
        let lower = (0..self.nodes).map(|other| (self.precedes(other, node), !bits[other])).collect_vec();
        let is_below = self.circuit.any_pair(lower);
        self.circuit.and(!bits[node], !is_below)
    }

    /// Converts an identifier to the form in which this variable holds it.
    pub(super) fn as_stored(&mut self, automaton: &Automaton, variable: usize, id: Row) -> Row {
        if !self.order_varies() {
            return id;
        }
        let ranked = self.ranked_variables.entry(std::ptr::from_ref(automaton).addr());
        if ranked.or_insert_with(|| ranked_variables(automaton))[variable] { self.ranked(id) } else { self.ladder(id) }
    }

    /// Says of each node whether it is the candidate with the least identifier.
    pub(super) fn least_of(&mut self, candidates: &[Bit]) -> Vec<Bit> {
        let is_least = |node: usize| {
            let rivals =
                (0..candidates.len()).map(|other| (candidates[other], self.precedes(other, node))).collect_vec();
            let is_beaten = self.circuit.any_pair(rivals);
            self.circuit.and(candidates[node], !is_beaten)
        };
        (0..candidates.len()).map(is_least).collect()
    }

    /// Returns a table whose entry `[k][node]` says whether `node` is the neighbor that has k neighbors below it.
    pub(super) fn sorted_neighbors(&mut self, of: usize) -> Vec<Vec<Bit>> {
        let neighbors = (0..self.nodes).filter(|&node| self.edge(of, node) == Bit::TRUE).collect_vec();
        let mut sorted = vec![vec![Bit::FALSE; self.nodes]; neighbors.len()];
        for &node in &neighbors {
            sorted[0][node] = Bit::TRUE;
            for &other in &neighbors {
                let is_below = self.precedes(other, node);
                for count in (0..neighbors.len()).rev() {
                    let one_fewer = count.checked_sub(1).map_or(Bit::FALSE, |fewer| sorted[fewer][node]);
                    sorted[count][node] = self.circuit.mux(is_below, one_fewer, sorted[count][node]);
                }
            }
        }
        sorted
    }
}

/// Lists the variables whose value an identifier expression may yield.
fn sources(expr: &Expr) -> impl Iterator<Item = usize> {
    let mut pending = vec![expr];
    let mut seen = rustc_hash::FxHashSet::default();
    std::iter::from_fn(move || {
        loop {
            match pending.pop().filter(|expr| expr.sort() == ExprSort::Identifier)?.kind() {
                ExprKind::Read(_, Field::Variable(variable)) | ExprKind::Inner(variable) => return Some(*variable),
                ExprKind::Extremum(_, value) => pending.push(value),
                ExprKind::If(_, then, otherwise) | ExprKind::Arithmetic(_, then, otherwise) => {
                    pending.extend([then, otherwise].into_iter().filter(|&case| seen.insert(case)))
                }
                _ => {}
            }
        }
    })
}

/// Says of each variable whether it is kept ranked. It is if it is compared by order, is the key of a `pick`, or takes
/// its values from a ranked one.
fn ranked_variables(automaton: &Automaton) -> Vec<bool> {
    let mut ranked = vec![false; automaton.variables.len()];
    for expr in automaton.expressions().flat_map(Expr::subexpressions).filter(|expr| expr.orders_identifiers()) {
        expr.kind().children().into_iter().flat_map(sources).for_each(|variable| ranked[variable] = true);
    }
    loop {
        let before = ranked.clone();
        for stmt in automaton.statements() {
            match stmt {
                Stmt::Pick(Pick { keys, .. }, ..) => {
                    keys.iter().flat_map(|(_, key)| sources(key)).for_each(|key| ranked[key] = true)
                }
                Stmt::Assign { variable, value, .. } => {
                    ranked[*variable] |= sources(value).any(|source| before[source])
                }
                _ => {}
            }
        }
        if ranked == before {
            return ranked;
        }
    }
}
