//! Facts that are true of every finite connected graph, and that first-order logic cannot derive. They are trusted.
//!
//! Each is an instance, for a set that a formula defines, of one of three schemes:
//!
//! - A set that is not empty has a minimal member in any strict order: by identifier, by a variable and then by identifier,
//!   or by one of the automaton's tests, provided that this is transitive and irreflexive.
//! - A set that is neither empty nor everything has an edge that leaves it.
//! - In a tree, a set that is not empty has a member with at most one neighbor in it.

use super::fact::Fact;
use super::features::negated;
use super::problem::{Problem, exists, forall, implies};
use crate::graph::NamedFamily;
use crate::lang::model::{Comparison, Expr, ExprKind, ExprSort, Extreme, Formula, Moment, Number, Probe, Var};
use crate::lang::syntax::print_subformula;
use itertools::{Itertools, iproduct};

const MOST_SETS: usize = 24;
const MOST_PRIORITIES: usize = 4;
const EXTREMES: [Extreme; 2] = [Extreme::Least, Extreme::Greatest];

/// What a set's members are ranked by, before their identifiers.
#[derive(Clone, Copy)]
enum Key {
    Register(Var, Extreme),
    Integer(Var, Extreme),
}

/// The instances come in groups. Each is tried on its own, since every one gives Z3 more nodes to consider.
pub(super) struct FiniteFacts {
    /// These groups are about the nodes that have not halted.
    of_running: Vec<Vec<Fact>>,
    others: Vec<Vec<Fact>>,
}

impl FiniteFacts {
    /// Returns the groups for a goal that looks so many rounds ahead. The first is empty, and the likeliest follow.
    pub fn groups(&self, rounds: usize) -> Vec<Vec<Fact>> {
        let later =
            iproduct!(1..rounds, &self.of_running).map(|(done, group)| group.iter().map(|it| it.after(done)).collect());
        [Vec::new()].into_iter().chain(self.of_running.clone()).chain(later).chain(self.others.clone()).collect()
    }
}

impl Problem<'_> {
    pub(super) fn finite_facts(&mut self) -> FiniteFacts {
        let [x, y, _] = self.nodes;
        let everything = Formula::Const(true);
        let running = if self.has_automaton { !self.probed(Probe::Halted, Moment::NOW) } else { everything.clone() };
        let mut of_running = EXTREMES.map(|end| vec![self.has_extreme(&running, None, end)]).to_vec();
        of_running.push(self.of_set(&running));
        let by_register = iproduct!(self.registers(), EXTREMES).map(|(var, end)| Key::Register(var, end));
        for key in iproduct!(self.integers(), EXTREMES).map(|(var, end)| Key::Integer(var, end)).chain(by_register) {
            of_running.push(EXTREMES.map(|end| self.has_extreme(&running, Some(key), end)).into());
        }
        of_running.extend(self.priorities().iter().map(|is_before| vec![self.has_minimal(&running, is_before)]));

        let has_neighbor = exists(y, Formula::Adjacent(x.into(), y.into()));
        let has_neighbor = exists(x, has_neighbor.clone()) & forall(x, has_neighbor);
        let mut groups = vec![vec![self.fact("connected, so each node has a neighbor", &has_neighbor)]];
        let extremes = EXTREMES.map(|end| self.has_extreme(&everything, None, end)).to_vec();
        groups.push(extremes.clone());
        let kinds = self.kinds(&x.into()).into_iter().flat_map(|kind| [kind.clone(), negated(kind)]).collect_vec();
        let written = self.written().into_iter().filter(|part| self.vocabulary.free_nodes(part) == Some(vec![x]));
        let is_compound = |part: &Formula| !part.children().is_empty() || !self.has_automaton;
        let sets = kinds.into_iter().chain(written.filter(is_compound).collect_vec()).unique().take(MOST_SETS);
        groups.extend(sets.map(|set| [self.of_set(&set), extremes.clone()].concat()));
        FiniteFacts { of_running, others: groups }
    }

    /// Returns the automaton's tests that weigh a neighbor `y` against `x` by more than one comparison, and their opposites.
    fn priorities(&mut self) -> Vec<Formula> {
        let [x, y, _] = self.nodes;
        let automaton = self.automaton.clone();
        let is_order = |part: &Expr| matches!(part.kind(), ExprKind::Compare(how, ..) if how.uses_order());
        let tests = automaton.expressions().flat_map(Expr::subexpressions);
        let tests = tests.filter(|test| matches!(test.kind(), ExprKind::Or(_) | ExprKind::And(_) | ExprKind::If(..)));
        let tests = tests.filter(|test| test.sort() == ExprSort::Bool && test.subexpressions().any(is_order)).unique();
        let formulas = tests.take(MOST_SETS).filter_map(|test| self.vocabulary.test(test, [x, y])).collect_vec();
        let differ = Formula::Compare(Comparison::NotEqual, x.into(), y.into());
        let formulas = formulas.into_iter().filter(|test| self.vocabulary.free_nodes(test) == Some(vec![x, y]));
        formulas
            .take(MOST_PRIORITIES)
            .flat_map(|test| [differ.clone() & test.clone(), differ.clone() & !test])
            .collect()
    }

    /// Says that a set has a minimal member, if `is_before` is transitive.
    ///
    /// `is_before` says that `y` comes before `x`. It must be false wherever the two are the same node.
    fn has_minimal(&mut self, set: &Formula, is_before: &Formula) -> Fact {
        let [x, y, z] = self.nodes;
        let [further, across] =
            [y, x].map(|later| self.vocabulary.replace(is_before, &[(x, later.into()), (y, z.into())]));
        let is_transitive = forall(x, forall(y, forall(z, implies(is_before.clone() & further, across))));
        let is_minimal = forall(y, !(self.about(set, y) & is_before.clone()));
        let words = format!("finite, so {} has a minimal node in a test that is a strict order", self.name(set));
        self.fact(&words, &implies(is_transitive & exists(x, set.clone()), exists(x, set.clone() & is_minimal)))
    }

    /// Says that a set has a least and a greatest member, an edge that leaves it and, in a tree, a leaf.
    fn of_set(&mut self, set: &Formula) -> Vec<Fact> {
        let [x, y, _] = self.nodes;
        let mut facts = EXTREMES.map(|end| self.has_extreme(set, None, end)).to_vec();
        let leaves = set.clone() & Formula::Adjacent(x.into(), y.into()) & !self.about(set, y);
        let has_border = implies(exists(x, set.clone()) & exists(x, !set.clone()), exists(x, exists(y, leaves)));
        facts.push(self.fact(&format!("connected, so an edge leaves {}", self.name(set)), &has_border));
        if matches!(self.family, Some(NamedFamily::Trees | NamedFamily::Paths | NamedFamily::Stars)) {
            let has_a_leaf = self.has_a_leaf(set);
            facts.push(self.fact(&format!("a finite tree, so there is a leaf in {}", self.name(set)), &has_a_leaf));
        }
        facts
    }

    /// Says that among the members with the best key, one has the least or the greatest identifier.
    fn has_extreme(&mut self, set: &Formula, key: Option<Key>, end: Extreme) -> Fact {
        let [x, y, _] = self.nodes;
        let mut is_better = Formula::Compare(end.comparison(), y.into(), x.into());
        let mut words = format!(
            "finite, so there is a {} node in {}",
            if end == Extreme::Least { "least" } else { "greatest" },
            self.name(set)
        );
        if let Some(key @ (Key::Register(var, key_end) | Key::Integer(var, key_end))) = key {
            let compared = |how| match key {
                Key::Register(..) => Formula::Compare(how, var.at(y), var.at(x)),
                Key::Integer(..) => {
                    Formula::compare_numbers(how, Number::Read(y.into(), var), Number::Read(x.into(), var))
                }
            };
            is_better = compared(key_end.comparison()) | (compared(Comparison::Equal) & is_better);
            words += &format!(", of those with the {} `{}`", key_end.word(), self.vocabulary.name(var));
        }
        let is_extreme = forall(y, !(self.about(set, y) & is_better));
        self.fact(&words, &implies(exists(x, set.clone()), exists(x, set.clone() & is_extreme)))
    }

    fn name(&self, set: &Formula) -> String {
        let definition = self.vocabulary.open_statement(set, &self.nodes[..1]).definition;
        let text = print_subformula(&definition, &self.claim.signature.labels, &definition.body);
        format!("{{{}: {text}}}", self.vocabulary.name(self.nodes[0]))
    }
}
