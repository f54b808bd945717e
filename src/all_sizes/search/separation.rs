//! Finds a short clause that is true of all configurations in a set, and false of another.
//!
//! A tuple of nodes in a configuration is a row of bits, one for each atom. A clause forbids a partial row. To exclude a
//! given row and no known one, it must mention, for each known row, an atom in which the two differ. That is a hitting
//! set. The search branches on the nearest row that is not hit yet, which has few such atoms.

use super::features::{Features, Truths, has};
use crate::all_sizes::problem::{Problem, forall, implies};
use crate::lang::model::Formula;
use crate::support::{Meter, Stop};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

type Row = Box<[u64]>;

/// The most nodes and atoms in a clause.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClauseSize {
    pub nodes: usize,
    pub atoms: usize,
}

/// A combination of truth values that a clause forbids. Each atom is given by its place in a row.
#[derive(Clone, Debug)]
pub(super) struct Literals(Vec<(usize, bool)>);

pub(super) struct Separator {
    pub features: Rc<Features>,
    size: ClauseSize,
    /// Each place in a row has the clause's variables that its atom is about, and the atom's index. Padding is `None`.
    places: Vec<Option<(Vec<usize>, usize)>>,
    known: IndexSet<Row, FxBuildHasher>,
    /// No clause is found that has all the atoms of one of these, with the same truth, about whichever nodes.
    pub shunned: Vec<Literals>,
}

/// Lists the variables that an atom can be about: each one alone, and then each pair.
fn slots(nodes: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..nodes).combinations(1).chain((0..nodes).combinations(2))
}

impl Separator {
    pub fn new(features: Rc<Features>, size: ClauseSize) -> Separator {
        let places = |slot: Vec<usize>| {
            let atoms = features.atoms[slot.len() - 1].len();
            (0..atoms.next_multiple_of(64)).map(move |atom| (atom < atoms).then(|| (slot.clone(), atom)))
        };
        let places = slots(size.nodes).flat_map(places).collect();
        Separator { features, size, places, known: IndexSet::default(), shunned: Vec::new() }
    }

    fn rows<'t>(&self, truths: &'t Truths) -> impl Iterator<Item = Row> + use<'t> {
        let slots = slots(self.size.nodes).collect_vec();
        std::iter::repeat_n(0..truths.nodes, self.size.nodes).multi_cartesian_product().map(move |tuple| {
            let index = |slot: &[usize]| slot.iter().fold(0, |index, &variable| index * truths.nodes + tuple[variable]);
            slots.iter().flat_map(|slot| &truths.words[slot.len() - 1][index(slot)]).copied().collect()
        })
    }

    pub fn known_rows(&self) -> usize {
        self.known.len()
    }

    /// Records a configuration as known, so that each clause found from now on is true of it.
    pub fn admit(&mut self, truths: &Truths) {
        self.known.extend(self.rows(truths));
    }

    pub fn excludes(&self, forbidden: &Literals, truths: &Truths) -> bool {
        self.rows(truths).any(|row| forbidden.0.iter().all(|&(place, truth)| has(&row, place) == truth))
    }

    fn is_shunned(&self, chosen: &[(usize, bool)]) -> bool {
        let atom = |&(place, truth): &(usize, bool)| {
            (self.places[place].as_ref().map(|(slot, atom)| (slot.len(), *atom)), truth)
        };
        self.shunned
            .iter()
            .any(|shunned| shunned.0.iter().all(|one| chosen.iter().any(|other| atom(one) == atom(other))))
    }

    /// Finds the cheapest clause that is false of this configuration and true of all known ones, and returns what it
    /// forbids. Returns `None` if no clause within the size does that.
    pub fn separate(&self, truths: &Truths, meter: &mut Meter) -> Result<Option<Literals>, Stop> {
        let cost = |place: &Option<(Vec<usize>, usize)>| {
            place.as_ref().map_or(0, |(slot, atom)| {
                2 * self.features.atoms[slot.len() - 1][*atom].cost + if let [only] = slot[..] { only } else { 0 }
            })
        };
        let costs = self.places.iter().map(cost).collect_vec();
        let mut searches = Vec::new();
        for row in self.rows(truths).unique().filter(|row| !self.known.contains(row)) {
            meter.spend(4 * (self.known.len() * (row.len() + 4)) as u64)?;
            let distance = |other: &Row| other.iter().zip(&row).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
            let mut by_distance = self.known.iter().map(distance).zip(0u32..).collect_vec();
            by_distance.sort_unstable();
            searches.push((row, by_distance));
        }
        // Short clauses are quick to find, and their cost then cuts the search for longer ones short.
        let mut best = (usize::MAX, None);
        for atoms in 1..=self.size.atoms {
            for (row, by_distance) in &searches {
                let banned = vec![0; row.len()];
                let chosen = Vec::new();
                let mut search =
                    HittingSet { separator: self, costs: &costs, row, banned, chosen, best: &mut best, meter };
                search.extend(by_distance, atoms, 0)?;
            }
        }
        Ok(best.1)
    }

    /// Writes the clause that forbids these literals. The true atoms form its premise, and the false ones its
    /// conclusion.
    pub fn clause(&self, forbidden: &Literals, problem: &mut Problem) -> Formula {
        let literals = forbidden.0.iter().filter_map(|&(place, truth)| Some((self.places[place].as_ref()?, truth)));
        let literals = literals.sorted_by_key(|((slot, atom), _)| (slot.len() == 1, slot, *atom)).collect_vec();
        let used = literals.iter().flat_map(|((slot, _), _)| slot).copied().sorted().dedup().collect_vec();
        let mut premises = Vec::new();
        let mut conclusions = Vec::new();
        let nodes = problem.nodes;
        for ((slot, atom), truth) in literals {
            let node = |variable: &usize| nodes[used.partition_point(|other| other < variable)].into();
            let placed = nodes.into_iter().zip(slot.iter().map(node)).collect_vec();
            let atom = problem.vocabulary.replace(&self.features.atoms[slot.len() - 1][*atom].formula, &placed);
            if truth { &mut premises } else { &mut conclusions }.push(atom);
        }
        if conclusions.is_empty() {
            conclusions.extend(premises.pop().map(Formula::negated));
        }
        let conclusion = conclusions.into_iter().fold(Formula::Const(false), |any, atom| any | atom);
        let body = premises
            .into_iter()
            .reduce(|all, atom| all & atom)
            .map_or(conclusion.clone(), |all| implies(all, conclusion));
        let free = body.free_vars();
        nodes.into_iter().filter(|node| free.contains(node)).rfold(body, |body, node| forall(node, body))
    }
}

struct HittingSet<'a> {
    separator: &'a Separator,
    costs: &'a [usize],
    row: &'a [u64],
    /// The atoms that an earlier branch has tried.
    banned: Vec<u64>,
    chosen: Vec<(usize, bool)>,
    best: &'a mut (usize, Option<Literals>),
    meter: &'a mut Meter,
}

impl HittingSet<'_> {
    /// Tries to hit the known rows in `rest` with at most `room` more atoms. The rows before `rest` are hit already.
    fn extend(&mut self, rest: &[(u32, u32)], room: usize, cost: usize) -> Result<(), Stop> {
        let is_missed = |&(_, index): &(u32, u32)| {
            self.chosen.iter().all(|&(place, truth)| has(&self.separator.known[index as usize], place) == truth)
        };
        let missed = rest.iter().position(is_missed);
        self.meter.spend(20 + 5 * missed.unwrap_or(rest.len()) as u64)?;
        let Some(missed) = missed else {
            if !self.separator.is_shunned(&self.chosen) {
                *self.best = (cost, Some(Literals(self.chosen.clone())));
            }
            return Ok(());
        };
        if room == 0 {
            return Ok(());
        }
        let other = &self.separator.known[rest[missed].1 as usize];
        let mut places = Vec::new();
        for (index, &word) in self.row.iter().enumerate() {
            let mut open = (word ^ other[index]) & !self.banned[index];
            while open != 0 {
                places.push(64 * index + open.trailing_zeros() as usize);
                open &= open - 1;
            }
        }
        for &place in &places {
            if cost + self.costs[place] < self.best.0 {
                self.chosen.push((place, has(self.row, place)));
                self.extend(&rest[missed + 1..], room - 1, cost + self.costs[place])?;
                self.chosen.pop();
            }
            self.banned[place / 64] |= 1 << (place % 64);
        }
        places.iter().for_each(|place| self.banned[place / 64] &= !(1 << (place % 64)));
        Ok(())
    }
}
