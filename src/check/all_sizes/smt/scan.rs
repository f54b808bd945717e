//! What a `scan` leaves in the inner variables, without a loop.
//!
//! Variables that never read each other are folded apart. Each group is described in one of two ways, and Z3 first proves
//! the facts that the description rests on, for every configuration:
//!
//! - It changes at no more than h neighbors, as a flag or a bounded counter does. Then the scan is exactly h picks, each of
//!   the least further neighbor that changes it.
//! - Otherwise its result comes from some state and the last neighbor that changes it. For an extreme, two more facts follow
//!   by induction along the scan: no node that it has passed would change the result, and a variable only moves one way.

use super::expr::{IS_NEIGHBOR, Scope, Value, sort_of};
use super::script::{BOOL, Choice, NODE, Ranking, all, any, compare, not, substitute};
use super::{Encoder, Query};
use crate::lang::model::{Automaton, Comparison, Expr, ExprKind, Moment, Stmt, Type, Variable};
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
    /// No more neighbors than this change it, unless it faults.
    ChangesAtMost(usize),
    /// Once a neighbor, or with `true` the node itself too, has been scanned, it would not change these variables again.
    Absorbs(Vec<usize>, bool),
    /// After a neighbor, a variable compares like this with what it was, if that was defined.
    Moves(usize, Comparison),
}

/// What scanning the node `y` does to a group.
struct Visit {
    next: Vec<Value>,
    faults: String,
}

/// The variables that `scan` assigns, in groups that read only themselves.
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

fn are_same(variables: &[usize], a: &[Value], b: &[Value]) -> String {
    all(variables.iter().map(|&index| {
        let (a, b, equal) = (&a[index], &b[index], |a, b| compare(Comparison::Equal, BOOL, a, b));
        all([equal(&a.is_defined, &b.is_defined), any([not(&a.is_defined), equal(&a.term, &b.term)])])
    }))
}

impl Visit {
    fn about(&self, node: &str) -> Visit {
        let next = self.next.iter().map(|value| value.about(node)).collect();
        Visit { next, faults: substitute(&self.faults, "y", node) }
    }

    fn changes(&self, group: &[usize], state: &[Value]) -> String {
        any([not(&are_same(group, &self.next, state)), self.faults.clone()])
    }
}

impl Encoder<'_> {
    /// A value for each inner variable, and whether the scan faults. After a fault, the values mean nothing.
    pub(super) fn scanned(&mut self, moment: Moment) -> (Vec<Value>, String) {
        let (mut inner, mut faults) = (self.first_inner_values(), Vec::new());
        for fold in self.folds {
            let first = self.first_inner_values();
            let own = self.visit(&fold.variables, &first, moment).about("x");
            let (last, later_faults) = match fold.facts[..] {
                [FoldFact::ChangesAtMost(most)] => self.change_by_change(&fold.variables, most, own.next, moment),
                _ => self.last_change(fold, &own, moment),
            };
            fold.variables.iter().for_each(|&index| inner[index] = last[index].clone());
            faults.extend([own.faults, later_faults]);
        }
        (inner, any(faults))
    }

    fn first_inner_values(&mut self) -> Vec<Value> {
        let automaton = self.automaton;
        let first = |variable: &Variable| match &variable.initial {
            Some(initial) if variable.inner => self.value(initial, &mut Scope::at(Moment::NOW)),
            _ => Value { term: "x".into(), is_defined: "false".into() },
        };
        automaton.variables.iter().map(first).collect()
    }

    /// Any values of their types for a group's variables.
    fn any_state(&mut self, group: &[usize], purpose: &str) -> Vec<Value> {
        let mut state = self.first_inner_values();
        for &index in group {
            state[index] = Value::defined(self.any_value(index, purpose));
            if self.automaton.variables[index].ty == Type::Identifier {
                state[index].is_defined = self.script.declare("defined", BOOL, &format!("x {purpose} {index} ?"));
            }
        }
        state
    }

    fn visit(&mut self, group: &[usize], state: &[Value], moment: Moment) -> Visit {
        self.under("y", NODE, |this| {
            let (mut scope, mut row) = (Scope { inner: state.into(), ..Scope::at(moment) }, state.to_vec());
            let mut faults = Vec::new();
            let mut note = |variable, fault| faults.extend(group.contains(&variable).then_some(fault));
            this.execute(&this.automaton.scan, "true", &mut scope, &mut row, &mut note);
            let mut next = state.to_vec();
            group.iter().for_each(|&index| next[index] = row[index].clone());
            Visit { next, faults: this.script.share(BOOL, any(faults)) }
        })
    }

    fn change_by_change(
        &mut self,
        group: &[usize],
        most: usize,
        mut state: Vec<Value>,
        moment: Moment,
    ) -> (Vec<Value>, String) {
        let (mut is_further, mut faults) = ("true".to_string(), Vec::new());
        for _ in 0..most {
            let visit = self.visit(group, &state, moment);
            let condition = all([IS_NEIGHBOR, &is_further, &visit.changes(group, &state)]);
            let Choice { found, node } = self.script.choose("y", &condition, Some(Ranking(None)), IS_NEIGHBOR);
            let visit = visit.about(&node);
            for &index in group {
                let value = Value::choose(&found, &visit.next[index], &state[index]);
                state[index] = self.share_value(sort_of(&self.automaton.variables[index].ty), value);
            }
            faults.push(all([&found, &visit.faults]));
            is_further = all([found, compare(Comparison::Less, NODE, &node, "y")]);
        }
        (state, any(faults))
    }

    fn last_change(
        &mut self,
        Fold { variables: group, facts }: &Fold,
        own: &Visit,
        moment: Moment,
    ) -> (Vec<Value>, String) {
        let purpose = |what: &str| format!("{what} {} {moment:?}", group[0]);
        let [prior, result] = ["prior", "result"].map(|what| self.any_state(group, &purpose(what)));
        let faults = self.script.declare("scan_faults", BOOL, &format!("x {}", purpose("")));
        let last = self.script.declare("last", NODE, &format!("x {}", purpose("")));
        let first_changes = self.visit(group, &own.next, moment).changes(group, &own.next);
        let changes = self.script.choose("y", &all([IS_NEIGHBOR, &first_changes]), None, IS_NEIGHBOR).found;
        let (last_visit, again) = (self.visit(group, &prior, moment).about(&last), self.visit(group, &result, moment));

        // If it faults, `last` is where, and `prior` the state before.
        let is_neighbor = substitute(IS_NEIGHBOR, "y", &last);
        self.script.axiom(&any([not(&faults), all([&is_neighbor, &last_visit.faults])]), &[&faults]);
        let failed = any([&own.faults, &faults]);
        let ends_there =
            all([is_neighbor, last_visit.changes(group, &prior), are_same(group, &result, &last_visit.next)]);
        let mut of_node = vec![any([not(&changes), ends_there]), any([changes, are_same(group, &result, &own.next)])];
        let is_later = compare(Comparison::Less, NODE, &last, "y");
        let mut of_neighbors = vec![any([not(&is_later), not(&again.changes(group, &result))])];
        for fact in facts {
            match fact {
                FoldFact::Absorbs(variables, with_itself) => {
                    of_neighbors.push(are_same(variables, &again.next, &result));
                    of_node.extend(with_itself.then(|| are_same(variables, &again.about("x").next, &result)));
                }
                &FoldFact::Moves(index, how) => of_node.push(self.moves(index, how, &own.next, &result)),
                FoldFact::ChangesAtMost(_) => {}
            }
        }
        let symbols = group.iter().flat_map(|&index| [&*result[index].term, &result[index].is_defined]);
        let triggers = symbols.filter(|&symbol| symbol != "true").collect_vec();
        self.script.axiom(&any([failed.clone(), all(of_node)]), &triggers);
        let triggers = triggers.iter().map(|trigger| format!("{trigger} {IS_NEIGHBOR}")).collect_vec();
        let triggers = triggers.iter().map(|trigger| &**trigger).collect_vec();
        self.under("y", NODE, |this| this.script.axiom(&any([failed, not(IS_NEIGHBOR), all(of_neighbors)]), &triggers));
        (result, faults)
    }

    fn moves(&self, index: usize, how: Comparison, before: &[Value], after: &[Value]) -> String {
        let (sort, before, after) = (sort_of(&self.automaton.variables[index].ty), &before[index], &after[index]);
        any([not(&before.is_defined), all([&after.is_defined, &compare(how, sort, &after.term, &before.term)])])
    }

    /// The query that asks for a counterexample to a fact about a group.
    pub fn refuting_fold(mut self, group: &[usize], fact: &FoldFact) -> Query {
        let names = |indices: &[usize]| indices.iter().map(|&index| &self.automaton.variables[index].name).join(", ");
        let words = match fact {
            FoldFact::ChangesAtMost(most) => format!("at most {most} neighbors change {}", names(group)),
            FoldFact::Absorbs(variables, _) => format!("no node that is scanned again changes {}", names(variables)),
            FoldFact::Moves(index, _) => format!("{} moves only one way", names(&[*index])),
        };
        let failure = self.at_a_node(|this| this.fold_failure(group, fact));
        let failure = substitute(&failure, "x", &self.script.declare("scanner", NODE, ""));
        self.finish(&format!("in the scan, {words}"), &failure)
    }

    fn fold_failure(&mut self, group: &[usize], fact: &FoldFact) -> String {
        let some_node = |this: &mut Self, number: usize| this.script.declare("scanned", NODE, &number.to_string());
        let (now, is_neighbor) = (Moment::NOW, |node: &str| substitute(IS_NEIGHBOR, "y", node));
        let (state, first, second) = (self.any_state(group, "any"), some_node(self, 0), some_node(self, 1));
        let at_first = self.visit(group, &state, now).about(&first);
        match fact {
            &FoldFact::ChangesAtMost(most) => {
                let (initial, mut parts) = (self.first_inner_values(), Vec::new());
                let mut visit = self.visit(group, &initial, now).about("x");
                for number in 0..=most {
                    let node = some_node(self, number);
                    let earlier = number.checked_sub(1).map(|earlier| some_node(self, earlier));
                    parts.extend(earlier.map(|earlier| compare(Comparison::Less, NODE, &earlier, &node)));
                    let next = self.visit(group, &visit.next, now).about(&node);
                    parts.extend([not(&visit.faults), is_neighbor(&node), next.changes(group, &visit.next)]);
                    visit = next;
                }
                all(parts)
            }
            FoldFact::Absorbs(variables, with_itself) => {
                let is_itself =
                    if *with_itself { compare(Comparison::Equal, NODE, &first, "x") } else { "false".into() };
                let at_second = self.visit(group, &state, now).about(&second);
                let [twice, afterwards] = [&at_first, &at_second].map(|Visit { next, faults }| {
                    let again = self.visit(group, next, now).about(&first);
                    all([not(faults), not(&are_same(variables, &again.next, next))])
                });
                let is_later =
                    all([is_neighbor(&second), any([&is_itself, &compare(Comparison::Less, NODE, &first, &second)])]);
                let forgets = all([are_same(variables, &at_first.next, &state), is_later, afterwards]);
                all([any([is_itself, is_neighbor(&first)]), any([twice, forgets])])
            }
            &FoldFact::Moves(index, how) => {
                all([is_neighbor(&first), not(&at_first.faults), not(&self.moves(index, how, &state, &at_first.next))])
            }
        }
    }
}
