//! Guesses a ranking of the whole configuration from steps on small graphs.
//!
//! A candidate is a set that up to three atoms define, or the nodes of one atom keyed by a value. The next component is a
//! candidate that no open step raises. Of those, it is the one that lowers the most steps for its cost, and these steps are
//! then closed. Closing steps only admits more candidates, so a ranking is found if the candidates contain one.

use super::features::{Atom, Features, has};
use super::observation::observe;
use super::samples::{Samples, within_effort};
use crate::all_sizes::problem::{Arrival, Problem};
use crate::all_sizes::progress::{Component, Ranking};
use crate::all_sizes::value::Value;
use crate::engine::sat::FoundStep;
use crate::lang::model::{Binding, Comparison, Extreme, Formula, Moment, Number, Probe, Statement, Type};
use crate::support::{Budget, Meter, SECOND, Stop};
use itertools::{Itertools, iproduct};
use std::cmp::Ordering;

const MOST_STEPS: usize = 320;
const MOST_COMPONENTS: usize = 8;
/// A set of one, two or three literals takes them from so many of the cheapest.
const MOST_LITERALS: [usize; 3] = [usize::MAX, 128, 40];
/// What a key adds to the cost of its set.
const KEY_COST: usize = 6;
/// The work that reading the samples gets, and all guesses together.
const READING_WORK: u64 = SECOND / 2;
const GUESSING_WORK: u64 = 4 * SECOND;
const MOMENTS: [Moment; 2] = [Moment::NOW, Moment::Stepped];

/// A bit for each node.
type Nodes = u16;

/// An atom by its place, and the truth that is asked of it.
type Literal = (usize, bool);

/// What the nodes of a set may be keyed by.
#[derive(Clone, Copy)]
enum SetKey {
    Identifier,
    Variable(usize),
    /// The lesser or the greater of an integer variable and the value that a move would give it.
    WithProposed(usize, Extreme),
}

#[derive(Clone, PartialEq)]
struct Candidate {
    literals: Vec<Literal>,
    /// Whether the set has the nodes that satisfy all literals. Otherwise it has the other nodes.
    is_conjunction: bool,
    /// The key is given by its place.
    key: Option<(usize, Extreme)>,
}

/// A step, as the candidates see it before and after.
struct Example {
    everyone: Nodes,
    atoms: Vec<[Nodes; 2]>,
    keys: Vec<[Vec<i64>; 2]>,
    /// Otherwise the step only must not raise the ranking.
    must_lower: bool,
}

pub(super) struct Rankings {
    features: Features,
    keys: Vec<(SetKey, Extreme)>,
    waits: Statement,
    examples: Vec<Example>,
    /// So many of the first examples come from runs. The others may be unreachable.
    reachable: usize,
    latest: Vec<Candidate>,
    /// No guess has these components.
    shunned: Vec<Candidate>,
    meter: Meter,
}

impl Candidate {
    fn members(&self, example: &Example, moment: usize) -> Nodes {
        let of_literal = |&(atom, truth): &Literal| example.atoms[atom][moment] ^ if truth { 0 } else { Nodes::MAX };
        let all = self.literals.iter().map(of_literal).fold(example.everyone, |all, one| all & one);
        if self.is_conjunction { all } else { example.everyone & !all }
    }

    /// A step that leaves the sets incomparable counts as raising them.
    fn effect(&self, example: &Example) -> Ordering {
        let [before, after] = [0, 1].map(|moment| self.members(example, moment));
        let Some((key, end)) = self.key else {
            return if after & !before != 0 { Ordering::Greater } else { after.cmp(&before) };
        };
        let keys = &example.keys[key];
        let place = |members: Nodes, moment: usize, node: usize| {
            let key = keys[moment][node];
            (members >> node & 1 == 1).then_some(if end == Extreme::Least { key } else { !key })
        };
        let changes = (0..keys[0].len()).map(|node| [place(before, 0, node), place(after, 1, node)]);
        let changes = changes.filter(|[old, new]| old != new);
        match [0, 1].map(|moment| changes.clone().filter_map(|places| places[moment]).min()) {
            [None, None] => Ordering::Equal,
            [Some(left), entered] if entered.is_none_or(|entered| left < entered) => Ordering::Less,
            _ => Ordering::Greater,
        }
    }
}

impl Example {
    fn is_ranked_by(&self, components: &[Candidate]) -> bool {
        match components.iter().map(|it| it.effect(self)).find(|effect| effect.is_ne()) {
            Some(effect) => effect.is_lt(),
            None => !self.must_lower,
        }
    }
}

impl Rankings {
    pub fn new(problem: &mut Problem, samples: &Samples, budget: &Budget) -> Result<Rankings, Stop> {
        let y = problem.nodes[1];
        let local = problem.local_atoms().into_iter().filter(|atom| !atom.free_vars().contains(&y)).map(Atom::new);
        let atoms = local.collect_vec().into_iter().chain(problem.atoms_of_moves()).collect_vec();
        let mut rankings = Rankings {
            features: Features::new(problem, atoms),
            keys: problem.set_keys(),
            waits: problem.vocabulary.statement(&problem.waits),
            examples: Vec::new(),
            reachable: 0,
            latest: Vec::new(),
            shunned: Vec::new(),
            meter: Meter::capped(budget, GUESSING_WORK),
        };
        let mut meter = Meter::capped(budget, READING_WORK);
        let steps = samples.steps().filter(|it| !it.is_idle && (it.waits || problem.arrival == Arrival::ForGood));
        let examples = steps.take(MOST_STEPS).map(|it| rankings.example(problem, &it.step, &mut meter));
        rankings.examples = within_effort(examples)?;
        rankings.reachable = rankings.examples.len();
        Ok(rankings)
    }

    fn example(&self, problem: &Problem, step: &FoundStep, meter: &mut Meter) -> Result<Example, Stop> {
        let [before, after] = MOMENTS.map(|moment| self.features.truths(problem, step, moment, meter));
        let truths = [before?, after?];
        let members = |atom| {
            truths
                .each_ref()
                .map(|it| it.words[0].iter().rfold(0, |later, words| later << 1 | Nodes::from(has(words, atom))))
        };
        observe(problem, step, |observation| {
            let read = |probe, moment| observation.values(&(probe, moment)).into_iter().map(|value| value as i64);
            let own = |variable, moment| read(Probe::Written(Binding::Variable(variable)), moment);
            let values = |key: SetKey, moment| match key {
                SetKey::Identifier => (0..step.graph.nodes() as i64).collect(),
                SetKey::Variable(variable) => own(variable, moment).collect(),
                SetKey::WithProposed(variable, end) => {
                    let pairs = own(variable, moment).zip(read(Probe::Proposed(variable), moment));
                    pairs.map(|(a, b)| if end == Extreme::Least { a.min(b) } else { a.max(b) }).collect()
                }
            };
            let is_move = observation.values(&(Probe::Moves, Moment::NOW)).contains(&1);
            Ok(Example {
                everyone: (1 << step.graph.nodes()) - 1,
                atoms: (0..self.features.atoms[0].len()).map(members).collect(),
                keys: self.keys.iter().map(|&(key, _)| MOMENTS.map(|moment| values(key, moment))).collect(),
                must_lower: is_move && observation.satisfies(&self.waits, meter)?,
            })
        })
    }

    /// Forgets the steps that may be unreachable, since stronger clauses may exclude them.
    pub fn start_afresh(&mut self) {
        self.examples.truncate(self.reachable);
    }

    pub fn shun_none(&mut self) {
        self.shunned.clear();
    }

    /// Keeps the dearest component of the latest guess out of the next ones.
    pub fn shun_latest(&mut self) {
        self.shunned.extend(self.latest.iter().max_by_key(|candidate| self.cost(candidate)).cloned());
    }

    fn cost(&self, candidate: &Candidate) -> usize {
        let of_literals: usize = candidate.literals.iter().map(|&(atom, _)| self.features.atoms[0][atom].cost).sum();
        of_literals + candidate.key.map_or(0, |_| KEY_COST)
    }

    /// Takes a step as an example if it breaks the latest guess, and returns whether it does.
    pub fn learn(&mut self, problem: &Problem, step: &FoundStep) -> Result<bool, Stop> {
        let example = self.example(problem, step, &mut self.meter.clone())?;
        let matters = example.must_lower || problem.arrival == Arrival::ForGood;
        let is_new = matters && !example.is_ranked_by(&self.latest);
        self.examples.extend(is_new.then_some(example));
        Ok(is_new)
    }

    /// Returns a ranking that all examples lower, if the candidates have one and the work lasts.
    pub fn guess(&mut self, problem: &mut Problem) -> Result<Option<Ranking>, Stop> {
        let Some(mut components) = within_effort([self.components()].into_iter())?.pop().flatten() else {
            return Ok(None);
        };
        for place in (0..components.len()).rev() {
            let without = [&components[..place], &components[place + 1..]].concat();
            if self.examples.iter().all(|example| example.is_ranked_by(&without)) {
                components = without;
            }
        }
        self.latest = components;
        let ranking = Ranking(self.latest.iter().map(|candidate| self.component(problem, candidate)).collect());
        Ok((!ranking.0.is_empty()).then_some(ranking))
    }

    fn components(&mut self) -> Result<Option<Vec<Candidate>>, Stop> {
        let candidates = self.candidates();
        // The examples from the solver are the hardest, so they rule a candidate out soonest.
        let mut open = self.examples.iter().rev().collect_vec();
        let mut components = Vec::new();
        while open.iter().any(|example| example.must_lower) {
            let mut best: Option<(&Candidate, usize, usize)> = None;
            for (candidate, cost) in &candidates {
                let effects = open.iter().map(|example| candidate.effect(example)).take_while(|effect| effect.is_le());
                let (seen, lowered) =
                    effects.fold((0, 0), |(seen, lowered), it| (seen + 1, lowered + usize::from(it.is_lt())));
                self.meter.spend((1 + seen as u64) * if candidate.key.is_some() { 40 } else { 8 })?;
                let is_better = best.map_or(lowered > 0, |(_, most, its_cost)| lowered * its_cost > most * cost);
                if seen == open.len() && is_better {
                    best = Some((candidate, lowered, *cost));
                }
            }
            let Some((candidate, ..)) = best.filter(|_| components.len() < MOST_COMPONENTS) else { return Ok(None) };
            open.retain(|example| candidate.effect(example).is_eq());
            components.push(candidate.clone());
        }
        Ok(Some(components))
    }

    /// Returns the candidates with their costs. Of atoms that the examples do not tell apart, only the cheapest is used.
    fn candidates(&self) -> Vec<(Candidate, usize)> {
        let atoms = &self.features.atoms[0];
        let set = |literals| Candidate { literals, is_conjunction: true, key: None };
        let members = |candidate: Candidate| {
            iproduct!(&self.examples, 0..2).map(|(example, moment)| candidate.members(example, moment)).collect_vec()
        };
        let [everyone, nobody] =
            [true, false].map(|is_conjunction| members(Candidate { is_conjunction, ..set(Vec::new()) }));
        let literals = iproduct!(0..atoms.len(), [true, false]).map(|literal| (literal, members(set(vec![literal]))));
        let literals = literals.filter(|(_, own)| *own != everyone && *own != nobody).unique_by(|(_, own)| own.clone());
        let literals = literals.map(|(literal, _)| literal).collect_vec();

        let mut candidates = Vec::new();
        for (size, most) in (1..).zip(MOST_LITERALS) {
            for chosen in literals.iter().copied().take(most).combinations(size) {
                candidates.extend((size > 1).then(|| Candidate { is_conjunction: false, ..set(chosen.clone()) }));
                candidates.push(set(chosen));
            }
        }
        let keyed = [Vec::new()].into_iter().chain(literals.iter().map(|&literal| vec![literal]));
        for (literals, (place, &(_, end))) in iproduct!(keyed, self.keys.iter().enumerate()) {
            candidates.push(Candidate { key: Some((place, end)), ..set(literals) });
        }
        candidates.retain(|candidate| !self.shunned.contains(candidate));
        candidates.into_iter().map(|candidate| (candidate.clone(), self.cost(&candidate))).collect()
    }

    fn component(&self, problem: &mut Problem, Candidate { literals, is_conjunction, key }: &Candidate) -> Component {
        let x = problem.nodes[0];
        let part = |&(atom, truth): &Literal| {
            let atom = self.features.atoms[0][atom].formula.clone();
            if truth == *is_conjunction { atom } else { atom.negated() }
        };
        let join = |a, b| if *is_conjunction { a & b } else { a | b };
        let set = literals.iter().map(part).fold(Formula::Const(*is_conjunction), join);
        let Some((key, end)) = *key else { return Component::Set(vec![x], set) };
        let key = match self.keys[key].0 {
            SetKey::Identifier => Value::Node(x.into()),
            SetKey::Variable(index) => problem.value_of(Probe::Written(Binding::Variable(index)), Moment::NOW),
            SetKey::WithProposed(index, extreme) => {
                let probes = [Probe::Written(Binding::Variable(index)), Probe::Proposed(index)];
                let [own, proposed] = probes.map(|it| Number::Read(x.into(), problem.vocabulary.read(it, Moment::NOW)));
                Value::Number(Number::extreme_of(extreme, own, proposed))
            }
        };
        Component::Keyed(set, key, end)
    }
}

impl Problem<'_> {
    /// Returns the variables that a round can change and that have an order, each with whether it is an integer.
    fn ordered_variables(&self) -> Vec<(usize, bool)> {
        let is_changing = self.automaton.assigned();
        let variables = self.automaton.select(|it| !it.inner && matches!(it.ty, Type::Range(_) | Type::Identifier));
        variables
            .filter(|(index, _)| is_changing[*index])
            .map(|(index, it)| (index, it.ty != Type::Identifier))
            .collect()
    }

    /// Returns the atoms that say whether `x` can move, and what that would do.
    fn atoms_of_moves(&mut self) -> Vec<Atom> {
        let is_enabled = self.probed(Probe::Written(Binding::Enabled), Moment::NOW);
        let mut atoms = vec![Atom { formula: is_enabled, cost: 3 }];
        for (index, _) in self.ordered_variables() {
            let probes = [Probe::Proposed(index), Probe::Written(Binding::Variable(index))];
            let [proposed, own] = probes.map(|probe| self.value_of(probe, Moment::NOW));
            for (how, cost) in [(Comparison::Equal, 8), (Comparison::Less, 10), (Comparison::Greater, 10)] {
                atoms.push(Atom { formula: proposed.compare(how, &own), cost });
            }
        }
        atoms
    }

    /// Returns each key with the end at which its values begin.
    fn set_keys(&self) -> Vec<(SetKey, Extreme)> {
        let mut keys = Vec::new();
        for end in [Extreme::Least, Extreme::Greatest] {
            keys.push((SetKey::Identifier, end));
            for (index, is_integer) in self.ordered_variables() {
                keys.push((SetKey::Variable(index), end));
                keys.extend(is_integer.then_some((SetKey::WithProposed(index, end), end)));
            }
        }
        keys
    }
}
