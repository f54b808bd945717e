//! A list of atoms with their costs, and their truth in a configuration.

use super::observation::observe;
use crate::all_sizes::problem::Problem;
use crate::engine::sat::FoundStep;
use crate::lang::model::{Formula, Moment, Number, Statement};
use crate::support::{Meter, Stop};
use itertools::{Itertools, iproduct};

/// The limits on the atoms about one node, and about two. The cheapest atoms are kept.
const MOST_ATOMS: [usize; 2] = [320, 192];

#[derive(Clone)]
pub(super) struct Atom {
    pub formula: Formula,
    /// How hard it is to read, and to prove.
    pub cost: usize,
}

pub(super) struct Features {
    /// The first list is about `x` alone, and the second about `x` and `y`. The cheapest come first.
    pub atoms: [Vec<Atom>; 2],
    conjunctions: [Statement; 2],
}

/// The truth of each atom, in words of bits, at each node and at each pair.
pub(super) struct Truths {
    pub nodes: usize,
    pub words: [Vec<Vec<u64>>; 2],
}

impl Atom {
    pub fn new(formula: Formula) -> Atom {
        Atom { cost: cost(&formula), formula }
    }
}

impl Features {
    pub fn new(problem: &Problem, offered: impl IntoIterator<Item = Atom>) -> Features {
        let [x, y, _] = problem.nodes;
        let mut atoms = [Vec::new(), Vec::new()];
        for atom in offered.into_iter().unique_by(|atom| atom.formula.clone()) {
            let free = atom.formula.free_vars();
            if free.contains(&x) || !free.contains(&y) {
                atoms[usize::from(free.contains(&y))].push(atom);
            }
        }
        let conjunctions = [0, 1].map(|arity| {
            atoms[arity].sort_by_key(|atom| atom.cost);
            atoms[arity].truncate(MOST_ATOMS[arity]);
            let conjunction = Formula::And(atoms[arity].iter().map(|atom| atom.formula.clone()).collect());
            problem.vocabulary.open_statement(&conjunction, &[x, y][..=arity])
        });
        Features { atoms, conjunctions }
    }

    pub fn reads_history(&self) -> bool {
        self.conjunctions.iter().flat_map(|it| &it.probes).any(|(probe, _)| !probe.is_of_configuration())
    }

    /// Evaluates the atoms before a step, or after it.
    pub fn truths(
        &self,
        problem: &Problem,
        step: &FoundStep,
        moment: Moment,
        meter: &mut Meter,
    ) -> Result<Truths, Stop> {
        let nodes = step.graph.nodes();
        let [single, pair] = self.conjunctions.each_ref().map(|conjunction| conjunction.at(moment));
        let [singles, pairs] = observe(problem, step, |observation| {
            let pairs = iproduct!(0..nodes, 0..nodes).map(|(x, y)| [x, y]);
            Ok([
                observation.parts_at(&single, (0..nodes).map(|x| [x]), meter)?,
                observation.parts_at(&pair, pairs, meter)?,
            ])
        })?;
        let word = |bits: &[bool]| bits.iter().rfold(0, |word, &bit| word << 1 | u64::from(bit));
        let words = |table: Vec<Vec<bool>>| table.iter().map(|truths| truths.chunks(64).map(word).collect()).collect();
        Ok(Truths { nodes, words: [singles, pairs].map(words) })
    }
}

pub(super) fn has(words: &[u64], place: usize) -> bool {
    words[place / 64] >> (place % 64) & 1 == 1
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
