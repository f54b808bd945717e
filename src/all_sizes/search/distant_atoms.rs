//! The atoms that look beyond a node's surroundings and the present: distances, clocks and stamps.
//!
//! On small graphs, many local clauses together can do the work of one that has such an atom. So these are priced low.

use super::features::Atom;
use crate::all_sizes::problem::Problem;
use crate::lang::model::{Arithmetic, Comparison, Formula, Moment, Number, Probe, Term, Type, Variable};
use itertools::{Itertools, iproduct};

const COST: usize = 2;
/// A clause with a clock cannot be pasted into a check, so one without is preferred.
const CLOCK_COST: usize = 1;
/// A clock is compared with the integers up to this.
const FIRST_ROUNDS: i64 = 2;

/// Returns the comparisons of two numbers. Those with an offset cost more.
fn compared(a: &Number, b: &Number, with_offsets: bool) -> Vec<Atom> {
    let atom =
        |how, a: &Number, b: &Number, cost| Atom { formula: Formula::compare_numbers(how, a.clone(), b.clone()), cost };
    let next = |number: &Number| Number::Arithmetic(Arithmetic::Add, number.clone().into(), Number::integer(1).into());
    let mut atoms =
        [Comparison::Less, Comparison::LessEqual, Comparison::Equal].map(|how| atom(how, a, b, COST)).to_vec();
    if with_offsets {
        atoms.push(atom(Comparison::Less, &next(a), b, COST + 2));
        atoms.push(atom(Comparison::LessEqual, a, &next(b), COST + 2));
    }
    atoms
}

impl Problem<'_> {
    pub(super) fn speaks_of_distances(&self) -> bool {
        let numbers = self.sources.iter().flat_map(Formula::subformulas).flat_map(Formula::numbers).chain(&self.bound);
        numbers.flat_map(Number::parts).any(|part| matches!(part, Number::Distance(..) | Number::Diameter))
    }

    pub(super) fn distant_atoms(&mut self) -> Vec<Atom> {
        let [x, y] = [self.nodes[0], self.nodes[1]].map(Term::from);
        let clock_var = self.vocabulary.read(Probe::Clock, Moment::NOW);
        let clock = Number::Read(x.clone(), clock_var);
        let (registers, integers) = (self.registers(), self.integers());
        let bound = self.calculable_bound();
        let mut atoms = Vec::new();

        let distance = Number::Distance(x.clone(), y.clone());
        for (node, &var) in iproduct!([&x, &y], integers.iter().chain([&clock_var])) {
            atoms.extend(compared(&distance, &Number::Read(node.clone(), var), true));
        }
        let own = integers.iter().map(|&var| Number::Read(x.clone(), var)).collect_vec();
        for number in own.iter().cloned().chain([Number::size()]).chain(bound.clone()) {
            atoms.extend(compared(&number, &clock, true));
        }
        for rounds in 0..=FIRST_ROUNDS {
            let formula = Formula::compare_numbers(Comparison::Greater, clock.clone(), Number::integer(rounds));
            atoms.push(Atom { formula, cost: COST + 2 });
        }
        for (number, ceiling) in own.iter().zip(self.ceilings()) {
            let sum = Number::Arithmetic(Arithmetic::Add, number.clone().into(), clock.clone().into());
            let limits = [ceiling].into_iter().chain(bound.clone()).unique();
            atoms.extend(limits.flat_map(|limit| compared(&sum, &limit, false)));
        }
        let dearer = |atom: Atom| Atom { cost: atom.cost + 3, ..atom };
        for target in registers.iter().map(|register| register.at(x.clone())) {
            let to_target = Number::Distance(x.clone(), target.clone());
            atoms.extend(own.iter().chain([&clock]).flat_map(|it| compared(&to_target, it, false)).map(dearer));
            atoms.extend(compared(&Number::Distance(target, y.clone()), &distance, false).into_iter().map(dearer));
        }
        atoms.iter_mut().filter(|it| it.formula.free_vars().contains(&clock_var)).for_each(|it| it.cost += CLOCK_COST);
        atoms.extend(self.stamp_orders().into_iter().map(|order| Atom { formula: order.is_older, cost: COST }));
        atoms
    }

    /// Returns the greatest value of each integer variable.
    fn ceilings(&self) -> Vec<Number> {
        let ceiling = |(_, variable): (_, &Variable)| match &variable.ty {
            Type::Range(range) => Some(Number::Fixed(range.0[1].clone())),
            _ => None,
        };
        self.automaton.select(|variable| !variable.inner).filter_map(ceiling).collect()
    }

    /// Returns the ways in which stamps may show that a pointer forms no loop.
    pub(super) fn stamp_orders(&mut self) -> Vec<StampOrder> {
        let x = self.nodes[0];
        let automaton = self.automaton.clone();
        let is_changing = automaton.assigned();
        let changing =
            automaton.select(|it| it.ty == Type::Identifier && !it.inner).filter(|(index, _)| is_changing[*index]);
        let changing = changing.map(|(index, _)| index).collect_vec();
        let order = |(&pointer, &stamped): (&usize, &usize)| {
            let target = self.vocabulary.variable(pointer).at(x);
            let stamp = self.vocabulary.read(Probe::Stamp(stamped), Moment::NOW);
            let own = Number::Read(x.into(), stamp);
            StampOrder {
                is_older: Formula::compare_numbers(Comparison::Less, Number::Read(target.clone(), stamp), own.clone()),
                points_away: Formula::Compare(Comparison::NotEqual, target, x.into()),
                stamp: own,
            }
        };
        iproduct!(&changing, &changing).map(order).collect()
    }
}

/// A pointer of `x`, and the stamp of some register.
pub(super) struct StampOrder {
    /// Says that the node that `x` points at has an earlier stamp.
    pub is_older: Formula,
    pub points_away: Formula,
    pub stamp: Number,
}
