//! The atoms that inferred clauses and rankings are made of.
//!
//! They speak of one node `x` or of two, `x` and `y`. The *local* ones read their variables and labels, what their
//! registers point at, whether some neighbor or some node is of a kind, and the tests and subformulas that the user wrote.

use crate::all_sizes::problem::{Problem, exists};
use crate::lang::model::{
    Arithmetic, Comparison, Expr, ExprKind, ExprSort, Formula, Number, Sort, Stmt, Term, Type, Var, View,
};
use itertools::{Itertools, iproduct};

/// If a range has more values than this, only its ends and the values that the model mentions are tested.
const MOST_VALUES: i64 = 8;
/// So many tests and so many subformulas are taken, each of at most so many operators.
const MOST_WRITTEN: usize = 320;
const MOST_OPERATORS: usize = 40;

fn related(a: &Term, b: &Term) -> [Formula; 4] {
    let compared = |how| Formula::Compare(how, a.clone(), b.clone());
    let adjacent = Formula::Adjacent(a.clone(), b.clone());
    [compared(Comparison::Equal), adjacent, compared(Comparison::Less), compared(Comparison::Greater)]
}

impl Problem<'_> {
    pub(super) fn local_atoms(&mut self) -> Vec<Formula> {
        [self.of_one_node(), self.of_two_nodes(), self.written()].concat()
    }

    fn fields(&mut self, is_wanted: fn(&Type) -> bool) -> Vec<(Var, Type)> {
        let fields = self.automaton.select(|variable| !variable.inner).filter(|(_, own)| is_wanted(&own.ty));
        fields.map(|(index, own)| (self.vocabulary.variable(index), own.ty.clone())).collect()
    }

    /// Returns the registers, and the first values of the input registers that can change.
    pub(super) fn registers(&mut self) -> Vec<Var> {
        let mut registers = self.fields(|ty| *ty == Type::Identifier).into_iter().map(|(var, _)| var).collect_vec();
        for (variable, _) in
            self.automaton.variables.iter().zip(self.automaton.assigned()).filter(|(own, is)| own.input && *is)
        {
            registers.push(self.vocabulary.input(&variable.name));
        }
        registers
    }

    pub(super) fn integers(&mut self) -> Vec<Var> {
        self.fields(|ty| matches!(ty, Type::Range(_))).into_iter().map(|(var, _)| var).collect()
    }

    /// Returns tests of a node's label and of each of its state variables.
    pub(super) fn kinds(&mut self, node: &Term) -> Vec<Formula> {
        let labels = self.claim.signature.labels.len();
        let mut kinds = (0..if labels > 2 { labels } else { labels / 2 })
            .map(|label| Formula::Label(node.clone(), label))
            .collect_vec();
        let constant = |part: &Expr| match part.kind() {
            ExprKind::Integer(value) => Some(Number::integer(*value)),
            ExprKind::Fixed(fixed) => Some(Number::Fixed(fixed.clone())),
            _ => None,
        };
        let mut mentioned =
            self.automaton.expressions().flat_map(Expr::subexpressions).filter_map(constant).collect_vec();
        let claimed = self.sources.iter().flat_map(Formula::subformulas).flat_map(Formula::numbers);
        mentioned.extend(claimed.filter(|number| matches!(number, Number::Fixed(_))).cloned());
        // Of two tests that agree on all samples, the first is used. One of a flag is the likelier to be inductive.
        for (var, ty) in self.fields(|_| true).into_iter().sorted_by_key(|(_, ty)| matches!(ty, Type::Range(_))) {
            let test =
                |how, value: &Number| Formula::compare_numbers(how, Number::Read(node.clone(), var), value.clone());
            match ty {
                Type::Identifier => {}
                Type::Bool => kinds.push(Formula::Member(node.clone(), var)),
                Type::Enum(values) => {
                    let tested = usize::from(values.len() <= 2)..values.len();
                    kinds.extend(tested.map(|index| test(Comparison::Equal, &Number::value(&values, index))));
                }
                Type::Range(range) => {
                    let ends = range.0[0].integer().zip(range.0[1].integer());
                    let values = match ends.filter(|&(low, high)| high.saturating_sub(low) < MOST_VALUES) {
                        Some((low, high)) => (low..=high).map(Number::integer).collect_vec(),
                        None => (*range.0)
                            .clone()
                            .map(Number::Fixed)
                            .into_iter()
                            .chain(mentioned.clone())
                            .unique()
                            .collect(),
                    };
                    kinds.extend(values.iter().map(|value| test(Comparison::Equal, value)));
                    let inside = |value: &&Number| !matches!(value, Number::Fixed(end) if range.0.contains(end));
                    let sides = iproduct!(values.iter().filter(inside), [Comparison::Less, Comparison::Greater]);
                    kinds.extend(sides.map(|(value, how)| test(how, value)));
                }
            }
        }
        kinds
    }

    /// Returns atoms that compare the enums and integers of two nodes.
    fn alike(&mut self, a: &Term, b: &Term) -> Vec<Formula> {
        let fields = self.fields(|ty| matches!(ty, Type::Enum(_) | Type::Range(_)));
        let mut atoms = Vec::new();
        for ((first, first_type), (second, second_type)) in iproduct!(&fields, &fields) {
            let (left, right) = (Number::Read(a.clone(), *first), Number::Read(b.clone(), *second));
            let compared = |how, a: &Number, b: &Number| Formula::compare_numbers(how, a.clone(), b.clone());
            let are_integers = matches!((first_type, second_type), (Type::Range(_), Type::Range(_)));
            if (a == b && first >= second) || !(are_integers || first_type == second_type) {
                continue;
            }
            atoms.push(compared(Comparison::Equal, &left, &right));
            if !are_integers {
                continue;
            }
            for (left, right) in [(&left, &right), (&right, &left)] {
                atoms.push(compared(Comparison::Less, left, right));
                let above = Number::Arithmetic(Arithmetic::Add, right.clone().into(), Number::integer(1).into());
                let steps = [Comparison::Equal, Comparison::LessEqual].map(|how| compared(how, left, &above));
                if first == second {
                    atoms.extend(steps);
                }
            }
        }
        atoms
    }

    fn of_one_node(&mut self) -> Vec<Formula> {
        let x = Term::from(self.nodes[0]);
        let w = self.vocabulary.var("w", Sort::Node);
        let registers = self.registers();
        let mut atoms = [self.kinds(&x), self.alike(&x, &x)].concat();
        let targets = registers.iter().map(|register| register.at(x.clone())).collect_vec();
        for (place, target) in targets.iter().enumerate() {
            atoms.extend([self.kinds(target), self.alike(target, &x)].concat());
            atoms.extend(targets[..place].iter().chain([&x]).flat_map(|other| related(target, other)));
            for (register, own) in registers.iter().zip(&targets) {
                let further = register.at(target.clone());
                atoms.extend(
                    [&x, target, own].map(|other| Formula::Compare(Comparison::Equal, further.clone(), other.clone())),
                );
                atoms.extend(related(&further, own).into_iter().skip(2));
            }
        }
        let [_, is_neighbor, is_below, is_above] = related(&w.into(), &x);
        let points_here = |register: &Var| Formula::Compare(Comparison::Equal, register.at(w), x.clone());
        let ties =
            [Formula::Const(true), is_below.clone(), is_above].into_iter().chain(registers.iter().map(points_here));
        let kinds = self.kinds(&w.into()).into_iter().flat_map(|kind| [kind.clone(), kind.negated()]).collect_vec();
        for (tie, kind) in iproduct!(ties.collect_vec(), kinds.iter().chain([&Formula::Const(true)])) {
            atoms.push(exists(w, is_neighbor.clone() & tie & kind.clone()));
        }
        atoms.extend(kinds.into_iter().chain([is_below]).map(|kind| exists(w, kind)));
        let same = |register: &Var| Formula::Compare(Comparison::Equal, register.at(w), register.at(x.clone()));
        for alike in [self.alike(&w.into(), &x), registers.iter().map(same).collect()].concat() {
            atoms.push(exists(w, is_neighbor.clone() & alike));
        }
        for var in self.integers() {
            let compared = |how| Formula::compare_numbers(how, Number::Read(x.clone(), var), Number::Degree(x.clone()));
            atoms.extend([Comparison::LessEqual, Comparison::Equal].map(compared));
        }
        atoms
    }

    fn of_two_nodes(&mut self) -> Vec<Formula> {
        let registers = self.registers();
        let [xs, ys] = [self.nodes[0], self.nodes[1]]
            .map(|node| [node.into()].into_iter().chain(registers.iter().map(|it| it.at(node))).collect::<Vec<Term>>());
        let mut atoms = self.alike(&xs[0], &ys[0]);
        atoms.extend(iproduct!(&xs, &ys).flat_map(|(a, b)| related(a, b)));
        atoms
    }

    /// Returns the automaton's tests, and the claim's subformulas that have at most two free nodes.
    pub(super) fn written(&mut self) -> Vec<Formula> {
        let [x, y, _] = self.nodes;
        let automaton = self.automaton.clone();
        let mut parts = Vec::new();
        let tests = automaton.expressions().flat_map(Expr::subexpressions).filter(|part| part.sort() == ExprSort::Bool);
        let is_compound = |test: &&Expr| matches!(test.kind(), ExprKind::Neighbors { .. } | ExprKind::Compare(..));
        let any_to_pick = |stmt: &Stmt| match stmt {
            Stmt::Pick(pick, ..) if pick.binds_neighbor() => {
                Some(Expr::test(ExprKind::Neighbors { exists: true, condition: pick.condition.clone() }))
            }
            _ => None,
        };
        let is_count = |part: &Expr| matches!(part.kind(), ExprKind::Count(..));
        let stores_count = |stmt: &Stmt| match stmt {
            Stmt::Assign { variable, value, .. }
                if value.sort() == ExprSort::Integer && value.subexpressions().any(is_count) =>
            {
                let is_readable = !automaton.variables[*variable].inner;
                is_readable.then(|| automaton.read(View::My, *variable).compare(Comparison::Equal, value.clone()))
            }
            _ => None,
        };
        let of_statements = automaton.statements().filter_map(|stmt| any_to_pick(stmt).or_else(|| stores_count(stmt)));
        let tests = tests.filter(is_compound).cloned().chain(of_statements);
        for test in tests.filter(|test| test.size() <= MOST_OPERATORS as u64).unique().take(MOST_WRITTEN) {
            parts.extend(self.vocabulary.test(&test, [x, y]));
        }
        let is_short = |part: &&Formula| part.subformulas().nth(MOST_OPERATORS).is_none();
        // A clause can say these itself, in a way that is easier to read.
        let is_atom = |part: &&Formula| {
            !matches!(
                part,
                Formula::Not(_) | Formula::Const(_) | Formula::Or(_) | Formula::Implies(..) | Formula::And(_)
            )
        };
        parts.extend(
            self.sources
                .iter()
                .flat_map(Formula::subformulas)
                .filter(is_atom)
                .filter(is_short)
                .take(MOST_WRITTEN)
                .cloned(),
        );
        let mut atoms = Vec::new();
        for part in parts {
            match self.vocabulary.free_nodes(&part).as_deref() {
                Some([]) => atoms.push(part),
                Some(&[a]) => atoms.push(self.vocabulary.replace(&part, &[(a, x.into())])),
                Some(&[a, b]) => {
                    let mut placed =
                        |[to_a, to_b]: [Var; 2]| self.vocabulary.replace(&part, &[(a, to_a.into()), (b, to_b.into())]);
                    atoms.extend([placed([x, y]), placed([y, x])]);
                }
                _ => {}
            }
        }
        atoms
    }
}
