//! What a `scan` leaves in the inner variables, without a loop.
//!
//! Variables that never read each other are folded apart. Each group is described in one of two ways, and Z3 first proves
//! the facts that the description rests on, for every configuration:
//!
//! - It changes at no more than h neighbors, as a flag or a bounded counter does. Then the scan is exactly h picks, each of
//!   the least further neighbor that changes it.
//! - Otherwise its result comes from some state and the last neighbor that changes it. For an extreme, two more facts follow
//!   by induction along the scan: no node that it has passed would change the result, and a variable only moves one way.

use super::Encoder;
use super::arena::{SmtSort, SmtVar};
use super::expr::{ExprScope, Partial};
use super::symbol::{Occasion, Preference, Symbol};
use super::term::SmtTerm;
use super::theory::{Among, Choice};
use crate::lang::model::{Automaton, Comparison, Expr, ExprKind, Moment, Stmt, Type};
use crate::support::deep;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

pub const MOST_CHANGES: usize = 8;

/// A group of inner variables, and what has been proved of it.
pub struct Fold {
    pub variables: Vec<usize>,
    pub facts: Vec<FoldFact>,
}

#[derive(Clone)]
pub enum FoldFact {
    /// No more neighbors than this change the group, unless the scan faults.
    ChangesAtMost(usize),
    /// Once a neighbor has been scanned, it would not change these variables again. The same may go for the node itself.
    Absorbs { variables: Vec<usize>, with_itself: bool },
    /// After a neighbor, a variable compares like this with what it was, if that was defined.
    Moves(usize, Comparison),
}

impl FoldFact {
    pub(super) fn words(&self, group: &[usize], automaton: &Automaton) -> String {
        let names = |indices: &[usize]| indices.iter().map(|&index| &automaton.variables[index].name).join(", ");
        match self {
            FoldFact::ChangesAtMost(most) => format!("at most {most} neighbors change {}", names(group)),
            FoldFact::Absorbs { variables, .. } => {
                format!("no node that is scanned again changes {}", names(variables))
            }
            FoldFact::Moves(index, _) => format!("{} moves only one way", names(&[*index])),
        }
    }
}

/// What comes of scanning one node or several.
pub(super) struct Scanned<'a> {
    /// The value of each inner variable, at its index among all variables. After a fault, the values mean nothing.
    pub state: Vec<Partial<'a>>,
    pub faults: SmtTerm<'a>,
}

impl<'a> Scanned<'a> {
    /// Puts a node in place of the scanned node `y`.
    fn about(&self, node: SmtTerm<'a>) -> Scanned<'a> {
        let state = self.state.iter().map(|value| value.about(node)).collect();
        Scanned { state, faults: self.faults.with(SmtVar::Y, node) }
    }
}

/// Returns the variables that `scan` assigns, in groups that read only themselves.
pub fn scan_groups(automaton: &Automaton) -> Vec<Vec<usize>> {
    fn link(block: &[Stmt], guards: &[usize], groups: &mut UnionFind<usize>) {
        let inner = |part: &Expr| if let ExprKind::Inner(index) = part.kind() { Some(*index) } else { None };
        for stmt in block {
            let read = stmt.exprs().flat_map(Expr::subexpressions).filter_map(inner);
            let read = read.chain(guards.iter().copied()).unique().collect_vec();
            match stmt {
                Stmt::Assign { variable, .. } => read.iter().for_each(|&other| _ = groups.union(*variable, other)),
                Stmt::If(_, then, otherwise) | Stmt::Pick(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|branch| deep(|| link(branch, &read, groups)))
                }
            }
        }
    }
    let mut groups = UnionFind::new(automaton.variables.len());
    link(&automaton.scan, &[], &mut groups);
    let target = |stmt: &Stmt| if let Stmt::Assign { variable, .. } = stmt { Some(*variable) } else { None };
    let assigned = Stmt::all(&automaton.scan).filter_map(target).sorted().dedup().collect_vec();
    let group = |&first: &usize| assigned.iter().copied().filter(|&other| groups.equiv(first, other)).collect_vec();
    assigned.iter().map(group).unique().collect()
}

/// Says that a variable has moved as [`FoldFact::Moves`] describes.
fn has_moved<'a>(how: Comparison, before: Partial<'a>, after: Partial<'a>) -> SmtTerm<'a> {
    before.is_defined.implies(after.is_defined & after.term.compare(how, before.term))
}

impl<'a> Encoder<'a> {
    /// Returns the result of the scan of `x`, which takes the node itself first and then its neighbors in order.
    pub(super) fn whole_scan(&mut self, moment: Moment) -> Scanned<'a> {
        let first = self.first_inner_values();
        let mut state = first.clone();
        let mut faults = Vec::new();
        for fold in self.about.folds {
            let own = self.visit(&fold.variables, &first, moment).about(self.terms.var(SmtVar::X));
            let of_neighbors = match fold.facts[..] {
                [FoldFact::ChangesAtMost(most)] => self.change_by_change(&fold.variables, most, &own.state, moment),
                _ => self.last_change(fold, &own, moment),
            };
            for &index in &fold.variables {
                state[index] = of_neighbors.state[index];
            }
            faults.extend([own.faults, of_neighbors.faults]);
        }
        Scanned { state, faults: self.terms.any(faults) }
    }

    /// An inner register starts undefined. The entries of variables that are not inner are never read.
    fn first_inner_values(&mut self) -> Vec<Partial<'a>> {
        let undefined = Partial { term: self.terms.var(SmtVar::X), is_defined: self.terms.truth(false) };
        let variables = self.about.automaton.variables.iter();
        let initials = variables.map(|variable| variable.initial.as_ref().filter(|_| variable.inner));
        initials
            .map(|initial| initial.map_or(undefined, |it| self.value(it, &mut ExprScope::at(Moment::NOW))))
            .collect()
    }

    /// Returns a state in which a group's variables have any values that they can hold.
    fn any_state(&mut self, group: &[usize], occasion: Occasion) -> Vec<Partial<'a>> {
        let mut state = self.first_inner_values();
        for &index in group {
            let value = self.any_value(index, occasion);
            state[index] = self.defined(value);
            if self.about.automaton.variables[index].ty == Type::Identifier {
                state[index].is_defined =
                    self.theory.symbol("defined", SmtSort::Bool, Symbol::IsDefined(index, occasion));
            }
        }
        state
    }

    /// Returns what scanning the node `y` does to a group.
    fn visit(&mut self, group: &[usize], before: &[Partial<'a>], moment: Moment) -> Scanned<'a> {
        let mut scope = ExprScope { inner: before.into(), ..ExprScope::at(moment) };
        let mut row = before.to_vec();
        let mut faults = Vec::new();
        let mut on_fault = |variable, fault| faults.extend(group.contains(&variable).then_some(fault));
        self.execute(&self.about.automaton.scan, self.terms.truth(true), &mut scope, &mut row, &mut on_fault);
        let mut state = before.to_vec();
        for &index in group {
            state[index] = row[index];
        }
        Scanned { state, faults: self.theory.share(self.terms.any(faults)) }
    }

    fn are_same(&self, variables: &[usize], a: &[Partial<'a>], b: &[Partial<'a>]) -> SmtTerm<'a> {
        let is_same = |a: Partial<'a>, b: Partial<'a>| {
            a.is_defined.equals(b.is_defined) & a.is_defined.implies(a.term.equals(b.term))
        };
        self.terms.all(variables.iter().map(|&index| is_same(a[index], b[index])))
    }

    /// A fault counts as a change.
    fn changes(&self, group: &[usize], before: &[Partial<'a>], visit: &Scanned<'a>) -> SmtTerm<'a> {
        !self.are_same(group, &visit.state, before) | visit.faults
    }

    /// Describes the scan of the neighbors exactly, given that at most so many of them change the group.
    fn change_by_change(&mut self, group: &[usize], most: usize, own: &[Partial<'a>], moment: Moment) -> Scanned<'a> {
        let mut state = own.to_vec();
        let mut faults = Vec::new();
        let mut is_further = self.terms.truth(true);
        for _ in 0..most {
            let visit = self.visit(group, &state, moment);
            let is_next = is_further & self.changes(group, &state, &visit);
            let Choice { found, node } = self.theory.choose(Among::Neighbors, is_next, Preference::LeastIdentifier);
            let visit = visit.about(node);
            for &index in group {
                state[index] = self.share_partial(Partial::ite(found, visit.state[index], state[index]));
            }
            faults.push(found & visit.faults);
            is_further = found & node.below(self.terms.var(SmtVar::Y));
        }
        Scanned { state, faults: self.terms.any(faults) }
    }

    /// Describes the scan of the neighbors by the last one that changes the group, and by the facts that are proved.
    fn last_change(&mut self, fold: &Fold, own: &Scanned<'a>, moment: Moment) -> Scanned<'a> {
        let terms = self.terms;
        let group = &fold.variables[..];
        let x = terms.var(SmtVar::X);
        let prior = self.any_state(group, Occasion::BeforeLastChange(moment));
        let result = self.any_state(group, Occasion::AfterScan(moment));
        let faults = self.theory.symbol("scan_faults", SmtSort::Bool, Symbol::ScanFaults(group[0], moment));
        let last = self.theory.symbol("last", SmtSort::Node, Symbol::LastChange(group[0], moment));
        let first_visit = self.visit(group, &own.state, moment);
        let changes_first = self.changes(group, &own.state, &first_visit);
        let some_change = self.theory.choose(Among::Neighbors, changes_first, Preference::Any).found;
        let last_visit = self.visit(group, &prior, moment).about(last);
        let again = self.visit(group, &result, moment);

        // If the scan faults, `last` is where, and `prior` is the state before.
        self.theory.axiom(faults.implies(x.is_adjacent_to(last) & last_visit.faults), &[&[faults]]);

        let ends_there = terms.all([
            x.is_adjacent_to(last),
            self.changes(group, &prior, &last_visit),
            self.are_same(group, &result, &last_visit.state),
        ]);
        let is_unchanged = self.are_same(group, &result, &own.state);
        let mut of_node = vec![some_change.implies(ends_there), some_change | is_unchanged];
        let is_later = last.below(terms.var(SmtVar::Y));
        let mut of_neighbors = vec![is_later.implies(!self.changes(group, &result, &again))];
        for fact in &fold.facts {
            match *fact {
                FoldFact::Absorbs { ref variables, with_itself } => {
                    of_neighbors.push(self.are_same(variables, &again.state, &result));
                    if with_itself {
                        of_node.push(self.are_same(variables, &again.about(x).state, &result));
                    }
                }
                FoldFact::Moves(index, how) => of_node.push(has_moved(how, own.state[index], result[index])),
                FoldFact::ChangesAtMost(_) => {}
            }
        }

        let has_failed = own.faults | faults;
        let is_neighbor = self.theory.is_neighbor();
        let values = group.iter().flat_map(|&index| [result[index].term, result[index].is_defined]);
        let triggers = values.filter(|value| value.as_truth().is_none()).map(|it| [it, is_neighbor]).collect_vec();
        self.theory.axiom(has_failed | terms.all(of_node), &triggers.iter().map(|it| &it[..1]).collect_vec());
        let of_neighbors = terms.any([has_failed, !is_neighbor, terms.all(of_neighbors)]);
        self.theory.axiom(of_neighbors, &triggers.iter().map(|it| &it[..]).collect_vec());
        Scanned { state: result, faults }
    }

    /// Says that the scan of some node breaks a fact about a group, in the present configuration.
    pub(super) fn fold_failure(&mut self, group: &[usize], fact: &FoldFact) -> SmtTerm<'a> {
        let failure = match *fact {
            FoldFact::ChangesAtMost(most) => self.changes_more_often(group, most),
            FoldFact::Absorbs { ref variables, with_itself } => self.fails_to_absorb(group, variables, with_itself),
            FoldFact::Moves(index, how) => {
                let before = self.any_state(group, Occasion::WithinScan);
                let node = self.scanned_node(0);
                let after = self.visit(group, &before, Moment::NOW).about(node);
                let is_neighbor = self.terms.var(SmtVar::X).is_adjacent_to(node);
                self.terms.all([is_neighbor, !after.faults, !has_moved(how, before[index], after.state[index])])
            }
        };
        failure.at(self.theory.symbol("scanner", SmtSort::Node, Symbol::Scanner))
    }

    fn scanned_node(&mut self, number: usize) -> SmtTerm<'a> {
        self.theory.symbol("scanned", SmtSort::Node, Symbol::Scanned(number))
    }

    /// Says that one neighbor more than `most`, in rising order, each change the group.
    fn changes_more_often(&mut self, group: &[usize], most: usize) -> SmtTerm<'a> {
        let x = self.terms.var(SmtVar::X);
        let nodes = (0..=most).map(|number| self.scanned_node(number)).collect_vec();
        let mut parts = nodes.iter().tuple_windows().map(|(earlier, &later)| earlier.below(later)).collect_vec();
        let first = self.first_inner_values();
        let mut before = self.visit(group, &first, Moment::NOW).about(x);
        for node in nodes {
            let after = self.visit(group, &before.state, Moment::NOW).about(node);
            parts.extend([!before.faults, x.is_adjacent_to(node), self.changes(group, &before.state, &after)]);
            before = after;
        }
        self.terms.all(parts)
    }

    /// Says that a node would change the variables again: right after it was scanned, or once a later neighbor has been.
    fn fails_to_absorb(&mut self, group: &[usize], variables: &[usize], with_itself: bool) -> SmtTerm<'a> {
        let x = self.terms.var(SmtVar::X);
        let before = self.any_state(group, Occasion::WithinScan);
        let [first, second] = [0, 1].map(|number| self.scanned_node(number));
        let visit = self.visit(group, &before, Moment::NOW);
        let [after_first, after_second] = [first, second].map(|node| visit.about(node));
        let [changes_twice, changes_later] = [&after_first, &after_second].map(|after| {
            let again = self.visit(group, &after.state, Moment::NOW).about(first);
            !after.faults & !self.are_same(variables, &again.state, &after.state)
        });
        let is_itself = self.terms.truth(with_itself) & first.equals(x);
        let is_later = x.is_adjacent_to(second) & (is_itself | first.below(second));
        let was_absorbed = self.are_same(variables, &after_first.state, &before);
        let forgets = self.terms.all([was_absorbed, is_later, changes_later]);
        (is_itself | x.is_adjacent_to(first)) & (changes_twice | forgets)
    }
}
