//! The atoms that inferred clauses are made of. Nothing here is trusted: a poor choice only loses a proof.
//!
//! They speak of one node `x` or of two, `x` and `y`: their variables and labels, what their registers point at, whether
//! some neighbor or some node is of a kind, and the tests and subformulas that the user wrote.

use super::problem::{Problem, exists};
use crate::concrete::{self, Configuration, Evaluator, Structure};
use crate::lang::model::{
    Arithmetic, Comparison, Condition, Expr, ExprKind, ExprSort, Formula, Number, Sort, Stmt, Term, Type, Var,
};
use crate::support::{Meter, Stop};
use itertools::{Itertools, iproduct};

/// The limits on the atoms about one node, and about two. The cheapest atoms are kept.
const MOST_ATOMS: [usize; 2] = [320, 192];
/// If a range has more values than this, only its ends and the values that the model mentions are tested.
const MOST_VALUES: i64 = 8;
const MOST_OPERATORS: usize = 40;

pub(super) struct Atom {
    pub formula: Formula,
    /// How hard it is to read, and to prove.
    pub cost: usize,
}

pub(super) struct Features {
    /// The first list is about `x` alone, and the second about `x` and `y`.
    pub atoms: [Vec<Atom>; 2],
    conjunctions: [Condition; 2],
}

/// The truth of each atom, in words of bits, at each node and at each pair.
pub(super) struct Truths {
    pub nodes: usize,
    pub words: [Vec<Vec<u64>>; 2],
}

impl Features {
    pub fn new(problem: &mut Problem) -> Features {
        let [x, y, _] = problem.nodes;
        let mut formulas = problem.of_one_node();
        formulas.extend(problem.of_two_nodes());
        formulas.extend(problem.written());
        let mut atoms = [Vec::new(), Vec::new()];
        for formula in formulas.into_iter().unique() {
            let free = formula.free_vars();
            if free.contains(&x) || !free.contains(&y) {
                atoms[usize::from(free.contains(&y))].push(Atom { cost: cost(&formula), formula });
            }
        }
        let conjunctions = [0, 1].map(|arity| {
            atoms[arity].sort_by_key(|atom| atom.cost);
            atoms[arity].truncate(MOST_ATOMS[arity]);
            let conjunction = Formula::And(atoms[arity].iter().map(|atom| atom.formula.clone()).collect());
            let statement = problem.vocabulary.open_statement(&conjunction, &[x, y][..=arity]);
            statement.condition().expect("atoms read only what a user can")
        });
        Features { atoms, conjunctions }
    }

    pub fn truths(&self, structure: &Structure, now: &Configuration, meter: &mut Meter) -> Result<Truths, Stop> {
        let nodes = structure.graph.nodes();
        let [single, pair] = &self.conjunctions;
        let arguments = |condition| concrete::arguments(condition, structure, Some(now));
        let singles = (0..nodes).map(|x| [x]);
        let singles = Evaluator::new(structure, meter).parts_at(&single.definition, arguments(single), singles)?;
        let pairs = iproduct!(0..nodes, 0..nodes).map(|(x, y)| [x, y]);
        let pairs = Evaluator::new(structure, meter).parts_at(&pair.definition, arguments(pair), pairs)?;
        let word = |bits: &[bool]| bits.iter().rfold(0, |word, &bit| word << 1 | u64::from(bit));
        let words = |table: Vec<Vec<bool>>| table.iter().map(|truths| truths.chunks(64).map(word).collect()).collect();
        Ok(Truths { nodes, words: [singles, pairs].map(words) })
    }
}

fn cost(formula: &Formula) -> usize {
    let own = |part: &Formula| {
        let numbers = part.numbers().iter().flat_map(Number::parts).collect_vec();
        let of_number = |number: &&Number| match number {
            Number::Fixed(_) | Number::Value(..) => 0,
            Number::Read(term, _) => 2 * term.applied.len(),
            Number::Arithmetic(..) => 2,
            _ => 6,
        };
        let of_terms: usize = part.terms().iter().map(|term| term.applied.len().pow(2)).sum();
        let of_operator = match part {
            Formula::Quantified(_) => 3,
            Formula::Fixpoint(_) => 10,
            _ => usize::from(part.children().is_empty()),
        };
        of_operator + of_terms + numbers.iter().map(of_number).sum::<usize>()
    };
    1 + formula.subformulas().map(own).sum::<usize>()
}

fn related(a: &Term, b: &Term) -> [Formula; 4] {
    let compared = |how| Formula::Compare(how, a.clone(), b.clone());
    let adjacent = Formula::Adjacent(a.clone(), b.clone());
    [compared(Comparison::Equal), adjacent, compared(Comparison::Less), compared(Comparison::Greater)]
}

impl Problem<'_> {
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
        for (var, ty) in self.fields(|_| true) {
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
        let kinds = self.kinds(&w.into()).into_iter().flat_map(|kind| [kind.clone(), negated(kind)]).collect_vec();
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
            Stmt::Pick(pick, ..) => {
                Some(Expr::test(ExprKind::Neighbors { exists: true, condition: pick.condition.clone() }))
            }
            _ => None,
        };
        let tests = tests.filter(is_compound).cloned().chain(automaton.statements().filter_map(any_to_pick));
        for test in tests.filter(|test| test.size() <= MOST_OPERATORS as u64).unique().take(MOST_ATOMS[0]) {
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
                .take(MOST_ATOMS[0])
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

/// Negates a formula as a person would: `a < b` becomes `a >= b`.
pub(super) fn negated(formula: Formula) -> Formula {
    match formula {
        Formula::Compare(how, a, b) => Formula::Compare(how.opposite(), a, b),
        Formula::CompareNumbers(how, sides) => Formula::CompareNumbers(how.opposite(), sides),
        other => !other,
    }
}
