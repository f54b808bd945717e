//! Chooses the sets of which Z3 is told that the graph is finite and connected.
//!
//! The facts come in groups. Each is tried on its own, since every fact gives Z3 more nodes to consider. A few *leading*
//! groups are made for the argument at hand, and the others are the same for all.

use super::distant_atoms::StampOrder;
use crate::all_sizes::clause::Clause;
use crate::all_sizes::finiteness::FiniteFact;
use crate::all_sizes::problem::Problem;
use crate::all_sizes::progress::{Component, Progress};
use crate::all_sizes::proof::{ObligationKind, Sequent};
use crate::all_sizes::value::Value;
use crate::lang::model::{Assertion, Expr, ExprKind, ExprSort, Extreme, Formula, Moment, Number, Probe, Sort};
use crate::support::deep;
use itertools::{Itertools, iproduct};

const MOST_SETS: usize = 24;
const MOST_PRIORITIES: usize = 4;
const MOST_VIOLATIONS: usize = 4;
const MOST_KINDS: usize = 4;
const EXTREMES: [Extreme; 2] = [Extreme::Least, Extreme::Greatest];

pub(super) type Group = Vec<FiniteFact>;

/// A part of a formula that fails where some nodes satisfy the premise, and not the demand.
struct Violation {
    premise: Formula,
    demand: Formula,
}

#[derive(Clone)]
pub(super) struct Groups {
    /// These lead for a goal of progress that looks a step ahead.
    of_keys: Vec<Group>,
    of_rivals: Vec<Group>,
    /// These lead for any goal that rests on the invariant.
    of_stamps: Vec<Group>,
    /// These lead for a goal that speaks of the claim's formula.
    of_violations: Vec<Group>,
    waits_for_formula: bool,
    /// These are about the nodes that have not halted.
    of_running: Vec<Group>,
    others: Vec<Group>,
}

impl Groups {
    pub fn new(problem: &mut Problem) -> Groups {
        let x = problem.nodes[0];
        let everything = Formula::Const(true);
        let running = problem.running();
        let mut of_running =
            EXTREMES.map(|end| vec![problem.has_first(&running, &[(Value::Node(x.into()), end)])]).to_vec();
        of_running.push(problem.of_set(&running));
        let integers = problem.integers().into_iter().map(|var| Value::Number(Number::Read(x.into(), var)));
        let registers = problem.registers().into_iter().map(|var| Value::Node(var.at(x)));
        for key in iproduct!(integers.chain(registers), EXTREMES) {
            of_running.push(
                EXTREMES.map(|end| problem.has_first(&running, &[key.clone(), (Value::Node(x.into()), end)])).into(),
            );
        }
        of_running.extend(problem.priorities().iter().map(|test| vec![problem.has_minimal(&running, test)]));

        let extremes = problem.has_ends(&everything);
        let mut others = vec![vec![problem.has_neighbors()], extremes.clone()];
        let kinds = problem.kinds(&x.into()).into_iter().flat_map(|kind| [kind.clone(), kind.negated()]).collect_vec();
        let written = problem.written().into_iter().filter(|part| problem.vocabulary.free_nodes(part) == Some(vec![x]));
        let is_compound = |part: &Formula| !part.children().is_empty() || !problem.has_automaton;
        let sets = kinds.into_iter().chain(written.filter(is_compound).collect_vec()).unique().take(MOST_SETS);
        others.extend(sets.map(|set| [problem.of_set(&set), extremes.clone()].concat()));
        Groups {
            of_keys: Vec::new(),
            of_rivals: Vec::new(),
            of_stamps: Vec::new(),
            of_violations: problem.of_violations(),
            waits_for_formula: matches!(problem.claim.assertion, Assertion::Temporal(..)),
            of_running,
            others,
        }
    }

    /// Adds the groups that lead for a proof by induction.
    pub fn for_induction(&self, problem: &mut Problem, invariant: &[Clause], progress: Option<&Progress>) -> Groups {
        let of_stamps = problem.of_stamps(invariant);
        let components = progress.and_then(|it| it.as_ranking(problem)).map_or(Vec::new(), |ranking| ranking.0);
        let has_rivals =
            !problem.claim.setting.scheduler.is_sequential() && !matches!(progress, Some(Progress::Measure(_)));
        let of_rivals = if has_rivals { problem.of_rivals(&components) } else { Vec::new() };
        Groups { of_keys: problem.of_keys(&components), of_rivals, of_stamps, ..self.clone() }
    }

    /// `reads_claim` is false of a goal of progress that holds whether or not the run waits.
    pub fn leading(&self, sequent: &Sequent, reads_claim: bool) -> impl Iterator<Item = &Group> {
        use ObligationKind::{Progress, Safety, Step};
        let kind = sequent.kind;
        let is_of_ranking = kind == Progress && sequent.goal.statement.rounds() > 0;
        let lists = [
            (&self.of_keys, is_of_ranking),
            (&self.of_stamps, matches!(kind, Step | Safety | Progress)),
            (&self.of_violations, kind == Safety || (kind == Progress && reads_claim && self.waits_for_formula)),
            (&self.of_rivals, is_of_ranking),
        ];
        lists.into_iter().filter(|&(_, leads)| leads).flat_map(|(groups, _)| groups)
    }

    /// Returns the groups that do not lead, the likeliest first.
    pub fn others(&self, sequent: &Sequent) -> Vec<Group> {
        if sequent.kind == ObligationKind::Ranges {
            return Vec::new();
        }
        let later = iproduct!(1..sequent.goal.statement.rounds(), &self.of_running);
        let later = later.map(|(done, group)| group.iter().map(|it| it.after(done)).collect());
        self.of_running.iter().cloned().chain(later).chain(self.others.iter().cloned()).collect()
    }
}

impl Problem<'_> {
    fn running(&mut self) -> Formula {
        if self.has_automaton { !self.probed(Probe::Halted, Moment::NOW) } else { Formula::Const(true) }
    }

    fn has_ends(&mut self, set: &Formula) -> Group {
        EXTREMES.map(|end| self.has_first(set, &[(Value::Node(self.nodes[0].into()), end)])).into()
    }

    /// Says that a set has a least and a greatest member, an edge that leaves it and, in a tree, a leaf.
    fn of_set(&mut self, set: &Formula) -> Group {
        let mut facts = self.has_ends(set);
        facts.push(self.has_border(set));
        facts.extend(self.has_leaf(set));
        facts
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
        let formulas = formulas.into_iter().filter(|test| self.vocabulary.free_nodes(test) == Some(vec![x, y]));
        formulas.take(MOST_PRIORITIES).flat_map(|test| [test.clone(), !test]).collect()
    }

    /// Returns the groups for the ways in which the claim's formulas can fail.
    ///
    /// Where a variable is compared with another number, a proof by contradiction takes the node that fails with the least
    /// of both numbers, or with the greatest. Where any two nodes must agree, it takes an edge between two that do not. Where
    /// each node must pass a test, it takes one that fails beside one that passes.
    fn of_violations(&mut self) -> Vec<Group> {
        let x = self.nodes[0];
        let mut violations = Vec::new();
        if let Some(Ok(claimed)) = self.claim.assertion.condition().map(|it| self.vocabulary.import(it)) {
            self.collect_violations(&claimed, &Formula::Const(true), &mut violations);
        }
        let mut groups = Vec::new();
        for (end, Violation { premise, demand }) in iproduct!(EXTREMES, &violations) {
            let reader = |side: &Number| match side {
                Number::Read(term, _) if term.applied.is_empty() => Some(term.base),
                _ => None,
            };
            let is_varying = |side: &Number| !matches!(side, Number::Fixed(_) | Number::Value(..));
            let nodes = self.vocabulary.free_nodes(demand).unwrap_or_default();
            if nodes.len() == 2 && *premise == Formula::Const(true) {
                let set = self.vocabulary.replace(demand, &[(nodes[usize::from(end == Extreme::Greatest)], x.into())]);
                groups.push(vec![self.has_border(&set)]);
            } else if let sides @ [a, b] = demand.numbers()
                && let Some(node) = sides.iter().find_map(reader).filter(|_| sides.iter().all(is_varying))
            {
                let key = Number::extreme_of(end, a.clone(), b.clone()).as_formula();
                let fails = premise.clone() & demand.clone().negated();
                let [set, key] = [fails, key].map(|it| self.vocabulary.replace(&it, &[(node, x.into())]));
                groups.push(vec![self.has_first(&set, &[(Value::of(&key), end)])]);
            }
        }
        for Violation { premise, demand } in &violations {
            if let Some(&[node]) = self.vocabulary.free_nodes(&(premise.clone() & demand.clone())).as_deref() {
                let fails = self.vocabulary.replace(&(premise.clone() & demand.clone().negated()), &[(node, x.into())]);
                groups.push(vec![self.has_border(&fails)]);
            }
        }
        groups.truncate(MOST_VIOLATIONS);
        groups
    }

    fn collect_violations(&self, formula: &Formula, premise: &Formula, found: &mut Vec<Violation>) {
        deep(|| match formula {
            Formula::And(parts) => parts.iter().for_each(|part| self.collect_violations(part, premise, found)),
            Formula::Quantified(all) if !all.exists && self.vocabulary.sort(all.var) == Sort::Node => {
                self.collect_violations(&all.body, premise, found)
            }
            Formula::Implies(given, then) => {
                self.collect_violations(then, &(premise.clone() & (**given).clone()), found)
            }
            _ if found.len() < MOST_SETS => found.push(Violation { premise: premise.clone(), demand: formula.clone() }),
            _ => {}
        })
    }

    /// Where an invariant says that pointers lead to older nodes, a proof by contradiction takes the oldest or the newest
    /// node of a kind, and an edge at which the kinds change.
    fn of_stamps(&mut self, invariant: &[Clause]) -> Vec<Group> {
        let x = self.nodes[0];
        let read = invariant.iter().flat_map(|clause| clause.formula.free_vars()).collect_vec();
        let mut orders = self.stamp_orders();
        orders.retain(|order| order.is_older.free_vars().iter().all(|var| *var == x || read.contains(var)));
        let kinds = self.kinds(&x.into()).into_iter().filter(|kind| !matches!(kind, Formula::Label(..)));
        let kinds = kinds.take(MOST_KINDS).collect_vec();
        let borders = kinds.iter().map(|kind| self.has_border(kind)).collect_vec();
        let sets = [self.running()].into_iter().chain(kinds).take(MOST_KINDS).collect_vec();
        let group = |(kind, order): (Formula, &StampOrder)| {
            let set = kind & order.points_away.clone();
            let ends = EXTREMES.map(|end| self.has_first(&set, &[(Value::Number(order.stamp.clone()), end)]));
            [&ends[..], &borders].concat()
        };
        iproduct!(sets, &orders).take(MOST_KINDS).map(group).collect()
    }

    /// The sets of a keyed component change first where the mover with the first key is.
    fn of_keys(&mut self, components: &[Component]) -> Vec<Group> {
        let moves = self.probed(Probe::Moves, Moment::NOW);
        let group = |component: &Component| match component {
            Component::Keyed(set, key, end) => {
                Some(vec![self.has_first(&(set.clone() & moves.clone()), &[(key.clone(), *end)])])
            }
            Component::Set(..) | Component::Number(_) => None,
        };
        components.iter().filter_map(group).collect()
    }

    /// Where identifiers decide between nodes that move together, the least or the greatest of them wins.
    fn of_rivals(&mut self, components: &[Component]) -> Vec<Group> {
        let moves = self.probed(Probe::Moves, Moment::NOW);
        let mut rivals = Vec::new();
        for set in self.sets_of_nodes(components) {
            rivals.push(moves.clone() & self.vocabulary.at(&set, Moment::Stepped) & !set);
        }
        rivals.extend((!rivals.is_empty()).then_some(moves));
        rivals.iter().rev().map(|set| self.has_ends(set)).collect()
    }

    /// Returns the components that are sets of single nodes, as formulas about `x`.
    pub(super) fn sets_of_nodes(&mut self, components: &[Component]) -> Vec<Formula> {
        let set = |component: &Component| match component {
            Component::Set(nodes, set) if let [node] = nodes[..] => {
                Some(self.vocabulary.replace(set, &[(node, self.nodes[0].into())]))
            }
            _ => None,
        };
        components.iter().filter_map(set).collect()
    }
}
